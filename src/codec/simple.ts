import { quote } from '../errors.js';
import { isWhitespace } from '../xml/characters.js';
import { BUILTINS, type Atom, type Qualify, type Resolve } from './builtins.js';
import type { SimpleType, TypeId } from './contract.js';
import { brokenFacet, identityOf } from './facets.js';
import type { Schema } from './schema.js';

/** A value that its type does not allow. */
export class Mismatch {
  readonly expected: string;

  constructor(expected: string) {
    this.expected = expected;
  }
}

type Value = Atom | Atom[];

/** Converts between text and the values of simple types. */
export class SimpleValues {
  readonly #schema: Schema;
  readonly #enumerations = new Map<SimpleType, Set<string>>();

  constructor(schema: Schema) {
    this.#schema = schema;
  }

  parse(id: TypeId, raw: string, resolve?: Resolve): Value | Mismatch {
    const type = this.#schema.simple(id);
    const value = this.#parseUnrestricted(type, raw, resolve);
    if (value instanceof Mismatch) return value;
    const builtin = BUILTINS.get(type.builtin ?? '');
    if (type.enumeration && !this.#allowed(type).has(identityOf(value, builtin))) {
      const shown = type.enumeration.slice(0, 12).map((each) => quote(each, 60));
      return new Mismatch(`one of ${shown.join(', ')}${shown.length < type.enumeration.length ? ', …' : ''}`);
    }
    const broken = brokenFacet(type, value, builtin);
    return broken === undefined ? value : new Mismatch(broken);
  }

  /** Reads the text back, so that whatever is written would be accepted. */
  format(id: TypeId, value: unknown, qualify: Qualify, resolve: Resolve): string | Mismatch {
    const text = this.#formatUnchecked(this.#schema.simple(id), value, qualify, resolve);
    const parsed = text instanceof Mismatch ? text : this.parse(id, text, resolve);
    return parsed instanceof Mismatch ? parsed : text;
  }

  /** Holds the text against a fixed value, if there is one. */
  checkFixed(id: TypeId, text: string, fixed: string | undefined): Mismatch | undefined {
    if (fixed === undefined || text === fixed) return undefined;
    const [found, wanted] = [this.parse(id, text), this.parse(id, fixed)];
    // A qualified name cannot be read without the prefixes of its schema.
    if (wanted instanceof Mismatch) return undefined;
    const builtin = BUILTINS.get(this.#schema.simple(id).builtin ?? '');
    const equal = !(found instanceof Mismatch) && identityOf(found, builtin) === identityOf(wanted, builtin);
    return equal ? undefined : new Mismatch(`the fixed value ${quote(fixed)}`);
  }

  #parseUnrestricted(type: SimpleType, raw: string, resolve?: Resolve): Value | Mismatch {
    if (type.union) {
      const fits = type.union.some((member) => !(this.parse(member, raw, resolve) instanceof Mismatch));
      return fits ? normalize(raw, this.#keepsSpace(type) ? 'preserve' : 'collapse') : unionMismatch(type);
    }
    if (type.list !== undefined) {
      const items: Atom[] = [];
      for (const [text] of raw.matchAll(/[^ \t\r\n]+/g)) {
        const item = this.parse(type.list, text, resolve);
        if (item instanceof Mismatch) return item;
        items.push(item as Atom);
      }
      return items;
    }
    const builtin = BUILTINS.get(type.builtin!)!;
    const text = normalize(raw, type.facets?.whiteSpace ?? builtin.whiteSpace ?? 'collapse');
    return builtin.parse(text, resolve) ?? new Mismatch(builtin.expected);
  }

  #keepsSpace({ union }: SimpleType): boolean {
    return union!.some((member) => BUILTINS.get(this.#schema.simple(member).builtin ?? '')?.whiteSpace === 'preserve');
  }

  #formatUnchecked(type: SimpleType, value: unknown, qualify: Qualify, resolve: Resolve): string | Mismatch {
    if (type.union) return typeof value === 'string' ? value : new Mismatch('a string');
    if (type.list === undefined) {
      const builtin = BUILTINS.get(type.builtin!)!;
      return builtin.format(value, qualify) ?? new Mismatch(builtin.expected);
    }
    if (!Array.isArray(value)) return new Mismatch('an array');
    const items = Array.from(value, (item) => this.format(type.list!, item, qualify, resolve));
    const wrong = items.find((item) => item instanceof Mismatch || !/^[^ \t\r\n]+$/.test(item));
    if (wrong === undefined) return items.join(' ');
    return wrong instanceof Mismatch ? wrong : new Mismatch('list items that are neither empty nor hold spaces');
  }

  #allowed(type: SimpleType): Set<string> {
    let allowed = this.#enumerations.get(type);
    if (allowed) return allowed;
    const builtin = BUILTINS.get(type.builtin ?? '');
    allowed = new Set(
      type.enumeration!.map((text) => {
        const value = this.#parseUnrestricted(type, text);
        return value instanceof Mismatch ? text : identityOf(value, builtin);
      }),
    );
    this.#enumerations.set(type, allowed);
    return allowed;
  }
}

function unionMismatch({ union }: SimpleType): Mismatch {
  return new Mismatch(`a value of ${union!.map((member) => quote(member)).join(' or ')}`);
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
