import { CANONICALIZATIONS, SIGNATURES, type SignatureAlgorithm } from '../algorithms/tables.js';
import { quote } from '../errors.js';
import { Budget } from '../limits.js';
import { isValidSignature, readSignature, type VerifyingKey } from '../sign/index.js';
import { decodeBase64, type Element } from '../xml/index.js';
import { algorithmOf, OPEN_GATE, rowOf } from './algorithms.js';
import type { Cause, Trial } from './causes.js';
import { conclusion, explainMismatch, renderer, unchecked } from './mismatch.js';
import { formOf, inspectReference, type Bench } from './references.js';
import type { Check, InspectedKey, InspectedSignature } from './report.js';
import { named } from './specimen.js';
import { keyChain } from './token-index.js';

/** A message chooses the key, and with it what a check costs, so each is charged as this many digested bytes. */
const SIGNATURE_COST = 256 * 1024;

export async function inspectSignature(element: Element, label: string, bench: Bench): Promise<InspectedSignature> {
  const { specimen, index } = bench;
  const { budget, sensitive } = specimen;
  const signedInfo = named(element, 'SignedInfo');
  const elements = signedInfo?.children.filter(({ name }) => name === 'Reference') ?? [];
  budget.spend('references', elements.length);
  budget.spend('keyOperations');
  // A signature elsewhere, as in an assertion or an application's document, follows rules of its own.
  if (specimen.isSecurity(element.parent))
    specimen.strictly(() => readSignature(element, OPEN_GATE, new Budget(budget.limits)), element);

  const key = index.resolve(named(element, 'KeyInfo'));
  const references = elements.map((reference) => inspectReference(reference, element, bench));
  const valueElement = named(element, 'SignatureValue');
  const allowsGuessing =
    keyChain(index.tokens, key).some(({ kind }) => kind === 'username') ||
    elements.some(({ children }) => children.some((child) => sensitive.has(child)));
  if (allowsGuessing && valueElement) sensitive.add(valueElement);

  const value = await checkValue(element, key, bench);
  if (value.status === 'mismatch') {
    const text = `the signature value of ${label} does not match its SignedInfo and key. ${conclusion(value)}`;
    specimen.report('error', 'signature-invalid', text, element);
  }
  const method = named(signedInfo, 'CanonicalizationMethod');
  return {
    label,
    part: specimen.part(element),
    algorithm: algorithmOf(SIGNATURES, named(signedInfo, 'SignatureMethod')),
    canonicalization: algorithmOf(CANONICALIZATIONS, method),
    prefixes: formOf(method, specimen)?.prefixes,
    key,
    value,
    references,
  };
}

async function verifyingKey(
  signature: Element,
  { family }: SignatureAlgorithm,
  key: InspectedKey,
  { index, secrets }: Bench,
): Promise<VerifyingKey | string> {
  if (family === 'hmac') {
    const secret = await secrets.of(key, named(signature, 'KeyInfo'));
    return secret ? { secret } : 'it was made with a secret key';
  }
  const holder = keyChain(index.tokens, key).find(({ kind }) => kind !== 'saml');
  const certificate = index.certificateOf(holder);
  return certificate
    ? { publicKey: certificate.publicKey }
    : 'its certificate is not in the message, and was not given';
}

async function checkValue(signature: Element, key: InspectedKey, bench: Bench): Promise<Check> {
  const { specimen, index } = bench;
  const element = named(signature, 'SignedInfo');
  const algorithm = rowOf(SIGNATURES, named(element, 'SignatureMethod'));
  const form = formOf(named(element, 'CanonicalizationMethod'), specimen);
  const value = decodeBase64(named(signature, 'SignatureValue')?.text ?? '');
  if (!element || !value) return unchecked('it has no readable SignedInfo or SignatureValue');
  if (!algorithm || !form) return unchecked('it uses an algorithm that soapseal does not implement');
  const verifying = await verifyingKey(signature, algorithm, key, bench);
  if (typeof verifying === 'string') return unchecked(verifying);

  const render = renderer(element, specimen);
  const bytes = render(form, specimen.budget);
  const holds = (data: Buffer): boolean => isValidSignature(algorithm, verifying, data, value);
  if (holds(bytes)) return { status: 'matches' };
  const otherKeys = index.certificates.map(({ publicKey, subject }): Trial => [
    () => isValidSignature(algorithm, { publicKey }, bytes, value),
    `It was made with the key of ${quote(subject.toPolicyString())}, not with the one that its KeyInfo names.`,
  ]);
  const otherMethods = SIGNATURES.rows.map((row): Trial => [
    () => isValidSignature(row, verifying, bytes, value),
    `The signer used ${row.name}, but SignatureMethod says ${algorithm.name}.`,
  ]);
  const further: Cause[] = [
    { cause: 'other-key', title: 'another known certificate', trials: () => otherKeys },
    { cause: 'signature-method', title: 'another signature algorithm', trials: () => otherMethods },
  ];
  const suspect = { element, form, text: bytes.toString(), render, holds, cost: SIGNATURE_COST };
  return explainMismatch(suspect, further, specimen);
}
