import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { buffer } from 'node:stream/consumers';
import * as soap from 'soap';
import { secureClient, secureServer, verifiedRequest } from 'soapseal/node-soap';
import { onTestFinished } from 'vitest';
import * as W from '../policy/standard-xml.js';
import { credential, ORDERS, parties, USERS } from '../support/messages.js';
import { testPki } from '../support/pki.js';
import { clientKeys, envelope, PLACE, RECEIPT_XML, WSDL, WSDL_TEXT } from '../transport/fixture.js';

export const XML = { 'Content-Type': 'text/xml; charset=utf-8' };
export const ACCOUNT_XML = `<Account xmlns="${ORDERS}">A-17</Account>`;
export const HTTPS = () => ({ key: testPki().tls.key, cert: testPki().tls.cert });

/** The order service's WSDL with a WS-Policy on its binding. */
export function withPolicy(policy, wsdl = WSDL_TEXT) {
  return wsdl.replace('<soap:binding', `${policy}<soap:binding`);
}

export const SIGN_ENCRYPT = W.policy(W.asymmetric() + W.SIGN_BODY + W.ENCRYPT_BODY);

export async function serverKeys() {
  return { tokens: [await credential(testPki().server)], trust: [testPki().ca.cert], users: USERS };
}

/** Gives the URL of /orders. */
export async function listening(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    server.closeAllConnections();
  });
  return `${server instanceof https.Server ? 'https' : 'http'}://127.0.0.1:${server.address().port}/orders`;
}

/** node-soap's services, which note what they are given in `calls`. */
export function orderServices(calls, ports = ['OrdersPort'], own = {}) {
  const handlers = (port) => {
    const note = (operation, input, headers, request) =>
      calls.push({ port, operation, input, headers, message: verifiedRequest(request) });
    return {
      async Place(input, _callback, headers, request) {
        note('Place', input, headers, request);
        if (input?.bottles === 13)
          throw { Fault: { faultcode: 'soap:Client', faultstring: 'Too many', statusCode: 500 } };
        return { number: input?.bottles, customer: verifiedRequest(request).identity?.name ?? 'nobody' };
      },
      Cancel: (input, _callback, headers, request) => void note('Cancel', input, headers, request),
      ...own,
    };
  };
  return { OrderService: Object.fromEntries(ports.map((port) => [port, handlers(port)])) };
}

/** A secured node-soap server. With `app` it is mounted in Express. */
export async function soapServer(security = {}, { xml = WSDL_TEXT, app, tls, ports, handlers, ...options } = {}) {
  const [calls, errors] = [[], []];
  const host = tls ? https.createServer(tls, app) : http.createServer(app);
  const url = await listening(host);
  const services = orderServices(calls, ports, handlers);
  const server = soap.listen(app ?? host, { path: '/orders', services, xml, ...options });
  await secureServer(server, {
    ...(await serverKeys()),
    endpoint: url,
    onError: (error) => errors.push(error),
    ...security,
  });
  return { server, url, calls, errors };
}

export function plainClient(url, { wsdl = WSDL, ...options } = {}) {
  return soap.createClientAsync(wsdl, { endpoint: url, disableCache: true, ...options });
}

export async function soapClient(url, security = {}, options = {}) {
  const client = await plainClient(url, options);
  await secureClient(client, { ...(await clientKeys()), ...security });
  return client;
}

/** A server that answers with the text, or the `{ status, headers, body }`, that `answer` gives. */
export async function mock(answer) {
  const requests = [];
  const url = await listening(
    http.createServer(async (incoming, response) => {
      const bytes = await buffer(incoming);
      const request = {
        bytes,
        xml: bytes.toString(),
        headers: incoming.headers,
        method: incoming.method,
        url: incoming.url,
      };
      requests.push(request);
      const given = await answer(request);
      const { status = 200, headers = XML, body } = typeof given === 'string' ? { body: given } : given;
      response.writeHead(status, headers).end(body);
    }),
  );
  return { url, requests };
}

/** A server that secures `reply` properly, and then lets `change` at it. */
export async function replying(change = (xml) => xml, { reply = envelope(RECEIPT_XML), policy } = {}) {
  const { server } = await parties(policy);
  return mock(async ({ xml }) => change((await server.secure(reply, { inReplyTo: await server.verify(xml) })).xml));
}

export async function post(url, body, headers = {}) {
  const response = await fetch(url, {
    method: 'POST',
    body,
    headers: { ...XML, SOAPAction: `"${PLACE}"`, ...headers },
  });
  return { status: response.status, text: await response.text() };
}

/** An MTOM package of an envelope and of attachments by Content-ID. */
export function multipart(xml, attachments) {
  const part = (id, type, body) => [`--b 1\r\nContent-Type: ${type}\r\nContent-ID: <${id}>\r\n\r\n`, body, '\r\n'];
  const pieces = [
    ...Object.entries(attachments).flatMap(([id, bytes]) => part(id, 'application/octet-stream', bytes)),
    ...part('root', 'application/xop+xml; charset=utf-8', xml),
    '--b 1--\r\n',
  ];
  return {
    headers: { 'Content-Type': 'multipart/related; type="application/xop+xml"; boundary="b 1"; start="<root>"' },
    body: Buffer.concat(pieces.map((piece) => Buffer.from(piece))),
  };
}

export const include = (id) => `<xop:Include xmlns:xop="http://www.w3.org/2004/08/xop/include" href="cid:${id}"/>`;
