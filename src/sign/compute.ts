import { createHash, createHmac, hash, timingSafeEqual, type KeyObject } from 'node:crypto';
import type { DigestAlgorithm, SignatureAlgorithm } from '../algorithms/tables.js';
import type { Budget } from '../limits.js';
import { verifySignature, type PrivateKey } from '../pki/index.js';
import { canonicalize, type CanonicalForm, type Element, type Sink } from '../xml/index.js';

/** The two kinds of key are different fields, so that a public key cannot end up as a MAC secret. */
export type SigningKey = { readonly secret: Buffer } | { readonly privateKey: PrivateKey };
export type VerifyingKey = { readonly secret: Buffer } | { readonly publicKey: KeyObject };

/** A hash object costs more than hashing this much, so a smaller part is gathered and hashed in one call. */
const SMALL_PART = 2048;

/** Asked for a Buffer, Node allocates one outside its pool, which costs more than a short hash. */
function hashOnce(name: string, bytes: Buffer): Buffer {
  return Buffer.from(hash(name, bytes, 'binary'), 'binary');
}

export function digestOf(element: Element, form: CanonicalForm, digest: DigestAlgorithm, budget?: Budget): Buffer {
  const { start, end } = element.span;
  if (!element.edited && end - start < SMALL_PART) return hashOnce(digest.name, signedBytes(element, form, budget));
  const running = createHash(digest.name);
  stream(element, form, budget, (chunk) => running.update(chunk));
  return running.digest();
}

export function signedBytes(element: Element, form: CanonicalForm, budget?: Budget): Buffer {
  const chunks: Buffer[] = [];
  stream(element, form, budget, (chunk, borrowed) => chunks.push(borrowed ? Buffer.from(chunk) : chunk));
  return chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks);
}

/** Namespaces that are rendered again and again can make the output far larger than its source, and comments smaller. */
function stream(element: Element, form: CanonicalForm, budget: Budget | undefined, sink: Sink): void {
  let written = 0;
  canonicalize(element, form, (chunk, borrowed) => {
    budget?.spend('digestedBytes', chunk.length);
    written += chunk.length;
    sink(chunk, borrowed);
  });
  const { start, end } = element.span;
  budget?.spend('digestedBytes', Math.max(0, end - start - written));
}

/** Tells one signature from another. Its value would not do: anyone can turn an ECDSA value into a second valid one. */
export function fingerprintOf(signedInfo: Buffer): Buffer {
  return hashOnce('sha256', signedInfo);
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
