import { once } from 'node:events';
import net from 'node:net';
import { PassThrough } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { DEFAULT_LIMITS } from '../../src/limits.js';
import { readBody } from '../../src/transport/http-body.js';
import { expectRefusal } from '../support/messages.js';
import { chunked, connect, dial, envelope, gate, listen, MERLOT, mock, OPEN, ORDER_XML, post } from './fixture.js';
import { CANCEL_XML, RECEIPT, RECEIPT_XML, record, serve, service } from './fixture.js';

const head = (headers) => `POST /orders HTTP/1.1\r\nHost: x\r\nContent-Type: text/xml\r\n${headers}\r\n\r\n`;
const httpRequest = (xml) => Buffer.from(head(`Content-Length: ${xml.length}`) + xml);
const openSockets = () => process.getActiveResourcesInfo().filter((name) => name === 'TCPSocketWrap').length;
const expectNoSockets = () => vi.waitFor(() => expect(openSockets()).toBe(0), { timeout: 20_000 });

async function expectServing(url) {
  const client = await connect(url, { policy: OPEN });
  expect(await client.call('Place', MERLOT)).toMatchObject({ number: 6 });
  await client.close();
  await expectNoSockets();
}

describe.each([
  ['http', httpRequest],
  ['soap.tcp', (data) => record({ data })],
])('a server over %s keeps serving and leaks no socket', (scheme, frame) => {
  const whole = frame(envelope());
  const impatient = { policy: OPEN, timeout: 1 };

  test('when connections are closed or reset at any point of a request', async () => {
    const { url, calls } = await serve({ policy: OPEN }, scheme);
    for (const cut of [0, 1, 11, 12, 40, 90, whole.length - 5]) {
      for (const drop of ['end', 'resetAndDestroy']) {
        const { socket, ended } = await dial(url);
        socket.write(whole.subarray(0, cut), () => socket[drop]());
        await ended;
      }
    }
    expect(calls).toEqual([]);
    await expectServing(url);
  });

  test('when senders say nothing, stop half-way or trickle', async () => {
    const { url, calls } = await serve(impatient, scheme);
    const long = frame(envelope(ORDER_XML + ' '.repeat(100_000)));
    const peers = await Promise.all([0, 5, 150, 0, 150].map(async (sent) => ({ ...(await dial(url)), sent })));
    for (const { socket, sent } of peers) socket.write(long.subarray(0, sent));
    const trickle = setInterval(
      () => peers.slice(3).forEach((peer) => peer.socket.write(long.subarray(peer.sent, ++peer.sent))),
      100,
    );
    onTestFinished(() => clearInterval(trickle));
    await Promise.all(peers.map(({ ended }) => ended));
    expect(calls).toEqual([]);
    await expectServing(url);
  });

  test('when a client leaves while its handler runs, which is told', async () => {
    const entered = gate();
    const Place = async ({ wine }, { signal }) => {
      if (wine === 'Slow') await (entered.open(), once(signal, 'abort'));
      return RECEIPT;
    };
    const { url, server } = await serve({ policy: OPEN, handlers: { Place } }, scheme);
    const { socket } = await dial(url);
    socket.write(frame(envelope().replace('Merlot', 'Slow')));
    await entered.opened;
    socket.resetAndDestroy();
    await expectServing(url);
    await server.close();
  });

  test('when a client never reads its reply', async () => {
    const entered = gate();
    const Place = ({ wine }) => (entered.open(), { number: 6, customer: 'x'.repeat(wine === 'Large' ? 2e7 : 1) });
    const { url } = await serve({ ...impatient, handlers: { Place } }, scheme);
    const { socket } = await dial(url);
    socket.pause().write(frame(envelope().replace('Merlot', 'Large')));
    await entered.opened;
    await vi.waitFor(() => expect(openSockets()).toBeLessThan(2), { timeout: 20_000 });
    socket.destroy();
    await expectServing(url);
  });

  test('until close, which drops idle connections and gives up on a handler that hangs', async () => {
    const entered = gate();
    const Place = () => (entered.open(), new Promise(() => {}));
    const { url, server } = await serve({ ...impatient, handlers: { Place } }, scheme);
    const peers = [await dial(url), await dial(url)];
    peers[0].socket.write(whole);
    await entered.opened;
    await Promise.all([server.close(), ...peers.map(({ ended }) => ended)]);
    await expectNoSockets();
  });
});

describe('size limits hold before a request is read whole', () => {
  const options = { policy: OPEN, limits: { messageBytes: 10_000 } };

  test.each([
    ['a declared length', 'http', head('Content-Length: 10001'), /^HTTP\/1.1 413/],
    [
      'an endless chunked body',
      'http',
      `${head('Transfer-Encoding: chunked')}ffffff\r\n${'x'.repeat(10_001)}`,
      /^HTTP\/1.1 413/,
    ],
    ['a DIME length', 'soap.tcp', record({ length: 0xffffffff }), /soap:Client/],
    ['DIME chunks that add up', 'soap.tcp', chunked('x'.repeat(20_000), 4000).subarray(0, 9000), /soap:Client/],
  ])('%s', async (_, scheme, start, answer) => {
    const { url, errors } = await serve(options, scheme);
    const { socket, ended } = await dial(url);
    socket.write(start);
    expect(String(await ended)).toMatch(answer);
    expect(errors).toMatchObject([{ code: 'limit-exceeded' }]);
  });

  test('a small body that inflates', async () => {
    const { url } = await serve(options);
    expect((await post(url, gzipSync(Buffer.alloc(5e6)), { 'Content-Encoding': 'gzip' })).status).toBe(413);
    expect((await post(url, envelope(), { 'Content-Encoding': 'lzma' })).status).toBe(500);
  });
});

