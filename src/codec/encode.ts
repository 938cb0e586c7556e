import { ParserError, printable, quote, SoapSealError } from '../errors.js';
import { fragment, isNcName, parseOwnXml, selfContained, tag, XML_NAMESPACE } from '../xml/index.js';
import type { Content, Markup, QName } from '../xml/index.js';
import type { ComplexType, ElementField, Field, Group, Particle, SchemaType, TypeId, Wildcard } from './contract.js';
import * as P from './particles.js';
import type { Schema } from './schema.js';
import { Mismatch, type Place, type SimpleValues } from './simple.js';

type Source = Readonly<Record<string, unknown>>;
type Attributes = Map<string, string>;

/** Of elements and groups together. It ends a value that contains itself. */
const DEEPEST = 768;

/**
 * Writes one element and all that is in it. It uses no default namespace. Where a value could take one, such as a QName
 * in no namespace, the element says `xmlns=""`, which tells the enforcer to sign the lack of one.
 */
export class Encoder {
  readonly #schema: Schema;
  readonly #values: SimpleValues;
  readonly #prefixes = new Map<string, string>();
  readonly #namespaces = new Map([['xml', XML_NAMESPACE]]);
  #depth = 0;
  #pinsDefault = false;

  constructor(schema: Schema, values: SimpleValues) {
    this.#schema = schema;
    this.#values = values;
  }

  write(field: ElementField, value: unknown): Markup {
    return this.#element(field, value, P.keyOf(field), true);
  }

