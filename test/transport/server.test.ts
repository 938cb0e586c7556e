import { gzipSync } from 'node:zlib';
import express from 'express';
import Fastify from 'fastify';
import http from 'node:http';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { editCiphertext, ENCRYPT, expectRefusal, flip, ORDERS } from '../support/messages.js';
import { CANCEL, CANCEL_XML, connect, envelope, files, get, listen, MERLOT, mock, OPEN, ORDER_XML } from './fixture.js';
import { dial, PLACE, post, RECEIPT, SEALED, secure, serve, service, SIGNED, SOAP12, WSDL_TEXT } from './fixture.js';

const action = (name) => ({ SOAPAction: `"${name}"` });

function quietWarnings() {
  const spy = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestFinished(() => spy.mockRestore());
  return spy;
}

describe('the operation that runs is the one whose policy was verified', () => {
  const policy = { ...OPEN, operations: [{ action: PLACE, ...SIGNED }] };

  test.each([
    ['no action', envelope(), {}],
    ["an open operation's SOAPAction", envelope(), action(CANCEL)],
    ["an open operation's Action header", envelope(ORDER_XML, `<a:Action>${CANCEL}</a:Action>`), {}],
    ['an unknown action', envelope(), action('urn:other')],
    ['two actions that differ', envelope(ORDER_XML, `<a:Action>${PLACE}</a:Action>`), action(CANCEL)],
    [
      'an action parameter that differs',
      envelope(),
      { ...action(CANCEL), 'Content-Type': `text/xml;action="${PLACE}"` },
    ],
  ])('an unsigned order with %s is refused', async (_, xml, headers) => {
    const { url, calls, errors } = await serve({ policy });
    expect((await post(url, xml, headers)).status).toBe(500);
    expect([calls, errors]).toMatchObject([[], [{ code: 'addressing-mismatch' }]]);
  });

  test('each operation is served under its own policy', async () => {
    const { url, calls } = await serve({ policy });
    expect(await post(url, envelope(CANCEL_XML), action(CANCEL))).toMatchObject({ status: 202, text: '' });
    expect((await post(url, await secure(envelope(), SIGNED), action(PLACE))).status).toBe(200);
    expect(calls).toHaveLength(2);
  });

  test('a signed Body does not run under the SOAPAction of another operation', async () => {
    const { url, calls } = await serve({ policy: SIGNED });
    expect((await post(url, await secure(envelope(), SIGNED), action(CANCEL))).status).toBe(500);
    expect(calls).toEqual([]);
  });

  test('a SOAPAction that fits is refused beside an action parameter that does not', async () => {
    const { url, errors } = await serve({ policy: OPEN });
    await post(url, envelope(), { ...action(PLACE), 'Content-Type': `text/xml; action="${CANCEL}"` });
    expect(errors).toMatchObject([{ code: 'addressing-mismatch' }]);
  });

  test('a second element in the Body is refused', async () => {
    const { url, calls } = await serve({ policy });
    expect((await post(url, envelope(CANCEL_XML + ORDER_XML), action(CANCEL))).text).toMatch(/soap:Client/);
    expect(calls).toEqual([]);
  });

  test('operations that share a Body need an action to tell them apart', async () => {
    const wsdl = files({
      'a.wsdl': WSDL_TEXT.replace('<input message="o:Cancellation"/>', '<input message="o:Order"/>'),
    });
    const { url, errors } = await serve({ wsdl, policy: OPEN });
    expect((await post(url, envelope(), action(CANCEL))).status).toBe(202);
    expect((await post(url, envelope())).status).toBe(500);
    expect(errors[0].message).toMatch(/several operations/);
  });

  test('an operation whose SOAPAction is not its WS-Addressing action is reached by either', async () => {
    const named =
      '<input message="o:Order" xmlns:w="http://www.w3.org/2007/05/addressing/metadata" w:Action="urn:place"/>';
    const wsdl = files({ 'a.wsdl': WSDL_TEXT.replace('<input message="o:Order"/>', named) });
    const own = { ...OPEN, operations: [{ action: 'urn:place', ...SIGNED }] };
    const { url, calls } = await serve({ wsdl, policy: own });
    for (const addressing of [false, true])
      await (await connect(url, { wsdl, policy: own, addressing })).call('Place', MERLOT);
    expect((await post(url, envelope(), action(PLACE))).status).toBe(500);
    expect(calls.map(({ context }) => context.httpRequest.headers.soapaction)).toEqual([`"${PLACE}"`, '"urn:place"']);
  });

  test('a raw handler runs only for its own action, and only after verification', async () => {
    const seen = [];
    const actions = { [PLACE]: (request) => (seen.push(request.identity.name), envelope('<Done/>')) };
    const { url } = await serve({ wsdl: undefined, handlers: undefined, actions, policy });
    for (const name of [PLACE, CANCEL, 'constructor', ''])
      expect((await post(url, envelope(), action(name))).status).toBe(500);
    expect((await post(url, await secure(envelope(), SIGNED), action(PLACE))).text).toMatch(/Signature[^]*<Done/);
    expect(seen).toEqual([RECEIPT.customer]);
  });
});

