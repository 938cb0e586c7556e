import { quote, VerificationError } from '../errors.js';
import { TABLES, type Algorithm, type AlgorithmChoice, type LegacySwitch, type Slot, type Slots } from './tables.js';

export type Allowed = ReadonlySet<LegacySwitch>;

/** A slot that the policy names admits only those names. Any other admits what is current or switched on. */
export function permits(choice: AlgorithmChoice | undefined, slot: Slot, row: Algorithm, allow: Allowed): boolean {
  const named: readonly string[] | undefined = choice?.[slot];
  return named ? named.includes(row.name) : row.legacy === undefined || allow.has(row.legacy);
}

/** `specific`, with `general` filling the slots that it leaves open. */
export function overlay(general?: AlgorithmChoice, specific?: AlgorithmChoice): AlgorithmChoice | undefined {
  if (!general || !specific) return general ?? specific;
  return { ...general, ...Object.fromEntries(Object.entries(specific).filter(([, names]) => names !== undefined)) };
}

/** Equal for equal choices, in whatever order their slots were written. */
export function nameOfChoice(choice: AlgorithmChoice | undefined): string {
  return JSON.stringify(choice ?? {}, Object.keys(TABLES));
}

/** The algorithm to send: the first preferred one that the policy admits and the key fits, or else the policy's. */
export function choose<S extends Slot>(
  slot: S,
  choice: AlgorithmChoice | undefined,
  preferred: AlgorithmChoice,
  fits: (row: Slots[S]) => boolean = () => true,
): Slots[S] | undefined {
  const table = TABLES[slot];
  const named: readonly string[] | undefined = choice?.[slot];
  const wishes: readonly string[] = preferred[slot] ?? [];
  const rows = (names: readonly string[]): Slots[S][] => names.map((name) => table.find(name)!);
  const candidates = named
    ? rows([...wishes.filter((name) => named.includes(name)), ...named])
    : [...rows(wishes), ...table.rows.filter((row) => row.legacy === undefined)];
  return candidates.find(fits);
}

/** Admits a message's algorithms before any key is used. Which alternative admits them all is judged later. */
export class AlgorithmGate {
  readonly #choices: readonly (AlgorithmChoice | undefined)[];
  readonly #allow: Allowed;

  constructor(choices: readonly (AlgorithmChoice | undefined)[], allow: Allowed) {
    this.#choices = choices;
    this.#allow = allow;
  }

  admit<S extends Slot>(slot: S, uri: string): Slots[S] {
    const table = TABLES[slot];
    const row = table.byUri(uri);
    if (!row) throw new VerificationError('algorithm-unsupported', `the ${table.label} ${quote(uri)} is not supported`);
    if (this.#choices.some((choice) => permits(choice, slot, row, this.#allow))) return row;
    const named = new Set<string>(this.#choices.flatMap((choice): readonly string[] => choice?.[slot] ?? []));
    const remedy =
      this.#choices.some((choice) => !choice?.[slot]) && row.legacy
        ? `it is a legacy algorithm; to accept it, name it in the policy or add "${row.legacy}" to allow`
        : `the policy admits ${[...named].join(', ')}`;
    throw new VerificationError('algorithm-refused', `the ${table.label} ${row.name} is refused: ${remedy}`);
  }
}
