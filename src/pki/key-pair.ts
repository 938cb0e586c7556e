import { createPrivateKey, createPublicKey, KeyObject } from 'node:crypto';
import { ConfigurationError } from '../errors.js';
import { certificateBlocks, type CertificateInput, certificatesIn, MAX_PATH_LENGTH } from './certificate-files.js';
import { type Certificate, nameOf } from './certificate.js';
import { Der, TAG } from './der.js';
import { DelegatedKey, type ExternalKey } from './external-key.js';
import { type Block, type KeyMaterial, kindOf, unusable, writePem } from './pem.js';
import { LocalKey, type PrivateKey } from './private-key.js';
import { sameKey } from './public-key.js';
import { signatureFamilies } from './signatures.js';

export interface KeyPairOptions {
  /** The private key: the content of a PEM, DER or PKCS#12 file, a `KeyObject`, or callbacks to an HSM or KMS. */
  readonly key?: KeyMaterial | KeyObject | ExternalKey;
  /** The certificate and, in any order, the CAs above it. Not needed when `key` or `pfx` holds them. */
  readonly cert?: CertificateInput | readonly CertificateInput[];
  /** The content of a PKCS#12 file (.p12, .pfx). */
  readonly pfx?: KeyMaterial;
  readonly passphrase?: string;
}

export interface KeyPair {
  readonly key: PrivateKey;
  readonly certificate: Certificate;
  /** The certificate, then each issuer that was given. */
  readonly chain: readonly Certificate[];
}

interface Contents {
  readonly keys: KeyObject[];
  readonly certificates: Certificate[];
}

function labelOfDerKey(der: Buffer): string {
  const [first, second] = Der.first(der).items();
  if (first?.tag === TAG.sequence) return 'ENCRYPTED PRIVATE KEY';
  if (second?.tag === TAG.sequence) return 'PRIVATE KEY';
  return second?.tag === TAG.integer ? 'RSA PRIVATE KEY' : 'EC PRIVATE KEY';
}

function readKey({ der, dekInfo, label = labelOfDerKey(der) }: Block, what: string, passphrase?: string): KeyObject {
  if (label.startsWith('OPENSSH')) throw unusable(what, 'is an OpenSSH key; convert it with ssh-keygen -p -m PKCS8');
  try {
    return createPrivateKey({ key: writePem(label, der, dekInfo), passphrase: passphrase ?? '' });
  } catch (error) {
    if (dekInfo === undefined && !label.startsWith('ENCRYPTED')) throw unusable(what, 'holds a damaged private key');
    if (!passphrase) throw new ConfigurationError('key-passphrase', `${what} is encrypted and needs a passphrase`);
    const hint =
      (error as NodeJS.ErrnoException).code === 'ERR_OSSL_EVP_UNSUPPORTED'
        ? ', or uses an obsolete cipher; convert it with openssl pkcs8 -topk8 -v2 aes256'
        : '';
    throw new ConfigurationError('key-passphrase', `${what} does not open with this passphrase${hint}`);
  }
}

async function readContents(inputs: readonly CertificateInput[], what: string, passphrase?: string): Promise<Contents> {
  const blocks: Block[] = [];
  for (const block of inputs.flatMap((input) => certificateBlocks(input, what))) {
    if (kindOf(block) !== 'pkcs12') blocks.push(block);
    else blocks.push(...(await import('./pkcs12.js')).readPkcs12(block.der, passphrase, what));
  }
  return {
    keys: blocks.filter((block) => kindOf(block) === 'private-key').map((block) => readKey(block, what, passphrase)),
    certificates: blocks.flatMap((block) => certificatesIn(block, what)),
  };
}

const issued = (issuer: Certificate, subject: Certificate): boolean =>
  !issuer.equals(subject) && subject.issuer.equals(issuer.subject) && subject.x509.verify(issuer.publicKey);

function keyPair(key: PrivateKey, certificate: Certificate, others: readonly Certificate[]): KeyPair {
  if (signatureFamilies(certificate.publicKey).length === 0) {
    const type = certificate.publicKey.asymmetricKeyType;
    throw unusable(`the certificate ${nameOf(certificate)}`, `has a ${type} key; use RSA, EC or Ed25519`);
  }
  const chain = [certificate];
  while (chain.length < MAX_PATH_LENGTH) {
    const issuer = others.find((other) => !chain.some((link) => link.equals(other)) && issued(other, chain.at(-1)!));
    if (!issuer) break;
    chain.push(issuer);
  }
  return { key, certificate, chain };
}

function isExternal(key: KeyPairOptions['key']): key is ExternalKey {
  const { sign, decrypt } = (key ?? {}) as ExternalKey;
  return typeof sign === 'function' || typeof decrypt === 'function';
}

/** Reads a private key and its certificate, in whatever form and order they come, and checks that they belong together. */
export async function loadKeyPair({ key, cert, pfx, passphrase }: KeyPairOptions): Promise<KeyPair> {
  if (passphrase !== undefined && typeof passphrase !== 'string') {
    throw new ConfigurationError('option-invalid', 'passphrase must be a string');
  }
  const keyFile = key === undefined || key instanceof KeyObject || isExternal(key) ? [] : [key];
  const contents = [
    await readContents([cert ?? []].flat(), 'cert', passphrase),
    await readContents(keyFile, 'key', passphrase),
    await readContents(pfx === undefined ? [] : [pfx], 'pfx', passphrase),
  ] as const;
  const certificates = contents.flatMap((content) => content.certificates);
  let keys = contents.flatMap((content) => content.keys);
  if (key instanceof KeyObject) keys = key.type === 'private' ? [key] : [];
  else if (key !== undefined) keys = contents[1].keys;

  if (keys.length === 0 && !isExternal(key)) {
    throw key === undefined
      ? unusable('no private key', 'was found; give key, or a pfx that holds one')
      : unusable('key', 'holds no private key; it may be a certificate or a public key');
  }
  if (certificates.length === 0) throw unusable('no certificate', 'was found for the private key; give cert');
  if (isExternal(key)) {
    const leaf = certificates.find((one) => !certificates.some((other) => issued(one, other))) ?? certificates[0]!;
    return keyPair(new DelegatedKey(key, leaf.publicKey), leaf, certificates);
  }
  // A certificate named in `cert` is never passed over for one that came bundled with the key.
  const candidates = contents[0].certificates.length > 0 ? contents[0].certificates : certificates;
  for (const certificate of candidates) {
    const match = keys.find((candidate) => sameKey(certificate.publicKey, createPublicKey(candidate)));
    if (match) return keyPair(new LocalKey(match), certificate, certificates);
  }
  throw new ConfigurationError(
    'key-mismatch',
    `the private key does not belong to the certificate ${candidates.slice(0, 5).map(nameOf).join(' or ')}`,
  );
}
