import { username } from 'soapseal';
import { afterAll, expect, test } from 'vitest';
import { mock, post, soapClient, soapServer } from '../../test/node-soap/support.js';
import { credential, ENCRYPT, SIGN } from '../../test/support/messages.js';
import { envelope, MERLOT, RECEIPT_XML, SEALED } from '../../test/transport/fixture.js';
import { startWss4j } from '../support/wss4j.js';

const wss4j = startWss4j();
afterAll(() => wss4j.stop());
const { ca, client, server } = wss4j.pki;
const signedBy = (name) => `timestamp sign:${name}:bst:rsa-sha256:sha256`;
const keys = async (own, peer) => ({ tokens: [await credential(own)], trust: [ca.cert], peers: [peer.cert] });

/** What WSS4J finds in the request of a secured client, which then reads the reply that WSS4J secures. */
async function call(security, steps) {
  let read;
  const { url } = await mock(async ({ xml }) => {
    read = await wss4j.verify(xml).catch((error) => ({ findings: error.message }));
    return wss4j.secure(envelope(RECEIPT_XML), steps);
  });
  const secured = await soapClient(url, { ...(await keys(client, server)), ...security });
  expect((await secured.PlaceAsync(MERLOT))[0]).toEqual({ number: 6, customer: 'x' });
  expect(read.xml).toContain('wine>Merlot<');
  return read.findings;
}

test('WSS4J and a node-soap client sign both ways', async () => {
  expect(await call({}, signedBy('server'))).toEqual(['signed:Body', 'signed:Timestamp', 'timestamp']);
});

test('WSS4J and a node-soap client sign and encrypt both ways', async () => {
  const findings = await call(
    { policy: { sign: SIGN, encrypt: ENCRYPT } },
    `${signedBy('server')} encrypt:client:ski:aes256-gcm:rsa-oaep-mgf1p`,
  );
  expect(findings).toEqual(expect.arrayContaining(['signed:Body', 'decrypted:Body']));
});

test("WSS4J takes a node-soap client's password and signature together", async () => {
  const tokens = [await credential(client), username({ name: 'alice', password: 'wonderland' })];
  const findings = await call({ tokens, policy: { sign: SIGN, tokens: [{ kind: 'username' }] } }, signedBy('server'));
  expect(findings).toEqual(expect.arrayContaining(['signed:Body', 'username']));
});

test('WSS4J and a node-soap server sign and encrypt both ways', async () => {
  const { url, calls } = await soapServer({ ...(await keys(server, client)), policy: SEALED });
  const { text } = await post(
    url,
    await wss4j.secure(envelope(), `${signedBy('client')} encrypt:server:ski:aes256-gcm:rsa-oaep-mgf1p`),
  );
  expect(calls[0].input).toEqual(MERLOT);
  const { findings, xml } = await wss4j.verify(text);
  expect(findings).toEqual(expect.arrayContaining(['signed:Body', 'decrypted:Body']));
  expect(xml).toContain('CN=WSE2QuickStartClient<');
});
