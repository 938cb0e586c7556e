import { VerificationError } from '../errors.js';
import type { Settings } from './settings.js';

export interface Lifetime {
  readonly created?: Date;
  readonly expires?: Date;
}

/** Throws unless now lies in the lifetime, and returns the moment when it stops being accepted. */
export function checkFreshness(what: string, lifetime: Lifetime, clock: { settings: Settings; now: Date }): Date {
  const { clockSkew, maxAge, maxLifetime } = clock.settings;
  const now = clock.now.getTime();
  const created = lifetime.created?.getTime() ?? now;
  const expires = lifetime.expires?.getTime();
  const time = (moment: number): string => new Date(moment).toISOString();
  if (created > now + clockSkew) {
    const problem = `${what} was created at ${time(created)}, but it is only ${time(now)}`;
    throw new VerificationError('message-from-future', `${problem}; check both clocks, or raise clockSkew`);
  }
  const end = expires === undefined ? created + maxAge : Math.min(expires, created + maxLifetime);
  if (now >= end) {
    const by = end === expires ? '' : ` (by the option ${expires === undefined ? 'maxAge' : 'maxLifetime'})`;
    throw new VerificationError('message-expired', `${what} expired at ${time(end)}${by}, and it is ${time(now)}`);
  }
  if (!lifetime.created && expires !== undefined && expires > end) {
    throw new VerificationError(
      'message-from-future',
      `${what} has no Created and lasts beyond the option maxLifetime`,
    );
  }
  return new Date(end);
}
