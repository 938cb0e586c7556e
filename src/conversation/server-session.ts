import { createEnforcer, type Enforcer, type EnforcerOptions, type SecureOptions } from '../enforce/enforcer.js';
import type { SecuredMessage, VerifiedMessage } from '../evidence/index.js';
import { createVerifier, type Verifier, type VerifierOptions, type VerifyOptions } from '../verify/verifier.js';

export interface ServerSecurity extends EnforcerOptions, VerifierOptions {}

/** Verifies a server's requests and secures its replies. */
export class ServerSession {
  readonly #enforcer: Enforcer;
  readonly #verifier: Verifier;

  constructor(security: ServerSecurity) {
    this.#enforcer = createEnforcer(security);
    this.#verifier = createVerifier(security);
  }

  async receive(
    bytes: string | Uint8Array,
    options: VerifyOptions = {},
  ): Promise<{ request: VerifiedMessage } | { reply: SecuredMessage }> {
    return { request: await this.#verifier.verify(bytes, options) };
  }

  secure(envelope: string | Uint8Array, options: SecureOptions): Promise<SecuredMessage> {
    return this.#enforcer.secure(envelope, options);
  }
}
