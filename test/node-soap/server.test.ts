import { once } from 'node:events';
import http from 'node:http';
import { gzipSync } from 'node:zlib';
import express from 'express';
import * as soap from 'soap';
import { SoapClient } from 'soapseal';
import { secureServer, verifiedRequest } from 'soapseal/node-soap';
import { describe, expect, test } from 'vitest';
import { edit, expectRefusal, parties, SIGN } from '../support/messages.js';
import { asSoap12, CANCEL, CANCEL_XML, clientKeys, envelope, files, MERLOT, ORDER_XML } from '../transport/fixture.js';
import { PLACE, RECEIPT, SEALED, secure, SIGNED, WSDL, WSDL_TEXT } from '../transport/fixture.js';
import { listening, orderServices, post, serverKeys, SIGN_ENCRYPT, soapClient, soapServer } from './support.js';
import { withPolicy, XML } from './support.js';

const ourClient = async (endpoint, options = {}, wsdl = WSDL) =>
  SoapClient.fromWsdl(wsdl, { ...(await clientKeys()), endpoint, ...options });
const codes = (errors) => errors.map(({ code }) => code);

describe.each([
  ['node:http', () => undefined],
  ['Express', () => express()],
  ['Express after a raw parser', () => express().use(express.raw({ type: () => true }))],
  ['Express after a text parser', () => express().use(express.text({ type: () => true }))],
])('in %s', (_, app) => {
  test('SoapClient calls it, signed and encrypted both ways', async () => {
    const { url, calls } = await soapServer({ policy: SEALED }, { app: app() });
    const client = await ourClient(url, { policy: SEALED, addressing: true });
    let reply;
    expect(await client.call('Place', MERLOT, { onReply: ({ message }) => (reply = message) })).toEqual(RECEIPT);
    expect(await client.call('Cancel', 7)).toBeUndefined();
    expect(calls.map(({ input }) => input)).toEqual([MERLOT, 7]);
    expect(reply.addressing.relatesTo).toBe(calls[0].message.addressing.messageId);
  });

  test('no path, method or encoding lets an unsigned request through', async () => {
    const { url, calls, errors } = await soapServer({}, { app: app() });
    const gzip = { 'Content-Encoding': 'gzip' };
    for (const path of ['', '/', '?wsdl']) expect((await post(url + path, envelope())).status).toBe(500);
    expect((await post(url, gzipSync(envelope()), gzip)).status).toBe(500);
    await fetch(url, { method: 'PUT', headers: XML, body: envelope() });
    expect([calls, codes(errors)]).toEqual([[], Array(4).fill('policy-not-met')]);
    expect((await post(url, gzipSync(await secure(envelope())), gzip)).status).toBe(200);
    expect(await (await fetch(`${url}?wsdl`)).text()).toBe(WSDL_TEXT);
  });
});

test('a serverless server verifies and secures, whatever the case of its headers', async () => {
  const calls = [];
  const server = await soap.createServerless({ path: '/orders', services: orderServices(calls), xml: WSDL_TEXT });
  await secureServer(server, { ...(await serverKeys()), policy: SEALED });
  const { client } = await parties(SEALED);
  const run = (xml, action) => server.processRequest(xml, { headers: { ...XML, SOAPAction: action } });
  const request = await client.secure(envelope());
  const { statusCode, headers, body } = await run(request.xml, PLACE);
  expect([statusCode, headers['content-type']]).toEqual([200, XML['Content-Type']]);
  expect((await client.verify(body, { inReplyTo: request })).xml).toContain(RECEIPT.customer);
  expect((await run(request.xml, PLACE)).statusCode).toBe(500);
  expect((await run(envelope(), PLACE)).statusCode).toBe(500);
  expect((await run((await client.secure(envelope())).xml, CANCEL)).statusCode).toBe(500);
  expect((await server.processRequest((await client.secure(envelope())).bytes)).statusCode).toBe(200);
  expect(calls).toHaveLength(2);
});

test('SOAP 1.2 and RPC style work', async () => {
  const rpc = asSoap12(WSDL_TEXT)
    .replace('style="document"', 'style="rpc"')
    .replace('<part name="body" element="o:Order"/>', '<part name="bottles" type="xs:int"/>')
    .replace('<part name="body" element="o:Receipt"/>', '<part name="customer" type="xs:string"/>')
    .replaceAll('<soap:body ', '<soap:body namespace="urn:example:orders" ');
  const options = { forceSoap12Headers: true };
  const { url } = await soapServer({}, { xml: withPolicy(SIGN_ENCRYPT, rpc), ...options });
  const client = await soapClient(url, {}, { wsdl: files({ 'a.wsdl': withPolicy(SIGN_ENCRYPT, rpc) }), ...options });
  expect((await client.PlaceAsync({ bottles: 6 }))[0].customer).toBe(RECEIPT.customer);
});

