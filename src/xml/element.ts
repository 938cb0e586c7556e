import { ParserError, quote, type SourceLocation } from '../errors.js';
import { isWhitespace } from './characters.js';
import type { XmlDocument } from './document.js';
import * as S from './source.js';
import { EMPTY, XML_NAMESPACE } from './symbols.js';
import { characterData } from './text.js';

export interface QName {
  /** The empty string for no namespace. */
  readonly namespace: string;
  readonly name: string;
}

export interface Attribute extends QName {
  readonly prefix: string;
  readonly value: string;
}

/** A stretch of source. In `parts` it is what lies between elements: text, comments and processing instructions. */
export interface Run {
  readonly source: S.Source;
  readonly start: number;
  readonly end: number;
}

export type Part = Element | Run;

/** Decoding this many bytes costs about as much as looking at a node. */
const BYTES_PER_STEP = 16;
/** Names, Ids and addresses are compared, echoed and kept, so a sender must not be able to make them large. */
const FIELD_LENGTH = 65_536;

/** Makes the one object for each element of a source, when it is first asked for. */
export class Nodes {
  readonly document: XmlDocument;
  readonly source: S.Source;
  /** The parent of a fragment's outermost elements. */
  readonly #host?: Element;
  readonly #made: (Element | undefined)[] = [];

  constructor(document: XmlDocument, source: S.Source, host?: Element) {
    this.document = document;
    this.source = source;
    this.#host = host;
  }

  at(row: number): Element {
    const element = this.#made[row / S.ELEMENT_ROW];
    if (element) return element;
    this.document.visit();
    return (this.#made[row / S.ELEMENT_ROW] = new Element(this, row));
  }

  parentOf(row: number): Element | undefined {
    const parent = this.source.elements.data[row + S.PARENT]!;
    return parent === S.NONE ? this.#host : this.at(parent);
  }

  /** Splits the bytes from `start` to `end` around the sibling elements in the rows from `first` to `after`. */
  parts(start: number, end: number, first: number, after: number): Part[] {
    const { source } = this;
    const rows = source.elements.data;
    const parts: Part[] = [];
    for (let row = first; row < after; row = rows[row + S.AFTER]!) {
      if (rows[row + S.START]! > start) parts.push({ source, start, end: rows[row + S.START]! });
      parts.push(this.at(row));
      start = source.end(row);
    }
    if (end > start) parts.push({ source, start, end });
    return parts;
  }
}

/** A view of one element. There is one object for each, so `===` is node identity, and it lasts through edits. */
export class Element implements QName {
  readonly namespace: string;
  /** The local name. */
  readonly name: string;
  /** Where the element was parsed. */
  readonly nodes: Nodes;
  readonly row: number;
  /** Where its start tag is now, which differs once attributes have been added. */
  tag: { readonly source: S.Source; readonly row: number };
  /** Whether it or a descendant has changed, so that `parts` and not the source give its content. */
  edited = false;
  removed = false;
  #parts?: Part[];
  #children?: Element[];
  #attributes?: Attribute[];

  constructor(nodes: Nodes, row: number) {
    const { source } = nodes;
    this.nodes = nodes;
    this.row = row;
    this.tag = { source, row };
    this.namespace = source.symbols.text(source.elements.data[row + S.URI]!);
    this.name = source.localName(row);
  }

  get document(): XmlDocument {
    return this.nodes.document;
  }

  get parent(): Element | undefined {
    this.document.step(1);
    return this.nodes.parentOf(this.row);
  }

  get prefix(): string {
    const { source } = this.nodes;
    return source.symbols.text(source.elements.data[this.row + S.PREFIX]!);
  }

  /** The name as it was written. */
  get qualifiedName(): string {
    return this.prefix === '' ? this.name : `${this.prefix}:${this.name}`;
  }

  /** The byte offsets of the element in the UTF-8 text that it was parsed from. */
  get span(): Run {
    const { source } = this.nodes;
    return { source, start: source.elements.data[this.row + S.START]!, end: source.end(this.row) };
  }

  get location(): SourceLocation {
    return this.nodes.source.locate(this.span.start);
  }

  is(namespace: string, name: string): boolean {
    return this.name === name && this.namespace === namespace;
  }

