import { randomBytes } from 'node:crypto';
import {
  createEnforcer,
  createVerifier,
  kerberos,
  kerberosService,
  samlAssertion,
  samlIssuers,
  sharedKey,
  username,
} from 'soapseal';
import { expect } from 'vitest';
import { NOTHING, Policy } from '../../src/requirements/index.js';
import { mintApRequest, mintKeytab, ORDERS as SERVICE } from '../kerberos/mint.js';
import { credential, ORDER, ORDERS, SOAP, USERS } from '../support/messages.js';
import { issue, testPki } from '../support/pki.js';
import { mintAssertion, secretKeyInfo, stsKeys, trustedSts } from '../support/saml.js';

export const DIRECTIONS = ['request', 'response', 'fault'];
export const ACTION = `${ORDERS}/Place`;
const ACCOUNT = `<o:Account xmlns:o="${ORDERS}">A-17</o:Account>`;

export const pki = testPki();
export const deputy = issue({ subject: 'CN=Deputy', issuer: pki.otherCa });
const secrets = ['north', 'south'].map((name) => sharedKey({ name, secret: randomBytes(32) }));

/** An assertion, with a secret proof key of so many bytes if a number is given. */
export function assertion(spec = {}, bytes?: number) {
  const proofKey = bytes === undefined ? undefined : randomBytes(bytes);
  const keyInfo = proofKey && secretKeyInfo(proofKey, pki.server.cert);
  return { tokens: [samlAssertion({ xml: mintAssertion({ keyInfo, ...spec }), proofKey })] };
}

export const ticket = async (spec = {}) => ({
  tokens: [
    await kerberos({
      service: SERVICE,
      provider: ({ gss, impersonation }) => mintApRequest({ gss, impersonation, ...spec }),
    }),
  ],
});

const users = Object.entries(USERS).map(([name, { password }]) => username({ name, password }));
const SENDER = {
  tokens: [await credential(pki.client), await credential(deputy), ...users, ...secrets],
  peers: [pki.server.cert],
};
const { issuers, audience } = trustedSts();
const RECEIVER = {
  trust: [pki.ca.cert, pki.otherCa.cert],
  peers: [pki.client.cert, deputy.cert],
  users: USERS,
  tokens: [
    await credential(pki.server),
    await kerberosService({ keytab: mintKeytab() }),
    samlIssuers({ audience, issuers: [...issuers, { name: 'urn:other', certificates: [stsKeys().cert] }] }),
    ...secrets,
  ],
};

export const envelope = (headers = ACCOUNT, body = ORDER) =>
  `<s:Envelope xmlns:s="${SOAP}"><s:Header>${headers}</s:Header><s:Body>${body}</s:Body></s:Envelope>`;
export const FAULT = `<s:Fault><faultcode>s:Client</faultcode><faultstring>closed</faultstring><detail>${ORDER}</detail></s:Fault>`;

export const anyOf = (...alternatives) => ({ alternatives: alternatives.map((each) => ({ ...NOTHING, ...each })) });
export const operation = (fields) => new Policy('object', [{ isDefault: true, operations: [fields] }]);

/** One way to send a message: the fields of an alternative, and under `by` the sender's options, headers and transport. */
type Way = Record<string, unknown> & { readonly by?: object };

/** Sends one way, and verifies under the other. For a reply, the receiver first sends a request that demands nothing. */
export async function exchange(direction: string, { by = {}, ...sent }: Way, demanded: Way) {
  const { headers, transport, ...options } = (await by) as Record<string, never>;
  const side = (settings, alternative) => {
    const policy = operation({ request: anyOf({}), [direction]: anyOf(alternative) });
    return { ...createEnforcer({ ...settings, policy }), ...createVerifier({ ...settings, policy }) };
  };
  const [sender, receiver] = [side({ ...SENDER, ...options }, sent), side(RECEIVER, { ...demanded, by: undefined })];
  const call = { action: ACTION, transport };
  const id = '<a:MessageID xmlns:a="http://www.w3.org/2005/08/addressing">urn:1</a:MessageID>';
  const request = direction === 'request' ? undefined : await receiver.secure(envelope(id), call);
  const inReplyTo = request && (await sender.verify(request.xml, call));
  const { xml } = await sender.secure(envelope(headers, direction === 'fault' ? FAULT : ORDER), { ...call, inReplyTo });
  return { xml, verify: () => receiver.verify(xml, { ...call, inReplyTo: request }) };
}

/** A bare fault that is refused is reported as unauthenticated, with the refusal as its cause. */
export async function expectUnmet(verifying: Promise<unknown>) {
  const error = await verifying.then(
    () => ({ code: 'accepted' }),
    (failure) => (failure.authenticated === false ? failure.cause : failure),
  );
  expect(['policy-not-met', 'algorithm-refused', 'no-policy'], error.message).toContain(error.code);
}

/** What is sent under `meets` is accepted under it. What is sent under `lacks` is sound, and is refused under `meets`. */
export const demand =
  (meets: Way, lacks: Way, directions = DIRECTIONS) =>
  async () => {
    for (const direction of directions) {
      await (await exchange(direction, meets, meets)).verify();
      await (await exchange(direction, lacks, lacks)).verify();
      await expectUnmet((await exchange(direction, lacks, meets)).verify());
    }
  };

/** A field that says what to send. It shows on the wire, and its absence does not. */
export const sends = (way: Way, usual: Way, shown: RegExp) => async () => {
  for (const direction of DIRECTIONS) {
    const message = await exchange(direction, way, way);
    expect(message.xml).toMatch(shown);
    await message.verify();
    expect((await exchange(direction, usual, usual)).xml).not.toMatch(shown);
  }
};
