import { createPrivateKey, createPublicKey, generateKeyPairSync, type KeyObject, randomBytes, sign } from 'node:crypto';
import { isIPv4 } from 'node:net';
import { ConfigurationError } from '../errors.js';
import { readCertificates } from './certificate-files.js';
import { sha1 } from './certificate.js';
import { Der, encode, encodeInteger, encodeOid, encodeTime, field, sequence, TAG } from './der.js';
import { EXTENSION, KEY_USAGES, type KeyUsage, NAME_FORM } from './extensions.js';
import { DOMAIN_COMPONENT, EMAIL, type NameAttribute } from './name-attributes.js';
import { DistinguishedName } from './names.js';
import { writePem } from './pem.js';
import { X509_SIGNATURES } from './signed.js';

/** A private key and its certificate, as PEM. */
export interface IssuedCertificate {
  readonly key: string;
  readonly cert: string;
}

export interface RawExtension {
  readonly oid: string;
  readonly critical?: boolean;
  readonly value: Buffer;
}

export interface IssueOptions {
  /** In DER order: `C=US, O=Coho Winery, CN=Server`. */
  readonly subject: string;
  /** Without one, the certificate signs itself. */
  readonly issuer?: IssuedCertificate;
  readonly keyType?: 'rsa' | 'ec' | 'ed25519';
  readonly modulusLength?: number;
  readonly namedCurve?: string;
  /** A PEM private key to certify instead of a new one. */
  readonly key?: string;
  readonly ca?: boolean;
  readonly pathLength?: number;
  /** By default, from an hour ago for a year. */
  readonly notBefore?: Date;
  readonly notAfter?: Date;
  readonly serial?: bigint;
  /** An empty list leaves the extension out. */
  readonly keyUsage?: readonly KeyUsage[];
  /** Host names and IPv4 addresses. */
  readonly altNames?: readonly string[];
  readonly subjectKeyIdentifier?: boolean;
  readonly hash?: 'md5' | 'sha1' | 'sha256' | 'sha384' | 'sha512';
  /** Version 1 has no extensions. */
  readonly version?: 1 | 3;
  readonly extensions?: readonly RawExtension[];
}

const HOUR = 3_600_000;
const TRUE = encode(TAG.boolean, Buffer.of(0xff));

function generateKey({ keyType = 'rsa', modulusLength = 2048, namedCurve = 'P-256' }: IssueOptions): KeyObject {
  if (keyType === 'rsa') return generateKeyPairSync('rsa', { modulusLength }).privateKey;
  return (keyType === 'ec' ? generateKeyPairSync('ec', { namedCurve }) : generateKeyPairSync('ed25519')).privateKey;
}

