import type { Allowance } from '../../allowance.js';
import { PolicyDocumentError, quote } from '../../errors.js';
import { expandedName, invalidWsdl, XSD, type Wsdl } from '../../wsdl/index.js';
import type { Element, QName } from '../../xml/index.js';
import { BUILTINS } from '../builtins.js';
import type * as C from '../contract.js';
import { Names } from '../names.js';
import { admits, ANY_TYPE, isGroup, keyOf, membersOf, sizeOf } from '../particles.js';
import { childOf, Components, derivationOf, documentationOf, flag, reference, resolve } from './components.js';
import type { Global, Node } from './components.js';
import { ContentReader, groupOf, GROUPS } from './content.js';
import { Keys } from './keys.js';
import { FACETS, SimpleTypeReader } from './simple-types.js';

export type Body<Type> = Omit<Type, 'id' | 'qname'>;

/** Compiles the schema types that messages use, and those that `xsi:type` could put in their place. */
export class Types {
  /** The documentation of types and fields. */
  readonly notes = new Map<object, string>();
  readonly #components: Components;
  readonly #content: ContentReader;
  readonly #simpleTypes: SimpleTypeReader;
  readonly #names = new Names();
  readonly #ids = new Map<Element, Map<string, C.TypeId>>();
  readonly #used = new Map<C.TypeId, Node | Global>();
  /** The keys of `#used`, in the order that they were met. */
  readonly #order: C.TypeId[] = [];
  readonly #compiled = new Map<C.TypeId, C.SchemaType>();
  #usesAnyType = false;

