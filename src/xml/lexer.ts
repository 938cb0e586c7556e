import { ParserError, quote } from '../errors.js';
import { limitExceeded, type Limits } from '../limits.js';
import * as C from './characters.js';
import { NONE, type Source } from './source.js';

const { ASCII_NAME, ASCII_NAME_START, PLAIN_TEXT, PLAIN_VALUE } = C;
const LONG_TEXT = 64;

/** Reads and checks the parts of XML that do not nest. Each method takes an offset and returns the one past its part. */
export class Lexer {
  protected readonly source: Source;
  protected readonly bytes: Buffer;
  protected readonly limits: Limits;
  /** Set by `name`: the offset of the colon, or NONE. */
  protected colon = NONE;
  /** Set by `value`: whether the value holds anything but plain characters. */
  protected escaped = false;
  #nodes = 0;
  #words?: DataView;

  constructor(source: Source, limits: Limits) {
    this.source = source;
    this.bytes = source.bytes;
    this.limits = limits;
  }

  protected malformed(at: number, problem: string): ParserError {
    const message = at >= this.bytes.length ? `the XML ends early: ${problem}` : problem;
    return new ParserError('xml-malformed', message, { location: this.source.locate(Math.min(at, this.bytes.length)) });
  }

  protected exceeded(at: number, limit: keyof Limits): ParserError {
    return limitExceeded(this.limits, limit, this.source.locate(at));
  }

  protected spelled(start: number, end: number): string {
    return quote(this.bytes.toString('utf8', start, Math.min(end, start + 256)), 80);
  }

