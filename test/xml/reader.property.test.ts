import { isUtf8 } from 'node:buffer';
import { SaxesParser } from 'saxes';
import { expect, test } from 'vitest';
import { ParserError } from '../../src/errors.js';
import { canonicalDocument, parseXml, serialize } from '../../src/xml/index.js';
import { generateDocument } from '../support/documents.js';
import { mutate, rounds, seeded } from '../support/random.js';

const PIECES = [
  '<',
  '>',
  '&',
  '"',
  "'",
  '=',
  ':',
  '/',
  ' ',
  ';',
  '--',
  ']]>',
  '<a>',
  '</e>',
  '&#0;',
  '&x;',
  '\0',
  '\uffff',
  ' xmlns:a=""',
  ' e="1"',
  '<?',
  '<!',
];

/** The tree as saxes reads it, or undefined if it is not well-formed. */
function readWithSaxes(xml) {
  const parser = new SaxesParser({ xmlns: true });
  const open = [{ text: '', children: [] }];
  parser.on('opentag', ({ uri, local, attributes }) => {
    const own = Object.values(attributes).filter((each) => each.uri !== 'http://www.w3.org/2000/xmlns/');
    const node = {
      name: [uri, local],
      attributes: own.map((each) => [each.uri.trim(), each.local, each.value]),
      text: '',
      children: [],
    };
    open.at(-1).children.push(node);
    open.push(node);
  });
  parser.on('closetag', () => open.pop());
  for (const event of ['text', 'cdata']) parser.on(event, (text) => (open.at(-1).text += text));
  try {
    parser.write(xml).close();
    return open[0].children[0];
  } catch {
    return undefined;
  }
}

// saxes trims namespace names, which XML does not.
const treeOf = ({ namespace, name, attributes, text, children }) => ({
  name: [namespace.trim(), name],
  attributes: attributes.map((each) => [each.namespace.trim(), each.name, each.value]),
  text,
  children: children.map(treeOf),
});

test('generated documents are read as saxes reads them, and written back unchanged', () => {
  const random = seeded(4);
  for (let round = 0; round < rounds(300); round++) {
    const xml = generateDocument(random);
    const document = parseXml(xml);
    expect(treeOf(document.root), xml).toEqual(readWithSaxes(xml));
    expect(serialize(document).toString()).toBe(xml);
  }
});

test('a damaged document is refused with a ParserError, or is read as saxes reads it', () => {
  const random = seeded(5);
  const outcomes = { accepted: 0, refused: 0 };
  for (let round = 0; round < rounds(3000); round++) {
    const bytes = mutate(generateDocument(random), random, PIECES);
    const theirs = isUtf8(bytes) ? readWithSaxes(bytes.toString()) : undefined;
    let document;
    try {
      document = parseXml(bytes);
    } catch (error) {
      expect(error, bytes.toString()).toBeInstanceOf(ParserError);
      // Where saxes is the more lenient: it takes any name character after a colon, any version, and "<?p?x?>".
      if (theirs)
        expect(error.message, bytes.toString()).toMatch(/expected an XML name|XML declaration|target of a processing/);
      outcomes.refused++;
      continue;
    }
    if (theirs || !/^\s+<\?xml|xmlns:[^=]+=\s*["']\s+["']/.test(bytes.toString()))
      expect(treeOf(document.root), bytes.toString()).toEqual(theirs);
    const canonical = canonicalDocument(document, { exclusive: false, comments: true });
    expect(canonicalDocument(parseXml(canonical), { exclusive: false, comments: true })).toEqual(canonical);
    outcomes.accepted++;
  }
  expect(Math.min(outcomes.accepted, outcomes.refused)).toBeGreaterThan(100);
});
