import { hash } from 'node:crypto';
import { ConfigurationError, SoapSealError, VerificationError } from '../errors.js';
import { directionMarkOf, signerOf, type Evidence, type SignatureEvidence } from '../evidence/index.js';
import type { ReplayEntry, Settings } from '../tokens/index.js';

/** Remembers what has been accepted. Share one between all processes that serve an endpoint. */
export interface ReplayStore {
  /**
   * Atomically adds the key unless it is there, and keeps it until `expires`. `now` is the verifier's clock.
   * Returns whether it was added. If it throws, the message is refused.
   */
  add(key: string, expires: Date, now: Date): boolean | Promise<boolean>;
}

/** A store that ends with its process, and so holds nothing that another release wrote. */
const LOCAL = Symbol('local');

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

  const store: ReplayStore = {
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
  return Object.defineProperty(store, LOCAL, { value: true });
}

/**
 * Two senders with fixed Ids can sign the same bytes, so a signature is known by its key too. An HMAC value stands for
 * its key. What our client signs under a context goes by its fingerprint alone, since a withdrawal names only that.
 */
function signatureKey({ element, key, fingerprint, value }: SignatureEvidence): Buffer {
  const { kind, publicKey, principal } = signerOf(key);
  if (kind === 'securityContext' && directionMarkOf(element) === 'request') return fingerprint;
  const signer =
    publicKey && (principal?.certificate?.keyIdentifiers.rfc3280 ?? publicKey.export({ type: 'spki', format: 'der' }));
  return Buffer.concat([fingerprint, signer ?? value]);
}

/**
 * Ciphertext that the signer need not have been able to read, and so may have copied along with its digest. The first
 * under each key, in the Body and outside it, stands for the rest, so that one message cannot fill the store.
 */
function copyableCiphertext(
  { decryptions, envelope }: Evidence,
  demanded: readonly SignatureEvidence[],
): ReplayEntry[] {
  const signers = demanded.map(({ key }) => signerOf(key));
  const keys = new Set(demanded.length > 0 ? decryptions.map(({ key }) => signerOf(key)) : []);
  return [...keys]
    .filter((token) => token.kind === 'encryptedKey' && !signers.includes(token))
    .flatMap((token) =>
      [true, false].flatMap(
        (inBody) =>
          decryptions.find(({ key, host }) => signerOf(key) === token && envelope.body.contains(host) === inBody) ?? [],
      ),
    )
    .map(({ fingerprint }) => ({ key: fingerprint }));
}

/**
 * Records every signature, one-time token and ciphertext by which this message, or any subset of it, could be accepted
 * again. Copies of one message meet the keys in one order, so exactly one of them gets them all.
 */
export async function recordOnce(
  store: ReplayStore,
  evidence: Evidence,
  { maxAge, clockSkew }: Settings,
  now: Date,
  demanded = evidence.signatures,
): Promise<void> {
  // A signature that proves nobody and that nothing demands is left out, or anyone could fill the store.
  const signatures = evidence.signatures
    .filter((each) => demanded.includes(each) || signerOf(each.key).kind !== 'encryptedKey')
    .map((each) => ({ key: signatureKey(each), fingerprint: each.fingerprint, kind: signerOf(each.key).kind }));
  const entries: ReplayEntry[] = [
    ...signatures,
    ...evidence.tokens.flatMap(({ token, proven, echoed }) =>
      proven && !echoed && token.replay ? [token.replay] : [],
    ),
    ...copyableCiphertext(evidence, demanded),
  ];
  // A Timestamp may be unsigned, so it can lengthen the window and never shorten it.
  const window = Math.max(now.getTime() + clockSkew + maxAge, evidence.timestamp?.acceptedUntil.getTime() ?? 0);
  const add = async (key: string, until?: Date): Promise<boolean> => {
    // The margin covers a copy that is still being checked, or is checked by another clock, as the entry ends.
    const expires = new Date(Math.max(window, until?.getTime() ?? 0) + clockSkew);
    try {
      return (await store.add(key, expires, now)) === true;
    } catch (cause) {
      if (cause instanceof SoapSealError) throw cause;
      throw new VerificationError('store-unavailable', 'the replay store failed, so the message is refused', { cause });
    }
  };

  const keys = new Map(entries.map(({ key, until }) => [nameOf(key), until]));
  for (const key of [...keys.keys()].sort()) if (!(await add(key, keys.get(key)))) throw replayed();
  // A store may also hold a signature under its fingerprint alone: from version 1 of the keys, or because an older client
  // withdrew it. A second entry marks the fingerprints that were recorded with their signer, and any other refuses.
  for (const { key, fingerprint, kind } of signatures) {
    if (key === fingerprint || (LOCAL in store && kind !== 'securityContext')) continue;
    const mark = Buffer.concat([Buffer.from('signer recorded'), fingerprint]);
    const [isUnmarked, isNew] = await Promise.all([add(nameOf(mark)), add(nameOf(fingerprint))]);
    if (isUnmarked && !isNew) throw replayed();
  }
}

function nameOf(key: Buffer): string {
  return hash('sha256', key, 'base64url');
}

function replayed(): VerificationError {
  return new VerificationError(
    'replayed',
    'this message, or a signature, token or ciphertext in it, has been received before',
  );
}
