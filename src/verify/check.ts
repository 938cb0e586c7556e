import type { SourceLocation } from '../errors.js';
import type { Coverage, DecryptionEvidence, Evidence, SignatureEvidence, TokenEvidence } from '../evidence/index.js';
import type { Alternative, EncryptionRequirement } from '../requirements/index.js';

/** What an alternative's own demands were met by. */
export interface Demanded {
  readonly alternative: Alternative;
  /** By requirement id, the token that meets it. */
  readonly bound: ReadonlyMap<string, TokenEvidence>;
  readonly signatures: readonly SignatureEvidence[];
  readonly decryptions: ReadonlyMap<DecryptionEvidence, ReadonlySet<EncryptionRequirement>>;
}

export interface Proof {
  readonly evidence: Evidence;
  readonly coverage: Coverage;
}

/** One line of a checklist. Its text is made only if someone reads it. */
export interface Check {
  /** What is wrong, if anything. */
  readonly problem?: string;
  readonly demand: () => string;
  readonly location?: SourceLocation;
}

export function check(demand: () => string, problem: string | false | undefined, location?: SourceLocation): Check {
  return { demand, problem: problem || undefined, location };
}

export function failures(checks: readonly Check[]): number {
  return checks.filter(({ problem }) => problem !== undefined).length;
}
