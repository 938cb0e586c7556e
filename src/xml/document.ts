import { isUtf8 } from 'node:buffer';
import { ParserError } from '../errors.js';
import { DEFAULT_LIMITS, limitExceeded, type Limits } from '../limits.js';
import { Nodes, type Element, type Part } from './element.js';
import { decode, type Encoding } from './encoding.js';
import { read } from './reader.js';
import type { Bindings } from './scope.js';
import { Source, URI } from './source.js';
import { Symbols } from './symbols.js';

export interface ParseOptions {
  readonly limits?: Limits;
  /** Names the document in errors and locations. */
  readonly file?: string;
  /** The charset that the transport announced. */
  readonly charset?: string;
}

/** An attribute named Id, ID or AssertionID in any namespace, or xml:id. */
export interface IdAttribute {
  readonly value: string;
  readonly namespace: string;
  readonly nodes: Nodes;
  readonly row: number;
}

/** The one way in for XML from outside: strict XML 1.0 with namespaces, no DTD, and every limit. */
export function parseXml(input: string | Uint8Array, options: ParseOptions = {}): XmlDocument {
  const { limits = DEFAULT_LIMITS, file, charset } = options;
  const size = typeof input === 'string' ? Buffer.byteLength(input) : input?.length;
  if (size > limits.messageBytes) throw limitExceeded(limits, 'messageBytes');
  const { utf8, encoding } = decode(input, charset, file);
  const source = new Source(utf8, new Symbols(), file);
  read(source, limits);
  return new XmlDocument(source, encoding, limits);
}

/** For XML that the application or we wrote, and never for received bytes: `limits.visitedElements` does not apply. */
export function parseOwnXml(input: string | Uint8Array, options?: ParseOptions): XmlDocument {
  const document = parseXml(input, options);
  document.visitsLeft = Infinity;
  return document;
}

export class XmlDocument {
  readonly source: Source;
  readonly encoding: Encoding;
  readonly limits: Limits;
  readonly root: Element;
  /** How many more elements, Ids and attributes may become objects, each of which takes far more memory than its bytes. */
  visitsLeft: number;
  /** How many more nodes may be looked at. Every accessor of an element pays here, so no loop over them can run long. */
  stepsLeft = Infinity;
  readonly #ids: IdAttribute[] = [];
  readonly #unindexed: Nodes[] = [];

  constructor(source: Source, encoding: Encoding, limits: Limits) {
    this.source = source;
    this.encoding = encoding;
    this.limits = limits;
    this.visitsLeft = limits.visitedElements;
    const nodes = new Nodes(this, source);
    this.root = nodes.at(0);
    this.#unindexed.push(nodes);
  }

  /** Those of the document and of every fragment parsed into it, removed elements included. */
  get ids(): readonly IdAttribute[] {
    for (let nodes; (nodes = this.#unindexed.pop());) {
      const { source } = nodes;
      const { data, length } = source.ids;
      this.visit(length / 2);
      for (let at = 0; at < length; at += 2) {
        const attribute = data[at + 1]!;
        const namespace = source.symbols.text(source.attributes.data[attribute + URI]!);
        this.#ids.push({ value: source.value(attribute), namespace, nodes, row: data[at]! });
      }
    }
    return this.#ids;
  }

  visit(count = 1): void {
    if ((this.visitsLeft -= count) < 0) throw limitExceeded(this.limits, 'visitedElements');
  }

  /** Allows a few dozen looks at each element that may be visited, and reading all text four times. */
  limitSteps(): void {
    const elements = Math.max(this.limits.visitedElements, DEFAULT_LIMITS.visitedElements);
    this.stepsLeft = 32 * elements + this.source.bytes.length / 4;
  }

  step(count: number): void {
    if ((this.stepsLeft -= count) < 0) throw limitExceeded(this.limits, 'visitedElements');
  }

  /** Parses UTF-8 content as if it stood inside `host`, without placing it there. */
  parseContent(host: Element, bytes: Buffer, bindings?: Bindings): Part[] {
    const source = this.readContent(host, bytes, bindings);
    const nodes = new Nodes(this, source, host);
    if (source.ids.length > 0) this.#unindexed.push(nodes);
    return nodes.parts(0, bytes.length, 0, source.elements.length);
  }

  /** Like `parseContent`, for content that is never placed, and whose Ids no reference may therefore find. */
  parseApart(host: Element, bytes: Buffer): Part[] {
    const source = this.readContent(host, bytes);
    return new Nodes(this, source, host).parts(0, bytes.length, 0, source.elements.length);
  }

  readContent(host: Element | undefined, bytes: Buffer, bindings: Bindings = host?.bindings() ?? new Map()): Source {
    if (!isUtf8(bytes)) throw new ParserError('xml-encoding', 'the content is not valid UTF-8');
    const source = new Source(bytes, this.source.symbols);
    read(source, this.limits, { bindings, depth: host?.lineage.length ?? 0 });
    return source;
  }
}
