import { ELEMENT_BYTES, ELEMENT_STEPS, type Allowance } from '../allowance.js';
import { ParserError, printable, quote } from '../errors.js';
import { excerpt } from '../soap/excerpt.js';
import { SOAP11, SOAP12, WSA_2005_08, WSU } from '../soap/index.js';
import { expandedName } from '../wsdl/syntax.js';
import { XML_NAMESPACE, type Attribute, type Element, type QName } from '../xml/index.js';
import type { ComplexType, ElementField, Field, Group, Particle, SchemaType, TypeId } from './contract.js';
import * as P from './particles.js';
import { setProperty, type Schema } from './schema.js';
import { IN_CONTRACT, Mismatch, type SimpleValues } from './simple.js';

type Target = Record<string, unknown>;

/** The children of one element, being read in order. */
interface Cursor {
  readonly parent: Element;
  readonly children: readonly Element[];
  next: number;
}

/** Attributes that SOAP, addressing and signing put on an element whatever its schema says. */
const PROTOCOL_NAMESPACES = new Set([P.XSI, WSU, SOAP11, SOAP12, WSA_2005_08]);

/** What an attribute, a default or one occurrence of a group keeps on the heap beyond its text. */
const MEMBER_BYTES = ELEMENT_BYTES / 4;
const PARTICLE_STEPS = 8;

function isSignatureId({ namespace, name }: Attribute): boolean {
  return namespace === '' ? name === 'Id' : namespace === XML_NAMESPACE && name === 'id';
}

/**
 * Reads the elements of one message. Schemas are deterministic, so one element of lookahead decides every choice, and
 * nested elements wait in a queue, so their depth costs no stack.
 */
export class Decoder {
  readonly #schema: Schema;
  readonly #values: SimpleValues;
  /** Whether to pass over elements and attributes that the schema lacks, as a newer service may send. */
  readonly #tolerant: boolean;
  readonly #pending: (() => void)[] = [];
  readonly #allowance: Allowance;

  constructor(schema: Schema, values: SimpleValues, tolerant: boolean, allowance: Allowance) {
    this.#schema = schema;
    this.#values = values;
    this.#tolerant = tolerant;
    this.#allowance = allowance;
  }

