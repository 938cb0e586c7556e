import type { Limits } from '../limits.js';
import * as C from './characters.js';
import { Lexer } from './lexer.js';
import { Scope, UNBOUND, type Bindings } from './scope.js';
import * as S from './source.js';
import { EMPTY, XML_PREFIX, XML_URI, XMLNS_PREFIX, XMLNS_URI } from './symbols.js';

/** The source is in UTF-8 and goes out as it is, so a declaration of anything else would give it a second meaning. */
const DECLARATION = new RegExp(
  String.raw`^<\?xml_+version_*=_*(["'])1\.0\1(_+encoding_*=_*(["'])[Uu][Tt][Ff]-8\3)?(_+standalone_*=_*(["'])(yes|no)\5)?_*\?>`.replaceAll(
    '_',
    '[ \\t\\r\\n]',
  ),
);
/** Canonicalization compares namespace names once for each element that uses them, so their length is bounded. */
const NAMESPACE_BYTES = 2048;
const FEW_ATTRIBUTES = 8;

/** Where a fragment is parsed. */
export interface Context {
  readonly bindings: Bindings;
  readonly depth: number;
}

/** Checks that the source is namespace-well-formed XML 1.0 and fills its tables. With a context it reads content. */
export function read(source: S.Source, limits: Limits, context?: Context): void {
  new Reader(source, limits, context).read();
}

class Reader extends Lexer {
  readonly #scope = new Scope();
  /** For each open element, the size of the scope outside it. */
  readonly #outerScopes: number[] = [];
  readonly #isFragment: boolean;
  readonly #maximumDepth: number;
  #open = S.NONE;
  /** Whether the tag being read is canonical as it stands, wherever its parent's is. */
  #canonical = true;

