// Rule 3 of docs/security.md: only what is signed says whether a message is a reply, and which request it answers.
import { quote, VerificationError } from '../errors.js';
import { directionMarkOf, signerOf, type SecuredMessage } from '../evidence/index.js';
import { signsAddressing } from '../requirements/index.js';
import { isAddressingHeader, isAnonymous, isReplyRelation } from '../soap/index.js';
import { ownKeyPairs, type Settings } from '../tokens/index.js';
import type { Element } from '../xml/index.js';
import type { Facts, Verdict } from './judge.js';

const mismatch = (problem: string): VerificationError => new VerificationError('reply-mismatch', problem);

/** Keys that outlive one request, so that anything we ever sent under them could come back. */
const LASTING_SECRETS = ['sharedKey', 'securityContext', 'kerberos', 'issued'];

/** Refuses the request sent back, and a reply to some other request. What is unsigned may refuse, and never admit. */
export function checkAnswers(request: SecuredMessage, { evidence, addressing }: Facts): void {
  const { fingerprints, signatureValues } = request.exchange;
  const { messageId } = request.addressing;
  const repeats = [...evidence.signatures, ...evidence.decryptions].some(({ fingerprint }) =>
    fingerprints.some((each) => each.equals(fingerprint)),
  );
  if (repeats) throw mismatch('the reply is the request itself, sent back');
  if (addressing.relatesTo !== undefined && messageId !== undefined && addressing.relatesTo !== messageId) {
    throw mismatch(`the reply relates to ${quote(addressing.relatesTo)}, but the request is ${quote(messageId)}`);
  }
  const text = (values: readonly (Buffer | undefined)[]): string =>
    values
      .map((value) => value?.toString('hex') ?? 'none')
      .sort()
      .join();
  if (evidence.confirmations.length > 0 && text(evidence.confirmations) !== (text(signatureValues) || 'none')) {
    throw mismatch("the reply's SignatureConfirmation values are not those of the request's signatures");
  }
}

/** Demands the signed marks that tie a reply to its request, and refuses them on a request that could be our own reply. */
export function checkCorrelation(verdict: Verdict, facts: Facts, settings: Settings, hasPolicy: boolean): void {
  const { alternative, signatures } = verdict;
  const { evidence, coverage, request, isReply, addressing } = facts;
  if (signatures.length === 0) return;
  const isSigned = (node: Element): boolean => signatures.some((each) => coverage.signs(each, node));
  const signedHeaders = evidence.envelope.headers.filter((block) => isAddressingHeader(block) && isSigned(block));
  const relates = signedHeaders.some(isReplyRelation);
  const confirmations = coverage.select({ kind: 'confirmations' });
  const confirms = confirmations.length > 0 && confirmations.every(isSigned);
  const marks = signatures.map(({ element }) => directionMarkOf(element));
  const own = ownKeyOf(verdict, facts, settings);

  if (!isReply) {
    // A request may relate to an earlier message too, but then it has an address.
    const followsUp = signedHeaders.some(({ name }) => name === 'To') && !isAnonymous(addressing.to!);
    const isMarked = marks.includes('reply') || confirmations.some(isSigned);
    // Our reply may be signed with any secret of the request, and an eavesdropper can add the tokens that give it.
    const holdsKey = own !== undefined || signatures.some(({ key }) => key.token.secret);
    if ((holdsKey && isMarked) || (own && relates && !followsUp))
      throw mismatch('the request is a reply, signed with a key that we hold ourselves');
  }
  if (!request) return;
  if (alternative.signatureConfirmation && !confirms) throw mismatch("the reply's SignatureConfirmation is not signed");
  const hasId = request.addressing.messageId !== undefined;
  if ((hasId && relates) || (confirms && (!hasId || request.exchange.signatureValues.length > 0))) return;

  const untied = 'no signed RelatesTo ties it to the request';
  if (own === 'certificate')
    throw mismatch(
      `the reply is signed with our own certificate, and ${untied}; if the server shares it, list it in peers`,
    );
  if (own === 'secret' && (hasId || marks.includes('request')))
    throw mismatch(`the reply is signed with the key that our requests use, and ${untied}`);
  const requestTokens = [...request.exchange.tokens.byId.values()];
  const hasRequestsKey = signatures.some(({ key }) => signerOf(key).secret && requestTokens.includes(signerOf(key)));
  if (
    hasId &&
    !hasRequestsKey &&
    (hasPolicy ? signsAddressing(alternative, 'RelatesTo') : request.exchange.messageIdSigned)
  ) {
    const remedy = 'if the service never sends one, use a policy whose response does not sign the addressing headers';
    throw mismatch(`the reply could answer any request: ${untied}; ${remedy}`);
  }
}

/** Our own key, or one that we share, also signs what we send, and a CA that vouches for the other side vouches for us. */
function ownKeyOf(
  { signatures }: Verdict,
  { request }: Facts,
  settings: Settings,
): 'certificate' | 'secret' | undefined {
  const sent = request?.exchange.tokens.senders ?? [];
  const certificates = [
    ...ownKeyPairs(settings).map(({ chain }) => chain[0]!),
    ...sent.flatMap(({ kind, principal }) => (kind === 'x509' ? [principal!.certificate!] : [])),
  ].filter((certificate) => !settings.peers.some((peer) => peer.equals(certificate)));
  const signers = signatures.map(({ key }) => signerOf(key));
  if (
    signers.some(
      ({ kind, principal }) => kind === 'x509' && certificates.some((each) => each.equals(principal!.certificate!)),
    )
  )
    return 'certificate';
  return signers.some(({ kind, secret }) => secret && LASTING_SECRETS.includes(kind)) ? 'secret' : undefined;
}
