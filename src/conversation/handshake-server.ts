import { createEnforcer, type Enforcer } from '../enforce/enforcer.js';
import { SoapSealError, VerificationError } from '../errors.js';
import type { SecuredMessage, VerifiedMessage } from '../evidence/index.js';
import { fingerprint, sameAddress, selectEndpoint, type Policy } from '../requirements/index.js';
import { isAnonymous, parseEnvelope, readAddressing, writeEnvelope, type Envelope } from '../soap/index.js';
import { resolveSettings, type Credential, type Settings } from '../tokens/index.js';
import type { ReplayStore } from '../verify/replay.js';
import { createVerifier, type Verifier, type VerifyOptions } from '../verify/verifier.js';
import type { Markup } from '../xml/index.js';
import { bootstrapOf, contextUses, scopeOf, type Bootstrap, type ContextUse } from './bootstrap.js';
import { ContextIssuer, ownerOf, sameOwner, type Application } from './context-issuer.js';
import { CONTEXT_ID, handshakePolicy, stepsOf } from './handshake-policy.js';
import type { ServerSecurity } from './options.js';
import { contextAction, type Step } from './trust-messages.js';
import { Withdrawals } from './withdrawal.js';

/** One kind of context that an endpoint issues. */
interface Offering {
  readonly use: ContextUse;
  readonly bootstrap: Bootstrap;
  /** By request action. */
  readonly steps: ReadonlyMap<string, Step>;
  /** Equal for offerings that answer in the same way. */
  readonly terms: string;
  /** Made on first use. */
  pipelines?: { readonly enforcer: Enforcer; readonly verifier: Verifier; readonly rechecker: Verifier };
}

/** The distinct offerings of each endpoint. A request does not say which it wants, so the most demanding come first. */
function offeringsOf(policy: Policy): Offering[] {
  const found = new Map<string, Offering>();
  for (const use of contextUses(policy)) {
    const { requirement, endpoint } = use;
    const key = `${policy.endpoints.indexOf(endpoint)} ${scopeOf(requirement)}`;
    const bootstrap = found.has(key) ? undefined : bootstrapOf(requirement);
    if (!bootstrap) continue;
    const steps = new Map(stepsOf(requirement).map((step) => [contextAction(requirement.version, step), step]));
    const terms = fingerprint([bootstrap.response, bootstrap.issuer, requirement.entropy, requirement.keyBytes]);
    found.set(key, { use, bootstrap, steps, terms });
  }
  const demands = ({ bootstrap: { request } }: Offering): number =>
    Math.min(
      ...request.alternatives.map((each) => each.tokens.length + each.signatures.length + each.encryptions.length),
    );
  return [...found.values()].sort((a, b) => demands(b) - demands(a));
}

const CONCEALED = 'wsse:FailedCheck';

function isMismatch(error: unknown): error is VerificationError {
  return error instanceof VerificationError && ['policy-not-met', 'algorithm-refused'].includes(error.code);
}

/** Answers the handshakes that a policy calls for. */
export class HandshakeServer {
  /** Lets a verifier find the contexts that were issued. */
  readonly credential: Credential;
  readonly #security: ServerSecurity;
  readonly #policy: Policy;
  readonly #settings: Settings;
  readonly #offerings: readonly Offering[];
  readonly #issuer: ContextIssuer;
  readonly #withdrawals?: Withdrawals;

  constructor(security: ServerSecurity & { readonly policy: Policy; readonly replay: ReplayStore | false }) {
    const { policy, replay, contexts = {} } = security;
    const settings = resolveSettings(security);
    this.#policy = policy;
    this.#settings = settings;
    this.#offerings = offeringsOf(policy);
    this.#withdrawals = replay ? new Withdrawals(replay, settings) : undefined;
    this.#issuer = new ContextIssuer(policy, contexts, settings, replay || undefined);
    this.credential = this.#issuer.credential;
    this.#security = { ...security, tokens: [...settings.credentials, this.credential] };
  }