  protected countNodes(at: number, count: number): void {
    if ((this.#nodes += count) > this.limits.nodes) throw this.exceeded(at, 'nodes');
  }

  protected mark(at: number, element: number): void {
    this.source.marks.addPair(at, element);
  }

  protected whitespace(at: number): number {
    while (at < this.bytes.length && C.isWhitespace(this.bytes[at])) at++;
    return at;
  }

  protected name(start: number): number {
    let end = this.#ncName(start);
    this.colon = NONE;
    if (this.bytes[end] === C.COLON) {
      this.colon = end;
      end = this.#ncName(end + 1);
    }
    return end;
  }

  #ncName(start: number): number {
    const { bytes } = this;
    const { length } = bytes;
    let at = start;
    while (at < length && ASCII_NAME[bytes[at]!] === 1) at++;
    if (at < length && bytes[at]! < 0x80 && ASCII_NAME_START[bytes[start]!] === 1) return at;
    while (at < length && (ASCII_NAME[bytes[at]!] === 1 || bytes[at]! >= 0x80)) at++;
    if (!C.isNcName(bytes.toString('utf8', start, at))) throw this.malformed(start, 'expected an XML name');
    return at;
  }

  /** Character data, up to the next `<` or the end. */
  protected text(at: number): number {
    const { bytes } = this;
    const { length } = bytes;
    for (let marked = false; ; at++) {
      const stretch = Math.min(length, at + LONG_TEXT);
      while (at < stretch && PLAIN_TEXT[bytes[at]!] === 1) at++;
      if (at === stretch) at = this.#longText(at);
      if (at === length || bytes[at] === C.LT) return at;
      const start = at;
      const byte = bytes[at];
      let canonical = false;
      if (byte === C.AMPERSAND) {
        at = this.#reference(at);
        canonical = C.startsWith(bytes, start, '&amp;') || C.startsWith(bytes, start + 2, 't;');
      } else if (byte === C.GT) {
        if (C.startsWith(bytes, at - 2, ']]')) throw this.malformed(at, '"]]>" is not allowed in text; write ]]&gt;');
      } else {
        this.#character(at);
        canonical = byte !== C.CR;
      }
      if (!canonical && !marked) this.mark(start, NONE);
      marked ||= !canonical;
    }
  }

  /** Skips plain text four bytes at a time, as far as it is printable ASCII without `&`, `<` or `>`. */
  #longText(at: number): number {
    const { bytes } = this;
    const words = (this.#words ??= new DataView(bytes.buffer, bytes.byteOffset, bytes.length));
    for (const last = bytes.length - 4; at <= last; at += 4) {
      const word = words.getInt32(at, true);
      // Subtraction sets the top bit of a byte that is below a space, or that the exclusive or has made zero.
      const special =
        (word - 0x20202020) | (((word | 0x02020202) ^ 0x3e3e3e3e) - 0x01010101) | ((word ^ 0x26262626) - 0x01010101);
      if (((special | word) & 0x80808080) !== 0) break;
    }
    while (at < bytes.length && PLAIN_TEXT[bytes[at]!] === 1) at++;
    return at;
  }

  /** An attribute value that starts just past `delimiter`. Returns the offset of the closing delimiter. */
  protected value(at: number, delimiter: number): number {
    const { bytes } = this;
    const { length } = bytes;
    for (this.escaped = false; ; at++) {
      while (at < length && PLAIN_VALUE[bytes[at]!] === 1) at++;
      if (at === length) throw this.malformed(at, 'an attribute value is not closed');
      const byte = bytes[at]!;
      if (byte === delimiter) return at;
      if (byte === C.LT) throw this.malformed(at, '"<" is not allowed in an attribute value; write &lt;');
      if (byte === C.AMPERSAND) at = this.#reference(at);
      else this.#character(at);
      if (byte !== C.APOSTROPHE && byte !== C.NONCHARACTER_LEAD) this.escaped = true;
    }
  }

  /** Whatever starts with `<!` or `<?`. */
  protected special(start: number, inContent: boolean): number {
    const { bytes } = this;
    this.countNodes(start, 1);
    this.mark(start, NONE);
    if (C.startsWith(bytes, start, '<!--')) {
      const end = this.#until(start + 4, '--', 'a comment');
      if (bytes[end] !== C.GT) throw this.malformed(end, '"--" is not allowed in a comment');
      return end + 1;
    }
    if (inContent && C.startsWith(bytes, start, '<![CDATA[')) return this.#until(start + 9, ']]>', 'a CDATA section');
    if (C.startsWith(bytes, start, '<!DOCTYPE')) {
      const hint = /^ html/i.test(bytes.toString('latin1', start + 9, start + 14)) ? ' (this is an HTML page)' : '';
      throw new ParserError('dtd-forbidden', `a DOCTYPE is not allowed${hint}`, {
        location: this.source.locate(start),
      });
    }
    if (bytes[start + 1] === C.BANG) throw this.malformed(start, 'unexpected "<!"');
    const end = this.#ncName(start + 2);
    if (end - start === 5 && bytes.toString('latin1', start + 2, end).toLowerCase() === 'xml') {
      throw this.malformed(start, 'the XML declaration is malformed, or is not at the start of the document');
    }
    if (!C.isWhitespace(bytes[end]) && !C.startsWith(bytes, end, '?>')) {
      throw this.malformed(end, 'expected a space after the target of a processing instruction');
    }
    return this.#until(end, '?>', 'a processing instruction');
  }

  #until(start: number, terminator: string, what: string): number {
    const end = this.bytes.indexOf(terminator, start, 'latin1');
    if (end < 0) throw this.malformed(this.bytes.length, `${what} is not closed`);
    for (let at = start; at < end; at++) this.#character(at);
    return end + terminator.length;
  }

  /** Returns the offset of the semicolon. */
  #reference(start: number): number {
    const end = C.referenceEnd(this.bytes, start);
    if (end === this.bytes.length || C.referencedCode(this.bytes, start, end) < 0) {
      throw this.malformed(start, '"&" does not start a predefined entity or a legal character reference; write &amp;');
    }
    return end;
  }

  #character(at: number): void {
    const { bytes } = this;
    const byte = bytes[at]!;
    const forbidden =
      byte === C.NONCHARACTER_LEAD ? bytes[at + 1] === 0xbf && bytes[at + 2]! >= 0xbe : !C.isXmlCharacter(byte);
    if (forbidden) throw this.malformed(at, 'this character is not allowed in XML');
  }
}
