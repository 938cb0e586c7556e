import { IncomingMessage } from 'node:http';
import { ParserError, quote } from '../errors.js';
import type { TransportFacts } from '../evidence/index.js';
import { limitExceeded, type Limits } from '../limits.js';
import { readBody } from '../transport/http-body.js';
import { socketFacts } from '../transport/http-facts.js';
import { actionOf, isSoapType, parseContentType } from '../transport/http-headers.js';
import { badOption, timeoutOf, withDeadline, type WireMessage } from '../transport/wire.js';
import type { ServerRequest } from './internals.js';
import { unpack } from './mtom.js';
import { headerOf } from './post.js';
import type { SecureServerOptions } from './server.js';

export interface Delivery extends WireMessage {
  readonly action?: string;
  readonly transport: TransportFacts;
}

/** A request as it came. `given` is the body that a serverless platform has read. */
export async function deliveryOf(
  request: ServerRequest,
  given: unknown,
  { transport = socketFacts, timeout }: SecureServerOptions,
  limits: Limits,
): Promise<Delivery> {
  // Serverless platforms keep the case that the client wrote.
  const contentType = headerOf(request.headers, 'content-type');
  const type = parseContentType(contentType);
  const isMultipart = type.type === 'multipart/related';
  if (contentType !== undefined && !isSoapType(type) && !isMultipart) {
    throw new ParserError('frame-invalid', `the content type ${quote(type.type)} is not SOAP's`);
  }
  const action = actionOf({ soapaction: headerOf(request.headers, 'soapaction') }, type);
  const facts = typeof transport === 'function' ? transport(request as IncomingMessage) : transport;
  const body = given ?? (await bodyOf(request, limits, timeoutOf(timeout)));
  if (typeof body !== 'string' && !(body instanceof Uint8Array)) {
    throw badOption('the body of the request is neither text nor bytes; have the body parser keep the bytes');
  }
  if (Buffer.byteLength(body) > limits.messageBytes) throw limitExceeded(limits, 'messageBytes');
  const bytes = Buffer.from(body);
  const charset = typeof body === 'string' ? 'utf-8' : type.charset;
  return { ...(isMultipart ? unpack(bytes, type, limits) : { bytes, charset }), action, transport: facts };
}

async function bodyOf(request: ServerRequest, limits: Limits, timeout: number): Promise<unknown> {
  if (request instanceof IncomingMessage && !request.readableDidRead && !request.readableEnded) {
    return withDeadline(timeout, undefined, (signal) => readBody(request, limits, signal));
  }
  return (request as { body?: unknown }).body;
}
