import type { IncomingMessage, ServerResponse } from 'node:http';
import type { TlsOptions } from 'node:tls';
import type { Contract } from '../codec/index.js';
import type { ServerSecurity } from '../conversation/index.js';
import type { FaultCode } from '../errors.js';
import type { Identity, TransportFacts, VerifiedMessage } from '../evidence/index.js';
import type { Fault } from '../soap/index.js';
import type { MessageHeaders } from './contracts.js';
import type { DiscoveryMethod } from './discovery.js';

export interface HandlerContext extends MessageHeaders {
  /** The sender whom the policy asked for, if it asked for one. */
  readonly identity?: Identity;
  /** Put the values of the reply's declared headers here. */
  readonly replyHeaders: Record<string, unknown>;
  /** Fires when the connection is lost. */
  readonly signal: AbortSignal;
  /** Absent over soap.tcp. No signature covers anything in it. */
  readonly httpRequest?: IncomingMessage;
}

/** Returns the reply's envelope, or nothing for a one-way message. */
export type ActionHandler = (
  request: VerifiedMessage,
  context: HandlerContext,
) => string | Uint8Array | void | Promise<string | Uint8Array | void>;

/** The default for `handlers`, which a generated interface replaces. The shape of an input is the WSDL's. */
type OperationHandlers = Readonly<Record<string, (input: never, context: HandlerContext) => unknown>>;

export interface SoapServerOptions<Handlers extends object = OperationHandlers> extends ServerSecurity {
  /** The path of a WSDL to implement and to publish. Its policy applies unless `policy` is given. */
  readonly wsdl?: string | URL;
  /** The name of a port or binding of the WSDL. By default, the first document/literal one. */
  readonly port?: string;
  /** What `soapseal generate` writes, in place of `wsdl`. */
  readonly contract?: Contract;
  /** A method `(input, context) => output` for each operation. */
  readonly handlers?: Handlers;
  /** Handlers of whole envelopes, by SOAP action. */
  readonly actions?: Readonly<Record<string, ActionHandler>>;
  /** The address that clients know. By default the one given to `listen`, or else that of the WSDL or contract. */
  readonly endpoint?: string;
  /** How the WSDL is published. By default in every way that the policy allows. */
  readonly publish?: readonly DiscoveryMethod[];
  /** What a proxy in front of the server vouches for. By default only the request's own socket counts. */
  readonly transport?: TransportFacts | ((request: IncomingMessage) => TransportFacts);
  /** Seconds that a peer may take to send a request or read a reply, and that `close` waits. Default 60. */
  readonly timeout?: number;
  /** Is told why a request was refused or failed. By default, the server's own failures become process warnings. */
  readonly onError?: (error: unknown, request?: VerifiedMessage) => void;
  /** Replaces the standard fault for a refused request. It sees only the code that would go on the wire. */
  readonly refusalFault?: (code: FaultCode) => Fault | undefined;
}

/** A request handler for `node:http`, Express or Fastify, which can also listen by itself. */
export interface SoapServer {
  (request: IncomingMessage, response: ServerResponse): void;
  /** Serves an http, https or soap.tcp URL, and gives it back with the port that was chosen for 0. */
  listen(url: string | URL, options?: { readonly tls?: TlsOptions }): Promise<string>;
  /** Stops taking requests, finishes those under way, and closes what `listen` opened. */
  close(): Promise<void>;
}

/**
 * @example
 * const server = await createSoapServer({
 *   wsdl: 'orders.wsdl',
 *   tokens: [await x509({ key, cert })],
 *   trust: [ca],
 *   handlers: { PlaceOrder: (order: Order, { identity }) => place(order, identity) },
 * });
 * await server.listen('http://127.0.0.1:8080/orders');
 */
export function createSoapServer(options: SoapServerOptions): Promise<SoapServer>;
/** For handlers that implement a generated interface. */
export function createSoapServer<Handlers extends object>(options: SoapServerOptions<Handlers>): Promise<SoapServer>;
export async function createSoapServer(options: SoapServerOptions<object> = {}): Promise<SoapServer> {
  return (await import('./host.js')).createHost(options);
}
