import { createHash } from 'node:crypto';
import type { HashAlgorithm, SignatureAlgorithm } from 'xml-crypto';
import { quote, VerificationError } from '../../errors.js';
import { verifySignature, type Certificate } from '../../pki/index.js';
import { digestOf, readSignature, signedBytes, type Signature } from '../../sign/index.js';
import { DS, refuse } from '../../soap/index.js';
import { canonicalBytes, parseXml, remove, type CanonicalForm, type Element } from '../../xml/index.js';
import type { ReceiveContext } from '../token.js';
import { weakKeyProblem } from '../x509-token.js';
import type { TrustedIssuer } from './acceptance.js';
import { invalid, readHeading, type Heading } from './assertion.js';
import { boundedCanonical } from './size.js';

/** What one check costs of `limits.keyOperations`, which so bounds the assertions of one message. */
const COST = 8;

/** Checks the enveloped signature, and returns the assertion as it was signed. Nothing else of it may be read. */
export async function signedAssertion(
  element: Element,
  heading: Heading,
  issuer: TrustedIssuer,
  context: ReceiveContext,
): Promise<Element> {
  const { budget, gate, settings } = context;
  const signature = readSignature(element.child(DS, 'Signature')!, gate, budget);
  checkReference(signature, heading);
  const form = formThatKeeps(signature);
  const bytes = boundedCanonical(element, form);
  // xml-crypto would digest one as if it were text.
  if (bytes.includes('<?')) throw invalid(element, 'is signed, and may then hold no processing instruction');
  budget.spend('keyOperations', COST);
  const certificate = signingCertificate(signature, issuer, context);

  // Anyone can pad out a copy of a genuine assertion, so xml-crypto, which is slow, gets only what the issuer signed.
  const copy = parseXml(bytes, { limits: settings.limits }).root;
  const enveloped = copy.child(DS, 'Signature')!;
  for (const keyInfo of enveloped.childrenNamed(DS, 'KeyInfo')) remove(keyInfo);
  const [xml, signatureXml] = [canonicalText(copy, form), canonicalText(enveloped, form)];
  remove(enveloped);
  const { canonicalization, digest, value } = signature.references[0]!;
  const intact = digestOf(copy, canonicalization, digest, budget).equals(value);
  const signed = intact ? await checkWithXmlCrypto(xml, signatureXml, signature, certificate) : undefined;
  const root = signed === undefined ? undefined : parseXml(signed, { limits: settings.limits }).root;
  if (!root?.is(element.namespace, 'Assertion') || !sameHeading(readHeading(root), heading)) {
    throw refuse(element, 'is not what its issuer signed: it was changed after signing', 'digest-mismatch');
  }
  return root;
}

function sameHeading(a: Heading, b: Heading): boolean {
  return a.id === b.id && a.issuer === b.issuer;
}

function checkReference({ element, references }: Signature, { id }: Heading): void {
  const [reference, second] = references;
  const transform = reference!.element.child(DS, 'Transforms')?.firstChild?.attribute('Algorithm');
  const isOwn = reference!.element.attribute('URI') === `#${id}` && !reference!.dereference;
  if (second || !isOwn || transform !== `${DS}enveloped-signature`) {
    throw invalid(element, 'of an assertion should have one enveloped Reference, to the assertion itself');
  }
}

/** The form that keeps every namespace declaration which the signature covers. */
function formThatKeeps({ canonicalization, references }: Signature): CanonicalForm {
  const forms = [canonicalization, references[0]!.canonicalization];
  const prefixes = [...new Set(forms.flatMap((form) => form.prefixes ?? []))];
  return { exclusive: forms.every(({ exclusive }) => exclusive), comments: false, prefixes };
}

/** xml-crypto's parser would turn these characters into line feeds, as XML 1.1 does. */
function canonicalText(element: Element, form: CanonicalForm): string {
  return canonicalBytes(element, form)
    .toString()
    .replace(/[\u0085\u2028\u2029]/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** The signature's KeyInfo is never read: only the keys that are configured for the issuer's name count. */
function signingCertificate(
  { element, signedInfo, canonicalization, algorithm, value }: Signature,
  { name, certificates }: TrustedIssuer,
  { settings, budget, now }: ReceiveContext,
): Certificate {
  const signed = signedBytes(signedInfo, canonicalization, budget);
  const fitting = certificates.filter(({ publicKey }) => verifySignature(algorithm, publicKey, signed, value));
  if (fitting.length === 0) {
    const problem = `of the assertion verifies with no certificate that is configured for its issuer ${quote(name)}`;
    throw refuse(element, problem, 'signature-invalid');
  }
  const certificate = fitting.find((each) => each.isValidAt(now));
  if (!certificate) {
    const { notBefore, notAfter } = fitting[0]!;
    const period = `${notBefore.toISOString()} to ${notAfter.toISOString()}`;
    throw new VerificationError(
      'certificate-expired',
      `the certificate of ${quote(name)} is valid only from ${period}`,
    );
  }
  const weak = weakKeyProblem(certificate, settings);
  if (weak) throw new VerificationError('algorithm-refused', weak);
  return certificate;
}

/** xml-crypto knows only the digest and the signature algorithm that were admitted, whatever it reads for itself. */
async function checkWithXmlCrypto(
  xml: string,
  signatureXml: string,
  { algorithm, references }: Signature,
  { publicKey }: Certificate,
): Promise<string | undefined> {
  const { SignedXml } = await import('xml-crypto');
  const { digest } = references[0]!;
  const checker = new SignedXml({ publicCert: publicKey, idAttribute: 'AssertionID' });
  checker.HashAlgorithms = {
    [digest.uri]: class implements HashAlgorithm {
      getAlgorithmName = (): string => digest.uri;
      getHash = (text: string): string => createHash(digest.name).update(text).digest('base64');
    },
  };
  class Verifier implements Omit<SignatureAlgorithm, 'getSignature'> {
    getAlgorithmName = (): string => algorithm.uri;
    verifySignature = (text: string, _: unknown, value: string): boolean =>
      verifySignature(algorithm, publicKey, Buffer.from(text), Buffer.from(value, 'base64'));
  }
  checker.SignatureAlgorithms = { [algorithm.uri]: Verifier as unknown as new () => SignatureAlgorithm };
  try {
    checker.loadSignature(signatureXml);
    const signed = checker.checkSignature(xml) ? checker.getSignedReferences() : [];
    return signed.length === 1 ? signed[0] : undefined;
  } catch {
    // Its messages quote the input without bound.
    return undefined;
  }
}
