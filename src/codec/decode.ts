import { ParserError, printable, quote } from '../errors.js';
import { Budget } from '../limits.js';
import { SOAP11, SOAP12, WSA_2005_08, WSU } from '../soap/index.js';
import { expandedName } from '../wsdl/syntax.js';
import { selfContained, XML_NAMESPACE, type Attribute, type Element } from '../xml/index.js';
import type { ComplexType, ElementField, Field, Group, Particle, SchemaType, TypeId } from './contract.js';
import * as P from './particles.js';
import { setProperty, type Schema } from './schema.js';
import { Mismatch, type SimpleValues } from './simple.js';

type Target = Record<string, unknown>;

/** The children of one element, being read in order. */
interface Cursor {
  readonly parent: Element;
  readonly children: readonly Element[];
  next: number;
}

/** Attributes that SOAP, addressing and signing put on an element whatever its schema says. */
const PROTOCOL_NAMESPACES = new Set([P.XSI, WSU, SOAP11, SOAP12, WSA_2005_08]);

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
  #copied?: Budget;

  constructor(schema: Schema, values: SimpleValues, tolerant: boolean) {
    this.#schema = schema;
    this.#values = values;
    this.#tolerant = tolerant;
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
      throw unexpected(cursor, path, P.describeStart(particle));
    }
    if (values.length > 0) setProperty(target, key, many ? values : values[0]);
  }

  #starts(particle: Particle, { children, next }: Cursor): boolean {
    return next < children.length && this.#schema.first(particle).has(children[next]!);
  }

  #occurrence(particle: Particle, cursor: Cursor, path: string): unknown {
    if (P.isGroup(particle)) {
      const target: Target = {};
      this.#group(particle, cursor, target, path);
      return target;
    }
    const element = cursor.children[cursor.next++]!;
    if (P.isWildcard(particle)) return this.#copy(element, selfContained(element).toString());
    return this.#element(particle, element, path);
  }

  /** Each copy repeats the namespaces in scope, so copies could add up to far more than the message. */
  #copy(element: Element, text: string): string {
    (this.#copied ??= new Budget(element.document.limits)).spend('messageBytes', text.length);
    return text;
  }

  #group(group: Group, cursor: Cursor, target: Target, path: string): void {
    if (group.group === 'sequence') {
      for (const item of group.items) this.#particle(item, cursor, target, path);
    } else if (group.group === 'choice') {
      const chosen = this.#choose(group.items, cursor) ?? group.items.find(this.#schema.emptiable);
      if (!chosen) throw unexpected(cursor, path, P.describeStart(group));
      this.#particle(chosen, cursor, target, path);
    } else {
      const left = new Set(group.items);
      for (let item; (item = this.#choose([...left], cursor)); left.delete(item)) {
        this.#particle(item, cursor, target, path);
      }
      for (const item of left) this.#particle(item, cursor, target, path);
    }
  }

  /** An element's own declaration goes before a wildcard. */
  #choose(items: readonly Particle[], cursor: Cursor): Particle | undefined {
    const next = cursor.children[cursor.next];
    if (!next) return undefined;
    return (
      items.find((item) => this.#schema.first(item).names(next)) ?? items.find((item) => this.#starts(item, cursor))
    );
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
    const name = element.resolveQName(text);
    const type = name && this.#schema.named(name);
    // A simple value is read by its declared type, which is what the program expects.
    if (name && declared.kind === 'simple' && type?.kind !== 'complex') return declared;
    if (type && this.#schema.derives(type, declared)) return declared.kind === 'simple' ? declared : type;
    if (name && !type && declared === P.ANY_TYPE) return declared;
    throw invalid(element, path, `xsi:type ${quote(text)} is not a known type derived from ${quote(declared.id)}`);
  }

  #children({ content, mixed }: ComplexType, element: Element, target: Target, path: string): void {
    const known = content && this.#schema.within(content);
    // A known name in the wrong namespace is a mistake and no addition, so it is not passed over.
    const isKnown = (child: Element): boolean =>
      known !== undefined && (known.has(child) || known.hasLocalName(child.name));
    const children = this.#tolerant && !mixed ? element.children.filter(isKnown) : element.children;
    this.#content(content, { parent: element, children, next: 0 }, target, path);
    if (!mixed && element.text.trim() !== '') throw invalid(element, path, 'expected elements, found text');
    if (!mixed || element.text === '') return;
    const texts = [''];
    for (const part of element.content) texts.push(typeof part === 'string' ? texts.pop() + part : '');
    target.$text = texts;
  }

  #text(type: TypeId, field: Field, element: Element, path: string): unknown {
    if (element.firstChild) throw invalid(element, path, `expected text, found ${quote(element.firstChild.name)}`);
    return this.#value(type, field, element.text || (field.fixed ?? field.default ?? ''), element, path);
  }

  #value(type: TypeId, field: Field, text: string, element: Element, path: string): unknown {
    const resolve: Element['resolveQName'] = (qualified) => {
      const name = element.resolveQName(qualified);
      if (name) this.#copy(element, name.namespace);
      return name;
    };
    const value = this.#values.checkFixed(type, text, field.fixed) ?? this.#values.parse(type, text, resolve);
    if (value instanceof Mismatch) throw invalid(element, path, `expected ${value.expected}`);
    return value;
  }

  #attributes(type: ComplexType | undefined, element: Element, target: Target, path: string): void {
    for (const field of type?.attributes ?? []) {
      const key = P.keyOf(field);
      const given = element.attribute(field.name, field.namespace);
      if (given === undefined && field.required)
        throw invalid(element, P.pathTo(path, key), 'the attribute is missing');
      const text = given ?? field.fixed ?? field.default;
      if (text !== undefined)
        setProperty(target, key, this.#value(field.type, field, text, element, P.pathTo(path, key)));
    }
    const others: Omit<Attribute, 'prefix'>[] = [];
    for (const attribute of element.attributes) {
      const { namespace, name, value } = attribute;
      if (PROTOCOL_NAMESPACES.has(namespace) || P.declares(type?.attributes, attribute)) continue;
      if (type?.anyAttribute && P.admits(type.anyAttribute, namespace)) others.push({ namespace, name, value });
      else if (!this.#tolerant && !isSignatureId(attribute)) {
        throw invalid(element, path, `the attribute ${quote(expandedName(attribute))} is not expected`);
      }
    }
    if (others.length > 0) target.$attributes = others;
  }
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
