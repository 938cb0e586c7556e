import type { Agent } from 'node:http';
import type { Agent as HttpsAgent } from 'node:https';
import type { ConnectionOptions as ConnectionTls } from 'node:tls';
import type { TransportFacts } from '../evidence/index.js';
import { resolveLimits, type Limits } from '../limits.js';
import type { HttpCall, HttpClient } from './http-client.js';
import type { TcpClient } from './tcp-client.js';
import { checksServer } from './tls.js';
import { badOption, isTcp, originOf } from './wire.js';
import type { ClientTlsOptions, OutgoingMessage, WireMessage } from './wire.js';

export interface ConnectionOptions {
  /** The CAs to trust for HTTPS, and a client certificate. */
  readonly tls?: ClientTlsOptions;
  /** Sent with each HTTP request to the service's origin, and to no other. */
  readonly httpHeaders?: Readonly<Record<string, string>>;
  /** HTTP Basic authentication. It needs HTTPS. */
  readonly basicAuth?: { readonly name: string; readonly password: string };
  /** An agent of your own, such as one for a proxy. You close it. */
  readonly agent?: Agent;
  /** Seconds that one call may take, handshakes included. Default 60. */
  readonly timeout?: number;
  readonly limits?: Partial<Limits>;
}

/** Our own options always check the server, but those of an agent override them. */
export function agentChecksServer({ agent }: ConnectionOptions): boolean {
  return checksServer({ rejectUnauthorized: true, ...(agent as HttpsAgent | undefined)?.options });
}

/** A client's connections. The code of each transport loads on first use. */
export class Connections {
  readonly #options: ConnectionOptions;
  readonly #limits: Limits;
  readonly #home: URL;
  #http?: Promise<HttpClient>;
  #tcp?: Promise<TcpClient>;

  /** HTTP credentials go only to the origin of `home`. */
  constructor(home: URL, options: ConnectionOptions) {
    const tlsOptions = [options.tls, (options.agent as HttpsAgent | undefined)?.options];
    if (tlsOptions.some((each) => (each as ConnectionTls | undefined)?.rejectUnauthorized === false)) {
      throw badOption("rejectUnauthorized cannot be false; put the server's certificate or its CA in tls.ca");
    }
    this.#options = options;
    this.#limits = resolveLimits(options.limits);
    this.#home = home;
    if (options.basicAuth) checkBasicAuth(options.basicAuth, this.facts);
  }

  /** What the connection to `home` provides. */
  get facts(): TransportFacts {
    const { tls, basicAuth } = this.#options;
    if (this.#home.protocol !== 'https:' || !agentChecksServer(this.#options)) return { tls: false };
    return { tls: true, clientCertificate: Boolean(tls?.cert ?? tls?.pfx), httpAuthentication: basicAuth && 'basic' };
  }

  async get(url: URL, signal: AbortSignal): Promise<Uint8Array> {
    return (await this.#httpClient()).get(url, { signal, headers: this.#headers(url) });
  }

  async exchange(
    url: URL,
    message: OutgoingMessage,
    call: HttpCall & { readonly oneWay?: boolean },
  ): Promise<WireMessage | undefined> {
    if (!isTcp(url)) return (await this.#httpClient()).post(url, message, { ...call, headers: this.#headers(url) });
    this.#tcp ??= import('./tcp-client.js').then(({ TcpClient }) => new TcpClient(this.#limits));
    return (await this.#tcp).exchange(url, message, call);
  }

  async close(): Promise<void> {
    (await this.#http)?.close();
    (await this.#tcp)?.close();
  }

  #httpClient(): Promise<HttpClient> {
    return (this.#http ??= import('./http-client.js').then(
      ({ HttpClient }) => new HttpClient(this.#limits, this.#options),
    ));
  }

  #headers(url: URL): HttpCall['headers'] {
    if (originOf(url) !== originOf(this.#home)) return undefined;
    const { httpHeaders, basicAuth } = this.#options;
    if (!basicAuth) return httpHeaders;
    const credentials = Buffer.from(`${basicAuth.name}:${basicAuth.password}`).toString('base64');
    return { ...httpHeaders, Authorization: `Basic ${credentials}` };
  }
}

function checkBasicAuth(
  { name, password }: NonNullable<ConnectionOptions['basicAuth']>,
  { tls }: TransportFacts,
): void {
  if (typeof name !== 'string' || typeof password !== 'string')
    throw badOption('basicAuth needs a name and a password');
  if (name.includes(':')) throw badOption('basicAuth.name cannot hold a colon');
  if (tls) return;
  const remedy = 'an https address, and no agent that replaces checkServerIdentity';
  throw badOption(`basicAuth sends the password as it is, so it needs ${remedy}`);
}
