import { describePart } from '../soap/index.js';
import type { Alternative, Part, Rejection } from './model.js';
import type { NameClaim, TokenRequirement } from './tokens.js';

const KINDS: Readonly<Record<TokenRequirement['kind'], string>> = {
  x509: 'an X.509 certificate',
  username: 'a UsernameToken',
  encryptedKey: 'a key encrypted to',
  kerberos: 'a Kerberos ticket',
  securityContext: 'a security context',
  issued: 'an issued token',
  sharedKey: 'a shared key',
  any: 'a trusted token',
};

const PASSWORDS = { text: 'a clear-text password', digest: 'a password digest', none: 'no password' };

function describeName(label: string, claim: NameClaim | undefined): string | undefined {
  return (
    claim && `${label} ${{ exact: '', prefix: 'starting with ', regexp: 'matching ' }[claim.match]}"${claim.value}"`
  );
}

function claimsOf(token: TokenRequirement): (string | undefined)[] {
  switch (token.kind) {
    case 'x509':
      return [
        describeName('issuer', token.issuer),
        token.keyIdentifier && `key identifier ${token.keyIdentifier}`,
        token.thumbprint && `thumbprint ${token.thumbprint}`,
      ];
    case 'username':
      return [token.password?.map((type) => PASSWORDS[type]).join(' or ')];
    case 'kerberos':
      return [
        token.serviceName && `service "${token.serviceName}"`,
        token.impersonation && `level ${token.impersonation}`,
      ];
    case 'issued':
      return [
        token.saml && `SAML ${token.saml}`,
        token.issuer && `issuer ${token.issuer}`,
        ...(token.claims ?? []).map(({ type, value }) => `claim ${type}${value === undefined ? '' : ` = "${value}"`}`),
      ];
    default:
      return [];
  }
}

export function describeToken(token: TokenRequirement): string {
  if (token.owner === 'request') return `the request's ${token.kind === 'encryptedKey' ? 'encrypted key' : 'token'}`;
  if (token.kind === 'encryptedKey') return `${KINDS.encryptedKey} ${describeToken(token.wrappedFor)}`;
  const claims = [
    describeName(token.kind === 'username' ? 'name' : 'subject', token.subject),
    ...claimsOf(token),
    ...(token.roles ?? []).map((role) => `role "${role}"`),
  ].filter(Boolean);
  return claims.length === 0 ? KINDS[token.kind] : `${KINDS[token.kind]} with ${listOf(claims as string[])}`;
}

export function tokenById(alternative: Alternative, id: string): TokenRequirement {
  return alternative.tokens.find((token) => token.id === id)!;
}

export function describeParts(parts: readonly Part[], alternative?: Alternative): string {
  const names = parts.map((part) => {
    if (part.kind === 'signature') return 'the Signature';
    if (part.kind !== 'token') return describePart(part);
    const kind = alternative && tokenById(alternative, part.token).kind;
    return kind === undefined || kind === 'encryptedKey' ? 'the key' : KINDS[kind].replace(/^an? /, 'the ');
  });
  return listOf([...new Set(names)]);
}

/** What is rejected, as a noun phrase. */
export function describeRejection(rejection: Rejection): string {
  if (rejection.kind === 'token') return describeToken(rejection.token);
  if (rejection.kind === 'age') return `a Timestamp of ${rejection.maxAge} s or less`;
  if (rejection.kind === 'parts') return describeParts(rejection.parts);
  const token = rejection.token ? ` with ${describeToken(rejection.token)}` : '';
  return `${rejection.kind === 'signature' ? 'a signature over' : 'encryption of'} ${describeParts(rejection.parts)}${token}`;
}

export function listOf(items: readonly string[]): string {
  return items.length < 2 ? (items[0] ?? 'nothing') : `${items.slice(0, -1).join(', ')} and ${items.at(-1)}`;
}
