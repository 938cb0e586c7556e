import { createCipheriv, createDecipheriv } from 'node:crypto';

export const BLOCK = 16;
export const ZERO_IV = Buffer.alloc(BLOCK);

/** RFC 3962 §5: AES-CBC with the last two blocks swapped and the padding cut off. Takes at least one block. */
export function encryptCts(key: Buffer, plaintext: Buffer): Buffer {
  const padded = Buffer.concat([plaintext], Math.ceil(plaintext.length / BLOCK) * BLOCK);
  const blocks = cbc(createCipheriv, key, padded);
  if (blocks.length === BLOCK) return blocks;
  const swapped = [blocks.subarray(0, -2 * BLOCK), blocks.subarray(-BLOCK), blocks.subarray(-2 * BLOCK, -BLOCK)];
  return Buffer.concat(swapped, plaintext.length);
}

export function decryptCts(key: Buffer, ciphertext: Buffer): Buffer {
  if (ciphertext.length === BLOCK) return cbc(createDecipheriv, key, ciphertext);
  const tail = ciphertext.length % BLOCK || BLOCK;
  const last = ciphertext.subarray(-tail - BLOCK, -tail);
  // The padding was zeros, so the last block decrypts to the bytes that were cut from the one before it.
  const stolen = cbc(createDecipheriv, key, last).subarray(tail);
  const blocks = Buffer.concat([ciphertext.subarray(0, -tail - BLOCK), ciphertext.subarray(-tail), stolen, last]);
  return cbc(createDecipheriv, key, blocks).subarray(0, ciphertext.length);
}

function cbc(create: typeof createCipheriv | typeof createDecipheriv, key: Buffer, blocks: Buffer): Buffer {
  const cipher = create(`aes-${key.length * 8}-cbc`, key, ZERO_IV);
  cipher.setAutoPadding(false);
  return Buffer.concat([cipher.update(blocks), cipher.final()]);
}
