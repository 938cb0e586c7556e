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
    if (field === 'roles') return (claim as string[]).every((role) => (value as string[]).includes(role));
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

/** Whether the request's token is the one that a reply describes. Its claims are not looked at again in the reply. */
export function standsFor(original: TokenRequirement, described: TokenRequirement): boolean {
  const claims = Object.entries(described).filter(([field]) => WHOSE.includes(field));
  if (original.kind === 'encryptedKey' && described.kind === 'encryptedKey')
    return standsFor(original.wrappedFor, described.wrappedFor);
  return implies(original, Object.fromEntries(claims) as TokenRequirement);
}

/** A reply finds the request's tokens by their ids, which another alternative of the request may use for other claims. */
export function fitsRequest(reply: Alternative, request: Alternative): boolean {
  return reply.tokens.every((token) => {
    const original = token.owner === 'request' && request.tokens.find(({ id }) => id === token.id);
    return !original || standsFor(original, token);
  });
}
