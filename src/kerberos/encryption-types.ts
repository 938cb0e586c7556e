import { DataError } from './data-error.js';

export interface EncryptionType {
  readonly id: number;
  readonly name: string;
  readonly checksumType: number;
  /** `sha1` marks the construction of RFC 3962, the others that of RFC 8009. */
  readonly hash: 'sha1' | 'sha256' | 'sha384';
  readonly keySize: number;
  readonly macSize: number;
  /** The default PBKDF2 count for passwords. */
  readonly iterations: number;
}

/** In the order offered to a KDC, which is MIT's: every AES-capable service knows the SHA-1 types. */
// prettier-ignore
export const ENCRYPTION_TYPES: readonly EncryptionType[] = [
  { id: 18, name: 'aes256-cts-hmac-sha1-96', checksumType: 16, hash: 'sha1', keySize: 32, macSize: 12, iterations: 4096 },
  { id: 17, name: 'aes128-cts-hmac-sha1-96', checksumType: 15, hash: 'sha1', keySize: 16, macSize: 12, iterations: 4096 },
  { id: 20, name: 'aes256-cts-hmac-sha384-192', checksumType: 20, hash: 'sha384', keySize: 32, macSize: 24, iterations: 32768 },
  { id: 19, name: 'aes128-cts-hmac-sha256-128', checksumType: 19, hash: 'sha256', keySize: 16, macSize: 16, iterations: 32768 },
];

/** Deprecated by RFC 6649 and RFC 8429. */
const REFUSED = new Map([
  [1, 'des-cbc-crc (DES)'],
  [2, 'des-cbc-md4 (DES)'],
  [3, 'des-cbc-md5 (DES)'],
  [5, 'des3-cbc-md5 (triple DES)'],
  [7, 'des3-cbc-sha1 (triple DES)'],
  [16, 'des3-cbc-sha1-kd (triple DES)'],
  [23, 'rc4-hmac (RC4)'],
  [24, 'rc4-hmac-exp (RC4)'],
]);

export function isSupported(id: number): boolean {
  return ENCRYPTION_TYPES.some((type) => type.id === id);
}

export function encryptionType(id: number): EncryptionType {
  const type = ENCRYPTION_TYPES.find((candidate) => candidate.id === id);
  if (!type) throw unusableType(id);
  return type;
}

export function unusableType(id: number): DataError {
  const name = REFUSED.get(id);
  const advice = 'give the account AES keys';
  return name
    ? new DataError(`the encryption type ${name} is refused as weak; ${advice}`, 'refused')
    : new DataError(`the encryption type ${id} is not supported; ${advice}`, 'unsupported');
}
