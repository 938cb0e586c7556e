import { randomBytes } from 'node:crypto';
import { ConfigurationError, quote } from '../errors.js';
import { buildApRequest } from './ap-request.js';
import { Config, parseKdcAddress, type KdcAddress } from './config.js';
import { requestInitialTicket, requestServiceTicket, type ExchangeContext } from './exchange.js';
import { gssChecksum, wrap, type ImpersonationLevel } from './gss.js';
import { loadIdentity, type Identity } from './identity.js';
import { acquisitionFailed, blamesTicket } from './kdc-errors.js';
import { KdcTransport } from './kdc-transport.js';
import { Key, USAGE, withHiddenKey, type Random } from './key.js';
import { checkOptions, demand, type KerberosClientOptions } from './options.js';
import {
  formatPrincipal,
  grantedRealm,
  inRealm,
  parseName,
  samePrincipal,
  ticketGrantingService,
  type Principal,
} from './principal.js';
import type { Credential } from './structures.js';
import { REFRESH_MARGIN, TicketStore } from './ticket-store.js';

export interface ApRequestOptions {
  /** Whether to add the GSS wrapper. Default: true. */
  readonly gss?: boolean;
  /** Default: `identification`. */
  readonly impersonation?: ImpersonationLevel;
  readonly signal?: AbortSignal;
}

export interface ApRequest {
  /** Good for one message: a service refuses it the second time. */
  readonly token: Buffer;
  /** The token's own subkey. Not enumerable. */
  readonly key: Buffer;
  readonly client: string;
  readonly service: string;
  /** The end of the ticket's life. */
  readonly expires: Date;
}

interface Setup {
  readonly config: Config;
  readonly identity: Identity;
}

const DEFAULT_TIMEOUT = 5000;
const MAX_REALM_HOPS = 8;
/** Where the ticket-granting ticket is stored. Service tickets are stored under names with a realm. */
const LOGIN = 'login';

/** Gets service tickets from the configured KDCs, keeps them, and makes a new AP-REQ from them for each message. */
export class KerberosClient {
  readonly #options: KerberosClientOptions;
  readonly #kdcs?: readonly KdcAddress[];
  readonly #now: () => Date;
  readonly #random: Random;
  readonly #transport: KdcTransport;
  readonly #tickets: TicketStore;
  #setup?: Promise<Setup>;

  constructor(options: KerberosClientOptions = {}) {
    checkOptions(options);
    if (options.principal !== undefined) parseName(options.principal);
    this.#options = { ...options };
    this.#kdcs = options.kdc === undefined ? undefined : [options.kdc].flat().map((text) => parseKdcAddress(text));
    this.#now = options.now ?? (() => new Date());
    this.#random = options.random ?? randomBytes;
    this.#transport = new KdcTransport(options.timeout ?? DEFAULT_TIMEOUT);
    this.#tickets = new TicketStore(this.#now);
  }

  /** `service` is as `host/orders.coho.test`. Without `@REALM`, `[domain_realm]` decides, else the client's realm. */
  async apRequest(service: string, options: ApRequestOptions = {}): Promise<ApRequest> {
    const { gss = true, impersonation = 'identification', signal } = options;
    demand(
      impersonation === 'identification' || impersonation === 'impersonation',
      'impersonation must be "identification" or "impersonation"',
    );
    const name = parseName(service);
    const setup = await this.#load();
    const realm = name.realm ?? setup.config.realmOfHost(name.components[1] ?? '') ?? setup.identity.principal.realm;
    const target = inRealm(name, realm);
    const credential = await this.#tickets.get(
      formatPrincipal(target),
      (shared) => this.#fetch(setup, target, shared),
      signal,
    );

    const { type } = credential.key;
    const subkey = new Key(type, this.#random(type.keySize));
    const request = buildApRequest(credential, {
      usage: USAGE.authenticator,
      time: this.#now(),
      checksum: gssChecksum(impersonation),
      subkey,
      random: this.#random,
    });
    const result = {
      token: gss ? wrap(request) : request,
      client: formatPrincipal(credential.client),
      service: formatPrincipal(target),
      expires: new Date(credential.expires),
    };
    return withHiddenKey(result, subkey);
  }

