import { advisory, group, SIGNED } from '../design.js';
import * as m from '../markup.js';
import * as p from '../policies.js';
import { sign, signed, wss4j } from '../protect.js';
import { SOAP11 } from '../uris.js';
import { plain } from './signature.js';

let { valid, invalid } = group('c14n', { basis: 'Canonical XML 1.0, Processing Model' });

const BODIES = [
  [
    'attribute-order',
    'Attributes are sorted by namespace and then by name',
    '<e xmlns:b="urn:a" xmlns:a="urn:b" a:x="1" z="2" b:y="3" c="4"/>',
  ],
  [
    'namespace-is-prefix',
    'One namespace name starts with another',
    '<e xmlns:a="urn:x" xmlns:b="urn:xa" a:z="1" b:b="2"/>',
  ],
  [
    'prefix-case',
    'Prefixes are sorted by code point, capitals first',
    '<S:e xmlns:a="urn:a" xmlns:S="urn:s" a:n="1"/>',
  ],
  ['quotes', 'Single quotes and space inside tags are respelled', `<e  a = 'say "no"'\n></e >`],
  [
    'attribute-white-space',
    'A literal tab or line end in a value is a space, and a reference is kept',
    '<e a="1\t2\n3" b="1&#9;2&#10;3&#13;"/>',
  ],
  ['carriage-return', 'A carriage return that is written as a reference is kept', '<e>a&#13;b</e>'],
  ['crlf', 'CRLF and a lone CR are read as LF', '<e>a\r\nb\rc</e>'],
  ['unicode-line-ends', 'U+0085 and U+2028 are not line ends in XML 1.0', '<e>a\u0085b\u2028c</e>'],
  [
    'references',
    'Character references and needless entities become characters',
    '<e>&#233;&#x1F377;&apos;&quot;&#38;></e>',
  ],
  ['astral', 'Characters beyond U+FFFF are hashed as UTF-8', '<e a="\u{1F377}">\u{20BB7}</e>'],
  ['unnormalized', 'Combining characters are not normalized', '<e>e\u0301 \u212b</e>'],
  ['cdata', 'A CDATA section becomes escaped text', '<e><![CDATA[<a> & ]]]]><![CDATA[>]]></e>'],
  ['comments', 'Comments are left out', '<e>4<!-- a < b -->111</e>'],
  ['default-undeclared', 'The default namespace is undeclared in a child', '<e xmlns="urn:a"><f xmlns=""><g/></f></e>'],
  [
    'redeclared',
    'A repeated declaration is dropped, and a rebound prefix is kept',
    '<a:e xmlns:a="urn:a"><a:f xmlns:a="urn:a"><a:g xmlns:a="urn:b"/></a:f></a:e>',
  ],
  [
    'pushed-down',
    'A declaration moves to each element that uses it',
    '<e xmlns:a="urn:a" xmlns:unused="urn:u"><a:f/><g a:n="1"/></e>',
  ],
  ['xml-attributes', 'The xml prefix is never declared', '<e xml:lang="fr" xml:space="preserve"> </e>'],
];
const bodies = Object.fromEntries(
  BODIES.map(([slug, title, body]) => [slug, valid(slug, title, SIGNED, signed({}, { body }))]),
);
const unsigned = (options) => m.envelope({ security: m.timestamp() + m.certificateToken(), ...options });
valid(
  'default-soap-namespace',
  'The envelope uses the default namespace',
  SIGNED,
  sign(
    unsigned()
      .replace(/(<\/?)soap:/g, '$1')
      .replace('<Envelope', `$& xmlns="${SOAP11}"`),
  ),
);
valid(
  'indented',
  'An envelope that was indented before it was signed',
  SIGNED,
  sign(unsigned().replace(/><(?!\/wsse:Sec)/g, '>\n  <')),
);
valid(
  'santuario',
  "Santuario's reading of line ends, references and attribute order",
  SIGNED,
  await wss4j('timestamp sign:client:bst:rsa-sha256:sha256', {
    body: BODIES.slice(0, 9)
      .map(([, , body]) => body)
      .join(''),
  }),
);

const xml = plain.message;
valid(
  'respelled',
  'After signing, a character becomes a reference and a tag gains space',
  plain,
  m.edit(m.edit(xml, 'ô', '&#244;'), '<o:Card>', '<o:Card >'),
);
valid('comment-added', 'After signing, a comment enters the Body', plain, m.edit(xml, 'Card>41', 'Card>41<!---->'));
invalid(
  'indented-afterwards',
  'The Body is indented after signing',
  plain,
  'signature',
  m.edit(xml, '<o:Item>', '\n  $&'),
);
invalid(
  'prefix-renamed',
  'A prefix is renamed after signing',
  plain,
  'signature',
  m.edit(xml, /(<\/?|xmlns:)o\b/g, '$1p'),
);
invalid(
  'namespace-changed',
  "The order's namespace is changed",
  plain,
  'signature',
  m.edit(xml, 'xmlns:o="urn:example:orders"', 'xmlns:o="urn:example:refunds"'),
);
invalid(
  'return-made-literal',
  'A reference to a carriage return becomes the character, which reads as LF',
  bodies['carriage-return'],
  'signature',
  m.edit(bodies['carriage-return'].message, '&#13;', '\r'),
);
invalid(
  'normalized',
  'Signed text is put in Unicode normal form',
  bodies.unnormalized,
  'signature',
  bodies.unnormalized.message.normalize(),
);
invalid('instruction-added', 'Signed text is turned into a processing instruction', plain, 'signature', {
  message: m.edit(xml, 'Card>4111', 'Card>41<?x 11?>'),
  threat: 'ambiguity',
  faults: ['wsse:FailedCheck', 'soap:Sender'],
});

