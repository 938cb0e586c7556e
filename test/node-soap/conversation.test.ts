import * as soap from 'soap';
import { samlIssuers, SoapClient } from 'soapseal';
import { secureClient } from 'soapseal/node-soap';
import { expect, test } from 'vitest';
import { ServerSession } from '../../src/conversation/index.js';
import { ALICE, underContext } from '../conversation/support.js';
import { issueFor } from '../conversation/token-service.js';
import { expectRefusal } from '../support/messages.js';
import { testPki } from '../support/pki.js';
import { trustedSts } from '../support/saml.js';
import { clientKeys, MERLOT, serve, WSDL } from '../transport/fixture.js';
import { mock, plainClient, serverKeys, soapClient, soapServer } from './support.js';

const policy = underContext();
const alice = async () => ({ ...(await clientKeys()), tokens: [ALICE], policy });

test.each([
  ["soapseal's server", () => serve({ policy })],
  ['a node-soap server', () => soapServer({ policy })],
])('a node-soap client opens, uses and cancels one context with %s', async (_, start) => {
  const { url, errors } = await start();
  const actions = [];
  const httpClient = new soap.HttpClient();
  const request = httpClient.request.bind(httpClient);
  httpClient.request = (...all) => {
    actions.push(`${/(\w+)"$/.exec(all[3].SOAPAction)[1]} ${all[3].Authorization}`);
    return request(...all);
  };
  const client = await plainClient(url, { httpClient });
  client.setSecurity(new soap.BearerSecurity('t'));
  const secured = await secureClient(client, await alice());
  const results = await Promise.all([1, 2].map((bottles) => client.PlaceAsync({ ...MERLOT, bottles })));
  expect(results.map(([result]) => result)).toEqual([1, 2].map((number) => ({ number, customer: 'alice' })));
  await secured.close();
  expect(actions).toEqual(['SCT', 'Place', 'Place', 'Cancel'].map((name) => `${name} Bearer t`));
  expect(errors).toEqual([]);
  await expectRefusal(client.PlaceAsync(MERLOT), 'option-invalid', /closed/);
});

test('SoapClient holds a conversation with a node-soap server, whose handlers see no handshake', async () => {
  const { url, calls } = await soapServer({ policy });
  const client = await SoapClient.fromWsdl(WSDL, { ...(await alice()), endpoint: url });
  await client.call('Cancel', 7);
  expect((await client.call('Place', MERLOT)).customer).toBe('alice');
  await client.close();
  expect(calls.map(({ operation }) => operation)).toEqual(['Cancel', 'Place']);
});

test('a token service is not shown the HTTP credentials of the service', async () => {
  const own = { sign: { token: { kind: 'x509' }, parts: ['body', 'timestamp'] }, addressing: true };
  const session = new ServerSession({ ...(await serverKeys()), policy: own });
  const issuer = await mock(async ({ xml }) => {
    const { request } = await session.receive(xml);
    return (await session.secure(issueFor(request, new Date()), { inReplyTo: request })).xml;
  });
  const issued = { kind: 'issued', issuer: issuer.url, saml: '2.0', keyType: 'public' };
  const bearing = { sign: { token: issued, parts: ['body', 'timestamp'] }, response: 'unprotected' };
  const { url } = await soapServer({ policy: bearing, tokens: [samlIssuers(trustedSts())] });
  const tokenServices = [{ address: issuer.url, policy: own, peers: [testPki().server.cert] }];
  const client = await soapClient(url, { policy: bearing, tokenServices });
  client.setSecurity(new soap.BearerSecurity('t'));
  const [result] = await client.PlaceAsync(MERLOT, { headers: { Cookie: 'a=1' } });
  expect(result.customer).toBe('CN=WSE2QuickStartClient');
  expect(issuer.requests.map(({ headers }) => [headers.authorization, headers.cookie])).toEqual([
    [undefined, undefined],
  ]);
});
