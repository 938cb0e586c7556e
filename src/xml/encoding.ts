import { isAscii, isUtf8 } from 'node:buffer';
import { ConfigurationError, ParserError, quote } from '../errors.js';
import { isWhitespace, LF } from './characters.js';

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
/** The code pages that every parser reads alike. Windows-1255 and 1258 are not among them, as iconv joins their accents. */
const PORTABLE = /^(iso-8859-\d+|windows-(874|125[0-467])|koi8-r|ibm866|us-ascii)$/;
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
  const start = body.findIndex((byte) => !isWhitespace(byte));
  const declared = DECLARED.exec(body.toString('latin1', start, start + DECLARATION_BYTES))?.[2];
  const name = byteOrderMark ? 'utf-8' : canonicalName(charset ?? declared ?? 'utf-8', file);
  if (name !== 'utf-8') {
    const text = decodeAs(name, body, file);
    // Multi-byte legacy encodings have no encoder in Node, and an undeclared one would not survive as a file.
    const keeps = PORTABLE.test(name) && declared !== undefined && standardName(declared) === name;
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
  return encoding.name.startsWith('utf-') || narrow(utf8.toString(), encoding.name) ? encoding : UTF8;
}

/** The inverse of `decode`, in the encoding that is `fitting`. */
export function encode(utf8: Buffer, { name, byteOrderMark, declared }: Encoding): Buffer {
  if (name === 'utf-8') return byteOrderMark ? Buffer.concat([Buffer.from('\ufeff'), utf8]) : utf8;
  const text = (declared === undefined ? utf8 : redeclare(utf8, declared)).toString();
  if (!name.startsWith('utf-16')) return narrow(text, name) ?? utf8;
  const bytes = Buffer.from(byteOrderMark ? `\ufeff${text}` : text, 'utf16le');
  return name === 'utf-16be' ? bytes.swap16() : bytes;
}

/** The text in a code page, if that has all of its characters. */
function narrow(text: string, name: string): Buffer | undefined {
  const codes = highCharacters(name);
  const bytes = Buffer.alloc(text.length);
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    const byte = code < 0x80 ? code : codes.get(code);
    if (byte === undefined) return undefined;
    bytes[at] = byte;
  }
  return bytes;
}

function fromText(input: string, encoding: Encoding, file?: string): Decoded {
  const text = input.startsWith('\ufeff') ? input.slice(1) : input;
  if (!text.isWellFormed()) {
    const line = lineOf(Buffer.from(text.slice(0, text.search(/\p{Surrogate}/u))));
    throw new ParserError('xml-encoding', 'the text holds half of a surrogate pair', { location: { file, line } });
  }
  const declared = DECLARED.exec(text.trimStart().slice(0, DECLARATION_BYTES))?.[2];
  if (declared === undefined) return { utf8: Buffer.from(text), encoding };
  const truthful = !encoding.name.startsWith('utf-16') || ['utf-16', encoding.name].includes(declared.toLowerCase());
  return {
    utf8: /^utf-8$/i.test(declared) ? Buffer.from(text) : redeclare(Buffer.from(text), 'UTF-8'),
    encoding: { ...encoding, declared: truthful ? declared : 'UTF-16' },
  };
}

function redeclare(utf8: Buffer, name: string): Buffer {
  const start = utf8.indexOf('<');
  const [whole, before] = DECLARED.exec(utf8.toString('latin1', start, start + DECLARATION_BYTES)) ?? [];
  if (!whole) return utf8;
  const renamed = Buffer.from(before + name, 'latin1');
  return Buffer.concat([utf8.subarray(0, start), renamed, utf8.subarray(start + whole.length)]);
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

function standardName(label: string): string {
  const lower = label.toLowerCase();
  return LATIN1.test(lower) ? 'iso-8859-1' : lower === 'ascii' ? 'us-ascii' : lower;
}

function canonicalName(label: string, file?: string): string {
  const lower = standardName(label);
  // The web's table, which TextDecoder follows, reads both of these as Windows-1252.
  if (lower === 'iso-8859-1' || lower === 'us-ascii') return lower;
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

/** The byte for each character code above ASCII. */
function highCharacters(name: string): Map<number, number> {
  if (name === 'us-ascii') return new Map();
  const high = Buffer.from(Array.from({ length: 128 }, (_, index) => 128 + index));
  const text = name === 'iso-8859-1' ? high.toString('latin1') : new TextDecoder(name).decode(high, { stream: true });
  // Windows leaves some bytes undefined. The web's table gives them control or private characters, and others refuse them.
  const isDefined = (code: number): boolean => code < 0xe000 && (code > 0x9f || !name.startsWith('windows'));
  return new Map(
    [...high].map((byte) => [text.charCodeAt(byte - 128), byte] as const).filter(([code]) => isDefined(code)),
  );
}

function lineOf(before: Buffer): number {
  let line = 1;
  for (let at = 0; at < before.length; at++) if (before[at] === LF) line++;
  return line;
}

function notUtf8(bytes: Buffer, file?: string): ParserError {
  // Decoding changes nothing before the first bad byte.
  const mended = Buffer.from(bytes.toString());
  let valid = 0;
  while (valid < bytes.length && bytes[valid] === mended[valid]) valid++;
  const line = lineOf(bytes.subarray(0, valid));
  return new ParserError(
    'xml-encoding',
    'the bytes are not valid UTF-8; save the document as UTF-8, or declare its encoding, as in ' +
      '<?xml version="1.0" encoding="windows-1252"?>',
    { location: { file, line } },
  );
}