function encodeAttribute({ oid, value }: NameAttribute): Buffer {
  if (typeof value !== 'string') return sequence(encodeOid(oid), value);
  let tag: number = /^[A-Za-z0-9 '()+,./:=?-]*$/.test(value) ? TAG.printableString : TAG.utf8String;
  if (oid === EMAIL || oid === DOMAIN_COMPONENT) tag = TAG.ia5String;
  return sequence(encodeOid(oid), encode(tag, Buffer.from(value)));
}

export function encodeName({ rdns }: DistinguishedName): Buffer {
  return sequence(...rdns.map((rdn) => encode(TAG.set, ...rdn.map(encodeAttribute).toSorted(Buffer.compare))));
}

export function encodeExtensions(extensions: readonly RawExtension[]): Buffer {
  return sequence(
    ...extensions.map(({ oid, critical, value }) =>
      sequence(encodeOid(oid), ...(critical ? [TRUE] : []), encode(TAG.octetString, value)),
    ),
  );
}

function encodeKeyUsage(usages: readonly KeyUsage[]): Buffer {
  const bits = usages.map((usage) => KEY_USAGES.indexOf(usage));
  const byte = bits.reduce((sum, bit) => sum | (0x80 >> bit), 0);
  return encode(TAG.bitString, Buffer.of(7 - Math.max(...bits), byte));
}

function encodeAltName(name: string): Buffer {
  if (isIPv4(name)) return encode(NAME_FORM.ip, Buffer.from(name.split('.').map(Number)));
  return encode(NAME_FORM.dns, Buffer.from(name));
}

function extensionsOf(options: IssueOptions, keyInfo: Buffer, authorityKey?: Buffer): RawExtension[] {
  const { ca, pathLength, altNames, subjectKeyIdentifier = true } = options;
  const { keyUsage = ca ? ['keyCertSign', 'cRLSign'] : ['digitalSignature', 'keyEncipherment'] } = options;
  const extensions: RawExtension[] = [];
  const add = (oid: string, value: Buffer, critical = false): void => void extensions.push({ oid, value, critical });
  const limit = pathLength === undefined ? [] : [encodeInteger(BigInt(pathLength))];
  if (ca) add(EXTENSION.basicConstraints, sequence(TRUE, ...limit), true);
  if (keyUsage.length > 0) add(EXTENSION.keyUsage, encodeKeyUsage(keyUsage), true);
  if (subjectKeyIdentifier) {
    add(EXTENSION.subjectKeyIdentifier, encode(TAG.octetString, sha1(Der.read(keyInfo).items()[1]!.bits())));
  }
  if (authorityKey) add(EXTENSION.authorityKeyIdentifier, sequence(encode(0x80, authorityKey)));
  if (altNames) add(EXTENSION.subjectAltName, sequence(...altNames.map(encodeAltName)));
  return [...extensions, ...(options.extensions ?? [])];
}

/** Signs a body that may repeat the algorithm identifier, and gives the body, the algorithm and the signature. */
export function signBody(key: KeyObject, body: (algorithm: Buffer) => Buffer, hash = 'sha256'): Buffer[] {
  const scheme = X509_SIGNATURES.find((row) => row.keyType === key.asymmetricKeyType && (row.hash ?? hash) === hash);
  if (!scheme) throw new ConfigurationError('option-invalid', `an ${key.asymmetricKeyType} key cannot sign ${hash}`);
  const algorithm = sequence(encodeOid(scheme.oid), ...(scheme.keyType === 'rsa' ? [encode(TAG.null)] : []));
  const signed = body(algorithm);
  return [signed, algorithm, encode(TAG.bitString, Buffer.of(0), sign(scheme.hash, signed, key))];
}

/** Makes a throwaway certificate. It does what it is told, so it can also make one that must be refused. */
export function issueCertificate(options: IssueOptions): IssuedCertificate {
  const {
    issuer,
    notBefore = new Date(Date.now() - HOUR),
    notAfter = new Date(Date.now() + 365 * 24 * HOUR),
  } = options;
  const key = options.key ?? String(generateKey(options).export({ type: 'pkcs8', format: 'pem' }));
  const keyInfo = createPublicKey(key).export({ type: 'spki', format: 'der' });
  const subject = DistinguishedName.parse(options.subject);
  const authority = issuer && readCertificates(issuer.cert, 'issuer.cert')[0];
  const extensions = options.version === 1 ? [] : extensionsOf(options, keyInfo, authority?.keyIdentifiers.extension);
  const body = (algorithm: Buffer): Buffer =>
    sequence(
      ...(options.version === 1 ? [] : [encode(field(0), encodeInteger(2n))]),
      encodeInteger(options.serial ?? BigInt(`0x1${randomBytes(15).toString('hex')}`)),
      algorithm,
      encodeName(authority?.subject ?? subject),
      sequence(encodeTime(notBefore), encodeTime(notAfter)),
      encodeName(subject),
      keyInfo,
      ...(extensions.length > 0 ? [encode(field(3), encodeExtensions(extensions))] : []),
    );
  const signed = signBody(createPrivateKey(issuer?.key ?? key), body, options.hash);
  return { key, cert: writePem('CERTIFICATE', sequence(...signed)) };
}
