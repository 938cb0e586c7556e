import type { ClientSecurity } from '../conversation/index.js';
import { quote } from '../errors.js';
import type { TransportFacts } from '../evidence/index.js';
import { resolveLimits } from '../limits.js';
import { readFault, SoapFaultError } from '../soap/index.js';
import type { ScreeningOptions } from '../transport/screening.js';
import { badOption } from '../transport/wire.js';
import { claim, type ClientInternals, type HttpClient, type HttpOptions, type SoapMethod } from './internals.js';
import { Lines } from './lines.js';
import { viewOf } from './view.js';

/** What node-soap's `createClient` gives. */
export interface NodeSoapClient {
  readonly wsdl: object;
  setEndpoint(endpoint: string): void;
}

export interface SecureClientOptions extends ClientSecurity, Pick<ScreeningOptions, 'floor' | 'allowClearPassword'> {
  /** What the connection provides. By default it is read from the URL and from each call's agent and headers. */
  readonly transport?: TransportFacts;
}

export interface SecuredClient {
  /** Cancels the open security contexts. Later calls fail. */
  close(): Promise<void>;
}

/** What passes between the two hooks of one call. */
interface Invocation {
  readonly method: SoapMethod;
  fault?: SoapFaultError;
}

/**
 * Has a node-soap client secure each request and verify each reply, under `policy` or else that of its WSDL. It takes
 * effect at once. If it rejects, so does every call.
 *
 * @example
 * const client = await soap.createClientAsync('orders.wsdl');
 * await secureClient(client, { tokens: [await x509({ key, cert })], trust: [ca] });
 * const [receipt] = await client.PlaceAsync({ wine: 'Merlot', bottles: 6 });
 */
export async function secureClient(client: NodeSoapClient, options: SecureClientOptions = {}): Promise<SecuredClient> {
  const internals = claim<ClientInternals>(client, 'client', ['_invoke']);
  const opening = open(internals, internals.httpClient, options);
  const invocations = new WeakMap<HttpOptions, Invocation>();

  const invoke = internals._invoke.bind(internals);
  internals._invoke = (method, input, location, callback, callOptions, headers) => {
    const own = { ...callOptions };
    const invocation: Invocation = { method };
    invocations.set(own, invocation);
    const done: typeof callback = (error, ...results) => callback(errorOf(error, invocation.fault), ...results);
    return invoke(method, input, location, done, own, headers);
  };

  const request: HttpClient['request'] = (url, data, callback, headers, callOptions) => {
    const exchange = async (): Promise<Parameters<typeof callback>> => {
      // `data` is a promise if a postProcess hook is async.
      const [lines, xml] = await Promise.all([opening, data]);
      const invocation = invocations.get(callOptions);
      if (!invocation) throw badOption(`a secured client's httpClient carries only its own calls, not ${quote(url)}`);
      const { onReply, ...rest } = callOptions;
      const { reply, response } = await lines.call(invocation.method, String(xml), { url, headers, options: rest });
      const view = reply ? viewOf(reply, options.understands) : '';
      const fault = reply && readFault(reply.envelope);
      invocation.fault = fault && new SoapFaultError(fault, { authenticated: reply.bodySigned });
      if (reply && typeof onReply === 'function') await onReply(reply);
      return [null, { ...response, data: view, mtomResponseAttachments: undefined } as typeof response, view];
    };
    // Outside the promise, so that an exception in the application's callback is not taken for a failed call.
    const finish = (results: Parameters<typeof callback>): void => process.nextTick(() => callback(...results));
    exchange().then(finish, (error: unknown) => finish([error]));
  };
  // A new object, since other clients and WSDL downloads may share the old one. With no `requestStream` in it,
  // node-soap cannot parse a reply as it arrives.
  Object.defineProperty(internals, 'httpClient', { value: { request }, writable: false });

  const lines = await opening;
  return { close: () => lines.close() };
}

async function open(client: ClientInternals, http: HttpClient, options: SecureClientOptions): Promise<Lines> {
  if (client.returnSaxStream) throw badOption('returnSaxStream gives out a reply before it is verified; turn it off');
  if (options.policy && options.floor)
    throw badOption("floor limits the WSDL's policy, which policy replaces; give one");
  return Lines.open(client.wsdl, http, options, resolveLimits(options.limits));
}

/** A fault that met the policy keeps the fields by which applications read node-soap's own error. */
function errorOf(error: unknown, fault: SoapFaultError | undefined): unknown {
  if (!fault) return error;
  const { root, response, body } = (error ?? {}) as Record<string, unknown>;
  // `response` holds the request's passwords, so it stays out of `inspect` and JSON.
  return Object.defineProperties(fault, {
    root: { value: root },
    response: { value: response },
    body: { value: body },
  });
}
