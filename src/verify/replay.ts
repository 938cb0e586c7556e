import { hash } from 'node:crypto';
import { ConfigurationError, SoapSealError, VerificationError } from '../errors.js';
import { signerOf, type Evidence, type SignatureEvidence } from '../evidence/index.js';
import type { ReplayEntry, Settings } from '../tokens/index.js';

/** Remembers what has been accepted. Share one between all processes that serve an endpoint. */
export interface ReplayStore {
  /**
   * Atomically adds the key unless it is there, and keeps it until `expires`. `now` is the verifier's clock.
   * Returns whether it was added. If it throws, the message is refused.
   */
  add(key: string, expires: Date, now: Date): boolean | Promise<boolean>;
}

/** A store for one process. When it is full it refuses messages, since forgetting one would let it be replayed. */
export function memoryReplayStore({ capacity = 1_000_000 }: { readonly capacity?: number } = {}): ReplayStore {
  if (!Number.isSafeInteger(capacity) || capacity < 1) {
    throw new ConfigurationError('option-invalid', 'capacity must be a positive integer');
  }
  const keys = new Set<string>();
  const bySecond = new Map<number, string[]>();
  let sweptAt: number | undefined;

  function sweep(second: number): void {
    if (second === sweptAt) return;
    sweptAt = second;
    for (const [expiry, expired] of bySecond) {
      if (expiry > second) continue;
      for (const key of expired) keys.delete(key);
      bySecond.delete(expiry);
    }
  }

  return {
    add(key, expires, now) {
      sweep(Math.floor(now.getTime() / 1000));
      if (keys.has(key)) return false;
      if (keys.size >= capacity) {
        throw new VerificationError(
          'store-unavailable',
          `the replay store is full at ${capacity} entries; raise its capacity`,
        );
      }
      keys.add(key);
      const second = Math.ceil(expires.getTime() / 1000);
      if (!bySecond.has(second)) bySecond.set(second, []);
      bySecond.get(second)!.push(key);
      return true;
    },
  };
}

/**
 * Every signature and one-time token by which this message, or any subset of it, could be accepted again. A signature
 * that proves nobody and that nothing demands is left out, or anyone could fill the store.
 */
function replayEntries({ signatures, tokens }: Evidence, demanded: readonly SignatureEvidence[]): ReplayEntry[] {
  const counted = signatures.filter((each) => demanded.includes(each) || signerOf(each.key).kind !== 'encryptedKey');
  return [
    ...counted.map(({ fingerprint }) => ({ key: fingerprint })),
    ...tokens.flatMap(({ token, proven, echoed }) => (proven && !echoed && token.replay ? [token.replay] : [])),
  ];
}

/** Copies of one message meet the keys in one order, so exactly one of them gets them all. */
export async function recordOnce(
  store: ReplayStore,
  evidence: Evidence,
  { maxAge, clockSkew }: Settings,
  now: Date,
  demanded = evidence.signatures,
): Promise<void> {
  const entries = replayEntries(evidence, demanded);
  // A Timestamp may be unsigned, so it can lengthen the window and never shorten it.
  const window = Math.max(now.getTime() + clockSkew + maxAge, evidence.timestamp?.acceptedUntil.getTime() ?? 0);
  const keys = new Map(entries.map(({ key, until }) => [hash('sha256', key, 'base64url'), until]));
  for (const key of [...keys.keys()].sort()) {
    // The margin covers a copy that is still being checked, or is checked by another clock, as the entry ends.
    const expires = new Date(Math.max(window, keys.get(key)?.getTime() ?? 0) + clockSkew);
    let added: boolean;
    try {
      added = await store.add(key, expires, now);
    } catch (cause) {
      if (cause instanceof SoapSealError) throw cause;
      throw new VerificationError('store-unavailable', 'the replay store failed, so the message is refused', { cause });
    }
    if (added !== true)
      throw new VerificationError('replayed', 'this message, or a signature or token in it, has been received before');
  }
}
