import { createEnforcer, type Enforcer, type SecureOptions } from '../enforce/enforcer.js';
import type { SecuredMessage, VerifiedMessage } from '../evidence/index.js';
import { toPolicy } from '../policy/definition/index.js';
import { faultOf, type Fault, type TrustVersion } from '../soap/index.js';
import { memoryReplayStore } from '../verify/replay.js';
import { createVerifier, type Verifier, type VerifyOptions } from '../verify/verifier.js';
import { bootstrapOf, contextUses } from './bootstrap.js';
import { HandshakeServer } from './handshake-server.js';
import type { ServerSecurity } from './options.js';

/** Verifies a server's requests and secures its replies, and answers the handshakes that its policy calls for. */
export class ServerSession {
  readonly #enforcer: Enforcer;
  readonly #verifier: Verifier;
  readonly #handshakes?: HandshakeServer;
  readonly #trustVersion?: TrustVersion;

  constructor(security: ServerSecurity) {
    const { replay: wish = true, tokens = [] } = security;
    const policy = security.policy && toPolicy(security.policy);
    const replay = wish === true ? memoryReplayStore() : wish;
    const requirements = contextUses(policy).map(({ requirement }) => requirement);
    this.#trustVersion = requirements[0]?.version;
    if (policy && requirements.some((each) => bootstrapOf(each))) {
      this.#handshakes = new HandshakeServer({ ...security, policy, replay });
    }
    const options = { ...security, policy, replay, tokens: [tokens, this.#handshakes?.credential ?? []].flat() };
    this.#enforcer = createEnforcer(options);
    this.#verifier = createVerifier(options);
  }

  /** Gives a request for the application, or the reply to a step of a handshake. Refusals are thrown. */
  async receive(
    bytes: string | Uint8Array,
    options: VerifyOptions = {},
  ): Promise<{ request: VerifiedMessage } | { reply: SecuredMessage }> {
    const reply = await this.#handshakes?.answer(bytes, options);
    return reply ? { reply } : { request: await this.#verifier.verify(bytes, options) };
  }

  secure(envelope: string | Uint8Array, options: SecureOptions): Promise<SecuredMessage> {
    return this.#enforcer.secure(envelope, options);
  }

  /** The fault that may go on the wire for a refusal, in the policy's generation of WS-SecureConversation. */
  faultOf(error: unknown): Fault {
    return faultOf(error, this.#trustVersion);
  }
}
