import { createEnforcer, type Enforcer, type EnforcerOptions, type SecureOptions } from '../enforce/enforcer.js';
import { TransportError } from '../errors.js';
import type { SecuredMessage, VerifiedMessage } from '../evidence/index.js';
import { createVerifier, type Verifier, type VerifierOptions } from '../verify/verifier.js';

/** Sends a request and gives its reply, or undefined if the reply is empty. */
export type Channel = (
  request: SecuredMessage,
  target: { address?: string; action?: string; signal?: AbortSignal },
) => Promise<{ bytes: Uint8Array; charset?: string } | undefined>;

export interface ClientSecurity extends EnforcerOptions, VerifierOptions {}

export interface SessionCall extends Pick<SecureOptions, 'endpoint' | 'action' | 'signal' | 'transport'> {
  readonly oneWay?: boolean;
}

/** Secures, sends and verifies a client's calls. */
export class ClientSession {
  readonly #enforcer: Enforcer;
  readonly #verifier: Verifier;
  readonly #channel: Channel;

  constructor(security: ClientSecurity, channel: Channel) {
    this.#enforcer = createEnforcer(security);
    this.#verifier = createVerifier(security);
    this.#channel = channel;
  }

  async call(envelope: string | Uint8Array, call: SessionCall = {}): Promise<VerifiedMessage | undefined> {
    const request = await this.#enforcer.secure(envelope, call);
    const reply = await this.#channel(request, { action: call.action, signal: call.signal });
    if (reply) return this.#verifier.verify(reply.bytes, { inReplyTo: request, charset: reply.charset });
    if (call.oneWay) return undefined;
    throw new TransportError('reply-invalid', 'the reply is empty, but the operation is not one-way');
  }

  async close(): Promise<void> {}
}
