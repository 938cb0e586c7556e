import { DataError, decodeName } from './data-error.js';

/** Reads the big-endian records of keytabs and credential caches, never past their end. */
export class Cursor {
  readonly #bytes: Buffer;
  #offset = 0;

  constructor(bytes: Uint8Array) {
    this.#bytes = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  }

  get remaining(): number {
    return this.#bytes.length - this.#offset;
  }

  take(size: number): Buffer {
    if (size > this.remaining) throw new DataError('it is truncated or damaged: a record runs past the end');
    this.#offset += size;
    return this.#bytes.subarray(this.#offset - size, this.#offset);
  }

  unsigned(width: 1 | 2 | 4): number {
    return this.take(width).readUIntBE(0, width);
  }

  /** Bytes preceded by their length. */
  counted(width: 2 | 4): Buffer {
    return this.take(this.unsigned(width));
  }

  name(width: 2 | 4): string {
    return decodeName(this.counted(width));
  }

  /** `count` comes from the file, so nothing is allocated ahead of the reading. */
  repeat<T>(count: number, read: () => T): T[] {
    const items: T[] = [];
    while (items.length < count) items.push(read());
    return items;
  }
}
