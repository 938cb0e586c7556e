import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from 'node:http';
import type { AgentOptions } from 'node:https';
import { badOption } from '../transport/wire.js';

// What we use of node-soap 1.14. Most of it is private there, and `soap` need not be installed, so it is stated here.

export interface SoapMethod {
  readonly $name: string;
}

export interface SoapPort {
  readonly location: string;
  readonly binding: { readonly methods: Readonly<Record<string, SoapMethod>> };
}

export interface SoapWsdl {
  readonly uri?: string;
  readonly xml?: string;
  /** Set when loading has succeeded. */
  readonly xmlnsInEnvelope?: string;
  readonly definitions: {
    readonly services: Readonly<Record<string, { readonly ports: Readonly<Record<string, SoapPort>> }>>;
  };
  readonly options?: {
    readonly wsdl_options?: HttpOptions;
    readonly httpClient?: HttpClient;
    readonly request?: HttpClient['_request'];
  };
  readonly _includesWsdl: readonly SoapWsdl[];
  callback: (error: unknown, wsdl?: SoapWsdl) => void;
}

export type HttpHeaders = Readonly<Record<string, unknown>>;

export interface Attachment {
  readonly contentId: string;
  readonly body: string | Uint8Array;
}

/** The options of one call, most of which are axios's. */
export interface HttpOptions {
  readonly [name: string]: unknown;
  readonly attachments?: readonly Attachment[];
  readonly headers?: HttpHeaders;
  readonly httpsAgent?: { readonly options?: AgentOptions };
  readonly signal?: AbortSignal;
  /** In milliseconds. */
  readonly timeout?: number;
}

export interface HttpResponse {
  readonly status: number;
  readonly headers?: HttpHeaders;
  readonly data?: unknown;
}

export type HttpCallback = (error: unknown, response?: HttpResponse, body?: unknown) => void;

export interface HttpClient {
  /** The axios instance of node-soap's own client. */
  readonly _request?: { readonly defaults?: HttpOptions };
  request(
    url: string,
    data: string | Buffer,
    callback: HttpCallback,
    headers: HttpHeaders,
    options: HttpOptions,
  ): unknown;
}

export type MethodCallback = (error: unknown, ...results: unknown[]) => void;

export interface ClientInternals {
  readonly wsdl: SoapWsdl;
  readonly returnSaxStream?: boolean;
  httpClient: HttpClient;
  _invoke(
    method: SoapMethod,
    input: unknown,
    location: string,
    callback: MethodCallback,
    options?: HttpOptions,
    headers?: HttpHeaders,
  ): unknown;
}

/** An IncomingMessage, or what a serverless server puts in its place. */
export interface ServerRequest {
  readonly url?: string;
  readonly headers: IncomingHttpHeaders;
}

export interface ServerReply {
  statusCode: number;
  setHeader(name: string, value: string): unknown;
  end(body?: string): unknown;
}

export interface Target {
  readonly serviceName: string;
  readonly portName: string;
  readonly methodName: string;
}

export interface ServerInternals {
  readonly wsdl: SoapWsdl;
  readonly path: string | RegExp;
  _requestListener(request: IncomingMessage, response: ServerResponse): void;
  _processRequestXml(request: ServerRequest, response: ServerReply, xml: string | Uint8Array): void;
  _getSoapAction(request: ServerRequest): string | undefined;
  _executeMethod(target: Target, request: ServerRequest, ...rest: unknown[]): void;
  _sendHttpResponse(response: ServerReply, status: number | undefined, body: string): void;
}

const SECURED = Symbol.for('soapseal.node-soap.secured');

/** Checks that every method we stand in for is there, since without one node-soap would pass us by. */
export function claim<T>(target: object, what: 'client' | 'server', methods: readonly (keyof T & string)[]): T {
  const missing = methods.find((name) => typeof (target as T | undefined)?.[name] !== 'function');
  if (missing) throw badOption(`expected a node-soap 1.14 ${what}, but this has no ${missing}; is an await missing?`);
  if (SECURED in target) throw badOption(`this ${what} is secured already`);
  return Object.defineProperty(target, SECURED, { value: true }) as T;
}
