import { BUILTINS } from '../../src/codec/builtins.js';
import type * as C from '../../src/codec/index.js';
import * as P from '../../src/codec/particles.js';
import { Schema } from '../../src/codec/schema.js';
import { SimpleValues } from '../../src/codec/simple.js';
import type { seeded } from '../support/random.js';

export type Random = ReturnType<typeof seeded>;

const TEXTS: Record<string, string> = {
  long: '9007199254740993',
  decimal: '1.5',
  negativeInteger: '-1',
  nonPositiveInteger: '-1',
  boolean: 'true',
  base64Binary: 'AAEC',
  hexBinary: '0A',
  dateTime: '2030-01-31T12:00:00Z',
  date: '2030-01-31',
  time: '12:00:00',
  gYear: '2030',
  gYearMonth: '2030-01',
  gMonth: '--01',
  gMonthDay: '--01-31',
  gDay: '---31',
  duration: 'P1D',
  string: 'a<&é',
};

/** Text that matches a pattern, found by taking the first alternative and the least repetition everywhere. */
function matching(pattern: string): string {
  const tokens = pattern.match(/\[(?:\\.|[^\]])+\]|\\.|\{[\d,]+\}|./g)!;
  const branch = (): string => {
    const alternatives = [''];
    for (let token; (token = tokens.shift()) && token !== ')';) {
      if (token === '|') {
        alternatives.push('');
        continue;
      }
      const character = (): string => [...'1Aa', ...pattern].find((each) => new RegExp(token).test(each))!;
      const atom = token === '(' ? branch() : character();
      const quantifier = /^[?*+{]/.test(tokens[0] ?? '') ? tokens.shift()! : '+';
      const count = quantifier === '+' ? 1 : Number(/\d+/.exec(quantifier)?.[0] ?? 0);
      alternatives.push(alternatives.pop() + atom.repeat(count));
    }
    return alternatives[0]!;
  };
  return branch();
}

/** Makes random values that a contract's schema allows. */
export class Samples {
  readonly #contract: C.Contract;
  readonly #schema: Schema;
  readonly #random: Random;
  #serial = 0;

  constructor(contract: C.Contract, random: Random) {
    this.#contract = contract;
    this.#schema = new Schema(contract.types);
    this.#random = random;
  }

  body({ body }: C.ContractMessage): unknown {
    return body.length > 1 ? this.fields(body) : body[0] && this.#element(body[0], 0);
  }

  fields(fields: readonly C.ElementField[] = []): Record<string, unknown> {
    return Object.fromEntries(fields.map((field) => [P.keyOf(field), this.#element(field, 0)]));
  }

  #element(field: C.ElementField, depth: number): unknown {
    const declared = this.#schema.type(field.type);
    const bare = declared.kind === 'simple' || !declared.attributes?.some(({ required }) => required);
    if (field.nillable && bare && depth > 0 && (depth > 6 || this.#random.below(5) === 0)) return null;
    if (declared.kind === 'simple') return this.#simple(declared.id, field.fixed);
    if (declared === P.ANY_TYPE) return this.#random.pick(['text', { $type: 'xs:int', $value: 1 }]);
    const concrete = this.#contract.types.filter(
      (each) =>
        each.kind === 'complex' &&
        !each.abstract &&
        (each.qname || each === declared) &&
        this.#schema.derives(each, declared),
    );
    const type = this.#random.pick(concrete) as C.ComplexType;
    const value: Record<string, unknown> = type === declared ? {} : { $type: type.id };
    for (const attribute of type.attributes ?? []) {
      const wanted =
        attribute.required || (attribute.default ?? attribute.fixed) !== undefined || this.#random.below(2);
      if (wanted && attribute.type !== 'xs:IDREF')
        value[P.keyOf(attribute)] = this.#simple(attribute.type, attribute.fixed);
    }
    if (type.value !== undefined) value.$value = this.#simple(type.value, field.fixed);
    if (type.content) this.#particle(type.content, value, depth + 1);
    return value;
  }

  #particle(particle: C.Particle, target: Record<string, unknown>, depth: number): void {
    const extra = depth > 5 || P.isWildcard(particle) ? 0 : this.#random.below(3);
    const count = Math.min(P.maxOf(particle), P.minOf(particle) + extra);
    const values = Array.from({ length: count }, () => {
      if (P.isWildcard(particle)) return `<sample xmlns="${particle.any.only?.[0] ?? 'urn:sample'}"/>`;
      if (!P.isGroup(particle)) return this.#element(particle, depth);
      const own = particle.key === undefined ? target : {};
      const items = particle.group === 'choice' ? [this.#random.pick(particle.items)] : particle.items;
      for (const item of items) this.#particle(item, own, depth);
      return own;
    });
    const written = P.isGroup(particle) ? values.filter((each) => Object.keys(each!).length > 0) : values;
    if (written.length > 0 && !P.isInline(particle))
      target[P.keyOf(particle)] = P.repeats(particle) ? written : written[0];
  }

  #simple(id: C.TypeId, fixed?: string): unknown {
    return new SimpleValues(this.#schema).parse(id, fixed ?? this.#text(id), (name) => ({ namespace: '', name }));
  }

  #text(id: C.TypeId): string {
    const { builtin, list, union, enumeration, facets = {} } = this.#schema.simple(id);
    if (enumeration) return this.#random.pick(enumeration);
    if (!builtin) return this.#text(list ?? this.#random.pick(union!));
    const { typescript, ordered } = BUILTINS.get(builtin)!;
    const length = Number(facets.length ?? facets.minLength ?? (facets.maxLength ? 1 : 0));
    if (facets.pattern && builtin !== 'xs:duration') return matching(facets.pattern).padEnd(length, '1');
    if (length > 0) return typescript === 'string' ? 'a'.repeat(length) : Buffer.alloc(length).toString('base64');
    if (builtin === 'xs:ID') return `id${this.#serial++}`;
    return facets.maxInclusive ?? TEXTS[builtin.slice(3)] ?? (ordered ? '1' : 'a');
  }
}
