import { BUILTINS } from '../codec/builtins.js';
import type * as C from '../codec/index.js';
import type { Names } from '../codec/names.js';
import * as P from '../codec/particles.js';
import { memoized } from '../codec/schema.js';
import { normalize } from '../codec/simple.js';
import { block, comment, indent, pascalCase, propertyName, stringLiteral } from './syntax.js';

/** Types that the declarations lean on. Each is written only if it is used. */
export const HELPERS = {
  AnyAttribute: `/** An attribute that the schema allows but does not declare. */
export interface AnyAttribute {
  namespace: string;
  name: string;
  value: string;
}`,
  AnyValue: `/** An \`xs:anyType\`: text, a value of the type that \`$type\` names, or XML elements. */
export type AnyValue =
  | string
  | { $type: string; [property: string]: unknown }
  | { $type?: never; $any?: string[]; $text?: string[]; $attributes?: AnyAttribute[] };`,
  CallOptionsWith: `/** The options of an operation that declares headers. */
export type CallOptionsWith<Request, Reply = {}> = Omit<CallOptions, 'headers' | 'onReply'> & {
  headers?: Request;
  onReply?: (reply: { message: HandlerContext['message']; headers: Reply; signedHeaders: Reply }) => void;
};`,
  HandlerContextWith: `/** The context of an operation that declares headers. */
export type HandlerContextWith<Request, Reply = {}> = HandlerContext & {
  readonly headers: Request;
  readonly signedHeaders: Request;
  readonly replyHeaders: Reply;
};`,
  OneOf: `/** One branch of a choice, with no property of the others. */
export type OneOf<Branch, Key extends PropertyKey = Branch extends unknown ? keyof Branch : never> =
  Branch extends unknown ? Branch & { [Other in Exclude<Key, keyof Branch>]?: never } : never;`,
};

/** Choices multiply, and TypeScript gives up on large unions. Beyond this their properties are merely optional. */
const MOST_COMBINATIONS = 256;

/** The properties that an object always may have, and its choices. */
interface Shape {
  readonly properties: string[];
  readonly choices: string[];
}

/** Writes the TypeScript types of the values that the codec takes and gives. */
export class Declarations {
  readonly #notes: ReadonlyMap<object, string>;
  readonly #types: ReadonlyMap<C.TypeId, C.SchemaType>;
  readonly #names: ReadonlyMap<C.TypeId, string>;
  readonly #derived = new Map<C.TypeId, C.ComplexType[]>();
  /** For a type that others extend, the name of the union of them all. */
  readonly #families = new Map<C.TypeId, string>();
  readonly #helpers = new Set<keyof typeof HELPERS>();
  readonly #shapeOfBase = memoized((base: C.ComplexType) => this.#shapeOf(base));

