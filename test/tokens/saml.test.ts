import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { SignedXml } from 'xml-crypto';
import { DS, WSSE } from '../../src/soap/index.js';
import { samlIssuers, SoapSealError } from 'soapseal';
import { credential, edit, expectRefusal, markupOf, order, parties } from '../support/messages.js';
import { issue, testPki } from '../support/pki.js';
import * as saml from '../support/saml.js';

const { AUDIENCE, encryptTo, ISSUER, mintAssertion, ROLE, stsKeys, trustedSts } = saml;

const carrying = (token) => order({ headers: `<wsse:Security xmlns:wsse="${WSSE}">${token}</wsse:Security>` });
const minutes = (count) => new Date(Date.now() + count * 60_000);

async function service({ token = {}, trust = trustedSts(), algorithms = undefined, ...options } = {}) {
  const tokens = [await credential(testPki().server), samlIssuers(trust)];
  const policy = { tokens: [{ kind: 'issued', ...token }], algorithms };
  return (await parties(policy, { server: { tokens, ...options } })).server;
}
const accept = async (assertion, options?) => (await service(options)).verify(carrying(assertion));

describe.each(['1.1', '2.0'] as const)('a SAML %s bearer assertion', (version) => {
  const mint = (spec = {}) => mintAssertion({ version, ...spec });

  it('gives its subject, roles, claims and issuer', async () => {
    const attributes = { [ROLE]: ['Tellers', 'Buyers'], 'urn:x/note': ['a & b\u2028é'] };
    const { identity } = await accept(mint({ attributes }), {
      token: { roles: ['Buyers'], subject: 'alice', saml: version },
    });
    expect(identity).toMatchObject({ kind: 'issued', name: 'alice', roles: ['Tellers', 'Buyers'] });
    expect(Object.fromEntries(identity.claims)).toEqual({ ...attributes, 'saml:Issuer': [ISSUER] });
  });

  it.each([
    ['has expired', { now: minutes(-70) }, 'token-expired', /expired at/],
    ['is not valid yet', { now: minutes(2) }, 'token-invalid', /not valid before/],
    ['states no end and is older than maxAge', { now: minutes(-7), expires: null }, 'token-expired', /expired/],
    ['is for another audience', { audience: `${AUDIENCE}/2` }, 'token-invalid', /is for the audience/],
    ['names no audience', { audience: null }, 'token-invalid', /names no audience/],
    ['has an unknown condition', { conditions: '<saml:Condition/>' }, 'token-invalid', /not understood/],
    ['has a foreign condition', { conditions: '<OneTimeUse xmlns="urn:x"/>' }, 'token-invalid', /not understood/],
    ['has an unknown confirmation', { method: 'artifact' }, 'token-invalid', /has no bearer/],
    ['is unsigned', { signed: false }, 'authentication-failed', /not signed/],
    ['is by an unknown issuer', { issuer: 'urn:other' }, 'authentication-failed', /not in issuers/],
    ['is signed by a trusted message signer', { signer: testPki().client }, 'signature-invalid', /no certificate/],
    ['is signed with SHA-1', { signature: 'rsa-sha1' }, 'algorithm-refused', /sha1/],
    ['is digested with SHA-1', { digest: 'sha1' }, 'algorithm-refused', /sha1/],
    [
      'has an unreadable time',
      { change: (xml) => edit(xml, /NotOnOrAfter="/, '$&x') },
      'token-invalid',
      /for the time/,
    ],
  ])('is refused if it %s', (_, spec, code, message) => expectRefusal(accept(mint(spec)), code, message));

  it.each(['NotBefore', 'IssueInstant'])('is refused if its %s alone lies ahead', (name) => {
    const change = (xml) => edit(xml, new RegExp(`${name}="[^"]+`), `${name}="${minutes(5).toISOString()}`);
    return expectRefusal(accept(mint({ change })), 'token-invalid', /not valid before/);
  });

  it('is refused if it was changed', () => expectRefusal(accept(edit(mint(), 'Tellers', 'Admins')), 'digest-mismatch'));

  it('must meet every audience restriction', () => {
    const change = (xml) =>
      edit(xml, /<saml:AudienceRestriction.*(?=<\/saml:Conditions)/, (one) => one + one.replace(AUDIENCE, 'urn:x'));
    return expectRefusal(accept(mint({ change })), 'token-invalid', /urn:x/);
  });

  it('is read across a comment in its name', async () => {
    const xml = mint({ subject: 'alice.evil' }).replaceAll('alice.evil', 'alice<!---->.evil');
    expect((await accept(xml)).identity.name).toBe('alice.evil');
  });

  it('sheds only XML white space from its names', async () => {
    const attributes = { [ROLE]: ['\n Tellers\t', 'Admins\u00a0'], [`${ROLE}\ufeff`]: ['Owners'] };
    const { identity } = await accept(mint({ subject: '\n root\u00a0 ', attributes }));
    expect(identity).toMatchObject({ name: 'root\u00a0', roles: ['Tellers', 'Admins\u00a0'] });
    await expectRefusal(accept(mint({ audience: `${AUDIENCE}\u00a0` })), 'token-invalid', /for the audience/);
    await expectRefusal(accept(mint({ issuer: `${ISSUER}\u00a0` })), 'authentication-failed', /not in issuers/);
  });

  it('does not lend its signature to an assertion wrapped around it', async () => {
    const genuine = mint({ id: '_a' });
    const signature = markupOf(genuine, 'ds:Signature');
    const wrap = (id) =>
      mint({ id, subject: 'root', signed: false }).replace(
        '</saml:Conditions>',
        () => `</saml:Conditions>${signature}<saml:Advice>${genuine.replace(signature, '')}</saml:Advice>`,
      );
    await expectRefusal(accept(wrap('_b')), 'token-invalid', /to the assertion itself/);
    await expectRefusal(accept(wrap('_a')), 'duplicate-id');
  });

  it('may be used again, unless it says otherwise', async () => {
    const server = await service();
    const [often, once] = [
      mint(),
      mint({ conditions: version === '2.0' ? '<saml:OneTimeUse/>' : '<saml:DoNotCacheCondition/>' }),
    ];
    for (const each of [often, often, once]) await server.verify(carrying(each));
    await expectRefusal(server.verify(carrying(once)), 'replayed');
  });

  it('is opened when it comes as EncryptedData', async () => {
    expect((await accept(encryptTo(testPki().server.cert, mint()))).identity.name).toBe('alice');
  });

  it.each([
    [{ saml: version === '2.0' ? '1.1' : '2.0' }, /it is a SAML/],
    [{ subject: 'bob' }, /its name is "alice"/],
    [{ roles: ['Admins'] }, /role "Admins"/],
    [{ issuerName: 'urn:other' }, /its issuer is/],
    [{ keyType: 'symmetric' }, /no symmetric proof key/],
  ])('does not meet the claims %j', (token, message) =>
    expectRefusal(accept(mint(), { token }), 'policy-not-met', message),
  );
});

const without = (name) => (xml) => xml.replaceAll(new RegExp(`<saml:(${name})[ >].*?</saml:\\1>`, 'g'), '');

it.each([
  ['2.0', (xml) => edit(xml, 'Version="2.0"', 'Version="2.1"'), 'token-unsupported', /of SAML "2.1"/],
  ['1.1', (xml) => edit(xml, 'MinorVersion="1"', 'MinorVersion="0"'), 'token-unsupported', /of SAML "1.0"/],
  ['2.0', without('Issuer'), 'token-invalid', /has no Issuer/],
  ['2.0', without('Subject'), 'token-invalid', /has no Subject/],
  ['1.1', without('Subject'), 'token-invalid', /has no Subject/],
  ['1.1', without('\\w+Statement'), 'token-invalid', /has no statement/],
  ['2.0', (xml) => edit(xml, markupOf(xml, 'saml:NameID'), '$&$&'), 'token-invalid', /at most one NameID/],
  ['2.0', (xml) => xml.replaceAll('saml:NameID', 'saml:BaseID'), 'token-invalid', /at most one NameID/],
] as const)('a SAML %s assertion of the wrong shape is refused (%#)', (version, change, code, message) =>
  expectRefusal(accept(mintAssertion({ version, change })), code, message),
);

describe('issuers', () => {
  const other = issue({ subject: 'CN=Other STS', keyType: 'ec' });
  const byOther = { signer: other, signature: 'ecdsa-sha384', digest: 'sha384' } as const;
  const issuers = [
    ...trustedSts({ address: 'https://sts.test/issue' }).issuers,
    { name: 'urn:other', certificates: [other.cert] },
  ];
  const trust = { audience: AUDIENCE, issuers };

  it('speak only for their own names', async () => {
    const { identity } = await accept(
      mintAssertion({ ...byOther, issuer: 'urn:other', attributes: { 'saml:Issuer': [ISSUER] } }),
      { trust },
    );
    expect(identity.claims.get('saml:Issuer')).toEqual(['urn:other']);
    await expectRefusal(accept(mintAssertion(byOther), { trust }), 'signature-invalid');
  });

  it("are told apart by the policy's token service", async () => {
    const options = { trust, token: { issuer: 'https://sts.test/issue' } };
    await accept(mintAssertion(), options);
    await expectRefusal(
      accept(mintAssertion({ ...byOther, issuer: 'urn:other' }), options),
      'policy-not-met',
      /urn:other/,
    );
  });

  it('need an address if there are several and the policy names a token service', async () => {
    const token = { issuer: 'https://sts.test/elsewhere' };
    await accept(mintAssertion(), { token });
    await accept(mintAssertion(), { trust, token: { issuer: 'http://www.w3.org/2005/08/addressing/anonymous' } });
    await expectRefusal(accept(mintAssertion(), { trust, token }), 'policy-not-met', /give one of issuers the address/);
  });

  it('are not trusted to sign messages', async () => {
    const { client, server } = await parties(undefined, {
      client: { tokens: [await credential(stsKeys())] },
      server: { tokens: [samlIssuers(trustedSts())] },
    });
    await expectRefusal(server.verify((await client.secure(order())).xml), 'certificate-untrusted');
  });

  it('may have several certificates, each only while it is valid and strong', async () => {
    const old = issue({ subject: 'CN=Old', key: stsKeys().key, notAfter: new Date('2021-01-01') });
    const weak = issue({ subject: 'CN=Weak', modulusLength: 1024 });
    const by = (...pairs) => ({ trust: trustedSts({ certificates: pairs.map(({ cert }) => cert) }) });
    await accept(mintAssertion(), by(other, old, stsKeys()));
    await expectRefusal(accept(mintAssertion(), by(old)), 'certificate-expired');
    await expectRefusal(accept(mintAssertion({ signer: weak }), by(weak)), 'algorithm-refused', /weak-keys/);
  });

  it("may use the policy's legacy algorithms, and current ones beside them", async () => {
    const algorithms = { signature: 'rsa-sha1', digest: 'sha1' } as const;
    for (const spec of [algorithms, {}])
      expect((await accept(mintAssertion(spec), { algorithms })).identity.name).toBe('alice');
  });

  it.each([
    [{ audience: undefined }, /needs an audience/],
    [{ audience: [] }, /needs an audience/],
    [{ issuers: [] }, /list of issuers/],
    [{ issuers: [{ name: ISSUER }] }, /needs certificates/],
    [{ issuers: [{ certificates: [] }] }, /needs a name/],
    [{ issuers: [issuers[1], issuers[1]] }, /twice/],
    [{ roleAttributes: 'role' }, /roleAttributes/],
  ])('cannot be configured as %#', (options, message) => {
    expect(() => samlIssuers({ ...trustedSts(), ...options })).toThrow(message);
  });
});

describe('the signature of an assertion', () => {
  it.each([
    ['a second reference', (xml) => edit(xml, /<ds:Reference.*<\/ds:Reference>/, '$&$&')],
    ['no enveloped transform', (xml) => edit(xml, /<ds:Transform [^>]*enveloped[^>]*>/, '')],
  ])('may not have %s', (_, changeSignedInfo) =>
    expectRefusal(accept(mintAssertion({ changeSignedInfo })), 'token-invalid', /one enveloped Reference/),
  );

  it('may not stand twice', () =>
    expectRefusal(
      accept(edit(mintAssertion(), /<ds:Signature .*<\/ds:Signature>/, '$&$&')),
      'security-invalid',
      /more than one/,
    ));

  it('reaches xml-crypto only with what the issuer signed', async () => {
    const check = vi.spyOn(SignedXml.prototype, 'checkSignature');
    onTestFinished(() => check.mockRestore());
    await expectRefusal(accept(edit(mintAssertion(), '<saml:Subject>', '<padding/>$&')), 'digest-mismatch');
    await expectRefusal(accept(edit(mintAssertion(), '<ds:KeyInfo', '<?padding?>$&')), 'token-invalid', /instruction/);
    await accept(edit(mintAssertion(), '<ds:X509Data>', '<padding/>$&'));
    expect(check.mock.calls).toEqual([[expect.not.stringContaining('padding')]]);
  });

  it('is not needed for the size limit to hold', async () => {
    const unsigned = (spec) => accept(mintAssertion({ signed: false, method: 'sender-vouches', ...spec }));
    const keyInfo = `<KeyInfo xmlns="${DS}" xmlns:p="urn:${'x'.repeat(900)}">${'<p:a/>'.repeat(200)}</KeyInfo>`;
    await expectRefusal(unsigned({ version: '1.1', keyInfo }), 'limit-exceeded', /bytes/);
    await expectRefusal(unsigned({ attributes: { a: Array(2050).fill('') } }), 'limit-exceeded', /elements/);
  });

  it('is checked only for assertions of bounded size and number', async () => {
    const sized = (values) => accept(mintAssertion({ attributes: { a: values } }));
    await expectRefusal(sized(['x'.repeat(140_000)]), 'limit-exceeded', /bytes/);
    await expectRefusal(sized(Array(2050).fill('')), 'limit-exceeded', /elements/);
    await expectRefusal(
      accept(Array.from({ length: 5 }, () => mintAssertion()).join('')),
      'limit-exceeded',
      /keyOperations/,
    );
  });
});

describe('the subject', () => {
  const { cert } = testPki().server;

  it.each([
    ['Recipient="urn:elsewhere"', 'token-invalid'],
    [`NotOnOrAfter="${minutes(-2).toISOString()}"`, 'token-expired'],
    [`NotBefore="${minutes(5).toISOString()}"`, 'token-invalid'],
  ])('is not confirmed by data %#', (data, code) =>
    expectRefusal(accept(mintAssertion({ data })), code, /SubjectConfirmationData/),
  );

  it('is confirmed by data that holds, within the clock skew', async () => {
    const data = `Recipient="${AUDIENCE}" NotOnOrAfter="${minutes(-0.2).toISOString()}"`;
    expect(
      (await accept(mintAssertion({ data, conditions: '<saml:ProxyRestriction Count="0"/>' }))).identity.name,
    ).toBe('alice');
  });

  it.each([
    ['alice', 'bob'],
    ['cm:holder-of-key', 'cm:bearer'],
    ['>AQAB<', '>Aw==<'],
  ])('must be the same in every SAML 1.1 statement (%s)', (from, to) =>
    expectRefusal(
      accept(mintAssertion({ version: '1.1', keyInfo: saml.rsaKeyInfo(cert), change: (xml) => edit(xml, from, to) })),
      'token-invalid',
      /different subjects/,
    ),
  );

  it('goes by the ID if it has no name, or by the attribute that is configured', async () => {
    const mint = (upn) => mintAssertion({ id: '_7', subject: null, attributes: { upn, groups: ['Sales'] } });
    expect((await accept(mint(['a']))).identity).toMatchObject({ name: '_7', roles: [] });
    const trust = { ...trustedSts(), nameAttribute: 'upn', roleAttributes: ['groups'] };
    expect((await accept(mint(['a']), { trust })).identity).toMatchObject({ name: 'a', roles: ['Sales'] });
    await expectRefusal(accept(mint(['a', 'b']), { trust }), 'token-invalid', /one value/);
  });

  it('is read from an EncryptedAssertion, an EncryptedID and an EncryptedAttribute', async () => {
    const hide = (xml, name, wrapper) => edit(xml, markupOf(xml, name), (part) => encryptTo(cert, part, wrapper));
    const change = (xml) => hide(hide(xml, 'saml:NameID', 'EncryptedID'), 'saml:Attribute', 'EncryptedAttribute');
    const { identity } = await accept(encryptTo(cert, mintAssertion({ change }), 'EncryptedAssertion'));
    expect(identity).toMatchObject({ name: 'alice', roles: ['Tellers'] });
  });

  it('gives one fault for whatever follows CBC decryption', async () => {
    const hidden = encryptTo(cert, mintAssertion({ issuer: 'urn:other' }), 'EncryptedAssertion', 'cbc');
    await expect(accept(hidden, { allow: ['cbc'] })).rejects.toMatchObject({
      code: 'authentication-failed',
      fault: 'wsse:FailedCheck',
    });
  });

  it('fails under a short key as under any wrong one', async () => {
    const hidden = encryptTo(cert, mintAssertion(), 'EncryptedAssertion');
    const [short, wrong] = await Promise.all(
      [16, 32].map((size) =>
        accept(edit(hidden, /<ds:KeyInfo.*KeyInfo>/, saml.secretKeyInfo(Buffer.alloc(size), cert))).catch(String),
      ),
    );
    expect(short).toMatch(/^VerificationError/);
    expect(short).toBe(wrong);
  });

  it('is not read from an EncryptedAssertion that has no key', () => {
    const xml = edit(encryptTo(cert, mintAssertion(), 'EncryptedAssertion'), /<ds:KeyInfo.*KeyInfo>/, '');
    return expectRefusal(accept(xml), 'token-unavailable', /has no EncryptedKey/);
  });

  it('is not proven by encryption alone', async () => {
    const hidden = (xml) => accept(encryptTo(cert, xml, 'EncryptedAssertion'));
    await expectRefusal(hidden(mintAssertion({ signed: false })), 'authentication-failed');
    for (const xml of ['<secret', '<Other/>', mintAssertion() + mintAssertion()])
      await expectRefusal(hidden(xml), 'decryption-failed');
  });
});

it.each(['1.1', '2.0'] as const)(
  'a SAML %s assertion that lacks any one value gives only typed errors',
  async (version) => {
    const server = await service();
    const values = /(?<= )(?!xmlns)\w+="[^"]*"|>[^<>]+</g;
    for (const keyInfo of [
      saml.rsaKeyInfo(stsKeys().cert),
      saml.secretKeyInfo(Buffer.alloc(32), testPki().server.cert),
    ]) {
      const spec = { version, keyInfo, id: '_a', now: new Date() };
      for (const [value] of mintAssertion({ ...spec, signed: false }).matchAll(values)) {
        const xml = mintAssertion({
          ...spec,
          change: (text) => text.replaceAll(value, value.startsWith('>') ? '><' : ''),
        });
        await expect(server.verify(carrying(xml))).rejects.toBeInstanceOf(SoapSealError);
      }
    }
  },
);

it('a demanded proof key has to sign, even if the assertion admits a bearer too', async () => {
  const bearer = '<saml:SubjectConfirmation Method="urn:oasis:names:tc:SAML:2.0:cm:bearer"></saml:SubjectConfirmation>';
  const change = (xml) => edit(xml, '</saml:Subject>', `${bearer}$&`);
  const assertion = mintAssertion({ keyInfo: saml.rsaKeyInfo(testPki().client.cert), change });
  expect((await accept(assertion)).identity.name).toBe('alice');
  await expectRefusal(accept(assertion, { token: { keyType: 'public' } }), 'policy-not-met', /signs neither the Body/);
});
