import { username } from 'soapseal';
import { describe, expect, test } from 'vitest';
import { beforeSignature, encryptForServer, inSecurity, parked } from '../support/forging.js';
import {
  ACCOUNT,
  CARD,
  credential,
  edit,
  expectRefusal,
  markupOf,
  order,
  parties,
  receipt,
  secured,
  SIGN,
  verified,
  X509,
} from '../support/messages.js';
import { issue, testPki } from '../support/pki.js';

const pki = testPki();
const alice = username({ name: 'alice', password: 'wonderland' });
const tokens = [await credential(pki.client), alice];
const BY_USER = { ...SIGN, token: { kind: 'username' } };
const HEADER_ONLY = { token: X509, parts: [ACCOUNT] };

describe('a certificate whose signature could come from an old message', () => {
  test('is not the identity where it only has to be present, and gets no reply', async () => {
    const policy = {
      tokens: [{ ...X509, unproven: true }],
      sign: BY_USER,
      response: { encrypt: { token: X509, parts: ['body'] } },
    };
    const { server } = await parties(policy);
    const inReplyTo = await server.verify(await secured({ sign: [HEADER_ONLY, BY_USER] }, { tokens }));
    expect(inReplyTo.identity.name).toBe('alice');
    await expectRefusal(server.secure(receipt(), { inReplyTo }), 'no-alternative', /no certificate proved/);
  });

  test('gives way to whoever signed the Body, unless TLS hides signatures', async () => {
    const policy = { sign: [HEADER_ONLY, BY_USER] };
    const xml = await secured(policy, { tokens });
    expect((await verified(xml, policy)).identity.name).toBe('alice');
    const overTls = await verified(xml, { ...policy, transport: 'tls' }, {}, { transport: { tls: true } });
    expect(overTls.identity.kind).toBe('x509');
  });
});

test('a token that only has to be present is no identity, even if it signs the Body', async () => {
  const policy = { tokens: [{ ...X509, unproven: true }], sign: BY_USER };
  expect((await verified(await secured({ sign: [SIGN, BY_USER] }, { tokens }), policy)).identity.name).toBe('alice');
});

describe.each(['sign-then-encrypt', 'encrypt-then-sign'])('under %s', (protectionOrder) => {
  const policyWith = (...encrypt) => ({ tokens: [{ kind: 'username' }], sign: SIGN, encrypt, order: protectionOrder });
  const body = { token: X509, parts: ['body'] };

  test.each(['usernameToken', 'signature'])('an encrypted %s has to share its key with the Body', async (part) => {
    const policy = policyWith({ token: X509, parts: ['body', part] });
    const xml = await secured(policy, { tokens });
    expect(xml.match(/<xenc:EncryptedKey /g)).toHaveLength(1);
    expect((await verified(xml, { ...policy, layout: 'strict' })).identity.name).toBe('alice');

    const apart = policyWith(body, { token: X509, parts: [part], algorithms: { cipher: 'aes128-gcm' } });
    const twoKeys = await secured(apart, { tokens });
    await expectRefusal(verified(twoKeys, policy), 'policy-not-met', /has a key of its own/);
    expect((await verified(twoKeys, apart)).identity.name).toBe('alice');
  });

  test('each of several recipients opens the Body and the token with the one key', async () => {
    const auditor = issue({ subject: 'CN=auditor', issuer: pki.ca, key: pki.stranger.key });
    const parts = ['body', 'usernameToken'];
    const policy = policyWith(
      { token: { ...X509, subject: { prefix: 'C=US' } }, parts },
      { token: { ...X509, subject: 'CN=auditor' }, parts },
    );
    const xml = await secured(policy, { tokens, peers: [pki.server.cert, auditor.cert] });
    for (const own of [pki.server, auditor]) {
      const options = { tokens: [await credential(own)], peers: [pki.server.cert, auditor.cert] };
      expect((await verified(xml, policy, options)).xml).toContain('Card>4111');
    }
  });
});