describe('a reply', () => {
  test('that is a fault of the handler is secured', async () => {
    const client = await ourClient((await soapServer({ policy: SEALED })).url, { policy: SEALED });
    const call = client.call('Place', { ...MERLOT, bottles: 13 });
    await expect(call).rejects.toMatchObject({ authenticated: true, reason: 'Too many' });
  });

  test("is secured after the response event, and keeps the handler's HTTP headers", async () => {
    const Place = (_input, callback, _headers, _request, response) => {
      response.setHeader('X-Trace', '1');
      setImmediate(() => callback({ number: 1, customer: 'a' }));
    };
    const { server, url } = await soapServer({}, { handlers: { Place } });
    server.on('response', (response) => (response.result = response.result.replace('>a<', '>b<')));
    const client = await soapClient(url);
    expect((await client.PlaceAsync(MERLOT))[0].customer).toBe('b');
    expect(client.lastResponseHeaders['x-trace']).toBe('1');
  });

  test('that cannot be secured gives way to a generic fault', async () => {
    const { url, errors } = await soapServer({ tokens: [] });
    const { status, text } = await post(url, await secure(envelope()));
    expect([status, codes(errors)]).toEqual([500, ['no-alternative']]);
    expect(text).toContain('The message could not be processed');
    expect(text).not.toContain(RECEIPT.customer);
  });

  test("never holds the stack trace of node-soap's parser", async () => {
    const customDeserializer = { int: () => JSON.parse('{') };
    const { url, errors } = await soapServer({}, { customDeserializer });
    const call = (await ourClient(url)).call('Place', MERLOT);
    await expect(call).rejects.toMatchObject({ authenticated: true, reason: 'The message could not be processed' });
    expect(errors[0].message).toContain('SyntaxError');
  });

  test.each([
    [{}, 200, false],
    [{ responseCode: 202, emptyBody: true }, 202, true],
  ])('to a one-way message follows %j, and gives nothing away', async (oneWay, status, hasBody) => {
    const { server, url, calls } = await soapServer({}, { oneWay });
    server.addSoapHeader({ Secret: 1 });
    const client = await soapClient(url);
    const [[, response]] = await Promise.all([once(client, 'response'), client.CancelAsync(7)]);
    const { text } = await post(url, await secure(envelope(CANCEL_XML)), { SOAPAction: CANCEL });
    expect([response.status, calls.length, text.includes('Body'), text.includes('Secret')]).toEqual([
      status,
      2,
      hasBody,
      false,
    ]);
  });
});

describe('a refusal', () => {
  test('is a generic fault, and only onError learns why', async () => {
    const { url, errors } = await soapServer();
    const { text } = await post(url, edit(await secure(envelope()), 'Merlot', 'Syrah'));
    expect(text).toMatch(/wsse:FailedCheck<\/faultcode><faultstring>The signature or decryption was invalid</);
    expect(codes(errors)).toEqual(['digest-mismatch']);
  });

  test('may be worded by refusalFault', async () => {
    const { url } = await soapServer({ refusalFault: (code) => ({ code: 'Sender', reason: `No: ${code}` }) });
    expect((await post(url, envelope())).text).toContain('No: wsse:InvalidSecurity');
  });

  test('of a decrypted request says nothing of its plaintext', async () => {
    const policy = { encrypt: SEALED.encrypt };
    const { url } = await soapServer({ policy });
    expect((await post(url, await secure(envelope('<Unknown/>'), policy))).text).toContain('wsse:FailedCheck');
  });

  test('meets a body that is too large, plain or packed, badly packed, or of another type', async () => {
    const { url, calls, errors } = await soapServer({ limits: { messageBytes: 10_000 } });
    const large = (await secure(envelope())) + ' '.repeat(10_000);
    const gzip = { 'Content-Encoding': 'gzip' };
    expect((await post(url, large)).status).toBe(413);
    expect((await post(url, gzipSync(large), gzip)).status).toBe(413);
    await post(url, 'not gzip', gzip);
    await post(url, await secure(envelope()), { 'Content-Type': 'text/plain' });
    expect([calls, codes(errors)]).toEqual([
      [],
      ['limit-exceeded', 'limit-exceeded', 'frame-invalid', 'frame-invalid'],
    ]);
  });

  test('meets a body that is too large and that a parser has read', async () => {
    const app = express().use(express.raw({ type: () => true }));
    const { url } = await soapServer({ limits: { messageBytes: 10_000 } }, { app });
    expect((await post(url, ' '.repeat(10_001))).status).toBe(413);
  });

  test('ends the connection of a slow sender', async () => {
    const { url } = await soapServer({ timeout: 0.05 });
    const request = http.request(url, { method: 'POST', headers: { ...XML, 'Content-Length': 100 } });
    request.on('error', () => {}).write('<');
    const [response] = await once(request, 'response');
    expect([response.statusCode, response.headers.connection]).toEqual([408, 'close']);
  });

  test('meets a body that a parser has made into an object', async () => {
    const { url, errors } = await soapServer({}, { app: express().use(express.urlencoded({ type: () => true })) });
    await post(url, await secure(envelope()));
    expect(errors[0].message).toContain('body parser');
  });
});