  /** Reads `children` as the content of `parent`. */
  read(content: Group, parent: Element, children: readonly Element[]): Target {
    const target: Target = {};
    this.#content(content, { parent, children, next: 0 }, target, '');
    for (let task; (task = this.#pending.pop());) task();
    return target;
  }

  #content(content: Group | undefined, cursor: Cursor, target: Target, path: string): void {
    if (content) this.#particle(content, cursor, target, path);
    if (cursor.next < cursor.children.length) throw unexpected(cursor, path, 'no further element');
  }

  #particle(particle: Particle, cursor: Cursor, target: Target, path: string): void {
    this.#allowance.work(PARTICLE_STEPS);
    if (P.isInline(particle)) {
      if (P.minOf(particle) > 0 || this.#starts(particle, cursor)) this.#group(particle, cursor, target, path);
      return;
    }
    const key = P.keyOf(particle);
    const many = P.repeats(particle);
    const values: unknown[] = [];
    while (values.length < P.maxOf(particle) && this.#starts(particle, cursor)) {
      values.push(this.#occurrence(particle, cursor, P.pathTo(path, key, many ? values.length : undefined)));
    }
    if (values.length < P.minOf(particle) && !this.#schema.emptiable(particle)) {
      throw unexpected(cursor, path, this.#schema.describeStart(particle));
    }
    if (values.length > 0) setProperty(target, key, many ? values : values[0]);
  }

  #starts(particle: Particle, { children, next }: Cursor, wildcards = true): boolean {
    const element = children[next];
    if (!element) return false;
    this.#allowance.work(PARTICLE_STEPS);
    if ('name' in particle) return P.isNamed(particle, element);
    const first = this.#schema.first(particle);
    this.#allowance.work(PARTICLE_STEPS + first.steps);
    return wildcards ? first.has(element) : first.names(element);
  }

  #occurrence(particle: Particle, cursor: Cursor, path: string): unknown {
    if (P.isGroup(particle)) {
      this.#allowance.keep(2 * MEMBER_BYTES);
      const target: Target = {};
      this.#group(particle, cursor, target, path);
      return target;
    }
    const element = cursor.children[cursor.next++]!;
    if (P.isWildcard(particle)) return excerpt(element, this.#allowance);
    return this.#element(particle, element, path);
  }

  #resolve(element: Element, text: string): QName | undefined {
    this.#allowance.lookUp(element);
    return element.resolveQName(text);
  }

  #group(group: Group, cursor: Cursor, target: Target, path: string): void {
    this.#allowance.work(group.items.length);
    if (group.group === 'sequence') {
      for (const item of group.items) this.#particle(item, cursor, target, path);
    } else if (group.group === 'choice') {
      const chosen = this.#choose(group.items, cursor) ?? group.items.find(this.#schema.emptiable);
      if (!chosen) throw unexpected(cursor, path, this.#schema.describeStart(group));
      this.#particle(chosen, cursor, target, path);
    } else {
      const left = new Set(group.items);
      for (let item; (item = this.#choose([...left], cursor)); left.delete(item)) {
        this.#allowance.work(left.size);
        this.#particle(item, cursor, target, path);
      }
      for (const item of left) this.#particle(item, cursor, target, path);
    }
  }

  /** An element's own declaration goes before a wildcard. */
  #choose(items: readonly Particle[], cursor: Cursor): Particle | undefined {
    return items.find((item) => this.#starts(item, cursor, false)) ?? items.find((item) => this.#starts(item, cursor));
  }

  #element(field: ElementField, element: Element, path: string): unknown {
    if (/^\s*(true|1)\s*$/.test(element.attribute('nil', P.XSI) ?? '')) {
      if (!field.nillable) throw invalid(element, path, 'it is nil, but not nillable');
      if (element.firstChild || element.text.trim() !== '') throw invalid(element, path, 'it is nil, but not empty');
      return null;
    }
    const declared = this.#schema.type(field.type);
    const type = this.#actualType(declared, element, path);
    if (type.kind === 'simple') {
      this.#attributes(undefined, element, {}, path);
      const value = this.#text(type.id, field, element, path);
      return type === declared ? value : { $type: type.id, $value: value };
    }
    if (type.abstract) throw invalid(element, path, `the type ${quote(type.id)} is abstract; expected an xsi:type`);
    const target: Target = type === declared ? {} : { $type: type.id };
    this.#attributes(type, element, target, path);
    if (type === P.ANY_TYPE && !element.firstChild && !target.$attributes) return element.text;
    if (type.value !== undefined) target.$value = this.#text(type.value, field, element, path);
    else this.#pending.push(() => this.#children(type, element, target, path));
    return target;
  }

  #actualType(declared: SchemaType, element: Element, path: string): SchemaType {
    const text = element.attribute('type', P.XSI);
    if (text === undefined) return declared;
    const name = this.#resolve(element, text);
    const type = name && this.#schema.named(name);
    // A simple value is read by its declared type, which is what the program expects.
    if (name && declared.kind === 'simple' && type?.kind !== 'complex') return declared;
    if (type && this.#schema.derives(type, declared, this.#allowance))
      return declared.kind === 'simple' ? declared : type;
    if (name && !type && declared === P.ANY_TYPE) return declared;
    throw invalid(element, path, `xsi:type ${quote(text)} is not a known type derived from ${quote(declared.id)}`);
  }

  #children({ content, mixed }: ComplexType, element: Element, target: Target, path: string): void {
    const known = content && this.#schema.within(content);
    // A known name in the wrong namespace is a mistake and no addition, so it is not passed over.
    const isKnown = (child: Element): boolean =>
      known !== undefined && (known.has(child) || known.hasLocalName(child.name));
    const all = this.#allowance.childrenOf(element);
    this.#allowance.work(all.length * (known?.steps ?? 0));
    const children = this.#tolerant && !mixed ? all.filter(isKnown) : all;
    this.#content(content, { parent: element, children, next: 0 }, target, path);
    if (!mixed && element.text.trim() !== '') throw invalid(element, path, 'expected elements, found text');
    if (!mixed || element.text === '') return;
    this.#allowance.keep(element.text.length + all.length * MEMBER_BYTES);
    const texts = [''];
    for (const part of element.content) texts.push(typeof part === 'string' ? texts.pop() + part : '');
    target.$text = texts;
  }

