import { aborted } from './kdc-transport.js';
import type { Credential } from './structures.js';

type Fetch = (signal: AbortSignal) => Promise<Credential>;

interface Flight {
  readonly result: Promise<Credential>;
  readonly controller: AbortController;
  waiters: number;
}

/** A ticket is replaced this long before its end, so that it does not expire on the way to the service. */
export const REFRESH_MARGIN = 5 * 60_000;

/** Keeps tickets until shortly before they expire. Callers that want the same ticket share one request. */
export class TicketStore {
  readonly #now: () => Date;
  readonly #held = new Map<string, { readonly credential: Credential; readonly refreshAt: number }>();
  readonly #flights = new Map<string, Flight>();

  constructor(now: () => Date) {
    this.#now = now;
  }

  async get(name: string, fetch: Fetch, signal?: AbortSignal): Promise<Credential> {
    if (signal?.aborted) throw aborted(signal);
    const held = this.#held.get(name);
    if (held && this.#now().getTime() < held.refreshAt) return held.credential;
    return this.#join(name, this.#flights.get(name) ?? this.#start(name, fetch), signal);
  }

  forget(name: string): void {
    this.#held.delete(name);
  }

  #start(name: string, fetch: Fetch): Flight {
    const controller = new AbortController();
    const result = this.#refresh(name, fetch, controller.signal).finally(() => this.#land(name, flight));
    const flight: Flight = { result, controller, waiters: 0 };
    this.#flights.set(name, flight);
    return flight;
  }

  #land(name: string, flight: Flight): void {
    if (this.#flights.get(name) === flight) this.#flights.delete(name);
  }

  /** One caller's abort ends only its own wait; the request stops when nobody waits. */
  #join(name: string, flight: Flight, signal: AbortSignal | undefined): Promise<Credential> {
    flight.waiters++;
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        reject(aborted(signal!));
        if (--flight.waiters > 0) return;
        this.#land(name, flight);
        flight.controller.abort();
      };
      signal?.addEventListener('abort', leave, { once: true });
      flight.result.finally(() => signal?.removeEventListener('abort', leave)).then(resolve, reject);
    });
  }

  async #refresh(name: string, fetch: Fetch, signal: AbortSignal): Promise<Credential> {
    try {
      return this.#keep(name, await fetch(signal));
    } catch (error) {
      // A ticket that is still valid outlasts a KDC outage.
      const old = this.#held.get(name)?.credential;
      if (!old || old.expires <= this.#now() || signal.aborted) throw error;
      return this.#keep(name, old);
    }
  }

  #keep(name: string, credential: Credential): Credential {
    const now = this.#now();
    for (const [other, held] of this.#held) if (held.credential.expires <= now) this.#held.delete(other);
    const end = credential.expires.getTime();
    this.#held.set(name, { credential, refreshAt: end - Math.min(REFRESH_MARGIN, (end - now.getTime()) / 2) });
    return credential;
  }
}
