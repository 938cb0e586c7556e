import type { ContractOperation } from '../codec/index.js';
import { ClientSession, type Channel } from '../conversation/index.js';
import { quote } from '../errors.js';
import type { VerifiedMessage } from '../evidence/index.js';
import { resolveLimits, type Limits } from '../limits.js';
import { toPolicy } from '../policy/definition/index.js';
import type { Policy } from '../requirements/index.js';
import { ADDRESSING_NAMESPACES, parseOwnEnvelope, readFault, SoapFaultError, writeEnvelope } from '../soap/index.js';
import type { AddressingVersion } from '../soap/index.js';
import { checkUnderstood } from '../verify/agreement.js';
import { encode, serialize } from '../xml/index.js';
import { addressingVersionOf, addressRequest } from './addressing.js';
import type { CallOptions, SendEnvelopeOptions, SoapClientOptions } from './client.js';
import { agentChecksServer, type Connections } from './connections.js';
import { Codec, headersOf, namesOf, policyActionOf, policyOfContract } from './contracts.js';
import { screenPolicy } from './screening.js';
import { badOption, isTcp, networkUrl, timeoutOf, withDeadline } from './wire.js';

type Options = SoapClientOptions & { readonly endpoint: string };

type Deadline = { readonly signal: AbortSignal };

type Settled = Options & { readonly policy?: Policy; readonly localPolicy: boolean };

export async function createCaller(options: Options, via: URL, connections: Connections): Promise<Caller> {
  const { contract, policy, limits } = options;
  const codec = contract && new Codec(contract);
  const origin = policy ? undefined : contract?.untrustedOrigin;
  const source = { fetchedFrom: origin === undefined ? undefined : new URL(origin), tls: connections.facts.tls };
  const effective = policy
    ? toPolicy(policy)
    : contract && screenPolicy(await policyOfContract(contract, limits), options, source);
  return new Caller({ ...options, policy: effective, localPolicy: origin === undefined }, codec, via, connections);
}

/** What a SoapClient does between its caller's values and the connection. */
export class Caller {
  readonly #options: Settled;
  readonly #limits: Limits;
  readonly #codec?: Codec;
  readonly #via: URL;
  readonly #connections: Connections;
  readonly #addressing?: AddressingVersion;
  readonly #session: ClientSession;
  /** What the channel needs to know of each call, which has a signal of its own. */
  readonly #calls = new WeakMap<AbortSignal, { action?: string; soapAction?: string; oneWay?: boolean }>();

  constructor(options: Settled, codec: Codec | undefined, via: URL, connections: Connections) {
    this.#options = options;
    this.#limits = resolveLimits(options.limits);
    this.#codec = codec;
    this.#via = via;
    this.#connections = connections;
    this.#addressing = addressingOf(options, via);
    const origin = { localPolicy: options.localPolicy, checksServer: agentChecksServer(options) };
    this.#session = new ClientSession({ ...options, understands: undefined }, this.#channel, origin);
  }

  async call(name: string, input: unknown, options: CallOptions & Deadline): Promise<unknown> {
    const codec = this.#codec;
    if (!codec) throw badOption('call needs a contract; use SoapClient.fromWsdl or a generated client, or else send');
    const operation = codec.operation(name);
    const { body, headers } = codec.encode(operation.input, input, options.headers);
    const envelope = writeEnvelope(this.#options.contract!.soapVersion, body, headers).toString();
    const action = policyActionOf(operation, this.#options.policy);
    const reply = await this.send(envelope, { action, signal: options.signal, oneWay: !operation.output }, operation);
    if (!reply || !operation.output) return undefined;
    const decoded = codec.decodeReply(operation, reply.envelope);
    await options.onReply?.(headersOf(reply, operation.output, decoded.headers));
    return decoded.value;
  }

  async send(
    envelope: string | Uint8Array,
    { action, signal, oneWay }: SendEnvelopeOptions & Deadline,
    operation?: ContractOperation,
  ): Promise<VerifiedMessage | undefined> {
    const { endpoint, role, understands = [] } = this.#options;
    this.#calls.set(signal, { action, soapAction: operation?.soapAction, oneWay });
    const call = { endpoint, action, signal, oneWay, transport: this.#connections.facts };
    const reply = await this.#session.call(this.#addressed(envelope, action), call);
    if (!reply) return undefined;
    const fault = readFault(reply.envelope);
    if (fault) {
      const declared = operation && this.#codec!.decodeFault(operation, fault.detail);
      throw new SoapFaultError(fault, { authenticated: reply.bodySigned, ...declared });
    }
    checkUnderstood(reply.envelope, role, [...understands, ...namesOf(operation?.output?.headers)]);
    return reply;
  }

  close(): Promise<void> {
    return this.#session.close();
  }

  #addressed(input: string | Uint8Array, action: string | undefined): string | Uint8Array {
    if (!this.#addressing) return input;
    const envelope = parseOwnEnvelope(input, { limits: this.#limits });
    addressRequest(envelope, { version: this.#addressing, to: this.#options.endpoint, action });
    return encode(serialize(envelope.document), envelope.document.encoding);
  }

  readonly #channel: Channel = (request, target) => {
    const url = target.address === undefined ? this.#via : networkUrl(target.address, "the token service's address");
    const call = target.signal && this.#calls.get(target.signal);
    // A handshake may borrow the signal of the call that needs it.
    const { soapAction, oneWay } = call && call.action === target.action ? call : {};
    const action = request.addressing.action ?? soapAction ?? target.action;
    const exchange = (signal: AbortSignal): ReturnType<Channel> =>
      this.#connections.exchange(url, request, { action, oneWay, signal });
    // A message that belongs to no call, such as one that cancels a context, still needs a deadline.
    return target.signal
      ? exchange(target.signal)
      : withDeadline(timeoutOf(this.#options.timeout), undefined, exchange);
  };
}

function addressingOf(options: Settled, via: URL): AddressingVersion | undefined {
  const { addressing, contract, policy, profile } = options;
  if (typeof addressing === 'string') {
    if (Object.hasOwn(ADDRESSING_NAMESPACES, addressing)) return addressing;
    const known = Object.keys(ADDRESSING_NAMESPACES).join(', ');
    throw badOption(`addressing cannot be ${quote(addressing)}; use true, false, ${known}`);
  }
  if (addressing === false && isTcp(via)) throw badOption('soap.tcp has no SOAPAction, so it needs addressing');
  if (!(addressing ?? (isTcp(via) || contract?.usingAddressing))) return undefined;
  const isWse2 = profile === 'wse2' || policy?.dialect === 'wse2';
  return addressingVersionOf(policy) ?? (isWse2 ? '2004/03' : policy?.dialect === 'wse3' ? '2004/08' : '2005/08');
}