  constructor(types: readonly C.SchemaType[], notes: ReadonlyMap<object, string>, names: Names) {
    this.#notes = notes;
    this.#types = new Map(types.map((type) => [type.id, type]));
    this.#names = new Map(types.map(({ id }) => [id, names.claim(pascalCase(id))]));
    for (const type of types) {
      const base = this.#types.get(type.base ?? '');
      if (type.kind !== 'complex' || !type.qname || base?.kind !== 'complex') continue;
      if (this.#derived.get(base.id)?.push(type)) continue;
      this.#derived.set(base.id, [type]);
      this.#families.set(base.id, names.claim(`Any${this.#names.get(base.id)}`));
    }
  }

  need(...helpers: (keyof typeof HELPERS)[]): void {
    for (const helper of helpers) this.#helpers.add(helper);
  }

  /** Call it last, once it is known which helpers are used. */
  write(): string[] {
    const declarations = [...this.#types.values()].flatMap((type) =>
      type.kind === 'simple' ? this.#simple(type) : [this.#complex(type), ...this.#family(type)],
    );
    return [...declarations, ...[...this.#helpers].sort().map((name) => HELPERS[name])];
  }

  /** The type of a message's value, or of its headers. */
  valueOf(fields: readonly C.ElementField[]): string {
    return fields.length > 1 ? this.objectOf(fields) : fields[0] ? this.#occurrence(fields[0]) : 'void';
  }

  objectOf(fields: readonly C.ElementField[]): string {
    return block(fields.map((field) => this.#property(field, false)));
  }

  /** Whether the value of the fields may be left out altogether. */
  needsNothing([first, second]: readonly C.ElementField[]): boolean {
    const type = this.#types.get(first?.type ?? '');
    if (second || type?.kind !== 'complex' || type.abstract || type.value !== undefined) return !first;
    return (!type.content || P.isEmptiable(type.content)) && !type.attributes?.some(({ required }) => required);
  }

  #reference(id: C.TypeId): string {
    if (id === P.ANY_TYPE.id) this.need('AnyValue', 'AnyAttribute');
    return this.#families.get(id) ?? this.#names.get(id) ?? BUILTINS.get(id)?.typescript ?? 'AnyValue';
  }

  #simple(type: C.SimpleType): string {
    const facets = Object.entries(type.facets ?? {}).map(([facet, value]) => `${facet} ${value}`);
    const hint = (facets.length > 0 || isOpaque(type.builtin)) && `(${[type.builtin ?? [], facets].flat().join(', ')})`;
    const head = `${comment(this.#notes.get(type), hint)}export type ${this.#names.get(type.id)} =`;
    return alias(head, type.list === undefined ? this.#alternatives(type) : [`${this.#reference(type.list)}[]`]);
  }

  #alternatives({ builtin, union, enumeration, facets }: C.SimpleType): string[] {
    if (union) {
      const members = union.map((id) => this.#types.get(id));
      const closed = members.every((each) => each?.kind === 'simple' && each.enumeration && isText(each.builtin));
      return closed ? union.map((id) => this.#reference(id)) : ['string'];
    }
    const { typescript, whiteSpace = 'collapse', parse } = BUILTINS.get(builtin!)!;
    const values = enumeration?.map((text) => normalize(text, facets?.whiteSpace ?? whiteSpace));
    if (values && isText(builtin)) return [...new Set(values)].map(stringLiteral);
    const numbers = typescript === 'number' || typescript === 'bigint' ? values?.map((text) => parse(text)) : undefined;
    if (!numbers?.every((each) => typeof each === 'bigint' || Number.isFinite(each))) return [typescript];
    return numbers.map((each) => `${each}${typescript === 'bigint' ? 'n' : ''}`);
  }

  #complex(type: C.ComplexType): string {
    const head = `${comment(this.#notes.get(type))}export`;
    const name = this.#names.get(type.id);
    const shape = this.#shapeOf(type);
    if (shape.choices.length > 0) return `${head} type ${name} = ${intersection(shape)};`;
    const base = this.#types.get(type.base ?? '');
    const inherited = base?.kind === 'complex' ? this.#shapeOfBase(base) : undefined;
    const own = new Set(shape.properties);
    if (inherited?.choices.length !== 0 || !inherited.properties.every((property) => own.delete(property))) {
      return `${head} interface ${name} ${block(shape.properties)}`;
    }
    return `${head} interface ${name} extends ${this.#names.get(base!.id)} ${block([...own])}`;
  }

  #family({ id, abstract }: C.ComplexType): string[] {
    const derived = this.#derived.get(id);
    if (!derived) return [];
    const name = this.#names.get(id)!;
    const members = derived.map((each) => {
      const tag = this.#families.has(each.id) ? 'string' : stringLiteral(each.id);
      return `(${this.#reference(each.id)} & { $type: ${tag} })`;
    });
    const own = abstract ? [] : [`(${name} & { $type?: ${stringLiteral(id)} })`];
    const note = comment(`${name} or a type derived from it, which \`$type\` names.`);
    return [alias(`${note}export type ${this.#families.get(id)} =`, [...own, ...members])];
  }

  #shapeOf({ content, value, attributes = [], mixed, anyAttribute }: C.ComplexType): Shape {
    const { properties, choices } = this.#shape(content ? [content] : []);
    if (value !== undefined) properties.push(`$value: ${this.#reference(value)};`);
    for (const field of attributes) {
      const optional = !field.required || field.fixed !== undefined;
      properties.push(`${this.#describe(field)}${member(field, optional, this.#reference(field.type))}`);
    }
    if (mixed) properties.push(`${comment('The text before each child, then after the last.')}$text?: string[];`);
    if (anyAttribute) {
      this.need('AnyAttribute');
      properties.push('$attributes?: AnyAttribute[];');
    }
    return { properties, choices };
  }

  #shape(items: readonly C.Particle[]): Shape {
    const exact = combinations({ group: 'sequence', items }) <= MOST_COMBINATIONS;
    const shape: Shape = { properties: [], choices: [] };
    const add = (particle: C.Particle): void => {
      if (!P.isInline(particle)) shape.properties.push(this.#property(particle, false));
      else if (particle.group !== 'choice' && P.minOf(particle) > 0) particle.items.forEach(add);
      else if (exact) shape.choices.push(this.#choice(particle));
      else {
        const members = new Map(P.membersOf(particle).map((each) => [P.keyOf(each), each]));
        for (const each of members.values()) shape.properties.push(this.#property(each, true));
      }
    };
    items.forEach(add);
    return shape;
  }

  #choice(group: C.Group): string {
    this.need('OneOf');
    const branches = group.group === 'choice' ? group.items.map((item) => [item]) : [group.items];
    if (P.minOf(group) === 0) branches.push([]);
    const types = branches.map((items) => `| ${intersection(this.#shape(items), true)}`);
    return `OneOf<\n${indent(types.join('\n'))}\n>`;
  }

  #property(particle: C.Particle, optional: boolean): string {
    const one = this.#occurrence(particle);
    const type = !P.repeats(particle) ? one : /^[^ ]+$/.test(one) ? `${one}[]` : `Array<${one}>`;
    const note = P.isWildcard(particle) ? comment('XML elements as text.') : this.#describe(particle);
    return `${note}${member(particle, optional || P.isEmptiable(particle), type)}`;
  }

  #occurrence(particle: C.Particle): string {
    if (P.isWildcard(particle)) return 'string';
    if (P.isGroup(particle)) return intersection(this.#shape([{ group: particle.group, items: particle.items }]));
    return `${this.#reference(particle.type)}${particle.nillable ? ' | null' : ''}`;
  }

  #describe(field: C.Field | C.Group): string {
    if ('group' in field) return '';
    return comment(
      this.#notes.get(field),
      isOpaque(field.type) && `(${field.type})`,
      field.default !== undefined && `Default: ${field.default}`,
      field.fixed !== undefined && `Fixed: ${field.fixed}`,
    );
  }
}

/** Whether its values are strings that are equal only if they are spelt the same. */
function isText(id = ''): boolean {
  return BUILTINS.get(id)?.typescript === 'string' && id !== 'xs:decimal';
}

/** Whether `string` says too little about it. */
function isOpaque(id = ''): boolean {
  return BUILTINS.get(id)?.typescript === 'string' && id !== 'xs:string';
}

function combinations(particle: C.Particle): number {
  if (!P.isInline(particle)) return 1;
  const counts = particle.items.map(combinations);
  const total = particle.group === 'choice' ? counts.reduce((a, b) => a + b, 0) : counts.reduce((a, b) => a * b, 1);
  return total + (P.minOf(particle) === 0 ? 1 : 0);
}

function member(field: C.Field | C.Particle, optional: boolean, type: string): string {
  return `${propertyName(P.keyOf(field))}${optional ? '?' : ''}: ${type};`;
}

function intersection({ properties, choices }: Shape, compact = false): string {
  const [only, second] = properties;
  if (only === undefined) return choices.join(' & ') || '{}';
  const short = compact && second === undefined && !only.includes('\n');
  return [short ? `{ ${only.slice(0, -1)} }` : block(properties), ...choices].join(' & ');
}

function alias(head: string, alternatives: readonly string[]): string {
  const line = alternatives.join(' | ');
  if (alternatives.length === 1 || line.length <= 70) return `${head} ${line};`;
  return `${head}\n${alternatives.map((each) => `  | ${each}`).join('\n')};`;
}
