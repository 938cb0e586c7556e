import type { SourceLocation } from '../../errors.js';
import { limitExceeded, type Budget, type Limits } from '../../limits.js';
import type { Element } from '../../xml/index.js';

/** Bounds the recursion of whatever walks a policy, however far `limits.depth` is raised. */
export const DEEPEST = 400;
const BYTES_PER_STEP = 128;
/** Longer than any real value. The words of such a text take many times its size in memory. */
const LONG_TEXT = 16_384;
const COMPARISONS_PER_STEP = 8;

export function checkDepth(open: number, limits: Limits, location: SourceLocation): void {
  const depth = Math.min(limits.depth, DEEPEST);
  if (open >= depth) throw limitExceeded({ ...limits, depth }, 'depth', location);
}

/** The steps of `limits.policyExpansion` that it takes to read so much text. */
export function stepsFor(bytes: number): number {
  return Math.floor(bytes / BYTES_PER_STEP + Math.max(0, bytes - LONG_TEXT) / 16);
}

export function sizeOf({ span }: Element): number {
  return span.end - span.start;
}

/** Pays before parsing, since the values of a short text can fill the heap. */
export function payForJson(text: string, budget: Budget): void {
  budget.spend('policyExpansion', text.length >> 4);
  for (const [mark] of text.matchAll(/[[{,\n\\]/g)) budget.spend('policyExpansion', '[{'.includes(mark) ? 4 : 1);
}

/** Pays for comparing each of `a` things with each of `b`. */
export function payForPairs(a: number, b: number, budget: Budget): void {
  budget.spend('policyExpansion', Math.floor((a * b) / COMPARISONS_PER_STEP));
}

/**
 * Pays for whatever later freezes, checks, compares, explains or converts a piece of a policy, and gives its size.
 * Every dialect passes each operation through here as it makes it. What is shared counts wherever it stands, and an
 * alternative's rejections count against all the rest of it.
 */
export function payFor(value: unknown, budget: Budget): number {
  if (typeof value === 'string') {
    const steps = stepsFor(value.length);
    budget.spend('policyExpansion', steps);
    return steps;
  }
  if (typeof value !== 'object' || value === null) return 0;
  const fields = Object.entries(value);
  let size = 1 + (Array.isArray(value) ? fields.length >> 2 : 0);
  budget.spend('policyExpansion', size);
  let rejected = 0;
  for (const [name, field] of fields) {
    if (name === 'location') continue;
    const steps = payFor(field, budget) + payFor(name, budget);
    if (name === 'rejected') rejected = steps;
    size += steps;
  }
  payForPairs(rejected, size - rejected, budget);
  return size;
}

/** The value, once it has been paid for. */
export function paid<T>(value: T, budget: Budget): T {
  payFor(value, budget);
  return value;
}
