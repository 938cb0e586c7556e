import { quote, VerificationError } from '../errors.js';
import type { VerifiedMessage } from '../evidence/index.js';
import type { ServerInternals, ServerReply, ServerRequest, Target } from './internals.js';

/** A verified request, and the one handler that may run for it. */
export interface Job extends Target {
  readonly message: VerifiedMessage;
  readonly xml: string;
  /** What node-soap is to dispatch on. With none, it goes by the Body. */
  readonly soapAction?: string;
}

export interface Output {
  readonly status?: number;
  readonly body: string;
  /** False if node-soap answered before it came to the handler. */
  readonly handled: boolean;
}

interface Running extends Job {
  handled: boolean;
  refuse(error: unknown): void;
}

const JOB = Symbol('job');

export function jobOf(request: object | undefined): Running | undefined {
  return (request as { [JOB]?: Running } | undefined)?.[JOB];
}

/** Runs node-soap on verified requests, and catches what it would send. */
export class Runner {
  readonly #process: ServerInternals['_processRequestXml'];
  readonly #waiting = new WeakMap<ServerReply, (status: number | undefined, body: string) => void>();

  constructor(server: ServerInternals) {
    const execute = server._executeMethod.bind(server);
    this.#process = server._processRequestXml.bind(server);
    server._getSoapAction = (request) => jobOf(request)?.soapAction;
    server._sendHttpResponse = (response, status, body) => this.#waiting.get(response)?.(status, body);
    server._executeMethod = (target, request, ...rest) => {
      const job = jobOf(request)!;
      const keys = ['serviceName', 'portName', 'methodName'] as const;
      job.handled = keys.every((key) => target[key] === job[key]);
      if (job.handled) return execute(target, request, ...rest);
      const name = ({ portName, methodName }: Target): string => quote(`${portName}.${methodName}`);
      const problem = `the request was verified for ${name(job)}, but node-soap would run ${name(target)}`;
      job.refuse(new VerificationError('addressing-mismatch', problem));
    };
  }

  /** Rejects only if no handler has run. */
  run(job: Job, request: ServerRequest, response: ServerReply): Promise<Output> {
    return new Promise((resolve, refuse) => {
      const running: Running = { ...job, handled: false, refuse };
      Object.defineProperty(request, JOB, { value: running });
      this.#waiting.set(response, (status, body) => resolve({ status, body, handled: running.handled }));
      this.#process(request, response, job.xml);
    });
  }
}
