import { compareBytes } from './characters.js';
import { escapeAttribute } from './writer.js';

export const XML_NAMESPACE = 'http://www.w3.org/XML/1998/namespace';
const XMLNS_NAMESPACE = 'http://www.w3.org/2000/xmlns/';

/** The default prefix, and no namespace. */
export const EMPTY = 0;
export const XML_PREFIX = 1;
export const XMLNS_PREFIX = 2;
export const XML_URI = 3;
export const XMLNS_URI = 4;

const RESERVED = ['', 'xml', 'xmlns', XML_NAMESPACE, XMLNS_NAMESPACE];
const RECENT_SLOTS = 64;

interface Spelling {
  readonly id: number;
  readonly bytes: Buffer;
  readonly start: number;
  readonly end: number;
}

/** Numbers the prefixes and namespace names of one document and of the fragments spliced into it. */
export class Symbols {
  readonly #texts = [...RESERVED];
  readonly #canonical: (Buffer | undefined)[] = [];
  readonly #ids = new Map(RESERVED.map((text, id) => [text, id]));
  /** Spares a string for each repeated prefix. A collision costs only the Map lookup. */
  readonly #recent: (Spelling | undefined)[] = Array<undefined>(RECENT_SLOTS).fill(undefined);

  get size(): number {
    return this.#texts.length;
  }

  text(id: number): string {
    return this.#texts[id]!;
  }

  /** As it is written in a canonical start tag. */
  canonicalBytes(id: number): Buffer {
    return (this.#canonical[id] ??= Buffer.from(escapeAttribute(this.text(id))));
  }

  find(text: string): number | undefined {
    return this.#ids.get(text);
  }

  intern(text: string): number {
    let id = this.#ids.get(text);
    if (id === undefined) {
      id = this.#texts.push(text) - 1;
      this.#ids.set(text, id);
    }
    return id;
  }

  internBytes(bytes: Buffer, start: number, end: number): number {
    if (start === end) return EMPTY;
    const slot = ((end - start) * 13 + bytes[start]! * 7 + bytes[end - 1]!) & (RECENT_SLOTS - 1);
    const recent = this.#recent[slot];
    if (recent && compareBytes(recent.bytes, recent.start, recent.end, bytes, start, end) === 0) return recent.id;
    const id = this.intern(bytes.toString('utf8', start, end));
    this.#recent[slot] = { id, bytes, start, end };
    return id;
  }
}
