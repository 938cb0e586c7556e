import * as C from './characters.js';
import type { XmlDocument } from './document.js';
import type { Element, Run } from './element.js';
import { Output, type Sink } from './output.js';
import { Scope, UNBOUND } from './scope.js';
import * as S from './source.js';
import { EMPTY, XML_PREFIX, type Symbols } from './symbols.js';
import { normalizeLineEnds } from './text.js';
import { walk, type Visitor } from './walk.js';

export interface CanonicalForm {
  /** Exclusive XML Canonicalization, or else Canonical XML 1.0. */
  readonly exclusive: boolean;
  readonly comments: boolean;
  /** The InclusiveNamespaces PrefixList; `#default` names the default namespace. */
  readonly prefixes?: readonly string[];
  /** Always declare the default namespace on the apex, even as `xmlns=""`. The STR-Transform does. */
  readonly forceDefault?: boolean;
}

/** Rewriting a comment or a processing instruction costs as much as looking at this many nodes. */
const ASIDE_STEPS = 16;

/** Streams the canonical form of an element and its descendants. */
export function canonicalize(apex: Element, form: CanonicalForm, sink: Sink): void {
  const canonicalizer = new Canonicalizer(apex, form, sink);
  if (apex.edited) walk([apex], canonicalizer);
  else canonicalizer.run(apex.span);
  canonicalizer.output.flush(true);
}

export function canonicalBytes(apex: Element, form: CanonicalForm): Buffer {
  const chunks: Buffer[] = [];
  canonicalize(apex, form, (chunk, borrowed) => chunks.push(borrowed ? Buffer.from(chunk) : chunk));
  return chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks);
}

/** The canonical form of a whole document, with the comments and processing instructions around its root. */
export function canonicalDocument({ source, root }: XmlDocument, form: CanonicalForm): Buffer {
  const outside = (start: number, end: number): string[] =>
    [...source.bytes.toString('utf8', start, end).matchAll(/<!--[^]*?-->|<\?[^]*?\?>/g)]
      .map(([markup]) => canonicalAside(markup, form))
      .filter((markup) => markup !== '');
  const { start, end } = root.span;
  const before = outside(source.declarationEnd, start).map((markup) => `${markup}\n`);
  const after = outside(end, source.bytes.length).map((markup) => `\n${markup}`);
  return Buffer.concat([Buffer.from(before.join('')), canonicalBytes(root, form), Buffer.from(after.join(''))]);
}

/** A comment or a processing instruction. */
function canonicalAside(markup: string, form: CanonicalForm): string {
  if (markup.startsWith('<!--')) return form.comments ? normalizeLineEnds(markup) : '';
  const [, target, data] = /^<\?([^ \t\n]+)[ \t\n]*([^]*)$/.exec(normalizeLineEnds(markup.slice(0, -2)))!;
  return data === '' ? `<?${target}?>` : `<?${target} ${data}?>`;
}

interface AttributeRow {
  readonly source: S.Source;
  readonly row: number;
}

/**
 * Copies source from mark to mark and rewrites only what is marked. An unmarked tag has its parent's prefix and
 * neither declarations nor prefixed attributes, so no form renders a namespace on it.
 */
class Canonicalizer implements Visitor {
  readonly output: Output;
  readonly #form: CanonicalForm;
  readonly #document: XmlDocument;
  readonly #symbols: Symbols;
  readonly #listed = new Set<number>();
  /** The declarations that output ancestors have rendered. */
  readonly #rendered = new Scope();
  readonly #outerScopes: number[] = [];
  /** The prefixes to declare on the tag being written. */
  readonly #pending: number[] = [];
  /** Until its start tag is written. */
  #apex?: Element;

  constructor(apex: Element, form: CanonicalForm, sink: Sink) {
    const { source, start, end } = apex.span;
    this.output = new Output(sink, apex.edited ? 512 + end - start : end - start);
    this.#form = form;
    this.#document = apex.document;
    this.#symbols = source.symbols;
    this.#apex = apex;
    for (const prefix of form.prefixes ?? []) {
      this.#listed.add(prefix === '#default' ? EMPTY : (source.symbols.find(prefix) ?? UNBOUND));
    }
    if (form.forceDefault) {
      this.#listed.add(EMPTY);
      this.#rendered.bind(EMPTY, UNBOUND);
    }
  }

