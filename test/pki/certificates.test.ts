import { X509Certificate } from 'node:crypto';
import { expect, test } from 'vitest';
import { Der, encode, sequence, TAG } from '../../src/pki/der.js';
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

test('a PkiPath lists the leaf last and is bounded', () => {
  const der = writePkiPath([read(leaf), read(ca)]);
  expect(der).toEqual(sequence(read(ca).der, raw));
  expect(readPkiPath(der)[0].der).toEqual(raw);
  for (const count of [0, 11]) expect(() => readPkiPath(sequence(...Array(count).fill(raw)))).toThrow('1 to 10');
});

test('refuses the point at infinity as a key, on which Node would abort', () => {
  const [body, ...signature] = Der.read(raw).items();
  const fields = body.items().map(({ bytes }) => bytes);
  fields[6] = sequence(Der.read(fields[6]).items()[0].bytes, encode(TAG.bitString, Buffer.of(0, 0)));
  const der = sequence(sequence(...fields), ...signature.map(({ bytes }) => bytes));
  expect(() => storeOf([]).certificate(der)).toThrow('degenerate');
});
