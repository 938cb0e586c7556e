import { createHash } from 'node:crypto';
import { ConfigurationError, VerificationError, type ErrorCode } from '../errors.js';
import { translating, type DataError } from './data-error.js';
import { Value } from './der.js';
import { encryptionType } from './encryption-types.js';
import { impersonationOf, isWrapped, unwrap, type ImpersonationLevel } from './gss.js';
import { USAGE, withHiddenKey, type Key } from './key.js';
import type { Keytab, KeytabEntry } from './keytab.js';
import { formatPrincipal, quotePrincipal, samePrincipal, type Principal } from './principal.js';
import {
  openMessage,
  openVersioned,
  readEncrypted,
  readKey,
  readPrincipal,
  readTicket,
  readTyped,
  TAG,
  TICKET_FLAG,
  type EncryptedData,
  type Ticket,
} from './structures.js';

export interface AcceptOptions {
  readonly keytab: Keytab;
  readonly now: Date;
  /** Milliseconds by which the clocks of client, KDC and service may differ. Default: five minutes. */
  readonly skew?: number;
}

export interface AcceptedApRequest {
  /** As `alice@COHO.TEST`. */
  readonly client: string;
  /** The principal whose key opened the ticket. */
  readonly service: string;
  readonly openedBy: KeytabEntry;
  /** The authenticator's subkey, else the ticket's session key. Not enumerable. */
  readonly key: Buffer;
  /** Absent if the authenticator has no GSS flags. */
  readonly impersonation?: ImpersonationLevel;
  /** Whether the token had the GSS wrapper, which anyone can add or remove. */
  readonly gss: boolean;
  /** The end of the ticket's life. */
  readonly expires: Date;
  /** The same for every encoding of one authenticator. The caller must refuse a second use until `replayUntil`. */
  readonly replayKey: string;
  /** The first moment at which the token is refused as too old. */
  readonly replayUntil: Date;
}

const DEFAULT_SKEW = 5 * 60_000;
/** Windows sends tokens of at most 64 KB. */
const MAX_TOKEN_BYTES = 128 * 1024;
/** AD-IF-RELEVANT and AD-KDC-ISSUED; other elements are restrictions that must be understood (RFC 4120 §5.2.6). */
const IGNORABLE_AUTHORIZATION = new Set([1, 4]);
const CODES: Record<DataError['kind'], ErrorCode> = {
  malformed: 'token-invalid',
  refused: 'algorithm-refused',
  unsupported: 'algorithm-unsupported',
};

/** Checks a raw or GSS-wrapped AP-REQ as RFC 4120 §3.2.3 demands, except for replay, which needs the caller's store. */
export function acceptApRequest(token: Uint8Array, options: AcceptOptions): AcceptedApRequest {
  const { keytab, now, skew = DEFAULT_SKEW } = options;
  if (!Number.isFinite(skew) || skew < 0 || Number.isNaN(now.getTime())) {
    throw new ConfigurationError('option-invalid', 'now must be a valid date, and skew a duration of zero or more');
  }
  if (token.length > MAX_TOKEN_BYTES) {
    throw new VerificationError('token-invalid', `the Kerberos token has more than ${MAX_TOKEN_BYTES} bytes`);
  }
  return translating(
    () => accept(Buffer.from(token), { keytab, now, skew }),
    ({ kind, message }) => new VerificationError(CODES[kind], `the Kerberos token is unusable: ${message}`),
  );
}

function accept(token: Buffer, { keytab, now, skew }: Required<AcceptOptions>): AcceptedApRequest {
  const gss = isWrapped(token);
  const request = openMessage(Value.decode(gss ? unwrap(token) : token, 'AP-REQ'), TAG.apRequest);
  const { openedBy, ticket } = openTicket(readTicket(request.field(3)), keytab);
  const sessionKey = readKey(ticket.field(1));
  const plaintext = openAuthenticator(readEncrypted(request.field(4)), sessionKey);
  const authenticator = openVersioned(Value.decode(plaintext, 'authenticator'), TAG.authenticator);

  const client = checkClient(ticket, authenticator);
  checkFlags(ticket);
  checkAuthorization(ticket.optional(10));
  checkAuthorization(authenticator.optional(8));
  const expires = checkLifetime(ticket, now, skew);
  const made = checkFreshness(authenticator, now, skew);

  const checksum = authenticator.optional(3);
  const subkey = authenticator.optional(6);
  const accepted = {
    client: formatPrincipal(client),
    service: formatPrincipal(openedBy.principal),
    openedBy,
    impersonation: checksum && impersonationOf(readTyped(checksum)),
    gss,
    expires,
    replayKey: createHash('sha256').update(sessionKey.export()).update(plaintext).digest('base64url'),
    replayUntil: new Date(made.getTime() + skew + 1),
  };
  return withHiddenKey(accepted, subkey ? readKey(subkey) : sessionKey);
}

