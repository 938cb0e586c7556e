import { createDecipheriv, createHash, publicEncrypt, randomBytes } from 'node:crypto';
import { memoryReplayStore, sharedKey } from 'soapseal';
import { describe, expect, test } from 'vitest';
import { inHeader, inSecurity, parked } from '../support/forging.js';
import {
  ACCOUNT,
  CARD,
  credential,
  edit,
  editCiphertext,
  ENCRYPT,
  expectRefusal,
  flip,
  markupOf,
  order,
  ORDERS,
  parties,
  receipt,
  resign,
  secured,
  SIGN,
  verified,
  X509,
} from '../support/messages.js';
import { issue, testPki } from '../support/pki.js';

const pki = testPki();
const ANONYMOUS = { token: { kind: 'encryptedKey' }, parts: ['body', 'timestamp'] };
const CARD_TEXT = { ...CARD, content: true };
const CBC_FIRST = { order: 'encrypt-then-sign', algorithms: { cipher: 'aes128-cbc' } };

describe("a signature that is lifted from someone's old message", async () => {
  const old = await secured({ sign: { token: X509, parts: [ACCOUNT] } });
  const mine = await secured({ sign: ANONYMOUS }, { tokens: [] }, order({ body: '<Forged/>' }));
  const lifted = markupOf(old, 'wsse:BinarySecurityToken') + markupOf(old, 'ds:Signature');
  const xml = edit(inSecurity(mine, lifted), markupOf(mine, 'o:Account'), markupOf(old, 'o:Account'));

  test('proves no supporting token', () =>
    expectRefusal(verified(xml, { tokens: [X509], sign: ANONYMOUS }), 'policy-not-met', /signs neither the Body/));

  test('is reported for what it covers, and gets no reply encrypted to it', async () => {
    const { server } = await parties({ sign: ANONYMOUS, response: { encrypt: ENCRYPT } });
    const inReplyTo = await server.verify(xml);
    expect(inReplyTo).toMatchObject({ identity: undefined, identities: [{ signed: [{ name: 'Account' }] }] });
    await expectRefusal(server.secure(receipt(), { inReplyTo }), 'no-alternative', /no certificate proved/);
  });

  test('does not meet a requirement whose parts are all absent', () =>
    expectRefusal(
      verified(xml, { sign: { token: X509, parts: ['usernameToken'] } }),
      'policy-not-met',
      /ties it to this message/,
    ));
});

describe("ciphertext that is lifted from someone's message", async () => {
  const victim = await secured({ encrypt: { token: X509, parts: [CARD_TEXT] } });
  const [key, data] = ['xenc:EncryptedKey', 'xenc:EncryptedData'].map((name) => markupOf(victim, name));

  test('is not opened into a header that a reply would echo', () =>
    expectRefusal(
      verified(inHeader(edit(order(), 'uuid:1', data), markupOf(victim, 'wsse:Security')), { request: 'unprotected' }),
      'security-invalid',
      /at this place/,
    ));

  test('is not opened inside the Security header', async () =>
    expectRefusal(verified(inSecurity(await secured(), key + parked(data))), 'security-invalid', /at this place/));

  test('is not accepted in an unsigned header', async () =>
    expectRefusal(
      verified(inSecurity(edit(await secured(), '>A-17<', `>${data}<`), key)),
      'policy-not-met',
      /ciphertext that is neither/,
    ));

  test('is not accepted under a signature over its ciphertext, if the policy signs first', async () => {
    const xml = await secured({ sign: SIGN }, {}, victim);
    expect((await verified(xml, { sign: SIGN })).xml).toContain('Card>4111');
    await expectRefusal(
      verified(xml, { sign: SIGN, order: 'sign-then-encrypt' }),
      'policy-not-met',
      /ciphertext that is neither/,
    );
  });

  test('gives one fault whether or not its CBC padding holds', async () => {
    const policy = { sign: SIGN, algorithms: CBC_FIRST.algorithms };
    const weak = await secured({ encrypt: { token: X509, parts: [CARD_TEXT] }, algorithms: policy.algorithms });
    for (const offset of [0, 15]) {
      const changed = editCiphertext(markupOf(weak, 'xenc:EncryptedData'), 0, flip(offset, offset ? 0x80 : 1));
      const xml = inSecurity(
        edit(await secured(policy), '>A-17<', `>${changed}<`),
        markupOf(weak, 'xenc:EncryptedKey'),
      );
      await expect(verified(xml, policy)).rejects.toMatchObject({ fault: 'wsse:FailedCheck' });
    }
  });
});

