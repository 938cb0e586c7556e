import type { Part, TokenRequirement, X509Requirement } from '../../requirements/index.js';
import { Refusal } from './assertions.js';
import type { Binding, BindingToken } from './bindings.js';
import type { TokenAssertion } from './tokens.js';

type Owner = TokenRequirement['owner'];

/** The token as one whose key is used. A public key signs as it is, whatever the policy says of derived keys. */
export function asKey(token: TokenAssertion, id: string, owner: Owner): TokenRequirement {
  const { claims, include, element } = token;
  const placed = { id, owner, include };
  if (claims.kind === 'username') {
    // The profile's salted key excludes a password, so a demand for a digest leaves only WSE's key.
    if (claims.password?.[0] === 'digest') return { ...claims, ...placed };
    return { ...claims, ...placed, password: ['none'], key: 'salted' };
  }
  if (claims.kind === 'issued' && claims.keyType === 'bearer') {
    throw Refusal.of(element, 'is a bearer token, so it has no key to sign or encrypt with');
  }
  const isPublic = claims.kind === 'x509' || (claims.kind === 'issued' && claims.keyType === 'public');
  return { ...claims, ...placed, derivedKeys: isPublic ? undefined : claims.derivedKeys };
}

/** The token as one that is only shown. A certificate, or a name with no password, then proves nothing. */
export function asShown({ claims, include }: TokenAssertion, id: string): TokenRequirement {
  const unproven = claims.kind === 'x509' || (claims.kind === 'username' && claims.password?.[0] === 'none');
  return { ...claims, id, owner: 'sender', include, derivedKeys: undefined, unproven: unproven || undefined };
}

/** A fresh secret, encrypted to the certificate. A reply names its request's by EncryptedKeySHA1. */
function asEncryptedKey(token: BindingToken, owner: Owner): TokenRequirement {
  const { id, claims } = token;
  const wrappedFor = asKey(token, `${id}Certificate`, 'recipient') as X509Requirement;
  const { location, derivedKeys } = claims;
  return { kind: 'encryptedKey', id, owner, include: owner === 'sender', location, derivedKeys, wrappedFor };
}

export function placeBindingToken(
  token: BindingToken,
  { kind }: Binding,
  use: 'sign' | 'encrypt',
  isRequest: boolean,
): TokenRequirement {
  const { id, claims, element } = token;
  if (kind === 'symmetric') {
    const owner = isRequest ? 'sender' : 'request';
    if (claims.kind === 'x509') return asEncryptedKey(token, owner);
    if (claims.kind === 'issued' && claims.keyType === 'public') throw Refusal.of(element, 'has no symmetric key');
    // A recipient cannot send back a ticket or a name as proof of its own, so WCF and CXF only refer to them.
    const carried = isRequest || claims.kind === 'securityContext';
    return asKey({ ...token, include: carried && token.include }, id, owner);
  }
  const initiators = isRequest === (use === 'sign');
  if (claims.kind !== 'x509' && !(claims.kind === 'issued' && initiators)) {
    throw Refusal.of(element, `is not supported as the ${id} of an AsymmetricBinding`);
  }
  if (use === 'sign') return asKey(token, id, 'sender');
  if (claims.kind === 'issued') return asKey(token, id, 'request');
  return claims.derivedKeys ? asEncryptedKey(token, 'sender') : asKey(token, id, 'recipient');
}

/** An assertion has no wsu:Id and cannot be given one, so it is signed through a reference. */
export function tokenPart({ id, kind }: TokenRequirement): Part {
  return kind === 'issued' ? { kind: 'token', token: id, transform: true } : { kind: 'token', token: id };
}
