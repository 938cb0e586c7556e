/** Bytes in one growing allocation, so that a sender of tiny pieces costs no more than one of large ones. */
export class Bytes {
  #store = Buffer.alloc(0);
  length = 0;

  append(piece: Uint8Array): void {
    const needed = this.length + piece.length;
    if (needed > this.#store.length) {
      this.#store = Buffer.concat([this.#store], Math.max(needed, this.#store.length * 2));
    }
    this.#store.set(piece, this.length);
    this.length = needed;
  }

  take(): Buffer {
    const taken = this.#store.subarray(0, this.length);
    this.#store = Buffer.alloc(0);
    this.length = 0;
    return taken;
  }
}
