import { randomBytes } from 'node:crypto';
import { faultEnvelope, sharedKey, username } from 'soapseal';
import { describe, expect, test } from 'vitest';
import { inHeader, inSecurity } from '../support/forging.js';
import {
  edit,
  ENDPOINT,
  expectRefusal,
  markupOf,
  order,
  parties,
  receipt,
  resign,
  SIGN,
  WSA,
  X509,
} from '../support/messages.js';
import { testPki } from '../support/pki.js';

const tokens = [sharedKey({ name: 'partner', secret: randomBytes(32) })];
const SHARING = { client: { tokens }, server: { tokens } };
const unnamed = edit(order(), markupOf(order(), 'wsa:MessageID'), '');
const block = (name, value) => `<a:${name} xmlns:a="${WSA}">${value}</a:${name}>`;

async function answer({ client, server }, envelope, reply = receipt(), change = (xml) => xml) {
  const inReplyTo = await server.verify(change((await client.secure(envelope)).xml));
  return (await server.secure(reply, { inReplyTo })).xml;
}

describe.each([
  ['no policy', undefined],
  ['a policy that signs addressing', { sign: SIGN }],
  [
    'a policy that signs RelatesTo by name',
    { sign: { token: X509, parts: ['body', { header: 'RelatesTo', namespace: WSA }] } },
  ],
])('with %s', (_, policy) => {
  test('a request with a MessageID takes no reply that lacks a signed RelatesTo', async () => {
    const sides = await parties(policy);
    const inReplyTo = await sides.client.secure(order());
    await expectRefusal(
      sides.client.verify(await answer(sides, unnamed), { inReplyTo }),
      'reply-mismatch',
      /any request/,
    );
    const fault = await answer(sides, unnamed, faultEnvelope({ code: 'Sender', reason: 'Sold out' }));
    await expect(sides.client.verify(fault, { inReplyTo })).rejects.toMatchObject({
      authenticated: false,
      reason: 'Sold out',
    });
  });
});

test('a policy that does not sign RelatesTo takes a reply without one', async () => {
  const sides = await parties({ sign: { token: X509, parts: ['body', 'timestamp'] } });
  const inReplyTo = await sides.client.secure(order());
  expect((await sides.client.verify(await answer(sides, unnamed), { inReplyTo })).bodySigned).toBe(true);
});

test('with no policy, a MessageID that was added to a signed request does not come back signed', async () => {
  const sides = await parties();
  const inReplyTo = await sides.client.secure(order());
  const reply = await answer(sides, unnamed, receipt(), (xml) => inHeader(xml, block('MessageID', 'uuid:1')));
  await expectRefusal(sides.client.verify(reply, { inReplyTo }), 'reply-mismatch', /any request/);
});

test('an unsigned SignatureConfirmation confirms nothing', async () => {
  const sign = { token: X509, parts: ['body', 'timestamp'] };
  const { client } = await parties({ sign, signatureConfirmation: true });
  const inReplyTo = await client.secure(order());
  const value = /SignatureValue>([^<]+)/.exec(inReplyTo.xml)[1];
  const confirmation = `<SignatureConfirmation xmlns="http://docs.oasis-open.org/wss/oasis-wss-wssecurity-secext-1.1.xsd" Value="${value}"/>`;
  const other = await answer(await parties({ sign }), order());
  await expectRefusal(client.verify(inSecurity(other, confirmation), { inReplyTo }), 'reply-mismatch', /not signed/);
});

describe.each([
  ['its certificate', {}],
  ['a shared key', SHARING],
])("a server's reply under %s is no request", (_, options) => {
  test('though the request had no MessageID', async () => {
    const sides = await parties(undefined, options);
    await expectRefusal(sides.server.verify(await answer(sides, unnamed)), 'reply-mismatch', /is a reply/);
  });

  test('though the request had it addressed to the server', async () => {
    const sides = await parties({ sign: { ...SIGN, token: { kind: 'any' } }, addressing: true }, options);
    const reply = await answer(
      sides,
      order({ headers: `<wsa:ReplyTo><wsa:Address>${ENDPOINT}</wsa:Address></wsa:ReplyTo>` }),
    );
    await expectRefusal(sides.server.verify(reply), 'reply-mismatch', /is a reply/);
  });
});

test("a reply under a user's key is no request of that user's", async () => {
  const client = { tokens: [username({ name: 'alice', password: 'wonderland' })] };
  const sides = await parties({ sign: { ...SIGN, token: { kind: 'username', password: 'none' } } }, { client });
  await expectRefusal(sides.server.verify(await answer(sides, order())), 'reply-mismatch', /is a reply/);
});

test('a message under our key that relates to another is a request only with a signed To', async () => {
  const sides = await parties();
  const unmarked = resign(
    edit(await answer(sides, order()), /(?<=<ds:SignedInfo) Id="[^"]*"/, ''),
    testPki().server.key,
  );
  await expectRefusal(sides.server.verify(inHeader(unmarked, block('To', ENDPOINT))), 'reply-mismatch', /is a reply/);
  const followUp = await sides.server.secure(order({ headers: block('RelatesTo', 'uuid:0') }));
  expect((await sides.server.verify(followUp.xml)).addressing.relatesTo).toBe('uuid:0');
});

test('a reply under a shared key needs a signed RelatesTo, whatever the policy signs', async () => {
  const sides = await parties({ sign: { token: { kind: 'sharedKey' }, parts: ['body', 'timestamp'] } }, SHARING);
  const inReplyTo = await sides.client.secure(order());
  await expectRefusal(
    sides.client.verify(await answer(sides, unnamed), { inReplyTo }),
    'reply-mismatch',
    /key that our requests use/,
  );
});

test('an earlier request under a shared key is no reply, though neither has a MessageID', async () => {
  const sides = await parties(undefined, SHARING);
  const [earlier, inReplyTo] = [await sides.client.secure(unnamed), await sides.client.secure(unnamed)];
  await expectRefusal(sides.client.verify(earlier.xml, { inReplyTo }), 'reply-mismatch', /key that our requests use/);
  expect((await sides.client.verify(await answer(sides, unnamed), { inReplyTo })).identity.name).toBe('partner');
});
