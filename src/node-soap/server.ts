import type { ServerSecurity } from '../conversation/index.js';
import type { VerifiedMessage } from '../evidence/index.js';
import type { SoapServerOptions } from '../transport/server.js';
import { badOption } from '../transport/wire.js';
import { Gate } from './gate.js';
import { claim, type ServerInternals } from './internals.js';
import { jobOf, Runner } from './runner.js';

/** What node-soap's `listen` or `createServerless` gives. */
export interface NodeSoapServer {
  readonly services: object;
  processRequest(xml: string): Promise<object>;
}

export interface SecureServerOptions
  extends ServerSecurity, Pick<SoapServerOptions, 'transport' | 'onError' | 'refusalFault'> {
  /** The address that clients know. By default, that of the port in the WSDL. */
  readonly endpoint?: string;
  /** Seconds that a client may take to send its request. Default 60. */
  readonly timeout?: number;
}

/**
 * Has a node-soap server verify each request and secure each reply, under `policy` or else that of its WSDL. It takes
 * effect at once. If it rejects, every request is refused.
 *
 * @example
 * const server = soap.listen(httpServer, '/orders', services, wsdlText);
 * await secureServer(server, { tokens: [await x509({ key, cert })], trust: [ca] });
 */
export async function secureServer(server: NodeSoapServer, options: SecureServerOptions = {}): Promise<void> {
  const internals = claim<ServerInternals>(server, 'server', [
    '_requestListener',
    '_processRequestXml',
    '_getSoapAction',
    '_executeMethod',
    '_sendHttpResponse',
  ]);
  const gate = new Gate(internals, new Runner(internals), options);
  const listener = internals._requestListener.bind(internals);
  // Every way to a handler leads through `_processRequestXml`. The listener is replaced because node-soap's own has no
  // size limit, reads everything as UTF-8, and crashes on bad gzip.
  internals._processRequestXml = (request, response, xml) => void gate.serve(request, response, xml);
  internals._requestListener = (request, response) =>
    request.method === 'POST' ? void gate.serve(request, response) : listener(request, response);
  await gate.ready;
}

/**
 * The verified message behind the `req` that node-soap gives a handler as its fourth argument.
 *
 * @example
 * Place: (order, callback, headers, req) => place(order, verifiedRequest(req).identity)
 */
export function verifiedRequest(request: object): VerifiedMessage {
  const job = jobOf(request);
  if (!job) throw badOption("this request was not verified; pass a handler's fourth argument, and call secureServer");
  return job.message;
}
