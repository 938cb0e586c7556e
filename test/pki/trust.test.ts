import { expect, test } from 'vitest';
import { Der, encode, encodeOid, field, sequence } from '../../src/pki/der.js';
import { DistinguishedName } from '../../src/pki/index.js';
import { encodeName } from '../../src/pki/issue.js';
import { after, caOf, leafOf, NOW, read, refusal, storeOf, UNKNOWN_CRITICAL } from './support.js';

const root = caOf();
const validate = (trust, [leaf, ...others], options?) =>
  storeOf(trust, options).validate(read(leaf), others.map(read), NOW);
const outcome = (validation) => validation.then(() => 'trusted').catch(({ code, message }) => `${code}: ${message}`);

test('finds the path among CAs of one name, presented or configured', async () => {
  const [sub, twin] = [caOf(root), caOf(root)];
  expect(await outcome(validate([caOf(), root], [leafOf(sub), twin, sub]))).toBe('trusted');
  expect(await outcome(validate([root], [leafOf(sub)], { intermediates: [read(sub)] }))).toBe('trusted');
});

test('trusts nothing that the message brings', async () => {
  const twin = caOf();
  expect(await outcome(validate([], [leafOf(root), root]))).toContain('trust is empty');
  expect(await outcome(validate([root], [leafOf(twin)]))).toContain('not signed by the key');
  expect(await outcome(validate([root], [leafOf(twin), twin]))).toContain('certificate-untrusted');
});

test('a pinned leaf is trusted while valid, and issues nothing', async () => {
  const pinned = leafOf(root, { keyUsage: [], notAfter: after(10) });
  expect(await outcome(validate([pinned], [pinned]))).toBe('trusted');
  expect(await outcome(storeOf([pinned]).validate(read(pinned), [], after(11)))).toContain('certificate-expired');
  expect(await outcome(validate([pinned], [leafOf(pinned, { subject: 'CN=x' })]))).toContain('not a CA');
});

test.each([
  [{ ca: false, keyUsage: [] }, {}, 'not a CA'],
  [{ keyUsage: ['cRLSign'] }, {}, 'lacks keyCertSign'],
  [{ notAfter: after(-1) }, {}, '"CN=Sub" expired'],
  [{ extensions: [UNKNOWN_CRITICAL] }, {}, 'unknown critical extension 1.2.3.4'],
  [{}, { extensions: [UNKNOWN_CRITICAL] }, 'unknown critical extension 1.2.3.4'],
  [{}, { notBefore: after(1) }, 'not valid before'],
  [{ keyType: 'rsa' }, { hash: 'md5' }, 'MD5'],
])('refuses a bad link (%#)', async (subOptions, leafOptions, reason) => {
  const sub = caOf(root, subOptions);
  const allow = ['sha1', 'weak-keys'];
  expect(await outcome(validate([root], [leafOf(sub, leafOptions), sub], { allow }))).toContain(reason);
});

test.each([
  ['sha1', {}, { hash: 'sha1' }],
  ['weak-keys', { keyType: 'rsa', modulusLength: 1024 }, {}],
])('a path needs the switch %s', async (name, caOptions, leafOptions) => {
  const ca = caOf(undefined, caOptions);
  const leaf = leafOf(ca, leafOptions);
  expect(await outcome(validate([ca], [leaf]))).toContain(`add "${name}" to allow`);
  expect(await outcome(validate([ca], [leaf], { allow: [name] }))).toBe('trusted');
});

test.each([
  [0, 'path length limit is 0'],
  [1, 'trusted'],
])('a path length of %i above one more CA', async (pathLength, expected) => {
  const top = caOf(undefined, { pathLength });
  const sub = caOf(top);
  expect(await outcome(validate([top], [leafOf(sub), sub]))).toContain(expected);
});

const directory = encode(0xa4, encodeName(DistinguishedName.parse('O=Acme')));
const dns = encode(0x82, Buffer.from('acme.example'));
const email = encode(0x81, Buffer.from('acme.example'));
const network = encode(0x87, Buffer.of(10, 0, 0, 0, 255, 0, 0, 0));

test.each([
  [directory, { subject: 'O=Acme, CN=x' }, { subject: 'O=Acme2, CN=x' }],
  [dns, { altNames: ['a.acme.example'] }, { altNames: ['notacme.example'] }],
  [email, { subject: 'E=a@acme.example' }, { subject: 'E=a@b.acme.example' }],
  [network, { altNames: ['10.1.2.3'] }, { altNames: ['11.1.2.3'] }],
])('name constraints permit and exclude (%#)', async (base, inside, outside) => {
  for (const [list, good, bad] of [
    [0, inside, outside],
    [1, outside, inside],
  ] as const) {
    const value = sequence(encode(field(list), sequence(base)));
    const ca = caOf(undefined, { extensions: [{ oid: '2.5.29.30', critical: true, value }] });
    expect(await outcome(validate([ca], [leafOf(ca, good)]))).toBe('trusted');
    expect(await outcome(validate([ca], [leafOf(ca, bad)]))).toContain('name constraints');
  }
});

