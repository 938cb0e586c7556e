import { ConfigurationError } from '../errors.js';
import { Holdings } from './holdings.js';

/**
 * Keeps security contexts. Share one between all processes that serve an endpoint, and with no other service. A record
 * is text that holds secrets. `now` is the server's clock. If a method throws, the message is refused.
 */
export interface ContextStore {
  /** Keeps a new record until `expires`. `owner` is a hash of who opened it, for a store that shares out its room. */
  add(identifier: string, record: string, expires: Date, now: Date, owner: string): void | Promise<void>;
  get(identifier: string, now: Date): string | undefined | Promise<string | undefined>;
  /** Atomically replaces the record if it is still there, and returns whether it was. */
  replace(identifier: string, record: string, expires: Date, now: Date): boolean | Promise<boolean>;
  delete(identifier: string): void | Promise<void>;
}

interface Entry {
  record: string;
  expires: Date;
  readonly owner: string;
  /** As it was issued. The equal string of a request is a slice, and would keep the request's text in memory. */
  readonly identifier: string;
}

/**
 * A store for one process. When it is full it drops the idlest context of the owner who has the most, whose client opens
 * another.
 */
export function memoryContextStore({ capacity = 50_000 }: { readonly capacity?: number } = {}): ContextStore {
  if (!Number.isSafeInteger(capacity) || capacity < 1) {
    throw new ConfigurationError('option-invalid', 'capacity must be a positive integer');
  }
  /** In the order of their last use. */
  const entries = new Map<string, Entry>();
  const holdings = new Holdings();

  function keep(entry: Entry): void {
    entries.set(entry.identifier, entry);
    holdings.add(entry.owner, entry.identifier);
  }

  function drop(identifier: string): void {
    const entry = entries.get(identifier);
    if (entry) holdings.remove(entry.owner, identifier);
    entries.delete(identifier);
  }

  function use(identifier: string, now: Date): Entry | undefined {
    const entry = entries.get(identifier);
    drop(identifier);
    if (!entry || entry.expires <= now) return undefined;
    keep(entry);
    return entry;
  }

  return {
    add(identifier, record, expires, now, owner) {
      drop(identifier);
      for (const [idlest, entry] of entries) {
        if (entry.expires > now) break;
        drop(idlest);
      }
      if (entries.size >= capacity) drop(holdings.toGiveUp(owner));
      keep({ identifier, record, expires, owner });
    },
    get: (identifier, now) => use(identifier, now)?.record,
    replace(identifier, record, expires, now) {
      const entry = use(identifier, now);
      if (entry) Object.assign(entry, { record, expires });
      return entry !== undefined;
    },
    delete: drop,
  };
}
