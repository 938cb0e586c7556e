import { IncomingMessage } from 'node:http';
import type { Contract, ContractOperation } from '../codec/index.js';
import { ServerSession } from '../conversation/index.js';
import { ParserError, printable, SoapSealError } from '../errors.js';
import type { VerifiedMessage } from '../evidence/index.js';
import { parseUrl } from '../foreign-text.js';
import { resolveLimits, type Limits } from '../limits.js';
import { toPolicy } from '../policy/definition/index.js';
import { faultEnvelope, faultOf, parseOwnEnvelope, readFault, writeEnvelope } from '../soap/index.js';
import type { Envelope } from '../soap/index.js';
import { Dispatcher } from '../transport/dispatch.js';
import { announcedVersion, statusOf, unreadStatus } from '../transport/http-facts.js';
import { contentTypeOf } from '../transport/http-headers.js';
import { addressed, bareFault, peek, type Asker, type Reply } from '../transport/replies.js';
import { isMalleable, Reporter } from '../transport/reporter.js';
import { badOption, timeoutOf } from '../transport/wire.js';
import { memoryReplayStore } from '../verify/replay.js';
import { deliveryOf, type Delivery } from './delivery.js';
import type { ServerInternals, ServerReply, ServerRequest } from './internals.js';
import { Description, operationsOf, portsOf, type NamedPort } from './ports.js';
import { headerOf } from './post.js';
import type { Output, Runner } from './runner.js';
import type { SecureServerOptions } from './server.js';
import { viewOf } from './view.js';

/** A port that is being served. */
interface Site extends NamedPort {
  readonly endpoint: string;
  readonly operations: readonly ContractOperation[];
  readonly dispatcher: Dispatcher;
  readonly session: ServerSession;
}

interface Prepared {
  readonly description: Description;
  readonly limits: Limits;
}

interface Answer extends Partial<Reply> {
  readonly status?: number;
}

/** Verifies each request of a node-soap server, lets node-soap run it, and secures what that gives. */
export class Gate {
  readonly ready: Promise<Prepared>;
  readonly #server: ServerInternals;
  readonly #runner: Runner;
  readonly #options: SecureServerOptions;
  readonly #reporter: Reporter;
  readonly #sites = new Map<string, Promise<Site>>();

  constructor(server: ServerInternals, runner: Runner, options: SecureServerOptions) {
    this.#server = server;
    this.#runner = runner;
    // One store for all ports, or a request could be played again at each.
    this.#options = { ...options, replay: (options.replay ?? true) === true ? memoryReplayStore() : options.replay };
    this.#reporter = new Reporter(options);
    this.ready = this.#prepare();
  }

  /** Answers one request. It does not throw. */
  async serve(request: ServerRequest, response: ServerReply, body?: string | Uint8Array): Promise<void> {
    const { message, fault, status } = await this.#answer(request, response, body);
    try {
      response.statusCode = status ?? (fault === undefined ? response.statusCode : statusOf({ message, fault }));
      if (message) response.setHeader('Content-Type', contentTypeOf(message));
      // Node would otherwise read the rest of a refused body, however long, to keep the connection.
      if (request instanceof IncomingMessage && !request.complete) response.setHeader('Connection', 'close');
      response.end(message && Buffer.from(message.bytes).toString());
    } catch (error) {
      this.#reporter.report(error);
      response.end();
    }
  }

