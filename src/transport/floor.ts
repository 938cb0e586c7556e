import { quote } from '../errors.js';
import { tokenById, type Alternative, type Part } from '../requirements/index.js';
import { ADDRESSING_NAMESPACES } from '../soap/index.js';
import { badOption } from './wire.js';

type HeaderPart = { readonly header: string; readonly namespace: string };
type FloorPart = 'body' | 'timestamp' | 'addressing' | HeaderPart;

/** The least protection to accept. TLS does not stand in for a part that is listed. */
export interface PolicyFloor {
  /** One signature covers them all. `timestamp` and `addressing` must also be present. */
  readonly sign?: readonly FloorPart[];
  readonly encrypt?: readonly ('body' | HeaderPart)[];
  readonly tls?: boolean;
}

/** A misspelt floor would demand nothing. */
export function checkFloor(floor: PolicyFloor): void {
  if (typeof floor !== 'object' || Array.isArray(floor)) throw badOption("floor must be like { sign: ['body'] }");
  const unknown = Object.keys(floor).find((key) => !['sign', 'encrypt', 'tls'].includes(key));
  if (unknown !== undefined) throw badOption(`floor has no field ${quote(unknown)}; use sign, encrypt, tls`);
  const check = (field: 'sign' | 'encrypt', names: readonly string[]): void => {
    const isPart = (part: FloorPart): boolean =>
      typeof part === 'string'
        ? names.includes(part)
        : typeof part?.header === 'string' && typeof part.namespace === 'string';
    const parts = floor[field] ?? [];
    if (Array.isArray(parts) && parts.every(isPart)) return;
    throw badOption(`floor.${field} must be a list of ${names.join(', ')} or { header, namespace }`);
  };
  check('sign', ['body', 'timestamp', 'addressing']);
  check('encrypt', ['body']);
}

/** How the alternative falls below the floor, if it does. */
export function shortfall(
  alternative: Alternative,
  { sign = [], encrypt = [], tls }: PolicyFloor,
  direction: 'request' | 'response',
): string | undefined {
  if (tls && !alternative.transport?.tls) return 'it does not demand TLS';
  const covers = (parts: readonly Part[], wanted: FloorPart): boolean => {
    if (typeof wanted === 'object') return coversHeader(parts, wanted);
    if (wanted === 'addressing') return coversAddressing(parts, alternative, direction);
    return parts.some(({ kind }) => kind === wanted) && (wanted === 'body' || alternative.timestamp?.required === true);
  };
  // Anyone can make a key and encrypt it to us, so a reply that is signed with a new one proves nothing.
  const signatures = alternative.signatures.filter(({ token }) => {
    const { kind, owner, unproven } = tokenById(alternative, token);
    return direction === 'request' || owner === 'request' || (kind !== 'encryptedKey' && !unproven);
  });
  if (sign.length > 0 && !signatures.some(({ parts }) => sign.every((part) => covers(parts, part)))) {
    return `no signature covers ${describe(sign)}`;
  }
  const clear = encrypt.filter((part) => !alternative.encryptions.some(({ parts }) => covers(parts, part)));
  return clear.length > 0 ? `nothing encrypts ${describe(clear)}` : undefined;
}

function coversHeader(parts: readonly Part[], { header, namespace }: HeaderPart): boolean {
  return parts.some(
    (part) =>
      part.kind === 'headers' ||
      (part.kind === 'header' && part.namespace === namespace && (part.name ?? header) === header),
  );
}

function coversAddressing(parts: readonly Part[], { addressing }: Alternative, direction: string): boolean {
  if (!addressing) return false;
  const namespace = ADDRESSING_NAMESPACES[addressing.version ?? '2005/08'];
  const headers = direction === 'request' ? ['To', 'Action', 'MessageID'] : ['Action', 'RelatesTo'];
  return (
    parts.some(({ kind }) => kind === 'addressing') ||
    headers.every((header) => coversHeader(parts, { header, namespace }))
  );
}

function describe(parts: readonly FloorPart[]): string {
  return parts.map((part) => (typeof part === 'string' ? part : part.header)).join(', ');
}
