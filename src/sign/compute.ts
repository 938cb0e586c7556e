import { createHash, createHmac, hash, timingSafeEqual, type KeyObject } from 'node:crypto';
import type { DigestAlgorithm, SignatureAlgorithm } from '../algorithms/tables.js';
import type { Budget } from '../limits.js';
import { verifySignature, type PrivateKey } from '../pki/index.js';
import { canonicalize, type CanonicalForm, type Element } from '../xml/index.js';

/** The two kinds of key are different fields, so that a public key cannot end up as a MAC secret. */
export type SigningKey = { readonly secret: Buffer } | { readonly privateKey: PrivateKey };
export type VerifyingKey = { readonly secret: Buffer } | { readonly publicKey: KeyObject };

export function digestOf(element: Element, form: CanonicalForm, digest: DigestAlgorithm, budget?: Budget): Buffer {
  const running = createHash(digest.name);
  let hashed = 0;
  canonicalize(element, form, (chunk) => {
    budget?.spend('digestedBytes', chunk.length);
    hashed += chunk.length;
    running.update(chunk);
  });
  // Comments and white space in tags cost time to skip, though they add nothing to the output.
  const { start, end } = element.span;
  budget?.spend('digestedBytes', Math.max(0, end - start - hashed));
  return running.digest();
}

/** The canonical SignedInfo. Namespaces that are rendered again and again could make it far larger than its source. */
export function signedBytes(signedInfo: Element, form: CanonicalForm, budget?: Budget): Buffer {
  const chunks: Buffer[] = [];
  canonicalize(signedInfo, form, (chunk) => {
    budget?.spend('digestedBytes', chunk.length);
    chunks.push(Buffer.from(chunk));
  });
  return Buffer.concat(chunks);
}

/** Tells one signature from another. Its value would not do: anyone can turn an ECDSA value into a second valid one. */
export function fingerprintOf(signedInfo: Buffer): Buffer {
  return hash('sha256', signedInfo, 'buffer');
}

export function equalBytes(a: Uint8Array, b: Uint8Array): boolean {
  return a.length === b.length && timingSafeEqual(a, b);
}

export async function computeSignature(algorithm: SignatureAlgorithm, key: SigningKey, data: Buffer): Promise<Buffer> {
  return 'secret' in key ? mac(algorithm, key.secret, data) : key.privateKey.sign(algorithm, data);
}

export function isValidSignature(
  algorithm: SignatureAlgorithm,
  key: VerifyingKey,
  data: Buffer,
  value: Buffer,
): boolean {
  if ('secret' in key) return algorithm.family === 'hmac' && equalBytes(mac(algorithm, key.secret, data), value);
  return verifySignature(algorithm, key.publicKey, data, value);
}

function mac(algorithm: SignatureAlgorithm, secret: Buffer, data: Buffer): Buffer {
  return createHmac(algorithm.hash!, secret).update(data).digest();
}
