import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { createSoapServer, ServiceFault, SoapClient, SoapFaultError, username, VerificationError } from 'soapseal';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { ACCOUNT, expectRefusal, ORDERS, SIGN } from '../support/messages.js';
import { testPki } from '../support/pki.js';
import { asSoap12, clientKeys, connect, envelope, files, gate, MERLOT, mock, OPEN, PLACE, post } from './fixture.js';
import { RECEIPT, RECEIPT_XML, SEALED, secure, serve, SIGNED, WSDL, WSDL_TEXT } from './fixture.js';

describe.each([
  ['http', '1.1'],
  ['http', '1.2'],
  ['https', '1.1'],
  ['soap.tcp', '1.1'],
  ['soap.tcp', '1.2'],
])('over %s with SOAP %s', (scheme, version) => {
  async function pair(server = {}, client = {}) {
    const shared = { policy: SEALED, wsdl: version === '1.2' ? files({ 'a.wsdl': asSoap12(WSDL_TEXT) }) : WSDL };
    const served = await serve({ ...shared, ...server }, scheme);
    return { ...served, client: await connect(served.url, { ...shared, tls: { ca: testPki().ca.cert }, ...client }) };
  }

  test('a call is signed and encrypted both ways, and the handler learns who sent it', async () => {
    const { client, calls } = await pair();
    let reply;
    expect(await client.call('Place', MERLOT, { onReply: ({ message }) => (reply = message) })).toEqual(RECEIPT);
    expect(calls[0].input).toEqual(MERLOT);
    for (const message of [calls[0].context.message, reply]) {
      expect(message).toMatchObject({ soapVersion: version, bodySigned: true, encrypted: [{ name: 'Body' }] });
    }
  });

  test('a security context is set up and carries calls', async () => {
    const token = { id: 'context', kind: 'securityContext', version: '200512', bootstrap: SEALED };
    const policy = { sign: { ...SIGN, token }, encrypt: { token: 'context', parts: ['body'] } };
    const { client, errors } = await pair({ policy }, { policy });
    for (let count = 0; count < 2; count++) expect(await client.call('Place', MERLOT)).toEqual(RECEIPT);
    await client.call('Cancel', 7);
    await client.close();
    expect(errors).toEqual([]);
  });

  test('concurrent calls each get their own reply', async () => {
    const { client } = await pair();
    const numbers = [1, 2, 3, 4, 5];
    const replies = await Promise.all(numbers.map((bottles) => client.call('Place', { ...MERLOT, bottles })));
    expect(replies.map(({ number }) => number)).toEqual(numbers);
  });

  test('a one-way call is delivered, and its refusal does not pass for the next reply', async () => {
    const { client, calls } = await pair();
    expect(await client.call('Cancel', 7)).toBeUndefined();
    expect(calls[0].input).toBe(7);
    await expect(client.send(envelope(), { action: 'urn:none', oneWay: true })).rejects.toThrow(SoapFaultError);
    expect(await client.call('Place', MERLOT)).toEqual(RECEIPT);
  });

  test('a declared fault arrives authenticated, with its detail', async () => {
    const { client } = await pair();
    await expect(client.call('Place', { ...MERLOT, bottles: 13 })).rejects.toMatchObject({
      authenticated: true,
      faultCode: 'Sender',
      reason: 'Too many',
      faultName: 'OutOfStock',
      detail: { available: 12 },
    });
  });

  test('a refusal arrives as an unauthenticated fault, and only the server learns why', async () => {
    const { client, calls, errors } = await pair({}, { policy: SIGNED });
    const error = await client.call('Place', MERLOT).catch((thrown) => thrown);
    expect(error).toMatchObject({ authenticated: false, subcode: { name: 'InvalidSecurity' } });
    expect(error.reason).not.toMatch(/encrypt/);
    expect(errors).toMatchObject([{ code: 'policy-not-met', message: expect.stringMatching(/encrypts the Body/) }]);
    expect(calls).toEqual([]);
  });

  test('an aborted call rejects, and one that gets no answer times out', async () => {
    const [entered, release] = [gate(), gate()];
    const { client } = await pair({ handlers: { Place: () => (entered.open(), release.opened) } });
    const controller = new AbortController();
    const call = client.call('Place', MERLOT, { signal: controller.signal });
    await entered.opened;
    controller.abort();
    await expectRefusal(call, 'aborted');
    await expectRefusal(client.call('Place', MERLOT, { signal: controller.signal }), 'aborted');
    await expectRefusal(client.call('Place', MERLOT, { timeout: 0.05 }), 'timeout');
    release.open(RECEIPT);
  });

  test('closing either side lets the call under way finish', async () => {
    const [entered, release] = [gate(), gate()];
    const { client, server, url } = await pair({ handlers: { Place: () => (entered.open(), release.opened) } });
    const call = client.call('Place', MERLOT);
    await entered.opened;
    const closed = Promise.all([server.close(), client.close()]);
    await expectRefusal(client.call('Place', MERLOT), 'option-invalid', /closed/);
    await expectRefusal((await connect(url)).call('Place', MERLOT), 'connection-failed');
    release.open(RECEIPT);
    expect(await call).toEqual(RECEIPT);
    await closed;
  });

  test('a reply over the size limit is refused', async () => {
    const handlers = { Place: () => ({ number: 1, customer: 'x'.repeat(50_000) }) };
    const { client } = await pair({ handlers }, { limits: { messageBytes: 20_000 } });
    await expectRefusal(client.call('Place', MERLOT), 'limit-exceeded');
  });
});