  open({ tag }: Element): void {
    this.#outerScopes.push(this.#rendered.size);
    this.#startTag(tag.source, tag.row);
  }

  close({ tag }: Element): void {
    this.#endTag(tag.source, tag.row);
    this.#rendered.rollBack(this.#outerScopes.pop()!);
  }

  run({ source, start, end }: Run): void {
    const { output } = this;
    const { bytes } = source;
    const { data: marks, length } = source.marks;
    const rows = source.elements.data;
    const outermost = this.#rendered.size;
    /** For each open element that rendered a declaration: the size of the scope outside it, then where it closes. */
    const open: number[] = [];
    let at = start;
    if (this.#apex) {
      // The apex declares what it inherits, so its tag is rewritten whether or not it is marked.
      at = this.#element(source, this.#apex.row);
    }
    for (let mark = source.firstMark(at); mark < length && marks[mark]! < end; mark += 2) {
      const offset = marks[mark]!;
      const element = marks[mark + 1]!;
      this.#document.step(1);
      output.copy(bytes, at, offset);
      if (element === S.NONE) {
        at = bytes[offset] === C.LT ? this.#otherMarkup(bytes, offset) : output.text(bytes, offset, end);
        continue;
      }
      while (open.length > 0 && open[open.length - 1]! < offset) {
        open.pop();
        this.#rendered.rollBack(open.pop()!);
      }
      const outer = this.#rendered.size;
      at = this.#element(source, element);
      if (this.#rendered.size > outer) open.push(outer, rows[element + S.CLOSE]!);
    }
    output.copy(bytes, at, end);
    this.#rendered.rollBack(outermost);
  }

  /** Writes a start tag, and the end tag of an empty element. Returns the offset past the tag. */
  #element(source: S.Source, element: number): number {
    this.#startTag(source, element);
    if (source.elements.data[element + S.CLOSE] === 0) this.#endTag(source, element);
    return source.elements.data[element + S.TAG_END]!;
  }

  #startTag(source: S.Source, element: number): void {
    const { output } = this;
    const tags = source.elements.data;
    const rows = source.attributes.data;
    const attributes: AttributeRow[] = [];
    this.#document.step((2 * (tags[element + S.ATTRIBUTES_END]! - tags[element + S.ATTRIBUTES]!)) / S.ATTRIBUTE_ROW);
    if (this.#apex) this.#inherit(this.#apex, attributes);
    this.#render(tags[element + S.PREFIX]!, tags[element + S.URI]!);
    for (let row = tags[element + S.ATTRIBUTES]!; row < tags[element + S.ATTRIBUTES_END]!; row += S.ATTRIBUTE_ROW) {
      const prefix = rows[row + S.PREFIX]!;
      const declares = rows[row + S.FLAGS]! & S.DECLARATION;
      if (declares ? this.#isInclusive(prefix) : prefix !== EMPTY) this.#render(prefix, rows[row + S.URI]!);
      if (!declares) attributes.push({ source, row });
    }
    output.copy(source.bytes, tags[element + S.START]!, tags[element + S.NAME_END]!);
    if (this.#pending.length > 0) this.#writeDeclarations();
    for (const attribute of sorted(attributes, compareAttributes)) this.#writeAttribute(attribute);
    output.byte(C.GT);
  }

  #endTag(source: S.Source, element: number): void {
    const tags = source.elements.data;
    this.output.ascii('</');
    this.output.copy(source.bytes, tags[element + S.START]! + 1, tags[element + S.NAME_END]!);
    this.output.byte(C.GT);
  }

  #isInclusive(prefix: number): boolean {
    return !this.#form.exclusive || this.#listed.has(prefix);
  }

  #render(prefix: number, uri: number): void {
    if (this.#rendered.get(prefix) === uri) return;
    this.#rendered.bind(prefix, uri);
    this.#pending.push(prefix);
  }