describe('the operation that runs', () => {
  const OPEN_CANCEL = { ...SIGNED, operations: [{ action: CANCEL, request: 'unprotected' }] };
  const STRICT_PLACE = { request: 'unprotected', operations: [{ action: PLACE, ...SIGNED }] };

  test.each([
    ["another operation's action", OPEN_CANCEL, ORDER_XML, CANCEL],
    ["another operation's Body", STRICT_PLACE, CANCEL_XML, 'Place'],
    ['the last word of its action, which node-soap accepts', STRICT_PLACE, ORDER_XML, 'Place'],
    ['no action', STRICT_PLACE, ORDER_XML, ''],
    ['a Body in another namespace', STRICT_PLACE, ORDER_XML.replace('urn:example', 'urn:other'), ''],
  ])('is not reached under a weaker policy by %s', async (_, policy, body, action) => {
    const { url, calls, errors } = await soapServer({ policy });
    await post(url, envelope(body), { SOAPAction: `"${action}"` });
    expect([calls, codes(errors)]).toEqual([[], ['addressing-mismatch']]);
  });

  test('is not the second in the Body, which node-soap takes when the first is nil', async () => {
    const bodyElement = { namespace: 'urn:example:orders', name: 'Cancellation' };
    const policy = { ...SIGNED, operations: [{ bodyElement, request: 'unprotected' }] };
    const { url, calls, errors } = await soapServer(
      { policy },
      { xml: WSDL_TEXT.replace(/soapAction="[^"]*"/g, 'soapAction=""') },
    );
    const nil = edit(CANCEL_XML, '>7', ' xmlns:i="http://www.w3.org/2001/XMLSchema-instance" i:nil="true">');
    await post(url, envelope(nil + ORDER_XML), { SOAPAction: '""' });
    expect([calls, errors[0].message]).toEqual([[], expect.stringContaining('would run "OrdersPort.Place"')]);
  });

  test('is told by the Body where operations share a SOAPAction', async () => {
    const { url, calls } = await soapServer({}, { xml: edit(WSDL_TEXT, CANCEL, PLACE) });
    await post(url, await secure(envelope(CANCEL_XML)));
    expect(calls.map(({ operation }) => operation)).toEqual(['Cancel']);
  });

  describe('among several ports', () => {
    const binding = /<binding[^]*<\/binding>/.exec(WSDL_TEXT)[0].replace('OrdersSoap', 'Sealed');
    const port = '<port name="SealedPort" binding="o:Sealed"><soap:address location="http://localhost/sealed"/></port>';
    const xml = WSDL_TEXT.replace('<service', `${withPolicy(SIGN_ENCRYPT, binding)}<service`).replace(
      '</service>',
      `${port}</service>`,
    );
    const options = { xml, path: /^\//, ports: ['OrdersPort', 'SealedPort'] };

    test('meets the policy of the port whose handler it is', async () => {
      const { url, calls, errors } = await soapServer({}, options);
      for (const path of ['orders', 'sealed', 'other']) await post(new URL(path, url), await secure(envelope()));
      expect(calls.map((call) => call.port)).toEqual(['OrdersPort']);
      expect(codes(errors)).toEqual(['policy-not-met', 'policy-not-met']);
    });

    test('runs once for a request that is sent to each', async () => {
      const { url, errors } = await soapServer({ policy: { sign: SIGN } }, options);
      const request = await secure(envelope());
      for (const path of ['orders', 'sealed']) await post(new URL(path, url), request);
      expect(codes(errors)).toEqual(['replayed']);
    });
  });
});

describe('secureServer', () => {
  test('leaves every request refused if it rejects', async () => {
    const [calls, host] = [[], http.createServer()];
    const url = await listening(host);
    const server = soap.listen(host, '/orders', orderServices(calls), WSDL_TEXT);
    await expectRefusal(secureServer(server, { trust: ['no certificate'], onError: () => {} }), 'key-invalid');
    expect([(await post(url, envelope())).status, calls]).toEqual([500, []]);
  });

  test('rejects if node-soap cannot load the WSDL', async () => {
    await expectRefusal(secureServer(soap.listen(http.createServer(), '/', {}, '<definitions')), 'wsdl-invalid');
  });

  test('refuses what is no server, and a server that is secured already', async () => {
    await expectRefusal(secureServer(http.createServer()), 'option-invalid', /node-soap 1.14 server/);
    await expectRefusal(secureServer((await soapServer()).server), 'option-invalid', /already/);
  });

  test('is needed by verifiedRequest', () => expect(() => verifiedRequest({})).toThrow(/not verified/));
});
