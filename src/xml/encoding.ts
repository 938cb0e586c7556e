import { isAscii, isUtf8 } from 'node:buffer';
import { ConfigurationError, ParserError, quote } from '../errors.js';

/** How a document was stored, so that it can be written back the same way. */
export interface Encoding {
  /** The charset of the bytes that `encode` gives. */
  readonly name: string;
  readonly byteOrderMark: boolean;
  /** What the XML declaration said, where that was not UTF-8. */
  readonly declared?: string;
}

export interface Decoded {
  /** A private copy in UTF-8, with no byte-order mark and a declaration that agrees. */
  readonly utf8: Buffer;
  readonly encoding: Encoding;
}

const UTF8: Encoding = { name: 'utf-8', byteOrderMark: false };
const DECLARED = /^(\s*<\?xml\s[^>]*?encoding\s*=\s*["'])([^"'>]*)/;
const LATIN1 = /^(iso[-_]?8859-1|latin-?1|l1|cp819)$/;
const SINGLE_BYTE = /^(iso-8859-\d+|windows-\d+|koi8-[ru]|ibm866|macintosh|us-ascii)$/;
const NON_ASCII = /[^\0-\x7f]/gu;
const DECLARATION_BYTES = 1024;

/** A byte-order mark outranks the transport's `charset`, which outranks the declaration (RFC 7303). */
export function decode(input: string | Uint8Array, charset?: string, file?: string): Decoded {
  if (typeof input === 'string') return fromText(input, UTF8, file);
  if (!(input instanceof Uint8Array)) {
    throw new ConfigurationError('option-invalid', `XML must be given as a string or as bytes, not ${typeof input}`);
  }
  const bytes = Buffer.from(input.buffer, input.byteOffset, input.length);
  const wide = detectUtf16(bytes, file);
  if (wide) return fromText(decodeAs(wide.name, bytes, file), wide, file);

  const byteOrderMark = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
  const body = byteOrderMark ? bytes.subarray(3) : bytes;
  const declared = DECLARED.exec(body.toString('latin1', 0, DECLARATION_BYTES))?.[2];
  const name = byteOrderMark ? 'utf-8' : canonicalName(charset ?? declared ?? 'utf-8', file);
  if (name !== 'utf-8') {
    const text = decodeAs(name, body, file);
    // Multi-byte legacy encodings have no encoder in Node, and an undeclared one would not survive as a file.
    const keeps = SINGLE_BYTE.test(name) && declared !== undefined && canonicalName(declared, file) === name;
    return fromText(text, keeps ? { name, byteOrderMark: false } : UTF8, file);
  }
  if (!isUtf8(body)) throw notUtf8(body, file);
  if (declared === undefined || /^utf-8$/i.test(declared)) {
    return { utf8: Buffer.from(body), encoding: byteOrderMark ? { name, byteOrderMark } : UTF8 };
  }
  return fromText(body.toString(), { name, byteOrderMark }, file);
}

/** The encoding to write in: the document's own, or UTF-8 if an edit has brought characters that it lacks. */
export function fitting(utf8: Buffer, encoding: Encoding): Encoding {
  if (encoding.name.startsWith('utf-')) return encoding;
  const codes = highCharacters(encoding.name);
  for (const [character] of utf8.toString().matchAll(NON_ASCII)) if (!codes.has(character)) return UTF8;
  return encoding;
}

/** The inverse of `decode`, in the encoding that is `fitting`. */
export function encode(utf8: Buffer, encoding: Encoding): Buffer {
  const { name, byteOrderMark, declared } = fitting(utf8, encoding);
  if (name === 'utf-8') return byteOrderMark ? Buffer.concat([Buffer.from('\ufeff'), utf8]) : utf8;
  const text = declared === undefined ? utf8.toString() : redeclare(utf8.toString(), declared);
  if (name.startsWith('utf-16')) {
    const bytes = Buffer.from(byteOrderMark ? `\ufeff${text}` : text, 'utf16le');
    return name === 'utf-16be' ? bytes.swap16() : bytes;
  }
  const codes = highCharacters(name);
  const narrowed = text.replace(NON_ASCII, (character) => codes.get(character)!);
  return Buffer.from(narrowed, 'latin1');
}

function fromText(input: string, encoding: Encoding, file?: string): Decoded {
  const text = input.startsWith('\ufeff') ? input.slice(1) : input;
  if (!text.isWellFormed()) {
    const line = text.slice(0, text.search(/\p{Surrogate}/u)).split('\n').length;
    throw new ParserError('xml-encoding', 'the text holds half of a surrogate pair', { location: { file, line } });
  }
  const declared = DECLARED.exec(text.slice(0, DECLARATION_BYTES))?.[2];
  if (declared === undefined || /^utf-8$/i.test(declared)) return { utf8: Buffer.from(text), encoding };
  const truthful = !encoding.name.startsWith('utf-16') || /^utf-16/i.test(declared);
  return {
    utf8: Buffer.from(redeclare(text, 'UTF-8')),
    encoding: { ...encoding, declared: truthful ? declared : 'UTF-16' },
  };
}

function redeclare(text: string, name: string): string {
  return text.replace(DECLARED, (_, start: string) => start + name);
}

function detectUtf16(bytes: Buffer, file?: string): Encoding | undefined {
  if (bytes.length < 4) return undefined;
  const start = bytes.readUInt32BE(0);
  if ([0xfffe0000, 0x0000feff, 0x3c000000, 0x0000003c].includes(start)) {
    throw new ParserError('xml-encoding', `${file ?? 'the document'} is in UTF-32; save it as UTF-8 or UTF-16`);
  }
  if (start >>> 16 === 0xfffe) return { name: 'utf-16le', byteOrderMark: true };
  if (start >>> 16 === 0xfeff) return { name: 'utf-16be', byteOrderMark: true };
  if (bytes[0] !== 0 && bytes[1] === 0) return { name: 'utf-16le', byteOrderMark: false };
  if (bytes[0] === 0 && bytes[1] !== 0) return { name: 'utf-16be', byteOrderMark: false };
  return undefined;
}

function canonicalName(label: string, file?: string): string {
  const lower = label.toLowerCase();
  // The web's table, which TextDecoder follows, reads both of these as Windows-1252.
  if (LATIN1.test(lower)) return 'iso-8859-1';
  if (lower === 'us-ascii' || lower === 'ascii') return 'us-ascii';
  // .NET's StringWriter declares UTF-16 on text that is then saved as UTF-8. Real UTF-16 was detected earlier.
  if (lower === 'utf-8' || lower.startsWith('utf-16')) return 'utf-8';
  try {
    return new TextDecoder(lower).encoding;
  } catch {
    const location = { file, line: 1 };
    throw new ParserError('xml-encoding', `the encoding ${quote(label)} is unknown; use UTF-8`, { location });
  }
}

function decodeAs(name: string, bytes: Buffer, file?: string): string {
  if (name === 'iso-8859-1' || (name === 'us-ascii' && isAscii(bytes))) return bytes.toString('latin1');
  const invalid = (): ParserError => new ParserError('xml-encoding', `${file ?? 'the document'} is not valid ${name}`);
  if (name === 'us-ascii') throw invalid();
  try {
    // Streaming avoids a shortcut in some Node releases that reads Windows-1252 as ISO-8859-1.
    const decoder = new TextDecoder(name, { fatal: true });
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    throw invalid();
  }
}

function highCharacters(name: string): Map<string, string> {
  if (name === 'us-ascii') return new Map();
  const high = Buffer.from(Array.from({ length: 128 }, (_, index) => 128 + index));
  const text = name === 'iso-8859-1' ? high.toString('latin1') : new TextDecoder(name).decode(high, { stream: true });
  const codes = new Map([...text].map((character, index) => [character, String.fromCharCode(128 + index)]));
  codes.delete('\ufffd');
  return codes;
}

function notUtf8(bytes: Buffer, file?: string): ParserError {
  let line = 1;
  for (let start = 0, end; (end = bytes.indexOf(10, start)) >= 0 && isUtf8(bytes.subarray(start, end)); line++) {
    start = end + 1;
  }
  return new ParserError(
    'xml-encoding',
    'the bytes are not valid UTF-8; save the document as UTF-8, or declare its encoding, as in ' +
      '<?xml version="1.0" encoding="windows-1252"?>',
    { location: { file, line } },
  );
}