describe('a short text that is signed as CBC ciphertext', async () => {
  const policy = { sign: SIGN, encrypt: { token: X509, parts: [CARD_TEXT] }, layout: 'strict', ...CBC_FIRST };
  const xml = await secured(policy);

  /** Swaps the EncryptedKey for one under which the same ciphertext reads as a digit. */
  function withOtherKey(text) {
    const data = Buffer.from(/CipherValue>([^<]+)/.exec(markupOf(text, 'xenc:EncryptedData'))[1], 'base64');
    for (let count = 0; ; count++) {
      const key = createHash('sha256').update(`${count}`).digest().subarray(0, 16);
      const plain = createDecipheriv('aes-128-cbc', key, data.subarray(0, 16))
        .setAutoPadding(false)
        .update(data.subarray(16));
      if (plain[15] === 15 && /\d/.test(String.fromCharCode(plain[0])))
        return editCiphertext(text, 0, () => publicEncrypt(pki.server.cert, key));
    }
  }

  test('is sent with its EncryptedKey signed', async () => {
    expect((await verified(xml, policy)).xml).toContain('Card>4111');
    await expectRefusal(verified(withOtherKey(xml), policy), 'digest-mismatch', /EncryptedKey/);
  });

  test('is refused without that', () => {
    const id = /EncryptedKey [^>]*Id="([^"]+)"/.exec(xml)[1];
    const unbound = resign(edit(xml, new RegExp(`<ds:Reference URI="#${id}">.*?</ds:Reference>`), ''));
    return expectRefusal(verified(withOtherKey(unbound), policy), 'policy-not-met', /EncryptedKey is not signed/);
  });
});

describe('a signed part cannot be made absent', () => {
  test.each(['headers', { header: '*', namespace: ORDERS }, { xpath: '/*/*/o:Account', namespaces: { o: ORDERS } }])(
    'by moving it, under %j',
    async (part) => {
      const policy = { sign: { token: X509, parts: ['body', part] } };
      const xml = await secured(policy);
      const account = markupOf(xml, 'o:Account');
      await expectRefusal(
        verified(inSecurity(edit(xml, account, ''), parked(account)), policy),
        'policy-not-met',
        /"Account" stands inside/,
      );
    },
  );

  test.each([
    [ACCOUNT, 'security-invalid'],
    [CARD, 'policy-not-met'],
  ])('by dropping the DataReference of %j', async (part, code) => {
    const policy = {
      sign: { token: X509, parts: ['body', ACCOUNT] },
      encrypt: { token: X509, parts: [part] },
      order: 'encrypt-then-sign',
    };
    await expectRefusal(
      verified(edit(await secured(policy), /<xenc:DataReference [^>]*>/, ''), policy),
      code,
      /no ReferenceList names/,
    );
  });
});

test('a signature over the EncryptedData in an EncryptedHeader covers the header', async () => {
  const only = { token: X509, parts: [ACCOUNT] };
  const policy = { sign: only, encrypt: only, order: 'encrypt-then-sign' };
  const xml = await secured(policy);
  const inner = resign(
    edit(xml, /(?<=<ds:Reference URI="#)[^"]+/, /<xenc:EncryptedData [^>]*Id="([^"]+)/.exec(xml)[1]),
  );
  expect((await verified(inner, policy)).headers).toContainEqual(
    expect.objectContaining({ name: 'Account', signed: true }),
  );
});

test('an added default namespace does not rename what was signed as ciphertext', async () => {
  const policy = { sign: SIGN, encrypt: ENCRYPT, order: 'encrypt-then-sign' };
  const xml = edit(await secured(policy, {}, order({ body: '<Pay/>' })), '<soap:Envelope', '$& xmlns="urn:other"');
  expect((await verified(xml, policy)).xml).toMatch(/<Pay [^>]*xmlns=""/);
});

