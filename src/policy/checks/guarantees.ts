// What an alternative cannot prove, however strict the verifier is: a forgery would look like a peer's honest message.
import type { SourceLocation } from '../../errors.js';
import {
  describeToken,
  fingerprint,
  isNamed,
  leavesActionOpen,
  provesAddressing,
  same,
  signsAddressing,
  tokenById,
  type Alternative,
  type EndpointPolicy,
  type OperationPolicy,
  type Part,
  type SignatureRequirement,
  type TokenRequirement,
} from '../../requirements/index.js';
import { includesPart } from './conflicts.js';
import { messagesOf } from './validate.js';
import { distinct } from './values.js';

export interface Warning {
  readonly text: string;
  readonly location?: SourceLocation;
}

const BODY: Part = { kind: 'body' };

function namesToken(parts: readonly Part[], { id, kind }: TokenRequirement): boolean {
  return parts.some((part) =>
    part.kind === 'token' ? part.token === id : part.kind === 'usernameTokens' && kind === 'username',
  );
}

function namesSignature(parts: readonly Part[], { id }: SignatureRequirement): boolean {
  return parts.some((part) => part.kind === 'signature' && part.signature === id);
}

/** What one content key encrypts. */
interface KeyGroup {
  readonly key: string;
  readonly parts: readonly Part[];
  readonly location?: SourceLocation;
}

function keysOf({ encryptions }: Alternative): KeyGroup[] {
  return encryptions.map(({ token, algorithms, location }) => ({
    key: token,
    parts: encryptions
      .filter((each) => each.token === token && same(each.algorithms, algorithms))
      .flatMap(({ parts }) => parts),
    location,
  }));
}

function sendersOf({ tokens }: Alternative): TokenRequirement[] {
  return tokens
    .filter(({ owner, kind, unproven }) => owner === 'sender' && kind !== 'encryptedKey' && !unproven)
    .toSorted((a, b) => Number(b.identity ?? 0) - Number(a.identity ?? 0));
}

/** Whether showing the token may be all the proof that it gives. */
function isBearer(token: TokenRequirement): boolean {
  if (token.kind === 'username') return token.password?.some((type) => type !== 'none') ?? true;
  return token.kind === 'issued'
    ? (token.keyType ?? 'bearer') === 'bearer'
    : token.kind === 'kerberos' || token.kind === 'any';
}

function overBodyOf({ signatures }: Alternative): SignatureRequirement[] {
  return signatures.filter(({ parts }) => includesPart(parts, BODY));
}

/**
 * The signatures over the Body that only this sender can have made or meant, and its endorsements of them. Sharing a
 * key with the Body is not enough: ciphertexts can be repeated and swapped, and under CBC rewritten.
 */
function tiedTo(sender: TokenRequirement, alternative: Alternative): SignatureRequirement[] {
  const own = alternative.signatures.filter(({ token }) => token === sender.id);
  const hiding = keysOf(alternative).filter(({ parts }) => isBearer(sender) && namesToken(parts, sender));
  return overBodyOf(alternative).flatMap((signature) => {
    const endorsing = own.filter(({ parts }) => namesSignature(parts, signature));
    const isHidden = hiding.some(({ key, parts }) => key === signature.token || namesSignature(parts, signature));
    return own.includes(signature) || endorsing.length > 0 || isHidden ? [signature, ...endorsing] : [];
  });
}

/** Each sender is judged alone, since anyone can sign a copy of the Body under a key of their own. */
function looseSignatures(alternative: Alternative): Warning[] {
  const bySender = sendersOf(alternative)
    .map((sender) => tiedTo(sender, alternative))
    .filter(({ length }) => length > 0);
  const overBody = overBodyOf(alternative);
  const text =
    "what is signed apart from the Body can be taken from another message; sign it in the sender's own signature over the Body";
  return (bySender.length > 0 ? bySender : overBody.map((each) => [each])).flatMap((tied) => {
    const safe = tied.flatMap(({ parts }) => parts);
    // Comparing each part with each would be quadratic, so only the two widest kinds are compared.
    const named = new Set(safe.map(fingerprint));
    const wide = distinct(safe.filter(({ kind }) => kind === 'headers' || kind === 'addressing'));
    const isSafe = (part: Part): boolean =>
      named.has(fingerprint(part)) ||
      (part.kind === 'header' && named.has(fingerprint({ ...part, name: undefined }))) ||
      includesPart(wide, part);
    const isLoose = (part: Part): boolean => part.kind !== 'token' && part.kind !== 'signature' && !isSafe(part);
    const loose = alternative.signatures.find(({ parts }) => parts.some(isLoose));
    return loose ? [{ text, location: loose.location }] : [];
  });
}

