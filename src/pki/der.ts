export const TAG = {
  boolean: 0x01,
  integer: 0x02,
  bitString: 0x03,
  octetString: 0x04,
  null: 0x05,
  oid: 0x06,
  enumerated: 0x0a,
  utf8String: 0x0c,
  printableString: 0x13,
  ia5String: 0x16,
  utcTime: 0x17,
  generalizedTime: 0x18,
  sequence: 0x30,
  set: 0x31,
} as const;

/** The tag of the constructed, context-specific field `[number]`. */
export const field = (number: number): number => 0xa0 | number;

/** One DER value, read lazily and without recursion. Failures are plain errors, for the caller to put in context. */
export class Der {
  readonly tag: number;
  /** Tag, length and content. */
  readonly bytes: Buffer;
  readonly content: Buffer;

  private constructor(source: Buffer, start: number) {
    if (start + 2 > source.length) throw new Error('the data is cut short');
    this.tag = source[start]!;
    // OpenSSL would take the next byte for part of the tag, and so find other fields than are found here.
    if ((this.tag & 0x1f) === 0x1f) throw new Error('a tag is longer than one byte');
    let length = source[start + 1]!;
    let offset = start + 2;
    if (length >= 0x80) {
      const size = length - 0x80;
      if (size === 0 || size > 4 || offset + size > source.length) throw new Error('a length is not in DER form');
      length = source.readUIntBE(offset, size);
      offset += size;
    }
    if (offset + length > source.length) throw new Error('the data is cut short');
    this.bytes = source.subarray(start, offset + length);
    this.content = source.subarray(offset, offset + length);
  }

  /** Reads the first value and ignores what follows. */
  static first(bytes: Buffer): Der {
    return new Der(bytes, 0);
  }

  static read(bytes: Buffer): Der {
    const value = new Der(bytes, 0);
    if (value.bytes.length !== bytes.length) throw new Error('stray bytes follow the data');
    return value;
  }

  expect(tag: number): this {
    if (this.tag !== tag) throw new Error(`expected ASN.1 tag ${tag}, found ${this.tag}`);
    return this;
  }

  items(tag: number = TAG.sequence): Der[] {
    const { content } = this.expect(tag);
    const items: Der[] = [];
    for (let offset = 0; offset < content.length; offset += items.at(-1)!.bytes.length) {
      items.push(new Der(content, offset));
    }
    return items;
  }

  fields(tag: number = TAG.sequence): Fields {
    return new Fields(this.items(tag));
  }

  /** The one value inside an explicit tag or an OCTET STRING. */
  inner(): Der {
    return Der.read(this.content);
  }

  isTrue(): boolean {
    return this.content.some((byte) => byte !== 0);
  }

  integer(): bigint {
    const { content } = this.expect(TAG.integer);
    if (content.length === 0 || content.length > 128) throw new Error('an integer is empty or too long');
    return BigInt.asIntN(content.length * 8, BigInt(`0x${content.toString('hex')}`));
  }

  bits(): Buffer {
    return this.expect(TAG.bitString).content.subarray(1);
  }

  oid(): string {
    const { content } = this.expect(TAG.oid);
    if (content.length > 128 || (content.at(-1) ?? 0x80) >= 0x80) throw new Error('an OID is malformed');
    const arcs: bigint[] = [];
    let arc = 0n;
    for (const byte of content) {
      arc = (arc << 7n) | BigInt(byte & 0x7f);
      if (byte >= 0x80) continue;
      if (arcs.length > 0) arcs.push(arc);
      else arcs.push(...(arc < 80n ? [arc / 40n, arc % 40n] : [2n, arc - 80n]));
      arc = 0n;
    }
    return arcs.join('.');
  }

  time(): Date {
    let text = this.content.toString('latin1');
    if (this.tag === TAG.utcTime) text = (text < '50' ? '20' : '19') + text;
    else this.expect(TAG.generalizedTime);
    const parts = /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)?(?:\.\d+)?(Z|[+-]\d{4})$/.exec(text);
    const [, year, month, day, hour, minute, second = '00', zone] = parts ?? [];
    const time = new Date(`${year}-${month}-${day}T${hour}:${minute}:${second}${zone}`);
    if (!parts || Number.isNaN(time.getTime())) throw new Error('a time is malformed');
    return time;
  }
}

/** The members of a SEQUENCE, taken in order. */
export class Fields {
  readonly #items: readonly Der[];
  #index = 0;

  constructor(items: readonly Der[]) {
    this.#items = items;
  }

  next(): Der {
    const item = this.#items[this.#index++];
    if (!item) throw new Error('a required field is missing');
    return item;
  }

  optional(...tags: number[]): Der | undefined {
    const item = this.#items[this.#index];
    return item && tags.includes(item.tag) ? this.next() : undefined;
  }

  end(): void {
    if (this.#index < this.#items.length) throw new Error('an unexpected field is present');
  }
}

function unsigned(value: bigint): Buffer {
  const hex = value.toString(16);
  return Buffer.from(hex.length % 2 ? `0${hex}` : hex, 'hex');
}

export function encode(tag: number, ...parts: readonly Uint8Array[]): Buffer {
  const content = Buffer.concat(parts);
  const length = unsigned(BigInt(content.length));
  return Buffer.concat([Buffer.from(content.length < 0x80 ? [tag] : [tag, 0x80 | length.length]), length, content]);
}

export const sequence = (...parts: readonly Uint8Array[]): Buffer => encode(TAG.sequence, ...parts);

export function encodeInteger(value: bigint): Buffer {
  let size = 1;
  while (BigInt.asIntN(size * 8, value) !== value) size++;
  const hex = BigInt.asUintN(size * 8, value).toString(16);
  return encode(TAG.integer, Buffer.from(hex.padStart(size * 2, '0'), 'hex'));
}

export function encodeOid(oid: string): Buffer {
  const [first = 0n, second = 0n, ...rest] = oid.split('.').map(BigInt);
  const bytes = [first * 40n + second, ...rest].flatMap((arc) => {
    const groups = [Number(arc & 0x7fn)];
    for (let high = arc >> 7n; high > 0n; high >>= 7n) groups.unshift(Number(high & 0x7fn) | 0x80);
    return groups;
  });
  return encode(TAG.oid, Buffer.from(bytes));
}

/** RFC 5280 4.1.2.5: UTCTime through 2049, GeneralizedTime after. */
export function encodeTime(time: Date): Buffer {
  const text = time.toISOString().replace(/[-:T]|\.\d+/g, '');
  const short = text >= '1950' && text < '2050';
  return encode(short ? TAG.utcTime : TAG.generalizedTime, Buffer.from(short ? text.slice(2) : text));
}
