import { constants, createHash, sign, X509Certificate } from 'node:crypto';
import { createEnforcer, createVerifier } from 'soapseal';
import { expect, test } from 'vitest';
import { Certificate } from '../../src/pki/certificate.js';
import { Der, encode, encodeOid, field, sequence, TAG } from '../../src/pki/der.js';
import { Signed } from '../../src/pki/signed.js';
import { credential, edit, expectRefusal, order, SIGN } from '../support/messages.js';
import { testPki } from '../support/pki.js';
import { caOf, leafOf, NOW, read, storeOf, twin } from './support.js';

const bits = (signature, unused = 0) => encode(TAG.bitString, Buffer.of(unused), signature);
const longLength = ({ tag, content }) =>
  Buffer.concat([Buffer.of(tag, 0x83, 0, content.length >> 8, content.length & 0xff), content]);
const respell = (pair, how) => how(...Der.read(read(pair).der).items());
const thumbprintOf = (der) => createHash('sha1').update(der).digest('hex');

const falseSignature = (body, algorithm) => sequence(body.bytes, algorithm.bytes, bits(Buffer.alloc(64, 1)));

const [rsaRoot, ecRoot] = [caOf(undefined, { keyType: 'rsa' }), caOf()];

test.each([
  ['no NULL parameter', rsaRoot, (b, a, s) => sequence(b.bytes, sequence(a.items()[0].bytes), s.bytes)],
  ['a long outer length', rsaRoot, (...all) => longLength(Der.read(sequence(...all.map(({ bytes }) => bytes))))],
  ['a long length of the algorithm', ecRoot, (b, a, s) => sequence(b.bytes, longLength(a), s.bytes)],
  ['a long length of the signature', ecRoot, (b, a, s) => sequence(b.bytes, a.bytes, longLength(s))],
  ['unused bits', rsaRoot, (b, a, s) => sequence(b.bytes, a.bytes, bits(s.bits(), 1))],
  ['a leading zero', rsaRoot, (b, a, s) => sequence(b.bytes, a.bytes, bits(Buffer.concat([Buffer.of(0), s.bits()])))],
  ['a long length inside ECDSA', ecRoot, (b, a, s) => sequence(b.bytes, a.bytes, bits(longLength(Der.read(s.bits()))))],
  [
    'a byte after ECDSA',
    ecRoot,
    (b, a, s) => sequence(b.bytes, a.bytes, bits(Buffer.concat([s.bits(), Buffer.of(0)]))),
  ],
  ['a false signature', ecRoot, falseSignature],
])('a copy with %s is the same certificate, and gains no trust from a path, a cache or a pin', async (_, root, how) => {
  const leaf = leafOf(root);
  const copy = Certificate.fromDer(respell(leaf, how));
  expect(copy.equals(read(leaf))).toBe(true);
  for (const store of [storeOf([root]), storeOf([leaf])]) {
    await store.validate(read(leaf), [], NOW);
    await expectRefusal(store.validate(copy, [], NOW), 'certificate-untrusted');
  }
});

test('a PSS signature without its leading zero does not hold', () => {
  const body = sequence(encode(TAG.null));
  const hash = sequence(encode(field(0), sequence(encodeOid('2.16.840.1.101.3.4.2.1'))));
  const algorithm = sequence(encodeOid('1.2.840.113549.1.1.10'), hash);
  const holds = (value) => new Signed(Der.read(sequence(body, algorithm, bits(value))).fields()).isBy(read(rsaRoot));
  let signature;
  do signature = sign('sha256', body, { key: rsaRoot.key, padding: constants.RSA_PKCS1_PSS_PADDING });
  while (signature[0] !== 0);
  expect([holds(signature), holds(signature.subarray(1))]).toEqual([true, false]);
});

test('the twin of an ECDSA signature neither passes a rejected thumbprint nor hides our own request', async () => {
  const leaf = leafOf(ecRoot);
  const [der, other] = [read(leaf).der, respell(leaf, twin)];
  expect(new X509Certificate(other).verify(read(ecRoot).publicKey)).toBe(true);
  const options = { tokens: [await credential(leaf)], trust: [ecRoot.cert], now: NOW };
  const send = (id) => createEnforcer(options).secure(order({ id }));
  const xml = edit((await send('uuid:1')).xml, der.toString('base64'), other.toString('base64'));
  const verify = (thumbprint) => {
    const policy = { sign: SIGN, reject: [{ token: { kind: 'x509', thumbprint } }] };
    return createVerifier({ policy, trust: options.trust, now: NOW }).verify(xml);
  };
  await verify(thumbprintOf(read(ecRoot).der));
  await expectRefusal(verify(thumbprintOf(der)), 'policy-not-met');
  await expectRefusal(createVerifier(options).verify(xml, { inReplyTo: await send('uuid:2') }), 'reply-mismatch');
});

test('a respelled copy of our certificate does not pass the rejection of encryption to it', async () => {
  const { server } = testPki();
  const encrypt = { token: { kind: 'x509', reference: 'certificate' }, parts: ['body'] };
  const peers = [respell(server, falseSignature)];
  const { xml } = await createEnforcer({ policy: { encrypt }, peers }).secure(order());
  const reject = [{ encrypted: ['body'], token: { kind: 'x509', thumbprint: thumbprintOf(read(server).der) } }];
  const verifier = createVerifier({ policy: { encrypt, reject }, tokens: [await credential(server)] });
  await expectRefusal(verifier.verify(xml), 'policy-not-met', /does not have/);
});
