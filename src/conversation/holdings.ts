/** Which contexts each owner holds, kept so that the largest holder is found without a search. */
export class Holdings {
  /** Each set is in the order of adding. */
  readonly #byOwner = new Map<string, Set<string>>();
  readonly #bySize = new Map<number, Set<Set<string>>>();
  #largest = 0;

  add(owner: string, identifier: string): void {
    const held = this.#byOwner.get(owner) ?? new Set();
    this.#unrank(held);
    this.#byOwner.set(owner, held.add(identifier));
    this.#rank(held);
    this.#largest = Math.max(this.#largest, held.size);
  }

  remove(owner: string, identifier: string): void {
    const held = this.#byOwner.get(owner)!;
    this.#unrank(held);
    held.delete(identifier);
    if (held.size > 0) this.#rank(held);
    else this.#byOwner.delete(owner);
    if (!this.#bySize.has(this.#largest)) this.#largest = held.size;
  }

  /** The oldest entry of the largest holder. In a tie, the owner who wants the room gives it. */
  toGiveUp(wanting: string): string {
    const own = this.#byOwner.get(wanting);
    const [held] = own?.size === this.#largest ? [own] : this.#bySize.get(this.#largest)!;
    const [oldest] = held!;
    return oldest!;
  }

  #rank(held: Set<string>): void {
    this.#bySize.set(held.size, (this.#bySize.get(held.size) ?? new Set<Set<string>>()).add(held));
  }

  #unrank(held: Set<string>): void {
    const peers = this.#bySize.get(held.size);
    peers?.delete(held);
    if (peers?.size === 0) this.#bySize.delete(held.size);
  }
}
