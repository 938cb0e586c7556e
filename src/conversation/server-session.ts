import { createEnforcer, type Enforcer, type SecureOptions } from '../enforce/enforcer.js';
import { EnforcementError } from '../errors.js';
import type { SecuredMessage, VerifiedMessage } from '../evidence/index.js';
import { toPolicy } from '../policy/definition/index.js';
import { answering, fingerprint, type Alternative } from '../requirements/index.js';
import { faultOf, type Fault, type TrustVersion } from '../soap/index.js';
import { memoryReplayStore } from '../verify/replay.js';
import { createVerifier, type Verifier, type VerifyOptions } from '../verify/verifier.js';
import { bootstrapOf, contextUses } from './bootstrap.js';
import { HandshakeServer } from './handshake-server.js';
import type { ServerSecurity } from './options.js';

/** What the alternative does to the Body and to what is in it. */
function bodyProtection({ signatures, encryptions }: Alternative): string[] {
  return Object.entries({ signatures, encryptions }).flatMap(([use, all]) =>
    all
      .flatMap(({ parts }) => parts)
      .flatMap((part) => (part.kind === 'body' || part.kind === 'xpath' ? [fingerprint([use, part])] : [])),
  );
}

/**
 * A WSDL's policy for faults ends with an alternative that protects no part, so that CXF's faults can be read. The
 * enforcer falls back on that if it cannot meet the others, which must not expose what the application wrote.
 */
function checkFaultProtection(
  { exchange: { operation, alternative } }: SecuredMessage,
  request: VerifiedMessage,
): void {
  const { fault, response } = operation;
  if (!fault?.alternatives.includes(alternative)) return;
  const asked = request.exchange.alternative;
  const given = bodyProtection(alternative);
  const enough = [answering(fault, asked)[0] ?? [], response ? answering(response, asked) : []].flat();
  if (enough.some((each) => bodyProtection(each).every((protection) => given.includes(protection)))) return;
  throw new EnforcementError(
    'no-alternative',
    'the fault cannot be protected as its policy or that of a response says',
  );
}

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

  async secure(envelope: string | Uint8Array, options: SecureOptions): Promise<SecuredMessage> {
    const reply = await this.#enforcer.secure(envelope, options);
    if (options.inReplyTo) checkFaultProtection(reply, options.inReplyTo);
    return reply;
  }

  /** The fault that may go on the wire for a refusal, in the policy's generation of WS-SecureConversation. */
  faultOf(error: unknown): Fault {
    return faultOf(error, this.#trustVersion);
  }
}