  /** Undefined if the message is not a step of a handshake. */
  async answer(bytes: string | Uint8Array, options: VerifyOptions): Promise<SecuredMessage | undefined> {
    let parsed: Envelope | undefined;
    const envelope = (): Envelope =>
      (parsed ??= parseEnvelope(bytes, { limits: this.#settings.limits, charset: options.charset }));
    const action = options.action || readAddressing(envelope()).action || '';
    const candidates = this.#offerings.filter(({ steps }) => steps.has(action));
    if (candidates.length === 0) return undefined;
    const offerings = this.#atEndpoint(candidates, envelope(), options.endpoint ?? this.#settings.endpoint);

    if (offerings.length === 0) return undefined;
    const { offering, message, scopes } = await this.#admit(offerings, bytes, options);
    let body: Markup;
    try {
      body = await this.#perform(offering.steps.get(action)!, { ...offering, message, scopes });
    } catch (error) {
      // Ciphertext that no signature covers may have been altered, to learn from how it is refused.
      if (error instanceof SoapSealError && !message.bodySigned && message.encrypted.length > 0)
        error.fault = CONCEALED;
      throw error;
    }
    const { enforcer } = this.#pipelines(offering);
    return enforcer.secure(writeEnvelope(message.soapVersion, body).toString(), { inReplyTo: message });
  }

  /** The first offering whose policy the request meets, and the scopes of all those that it meets. */
  async #admit(
    [offering, ...others]: readonly Offering[],
    bytes: string | Uint8Array,
    options: VerifyOptions,
  ): Promise<{ offering: Offering; message: VerifiedMessage; scopes: string[] }> {
    let message: VerifiedMessage;
    try {
      message = await this.#pipelines(offering!).verifier.verify(bytes, options);
    } catch (refusal) {
      if (!isMismatch(refusal) || others.length === 0) throw refusal;
      // Once one attempt has decrypted, a later one must not give a fault that shows it.
      return this.#admit(others, bytes, options).catch((later: unknown) => {
        if (later instanceof SoapSealError && refusal.fault === CONCEALED) later.fault = CONCEALED;
        throw later;
      });
    }
    const scopes = [scopeOf(offering!.use.requirement)];
    for (const other of others.filter(({ terms }) => terms === offering!.terms)) {
      const again = await this.#recheck(other, bytes, options);
      if (again && sameOwner(ownerOf(again), ownerOf(message))) scopes.push(scopeOf(other.use.requirement));
    }
    return { offering: offering!, message, scopes };
  }

  /** An address that the policy names as an issuer serves the endpoints that name it. */
  #atEndpoint(offerings: readonly Offering[], envelope: Envelope, stated: string | undefined): Offering[] {
    const { to } = readAddressing(envelope);
    const address = stated ?? (to && !isAnonymous(to) ? to : undefined);
    const endpoint = selectEndpoint(this.#policy, { endpoint: address, soapVersion: envelope.version });
    return offerings.filter(
      ({ use: { requirement, endpoint: own } }) =>
        own === endpoint || (address && requirement.issuer && sameAddress(requirement.issuer, address)),
    );
  }

  #recheck(offering: Offering, bytes: string | Uint8Array, call: VerifyOptions): Promise<VerifiedMessage | undefined> {
    const verifying = this.#pipelines(offering).rechecker.verify(bytes, call);
    return verifying.catch((error: unknown) => (isMismatch(error) ? undefined : Promise.reject(error)));
  }

  #pipelines(offering: Offering): NonNullable<Offering['pipelines']> {
    if (offering.pipelines) return offering.pipelines;
    const security = { ...this.#security, policy: handshakePolicy(offering.use, offering.bootstrap, 'server') };
    return (offering.pipelines = {
      enforcer: createEnforcer(security),
      verifier: createVerifier(security),
      rechecker: createVerifier({ ...security, replay: false }),
    });
  }

  #perform(step: Step, application: Application): Promise<Markup> {
    if (step === 'Issue') return this.#issuer.issue(application);
    if (step === 'Renew') return this.#issuer.renew(application);
    if (step === 'Cancel') return this.#issuer.cancel(application);
    const { message } = application;
    if (this.#withdrawals) return this.#withdrawals.answer(message, message.exchange.tokens.byId.get(CONTEXT_ID)!);
    throw new VerificationError('trust-request-invalid', 'a request cannot be withdrawn without replay detection');
  }
}
