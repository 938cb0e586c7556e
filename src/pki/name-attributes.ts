import { isUtf8 } from 'node:buffer';
import { type Der, TAG } from './der.js';

/** One `type=value`. A value that is not a string is kept as its DER bytes. */
export interface NameAttribute {
  readonly oid: string;
  readonly value: string | Buffer;
}

export type Rdn = readonly NameAttribute[];

export const EMAIL = '1.2.840.113549.1.9.1';
export const DOMAIN_COMPONENT = '0.9.2342.19200300.100.1.25';

interface AttributeType {
  readonly oid: string;
  /** The keyword that both Java and .NET read. */
  readonly portable?: string;
  readonly dotNet?: string;
  readonly others?: readonly string[];
}

const shared = (oid: string, keyword: string, ...others: string[]): AttributeType => ({
  oid,
  portable: keyword,
  dotNet: keyword,
  others,
});

const TYPES: readonly AttributeType[] = [
  shared('2.5.4.3', 'CN', 'commonName'),
  shared('2.5.4.5', 'SERIALNUMBER'),
  shared('2.5.4.6', 'C', 'countryName'),
  shared('2.5.4.7', 'L', 'localityName'),
  shared('2.5.4.9', 'STREET', 'streetAddress'),
  shared('2.5.4.10', 'O', 'organizationName'),
  shared('2.5.4.11', 'OU', 'organizationalUnitName'),
  shared('2.5.4.12', 'T', 'title'),
  shared(DOMAIN_COMPONENT, 'DC', 'domainComponent'),
  { oid: '2.5.4.8', portable: 'ST', dotNet: 'S', others: ['stateOrProvinceName'] },
  { oid: EMAIL, dotNet: 'E', others: ['email', 'emailAddress'] },
  { oid: '2.5.4.4', dotNet: 'SN', others: ['surname'] },
  { oid: '2.5.4.13', dotNet: 'Description' },
  { oid: '2.5.4.15', others: ['businessCategory'] },
  { oid: '2.5.4.17', dotNet: 'PostalCode' },
  { oid: '2.5.4.18', dotNet: 'POBox', others: ['postOfficeBox'] },
  { oid: '2.5.4.20', dotNet: 'Phone', others: ['telephoneNumber'] },
  { oid: '2.5.4.41', others: ['name'] },
  { oid: '2.5.4.42', dotNet: 'G', others: ['GN', 'givenName'] },
  { oid: '2.5.4.43', dotNet: 'I', others: ['initials'] },
  { oid: '2.5.4.44', others: ['generation', 'generationQualifier'] },
  { oid: '2.5.4.46', dotNet: 'dnQualifier', others: ['DNQ'] },
  { oid: '2.5.4.65', others: ['pseudonym'] },
  { oid: '2.5.4.97', others: ['organizationIdentifier'] },
  { oid: '0.9.2342.19200300.100.1.1', others: ['UID', 'userId'] },
  { oid: '1.2.840.113549.1.9.2', others: ['unstructuredName'] },
  { oid: '1.3.6.1.4.1.311.60.2.1.1', others: ['jurisdictionL'] },
  { oid: '1.3.6.1.4.1.311.60.2.1.2', others: ['jurisdictionST'] },
  { oid: '1.3.6.1.4.1.311.60.2.1.3', others: ['jurisdictionC'] },
];

const BY_OID = new Map(TYPES.map((type) => [type.oid, type]));
const BY_KEYWORD = new Map(
  TYPES.flatMap(({ oid, portable, dotNet, others = [] }) =>
    [portable, dotNet, ...others].map((keyword) => [keyword?.toUpperCase(), oid] as const),
  ),
);

export function oidOfKeyword(keyword: string): string | undefined {
  return /^(?:OID\.)?([0-2](?:\.(?:0|[1-9]\d*))+)$/i.exec(keyword)?.[1] ?? BY_KEYWORD.get(keyword.toUpperCase());
}

export function keywordOf(oid: string, spelling: 'portable' | 'dotNet'): string {
  return BY_OID.get(oid)?.[spelling] ?? `OID.${oid}`;
}

const NUMERIC_STRING = 0x12;
const TELETEX_STRING = 0x14;
const VISIBLE_STRING = 0x1a;
const UNIVERSAL_STRING = 0x1c;
const BMP_STRING = 0x1e;

export function decodeValue({ tag, content, bytes }: Der): string | Buffer {
  switch (tag) {
    case TAG.utf8String:
      return isUtf8(content) ? content.toString('utf8') : bytes;
    case TELETEX_STRING:
      // As Windows reads it: UTF-8 where that is valid, else Latin-1.
      return content.toString(isUtf8(content) ? 'utf8' : 'latin1');
    case TAG.printableString:
    case TAG.ia5String:
    case NUMERIC_STRING:
    case VISIBLE_STRING:
      return content.toString('latin1');
    case BMP_STRING:
      return content.length % 2 ? bytes : Buffer.from(content).swap16().toString('utf16le');
    case UNIVERSAL_STRING:
      return Array.from({ length: Math.ceil(content.length / 4) }, (_, index) =>
        String.fromCodePoint(content.readUInt32BE(index * 4)),
      ).join('');
    default:
      return bytes;
  }
}
