import * as C from './characters.js';

/** Takes canonical bytes. A chunk that is `borrowed` is valid only during the call. */
export type Sink = (chunk: Buffer, borrowed: boolean) => void;

/** Longer runs go to the sink as they stand; shorter ones are cheaper to gather. */
const LONG_RUN = 2048;
/** Below this, a loop beats a call into native code. */
const SHORT_RUN = 128;

const TEXT_ESCAPES = new Map([
  [C.AMPERSAND, '&amp;'],
  [C.LT, '&lt;'],
  [C.GT, '&gt;'],
  [C.CR, '&#xD;'],
]);
const VALUE_ESCAPES = new Map([
  [C.AMPERSAND, '&amp;'],
  [C.LT, '&lt;'],
  [C.QUOTE, '&quot;'],
  [C.TAB, '&#x9;'],
  [C.LF, '&#xA;'],
  [C.CR, '&#xD;'],
]);

/** Gathers canonical bytes for a sink, and rewrites character data and attribute values on the way. */
export class Output {
  readonly #sink: Sink;
  readonly #buffer: Buffer;
  #length = 0;

  constructor(sink: Sink, expectedBytes: number) {
    this.#sink = sink;
    this.#buffer = Buffer.allocUnsafe(Math.min(expectedBytes + 256, 32768));
  }

  flush(isLast = false): void {
    if (this.#length > 0) this.#sink(this.#buffer.subarray(0, this.#length), !isLast);
    this.#length = 0;
  }

  byte(byte: number): void {
    if (this.#length === this.#buffer.length) this.flush();
    this.#buffer[this.#length++] = byte;
  }

  string(text: string): void {
    const bytes = Buffer.from(text);
    this.copy(bytes, 0, bytes.length);
  }

  ascii(text: string): void {
    for (let index = 0; index < text.length; index++) this.byte(text.charCodeAt(index));
  }

  copy(bytes: Buffer, start: number, end: number): void {
    const buffer = this.#buffer;
    const size = end - start;
    if (size >= LONG_RUN || size > buffer.length - this.#length) {
      this.flush();
      if (size >= LONG_RUN || size > buffer.length) return this.#sink(bytes.subarray(start, end), false);
    }
    if (size > SHORT_RUN) {
      this.#length += bytes.copy(buffer, this.#length, start, end);
      return;
    }
    let length = this.#length;
    while (start < end) buffer[length++] = bytes[start++]!;
    this.#length = length;
  }

  /** Rewrites character data up to the next `<` or `end`, and returns that offset. */
  text(bytes: Buffer, at: number, end: number): number {
    for (;;) {
      const start = at;
      while (at < end && (C.PLAIN_TEXT[bytes[at]!] === 1 || bytes[at] === C.NONCHARACTER_LEAD)) at++;
      this.copy(bytes, start, at);
      if (at === end || bytes[at] === C.LT) return at;
      if (bytes[at] === C.AMPERSAND) at = this.#reference(bytes, at, TEXT_ESCAPES);
      else if (bytes[at] === C.GT) this.ascii('&gt;');
      else if (bytes[at + 1] !== C.LF) this.byte(C.LF);
      at++;
    }
  }

  /** Rewrites the inside of a CDATA section. */
  literal(bytes: Buffer, start: number, end: number): void {
    for (let at = start; at < end; at++) {
      const byte = bytes[at]!;
      if (byte === C.AMPERSAND || byte === C.LT || byte === C.GT) this.ascii(TEXT_ESCAPES.get(byte)!);
      else if (byte !== C.CR) this.byte(byte);
      else if (bytes[at + 1] !== C.LF) this.byte(C.LF);
    }
  }

  /** Rewrites an attribute value. */
  value(bytes: Buffer, start: number, end: number): void {
    for (let at = start; at < end; at++) {
      const byte = bytes[at]!;
      if (byte === C.AMPERSAND) at = this.#reference(bytes, at, VALUE_ESCAPES);
      else if (byte === C.QUOTE) this.ascii('&quot;');
      else if (byte > C.SPACE) this.byte(byte);
      else if (byte !== C.CR || bytes[at + 1] !== C.LF) this.byte(C.SPACE);
    }
  }

  /** Returns the offset of the semicolon. */
  #reference(bytes: Buffer, start: number, escapes: ReadonlyMap<number, string>): number {
    const end = C.referenceEnd(bytes, start);
    const code = C.referencedCode(bytes, start, end);
    const escape = escapes.get(code);
    if (escape !== undefined) this.ascii(escape);
    else if (code < 0x80) this.byte(code);
    else this.#multibyte(code);
    return end;
  }

  /** A Buffer for each character would make a text of references very slow to digest. */
  #multibyte(code: number): void {
    let trailing = code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    this.byte((0xff80 >> trailing) | (code >> (6 * trailing)));
    while (trailing-- > 0) this.byte(0x80 | ((code >> (6 * trailing)) & 0x3f));
  }
}
