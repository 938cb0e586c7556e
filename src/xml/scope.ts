import { EMPTY, XML_PREFIX, XML_URI } from './symbols.js';

export const UNBOUND = -1;

/** Namespaces by prefix, both as symbols. */
export type Bindings = ReadonlyMap<number, number>;

/** Prefix-to-namespace bindings, as symbols, that can be rolled back when an element ends. */
export class Scope {
  readonly #uris: number[] = [];
  /** A prefix, then what it meant before. */
  readonly #undo: number[] = [];

  constructor() {
    this.#set(EMPTY, EMPTY);
    this.#set(XML_PREFIX, XML_URI);
  }

  /** The number of bindings made and not rolled back. */
  get size(): number {
    return this.#undo.length >> 1;
  }

  get(prefix: number): number {
    return prefix < this.#uris.length ? (this.#uris[prefix] ?? UNBOUND) : UNBOUND;
  }

  bind(prefix: number, uri: number): void {
    this.#undo.push(prefix, this.get(prefix));
    this.#set(prefix, uri);
  }

  rollBack(size: number): void {
    while (this.#undo.length > 2 * size) {
      const uri = this.#undo.pop()!;
      this.#set(this.#undo.pop()!, uri);
    }
  }

  #set(prefix: number, uri: number): void {
    this.#uris[prefix] = uri;
  }
}
