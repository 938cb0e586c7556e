import { faultEnvelope, loadPolicy } from 'soapseal';
import { describe, expect, test } from 'vitest';
import { faultOf, WSSE } from '../../src/soap/index.js';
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
  usage,
  USER,
  wse2,
  X509,
} from './wse2-files.js';
import { ALICE, BOB, CERTIFICATE, envelope, receive, send, SERVER_NAME } from './wse2-parties.js';

const ACCOUNT = parts('wsp:Header(t:Account)');
const codeOf = async (work: Promise<unknown>): Promise<string> => (await failureOf(work)).code;

test('a policy that can never be met fails at load, naming both assertions', async () => {
  const error = await failureOf(loadPolicy(wse2(`${token('username', '', usage('Rejected'))}\n${integrity(USER)}`)));
  expect(error).toMatchObject({ name: 'PolicyDocumentError', code: 'policy-unsatisfiable', location: { line: 3 } });
  expect(error.message).toContain(
    'rejects a UsernameToken (line 3) and requires a signature over the Body with a UsernameToken (line 4)',
  );
});

test("policy is enforced for an intermediary's role, and the other role's header stays intact", async () => {
  const role = 'urn:gateway';
  const [forService, forGateway] = [wse2(integrity(X509)), wse2(integrity(USER, ACCOUNT))];
  const inner = await send(forService);
  expect(await codeOf(receive(forGateway, inner, { role }))).toBe('policy-not-met');

  const atGateway = await receive(forGateway, await send(forGateway, [ALICE], { role }, inner), { role });
  expect(atGateway.identities.map(({ name }) => name)).toEqual(['alice']);
  expect(atGateway.xml).toContain(/<wsse:Security[^]*<\/wsse:Security>/.exec(inner)![0]);
  expect(atGateway.xml).not.toContain('UsernameToken');
  expect((await receive(forService, atGateway.xml)).identity!.kind).toBe('x509');
});

test.each([
  ['sign-then-encrypt', 'encrypt-then-sign'],
  ['encrypt-then-sign', 'sign-then-encrypt'],
] as const)('the order %s can be set, and is checked', async (order, opposite) => {
  const file = wse2(integrity(X509) + confidentiality(X509));
  const sent = await send(await loadPolicy(file, { order }));
  // The Security header lists the last step first.
  expect(sent.indexOf(':EncryptedKey') < sent.indexOf(':SignedInfo')).toBe(order === 'sign-then-encrypt');
  expect((await receive(await loadPolicy(file, { order }), sent)).bodySigned).toBe(true);
  expect((await receive(file, sent)).bodySigned).toBe(true);
  expect(await codeOf(receive(await loadPolicy(file, { order: opposite }), sent))).toBe('policy-not-met');
});

describe('operators inside an assertion', () => {
  test.each(['OneOrMore', 'ExactlyOne'])('%s in TokenInfo takes either signer', async (name) => {
    const file = wse2(integrity(operator(name, X509, USER)));
    expect((await receive(file, await send(file, [CERTIFICATE]))).identity!.kind).toBe('x509');
    expect((await receive(file, await send(file, [ALICE]))).identity!.kind).toBe('username');
  });

  test('All in TokenInfo demands a signature by each', async () => {
    const file = wse2(integrity(operator('All', X509, USER)));
    expect((await receive(file, await send(file))).identities).toHaveLength(2);
    expect(await codeOf(receive(file, await send(wse2(integrity(X509) + USER))))).toBe('policy-not-met');
  });

  test.each(['OneOrMore', 'ExactlyOne'])('%s in KeyInfo takes either key', async (name) => {
    const file = wse2(confidentiality(operator(name, token('x509', subject('CN=other')), USER)));
    const sent = await send(file);
    expect(sent).not.toContain('widgets');
    expect((await receive(file, sent)).xml).toContain('widgets');
  });

  test('All in KeyInfo demands that each description fits', async () => {
    const both = (name: string) => wse2(confidentiality(operator('All', X509, token('x509', subject(name)))));
    const sent = await send(both(SERVER_NAME));
    expect((await receive(both(SERVER_NAME), sent)).xml).toContain('widgets');
    expect(await codeOf(receive(both('CN=other'), sent))).toBe('policy-not-met');
  });

  test('MessageParts add up under All, and offer a choice under OneOrMore', async () => {
    const [all, either] = ['All', 'OneOrMore'].map((name) => wse2(integrity(X509, operator(name, BODY, ACCOUNT))));
    const accountOnly = await send(wse2(integrity(X509, ACCOUNT)));
    expect((await receive(either!, accountOnly)).bodySigned).toBe(false);
    expect(await codeOf(receive(all!, accountOnly))).toBe('policy-not-met');
    expect((await receive(all!, await send(all!))).bodySigned).toBe(true);
  });
});

test('an Algorithm without a URI gets a located error', async () => {
  const error = await failureOf(
    loadPolicy(wse2(integrity(X509, `${BODY}\n  ${algorithm('AlgDigest', '').replace('URI=""', '')}`))),
  );
  expect(error).toMatchObject({ code: 'policy-invalid', location: { line: 4, column: 3 } });
  expect(error.message).toContain('needs the attribute URI');
});

describe('faults', () => {
  const signed = wse2(integrity(X509));

  test.each<[string, () => Promise<unknown>]>([
    ['InvalidSecurity', () => receive(signed, envelope())],
    ['FailedCheck', async () => receive(signed, (await send(signed)).replace('forty', 'fifty'))],
    ['FailedAuthentication', async () => receive(signed, await send(signed), { trust: [] })],
    [
      'MessageExpired',
      async () => receive(signed, await send(signed, undefined, { now: new Date(Date.now() - 3_600_000) })),
    ],
  ])('a refusal maps to wsse:%s', async (name, refused) => {
    expect(faultOf(await failureOf(refused())).subcode).toEqual({ namespace: WSSE, name });
  });

  test('the application can answer with a fault of its own', () => {
    const xml = faultEnvelope({
      code: 'Sender',
      subcode: { namespace: 'urn:test', name: 'Closed' },
      reason: 'Ask the desk',
    });
    expect(xml).toMatch(/"urn:test"[^]*:Closed<[^]*Ask the desk/);
  });
});

describe('usage', () => {
  test('a Rejected token is neither sent nor accepted', async () => {
    const file = wse2(token('username', subject('alice'), usage('Rejected')) + USER);
    expect((await receive(file, await send(file, [ALICE, BOB]))).identity!.name).toBe('bob');
    expect(await codeOf(send(file, [ALICE]))).toBe('no-alternative');
    expect(await codeOf(receive(file, await send(wse2(USER), [ALICE])))).toBe('policy-not-met');
  });

  test('a message with a Rejected part is not sent', async () => {
    expect(await codeOf(send(wse2(USER + predicate('wsp:Header(t:Account)', usage('Rejected')))))).toBe(
      'no-alternative',
    );
  });

  test('an Optional assertion is applied where it can be, and not demanded', async () => {
    const file = wse2(USER + integrity(X509, BODY, usage('Optional')));
    expect((await receive(file, await send(file))).bodySigned).toBe(true);
    expect((await receive(file, await send(file, [ALICE]))).bodySigned).toBe(false);
  });

  test.each(['Observed', 'Ignored'])('an %s assertion is neither applied nor demanded, known or not', async (name) => {
    const file = wse2(`${USER}${integrity(X509, BODY, usage(name))}<t:Audit ${usage(name)}/>`);
    expect(await receive(file, await send(file))).toMatchObject({ bodySigned: false, identity: { name: 'alice' } });
  });
});
