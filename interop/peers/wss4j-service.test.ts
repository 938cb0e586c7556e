import { text } from 'node:stream/consumers';
import { x509 } from 'soapseal';
import { afterAll, expect, test } from 'vitest';
import { expectRefusal, SOAP } from '../../test/support/messages.js';
import { asSoap12, connect, files, MERLOT, mock, ORDER_XML, PLACE, post } from '../../test/transport/fixture.js';
import { RECEIPT, RECEIPT_XML, SEALED, serve, SOAP12, WSDL_TEXT } from '../../test/transport/fixture.js';
import { startWss4j } from '../support/wss4j.js';

const wss4j = startWss4j();
const { ca, client, server } = wss4j.pki;
afterAll(() => wss4j.stop());

const wrap = (body, soap = SOAP) => `<s:Envelope xmlns:s="${soap}"><s:Header/><s:Body>${body}</s:Body></s:Envelope>`;
const sign = (name) => `timestamp sign:${name}:bst:rsa-sha256:sha256`;
const seal = (from, to, cipher) => `${sign(from)} encrypt:${to}:issuer-serial:${cipher}:rsa-oaep-mgf1p`;
const PROTECTED = expect.arrayContaining(['decrypted:Body', 'signed:Body', 'signed:Timestamp']);

/** An HTTP service all of whose security is WSS4J's, and our client for it. */
async function serviceAndClient(steps, soap, cipher) {
  const requests = [];
  const { url } = await mock(async (request, response) => {
    const wire = await text(request);
    requests.push({ wire, ...(await wss4j.verify(wire).catch((error) => ({ error }))) });
    response
      .setHeader('Content-Type', request.headers['content-type'])
      .end(await wss4j.secure(wrap(RECEIPT_XML, soap), steps));
  });
  const caller = await connect(url, {
    wsdl: files({ 'a.wsdl': soap === SOAP ? WSDL_TEXT : asSoap12(WSDL_TEXT) }),
    policy: { ...SEALED, algorithms: { cipher } },
    tokens: [await x509(client)],
    trust: [ca.cert],
    peers: [server.cert],
  });
  return { caller, requests };
}

test.each([
  [SOAP, 'aes256-gcm'],
  [SOAP, 'aes128-cbc'],
  [SOAP12, 'aes256-gcm'],
])('our client calls a WSS4J service, signed and encrypted both ways: %s, %s', async (soap, cipher) => {
  const { caller, requests } = await serviceAndClient(seal('server', 'client', cipher), soap, cipher);
  let reply;
  expect(await caller.call('Place', MERLOT, { onReply: ({ message }) => (reply = message) })).toMatchObject({
    number: 6,
  });
  expect(requests).toMatchObject([{ findings: PROTECTED, xml: expect.stringContaining('Merlot') }]);
  expect(requests[0].wire).not.toContain('Merlot');
  expect(reply).toMatchObject({ bodySigned: true, encrypted: [{ name: 'Body' }] });
  expect(reply.identity.name).toMatch(/CN=WSE2QuickStartServer/);
});

test('our client refuses a WSS4J reply that is only signed', async () => {
  const { caller } = await serviceAndClient(sign('server'), SOAP, 'aes256-gcm');
  await expectRefusal(caller.call('Place', MERLOT), 'policy-not-met', /encrypt/);
});

test('WSS4J calls our server, signed and encrypted both ways', async () => {
  const { url } = await serve({ policy: SEALED, tokens: [await x509(server)], trust: [ca.cert] });
  const request = await wss4j.secure(wrap(ORDER_XML), seal('client', 'server', 'aes256-gcm'));
  const reply = await wss4j.verify((await post(url, request, { SOAPAction: `"${PLACE}"` })).text);
  expect(reply).toEqual({ findings: PROTECTED, xml: expect.stringContaining(RECEIPT.customer) });
});
