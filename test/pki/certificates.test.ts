import { createPrivateKey, generateKeyPairSync, X509Certificate } from 'node:crypto';
import { expect, test } from 'vitest';
import { Der, encode, encodeInteger, encodeOid, sequence, TAG } from '../../src/pki/der.js';
import { Certificate, readCertificates, readPkiPath, writePkiPath } from '../../src/pki/index.js';
import { caOf, leafOf, read, storeOf, UNKNOWN_CRITICAL } from './support.js';

const ca = caOf();
const leaf = leafOf(ca, { serial: -129n, keyUsage: ['nonRepudiation'] });
const { raw } = new X509Certificate(leaf.cert);

test.each(
  Object.entries({
    'Bag Attributes in a code page': Buffer.from(`Bag Attributes\n friendlyName: Zoë\n${leaf.cert}`, 'latin1'),
    'CRLF and a BOM': `\ufeff${leaf.cert.replaceAll('\n', '\r\n')}`,
    'UTF-16': Buffer.from(`\ufeff${leaf.cert}`, 'utf16le'),
    'one line': leaf.cert.replaceAll('\n', ' '),
    'literal \\n': JSON.stringify(leaf.cert),
    'bare base64': raw.toString('base64'),
    'PEM in base64': btoa(leaf.cert),
    DER: new Uint8Array(raw),
    'with its key': leaf.key + leaf.cert,
    X509Certificate: new X509Certificate(raw),
  }),
)('reads a certificate: %s', (_, input) => {
  expect(readCertificates(input, 'trust').map(({ der }) => der)).toEqual([raw]);
});

test.each([
  ['certs/ca.crt', 'looks like a file path'],
  [leaf.key, 'holds a private key'],
  [leaf.cert.replaceAll('CERTIFICATE', 'X509 CRL'), 'only a X509 CRL block'],
  [Buffer.from('3003020103', 'hex'), 'PKCS#12 file'],
  [leaf.cert.slice(0, 200), 'cut short'],
  [leaf.cert.replace('MII', 'M*I'), 'not base64'],
  [raw.toString(), 'read as text'],
  [Buffer.from('feedfeed00000002', 'hex'), 'Java keystore'],
  ['', 'is empty'],
  [undefined, 'string or bytes'],
])('says what is wrong with an input (%#)', (input, reason) => {
  expect(() => readCertificates(input, 'trust')).toThrow(reason);
});

test('reads a signed serial, key usage and strength', () => {
  const certificate = read(leaf);
  expect(certificate).toMatchObject({ serial: -129n, isCa: false, isWeak: false });
  expect([certificate.permits('sign'), certificate.permits('encrypt')]).toEqual([true, false]);
  expect(read(leafOf(ca, { version: 1 })).permits('encrypt')).toBe(true);
  expect(read(leafOf(ca, { namedCurve: 'P-192' })).isWeak).toBe(true);
});

test('a PEM certificate planted in an extension does not lend its key', () => {
  const value = encode(TAG.octetString, Buffer.from(`\n${ca.cert}`));
  const carrier = leafOf(ca, { key: leaf.key, extensions: [{ oid: '1.2.3.4', value }] });
  expect(read(carrier).publicKey.equals(read(leaf).publicKey)).toBe(true);
});

test('refuses trailing bytes, a repeated extension and an oversized token', () => {
  expect(() => Certificate.fromDer(Buffer.concat([raw, raw]))).toThrow('stray bytes');
  expect(() => read(leafOf(ca, { extensions: [UNKNOWN_CRITICAL, UNKNOWN_CRITICAL] }))).toThrow('twice');
  expect(() => storeOf([]).certificate(Buffer.alloc(40_000))).toThrow('larger than');
});

test('the parse cache does not confuse certificates that share a signature', () => {
  const store = storeOf([ca]);
  expect(store.certificate(raw)).toBe(store.certificate(raw));
  const altered = Buffer.from(raw.toString('latin1').replace('Leaf', 'Loaf'), 'latin1');
  expect(store.certificate(altered).subject.toString()).toBe('CN=Loaf');
});

