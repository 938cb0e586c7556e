import type { Contract } from '../codec/index.js';
import type { ClientSecurity } from '../conversation/index.js';
import type { VerifiedMessage } from '../evidence/index.js';
import type { AddressingVersion } from '../soap/index.js';
import type { Caller } from './caller.js';
import { Connections, type ConnectionOptions } from './connections.js';
import type { MessageHeaders } from './contracts.js';
import type { WsdlClientOptions } from './from-wsdl.js';
import type { ScreeningOptions } from './screening.js';
import { badOption, checkFetchedAddress, networkUrl, timeoutOf, withDeadline } from './wire.js';

export interface SoapClientOptions extends ClientSecurity, ConnectionOptions, ScreeningOptions {
  /** What `soapseal generate` writes. Its policy applies unless `policy` is given. */
  readonly contract?: Contract;
  /** The service's address, which is `wsa:To` and picks the policy. By default, the contract's. */
  readonly endpoint?: string;
  /** Where to connect, if not to `endpoint`. */
  readonly via?: string;
  /** Send WS-Addressing headers although the policy does not ask for them. soap.tcp and `via` imply it. */
  readonly addressing?: boolean | AddressingVersion;
}

interface Cancellation {
  readonly signal?: AbortSignal;
  /** Overrides the client's `timeout`. */
  readonly timeout?: number;
}

export interface CallOptions extends Cancellation {
  /** Values for the SOAP headers that the operation declares. */
  readonly headers?: object;
  /** Is given the verified reply and its headers, before the call resolves. */
  readonly onReply?: (reply: MessageHeaders) => void;
}

export interface SendEnvelopeOptions extends Cancellation {
  /** The SOAP action. By default, the envelope's `wsa:Action`. */
  readonly action?: string;
  /** No reply is expected. */
  readonly oneWay?: boolean;
}

/**
 * Calls a service over HTTP, HTTPS or soap.tcp. Each request is secured, and each reply verified against its request.
 *
 * @example
 * const client = await SoapClient.fromWsdl('orders.wsdl', { tokens: [await x509({ key, cert })], trust: [ca] });
 * const order = await client.call('PlaceOrder', { wine: 'Merlot', bottles: 6 });
 */
export class SoapClient {
  readonly #timeout?: number;
  readonly #connections: Connections;
  readonly #makeCaller: () => Promise<Caller>;
  readonly #calls = new Set<Promise<unknown>>();
  #caller?: Promise<Caller>;
  #closed?: Promise<void>;

  constructor(options: SoapClientOptions = {}) {
    const { contract } = options;
    const endpoint = options.endpoint ?? contract?.logicalName ?? contract?.address ?? options.via;
    if (endpoint === undefined) throw badOption("the client has no address; pass the service's URL as endpoint");
    const address = options.via ?? options.endpoint ?? contract?.address ?? endpoint;
    const via = networkUrl(address, options.via === undefined ? 'endpoint' : 'via');
    if (contract?.untrustedOrigin !== undefined && (options.via ?? options.endpoint) === undefined) {
      checkFetchedAddress(via, networkUrl(contract.untrustedOrigin, "the contract's origin"));
    }
    if (options.floor && (options.policy || !contract)) {
      throw badOption('floor limits the policy of a WSDL or contract, so it needs one of those and no policy');
    }
    timeoutOf(options.timeout);
    this.#timeout = options.timeout;
    this.#connections = new Connections(via, options);
    const settled = { ...options, endpoint, addressing: options.addressing ?? (address !== endpoint || undefined) };
    this.#makeCaller = async () => (await import('./caller.js')).createCaller(settled, via, this.#connections);
  }

  /** A client for a WSDL, with the WSDL's policy. The source is a path, or the URL of a service that publishes one. */
  static async fromWsdl(source: string | URL, options: WsdlClientOptions = {}): Promise<SoapClient> {
    const { configureFromWsdl } = await import('./from-wsdl.js');
    const client = new SoapClient(await configureFromWsdl(source, options));
    await (client.#caller = client.#makeCaller());
    return client;
  }

  /**
   * Calls an operation of the contract.
   *
   * @throws SoapFaultError if the service answers with a fault.
   */
  call(operation: string, input?: unknown, options: CallOptions = {}): Promise<unknown> {
    return this.#run(options, (caller, signal) => caller.call(operation, input, { ...options, signal }));
  }

  /**
   * Secures and sends an envelope of your own, and gives the verified reply.
   *
   * @throws SoapFaultError if the service answers with a fault.
   */
  send(envelope: string | Uint8Array, options?: SendEnvelopeOptions & { oneWay?: false }): Promise<VerifiedMessage>;
  send(envelope: string | Uint8Array, options?: SendEnvelopeOptions): Promise<VerifiedMessage | undefined>;
  send(envelope: string | Uint8Array, options: SendEnvelopeOptions = {}): Promise<VerifiedMessage | undefined> {
    return this.#run(options, (caller, signal) => caller.send(envelope, { ...options, signal }));
  }

  /** Waits for the calls under way, cancels any security context and closes the connections. */
  close(): Promise<void> {
    return (this.#closed ??= this.#close());
  }

  async #close(): Promise<void> {
    await Promise.allSettled(this.#calls);
    try {
      await (await this.#caller?.catch(() => undefined))?.close();
    } finally {
      await this.#connections.close();
    }
  }

  async #run<T>(options: Cancellation, work: (caller: Caller, signal: AbortSignal) => Promise<T>): Promise<T> {
    if (this.#closed) throw badOption('the client is closed');
    const call = withDeadline(timeoutOf(options.timeout ?? this.#timeout), options.signal, async (signal) =>
      work(await (this.#caller ??= this.#makeCaller()), signal),
    );
    this.#calls.add(call);
    return call.finally(() => this.#calls.delete(call));
  }
}
