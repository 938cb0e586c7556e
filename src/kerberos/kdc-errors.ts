import { EnforcementError, quote } from '../errors.js';
import type { Value } from './der.js';
import { quotePrincipal, type Principal } from './principal.js';
import { openMessage, TAG } from './structures.js';

/** A KRB-ERROR. Nothing in it is authenticated. */
export interface KdcError {
  readonly code: number;
  readonly time: Date;
  readonly text?: string;
  readonly data?: Buffer;
}

export const PREAUTH_REQUIRED = 25;
export const SERVICE_UNAVAILABLE = 29;
const UNKNOWN_SERVICE = 7;
const CLOCK_SKEW = 37;

/** Revoked, unreadable, expired, changed, or sealed with a replaced key. */
const STALE_TICKET = new Set<unknown>([20, 31, 32, 41, 44]);

/** RFC 4120 §7.5.9. */
const REASONS = new Map([
  [1, "the client's account has expired"],
  [2, "the service's account has expired"],
  [6, 'the client principal is unknown; check its spelling and realm'],
  [UNKNOWN_SERVICE, 'the service principal is unknown; check its spelling and that it is registered'],
  [8, 'the name is registered for more than one account'],
  [11, 'the ticket would never be valid; check the clocks'],
  [12, "the KDC's policy forbids the request"],
  [13, 'the KDC refuses an option of the request'],
  [14, 'the KDC has no AES key for the client or the service, and DES and RC4 are refused; give both AES keys'],
  [16, 'the KDC does not accept a password or key as pre-authentication'],
  [18, "the client's account is disabled or locked"],
  [19, "the service's account is disabled"],
  [20, 'the ticket-granting ticket was revoked'],
  [21, "the client's account is not valid yet"],
  [23, 'the password has expired; change it'],
  [24, 'the password is wrong, or the keytab is out of date'],
  [PREAUTH_REQUIRED, 'the KDC demands pre-authentication other than by password or key, such as a smart card'],
  [27, 'the principal is not registered as a service'],
  [28, 'there is no trust path between the realms'],
  [31, 'the KDC cannot decrypt the request; the password, keytab or ticket is wrong or out of date'],
  [32, 'the ticket-granting ticket has expired'],
  [33, 'the ticket-granting ticket is not valid yet; check the clocks'],
  [CLOCK_SKEW, 'the clock skew is too great'],
  [41, 'the KDC finds that the request was changed'],
  [44, 'the KDC no longer has the key of the ticket-granting ticket'],
  [68, 'the KDC does not serve that realm; check its spelling, which is usually in capitals'],
]);

export function readKdcError(value: Value): KdcError {
  const error = openMessage(value, TAG.error);
  return {
    code: error.field(6).integer(),
    time: error.field(4).time(),
    text: error.optional(11)?.stringBytes().toString(),
    data: error.optional(12)?.bytes(),
  };
}

export function describeKdcError({ code, time, text }: KdcError, now: Date): string {
  const reason = REASONS.get(code) ?? `the KDC refuses${text ? `, saying ${quote(text)}` : ''}`;
  const clocks = code === CLOCK_SKEW ? `: the KDC has ${time.toISOString()}, this host ${now.toISOString()}` : '';
  return `${reason}${clocks} (KDC error ${code})`;
}

export function acquisitionFailed(
  client: Principal,
  service: Principal,
  reason: string,
  kdcError?: number,
): EnforcementError {
  return new EnforcementError(
    'token-acquisition-failed',
    `cannot get a Kerberos ticket for ${quotePrincipal(service)} as ${quotePrincipal(client)}: ${reason}`,
    { cause: kdcError === undefined ? undefined : { kdcError } },
  );
}

function kdcErrorOf(error: unknown): number | undefined {
  return error instanceof EnforcementError ? (error.cause as { kdcError?: number })?.kdcError : undefined;
}

/** Whether a new ticket-granting ticket may help. */
export function blamesTicket(error: unknown): boolean {
  return STALE_TICKET.has(kdcErrorOf(error));
}

export function isUnknownService(error: unknown): boolean {
  return kdcErrorOf(error) === UNKNOWN_SERVICE;
}
