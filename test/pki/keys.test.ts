import { constants, createPrivateKey, createPublicKey, generateKeyPairSync, publicEncrypt, sign } from 'node:crypto';
import { inspect } from 'node:util';
import forge from 'node-forge';
import { expect, test, vi } from 'vitest';
import { SIGNATURES } from '../../src/algorithms/tables.js';
import { encryptRsa, loadKeyPair, verifySignature } from '../../src/pki/index.js';
import { testPki } from '../support/pki.js';
import { leafOf, read, refusal } from './support.js';

const { ca, otherCa, client, server } = testPki();
const { publicKey } = read(client);
const { key } = await loadKeyPair(client);
const data = Buffer.from('data');
const secret = Buffer.alloc(32, 7);
const RSA = SIGNATURES.get('rsa-sha256');
const OAEP = { scheme: 'oaep', digest: 'sha256', mask: 'sha256', label: data } as const;
const PKCS1 = { scheme: 'pkcs1', keyBytes: 32 } as const;
const external = async (callbacks, { cert } = client) => (await loadKeyPair({ key: callbacks, cert })).key;
const fail = () => Promise.reject(new Error('offline'));

test('orders a bundle and leaves out a CA that only shares the name', async () => {
  const { chain } = await loadKeyPair({ key: otherCa.cert + ca.cert + client.key + client.cert });
  expect(chain.map(({ der }) => der)).toEqual([read(client).der, read(ca).der]);
});

const encrypted = (type) =>
  createPrivateKey(client.key).export({ type, format: 'pem', cipher: 'aes-256-cbc', passphrase: 'pässword' });

test.each(['pkcs1', 'pkcs8'])('opens an encrypted %s key, even flattened, only with its passphrase', async (type) => {
  const options = { key: String(encrypted(type)).replaceAll('\n', ''), cert: client.cert };
  await expect(loadKeyPair({ ...options, passphrase: 'pässword' })).resolves.toHaveProperty('key');
  await expect(loadKeyPair(options)).rejects.toMatchObject(refusal('key-passphrase', 'needs a passphrase'));
  await expect(loadKeyPair({ ...options, passphrase: 'x' })).rejects.toMatchObject(refusal('key-passphrase'));
});

test.each([
  [{ key: server.key, cert: client.cert }, 'key-mismatch', 'does not belong'],
  [{ key: server.key + server.cert, cert: client.cert }, 'key-mismatch', 'does not belong'],
  [{ key: leafOf(ca).key, cert: client.cert }, 'key-mismatch', 'does not belong'],
  [{ key: client.cert, cert: client.key }, 'key-invalid', 'holds no private key'],
  [{ key: createPublicKey(client.key), cert: client.cert }, 'key-invalid', 'holds no private key'],
  [{ key: client.key.replaceAll('PRIVATE', 'OPENSSH PRIVATE') }, 'key-invalid', 'ssh-keygen'],
  [
    leafOf(ca, { key: generateKeyPairSync('ed448').privateKey.export({ type: 'pkcs8', format: 'pem' }) }),
    'key-invalid',
    'use RSA, EC or Ed25519',
  ],
  [{ ...client, passphrase: 1234 }, 'option-invalid', 'must be a string'],
  [{ key: client.key }, 'key-invalid', 'give cert'],
  [{ cert: client.cert }, 'key-invalid', 'give key'],
])('refuses an unusable pair at load (%#)', async (options, code, reason) => {
  await expect(loadKeyPair(options)).rejects.toMatchObject(refusal(code, reason));
});

test('shows no secret', async () => {
  const pair = await loadKeyPair({ key: { sign: fail, pin: 'hunter2' }, cert: client.cert });
  expect(inspect([key, pair.key], { showHidden: true, depth: 9 })).toBe(
    '[ LocalKey {}, DelegatedKey {}, [length]: 2 ]',
  );
});

test('gives the same results alone and under load', async () => {
  const ciphertext = await encryptRsa(publicKey, secret, OAEP);
  for (const count of [1, 4]) {
    const many = (work) => Promise.all(Array.from({ length: count }, work));
    expect(await many(() => key.sign(RSA, data))).toEqual(Array(count).fill(sign('sha256', data, client.key)));
    expect(await many(() => key.decrypt(ciphertext, OAEP))).toEqual(Array(count).fill(secret));
    await expect(many(() => key.decrypt(ciphertext, { ...OAEP, label: secret }))).rejects.toMatchObject(
      refusal('decryption-failed'),
    );
  }
});

test('a key serves only its own families', async () => {
  const signature = await key.sign(RSA, data);
  const verdicts = ['rsa-sha256', 'ecdsa-sha256', 'hmac-sha256'].map((name) =>
    verifySignature(SIGNATURES.find(name), publicKey, data, signature),
  );
  expect(verdicts).toEqual([true, false, false]);
  await expect(key.sign(SIGNATURES.get('ecdsa-sha256'), data)).rejects.toMatchObject(refusal('key-operation-failed'));
});

test('a PSS signature has one spelling, with its leading zero', async () => {
  const PSS = SIGNATURES.get('rsa-pss-sha256');
  let signature;
  do signature = await key.sign(PSS, data);
  while (signature[0] !== 0);
  const verdicts = [signature, signature.subarray(1)].map((form) => verifySignature(PSS, publicKey, data, form));
  expect(verdicts).toEqual([true, false]);
});

