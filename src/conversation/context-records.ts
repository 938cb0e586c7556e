import { hash } from 'node:crypto';
import { ConfigurationError, SoapSealError, VerificationError } from '../errors.js';
import { normalizeUnicode } from '../foreign-text.js';
import type { TrustVersion } from '../soap/index.js';
import type { IdentityKind, Principal, Settings } from '../tokens/index.js';
import { unknownContext } from '../tokens/security-context.js';
import type { ContextStore } from './context-store.js';

export interface ContextKey {
  readonly instance?: string;
  readonly secret: Buffer;
  readonly expires: Date;
}

/** What a server knows of a context that it issued. */
export interface ContextRecord {
  readonly identifier: string;
  readonly version: TrustVersion;
  /** The bootstrap policies that its handshake met. */
  readonly scopes: readonly string[];
  /** Absent if the bootstrap policy proves nobody. */
  readonly owner?: Principal;
  /** The newest first. The one before it serves the calls that were under way at a renewal. */
  readonly keys: readonly ContextKey[];
}

/**
 * Whom a cost is counted against. Anonymous senders are one owner, and so are the spellings of a name that a user
 * directory may take for the same account.
 */
export function ownerKey(owner: Principal | undefined): string {
  const name = owner ? `${owner.kind} ${normalizeUnicode(owner.name, 'NFKC').trim().toLowerCase()}` : '';
  return hash('sha256', name, 'base64url');
}

/** Bytes are in base64. Later releases must still read this. */
interface Format1 {
  readonly format: 1;
  readonly version: TrustVersion;
  readonly scopes: readonly string[];
  readonly owner?: {
    readonly kind: IdentityKind;
    readonly name: string;
    readonly certificate?: string;
    readonly roles?: readonly string[];
    readonly claims?: readonly (readonly [string, readonly string[]])[];
  };
  readonly keys: readonly { readonly instance?: string; readonly secret: string; readonly expires: string }[];
}

function encode({ version, scopes, owner, keys }: ContextRecord): string {
  return JSON.stringify({
    format: 1,
    version,
    scopes,
    owner: owner && {
      kind: owner.kind,
      name: owner.name,
      certificate: owner.certificate?.der.toString('base64'),
      roles: owner.roles,
      claims: owner.claims && [...owner.claims],
    },
    keys: keys.map(({ instance, secret, expires }) => ({
      instance,
      secret: secret.toString('base64'),
      expires: expires.toISOString(),
    })),
  } satisfies Format1);
}

function decode(identifier: string, text: string, { trust }: Settings): ContextRecord | undefined {
  const { format, version, scopes, owner, keys } = JSON.parse(text) as Format1;
  if (format !== 1) return undefined;
  return {
    identifier,
    version,
    scopes: [...scopes],
    owner: owner && {
      ...owner,
      certificate: owner.certificate ? trust.certificate(Buffer.from(owner.certificate, 'base64')) : undefined,
      claims: owner.claims && new Map(owner.claims),
    },
    keys: keys.map(({ instance, secret, expires }) => ({
      instance,
      secret: Buffer.from(secret, 'base64'),
      expires: new Date(expires),
    })),
  };
}

/** The records in a store. */
export class ContextRecords {
  readonly #store: ContextStore;
  readonly #settings: Settings;

  constructor(store: ContextStore, settings: Settings) {
    if (!(['add', 'get', 'replace', 'delete'] as const).every((method) => typeof store?.[method] === 'function')) {
      throw new ConfigurationError('option-invalid', 'contexts.store must have add, get, replace and delete');
    }
    this.#store = store;
    this.#settings = settings;
  }

  async get(identifier: string): Promise<ContextRecord | undefined> {
    const text = await this.#ask((store, now) => store.get(identifier, now));
    if (typeof text !== 'string') return undefined;
    let record: ContextRecord | undefined;
    try {
      record = decode(identifier, text, this.#settings);
    } catch {
      // The parser's message would quote the record's secrets.
    }
    if (record) return record;
    throw unknownContext({ identifier }, 'is stored in a format that this release cannot read');
  }

  add(record: ContextRecord): Promise<void> {
    const { identifier, owner } = record;
    return this.#ask((store, now) =>
      store.add(identifier, encode(record), this.#keptUntil(record), now, ownerKey(owner)),
    );
  }

  replace(record: ContextRecord): Promise<boolean> {
    return this.#ask((store, now) => store.replace(record.identifier, encode(record), this.#keptUntil(record), now));
  }

  delete(identifier: string): Promise<void> {
    return this.#ask((store) => store.delete(identifier));
  }

  /** A record outlasts its keys for a while, so that a late caller is told that the context expired. */
  #keptUntil({ keys }: ContextRecord): Date {
    return new Date(Math.max(...keys.map(({ expires }) => expires.getTime())) + this.#settings.maxAge);
  }

  async #ask<T>(question: (store: ContextStore, now: Date) => T | Promise<T>): Promise<T> {
    try {
      return await question(this.#store, this.#settings.now());
    } catch (cause) {
      if (cause instanceof SoapSealError) throw cause;
      throw new VerificationError('store-unavailable', 'the context store failed, so the message is refused', {
        cause,
      });
    }
  }
}
