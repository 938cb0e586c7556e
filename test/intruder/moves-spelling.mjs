// Moves that spell the same thing differently, in ways that a signature may not notice.
import { der, derChildren } from './certificates.mjs';
import { orNothing } from './ciphers.mjs';
import { describe } from './draft.mjs';
import { bytesOf, children, elements, findAll, insert, replace, setText, textOf } from './xml.mjs';

const ENCODERS = {
  'UTF-8': (text) => Buffer.from(text),
  'UTF-16': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'ISO-8859-1': (text) => Buffer.from(text, 'latin1'),
};
const ENCODINGS = [...Object.keys(ENCODERS), 'UTF-7', 'US-ASCII', 'windows-1251', 'Shift_JIS'];
const BASE64 = /^[\w+/]{16,}=*$/;

/** Splits a text node in three at random, and gives the middle one. */
export function anyStretch(draft, random) {
  const owner = draft.anyElement(random);
  const node = random.pick(elements(owner).flatMap(({ kids }) => kids.filter(({ text, markup }) => text && !markup)));
  if (!node) return undefined;
  const start = random.below(node.text.length);
  const end = start + 1 + random.below(node.text.length - start);
  const pieces = [[0, start], [start, end], [end]].map((range) => ({ text: node.text.slice(...range) }));
  replace(node, ...pieces);
  return pieces[1];
}

/** Drops, adds or lengthens one value somewhere in a DER structure. */
function respellDer(bytes, random) {
  const parts = derChildren(bytes);
  const at = random.below(parts.length);
  if (parts[at][0] & 0x20 && random.chance(0.8)) parts[at] = respellDer(parts[at], random);
  else if (random.chance(0.6)) parts.splice(at, 1);
  else if (parts[at][1] < 0x80 && random.chance(0.5)) parts[at] = [parts[at][0], 0x81, ...parts[at].subarray(1)];
  else parts.push(der(5));
  return der(bytes[0], ...parts);
}

export const SPELLING_MOVES = {
  comment(draft, random) {
    const markup = random.pick(['<!--x-->', '<!-- +AC0ALQA+-0+ADwAIQAtAC0- -->', '<?x y?>', '<![CDATA[]]>', ' ']);
    const next = random.chance(0.6) ? anyStretch(draft, random) : draft.anyElement(random);
    if (!next) return undefined;
    insert(next.parent, [{ markup }], next.parent.kids.indexOf(next));
    return `put ${JSON.stringify(markup)} in ${describe(next.parent)}`;
  },

  respellText(draft, random) {
    const stretch = anyStretch(draft, random);
    if (!stretch) return undefined;
    const { text } = stretch;
    const [how, markup] = random.pick([
      ['as CDATA', `<![CDATA[${text}]]>`],
      ['as character references', text.replace(/[^]/gu, (character) => `&#${character.codePointAt(0)};`)],
      ['with other line ends', text.replaceAll('&', '&amp;').replaceAll('\n', random.pick(['\r', '\r\n', '\x85']))],
    ]);
    stretch.markup = markup;
    return `write some text of ${describe(stretch.parent)} ${how}`;
  },

  declare(draft, random) {
    const blanks = random.chance(0.5) ? 0 : 2 ** random.below(14);
    const [version, encoding] = [random.chance(0.9) ? '1.0' : '1.1', random.pick(ENCODINGS)];
    const padding = ' '.repeat(blanks);
    const [where, before, inside] = random.pick([
      ['before', padding, ''],
      ['inside', '', padding],
    ]);
    draft.prolog = `${before}<?xml version="${version}"${inside} encoding="${encoding}"?>`;
    const honest = encoding in ENCODERS && random.chance(0.5);
    if (honest) draft.encode = ENCODERS[encoding];
    return `declare XML ${version} in ${encoding}${honest ? ' and use it' : ''}, with ${blanks} blanks ${where}`;
  },

  recode(draft, random) {
    const encoding = random.pick(Object.keys(ENCODERS));
    draft.encode = ENCODERS[encoding];
    draft.charset = random.pick([encoding, encoding, undefined, random.pick(ENCODINGS)]);
    return `encode as ${encoding} and announce the charset ${draft.charset}`;
  },

  respellBase64(draft, random) {
    const node = random.pick(elements(draft.root).filter((each) => !children(each)[0] && BASE64.test(textOf(each))));
    if (!node) return undefined;
    const text = textOf(node);
    const next = (character) => String.fromCharCode(character.charCodeAt(0) + 1);
    const [how, respelled] = random.pick([
      ['with a line break', `${text.slice(0, 8)}\n${text.slice(8)}`],
      ['without padding', text.replace(/=+$/, '')],
      ['with its spare bits set', text.replace(/[^=](?==)/, next)],
      ['with a leading zero byte', Buffer.concat([Buffer.alloc(1), bytesOf(node)]).toString('base64')],
      ['cut short', bytesOf(node).subarray(0, 10).toString('base64')],
      ['with one byte changed', text.replace(/[a-y]/, next)],
    ]);
    setText(node, respelled);
    return `write ${describe(node)} ${how}`;
  },

  respellCertificate(draft, random) {
    const node = random.pick(['BinarySecurityToken', 'X509Certificate'].flatMap((local) => findAll(draft.root, local)));
    const bytes = node && orNothing(() => respellDer(bytesOf(node), random));
    if (!bytes) return undefined;
    setText(node, bytes.toString('base64'));
    return `respell the DER of ${describe(node)}`;
  },
};
