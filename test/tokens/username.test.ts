import { createHash } from 'node:crypto';
import { inspect } from 'node:util';
import { faultEnvelope, username } from 'soapseal';
import { describe, expect, test } from 'vitest';
import {
  credential,
  edit,
  ENCRYPT,
  expectRefusal,
  markupOf,
  names,
  order,
  ORDER,
  parties,
  receipt,
  secured,
  SIGN,
  verified,
  X509,
} from '../support/messages.js';
import { testPki } from '../support/pki.js';

const USER = { kind: 'username' };
const policy = { tokens: [USER] };
const as = (options = {}) => ({ tokens: [username({ name: 'alice', password: 'wonderland', ...options })] });
const sha1 = (...parts) =>
  createHash('sha1')
    .update(Buffer.concat(parts.map((part) => Buffer.from(part))))
    .digest();
const field = (xml, name) => new RegExp(`<\\w+:${name}(?: [^>]*)?>([^<]*)`).exec(xml)?.[1];
const failure = (promise) =>
  promise.then(
    () => expect.unreachable(),
    (error) => error,
  );

test.each([
  [true, true],
  [true, false],
  [false, true],
  [false, false],
])('with nonce %s and created %s the digest is SHA-1 of nonce, created and password', async (nonce, created) => {
  const xml = await secured(policy, as({ nonce, created }));
  expect([field(xml, 'Nonce') !== undefined, field(xml, 'Created') !== undefined]).toEqual([nonce, created]);
  const expected = sha1(Buffer.from(field(xml, 'Nonce') ?? '', 'base64'), field(xml, 'Created') ?? '', 'wonderland');
  expect(field(xml, 'Password')).toBe(expected.toString('base64'));
  expect((await verified(xml, policy)).identity).toMatchObject({
    kind: 'username',
    name: 'alice',
    roles: ['Tellers'],
    signed: [],
  });
});

test.each(['text', 'digest'])(
  'a %s password may hold markup, and is checked through an async lookup',
  async (passwordType) => {
    const password = 'a&b<"é">';
    const users = async (name) => (name === 'alice' ? { password } : undefined);
    const message = await verified(await secured(policy, as({ password, passwordType })), policy, {
      users,
      roles: async ({ name }) => [`${name}s`],
    });
    expect(message.identity.roles).toEqual(['alices']);
  },
);

test('a pre-hashed password is given as bytes', async () => {
  const password = sha1('wonderland');
  expect(
    (await verified(await secured(policy, as({ password })), policy, { users: { alice: { password } } })).identity.name,
  ).toBe('alice');
});

test('a store of hashes checks a text password, and no digest', async () => {
  const users = { alice: { checkPassword: async (password) => password === 'wonderland' } };
  expect((await verified(await secured(policy, as({ passwordType: 'text' })), policy, { users })).identity.name).toBe(
    'alice',
  );
  for (const options of [{ passwordType: 'text', password: 'x' }, { passwordType: 'digest' }]) {
    await expectRefusal(verified(await secured(policy, as(options)), policy, { users }), 'authentication-failed');
  }
});

describe.each([
  ['a text password', policy, { passwordType: 'text' }, 'authentication-failed'],
  ['a digest', policy, {}, 'authentication-failed'],
  ['a signature alone', { sign: { ...SIGN, token: USER } }, { key: 'salted' }, 'signature-invalid'],
])('with %s', (_, wanted, options, code) => {
  test('an unknown user and a wrong password look the same', async () => {
    const errors = [];
    for (const wrong of [
      { password: 'x' },
      { name: 'carol' },
      { name: 'constructor', password: '' },
      { name: '__proto__' },
    ]) {
      errors.push(await failure(verified(await secured(wanted, as({ ...options, ...wrong })), wanted)));
    }
    expect(errors.map((error) => error.code)).toEqual(Array(4).fill(code));
    expect(new Set(errors.map((error) => faultEnvelope(error))).size).toBe(1);
  });
});

test('a name with no password proves nobody', async () => {
  const carried = { tokens: [{ ...USER, password: 'none', unproven: true }] };
  const xml = await secured(carried, as({ password: undefined }));
  await expectRefusal(verified(xml, policy), 'policy-not-met', /no password or signature proves it/);
  expect(await verified(xml, carried)).toMatchObject({ identity: undefined, identities: [], unprovenNames: ['alice'] });
  await expectRefusal(
    verified(xml, { tokens: [{ ...carried.tokens[0], roles: ['Tellers'] }] }),
    'policy-not-met',
    /role/,
  );
});

test('a password is refused when there are no users, and when their lookup fails', async () => {
  const xml = await secured(policy, as());
  await expectRefusal(verified(xml, policy, { users: undefined }), 'authentication-failed', /no users/);
  const error = await failure(verified(xml, policy, { users: () => Promise.reject(new Error('db password hunter2')) }));
  expect([error.code, error.message.includes('hunter2')]).toEqual(['lookup-failed', false]);
});

