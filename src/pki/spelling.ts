// A CA signs only the tbsCertificate, so anyone can write the rest of a certificate another way.
import { generateKeyPairSync, getCurves } from 'node:crypto';
import { Der, encode, encodeInteger, field, sequence, TAG } from './der.js';

/** RFC 5280 4.1.1: DER, with the algorithm that the signed part names. */
function spell(body: Der, signature: Buffer): Buffer {
  const fields = body.fields();
  fields.optional(field(0));
  fields.next();
  return sequence(body.bytes, fields.next().bytes, encode(TAG.bitString, Buffer.of(0), signature));
}

function split(certificate: Buffer): { body: Der; signature: Buffer } {
  const fields = Der.read(certificate).fields();
  const body = fields.next();
  fields.next();
  return { body, signature: fields.next().bits() };
}

/** Whether nothing but the signature's value is left to vary. */
export function hasStandardSpelling(certificate: Buffer): boolean {
  const { body, signature } = split(certificate);
  return spell(body, signature).equals(certificate);
}

/** SEC 1 C.2: the order is the fifth of a curve's explicit parameters. */
function orderOf(namedCurve: string): bigint[] {
  try {
    const { publicKey } = generateKeyPairSync('ec', { namedCurve, paramEncoding: 'explicit' });
    const [algorithm] = Der.read(publicKey.export({ type: 'spki', format: 'der' })).items();
    return [algorithm!.items()[1]!.items()[4]!.integer()];
  } catch {
    // OpenSSL lists a few curves that it does not sign with.
    return [];
  }
}

let orders: readonly bigint[] | undefined;

/**
 * Where the ECDSA signature (r, s) holds, so does (r, n - s). The certificate does not say which curve its CA uses, so
 * this gives the twin for each. All have the same signed part, so the surplus ones cannot be another certificate.
 */
export function ecdsaTwins(certificate: Buffer): Buffer[] {
  try {
    const { body, signature } = split(certificate);
    const pair = Der.read(signature).fields();
    const [r, s] = [pair.next().integer(), pair.next().integer()];
    orders ??= [...new Set(getCurves().flatMap(orderOf))];
    const possible = orders.filter((order) => order > r && order > s);
    return possible.map((order) => spell(body, sequence(encodeInteger(r), encodeInteger(order - s))));
  } catch {
    // Other kinds of signature are no pair of integers, and have one value.
    return [];
  }
}