/** The ticket's name and key version are unprotected, so they only decide which key is tried first. */
function openTicket({ service, encrypted }: Ticket, keytab: Keytab): { openedBy: KeytabEntry; ticket: Value } {
  const type = encryptionType(encrypted.type);
  const rank = ({ principal, version }: KeytabEntry): number =>
    (samePrincipal(principal, service) ? 0 : 2) + (version === encrypted.keyVersion ? 0 : 1);
  const candidates = keytab.entries.filter(({ key }) => key.type === type).sort((a, b) => rank(a) - rank(b));
  for (const openedBy of candidates) {
    const plaintext = openedBy.key.decrypt(USAGE.ticket, encrypted.ciphertext);
    if (plaintext) return { openedBy, ticket: Value.decode(plaintext, 'ticket').application(TAG.ticketPart) };
  }
  const wanted = `${quotePrincipal(service)}, key version ${encrypted.keyVersion ?? 'unstated'}, ${type.name}`;
  const advice =
    candidates[0] && rank(candidates[0]) === 0
      ? "the ticket was changed, or the keytab's key is not the KDC's"
      : 'the keytab lacks that key';
  throw failed(`no key opens the Kerberos ticket, which claims to be for ${wanted}; ${advice}`);
}

function openAuthenticator({ type, ciphertext }: EncryptedData, sessionKey: Key): Buffer {
  const plaintext = encryptionType(type) === sessionKey.type && sessionKey.decrypt(USAGE.authenticator, ciphertext);
  if (!plaintext) throw failed('the Kerberos authenticator was changed, or belongs to another ticket');
  return plaintext;
}

function checkClient(ticket: Value, authenticator: Value): Principal {
  const client = readPrincipal(ticket, 2);
  const claimed = readPrincipal(authenticator, 1);
  if (samePrincipal(client, claimed)) return client;
  throw failed(`the Kerberos ticket names ${quotePrincipal(client)}, its authenticator ${quotePrincipal(claimed)}`);
}

function checkFlags(ticket: Value): void {
  const flags = ticket.field(0).flags();
  if (flags & TICKET_FLAG.invalid) {
    throw new VerificationError('token-invalid', 'the Kerberos ticket is postdated and was not validated by the KDC');
  }
  if (flags & TICKET_FLAG.anonymous) throw failed('the Kerberos ticket is anonymous, so it proves no identity');
  if (readTyped(ticket.field(4)).bytes.length > 0 && !(flags & TICKET_FLAG.transitChecked)) {
    throw failed('the Kerberos ticket passed through other realms, and the KDC did not check that path');
  }
}

function checkAuthorization(elements: Value | undefined): void {
  for (const { type } of elements?.list().map(readTyped) ?? []) {
    if (IGNORABLE_AUTHORIZATION.has(type)) continue;
    throw new VerificationError('token-invalid', `the Kerberos token carries a restriction of unknown type ${type}`);
  }
}

function checkLifetime(ticket: Value, now: Date, skew: number): Date {
  const starts = (ticket.optional(6) ?? ticket.field(5)).time();
  const expires = ticket.field(7).time();
  if (starts.getTime() - now.getTime() > skew) {
    throw untimely('token-invalid', `the Kerberos ticket is not valid before ${starts.toISOString()}`, now);
  }
  if (now.getTime() - expires.getTime() > skew) {
    throw untimely('token-expired', `the Kerberos ticket expired at ${expires.toISOString()}`, now);
  }
  return expires;
}

function checkFreshness(authenticator: Value, now: Date, skew: number): Date {
  const microseconds = authenticator.field(4).integer();
  if (microseconds < 0 || microseconds > 999_999) {
    throw new VerificationError('token-invalid', 'the microseconds of the Kerberos authenticator are out of range');
  }
  const made = new Date(authenticator.field(5).time().getTime() + Math.floor(microseconds / 1000));
  const age = now.getTime() - made.getTime();
  if (Math.abs(age) <= skew) return made;
  const problem = `the Kerberos authenticator is dated ${made.toISOString()}, beyond the clock skew of ${skew / 1000} s`;
  throw untimely(age > 0 ? 'token-expired' : 'token-invalid', problem, now);
}

function untimely(code: ErrorCode, problem: string, now: Date): VerificationError {
  return new VerificationError(code, `${problem}; the time here is ${now.toISOString()}`);
}

function failed(message: string): VerificationError {
  return new VerificationError('authentication-failed', message);
}
