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

/** A CA that vouches for the server vouches for us too, so any earlier request of ours would pass for a signed reply. */
export function checkNotOurOwn(
  request: SecuredMessage,
  { signatures }: Verdict,
  facts: Facts,
  settings: Settings,
): void {
  const { evidence, coverage } = facts;
  const own = [
    ...ownKeyPairs(settings).map(({ chain }) => chain[0]!),
    ...request.exchange.tokens.senders.flatMap(({ kind, principal }) =>
      kind === 'x509' ? [principal!.certificate!] : [],
    ),
  ].filter((certificate) => !settings.peers.some((peer) => peer.equals(certificate)));
  const ties = [
    ...(request.addressing.messageId === undefined ? [] : evidence.envelope.headers.filter(isReplyRelation)),
    ...(evidence.security?.childrenNamed(WSSE11, 'SignatureConfirmation') ?? []),
  ];
  for (const signature of signatures) {
    const { kind, principal } = signerOf(signature.key);
    const isOurs = kind === 'x509' && own.some((certificate) => certificate.equals(principal!.certificate!));
    if (isOurs && !ties.some((tie) => signatures.some((each) => coverage.signs(each, tie)))) {
      throw mismatch(
        'the reply is signed with our own certificate, and no signed RelatesTo ties it to the request; if the server shares it, list it in peers',
      );
    }
  }
}
