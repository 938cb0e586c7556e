// Throwaway RSA keys and certificates that follow from a seed, which Node's own key generation cannot offer.
import { checkPrimeSync, createPrivateKey, createPublicKey, hash, sign, X509Certificate } from 'node:crypto';

const EXPONENT = 65537n;
const SMALL_PRIMES = [3n, 5n, 7n, 11n, 13n, 17n, 19n, 23n, 29n, 31n, 37n, 41n, 43n, 47n];

export function der(tag, ...parts) {
  const content = Buffer.concat(parts.map((part) => Buffer.from(part)));
  const { length } = content;
  const size = length < 128 ? [length] : length < 256 ? [0x81, length] : [0x82, length >> 8, length & 255];
  return Buffer.concat([Buffer.from([tag, ...size]), content]);
}

/** The encoded children of a constructed DER value. */
export function derChildren(bytes) {
  const bounds = (at) => {
    const count = bytes[at + 1] & 0x80 ? bytes[at + 1] & 0x7f : 0;
    const start = at + 2 + count;
    return [start, start + (count ? bytes.readUIntBE(at + 2, count) : bytes[at + 1])];
  };
  const found = [];
  const [first, end] = bounds(0);
  for (let at = first; at < end; at = bounds(at)[1]) found.push(bytes.subarray(at, bounds(at)[1]));
  return found;
}

function prime(random) {
  for (;;) {
    const candidate = BigInt(`0x${random.bytes(64).toString('hex')}`) | (3n << 510n) | 1n;
    if (
      candidate % EXPONENT !== 1n &&
      SMALL_PRIMES.every((factor) => candidate % factor) &&
      checkPrimeSync(candidate, { checks: 4 })
    )
      return candidate;
  }
}

const inverse = (value, modulus) =>
  value === 1n ? 1n : (1n + modulus * (value - inverse(modulus % value, value))) / value;

/** 1024 bits keep the private operations from dominating a run. */
function rsaKey(random) {
  const [p, q] = [prime(random), prime(random)];
  const d = inverse(EXPONENT, (p - 1n) * (q - 1n));
  const numbers = { n: p * q, e: EXPONENT, d, p, q, dp: d % (p - 1n), dq: d % (q - 1n), qi: inverse(q % p, p) };
  const encode = (hex) => Buffer.from(hex.length % 2 ? `0${hex}` : hex, 'hex').toString('base64url');
  const fields = Object.entries(numbers).map(([name, value]) => [name, encode(value.toString(16))]);
  return createPrivateKey({ format: 'jwk', key: { kty: 'RSA', ...Object.fromEntries(fields) } });
}

const sequence = (...parts) => der(0x30, ...parts);
const oid = (hex) => der(6, Buffer.from(hex, 'hex'));
const commonName = (name) => sequence(der(0x31, sequence(oid('550403'), der(12, name))));
const SHA256_WITH_RSA = sequence(oid('2a864886f70d01010b'), der(5));

/** A key and its certificate. Without an issuer it is a self-signed CA. */
export function certify(name, random, issuer) {
  const privateKey = rsaKey(random);
  const publicKey = createPublicKey(privateKey);
  const keyIdentifier = hash('sha1', publicKey.export({ type: 'pkcs1', format: 'der' }), 'buffer');
  const extensions = sequence(
    sequence(oid('551d13'), der(4, issuer ? sequence() : sequence(der(1, [255])))),
    sequence(oid('551d0e'), der(4, der(4, keyIdentifier))),
  );
  const signed = sequence(
    der(0xa0, der(2, [2])),
    der(2, [1], random.bytes(7)),
    SHA256_WITH_RSA,
    commonName(issuer?.name ?? name),
    sequence(der(23, '200101000000Z'), der(23, '490101000000Z')),
    commonName(name),
    publicKey.export({ type: 'spki', format: 'der' }),
    der(0xa3, extensions),
  );
  const raw = sequence(signed, SHA256_WITH_RSA, der(3, [0], sign('sha256', signed, issuer?.privateKey ?? privateKey)));
  return { name, privateKey, publicKey, raw, cert: new X509Certificate(raw) };
}
