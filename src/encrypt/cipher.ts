import { createCipheriv, createDecipheriv, type CipherGCM, type DecipherGCM } from 'node:crypto';
import type { CipherAlgorithm } from '../algorithms/tables.js';
import { VerificationError } from '../errors.js';

const TAG_BYTES = 16;

/** One error for every way in which decryption can fail, so that none can be told from another. */
export function decryptionFailed(): VerificationError {
  return new VerificationError(
    'decryption-failed',
    'decryption failed: the ciphertext was changed, was made for another key, or does not hold the XML it should',
  );
}

/** Gives the IV, the ciphertext and, for GCM, the tag. PKCS#7 padding is one case of XML Encryption's. */
export function encryptBytes(algorithm: CipherAlgorithm, key: Buffer, iv: Buffer, chunks: readonly Buffer[]): Buffer {
  const cipher = createCipheriv(algorithm.cipher, key, iv);
  const output = [iv, ...chunks.map((chunk) => cipher.update(chunk)), cipher.final()];
  if (algorithm.mode === 'gcm') output.push((cipher as CipherGCM).getAuthTag());
  return Buffer.concat(output);
}

/**
 * Whether someone could search for another key under which the ciphertext is still well-formed content. Random bytes
 * are legal text about four times in ten, so 48 of them take some 2^70 tries, as do 32 that hold an element.
 */
export function isMalleable({ mode }: CipherAlgorithm, plaintextBytes: number, hasElements: boolean): boolean {
  return mode === 'cbc' && plaintextBytes < (hasElements ? 32 : 48);
}

/** Bytes that tell one ciphertext from another. They follow the IV, since anyone can change a CBC IV to suit. */
export function ciphertextFingerprint(ciphertext: Buffer): Buffer {
  const start = Math.min(16, ciphertext.length - 8);
  return Buffer.from(ciphertext.subarray(start, start + 16));
}

export function decryptBytes({ cipher, mode, ivBytes }: CipherAlgorithm, key: Buffer, data: Buffer): Buffer {
  const end = data.length - (mode === 'gcm' ? TAG_BYTES : 0);
  if (end < ivBytes) throw decryptionFailed();
  let plaintext: Buffer;
  try {
    const decipher = createDecipheriv(cipher, key, data.subarray(0, ivBytes));
    if (mode === 'gcm') (decipher as DecipherGCM).setAuthTag(data.subarray(end));
    else decipher.setAutoPadding(false);
    plaintext = decipher.update(data.subarray(ivBytes, end));
    decipher.final();
  } catch {
    throw decryptionFailed();
  }
  if (mode === 'gcm') return plaintext;
  // Only the last byte of the padding means anything; Java and .NET fill the rest at random.
  const padding = plaintext.at(-1) ?? 0;
  if (padding < 1 || padding > ivBytes) throw decryptionFailed();
  return plaintext.subarray(0, -padding);
}