describe('one content key is demanded however the policy is spelled:', () => {
  const named = { ...X509, subject: { prefix: 'C=US' } };
  const [cipher, keyWrap] = [['aes256-gcm', 'aes128-gcm'], 'rsa-oaep-mgf1p'];
  test.each([
    [
      'algorithms in another order',
      { token: X509, parts: ['body'], algorithms: { cipher, keyWrap } },
      { token: X509, parts: ['signature'], algorithms: { keyWrap, cipher } },
    ],
    [
      'two descriptions of a certificate',
      { token: named, parts: ['body', 'signature'] },
      { token: X509, parts: ['signature'] },
    ],
  ])('%s', async (_, ...encrypt) => {
    const policy = { sign: SIGN, encrypt };
    expect((await verified(await secured(policy), policy)).bodySigned).toBe(true);
    const apart = [
      { token: X509, parts: ['body'] },
      { token: X509, parts: ['signature'], algorithms: { cipher: 'aes128-gcm' } },
    ];
    await expectRefusal(
      verified(await secured({ sign: SIGN, encrypt: apart }), policy),
      'policy-not-met',
      /key of its own/,
    );
  });
});

test('a password inside a reference has to share its key with the Body too', async () => {
  const policy = { tokens: [{ kind: 'username' }], encrypt: { token: X509, parts: ['body', 'usernameToken'] } };
  const clear = await secured({ tokens: policy.tokens }, { tokens });
  const token = markupOf(clear, 'wsse:UsernameToken');
  const [hidden, body] = [
    encryptForServer(
      parked(`<wsse:Embedded>${token.replace('<wsse:UsernameToken', '$& Id="who"')}</wsse:Embedded>`),
      'Element',
      'token',
    ),
    encryptForServer('<Pay/>'),
  ];
  const twin = edit(body.key, /<KeyIdentifier[^]*<\/KeyIdentifier>/, '<Reference URI="#who"/>');
  const xml = edit(
    edit(clear, token, hidden.key + hidden.data + body.key + twin),
    /<o:Order[^]*<\/o:Order>/,
    body.data,
  );
  await expectRefusal(verified(xml, policy), 'policy-not-met', /has a key of its own/);
});

test('a second recipient that we can check has to have been sent the same key', async () => {
  const other = issue({ subject: 'CN=other', issuer: pki.ca, key: pki.stranger.key });
  const to = (subject) => ({ token: { ...X509, subject }, parts: ['body'] });
  const [forServer, forOther] = [to({ prefix: 'C=US' }), to('CN=other')];
  const peers = [pki.server.cert, other.cert];
  const options = { tokens: [await credential(pki.server), await credential(other)] };
  const forBoth = await secured({ encrypt: [forOther, forServer] }, { peers });
  expect((await verified(forBoth, { encrypt: forServer }, options)).xml).toContain('Card>4111');

  const xml = await secured({ encrypt: forOther }, { peers });
  const twin = encryptForServer('', 'Content', /DataReference URI="#([^"]+)/.exec(xml)[1]).key;
  await expectRefusal(verified(inSecurity(xml, twin), { encrypt: forServer }, options), 'decryption-failed');
});

test('ciphertext inside a part has to be under the demanded key too', async () => {
  const key = { kind: 'encryptedKey' };
  const policy = {
    sign: { ...SIGN, token: key },
    encrypt: { token: key, parts: ['body'] },
    order: 'encrypt-then-sign',
  };
  const captured = await secured({ encrypt: { token: X509, parts: [CARD] } });
  await expectRefusal(verified(await secured(policy, {}, captured), policy), 'policy-not-met', /another key/);
});

test('an outer layer that anyone could add does not count, and is not accepted', async () => {
  const key = { kind: 'encryptedKey' };
  const policy = {
    tokens: [{ kind: 'username' }],
    sign: { ...SIGN, token: key },
    encrypt: { token: key, parts: ['usernameToken'] },
  };
  const xml = await secured(policy, { tokens: [alice] });
  const inner = markupOf(xml, 'xenc:EncryptedData');
  const outer = encryptForServer(inner, 'Element');
  const wrapped = edit(edit(xml, inner, outer.data), '<xenc:EncryptedKey', (start) => outer.key + start);
  await expectRefusal(verified(wrapped, policy), 'policy-not-met', /ciphertext that is neither/);
});

