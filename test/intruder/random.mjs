import { hash } from 'node:crypto';

/** A 32-bit seed that depends on every label. */
export const seedOf = (...labels) => hash('sha1', labels.join('\n'), 'buffer').readUInt32BE();

/** A small seeded generator. It makes test keys and choices, and is no source of real secrets. */
export class Random {
  #state;

  constructor(seed) {
    this.#state = seed;
  }

  /** A counter that goes through an integer hash, so that neighbouring seeds give unrelated streams. */
  seed() {
    let value = (this.#state = (this.#state + 0x9e3779b9) | 0);
    value = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
    value = Math.imul(value ^ (value >>> 13), 0xc2b2ae35);
    return (value ^ (value >>> 16)) >>> 0;
  }

  below(limit) {
    return Math.floor((this.seed() / 2 ** 32) * limit);
  }

  chance(probability) {
    return this.seed() / 2 ** 32 < probability;
  }

  pick(items) {
    return items[this.below(items.length)];
  }

  some(items, probability = 0.5) {
    return items.filter(() => this.chance(probability));
  }

  bytes(length) {
    return Buffer.from(Array.from({ length }, () => this.below(256)));
  }
}
