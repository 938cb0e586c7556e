import { constants, type KeyObject, type SignKeyObjectInput, verify } from 'node:crypto';
import type { SignatureAlgorithm } from '../algorithms/tables.js';

/** The signature families that a key can serve, the usual one first. Never HMAC. */
export function signatureFamilies(publicKey: KeyObject): SignatureAlgorithm['family'][] {
  switch (publicKey.asymmetricKeyType) {
    case 'rsa':
      return ['rsa', 'rsa-pss'];
    case 'rsa-pss':
      return ['rsa-pss'];
    case 'ec':
      return ['ecdsa'];
    case 'ed25519':
      return ['ed25519'];
    default:
      return [];
  }
}

/** XML Signature writes ECDSA as r||s, and RFC 6931 gives PSS a salt as long as the hash. */
export function signingKey({ family }: SignatureAlgorithm, key: KeyObject): SignKeyObjectInput {
  if (family !== 'rsa-pss') return { key, dsaEncoding: 'ieee-p1363' };
  return { key, padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: constants.RSA_PSS_SALTLEN_DIGEST };
}

export function modulusBytes(key: KeyObject): number {
  return Math.ceil((key.asymmetricKeyDetails?.modulusLength ?? 0) / 8);
}

export function verifySignature(
  algorithm: SignatureAlgorithm,
  publicKey: KeyObject,
  data: Uint8Array,
  signature: Uint8Array,
): boolean {
  if (!signatureFamilies(publicKey).includes(algorithm.family)) return false;
  // OpenSSL takes a PSS signature without its leading zeros, which would give one signature two spellings.
  if (algorithm.family === 'rsa-pss' && signature.length !== modulusBytes(publicKey)) return false;
  try {
    return verify(algorithm.hash, data, signingKey(algorithm, publicKey), signature);
  } catch {
    return false;
  }
}