describe('headers', () => {
  test.each([
    ['signed', { sign: { ...SIGN, parts: [...SIGN.parts, ACCOUNT] } }, (Account) => ({ Account })],
    ['unsigned', SIGNED, () => ({})],
  ])('both sides can tell that a header is %s', async (_, policy, signed) => {
    let [request, reply] = [];
    const Place = (_input, context) => {
      request = context;
      context.replyHeaders.Account = 'B-2';
      return RECEIPT;
    };
    const { url } = await serve({ policy, handlers: { Place } });
    const client = await connect(url, { policy });
    await client.call('Place', MERLOT, { headers: { Account: 'A-1' }, onReply: (seen) => (reply = seen) });
    expect([request.headers, request.signedHeaders]).toEqual([{ Account: 'A-1' }, signed('A-1')]);
    expect([reply.headers, reply.signedHeaders]).toEqual([{ Account: 'B-2' }, signed('B-2')]);
  });

  test('a client refuses a mandatory reply header that it does not understand', async () => {
    const reply = envelope(RECEIPT_XML, '<x:Tx xmlns:x="urn:x" s:mustUnderstand="1"/>');
    const { url } = await mock((_, response) => response.setHeader('Content-Type', 'text/xml').end(reply));
    await expectRefusal((await connect(url, { policy: OPEN })).call('Place', MERLOT), 'must-understand');
    const knowing = await connect(url, { policy: OPEN, understands: [{ namespace: 'urn:x', name: 'Tx' }] });
    expect(await knowing.call('Place', MERLOT)).toMatchObject({ number: 6 });
  });

  test.each([
    ['1.1', WSDL_TEXT, { soapaction: `"${PLACE}"`, 'content-type': 'text/xml; charset=utf-8' }],
    ['1.2', asSoap12(WSDL_TEXT), { 'content-type': `application/soap+xml; charset=utf-8; action="${PLACE}"` }],
  ])('a SOAP %s request has the HTTP headers of its binding', async (_, wsdl, expected) => {
    let seen;
    const { url } = await mock((request, response) => ((seen = request.headers), response.end()));
    const client = await connect(url, { wsdl: files({ 'a.wsdl': wsdl }), httpHeaders: { 'X-Key': 'k' } });
    await expectRefusal(client.call('Place', MERLOT), 'reply-invalid', /empty/);
    expect(seen).toMatchObject({ ...expected, 'x-key': 'k' });
    await expectRefusal(client.send(envelope(), { action: 'a"\r\nb' }), 'option-invalid', /cannot carry/);
  });

  test('with via, the request is addressed to the logical name and the reply relates to it', async () => {
    const { url, calls } = await serve({ endpoint: 'urn:example:cellar', policy: SIGNED });
    const client = await connect('urn:example:cellar', { via: url, policy: SIGNED });
    const reply = await client.send(envelope(), { action: PLACE });
    const { to, messageId } = calls[0].context.message.addressing;
    expect(to).toBe('urn:example:cellar');
    expect(reply.addressing).toMatchObject({ relatesTo: messageId, action: `${ORDERS}:Orders:PlaceResponse` });
  });
});

