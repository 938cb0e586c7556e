import { createHash, createHmac } from 'node:crypto';

/** TLS 1.0's P_SHA1, which WS-SecureConversation, WS-Trust and WSE all derive keys with. */
export function pSha1(secret: Uint8Array, seed: Uint8Array, length: number, offset = 0): Buffer {
  const blocks: Buffer[] = [];
  for (let chain = seed; blocks.length * 20 < offset + length;) {
    chain = createHmac('sha1', secret).update(chain).digest();
    blocks.push(createHmac('sha1', secret).update(chain).update(seed).digest());
  }
  return Buffer.concat(blocks).subarray(offset, offset + length);
}

export function sha1(...parts: readonly (Uint8Array | string)[]): Buffer {
  const hash = createHash('sha1');
  for (const part of parts) hash.update(part);
  return hash.digest();
}

/** The key that WSE derives from a UsernameToken. It signs with 16 bytes. */
export function wseUsernameKey(password: Uint8Array, nonce: Uint8Array, created: string, length = 16): Buffer {
  return pSha1(password, Buffer.concat([Buffer.from('WS-Security'), nonce, Buffer.from(created)]), length);
}

/** The key of the UsernameToken Profile 1.1, section 4. */
export function saltedUsernameKey(password: Uint8Array, salt: Uint8Array, iterations: number): Buffer {
  let key = sha1(password, salt);
  for (let round = 1; round < iterations; round++) key = sha1(key);
  return key;
}