  async #prepare(): Promise<Prepared> {
    const { wsdl, path } = this.#server;
    timeoutOf(this.#options.timeout);
    const limits = resolveLimits(this.#options.limits);
    const description = await Description.of(wsdl, limits);
    await this.#siteAt(typeof path === 'string' ? path : '/', description);
    return { description, limits };
  }

  /** node-soap runs the handlers of the first port that has the request's path, or else those of the last port. */
  #siteAt(url: string, description: Description): Promise<Site> {
    const pathOf = (address: string): string | undefined =>
      parseUrl(address, 'http://localhost')?.pathname.replace(/\/$/, '');
    const ports = portsOf(this.#server.wsdl);
    const port = ports.find(({ location }) => pathOf(location) === pathOf(url)) ?? ports.at(-1);
    if (!port) throw badOption('the WSDL has no port to serve');
    const key = `${port.serviceName} ${port.portName}`;
    if (!this.#sites.has(key)) this.#sites.set(key, this.#open(port, description));
    return this.#sites.get(key)!;
  }

  async #open(named: NamedPort, description: Description): Promise<Site> {
    const options = this.#options;
    const port = description.port(named);
    const policy = options.policy ? toPolicy(options.policy) : await description.policyOf(port);
    const operations = operationsOf(port);
    const soapVersion = port.binding.soapVersion!;
    const contract: Contract = { version: 1, name: port.name, soapVersion, transport: 'http', operations, types: [] };
    return {
      ...named,
      operations,
      endpoint: options.endpoint ?? port.address ?? port.name,
      dispatcher: new Dispatcher(contract, policy),
      session: new ServerSession({ ...options, policy }),
    };
  }

  async #answer(request: ServerRequest, response: ServerReply, body?: string | Uint8Array): Promise<Answer> {
    const unread: Asker = { soapVersion: announcedVersion(headerOf(request.headers, 'content-type')), addressing: {} };
    let received: { site: Site; delivery: Delivery; limits: Limits };
    try {
      const { description, limits } = await this.ready;
      const site = await this.#siteAt(request.url ?? '/', description);
      received = { site, limits, delivery: await deliveryOf(request, body, this.#options, limits) };
    } catch (error) {
      return { ...bareFault(this.#reporter.refusal(error, faultOf(error)), unread), status: unreadStatus(error) };
    }

    const { site, delivery, limits } = received;
    const { session, dispatcher, endpoint, serviceName, portName } = site;
    let message: VerifiedMessage | undefined;
    try {
      const { bytes, charset, transport } = delivery;
      const action = dispatcher.policyAction(delivery.action);
      const verdict = await session.receive(bytes, { endpoint, action, transport, charset });
      if ('reply' in verdict) return { message: verdict.reply, fault: readFault(verdict.reply.envelope)?.code };
      message = verdict.request;
      const operation = dispatcher.operationOf(message, delivery.action);
      const isUnique = site.operations.every((each) => each === operation || each.soapAction !== operation.soapAction);
      const soapAction = (isUnique && operation.soapAction) || undefined;
      const xml = viewOf(message, this.#options.understands);
      const job = { message, xml, soapAction, serviceName, portName, methodName: operation.name };
      const output = await this.#runner.run(job, request, response);
      if (!output.handled && isMalleable(message)) {
        throw new ParserError('value-invalid', `node-soap refused the request: ${printable(String(output.body))}`);
      }
      return await this.#reply(output, message, operation, session);
    } catch (error) {
      if (message && isMalleable(message) && error instanceof SoapSealError) error.fault = 'wsse:FailedCheck';
      return bareFault(this.#reporter.refusal(error, session.faultOf(error)), peek(delivery, limits) ?? unread);
    }
  }

  /** It does not throw. What cannot be secured is not sent in the clear: a generic fault takes its place. */
  async #reply(
    output: Output,
    request: VerifiedMessage,
    operation: ContractOperation,
    session: ServerSession,
  ): Promise<Answer> {
    const { status, body } = output;
    const parse = (xml: string): Envelope => parseOwnEnvelope(xml, { limits: request.envelope.document.limits });
    const secure = async (envelope: Envelope): Promise<Answer> => {
      const xml = addressed(envelope, request, envelope.fault ? undefined : operation.output?.action);
      return { message: await session.secure(xml, { inReplyTo: request }), fault: readFault(envelope)?.code };
    };
    const generic = faultOf(undefined);
    try {
      if (body === '') return { status };
      // Where its parser throws, node-soap answers with the stack trace.
      if (!body.startsWith('<?xml')) throw new Error(`node-soap failed: ${body}`);
      const envelope = parse(body);
      if (operation.output || envelope.fault) return { ...(await secure(envelope)), status };
      // For `oneWay.emptyBody`. No policy covers a reply to a one-way message, so its headers are left out.
      const soapVersion = envelope.version;
      return { status, message: { soapVersion, bytes: Buffer.from(writeEnvelope(soapVersion, undefined).toString()) } };
    } catch (error) {
      this.#reporter.report(error, request, true);
      return secure(parse(faultEnvelope(generic, request.soapVersion))).catch(() => bareFault(generic, request));
    }
  }
}
