import https from 'node:https';
import * as soap from 'soap';
import { SoapClient } from 'soapseal';
import { secureClient } from 'soapseal/node-soap';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { ALICE } from '../conversation/support.js';
import { soapClient, withPolicy } from '../node-soap/support.js';
import * as W from '../policy/standard-xml.js';
import { expectRefusal, ORDERS } from '../support/messages.js';
import { issue, testPki } from '../support/pki.js';
import { definitions } from '../wsdl/support.js';
import { clientKeys, connect, discover, listen, MERLOT, mock, OPEN, WSDL_TEXT } from './fixture.js';

const PASSWORD = { transport: 'tls', tokens: [{ kind: 'username', password: 'text' }] };
const ISSUED = { tokens: [{ kind: 'issued', keyType: 'bearer' }] };
const ca = () => testPki().ca.cert;
const anyName = () => new https.Agent({ ca: ca(), checkServerIdentity: () => undefined });
const at = (address, wsdl = WSDL_TEXT) => wsdl.replace(/location="[^"]+"/, `location="${address}"`);

/** An HTTPS server that gives `text` to everyone. By default its certificate is a good one for another name. */
async function site(text = '', { key, cert } = issue({ subject: 'CN=other', issuer: testPki().ca, keyType: 'ec' })) {
  const posts = [];
  const server = https.createServer({ key, cert }, (request, response) => {
    if (request.method === 'POST') posts.push(request.url);
    response.end(text);
  });
  return { ...(await listen(server, 'https')), posts };
}

describe("SoapClient's", () => {
  test('agent that replaces the check of the name gives no TLS to a call or a token service', async () => {
    const { url, posts } = await site();
    const options = { agent: anyName(), tokens: [ALICE], tokenServices: [{ address: url }] };
    for (const policy of [PASSWORD, ISSUED])
      await expectRefusal((await connect(url, { ...options, policy })).call('Place', MERLOT), 'no-alternative', /TLS/);
    const basicAuth = { name: 'a', password: 'b' };
    expect(() => new SoapClient({ endpoint: url, agent: anyName(), basicAuth })).toThrow(/checkServerIdentity/);
    expect(posts).toEqual([]);
  });

  test('own check of a certificate comes on top of the check of its name', async () => {
    const call = async ({ url }, checkServerIdentity) =>
      (await connect(url, { policy: OPEN, tls: { ca: ca(), checkServerIdentity } })).call('Place', MERLOT);
    await expectRefusal(
      call(await site(), () => undefined),
      'connection-failed',
      /does not match/,
    );
    await expectRefusal(
      call(await site('', testPki().tls), () => new Error('not pinned')),
      'connection-failed',
      /not pinned/,
    );
  });
});

describe("node-soap's client has no TLS for a call or a token service", () => {
  const lax = () => new https.Agent({ rejectUnauthorized: false });
  test.each([
    ['with an agent that checks nothing', () => ({ call: { httpsAgent: lax() } })],
    ['with an agent that replaces the check of the name', () => ({ call: { httpsAgent: anyName() } })],
    [
      'with such an agent in its axios',
      () => {
        const httpClient = new soap.HttpClient();
        httpClient._request.defaults.httpsAgent = lax();
        return { client: { httpClient } };
      },
    ],
    [
      'with such a global agent',
      () => {
        const before = https.globalAgent;
        https.globalAgent = lax();
        onTestFinished(() => void (https.globalAgent = before));
        return {};
      },
    ],
    [
      'with NODE_TLS_REJECT_UNAUTHORIZED=0',
      () => {
        vi.stubEnv('NODE_TLS_REJECT_UNAUTHORIZED', '0');
        onTestFinished(() => void vi.unstubAllEnvs());
        return {};
      },
    ],
  ])('%s', async (_, arrange) => {
    const { url, posts } = await site();
    const { call, client: options } = arrange();
    for (const policy of [PASSWORD, ISSUED]) {
      const client = await soapClient(url, { policy, tokens: [ALICE], tokenServices: [{ address: url }] }, options);
      await expectRefusal(client.PlaceAsync(MERLOT, { proxy: false, ...call }), 'no-alternative', /TLS/);
    }
    expect(posts).toEqual([]);
  });
});

async function adapted(url, httpsAgent) {
  const client = await soap.createClientAsync(url, { disableCache: true, wsdl_options: { httpsAgent, proxy: false } });
  await secureClient(client, await clientKeys());
  return client.PlaceAsync(MERLOT, { proxy: false });
}

test('a WSDL from a server whose name was not checked cannot drop the signature', async () => {
  const { url: endpoint } = await mock((_, response) => response.end());
  const { url } = await site(at(endpoint, withPolicy(W.policy(W.ADDRESSING))));
  await expectRefusal(discover(url, { agent: anyName(), endpoint }), 'policy-unsatisfiable', /floor/);
  await expectRefusal(adapted(url, anyName()), 'option-invalid', /without TLS/);
});

test('an import without TLS does not lead the calls of an HTTPS WSDL out of TLS', async () => {
  const plain = await mock((_, response) => response.end(at(plain.url)));
  const { url } = await site(definitions(`<w:import namespace="${ORDERS}" location="${plain.url}"/>`), testPki().tls);
  await expectRefusal(discover(url, { tls: { ca: ca() }, importOrigins: [plain.url] }), 'option-invalid', /no TLS/);
  await expectRefusal(adapted(url, new https.Agent({ ca: ca() })), 'option-invalid', /has no TLS/);
});