test('the claims on name, role, password type, Nonce and Created are enforced', async () => {
  const xml = await secured(policy, as({ passwordType: 'text', nonce: false, created: false }));
  const claiming = (claims) => verified(xml, { tokens: [{ ...USER, ...claims }] });
  expect((await claiming({ subject: { prefix: 'ali' }, roles: ['Tellers'], password: 'text' })).identity.name).toBe(
    'alice',
  );
  for (const claims of [
    { subject: 'ali' },
    { subject: { regexp: 'lic' } },
    { roles: ['Managers'] },
    { password: 'digest' },
    { nonce: true },
    { created: true },
  ]) {
    await expectRefusal(claiming(claims), 'policy-not-met');
  }
});

test('a comment does not cut a user name short', async () => {
  const xml = edit(await secured(policy, as({ name: 'alice.evil' })), 'alice.evil', 'alice<!---->.evil');
  expect((await verified(xml, policy, { users: () => ({ password: 'wonderland' }) })).identity.name).toBe('alice.evil');
});

describe('reuse of a token', async () => {
  const xml = await secured(policy, as());

  test.each(['text', 'digest'])('a %s token with a Nonce is good once', async (passwordType) => {
    const { server } = await parties(policy);
    const text = await secured(policy, as({ passwordType }));
    await server.verify(text);
    await expectRefusal(server.verify(edit(text, 'Card>4111', 'Card>0')), 'replayed');
  });

  test('an old token is refused', () =>
    expectRefusal(verified(xml, policy, { now: new Date(Date.now() + 301_000) }), 'message-expired', /UsernameToken/));

  test('Created cannot be moved into the Nonce to stay fresh', () => {
    const nonce = Buffer.concat([Buffer.from(field(xml, 'Nonce'), 'base64'), Buffer.from(field(xml, 'Created'))]);
    const moved = edit(edit(xml, markupOf(xml, 'wsu:Created'), ''), field(xml, 'Nonce'), nonce.toString('base64'));
    return expectRefusal(verified(moved, policy), 'token-invalid', /ends in a time/);
  });

  test("a signature over a token's ciphertext does not bind the token", async () => {
    const encrypt = { token: X509, parts: ['usernameToken'] };
    const bound = { tokens: [USER], sign: { token: X509, parts: ['body', 'usernameToken'] }, encrypt };
    const victims = await secured({ tokens: [USER], encrypt }, as());
    const lifted = await secured(
      { sign: { token: X509, parts: ['body', { xpath: "//*[local-name()='EncryptedData']" }] } },
      {},
      victims,
    );
    await expectRefusal(verified(lifted, bound), 'policy-not-met', /does not cover the UsernameToken/);
    const own = await secured(bound, { tokens: [await credential(testPki().client), ...as().tokens] });
    expect((await verified(own, bound)).identities).toHaveLength(2);
  });
});

describe.each(['wse', 'salted'])('the %s key', (key) => {
  const token = { ...USER, key };
  test.each([false, true])('signs and encrypts a request and its reply, with derived keys %s', async (derivedKeys) => {
    const both = {
      sign: { ...SIGN, token: { ...token, derivedKeys } },
      encrypt: { ...ENCRYPT, token: { ...token, derivedKeys } },
    };
    const { client, server } = await parties(both, { client: as(), server: { tokens: [] } });
    const request = await client.secure(order());
    const message = await server.verify(request.xml);
    expect([message.xml.includes(ORDER), names(message.identity.signed).includes('Body')]).toEqual([true, true]);
    const reply = await server.secure(receipt(), { inReplyTo: message });
    expect(reply.xml).not.toMatch(/Receipt|Password/);
    expect((await client.verify(reply.xml, { inReplyTo: request })).xml).toContain('<Receipt>');
  });
});

test.each([
  ['999 iterations', '>1000<', '>999<'],
  ['10001 iterations', '>1000<', '>10001<'],
  ['a short salt', /(?<=Salt>)[^<]+/, 'AQID'],
  ['a password too', '<wsse11:Salt>', '<wsse:Password>wonderland</wsse:Password>$&'],
])('a salted token with %s is refused', async (_, from, to) =>
  expectRefusal(verified(edit(await secured(undefined, as({ key: 'salted' })), from, to)), 'token-invalid'),
);

test('two Username elements are refused', async () =>
  expectRefusal(
    verified(edit(await secured(policy, as()), /<wsse:Username>.*?<\/wsse:Username>/, '$&$&'), policy),
    'security-invalid',
  ));

test('no password or key shows in inspect, JSON, the verified envelope or an error', async () => {
  const options = { tokens: [await credential(testPki().client), ...as({ passwordType: 'text' }).tokens] };
  const { client, server } = await parties(undefined, { client: options });
  const request = await client.secure(order());
  const message = await server.verify(request.xml);
  const error = await failure(verified(request.xml, undefined, { users: { alice: { password: 'wonderland2' } } }));
  expect([request.xml.includes('wonderland'), names(message.identity.signed).includes('UsernameToken')]).toEqual([
    true,
    true,
  ]);
  for (const value of [options, client, server, request, message, message.xml, error]) {
    expect(inspect(value, { depth: 20, showHidden: true }) + JSON.stringify(value)).not.toMatch(
      /wonderland|PRIVATE KEY/,
    );
  }
});
