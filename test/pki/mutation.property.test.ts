import { createPrivateKey } from 'node:crypto';
import forge from 'node-forge';
import { expect, test } from 'vitest';
import { SoapSealError } from '../../src/errors.js';
import { Der } from '../../src/pki/der.js';
import { DistinguishedName, loadKeyPair, readCertificates, readPkiPath, writePkiPath } from '../../src/pki/index.js';
import { testPki } from '../support/pki.js';
import { mutate, rounds, seeded } from '../support/random.js';
import { caOf, crlOf, leafOf, NOW, ocspResponse, read, storeOf } from './support.js';

const ca = caOf();
const leaf = leafOf(ca, { altNames: ['localhost'] });
const { client } = testPki();
const PIECES = [',', '+', '"', '\\', '=', '#', ' ', ' CN=', '\0', '-', '\n'];
const pfx = forge.pkcs12.toPkcs12Asn1(forge.pki.privateKeyFromPem(client.key), client.cert, 'x', {
  algorithm: '3des',
  count: 1,
  useMac: false,
});
const checkRevocation = (revocation) => storeOf([ca], { revocation }).validate(read(leaf), [], NOW);

function printsBack(bytes) {
  const name = DistinguishedName.parse(bytes.toString());
  for (const text of [name.toString(), name.toPolicyString()]) {
    expect(DistinguishedName.tryParse(text)?.equals(name), text).toBe(true);
  }
}

async function trustsOnlyTheOriginal(bytes) {
  const store = storeOf([ca]);
  await store.validate(store.certificate(bytes), [], NOW);
  expect(Der.read(bytes).items()[0].bytes).toEqual(Der.read(read(leaf).der).items()[0].bytes);
}

test.each([
  ['names', 'C=US; O="A, ""B""" + OU=x\\2C\\ , 2.5.4.3=#0c0178', printsBack],
  ['spaced names', 'DC=com DC=contoso CN=Cert Server', printsBack],
  ['certificates', read(leaf).der, trustsOnlyTheOriginal],
  ['certificate files', leaf.cert + ca.cert, (bytes) => readCertificates(bytes, 'trust')],
  ['PKI paths', writePkiPath([read(leaf), read(ca)]), (bytes) => readPkiPath(bytes)],
  ['PEM keys', leaf.key + leaf.cert, (key) => loadKeyPair({ key })],
  [
    'DER keys',
    createPrivateKey(leaf.key).export({ type: 'pkcs8', format: 'der' }),
    (key) => loadKeyPair({ key, cert: leaf.cert }),
  ],
  [
    'PKCS#12 files',
    Buffer.from(forge.asn1.toDer(pfx).getBytes(), 'latin1'),
    (bytes) => loadKeyPair({ pfx: bytes, passphrase: 'x' }),
  ],
  ['CRLs', crlOf(ca, [ca]), (crls) => checkRevocation({ crls })],
])('only typed errors escape from mutated %s', async (_, original, use) => {
  await use(Buffer.from(original));
  const random = seeded(1);
  const untyped = [];
  for (let round = 0; round < rounds(300); round++) {
    try {
      await use(mutate(original, random, PIECES));
    } catch (error) {
      if (!(error instanceof SoapSealError)) untyped.push(error);
    }
  }
  expect(untyped).toEqual([]);
});

test('no mutation turns an OCSP answer into "good"', async () => {
  const random = seeded(2);
  const transport = async (request) => mutate(ocspResponse(request, ca, { state: Buffer.of(0x82, 0) }), random);
  for (let round = 0; round < rounds(100); round++) {
    await expect(checkRevocation({ ocsp: { transport } })).rejects.toHaveProperty('code', 'revocation-unknown');
  }
});