test("EncryptedData that is never opened does not hide another operation's Body", () => {
  const operation = (name) => ({ action: `${ORDERS}/${name}`, bodyElement: { namespace: ORDERS, name } });
  const policy = {
    operations: [
      { ...operation('Place'), request: 'unprotected' },
      { ...operation('Delete'), sign: SIGN },
    ],
  };
  const body = `<EncryptedData xmlns="http://www.w3.org/2001/04/xmlenc#"/><Delete xmlns="${ORDERS}"/>`;
  return expectRefusal(verified(order({ body }), policy), 'addressing-mismatch');
});

describe('our own messages, sent back later', () => {
  test('an earlier request under a shared key is no reply', async () => {
    const tokens = [sharedKey({ name: 'k', secret: randomBytes(32) })];
    const { client, server } = await parties(
      { sign: { ...SIGN, token: { kind: 'sharedKey' } } },
      { client: { tokens }, server: { tokens } },
    );
    const [first, second] = [await client.secure(order()), await client.secure(order({ id: 'uuid:2' }))];
    await expectRefusal(client.verify(first.xml, { inReplyTo: second }), 'reply-mismatch', /key that our requests use/);
    const reply = await server.secure(receipt(), { inReplyTo: await server.verify(second.xml) });
    expect((await client.verify(reply.xml, { inReplyTo: second })).identity.name).toBe('k');
  });

  test("a server's reply is no request", async () => {
    const { client, server } = await parties({ sign: SIGN });
    const reply = await server.secure(receipt(), {
      inReplyTo: await server.verify((await client.secure(order())).xml),
    });
    await expectRefusal(server.verify(reply.xml), 'reply-mismatch', /is a reply/);
  });
});

describe('a reply to a client whose certificate cannot be encrypted to', async () => {
  const tokens = [await credential(issue({ subject: 'CN=signer', issuer: pki.ca, keyType: 'ec' }))];
  async function answer(peer) {
    const { client, server } = await parties(
      { sign: SIGN, encrypt: ENCRYPT },
      { client: { tokens }, server: { peers: [peer.cert] } },
    );
    return server.secure(receipt(), { inReplyTo: await server.verify((await client.secure(order())).xml) });
  }

  test('does not go to another client', () => expectRefusal(answer(pki.client), 'no-alternative', /only an RSA key/));

  test('goes to a peer with the same subject', async () => {
    expect(
      (await answer(issue({ subject: 'CN=signer', issuer: pki.ca, key: pki.client.key, serial: 77n }))).xml,
    ).toContain('SerialNumber>77<');
  });
});

describe('what an anonymous sender can cost', () => {
  test('signatures that nothing demands take no room in the replay store', async () => {
    const { server } = await parties(
      { request: 'unprotected' },
      { server: { replay: memoryReplayStore({ capacity: 1 }) } },
    );
    for (let count = 0; count < 2; count++)
      expect((await server.verify(await secured({ sign: ANONYMOUS }))).identities).toEqual([]);
  });

  test('elements become objects only up to visitedElements, and a signed Body makes none', async () => {
    const envelope = order({ body: `<x xmlns:o="${ORDERS}">${'<a/>'.repeat(500)}<o:Card/></x>` });
    const limits = { visitedElements: 200 };
    expect(
      (await verified(await secured(undefined, {}, envelope), undefined, { limits })).envelope.body.firstChild.children,
    ).toHaveLength(501);
    const policy = { encrypt: { token: X509, parts: [CARD] } };
    await expectRefusal(
      verified(await secured(policy, {}, envelope), policy, { limits }),
      'limit-exceeded',
      /visitedElements/,
    );
  });

  test('each decryption is charged for the siblings that it stands among', async () => {
    const policy = { encrypt: { token: X509, parts: [CARD] } };
    const xml = await secured(
      policy,
      {},
      order({ body: `<x xmlns:o="${ORDERS}">${'<a/>'.repeat(500)}${'<o:Card/>'.repeat(10)}</x>` }),
    );
    await expectRefusal(verified(xml, policy, { limits: { nodes: 2000 } }), 'limit-exceeded', /"nodes"/);
  });
});
