import { once } from 'node:events';
import http from 'node:http';
import { inspect } from 'node:util';
import * as soap from 'soap';
import { ConfigurationError, faultEnvelope, SoapFaultError, username, VerificationError } from 'soapseal';
import { secureClient } from 'soapseal/node-soap';
import { describe, expect, test } from 'vitest';
import * as W from '../policy/standard-xml.js';
import { edit, expectRefusal, parties } from '../support/messages.js';
import { testPki } from '../support/pki.js';
import { asSoap12, clientKeys, envelope, files, MERLOT, PLACE, RECEIPT, RECEIPT_XML } from '../transport/fixture.js';
import { SEALED, serve, SIGNED, WSDL_TEXT } from '../transport/fixture.js';
import { ACCOUNT_XML, HTTPS, include, mock, multipart, plainClient, replying, SIGN_ENCRYPT } from './support.js';
import { listening, soapClient, soapServer, withPolicy, XML } from './support.js';

const tamper = (xml) => edit(xml, '<number>6', '<number>7');
const place = async (url, security?, options?, call?) =>
  (await soapClient(url, security, options)).PlaceAsync(MERLOT, call);

describe("against soapseal's server", () => {
  test.each([undefined, SEALED])('an Async method is secured both ways under %j', async (policy) => {
    const { url, calls } = await serve({ policy });
    expect((await place(url, { policy }))[0]).toEqual(RECEIPT);
    expect(calls[0].input).toEqual(MERLOT);
    expect(calls[0].context.message.encrypted).toHaveLength(policy ? 1 : 0);
  });

  test('callback methods, those of a port, and those made by setEndpoint are secured', async () => {
    const { url } = await serve();
    const client = await soapClient(undefined);
    client.setEndpoint(url);
    for (const method of [client.Place, client.OrderService.OrdersPort.Place]) {
      const results = await new Promise((resolve) => method(MERLOT, (...all) => resolve(all)));
      expect(results.slice(0, 2)).toEqual([null, RECEIPT]);
    }
  });

  test('SOAP 1.2 works', async () => {
    const wsdl = files({ 'a.wsdl': asSoap12(WSDL_TEXT) });
    const { url } = await serve({ wsdl, policy: SEALED });
    expect((await place(url, { policy: SEALED }, { wsdl, forceSoap12Headers: true }))[0]).toEqual(RECEIPT);
  });

  test('a one-way call needs no reply', async () => {
    const { url, calls } = await serve();
    await (await soapClient(url)).CancelAsync(7);
    expect(calls.map(({ input }) => input)).toEqual([7]);
  });

  test('onReply tells who signed each of several calls at once', async () => {
    const client = await soapClient((await serve()).url);
    const call = async (bottles) => {
      let message;
      await client.PlaceAsync({ ...MERLOT, bottles }, { onReply: (reply) => (message = reply) });
      expect(message.xml).toContain(`number>${bottles}<`);
      expect(message.identity.name).toContain('WSE2QuickStartServer');
    };
    await Promise.all([1, 2, 3].map(call));
  });

  test("a signed fault is authenticated, and has node-soap's root", async () => {
    const client = await soapClient((await serve()).url);
    const soapError = once(client, 'soapError');
    const error = await client.PlaceAsync({ ...MERLOT, bottles: 13 }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(SoapFaultError);
    expect([error.authenticated, error.reason, error.response.status]).toEqual([true, 'Too many', 500]);
    expect(error.root.Envelope.Body.Fault.faultstring).toBe('Too many');
    expect(inspect(error, { depth: 9 })).not.toContain('Signature');
    await soapError;
  });

  test('an async postProcess is awaited, and what it adds is signed', async () => {
    const { url, calls } = await serve();
    await place(url, {}, {}, { postProcess: async (xml) => xml.replace('Merlot', 'Syrah') });
    expect(calls[0].input.wine).toBe('Syrah');
  });
});

describe('a reply that fails', () => {
  test.each([{}, { stream: true }, { parseResponseAttachments: true }])('is refused with %j', async (options) => {
    expect((await place((await replying()).url, {}, options))[0].number).toBe(6);
    const client = await soapClient((await replying(tamper)).url, {}, options);
    const seen = [];
    client.on('response', (body) => seen.push(body));
    const [error, result] = await new Promise((resolve) => client.Place(MERLOT, (...all) => resolve(all)));
    expect(error).toBeInstanceOf(VerificationError);
    expect([error.code, result, client.lastResponse, seen]).toEqual([
      'digest-mismatch',
      undefined,
      undefined,
      [undefined],
    ]);
  });

  test.each([
    ['unsigned', envelope(RECEIPT_XML), 'policy-not-met'],
    ['empty', '', 'reply-invalid'],
    ['JSON', { headers: { 'Content-Type': 'application/json' }, body: '{"number":7}' }, 'reply-invalid'],
    ['JSON that claims to be XML', '{"number":7}', 'xml-malformed'],
  ])('is refused if it is %s', async (_, answer, code) => {
    await expectRefusal(place((await mock(() => answer)).url), code);
  });

  test('is refused if it is the request', () =>
    mock(({ xml }) => xml).then(({ url }) => expectRefusal(place(url), 'reply-mismatch')));

  test('is marked unauthenticated if it is an unsigned fault', async () => {
    const { url } = await mock(() => ({ status: 500, body: faultEnvelope({ code: 'Sender', reason: 'No' }) }));
    const error = await place(url).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(SoapFaultError);
    expect([error.authenticated, error.reason, error.root]).toEqual([false, 'No', undefined]);
  });

  test('is refused as soon as it passes the size limit', async () => {
    const url = await listening(http.createServer((_, response) => response.write(' '.repeat(20_000))));
    await expectRefusal(place(url, { limits: { messageBytes: 10_000 } }, {}, { timeout: 10_000 }), 'limit-exceeded');
  });
});

describe('the body that is verified', () => {
  test.each([{}, { parseResponseAttachments: true }])(
    'is not the one that handleResponse edits, with %j',
    async (options) => {
      const reply = envelope(edit(RECEIPT_XML, '>x<', '><![CDATA[a<!--b-->c]]><'));
      expect((await place((await replying(undefined, { reply })).url, {}, options))[0].customer).toBe('a<!--b-->c');
      await expectRefusal(place((await replying((xml) => `junk${xml}`)).url, {}, options), 'xml-malformed');
    },
  );

  test('is read in its own charset', async () => {
    const headers = { 'Content-Type': 'text/xml; charset=utf-16' };
    const { url } = await replying((xml) => ({ headers, body: Buffer.from(`\ufeff${xml}`, 'utf16le') }));
    expect((await place(url))[0].number).toBe(6);
  });

  test('reaches node-soap with no unsigned header and no split text', async () => {
    const forge = (xml) => edit(edit(xml, '<s:Header>', `<s:Header>${ACCOUNT_XML}`), '>16<', '>1<!--a--><!--b-->6<');
    const { url } = await replying(forge, { reply: envelope(edit(RECEIPT_XML, '>6<', '>16<')) });
    const [result, , header] = await place(url);
    expect([result.number, header]).toEqual([16, undefined]);
  });
});

describe('MTOM', () => {
  const bytes = Buffer.from([0, 255, 13, 10, 200]);
  const base64 = bytes.toString('base64');
  const reply = envelope(edit(RECEIPT_XML, '>x<', `>${base64}<`));
  const packed = (attachments) => (xml) => multipart(edit(xml, `>${base64}<`, `>${include('a%40b')}<`), attachments);

  test.each([{}, { parseResponseAttachments: true }])(
    'a signature covers the attachments of a reply, with %j',
    async (options) => {
      const call = async (attachments) => place((await replying(packed(attachments), { reply })).url, {}, options);
      const [result, , , , attachments] = await call({ 'a@b': bytes });
      expect([result.customer, attachments]).toEqual([base64, undefined]);
      await expectRefusal(call({ 'a@b': 'other' }), 'digest-mismatch');
      await expectRefusal(call({ 'a@b': bytes, extra: 'unsigned' }), 'frame-invalid', /"extra"/);
      await expectRefusal(call({}), 'frame-invalid', /no attachment/);
    },
  );

  test.each([
    ['one attachment twice', `<a>${include('a')}</a><b>${include('a')}</b>`, 0, /no attachment is left/],
    ['an Include with a sibling', `${include('a')}<b/>`, 0, /only child/],
    ['no closing boundary', include('a'), 9, /boundary/],
  ])('a reply with %s is refused', async (_, content, cut, problem) => {
    const { headers, body } = multipart(envelope(content), { a: bytes });
    const { url } = await mock(() => ({ headers, body: body.subarray(0, body.length - cut) }));
    await expectRefusal(place(url), 'frame-invalid', problem);
  });

  test('the parts of a reply count against a limit', async () => {
    const { url } = await mock(() => multipart(envelope(), { a: '', b: '', c: '', d: '' }));
    await expectRefusal(place(url, { limits: { references: 3 } }), 'limit-exceeded');
  });

  test("a request's attachments go inside the signed envelope, or not at all", async () => {
    const { url, calls } = await soapServer();
    const client = await soapClient(url);
    const attachments = [{ mimetype: 'image/png', contentId: 'label', name: 'label.png', body: bytes }];
    await client.PlaceAsync({ wine: { $xml: include('label') }, bottles: 1 }, { attachments });
    await expectRefusal(client.PlaceAsync(MERLOT, { attachments }), 'frame-invalid', /nothing can sign it/);
    expect(calls.map(({ input }) => input.wine)).toEqual([base64]);
  });
});

describe('the HTTP client', () => {
  test('is left alone for WSDLs and for a client that shares it', async () => {
    const { url, requests } = await mock(({ method }) => (method === 'GET' ? WSDL_TEXT : envelope(RECEIPT_XML)));
    const options = { wsdl: `${url}?wsdl`, httpClient: new soap.HttpClient() };
    const secured = await soapClient(url, {}, options);
    await (await plainClient(url, options)).PlaceAsync(MERLOT);
    await expectRefusal(secured.PlaceAsync(MERLOT), 'policy-not-met');
    const seen = requests.map(({ method, xml }) => `${method} ${xml.includes('Signature')}`);
    expect(seen).toEqual(['GET false', 'GET false', 'POST false', 'POST true']);
  });

  test("may be the user's own", async () => {
    const { server } = await parties();
    const request = async (_url, xml, callback) => {
      const reply = await server.secure(envelope(RECEIPT_XML), { inReplyTo: await server.verify(xml) });
      callback(null, { status: 200, headers: XML }, reply.xml);
    };
    expect((await place(undefined, {}, { httpClient: { request } }))[0].number).toBe(6);
  });

  test('may compress the request, and may be set up for NTLM', async () => {
    const client = await soapClient((await soapServer()).url);
    expect((await client.PlaceAsync(MERLOT, { forceGzip: true }))[0]).toEqual(RECEIPT);
    client.setSecurity(new soap.NTLMSecurity('alice', 'wonderland', 'COHO'));
    expect((await client.PlaceAsync(MERLOT))[0]).toEqual(RECEIPT);
    await expect(client.PlaceAsync({ ...MERLOT, bottles: 13 })).rejects.toMatchObject({ authenticated: true });
  });

  test('cannot be replaced or borrowed afterwards', async () => {
    const { url, requests } = await replying();
    const client = await soapClient(url);
    await expectRefusal(
      (await plainClient(url, { httpClient: client.httpClient })).PlaceAsync(MERLOT),
      'option-invalid',
      /own calls/,
    );
    expect(requests).toEqual([]);
    expect(() => (client.httpClient = new soap.HttpClient())).toThrow(TypeError);
  });

  test("keeps node-soap's headers", async () => {
    const { url, requests } = await replying();
    const client = await soapClient(url);
    client.setSecurity(new soap.BearerSecurity('t'));
    await client.PlaceAsync(MERLOT, {}, { 'X-Trace': '1' });
    expect(requests[0].headers).toMatchObject({ authorization: 'Bearer t', 'x-trace': '1', soapaction: `"${PLACE}"` });
  });

  test('follows no redirect', async () => {
    const other = await replying();
    const { url } = await mock(() => ({ status: 307, headers: { Location: other.url } }));
    await expectRefusal(place(url), 'reply-invalid', /redirect/);
    expect(other.requests).toEqual([]);
  });

  test('times out and aborts with typed errors', async () => {
    const { url } = await mock(() => new Promise(() => {}));
    await expectRefusal(place(url, {}, {}, { timeout: 50 }), 'timeout');
    await expectRefusal(place(url, {}, {}, { signal: AbortSignal.timeout(50) }), 'aborted');
  });

  test('keeps the password out of a connection error', async () => {
    const { url } = await soapServer({}, { tls: HTTPS() });
    const tokens = [username({ name: 'alice', password: 'wonderland' })];
    const policy = { tokens: [{ kind: 'username', password: 'text' }], transport: 'tls' };
    const error = await place(url, { tokens, policy }).catch((thrown) => thrown);
    expect(error.code).toBe('connection-failed');
    expect(inspect(error, { depth: 9 })).not.toContain('wonderland');
  });

  test('supplies the TLS facts on both sides', async () => {
    const { ca, client: own } = testPki();
    const policy = { tokens: [{ kind: 'username' }], transport: 'mutual-tls' };
    const tls = { ...HTTPS(), ca: ca.cert, requestCert: true, rejectUnauthorized: false };
    const { url, errors } = await soapServer({ policy }, { tls });
    const call = async (key, cert, defaults = {}, more = {}) => {
      const client = await soapClient(url, {
        policy,
        tokens: [username({ name: 'bob', password: 'builder' })],
        ...more,
      });
      client.setSecurity(new soap.ClientSSLSecurity(key, cert, Buffer.from(ca.cert), defaults));
      return client.PlaceAsync(MERLOT);
    };
    const pair = [Buffer.from(own.key), Buffer.from(own.cert)];
    expect((await call(...pair))[0].customer).toBe('bob');
    await expectRefusal(call(...pair, { rejectUnauthorized: false }), 'no-alternative', /not TLS/);
    await expectRefusal(call(), 'no-alternative', /client certificate/);
    const client = await soapClient(url, { policy, tokens: [username({ name: 'bob', password: 'builder' })] });
    await expectRefusal(client.PlaceAsync(MERLOT, { httpVersion: 2 }), 'no-alternative', /not TLS/);
    await expectRefusal(call(null, null, {}, { transport: { tls: true, clientCertificate: true } }), 'soap-fault');
    expect(errors.map(({ code }) => code)).toEqual(['policy-not-met']);
  });
});

describe("the WSDL's policy", () => {
  test('applies by default on both sides, from a file or a URL', async () => {
    const xml = withPolicy(SIGN_ENCRYPT);
    const { url, calls } = await soapServer({}, { xml });
    await place(url, {}, { wsdl: files({ 'a.wsdl': xml }) });
    await place(url, { allow: ['cbc', 'sha1'] }, { wsdl: `${url}?wsdl` });
    expect(calls.map(({ message }) => message.encrypted[0].name)).toEqual(['Body', 'Body']);
  });

  test('is found in an import, which is not downloaded again', async () => {
    const service = /<service[^]*<\/service>/.exec(WSDL_TEXT)[0];
    const entry = WSDL_TEXT.replace(
      /<types>[^]*<\/service>/,
      `<import namespace="urn:example:orders" location="b.wsdl"/>${service}`,
    );
    const imported = withPolicy(SIGN_ENCRYPT).replace(service, '');
    const site = await mock(({ url }) => (url.endsWith('b.wsdl') ? imported : entry));
    const { url, calls } = await soapServer({}, { xml: withPolicy(SIGN_ENCRYPT) });
    await place(url, { allow: ['cbc', 'sha1'] }, { wsdl: site.url });
    expect([calls.length, site.requests.length]).toEqual([1, 2]);
  });

  test('cannot drop the signature if it came without TLS', async () => {
    const weak = withPolicy(W.policy(W.sp('SupportingTokens', W.sp('UsernameToken'))));
    const { url, requests } = await mock(() => weak);
    const tokens = [username({ name: 'alice', password: 'wonderland' })];
    await expectRefusal(place(url, { tokens }, { wsdl: url }), 'policy-unsatisfiable', /floor/);
    expect(requests).toHaveLength(1);
  });

  test('cannot name another host if it came without TLS', async () => {
    const other = await replying();
    const { url } = await mock(() =>
      edit(WSDL_TEXT, 'http://localhost:8080/orders', other.url.replace('127.0.0.1', 'localhost')),
    );
    await expectRefusal(place(undefined, {}, { wsdl: url }), 'option-invalid', /another host/);
    expect(other.requests).toEqual([]);
  });
});

describe('secureClient', () => {
  test('takes effect before it resolves', async () => {
    const [client, keys] = [await plainClient((await serve()).url), await clientKeys()];
    void secureClient(client, keys);
    expect((await client.PlaceAsync(MERLOT))[0]).toEqual(RECEIPT);
  });

  test.each([
    [{ tokens: ['key'] }, {}],
    [{}, { stream: true, returnSaxStream: true }],
    [{ policy: SIGNED, floor: { tls: true } }, {}],
  ])('rejects %j with %j, and then nothing is sent', async (security, options) => {
    const { url, requests } = await replying();
    const client = await plainClient(url, options);
    await expect(secureClient(client, security)).rejects.toThrow(ConfigurationError);
    await expect(client.PlaceAsync(MERLOT)).rejects.toThrow(ConfigurationError);
    expect(requests).toEqual([]);
  });

  test('refuses what is no client, and a client that is secured already', async () => {
    await expectRefusal(secureClient(plainClient()), 'option-invalid', /await/);
    await expectRefusal(secureClient(await soapClient(undefined)), 'option-invalid', /already/);
  });
});
