export const TAB = 0x09;
export const LF = 0x0a;
export const CR = 0x0d;
export const SPACE = 0x20;
export const BANG = 0x21;
export const QUOTE = 0x22;
export const HASH = 0x23;
export const AMPERSAND = 0x26;
export const APOSTROPHE = 0x27;
export const SLASH = 0x2f;
export const COLON = 0x3a;
const SEMICOLON = 0x3b;
export const LT = 0x3c;
export const EQUALS = 0x3d;
export const GT = 0x3e;
export const QUESTION = 0x3f;
/** The first byte of U+FFFE and U+FFFF, which XML forbids. */
export const NONCHARACTER_LEAD = 0xef;

/** A table with 1 for each byte that matches. */
function byteTable(pattern: RegExp): Uint8Array {
  return Uint8Array.from({ length: 256 }, (_, byte) => Number(pattern.test(String.fromCharCode(byte))));
}

/** Bytes of character data that need neither a check nor a change for canonical form. */
export const PLAIN_TEXT = byteTable(/[^\0-\x08\x0b-\x1f<>&\xef]/);
/** The same, for attribute values. */
export const PLAIN_VALUE = byteTable(/[^\0-\x1f<&"'\xef]/);
export const ASCII_NAME_START = byteTable(/[A-Za-z_]/);
export const ASCII_NAME = byteTable(/[\w.-]/);

const NAME_START =
  'A-Z_a-z\\u00c0-\\u00d6\\u00d8-\\u00f6\\u00f8-\\u02ff\\u0370-\\u037d\\u037f-\\u1fff\\u200c-\\u200d\\u2070-\\u218f' +
  '\\u2c00-\\u2fef\\u3001-\\ud7ff\\uf900-\\ufdcf\\ufdf0-\\ufffd\\u{10000}-\\u{effff}';
const NC_NAME = new RegExp(`^[${NAME_START}][\\u0300-\\u036f${NAME_START}.0-9\\u00b7\\u203f\\u2040-]*$`, 'u');

/** Whether the text is an XML name without a colon, and of a sane length. */
export function isNcName(text: string): boolean {
  // The pattern needs stack for each character.
  return text.length <= 4096 && NC_NAME.test(text);
}

export function isWhitespace(byte: number | undefined): boolean {
  return byte === SPACE || byte === LF || byte === TAB || byte === CR;
}

export function isXmlCharacter(code: number): boolean {
  if (code < SPACE) return isWhitespace(code);
  return code < 0xd800 || (code >= 0xe000 && code <= 0xfffd) || (code >= 0x10000 && code <= 0x10ffff);
}

export function startsWith(bytes: Uint8Array, at: number, ascii: string): boolean {
  for (let index = 0; index < ascii.length; index++) {
    if (bytes[at + index] !== ascii.charCodeAt(index)) return false;
  }
  return true;
}

/** Orders two byte ranges. For UTF-8 that is code point order, which canonical XML sorts by. */
export function compareBytes(
  a: Uint8Array,
  at: number,
  aEnd: number,
  b: Uint8Array,
  bAt: number,
  bEnd: number,
): number {
  for (; at < aEnd && bAt < bEnd; at++, bAt++) {
    if (a[at] !== b[bAt]) return a[at]! - b[bAt]!;
  }
  return aEnd - at - (bEnd - bAt);
}

/** The code point of the reference whose `&` is at `start` and whose `;` is at `end`, or -1 if XML has none such. */
export function referencedCode(bytes: Buffer, start: number, end: number): number {
  if (startsWith(bytes, start, '&amp;')) return AMPERSAND;
  if (startsWith(bytes, start, '&lt;')) return LT;
  if (startsWith(bytes, start, '&gt;')) return GT;
  if (startsWith(bytes, start, '&quot;')) return QUOTE;
  if (startsWith(bytes, start, '&apos;')) return APOSTROPHE;
  if (!startsWith(bytes, start, '&#')) return -1;
  const radix = startsWith(bytes, start, '&#x') ? 16 : 10;
  let code = 0;
  for (let at = start + (radix === 16 ? 3 : 2); at < end; at++) {
    const byte = bytes[at]!;
    const lower = byte | 0x20;
    const digit = byte >= 0x30 && byte <= 0x39 ? byte - 0x30 : lower >= 0x61 && lower <= 0x66 ? lower - 0x57 : radix;
    if (digit >= radix || code > 0x10ffff) return -1;
    code = code * radix + digit;
  }
  return isXmlCharacter(code) ? code : -1;
}

/** The offset of the `;` that ends the reference at `start`, or the end of the bytes. */
export function referenceEnd(bytes: Buffer, start: number): number {
  let end = start + 1;
  while (end < bytes.length && bytes[end] !== SEMICOLON) end++;
  return end;
}
