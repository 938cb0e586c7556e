import { ClientSession, type Channel } from '../conversation/index.js';
import { PolicyDocumentError, quote } from '../errors.js';
import type { SecuredMessage, VerifiedMessage } from '../evidence/index.js';
import type { Limits } from '../limits.js';
import { toPolicy } from '../policy/definition/index.js';
import type { Policy } from '../requirements/index.js';
import { parseEnvelope } from '../soap/index.js';
import { policyActionOf } from '../transport/contracts.js';
import { requestHeaders } from '../transport/http-headers.js';
import { screenPolicy } from '../transport/screening.js';
import { checksServer } from '../transport/tls.js';
import { badOption, LONGEST_TIMER, timeoutOf, withDeadline, type WireMessage } from '../transport/wire.js';
import type { Port } from '../wsdl/index.js';
import type { SecureClientOptions } from './client.js';
import type { HttpClient, HttpResponse, SoapMethod, SoapWsdl } from './internals.js';
import { inline } from './mtom.js';
import { Description, operationsOf, portsOf, type NamedPort } from './ports.js';
import { agentOptionsOf, factsOf, post, urlOf, type Post } from './post.js';

interface Outcome {
  readonly reply?: VerifiedMessage;
  readonly response: HttpResponse;
}

interface Call extends Post {
  readonly action: string;
  readonly oneWay: boolean;
  response?: HttpResponse;
}

/** The lines of a client: one for each port and address that it calls, since a policy and a context belong to those. */
export class Lines {
  readonly #ports: readonly NamedPort[];
  readonly #description: Description;
  readonly #http: HttpClient;
  readonly #options: SecureClientOptions;
  readonly #limits: Limits;
  readonly #lines = new Map<string, Promise<Line>>();
  #closed = false;

  private constructor(
    wsdl: SoapWsdl,
    description: Description,
    http: HttpClient,
    options: SecureClientOptions,
    limits: Limits,
  ) {
    this.#ports = portsOf(wsdl);
    this.#description = description;
    this.#http = http;
    this.#options = options;
    this.#limits = limits;
  }

  static async open(wsdl: SoapWsdl, http: HttpClient, options: SecureClientOptions, limits: Limits): Promise<Lines> {
    const policy = options.policy && toPolicy(options.policy);
    // Bad options show now, and not at the first call.
    await new ClientSession({ ...options, policy }, async () => undefined).close();
    return new Lines(wsdl, await Description.of(wsdl, limits), http, { ...options, policy }, limits);
  }

