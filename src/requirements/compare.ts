import type { Alternative } from './model.js';
import type { NameClaim, TokenRequirement } from './tokens.js';

/** Text that is the same for equal requirements, wherever they were written and in whatever order of fields. */
export function fingerprint(value: unknown): string {
  return JSON.stringify(value, (key, field: unknown) => {
    if (key === 'location') return undefined;
    if (typeof field !== 'object' || field === null || Array.isArray(field)) return field;
    return Object.fromEntries(Object.entries(field).toSorted(([a], [b]) => (a < b ? -1 : 1)));
  });
}

export function same(a: unknown, b: unknown): boolean {
  return a === b || fingerprint(a) === fingerprint(b);
}

/** Fields that say how a token is used or sent, and not which tokens fit. */
const NOT_CLAIMS = new Set(['id', 'kind', 'location', 'owner', 'identity', 'preferredReference', 'key', 'form']);

/** Whether every token that fits `narrow` also fits `wide`. */
export function implies(narrow: TokenRequirement, wide: TokenRequirement): boolean {
  if (wide.kind !== narrow.kind && (wide.kind !== 'any' || narrow.kind === 'encryptedKey')) return false;
  const held = new Map<string, unknown>(Object.entries(narrow));
  return Object.entries(wide).every(([field, claim]: [string, unknown]) => {
    if (claim === undefined || NOT_CLAIMS.has(field)) return true;
    const value = held.get(field);
    if (value === undefined) return false;
    if (field === 'roles')
      return new Set([...(value as string[]), ...(claim as string[])]).size === new Set(value as string[]).size;
    if (field === 'password') return (value as string[]).every((form) => (claim as string[]).includes(form));
    if (field === 'subject' && narrow.kind === 'username') return nameImplies(value as NameClaim, claim as NameClaim);
    return same(value, claim);
  });
}

function nameImplies(narrow: NameClaim, wide: NameClaim): boolean {
  return (
    same(narrow, wide) || (wide.match === 'prefix' && narrow.match !== 'regexp' && narrow.value.startsWith(wide.value))
  );
}

/** The fields that say whose token it is. The others say how it is sent or obtained, which only the request does. */
const WHOSE = [
  'kind',
  'subject',
  'roles',
  'issuer',
  'keyIdentifier',
  'thumbprint',
  'keyBits',
  'serviceName',
  'issuerName',
  'saml',
  'keyType',
  'claims',
  'unverifiable',
];

/** The fields that hold another token, whose claims count too. */
const NESTED = ['wrappedFor', 'baseToken', 'issuerToken'];

/** Whether the request's token is the one that a reply describes. Its claims are not looked at again in the reply. */
export function standsFor(original: TokenRequirement, described: TokenRequirement): boolean {
  const fields = Object.entries(described).filter(([, value]) => value !== undefined);
  const held = new Map<string, TokenRequirement>(Object.entries(original).filter(([, value]) => value !== undefined));
  return (
    implies(original, Object.fromEntries(fields.filter(([field]) => WHOSE.includes(field))) as TokenRequirement) &&
    fields.every(([field, inner]) => !NESTED.includes(field) || (held.has(field) && standsFor(held.get(field)!, inner)))
  );
}

/** The token with no word on whose it is. */
export function withoutClaims(token: TokenRequirement): TokenRequirement {
  const fields = Object.entries(token).filter(([field]) => !WHOSE.includes(field) && !NESTED.includes(field));
  const wrapping = token.kind === 'encryptedKey' && { wrappedFor: withoutClaims(token.wrappedFor) };
  return { ...Object.fromEntries(fields), kind: token.kind, ...wrapping } as TokenRequirement;
}

/** A reply finds the request's tokens by their ids, which another alternative of the request may use for other claims. */
export function fitsRequest(reply: Alternative, request: Alternative): boolean {
  return reply.tokens.every((token) => {
    const original = token.owner === 'request' && request.tokens.find(({ id }) => id === token.id);
    if (!original) return true;
    // Kinds may differ under one id, but then the reply can have no claims.
    return original.kind === token.kind ? standsFor(original, token) : standsFor(withoutClaims(token), token);
  });
}