function copyableTokens(alternative: Alternative): Warning[] {
  return sendersOf(alternative)
    .filter((token) => isBearer(token) && tiedTo(token, alternative).length === 0)
    .map((token) => ({
      text: `nothing ties ${describeToken(token)} to the Body, so an eavesdropper can copy it into another message; encrypt it with the signature or under the signing key, have it sign the Body, or demand TLS`,
      location: token.location,
    }));
}

/** A key that the message only names leaves a signature nothing to cover. */
function canBeSigned({ kind, include }: TokenRequirement): boolean {
  return ['x509', 'username', 'issued'].includes(kind) || (include === true && kind !== 'sharedKey');
}

/** Every sender counts, and not only the identity: the reply is encrypted to the signer's certificate. */
function copyableCiphertext(alternative: Alternative): Warning[] {
  const { signatures } = alternative;
  const holds = ({ key, parts }: KeyGroup, sender: TokenRequirement): boolean => {
    const own = signatures.filter(({ token }) => token === sender.id);
    return (
      key === sender.id ||
      (own.length === 0
        ? isBearer(sender) && namesToken(parts, sender)
        : own.some((each) => namesSignature(parts, each))) ||
      (canBeSigned(sender) && signatures.some((each) => each.token === key && namesToken(each.parts, sender)))
    );
  };
  const senders = sendersOf(alternative);
  const loose = keysOf(alternative).find(
    (group) => group.parts.some(({ kind }) => kind !== 'signature') && senders.some((sender) => !holds(group, sender)),
  );
  const text =
    "another client can submit this sender's encrypted parts under its own name without reading them, and get the reply; encrypt the sender's signature or password with them, or demand TLS";
  return loose ? [{ text, location: loose.location }] : [];
}

function repliesOf(operation: OperationPolicy): Alternative[] {
  const replies = messagesOf(operation).filter(({ direction }) => direction !== 'request');
  return [...new Set(replies.map(({ requirements }) => requirements))].flatMap(({ alternatives }) => alternatives);
}

/** A reply that is declared unprotected needs no warning, but one with a Timestamp or a key looks safer than it is. */
function unsignedReplies(operation: OperationPolicy): Warning[] {
  const isBare = ({ signatures, transport }: Alternative): boolean => signatures.length === 0 && !transport?.tls;
  const isImplied = (alternative: Alternative): boolean =>
    isBare(alternative) &&
    (alternative.receiveOnly === true || alternative.tokens.length > 0 || alternative.timestamp !== undefined);
  const text = 'a reply or a fault need not be signed, so anyone on the path can write one';
  return repliesOf(operation).some(isImplied) ? [{ text, location: operation.location }] : [];
}

/** A reply can name only what its request has signed. */
function untiedReplies(operation: OperationPolicy): Warning[] {
  const requests = operation.request?.alternatives ?? [];
  const canConfirm = requests.every(({ signatures }) => signatures.some(({ parts }) => includesPart(parts, BODY)));
  const hasId = requests.every((each) => provesAddressing(each, 'MessageID'));
  return repliesOf(operation).flatMap((alternative) => {
    const { signatures, signatureConfirmation, transport } = alternative;
    const keys = signatures
      .map(({ token }) => tokenById(alternative, token))
      .filter(({ owner }) => owner === 'request');
    const isFresh = keys.some(({ kind }) => kind === 'encryptedKey' || kind === 'username');
    const relates = hasId && signsAddressing(alternative, 'RelatesTo');
    const isTied = transport?.tls || (signatureConfirmation && canConfirm) || isFresh || (relates && keys.length > 0);
    if (signatures.length === 0 || isTied) return [];
    const text = relates
      ? 'only a MessageID ties a reply to its request, so another client can copy that and pass on the answer to its own request; demand signature confirmation'
      : "nothing ties a reply to its request, so one reply can stand in for another; sign the request's Body and demand signature confirmation, or use and sign WS-Addressing both ways";
    return [{ text, location: signatures[0]!.location }];
  });
}

