import { createPrivateKey } from 'node:crypto';
import { expect } from 'vitest';
import { Der, encode, encodeInteger, encodeOid, encodeTime, field, sequence, TAG } from '../../src/pki/der.js';
import { readCertificates, TrustStore } from '../../src/pki/index.js';
import { encodeExtensions, signBody } from '../../src/pki/issue.js';
import { issue } from '../support/pki.js';

export const NOW = new Date('2030-01-01');
export const after = (seconds) => new Date(NOW.getTime() + seconds * 1000);
export const read = ({ cert }) => readCertificates(cert, 'cert')[0];
export const refusal = (code, text = '') => ({ code, message: expect.stringContaining(text) });
export const UNKNOWN_CRITICAL = { oid: '1.2.3.4', critical: true, value: encode(TAG.null) };

export const leafOf = (issuer, options = {}) => issue({ subject: 'CN=Leaf', keyType: 'ec', issuer, ...options });
export const caOf = (issuer?, options = {}) =>
  leafOf(issuer, { subject: issuer ? 'CN=Sub' : 'CN=Root', ca: true, ...options });

export const storeOf = (trust, { allow = [], ...options } = {}) =>
  new TrustStore({ trust: trust.map(read), allow: new Set(allow), ...options });

const list = (items, wrap) => (items.length > 0 ? [wrap(items)] : []);

export function crlOf(ca, revoked = [], options = {}) {
  const { from = after(-60), until = after(3600), extensions = [], entryExtensions = [], hash } = options;
  const entry = (one) =>
    sequence(encodeInteger(read(one).serial), encodeTime(from), ...list(entryExtensions, encodeExtensions));
  const body = (algorithm) =>
    sequence(
      encodeInteger(1n),
      algorithm,
      read(ca).subjectDer,
      encodeTime(from),
      ...(until ? [encodeTime(until)] : []),
      ...list(revoked, (items) => sequence(...items.map(entry))),
      ...list(extensions, (items) => encode(field(0), encodeExtensions(items))),
    );
  return sequence(...signBody(createPrivateKey(ca.key), body, hash));
}

/** Answers an OCSP request, signed by `signer`. */
export function ocspResponse(request, signer, options = {}) {
  const { state = encode(0x80), from = after(-60), until = after(60), extensions, singleExtensions = [] } = options;
  const [requests, echoed] = Der.read(request).items()[0].items();
  const time = (date) => encode(TAG.generalizedTime, Buffer.from(`20${encodeTime(date).subarray(2)}`));
  const single = sequence(
    requests.items()[0].items()[0].bytes,
    state,
    time(from),
    ...(until ? [encode(field(0), time(until))] : []),
    ...list(singleExtensions, (items) => encode(field(1), encodeExtensions(items))),
  );
  const body = () =>
    sequence(
      encode(field(1), read(signer).subjectDer),
      time(from),
      sequence(single),
      encode(field(1), extensions ? encodeExtensions(extensions) : echoed.content),
    );
  const basic = sequence(...signBody(createPrivateKey(signer.key), body), encode(field(0), sequence(read(signer).der)));
  const bytes = sequence(encodeOid('1.3.6.1.5.5.7.48.1.1'), encode(TAG.octetString, basic));
  return sequence(encode(TAG.enumerated, Buffer.of(0)), encode(field(0), bytes));
}

/** FIPS 186-4 D.1.2.3. */
const P256_ORDER = 0xffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551n;

/** A certificate from a P-256 CA, with the other valid value of its signature. */
export function twin(body, algorithm, signature) {
  const [r, s] = Der.read(signature.bits()).items();
  return sequence(
    body.bytes,
    algorithm.bytes,
    encode(TAG.bitString, Buffer.of(0), sequence(r.bytes, encodeInteger(P256_ORDER - s.integer()))),
  );
}