function pkcs12(options) {
  const pfx = forge.pkcs12.toPkcs12Asn1(forge.pki.privateKeyFromPem(client.key), client.cert, 'x', options);
  return Buffer.from(forge.asn1.toDer(pfx).getBytes(), 'latin1');
}

test.each([
  { algorithm: '3des', useMac: true },
  { algorithm: '3des', useMac: false },
  { algorithm: 'aes256', useMac: false },
])('a PKCS#12 file with %j may not ask for endless iterations', async (options) => {
  // Written with one iteration, which the file overstates.
  const { integerToDer } = forge.asn1;
  const overstated = vi
    .spyOn(forge.asn1, 'integerToDer')
    .mockImplementation((n) => integerToDer(n === 1 ? 2_000_001 : n));
  const pfx = pkcs12({ ...options, count: 1 });
  overstated.mockRestore();
  await expect(loadKeyPair({ pfx, passphrase: 'x' })).rejects.toMatchObject(refusal('key-invalid', 'iterations'));
});

test('a PKCS#12 file that was changed is refused by its MAC', async () => {
  const pfx = pkcs12({ count: 1, friendlyName: 'name' });
  await expect(loadKeyPair({ pfx, passphrase: 'x' })).resolves.toHaveProperty('key');
  pfx[pfx.indexOf('\0n\0a\0m\0e') + 1]++;
  await expect(loadKeyPair({ pfx, passphrase: 'x' })).rejects.toMatchObject(refusal('key-passphrase', 'damaged'));
});

test('a PKCS#12 file without a MAC still needs its passphrase', () =>
  expect(loadKeyPair({ pfx: pkcs12({ count: 1, useMac: false }), passphrase: 'y' })).rejects.toMatchObject(
    refusal('key-passphrase'),
  ));

test('key transport needs an RSA key, a ciphertext that fits it, and a way to decrypt', async () => {
  const ec = await loadKeyPair(leafOf(ca));
  await expect(encryptRsa(ec.certificate.publicKey, secret, OAEP)).rejects.toMatchObject(
    refusal('key-operation-failed', 'not RSA'),
  );
  for (const [one, size] of [
    [ec.key, 0],
    [key, 257],
  ] as const)
    await expect(one.decrypt(Buffer.alloc(size), PKCS1)).rejects.toMatchObject(refusal('decryption-failed'));
  await expect((await external({ sign: fail })).decrypt(padded(), PKCS1)).rejects.toMatchObject(
    refusal('key-operation-failed', 'no decrypt function'),
  );
});

function padded(edits = {}) {
  const block = Buffer.concat([Buffer.of(0, 2), Buffer.alloc(221, 0xff), Buffer.of(0), secret]);
  return publicEncrypt({ key: publicKey, padding: constants.RSA_NO_PADDING }, Object.assign(block, edits));
}

test.each([{ 0: 1 }, { 1: 1 }, { 2: 0 }, { 222: 0 }, { 223: 1 }])(
  'bad PKCS#1 padding %j yields a stable substitute that depends on the private key',
  async (edits) => {
    const substitute = await key.decrypt(padded(edits), PKCS1);
    expect(substitute).toHaveLength(32);
    expect(substitute).not.toEqual(secret);
    expect(await (await loadKeyPair(client)).key.decrypt(padded(edits), PKCS1)).toEqual(substitute);
    expect(await (await loadKeyPair(server)).key.decrypt(padded(edits), PKCS1)).not.toEqual(substitute);
  },
);

test('PKCS#1 gives a key of the expected length, or any AES length when none is expected', async () => {
  expect(await key.decrypt(padded(), PKCS1)).toEqual(secret);
  expect(await key.decrypt(padded(), { scheme: 'pkcs1', keyBytes: 16 })).not.toEqual(secret.subarray(16));
  expect(await key.decrypt(Buffer.alloc(256, 0xff), PKCS1)).toHaveLength(32);
  for (const short of [16, 24, 32].map((length) => secret.subarray(0, length))) {
    expect(await key.decrypt(await encryptRsa(publicKey, short, PKCS1), { scheme: 'pkcs1' })).toEqual(short);
  }
});

test.each(['der', 'ieee-p1363'] as const)('takes %s ECDSA from an external key', async (dsaEncoding) => {
  const pair = leafOf(ca, { namedCurve: 'P-521' });
  const hsm = await external({ sign: async (job) => sign('sha512', job.data, { key: pair.key, dsaEncoding }) }, pair);
  expect(await hsm.sign(SIGNATURES.get('ecdsa-sha512'), data)).toHaveLength(132);
});

test.each([{ sign: fail }, { sign: async () => sign('sha256', data, server.key) }, { decrypt: fail }])(
  'reports an external key that cannot sign for its certificate (%#)',
  async (callbacks) => {
    await expect((await external(callbacks)).sign(RSA, data)).rejects.toMatchObject(refusal('key-operation-failed'));
  },
);

test('an external key is no padding oracle', async () => {
  for (const decrypt of [fail, async () => data]) {
    const hsm = await external({ decrypt });
    expect(await hsm.decrypt(padded(), PKCS1)).toHaveLength(32);
    expect(await hsm.decrypt(padded(), PKCS1)).toEqual(await hsm.decrypt(padded(), PKCS1));
  }
  expect(await (await external({ decrypt: async () => secret })).decrypt(padded(), PKCS1)).toEqual(secret);
  await expect((await external({ decrypt: fail })).decrypt(padded(), OAEP)).rejects.toMatchObject(
    refusal('decryption-failed'),
  );
});
