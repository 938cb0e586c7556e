import { hash } from 'node:crypto';
import { ConfigurationError, quote, VerificationError } from '../errors.js';
import type { VerifiedMessage } from '../evidence/index.js';
import type { Policy, TokenRequirement } from '../requirements/index.js';
import {
  milliseconds,
  readReference,
  writeReference,
  type Principal,
  type Settings,
  type Token,
} from '../tokens/index.js';
import {
  ContextSource,
  contextTokenType,
  isContextToken,
  readContextName,
  referencedContext,
  SecurityContextToken,
  unknownContext,
  type ContextName,
} from '../tokens/security-context.js';
import type { ReplayStore } from '../verify/replay.js';
import { tag, type Markup } from '../xml/index.js';
import { contextUses, requestAlternatives, scopeOf, type Bootstrap, type ContextUse } from './bootstrap.js';
import { ContextRecords, type ContextRecord } from './context-records.js';
import { memoryContextStore } from './context-store.js';
import { CONTEXT_ID } from './handshake-policy.js';
import { grantKey } from './key-grant.js';
import type { ContextOptions } from './options.js';
import { requesterAttributes } from './requester-binding.js';
import { EXTENSION, invalidTrust, TrustMessage, uniqueUri, writeLifetime } from './trust-messages.js';
import { TAKES_WITHDRAWALS } from './withdrawal.js';

/** A request that has met a bootstrap policy. */
export interface Application {
  readonly message: VerifiedMessage;
  readonly use: ContextUse;
  readonly bootstrap: Bootstrap;
  /** Of every bootstrap policy that it has met. */
  readonly scopes: readonly string[];
}

const DEFAULT_LIFETIME = 3600;

/** The tokens that proved the requester under the bootstrap policy, the identity first. */
function credentialsOf({ identity, exchange }: VerifiedMessage): Token[] {
  const { byId, senders } = exchange.tokens;
  return identity ? senders.filter((token) => token.principal && token !== byId.get(CONTEXT_ID)) : [];
}

export function ownerOf(message: VerifiedMessage): Principal | undefined {
  return credentialsOf(message)[0]?.principal;
}

export function sameOwner(a: Principal | undefined, b: Principal | undefined): boolean {
  return a?.kind === b?.kind && a?.name === b?.name && a?.certificate?.fingerprint === b?.certificate?.fingerprint;
}