  constructor(source: S.Source, limits: Limits, context?: Context) {
    super(source, limits);
    this.#isFragment = context !== undefined;
    this.#maximumDepth = limits.depth - (context?.depth ?? 0);
    context?.bindings.forEach((uri, prefix) => this.#scope.bind(prefix, uri));
  }

  read(): void {
    const { bytes, source } = this;
    let at = this.#isFragment ? 0 : this.#declaration();
    for (;;) {
      const inContent = this.#open !== S.NONE || this.#isFragment;
      at = inContent ? this.text(at) : this.whitespace(at);
      if (at >= bytes.length) break;
      if (bytes[at] !== C.LT) throw this.malformed(at, 'expected an element; text is not allowed outside the root');
      const next = bytes[at + 1];
      if (next === C.SLASH) at = this.#endTag(at);
      else if (next === C.BANG || next === C.QUESTION) at = this.special(at, inContent);
      else if (inContent || source.elements.length === 0) at = this.#startTag(at);
      else throw this.malformed(at, 'a document has only one root element');
    }
    if (this.#open !== S.NONE) throw this.malformed(at, `the element ${this.#nameOf(this.#open)} is not closed`);
    if (!this.#isFragment && source.elements.length === 0) throw this.malformed(at, 'it holds no element');
  }

  /** Blank lines before the declaration are not XML, but pasted files have them and they can mean nothing else. */
  #declaration(): number {
    const start = this.whitespace(0);
    if (!C.startsWith(this.bytes, start, '<?xml')) return 0;
    const match = DECLARATION.exec(this.bytes.toString('latin1', start, start + 256));
    if (!match) return 0;
    this.source.start = start;
    return (this.source.declarationEnd = start + match[0].length);
  }

  #startTag(start: number): number {
    const { bytes } = this;
    const { elements, attributes, symbols } = this.source;
    if (this.#outerScopes.length >= this.#maximumDepth) throw this.exceeded(start, 'depth');
    const nameEnd = this.name(start + 1);
    const prefix = this.colon === S.NONE ? EMPTY : symbols.internBytes(bytes, start + 1, this.colon);
    const parent = this.#open;
    const outerScope = this.#scope.size;
    const first = attributes.length;
    const element = elements.add(S.ELEMENT_ROW);
    const rows = elements.data;
    this.#canonical = parent !== S.NONE && rows[parent + S.PREFIX] === prefix;

    const at = bytes[nameEnd] === C.GT ? nameEnd : this.#attributes(element, nameEnd);
    const empty = bytes[at] === C.SLASH;
    const end = at + (empty ? 2 : 1);
    if (bytes[end - 1] !== C.GT) throw this.malformed(end - 1, 'expected ">"');
    this.countNodes(start, 1);
    if (!this.#canonical && attributes.length > first) this.#resolveAttributes(first);

    rows[element + S.START] = start;
    rows[element + S.NAME_END] = nameEnd;
    rows[element + S.TAG_END] = end;
    rows[element + S.PARENT] = parent;
    rows[element + S.PREFIX] = prefix;
    rows[element + S.URI] = this.#resolve(prefix, start);
    rows[element + S.ATTRIBUTES] = first;
    rows[element + S.ATTRIBUTES_END] = attributes.length;
    if (empty || !this.#canonical) this.mark(start, element);
    if (empty) {
      rows[element + S.AFTER] = elements.length;
      this.#scope.rollBack(outerScope);
    } else {
      this.#open = element;
      this.#outerScopes.push(outerScope);
    }
    return end;
  }

  /** Returns the offset of the `>` or `/` that follows them. */
  #attributes(element: number, at: number): number {
    const { bytes } = this;
    for (let count = 0; ; count++) {
      const start = this.whitespace(at);
      if (start >= bytes.length) throw this.malformed(start, 'a start tag is not closed');
      if (bytes[start] === C.GT || bytes[start] === C.SLASH) {
        if (start !== at) this.#canonical = false;
        this.countNodes(start, count);
        return start;
      }
      if (start === at) throw this.malformed(at, 'expected a space, ">" or "/>"');
      if (count >= this.limits.attributes) throw this.exceeded(start, 'attributes');
      if (start !== at + 1 || bytes[at] !== C.SPACE) this.#canonical = false;
      at = this.#attribute(element, start, count > 0);
    }
  }

  #attribute(element: number, start: number, follows: boolean): number {
    const { bytes } = this;
    const { attributes, symbols } = this.source;
    const nameEnd = this.name(start);
    const { colon } = this;
    const equals = this.whitespace(nameEnd);
    if (bytes[equals] !== C.EQUALS) throw this.malformed(equals, `expected "=" after ${this.spelled(start, nameEnd)}`);
    const opening = this.whitespace(equals + 1);
    const delimiter = bytes[opening];
    if (delimiter !== C.QUOTE && delimiter !== C.APOSTROPHE) throw this.malformed(opening, 'expected a quoted value');
    const end = this.value(opening + 1, delimiter);

    const row = attributes.add(S.ATTRIBUTE_ROW);
    const rows = attributes.data;
    const prefix = colon === S.NONE ? EMPTY : symbols.internBytes(bytes, start, colon);
    const local = colon === S.NONE ? start : colon + 1;
    rows[row + S.START] = start;
    rows[row + S.LOCAL] = local;
    rows[row + S.NAME_END] = nameEnd;
    rows[row + S.VALUE] = opening + 1;
    rows[row + S.VALUE_END] = end;
    rows[row + S.FLAGS] = this.escaped ? S.ESCAPED : 0;
    rows[row + S.PREFIX] = prefix;

    if (prefix === XMLNS_PREFIX) this.#declare(row, symbols.internBytes(bytes, local, nameEnd));
    else if (nameEnd - start === 5 && C.startsWith(bytes, start, 'xmlns')) this.#declare(row, EMPTY);
    else if (isIdName(bytes, local, nameEnd, prefix)) this.source.ids.addPair(element, row);

    const plain = prefix === EMPTY && !this.escaped && delimiter === C.QUOTE && opening === nameEnd + 1;
    if (!plain || (follows && this.#compareNames(row - S.ATTRIBUTE_ROW, row) >= 0)) this.#canonical = false;
    return end + 1;
  }

  #declare(row: number, prefix: number): void {
    const { source } = this;
    const rows = source.attributes.data;
    const start = rows[row + S.VALUE]!;
    const end = rows[row + S.VALUE_END]!;
    if (end - start > NAMESPACE_BYTES) throw this.malformed(start, `a namespace name is over ${NAMESPACE_BYTES} bytes`);
    const { symbols } = source;
    const uri = this.escaped ? symbols.intern(source.value(row)) : symbols.internBytes(this.bytes, start, end);
    if (prefix === XMLNS_PREFIX || uri === XMLNS_URI || (prefix === XML_PREFIX) !== (uri === XML_URI)) {
      throw this.malformed(start, 'the prefixes xml and xmlns and their namespaces cannot be bound otherwise');
    }
    if (uri === EMPTY && prefix !== EMPTY) throw this.malformed(start, 'a prefix cannot be bound to no namespace');
    if (this.#scope.size >= this.limits.namespaces) throw this.exceeded(start, 'namespaces');
    if (symbols.size > this.limits.visitedElements) throw this.exceeded(start, 'visitedElements');
    this.#scope.bind(prefix, uri);
    rows[row + S.FLAGS]! |= S.DECLARATION;
    rows[row + S.PREFIX] = prefix;
    rows[row + S.URI] = uri;
    this.#canonical = false;
  }

  /** Gives prefixed attributes their namespace, and refuses two with one name. Canonical tags need neither. */
  #resolveAttributes(first: number): void {
    const { data: rows, length } = this.source.attributes;
    const seen = length - first > FEW_ATTRIBUTES * S.ATTRIBUTE_ROW ? new Set<string>() : undefined;
    for (let row = first; row < length; row += S.ATTRIBUTE_ROW) {
      const start = rows[row + S.START]!;
      const prefix = rows[row + S.PREFIX]!;
      if (prefix !== EMPTY && !(rows[row + S.FLAGS]! & S.DECLARATION)) rows[row + S.URI] = this.#resolve(prefix, start);
      const namespace = this.#namespaceOf(row);
      let repeated = false;
      if (seen) {
        repeated = seen.size === seen.add(`${namespace} ${this.source.attributeName(row)}`).size;
      } else {
        for (let other = first; other < row; other += S.ATTRIBUTE_ROW) {
          repeated ||= this.#namespaceOf(other) === namespace && this.#compareNames(other, row) === 0;
        }
      }
      if (repeated) throw this.malformed(start, `${this.spelled(start, rows[row + S.NAME_END]!)} repeats an attribute`);
    }
  }

  #namespaceOf(attribute: number): number {
    const rows = this.source.attributes.data;
    return rows[attribute + S.FLAGS]! & S.DECLARATION ? XMLNS_URI : rows[attribute + S.URI]!;
  }

  #compareNames(a: number, b: number): number {
    const { bytes } = this;
    const rows = this.source.attributes.data;
    return C.compareBytes(
      bytes,
      rows[a + S.LOCAL]!,
      rows[a + S.NAME_END]!,
      bytes,
      rows[b + S.LOCAL]!,
      rows[b + S.NAME_END]!,
    );
  }

  #resolve(prefix: number, at: number): number {
    const uri = this.#scope.get(prefix);
    if (uri !== UNBOUND) return uri;
    throw this.malformed(at, `the prefix "${this.source.symbols.text(prefix).slice(0, 80)}" is not declared`);
  }