describe('the server states its own endpoint', () => {
  const [bank, lobby] = ['http://bank.example/orders', 'http://lobby.example/orders'];
  const policy = {
    endpoints: [
      { uri: bank, ...SIGNED },
      { uri: lobby, ...OPEN },
    ],
  };

  test('neither wsa:To nor the Host header picks the policy', async () => {
    const { url, calls } = await serve({ endpoint: bank, policy });
    expect((await post(url, envelope(ORDER_XML, `<a:To>${lobby}</a:To>`))).status).toBe(500);
    expect((await post(url, envelope(), { Host: 'lobby.example' })).status).toBe(500);
    expect(calls).toEqual([]);
  });

  test('a message signed for another service is refused', async () => {
    const { url, errors } = await serve({ policy: SIGNED });
    await post(url, await secure(envelope(ORDER_XML, `<a:To>${bank}</a:To>`), SIGNED));
    expect(errors).toMatchObject([{ code: 'addressing-mismatch' }]);
  });

  test('a mounted server with no address serves nothing', async () => {
    const { server, errors } = await service({
      wsdl: undefined,
      handlers: undefined,
      actions: { a() {} },
      policy: OPEN,
    });
    expect((await post((await mock(server)).url, envelope(), action('a'))).status).toBe(500);
    expect(errors[0].message).toMatch(/pass it as endpoint/);
  });

  test.each([
    [undefined, 500],
    [{ tls: true }, 200],
    [(request) => ({ tls: request.headers['x-forwarded-proto'] === 'https' }), 200],
  ])("a proxy's TLS counts only by the transport option: %s", async (transport, status) => {
    const { url } = await serve({ endpoint: 'https://bank.example/orders', policy: { transport: 'tls' }, transport });
    expect((await post(url, envelope(), { 'X-Forwarded-Proto': 'https' })).status).toBe(status);
  });
});