  /** Brings in what the apex takes from its ancestors: namespaces and, in the inclusive form, xml: attributes. */
  #inherit(apex: Element, attributes: AttributeRow[]): void {
    this.#apex = undefined;
    if (this.#form.exclusive && this.#listed.size === 0) return;
    for (const [prefix, uri] of new Map([[EMPTY, EMPTY], ...apex.bindings()])) {
      if (this.#isInclusive(prefix)) this.#render(prefix, uri);
    }
    if (this.#form.exclusive) return;
    const seen = new Set<string>();
    for (const element of apex.lineage) {
      const { source } = element.tag;
      for (const row of element.attributeRows(false)) {
        if (source.attributes.data[row + S.PREFIX] !== XML_PREFIX || seen.has(source.attributeName(row))) continue;
        seen.add(source.attributeName(row));
        if (element !== apex) attributes.push({ source, row });
      }
    }
  }

  #writeDeclarations(): void {
    const { output } = this;
    const symbols = this.#symbols;
    for (const prefix of sorted(this.#pending, (a, b) => compareText(symbols.text(a), symbols.text(b)))) {
      const uri = symbols.canonicalBytes(this.#rendered.get(prefix));
      const name = symbols.canonicalBytes(prefix);
      output.ascii(prefix === EMPTY ? ' xmlns' : ' xmlns:');
      output.copy(name, 0, name.length);
      output.ascii('="');
      output.copy(uri, 0, uri.length);
      output.byte(C.QUOTE);
    }
    this.#pending.length = 0;
  }

  #writeAttribute({ source: { bytes, attributes }, row }: AttributeRow): void {
    const { output } = this;
    const rows = attributes.data;
    output.byte(C.SPACE);
    output.copy(bytes, rows[row + S.START]!, rows[row + S.NAME_END]!);
    output.ascii('="');
    if (rows[row + S.FLAGS]! & S.ESCAPED) output.value(bytes, rows[row + S.VALUE]!, rows[row + S.VALUE_END]!);
    else output.copy(bytes, rows[row + S.VALUE]!, rows[row + S.VALUE_END]!);
    output.byte(C.QUOTE);
  }

  /** An end tag with white space in it, a CDATA section, a comment or a processing instruction. */
  #otherMarkup(bytes: Buffer, start: number): number {
    if (bytes[start + 1] === C.SLASH) {
      let at = start;
      for (; bytes[at] !== C.GT; at++) if (!C.isWhitespace(bytes[at])) this.output.byte(bytes[at]!);
      return at;
    }
    if (C.startsWith(bytes, start, '<![')) {
      const end = bytes.indexOf(']]>', start + 9, 'latin1');
      this.output.literal(bytes, start + 9, end);
      return end + 3;
    }
    const comment = bytes[start + 1] === C.BANG;
    const end = comment ? bytes.indexOf('-->', start + 4, 'latin1') + 3 : bytes.indexOf('?>', start + 2, 'latin1') + 2;
    if (comment && !this.#form.comments) return end;
    this.#document.step(ASIDE_STEPS + (end - start) / 16);
    this.output.string(canonicalAside(bytes.toString('utf8', start, end), this.#form));
    return end;
  }
}

function compareAttributes({ source: a, row: x }: AttributeRow, { source: b, row: y }: AttributeRow): number {
  const left = a.attributes.data;
  const right = b.attributes.data;
  if (left[x + S.URI] !== right[y + S.URI]) {
    return compareText(a.symbols.text(left[x + S.URI]!), b.symbols.text(right[y + S.URI]!));
  }
  return C.compareBytes(
    a.bytes,
    left[x + S.LOCAL]!,
    left[x + S.NAME_END]!,
    b.bytes,
    right[y + S.LOCAL]!,
    right[y + S.NAME_END]!,
  );
}

/** By code point. JavaScript's own order puts characters beyond U+FFFF before U+E000. */
function compareText(a: string, b: string): number {
  let at = 0;
  while (at < a.length && a.charCodeAt(at) === b.charCodeAt(at)) at++;
  return (a.codePointAt(at) ?? -1) - (b.codePointAt(at) ?? -1);
}

/** Sorts in place. Most tags have two items at most, for which `Array.prototype.sort` costs more than the tag. */
function sorted<T>(items: T[], compare: (a: T, b: T) => number): T[] {
  if (items.length > 2) return items.sort(compare);
  return items.length === 2 && compare(items[0]!, items[1]!) > 0 ? items.reverse() : items;
}
