import type { IncomingMessage } from 'node:http';
import type { Codec, Contract, ContractOperation } from '../codec/index.js';
import { ServerSession } from '../conversation/index.js';
import { ParserError, quote, SoapSealError } from '../errors.js';
import type { TransportFacts, VerifiedMessage } from '../evidence/index.js';
import { resolveLimits, type Limits } from '../limits.js';
import { leavesActionOpen, responseActionOf, type Policy } from '../requirements/index.js';
import { faultOf, parseOwnEnvelope, readFault, writeEnvelope, writeFault } from '../soap/index.js';
import type { Fault, SoapVersion } from '../soap/index.js';
import { checkUnderstood } from '../verify/agreement.js';
import { parseOwnXml, selfContained } from '../xml/index.js';
import { REQUEST_DESCRIPTION } from './addressing.js';
import { headersOf, namesOf, type MessageHeaders } from './contracts.js';
import { Dispatcher } from './dispatch.js';
import type { Publisher } from './publisher.js';
import { addressed, bareFault, bareReply, peek, type Asker, type Reply } from './replies.js';
import { isMalleable, Reporter, warn } from './reporter.js';
import type { ActionHandler, HandlerContext, SoapServerOptions } from './server.js';
import { ServiceFault } from './service-fault.js';
import { badOption, type WireMessage } from './wire.js';

/** A request, and what its transport knows of it. */
export interface Delivery extends WireMessage {
  /** Our own address, which no request can influence. */
  readonly endpoint: string;
  readonly action?: string;
  readonly transport: TransportFacts;
  /** The version to refuse it in if it cannot be read. */
  readonly soapVersion: SoapVersion;
  readonly signal: AbortSignal;
  readonly httpRequest?: IncomingMessage;
}

export interface ServiceParts {
  readonly contract?: Contract;
  readonly codec?: Codec;
  readonly policy?: Policy;
  readonly publisher?: Publisher;
}

/** A request that has passed every check, with what is to be done for it. */
interface Job {
  readonly operation?: ContractOperation;
  run(): Promise<Reply | undefined>;
}

type Handler = (input: unknown, context: HandlerContext) => unknown;

/** Verifies a request, runs its handler and secures the reply, on any transport. */
export class Service {
  readonly limits: Limits;
  readonly reporter: Reporter;
  readonly #options: SoapServerOptions<object>;
  readonly #parts: ServiceParts;
  readonly #session: ServerSession;
  readonly #dispatcher: Dispatcher;
  readonly #handlers: ReadonlyMap<ContractOperation, Handler>;
  readonly #actions: ReadonlyMap<string, ActionHandler>;

