import { type KeyObject, randomBytes } from 'node:crypto';
import type { SignatureAlgorithm } from '../algorithms/tables.js';
import { EnforcementError } from '../errors.js';
import { Der, TAG } from './der.js';
import { type PrivateKey, requireFamily } from './private-key.js';
import { decryptionFailed, fullWidth, keyLengths, type RsaPadding, substituteKey } from './rsa.js';
import { verifySignature } from './signatures.js';

/** A private key that stays in an HSM or a key management service. Give the operations that it is used for. */
export interface ExternalKey {
  /** Hashes and signs `data`. An ECDSA signature may be DER or r||s. */
  sign?(request: { readonly algorithm: SignatureAlgorithm; readonly data: Buffer }): Promise<Uint8Array>;
  /** Decrypts an RSA-encrypted key and removes its padding. */
  decrypt?(request: { readonly ciphertext: Buffer } & RsaPadding): Promise<Uint8Array>;
}

const failed = (message: string, cause?: unknown): EnforcementError =>
  new EnforcementError('key-operation-failed', `the external key ${message}`, { cause });

function ecdsaFromDer(signature: Buffer, publicKey: KeyObject): Buffer | undefined {
  try {
    const digits = Buffer.from(publicKey.export({ format: 'jwk' }).x!, 'base64url').length * 2;
    const halves = Der.read(signature)
      .items()
      .map((half) => BigInt(`0x${half.expect(TAG.integer).content.toString('hex')}`));
    return Buffer.from(halves.map((half) => half.toString(16).padStart(digits, '0')).join(''), 'hex');
  } catch {
    return undefined;
  }
}

/** Holds the user's callbacks to the contract of `PrivateKey`. */
export class DelegatedKey implements PrivateKey {
  readonly #external: ExternalKey;
  readonly #publicKey: KeyObject;
  readonly #rejectionSecret = randomBytes(32);

  constructor(external: ExternalKey, publicKey: KeyObject) {
    this.#external = external;
    this.#publicKey = publicKey;
  }

  async sign(algorithm: SignatureAlgorithm, data: Buffer): Promise<Buffer> {
    requireFamily(algorithm, this.#publicKey);
    if (!this.#external.sign) throw failed('has no sign function');
    let returned: Buffer;
    try {
      returned = Buffer.from(await this.#external.sign({ algorithm, data: Buffer.from(data) }));
    } catch (cause) {
      throw failed(`failed to sign with ${algorithm.name}; see the cause`, cause);
    }
    const converted = algorithm.family === 'ecdsa' ? ecdsaFromDer(returned, this.#publicKey) : undefined;
    const signature = [converted, returned].find(
      (form) => form && verifySignature(algorithm, this.#publicKey, data, form),
    );
    if (signature) return signature;
    throw failed(
      `returned an ${algorithm.name} signature that the certificate does not verify; ` +
        'check that it is the right key and that it hashes the data exactly once',
    );
  }

  async decrypt(received: Buffer, padding: RsaPadding): Promise<Buffer> {
    if (!this.#external.decrypt) throw failed('has no decrypt function');
    const ciphertext = fullWidth(received, this.#publicKey);
    const substitute = padding.scheme === 'pkcs1' && substituteKey(this.#rejectionSecret, ciphertext, padding.keyBytes);
    try {
      const key = Buffer.from(await this.#external.decrypt({ ciphertext, ...padding }));
      return substitute && !keyLengths(padding.keyBytes).includes(key.length) ? substitute : key;
    } catch (cause) {
      // An outage cannot be told from bad padding, and the sender must not learn which it was.
      if (substitute) return substitute;
      throw decryptionFailed(failed('failed to decrypt; see the cause', cause));
    }
  }
}