describe('SOAP and HTTP rules', () => {
  const mandatory = (name, namespace) =>
    envelope(ORDER_XML, `<x:${name} xmlns:x="${namespace}" s:mustUnderstand="1">1</x:${name}>`);

  test('a mandatory header must be declared by the operation or listed in understands', async () => {
    const { url } = await serve({ policy: OPEN, understands: [{ namespace: 'urn:x', name: 'Known' }] });
    expect((await post(url, mandatory('Other', 'urn:x'))).text).toMatch(/soap:MustUnderstand/);
    expect((await post(url, mandatory('Known', 'urn:x'))).status).toBe(200);
    expect((await post(url, mandatory('Account', ORDERS))).status).toBe(200);
  });

  test('a raw handler is not run past a mandatory header either', async () => {
    const { url } = await serve({ policy: OPEN, actions: { raw() {} } });
    expect((await post(url, mandatory('Other', 'urn:x'), action('raw'))).text).toMatch(/soap:MustUnderstand/);
  });

  test('the wrong SOAP version, method, media type or path gets its own answer', async () => {
    const { url, calls } = await serve({ policy: OPEN });
    expect((await post(url, envelope(ORDER_XML, '', SOAP12))).text).toMatch(/VersionMismatch/);
    expect(await get(url)).toMatchObject({ status: 405, headers: { allow: 'POST' } });
    expect((await post(url, envelope(), { 'Content-Type': 'text/plain' })).status).toBe(415);
    expect((await post(`${url}/other`, envelope())).status).toBe(404);
    expect((await post(url, '<', { 'Content-Type': 'application/soap+xml' })).status).toBe(400);
    expect((await post(url, envelope(), { 'Content-Type': 'text/xml; action=a; action=b' })).status).toBe(500);
    expect(calls).toEqual([]);
  });

  test('a body is read in its charset and content encoding', async () => {
    const { url, calls } = await serve({ policy: OPEN });
    const bytes = gzipSync(Buffer.from(envelope().replace('Merlot', 'Rosé'), 'latin1'));
    await post(url, bytes, { 'Content-Type': 'text/xml; charset="ISO-8859-1"', 'Content-Encoding': 'gzip' });
    expect(calls[0].input.wine).toBe('Rosé');
  });

  test('a refusal relates to the request that it refuses', async () => {
    const { url } = await serve();
    expect((await post(url, envelope(ORDER_XML, '<a:MessageID>urn:1</a:MessageID>'))).text).toMatch(
      /RelatesTo[^>]*>urn:1</,
    );
  });
});

describe('faults for refusals', () => {
  const refusalFault = (code) => ({ code: 'Sender', reason: `Call us about ${code}` });

  test('the application can supply its own', async () => {
    const { url } = await serve({ refusalFault });
    expect((await post(url, envelope())).text).toMatch(/Call us about wsse:InvalidSecurity</);
  });

  test('a request that met its policy gets a signed one', async () => {
    const client = await connect((await serve()).url);
    const sent = client.send(envelope(ORDER_XML.replace('>6<', '>six<')), { action: PLACE });
    await expect(sent).rejects.toMatchObject({ authenticated: true, faultCode: 'Sender' });
  });

  test("without onError, a handler's failure is a warning and a refusal is not", async () => {
    const warn = quietWarnings();
    const { url } = await serve({ onError: undefined, handlers: { Place: () => Promise.reject(new Error('bug')) } });
    await post(url, envelope());
    await expectRefusal((await connect(url)).call('Place', MERLOT), 'soap-fault');
    expect(warn.mock.calls).toEqual([['bug', 'SoapServerWarning']]);
  });

  test('hooks that throw change nothing on the wire', async () => {
    quietWarnings();
    const fail = () => {
      throw new Error('broken hook');
    };
    const { url } = await serve({ refusalFault: fail, onError: async () => fail() });
    expect((await post(url, envelope())).text).toMatch(/wsse:InvalidSecurity/);
  });

  test.each([{ code: 'Sender', reason: '\0' }, { code: 'Client', reason: 'No' }, Promise.resolve()])(
    'a hook that gives the unusable fault %j changes nothing on the wire',
    async (fault) => {
      const { url, server } = await serve({ refusalFault: () => fault });
      const { socket, ended } = await dial(await server.listen('soap.tcp://127.0.0.1:0/orders'));
      socket.write('This is not DIME');
      expect(String(await ended)).toMatch(/The message is malformed/);
      expect((await post(url, envelope())).text).toMatch(/wsse:InvalidSecurity/);
    },
  );

  test("a warning carries no control character from a handler's error", async () => {
    const warn = quietWarnings();
    const Place = ({ wine }) => Promise.reject(new Error(wine));
    const { url } = await serve({ policy: OPEN, onError: undefined, handlers: { Place } });
    await post(url, envelope().replace('Merlot', '\u009b2J'));
    expect(warn.mock.calls[0][0]).toBe('\\u009b2J');
  });

  test('unsigned ciphertext deep in a header gets that answer too, although the Body is signed', async () => {
    const parts = [{ xpath: '//o:Account/o:Pin/o:Digits', namespaces: { o: ORDERS } }];
    const policy = { ...SIGNED, encrypt: { ...ENCRYPT, parts }, response: 'unprotected' };
    const { url, errors } = await serve({ policy });
    const header = `<Account xmlns="${ORDERS}"><Pin><Digits>1</Digits></Pin></Account>`;
    expect((await post(url, await secure(envelope(ORDER_XML, header), policy))).text).toMatch(/FailedCheck/);
    expect(errors).toMatchObject([{ code: 'value-invalid' }]);
  });

  test.each([undefined, refusalFault])('altered ciphertext gets one answer, however far it gets', async (hook) => {
    const policy = { encrypt: ENCRYPT, algorithms: { cipher: 'aes128-cbc' }, response: 'unprotected' };
    const { url, errors } = await serve({ policy, refusalFault: hook });
    const sealed = (body) => secure(envelope(body, '<a:MessageID>urn:1</a:MessageID>'), policy);
    const requests = [
      editCiphertext(await sealed(ORDER_XML), 1, flip(0)),
      await sealed(ORDER_XML.replace('>6<', '>six<')),
      await sealed('<Unknown/>'),
    ];
    const answers = new Set();
    for (const xml of requests) answers.add(await post(url, xml).then(({ status, text }) => status + text));
    expect(new Set(errors.map(({ code }) => code)).size).toBe(3);
    expect([...answers]).toEqual([expect.stringMatching(/FailedCheck/)]);
  });
});

