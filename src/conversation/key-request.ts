import { quote } from '../errors.js';
import type { Entropy, X509Requirement } from '../requirements/index.js';
import { leafText, type TrustVersion } from '../soap/index.js';
import { pSha1, type SendContext, type Settings } from '../tokens/index.js';
import { tag, type Content } from '../xml/index.js';
import type { Bootstrap } from './bootstrap.js';
import { hidesBody, openToken, readSecret, writeSecret } from './secrets.js';
import { invalidTrust, KEY_BYTES, trustUri, type TrustMessage } from './trust-messages.js';

/** What a policy says of a symmetric proof key. */
export interface KeyTerms {
  readonly version: TrustVersion;
  readonly entropy?: Entropy;
  readonly keyBytes?: number;
}

export interface ProofKey {
  readonly secret: Buffer;
  /** Whoever lacks our entropy cannot know the key. */
  readonly restsOnOurEntropy: boolean;
}

/** The requester's half of agreeing on a key. */
export interface KeyRequest {
  /** For the RequestSecurityToken. */
  readonly content: Content;
  readonly hasEntropy: boolean;
  keyFrom(response: TrustMessage): Promise<ProofKey>;
}

const ANY_RECIPIENT: X509Requirement = { kind: 'x509', id: 'issuer', owner: 'recipient' };

export function keyBytesOf({ version, keyBytes }: KeyTerms): number {
  return keyBytes ?? (version === '2004/04' ? 16 : 32);
}

/** Entropy is encrypted to `issuer` if that is given, and to any peer if the request would not hide it. */
export async function requestKey(
  terms: KeyTerms,
  { request, issuer }: Pick<Bootstrap, 'request' | 'issuer'>,
  sending: Omit<SendContext, 'offers' | 'now'>,
): Promise<KeyRequest> {
  const { version, entropy: demanded } = terms;
  const { settings } = sending;
  const bytes = keyBytesOf(terms);
  const statesSize = version !== '2004/04' || terms.keyBytes !== undefined;
  const content: Content[] = [statesSize && tag('wst:KeySize', {}, bytes * 8)];
  const entropy = demanded?.server && !demanded.client ? undefined : settings.random(bytes);
  if (entropy) {
    const recipient = issuer ?? (hidesBody(request.alternatives, sending.transport) ? undefined : ANY_RECIPIENT);
    const algorithms = request.alternatives[0]?.algorithms;
    const reader = recipient && {
      algorithms,
      token: await openToken(recipient, { signs: false, encrypts: true, algorithms }, sending),
    };
    content.unshift(tag('wst:Entropy', {}, await writeSecret(entropy, 'Nonce', { version, reader, settings })));
  }
  return {
    content,
    hasEntropy: entropy !== undefined,
    keyFrom: (response) => proofKey(response, terms, entropy, settings),
  };
}

async function proofKey(
  response: TrustMessage,
  terms: KeyTerms,
  ours: Buffer | undefined,
  settings: Settings,
): Promise<ProofKey> {
  const { element, version } = response;
  const least = terms.keyBytes ?? KEY_BYTES.min;
  const proof = response.held('RequestedProofToken');
  if (!proof) {
    if (ours && !terms.entropy?.server) return { secret: ours, restsOnOurEntropy: true };
    throw invalidTrust(element, "has no RequestedProofToken, so the key would lack the issuer's entropy");
  }
  if (!proof.is(element.namespace, 'ComputedKey')) {
    if (terms.entropy?.client) throw invalidTrust(proof, 'is a key without our entropy, which the policy demands');
    const token = await readSecret(proof, response, settings, ours);
    const secret = token.secret();
    if (secret.length < least) throw invalidTrust(proof, `has fewer than the ${least} bytes that were asked for`);
    return { secret, restsOnOurEntropy: ours !== undefined && token.source?.token.secret?.() === ours };
  }
  const algorithm = leafText(proof).trim();
  if (algorithm !== trustUri(version, 'CK/PSHA1')) throw invalidTrust(proof, `names ${quote(algorithm)}, not PSHA1`);
  if (!ours) throw invalidTrust(proof, 'needs entropy of ours, and the policy has us send none');
  const theirs = await readSecret(response.need('Entropy'), response, settings, ours);
  const secret = pSha1(ours, theirs.secret(), response.keyBytes(least) ?? keyBytesOf(terms));
  return { secret, restsOnOurEntropy: true };
}
