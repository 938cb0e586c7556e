import type { InspectedAlgorithm, InspectedEncryption, InspectedKey, InspectedPart, InspectedToken } from './report.js';

const TOKEN_TITLES: Readonly<Record<InspectedToken['kind'], string>> = {
  x509: 'X.509 certificate',
  username: 'UsernameToken',
  encryptedKey: 'EncryptedKey',
  derivedKey: 'derived key',
  securityContext: 'security context',
  kerberos: 'Kerberos ticket',
  saml: 'SAML assertion',
  namedKey: 'named key',
  unknown: 'unknown token',
};

export const STYLE_NAMES: Readonly<Record<InspectedKey['style'], string>> = {
  direct: 'direct reference',
  'issuer-serial': 'issuer and serial number',
  ski: 'subject key identifier',
  thumbprint: 'thumbprint',
  certificate: 'the certificate itself',
  embedded: 'embedded token',
  identifier: 'key identifier',
  uri: 'URI',
  'key-name': 'key name',
  'reference-list': 'its ReferenceList',
  unreadable: 'a reference that cannot be read',
  none: 'no KeyInfo',
};

export function tokenTitle({ kind }: InspectedToken): string {
  return TOKEN_TITLES[kind];
}

export function partName({ position, name, path }: InspectedPart): string {
  if (position === 'header') return `${name} header`;
  return position === 'nested' ? path : name;
}

export function hiddenName({ part, mode, decrypted }: InspectedEncryption): string {
  if (mode === 'content') return `${partName(part)} content`;
  if (decrypted) return partName(part);
  if (part.position === 'header') return 'a header block';
  return `an element of ${part.position === 'security' ? 'the Security header' : part.path.replace(/\/[^/]*$/, '')}`;
}

export function algorithmName({ name, known, legacy }: InspectedAlgorithm): string {
  return known ? `${name}${legacy ? ' (legacy)' : ''}` : `${name} (unknown)`;
}
