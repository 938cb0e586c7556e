import { createEnforcer, createVerifier, username, x509 } from 'soapseal';
import { describe, expect, test } from 'vitest';
import { WSSE, WSU } from '../../src/soap/index.js';
import {
  ACCOUNT,
  credential,
  ENCRYPT,
  ENDPOINT,
  expectRefusal,
  names,
  order,
  ORDERS,
  parties,
  receipt,
  secured,
  SIGN,
  SOAP,
  verified,
  X509,
} from '../support/messages.js';
import { issue, testPki } from '../support/pki.js';

const pki = testPki();
const BOTH = { sign: SIGN, encrypt: ENCRYPT };
const alice = username({ name: 'alice', password: 'wonderland' });
const envelope = (content, attributes = '') => `<s:Envelope xmlns:s="${SOAP}"${attributes}>${content}</s:Envelope>`;

describe.each([
  ['no Header', envelope('<s:Body><a/></s:Body>')],
  ['an empty Header', envelope('<s:Header/><s:Body><a/></s:Body>')],
  ['an empty Body', envelope('<s:Header></s:Header><s:Body/>')],
  ['a default namespace', `<Envelope xmlns="${SOAP}"><Body><a xmlns="">1</a><b/></Body></Envelope>`],
  [
    'our prefixes bound otherwise',
    envelope('<s:Body><wsu:a/><wsse:b/><ds:c/></s:Body>', ' xmlns:wsu="urn:1" xmlns:wsse="urn:2" xmlns:ds="urn:3"'),
  ],
  ['SOAP under the prefix wsse', `<wsse:Envelope xmlns:wsse="${SOAP}"><wsse:Body><a/></wsse:Body></wsse:Envelope>`],
  ['an Id on the Body', envelope('<s:Body u:Id="mine"><a/></s:Body>', ` xmlns:u="${WSU}"`)],
  ['an empty Security header', envelope(`<s:Header><Security xmlns="${WSSE}"/></s:Header><s:Body><a/></s:Body>`)],
  [
    'line ends, comments and CDATA',
    envelope("\r\n <s:Body  a = '1' >\r\n<!-- c --><a><![CDATA[<]]>&#13;</a ></s:Body >\r\n"),
  ],
])('an envelope with %s', (_, xml) => {
  test.each(['sign-then-encrypt', 'encrypt-then-sign'])('is secured under %s', async (wanted) => {
    const policy = { ...BOTH, order: wanted };
    expect(await verified(await secured(policy, {}, xml), policy)).toMatchObject({
      bodySigned: true,
      encrypted: [{ name: 'Body' }],
    });
  });

  test('keeps every byte of its Body when signed', async () => {
    const content = /Body[^>]*>([^]*)<\/(\w+:)?Body/.exec(xml)?.[1] ?? '';
    expect((await verified(await secured(undefined, {}, xml))).xml).toContain(`>${content}<`);
  });
});

test('an existing Id is used, and an existing Timestamp and token are signed where they stand', async () => {
  const first = await secured(
    { timestamp: true, tokens: [{ kind: 'username' }] },
    { tokens: [alice] },
    envelope('<s:Body u:Id="mine"/>', ` xmlns:u="${WSU}"`),
  );
  const policy = { sign: { token: X509, parts: ['body', 'timestamp', 'usernameToken'] } };
  const second = await secured(policy, {}, first);
  expect([second.match(/<wsu:Timestamp/g).length, second.includes('URI="#mine"')]).toEqual([1, true]);
  expect(names((await verified(second, policy)).identity.signed)).toEqual(['Body', 'Timestamp', 'UsernameToken']);
});

test.each([
  ['UTF-16', Buffer.from(`\ufeff<?xml version="1.0" encoding="UTF-16"?>${order()}`, 'utf16le'), 'utf-16le'],
  ['ISO-8859-1', Buffer.from(`<?xml version="1.0" encoding="ISO-8859-1"?>${order()}`, 'latin1'), 'iso-8859-1'],
  ['UTF-8 with a mark', Buffer.from(`\ufeff${order()}`), 'utf-8'],
])('an envelope in %s goes out in it, and verifies as bytes and as text', async (_, bytes, charset) => {
  const users = { Zoé: { password: 'x' } };
  const { client } = await parties(undefined, { client: { tokens: [username({ name: 'Zoé', password: 'x' })] } });
  const message = await client.secure(bytes);
  expect([message.charset, message.bytes.subarray(0, 60)]).toEqual([charset, bytes.subarray(0, 60)]);
  for (const input of [message.bytes, message.xml, Buffer.from(message.xml)]) {
    expect((await verified(input, undefined, { users })).xml).toContain('Côtes');
  }
});

test('an envelope whose encoding lacks a character goes out as UTF-8, and says so', async () => {
  const { client } = await parties(undefined, { client: { tokens: [username({ name: 'Łucja', password: 'x' })] } });
  const { charset, bytes } = await client.secure(
    Buffer.from(`<?xml version="1.0" encoding="ISO-8859-1"?>${order()}`, 'latin1'),
  );
  expect([charset, bytes.toString()]).toEqual(['utf-8', expect.stringMatching(/encoding="UTF-8".*Łucja.*Côtes/)]);
});

