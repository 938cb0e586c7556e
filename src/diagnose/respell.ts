import { piecesOf, type Piece } from './markup.js';

const DEEPEST_INDENT = 64;
const BLANK = /^(?:[ \t\n]|&#xD;)*$/;

function isBlank(text: string): boolean {
  return text.length < 4096 && BLANK.test(text);
}

/** Rewrites each stretch of text in canonical XML. `leaf`: it is the whole content of its element. */
export function editText(xml: string, edit: (text: string, leaf: boolean) => string): string {
  const pieces = [...piecesOf(xml)];
  const isLeaf = (at: number): boolean => pieces[at - 1]?.kind === 'open' && pieces[at + 1]?.kind === 'close';
  return pieces.map(({ kind, text }, at) => (kind === 'text' ? edit(text, isLeaf(at)) : text)).join('');
}

export function withoutIndentation(xml: string): string {
  return editText(xml, (text, leaf) => (!leaf && isBlank(text) ? '' : text));
}

/** What may have stood there before a formatter ran. Formatters differ in what they do to text and empty elements. */
export function* unformatted(xml: string): Generator<string> {
  yield withoutIndentation(xml);
  yield editText(xml, (text) => (isBlank(text) && text.includes('\n') ? '' : text));
  yield editText(xml, (text) => (isBlank(text) ? '' : text.trim()));
}

/** Canonical XML with each child element on a line of its own, the apex standing at `depth`. */
export function indented(xml: string, unit: string, depth: number): string {
  let output = '';
  let previous: Piece['kind'] | undefined;
  for (const { kind, text } of piecesOf(withoutIndentation(xml))) {
    if (kind === 'close') depth--;
    const breaks = kind === 'close' ? previous === 'close' : kind === 'open' && previous && previous !== 'text';
    output += breaks ? `\n${unit.repeat(Math.min(depth, DEEPEST_INDENT))}${text}` : text;
    if (kind === 'open') depth++;
    previous = kind;
  }
  return output;
}

const WINDOWS_1252 = new TextDecoder('windows-1252').decode(
  Uint8Array.from({ length: 256 }, (_, code) => code),
  { stream: true },
);

/** In Windows-1252, or in ISO-8859-1 for the characters that only it has. Anything else becomes a question mark. */
export function singleByte(text: string): Buffer {
  const narrow = (character: string): string => {
    const code = WINDOWS_1252.indexOf(character);
    return code < 0 ? '?' : String.fromCharCode(code);
  };
  return Buffer.from(text.replace(/[^\0-\xff]/gu, narrow), 'latin1');
}

export function readAsWindows1252(bytes: Buffer): string {
  return bytes.toString('latin1').replace(/[\x80-\x9f]/g, (character) => WINDOWS_1252[character.charCodeAt(0)]!);
}
