import { ELEMENT_BYTES, type Allowance } from '../../allowance.js';
import { quote } from '../../errors.js';
import * as W from '../../wsdl/index.js';
import { descendantsAndSelf, isNcName, type Element, type QName } from '../../xml/index.js';
import { memoized } from '../schema.js';

/** An element of a schema. An included schema without a namespace takes that of each schema that includes it. */
export interface Node {
  readonly element: Element;
  readonly schema: Element;
  readonly namespace: string;
  /** Within a redefinition, what it replaces. That is what its own name means there. */
  readonly replaced?: Global;
}

export type Kind = 'type' | 'element' | 'attribute' | 'group' | 'attributeGroup';

export interface Global extends Node, QName {
  readonly kind: Kind;
}

const KINDS = new Map<string, Kind>([
  ['complexType', 'type'],
  ['simpleType', 'type'],
  ['element', 'element'],
  ['attribute', 'attribute'],
  ['group', 'group'],
  ['attributeGroup', 'attributeGroup'],
]);

const SOAP_ENCODING = 'http://schemas.xmlsoap.org/soap/encoding/';
const MOST_STEPS = 500_000;
const BYTES_PER_STEP = 1024;
const DEEPEST = 128;

export function childrenOf(node: Node, ...names: string[]): Node[] {
  const { schema, namespace, replaced } = node;
  return node.element.children
    .filter((child) => child.namespace === W.XSD && names.includes(child.name))
    .map((element) => ({ element, schema, namespace, replaced }));
}

export function childOf(node: Node, ...names: string[]): Node | undefined {
  return childrenOf(node, ...names)[0];
}

export function flag({ element }: Node, attribute: string): true | undefined {
  return ['true', '1'].includes(element.attribute(attribute)?.trim() ?? '') || undefined;
}

export function declaredName(element: Element): string {
  const name = W.nameOf(element);
  if (!isNcName(name)) throw W.invalidWsdl(element, `${quote(name)} is not an XML name`);
  return name;
}

export function resolve({ element, schema, namespace }: Node, text: string): QName {
  const name = W.qualify(element, text);
  return name.namespace === '' && W.targetNamespace(schema) === '' ? { namespace, name: name.name } : name;
}

export function reference(node: Node, attribute: string): QName | undefined {
  const text = node.element.attribute(attribute);
  return text === undefined ? undefined : resolve(node, text);
}

/** The `restriction` or `extension` of a type. */
export function derivationOf(type: Node): Node | undefined {
  return childOf(childOf(type, 'complexContent', 'simpleContent') ?? type, 'restriction', 'extension');
}

export const documentationOf = memoized((element: Element): string | undefined => {
  const notes = (element.child(W.XSD, 'annotation') ?? element).children.filter(({ name }) => name === 'documentation');
  const texts = notes.flatMap(descendantsAndSelf).map(({ text }) => text);
  return texts.join(' ').replace(/\s+/g, ' ').trim() || undefined;
});

/** The global definitions of all the schemas of a WSDL. */
export class Components {
  readonly warnings = new Set<string>();
  readonly allowance: Allowance;
  readonly #wsdl: W.Wsdl;
  /** Namespaces whose import led to a schema for another namespace. */
  readonly #misfiled = new Set<string>();
  readonly #globals = new Map<string, Global>();
  readonly #dependents = new Map<string, Global[]>();
  readonly #open = new Set<Element>();
  #steps = 0;