test('an outer layer under the demanded key does not make up for an inner one under another', async () => {
  const other = issue({ subject: 'CN=other', issuer: pki.ca, key: pki.stranger.key });
  const policyFor = (subject) => ({
    tokens: [{ kind: 'username', id: 'user' }],
    encrypt: { token: { ...X509, subject }, parts: [{ token: 'user' }] },
  });
  const xml = await secured(policyFor('CN=other'), { tokens: [alice], peers: [other.cert] });
  const inner = markupOf(xml, 'xenc:EncryptedData');
  const outer = encryptForServer(inner, 'Element');
  const wrapped = edit(edit(xml, inner, outer.data), '<xenc:EncryptedKey', (start) => outer.key + start);
  const options = { tokens: [await credential(pki.server), await credential(other)] };
  await expectRefusal(
    verified(wrapped, policyFor({ prefix: 'C=US' }), options),
    'policy-not-met',
    /came encrypted with another key/,
  );
});

describe('what the sender encrypted unasked', () => {
  const key = { kind: 'encryptedKey' };
  const user = { tokens: [{ kind: 'username' }] };

  test.each(['body', 'usernameToken'])('has to be under the key that signs: the %s', async (part) => {
    const policy = { ...user, sign: { token: key, parts: ['body', 'usernameToken'] } };
    const sent = (token) => secured({ ...policy, encrypt: { token, parts: [part] } }, { tokens: [alice] });
    expect((await verified(await sent(key), policy)).identity.name).toBe('alice');
    await expectRefusal(verified(await sent(X509), policy), 'policy-not-met', /under another key/);
  });

  test("has to share the Body's key if it is a password", async () => {
    const encrypt = { token: X509, parts: ['body'] };
    const policy = { ...user, sign: SIGN, encrypt };
    const apart = [encrypt, { token: X509, parts: ['usernameToken'], algorithms: { cipher: 'aes128-gcm' } }];
    await expectRefusal(
      verified(await secured({ ...policy, encrypt: apart }, { tokens }), policy),
      'policy-not-met',
      /under another key/,
    );
  });

  test('has to share the key of a hidden signature, or its signer could have captured ciphertext opened', async () => {
    const policy = { sign: SIGN, encrypt: { token: X509, parts: ['signature'] } };
    const captured = encryptForServer('<Secret/>');
    const xml = inSecurity(await secured(policy, {}, order({ body: captured.data })), captured.key);
    await expectRefusal(verified(xml, policy), 'policy-not-met', /under another key/);
  });

  test('may be for a certificate where a password signs', async () => {
    const xml = await secured({ sign: BY_USER, encrypt: { token: X509, parts: ['body'] } }, { tokens });
    expect((await verified(xml, { sign: BY_USER })).identity.name).toBe('alice');
  });
});

test('a UsernameToken inside a reference has to be signed like any other', async () => {
  const policy = { tokens: [{ kind: 'username' }], sign: { token: X509, parts: ['body', 'usernameToken'] } };
  const token = markupOf(await secured({ tokens: policy.tokens }, { tokens }), 'wsse:UsernameToken');
  const derived =
    '<DerivedKeyToken xmlns="http://schemas.xmlsoap.org/ws/2005/02/sc"><wsse:SecurityTokenReference>' +
    `<wsse:Embedded>${token}</wsse:Embedded></wsse:SecurityTokenReference><Nonce>AAAA</Nonce></DerivedKeyToken>`;
  await expectRefusal(
    verified(inSecurity(await secured(), derived), policy),
    'policy-not-met',
    /not cover the UsernameToken/,
  );
});

test('an encrypted Body is accepted once, under whatever signature', async () => {
  const policy = { sign: SIGN, encrypt: { token: X509, parts: ['body'] } };
  const { server } = await parties(policy);
  const { key, data } = encryptForServer('<Pay/>');
  const sealed = async () => inSecurity(await secured({ sign: SIGN }, {}, order({ body: data })), key);
  await server.verify(await sealed());
  await expectRefusal(server.verify(await sealed()), 'replayed');
  const outer = encryptForServer(data, 'Content', 'outer');
  const wrapped = inSecurity(await secured({ sign: SIGN }, {}, order({ body: outer.data })), outer.key + key);
  await expectRefusal(server.verify(wrapped), 'replayed');
  const other = encryptForServer('<Pay/>');
  const clear = await secured({ sign: SIGN }, {}, order({ body: '<Pay/>' }));
  expect((await server.verify(beforeSignature(edit(clear, '<Pay/>', other.data), other.key))).bodySigned).toBe(true);
});