  constructor(options: SoapServerOptions<object>, parts: ServiceParts) {
    this.limits = resolveLimits(options.limits);
    this.reporter = new Reporter(options);
    this.#options = options;
    this.#parts = parts;
    this.#session = new ServerSession({ ...options, policy: parts.policy, understands: undefined });
    this.#dispatcher = new Dispatcher(parts.contract, parts.policy);
    this.#handlers = bindHandlers(options.handlers, parts.contract);
    this.#actions = new Map(Object.entries(options.actions ?? {}));
    for (const [action, handler] of this.#actions) {
      if (typeof handler !== 'function') throw badOption(`the handler of ${quote(action)} is not a function`);
      if (this.#dispatcher.declares(action))
        throw badOption(`${quote(action)} is an operation's; handle it in handlers`);
    }
    const mappings = [...this.#actions.keys()].flatMap((action) =>
      this.#dispatcher.policiesOfAction(action, options.endpoint),
    );
    const isOpen = !parts.policy || mappings.some(({ request }) => request?.alternatives.some(leavesActionOpen));
    if (this.#actions.size > 1 && isOpen) {
      const remedy = "demand TLS, or addressing: true with 'addressing' among the signed parts";
      warn(`the policy does not demand a signed Action, so a request can be sent to another of the actions; ${remedy}`);
    }
    if (this.#handlers.size + this.#actions.size === 0) throw badOption('the server needs handlers or actions');
  }

  handles(action: string): boolean {
    return this.#actions.has(action) || this.#dispatcher.declares(action);
  }

  /** Gives undefined for a one-way message that was taken. */
  async answer(delivery: Delivery): Promise<Reply | undefined> {
    const { bytes, endpoint, transport, charset } = delivery;
    let request: VerifiedMessage | undefined;
    let job: Job;
    try {
      const action = this.#dispatcher.policyAction(delivery.action);
      const received = await this.#session.receive(bytes, { endpoint, action, transport, charset });
      if ('reply' in received) return { message: received.reply, fault: readFault(received.reply.envelope)?.code };
      request = received.request;
      job = this.#admit(request, delivery);
    } catch (error) {
      if (request && !isMalleable(request)) return this.#refuseVerified(error, request);
      if (request && error instanceof SoapSealError) error.fault = 'wsse:FailedCheck';
      // Taken from the bytes as they came, so that the fault shows nothing of how far the request got.
      return this.refuse(error, peek(delivery, this.limits) ?? { soapVersion: delivery.soapVersion, addressing: {} });
    }
    try {
      return await job.run();
    } catch (error) {
      if (!(error instanceof ServiceFault)) this.reporter.report(error, request, true);
      return this.#fail(error, request, job.operation);
    }
  }

  /** The fault for a request that was not verified. It is not secured, since the sender has proven nothing. */
  refuse(error: unknown, asker: Asker): Reply {
    return bareFault(this.#refusalFault(error), asker);
  }

  #refusalFault(error: unknown, request?: VerifiedMessage): Fault {
    return this.reporter.refusal(error, this.#session.faultOf(error), request);
  }

  #refuseVerified(error: unknown, request: VerifiedMessage): Promise<Reply> {
    const fault = this.#refusalFault(error, request);
    const envelope = writeEnvelope(request.soapVersion, writeFault(request.soapVersion, fault));
    return this.#secure(envelope.toString(), request).catch(() => bareFault(fault, request));
  }

  #admit(request: VerifiedMessage, delivery: Delivery): Job {
    const { role, understands = [] } = this.#options;
    const { contract, codec, publisher } = this.#parts;
    const { action } = request.exchange.route;
    const handler = this.#actions.get(action ?? '');
    const describes = action === REQUEST_DESCRIPTION && publisher?.offers('request-description');
    if (handler) this.#dispatcher.checkAction(request);
    else if (describes) this.#dispatcher.checkDescription(request);
    if (handler || describes) checkUnderstood(request.envelope, role, understands);
    if (handler) return { run: () => this.#runAction(handler, request, delivery) };
    if (describes) return { run: () => this.#describe(request, delivery) };

    const operation = this.#dispatcher.operationOf(request, delivery.action);
    if (request.soapVersion !== contract!.soapVersion) {
      throw new ParserError('soap-version', `the request is SOAP ${request.soapVersion}, not ${contract!.soapVersion}`);
    }
    if (!this.#handlers.has(operation)) throw badOption(`handlers has no method ${quote(operation.name)}`);
    checkUnderstood(request.envelope, role, [...understands, ...namesOf(operation.input.headers)]);
    const { value, headers } = codec!.decodeRequest(operation, request.envelope);
    const context = contextOf(headersOf(request, operation.input, headers), delivery);
    return { operation, run: () => this.#runOperation(operation, value, context) };
  }

  async #runOperation(
    operation: ContractOperation,
    input: unknown,
    context: HandlerContext,
  ): Promise<Reply | undefined> {
    const { message: request, replyHeaders } = context;
    const result = await this.#handlers.get(operation)!(input, context);
    if (!operation.output) return undefined;
    const { body, headers } = this.#parts.codec!.encode(operation.output, result, replyHeaders);
    return this.#secure(writeEnvelope(request.soapVersion, body, headers).toString(), request, operation.output.action);
  }

  async #runAction(handler: ActionHandler, request: VerifiedMessage, delivery: Delivery): Promise<Reply | undefined> {
    const reply = await handler(request, contextOf({ message: request, headers: {}, signedHeaders: {} }, delivery));
    if (reply === undefined) return undefined;
    const { route, operation } = request.exchange;
    return this.#secure(reply, request, responseActionOf({ ...operation, action: route.action }));
  }

  async #describe(request: VerifiedMessage, { endpoint }: Delivery): Promise<Reply> {
    const document = await this.#parts.publisher!.document(endpoint, request.addressing.to);
    if (!document) throw new ServiceFault('There is no such document');
    const action = responseActionOf({ action: REQUEST_DESCRIPTION });
    const { operation, alternative } = request.exchange;
    // The mapping that WSE documents for this action has a request and no response.
    if (!operation.response && alternative.tokens.length === 0) return bareReply(document, request, action);
    return this.#secure(writeEnvelope(request.soapVersion, document).toString(), request, action);
  }

  /** `faultAction` is that of a declared fault. */
  async #secure(
    xml: string | Uint8Array,
    request: VerifiedMessage,
    action?: string,
    faultAction?: string,
  ): Promise<Reply> {
    if (request.addressing.version) {
      const envelope = parseOwnEnvelope(xml, { limits: this.limits });
      xml = addressed(envelope, request, envelope.fault ? faultAction : action);
    }
    const message = await this.#session.secure(xml, { inReplyTo: request });
    return { message, fault: readFault(message.envelope)?.code };
  }

  /** A fault that cannot be secured is not sent in the clear: a generic one takes its place. */
  async #fail(error: unknown, request: VerifiedMessage, operation?: ContractOperation): Promise<Reply> {
    const { soapVersion } = request;
    const generic = faultOf(undefined);
    try {
      const own = error instanceof ServiceFault ? error : undefined;
      if (own?.faultName !== undefined && !operation) throw badOption('faultName needs a contract; give detailXml');
      const declared =
        own?.faultName === undefined
          ? undefined
          : this.#parts.codec!.encodeFault(operation!, own.faultName, own.detail);
      const detail = declared?.detail ?? (own?.detailXml ? selfContained(parseOwnXml(own.detailXml).root) : undefined);
      const envelope = writeEnvelope(soapVersion, writeFault(soapVersion, own ?? generic, detail));
      return await this.#secure(envelope.toString(), request, undefined, declared?.fault.action);
    } catch (failure) {
      this.reporter.report(failure, request, true);
      return bareFault(generic, request);
    }
  }
}

function contextOf(headers: MessageHeaders, { signal, httpRequest }: Delivery): HandlerContext {
  return { ...headers, identity: headers.message.identity, replyHeaders: {}, signal, httpRequest };
}

function bindHandlers(handlers: object | undefined, contract: Contract | undefined): Map<ContractOperation, Handler> {
  if (!handlers) return new Map();
  if (!contract) throw badOption('handlers needs a wsdl or a contract; without one, use actions');
  const bound = new Map<ContractOperation, Handler>();
  for (const operation of contract.operations) {
    const method: unknown = Reflect.get(handlers, operation.name);
    const isInherited = method === Reflect.get(Object.prototype, operation.name) || method === handlers.constructor;
    if (typeof method === 'function' && !isInherited) bound.set(operation, method.bind(handlers) as Handler);
  }
  if (bound.size > 0) return bound;
  const names = contract.operations.slice(0, 20).map(({ name }) => quote(name));
  throw badOption(`handlers has a method for none of the operations: ${names.join(', ')}`);
}
