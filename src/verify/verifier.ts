import { AFFORDABLE_NODES } from '../allowance.js';
import { ConfigurationError, SoapSealError, VerificationError } from '../errors.js';
import {
  checkRequest,
  chooseRequirements,
  Coverage,
  routeOf,
  SecuredMessage,
  VerifiedMessage,
  type Evidence,
  type Routed,
  type TransportFacts,
} from '../evidence/index.js';
import { Budget } from '../limits.js';
import { toPolicy, type PolicyDefinition } from '../policy/definition/index.js';
import { NOTHING, uniformPolicy, type Direction, type Policy } from '../requirements/index.js';
import { isMessageId, parseEnvelope, readAddressing, readFault, SoapFaultError, type Envelope } from '../soap/index.js';
import {
  resolveSettings,
  tokenKinds,
  type CommonOptions,
  type ReceiveOptions,
  type Settings,
  type TokenKind,
} from '../tokens/index.js';
import { remove, type QName } from '../xml/index.js';
import { checkAddressing, checkUnderstood } from './agreement.js';
import { failures } from './check.js';
import { checkAnswers, checkCorrelation } from './correlation.js';
import { findingsOf, requestTokensOf } from './findings.js';
import { checklistOf, judge, policyNotMet, type Facts } from './judge.js';
import { precautionCache, prospectiveAlternatives } from './prospects.js';
import { memoryReplayStore, recordOnce, type ReplayStore } from './replay.js';
import { SecurityWalk } from './security-walk.js';

export interface VerifierOptions extends CommonOptions, ReceiveOptions {
  /** With none, a trusted signature must cover the Body, and the Timestamp if there is one. */
  readonly policy?: Policy | PolicyDefinition;
  /** Where accepted messages are remembered; by default in this verifier's memory. `false` turns replay detection off. */
  readonly replay?: boolean | ReplayStore;
  /** If given, a message is refused for any other mustUnderstand header, Security and addressing aside. */
  readonly understands?: readonly QName[];
}

export interface VerifyOptions {
  /** Overrides the verifier's `endpoint`. A server should state it, or the sender's `wsa:To` picks the policy. */
  readonly endpoint?: string;
  /** The request's SOAP action, also when verifying its reply. By default, the message's `wsa:Action`. */
  readonly action?: string;
  /** By default a request; with `inReplyTo`, a response or a fault. */
  readonly direction?: Direction;
  /** The secured request that this message should answer. */
  readonly inReplyTo?: SecuredMessage;
  /** What the transport provided. A reply is taken to have come as its request went. */
  readonly transport?: TransportFacts;
  /** The charset that the transport announced for bytes. */
  readonly charset?: string;
}

export interface Verifier {
  /** Throws unless the message is authentic, fresh, new and meets the policy. */
  verify(message: string | Uint8Array, options?: VerifyOptions): Promise<VerifiedMessage>;
}

const SIGNED_BY_ANYONE_TRUSTED = uniformPolicy({
  alternatives: [
    {
      ...NOTHING,
      tokens: [{ id: 'signer', kind: 'any', owner: 'sender' }],
      signatures: [{ id: 'signature', token: 'signer', parts: [{ kind: 'body' }, { kind: 'timestamp' }] }],
    },
  ],
});

/**
 * @example
 * const verifier = createVerifier({ policy, trust: [caCert], tokens: [await x509({ key, cert })] });
 * const { xml, identity } = await verifier.verify(request);
 */
export function createVerifier(options: VerifierOptions = {}): Verifier {
  const verifier = new PolicyVerifier(options);
  return { verify: (message, call) => verifier.verify(message, call) };
}

class PolicyVerifier implements Verifier {
  readonly #settings: Settings;
  readonly #kinds: readonly TokenKind[];
  readonly #policy: Policy;
  readonly #precautions: ReturnType<typeof precautionCache>;
  readonly #replay?: ReplayStore;
  readonly #understands?: readonly QName[];

  constructor(options: VerifierOptions) {
    const { policy, replay = true } = options;
    if (typeof replay !== 'boolean' && typeof replay?.add !== 'function') {
      throw new ConfigurationError('option-invalid', 'replay must be a boolean or a replay store');
    }
    this.#settings = resolveSettings(options);
    this.#precautions = precautionCache(this.#settings.allow);
    this.#kinds = tokenKinds(this.#settings);
    this.#policy = policy ? toPolicy(policy) : SIGNED_BY_ANYONE_TRUSTED;
    this.#replay = replay === true ? memoryReplayStore() : replay || undefined;
    this.#understands = options.understands;
  }

