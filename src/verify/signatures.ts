import type { Algorithm, Slot } from '../algorithms/tables.js';
import { quote, VerificationError } from '../errors.js';
import { signerOf, type SignatureEvidence } from '../evidence/index.js';
import {
  digestOf,
  equalBytes,
  fingerprintOf,
  isValidSignature,
  readSignature,
  signedBytes,
  type Reference,
  type Signature,
  type VerifyingKey,
} from '../sign/index.js';
import { refuse, WSSE } from '../soap/index.js';
import type { ReceiveContext, Token } from '../tokens/index.js';
import type { CanonicalForm, Element } from '../xml/index.js';
import { checkPosition } from './meaning.js';
import type { TokenTable } from './token-table.js';

export interface SignatureTools {
  readonly context: ReceiveContext;
  readonly tokens: TokenTable;
  find(id: string): Promise<Element | undefined>;
  nextStep(): number;
}

/** Trust first, then the signature value, then the digests: nothing is hashed for a sender who has not been proven. */
export async function checkSignature(element: Element, tools: SignatureTools): Promise<SignatureEvidence> {
  const { context } = tools;
  const { budget } = context;
  const signature = readSignature(element, context.gate, budget);
  const { algorithm, canonicalization, references, value } = signature;
  if (!signature.keyInfo) throw refuse(element, 'has no KeyInfo to say which key made it', 'token-unavailable');
  const key = await context.resolve(signature.keyInfo);
  const verifying = verifyingKey(signature, key.token);
  budget.spend('keyOperations');
  await signerOf(key).trust?.();
  const signed = signedBytes(signature.signedInfo, canonicalization, budget);
  if (!isValidSignature(algorithm, verifying, signed, value)) {
    throw refuse(
      element,
      'does not verify: it was made with another key or password, or its SignedInfo was changed',
      'signature-invalid',
    );
  }

  const nodes = new Map<Element, CanonicalForm>();
  const tokens = new Set<Token>();
  for (const reference of references) {
    const target = context.envelope.ids.find(reference.id) ?? (await tools.find(reference.id));
    if (!target)
      throw refuse(reference.element, `points at the Id ${quote(reference.id)}, which nothing in the message has`);
    if (reference.dereference) tokens.add(await checkTokenDigest(reference, target, tools));
    else
      nodes.set(checkDigest(reference, checkPosition(target, element, context), context), reference.canonicalization);
  }
  const algorithms: [Slot, Algorithm][] = [
    ['signature', algorithm],
    ['canonicalization', canonicalization.algorithm],
  ];
  for (const each of references)
    algorithms.push(['digest', each.digest], ['transform', each.canonicalization.algorithm]);
  return { element, key, algorithms, nodes, tokens, value, fingerprint: fingerprintOf(signed), step: tools.nextStep() };
}

function verifyingKey({ element, algorithm }: Signature, { secret, publicKey }: Token): VerifyingKey {
  if (algorithm.family === 'hmac' && secret) return { secret: secret() };
  if (algorithm.family !== 'hmac' && publicKey) return { publicKey };
  throw refuse(element, `uses ${algorithm.name} with a token that has no key of that kind`, 'token-invalid');
}

function holds({ canonicalization, digest, value }: Reference, target: Element, { budget }: ReceiveContext): boolean {
  return equalBytes(digestOf(target, canonicalization, digest, budget), value);
}

function checkDigest(reference: Reference, target: Element, context: ReceiveContext): Element {
  if (holds(reference, target, context)) return target;
  throw mismatch(reference, target);
}

async function checkTokenDigest(
  reference: Reference,
  pointer: Element,
  { context, tokens }: SignatureTools,
): Promise<Token> {
  if (!pointer.is(WSSE, 'SecurityTokenReference') || !context.security.contains(pointer)) {
    throw refuse(
      reference.element,
      'uses the STR-Transform on something other than a token reference of its Security header',
    );
  }
  const { token } = await context.resolve(pointer);
  const element = tokens.elementOf(token);
  if (element && holds(reference, element, context)) return token;
  if (token.standIn && [false, true].some((encoded) => holds(reference, token.standIn!(pointer, encoded), context)))
    return token;
  throw mismatch(reference, element ?? pointer);
}

function mismatch({ id, element }: Reference, target: Element): VerificationError {
  const part = `${quote(target.qualifiedName)} (Id ${quote(id)})`;
  const message = `the digest of ${part} does not match: it was changed after signing; "soapseal inspect" tests the usual causes`;
  return new VerificationError('digest-mismatch', message, { location: element.location });
}
