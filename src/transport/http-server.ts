import type { IncomingMessage, ServerResponse } from 'node:http';
import { ParserError, quote, TransportError } from '../errors.js';
import { limitExceeded } from '../limits.js';
import { readBody } from './http-body.js';
import { endOf } from './http-end.js';
import { announcedVersion, socketFacts, statusOf, unreadStatus } from './http-facts.js';
import { actionOf, contentTypeOf, isSoapType, parseContentType } from './http-headers.js';
import { answerMetadata } from './metadata.js';
import type { Publisher } from './publisher.js';
import type { Reply } from './replies.js';
import type { SoapServerOptions } from './server.js';
import type { Delivery, Service } from './service.js';
import { badOption, timedOut, type WireMessage } from './wire.js';

interface HttpSite {
  readonly service: Service;
  readonly publisher?: Publisher;
  readonly endpoint?: string;
  readonly transport?: SoapServerOptions['transport'];
  /** In milliseconds. */
  readonly timeout: number;
}

export function sendText(response: ServerResponse, status: number, text: string): void {
  send(response, status, 'text/plain; charset=utf-8', Buffer.from(`${text}\n`));
}

/** Answers one request. It does not throw. */
export async function serveHttp(site: HttpSite, request: IncomingMessage, response: ServerResponse): Promise<void> {
  const { service, endpoint } = site;
  const soapVersion = announcedVersion(request.headers['content-type']);
  try {
    if (endpoint === undefined) throw badOption('the server does not know its own address; pass it as endpoint');
    if (request.method === 'POST') await servePost(site, { endpoint, soapVersion }, request, response);
    else await serveDocument(site, endpoint, request, response);
  } catch (error) {
    sendReply(response, service.refuse(error, { soapVersion, addressing: {} }), unreadStatus(error));
  }
  // The handler may take as long as it needs, but the reader of its reply may not.
  if (!response.writableFinished) response.setTimeout(site.timeout, () => response.destroy());
}

async function serveDocument(
  { publisher }: HttpSite,
  endpoint: string,
  { method, url = '' }: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  if (!publisher?.offers('get') || !['GET', 'HEAD'].includes(method!) || !/[?&](wsdl|xsd)(=|&|$)/i.test(url)) {
    return sendText(response.setHeader('Allow', 'POST'), 405, 'This is a SOAP endpoint. POST an envelope to it.');
  }
  const document = await publisher.document(endpoint, url);
  if (!document) return sendText(response, 404, 'There is no such document.');
  send(response, 200, 'text/xml; charset=utf-8', Buffer.from(`<?xml version="1.0" encoding="UTF-8"?>\n${document}\n`));
}

async function servePost(
  site: HttpSite,
  known: Pick<Delivery, 'endpoint' | 'soapVersion'>,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const { service } = site;
  const type = parseContentType(request.headers['content-type']);
  if (!isSoapType(type)) {
    service.reporter.report(new ParserError('frame-invalid', `the content type ${quote(type.type)} is not SOAP's`));
    return sendText(response, 415, 'Send text/xml or application/soap+xml.');
  }
  const lost = new AbortController();
  void endOf(response).then(() => {
    if (!response.writableFinished) lost.abort(new TransportError('connection-failed', 'the client has gone'));
  });
  const delivery: Delivery = {
    ...known,
    action: actionOf(request.headers, type),
    transport:
      typeof site.transport === 'function' ? site.transport(request) : (site.transport ?? socketFacts(request)),
    signal: lost.signal,
    httpRequest: request,
    ...(await bodyOf(site, request, type.charset)),
  };
  const reply = (await answerMetadata(site, delivery)) ?? (await service.answer(delivery));
  if (reply) sendReply(response, reply);
  else send(response, 202);
}

async function bodyOf(
  { service, timeout }: HttpSite,
  request: IncomingMessage,
  charset?: string,
): Promise<WireMessage> {
  const { limits } = service;
  if (request.readableDidRead || request.readableEnded) {
    const { body } = request as { body?: unknown };
    if (typeof body !== 'string' && !(body instanceof Uint8Array)) {
      throw badOption(
        'a body parser has consumed the request; mount the SOAP server before it, or have it keep the bytes',
      );
    }
    if (Buffer.byteLength(body) > limits.messageBytes) throw limitExceeded(limits, 'messageBytes');
    return typeof body === 'string' ? { bytes: Buffer.from(body), charset: 'utf-8' } : { bytes: body, charset };
  }
  const deadline = new AbortController();
  const timer = setTimeout(() => deadline.abort(timedOut('the request', timeout)), timeout);
  try {
    return { bytes: await readBody(request, limits, deadline.signal), charset };
  } finally {
    clearTimeout(timer);
  }
}

function sendReply(response: ServerResponse, reply: Reply, status = statusOf(reply)): void {
  send(response, status, contentTypeOf(reply.message), reply.message.bytes);
}

function send(response: ServerResponse, status: number, type?: string, body: Uint8Array = Buffer.alloc(0)): void {
  if (response.headersSent) return void response.destroy();
  // Node would otherwise read the rest of a refused body, however long, to keep the connection.
  if (!response.req.complete) response.setHeader('Connection', 'close');
  response.writeHead(status, { ...(type && { 'Content-Type': type }), 'Content-Length': body.length }).end(body);
}