  async verify(input: string | Uint8Array, options: VerifyOptions = {}): Promise<VerifiedMessage> {
    checkRequest(options.inReplyTo, SecuredMessage);
    const { endpoint = this.#settings.endpoint, action, direction, inReplyTo, transport, charset } = options;
    const call = { endpoint, action, direction, inReplyTo, transport };
    const envelope = parseEnvelope(input, { limits: this.#settings.limits, charset });
    envelope.document.limitSteps();
    const routed = routeOf(envelope, readAddressing(envelope), call);
    const now = this.#settings.now();
    const clearFault = routed.direction === 'fault' ? readFault(envelope) : undefined;
    let concealed = false;
    try {
      const evidence = await this.#gather(envelope, routed, call, now, () => (concealed = true));
      return await this.#accept(evidence, call, now);
    } catch (error) {
      if (concealed && error instanceof SoapSealError) error.fault = 'wsse:FailedCheck';
      // Servers answer a request that they refuse with a bare fault, and its text is the user's only clue.
      const isBare =
        error instanceof VerificationError && ['policy-not-met', 'no-policy', 'reply-mismatch'].includes(error.code);
      throw clearFault && isBare ? new SoapFaultError(clearFault, { authenticated: false, cause: error }) : error;
    }
  }

  /** The first step: what the Security header proves. */
  async #gather(
    envelope: Envelope,
    routed: Routed,
    { inReplyTo }: VerifyOptions,
    now: Date,
    conceal: () => void,
  ): Promise<Evidence> {
    const settings = this.#settings;
    const { role } = settings;
    const alternatives = prospectiveAlternatives(this.#policy, routed, envelope, inReplyTo);
    if ('problem' in alternatives) throw new VerificationError(alternatives.code, alternatives.problem);
    const security = envelope.security(role);
    if (!security) return { envelope, role, tokens: [], signatures: [], decryptions: [], confirmations: [] };
    const { gate, signedCiphertext } = this.#precautions(alternatives);
    return new SecurityWalk({
      settings,
      envelope,
      security,
      now,
      conceal,
      kinds: this.#kinds,
      gate,
      budget: new Budget(settings.limits),
      request: inReplyTo?.exchange.tokens,
      signedCiphertext,
    }).run();
  }

  /** The second step: whether that is enough. The operation is chosen again, now from the clear message. */
  async #accept(evidence: Evidence, call: VerifyOptions, now: Date): Promise<VerifiedMessage> {
    const settings = this.#settings;
    const { envelope, security } = evidence;
    const { inReplyTo: request, transport = request?.exchange.transport } = call;
    const addressing = readAddressing(envelope);
    const routed = routeOf(envelope, addressing, call, true);
    if (routed.direction === 'fault' && !envelope.fault)
      throw new VerificationError('policy-not-met', 'the message is not a SOAP fault');
    const chosen = chooseRequirements(this.#policy, routed, envelope, request);
    if ('problem' in chosen) throw new VerificationError(chosen.code, chosen.problem);
    checkAddressing(addressing, routed, chosen);

    const isReply = routed.direction !== 'request';
    const facts: Facts = {
      evidence,
      addressing,
      transport,
      request,
      isReply,
      coverage: new Coverage(evidence),
      allow: settings.allow,
    };
    if (request) checkAnswers(request, facts);
    const verdict = judge(chosen.alternatives, facts);
    if (failures(verdict.checks) > 0) throw policyNotMet(verdict);
    checkCorrelation(verdict, facts, settings, this.#policy !== SIGNED_BY_ANYONE_TRUSTED);
    if (this.#understands) checkUnderstood(envelope, settings.role, this.#understands);

    const findings = findingsOf(verdict, facts);
    const exchange = {
      transport,
      route: routed.route,
      alternative: verdict.alternative,
      operation: chosen.operation,
      tokens: requestTokensOf(verdict, facts),
      messageIdSigned: findings.headers.some((block) => block.signed && isMessageId(block)),
      signatureValues: evidence.signatures.map(({ value }) => value),
      fingerprints: [],
      checklist: () => checklistOf(verdict),
    };
    envelope.document.stepsLeft = Infinity;
    if (this.#replay) await recordOnce(this.#replay, evidence, settings, now, verdict.signatures);
    // The application may now read all of it, but even an account holder must not be able to exhaust the heap.
    envelope.document.visitsLeft = Math.max(envelope.document.visitsLeft, AFFORDABLE_NODES);
    if (security) remove(security);
    return new VerifiedMessage({ envelope, addressing, exchange }, findings);
  }
}
