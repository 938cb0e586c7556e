import type { Allowance } from '../allowance.js';
import { ConfigurationError, quote } from '../errors.js';
import { expandedName, XSD } from '../wsdl/syntax.js';
import type { QName } from '../xml/index.js';
import { BUILTINS } from './builtins.js';
import type { ComplexType, Group, Namespaces, Particle, SchemaType, SimpleType, TypeId } from './contract.js';
import { safeKey } from './names.js';
import {
  admits,
  ANY_TYPE,
  describeStart,
  firstLeaves,
  isEmptiable,
  isGroup,
  isWildcard,
  keyOf,
  leavesOf,
  membersOf,
} from './particles.js';

const BUILTIN_TYPES: readonly SchemaType[] = [
  ANY_TYPE,
  ...[...BUILTINS.keys()].map((id): SimpleType => ({ kind: 'simple', id, builtin: id, qname: builtinName(id) })),
];

function builtinName(id: TypeId): QName {
  return { namespace: XSD, name: id.slice('xs:'.length) };
}

/** A set of element names. Local names are looked up first, because a sender can make a namespace very long. */
class NameSet {
  readonly #namespaces = new Map<string, string[]>();
  readonly #wildcards: Namespaces[] = [];
  /** The most that one lookup costs. */
  readonly steps: number = 2;

  constructor(particles: readonly Particle[]) {
    for (const particle of particles) {
      if (isWildcard(particle)) {
        this.#wildcards.push(particle.any);
        this.steps += 1 + (particle.any.only?.length ?? 0);
      } else if (!isGroup(particle)) {
        const namespaces = this.#namespaces.get(particle.name) ?? [];
        this.steps = Math.max(this.steps, namespaces.push(particle.namespace ?? ''));
        this.#namespaces.set(particle.name, namespaces);
      }
    }
  }

  hasLocalName(name: string): boolean {
    return this.#namespaces.has(name);
  }

  names({ namespace, name }: QName): boolean {
    return this.#namespaces.get(name)?.includes(namespace) ?? false;
  }

  has(element: QName): boolean {
    return this.names(element) || this.#wildcards.some((wildcard) => admits(wildcard, element.namespace));
  }
}

export function memoized<Key extends object, Value>(compute: (key: Key) => Value): (key: Key) => Value {
  const known = new WeakMap<Key, Value>();
  return (key) => {
    if (!known.has(key)) known.set(key, compute(key));
    return known.get(key)!;
  };
}

function leaves(particle: Particle): Particle[] {
  return leavesOf(particle, (each) => (isGroup(each) ? each.items : undefined));
}

/** The types of a contract, and what encoding and decoding need to know about them, worked out on first use. */
export class Schema {
  readonly #byId = new Map<TypeId, SchemaType>();
  readonly #byName = new Map<string, SchemaType>([[expandedName(builtinName(ANY_TYPE.id)), ANY_TYPE]]);
  #longestNamespace = 0;

  /** The elements that can start a particle. */
  readonly first = memoized((particle: Particle) => new NameSet(firstLeaves(particle)));
  /** The elements anywhere in a particle. */
  readonly within = memoized((particle: Particle) => new NameSet(leaves(particle)));
  readonly emptiable = memoized(isEmptiable);
  readonly describeStart = memoized(describeStart);
  /** The properties that one occurrence of a group can have. */
  readonly keysIn = memoized((group: Group) => new Set(group.items.flatMap(membersOf).map(keyOf)));
  /** The properties that a particle adds to the object around it. */
  readonly keysOf = memoized((particle: Particle) => new Set(membersOf(particle).map(keyOf)));
  readonly propertiesOf = memoized(
    ({ content, attributes = [], value, mixed, anyAttribute }: ComplexType) =>
      new Set([
        ...(content ? this.keysOf(content) : []),
        ...attributes.map(keyOf),
        ...(value === undefined ? [] : ['$value']),
        ...(mixed ? ['$text'] : []),
        ...(anyAttribute ? ['$attributes'] : []),
      ]),
  );

  constructor(types: readonly SchemaType[]) {
    for (const type of [...BUILTIN_TYPES, ...types]) {
      this.#byId.set(type.id, type);
      if (!type.qname) continue;
      this.#byName.set(expandedName(type.qname), type);
      this.#longestNamespace = Math.max(this.#longestNamespace, type.qname.namespace.length);
    }
  }

  find(id: TypeId): SchemaType | undefined {
    return this.#byId.get(id);
  }

  named(name: QName): SchemaType | undefined {
    return name.namespace.length > this.#longestNamespace ? undefined : this.#byName.get(expandedName(name));
  }

  type(id: TypeId): SchemaType {
    const type = this.find(id);
    if (!type) throw damaged(`has no type ${quote(id)}`);
    return type;
  }

  simple(id: TypeId): SimpleType {
    const type = this.type(id);
    if (type.kind !== 'simple') throw damaged(`uses ${quote(id)} as a simple type`);
    return type;
  }

  /** Whether `xsi:type` may put `type` in the place of `declared`. */
  derives(type: SchemaType, declared: SchemaType, allowance?: Allowance): boolean {
    if (declared === ANY_TYPE) return true;
    let ancestor: SchemaType | undefined = type;
    for (; ancestor && ancestor !== declared; ancestor = this.find(ancestor.base ?? '')) allowance?.work(1);
    return ancestor !== undefined;
  }
}

export function setProperty(target: Record<string, unknown>, key: string, value: unknown): void {
  if (safeKey(key) !== key) throw damaged(`names a property ${quote(key)}`);
  target[key] = value;
}

function damaged(problem: string): ConfigurationError {
  return new ConfigurationError('option-invalid', `the contract ${problem}; generate it again`);
}
