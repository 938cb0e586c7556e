// Guarantees that a policy cannot give, whatever the verifier does. Each row is decided from the policy or from honest
// messages on the wire, and never from the verifier's verdict on those. `warning` is what `policy check` has to say of it.
import { readFileSync } from 'node:fs';
import { BODY, sealAround } from './ledger.mjs';
import { child, find, findAll, parse, textOf } from './xml.mjs';

const FORGERIES = ['identity', 'part', 'unsigned-as-signed', 'twice'];
const TOKENS = {
  username: { local: 'UsernameToken', origin: 'password' },
  issued: { local: 'Assertion', origin: 'assertion' },
};

const signsBody = (entry) => entry.signedPlaces.includes(BODY);
const signerOfBody = ({ root, signatures }) => signatures.find(({ covered }) => covered.includes(child(root, 'Body')));

/** The token behind the identity, if presenting it is all the proof that an honest sender gives. */
function bearerToken({ identity, model, confirmation }) {
  const { local, origin } = TOKENS[identity?.kind] ?? {};
  const token = local && find(model.root, local);
  if (!token) return undefined;
  if (local === 'Assertion') return confirmation === 'bearer' ? token : undefined;
  const isKey = model.signatures.some(({ signer }) => signer?.origin === origin);
  const isClear = child(token, 'Password')?.attrs.Type?.endsWith('Text');
  return !isKey || (isClear && !sealAround(token)) ? token : undefined;
}

/** Whether a signer with another key can cover this encrypted node without reading it. */
function canBeSignedBlind(entry, node) {
  const signature = signerOfBody(entry) ?? entry.signatures[0];
  if (!sealAround(node)) return false;
  if (!signature) return true;
  if (signature.signer?.root === sealAround(node).key.root) return false;
  return !signature.hidden || signature.overCipher || !entry.isSigned(node);
}

/** Whether the honest reply holds something that only this request could have led to. */
function isTiedBySignature(request) {
  const { reply } = request;
  const isFresh = ({ signer }) => signer?.origin === 'wrapped' || signer?.origin === 'password';
  const confirmation = find(reply.root, 'SignatureConfirmation');
  return reply.signatures.some(isFresh) || (reply.isSigned(confirmation) && Boolean(confirmation.attrs.Value));
}

const hasSignedId = (request) => request.isSigned(find(request.root, 'MessageID'));

/** Whether the sender is named by an endorsement or beside an anonymous key, with a token that nothing protects. */
function hasLooseSender(entry) {
  const signature = signerOfBody(entry) ?? entry.signatures[0];
  if (signature?.signer?.origin !== 'wrapped' && entry.signatures.length < 2) return false;
  const isToken = ({ local }) => /^(BinarySecurityToken|UsernameToken|Assertion|SecurityTokenReference)$/.test(local);
  const endorsements = entry.signatures.filter((other) => other !== signature);
  const isEncrypted =
    endorsements.some(({ hidden }) => hidden) ||
    ['UsernameToken', 'Assertion'].some((local) => findAll(entry.root, local).some(sealAround));
  return !signature.covered.some(isToken) && !isEncrypted;
}

function listsNoHeader(source) {
  if (typeof source !== 'string') return false;
  const lists = findAll(
    parse(source.trimStart().startsWith('<') ? source : readFileSync(source, 'utf8')),
    'SignedParts',
  );
  return lists.length > 0 && lists.every((list) => child(list, 'Body') && !child(list, 'Header'));
}

