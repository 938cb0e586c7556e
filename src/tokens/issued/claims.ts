import type { KeyObject } from 'node:crypto';
import { quote } from '../../errors.js';
import type { IssuedRequirement, TokenRequirement } from '../../requirements/index.js';
import { unmetName } from '../claims.js';
import type { KeyType, SamlVersion } from './names.js';

/** What is known of an issued token. Its holder knows little of one that is opaque. */
export interface IssuedFacts {
  readonly version?: SamlVersion;
  readonly issuer?: string;
  readonly subject?: string;
  readonly keyTypes: readonly KeyType[];
  /** What only a verifier reads. A holder leaves these demands to its token service. */
  readonly verified?: {
    readonly attributes?: ReadonlyMap<string, readonly string[]>;
    readonly nameId?: string;
    readonly secret?: () => Buffer;
    readonly publicKey?: KeyObject;
  };
}

/** WIF writes this claim as the subject's name, and not as an attribute. */
const NAME_IDENTIFIER = 'http://schemas.xmlsoap.org/ws/2005/05/identity/claims/nameidentifier';

export function unmetIssuedClaims(facts: IssuedFacts, requirement: TokenRequirement): string | undefined {
  if (requirement.kind !== 'issued') return undefined;
  const { version, issuer, subject, keyTypes } = facts;
  const { saml, issuerName, keyType } = requirement;
  if (saml && version && saml !== version) return `it is a SAML ${version} assertion`;
  if (issuerName && issuer !== undefined && issuerName !== issuer) return `its issuer is ${quote(issuer)}`;
  if (keyType && !keyTypes.includes(keyType)) {
    return keyType === 'bearer' ? 'it is not a bearer token' : `it has no ${keyType} proof key`;
  }
  return (
    (subject === undefined ? undefined : unmetName(requirement.subject, subject)) ??
    (facts.verified && unmetTemplate(facts.verified, requirement))
  );
}

function unmetTemplate(
  { attributes, nameId, secret, publicKey }: NonNullable<IssuedFacts['verified']>,
  { unverifiable, keySize, keyBytes = 0, claims = [] }: IssuedRequirement,
): string | undefined {
  if (unverifiable) return `the policy asks for ${unverifiable}, which a verifier cannot check`;
  const least = keySize ?? (secret ? keyBytes * 8 : 0);
  const bits = secret ? secret().length * 8 : publicKey?.asymmetricKeyDetails?.modulusLength;
  if (bits !== undefined && bits < least) return `its proof key has ${bits} bits, not ${least}`;
  const missing = claims.find(({ type, value }) => {
    const values = attributes?.get(type) ?? (type === NAME_IDENTIFIER && nameId ? [nameId] : []);
    return value === undefined ? values.length === 0 : !values.includes(value);
  });
  return missing && `it lacks the claim ${quote(missing.type)}${missing.value === undefined ? '' : ' with that value'}`;
}
