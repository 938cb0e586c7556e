import type { SourceLocation } from '../../errors.js';
import { limitExceeded, type Limits } from '../../limits.js';
import type { Element } from '../../xml/index.js';

/** Bounds the recursion of whatever walks a policy, however far `limits.depth` is raised. */
export const DEEPEST = 400;
const BYTES_PER_STEP = 128;

export function checkDepth(open: number, limits: Limits, location: SourceLocation): void {
  const depth = Math.min(limits.depth, DEEPEST);
  if (open >= depth) throw limitExceeded({ ...limits, depth }, 'depth', location);
}

/** The steps of `limits.policyExpansion` that it takes to read so much text. */
export function stepsFor(bytes: number): number {
  return Math.floor(bytes / BYTES_PER_STEP);
}

export function sizeOf({ span }: Element): number {
  return span.end - span.start;
}
