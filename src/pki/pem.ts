import { ConfigurationError } from '../errors.js';
import { decodeTextFile } from '../files.js';
import { Der, TAG } from './der.js';

/** The content of a key, certificate or CRL file: PEM, base64 or binary. */
export type KeyMaterial = string | Uint8Array;

export interface Block {
  /** Absent for binary data and bare base64. */
  readonly label?: string;
  readonly der: Buffer;
  /** The cipher and IV of OpenSSL's traditional key encryption. */
  readonly dekInfo?: string;
}

const BASE64 = /^[A-Za-z0-9+/]+={0,2}$/;
const ENCRYPTION_HEADERS = /^\s*Proc-Type:\s*4,ENCRYPTED\s*DEK-Info:\s*(AES-[\w-]+,[0-9A-F]{32}|[\w-]+,[0-9A-F]{16})/i;

export const unusable = (what: string, problem: string): ConfigurationError =>
  new ConfigurationError('key-invalid', `${what} ${problem}`);

export function writePem(label: string, der: Buffer, dekInfo?: string): string {
  const headers = dekInfo === undefined ? '' : `Proc-Type: 4,ENCRYPTED\nDEK-Info: ${dekInfo}\n\n`;
  return `-----BEGIN ${label}-----\n${headers}${der.toString('base64').replace(/.{1,64}/g, '$&\n')}-----END ${label}-----\n`;
}

/** Text may start with "0" as a SEQUENCE does, but goes on with neither a long length nor a nested tag. */
function isBinary([first, second = 0, third]: Uint8Array): boolean {
  return first === TAG.sequence && (second >= 0x80 || third === TAG.integer);
}

function toText(bytes: Buffer, what: string): string {
  try {
    return decodeTextFile(bytes, what);
  } catch {
    // Bag Attributes may be in any code page; the blocks themselves are ASCII.
    return bytes.toString('latin1');
  }
}

function pemBlocks(text: string, what: string): Block[] {
  const markers = [...text.matchAll(/-----\s?(BEGIN|END)\s([A-Z0-9#\s]{1,40})-----/g)];
  const blocks: Block[] = [];
  for (let index = 0; index < markers.length; index += 2) {
    const [begin, end] = [markers[index]!, markers[index + 1]];
    const label = begin[2]!.replace(/\s+/g, ' ').trim();
    if (begin[1] !== 'BEGIN' || end?.[1] !== 'END') {
      throw unusable(what, `is cut short: its ${label} block lacks a BEGIN or END line`);
    }
    const body = text.slice(begin.index + begin[0].length, end.index);
    const headers = ENCRYPTION_HEADERS.exec(body);
    const base64 = body.slice(headers?.[0].length ?? 0).replace(/\s+/g, '');
    if (!BASE64.test(base64)) throw unusable(what, `is damaged: its ${label} block is not base64`);
    blocks.push({ label, der: Buffer.from(base64, 'base64'), dekInfo: headers?.[1] });
  }
  return blocks;
}

function textBlocks(source: string, what: string, mayBeWrapped: boolean): Block[] {
  const text = source.replace(/\\+[rn]/g, '\n').trim();
  if (text === '') throw unusable(what, 'is empty');
  const blocks = pemBlocks(text, what);
  if (blocks.length > 0) return blocks;
  const base64 = text.replace(/\s+/g, '');
  if (BASE64.test(base64)) {
    const der = Buffer.from(base64, 'base64');
    if (isBinary(der)) return [{ der }];
    // Secret stores often hold a whole PEM file in base64.
    if (mayBeWrapped && der.includes('-----BEGIN')) return textBlocks(der.toString('latin1'), what, false);
  }
  if (text.startsWith('0\ufffd')) throw unusable(what, 'is binary data that was read as text; pass its bytes');
  if (source.length < 300 && /^[^\n]*(\.\w{2,8}|[/\\][\w-]+)$/.test(source.trim())) {
    throw unusable(what, "looks like a file path; pass the file's content, as from readFile(path)");
  }
  throw unusable(what, 'is not PEM, base64 or DER');
}

/** Splits a file into its DER values, however it was saved or pasted. Errors never show the content. */
export function readBlocks(material: KeyMaterial, what: string): Block[] {
  if (typeof material === 'string') return textBlocks(material, what, true);
  if (!ArrayBuffer.isView(material)) throw unusable(what, 'must be a string or bytes');
  const bytes = Buffer.from(material.buffer, material.byteOffset, material.byteLength);
  if (isBinary(bytes)) return [{ der: bytes }];
  if (bytes.length >= 4 && [0xfeedfeed, 0xcececece].includes(bytes.readUInt32BE())) {
    throw unusable(what, 'is a Java keystore; convert it with keytool -importkeystore -deststoretype pkcs12');
  }
  return textBlocks(toText(bytes, what), what, true);
}

export type BlockKind = 'certificate' | 'pkcs7' | 'pkcs12' | 'private-key' | 'other';

export function kindOf({ label, der }: Block): BlockKind {
  if (label?.endsWith('PRIVATE KEY')) return 'private-key';
  if (label !== undefined && !/(CERTIFICATE|PKCS ?#?(7|12)( SIGNED DATA)?|CMS)$/.test(label)) return 'other';
  // Only PKCS#12 starts with version 3; it may use BER's indefinite length, so it is told by its first bytes.
  const start = 2 + ((der[1] ?? 0) > 0x80 ? der[1]! - 0x80 : 0);
  if (der.toString('hex', start, start + 3) === '020103') return 'pkcs12';
  try {
    const [first, second] = Der.first(der).items();
    if (first?.tag === TAG.oid) return 'pkcs7';
    if (first?.tag === TAG.integer || second?.tag === TAG.octetString) return 'private-key';
    return second?.tag === TAG.bitString ? 'other' : 'certificate';
  } catch {
    return 'certificate';
  }
}
