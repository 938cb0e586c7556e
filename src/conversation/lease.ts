import { TransportError } from '../errors.js';
import type { Lifetime, Settings, Token } from '../tokens/index.js';

/** A token, with the moments by our own clock at which to replace it and at which it ends. */
export interface Held {
  readonly token: Token;
  readonly term: { readonly refresh: number; readonly end: number };
}

interface Pending<T> {
  readonly result: Promise<T>;
  readonly controller: AbortController;
  waiters: number;
}

const REFRESH_AT = 0.8;
/** Callers who keep joining would otherwise keep a request that hangs alive for ever. */
const LONGEST_WAIT = 120_000;

/** Counts the lifetime from when we asked, since the issuer's clock is not ours. `fallback` is in milliseconds. */
export function termOf(
  { created, expires }: Lifetime,
  asked: Date,
  fallback: number,
  settings: Settings,
): Held['term'] {
  const start = asked.getTime();
  const length = expires ? expires.getTime() - (created ?? asked).getTime() : fallback;
  const end = Math.min(start + length, (expires?.getTime() ?? Infinity) + settings.clockSkew);
  return { refresh: start + (end - start) * REFRESH_AT, end };
}

function interruption(reason: unknown): TransportError {
  if (reason instanceof TransportError) return reason;
  return (reason as Error | undefined)?.name === 'TimeoutError'
    ? new TransportError('timeout', 'the call timed out while it waited for a token', { cause: reason })
    : new TransportError('aborted', 'the call was aborted while it waited for a token', { cause: reason });
}

/** Holds one token, and shares each request for it. A request is aborted only when nobody waits for it any more. */
export class Lease<T extends Held> {
  readonly #obtain: (previous: T | undefined, signal: AbortSignal) => Promise<T>;
  readonly #now: () => number;
  #held?: T;
  #refresh = 0;
  #pending?: Pending<T>;

  /** `previous` is given to `obtain` while it is still good. */
  constructor(settings: Settings, obtain: (previous: T | undefined, signal: AbortSignal) => Promise<T>) {
    this.#obtain = obtain;
    this.#now = () => settings.now().getTime();
  }

  async get(signal?: AbortSignal): Promise<T> {
    if (this.#held && this.#now() < this.#refresh) return this.#held;
    if (signal?.aborted) throw interruption(signal.reason);
    const pending = (this.#pending ??= this.#start());
    pending.waiters++;
    let leave = (): void => undefined;
    try {
      return await new Promise<T>((resolve, reject) => {
        leave = () => reject(interruption(signal?.reason));
        signal?.addEventListener('abort', leave);
        pending.result.then(resolve, reject);
      });
    } finally {
      signal?.removeEventListener('abort', leave);
      if (--pending.waiters === 0 && this.#pending === pending) this.#abandon();
    }
  }

  /** Drops the token if it is this one, which a call that ran beside others cannot know. */
  forget(token: Token): void {
    if (this.#held?.token === token) this.#held = undefined;
  }

  /** Ends any request, and gives up the token if it is still good. */
  release(): T | undefined {
    const held = this.#valid();
    this.#held = undefined;
    this.#abandon();
    return held;
  }

  #valid(): T | undefined {
    return this.#held && this.#now() < this.#held.term.end ? this.#held : undefined;
  }

  #abandon(): void {
    this.#pending?.controller.abort();
    this.#pending = undefined;
  }

  #start(): Pending<T> {
    const controller = new AbortController();
    const timer = setTimeout(
      () => controller.abort(new TransportError('timeout', `no token came within ${LONGEST_WAIT / 1000} s`)),
      LONGEST_WAIT,
    ).unref();
    const result = this.#replace(controller.signal).finally(() => {
      clearTimeout(timer);
      if (this.#pending?.controller === controller) this.#pending = undefined;
    });
    return { result, controller, waiters: 0 };
  }

  async #replace(signal: AbortSignal): Promise<T> {
    try {
      const held = await this.#obtain(this.#valid(), signal);
      if (signal.aborted) throw interruption(signal.reason);
      this.#held = held;
      this.#refresh = held.term.refresh;
      return held;
    } catch (error) {
      // An issuer that is down need not stop the calls while the old token lasts.
      const held = this.#valid();
      if (!held) throw error;
      if (!signal.aborted) this.#refresh = (this.#now() + held.term.end) / 2;
      return held;
    }
  }
}

/** A client's leases, by what makes their tokens interchangeable. */
export class Leases<T extends Held> {
  readonly #leases = new Map<string, Lease<T>>();
  #closed = false;

  has(key: string): boolean {
    return this.#leases.has(key);
  }

  add(key: string, lease: Lease<T>): void {
    this.#leases.set(key, lease);
  }

  get(key: string): Lease<T> {
    if (this.#closed) throw new TransportError('aborted', 'the client is closed');
    return this.#leases.get(key)!;
  }

  forget(token: Token): void {
    for (const lease of this.#leases.values()) lease.forget(token);
  }

  /** Returns the tokens that were still good. */
  close(): T[] {
    this.#closed = true;
    return [...this.#leases.values()].flatMap((lease) => lease.release() ?? []);
  }
}