  async call(method: SoapMethod, xml: string, target: Post): Promise<Outcome> {
    if (this.#closed) throw badOption('the client is closed');
    const owners = this.#ports.filter(({ binding }) => binding.methods[method.$name] === method);
    const port = owners.find(({ location }) => location === target.url) ?? owners.at(-1)!;
    this.#checkAddress(port, target);
    // A line's handshakes travel with the agent of any of its calls, so all of those check the server or none does.
    const checks = checksServer(agentOptionsOf(target.options, this.#http._request));
    const key = JSON.stringify([port.serviceName, port.portName, target.url, checks]);
    if (!this.#lines.has(key)) this.#lines.set(key, this.#connect(this.#description.port(port), target, checks));
    return (await this.#lines.get(key)!).call(method.$name, xml, target);
  }

  async close(): Promise<void> {
    this.#closed = true;
    await Promise.allSettled([...this.#lines.values()].map(async (line) => (await line).close()));
  }

  /** Whoever alters the WSDL could otherwise name their own server, whose TLS a policy would trust. */
  #checkAddress({ location }: NamedPort, target: Post): void {
    const { origin, fetchedFrom } = this.#description;
    const { hostname, protocol } = urlOf(target);
    // `endpoint` does not route a call, so it vouches only for the address that it repeats.
    const isItsChoice = target.url === location && target.url !== this.#options.endpoint;
    if (!isItsChoice || fetchedFrom?.protocol !== 'http:') return;
    const isSameHost = hostname === origin!.hostname;
    if (isSameHost && (protocol === 'https:' || origin!.protocol !== 'https:')) return;
    const flaw = isSameHost ? 'has no TLS' : 'is on another host';
    const problem = `the WSDL came without TLS and gives the address ${quote(target.url)}, which ${flaw}`;
    throw badOption(`${problem}; to use it, pass it to secureClient as endpoint`);
  }

  async #connect(port: Port, target: Post, checks: boolean): Promise<Line> {
    const policy = (this.#options.policy as Policy | undefined) ?? (await this.#policyOfWsdl(port, target));
    const origin = { localPolicy: !this.#description.fetchedFrom, checksServer: checks };
    return new Line(port, this.#http, { ...this.#options, policy }, this.#limits, origin);
  }

  async #policyOfWsdl(port: Port, target: Post): Promise<Policy | undefined> {
    const { fetchedFrom } = this.#description;
    const { transport = factsOf(target, this.#http) } = this.#options;
    return screenPolicy(await this.#description.policyOf(port), this.#options, { fetchedFrom, tls: transport.tls });
  }
}

type Options = SecureClientOptions & { readonly policy?: Policy };

class Line {
  readonly #port: Port;
  readonly #http: HttpClient;
  readonly #options: Options;
  readonly #limits: Limits;
  readonly #session: ClientSession;
  /** The session gives its channel no more of a call than the signal. */
  readonly #calls = new WeakMap<AbortSignal, Call>();
  /** Handshakes that belong to no one call travel as this one did. */
  #latest?: Call;

  constructor(
    port: Port,
    http: HttpClient,
    options: Options,
    limits: Limits,
    origin: { localPolicy: boolean; checksServer: boolean },
  ) {
    this.#port = port;
    this.#http = http;
    this.#options = options;
    this.#limits = limits;
    this.#session = new ClientSession(options, this.#channel, origin);
  }

  async call(name: string, xml: string, target: Post): Promise<Outcome> {
    const operation = operationsOf(this.#port).find((each) => each.name === name);
    if (!operation) throw new PolicyDocumentError('wsdl-unsupported', `the operation ${quote(name)} has no input`);
    const { policy, endpoint = target.url, transport = factsOf(target, this.#http) } = this.#options;
    const { attachments = [], timeout, signal: outer, ...rest } = target.options;
    const envelope = attachments.length > 0 ? inline(xml, attachments, { limits: this.#limits }) : xml;
    const options = attachments.length > 0 ? { ...rest, forceMTOM: true } : rest;
    const [action, oneWay] = [policyActionOf(operation, policy), !operation.output];
    const call: Call = (this.#latest = { ...target, options, action, oneWay });
    // node-soap waits for ever unless a call has a `timeout`.
    const reply = await withDeadline(Math.min(timeout || Infinity, LONGEST_TIMER), outer, (signal) => {
      this.#calls.set(signal, call);
      return this.#session.call(envelope, { endpoint, action, signal, transport, oneWay });
    });
    return { reply, response: call.response! };
  }

  close(): Promise<void> {
    return this.#session.close();
  }

  readonly #channel: Channel = (request, { address, action, signal }) => {
    const call = (signal && this.#calls.get(signal)) ?? this.#latest!;
    const isOwn = address === undefined && action === call.action;
    const exchange = async (signal: AbortSignal): ReturnType<Channel> => {
      const { options, ...target } = postOf(
        request,
        call,
        address,
        request.addressing.action ?? (isOwn ? undefined : action),
      );
      const sent = { ...target, options: { ...options, signal } };
      const { response, message } = await post(this.#http, request.xml, sent, this.#limits);
      if (!isOwn) return message;
      call.response = response;
      return message && call.oneWay && this.#isAcknowledgement(message, response) ? undefined : message;
    };
    return signal ? exchange(signal) : withDeadline(timeoutOf(), undefined, exchange);
  };

  /** Some servers answer a one-way message with an empty envelope, which says no more than an empty body. */
  #isAcknowledgement({ bytes, charset }: WireMessage, { status }: HttpResponse): boolean {
    return status < 300 && !parseEnvelope(bytes, { limits: this.#limits, charset }).body.firstChild;
  }
}

/** With no `action`, the headers stay as node-soap wrote them. */
function postOf(request: SecuredMessage, call: Post, address: string | undefined, action: string | undefined): Post {
  const stated = (): Post['headers'] =>
    requestHeaders({ bytes: request.utf8, soapVersion: request.soapVersion }, action);
  if (address !== undefined) {
    // A token service is another party, and must not see the headers and passwords that are meant for the service.
    const { httpAgent, httpsAgent, proxy } = call.options;
    return { url: address, headers: stated(), options: { httpAgent, httpsAgent, proxy } };
  }
  if (action === undefined) return call;
  const others = Object.entries(call.headers).filter(([name]) => !/^(content-type|soapaction)$/i.test(name));
  return { ...call, headers: { ...Object.fromEntries(others), ...stated() } };
}
