import { descendantsAndSelf, type Element } from '../xml/index.js';

export const MASK = '********';

/** By local name alone, since a broken message may have any namespace and applications have passwords too. */
const SECRET_NAME = /passw(?:or)?d|passphrase|^pwd$|secret$/i;
const SECRET_WORD = String.raw`(?:passw(?:or)?d|passphrase|secret|(?<![a-z])pwd\b)`;
const SECRET_TAG = String.raw`[\w.:-]{0,80}${SECRET_WORD}`;
/** Such an element in a comment or escaped in text, or such a setting, as in an attribute, URL or connection string. */
const QUOTED_SECRET = new RegExp(String.raw`(?:<|&lt;|&#0*60;|&#x0*3c;)${SECRET_TAG}|${SECRET_WORD} ?= ?[^\s=]`, 'i');
/** Such an element with a "<" in its text, which a parser takes for a tag and may quote. */
const UNESCAPED_SECRET = new RegExp(String.raw`<${SECRET_TAG}[^<>]*>[^<]*<(?!\/${SECRET_TAG})`, 'i');
const ATTRIBUTE = /(\s)([^\s=]+)(\s*=\s*)("[^"]*"|'[^']*')/g;
const CLOSERS = [
  ['<!--', '-->'],
  ['<![CDATA[', ']]>'],
  ['<?', '?>'],
] as const;

export interface Piece {
  readonly kind: 'open' | 'close' | 'empty' | 'text' | 'aside' | 'masked';
  readonly text: string;
}

/** Where the markup that starts at `at` ends, or -1 if it is cut short. */
function endOfMarkup(xml: string, at: number): number {
  const closer = CLOSERS.find(([opener]) => xml.startsWith(opener, at));
  if (closer) {
    const found = xml.indexOf(closer[1], at + closer[0].length);
    return found < 0 ? -1 : found + closer[1].length;
  }
  for (let next = at; next >= 0 && next < xml.length;) {
    const character = xml[next]!;
    if (character === '>') return next + 1;
    if (character === '"' || character === "'") next = xml.indexOf(character, next + 1);
    if (next >= 0) next++;
  }
  return -1;
}

/** Splits text that the parser has accepted or the canonicalizer has written. It may be cut short anywhere. */
export function* piecesOf(xml: string): Generator<Piece> {
  for (let at = 0; at < xml.length;) {
    const isMarkup = xml[at] === '<';
    const end = isMarkup ? endOfMarkup(xml, at) : xml.indexOf('<', at);
    if (end < 0 && isMarkup) return;
    const text = xml.slice(at, end < 0 ? undefined : end);
    at += text.length;
    if (!isMarkup || text.startsWith('<![')) yield { kind: 'text', text };
    else if (text[1] === '!' || text[1] === '?') yield { kind: 'aside', text };
    else if (text[1] === '/') yield { kind: 'close', text };
    else yield { kind: text.endsWith('/>') ? 'empty' : 'open', text };
  }
}

/** The pieces of some spelling of `root`, each with the element that it opens, closes or lies in. */
export function* alignedPieces(xml: string, root: Element): Generator<Piece & { readonly element?: Element }> {
  const elements = descendantsAndSelf(root).values();
  const open: Element[] = [];
  for (const piece of piecesOf(xml)) {
    if (piece.kind === 'open' || piece.kind === 'empty') open.push(elements.next().value!);
    yield { kind: piece.kind, text: piece.text, element: open.at(-1) };
    if (piece.kind === 'close' || piece.kind === 'empty') open.pop();
  }
}

function isSecret(name: string, value: string): boolean {
  return SECRET_NAME.test(name) || QUOTED_SECRET.test(value);
}

export function holdsSecret(root: Element, sensitive: ReadonlySet<Element>): boolean {
  return descendantsAndSelf(root).some(
    (element) =>
      sensitive.has(element) ||
      isSecret(element.name, element.text) ||
      element.attributes.some(({ name, value }) => isSecret(name, value)),
  );
}

/** All message text that is shown passes through here. The mask is the same for a secret of any length. */
export function* maskedPieces(
  xml: string,
  root: Element,
  sensitive: ReadonlySet<Element>,
): Generator<Piece & { readonly element?: Element }> {
  let hiding: Element | undefined;
  for (const piece of alignedPieces(xml, root)) {
    const { kind, text, element } = piece;
    if (hiding && (kind !== 'close' || element !== hiding)) continue;
    hiding = undefined;
    if (kind === 'open' || kind === 'empty') yield { ...piece, text: text.replace(ATTRIBUTE, maskAttribute) };
    else if (kind !== 'close' && (QUOTED_SECRET.test(text) || (kind === 'aside' && SECRET_NAME.test(text))))
      yield { kind: 'masked', text: MASK, element };
    else yield piece;
    if (kind === 'open' && (SECRET_NAME.test(element!.name) || sensitive.has(element!))) {
      hiding = element;
      yield { kind: 'masked', text: MASK, element };
    }
  }
}

/** A parser's complaint about `xml`, without what it quotes if that may be part of a secret. */
export function maskedComplaint(complaint: string, xml: string): string {
  return UNESCAPED_SECRET.test(xml) ? complaint.replace(/".*"/, MASK) : complaint;
}

function maskAttribute(whole: string, space: string, name: string, equals: string, value: string): string {
  return !name.startsWith('xmlns') && isSecret(name.slice(name.indexOf(':') + 1), value)
    ? `${space}${name}${equals}"${MASK}"`
    : whole;
}
