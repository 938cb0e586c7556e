import { constants, verify, type VerifyKeyObjectInput } from 'node:crypto';
import type { LegacySwitch } from '../algorithms/tables.js';
import { type Certificate, nameOf } from './certificate.js';
import { type Der, field, type Fields, TAG } from './der.js';
import { modulusBytes } from './signatures.js';

interface Scheme {
  readonly oid: string;
  readonly keyType: string;
  readonly hash?: string;
}

const PKCS1 = '1.2.840.113549.1.1';
const RSA_PSS = `${PKCS1}.10`;

export const X509_SIGNATURES: readonly Scheme[] = [
  { oid: `${PKCS1}.4`, keyType: 'rsa', hash: 'md5' },
  { oid: `${PKCS1}.5`, keyType: 'rsa', hash: 'sha1' },
  // The OIW identifier, which makecert writes.
  { oid: '1.3.14.3.2.29', keyType: 'rsa', hash: 'sha1' },
  { oid: `${PKCS1}.14`, keyType: 'rsa', hash: 'sha224' },
  { oid: `${PKCS1}.11`, keyType: 'rsa', hash: 'sha256' },
  { oid: `${PKCS1}.12`, keyType: 'rsa', hash: 'sha384' },
  { oid: `${PKCS1}.13`, keyType: 'rsa', hash: 'sha512' },
  { oid: '1.2.840.10045.4.1', keyType: 'ec', hash: 'sha1' },
  { oid: '1.2.840.10045.4.3.1', keyType: 'ec', hash: 'sha224' },
  { oid: '1.2.840.10045.4.3.2', keyType: 'ec', hash: 'sha256' },
  { oid: '1.2.840.10045.4.3.3', keyType: 'ec', hash: 'sha384' },
  { oid: '1.2.840.10045.4.3.4', keyType: 'ec', hash: 'sha512' },
  { oid: '1.3.101.112', keyType: 'ed25519' },
  { oid: '1.3.101.113', keyType: 'ed448' },
];

export const SHA1_OID = '1.3.14.3.2.26';
const PSS_HASHES = new Map([
  [SHA1_OID, 'sha1'],
  ['2.16.840.1.101.3.4.2.1', 'sha256'],
  ['2.16.840.1.101.3.4.2.2', 'sha384'],
  ['2.16.840.1.101.3.4.2.3', 'sha512'],
]);

/** The three fields that a certificate, a CRL and an OCSP response all start with. */
export class Signed {
  readonly body: Der;
  readonly #oid: string;
  readonly #scheme?: Scheme;
  readonly #signature: Buffer;

  constructor(fields: Fields) {
    this.body = fields.next();
    const algorithm = fields.next().fields();
    const oid = (this.#oid = algorithm.next().oid());
    this.#signature = fields.next().bits();
    if (oid === RSA_PSS) {
      const hashOid = algorithm.optional(TAG.sequence)?.fields().optional(field(0))?.inner().fields().next().oid();
      const hash = PSS_HASHES.get(hashOid ?? SHA1_OID);
      this.#scheme = hash === undefined ? undefined : { oid, keyType: 'rsa', hash };
    } else {
      this.#scheme = X509_SIGNATURES.find((scheme) => scheme.oid === oid);
    }
  }

  /** Why this is not acceptably signed by `signer`, worded to follow the name of what is signed. */
  problem(signer: Certificate, allow: ReadonlySet<LegacySwitch>): string | undefined {
    const scheme = this.#scheme;
    if (!scheme) return `is signed with the unsupported algorithm ${this.#oid}`;
    if (scheme.hash === 'md5') return 'is signed with MD5, which is never accepted';
    if (!this.isBy(signer)) return `is not signed by the key of ${nameOf(signer)}`;
    if (scheme.hash === 'sha1' && !allow.has('sha1')) return 'is signed with SHA-1; add "sha1" to allow to accept it';
    if (signer.isWeak && !allow.has('weak-keys')) {
      return `is signed by the weak key of ${nameOf(signer)}; add "weak-keys" to allow to accept it`;
    }
    return undefined;
  }

  /** Whether the signature holds, however weak it is. */
  isBy({ publicKey }: Certificate): boolean {
    if (!this.#scheme) return false;
    const { oid, keyType, hash } = this.#scheme;
    const pss = oid === RSA_PSS;
    if (publicKey.asymmetricKeyType !== keyType && !(pss && publicKey.asymmetricKeyType === 'rsa-pss')) return false;
    // OpenSSL takes a PSS signature without its leading zeros, which would give one signature two spellings.
    if (pss && this.#signature.length !== modulusBytes(publicKey)) return false;
    const key: VerifyKeyObjectInput = { key: publicKey, padding: pss ? constants.RSA_PKCS1_PSS_PADDING : undefined };
    try {
      return verify(hash, this.body.bytes, key, this.#signature);
    } catch {
      return false;
    }
  }
}
