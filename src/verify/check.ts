import type { SourceLocation } from '../errors.js';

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
