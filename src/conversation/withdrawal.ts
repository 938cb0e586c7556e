// A fault that says "unknown context" cannot be signed, so anyone on the path can let a request run and then forge one.
// Before a client sends a request again, it therefore withdraws the first copy under its new context: the server enters
// that copy in its replay store. If that succeeds, the copy has not run and never can.
import { VerificationError } from '../errors.js';
import type { Evidence, VerifiedMessage } from '../evidence/index.js';
import { binaryContent, Children } from '../soap/index.js';
import type { Settings, Token } from '../tokens/index.js';
import { recordOnce, type ReplayStore } from '../verify/replay.js';
import { parseDateTime, tag, type Element, type Markup } from '../xml/index.js';
import { ownerKey } from './context-records.js';
import type { Attempt } from './exchange.js';
import { authenticBody, EXTENSION, invalidTrust } from './trust-messages.js';

/** On the response that issues a context: the server takes withdrawals. */
export const TAKES_WITHDRAWALS = { 'xmlns:seal': EXTENSION, 'seal:Withdrawals': 'true' };

const MAX_FINGERPRINTS = 16;
/** How many fingerprints one owner may withdraw in each `maxLifetime`, for which the replay store keeps them. */
const ALLOWANCE = 4096;
/** In milliseconds: how much a slow reply may add to the time that the server seems not to have watched. */
const LATENCY = 1000;

export function takesWithdrawals(response: Element): boolean {
  return response.attribute('Withdrawals', EXTENSION) === 'true';
}

function write(name: string, fingerprints: readonly Buffer[], attributes = {}): Markup {
  const content = fingerprints.map((each) => tag('seal:Fingerprint', {}, each));
  return tag(`seal:${name}`, { 'xmlns:seal': EXTENSION, ...attributes }, content);
}

function read(element: Element): Buffer[] {
  const children = new Children(element);
  const fingerprints = children.many(EXTENSION, 'Fingerprint');
  children.end();
  return fingerprints.map(binaryContent);
}

export function writeWithdrawal({ request }: Attempt): Markup {
  return write('Withdraw', request.exchange.fingerprints);
}

/** Whether the reply shows that the attempt has not run. A server that started later cannot speak for the one before it. */
export function confirmsWithdrawal(reply: VerifiedMessage, { request, sent }: Attempt, now: Date): boolean {
  const element = authenticBody(reply);
  if (!element.is(EXTENSION, 'Withdrawn')) return false;
  const [since, at] = ['Since', 'At'].map((name) => parseDateTime(element.attribute(name) ?? '')?.getTime() ?? NaN);
  // The first test assumes that the clocks agree, and the second bounds the harm where they do not.
  const watched = since! <= sent.getTime() && at! - since! + LATENCY >= now.getTime() - sent.getTime();
  return watched && Buffer.concat(read(element)).equals(Buffer.concat(request.exchange.fingerprints));
}

/** The server's side. */
export class Withdrawals {
  readonly #store: ReplayStore;
  readonly #settings: Settings;
  readonly #started: Date;
  readonly #spent = new Map<string, number>();
  #periodEnd = 0;

  constructor(store: ReplayStore, settings: Settings) {
    this.#store = store;
    this.#settings = settings;
    this.#started = settings.now();
  }

  async answer(request: VerifiedMessage, context: Token): Promise<Markup> {
    const element = authenticBody(request);
    const fingerprints = element.is(EXTENSION, 'Withdraw') ? read(element) : [];
    if (fingerprints.length === 0 || fingerprints.length > MAX_FINGERPRINTS) {
      throw invalidTrust(element, `should be a Withdraw with 1 to ${MAX_FINGERPRINTS} fingerprints`);
    }
    const { maxAge, maxLifetime } = this.#settings;
    const now = this.#settings.now();
    const until = new Date(now.getTime() + maxLifetime);
    this.#charge(ownerKey(context.principal), fingerprints.length, now.getTime());
    const tokens = fingerprints.map((key) => ({
      token: { ...context, replay: { key, until } },
      proven: true,
      echoed: false,
      roles: [],
    }));
    const copy: Evidence = { envelope: request.envelope, tokens, signatures: [], decryptions: [], confirmations: [] };
    try {
      await recordOnce(this.#store, copy, this.#settings, now);
    } catch (error) {
      if (error instanceof VerificationError && error.code === 'replayed') return write('Received', fingerprints);
      throw error;
    }
    // The replay store keeps every entry for at least maxAge.
    const since = new Date(Math.max(this.#started.getTime(), now.getTime() - maxAge));
    return write('Withdrawn', fingerprints, { Since: since.toISOString(), At: now.toISOString() });
  }

  #charge(owner: string, count: number, now: number): void {
    if (now >= this.#periodEnd) {
      this.#spent.clear();
      this.#periodEnd = now + this.#settings.maxLifetime;
    }
    const spent = (this.#spent.get(owner) ?? 0) + count;
    if (spent > ALLOWANCE) {
      const problem = `the context's owner may withdraw only ${ALLOWANCE} signatures in each maxLifetime`;
      throw new VerificationError('trust-request-invalid', problem);
    }
    this.#spent.set(owner, spent);
  }
}
