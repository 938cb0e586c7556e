import { quote, VerificationError } from '../errors.js';
import { signerOf, type Chosen, type Routed, type SecuredMessage } from '../evidence/index.js';
import { sameAddress } from '../requirements/index.js';
import {
  isAddressingHeader,
  isAnonymous,
  isReplyRelation,
  WSSE11,
  type Addressing,
  type Envelope,
} from '../soap/index.js';
import { ownKeyPairs, type Settings } from '../tokens/index.js';
import type { QName } from '../xml/index.js';
import type { Facts, Verdict } from './judge.js';

/** A request has to be for the endpoint and the operation that the server says it is serving. */
export function checkAddressing({ to, action }: Addressing, { route, direction }: Routed, { endpoint }: Chosen): void {
  if (direction !== 'request') return;
  const address = route.endpoint === endpoint.name ? undefined : route.endpoint;
  if (address !== undefined && to !== undefined && !isAnonymous(to) && !sameAddress(to, address)) {
    throw new VerificationError(
      'addressing-mismatch',
      `the message is addressed to ${quote(to)}, but this endpoint is ${quote(address)}`,
    );
  }
  if (action !== undefined && route.action !== undefined && action !== route.action) {
    throw new VerificationError(
      'addressing-mismatch',
      `the Action header is ${quote(action)}, but the SOAP action is ${quote(route.action)}`,
    );
  }
}

export function checkUnderstood(envelope: Envelope, role: string | undefined, understood: readonly QName[]): void {
  const block = envelope.headers.find(
    (each) =>
      envelope.mustUnderstand(each) &&
      envelope.targets(each, role) &&
      !isAddressingHeader(each) &&
      each !== envelope.security(role) &&
      !understood.some(({ namespace, name }) => each.is(namespace, name)),
  );
  if (!block) return;
  const message = `the header ${quote(block.name)} of ${quote(block.namespace)} must be understood, and is not listed in understands`;
  throw new VerificationError('must-understand', message, { location: block.location });
}

const mismatch = (problem: string): VerificationError => new VerificationError('reply-mismatch', problem);

/** Refuses the request sent back, and a reply to some other request. */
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

/** Keys that outlive one request, so that anything we ever sent under them could come back. */
const LASTING_SECRETS = ['sharedKey', 'securityContext', 'kerberos', 'issued'];

/**
 * Our own key, or one that we share, also signs what we send, and a CA that vouches for the other side vouches for us.
 * So under such a key a reply needs a signed mark of being one, and a request must not have such a mark.
 */
export function checkNotOurOwn({ signatures }: Verdict, facts: Facts, settings: Settings): void {
  const { evidence, coverage, request, isReply, addressing } = facts;
  const sent = request?.exchange.tokens.senders ?? [];
  const own = [
    ...ownKeyPairs(settings).map(({ chain }) => chain[0]!),
    ...sent.flatMap(({ kind, principal }) => (kind === 'x509' ? [principal!.certificate!] : [])),
  ].filter((certificate) => !settings.peers.some((peer) => peer.equals(certificate)));
  const signers = signatures.map(({ key }) => signerOf(key));
  const byCertificate = signers.some(
    ({ kind, principal }) => kind === 'x509' && own.some((certificate) => certificate.equals(principal!.certificate!)),
  );
  const bySecret = signers.some(({ kind, secret }) => secret && LASTING_SECRETS.includes(kind));
  if (!byCertificate && !bySecret) return;

  const unnamed = isReply && request?.addressing.messageId === undefined;
  // A request may relate to an earlier message too, but then it has an address.
  const followsUp = !isReply && addressing.to !== undefined && !isAnonymous(addressing.to);
  const marks = [
    ...(unnamed || followsUp ? [] : evidence.envelope.headers.filter(isReplyRelation)),
    ...(evidence.security?.childrenNamed(WSSE11, 'SignatureConfirmation') ?? []),
  ];
  const marked = marks.some((mark) => signatures.some((each) => coverage.signs(each, mark)));
  if (!isReply && marked) throw mismatch('the request is a reply, signed with a key that we hold ourselves');
  if (!request || marked) return;
  const untied = 'no signed RelatesTo ties it to the request';
  if (byCertificate)
    throw mismatch(
      `the reply is signed with our own certificate, and ${untied}; if the server shares it, list it in peers`,
    );
  if (!unnamed) throw mismatch(`the reply is signed with the key that our requests use, and ${untied}`);
}
