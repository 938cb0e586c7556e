import { createPrivateKey, randomBytes, X509Certificate } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { samlAssertion, samlIssuers } from 'soapseal';
import { credential, edit, expectRefusal, markupOf, order, parties, receipt, X509 } from '../support/messages.js';
import { issue, testPki } from '../support/pki.js';
import * as saml from '../support/saml.js';

const { mintAssertion, trustedSts } = saml;
const pki = testPki();
const proofKey = randomBytes(32);
const secretKeyInfo = saml.secretKeyInfo(proofKey, pki.server.cert);
const signedBy = (token = {}) => ({ sign: { token: { kind: 'issued', ...token }, parts: ['body', 'timestamp'] } });

async function sides(policy, held, { trust = trustedSts(), signer = pki.client, server = {} } = {}) {
  return parties(policy, {
    client: { tokens: [samlAssertion(held), await credential(signer)] },
    server: { tokens: [await credential(pki.server), samlIssuers(trust)], ...server },
  });
}

async function exchange(policy, held, options?) {
  const { client, server } = await sides(policy, held, options);
  return server.verify((await client.secure(order())).xml);
}

describe.each(['1.1', '2.0'] as const)('SAML %s holder-of-key', (version) => {
  const mint = (keyInfo, spec = {}) => mintAssertion({ version, keyInfo, id: '_a', ...spec });

  it.each([
    ['directly', false, (xml) => ({ xml })],
    ['through derived keys', true, (xml) => ({ xml })],
    [
      'from EncryptedData',
      true,
      (xml) => ({ xml: saml.encryptTo(pki.server.cert, xml), reference: saml.referenceTo('_a', version) }),
    ],
  ])('protects a request and its reply with a secret %s', async (_, derivedKeys, hold) => {
    const token = { kind: 'issued', keyType: 'symmetric', derivedKeys };
    const held = { ...hold(mint(secretKeyInfo)), proofKey };
    const { client, server } = await sides({ ...signedBy(token), encrypt: { token, parts: ['body'] } }, held);
    const request = await client.secure(order());
    expect(request.xml).toContain(held.xml);
    expect(request.xml).toContain(`${version === '2.0' ? '1.1#SAMLID' : '1.0#SAMLAssertionID'}">_a<`);
    const received = await server.verify(request.xml);
    expect(received.xml).toContain('>4111<');
    expect(received.identity.signed.map(({ name }) => name).sort()).toEqual(['Body', 'Timestamp']);
    const reply = await server.secure(receipt(), { inReplyTo: received });
    expect(reply.xml).not.toMatch(/<Receipt>|<saml:/);
    expect((await client.verify(reply.xml, { inReplyTo: request })).xml).toContain('<Receipt>7');
  });

  it.each([saml.certificateKeyInfo, saml.rsaKeyInfo])(
    'is proven by a key that only the issuer vouches for (%#)',
    async (keyInfo) => {
      const held = { xml: mint(keyInfo(pki.stranger.cert)), keyPair: await credential(pki.stranger) };
      expect((await exchange(signedBy({ keyType: 'public' }), held)).identity).toMatchObject({
        kind: 'issued',
        name: 'alice',
      });
      await expectRefusal(
        exchange(signedBy(), { ...held, keyPair: await credential(pki.client) }),
        'signature-invalid',
      );
    },
  );

  it('is refused if its issuer did not sign it', () =>
    expectRefusal(
      exchange(signedBy(), { xml: mint(secretKeyInfo, { signed: false }), proofKey }),
      'authentication-failed',
      /not signed/,
    ));

  it('is refused with another secret', () =>
    expectRefusal(exchange(signedBy(), { xml: mint(secretKeyInfo), proofKey: randomBytes(32) }), 'signature-invalid'));

  it('proves nothing by being there', async () => {
    const held = { xml: mint(secretKeyInfo) };
    const policy = { tokens: [{ kind: 'issued' }] };
    const { client } = await sides({ tokens: [{ kind: 'issued', unproven: true }] }, held);
    const { server } = await sides(policy, held);
    await expectRefusal(
      server.verify((await client.secure(order())).xml),
      'policy-not-met',
      /no password or signature proves it/,
    );
    await expectRefusal(exchange(policy, held), 'no-alternative', /give its proofKey/);
  });
});