  constructor(wsdl: W.Wsdl) {
    this.#wsdl = wsdl;
    this.allowance = wsdl.allowance.fork();
    const schemas = this.#schemas();
    for (const [element, documents] of wsdl.imports) {
      if (element.is(W.XSD, 'import') && documents.length > 0) this.#misfiled.add(element.attribute('namespace') ?? '');
    }
    for (const schema of schemas) {
      this.#misfiled.delete(schema.namespace);
      for (const node of childrenOf(schema, ...KINDS.keys())) this.#define(node, false);
    }
    for (const redefine of schemas.toReversed().flatMap((schema) => childrenOf(schema, 'redefine'))) {
      for (const node of childrenOf(redefine, ...KINDS.keys())) this.#define(node, true);
    }
    for (const global of this.#globals.values()) {
      const [from, attribute] = global.kind === 'type' ? [derivationOf(global), 'base'] : [global, 'substitutionGroup'];
      const parent = from && reference(from, attribute);
      if (!parent) continue;
      const key = keyFor(global.kind, parent);
      if (!this.#dependents.has(key)) this.#dependents.set(key, []);
      this.#dependents.get(key)!.push(global);
    }
  }

  get types(): Global[] {
    return [...this.#globals.values()].filter(({ kind }) => kind === 'type');
  }

  /** The types derived directly from a type, or the direct substitutes of an element. */
  dependentsOf(global: Global): readonly Global[] {
    return this.#dependents.get(keyFor(global.kind, global)) ?? [];
  }

  find(kind: Kind, name: QName): Global | undefined {
    return this.#globals.get(keyFor(kind, name));
  }

  get(kind: Kind, name: QName, { element, replaced }: Pick<Node, 'element' | 'replaced'>): Global {
    const own = replaced && keyFor(replaced.kind, replaced) === keyFor(kind, name) && !element.is(W.XSD, 'element');
    const found = own ? replaced : this.find(kind, name);
    if (found) return found;
    this.allowance.work(this.#wsdl.skipped.length);
    if (name.namespace !== SOAP_ENCODING) throw W.undefinedName(element, kind, name, this.#wsdl.skipped);
    throw W.unsupportedWsdl(
      element,
      `${quote(name.name)} belongs to SOAP encoding; only document/literal is supported`,
    );
  }

  /** Whether the name has to stay untyped. NetSuite's schemas import one release's namespace from another's file. */
  isMisfiled({ namespace }: QName): boolean {
    if (!this.#misfiled.has(namespace)) return false;
    this.warnings.add(`the schema imported for ${quote(namespace)} has another namespace, so its content is untyped`);
    return true;
  }

  get exhausted(): boolean {
    return this.#steps > MOST_STEPS;
  }

  /** Groups and bases are written out wherever they are used, so a small schema could grow without bound. */
  spend(node: Node, steps = 1): void {
    const { element } = node;
    const { start, end } = element.span;
    this.#steps += steps + (end - start) / BYTES_PER_STEP;
    if (this.exhausted) {
      throw W.unsupportedWsdl(element, `the schemas expand to more than ${MOST_STEPS} declarations`);
    }
    this.#pay(node, steps);
  }

  #pay({ element, namespace }: Node, steps: number): void {
    const { start, end } = element.span;
    this.allowance.keep(((2 + steps) * ELEMENT_BYTES) / 4 + 2 * namespace.length + end - start);
    this.allowance.work(steps * (8 + namespace.length / 16));
    this.allowance.lookUp(element, 2);
  }

  /** Reads a definition on which another depends, and refuses one that depends on itself. */
  within<Result>(node: Node, read: () => Result): Result {
    const { element } = node;
    if (this.#open.has(element)) {
      throw W.invalidWsdl(element, `${quote(element.attribute('name') ?? element.name)} is defined in terms of itself`);
    }
    if (this.#open.size >= DEEPEST)
      throw W.unsupportedWsdl(element, `definitions are nested more than ${DEEPEST} deep`);
    this.spend(node);
    this.#open.add(element);
    try {
      return read();
    } finally {
      this.#open.delete(element);
    }
  }

  /** Each schema, once for each namespace that it takes. */
  #schemas(): Node[] {
    const schemas: Node[] = [];
    const seen = new Map<Element, Set<string>>();
    const visit = (schema: Element, namespace: string): void => {
      const namespaces = seen.get(schema) ?? new Set();
      if (namespaces.has(namespace)) return;
      seen.set(schema, namespaces.add(namespace));
      schemas.push({ element: schema, schema, namespace });
      this.spend(schemas.at(-1)!, schema.children.length);
    };
    const byDocument = new Map(this.#wsdl.documents.map((document) => [document, W.schemasOf(document)]));
    for (const schema of [...byDocument.values()].flat()) visit(schema, W.targetNamespace(schema));
    for (const { schema, namespace } of schemas) {
      const included = schema.children
        .filter(W.isInclusion)
        .flatMap((element) => this.#wsdl.imports.get(element) ?? []);
      for (const each of [...new Set(included)].flatMap((document) => byDocument.get(document)!)) {
        this.allowance.lookUp(each);
        visit(each, W.targetNamespace(each) || namespace);
      }
    }
    return schemas;
  }

  /** The first definition stands, since WSDLs often carry a schema both inline and as an import. */
  #define(node: Node, redefining: boolean): void {
    this.#pay(node, 2);
    const global = { ...node, kind: KINDS.get(node.element.name)!, name: declaredName(node.element) };
    const key = keyFor(global.kind, global);
    const replaced = this.#globals.get(key);
    if (!replaced || redefining) this.#globals.set(key, { ...global, replaced });
  }
}

function keyFor(kind: Kind, name: QName): string {
  return `${kind} ${W.expandedName(name)}`;
}
