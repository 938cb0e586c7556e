const PREFIXES = ['a', 'b', 'S', 'Z', 'aa', 'é'];
const NAMESPACES = ['urn:x', 'urn:xa', 'urn:X', 'http://example.org/a', 'http://example.org/b?c=d'];
const NAMES = ['e', 'z', 'b', 'Id', 'B', 'a-1', 'é', '\u{10000}', '\uf900', 'lang'];
const TEXT = [
  ...['t', 'Côtes', ' ', '\n', '\r\n', '\r', '\t', '>', "'", '\u0085', '\u2028', '\u{1f600}', '\ufffd', ']'],
  ...['&amp;', '&lt;', '&gt;', '&quot;', '&apos;', '&#13;', '&#xD;', '&#10;', '&#x9;', '&#233;', '&#x1F600;', '&#38;'],
];
const ASIDES = ['<!-- a < b & c\r\n-->', '<!---->', '<?p?>', '<?p  x > y ?>', '<![CDATA[<&>\r\n]]]>', '<![CDATA[]]>'];

/** A well-formed document that is dense with whatever canonicalization has to change. */
export function generateDocument(random) {
  const some = (most, make) => Array.from({ length: random.below(most + 1) }, make);
  const space = () => (random.chance(0.8) ? '' : random.pick([' ', '\n', '\t ', '\r\n']));
  const text = () =>
    some(4, () => random.pick(TEXT))
      .join('')
      .replaceAll(']]>', ']>');

  function attribute(name, value) {
    const quote = random.chance(0.8) ? '"' : "'";
    const written = quote === '"' ? value : value.replaceAll("'", '"');
    return ` ${space()}${name}${space()}=${space()}${quote}${written}${quote}`;
  }

  function element(outer, parentPrefix, depth) {
    const scope = new Map(outer);
    const attributes = new Map();
    for (const prefix of random.chance(depth === 0 ? 1 : 0.3) ? some(4, () => random.pick(['', ...PREFIXES])) : []) {
      scope.set(prefix, prefix === '' && random.chance(0.3) ? '' : random.pick(NAMESPACES));
      attributes.set(`xmlns ${prefix}`, attribute(prefix ? `xmlns:${prefix}` : 'xmlns', scope.get(prefix)));
    }
    const anyPrefix = () => random.pick(['', ...scope.keys()]);
    for (const local of some(3, () => random.pick(NAMES))) {
      const prefix = local === 'lang' ? 'xml' : random.chance(0.3) ? anyPrefix() : '';
      const key = `${prefix && (scope.get(prefix) ?? prefix)} ${local}`;
      attributes.set(key, attribute(prefix ? `${prefix}:${local}` : local, text()));
    }
    const prefix = random.chance(0.6) ? parentPrefix : anyPrefix();
    const name = `${prefix && `${prefix}:`}${random.pick(NAMES)}`;
    const written = [...attributes.values()];
    const start = `<${name}${(random.chance(0.5) ? written : written.reverse()).join('')}${space()}`;
    if (depth > 0 && random.chance(0.2)) return `${start}/>`;
    const node = () => (depth < 4 && random.chance(0.7) ? element(scope, prefix, depth + 1) : random.pick(ASIDES));
    return `${start}>${text()}${some(4, () => node() + text()).join('')}</${name}${space()}>`;
  }

  const outside = () => some(1, () => `\n${random.pick(ASIDES.slice(0, 4))}`).join('');
  return `${random.chance(0.5) ? '<?xml version="1.0"?>' : ''}${outside()}${element(new Map(), '', 0)}${outside()}`;
}
