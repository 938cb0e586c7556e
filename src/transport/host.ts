import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import net from 'node:net';
import type { TlsOptions } from 'node:tls';
import { ConfigurationError, messageOf, quote } from '../errors.js';
import { toPolicy } from '../policy/definition/index.js';
import { Codec, contractFromWsdl, policyOfContract } from './contracts.js';
import { checkDiscoveryMethod, openWsdl } from './discovery.js';
import { endOf } from './http-end.js';
import { sendText, serveHttp } from './http-server.js';
import { Publisher } from './publisher.js';
import type { SoapServer, SoapServerOptions } from './server.js';
import { Service, type ServiceParts } from './service.js';
import { serveTcp } from './tcp-server.js';
import { badOption, describeUrl, isNetworkUrl, isTcp, networkUrl, socketAddress, timeoutOf } from './wire.js';

type Options = SoapServerOptions<object>;

export async function createHost(options: Options): Promise<SoapServer> {
  const { endpoint } = options;
  if (endpoint !== undefined && !URL.canParse(endpoint)) {
    throw badOption(`a server's endpoint must be an absolute URI, not ${quote(endpoint)}`);
  }
  const parts = await assemble(options, (error) => service.reporter.report(error));
  const service: Service = new Service(options, parts);
  const host = new Host(options, service, parts);
  const address = endpoint ?? parts.contract?.logicalName ?? parts.contract?.address;
  const handler: http.RequestListener = (request, response) => host.handle(address, request, response);
  return Object.assign(handler, { listen: host.listen.bind(host), close: host.close.bind(host) });
}

async function assemble(options: Options, report: (error: unknown) => void): Promise<ServiceParts> {
  const { wsdl: source, limits, publish } = options;
  if (source !== undefined && options.contract) throw badOption('give wsdl or contract, not both');
  if (source !== undefined && isNetworkUrl(source)) throw badOption("a server's wsdl must be a local file");
  if (source === undefined && publish?.length) throw badOption('publish needs wsdl');
  for (const method of publish ?? []) checkDiscoveryMethod(method, 'publish');
  const wsdl = source === undefined ? undefined : await openWsdl(source, { limits });
  const described = wsdl && (await contractFromWsdl(wsdl, options));
  const contract = described?.contract ?? options.contract;
  const codec = contract && new Codec(contract);
  const own = options.policy && toPolicy(options.policy);
  const policy = own ?? (contract && (await policyOfContract(contract, limits)));
  const publisher = wsdl && described && new Publisher({ wsdl, ...described, methods: publish, policy: own, report });
  return { contract, codec, policy, publisher };
}

/** The listeners of a service, and the exchanges under way on them. */
class Host {
  readonly #options: Options;
  readonly #service: Service;
  readonly #parts: ServiceParts;
  readonly #timeout: number;
  readonly #servers = new Set<net.Server>();
  readonly #sockets = new Set<net.Socket>();
  readonly #exchanges = new Set<Promise<unknown>>();
  #closed?: Promise<void>;

  constructor(options: Options, service: Service, parts: ServiceParts) {
    this.#options = options;
    this.#service = service;
    this.#parts = parts;
    this.#timeout = timeoutOf(options.timeout);
  }

  handle(endpoint: string | undefined, request: http.IncomingMessage, response: http.ServerResponse): void {
    if (this.#closed) return sendText(response.setHeader('Connection', 'close'), 503, 'The service is closing.');
    const { transport } = this.#options;
    const site = { service: this.#service, publisher: this.#parts.publisher, timeout: this.#timeout };
    void this.#admit(async () => {
      await Promise.all([endOf(response), serveHttp({ ...site, endpoint, transport }, request, response)]);
    });
  }

  async listen(address: string | URL, { tls }: { readonly tls?: TlsOptions } = {}): Promise<string> {
    const url = networkUrl(address, 'the address to listen on');
    if (this.#closed) throw badOption('the server is closed');
    if ((url.protocol === 'https:') !== (tls !== undefined)) throw badOption('an https address and tls go together');
    const { contract } = this.#parts;
    const isWildcard = ['0.0.0.0', '[::]'].includes(url.hostname);
    const stated = this.#options.endpoint ?? contract?.logicalName ?? (isWildcard ? contract?.address : undefined);
    if (isWildcard && stated === undefined)
      throw badOption(`to listen on ${url.hostname}, give the server an endpoint`);
    const endpoint = (): string => stated ?? url.href;
    const server = isTcp(url) ? this.#tcpServer(endpoint) : this.#httpServer(url, endpoint, tls);
    server.on('connection', (socket: net.Socket) => {
      this.#sockets.add(socket.once('close', () => this.#sockets.delete(socket)));
    });
    try {
      await once(server.listen(socketAddress(url)), 'listening');
    } catch (cause) {
      const problem = `cannot listen on ${describeUrl(url)}: ${messageOf(cause)}`;
      throw new ConfigurationError('option-invalid', problem, { cause });
    }
    if (this.#closed) {
      server.close();
      throw badOption('the server is closed');
    }
    this.#servers.add(server.on('error', (error) => this.#service.reporter.report(error)));
    url.port = String((server.address() as net.AddressInfo).port);
    return url.href;
  }

  close(): Promise<void> {
    return (this.#closed ??= this.#close());
  }

  async #close(): Promise<void> {
    // The close of node:http also drops a connection whose reply is still being flushed.
    const stopped = [...this.#servers].map((server) => once(net.Server.prototype.close.call(server), 'close'));
    let timer: NodeJS.Timeout | undefined;
    const patience = new Promise((resolve) => (timer = setTimeout(resolve, this.#timeout)));
    await Promise.race([Promise.allSettled(this.#exchanges), patience]);
    clearTimeout(timer);
    for (const socket of this.#sockets) socket.destroy();
    await Promise.all(stopped);
    for (const server of this.#servers) server.close();
  }

  async #admit(work: () => Promise<void>): Promise<boolean> {
    if (this.#closed) return false;
    const exchange = work().catch((error: unknown) => this.#service.reporter.report(error));
    this.#exchanges.add(exchange);
    await exchange;
    this.#exchanges.delete(exchange);
    return true;
  }

  #tcpServer(endpoint: () => string): net.Server {
    const { publisher } = this.#parts;
    const site = { service: this.#service, publisher, timeout: this.#timeout, admit: this.#admit.bind(this) };
    return net.createServer(
      { allowHalfOpen: true, noDelay: true },
      (socket) => void serveTcp({ ...site, endpoint: endpoint() }, socket),
    );
  }

  #httpServer(url: URL, endpoint: () => string, tls?: TlsOptions): net.Server {
    const timeout = this.#timeout;
    const pathOf = (target: string): string => target.split('?', 1)[0]!.replace(/\/$/, '').toLowerCase();
    const paths = [pathOf(url.pathname), `${pathOf(url.pathname)}/mex`];
    const handler: http.RequestListener = (request, response) => {
      if (paths.includes(pathOf(request.url!))) this.handle(endpoint(), request, response);
      else sendText(response, 404, 'There is no service at this path.');
    };
    const options = {
      headersTimeout: timeout,
      requestTimeout: 2 * timeout,
      connectionsCheckingInterval: Math.min(timeout, 1000),
    };
    if (!tls) return http.createServer(options, handler);
    try {
      return https.createServer({ handshakeTimeout: timeout, ...tls, ...options }, handler);
    } catch (cause) {
      throw new ConfigurationError('key-invalid', `tls is unusable: ${messageOf(cause)}`, { cause });
    }
  }
}
