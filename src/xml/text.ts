import * as C from './characters.js';

export function normalizeLineEnds(raw: string): string {
  return raw.includes('\r') ? unescape(raw, 'literal') : raw;
}

/** The value that well-formed attribute markup stands for. */
export function attributeValue(raw: string): string {
  return unescape(raw, 'value');
}

/** The characters of well-formed content that holds no elements. Comments and processing instructions give none. */
export function characterData(raw: string): string {
  return raw.includes('&') || raw.includes('<') ? unescape(raw, 'text') : normalizeLineEnds(raw);
}

/**
 * Works on bytes in place, as nothing is longer than its markup. A regular expression would keep every match in
 * memory, and a message can have millions.
 */
function unescape(raw: string, kind: 'text' | 'value' | 'literal'): string {
  const bytes = Buffer.from(raw);
  let length = 0;
  let literalEnd = kind === 'literal' ? bytes.length : -1;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at]!;
    if (at === literalEnd) {
      at += ']]'.length;
    } else if (at > literalEnd && byte === C.AMPERSAND) {
      const end = C.referenceEnd(bytes, at);
      const code = C.referencedCode(bytes, at, end);
      if (code < 0x80) bytes[length++] = code;
      else length += bytes.write(String.fromCodePoint(code), length);
      at = end;
    } else if (at > literalEnd && byte === C.LT) {
      if (C.startsWith(bytes, at, '<![')) literalEnd = bytes.indexOf(']]>', (at += '<![CDATA'.length) + 1);
      else at = bytes[at + 1] === C.BANG ? bytes.indexOf('-->', at + 4) + 2 : bytes.indexOf('?>', at + 2) + 1;
    } else if (byte !== C.CR || bytes[at + 1] !== C.LF) {
      bytes[length++] = kind === 'value' && byte < C.SPACE ? C.SPACE : byte === C.CR ? C.LF : byte;
    }
  }
  return bytes.toString('utf8', 0, length);
}

function withoutWhitespace(ascii: string): string {
  const bytes = Buffer.from(ascii, 'latin1');
  let length = 0;
  for (let at = 0; at < bytes.length; at++) if (!C.isWhitespace(bytes[at])) bytes[length++] = bytes[at]!;
  return bytes.toString('latin1', 0, length);
}

/** Decodes `xs:base64Binary`, or gives undefined. Node's own decoder skips whatever it does not know. */
export function decodeBase64(text: string): Buffer | undefined {
  if (text.includes('-') || text.includes('_') || Buffer.byteLength(text) !== text.length) return undefined;
  return decodeWhole(text) ?? decodeWhole(withoutWhitespace(text));
}

function decodeWhole(text: string): Buffer | undefined {
  if (text.length % 4 !== 0) return undefined;
  const padding = text.endsWith('==') ? 2 : text.endsWith('=') ? 1 : 0;
  const bytes = Buffer.from(text, 'base64');
  return bytes.length === (text.length / 4) * 3 - padding ? bytes : undefined;
}

const DATE_TIME =
  /^(\d{4})-(\d\d)-(\d\d)T([01]\d|2[0-3]):([0-5]\d):([0-5]\d)(?:\.(\d+))?(?:Z|([+-])([01]\d):([0-5]\d))$/;

/** Reads an `xs:dateTime` that has a time zone, or gives undefined. */
export function parseDateTime(text: string): Date | undefined {
  const fields = DATE_TIME.exec(text);
  if (!fields) return undefined;
  const field = (index: number): number => Number(fields[index] ?? 0);
  const date = new Date(0);
  date.setUTCFullYear(field(1), field(2) - 1, field(3));
  if (date.getUTCMonth() !== field(2) - 1) return undefined;
  const offset = (fields[8] === '-' ? -1 : 1) * (60 * field(9) + field(10));
  date.setUTCHours(field(4), field(5) - offset, field(6), Number((fields[7] ?? '').padEnd(3, '0').slice(0, 3)));
  return date;
}