test('a request may not inflate a hundredfold past its first megabyte, but a reply may', async () => {
  const padded = (body, size) => gzipSync(envelope(body + ' '.repeat(size)));
  const gzip = { 'Content-Encoding': 'gzip', 'Content-Type': 'text/xml' };
  const { url, errors } = await serve({ policy: OPEN });
  expect((await post(url, padded(ORDER_XML, 1e6), gzip)).status).toBe(200);
  expect((await post(url, padded(ORDER_XML, 2e6), gzip)).status).toBe(413);
  expect((await post(url, envelope(), gzip)).status).toBe(500);
  expect(errors).toMatchObject([{ code: 'limit-exceeded' }, { code: 'frame-invalid' }]);
  const other = await mock((_, response) => response.writeHead(200, gzip).end(padded(RECEIPT_XML, 2e6)));
  expect(await (await connect(other.url, { policy: OPEN })).call('Place', MERLOT)).toMatchObject({ number: 6 });
});

test('a body keeps none of the pieces that it came in, which may be a byte each', async () => {
  const message = Object.assign(new PassThrough(), { headers: {} });
  const body = readBody(message, DEFAULT_LIMITS, new AbortController().signal);
  const piece = Buffer.from('a');
  message.on('data', () => piece.fill('x')).end(piece);
  expect(String(await body)).toBe('a');
});

test('requests that wait behind another on a lost connection are told, and let the server close', async () => {
  const signals = [];
  const Place = async (_, { signal }) => (signals.push(signal), await once(signal, 'abort'), RECEIPT);
  const { url, server } = await serve({ policy: OPEN, handlers: { Place, Cancel() {} }, timeout: 3600 });
  const { socket } = await dial(url);
  socket.write(Buffer.concat([ORDER_XML, CANCEL_XML, ORDER_XML].map((body) => httpRequest(envelope(body)))));
  await vi.waitFor(() => expect(signals).toHaveLength(2));
  socket.destroy();
  await vi.waitFor(() => expect(signals.map(({ aborted }) => aborted)).toEqual([true, true]));
  await server.close();
});

test('a mounted server times out a slow body by itself, and turns requests away once closed', async () => {
  const { server } = await service({ policy: OPEN, timeout: 0.1 });
  const { url } = await mock(server);
  const { socket, ended } = await dial(url);
  socket.write(head('Content-Length: 100'));
  expect(String(await ended)).toMatch(/^HTTP\/1.1 408/);
  await server.close();
  expect((await post(url, envelope())).status).toBe(503);
});

describe('soap.tcp', () => {
  const order = (bottles) => envelope().replace('>6<', `>${bottles}<`);
  const reply = record({ data: envelope(RECEIPT_XML) });
  const peer = (onRequest) =>
    listen(
      net.createServer((socket) => socket.on('data', () => onRequest(socket))),
      'soap.tcp',
    );

  test('a server answers whole, chunked and refused messages on one connection, in order', async () => {
    const { url } = await serve({ policy: OPEN }, 'soap.tcp');
    const { socket, ended } = await dial(url);
    socket.end(Buffer.concat([record({ data: order(1) }), record({ data: '<' }), chunked(order(2), 7)]));
    expect(String(await ended)).toMatch(/number>1<[^]*soap:Client[^]*number>2</);
  });

  test('a server hangs up on a peer that does not speak DIME', async () => {
    const { url, errors } = await serve({ policy: OPEN }, 'soap.tcp');
    const { socket, ended } = await dial(url);
    socket.write(httpRequest(envelope()));
    await ended;
    expect(errors).toMatchObject([{ code: 'frame-invalid' }]);
  });

  test('a one-way message does not make later calls of its action one-way', async () => {
    const { url } = await peer((socket) => socket.once('end', () => socket.destroy()).write(reply));
    const client = await connect(url, { policy: OPEN });
    const end = vi.spyOn(net.Socket.prototype, 'end');
    onTestFinished(() => end.mockRestore());
    await client.send(envelope(), { action: 'urn:a', oneWay: true });
    end.mockClear();
    await client.send(envelope(), { action: 'urn:a' });
    expect(end.mock.contexts.filter(({ server }) => !server)).toEqual([]);
  });

  test('a client reuses its connection, and replaces one that was closed', async () => {
    const used = [];
    const { url, sockets } = await peer((socket) => (used.push(socket), socket.write(reply)));
    const client = await connect(url, { policy: OPEN });
    for (let count = 0; count < 3; count++) await client.call('Place', MERLOT);
    expect(new Set(used).size).toBe(1);
    used[0].end();
    await vi.waitFor(() => expect(sockets.size).toBe(0));
    expect(await client.call('Place', MERLOT)).toMatchObject({ number: 6 });
    await client.close();
    await expectNoSockets();
  });

  test('a client does not take a message that nobody asked for as its next reply', async () => {
    const extra = record({ data: envelope(RECEIPT_XML.replace('>6<', '>666<')) });
    const used = [];
    const { url, sockets } = await peer((socket) => (used.push(socket), socket.write(reply)));
    const client = await connect(url, { policy: OPEN });
    await client.call('Place', MERLOT);
    used[0].write(extra);
    await vi.waitFor(() => expect(sockets.size).toBe(0));
    expect(await client.call('Place', MERLOT)).toMatchObject({ number: 6 });
  });

  test('a client reports half a reply as a failed connection', async () => {
    const { url } = await peer((socket) => socket.end(reply.subarray(0, 50)));
    await expectRefusal(
      (await connect(url, { policy: OPEN })).call('Place', MERLOT),
      'connection-failed',
      /whole reply/,
    );
  });
});