  constructor(wsdl: Wsdl) {
    this.#components = new Components(wsdl);
    this.#content = new ContentReader(this.#components, this);
    this.#simpleTypes = new SimpleTypeReader(this.#components, this);
    // Named types choose first, so that `$type` does not depend on which operations are read.
    for (const type of this.#components.types) this.#idOf(type, type.name);
  }

  get allowance(): Allowance {
    return this.#components.allowance;
  }

  get warnings(): string[] {
    return [...this.#components.warnings];
  }

  element(name: QName, from: Element): C.ElementField {
    return this.#content.element(this.#components.get('element', name, { element: from }), '');
  }

  named(name: QName, from: Pick<Node, 'element' | 'replaced'>): C.TypeId {
    if (this.#components.isMisfiled(name)) return ANY_TYPE.id;
    const id = this.baseNamed(name, from);
    this.#usesAnyType ||= id === ANY_TYPE.id;
    return id;
  }

  /** The type that an element or attribute declaration names or holds. */
  declaredBy(node: Node, owner: string, kind?: 'simple'): C.TypeId | undefined {
    const name = reference(node, 'type');
    const inline = childOf(node, 'complexType', 'simpleType');
    const own = node.element.attribute('name')?.trim() ?? '';
    const wanted = owner === '' ? own : `${owner.slice(-100)}${own.charAt(0).toUpperCase()}${own.slice(1)}`;
    const id = name
      ? this.named(name, node)
      : inline && this.use(inline, this.#names.has(wanted) ? `${wanted}Element` : wanted);
    if (id !== undefined && kind) this.simple(id, node);
    return id;
  }

  /** A value in a schema as a contract holds it: qualified names as `{namespace}name`, since the prefixes stay behind. */
  literal(id: C.TypeId, text: string, node: Node): string {
    if (id === ANY_TYPE.id || this.#used.get(id)?.element.name === 'complexType') return text;
    const { list, builtin } = this.simple(id, node);
    if (!BUILTINS.get((list === undefined ? builtin : this.simple(list, node).builtin) ?? '')?.qualified) return text;
    return text.replace(/\S+/g, (qualified) => {
      this.#components.spend(node);
      return node.element.resolveQName(qualified) ? expandedName(resolve(node, qualified)) : qualified;
    });
  }

  documented<Subject extends object>(subject: Subject, { element }: Node): Subject {
    const text = documentationOf(element);
    if (text !== undefined) this.notes.set(subject, text);
    return subject;
  }

  compile(): C.SchemaType[] {
    this.#compileFrom(0);
    for (const id of this.#order) {
      const node = this.#used.get(id)!;
      if ('kind' in node) for (const derived of this.#components.dependentsOf(node)) this.#offer(derived);
    }
    if (this.#usesAnyType) for (const type of this.#components.types) this.#offer(type);
    return this.#order.map((id) => this.#type(id));
  }

  #compileFrom(start: number): void {
    for (let index = start; index < this.#order.length; index++) this.#type(this.#order[index]!);
  }

  /** Adds a type that no message needs, unless it is unusable, as the encoded arrays of an ASMX HTTP binding are. */
  #offer(type: Global): void {
    const start = this.#order.length;
    try {
      this.use(type, type.name);
      this.#compileFrom(start);
    } catch (error) {
      if (!(error instanceof PolicyDocumentError) || this.#components.exhausted) throw error;
      this.#components.warnings.add(`the type ${quote(type.name)} is left out: ${error.message}`);
      for (const id of this.#order.splice(start)) {
        this.#used.delete(id);
        this.#compiled.delete(id);
      }
    }
  }

  #idOf({ element, namespace }: Node, wanted: string): C.TypeId {
    const ids = this.#ids.get(element) ?? new Map<string, C.TypeId>();
    if (!ids.has(namespace)) this.#ids.set(element, ids.set(namespace, this.#names.claim(wanted.replaceAll(':', '_'))));
    return ids.get(namespace)!;
  }

  use(node: Node, wanted: string): C.TypeId {
    const id = this.#idOf(node, wanted);
    if (!this.#used.has(id)) this.#order.push(id);
    this.#used.set(id, node);
    return id;
  }

  baseNamed(name: QName, from: Pick<Node, 'element' | 'replaced'>): C.TypeId {
    const builtin = `xs:${name.name}`;
    if (name.namespace === XSD && (builtin === ANY_TYPE.id || BUILTINS.has(builtin))) return builtin;
    return this.use(this.#components.get('type', name, from), name.name);
  }

  #type(id: C.TypeId): C.SchemaType {
    const node = this.#used.get(id);
    if (!node) return id === ANY_TYPE.id ? ANY_TYPE : { kind: 'simple', id, builtin: id };
    let type = this.#compiled.get(id);
    if (type) return type;
    const current = 'kind' in node && this.#components.find('type', node) === node;
    const qname = current ? { namespace: node.namespace, name: node.name } : undefined;
    const body = this.#components.within(node, () =>
      node.element.name === 'complexType' ? this.#readComplex(node, id) : this.#simpleTypes.read(node, id),
    );
    type = this.documented({ id, qname, ...body }, node);
    this.#compiled.set(id, type);
    return type;
  }

  simple(id: C.TypeId, { element }: Node): C.SimpleType {
    const type = this.#used.get(id)?.element.name === 'complexType' ? undefined : this.#type(id);
    if (type?.kind !== 'simple') throw invalidWsdl(element, `expected a simple type, found ${quote(id)}`);
    return type;
  }

  #readComplex(node: Node, id: C.TypeId): Body<C.ComplexType> {
    const derivation = derivationOf(node);
    const baseName = derivation && reference(derivation, 'base');
    if (derivation && !baseName) throw invalidWsdl(derivation.element, 'a derivation needs a base attribute');
    const base = baseName && this.#type(this.baseNamed(baseName, derivation));
    const parent = base?.kind === 'complex' && base !== ANY_TYPE ? base : undefined;
    const extended = derivation?.element.name === 'extension' ? parent : undefined;
    const inherited = extended?.content ? membersOf(extended.content) : [];
    const model = childOf(derivation ?? node, ...GROUPS);
    const own = model && this.#content.particle(model, id);
    const uses = this.#content.attributes(derivation ?? node, id);
    const replaced = new Set([...uses.fields, ...uses.prohibited].map(identityOf));
    const kept = parent?.attributes?.filter((field) => !replaced.has(identityOf(field))) ?? [];
    const added = [...new Map(uses.fields.map((field) => [identityOf(field), field])).values()];
    const copied = (parent?.attributes?.length ?? 0) + (extended?.anyAttribute?.only?.length ?? 0);
    this.#components.spend(node, copied + (extended?.content ? sizeOf(extended.content) : 0));
    const keys = new Keys([...inherited, ...kept].map(keyOf));
    if (own) keys.particle(own);
    for (const field of added) keys.field(field);
    const content = groupOf('sequence', [extended?.content ?? [], own ?? []].flat(), {});
    const mixed = flag(node, 'mixed') ?? flag(childOf(node, 'complexContent') ?? node, 'mixed') ?? extended?.mixed;
    const value = base && this.#valueType(base, derivation, id);
    return {
      kind: 'complex',
      base: base === ANY_TYPE ? undefined : base?.id,
      abstract: flag(node, 'abstract'),
      mixed: value === undefined ? mixed : undefined,
      content: content && (isGroup(content) ? content : { group: 'sequence', items: [content] }),
      value,
      attributes: kept.length + added.length > 0 ? [...kept, ...added] : undefined,
      anyAttribute: unite(uses.wildcard, extended?.anyAttribute),
    };
  }

  /** The type of the text of a complex type, if it has simple content. */
  #valueType(base: C.SchemaType, derivation: Node, owner: C.TypeId): C.TypeId | undefined {
    const inline = childOf(derivation, 'simpleType');
    const inherited = base.kind === 'simple' ? base.id : base.value;
    const value = inline ? this.use(inline, `${owner}Value`) : inherited;
    if (value === undefined || !childOf(derivation, 'enumeration', ...FACETS)) return value;
    const id = this.use(derivation, `${owner}Value`);
    this.#compiled.set(id, { id, ...this.#simpleTypes.restrict(this.simple(value, derivation), derivation) });
    return id;
  }
}

function identityOf({ namespace = '', name }: C.Field): string {
  return expandedName({ namespace, name });
}

function unite(one: C.Namespaces | undefined, other: C.Namespaces | undefined): C.Namespaces | undefined {
  if (!one || !other) return one ?? other;
  if (one.only && other.only) return { only: [...new Set([...one.only, ...other.only])] };
  const candidates = one.except ?? other.except ?? [];
  const except = candidates.filter((namespace) => !admits(one, namespace) && !admits(other, namespace));
  return except.length > 0 ? { except } : {};
}
