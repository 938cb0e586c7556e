import type { Budget } from '../../limits.js';
import type {
  Alternative,
  EncryptionRequirement,
  Part,
  Requirements,
  SignatureRequirement,
  TokenRequirement,
  X509Requirement,
} from '../../requirements/index.js';
import { compact, distinct } from '../checks/values.js';
import { paid } from '../checks/work.js';

/** Whether the token gives both parties one key, so that a server has that key only through the request. */
export function isSharedSecret(token: TokenRequirement): boolean {
  if (token.kind === 'issued') return token.keyType !== 'public' && token.keyType !== 'bearer';
  return token.kind !== 'x509' && token.kind !== 'any';
}

export function tokensOf(requirements: Requirements | undefined): TokenRequirement[] {
  return requirements?.alternatives.flatMap(({ tokens }) => tokens) ?? [];
}

/** The request's token as a reply uses it. The reply does not carry it again. */
export function fromRequest(token: TokenRequirement): TokenRequirement {
  return compact({ ...token, owner: 'request', include: undefined, reference: undefined, identity: undefined });
}

/** A request's demand for confirmation holds for a reply that is written out, unless that reply says otherwise. */
export function confirming(reply: Requirements, requests: readonly Alternative[], budget: Budget): Requirements {
  if (!requests.some(({ signatureConfirmation }) => signatureConfirmation)) return reply;
  const alternatives = requests.flatMap(({ key, signatureConfirmation }) =>
    reply.alternatives.map((each) => paid(compact({ key, signatureConfirmation, ...each }), budget)),
  );
  return { alternatives };
}

/** Which certificate it is, as opposed to how a message carries it. */
function certificateClaims(token: TokenRequirement | undefined): Partial<X509Requirement> {
  const certificate = token?.kind === 'encryptedKey' ? token.wrappedFor : token;
  if (certificate?.kind !== 'x509') return {};
  const { subject, issuer, keyIdentifier, thumbprint, keyBits } = certificate;
  return compact({ subject, issuer, keyIdentifier, thumbprint, keyBits });
}

/** The tokens of the reply, by the id of the request's token whose job each one takes over. */
function counterparts(request: Alternative): Map<string, TokenRequirement> {
  const { tokens, signatures, encryptions } = request;
  const own = tokens.filter((token) => token.owner === 'sender' && token.kind === 'x509');
  const client = own.find((token) => token.identity) ?? own[0];
  const server = tokens.find((token) => token.owner === 'recipient' || token.kind === 'encryptedKey');
  const used = new Set([...signatures, ...encryptions].map(({ token }) => token));
  const found = new Map<string, TokenRequirement>();
  let signer: TokenRequirement | undefined;
  let recipient: TokenRequirement | undefined;
  for (const token of tokens.filter(({ id }) => used.has(id))) {
    const { id, include, reference, derivedKeys } = token;
    const style = compact({ id, kind: 'x509' as const, include, reference });
    if (isSharedSecret(token)) found.set(id, fromRequest(token));
    else if (token.kind === 'any' && !server) found.set(id, { id, kind: 'any', owner: 'sender' });
    else if (token.owner === 'sender')
      found.set(id, (signer ??= { ...style, ...certificateClaims(server), owner: 'sender' }));
    else
      found.set(
        id,
        (recipient ??= compact({ ...style, ...certificateClaims(client), owner: 'recipient', derivedKeys })),
      );
  }
  return found;
}

/** The reply that goes with a request: the same protection, with the parties swapped and no credential of the client's. */
export function mirror(request: Alternative): Alternative {
  const isEndorsing = ({ parts }: SignatureRequirement): boolean => parts.some(({ kind }) => kind === 'signature');
  const endorsed = request.signatures
    .filter(isEndorsing)
    .flatMap(({ parts }) => parts.filter(({ kind }) => kind !== 'signature' && kind !== 'token'));
  const main = request.signatures
    .filter((signature) => !isEndorsing(signature))
    .map((signature, at) =>
      at === 0 ? { ...signature, parts: distinct([...signature.parts, ...endorsed]) } : signature,
    );
  const tokens = counterparts({ ...request, signatures: main });

  const replyParts = (parts: readonly Part[]): Part[] =>
    parts.flatMap((part): Part[] => {
      if (part.kind === 'signature') return main.some(({ id }) => id === part.signature) ? [part] : [];
      if (part.kind !== 'token') return part.kind === 'usernameTokens' ? [] : [part];
      const token = tokens.get(part.token);
      return token && token.owner !== 'request' ? [{ ...part, token: token.id }] : [];
    });
  const swap = <T extends EncryptionRequirement>(uses: readonly T[]): T[] =>
    distinct(uses.map((use) => ({ ...use, token: tokens.get(use.token)!.id, parts: replyParts(use.parts) })));

  const signatures = swap(main).filter(({ parts }) => parts.length > 0);
  const isKept = (part: Part): boolean =>
    part.kind !== 'signature' || signatures.some(({ id }) => id === part.signature);
  const encryptions = swap(request.encryptions)
    .map((encryption) => ({ ...encryption, parts: encryption.parts.filter(isKept) }))
    .filter(({ parts }) => parts.length > 0);
  const needed = new Set(
    [...signatures, ...encryptions].flatMap(({ token, parts }) => [
      token,
      ...parts.flatMap((part) => (part.kind === 'token' ? [part.token] : [])),
    ]),
  );
  return compact({
    ...request,
    tokens: [...new Set(tokens.values())].filter(({ id }) => needed.has(id)),
    signatures,
    encryptions,
    required: [],
    rejected: undefined,
    transport: request.transport && { tls: request.transport.tls },
  });
}