const constrained = (issuer, list, ...bases) => {
  const value = sequence(encode(field(list), ...bases.map((base) => sequence(base))));
  return caOf(issuer, { extensions: [{ oid: '2.5.29.30', critical: true, value }] });
};
const named = (...names) => ({ extensions: [{ oid: '2.5.29.17', value: sequence(...names) }] });
const uri = (text) => encode(0x86, Buffer.from(text));

test.each([
  ['a URI on the host', [uri('acme.example')], [uri('https://acme.example./a')]],
  ['a URI with no host', [uri('acme.example')], [uri('urn:a')]],
  ['a name of an unknown form', [encode(0x88, Buffer.of(1))], [encode(0x88, Buffer.of(2))]],
  ['a malformed name', [directory], [encode(0xa4)]],
  ['too many names to compare', Array(150).fill(dns), Array(150).fill(email)],
])('an exclusion refuses %s', async (_, bases, names) => {
  const ca = constrained(undefined, 1, ...bases);
  expect(await outcome(validate([ca], [leafOf(ca, named(uri('https://b.example')))]))).toBe('trusted');
  expect(await outcome(validate([ca], [leafOf(ca, named(...names))]))).toContain('name constraints');
});

test('name constraints bind every CA below, and those of a stranger are never worked on', async () => {
  const top = constrained(undefined, 0, directory);
  const sub = caOf(top);
  const leaf = leafOf(sub, { subject: 'O=Acme, CN=x' });
  expect(await outcome(validate([top], [leaf, sub]))).toContain('"CN=Sub" is not admitted');
  expect(await outcome(validate([caOf(root)], [leafOf(top), top]))).toContain('self-signed and not in trust');
});

test("a leaf does not escape name constraints by taking its CA's name", async () => {
  const ca = constrained(undefined, 0, directory);
  expect(await outcome(validate([ca], [leafOf(ca, { subject: 'CN=Root' })]))).toContain('name constraints');
});

test("a CA's certificate for its own new key does not count toward the path length", async () => {
  const top = caOf(undefined, { pathLength: 0 });
  const renewed = caOf(top, { subject: 'CN=Root' });
  expect(await outcome(validate([top], [leafOf(renewed), renewed]))).toBe('trusted');
});

test.each([
  [8, 'trusted'],
  [9, 'too many'],
])('a path has at most ten certificates (%i CAs between)', async (count, expected) => {
  const chain = [root];
  while (chain.length <= count) chain.unshift(caOf(chain[0], { subject: `CN=${chain.length}` }));
  expect(await outcome(validate([root], [leafOf(chain[0]), ...chain]))).toContain(expected);
});

test('an IPv4 range does not admit an IPv6 address', async () => {
  const ca = constrained(undefined, 0, network);
  const leaf = leafOf(ca, named(encode(0x87, Buffer.concat([Buffer.of(10)], 16))));
  expect(await outcome(validate([ca], [leaf]))).toContain('name constraints');
});

test('a signature counts only under the algorithm of its key', async () => {
  const [body, , signature] = Der.read(read(leafOf(root)).der).items();
  const store = storeOf([root]);
  const asRsa = store.certificate(sequence(body.bytes, sequence(encodeOid('1.2.840.113549.1.1.11')), signature.bytes));
  expect(await outcome(store.validate(asRsa, [], NOW))).toContain('not signed by the key');
});

test('critical distribution points are understood', async () => {
  const extensions = [{ oid: '2.5.29.31', critical: true, value: sequence() }];
  expect(await outcome(validate([root], [leafOf(root, { extensions })]))).toBe('trusted');
});

test('gives up on a maze of CAs that all certify each other', async () => {
  const first = caOf(undefined, { subject: 'CN=Maze' });
  const maze = Array.from({ length: 9 }, () => caOf(undefined, { subject: 'CN=Maze', key: first.key }));
  expect(await outcome(validate([root], [leafOf(first), ...maze]))).toContain('too many possible issuers');
});

test('a remembered path ends with its CA, and does not stand in for a missing one', async () => {
  const sub = caOf(root, { notAfter: after(10) });
  const [store, leaf] = [storeOf([root]), read(leafOf(sub))];
  await store.validate(leaf, [read(sub)], NOW);
  await expect(store.validate(leaf, [], NOW)).rejects.toMatchObject(refusal('certificate-untrusted'));
  await expect(store.validate(leaf, [read(sub)], after(11))).rejects.toMatchObject(refusal('certificate-expired'));
});
