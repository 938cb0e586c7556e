import { createHash, type KeyObject, sign, subtle, type webcrypto } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { promisify } from 'node:util';
import type { HashName, SignatureAlgorithm } from '../algorithms/tables.js';
import { EnforcementError, messageOf } from '../errors.js';
import { decryptionFailed, decryptOaep, decryptPkcs1, fullWidth, type OaepPadding, type RsaPadding } from './rsa.js';
import { signatureFamilies, signingKey } from './signatures.js';

export interface PrivateKey {
  /** ECDSA signatures are r||s. */
  sign(algorithm: SignatureAlgorithm, data: Buffer): Promise<Buffer>;
  /** With `pkcs1`, bad padding yields a pseudo-random key, never an error. */
  decrypt(ciphertext: Buffer, padding: RsaPadding): Promise<Buffer>;
}

export function requireFamily(algorithm: SignatureAlgorithm, key: KeyObject): void {
  if (signatureFamilies(key).includes(algorithm.family)) return;
  throw new EnforcementError('key-operation-failed', `an ${key.asymmetricKeyType} key cannot sign ${algorithm.name}`);
}

const signOnPool = promisify(sign);

/** A key held in this process. */
export class LocalKey implements PrivateKey {
  readonly #key: KeyObject;
  readonly #poolKeys = new Map<HashName, Promise<webcrypto.CryptoKey>>();
  #rejectionSecret?: Buffer;
  #inFlight = 0;

  constructor(key: KeyObject) {
    this.#key = key;
  }

  async sign(algorithm: SignatureAlgorithm, data: Buffer): Promise<Buffer> {
    requireFamily(algorithm, this.#key);
    const key = signingKey(algorithm, this.#key);
    const inline = (): Buffer => sign(algorithm.hash, data, key);
    try {
      if (!algorithm.family.startsWith('rsa')) return inline();
      return await this.#schedule(inline, () => signOnPool(algorithm.hash, data, key));
    } catch (error) {
      throw new EnforcementError('key-operation-failed', `cannot sign with ${algorithm.name}: ${messageOf(error)}`);
    }
  }

  async decrypt(received: Buffer, padding: RsaPadding): Promise<Buffer> {
    const ciphertext = fullWidth(received, this.#key);
    if (padding.scheme === 'pkcs1') {
      this.#rejectionSecret ??= createHash('sha256').update(this.#pkcs8()).digest();
      return decryptPkcs1(this.#key, this.#rejectionSecret, ciphertext, padding.keyBytes);
    }
    const inline = (): Promise<Buffer> => decryptOaep(this.#key, ciphertext, padding);
    // Web Crypto is Node's only way to decrypt on the pool, and it knows neither mixed hashes nor SHA-224.
    const poolable = padding.digest === padding.mask && padding.digest !== 'sha224';
    try {
      return await (poolable ? this.#schedule(inline, () => this.#decryptOnPool(ciphertext, padding)) : inline());
    } catch {
      throw decryptionFailed();
    }
  }

  /**
   * A lone operation is quickest inline, but inline work would never overlap another. Waiting one turn of the event
   * loop lets the other requests that are ready show themselves.
   */
  async #schedule(inline: () => Buffer | Promise<Buffer>, pooled: () => Promise<Buffer>): Promise<Buffer> {
    try {
      if (++this.#inFlight === 1) await nextTurn();
      return await (this.#inFlight === 1 ? inline() : pooled());
    } finally {
      this.#inFlight--;
    }
  }

  async #decryptOnPool(ciphertext: Buffer, { digest, label }: OaepPadding): Promise<Buffer> {
    let key = this.#poolKeys.get(digest);
    if (!key) {
      const hash = digest.replace('sha', 'SHA-');
      key = subtle.importKey('pkcs8', this.#pkcs8(), { name: 'RSA-OAEP', hash }, false, ['decrypt']);
      this.#poolKeys.set(digest, key);
    }
    return Buffer.from(await subtle.decrypt({ name: 'RSA-OAEP', label }, await key, ciphertext));
  }

  #pkcs8(): Buffer {
    return this.#key.export({ type: 'pkcs8', format: 'der' });
  }
}
