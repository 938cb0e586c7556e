export const NAMESPACES = { s: 'urn:s', a: 'urn:a', b: 'urn:b' };

/** Each element has its number, in document order, in `n`. */
export const DOCUMENT = `<e:Envelope xmlns:e="urn:s" xmlns:x="urn:a" xmlns:y="urn:b" n="1">
  <e:Header n="2"><x:To n="3" y:id="t"/><y:To n="4" kind="a b"/><and n="5"/></e:Header>
  <e:Body n="6">
    <Order xmlns="urn:a" n="7">
      <Line n="8" kind="x"><Line n="9" kind="y"/><Line n="10" xml:lang="en"/></Line>
      <Line n="11" kind="y"/><Note xmlns="" n="12"/>
    </Order>
  </e:Body>
</e:Envelope>`;

/** Expressions, and the elements that libxml2 selects for them from the root element. */
export const CASES: readonly (readonly [expression: string, selected: readonly number[]])[] = [
  ['/s:Envelope/s:Header/a:To', [3]],
  ['/s:Envelope/s:Header/To', []],
  ['/s:Body', []],
  ['/*', [1]],
  ['.', [1]],
  ['s:Body', [6]],
  ['./s:Header/*', [3, 4, 5]],
  ['child::s:Header/child::b:*', [4]],
  ['//s:Envelope', [1]],
  ['.//s:Envelope', []],
  ['//Note', [12]],
  ['//and', [5]],
  ['//a:Line', [8, 9, 10, 11]],
  ['//a:Line//a:Line', [9, 10]],
  ['//*//*//a:Line', [8, 9, 10, 11]],
  ['//a:Line[1]', [8, 9]],
  ['//a:Line[last()]', [10, 11]],
  ['//a:Line[position() = 2]', [10, 11]],
  ['//a:Line[0]', []],
  ["//a:Line[@kind='y'][1]", [9, 11]],
  ["//a:Line[1][@kind='y']", [9]],
  ['//*[@kind]', [4, 8, 9, 11]],
  ["//a:Line[@kind != 'y']", [8]],
  ["//a:Line[not(@kind = 'y')]", [8, 10]],
  ['//*[@kind="a b"]', [4]],
  ['//*[@b:id]', [3]],
  ['//*[@id]', []],
  ["//*[@*='t']", [3]],
  ["//*[@xml:lang='en']", [10]],
  ["//*[local-name()='To']", [3, 4]],
  ["//*[local-name(.)='To' and namespace-uri(.)='urn:b']", [4]],
  ["//*[namespace-uri()='']", [5, 12]],
  ["//*[local-name()='Note' or local-name()='To' and @kind]", [4, 12]],
  ["//*[@kind and local-name()='To' or local-name()='Note']", [4, 12]],
  ["//*[(local-name()='Note' or local-name()='To') and @kind]", [4]],
  ["/*/*/*[not(@kind or @b:id) and not(not(namespace-uri()='urn:a'))]", [7]],
  ['//Note | /s:Envelope/s:Header | s:Header', [2, 12]],
];
