import type { TransportFacts, VerifiedMessage } from '../evidence/index.js';
import type { Policy } from '../requirements/index.js';
import { writeEnvelope, type SoapVersion } from '../soap/index.js';
import {
  Credential,
  resolveSettings,
  writeReference,
  type Principal,
  type Settings,
  type Token,
  type TokenKind,
} from '../tokens/index.js';
import {
  ContextSource,
  contextTokenType,
  isContextToken,
  readContextName,
  SecurityContextToken,
} from '../tokens/security-context.js';
import { tag, type Markup } from '../xml/index.js';
import type { Bootstrap, ContextUse } from './bootstrap.js';
import { Exchanger, succeeded, type Attempt, type Channel } from './exchange.js';
import { CONTEXT_ID, handshakePolicy, stepsOf } from './handshake-policy.js';
import { requestKey } from './key-request.js';
import { termOf, type Held } from './lease.js';
import type { ClientSecurity } from './options.js';
import { checkIssuedToUs } from './requester-binding.js';
import { openToken } from './secrets.js';
import {
  contextAction,
  invalidTrust,
  TrustMessage,
  uniqueUri,
  writeAppliesTo,
  writeRequest,
  type Step,
} from './trust-messages.js';
import { confirmsWithdrawal, takesWithdrawals, writeWithdrawal } from './withdrawal.js';

/** Whom a handshake is with, and how to reach them. */
export interface Party {
  readonly security: ClientSecurity;
  readonly channel: Channel;
  readonly address?: string;
  readonly soapVersion: SoapVersion;
  readonly transport?: TransportFacts;
}

export interface OpenContext extends Held {
  readonly token: SecurityContextToken;
  readonly handshake: Handshake;
  readonly takesWithdrawals: boolean;
}

/** For a context whose end the issuer does not state. */
const DEFAULT_LIFETIME = 3_600_000;
/** Each child of a context's token is sent back with all the namespaces in scope. */
const MAX_TOKEN_CHILDREN = 8;

/** WSE 2's `wst:Base` points from the Body at the token that signs, so that token's Id is settled first. */
class BaseToken extends Credential {
  readonly kind = 'base';
  override readonly tokenKind: TokenKind;
  readonly pointer: Markup;

  constructor(token: Token, id: string) {
    super();
    const settled: Token = {
      ...token,
      unmet: (requirement) => token.unmet(requirement),
      write: token.write && ((_, source) => token.write!(id, source)),
      reference: (placed, style) => token.reference(placed && id, style),
    };
    this.tokenKind = { offer: () => [{ origin: token, open: () => settled }] };
    this.pointer = tag('wst:Base', {}, writeReference(token.reference(token.write && id)));
  }
}

/** The client's steps for one kind of context. */
export class Handshake {
  readonly #use: ContextUse;
  readonly #bootstrap: Bootstrap;
  readonly #issuer: Party;
  readonly #service: Party;
  readonly #settings: Settings;
  readonly #policy: Policy;

  constructor(use: ContextUse, bootstrap: Bootstrap, issuer: Party, service: Party) {
    this.#use = use;
    this.#bootstrap = bootstrap;
    this.#issuer = issuer;
    this.#service = service;
    this.#settings = resolveSettings(issuer.security);
    this.#policy = handshakePolicy(use, bootstrap, 'client');
  }

