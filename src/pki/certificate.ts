import { createHash, type KeyObject, X509Certificate } from 'node:crypto';
import { ConfigurationError, messageOf, quote } from '../errors.js';
import { Der, field, TAG } from './der.js';
import { EXTENSION, Extensions, KEY_USAGES, type KeyUsage } from './extensions.js';
import { DistinguishedName } from './names.js';
import { writePem } from './pem.js';
import { PublicKeyInfo } from './public-key.js';
import { ecdsaTwins } from './spelling.js';

const PURPOSES = {
  sign: ['digitalSignature', 'nonRepudiation'],
  encrypt: ['keyEncipherment', 'dataEncipherment'],
  issue: ['keyCertSign'],
  revoke: ['cRLSign'],
} as const satisfies Record<string, readonly KeyUsage[]>;

export const sha1 = (bytes: Buffer): Buffer => createHash('sha1').update(bytes).digest();

/** A parsed X.509 certificate. Holding one says nothing about trust. */
export class Certificate {
  readonly der: Buffer;
  readonly x509: X509Certificate;
  readonly publicKey: KeyObject;
  readonly subject: DistinguishedName;
  readonly issuer: DistinguishedName;
  /** Signed, as .NET and Java read it. */
  readonly serial: bigint;
  readonly notBefore: Date;
  readonly notAfter: Date;
  /** SHA-1 of these very bytes. A claim is held against `hasThumbprint`. */
  readonly thumbprint: Buffer;
  /** What the certificate is known by: SHA-256 of the part that its CA signed, in hex. */
  readonly fingerprint: string;
  /** SHA-256 of these very bytes, in hex. Trust goes by it, so that no copy with a false signature inherits any. */
  readonly derHash: string;
  /** The SubjectKeyIdentifier extension, and the forms that peers compute when there is none. */
  readonly keyIdentifiers: { readonly extension?: Buffer; readonly capi: Buffer; readonly rfc3280: Buffer };
  readonly isCa: boolean;
  /** How many CAs may follow this one in a path. */
  readonly pathLength: number;
  /** RSA under 2048 bits, or a curve under 224. */
  readonly isWeak: boolean;
  readonly extensions: Extensions;
  /** The issuer's name as encoded. */
  readonly issuerDer: Buffer;
  /** The subject's name as encoded. */
  readonly subjectDer: Buffer;
  readonly #usages?: readonly KeyUsage[];
  #twinThumbprints?: readonly string[];

  private constructor(der: Buffer) {
    const signed = Der.read(der).fields().next();
    const body = signed.fields();
    body.optional(field(0));
    this.serial = body.next().integer();
    body.next();
    const issuer = body.next();
    this.issuerDer = issuer.bytes;
    this.issuer = DistinguishedName.fromDer(issuer);
    const validity = body.next().fields();
    this.notBefore = validity.next().time();
    this.notAfter = validity.next().time();
    const subject = body.next();
    this.subjectDer = subject.bytes;
    this.subject = DistinguishedName.fromDer(subject);
    const keyInfo = body.next();
    const key = new PublicKeyInfo(keyInfo);
    body.optional(0x81);
    body.optional(0x82);
    this.extensions = new Extensions(body.optional(field(3))?.inner());
    body.end();

    this.der = der;
    // Given DER, Node first searches it for PEM, and would read a certificate planted inside an extension.
    this.x509 = new X509Certificate(writePem('CERTIFICATE', der));
    this.publicKey = this.x509.publicKey;
    this.isWeak = key.isWeak(this.publicKey);
    this.thumbprint = sha1(der);
    this.fingerprint = createHash('sha256').update(signed.bytes).digest('hex');
    this.derHash = createHash('sha256').update(der).digest('hex');
    this.keyIdentifiers = Object.freeze({
      extension: this.extensions.get(EXTENSION.subjectKeyIdentifier)?.expect(TAG.octetString).content,
      capi: sha1(keyInfo.bytes),
      rfc3280: sha1(key.bits),
    });

    const constraints = this.extensions.get(EXTENSION.basicConstraints)?.fields();
    this.isCa = constraints?.optional(TAG.boolean)?.isTrue() ?? false;
    this.pathLength = Number(constraints?.optional(TAG.integer)?.integer() ?? Infinity);
    const usage = this.extensions.get(EXTENSION.keyUsage)?.bits();
    this.#usages = usage && KEY_USAGES.filter((_, bit) => (usage[0] ?? 0) & (0x80 >> bit));
    Object.freeze(this);
  }

  static fromDer(der: Uint8Array): Certificate {
    try {
      return new Certificate(Buffer.from(der));
    } catch (error) {
      throw new ConfigurationError('key-invalid', `the data is not an X.509 certificate: ${messageOf(error)}`);
    }
  }

  /** Whether the key usage extension, if there is one, allows the purpose. */
  permits(purpose: 'sign' | 'encrypt' | 'issue' | 'revoke'): boolean {
    const usages = this.#usages;
    return usages === undefined || PURPOSES[purpose].some((usage) => usages.includes(usage));
  }

  isValidAt(now: Date): boolean {
    return this.notBefore.getTime() <= now.getTime() && now.getTime() <= this.notAfter.getTime();
  }

  /** Whether it is the thumbprint, in hex, of any spelling of this certificate that a path can validate. */
  hasThumbprint(thumbprint: string): boolean {
    if (this.thumbprint.toString('hex') === thumbprint) return true;
    this.#twinThumbprints ??= ecdsaTwins(this.der).map((twin) => sha1(twin).toString('hex'));
    return this.#twinThumbprints.includes(thumbprint);
  }

  equals(other: Certificate): boolean {
    return this.fingerprint === other.fingerprint;
  }
}

/** The subject, quoted for an error. */
export const nameOf = (certificate: Certificate): string => quote(certificate.subject.toPolicyString());