  #endTag(start: number): number {
    const { bytes } = this;
    const element = this.#open;
    if (element === S.NONE) throw this.malformed(start, 'this end tag closes nothing');
    const { data: rows, length } = this.source.elements;
    const nameEnd = rows[element + S.NAME_END]!;
    let at = start + 2;
    let expected = rows[element + S.START]! + 1;
    for (; expected < nameEnd && bytes[at] === bytes[expected]; at++) expected++;
    if (bytes[at] !== C.GT) {
      this.mark(start, S.NONE);
      at = this.whitespace(at);
    }
    if (expected < nameEnd || bytes[at] !== C.GT) {
      throw this.malformed(start, `expected the end tag of ${this.#nameOf(element)}`);
    }
    rows[element + S.CLOSE] = start;
    rows[element + S.AFTER] = length;
    this.#open = rows[element + S.PARENT]!;
    this.#scope.rollBack(this.#outerScopes.pop()!);
    return at + 1;
  }

  #nameOf(element: number): string {
    const rows = this.source.elements.data;
    return this.spelled(rows[element + S.START]! + 1, rows[element + S.NAME_END]!);
  }
}

function isIdName(bytes: Buffer, start: number, end: number, prefix: number): boolean {
  if (end - start === 11) return C.startsWith(bytes, start, 'AssertionID');
  if (end - start !== 2) return false;
  if (prefix === XML_PREFIX) return C.startsWith(bytes, start, 'id');
  return C.startsWith(bytes, start, 'Id') || C.startsWith(bytes, start, 'ID');
}