  /** A failure is not kept, so that the client works once the missing file is there. */
  #load(): Promise<Setup> {
    return (this.#setup ??= loadSetup(this.#options).catch((error: unknown) => {
      this.#setup = undefined;
      throw error;
    }));
  }

  async #fetch(setup: Setup, service: Principal, signal: AbortSignal): Promise<Credential> {
    const { principal, keys } = setup.identity;
    if (!keys) return this.#fetchWithCache(setup, service, signal);

    const login = async (shared: AbortSignal): Promise<Credential> =>
      requestInitialTicket(principal, await keys(), this.#context(setup, shared));
    const context = this.#context(setup, signal);
    const granting = await this.#tickets.get(LOGIN, login, signal);
    try {
      return await this.#follow(granting, service, context);
    } catch (error) {
      if (!blamesTicket(error)) throw error;
      this.#tickets.forget(LOGIN);
      return this.#follow(await this.#tickets.get(LOGIN, login, signal), service, context);
    }
  }

  async #fetchWithCache(setup: Setup, service: Principal, signal: AbortSignal): Promise<Credential> {
    const { principal, tickets } = setup.identity;
    const all = (await tickets?.()) ?? [];
    const find = (wanted: Principal): Credential | undefined => all.find((held) => samePrincipal(held.service, wanted));
    const lifeLeft = (held?: Credential): number => (held ? held.expires.getTime() - this.#now().getTime() : 0);
    const ready = find(service);
    const granting = find(ticketGrantingService(principal.realm));
    if (ready && lifeLeft(ready) > (lifeLeft(granting) > 0 ? REFRESH_MARGIN : 0)) return ready;
    if (granting && lifeLeft(granting) > 0) return this.#follow(granting, service, this.#context(setup, signal));
    const reason = granting
      ? `the ticket-granting ticket in the credential cache expired at ${granting.expires.toISOString()}`
      : 'the credential cache holds no ticket-granting ticket with an AES session key';
    throw acquisitionFailed(principal, service, `${reason}; run kinit`);
  }

  /** Crosses realms until it holds a ticket-granting ticket for the service's realm, then asks for the service. */
  async #follow(initial: Credential, service: Principal, context: ExchangeContext): Promise<Credential> {
    let granting = initial;
    for (let hop = 0; hop < MAX_REALM_HOPS; hop++) {
      const realm = grantedRealm(granting.service)!;
      if (realm === service.realm) return requestServiceTicket(granting, service, context);
      granting = await requestServiceTicket(granting, ticketGrantingService(service.realm, realm), context);
    }
    throw acquisitionFailed(initial.client, service, `the path leads through more than ${MAX_REALM_HOPS} realms`);
  }

  #context(setup: Setup, signal: AbortSignal): ExchangeContext {
    return {
      now: this.#now,
      random: this.#random,
      send: (realm, request) => this.#transport.send(realm, this.#kdcsOf(realm, setup), request, signal),
    };
  }

  #kdcsOf(realm: string, { config, identity }: Setup): readonly KdcAddress[] {
    const kdcs = this.#kdcs && realm === identity.principal.realm ? this.#kdcs : config.kdcs(realm);
    if (kdcs.length > 0) return kdcs;
    throw new ConfigurationError(
      'option-invalid',
      `no KDC is configured for the realm ${quote(realm)}, and none is looked up in DNS; set the kdc option, or kdc under [realms] in krb5.conf`,
    );
  }
}

async function loadSetup(options: KerberosClientOptions): Promise<Setup> {
  const { principal, realm, kdc, password, keytab, cache, env = process.env } = options;
  const knowsRealm = principal === undefined || (parseName(principal).realm ?? realm) !== undefined;
  const knowsSource = (password ?? keytab ?? cache ?? env.KRB5CCNAME) !== undefined;
  const selfContained = options.config === undefined && kdc !== undefined && knowsRealm && knowsSource;
  const config = selfContained ? new Config() : await Config.load(options.config, env);
  return { config, identity: await loadIdentity(options, config) };
}
