import { isUtf8 } from 'node:buffer';
import { ParserError } from '../errors.js';
import { DEFAULT_LIMITS, limitExceeded, type Limits } from '../limits.js';
import { Nodes, type Element, type Part } from './element.js';
import { decode, type Encoding } from './encoding.js';
import { read } from './reader.js';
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
  /** Those of the document and of every fragment parsed into it, removed elements included. */
  readonly ids: IdAttribute[] = [];
  /** How many more elements may become objects, each of which takes far more memory than its bytes. */
  visitsLeft: number;

  constructor(source: Source, encoding: Encoding, limits: Limits) {
    this.source = source;
    this.encoding = encoding;
    this.limits = limits;
    this.visitsLeft = limits.visitedElements;
    const nodes = new Nodes(this, source);
    this.root = nodes.at(0);
    this.indexIds(nodes);
  }

  visit(): void {
    if (--this.visitsLeft < 0) throw limitExceeded(this.limits, 'visitedElements');
  }

  /** Parses UTF-8 content as if it stood inside `host`, without placing it there. */
  parseContent(host: Element, bytes: Buffer): Part[] {
    const source = this.readContent(host, bytes);
    const nodes = new Nodes(this, source, host);
    this.indexIds(nodes);
    return nodes.parts(0, bytes.length, 0, source.elements.length);
  }

  readContent(host: Element | undefined, bytes: Buffer): Source {
    if (!isUtf8(bytes)) throw new ParserError('xml-encoding', 'the content is not valid UTF-8');
    const source = new Source(bytes, this.source.symbols);
    read(source, this.limits, { bindings: host?.bindings() ?? new Map(), depth: host?.lineage.length ?? 0 });
    return source;
  }

  private indexIds(nodes: Nodes): void {
    const { source } = nodes;
    for (let at = 0; at < source.ids.length; at += 2) {
      const attribute = source.ids[at + 1]!;
      const namespace = source.symbols.text(source.attributes.data[attribute + URI]!);
      this.ids.push({ value: source.value(attribute), namespace, nodes, row: source.ids[at]! });
    }
  }
}
