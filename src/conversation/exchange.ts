import { createEnforcer, type Enforcer, type SecureOptions } from '../enforce/enforcer.js';
import { lack } from '../enforce/lack.js';
import { EnforcementError, messageOf, quote, SoapSealError, TransportError } from '../errors.js';
import type { SecuredMessage, VerifiedMessage } from '../evidence/index.js';
import { readFault, SoapFaultError } from '../soap/index.js';
import { createVerifier, type Verifier } from '../verify/verifier.js';
import type { ClientSecurity } from './options.js';

/** Sends a request and gives its reply, or undefined if that is empty. `address` is set only for a token service. */
export type Channel = (
  request: SecuredMessage,
  target: { address?: string; action?: string; signal?: AbortSignal },
) => Promise<{ bytes: Uint8Array; charset?: string } | undefined>;

export interface SessionCall extends Pick<SecureOptions, 'endpoint' | 'action' | 'signal' | 'transport'> {
  readonly oneWay?: boolean;
}

/** One request and what came of it. A fault that does not meet the policy is `refusal`. */
export interface Attempt {
  readonly request: SecuredMessage;
  readonly sent: Date;
  readonly reply?: VerifiedMessage;
  readonly refusal?: SoapFaultError;
}

const NONE_MET = /^(no alternative of the policy can be met: ?)?/;

/** Secures, sends and verifies, once. */
export class Exchanger {
  readonly #enforcer: Enforcer;
  readonly #verifier: Verifier;
  readonly #channel: Channel;
  readonly #now: () => Date;

  constructor(security: ClientSecurity, channel: Channel, now: () => Date) {
    this.#enforcer = createEnforcer(security);
    this.#verifier = createVerifier(security);
    this.#channel = channel;
    this.#now = now;
  }

  async attempt(envelope: string | Uint8Array, call: SessionCall): Promise<Attempt> {
    const { endpoint, action, signal, transport } = call;
    const request = await this.#enforcer.secure(envelope, { endpoint, action, signal, transport });
    const made = { request, sent: this.#now() };
    const answer = await this.#channel(request, { action, signal });
    if (!answer && call.oneWay) return made;
    if (!answer) throw new TransportError('reply-invalid', 'the reply is empty, but the operation is not one-way');
    try {
      const reply = await this.#verifier.verify(answer.bytes, { inReplyTo: request, charset: answer.charset });
      return { ...made, reply };
    } catch (error) {
      if (error instanceof SoapFaultError) return { ...made, refusal: error };
      throw error;
    }
  }
}

export function replyOf({ reply, refusal }: Attempt): VerifiedMessage | undefined {
  if (refusal) throw refusal;
  return reply;
}

/** The reply to a step of WS-Trust, to which any fault is a failure. */
export function succeeded(attempt: Attempt): VerifiedMessage {
  const reply = replyOf(attempt);
  const { envelope, bodySigned } = reply!;
  const fault = readFault(envelope);
  if (fault) throw new SoapFaultError(fault, { authenticated: bodySigned });
  return reply!;
}

export function redirected(channel: Channel, address: string): Channel {
  return (request, target) => channel(request, { ...target, address: target.address ?? address });
}

/** Keeps a failure to get a token apart from a failure of the call itself, which has not been sent. */
export function acquisitionFailed(cause: unknown, what: string, address = 'the service'): unknown {
  if (!(cause instanceof SoapSealError) || cause instanceof TransportError) return cause;
  // The enforcer that asked for the token will open with these words again.
  if (cause.code === 'no-alternative') return lack(`to get ${what}${cause.message.replace(NONE_MET, ', ')}`);
  const message = `cannot get ${what} from ${quote(address)}: ${messageOf(cause)}`;
  return new EnforcementError('token-acquisition-failed', message, { cause });
}
