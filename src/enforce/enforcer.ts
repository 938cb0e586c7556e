import { ConfigurationError, EnforcementError } from '../errors.js';
import {
  checkRequest,
  chooseRequirements,
  routeOf,
  SecuredMessage,
  VerifiedMessage,
  type TransportFacts,
} from '../evidence/index.js';
import { toPolicy, type PolicyDefinition } from '../policy/definition/index.js';
import { responseActionOf, type Alternative, type Direction, type Policy } from '../requirements/index.js';
import { ADDRESSING_NAMESPACES, parseOwnEnvelope, readAddressing, type Envelope } from '../soap/index.js';
import {
  milliseconds,
  resolveSettings,
  tokenKinds,
  type CommonOptions,
  type RequestTokens,
  type SendContext,
  type SendOptions,
  type Token,
} from '../tokens/index.js';
import { offersOf } from './choose-tokens.js';
import { defaultSendingPolicy } from './default-policy.js';
import { isLack } from './lack.js';
import { protect, type Job } from './protect.js';

export interface EnforcerOptions extends CommonOptions, SendOptions {
  /** With none, the Body, a Timestamp and the addressing headers are signed. */
  readonly policy?: Policy | PolicyDefinition;
  /** Seconds from the Timestamp's Created to its Expires, within what the policy allows. Default 300. */
  readonly lifetime?: number;
  /** Whether the Security header is marked mustUnderstand. Default true. */
  readonly mustUnderstand?: boolean;
}

export interface SecureOptions {
  /** Overrides the enforcer's `endpoint`. */
  readonly endpoint?: string;
  /** The request's SOAP action, also when securing its reply. By default, the message's `wsa:Action`. */
  readonly action?: string;
  /** By default a request; with `inReplyTo`, a response or a fault. */
  readonly direction?: Direction;
  /** The verified request that this message answers. */
  readonly inReplyTo?: VerifiedMessage;
  /** What the transport will provide. By default TLS is assumed for an `https:` endpoint, and nothing else. */
  readonly transport?: TransportFacts;
  /** Cancels a handshake or a ticket request. */
  readonly signal?: AbortSignal;
}

export interface Enforcer {
  /** Secures an envelope under the first alternative of the policy that the tokens can meet. */
  secure(envelope: string | Uint8Array, options?: SecureOptions): Promise<SecuredMessage>;
}

/**
 * @example
 * const enforcer = createEnforcer({ policy, tokens: [await x509({ key, cert })], peers: [serverCert] });
 * const request = await enforcer.secure(envelope);
 */
export function createEnforcer(options: EnforcerOptions = {}): Enforcer {
  const settings = resolveSettings(options);
  const kinds = tokenKinds(settings);
  const policy = options.policy
    ? toPolicy(options.policy)
    : defaultSendingPolicy(settings.credentials.map(({ kind }) => kind));
  const { lifetime, mustUnderstand = true } = options;
  if (lifetime !== undefined && milliseconds('lifetime', lifetime) === 0) {
    throw new ConfigurationError('option-invalid', 'lifetime must be more than 0 seconds');
  }

  async function secure(input: string | Uint8Array, call: SecureOptions = {}): Promise<SecuredMessage> {
    const { inReplyTo: request, signal } = call;
    checkRequest(request, VerifiedMessage);
    const parse = (): Envelope => parseOwnEnvelope(input, { limits: settings.limits });
    let envelope = parse();
    const addressing = readAddressing(envelope);
    const routed = routeOf(envelope, addressing, { ...call, endpoint: call.endpoint ?? settings.endpoint });
    const chosen = chooseRequirements(policy, routed, envelope, request);
    if ('problem' in chosen) throw new EnforcementError(chosen.code, chosen.problem);

    const { route, direction } = routed;
    const { endpoint, operation } = chosen;
    const isReply = direction !== 'request';
    const address =
      route.endpoint === undefined || route.endpoint === endpoint.name
        ? (addressing.to ?? endpoint.uri)
        : route.endpoint;
    const requestAction = route.action ?? operation.action;
    const responseAction = responseActionOf({ action: requestAction, responseAction: operation.responseAction });
    const faultAction = `${ADDRESSING_NAMESPACES[request?.addressing.version ?? '2005/08']}/fault`;
    const context: SendContext = {
      settings,
      address,
      signal,
      soapVersion: envelope.version,
      request: request?.exchange.tokens,
      now: settings.now(),
      transport:
        call.transport ?? request?.exchange.transport ?? (/^https:/i.test(address ?? '') ? { tls: true } : undefined),
      offers: (requirement, use) => offersOf(kinds, requirement, use, context),
    };
    const job: Job = {
      settings,
      context,
      address,
      request,
      isReply,
      lifetime,
      mustUnderstand,
      doubtsMessageId: !options.policy && request?.bodySigned === true && !request.exchange.messageIdSigned,
      action: { request: requestAction || undefined, response: responseAction, fault: faultAction }[direction],
    };

    const lacks: string[] = [];
    for (const alternative of chosen.alternatives.filter(({ receiveOnly }) => !receiveOnly)) {
      if (envelope.document.root.edited) envelope = parse();
      try {
        const { draft, tokens, messageIdSigned } = await protect(envelope, alternative, job);
        const { signatureValues, fingerprints } = draft;
        const exchange = {
          route,
          operation,
          alternative,
          messageIdSigned,
          signatureValues,
          fingerprints,
          transport: context.transport,
          tokens: requestTokens(alternative, tokens),
        };
        return new SecuredMessage({ envelope, exchange, addressing: draft.addressing });
      } catch (error) {
        if (!isLack(error)) throw error;
        lacks.push(error.message);
      }
    }
    const reasons = [...new Set(lacks)];
    const listed = reasons.length === 1 ? ` ${reasons[0]}` : reasons.map((reason) => `\n  - ${reason}`).join('');
    throw new EnforcementError('no-alternative', `no alternative of the policy can be met:${listed}`);
  }

  return { secure };
}

function requestTokens({ tokens }: Alternative, byId: ReadonlyMap<string, Token>): RequestTokens {
  return { byId, senders: tokens.filter(({ owner }) => owner === 'sender').map(({ id }) => byId.get(id)!) };
}