({ valid, invalid } = group('c14n', { basis: 'Exclusive XML Canonicalization 1.0' }));
const TYPED = { declarations: { 'xmlns:t': 'urn:example:types' }, body: '<e kind="t:Order"/>' };
const listed = valid(
  'prefix-list',
  'A PrefixList signs a prefix that only a value uses',
  SIGNED,
  signed({ prefixes: 't' }, TYPED),
);
valid(
  'prefix-list-default',
  'A PrefixList names the default namespace',
  SIGNED,
  signed({ prefixes: '#default' }, { declarations: { xmlns: 'urn:example:types' } }),
);
valid(
  'prefix-list-unbound',
  'A PrefixList names a prefix that is not in scope',
  SIGNED,
  signed({ prefixes: 'absent soap' }),
);
valid(
  'inherited-prefix',
  'The Body uses a prefix that the Envelope declares',
  SIGNED,
  signed({}, { ...TYPED, body: '<t:Order/>' }),
);
const declared = (text) => m.edit(text, '<soap:Envelope', '$& xmlns:late="urn:example:late"');
valid('declaration-added', 'After signing, the Envelope gains a declaration', plain, declared(xml));
invalid(
  'listed-prefix-rebound',
  'A prefix in the PrefixList is bound to another namespace',
  listed,
  'signature',
  m.edit(listed.message, 'urn:example:types', 'urn:example:other'),
);

const under = (c14n, options = {}, message?) => ({
  policy: p.jsonSigning({ canonicalization: c14n, transform: c14n }),
  message: signed({ c14n, ...options }, message),
});
const inclusive = valid('inclusive', 'Inclusive canonicalization, which the policy names', SIGNED, {
  ...under('c14n'),
  basis: 'Canonical XML 1.0',
});
valid('inclusive-inherits-lang', "Inclusive canonicalization carries the Envelope's xml:lang down", SIGNED, {
  ...under('c14n', {}, { declarations: { 'xml:lang': 'fr' } }),
  basis: 'Canonical XML 1.0, Document Subsets',
});
invalid(
  'inclusive-declaration-added',
  'Under inclusive canonicalization, the Envelope gains a declaration',
  inclusive,
  'signature',
  { message: declared(inclusive.message), basis: 'Canonical XML 1.0' },
);

({ valid, invalid } = group('c14n', { basis: 'XML Signature 1.1, Same-Document URI-References' }));
const COMMENTED = { template: (text) => text.replace('<ds:SignatureMethod', '<!-- a < b -->$&') };
const kept = valid(
  'exclusive-with-comments',
  'A comment in SignedInfo is signed',
  SIGNED,
  under('exc-c14n-with-comments', COMMENTED),
);
valid(
  'inclusive-with-comments',
  'A reference by Id drops comments, whatever the transform says',
  SIGNED,
  under('c14n-with-comments', {}, { body: '<e><!-- unsigned --></e>' }),
);
invalid(
  'signed-comment-changed',
  'The signed comment is changed',
  kept,
  'signature',
  m.edit(kept.message, 'a < b', 'a > b'),
);
valid(
  'no-transforms',
  'A reference with no transform is canonicalized inclusively',
  SIGNED,
  advisory(signed({ transforms: [] }), { policy: p.jsonSigning() }),
);
valid(
  'enveloped-transform',
  'An enveloped-signature transform that removes nothing, as node-soap writes it',
  SIGNED,
  advisory(signed({ transforms: ['enveloped-signature', 'exc-c14n'] }), { policy: p.jsonSigning() }),
);

({ valid, invalid } = group('encoding', { basis: 'XML 1.0, Character Encoding in Entities' }));
const labelled = (name) => `<?xml version="1.0" encoding="${name}"?>${xml}`;
valid('byte-order-mark', 'UTF-8 with a byte-order mark', plain, `\ufeff${xml}`);
valid(
  'utf-16le',
  'The message is recoded as little-endian UTF-16',
  plain,
  Buffer.from(`\ufeff${labelled('UTF-16')}`, 'utf16le'),
);
valid(
  'utf-16be',
  'The message is recoded as big-endian UTF-16',
  plain,
  Buffer.from(`\ufeff${labelled('UTF-16')}`, 'utf16le').swap16(),
);
const latin = valid(
  'latin-1',
  'The message is recoded as ISO-8859-1',
  plain,
  advisory(Buffer.from(labelled('ISO-8859-1'), 'latin1')),
);
invalid('mislabelled', 'UTF-8 that is labelled ISO-8859-1', latin, 'signature', labelled('ISO-8859-1'));
invalid(
  'not-utf-8',
  'An unsigned header holds a byte that is not UTF-8',
  plain,
  'xml',
  Buffer.from(
    Buffer.from(m.inHeader(xml, '<note xmlns="urn:n">~~</note>')).toString('latin1').replace('~~', '\xff'),
    'latin1',
  ),
);
