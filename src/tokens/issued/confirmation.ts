import { createPublicKey, type KeyObject } from 'node:crypto';
import { quote, VerificationError } from '../../errors.js';
import { isWeakKey, type Certificate } from '../../pki/index.js';
import { binaryContent, Children, DS, refuse, XENC } from '../../soap/index.js';
import type { Element } from '../../xml/index.js';
import { readEncryptedKeyToken } from '../encrypted-key.js';
import type { ReceiveContext } from '../token.js';
import { weakKeyProblem } from '../x509-token.js';
import { invalid, timeAttribute, type Assertion, type Confirmation } from './assertion.js';
import { untimely } from './conditions.js';

/** The key of a holder-of-key assertion. */
export interface ProofKey {
  readonly secret?: () => Buffer;
  readonly publicKey?: KeyObject;
  readonly certificate?: Certificate;
}

/** The confirmations that are understood and hold here and now. There is at least one. */
export function usableConfirmations(
  { element, confirmations }: Assertion,
  audiences: readonly string[],
  context: ReceiveContext,
): Confirmation[] {
  const known = confirmations.filter(({ method }) => method !== undefined);
  const problems = known.map(({ data }) => data && unmetData(data, audiences, context));
  const usable = known.filter((_, index) => problems[index] === undefined);
  if (usable.length > 0) return usable;
  throw problems[0] ?? invalid(element, 'has no bearer, holder-of-key or sender-vouches confirmation');
}

function unmetData(data: Element, audiences: readonly string[], context: ReceiveContext): Error | undefined {
  const recipient = data.attribute('Recipient')?.trim();
  if (recipient !== undefined && !audiences.includes(recipient))
    return invalid(data, `is for the recipient ${quote(recipient)}; if that is this service, add it to audience`);
  return untimely(data, timeAttribute(data, 'NotBefore'), timeAttribute(data, 'NotOnOrAfter'), context);
}

export async function readProofKey(keyInfo: Element, context: ReceiveContext): Promise<ProofKey> {
  const encrypted = keyInfo.child(XENC, 'EncryptedKey');
  if (encrypted) return { secret: (await readEncryptedKeyToken(encrypted, context)).secret };
  const rsa = keyInfo.child(DS, 'KeyValue')?.child(DS, 'RSAKeyValue');
  if (rsa) return { publicKey: readRsaKey(rsa, context) };
  if (keyInfo.children.some(({ name }) => name === 'BinarySecret'))
    throw invalid(keyInfo, 'of the assertion holds its proof key in clear; have the issuer encrypt it to this service');
  const certificate = await readCertificate(keyInfo, context);
  const weak = weakKeyProblem(certificate, context.settings);
  if (weak) throw new VerificationError('algorithm-refused', weak);
  return { certificate, publicKey: certificate.publicKey };
}

async function readCertificate(keyInfo: Element, context: ReceiveContext): Promise<Certificate> {
  const stated = keyInfo.child(DS, 'X509Data')?.child(DS, 'X509Certificate');
  if (stated) return context.settings.trust.certificate(binaryContent(stated));
  const { token, style } = await context.resolve(keyInfo);
  if (style === 'direct')
    throw invalid(keyInfo, 'of the assertion names its key by an Id, which any sender can give to its own');
  if (token.kind !== 'x509') throw refuse(keyInfo, 'of the assertion names no certificate', 'token-unsupported');
  // The issuer signed only a name, and anyone can make a certificate with a given issuer, serial number or identifier.
  await token.trust!();
  return token.principal!.certificate!;
}

function readRsaKey(value: Element, { settings }: ReceiveContext): KeyObject {
  const children = new Children(value);
  const [n, e] = ['Modulus', 'Exponent'].map((name) => binaryContent(children.one(DS, name)).toString('base64url'));
  children.end();
  try {
    const key = createPublicKey({ format: 'jwk', key: { kty: 'RSA', n, e } });
    if (!isWeakKey(key) || settings.allow.has('weak-keys')) return key;
  } catch {
    throw invalid(value, 'is not a usable RSA key');
  }
  throw refuse(value, 'is a weak key; to use it, add "weak-keys" to allow', 'algorithm-refused');
}