  /** Renews the context if that is allowed and works, and opens another if not. */
  async obtain(previous: OpenContext | undefined, signal: AbortSignal): Promise<OpenContext> {
    try {
      if (previous && this.#allows('Renew')) return await this.#request(signal, previous.token);
    } catch (error) {
      if (signal.aborted) throw error;
    }
    return this.#request(signal);
  }

  async cancel({ token }: OpenContext, signal: AbortSignal): Promise<void> {
    if (!this.#allows('Cancel')) return;
    const content = tag('wst:CancelTarget', {}, writeReference(token.reference(undefined)));
    const body = writeRequest(token.version, 'Cancel', uniqueUri(this.#settings), { content });
    await this.#send(this.#issuer, 'Cancel', body, { signal, token });
  }

  /** Whether the service shows that the attempt has not run and never will. */
  async withdraw(attempt: Attempt, { token }: OpenContext, signal?: AbortSignal): Promise<boolean> {
    const answer = await this.#send(this.#service, 'Withdraw', writeWithdrawal(attempt), { signal, token });
    return confirmsWithdrawal(succeeded(answer), attempt, this.#settings.now());
  }

  #allows(step: Step): boolean {
    return stepsOf(this.#use.requirement).includes(step);
  }

  async #request(signal: AbortSignal, renewed?: SecurityContextToken): Promise<OpenContext> {
    const settings = this.#settings;
    const { requirement } = this.#use;
    const { version } = requirement;
    const { address, soapVersion, transport } = this.#issuer;
    const sending = { settings, address, soapVersion, transport, signal };
    const signer = version === '2004/04' ? this.#bootstrap.base : undefined;
    const base =
      signer &&
      new BaseToken(
        await openToken(signer, { signs: true, encrypts: false }, sending),
        `Base-${settings.random(8).toString('hex')}`,
      );
    const key = await requestKey(requirement, this.#bootstrap, sending);
    const appliesTo = version === '2004/04' || this.#issuer !== this.#service ? this.#service.address : undefined;
    const step = renewed ? 'Renew' : 'Issue';
    const id = uniqueUri(settings);
    const body = writeRequest(version, step, id, {
      tokenType: contextTokenType(version),
      content: [
        base?.pointer,
        renewed && tag('wst:RenewTarget', {}, writeReference(renewed.reference(undefined))),
        key.content,
        appliesTo !== undefined && writeAppliesTo(version, appliesTo),
      ],
    });

    const asked = settings.now();
    const attempt = await this.#send(this.#issuer, step, body, { signal, token: renewed, base });
    const reply = succeeded(attempt);
    const response = TrustMessage.response(reply, version, id);
    const issued = response.need('RequestedSecurityToken');
    const name = isContextToken(issued) ? readContextName(issued) : undefined;
    if (name?.version !== version) throw invalidTrust(issued, `is not a SecurityContextToken of ${version}`);
    if (issued.children.length > MAX_TOKEN_CHILDREN)
      throw invalidTrust(issued, `has more than ${MAX_TOKEN_CHILDREN} children`);
    const term = termOf(response.lifetime(), asked, DEFAULT_LIFETIME, settings);
    if (term.end <= asked.getTime()) throw invalidTrust(response.element, 'holds a context that has expired');
    const proofKey = await key.keyFrom(response);
    // WSE 2 and CXF may leave the Context out. CXF gives a key of its own only to a request without entropy.
    const needsContext = key.hasEntropy && version !== '2004/04';
    checkIssuedToUs(attempt.request, response, { key: proofKey, needsContext, settings });
    const { secret } = proofKey;
    return {
      term,
      token: new SecurityContextToken({ ...name, issued, secret, responder: responderOf(reply, settings) }),
      handshake: this,
      takesWithdrawals: takesWithdrawals(response.element),
    };
  }

  async #send(
    { security, channel, address, soapVersion, transport }: Party,
    step: Step,
    body: Markup,
    { signal, token, base }: { signal?: AbortSignal; token?: Token; base?: BaseToken },
  ): Promise<Attempt> {
    const own = new ContextSource({
      offer: ({ id }) => (token && id === CONTEXT_ID ? [{ origin: token, open: () => token }] : []),
    });
    const tokens = base ? [base] : [own, ...[security.tokens ?? []].flat()];
    const exchanger = new Exchanger({ ...security, tokens, policy: this.#policy }, channel, this.#settings.now);
    const call = { endpoint: address, action: contextAction(this.#use.requirement.version, step), signal, transport };
    return exchanger.attempt(writeEnvelope(soapVersion, body).toString(), call);
  }
}

/** Whoever gave us the context is who answers under it. */
function responderOf({ identity }: VerifiedMessage, { trust }: Settings): Principal | undefined {
  if (!identity) return undefined;
  const { kind, name, roles, claims, certificate } = identity;
  return { kind, name, roles, claims, certificate: certificate && trust.certificate(certificate.raw) };
}
