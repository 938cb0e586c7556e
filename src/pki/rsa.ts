import { constants, createHash, hkdfSync, type KeyObject, privateDecrypt, publicEncrypt } from 'node:crypto';
import type { HashName } from '../algorithms/tables.js';
import { EnforcementError, messageOf, VerificationError } from '../errors.js';
import { modulusBytes } from './signatures.js';

export interface OaepPadding {
  readonly scheme: 'oaep';
  readonly digest: HashName;
  /** The hash of MGF1. */
  readonly mask: HashName;
  readonly label?: Buffer;
}

/** `keyBytes` is the length that the transported key must have; without it, any AES key length will do. */
export type RsaPadding = OaepPadding | { readonly scheme: 'pkcs1'; readonly keyBytes?: number };

export const keyLengths = (keyBytes?: number): number[] => (keyBytes === undefined ? [16, 24, 32] : [keyBytes]);

export const decryptionFailed = (cause?: unknown): VerificationError =>
  new VerificationError('decryption-failed', 'the encrypted key does not decrypt with this private key', { cause });

/** Node cannot set the mask hash apart from the digest. The package's public functions would read SHA-384 as SHA-1. */
async function mixedOaep(
  operation: 'publicEncryptOaep' | 'privateDecryptOaep',
  key: KeyObject,
  data: Buffer,
  { digest, mask, label }: OaepPadding,
): Promise<Buffer> {
  const { default: oaep } = await import('xml-encryption/lib/oaep.js');
  const pem = key.export({ type: 'pkcs1', format: 'pem' });
  return oaep[operation](pem, data, { oaepHash: digest, mgf1Hash: mask, oaepLabel: label });
}

export async function encryptRsa(publicKey: KeyObject, data: Buffer, padding: RsaPadding): Promise<Buffer> {
  try {
    if (publicKey.asymmetricKeyType !== 'rsa') throw new Error(`the key is ${publicKey.asymmetricKeyType}, not RSA`);
    if (padding.scheme === 'pkcs1')
      return publicEncrypt({ key: publicKey, padding: constants.RSA_PKCS1_PADDING }, data);
    if (padding.digest !== padding.mask) return await mixedOaep('publicEncryptOaep', publicKey, data, padding);
    return publicEncrypt({ key: publicKey, oaepHash: padding.digest, oaepLabel: padding.label }, data);
  } catch (error) {
    throw new EnforcementError('key-operation-failed', `cannot encrypt to the certificate: ${messageOf(error)}`);
  }
}

export async function decryptOaep(key: KeyObject, ciphertext: Buffer, padding: OaepPadding): Promise<Buffer> {
  if (padding.digest !== padding.mask) return mixedOaep('privateDecryptOaep', key, ciphertext, padding);
  return privateDecrypt({ key, oaepHash: padding.digest, oaepLabel: padding.label }, ciphertext);
}

/** Restores the leading zeros that some senders drop, so that one number has one substitute key. */
export function fullWidth(ciphertext: Buffer, key: KeyObject): Buffer {
  const missing = modulusBytes(key) - ciphertext.length;
  if (key.asymmetricKeyType !== 'rsa' || missing < 0) throw decryptionFailed();
  return missing === 0 ? ciphertext : Buffer.concat([Buffer.alloc(missing), ciphertext]);
}

/** The key that stands in for a badly padded one: unpredictable without `secret`, the same for the same input. */
export function substituteKey(secret: Buffer, ciphertext: Buffer, keyBytes?: number): Buffer {
  const lengths = keyLengths(keyBytes);
  const salt = createHash('sha256').update(ciphertext).digest();
  const stream = Buffer.from(hkdfSync('sha256', secret, salt, `rsa-1_5 ${lengths.join()}`, 2 + lengths.at(-1)!));
  return stream.subarray(2, 2 + lengths[stream.readUInt16BE() % lengths.length]!);
}

/** All ones for a zero byte, else zero. */
const zeroMask = (byte: number): number => (byte - 1) >> 31;

/** All ones if the block is `00 02`, eight or more non-zero bytes, `00` and a message of this length. */
function paddingMask(block: Buffer, length: number): number {
  const separator = block.length - length - 1;
  if (separator < 10) return 0;
  let good = zeroMask(block[0]! | (block[1]! ^ 2) | block[separator]!);
  for (let index = 2; index < separator; index++) good &= ~zeroMask(block[index]!);
  return good;
}

function rawDecrypt(key: KeyObject, ciphertext: Buffer): Buffer {
  try {
    return privateDecrypt({ key, padding: constants.RSA_NO_PADDING }, ciphertext);
  } catch {
    // Only a number past the modulus fails, and anyone can see that.
    return Buffer.alloc(ciphertext.length);
  }
}

/** RSAES-PKCS1-v1_5 with implicit rejection. No branch or index depends on the decrypted block. */
export function decryptPkcs1(key: KeyObject, secret: Buffer, ciphertext: Buffer, keyBytes?: number): Buffer {
  const lengths = keyLengths(keyBytes);
  const substitute = substituteKey(secret, ciphertext, keyBytes);
  const block = rawDecrypt(key, ciphertext);
  const result = Buffer.alloc(lengths.at(-1)!);
  substitute.copy(result);
  let resultLength = substitute.length;
  for (const length of lengths) {
    const good = paddingMask(block, length);
    for (let index = 0; index < length; index++) {
      result[index] = (block[block.length - length + index]! & good) | (result[index]! & ~good);
    }
    resultLength = (length & good) | (resultLength & ~good);
  }
  block.fill(0);
  return result.subarray(0, resultLength);
}