test('the parse cache keeps no large certificate', () => {
  const store = storeOf([ca]);
  const { der } = read(leafOf(ca, { extensions: [{ oid: '1.2.3.4', value: Buffer.alloc(5000) }] }));
  expect(store.certificate(der)).not.toBe(store.certificate(der));
});

test('a PkiPath lists the leaf last and is bounded', () => {
  const der = writePkiPath([read(leaf), read(ca)]);
  expect(der).toEqual(sequence(read(ca).der, raw));
  expect(readPkiPath(der)[0].der).toEqual(raw);
  for (const count of [0, 11]) expect(() => readPkiPath(sequence(...Array(count).fill(raw)))).toThrow('1 to 10');
  expect(() => readPkiPath(sequence(Buffer.alloc(400_000)))).toThrow('has 400005 bytes');
});

const [body, ...signature] = Der.read(raw).items();
const fields = body.items().map(({ bytes }) => bytes);
const receive = (parts) =>
  storeOf([]).certificate(sequence(sequence(...parts), ...signature.map(({ bytes }) => bytes)));
const keyInfo = (algorithm, bits) => sequence(algorithm, encode(TAG.bitString, Buffer.of(0), bits));
const EC = Der.read(fields[6]).items()[0].bytes;
const INFINITY = keyInfo(EC, Buffer.of(0));

test('refuses the point at infinity as a key, on which Node would abort', () => {
  expect(() => receive(fields.with(6, INFINITY))).toThrow('degenerate');
});

test('refuses a long tag, behind which OpenSSL would find other fields', () => {
  const theirs = Buffer.concat([...fields.slice(3, 6), INFINITY]);
  const ours = Buffer.concat([...fields.slice(3, 7), Buffer.of(0x81, 0x81, theirs.length)]);
  const content = Buffer.concat([encodeOid('1.2.840.10045.4.3.2'), Buffer.of(4, 0x82, 0, ours.length), ours]);
  const algorithm = Buffer.concat([Buffer.of(0x3f, 0x10, 0x81, content.length), content]);
  expect(() => receive([fields[0], fields[1], algorithm, theirs])).toThrow('longer than one byte');
});

test('refuses an endless or unfinished number', () => {
  for (const size of [0, 129])
    expect(() => receive(fields.with(1, encode(TAG.integer, Buffer.alloc(size, 1))))).toThrow('integer');
  for (const content of [Buffer.alloc(129, 1), Buffer.of(0x2a, 0x81)])
    expect(() => Der.read(encode(TAG.oid, content)).oid()).toThrow('OID is malformed');
});

test('an RSA exponent of one is weak, and an endless one is refused', () => {
  const algorithm = sequence(encodeOid('1.2.840.113549.1.1.1'), encode(TAG.null));
  const raisedTo = (exponent) =>
    receive(fields.with(6, keyInfo(algorithm, sequence(encodeInteger(2n ** 2048n - 1n), encodeInteger(exponent)))));
  expect([1n, 3n].map((exponent) => raisedTo(exponent).isWeak)).toEqual([true, false]);
  expect(() => raisedTo(2n ** 300n + 1n)).toThrow('exponent is too long');
});

test('a key that spells out its curve, or is of another kind, is weak', () => {
  const explicit = generateKeyPairSync('ec', { namedCurve: 'P-256', paramEncoding: 'explicit' });
  for (const { publicKey } of [explicit, generateKeyPairSync('x25519')])
    expect(receive(fields.with(6, publicKey.export({ type: 'spki', format: 'der' }))).isWeak).toBe(true);
});

test('a key that OpenSSL cannot read does not fail a later call', () => {
  expect(() => receive(fields.with(6, keyInfo(EC, Buffer.alloc(65, 4))))).toThrow('unusable');
  expect(() => createPrivateKey(ca.key)).not.toThrow();
});
