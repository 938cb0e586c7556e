import { createHash } from 'node:crypto';
import { fromRequest } from '../policy/definition/replies.js';
import {
  fingerprint,
  NOTHING,
  type Alternative,
  type EndpointPolicy,
  type Part,
  type Policy,
  type Requirements,
  type SecurityContextRequirement,
  type TokenRequirement,
} from '../requirements/index.js';

/** How the request for a token, and its response, are protected. */
export interface Bootstrap {
  readonly request: Requirements;
  readonly response: Requirements;
  /** The certificate that the requester's entropy must be encrypted to. */
  readonly issuer?: TokenRequirement;
  /** In WSE 2's form: the request's one token, which its Body names. */
  readonly base?: TokenRequirement;
}

/** One place where a policy asks for a context. */
export interface ContextUse {
  readonly endpoint: EndpointPolicy;
  readonly alternative: Alternative;
  readonly requirement: SecurityContextRequirement;
}

export const WHOLE_MESSAGE: readonly Part[] = [{ kind: 'body' }, { kind: 'timestamp' }, { kind: 'addressing' }];

export function requestAlternatives({ operations }: EndpointPolicy): Alternative[] {
  return operations.flatMap(({ request }) => request?.alternatives ?? []);
}

export function contextUses(policy: Policy | undefined): ContextUse[] {
  return (policy?.endpoints ?? []).flatMap((endpoint) =>
    requestAlternatives(endpoint).flatMap((alternative) =>
      alternative.tokens
        .filter((token) => token.kind === 'securityContext')
        .map((requirement) => ({ endpoint, alternative, requirement })),
    ),
  );
}

/** Undefined if the policy leaves the context to be agreed in some other way. `stated` is a token service's own policy. */
export function bootstrapOf(requirement: SecurityContextRequirement, stated?: Bootstrap): Bootstrap | undefined {
  const { bootstrap = stated, baseToken, issuerToken, version } = requirement;
  const base = baseToken && ({ ...baseToken, id: 'BaseToken', owner: 'sender' } as const);
  const issuer = issuerToken && { ...issuerToken, id: 'IssuerToken' };
  if (!bootstrap) {
    if (!base && !issuer && version !== '2004/04') return undefined;
    return wseBootstrap(base ?? { kind: 'any', id: 'BaseToken', owner: 'sender' }, issuer);
  }
  const sharedKey = issuer?.kind === 'x509' ? undefined : issuer;
  const alternatives = bootstrap.request.alternatives.map((each) => withClaims(each, base, sharedKey));
  return { request: { alternatives }, response: bootstrap.response, issuer: sharedKey ? undefined : issuer };
}

function withClaims(alternative: Alternative, signer?: TokenRequirement, encrypter?: TokenRequirement): Alternative {
  const { tokens, signatures, encryptions } = alternative;
  return {
    ...alternative,
    tokens: [...tokens, ...[signer, encrypter].filter((token) => token !== undefined)],
    signatures: signer ? [...signatures, { id: signer.id, token: signer.id, parts: WHOLE_MESSAGE }] : signatures,
    encryptions: encrypter ? [...encryptions, { token: encrypter.id, parts: [{ kind: 'body' }] }] : encryptions,
  };
}

/** WSE 2 signs both messages, and encrypts only the entropy. A key that both sides share protects the whole Body. */
function wseBootstrap(base: TokenRequirement, claimed: TokenRequirement | undefined): Bootstrap {
  const only = (signer: TokenRequirement, encrypter?: TokenRequirement): Requirements => ({
    alternatives: [withClaims({ ...NOTHING, timestamp: { required: true } }, signer, encrypter)],
  });
  const isShared = base.kind === 'kerberos' || base.kind === 'sharedKey';
  const issuer = claimed ?? { ...(isShared ? base : { kind: 'x509', owner: 'recipient' }), id: 'IssuerToken' };
  if (issuer.kind === 'x509') {
    return { base, issuer, request: only(base), response: only({ ...issuer, owner: 'sender' }) };
  }
  const again = fromRequest(issuer);
  return { request: only(base, issuer), response: only(again, again) };
}

const scopes = new WeakMap<SecurityContextRequirement, string>();

/** Equal for requirements whose contexts are obtained in the same way, and so may stand in for each other. */
export function scopeOf(requirement: SecurityContextRequirement): string {
  let scope = scopes.get(requirement);
  if (scope !== undefined) return scope;
  const { version, bootstrap, baseToken, issuerToken, issuer, entropy, keyBytes, renew, cancel } = requirement;
  // Stored contexts carry their scope, and in version 1 of the records a custom assertion's place stands for its parameters.
  const custom = bootstrap?.request.alternatives.flatMap((each) => each.custom ?? []);
  const places = custom?.map(({ location }) => [location?.line, location?.column]);
  const terms = { version, bootstrap, baseToken, issuerToken, issuer, entropy, keyBytes, renew, cancel, places };
  const text = fingerprint(terms).replace(/,"parameters":"\w+"/g, '');
  scopes.set(requirement, (scope = createHash('sha256').update(text).digest('base64url')));
  return scope;
}
