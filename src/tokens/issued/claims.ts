import { quote } from '../../errors.js';
import type { TokenRequirement } from '../../requirements/index.js';
import { unmetName } from '../claims.js';
import type { KeyType, SamlVersion } from './names.js';

/** What is known of an issued token. Its holder knows little of one that is opaque. */
export interface IssuedFacts {
  readonly version?: SamlVersion;
  readonly issuer?: string;
  readonly subject?: string;
  readonly keyTypes: readonly KeyType[];
}

export function unmetIssuedClaims(facts: IssuedFacts, requirement: TokenRequirement): string | undefined {
  if (requirement.kind !== 'issued') return undefined;
  const { version, issuer, subject, keyTypes } = facts;
  const { saml, issuerName, keyType } = requirement;
  if (saml && version && saml !== version) return `it is a SAML ${version} assertion`;
  if (issuerName && issuer !== undefined && issuerName !== issuer) return `its issuer is ${quote(issuer)}`;
  if (keyType && !keyTypes.includes(keyType)) {
    return keyType === 'bearer' ? 'it is not a bearer token' : `it has no ${keyType} proof key`;
  }
  return subject === undefined ? undefined : unmetName(requirement.subject, subject);
}
