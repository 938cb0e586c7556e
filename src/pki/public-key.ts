import type { KeyObject } from 'node:crypto';
import { Der, TAG } from './der.js';

/** Node aborts the process when asked for the details of some degenerate keys, such as EC's point at infinity. */
const MIN_KEY_BYTES = 16;
/** FIPS 186 keeps it under 2^256. Node takes quadratic time to report a longer one, and each use of the key is slow. */
const MAX_EXPONENT_BYTES = 33;
const MIN_RSA_BITS = 2048;
const MIN_CURVE_BITS = 224;

/** A SubjectPublicKeyInfo. Failures are plain errors, for the caller to put in context. */
export class PublicKeyInfo {
  readonly bits: Buffer;
  readonly #namesCurve: boolean;

  constructor(keyInfo: Der) {
    const fields = keyInfo.fields();
    this.#namesCurve = fields.next().items()[1]?.tag === TAG.oid;
    this.bits = fields.next().bits();
    if (this.bits.length < MIN_KEY_BYTES) throw new Error('its public key is degenerate');
  }

  /** `key` is Node's reading of these bytes. One whose strength cannot be judged, as on an unnamed curve, is weak. */
  isWeak(key: KeyObject): boolean {
    const type = key.asymmetricKeyType;
    if (type === 'rsa' || type === 'rsa-pss') return this.#isWeakRsa(key);
    if (type !== 'ec') return type !== 'ed25519' && type !== 'ed448';
    const curve = (this.#namesCurve && key.asymmetricKeyDetails?.namedCurve) || '';
    return Number(/\d{3}/.exec(curve)?.[0] ?? 0) < MIN_CURVE_BITS;
  }

  #isWeakRsa(key: KeyObject): boolean {
    const numbers = Der.first(this.bits).fields();
    numbers.next();
    if (numbers.next().content.length > MAX_EXPONENT_BYTES) throw new Error('its RSA exponent is too long');
    const { modulusLength = 0, publicExponent = 0n } = key.asymmetricKeyDetails ?? {};
    return modulusLength < MIN_RSA_BITS || publicExponent < 3n;
  }
}

/** Judges a key that came without a certificate. */
export function isWeakKey(key: KeyObject): boolean {
  return new PublicKeyInfo(Der.read(key.export({ type: 'spki', format: 'der' }))).isWeak(key);
}

/** Comparing keys of different types leaves an error in OpenSSL's queue, which fails some later, unrelated call. */
export function sameKey(a: KeyObject, b: KeyObject): boolean {
  return a.asymmetricKeyType === b.asymmetricKeyType && a.equals(b);
}