describe('a proof key', () => {
  const signs = async (keyInfo, pair, options?) =>
    exchange(signedBy(), { xml: mintAssertion({ keyInfo }), keyPair: await credential(pair) }, options);

  it('may not be in clear, missing or for another service', async () => {
    const sent = (spec) => exchange(signedBy(), { xml: mintAssertion(spec), proofKey });
    const clear = saml.keyInfoOf(`<BinarySecret xmlns="urn:t">${proofKey.toString('base64')}</BinarySecret>`);
    await expectRefusal(sent({ keyInfo: clear }), 'token-invalid', /in clear/);
    await expectRefusal(sent({ method: 'holder-of-key' }), 'token-invalid', /names no key/);
    await expectRefusal(sent({ keyInfo: saml.secretKeyInfo(proofKey, pki.client.cert) }), 'token-unavailable');
  });

  it('gives a bearer assertion no power to sign', () =>
    expectRefusal(
      exchange(signedBy(), { xml: mintAssertion({ method: 'bearer', keyInfo: secretKeyInfo }), proofKey }),
      'token-invalid',
    ));

  it.each([saml.certificateKeyInfo, saml.rsaKeyInfo])('may not be weak (%#)', (keyInfo) => {
    const weak = issue({ subject: 'CN=Weak', modulusLength: 1024 });
    return expectRefusal(signs(keyInfo(weak.cert), weak), 'algorithm-refused', /weak-keys/);
  });

  it('may not be borrowed from a token that is no certificate', () => {
    const keyInfo = saml.keyInfoOf(mintAssertion({ method: 'sender-vouches', signed: false }));
    const xml = mintAssertion({ keyInfo });
    return expectRefusal(exchange(signedBy(), { xml, proofKey }), 'token-unsupported', /names no certificate/);
  });

  it('may not have an RSA exponent of one, or an endless one', async () => {
    const raisedTo = (exponent) => signs(edit(saml.rsaKeyInfo(pki.client.cert), '>AQAB<', `>${exponent}<`), pki.client);
    await expectRefusal(raisedTo('AQ=='), 'algorithm-refused', /weak-keys/);
    await expectRefusal(raisedTo('AQAB'.repeat(20)), 'token-invalid', /usable RSA key/);
  });

  describe('that is the certificate of the message signer', () => {
    const tokens = [{ kind: 'issued', id: 'saml', unproven: true }];
    const sending = { tokens, sign: { token: X509, parts: ['body', { token: 'saml' }] } };
    async function endorsed(keyInfo, signer, change = (xml) => xml) {
      const held = { xml: mintAssertion({ keyInfo }) };
      const { client } = await sides(sending, held, { signer });
      const { server } = await sides({ tokens: [{ kind: 'issued' }] }, held);
      return server.verify(change((await client.secure(order())).xml));
    }

    it('proves the subject, as no other certificate does', async () => {
      const keyInfo = saml.certificateKeyInfo(pki.client.cert);
      expect((await endorsed(keyInfo, pki.client)).identity.name).toBe('alice');
      for (const signer of [pki.server, pki.tls])
        await expectRefusal(endorsed(keyInfo, signer), 'policy-not-met', /proves it/);
      expect(() => createPrivateKey(pki.tls.key)).not.toThrow();
    });

    it('may not be named by an Id, which the sender chooses', () => {
      const reference = saml.referenceTo('').replace(/<o:KeyIdentifier.*Identifier>/, '<o:Reference URI="#holder"/>');
      const claimId = (xml) => xml.replaceAll(/BinarySecurityToken [^>]*Id="([^"]+)/.exec(xml)[1], 'holder');
      return expectRefusal(endorsed(saml.keyInfoOf(reference), pki.client, claimId), 'token-invalid', /by an Id/);
    });
  });

  it('has to be trusted if the assertion only refers to its certificate', async () => {
    const referring = ({ cert }) => {
      const thumbprint = Buffer.from(new X509Certificate(cert).fingerprint.replaceAll(':', ''), 'hex').toString(
        'base64',
      );
      return saml.keyInfoOf(
        saml
          .referenceTo(thumbprint)
          .replace(/oasis-wss-saml[^"]*/, 'oasis-wss-soap-message-security-1.1#ThumbprintSHA1'),
      );
    };
    const options = { server: { peers: [pki.client.cert, pki.stranger.cert] } };
    await signs(referring(pki.client), pki.client, options);
    await expectRefusal(signs(referring(pki.stranger), pki.stranger, options), 'certificate-untrusted');
  });

  it('may be referred to directly, also inside an EncryptedAssertion', async () => {
    const xml = mintAssertion({ id: '_a', keyInfo: secretKeyInfo });
    const hidden = {
      xml: saml.encryptTo(pki.server.cert, xml, 'EncryptedAssertion'),
      reference: saml.referenceTo('_a'),
    };
    for (const held of [{ xml }, hidden]) {
      const { client, server } = await sides(signedBy(), { ...held, proofKey });
      const direct = edit(
        (await client.secure(order())).xml,
        /<(\w+):KeyIdentifier [^>]*SAMLID.*?KeyIdentifier>/,
        '<wsse:Reference URI="#_a"/>',
      );
      expect((await server.verify(direct)).identity.name).toBe('alice');
    }
  });

  it('lets the reply be encrypted to its certificate', async () => {
    const token = { kind: 'issued', id: 'me', keyType: 'public' };
    const policy = { request: signedBy(token), response: { encrypt: { token: 'me', parts: ['body'] } } };
    const held = {
      xml: mintAssertion({ keyInfo: saml.rsaKeyInfo(pki.stranger.cert) }),
      keyPair: await credential(pki.stranger),
    };
    const { client, server } = await sides(policy, held);
    const request = await client.secure(order());
    const reply = await server.secure(receipt(), { inReplyTo: await server.verify(request.xml) });
    expect(reply.xml).not.toContain('<Receipt>');
    expect((await client.verify(reply.xml, { inReplyTo: request })).xml).toContain('<Receipt>7');
  });
});