describe('replies that must not be taken', () => {
  const answering = (status, headers, body) => mock((_, response) => response.writeHead(status, headers).end(body));
  const XML = { 'Content-Type': 'text/xml' };

  test('a redirect is not followed', async () => {
    const target = await serve();
    const { url } = await answering(307, { ...XML, Location: target.url }, envelope(RECEIPT_XML));
    await expectRefusal((await connect(url)).call('Place', MERLOT), 'reply-invalid', /307 .* not followed/);
    expect([target.calls, target.errors]).toEqual([[], []]);
  });

  test.each([
    ['an error page', 502, { 'Content-Type': 'text/html' }, '<html/>', 'reply-invalid'],
    ['an empty error', 500, XML, '', 'reply-invalid'],
    ['an unsigned answer', 200, XML, envelope(RECEIPT_XML), 'policy-not-met'],
    ['a compression bomb', 200, { ...XML, 'Content-Encoding': 'gzip' }, gzipSync(Buffer.alloc(1e7)), 'limit-exceeded'],
    ['broken compression', 200, { ...XML, 'Content-Encoding': 'gzip' }, 'plain', 'frame-invalid'],
  ])('%s is refused', async (_, status, headers, body, code) => {
    const { url } = await answering(status, headers, body);
    await expectRefusal((await connect(url, { limits: { messageBytes: 1e5 } })).call('Place', MERLOT), code);
  });

  test('the request sent back is refused', async () => {
    const { url } = await mock(async (request, response) => response.writeHead(200, XML).end(await text(request)));
    await expectRefusal((await connect(url)).call('Place', MERLOT), 'reply-mismatch');
  });

  test('a genuine reply to another request is refused', async () => {
    const real = await serve({ policy: SIGNED });
    const other = await post(
      real.url,
      await secure(envelope(undefined, '<a:MessageID>urn:other</a:MessageID>'), SIGNED),
    );
    const { url } = await answering(200, XML, other.text);
    await expectRefusal((await connect(url, { addressing: true })).call('Place', MERLOT), 'reply-mismatch');
  });

  test('a reply that breaks off is a failed connection', async () => {
    const { url } = await mock((request, response) =>
      response.writeHead(200, { ...XML, 'Content-Length': 99 }).write('<s', () => request.socket.destroy()),
    );
    await expectRefusal((await connect(url)).call('Place', MERLOT), 'connection-failed');
  });

  test('a fault that the policy takes unsigned is still marked unauthenticated', async () => {
    const policy = { ...SIGNED, fault: 'unprotected' };
    const client = await connect((await serve({ policy })).url, { policy });
    const fault = { faultName: 'OutOfStock', authenticated: false };
    await expect(client.call('Place', { ...MERLOT, bottles: 13 })).rejects.toMatchObject(fault);
  });
});

describe('what a handler throws', () => {
  async function thrown(error, policy = SIGNED) {
    const { url, errors } = await serve({ policy, handlers: { Place: () => Promise.reject(error) } });
    return { errors, fault: await (await connect(url, { policy })).call('Place', MERLOT).catch((fault) => fault) };
  }

  test.each([new Error('secret'), new VerificationError('replayed', 'secret')])('%s stays local', async (error) => {
    const { fault, errors } = await thrown(error);
    expect(fault).toMatchObject({ authenticated: true, faultCode: 'Receiver', subcode: undefined });
    expect(fault.message).not.toMatch(/secret/);
    expect(errors).toEqual([error]);
  });

  test('a ServiceFault goes out with its subcode and detail', async () => {
    const subcode = { namespace: ORDERS, name: 'Closed' };
    const { fault, errors } = await thrown(new ServiceFault('Closed', { subcode, detailXml: '<until>May</until>' }));
    expect(fault).toMatchObject({ subcode, reason: 'Closed', detailXml: expect.stringContaining('May') });
    expect(errors).toEqual([]);
  });

  test('a fault that cannot be secured is replaced by a generic one', async () => {
    const { fault, errors } = await thrown(new ServiceFault('secret'), { ...SIGNED, fault: 'refused' });
    expect(fault).toMatchObject({ authenticated: false, reason: 'The message could not be processed' });
    expect(errors).toMatchObject([{ code: 'no-policy' }]);
  });
});

