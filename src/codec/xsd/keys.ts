import type { Field, Group, Particle } from '../contract.js';
import { Names, safeKey } from '../names.js';
import { isGroup, isInline, keyOf, membersOf, repeats } from '../particles.js';

type Writable<Type> = { -readonly [Key in keyof Type]: Type[Key] };

/** Gives each member of one object a property of its own. */
export class Keys {
  readonly #names: Names;
  /** Properties of earlier branches of a choice, which the same element in a later branch takes again. */
  readonly #shared = new Map<string, string>();

  constructor(inherited: Iterable<string> = []) {
    this.#names = new Names(inherited);
  }

  field(field: Writable<Field>): void {
    const key = this.#names.claim(safeKey(field.name));
    if (key !== field.name) field.key = key;
  }

  particle(particle: Writable<Particle>): void {
    if (isInline(particle)) return this.#group(particle);
    const signature = signatureOf(particle);
    const key = this.#shared.get(signature) ?? this.#names.claim(safeKey(keyOf(particle)));
    this.#shared.delete(signature);
    if (key !== keyOf(particle)) particle.key = key;
    if (isGroup(particle)) new Keys().#group(particle);
  }

  #group({ group, items }: Group): void {
    const offered: string[] = [];
    for (const item of items) {
      this.particle(item);
      if (group !== 'choice') continue;
      for (const member of membersOf(item).filter((each) => 'name' in each)) {
        this.#shared.set(signatureOf(member), keyOf(member));
        offered.push(signatureOf(member));
      }
    }
    for (const signature of offered) this.#shared.delete(signature);
  }
}

function signatureOf(particle: Particle): string {
  return 'name' in particle
    ? JSON.stringify([particle.namespace, particle.name, particle.type, repeats(particle)])
    : '';
}
