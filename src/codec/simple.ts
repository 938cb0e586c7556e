import type { Allowance } from '../allowance.js';
import { quote } from '../errors.js';
import { isWhitespace } from '../xml/characters.js';
import { BUILTINS, readExpanded, type Atom, type Qualify, type Resolve } from './builtins.js';
import type { SimpleType, TypeId } from './contract.js';
import { brokenFacet, identityOf } from './facets.js';
import { memoized, type Schema } from './schema.js';

/** A value that its type does not allow. Most are a union's members, and are never put into words. */
export class Mismatch {
  readonly expected: () => string;

  constructor(expected: string | (() => string)) {
    this.expected = typeof expected === 'string' ? () => expected : expected;
  }
}

type Value = Atom | Atom[];

/** Where a text stands. */
export interface Place {
  readonly resolve: Resolve;
  /** For text that was received. */
  readonly allowance?: Allowance;
}

/** A contract's own texts, such as defaults, never take a namespace from a message. */
export const IN_CONTRACT: Place = { resolve: readExpanded };

/** What an item of a list keeps on the heap beyond its text. */
const ITEM_BYTES = { Uint8Array: 256, string: 48, bigint: 48, number: 32, boolean: 32 };

/** Converts between text and the values of simple types. */
export class SimpleValues {
  readonly #schema: Schema;