describe.each(['1.1', '2.0'] as const)('SAML %s sender-vouches', (version) => {
  const held = (spec = {}) => ({ xml: mintAssertion({ version, method: 'sender-vouches', ...spec }) });
  const tokens = [{ kind: 'issued', id: 'saml', identity: true }];
  const signing = (...parts) => ({ tokens, sign: { token: X509, parts } });
  const policy = signing('body', { token: 'saml', transform: true });
  const trust = trustedSts({ vouchers: [pki.client.cert, pki.stranger.cert] });

  it.each([true, false])('is proven by a voucher who signs it and the Body (STR-Transform: %s)', async (transform) => {
    const { identity, identities } = await exchange(signing('body', { token: 'saml', transform }), held(), { trust });
    expect(identity).toMatchObject({ kind: 'issued', name: 'alice' });
    expect(identities).toHaveLength(2);
  });

  it('is refused unless one signature covers both', async () => {
    const apart = {
      tokens,
      sign: [
        { token: X509, parts: ['body'] },
        { token: X509, parts: [{ token: 'saml' }] },
      ],
    };
    for (const each of [{ tokens }, signing('body'), signing('timestamp', { token: 'saml' }), apart])
      await expectRefusal(exchange(each, held(), { trust }), 'authentication-failed', /signs both/);
  });

  it('is refused from a signer who may not vouch, or is not trusted', async () => {
    await expectRefusal(exchange(policy, held()), 'authentication-failed', /not among the vouchers/);
    await expectRefusal(exchange(policy, held(), { trust, signer: pki.stranger }), 'certificate-untrusted');
  });

  it('may be unsigned only if the voucher is the issuer', async () => {
    const own = trustedSts({ certificates: [pki.client.cert], vouchers: [pki.client.cert] });
    expect((await exchange(policy, held({ signed: false }), { trust: own })).identity.name).toBe('alice');
    await expectRefusal(
      exchange(policy, held({ signed: false }), { trust }),
      'authentication-failed',
      /not signed by its issuer/,
    );
  });

  it('cannot be swapped for another', async () => {
    const { client, server } = await sides(policy, held({ id: '_a' }), { trust });
    const { xml } = await client.secure(order());
    await expectRefusal(
      server.verify(edit(xml, markupOf(xml, 'saml:Assertion'), held({ id: '_a', subject: 'root' }).xml)),
      'digest-mismatch',
    );
  });
});