  readonly #qualify = ({ namespace = '', name }: Pick<Field, 'namespace' | 'name'>): string => {
    if (namespace === '') return name;
    let prefix = namespace === XML_NAMESPACE ? 'xml' : this.#prefixes.get(namespace);
    if (prefix === undefined) {
      prefix = namespace === P.XSI ? 'xsi' : `ns${this.#prefixes.size + 1}`;
      this.#prefixes.set(namespace, prefix);
      this.#namespaces.set(prefix, namespace);
    }
    return `${prefix}:${name}`;
  };

  readonly #qualifyValue = (name: QName): string => {
    this.#pinsDefault ||= name.namespace === '';
    return this.#qualify(name);
  };

  readonly #place: Place = {
    resolve: (text) => {
      const colon = text.indexOf(':');
      const namespace = colon < 0 ? '' : this.#namespaces.get(text.slice(0, colon));
      return namespace === undefined ? undefined : { namespace, name: text.slice(colon + 1) };
    },
  };

  #element(field: ElementField, value: unknown, path: string, outermost = false): Markup {
    const name = this.#qualify(field);
    const attributes: Attributes = new Map();
    const content = this.#nested(path, () => this.#content(field, value, attributes, path));
    if (outermost && this.#pinsDefault) attributes.set('xmlns', '');
    if (outermost) for (const [namespace, prefix] of this.#prefixes) attributes.set(`xmlns:${prefix}`, namespace);
    return located(path, () => tag(name, Object.fromEntries(attributes), content));
  }

  #nested<Result>(path: string, write: () => Result): Result {
    if (++this.#depth > DEEPEST) throw invalid(`${path.slice(0, 200)}…`, 'it is nested too deeply, or contains itself');
    const result = write();
    this.#depth--;
    return result;
  }

  #content(field: ElementField, value: unknown, attributes: Attributes, path: string): Content {
    if (value === null) {
      if (!field.nillable) throw invalid(path, 'it is null, but not nillable');
      attributes.set(this.#qualify({ namespace: P.XSI, name: 'nil' }), 'true');
      return undefined;
    }
    const declared = this.#schema.type(field.type);
    if (declared.kind === 'simple') return this.#text(declared.id, field, value, path);
    if (declared === P.ANY_TYPE && typeof value === 'string') return value;
    const source = objectAt(value, path);
    const type = this.#actualType(declared, source.$type, path);
    if (type !== declared)
      attributes.set(this.#qualify({ namespace: P.XSI, name: 'type' }), this.#qualifyValue(type.qname!));
    checkKeys(source, type.kind === 'simple' ? new Set(['$value']) : this.#schema.propertiesOf(type), path, '$type');
    if (type.kind === 'simple') return this.#text(type.id, field, source.$value, path);
    if (type.abstract) throw invalid(path, `the type ${quote(type.id)} is abstract; name a derived type in $type`);
    this.#attributes(type, source, attributes, path);
    if (type.value !== undefined) return this.#text(type.value, field, source.$value, P.pathTo(path, '$value'));
    const children: Markup[] = [];
    if (type.content) this.#particle(type.content, source, children, path);
    return source.$text === undefined ? children : interleave(source.$text, children, P.pathTo(path, '$text'));
  }

  #actualType(declared: ComplexType, id: unknown, path: string): SchemaType {
    if (id === undefined || id === declared.id) return declared;
    const type = typeof id === 'string' ? this.#schema.find(id) : undefined;
    if (type?.qname && this.#schema.derives(type, declared)) return type;
    const found = typeof id === 'string' ? quote(id) : kindOf(id);
    throw invalid(path, `expected $type to name a type derived from ${quote(declared.id)}, found ${found}`);
  }

  #text(type: TypeId, { fixed }: Field, value: unknown, path: string): string {
    const text = this.#values.format(type, value, this.#qualifyValue, this.#place);
    const result = text instanceof Mismatch ? text : (this.#values.checkFixed(type, text, fixed, this.#place) ?? text);
    if (result instanceof Mismatch) throw invalid(path, `expected ${result.expected()}, found ${kindOf(value)}`);
    return result;
  }

  #attributes(type: ComplexType, source: Source, attributes: Attributes, path: string): void {
    for (const field of type.attributes ?? []) {
      const key = P.keyOf(field);
      if (source[key] === undefined && !field.required) continue;
      const fixed = source[key] === undefined ? field.fixed : undefined;
      const implied = fixed && this.#values.formatFixed(field.type, fixed, this.#qualifyValue, this.#place);
      attributes.set(this.#qualify(field), implied ?? this.#text(field.type, field, source[key], P.pathTo(path, key)));
    }
    for (const [index, item] of arrayAt(source.$attributes ?? [], P.pathTo(path, '$attributes')).entries()) {
      const at = P.pathTo(path, '$attributes', index);
      const { namespace = '', name, value } = objectAt(item, at);
      if (typeof namespace !== 'string' || typeof name !== 'string' || typeof value !== 'string' || !isNcName(name)) {
        throw invalid(at, 'expected a namespace, an XML name and a value, all strings');
      }
      const reserved = name === 'xmlns' || namespace === P.XSI || namespace === 'http://www.w3.org/2000/xmlns/';
      const qualified = this.#qualify({ namespace, name });
      const taken = attributes.has(qualified) || P.declares(type.attributes, { namespace, name });
      if (reserved || taken || !P.admits(type.anyAttribute!, namespace)) {
        throw invalid(at, `the attribute ${quote(name)} is not allowed here`);
      }
      attributes.set(qualified, value);
      this.#pinsDefault = true;
    }
  }

  #particle(particle: Particle, source: Source, output: Markup[], path: string): void {
    if (P.isInline(particle)) {
      const wanted = P.minOf(particle) > 0 || given(this.#schema.keysOf(particle), source).length > 0;
      if (wanted) this.#group(particle, source, output, path);
      return;
    }
    const key = P.keyOf(particle);
    const value = source[key];
    if (value === undefined && this.#schema.emptiable(particle)) return;
    if (value === undefined) throw invalid(P.pathTo(path, key), 'it is required');
    if (!P.repeats(particle)) return this.#occurrence(particle, value, output, P.pathTo(path, key));
    const items = arrayAt(value, P.pathTo(path, key));
    const [min, max] = [this.#schema.emptiable(particle) ? 0 : P.minOf(particle), P.maxOf(particle)];
    if (items.length < min || items.length > max) {
      const bound = items.length < min ? `at least ${min}` : `at most ${max}`;
      throw invalid(P.pathTo(path, key), `expected a length of ${bound}, found ${items.length}`);
    }
    for (const [index, item] of items.entries()) this.#occurrence(particle, item, output, P.pathTo(path, key, index));
  }

  #occurrence(particle: Particle, value: unknown, output: Markup[], path: string): void {
    this.#pinsDefault ||= P.isWildcard(particle);
    if (P.isWildcard(particle)) output.push(foreignElement(particle, value, path));
    else if (!P.isGroup(particle)) output.push(this.#element(particle, value, path));
    else {
      const source = objectAt(value, path);
      checkKeys(source, this.#schema.keysIn(particle), path);
      this.#group(particle, source, output, path);
    }
  }

  #group(group: Group, source: Source, output: Markup[], path: string): void {
    const items = group.group === 'choice' ? [this.#choose(group, source, path)] : group.items;
    this.#nested(path, () => {
      for (const item of items) this.#particle(item, source, output, path);
    });
  }

  /** Branches may share properties, so of those that take all that is given, one that lacks nothing is preferred. */
  #choose(choice: Group, source: Source, path: string): Particle {
    const keys = this.#schema.keysIn(choice);
    const present = given(keys, source);
    const fitting = choice.items.filter((item) => present.every((key) => this.#schema.keysOf(item).has(key)));
    const chosen =
      fitting.find((item) => this.#complete(item, source)) ?? (present.length > 0 ? fitting[0] : undefined);
    if (chosen) return chosen;
    const list = (names: Iterable<string>, word: string): string => [...names].slice(0, 12).join(word);
    throw invalid(path, `expected one choice among ${list(keys, ', ')}, found ${list(present, ' and ') || 'none'}`);
  }

  #complete(particle: Particle, source: Source): boolean {
    if (given(this.#schema.keysOf(particle), source).length === 0) return this.#schema.emptiable(particle);
    if (!P.isInline(particle)) return true;
    const complete = (item: Particle): boolean => this.#complete(item, source);
    return particle.group === 'choice' ? particle.items.some(complete) : particle.items.every(complete);
  }
}

function given(keys: ReadonlySet<string>, source: Source): string[] {
  return [...keys].filter((key) => source[key] !== undefined);
}

function foreignElement({ any }: Wildcard, value: unknown, path: string): Markup {
  if (typeof value !== 'string') throw invalid(path, `expected an XML element as a string, found ${kindOf(value)}`);
  const { root } = located(path, () => parseOwnXml(value));
  if (!P.admits(any, root.namespace)) throw invalid(path, `the namespace ${quote(root.namespace)} is not allowed here`);
  return selfContained(root);
}

function interleave(value: unknown, children: readonly Markup[], path: string): Markup {
  const texts = Array.from(arrayAt(value, path));
  if (!texts.every((text) => typeof text === 'string')) throw invalid(path, 'expected an array of strings');
  const pairs = children.map((child, index) => [texts[index], child]);
  return located(path, () => fragment(pairs, texts.slice(children.length)));
}

export function objectAt(value: unknown, path: string): Source {
  if (kindOf(value) === 'an object') return value as Source;
  throw invalid(path, `expected an object, found ${kindOf(value)}`);
}

function arrayAt(value: unknown, path: string): readonly unknown[] {
  if (Array.isArray(value)) return value;
  throw invalid(path, `expected an array, found ${kindOf(value)}`);
}

/** A misspelt optional property would otherwise be dropped without a word. */
export function checkKeys(source: Source, known: ReadonlySet<string>, path: string, extra?: string): void {
  const unknown = Object.keys(source).find((key) => !known.has(key) && key !== extra && source[key] !== undefined);
  if (unknown === undefined) return;
  const names = [...known].slice(0, 20).join(', ') || 'none';
  throw invalid(path, `the property ${quote(unknown)} is unknown; the properties are ${names}`);
}

/** Values stay out of errors, since they may be secrets. */
function kindOf(value: unknown): string {
  if (value === undefined) return 'nothing';
  if (value === null) return 'null';
  if (Array.isArray(value)) return 'an array';
  if (value instanceof Uint8Array) return 'bytes';
  if (value instanceof Date || value instanceof Map || value instanceof Promise) return `a ${value.constructor.name}`;
  return typeof value === 'object' ? 'an object' : `a ${typeof value}`;
}

function located<Result>(path: string, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw error instanceof SoapSealError ? invalid(path, error.message) : error;
  }
}

function invalid(path: string, problem: string): ParserError {
  return new ParserError('value-invalid', printable(`${path}: ${problem}`));
}
