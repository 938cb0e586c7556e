import { createSoapServer, samlIssuers, SoapClient } from 'soapseal';
import { expect, it, onTestFinished } from 'vitest';
import { TRUST_VERSIONS } from '../../src/soap/index.js';
import { credential, receipt, USERS } from '../support/messages.js';
import { testPki } from '../support/pki.js';
import { trustedSts } from '../support/saml.js';
import { ALICE, envelopeOf, PLACE, underContext, wcfPolicy, WHOLE } from './support.js';
import { issueFor } from './token-service.js';

const pki = testPki();

async function serve(url, options) {
  const [callers, errors] = [[], []];
  const server = await createSoapServer({
    tokens: [await credential(pki.server)],
    users: USERS,
    actions: { [PLACE]: ({ identity }) => (callers.push(identity.name), receipt()) },
    onError: (error) => errors.push(error.code),
    ...options,
  });
  onTestFinished(() => server.close());
  const address = await server.listen(
    url,
    url.startsWith('https:') ? { tls: { key: pki.tls.key, cert: pki.tls.cert } } : {},
  );
  return { address, callers, errors, close: () => server.close() };
}

function connect(options) {
  const client = new SoapClient({
    tokens: [ALICE],
    peers: [pki.server.cert],
    trust: [pki.ca.cert],
    tls: { ca: pki.ca.cert },
    ...options,
  });
  onTestFinished(() => client.close());
  return { place: () => client.send(envelopeOf(), { action: PLACE }), close: () => client.close() };
}

it.each([
  ['http', () => wcfPolicy('username')],
  ['https', () => wcfPolicy('transport')],
  ['soap.tcp', () => underContext({ version: '2004/04' })],
])('holds a conversation over %s', async (scheme, policyOf) => {
  const policy = await policyOf();
  const service = await serve(`${scheme}://127.0.0.1:0/orders`, { policy });
  const client = connect({ policy, endpoint: service.address });
  await Promise.all([client.place(), client.place()]);
  await client.close();
  expect([service.callers, service.errors]).toEqual([['alice', 'alice'], []]);
});

it('carries a call across a restart of the server', async () => {
  const policy = underContext();
  const first = await serve('http://127.0.0.1:0/orders', { policy });
  const client = connect({ policy, endpoint: first.address });
  await client.place();
  await first.close();
  const second = await serve(first.address, { policy });
  // A round trip gives the client time to see that its kept-alive connection has closed.
  await (await fetch(`${second.address}/none`)).text();
  await client.place();
  expect([second.callers, second.errors]).toEqual([['alice'], ['context-unknown']]);
});

it('gets a token from the https issuer that a local policy names', async () => {
  const sts = await serve('https://127.0.0.1:0/sts', {
    policy: { transport: 'tls', tokens: [{ kind: 'username' }], addressing: true },
    actions: { [`${TRUST_VERSIONS['200512'].wst}/RST/Issue`]: (request) => issueFor(request, new Date()) },
  });
  const policy = { sign: { token: { kind: 'issued', issuer: sts.address, keyType: 'symmetric' }, parts: WHOLE } };
  const service = await serve('http://127.0.0.1:0/orders', {
    policy,
    tokens: [await credential(pki.server), samlIssuers(trustedSts())],
  });
  await connect({ policy, endpoint: service.address }).place();
  expect(service.callers).toEqual(['alice']);
});