/** Issues, renews and cancels a server's contexts, and finds them for its verifiers. */
export class ContextIssuer {
  readonly credential = new ContextSource({ find: (name, { now }) => this.#find(name, now) });
  readonly #settings: Settings;
  readonly #records: ContextRecords;
  readonly #lifetime: number;
  readonly #replay?: ReplayStore;
  readonly #scopes: ReadonlySet<string>;
  /** A policy that rejects contexts means all of them, however they were opened. */
  readonly #rejected: ReadonlySet<TokenRequirement | undefined>;

  constructor(policy: Policy, options: ContextOptions, settings: Settings, replay?: ReplayStore) {
    const { store = memoryContextStore(), lifetime = DEFAULT_LIFETIME } = options;
    this.#settings = settings;
    this.#records = new ContextRecords(store, settings);
    this.#lifetime = milliseconds('contexts.lifetime', lifetime);
    if (lifetime === 0) throw new ConfigurationError('option-invalid', 'contexts.lifetime must be more than 0 seconds');
    this.#replay = replay;
    this.#scopes = new Set(contextUses(policy).map(({ requirement }) => scopeOf(requirement)));
    const rejections = policy.endpoints.flatMap(requestAlternatives).flatMap(({ rejected = [] }) => rejected);
    this.#rejected = new Set(rejections.map((each) => ('token' in each ? each.token : undefined)));
  }

  async issue(application: Application): Promise<Markup> {
    const request = TrustMessage.request(application.message, application.use.requirement.version, 'Issue');
    const { record, response } = await this.#grant(request, application, { identifier: uniqueUri(this.#settings) });
    await this.#records.add(record);
    return response;
  }

  async renew(application: Application): Promise<Markup> {
    const { message, use } = application;
    const request = TrustMessage.request(message, use.requirement.version, 'Renew');
    const old = targetOf(request, 'RenewTarget');
    const { identifier } = old;
    if (!sameOwner(old.principal, ownerOf(message))) {
      throw new VerificationError('context-not-renewable', `only its owner may renew the context ${quote(identifier)}`);
    }
    const kept = (await this.#records.get(identifier))?.keys.filter(({ instance }) => instance === old.instance) ?? [];
    const name = { identifier, instance: uniqueUri(this.#settings) };
    const { record, response } = await this.#grant(request, application, name);
    if (await this.#records.replace({ ...record, keys: [...record.keys, ...kept] })) return response;
    throw unknownContext(name, 'was cancelled while it was being renewed');
  }

  async cancel({ message, use }: Application): Promise<Markup> {
    const request = TrustMessage.request(message, use.requirement.version, 'Cancel');
    await this.#records.delete(targetOf(request, 'CancelTarget').identifier);
    return request.writeResponse(tag('wst:RequestedTokenCancelled'));
  }

  async #grant(
    request: TrustMessage,
    { message, use, bootstrap, scopes }: Application,
    { identifier, instance }: ContextName,
  ): Promise<{ record: ContextRecord; response: Markup }> {
    const settings = this.#settings;
    const { version } = request;
    const tokenType = contextTokenType(version);
    const wanted = request.text('TokenType') ?? tokenType;
    if (wanted !== tokenType) throw invalidTrust(request.element, `asks for ${quote(wanted)}, not a security context`);
    const { secret, content, isTheirs } = await grantKey(request, use.requirement, bootstrap, settings);
    const now = settings.now();
    const ends = credentialsOf(message).flatMap((each) => [
      each.expires ?? [],
      each.principal?.certificate?.notAfter ?? [],
    ]);
    const expires = new Date(Math.min(now.getTime() + this.#lifetime, ...ends.flat().map(Number)));
    if (isTheirs && !message.exchange.transport?.tls) await this.#useOnce(secret, request, now);

    const token = new SecurityContextToken({ version, identifier, instance, secret });
    const id = `Context-${settings.random(8).toString('hex')}`;
    const references = version !== '2004/04' && [
      tag('wst:RequestedAttachedReference', {}, writeReference(token.reference(id))),
      tag('wst:RequestedUnattachedReference', {}, writeReference(token.reference(undefined))),
    ];
    const issued = [tag('wst:TokenType', {}, tokenType), tag('wst:RequestedSecurityToken', {}, token.write(id))];
    const attributes = {
      ...requesterAttributes(secret, message.exchange, credentialsOf(message)[0]),
      ...(this.#replay && TAKES_WITHDRAWALS),
    };
    return {
      record: { identifier, version, scopes, owner: ownerOf(message), keys: [{ instance, secret, expires }] },
      response: request.writeResponse([issued, references, content, writeLifetime(now, expires)], attributes),
    };
  }

  /** Whoever copied encrypted entropy would own a second context with its key, and could move calls over to that. */
  async #useOnce(secret: Buffer, { element }: TrustMessage, now: Date): Promise<void> {
    const key = hash('sha256', Buffer.concat([Buffer.from(EXTENSION), secret]), 'base64url');
    const until = new Date(now.getTime() + this.#lifetime + this.#settings.maxLifetime);
    if (!this.#replay || (await this.#replay.add(key, until, now)) === true) return;
    throw invalidTrust(element, 'brings the key of another context as its Entropy');
  }

  async #find(name: ContextName, now: Date): Promise<SecurityContextToken | undefined> {
    const record = await this.#records.get(name.identifier);
    const key = record?.keys.find(({ instance }) => instance === name.instance);
    if (!record || !key) return undefined;
    // Its client should open another, and would not learn that from a fault about the policy.
    if (!record.scopes.some((scope) => this.#scopes.has(scope))) {
      throw unknownContext(name, 'was opened under a bootstrap policy that this server no longer has');
    }
    if (!(now < key.expires)) {
      throw new VerificationError('context-expired', `the security context ${quote(name.identifier)} has expired`);
    }
    const unfit = (requirement: TokenRequirement): string | undefined =>
      this.#rejected.has(requirement) ||
      (requirement.kind === 'securityContext' && record.scopes.includes(scopeOf(requirement)))
        ? undefined
        : 'the context was opened under a bootstrap policy that does not apply here';
    const { identifier, version, owner } = record;
    return new SecurityContextToken({ ...key, identifier, version, principal: owner, unfit });
  }
}

/** The context that a request is about, which has to be the one whose key it proves. */
function targetOf(request: TrustMessage, holder: string): SecurityContextToken {
  const target = request.need(holder);
  const proven = request.message.exchange.tokens.byId.get(CONTEXT_ID) as SecurityContextToken;
  const name = isContextToken(target) ? readContextName(target) : referencedContext(readReference(target));
  if (name?.identifier === proven.identifier) return proven;
  throw invalidTrust(target.parent!, 'does not name the context whose key signs the request');
}