  get parts(): readonly Part[] {
    if (this.#parts) return this.#paidFor(this.#parts);
    const { row, nodes } = this;
    const rows = nodes.source.elements.data;
    const start = rows[row + S.TAG_END]!;
    const end = rows[row + S.CLOSE]!;
    return (this.#parts = nodes.parts(start, end, row + S.ELEMENT_ROW, rows[row + S.AFTER]!));
  }

  get children(): readonly Element[] {
    if (this.#children) return this.#paidFor(this.#children);
    const children: Element[] = [];
    if (this.#parts) {
      for (const part of this.parts) if (part instanceof Element) children.push(part);
    } else {
      const rows = this.nodes.source.elements.data;
      const after = rows[this.row + S.AFTER]!;
      for (let row = this.row + S.ELEMENT_ROW; row < after; row = rows[row + S.AFTER]!)
        children.push(this.nodes.at(row));
    }
    return (this.#children = children);
  }

  /** `children[0]`, without making an object for each of the others. */
  get firstChild(): Element | undefined {
    if (this.#parts) return this.children[0];
    const first = this.row + S.ELEMENT_ROW;
    return first < this.nodes.source.elements.data[this.row + S.AFTER]! ? this.nodes.at(first) : undefined;
  }

  /** Counts without making objects, and stops counting past `most`. */
  hasMoreChildrenThan(most: number): boolean {
    if (this.#parts) return this.children.length > most;
    const rows = this.nodes.source.elements.data;
    let row = this.row + S.ELEMENT_ROW;
    for (; most > 0 && row < rows[this.row + S.AFTER]!; most--) row = rows[row + S.AFTER]!;
    return row < rows[this.row + S.AFTER]!;
  }

  child(namespace: string, name: string): Element | undefined {
    return this.children.find((child) => child.is(namespace, name));
  }

  childrenNamed(namespace: string, name: string): Element[] {
    return this.children.filter((child) => child.is(namespace, name));
  }

  /** All of the element's own text, across comments and CDATA sections. That of child elements is left out. */
  get text(): string {
    const { row, nodes } = this;
    const rows = nodes.source.elements.data;
    if (!this.#parts && rows[row + S.AFTER] === row + S.ELEMENT_ROW) {
      const end = rows[row + S.CLOSE]!;
      return end === 0 ? '' : this.#textOf({ source: nodes.source, start: rows[row + S.TAG_END]!, end });
    }
    let text = '';
    for (const part of this.parts) if (!(part instanceof Element)) text += this.#textOf(part);
    return text;
  }

  /** `text`, for a field of a protocol and not for data. */
  get shortText(): string {
    const { text } = this;
    this.#checkField(text.length, this.name);
    return text;
  }

  /** Child elements and the text between them, in order. */
  get content(): (Element | string)[] {
    return this.parts.map((part) => (part instanceof Element ? part : this.#textOf(part)));
  }

  /** Without namespace declarations. */
  get attributes(): readonly Attribute[] {
    if (this.#attributes) return this.#paidFor(this.#attributes);
    const { source } = this.tag;
    const rows = source.attributes.data;
    const found = this.attributeRows(false);
    this.document.visit(found.length);
    return (this.#attributes = found.map((row) => ({
      namespace: source.symbols.text(rows[row + S.URI]!),
      name: source.attributeName(row),
      prefix: source.symbols.text(rows[row + S.PREFIX]!),
      value: source.value(row),
    })));
  }

  /** For a field of a protocol. Data of any length is read through `attributes`. */
  attribute(name: string, namespace = ''): string | undefined {
    const { source, row } = this.tag;
    const rows = source.attributes.data;
    this.#payForTag();
    const end = source.elements.data[row + S.ATTRIBUTES_END]!;
    for (let at = source.elements.data[row + S.ATTRIBUTES]!; at < end; at += S.ATTRIBUTE_ROW) {
      const isNamed = !(rows[at + S.FLAGS]! & S.DECLARATION) && source.attributeName(at) === name;
      if (!isNamed || source.symbols.text(rows[at + S.URI]!) !== namespace) continue;
      this.#checkField(rows[at + S.VALUE_END]! - rows[at + S.VALUE]!, name);
      return source.value(at);
    }
    return undefined;
  }

  /** The rows, in the tag's source, of its namespace declarations or of its other attributes. */
  attributeRows(declarations: boolean): number[] {
    const { source, row } = this.tag;
    const found: number[] = [];
    this.#payForTag();
    const end = source.elements.data[row + S.ATTRIBUTES_END]!;
    for (let at = source.elements.data[row + S.ATTRIBUTES]!; at < end; at += S.ATTRIBUTE_ROW) {
      if (Boolean(source.attributes.data[at + S.FLAGS]! & S.DECLARATION) === declarations) found.push(at);
    }
    return found;
  }

  /** The element, then its ancestors. */
  get lineage(): Element[] {
    const lineage: Element[] = [this];
    for (let { parent } = this as Element; parent; { parent } = parent) lineage.push(parent);
    return lineage;
  }

  /** Whether `other` is this element or lies inside it. */
  contains(other: Element): boolean {
    let each: Element | undefined = other;
    while (each && each !== this) each = each.parent;
    return each !== undefined;
  }

  /** The namespace declarations in scope, as symbols. */
  bindings(): Map<number, number> {
    const bindings = new Map<number, number>();
    for (const element of this.lineage) {
      const rows = element.tag.source.attributes.data;
      for (const row of element.attributeRows(true)) {
        if (!bindings.has(rows[row + S.PREFIX]!)) bindings.set(rows[row + S.PREFIX]!, rows[row + S.URI]!);
      }
    }
    return bindings;
  }

  /** The namespaces in scope by prefix, the default one under the empty string. */
  namespaces(): Map<string, string> {
    const { symbols } = this.nodes.source;
    const namespaces = new Map<string, string>();
    for (const [prefix, uri] of this.bindings())
      if (uri !== EMPTY) namespaces.set(symbols.text(prefix), symbols.text(uri));
    return namespaces;
  }

  lookupNamespace(prefix: string): string | undefined {
    if (prefix === 'xml') return XML_NAMESPACE;
    const { symbols } = this.nodes.source;
    const uri = this.bindings().get(symbols.find(prefix) ?? S.NONE);
    return uri === undefined || uri === EMPTY ? undefined : symbols.text(uri);
  }

  /** Resolves a QName found in this element's text or attributes. Gives undefined if its prefix is not declared. */
  resolveQName(text: string): QName | undefined {
    const qualified = text.trim();
    const colon = qualified.indexOf(':');
    if (colon < 0) return { namespace: this.lookupNamespace('') ?? '', name: qualified };
    const namespace = this.lookupNamespace(qualified.slice(0, colon));
    return namespace === undefined ? undefined : { namespace, name: qualified.slice(colon + 1) };
  }

  /** For `edit.ts`. */
  change(parts: Part[], tag = this.tag): void {
    this.#parts = parts;
    this.tag = tag;
    this.#children = this.#attributes = undefined;
    for (const element of this.lineage) element.edited = true;
  }

  #checkField(length: number, name: string): void {
    if (length <= FIELD_LENGTH) return;
    const problem = `${quote(name)} is longer than the ${FIELD_LENGTH} characters that such a value may have`;
    throw new ParserError('limit-exceeded', problem, { location: this.location });
  }

  #paidFor<T>(nodes: T[]): T[] {
    this.document.step(nodes.length);
    return nodes;
  }

  #payForTag(): void {
    const { source, row } = this.tag;
    const rows = source.elements.data;
    const attributes = (rows[row + S.ATTRIBUTES_END]! - rows[row + S.ATTRIBUTES]!) / S.ATTRIBUTE_ROW;
    this.document.step(attributes + (rows[row + S.TAG_END]! - rows[row + S.START]!) / BYTES_PER_STEP);
  }

  #textOf({ source, start, end }: Run): string {
    this.document.step((end - start) / BYTES_PER_STEP);
    return characterData(source.decode(start, end));
  }
}

/** Whether the part is nothing but white space. */
export function isBlank(part: Part): boolean {
  return !(part instanceof Element) && part.source.bytes.subarray(part.start, part.end).every(isWhitespace);
}

/** The element and everything in it, in document order. */
export function descendantsAndSelf(root: Element): Element[] {
  const found: Element[] = [];
  for (const pending = [root]; pending.length > 0;) {
    const element = pending.pop()!;
    found.push(element);
    for (const child of element.children.toReversed()) pending.push(child);
  }
  return found;
}
