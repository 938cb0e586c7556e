import { NOTHING, uniformPolicy, type Alternative, type Part, type Policy } from '../requirements/index.js';

const PARTS: readonly Part[] = [{ kind: 'body' }, { kind: 'timestamp' }, { kind: 'addressing' }];
const SIGNED: Alternative = { ...NOTHING, timestamp: { required: true } };

const CERTIFICATE_AND_USER: Alternative = {
  ...SIGNED,
  tokens: [
    { id: 'signer', kind: 'x509', owner: 'sender' },
    { id: 'user', kind: 'username', owner: 'sender', unproven: true },
  ],
  signatures: [{ id: 'signature', token: 'signer', parts: [...PARTS, { kind: 'token', token: 'user' }] }],
};

const ANY_SIGNER: Alternative = {
  ...SIGNED,
  tokens: [{ id: 'signer', kind: 'any', owner: 'sender' }],
  signatures: [{ id: 'signature', token: 'signer', parts: PARTS }],
};

/** Signs the Body, a Timestamp and the addressing headers, and a UsernameToken if there is a certificate too. */
export function defaultSendingPolicy(credentialKinds: readonly string[]): Policy {
  const both = credentialKinds.includes('x509') && credentialKinds.includes('username');
  return uniformPolicy({ alternatives: [both ? CERTIFICATE_AND_USER : ANY_SIGNER] });
}