  #text(type: TypeId, field: Field, element: Element, path: string): unknown {
    if (element.firstChild) throw invalid(element, path, `expected text, found ${quote(element.firstChild.name)}`);
    return this.#value(type, field, element.text || undefined, element, path);
  }

  #value(type: TypeId, field: Field, given: string | undefined, element: Element, path: string): unknown {
    const allowance = this.#allowance;
    const resolve: Element['resolveQName'] = (qualified) => {
      const name = this.#resolve(element, qualified);
      allowance.keep(MEMBER_BYTES + 2 * (name?.namespace.length ?? 0));
      return name;
    };
    const place = { resolve: given === undefined ? IN_CONTRACT.resolve : resolve, allowance };
    const text = given ?? field.fixed ?? field.default ?? '';
    allowance.keep(sizeOf(text));
    const value = this.#values.checkFixed(type, text, field.fixed, place) ?? this.#values.parse(type, text, place);
    if (value instanceof Mismatch) throw invalid(element, path, `expected ${value.expected()}`);
    return value;
  }

  #attributes(type: ComplexType | undefined, element: Element, target: Target, path: string): void {
    const { attributes } = element;
    const declared = (type?.attributes?.length ?? 0) + (type?.anyAttribute?.only?.length ?? 0);
    this.#allowance.work(ELEMENT_STEPS / 2 + declared * (1 + 3 * attributes.length));
    for (const { value } of attributes) this.#allowance.keep(2 * MEMBER_BYTES + sizeOf(value));
    for (const field of type?.attributes ?? []) {
      const key = P.keyOf(field);
      const given = attributes.find((each) => P.isNamed(field, each))?.value;
      if (given === undefined && field.required)
        throw invalid(element, P.pathTo(path, key), 'the attribute is missing');
      if ((given ?? field.fixed ?? field.default) === undefined) continue;
      if (given === undefined) this.#allowance.keep(MEMBER_BYTES);
      setProperty(target, key, this.#value(field.type, field, given, element, P.pathTo(path, key)));
    }
    const others: Omit<Attribute, 'prefix'>[] = [];
    for (const attribute of attributes) {
      const { namespace, name, value } = attribute;
      if (PROTOCOL_NAMESPACES.has(namespace) || P.declares(type?.attributes, attribute)) continue;
      if (type?.anyAttribute && P.admits(type.anyAttribute, namespace)) others.push({ namespace, name, value });
      else if (!this.#tolerant && !isSignatureId(attribute)) {
        throw invalid(element, path, `the attribute ${quote(expandedName(attribute))} is not expected`);
      }
    }
    // No signature covers the order of attributes.
    if (others.length > 0) target.$attributes = others.sort(inCanonicalOrder);
  }
}

function inCanonicalOrder(a: QName, b: QName): number {
  return (a.namespace === b.namespace ? a.name < b.name : a.namespace < b.namespace) ? -1 : 1;
}

/** A text and its normalized copy. One character beyond Latin-1 doubles the size of all. */
function sizeOf(text: string): number {
  return text.length * (/[^\0-\xff]/.test(text) ? 4 : 2);
}

/** Values stay out of errors, since the message may have been encrypted. */
function invalid(element: Element, path: string, problem: string): ParserError {
  return new ParserError('value-invalid', printable(`${path || element.name}: ${problem}`), {
    location: element.location,
  });
}

function unexpected({ parent, children, next }: Cursor, path: string, expected: string): ParserError {
  const found = children[next];
  const problem = `expected ${expected}, found ${found ? quote(expandedName(found)) : 'nothing'}`;
  return invalid(found ?? parent, path || parent.name, problem);
}
