import type { LegacySwitch } from '../algorithms/tables.js';
import type { VerificationError } from '../errors.js';
import { BoundedCache } from './bounded-cache.js';
import { readReceivedCertificate } from './certificate-files.js';
import type { Certificate } from './certificate.js';
import { extensionProblem, outOfDate, type Path, PathSearch, untrusted } from './path.js';
import { RevocationChecker, type RevocationOptions } from './revocation.js';

export interface TrustStoreOptions {
  /** CAs, and leaves that are trusted as they are. */
  readonly trust: readonly Certificate[];
  /** CAs that may complete a path but grant no trust. */
  readonly intermediates?: readonly Certificate[];
  readonly revocation?: RevocationOptions;
  readonly allow: ReadonlySet<LegacySwitch>;
}

const CACHE_ENTRIES = 512;
/** Anyone can fill the cache, and a parsed certificate may take far more memory than its bytes. */
const MAX_CACHED_BYTES = 4096;

/** Decides which certificates to believe. The leaf's key usage and strength depend on its use, so the caller judges them. */
export class TrustStore {
  readonly #options: TrustStoreOptions;
  readonly #pinned: ReadonlySet<string>;
  readonly #revocation?: RevocationChecker;
  readonly #parsed = new BoundedCache<Certificate>(CACHE_ENTRIES);
  readonly #paths = new BoundedCache<Path>(CACHE_ENTRIES);

  constructor(options: TrustStoreOptions) {
    this.#options = options;
    this.#pinned = new Set(options.trust.map(({ derHash }) => derHash));
    this.#revocation = options.revocation && new RevocationChecker(options.revocation, options.allow);
  }

  /** Parses a certificate that a message carries. */
  certificate(der: Uint8Array): Certificate {
    // The end of the signature tells certificates apart; the comparison below makes it safe.
    const key = Buffer.from(der.subarray(-24)).toString('latin1');
    const known = this.#parsed.get(key);
    if (known?.der.equals(der)) return known;
    const certificate = readReceivedCertificate(der);
    if (der.length <= MAX_CACHED_BYTES) this.#parsed.set(key, certificate);
    return certificate;
  }

  /** Resolves if `leaf` is trusted at `now`. `presented` are the other certificates that came with it. */
  async validate(leaf: Certificate, presented: readonly Certificate[], now: Date): Promise<void> {
    if (this.#pinned.size === 0) throw untrusted(leaf, 'is not trusted, because trust is empty; add it or its CA');
    if (!leaf.isValidAt(now)) throw outOfDate(leaf, now);
    const pinned = this.#pinned.has(leaf.derHash);
    if (pinned && !this.#revocation) return;

    const key = presented.reduce((text, { derHash }) => text + derHash, leaf.derHash);
    const known = this.#paths.get(key);
    if (known?.every((link) => link.isValidAt(now)) && !(await this.#revocation?.refusal(known, now))) return;

    const problem = pinned ? undefined : extensionProblem(leaf);
    if (problem) throw untrusted(leaf, problem);
    const { trust, intermediates = [], allow } = this.#options;
    const search = new PathSearch(trust, [...intermediates, ...presented], allow, now);
    let refusal: VerificationError | undefined;
    for (const path of search.extend([leaf])) {
      const found = await this.#revocation?.refusal(path, now);
      if (!found) return this.#paths.set(key, path);
      refusal ??= found;
    }
    if (refusal) throw refusal;
    if (!pinned) throw search.failure ?? untrusted(leaf, 'has no path to a trusted CA');
    // The sender can break a pinned certificate's path by leaving out a CA, which must not undo its revocation.
    const listed = await this.#revocation?.listing(leaf, now);
    if (listed) throw listed;
  }
}