describe('TLS', () => {
  const { ca, client: certificate, stranger } = testPki();
  const tokens = [username({ name: 'alice', password: 'wonderland' })];
  const policyFor = (transport) => ({ transport, tokens: [{ kind: 'username', password: 'text' }] });

  test('a policy that demands TLS is met over HTTPS, and over HTTP nothing is sent', async () => {
    const policy = policyFor('tls');
    const secured = await connect((await serve({ policy }, 'https')).url, { policy, tokens, tls: { ca: ca.cert } });
    expect(await secured.call('Place', MERLOT)).toMatchObject({ customer: 'alice' });
    const plain = await serve({ policy });
    await expectRefusal((await connect(plain.url, { policy, tokens })).call('Place', MERLOT), 'no-alternative', /TLS/);
    expect(plain.errors).toEqual([]);
  });

  test('only a client certificate that the TLS layer validated counts', async () => {
    const asking = { ca: ca.cert, requestCert: true, rejectUnauthorized: false };
    const { url, errors } = await serve({ policy: policyFor('mutual-tls') }, 'https', asking);
    const caller = (tls, transport) =>
      connect(url, { policy: policyFor(transport), tokens, tls: { ca: ca.cert, ...tls } });
    expect(await (await caller(certificate, 'mutual-tls')).call('Place', MERLOT)).toMatchObject({ customer: 'alice' });
    await expect((await caller(stranger, 'tls')).call('Place', MERLOT)).rejects.toThrow(/fault|connection/);
    // The later calls open connections that resume the first one's session.
    const anonymous = await caller({}, 'tls');
    await expectRefusal(anonymous.call('Place', MERLOT), 'soap-fault');
    await Promise.all([1, 2, 3].map(() => expectRefusal(anonymous.call('Place', MERLOT), 'soap-fault')));
    expect(errors.at(-1).message).toMatch(/no TLS client certificate/);
  });

  test("the server's certificate is always checked", async () => {
    vi.stubEnv('NODE_TLS_REJECT_UNAUTHORIZED', '0');
    onTestFinished(() => void vi.unstubAllEnvs());
    const { url } = await serve({}, 'https');
    await expectRefusal((await connect(url)).call('Place', MERLOT), 'connection-failed', /certificate/);
    await expectRefusal(connect(url, { tls: { rejectUnauthorized: false } }), 'option-invalid', /tls\.ca/);
  });

  test('HTTP Basic goes over HTTPS only', async () => {
    const options = { basicAuth: { name: 'Aladdin', password: 'open sesame' }, tls: { ca: ca.cert } };
    const { url, calls } = await serve({}, 'https');
    await (await connect(url, options)).call('Place', MERLOT);
    expect(calls[0].context.httpRequest.headers.authorization).toBe('Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ==');
    await expectRefusal(connect(url.replace('https', 'http'), options), 'option-invalid', /https/);
  });
});

describe('configuration', () => {
  const endpoint = 'http://127.0.0.1/orders';

  test.each([
    [{}, /no address/],
    [{ endpoint: 'ftp://127.0.0.1/' }, /http, https or soap\.tcp/],
    [{ endpoint: 'http://a:b@127.0.0.1/' }, /basicAuth/],
    [{ endpoint, timeout: 0 }, /timeout/],
    [{ endpoint, floor: { tls: true } }, /floor limits/],
  ])('a client refuses %j', (options, message) => {
    expect(() => new SoapClient(options)).toThrow(message);
  });

  test('call needs a contract', async () => {
    const client = new SoapClient({ endpoint, ...(await clientKeys()) });
    onTestFinished(() => client.close());
    await expectRefusal(client.call('Place'), 'option-invalid', /needs a contract/);
  });

  test.each([
    [{}, /needs handlers or actions/],
    [{ handlers: { Place() {} } }, /needs a wsdl/],
    [{ wsdl: WSDL, handlers: { place() {} } }, /none of the operations: "Place"/],
    [{ wsdl: WSDL, actions: { [PLACE]() {} } }, /handle it in handlers/],
    [{ wsdl: `${endpoint}?wsdl` }, /local file/],
    [{ endpoint: 'OrdersPort' }, /absolute URI/],
    [{ wsdl: WSDL, publish: ['all'] }, /publish cannot be/],
  ])('a server refuses %j', async (options, message) => {
    await expectRefusal(createSoapServer(options), 'option-invalid', message);
  });

  test('listen says why it cannot', async () => {
    const { server, url } = await serve();
    await expectRefusal(server.listen(url), 'option-invalid', /EADDRINUSE/);
    await expectRefusal(server.listen('https://127.0.0.1:0/'), 'option-invalid', /tls/);
  });
});