describe('samlAssertion', () => {
  const policy = { tokens: [{ kind: 'issued' }] };

  it('asks a callback for each message', async () => {
    let count = 0;
    const { client, server } = await sides(policy, async () => ({ xml: mintAssertion({ subject: `user${++count}` }) }));
    for (const name of ['user1', 'user2'])
      expect((await server.verify((await client.secure(order())).xml)).identity.name).toBe(name);
    await expectRefusal(
      exchange(policy, () => Promise.reject(new Error('down'))),
      'token-acquisition-failed',
    );
  });

  it('is sent with no policy, signed with the Body if it has no key of its own', async () => {
    const trust = trustedSts({ vouchers: [pki.client.cert] });
    for (const method of ['bearer', 'sender-vouches']) {
      const held = { xml: mintAssertion({ method }) };
      for (const source of [held, () => held]) {
        const { identities } = await exchange(undefined, source, { trust });
        expect(identities.map(({ kind }) => kind).sort()).toEqual(['issued', 'x509']);
      }
      const { client } = await parties(undefined, { client: { tokens: [samlAssertion(held)] } });
      await expectRefusal(client.secure(order()), 'no-alternative', /no key to sign with/);
    }
    const { identity } = await exchange(undefined, { xml: mintAssertion({ keyInfo: secretKeyInfo }), proofKey });
    expect(identity.name).toBe('alice');
  });

  it('takes one key only', async () => {
    const keyPair = await credential(pki.client);
    expect(() => samlAssertion({ xml: mintAssertion(), proofKey, keyPair })).toThrow('not both');
  });

  it('does not offer to sign without a key', () =>
    expectRefusal(exchange(signedBy(), { xml: mintAssertion() }), 'no-alternative', /no key to sign with/));

  it('does not send what has expired or does not meet the policy', async () => {
    const expired = { xml: mintAssertion({ expires: new Date(0) }) };
    for (const held of [expired, () => expired])
      await expectRefusal(exchange(policy, held), 'no-alternative', /expired/);
    await expectRefusal(
      exchange({ tokens: [{ kind: 'issued', saml: '1.1' }] }, { xml: mintAssertion() }),
      'no-alternative',
      /SAML 2.0/,
    );
  });

  it.each([
    [{}, /needs xml/],
    [{ xml: '<a' }, /cannot read/],
    [{ xml: '<Response/>' }, /Assertion element alone/],
    [{ xml: mintAssertion(), proofKey: Buffer.alloc(8) }, /16 bytes/],
    [{ xml: mintAssertion(), keyPair: {} }, /x509/],
    [{ xml: mintAssertion(), reference: '<a/>' }, /SecurityTokenReference/],
    [{ xml: saml.encryptTo(pki.server.cert, '<a/>'), proofKey }, /needs a reference/],
  ])('refuses the options %#', (held, message) => {
    expect(() => samlAssertion(held)).toThrow(
      expect.objectContaining({ code: 'option-invalid', message: expect.stringMatching(message) }),
    );
  });
});
