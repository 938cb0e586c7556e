import { EnforcementError, type SourceLocation } from '../errors.js';

/** Ends the attempt at one alternative. The enforcer goes on to the next, and reports these if none is left. */
export function lack(problem: string, location?: SourceLocation): EnforcementError {
  return new EnforcementError('no-alternative', problem, { location });
}

export function isLack(error: unknown): error is EnforcementError {
  return error instanceof EnforcementError && error.code === 'no-alternative';
}
