import { loadPolicy } from 'soapseal';
import { expect, test } from 'vitest';
import {
  algorithm,
  BODY,
  confidentiality,
  failureOf,
  integrity,
  operator,
  parts,
  predicate,
  subject,
  token,
  USER,
  wse2,
  X509,
} from './wse2-files.js';
import { ALICE, BOB, CERTIFICATE, CLIENT_NAME, converse, receive, send, SERVER_NAME } from './wse2-parties.js';

const ALL = parts('wsp:Body() wse:Timestamp() wse:Addressing()');
const protectedBy = (signer: string, key = signer): string =>
  predicate('wse:Timestamp() wse:Addressing()') + integrity(signer, ALL) + confidentiality(key);
const DERIVED = token('derived', `<wse:Parent>${USER}</wse:Parent>`);
const LEGACY =
  algorithm('AlgEncryption', 'http://www.w3.org/2001/04/xmlenc#aes128-cbc') +
  algorithm('AlgEncryption', 'http://www.w3.org/2001/04/xmlenc#rsa-1_5');

test.each([
  [
    'certificates',
    protectedBy(token('x509', subject(CLIENT_NAME), 'wse:IdentityToken="true"'), token('x509', subject(SERVER_NAME))),
    protectedBy(X509),
  ],
  ["a user's key", protectedBy(USER), protectedBy(USER)],
  ["a user's key one way and the server's the other", protectedBy(USER, X509), protectedBy(X509, USER)],
  ['keys derived from a user', protectedBy(DERIVED), protectedBy(DERIVED)],
  [
    'named legacy algorithms',
    integrity(X509) + confidentiality(X509, BODY + LEGACY),
    integrity(X509) + confidentiality(X509, BODY + LEGACY),
  ],
])('a request and its reply are protected by %s', async (_, request, reply) => {
  const conversation = await converse(wse2(request, reply));
  expect(conversation.sent + conversation.answered).not.toMatch(/widgets|paid/);
  expect(conversation.request).toMatchObject({ bodySigned: true, xml: expect.stringContaining('widgets') });
  expect(conversation.reply).toMatchObject({ bodySigned: true, xml: expect.stringContaining('paid') });
});

test('a Role admits only its members', async () => {
  const file = wse2(integrity(token('username', '<wse:Role value="Tellers"/>')));
  expect((await receive(file, await send(file, [ALICE]))).identity!.roles).toEqual(['Tellers']);
  expect((await failureOf(receive(file, await send(file, [BOB])))).code).toBe('policy-not-met');
});

test('ExactlyOne refuses a message that meets both branches, and OneOrMore accepts it', async () => {
  const choice = (name: string): string => wse2(operator(name, integrity(X509), integrity(USER)));
  const both = await send(wse2(integrity(X509) + integrity(USER)));
  expect((await receive(choice('OneOrMore'), both)).bodySigned).toBe(true);
  expect((await failureOf(receive(choice('ExactlyOne'), both))).code).toBe('policy-not-met');
  for (const credential of [CERTIFICATE, ALICE]) {
    expect((await receive(choice('ExactlyOne'), await send(choice('ExactlyOne'), [credential]))).bodySigned).toBe(true);
  }
});

test('a registered assertion is sent and checked', async () => {
  const load = (plan: string) =>
    loadPolicy(wse2(`${USER}<t:Tenant plan="${plan}"/>`), {
      assertions: [
        {
          namespace: 'urn:test',
          name: 'Tenant',
          headers: ({ attributes }) => [`<Plan xmlns="urn:test">${attributes.plan}</Plan>`],
          check: (message, { attributes }) => message.header('urn:test', 'Plan')?.text === attributes.plan,
        },
      ],
    });
  const sent = await send(await load('gold'));
  expect((await receive(await load('gold'), sent)).xml).toContain('gold');
  expect((await failureOf(receive(await load('lead'), sent))).code).toBe('policy-not-met');
});
