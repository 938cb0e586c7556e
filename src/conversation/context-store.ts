import { ConfigurationError } from '../errors.js';

/**
 * Keeps security contexts. Share one between all processes that serve an endpoint, and with no other service. A record
 * is text that holds secrets. `now` is the server's clock. If a method throws, the message is refused.
 */
export interface ContextStore {
  /** Keeps a new record until `expires`. */
  add(identifier: string, record: string, expires: Date, now: Date): void | Promise<void>;
  get(identifier: string, now: Date): string | undefined | Promise<string | undefined>;
  /** Atomically replaces the record if it is still there, and returns whether it was. */
  replace(identifier: string, record: string, expires: Date, now: Date): boolean | Promise<boolean>;
  delete(identifier: string): void | Promise<void>;
}

/** A store for one process. When it is full it drops the context that has been idle longest, whose client opens another. */
export function memoryContextStore({ capacity = 50_000 }: { readonly capacity?: number } = {}): ContextStore {
  if (!Number.isSafeInteger(capacity) || capacity < 1) {
    throw new ConfigurationError('option-invalid', 'capacity must be a positive integer');
  }
  /** In the order of their last use. */
  const entries = new Map<string, { record: string; expires: Date }>();

  function add(identifier: string, record: string, expires: Date, now: Date): void {
    entries.delete(identifier);
    for (const [idlest, entry] of entries) {
      if (entries.size < capacity && entry.expires > now) break;
      entries.delete(idlest);
    }
    entries.set(identifier, { record, expires });
  }

  function get(identifier: string, now: Date): string | undefined {
    const entry = entries.get(identifier);
    entries.delete(identifier);
    if (!entry || entry.expires <= now) return undefined;
    entries.set(identifier, entry);
    return entry.record;
  }

  return {
    add,
    get,
    replace(identifier, record, expires, now) {
      if (get(identifier, now) === undefined) return false;
      add(identifier, record, expires, now);
      return true;
    },
    delete: (identifier) => void entries.delete(identifier),
  };
}