describe('frameworks', () => {
  async function mounted(parser) {
    const app = express();
    const { url } = await listen(http.createServer(app));
    const made = await service({ endpoint: url, policy: SEALED, limits: { messageBytes: 20_000 } });
    app.use(parser).use('/orders', made.server);
    return { ...made, url, client: await connect(url, { policy: SEALED }) };
  }

  test.each([
    ['a parser of other types', express.json()],
    ['express.raw', express.raw({ type: '*/*' })],
    ['express.text', express.text({ type: '*/*' })],
  ])('Express serves calls and the WSDL behind %s', async (_, parser) => {
    const { client, url } = await mounted(parser);
    expect(await client.call('Place', { wine: 'Rosé', bottles: 6 })).toEqual(RECEIPT);
    expect((await get(`${url}?wsdl`)).text).toContain(`location="${url}"`);
    expect((await post(url, 'x'.repeat(30_000))).status).toBe(413);
  });

  test('a parser that keeps no bytes gets a clear error', async () => {
    const { client, errors } = await mounted(express.urlencoded({ type: '*/*' }));
    await expectRefusal(client.call('Place', MERLOT), 'soap-fault');
    expect(errors[0].message).toMatch(/body parser has consumed the request; mount/);
  });

  test('Fastify hands over the raw request', async () => {
    const endpoint = 'http://bank.example/orders';
    const { server } = await service({ endpoint, policy: SEALED });
    const app = Fastify();
    onTestFinished(() => app.close());
    app.addContentTypeParser(['text/xml', 'application/soap+xml'], (_request, _body, done) => done(null));
    app.all('/orders', (request, reply) => server(request.raw, reply.hijack().raw));
    const via = `${await app.listen({ host: '127.0.0.1', port: 0 })}/orders`;
    expect(await (await connect(endpoint, { via, policy: SEALED })).call('Place', MERLOT)).toEqual(RECEIPT);
    expect((await get(`${via}?wsdl`)).text).toContain(`location="${endpoint}"`);
  });
});