  readonly #allowed = memoized((type: SimpleType) => {
    const identities = type.enumeration!.map((text) => {
      const value = this.#parseUnrestricted(type, text, IN_CONTRACT);
      return value instanceof Mismatch ? text : identityOf(value, BUILTINS.get(type.builtin ?? ''));
    });
    return new Set(identities);
  });

  /** Those that hold names come last, so that declaring a prefix cannot turn another member's text into a name. */
  readonly #members = memoized(({ union }: SimpleType) =>
    union!.toSorted((a, b) => Number(this.#takesNames(a)) - Number(this.#takesNames(b))),
  );

  readonly #hasNames = memoized((type: SimpleType): boolean =>
    (type.union ?? (type.list === undefined ? [] : [type.list])).some((id) => this.#takesNames(id)),
  );

  readonly #keepsSpace = memoized(({ union }: SimpleType) =>
    union!.some((member) => BUILTINS.get(this.#schema.simple(member).builtin ?? '')?.whiteSpace === 'preserve'),
  );

  /** The steps of checking one value, apart from its own length. */
  readonly #steps = memoized(({ facets }: SimpleType) =>
    Object.entries(facets ?? {}).reduce((sum, [name, limit]) => sum + (name === 'pattern' ? 0 : 16 + limit.length), 16),
  );

  constructor(schema: Schema) {
    this.#schema = schema;
  }

  parse(id: TypeId, raw: string, place: Place): Value | Mismatch {
    const type = this.#schema.simple(id);
    const builtin = BUILTINS.get(type.builtin ?? '');
    // Converting a bigint from digits and back takes more than linear time.
    const rate = builtin?.typescript === 'bigint' ? Math.min(raw.length / 256, 16) : 0;
    place.allowance?.work(this.#steps(type) + raw.length * (rate + 1 / 4) + (builtin?.ordered === 'time' ? 32 : 0));
    const value = this.#parseUnrestricted(type, raw, place);
    if (value instanceof Mismatch) return value;
    const { enumeration } = type;
    if (enumeration && !this.#allowed(type).has(identityOf(value, builtin))) {
      return new Mismatch(() => `one of ${some(enumeration, ', ')}`);
    }
    const broken = brokenFacet(type, value, builtin);
    return broken === undefined ? value : new Mismatch(broken);
  }

  /** Reads the text back, so that whatever is written would be accepted. */
  format(id: TypeId, value: unknown, qualify: Qualify, place: Place): string | Mismatch {
    const text = this.#formatUnchecked(this.#schema.simple(id), value, qualify, place);
    const parsed = text instanceof Mismatch ? text : this.parse(id, text, place);
    return parsed instanceof Mismatch ? parsed : text;
  }

  /** A fixed value as it is written in a message, where its names have prefixes. */
  formatFixed(id: TypeId, fixed: string, qualify: Qualify, place: Place): string {
    const text = this.#takesNames(id) ? this.format(id, this.parse(id, fixed, IN_CONTRACT), qualify, place) : fixed;
    return text instanceof Mismatch ? fixed : text;
  }

  /** Holds the text against a fixed value, if there is one. */
  checkFixed(id: TypeId, text: string, fixed: string | undefined, place: Place): Mismatch | undefined {
    if (fixed === undefined || text === fixed) return undefined;
    const [found, wanted] = [this.parse(id, text, place), this.parse(id, fixed, { ...place, ...IN_CONTRACT })];
    // An older contract holds a fixed name with the prefix of its schema, which cannot be read.
    if (wanted instanceof Mismatch) return undefined;
    const builtin = BUILTINS.get(this.#schema.simple(id).builtin ?? '');
    const equal = !(found instanceof Mismatch) && identityOf(found, builtin) === identityOf(wanted, builtin);
    return equal ? undefined : new Mismatch(`the fixed value ${quote(fixed)}`);
  }

  #takesNames(id: TypeId): boolean {
    return BUILTINS.get(this.#schema.simple(id).builtin ?? '')?.qualified ?? this.#hasNames(this.#schema.simple(id));
  }

  #parseUnrestricted(type: SimpleType, raw: string, place: Place): Value | Mismatch {
    if (type.union) {
      for (const member of this.#members(type)) {
        const value = this.parse(member, raw, place);
        if (value instanceof Mismatch) continue;
        if (this.#takesNames(member)) return [value].flat().join(' ');
        return normalize(raw, this.#keepsSpace(type) ? 'preserve' : 'collapse');
      }
      return new Mismatch(() => `a value of ${some(type.union!, ' or ')}`);
    }
    if (type.list !== undefined) {
      const items: Atom[] = [];
      const bytes = ITEM_BYTES[BUILTINS.get(this.#schema.simple(type.list).builtin ?? '')?.typescript ?? 'string'];
      for (const [text] of raw.matchAll(/[^ \t\r\n]+/g)) {
        place.allowance?.keep(bytes);
        const item = this.parse(type.list, text, place);
        if (item instanceof Mismatch) return item;
        items.push(item as Atom);
      }
      return items;
    }
    const builtin = BUILTINS.get(type.builtin!)!;
    const text = normalize(raw, type.facets?.whiteSpace ?? builtin.whiteSpace ?? 'collapse');
    return builtin.parse(text, place.resolve) ?? new Mismatch(builtin.expected);
  }

  #formatUnchecked(type: SimpleType, value: unknown, qualify: Qualify, place: Place): string | Mismatch {
    if (type.union) {
      if (typeof value !== 'string') return new Mismatch('a string');
      for (const member of this.#members(type)) {
        if (this.#takesNames(member)) {
          const isList = this.#schema.simple(member).list !== undefined;
          const text = this.format(member, isList ? (value.match(/\S+/g) ?? []) : value, qualify, place);
          if (!(text instanceof Mismatch)) return text;
        } else if (!(this.parse(member, value, place) instanceof Mismatch)) break;
      }
      return value;
    }
    if (type.list === undefined) {
      const builtin = BUILTINS.get(type.builtin!)!;
      return builtin.format(value, qualify) ?? new Mismatch(builtin.expected);
    }
    if (!Array.isArray(value)) return new Mismatch('an array');
    const items = Array.from(value, (item) => this.format(type.list!, item, qualify, place));
    const wrong = items.find((item) => item instanceof Mismatch || !/^[^ \t\r\n]+$/.test(item));
    if (wrong === undefined) return items.join(' ');
    return wrong instanceof Mismatch ? wrong : new Mismatch('list items that are neither empty nor hold spaces');
  }
}

function some(texts: readonly string[], separator: string): string {
  const shown = texts.slice(0, 12).map((each) => quote(each, 60));
  return [...shown, ...(shown.length < texts.length ? ['…'] : [])].join(separator);
}

const SPACE = 0x20;

/** Works on bytes, since `replace` takes memory for every match, and a message can have tens of millions. */
export function normalize(text: string, whiteSpace: string): string {
  if (whiteSpace === 'preserve' || !/[\t\r\n]|^ | $| {2}/.test(text)) return text;
  const collapses = whiteSpace !== 'replace';
  const bytes = Buffer.from(text);
  let length = 0;
  for (let at = 0; at < bytes.length; at++) {
    const byte = isWhitespace(bytes[at]) ? SPACE : bytes[at]!;
    if (!collapses || byte !== SPACE || (length > 0 && bytes[length - 1] !== SPACE)) bytes[length++] = byte;
  }
  if (collapses && bytes[length - 1] === SPACE) length--;
  return bytes.toString('utf8', 0, length);
}
