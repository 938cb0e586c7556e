import { createHash, createPublicKey, X509Certificate } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { credential, edit, ENCRYPT, expectRefusal, secured, SIGN, verified, X509 } from '../support/messages.js';
import { issue, testPki } from '../support/pki.js';

const pki = testPki();
const signedBy = (claims) => ({ sign: { ...SIGN, token: { ...X509, ...claims } } });
const sha1 = (bytes) => createHash('sha1').update(bytes).digest('base64');
const SUBJECT = 'C=US, S=WA, L=Woodinville, O=Coho Winery, CN=WSE2QuickStartServer';

describe('claims', async () => {
  const xml = await secured(undefined, { tokens: [await credential(pki.server)] });

  test.each([
    { subject: SUBJECT },
    { subject: 'c=us,ST=wa,L=Woodinville,O="Coho Winery",CN=WSE2QuickStartServer' },
    { subject: { prefix: 'C=US, S=WA' } },
    { issuer: 'DC=com DC=contoso DC=corp CN=CertServer' },
    { thumbprint: new X509Certificate(pki.server.cert).fingerprint.replaceAll(':', '') },
  ])('%j is met', async (claims) => expect((await verified(xml, signedBy(claims))).identity.name).toBe(SUBJECT));

  test.each([
    [{ subject: 'C=US, S=WA' }, /its subject is "C=US, S=WA, L=/],
    [{ subject: { prefix: 'C=US, S=W' } }, /its subject is/],
    [
      { issuer: 'CN=CertServer DC=corp DC=contoso DC=com' },
      /opposite order; write "DC=com, DC=contoso, DC=corp, CN=CertServer"/,
    ],
    [{ keyIdentifier: sha1('x') }, /its key identifier is/],
    [{ thumbprint: '00'.repeat(20) }, /its thumbprint is/],
    [{ keyBits: { min: 3072, max: 4096 } }, /2048 bits/],
    [{ roles: ['Tellers'] }, /role/],
    [{ include: false }, /must not be included/],
  ])('%j is not', (claims, message) => expectRefusal(verified(xml, signedBy(claims)), 'policy-not-met', message));

  test('the enforcer holds its own certificate and the recipient to the claims', async () => {
    await expectRefusal(
      secured(signedBy({ subject: 'CN=other' })),
      'no-alternative',
      /CN=WSE2QuickStartClient" will not do/,
    );
    const encrypt = { ...ENCRYPT, token: { ...X509, subject: 'CN=other' } };
    await expectRefusal(secured({ encrypt }), 'no-alternative', /Coho Winery.*will not do/);
    await expectRefusal(verified(await secured({ encrypt: ENCRYPT }), { encrypt }), 'policy-not-met', /its subject is/);
  });
});

describe('references', () => {
  const bare = issue({
    subject: 'O="Coho, Inc.", CN=bare',
    key: pki.client.key,
    subjectKeyIdentifier: false,
    serial: -5n,
  });
  const key = createPublicKey(bare.cert);
  const pinned = { trust: [bare.cert] };

  test.each([
    ['default', sha1(key.export({ type: 'pkcs1', format: 'der' }))],
    ['wse2', sha1(key.export({ type: 'spki', format: 'der' }))],
  ])(
    "with no extension, the %s profile computes its peers' key identifier, and both are read",
    async (profile, expected) => {
      const policy = signedBy({ reference: 'ski' });
      const xml = await secured(policy, { tokens: [await credential(bare)], profile });
      expect(xml).toContain(`>${expected}<`);
      expect((await verified(xml, policy, { ...pinned, allow: ['sha1'] })).identities).toHaveLength(1);
    },
  );

  test("an issuer is read in other stacks' spellings, and a negative serial number either way", async () => {
    const policy = signedBy({ reference: 'issuer-serial' });
    const xml = await secured(policy, { tokens: [await credential(bare)] });
    const naming = (issuer, serial) =>
      verified(xml.replace(/(?<=IssuerName>)[^<]+/, issuer).replace('>-5<', `>${serial}<`), policy, pinned);
    expect(xml).toContain('>-5<');
    for (const issuer of ['CN=bare, O="Coho, Inc."', 'CN=bare,O=Coho\\, Inc.', 'O=Coho\\2C Inc.,CN=bare']) {
      for (const serial of [-5, 251]) expect((await naming(issuer, serial)).identities).toHaveLength(1);
    }
    await expectRefusal(naming('CN=other', -5), 'token-unavailable');
  });

  test('the style that the policy demands is enforced', async () =>
    expectRefusal(
      verified(await secured(signedBy({ reference: 'ski' })), signedBy({ reference: 'thumbprint' }), {
        peers: [pki.client.cert],
      }),
      'policy-not-met',
      /by ski, not by thumbprint/,
    ));

  test('a token may be embedded in its reference', async () => {
    const policy = signedBy({ reference: 'embedded' });
    const xml = await secured(policy);
    expect([xml.includes('<wsse:Embedded>'), (await verified(xml, policy)).bodySigned]).toEqual([true, true]);
  });

  test.each([false, true])(
    'a signature over its own token, by transform %s, stops a twin certificate from taking its place',
    async (transform) => {
      const policy = { sign: { token: { ...X509, id: 'c' }, parts: ['body', { token: 'c', transform }] } };
      const twin = new X509Certificate(
        issue({ subject: 'CN=twin', issuer: pki.ca, key: pki.client.key }).cert,
      ).raw.toString('base64');
      await expectRefusal(verified(edit(await secured(policy), /(?<=X509v3">)[^<]+/, twin), policy), 'digest-mismatch');
      await expectRefusal(verified(await secured(), policy), 'policy-not-met', /does not cover the X.509 certificate/);
    },
  );

  test('a token that is no certificate is refused', async () =>
    expectRefusal(verified(edit(await secured(), /(?<=X509v3">)[^<]+/, 'AAAA')), 'token-invalid'));
});

test.each([
  [{ keyUsage: ['digitalSignature'] }, /key usage/],
  [{ notAfter: new Date('2021-01-01') }, /expired/],
  [{ key: undefined, keyType: 'ec' }, /only an RSA key/],
])('nothing is encrypted to a certificate with %j', (options, message) => {
  const { cert } = issue({ subject: 'CN=x', issuer: pki.ca, key: pki.server.key, ...options });
  return expectRefusal(secured({ encrypt: ENCRYPT }, { peers: [cert] }), 'no-alternative', message);
});

test("a peer's file may hold its CA, to which nothing is encrypted", async () => {
  const policy = { encrypt: ENCRYPT };
  const ca = issue({ subject: 'DC=com, DC=contoso, DC=corp, CN=CertServer', key: pki.ca.key, ca: true, keyUsage: [] });
  expect(
    (await verified(await secured(policy, { peers: [ca.cert + pki.server.cert] }), policy)).encrypted,
  ).toHaveLength(1);
});