test('a header that is listed whole and as content is encrypted whole', async () => {
  const parts = [ACCOUNT, { xpath: '//o:Account', namespaces: { o: ORDERS }, content: true }];
  expect(await secured({ encrypt: { token: X509, parts } })).not.toContain('o:Account');
});

describe('alternatives', () => {
  const anyOf = [{ sign: SIGN, encrypt: ENCRYPT }, { tokens: [{ kind: 'username' }] }];

  test('the first that the tokens can meet is taken', async () => {
    expect(await secured({ anyOf }, { tokens: [await credential(pki.client), alice] })).not.toContain('UsernameToken');
    expect(await secured({ anyOf }, { tokens: [await credential(pki.client), alice], peers: [] })).toContain(
      'UsernameToken',
    );
  });

  test('if none can be, the error says what each lacks', () =>
    expectRefusal(
      secured({ anyOf }, { peers: [] }),
      'no-alternative',
      /not given as a peer\n.*no user name was given/,
    ));

  test('one that fails half way leaves nothing in the message', async () => {
    const needy = { sign: SIGN, require: [{ header: 'Absent', namespace: 'urn:x' }] };
    expect(await secured({ anyOf: [needy, anyOf[1]] }, { tokens: [await credential(pki.client), alice] })).not.toMatch(
      /Timestamp|BinarySecurityToken/,
    );
  });

  test('of several keys, the one that fits the algorithm signs', async () => {
    const tokens = [
      await credential(pki.client),
      await credential(issue({ subject: 'CN=ec', issuer: pki.ca, keyType: 'ec' })),
    ];
    expect(
      (await verified(await secured({ sign: SIGN, algorithms: { signature: 'ecdsa-sha256' } }, { tokens }))).identity
        .name,
    ).toBe('CN=ec');
  });

  test('a part that holds the Security header can be neither signed nor encrypted', async () => {
    const parts = [{ xpath: '/*/*[1]' }];
    await expectRefusal(secured({ sign: { token: X509, parts } }), 'no-alternative', /signature itself/);
    await expectRefusal(secured({ encrypt: { token: X509, parts } }), 'no-alternative', /means to decrypt/);
  });
});

describe('addressing', () => {
  test.each(['2004/03', '2004/08', '2005/08'])(
    'the missing headers of %s are added and signed, in the request and its reply',
    async (version) => {
      const { client, server } = await parties({ sign: SIGN, addressing: version });
      const request = await client.secure(receipt(), { endpoint: ENDPOINT, action: 'urn:act' });
      const received = await server.verify(request.xml);
      expect(received.addressing).toMatchObject({
        version,
        to: ENDPOINT,
        action: 'urn:act',
        messageId: expect.stringMatching(/^urn:uuid:/),
      });
      expect(received.headers.every(({ signed }) => signed)).toBe(true);
      const reply = await client.verify((await server.secure(receipt(), { inReplyTo: received })).xml, {
        inReplyTo: request,
      });
      expect(reply.addressing).toMatchObject({
        version,
        action: 'urn:actResponse',
        relatesTo: request.addressing.messageId,
      });
    },
  );

  test('an Action cannot be made up', () =>
    expectRefusal(secured({ addressing: true }, {}, receipt()), 'no-alternative', /action option/));
});

test('a list of signature algorithms serves each kind of key', async () => {
  const sign = [
    { ...SIGN, token: { kind: 'encryptedKey' } },
    { token: X509, parts: ['signature'] },
  ];
  expect(await secured({ sign }, { algorithms: { signature: ['rsa-sha512', 'hmac-sha384'] } })).toMatch(
    /#hmac-sha384.*#rsa-sha512/,
  );
});

test('the profile wse2 sends what WSE 2.0 does', async () => {
  const xml = await secured(BOTH, { profile: 'wse2' });
  for (const name of ['#rsa-sha1', 'xmldsig#sha1', '#aes128-cbc', '#rsa-1_5', '#X509SubjectKeyIdentifier'])
    expect(xml).toContain(name);
  expect((await verified(xml, BOTH, { profile: 'wse2' })).bodySigned).toBe(true);
});

test.each([
  [{ allow: ['md5'] }, /allow cannot be "md5"/],
  [{ profile: 'wse9' }, /profile/],
  [{ tokens: [x509(pki.client)] }, /await it first/],
  [{ clockSkew: Number.NaN }, /clockSkew/],
  [{ algorithms: { cipher: 'rot13' } }, /aes256-gcm/],
  [{ users: { alice: 'wonderland' } }, /each user must look like/],
])('the option %j is refused at once', (options, message) => {
  for (const create of [createEnforcer, createVerifier]) expect(() => create(options)).toThrow(message);
});
