// An account holder on the path can ask for a token under another's MessageID, or sign another's request afresh, and
// encrypt the signed response to the victim. The victim would then use a key that is not secret, or act as someone else.
import { createHmac } from 'node:crypto';
import { quote, VerificationError } from '../errors.js';
import type { Exchange, SecuredMessage, VerifiedMessage } from '../evidence/index.js';
import { isNamed, tokenById } from '../requirements/index.js';
import type { Settings, Token } from '../tokens/index.js';
import type { Attributes } from '../xml/index.js';
import type { ProofKey } from './key-request.js';
import { EXTENSION, type TrustMessage } from './trust-messages.js';

/** Only a certificate and a user name read the same on both sides. The signature values stand for any other owner. */
function requesterMac(secret: Buffer, { signatureValues }: Exchange, owner: Token | undefined): string {
  const { kind, principal } = owner ?? {};
  const name = kind === 'x509' ? principal!.certificate!.der.toString('hex') : kind === 'username' && principal!.name;
  const signatures = signatureValues.map((value) => value.toString('hex')).sort();
  return createHmac('sha256', secret)
    .update(JSON.stringify([EXTENSION, kind, name, signatures]))
    .digest('base64');
}

/**
 * Says, under the response's signature, which request got the key and whom the key speaks for. Other stacks ignore an
 * attribute, whereas WCF refuses a SignatureConfirmation that its binding does not ask for.
 */
export function requesterAttributes(secret: Buffer, request: Exchange, owner: Token | undefined): Attributes {
  return { 'xmlns:seal': EXTENSION, 'seal:Requester': requesterMac(secret, request, owner) };
}

const mismatch = (problem: string): VerificationError =>
  new VerificationError('reply-mismatch', `the token response ${problem}`);

/** Refuses a response that may have been issued to someone else, or by someone else. */
export function checkIssuedToUs(
  { exchange: request }: SecuredMessage,
  { element, message }: TrustMessage,
  { key, needsContext, settings }: { key?: ProofKey; needsContext: boolean; settings: Settings },
): void {
  if (request.transport?.tls) return;
  const stated = key && element.attribute('Requester', EXTENSION);
  const isOurs = (owner?: Token): boolean => stated === requesterMac(key!.secret, request, owner);
  if (stated !== undefined && ![...request.tokens.senders, undefined].some(isOurs)) {
    throw mismatch('was issued for another request or sender');
  }

  const { alternative } = message.exchange;
  const signatures = alternative.signatures.filter(({ parts }) => parts.some(({ kind }) => kind === 'body'));
  const signers = signatures.map(({ token }) => tokenById(alternative, token));
  if (signers.some(({ owner }) => owner === 'request')) return;
  if (!signers.some(isNamed)) checkSignedByPeer(message, settings);

  const confirms = signatures.some(({ parts }) => parts.some(({ kind }) => kind === 'confirmations'));
  const isTied = key?.restsOnOurEntropy || (alternative.signatureConfirmation && confirms);
  if (needsContext && !isTied && element.attribute('Context') === undefined) {
    throw mismatch('lacks the Context of our request, and nothing else ties it to us');
  }
}

/** The issuer's CA may vouch for its account holders too, who could then sign a response of their own. */
function checkSignedByPeer({ identity }: VerifiedMessage, { peers, trusted, trust }: Settings): void {
  if (identity?.kind !== 'x509' || peers.length === 0) return;
  const signer = trust.certificate(identity.certificate!.raw);
  if (peers.some(({ subject }) => subject.equals(signer.subject)) || trusted.some((each) => each.equals(signer)))
    return;
  throw mismatch(
    `is signed by ${quote(identity.name)}, who is not among peers; if that is the issuer, list its certificate in trust`,
  );
}