function unnamedReplier({ signatures, tokens }: Alternative): Warning[] {
  const isOpen = (token: TokenRequirement): boolean =>
    token.owner === 'sender' && (token.kind === 'any' || token.kind === 'x509') && !isNamed(token);
  const text =
    "any certificate that the client trusts can sign a reply; name the server's in the policy, or trust only that one and not its CA";
  return tokens
    .filter((token) => isOpen(token) && signatures.some((each) => each.token === token.id))
    .map(({ location }) => ({ text, location }));
}

const HEADER_BLOCK = /^\/[\w.-]+:Envelope\/[\w.-]+:Header\/[\w.-]+:[\w.-]+$/;
const INSIDE_BODY = /^\/[\w.-]+:Envelope\/[\w.-]+:Body(?:\/[^|]*)?$/;

/** Unless its path says otherwise, an element could stand in a header, where a signature of the Body does not hold it. */
function movableParts({ signatures }: Alternative): Warning[] {
  return signatures
    .filter(({ parts }) => {
      const held = includesPart(parts, BODY) ? [HEADER_BLOCK, INSIDE_BODY] : [HEADER_BLOCK];
      return parts.some((part) => part.kind === 'xpath' && !held.some((path) => path.test(part.expression)));
    })
    .map(({ location }) => ({
      text: 'an element that is signed by XPath can be moved to any other place that the policy signs; name the Body or header around it instead',
      location,
    }));
}

/** A soapseal server ties its response to the requester by other means, so these concern only other issuers. */
function unboundHandshake(token: TokenRequirement): Warning[] {
  if (token.kind !== 'securityContext') return [];
  const { bootstrap, baseToken, entropy, location } = token;
  const isConfirmed = ({ signatureConfirmation, transport }: Alternative): boolean =>
    Boolean(signatureConfirmation || transport?.tls);
  const responses = bootstrap?.response.alternatives.filter((each) => !isConfirmed(each));
  const isWse2 = !bootstrap && (token.version === '2004/04' || baseToken !== undefined);
  if (!isWse2 && !responses?.length) return [];
  const senders = bootstrap?.request.alternatives.map((each) => sendersOf(each)[0]?.kind) ?? [baseToken?.kind ?? 'any'];
  const hasOwnKey = responses?.some((each) => !each.tokens.some(({ owner }) => owner === 'request'));
  const issuer = 'unless the issuer is a soapseal server';
  const texts = [
    senders.some((kind) => kind === 'x509' || kind === 'any') &&
      `${issuer}, another client can sign the request for a context afresh, and this sender's calls then run as that client; demand signature confirmation or TLS for the handshake`,
    hasOwnKey &&
      entropy?.client !== true &&
      `${issuer}, another client can pass on the key of its own context; demand client entropy, signature confirmation or TLS for the handshake`,
  ];
  return texts.flatMap((text) => (text ? [{ text, location }] : []));
}

export function missingGuarantees(alternative: Alternative, isRequest: boolean): Warning[] {
  if (alternative.transport?.tls) return [];
  const rules = isRequest ? [copyableTokens, copyableCiphertext] : [unnamedReplier];
  return [
    ...[...rules, looseSignatures, movableParts].flatMap((rule) => rule(alternative)),
    ...(isRequest ? alternative.tokens.flatMap(unboundHandshake) : []),
  ];
}

/** Operations with the same Body, or with none that the policy names, differ only in their action. */
function unsignedActions(operations: readonly OperationPolicy[]): Warning[] {
  const bodyOf = ({ bodyElement }: OperationPolicy): string => JSON.stringify(bodyElement ?? null);
  const counts = new Map<string, number>();
  for (const operation of operations) counts.set(bodyOf(operation), (counts.get(bodyOf(operation)) ?? 0) + 1);
  const movable = operations.find(
    (each) => counts.get(bodyOf(each))! > 1 && each.request?.alternatives.some(leavesActionOpen),
  );
  const text =
    'only the action tells some operations apart, so a request can be sent to another of them; demand WS-Addressing and sign it';
  return movable ? [{ text, location: movable.location }] : [];
}

/** The gaps that show only in several messages together. */
export function missingExchangeGuarantees({ operations }: EndpointPolicy): Warning[] {
  return [
    ...unsignedActions(operations),
    ...operations.flatMap((each) => [...untiedReplies(each), ...unsignedReplies(each)]),
  ];
}
