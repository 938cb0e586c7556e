import { createCipheriv, createDecipheriv, type KeyObject } from 'node:crypto';
import type { HashName, KeyWrapAlgorithm } from '../algorithms/tables.js';
import { encryptRsa, type PrivateKey, type RsaPadding } from '../pki/index.js';
import { decryptionFailed } from './cipher.js';

/** RFC 3394, section 2.2.3.1. */
const WRAP_IV = Buffer.alloc(8, 0xa6);

/** The EncryptionMethod of an EncryptedKey. Both of OAEP's hashes default to SHA-1. */
export interface KeyWrapMethod {
  readonly algorithm: KeyWrapAlgorithm;
  readonly digest?: HashName;
  readonly mask?: HashName;
  readonly label?: Buffer;
}

function paddingOf({ algorithm, digest = 'sha1', mask = 'sha1', label }: KeyWrapMethod): RsaPadding {
  return algorithm.family === 'rsa-1_5' ? { scheme: 'pkcs1' } : { scheme: 'oaep', digest, mask, label };
}

/** `wrapping` is a secret for AES key wrap, and a public key otherwise. */
export async function wrapKey(method: KeyWrapMethod, wrapping: KeyObject | Buffer, key: Buffer): Promise<Buffer> {
  if (!Buffer.isBuffer(wrapping)) return encryptRsa(wrapping, key, paddingOf(method));
  const cipher = createCipheriv(`id-aes${method.algorithm.keyBytes! * 8}-wrap`, wrapping, WRAP_IV);
  return Buffer.concat([cipher.update(key), cipher.final()]);
}

/** Bad RSA 1.5 padding gives a pseudo-random key and no error, so the failure shows only when the key is used. */
export async function unwrapKey(
  method: KeyWrapMethod,
  wrapping: PrivateKey | Buffer,
  wrapped: Buffer,
): Promise<Buffer> {
  if (!Buffer.isBuffer(wrapping)) return wrapping.decrypt(wrapped, paddingOf(method));
  try {
    const decipher = createDecipheriv(`id-aes${method.algorithm.keyBytes! * 8}-wrap`, wrapping, WRAP_IV);
    return Buffer.concat([decipher.update(wrapped), decipher.final()]);
  } catch {
    throw decryptionFailed();
  }
}
