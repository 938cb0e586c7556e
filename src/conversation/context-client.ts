import { sameAddress, type Policy, type TokenRequirement } from '../requirements/index.js';
import { isAnonymous } from '../soap/index.js';
import type { Offers, SendContext, Token } from '../tokens/index.js';
import { ContextSource } from '../tokens/security-context.js';
import { bootstrapOf, contextUses, scopeOf, type ContextUse } from './bootstrap.js';
import { acquisitionFailed, redirected, type Attempt, type Channel } from './exchange.js';
import { Handshake, type OpenContext, type Party } from './handshake.js';
import { Lease, Leases } from './lease.js';
import type { ClientSecurity } from './options.js';
import { exchangeOf, type TokenServices } from './token-services.js';
import { contextAction } from './trust-messages.js';

/** In milliseconds. A context that cannot be cancelled expires by itself. */
const CANCEL_TIMEOUT = 5000;

/** A client's security contexts: one for each bootstrap policy and address. */
export class ContextClient {
  readonly credential = new ContextSource({ offer: (requirement, context) => this.#offer(requirement, context) });
  readonly #security: ClientSecurity;
  readonly #channel: Channel;
  readonly #services: TokenServices;
  readonly #uses: ReadonlyMap<TokenRequirement, ContextUse>;
  readonly #leases = new Leases<OpenContext>();
  readonly #origins = new WeakMap<Token, { context: OpenContext; lease: () => Lease<OpenContext> }>();

  constructor(security: ClientSecurity & { readonly policy?: Policy }, channel: Channel, services: TokenServices) {
    this.#security = security;
    this.#channel = channel;
    this.#services = services;
    this.#uses = new Map(contextUses(security.policy).map((use) => [use.requirement, use]));
  }

  forget(token: Token): void {
    this.#leases.forget(token);
  }

  /** After a fault that disowns the attempt's context: whether it is certain that the attempt has not run. */
  async mayRepeat(attempt: Attempt, signal?: AbortSignal): Promise<boolean> {
    const { tokens, transport, signatureValues } = attempt.request.exchange;
    const [origin] = tokens.senders.flatMap((token) => this.#origins.get(token) ?? []);
    if (!origin) return false;
    if (!origin.context.takesWithdrawals) return transport?.tls === true;
    try {
      const fresh = await origin.lease().get(signal);
      // The replay store knows a message by its signatures.
      return signatureValues.length > 0 && (await fresh.handshake.withdraw(attempt, fresh, signal));
    } catch (error) {
      // The caller should see the fault: an error about the handshake would suggest that nothing was sent.
      if (signal?.aborted) throw error;
      return false;
    }
  }

  async close(): Promise<void> {
    const open = this.#leases.close();
    await Promise.allSettled(open.map((each) => each.handshake.cancel(each, AbortSignal.timeout(CANCEL_TIMEOUT))));
  }

  #offer(requirement: TokenRequirement, context: SendContext): Offers | undefined {
    const use = this.#uses.get(requirement);
    if (!use) return undefined;
    const key = `${scopeOf(use.requirement)} ${context.address}`;
    if (!this.#leases.has(key)) {
      const handshake = this.#handshakeFor(use, context);
      if (typeof handshake === 'string') return handshake;
      const obtain = (previous: OpenContext | undefined, signal: AbortSignal): Promise<OpenContext> =>
        handshake.obtain(previous, signal).catch((error: unknown) => {
          throw acquisitionFailed(error, 'a security context', use.requirement.issuer ?? context.address);
        });
      this.#leases.add(key, new Lease(context.settings, obtain));
    }
    const lease = (): Lease<OpenContext> => this.#leases.get(key);
    const open = async (): Promise<Token> => {
      const held = await lease().get(context.signal);
      this.#origins.set(held.token, { context: held, lease });
      return held.token;
    };
    return [{ origin: key, open }];
  }

  #handshakeFor(use: ContextUse, { address, soapVersion, transport }: SendContext): Handshake | string {
    const { requirement } = use;
    const service: Party = { security: this.#security, channel: this.#channel, address, soapVersion, transport };
    const named = requirement.issuer;
    const isOwnIssuer = named === undefined || isAnonymous(named) || sameAddress(named, address ?? '');
    const separate = isOwnIssuer ? undefined : this.#services.at(named);
    if (typeof separate === 'string') return separate;
    const route = { action: contextAction(requirement.version, 'Issue'), soapVersion };
    const stated = separate?.policy && exchangeOf(separate.policy, separate, route);
    const bootstrap = bootstrapOf(requirement, stated);
    if (!bootstrap)
      return 'the policy does not say how to get one; give it a bootstrap policy, or use securityContext()';
    if (!separate) return new Handshake(use, bootstrap, service, service);
    // Where the service's own policy describes the issuer's certificate, that is looked for among the service's peers.
    const peers = separate.peers?.length === 0 && !stated ? this.#security.peers : separate.peers;
    const issuer: Party = {
      ...separate,
      security: { ...separate, peers },
      channel: redirected(this.#channel, separate.address),
      soapVersion: separate.soapVersion ?? stated?.soapVersion ?? soapVersion,
    };
    return new Handshake(use, bootstrap, issuer, service);
  }
}
