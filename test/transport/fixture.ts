import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import http from 'node:http';
import net from 'node:net';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { createEnforcer, createSoapServer, ServiceFault, SoapClient } from 'soapseal';
import { onTestFinished } from 'vitest';
import { credential, ENCRYPT, ORDERS, SIGN, SOAP, USERS } from '../support/messages.js';
import { testPki } from '../support/pki.js';
import { folderOf } from '../wsdl/support.js';

export const WSDL = fileURLToPath(new URL('../../examples/orders.wsdl', import.meta.url));
export const WSDL_TEXT = readFileSync(WSDL, 'utf8');
export const SOAP12 = 'http://www.w3.org/2003/05/soap-envelope';
export const PLACE = `${ORDERS}/Place`;
export const CANCEL = `${ORDERS}/Cancel`;
export const MERLOT = { wine: 'Merlot', bottles: 6 };
export const RECEIPT = { number: 6, customer: 'CN=WSE2QuickStartClient' };
export const ORDER_XML = `<Order xmlns="${ORDERS}"><wine>Merlot</wine><bottles>6</bottles></Order>`;
export const CANCEL_XML = `<Cancellation xmlns="${ORDERS}">7</Cancellation>`;
export const RECEIPT_XML = `<Receipt xmlns="${ORDERS}"><number>6</number><customer>x</customer></Receipt>`;
export const OPEN = { request: 'unprotected' };
export const SIGNED = { sign: SIGN };
export const SEALED = { sign: SIGN, encrypt: ENCRYPT };

export const envelope = (body = ORDER_XML, headers = '', soap = SOAP) =>
  `<s:Envelope xmlns:s="${soap}" xmlns:a="http://www.w3.org/2005/08/addressing"><s:Header>${headers}</s:Header><s:Body>${body}</s:Body></s:Envelope>`;

export const asSoap12 = (wsdl) => wsdl.replace('wsdl/soap/"', 'wsdl/soap12/"');

/** Writes files to a folder that lasts for the test, and gives the path of the first. */
export function files(contents) {
  return join(folderOf(contents), Object.keys(contents)[0]);
}

export async function clientKeys() {
  const { ca, client, server } = testPki();
  return { tokens: [await credential(client)], trust: [ca.cert], peers: [server.cert] };
}

export async function secure(xml, policy, call = {}) {
  return (await createEnforcer({ ...(await clientKeys()), policy }).secure(xml, call)).xml;
}

/** The order service, not yet listening. `calls` holds what its handlers were given, and `errors` what onError was. */
export async function service(options = {}) {
  const [calls, errors] = [[], []];
  const handlers = {
    Place(input, context) {
      calls.push({ input, context });
      if (input.bottles > 12)
        throw new ServiceFault('Too many', { faultName: 'OutOfStock', detail: { available: 12 } });
      return { number: input.bottles, customer: context.identity?.name ?? 'nobody' };
    },
    Cancel: (input, context) => void calls.push({ input, context }),
  };
  const server = await createSoapServer({
    wsdl: WSDL,
    tokens: [await credential(testPki().server)],
    trust: [testPki().ca.cert],
    users: USERS,
    handlers,
    onError: (error) => errors.push(error),
    ...options,
  });
  onTestFinished(() => server.close());
  return { server, calls, errors };
}

export async function serve(options = {}, scheme = 'http', tls = {}) {
  const made = await service(options);
  const listening = scheme === 'https' ? { tls: { ...testPki().tls, ...tls } } : {};
  return { ...made, url: await made.server.listen(`${scheme}://127.0.0.1:0/orders`, listening) };
}

export async function discover(source, options = {}) {
  const client = await SoapClient.fromWsdl(source, { ...(await clientKeys()), ...options });
  onTestFinished(() => client.close());
  return client;
}

export const connect = (endpoint, options = {}) => discover(options.wsdl ?? WSDL, { endpoint, ...options });

/** Puts a Node server on loopback for the length of the test. */
export async function listen(server, scheme = 'http') {
  const sockets = new Set();
  server.on('connection', (socket) =>
    sockets.add(socket.on('error', () => {}).on('close', () => sockets.delete(socket))),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return { url: `${scheme}://127.0.0.1:${server.address().port}/orders`, sockets };
}

export const mock = (handler) => listen(http.createServer(handler));

export async function post(url, body, headers = {}, method = 'POST') {
  const request = http.request(url, { method, agent: false, headers: { 'Content-Type': 'text/xml', ...headers } });
  const [response] = await once(request.on('error', () => {}).end(body), 'response');
  return { status: response.statusCode, headers: response.headers, text: (await response.toArray()).join('') };
}

export const get = (url, headers = {}) => post(url, undefined, headers, 'GET');

/** A bare connection. `ended` gives all that the server sent before it hung up. */
export async function dial(url) {
  const socket = net.connect(Number(new URL(url).port), '127.0.0.1');
  const pieces = [];
  socket.on('data', (piece) => pieces.push(piece)).on('error', () => {});
  const ended = new Promise((resolve) => socket.on('close', () => resolve(Buffer.concat(pieces))));
  onTestFinished(() => void socket.destroy());
  await once(socket, 'connect');
  return { socket, ended };
}

/** A DIME record, laid out from the specification's table and not by the code under test. */
export function record({ first = 0x0e, format = 2, options = '', id = '', type = SOAP, data = '', length } = {}) {
  const fields = [options, id, type, data].map((field) => Buffer.from(field));
  const header = Buffer.from([first, format << 4, ...Buffer.alloc(10)]);
  fields.slice(0, 3).forEach((field, index) => header.writeUInt16BE(field.length, 2 + 2 * index));
  header.writeUInt32BE(length ?? fields[3].length, 8);
  return Buffer.concat([header, ...fields.flatMap((field) => [field, Buffer.alloc(-field.length & 3)])]);
}

export function chunked(text, size) {
  const bytes = Buffer.from(text);
  const records = [];
  for (let at = 0; at < bytes.length; at += size) {
    const first = 0x08 | (at === 0 ? 4 : 0) | (at + size < bytes.length ? 1 : 2);
    records.push(record({ first, data: bytes.subarray(at, at + size), ...(at > 0 && { format: 0, type: '' }) }));
  }
  return Buffer.concat(records);
}

/** A promise and the function that resolves it. */
export function gate() {
  let open;
  const opened = new Promise((resolve) => (open = resolve));
  return { open, opened };
}
