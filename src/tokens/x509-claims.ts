import { quote } from '../errors.js';
import { DistinguishedName, type Certificate } from '../pki/index.js';
import type { NameClaim, X509Requirement } from '../requirements/index.js';
import { decodeBase64 } from '../xml/index.js';
import { matchesName } from './claims.js';
import { IDENTIFIER_TYPES, identifierBytes, type KeyReference } from './reference.js';

/** A policy is immutable, so each of its names is parsed once. */
const parsedClaims = new WeakMap<NameClaim, DistinguishedName | undefined>();

function unmetDistinguishedName(
  label: string,
  claim: NameClaim | undefined,
  actual: DistinguishedName,
): string | undefined {
  if (!claim) return undefined;
  const found = (): string => `its ${label} is ${quote(actual.toPolicyString())}`;
  if (claim.match === 'regexp') return matchesName(claim, actual.toPolicyString()) ? undefined : found();
  if (!parsedClaims.has(claim)) parsedClaims.set(claim, DistinguishedName.tryParse(claim.value));
  const wanted = parsedClaims.get(claim);
  if (!wanted) return found();
  const fits = (name: DistinguishedName): boolean =>
    claim.match === 'prefix' ? actual.startsWith(name) : actual.equals(name);
  if (fits(wanted)) return undefined;
  if (!fits(wanted.reversed())) return found();
  return `the policy has its ${label} in the opposite order; write ${quote(wanted.reversed().toPolicyString(), 1000)}`;
}

export function unmetCertificateClaims(
  certificate: Certificate,
  requirement: Partial<X509Requirement>,
): string | undefined {
  const { keyIdentifier, thumbprint, keyBits } = requirement;
  const bits = keyBits && certificate.publicKey.asymmetricKeyDetails?.modulusLength;
  if (keyIdentifier !== undefined && !hasKeyIdentifier(certificate, decodeBase64(keyIdentifier))) {
    return `its key identifier is ${keyIdentifierOf(certificate, true).toString('base64')}`;
  }
  if (thumbprint !== undefined && !certificate.hasThumbprint(thumbprint)) {
    return `its thumbprint is ${certificate.thumbprint.toString('hex')}`;
  }
  if (keyBits && bits && (bits < keyBits.min || bits > keyBits.max)) {
    return `its key has ${bits} bits, not ${keyBits.min} to ${keyBits.max}`;
  }
  return (
    unmetDistinguishedName('subject', requirement.subject, certificate.subject) ??
    unmetDistinguishedName('issuer', requirement.issuer, certificate.issuer)
  );
}

/** For a certificate without the extension, WSE computes CAPI's form and Java that of RFC 3280. */
export function keyIdentifierOf({ keyIdentifiers }: Certificate, wse: boolean): Buffer {
  return keyIdentifiers.extension ?? (wse ? keyIdentifiers.capi : keyIdentifiers.rfc3280);
}

function hasKeyIdentifier({ keyIdentifiers: { extension, capi, rfc3280 } }: Certificate, value?: Buffer): boolean {
  return value !== undefined && [extension, capi, rfc3280].some((form) => form?.equals(value));
}

export function isReferenced(certificate: Certificate, reference: KeyReference): boolean {
  if (reference.form === 'issuer-serial') {
    // Some stacks print a negative serial number as unsigned, and some print the name in certificate order.
    const { serial } = certificate;
    const unsigned =
      serial < 0n ? BigInt.asUintN(8 * Math.ceil(((~serial).toString(2).length + 1) / 8), serial) : serial;
    if (reference.serial !== serial && reference.serial !== unsigned) return false;
    const issuer = DistinguishedName.tryParse(reference.issuer);
    return issuer !== undefined && (certificate.issuer.equals(issuer.reversed()) || certificate.issuer.equals(issuer));
  }
  return (
    hasKeyIdentifier(certificate, identifierBytes(reference, IDENTIFIER_TYPES.ski)) ||
    identifierBytes(reference, IDENTIFIER_TYPES.thumbprint)?.equals(certificate.thumbprint) === true
  );
}
