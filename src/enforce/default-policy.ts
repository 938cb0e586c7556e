import {
  NOTHING,
  uniformPolicy,
  type Alternative,
  type Part,
  type Policy,
  type TokenRequirement,
} from '../requirements/index.js';

const PARTS: readonly Part[] = [{ kind: 'body' }, { kind: 'timestamp' }, { kind: 'addressing' }];
const USER: TokenRequirement = { id: 'user', kind: 'username', owner: 'sender', unproven: true };
const ASSERTION: TokenRequirement = { id: 'assertion', kind: 'issued', owner: 'sender' };

/** One signature over the usual parts and the carried tokens, which is also what vouches for an assertion. */
function signedBy(kind: 'x509' | 'issued' | 'any', carried: readonly TokenRequirement[]): Alternative {
  const tokens = carried.map((token): Part => ({ kind: 'token', token: token.id, transform: token === ASSERTION }));
  return {
    ...NOTHING,
    timestamp: { required: true },
    tokens: [{ id: 'signer', kind, owner: 'sender' }, ...carried],
    signatures: [{ id: 'signature', token: 'signer', parts: [...PARTS, ...tokens] }],
  };
}

/** Signs the Body, a Timestamp and the addressing headers. A user or an assertion that does not sign is carried. */
export function defaultSendingPolicy(credentialKinds: readonly string[]): Policy {
  const has = (kind: string): boolean => credentialKinds.includes(kind);
  const user = has('x509') && has('username') ? [USER] : [];
  const signer = user.length > 0 ? 'x509' : 'any';
  if (!has('samlAssertion')) return uniformPolicy({ alternatives: [signedBy(signer, user)] });
  const carrying = credentialKinds.length > 1 ? [signedBy(signer, [...user, ASSERTION])] : [];
  return uniformPolicy({ alternatives: [signedBy('issued', user), ...carrying] });
}
