import { Constructed, fromBER, Integer, Primitive, type BaseBlock } from 'asn1js';
import { DataError, decodeName } from './data-error.js';

export type Node = BaseBlock;

const UNIVERSAL = 1;
const APPLICATION = 2;
const CONTEXT = 3;
const TAGS = { INTEGER: 2, 'BIT STRING': 3, 'OCTET STRING': 4, GeneralizedTime: 24, GeneralString: 27 } as const;
const SEQUENCE = 16;
const CONSTRUCTED = 0x20;

function constructed(tagClass: number, tagNumber: number, value: Node[]): Node {
  return new Constructed({ idBlock: { tagClass, tagNumber }, value });
}

function primitive(type: keyof typeof TAGS, valueHex: Uint8Array): Node {
  return new Primitive({ idBlock: { tagClass: UNIVERSAL, tagNumber: TAGS[type] }, valueHex });
}

/** Builders for the few ASN.1 types of RFC 4120. */
export const der = {
  encode: (node: Node): Buffer => Buffer.from(node.toBER()),
  application: (tag: number, content: Node): Node => constructed(APPLICATION, tag, [content]),
  list: (items: Node[]): Node => constructed(UNIVERSAL, SEQUENCE, items),
  /** A SEQUENCE whose members are explicitly tagged with their keys. */
  fields: (members: Record<number, Node | undefined>): Node =>
    der.list(Object.entries(members).flatMap(([tag, node]) => (node ? [constructed(CONTEXT, +tag, [node])] : []))),
  integer: (value: number): Node => Integer.fromBigInt(value),
  bytes: (value: Uint8Array): Node => primitive('OCTET STRING', value),
  string: (value: string): Node => primitive('GeneralString', Buffer.from(value)),
  time: (value: Date): Node => primitive('GeneralizedTime', Buffer.from(formatTime(value))),
  /** KerberosFlags, with bit 0 as the most significant. */
  flags: (value: number): Node =>
    primitive('BIT STRING', Uint8Array.of(0, value >>> 24, value >>> 16, value >>> 8, value)),
};

function formatTime(time: Date): string {
  return time.toISOString().replace(/[-:T]|\.\d+/g, '');
}

/** BOOLEAN, NULL and UTF8String serve in extensions. */
const UNIVERSAL_TAGS = new Set<number>([...Object.values(TAGS), 1, 5, 12, CONSTRUCTED | SEQUENCE]);

/** asn1js takes quadratic time over some types that Kerberos never uses, such as a long OBJECT IDENTIFIER. */
function hasOnlyKerberosTypes(bytes: Buffer): boolean {
  for (let offset = 0; offset < bytes.length;) {
    const [tag, first] = [bytes.readUInt8(offset), bytes.readUInt8(offset + 1)];
    if (tag < 0x40 ? !UNIVERSAL_TAGS.has(tag) : (tag & 0x1f) === 0x1f) return false;
    const size = first < 0x80 ? 0 : first - 0x80;
    const length = first < 0x80 ? first : bytes.readUIntBE(offset + 2, size);
    offset += 2 + size + (tag & CONSTRUCTED ? 0 : length);
  }
  return true;
}

/** A decoded value, read as the type that the caller expects. Errors name the place, never the content. */
export class Value {
  readonly #node: Node;
  readonly #place: string;

  private constructor(node: Node, place: string) {
    this.#node = node;
    this.#place = place;
  }

  static decode(bytes: Uint8Array, what: string): Value {
    let problem = 'is truncated or is not ASN.1';
    try {
      if (!hasOnlyKerberosTypes(Buffer.from(bytes))) problem = 'is not ASN.1 of the types that Kerberos uses';
      else {
        // BER, because KerberosFlags keep the trailing zeros that DER drops (RFC 4120 §5.2.8).
        const { offset, result } = fromBER(bytes, { parseEmbedded: false, maxDepth: 24, maxNodes: 2048 });
        if (offset === bytes.length) return new Value(result, what);
      }
    } catch {
      // asn1js throws on some malformed strings and times, and reports the rest through the offset.
    }
    throw new DataError(`the ${what} ${problem}`);
  }

  isApplication(tag: number): boolean {
    return hasTag(this.#node, APPLICATION, tag);
  }

  application(tag: number): Value {
    return this.#explicit(APPLICATION, tag, `[APPLICATION ${tag}]`);
  }

  list(): Value[] {
    return this.#children(UNIVERSAL, SEQUENCE, 'a SEQUENCE').map((node) => new Value(node, this.#place));
  }

  optional(tag: number): Value | undefined {
    const [node, second] = this.#children(UNIVERSAL, SEQUENCE, 'a SEQUENCE').filter((n) => hasTag(n, CONTEXT, tag));
    if (second) throw new DataError(`the ${this.#place} repeats field ${tag}`);
    return node && new Value(node, `${this.#place}[${tag}]`).#explicit(CONTEXT, tag, 'one value');
  }

  field(tag: number): Value {
    const value = this.optional(tag);
    if (!value) throw new DataError(`the ${this.#place} lacks field ${tag}`);
    return value;
  }

  integer(): number {
    const content = this.#content('INTEGER');
    if (content.length < 1 || content.length > 5) throw this.#expected('a 32-bit INTEGER');
    return content.readIntBE(0, content.length);
  }

  bytes(): Buffer {
    return this.#content('OCTET STRING');
  }

  /** A GeneralString that need not be text, as a salt need not. */
  stringBytes(): Buffer {
    return this.#content('GeneralString');
  }

  string(): string {
    return decodeName(this.stringBytes());
  }

  time(): Date {
    const text = this.#content('GeneralizedTime').toString('latin1');
    const time = new Date(text.replace(/^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)Z$/, '$1-$2-$3T$4:$5:$6Z'));
    if (Number.isNaN(time.getTime()) || formatTime(time) !== text) throw this.#expected('a time as YYYYMMDDHHMMSSZ');
    return time;
  }

  flags(): number {
    return Buffer.concat([this.#content('BIT STRING'), Buffer.alloc(5)]).readUInt32BE(1);
  }

  #explicit(tagClass: number, tag: number, expected: string): Value {
    const [node, second] = this.#children(tagClass, tag, expected);
    if (!node || second) throw this.#expected(expected);
    return new Value(node, this.#place);
  }

  #children(tagClass: number, tag: number, expected: string): Node[] {
    const node = this.#node;
    if (!hasTag(node, tagClass, tag) || !(node instanceof Constructed)) throw this.#expected(expected);
    return node.valueBlock.value;
  }

  #content(type: keyof typeof TAGS): Buffer {
    const { idBlock, lenBlock, valueBeforeDecodeView } = this.#node;
    if (!hasTag(this.#node, UNIVERSAL, TAGS[type]) || idBlock.isConstructed) throw this.#expected(type);
    return Buffer.from(valueBeforeDecodeView.subarray(idBlock.blockLength + lenBlock.blockLength));
  }

  #expected(what: string): DataError {
    return new DataError(`expected ${what} at ${this.#place}`);
  }
}

function hasTag({ idBlock }: Node, tagClass: number, tag: number): boolean {
  return idBlock.tagClass === tagClass && idBlock.tagNumber === tag;
}
