// An account holder on the path can ask for a token under another's MessageID, or sign another's request afresh, and
// encrypt the signed response to the victim. The victim would then use a key that is not secret, or act as someone else.
import { createHmac } from 'node:crypto';
import { quote, VerificationError } from '../errors.js';
import type { Exchange, SecuredMessage } from '../evidence/index.js';
import type { Settings, Token } from '../tokens/index.js';
import type { Attributes } from '../xml/index.js';
import type { ProofKey } from './key-request.js';
import { hidesBody } from './secrets.js';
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
  request: SecuredMessage,
  { element, message }: TrustMessage,
  { key, needsContext, peers }: { key?: ProofKey; needsContext: boolean; peers: Settings['peers'] },
): void {
  const { alternative, transport, tokens } = request.exchange;
  if (transport?.tls) return;
  const stated = key && element.attribute('Requester', EXTENSION);
  const isOurs = (owner?: Token): boolean => stated === requesterMac(key!.secret, request.exchange, owner);
  if (stated !== undefined && ![...tokens.senders, undefined].some(isOurs)) {
    throw mismatch('was issued for another request or sender');
  }

  // Only the issuer could have read our entropy, or have signed with a key of the request.
  const met = message.exchange.alternative;
  const isRequestKey = (id: string): boolean => met.tokens.some((each) => each.id === id && each.owner === 'request');
  const signsBody = ({ parts }: (typeof met.signatures)[number]): boolean => parts.some(({ kind }) => kind === 'body');
  if (key?.restsOnOurEntropy || met.signatures.some((each) => signsBody(each) && isRequestKey(each.token))) return;

  const hasContext = element.attribute('Context') !== undefined;
  if (hasContext && hidesBody([alternative], transport)) return;
  if (!hasContext && needsContext && !met.signatureConfirmation) {
    throw mismatch('lacks the Context of our request, and nothing else ties it to us');
  }
  const { certificate, name = '' } = message.identity ?? {};
  if (certificate && peers.length > 0 && !peers.some(({ der }) => der.equals(certificate.raw))) {
    throw mismatch(
      `is signed by ${quote(name)}, who need not have read our request; if that is the issuer, list it in peers`,
    );
  }
}