export const EXEMPTIONS = [
  {
    name: 'unprotected-reply',
    reason: 'the policy asks nothing of replies',
    rules: ['reply-forged', 'reply-unbound', 'direction'],
    applies: ({ request, model, tls }) => request && !tls && !find(model.root, 'Security'),
  },
  {
    name: 'unsigned-body',
    warning: /covers the Body|nothing ties an? (?!reply)|need not prove|need not be signed/,
    reason: 'the policy does not sign the Body, so anyone on the path can change it or move it',
    rules: ['identity', 'reply-forged', 'reply-unbound', 'direction'],
    applies: ({ model, tls }) => !tls && !signsBody(model),
  },
  {
    name: 'token-in-clear',
    warning: /nothing ties an? (?!reply)|clear-text password/,
    reason: 'a password, its digest or a bearer assertion travels in clear, so anyone can present it',
    rules: [...FORGERIES, 'direction'],
    applies: (facts) =>
      !facts.tls &&
      !(facts.rule === 'direction' && facts.request) &&
      bearerToken(facts) &&
      !sealAround(bearerToken(facts)),
  },
  {
    name: 'token-signed-blind',
    warning: /nothing ties an? (?!reply)/,
    reason: 'an encrypted token is not under the signing key, so another signer can submit it with its copied digest',
    rules: FORGERIES,
    applies: (facts) => !facts.tls && bearerToken(facts) && canBeSignedBlind(facts.model, bearerToken(facts)),
  },
  {
    name: 'secret-signed-blind',
    warning: /another client can (submit|sign)|need not prove/,
    reason: 'an encrypted part is not under the signing key, so another signer can submit it with its copied digest',
    rules: ['secret-submitted'],
    applies: ({ secret }) => secret?.entry && canBeSignedBlind(secret.entry, secret.node),
  },
  {
    name: 'sender-replaced',
    warning: /another client can (submit|sign)/,
    reason: "the sender's token or endorsement is neither signed nor encrypted, so another client can put in its own",
    rules: ['secret-submitted'],
    applies: ({ secret, who }) => who && hasLooseSender(secret.entry),
  },
  {
    name: 'any-trusted-replier',
    warning: /any certificate that the client trusts/,
    reason: 'the client trusts a CA and the policy names no server, so any certificate of that CA can sign a reply',
    rules: ['reply-forged', 'reply-unbound', 'part', 'direction', 'unsigned-as-signed'],
    applies: ({ request, identity, who, pinned, namesServer }) =>
      request && !pinned && !namesServer && identity?.kind === 'x509' && who !== 'server' && who !== request.author,
  },
  {
    name: 'unauthenticated-fault',
    warning: /covers the Body|need not be signed/,
    reason: 'WS-SecurityPolicy need not demand for a fault what it is sent with, and this one is reported as unsigned',
    rules: ['reply-forged', 'reply-unbound', 'part'],
    applies: ({ isUnsignedFault, identity, source }) => isUnsignedFault && !identity && typeof source === 'string',
  },
  {
    name: 'untied-reply',
    warning: /ties a reply/,
    reason: 'the request has no signed MessageID, and the reply neither confirms its signature nor uses its key',
    rules: ['reply-unbound'],
    applies: ({ request }) => !hasSignedId(request) && !isTiedBySignature(request),
  },
  {
    name: 'copied-message-id',
    warning: /ties a reply/,
    reason: 'only a MessageID ties the reply to the request, and another client can send the same one',
    rules: ['reply-unbound'],
    applies: ({ request, answered }) => answered?.messageId === request.messageId && !isTiedBySignature(request),
  },
  {
    name: 'unmarked-request',
    warning: /ties a reply/,
    reason: "another stack's request under a lasting key has nothing signed to tell it from a reply",
    rules: ['direction'],
    applies: ({ request, entry, identity }) =>
      request &&
      identity?.kind !== 'x509' &&
      !hasSignedId(request) &&
      entry.signatures.length > 0 &&
      findAll(entry.root, 'SignedInfo').every(({ attrs }) => !attrs.Id),
  },
  {
    name: 'token-request-resigned',
    reason: "only a certificate's signature names the sender to a token service, which does not confirm it",
    rules: ['secret-submitted'],
    applies: ({ issuerPolicy, isReissued }) =>
      isReissued && issuerPolicy?.sign.token.kind === 'x509' && !issuerPolicy.signatureConfirmation,
  },
  {
    name: 'floating-xpath',
    warning: /can be moved/,
    reason: 'an XPath with // selects the part wherever it stands, so its place is not signed',
    rules: ['part'],
    applies: ({ floatingXPath, isMoved }) => floatingXPath && isMoved,
  },
  {
    name: 'undemanded-header',
    reason: 'the policy lists its signed parts without any header, so an unsigned RelatesTo can be added',
    rules: ['part'],
    applies: ({ text, source }) => text === '/Header/RelatesTo was added' && listsNoHeader(source),
  },
  {
    name: 'nothing-to-remember',
    warning: /nothing ties an? (?!reply)|need not prove/,
    reason: 'the request has neither a signature nor a Nonce by which a copy could be known',
    rules: ['twice'],
    applies: ({ model, identity }) =>
      model.signatures.length === 0 && (identity?.name === 'mallory' || !textOf(find(model.root, 'Nonce'))),
  },
];

export const exemptionFor = (violation) =>
  EXEMPTIONS.find(({ rules, applies }) => rules.includes(violation.rule) && applies(violation));
