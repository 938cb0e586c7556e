import { ConfigurationError, messageOf, quote } from '../errors.js';
import { normalizeUnicode } from '../foreign-text.js';
import { type Der, TAG } from './der.js';
import { decodeValue, type NameAttribute, type Rdn } from './name-attributes.js';
import { formatRdns, parseRdns } from './name-syntax.js';

/** RFC 5280 7.1: values match whatever their string type, case and runs of white space. */
function comparable({ oid, value }: NameAttribute): string {
  if (typeof value !== 'string') return `${oid}#${value.toString('hex')}`;
  return `${oid}=${JSON.stringify(normalizeUnicode(value, 'NFKC').toLowerCase().replace(/\s+/g, ' ').trim())}`;
}

function readAttribute(attribute: Der): NameAttribute {
  const fields = attribute.fields();
  return { oid: fields.next().oid(), value: decodeValue(fields.next()) };
}

/** An X.500 name. A certificate's names are in DER order, as in a WSE policy and opposite to RFC 2253 text. */
export class DistinguishedName {
  readonly rdns: readonly Rdn[];
  readonly #comparable: readonly string[];

  private constructor(rdns: readonly Rdn[]) {
    this.rdns = rdns;
    this.#comparable = rdns.map((rdn) => rdn.map(comparable).toSorted().join('+'));
  }

  /** Keeps the RDNs in the order written. */
  static parse(text: string): DistinguishedName {
    try {
      return new DistinguishedName(parseRdns(text));
    } catch (error) {
      throw new ConfigurationError(
        'option-invalid',
        `${quote(String(text))} is not a distinguished name: ${messageOf(error)}`,
      );
    }
  }

  static tryParse(text: string): DistinguishedName | undefined {
    try {
      return new DistinguishedName(parseRdns(text));
    } catch {
      return undefined;
    }
  }

  static fromDer(name: Der): DistinguishedName {
    return new DistinguishedName(name.items().map((rdn) => rdn.items(TAG.set).map(readAttribute)));
  }

  get length(): number {
    return this.rdns.length;
  }

  reversed(): DistinguishedName {
    return new DistinguishedName(this.rdns.toReversed());
  }

  equals(other: DistinguishedName): boolean {
    return this.length === other.length && this.startsWith(other);
  }

  startsWith(prefix: DistinguishedName): boolean {
    return prefix.#comparable.every((rdn, index) => rdn === this.#comparable[index]);
  }

  /** RFC 2253 text in the order held, in the spellings that both Java and .NET read. */
  toString(): string {
    return formatRdns(this.rdns, 'portable');
  }

  /** The name as a WSE policy spells it, in the order held. */
  toPolicyString(): string {
    return formatRdns(this.rdns, 'dotNet');
  }

  toJSON(): string {
    return this.toString();
  }
}
