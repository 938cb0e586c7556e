import { describe, expect, test } from 'vitest';
import { definePolicy, toPolicy, type PolicyDefinition } from '../../src/policy/definition/index.js';
import { NOTHING, type Alternative } from '../../src/requirements/index.js';
import { failureOf } from './wse2-files.js';

function exchangeOf(definition: PolicyDefinition): (Alternative | undefined)[] {
  const { request, response, fault } = definePolicy(definition).endpoints[0]!.operations[0]!;
  return [request, response, fault].map((requirements) => requirements?.alternatives[0]);
}

const SIGN = { token: { kind: 'x509' }, parts: ['body'] } as const;
const USER = { kind: 'username', password: 'digest' } as const;

describe('a request', () => {
  test('signs exactly the listed parts, and a listed Timestamp is demanded', () => {
    const parts = [
      'timestamp',
      { header: '*', namespace: 'urn:h' },
      { xpath: '//a:b', namespaces: { a: 'urn:a' } },
    ] as const;
    const [request] = exchangeOf({ sign: { ...SIGN, parts } });
    expect(request!.signatures).toEqual([
      {
        id: 'signature-1',
        token: 'x509',
        parts: [
          { kind: 'timestamp' },
          { kind: 'header', namespace: 'urn:h' },
          { kind: 'xpath', expression: '//a:b', namespaces: { a: 'urn:a' } },
        ],
      },
    ]);
    expect(request!.timestamp).toEqual({ required: true });
    expect(exchangeOf({ sign: SIGN })[0]!.timestamp).toBeUndefined();
    expect(exchangeOf({ sign: { ...SIGN, parts }, timestamp: { required: false } })[0]!.timestamp).toEqual({
      required: false,
    });
  });

  test('has one token for equal descriptions, and two for two ids', () => {
    const tokensOf = (a?: string, b?: string) =>
      exchangeOf({ sign: [a, b].map((id) => ({ token: { kind: 'x509', id }, parts: ['body'] })) })[0]!.tokens;
    expect(tokensOf()).toHaveLength(1);
    expect(tokensOf('a', 'b')).toHaveLength(2);
  });

  test('adds each anyOf branch to the fields beside it, and ties the reply to it', () => {
    const { request, response } = definePolicy({
      timestamp: true,
      algorithms: { digest: 'sha512' },
      anyOf: [{ sign: SIGN, algorithms: { signature: 'rsa-sha512' } }, { tokens: [USER] }],
    }).endpoints[0]!.operations[0]!;
    expect(request!.alternatives).toMatchObject([
      { key: '1', timestamp: { required: true }, algorithms: { digest: ['sha512'], signature: ['rsa-sha512'] } },
      { key: '2', timestamp: { required: true }, tokens: [{ password: ['digest'] }] },
    ]);
    expect(response!.alternatives).toMatchObject([{ key: '1' }, { key: '2', tokens: [] }]);
  });

  test("leaves the caller's object unfrozen and is not changed through it", () => {
    const roles = ['A'];
    const [request] = exchangeOf({ tokens: [{ kind: 'username', roles }] });
    roles.push('B');
    expect(request!.tokens[0]!.roles).toEqual(['A']);
  });
});

describe('a reply', () => {
  test('swaps the parties and drops the user', () => {
    const [, response, fault] = exchangeOf({
      sign: {
        token: { kind: 'x509', subject: 'CN=client', roles: ['A'] },
        parts: ['body', 'usernameToken', { token: 'username' }],
      },
      encrypt: { token: { kind: 'x509', subject: 'CN=server' }, parts: ['body', 'usernameToken', 'signature'] },
      tokens: [USER],
    });
    expect(response!.tokens).toEqual([
      { id: 'x509', kind: 'x509', owner: 'sender', subject: { value: 'CN=server', match: 'exact' } },
      { id: 'recipient', kind: 'x509', owner: 'recipient', subject: { value: 'CN=client', match: 'exact' } },
    ]);
    expect(response!.signatures[0]!.parts).toEqual([{ kind: 'body' }]);
    expect(response!.encryptions[0]!.parts.map(({ kind }) => kind)).toEqual(['body', 'signature']);
    expect(fault).toEqual(response);
  });

  test("uses the request's secret, endorses nothing and does the confirming", () => {
    const [request, response] = exchangeOf({
      sign: [
        { token: { kind: 'encryptedKey' }, parts: ['body'] },
        { token: { kind: 'x509' }, parts: ['signature'] },
      ],
      signatureConfirmation: true,
    });
    expect(response).toMatchObject({
      tokens: [{ kind: 'encryptedKey', owner: 'request' }],
      signatures: [{ token: 'encryptedKey' }],
    });
    expect([request!.signatureConfirmation, response!.signatureConfirmation]).toEqual([undefined, true]);
  });

  test.each(['user', { kind: 'username' }] as const)("that is written out finds the request's token by %j", (token) => {
    const [, response] = exchangeOf({
      tokens: [{ ...USER, id: 'user' }],
      response: { sign: { token, parts: ['body'] } },
    });
    expect(response!.tokens).toMatchObject([{ id: 'user', owner: 'request' }]);
  });

  test('can be unprotected or refused', () => {
    expect(exchangeOf({ sign: SIGN, response: 'unprotected' }).slice(1)).toEqual([NOTHING, NOTHING]);
    expect(exchangeOf({ request: { sign: SIGN }, fault: 'refused' }).map(Boolean)).toEqual([true, true, false]);
  });
});

test('endpoints and operations have a default only where fields stand beside them', () => {
  const operations = [{ action: 'urn:a', sign: SIGN }];
  const shape = (definition: PolicyDefinition) =>
    definePolicy(definition).endpoints.map((endpoint) => [
      endpoint.uri,
      ...endpoint.operations.map(({ action }) => action),
    ]);
  expect(shape({ endpoints: [{ uri: 'urn:e', operations }] })).toEqual([['urn:e', 'urn:a']]);
  expect(shape({ endpoints: [{ uri: 'urn:e', operations, tokens: [USER] }], sign: SIGN })).toEqual([
    ['urn:e', 'urn:a', undefined],
    [undefined, undefined],
  ]);
});

const cyclic: Record<string, unknown> = {};
cyclic.anyOf = [cyclic];

test.each<[unknown, string]>([
  [null, 'policy must be an object'],
  [{}, 'policy demands nothing'],
  [{ anyOf: [{ sign: SIGN }, {}] }, 'policy.anyOf[1] demands nothing'],
  [{ version: 2, sign: SIGN }, 'policy.version must be 1'],
  [{ sing: SIGN }, 'policy.sing is unknown'],
  [{ sign: { token: { kind: 'x509', subjet: 'CN=a' }, parts: ['body'] } }, 'policy.sign.token.subjet is unknown'],
  [{ sign: { token: { kind: 'x509' } } }, 'policy.sign.parts is missing'],
  [{ sign: { ...SIGN, parts: [] } }, 'policy.sign.parts must be a list of at least one'],
  [{ sign: [SIGN, { ...SIGN, parts: ['body', 'Body'] }] }, 'policy.sign[1].parts[1] must be one of'],
  [{ sign: { ...SIGN, parts: [{ xpath: '//x:a' }] } }, 'policy.sign.parts[0].xpath cannot be used'],
  [{ sign: { ...SIGN, parts: ['signature'] } }, 'policy.sign.parts[0] names no signature'],
  [{ sign: { ...SIGN, token: 'nobody' } }, 'policy.sign.token names the token "nobody"'],
  [{ sign: [SIGN, SIGN].map((sign) => ({ ...sign, id: 'a' })) }, 'policy.sign[1].id "a" names two signatures'],
  [{ sign: { ...SIGN, token: 'recipient' }, encrypt: SIGN }, "policy.sign.token is the other party's"],
  [{ sign: SIGN, encrypt: { ...SIGN, token: 'x509' } }, "policy.encrypt.token is the sender's certificate"],
  [{ sign: { ...SIGN, token: { kind: 'issued', keyType: 'bearer' } } }, 'policy.sign.token is a bearer token'],
  [{ sign: { ...SIGN, parts: ['timestamp'] }, timestamp: false }, 'policy.timestamp is false'],
  [{ tokens: [{ kind: 'x509', subject: 'client' }] }, 'policy.tokens[0].subject must be a distinguished name'],
  [
    {
      tokens: [
        { kind: 'x509', id: 'a' },
        { kind: 'username', id: 'a' },
      ],
    },
    'policy.tokens[1].id "a" names two',
  ],
  [{ sign: SIGN, algorithms: { digest: 'md5' } }, 'policy.algorithms.digest must be one of "sha256"'],
  [{ sign: SIGN, request: 'unprotected' }, 'policy.sign describes the request'],
  [{ operations: [{ sign: SIGN }] }, 'policy.operations[0] needs an action'],
  [
    {
      operations: [
        { action: 'a', sign: SIGN },
        { action: 'a', sign: SIGN },
      ],
    },
    'policy.operations[1] has the same',
  ],
  [{ endpoints: [{ sign: SIGN }] }, 'policy.endpoints[0] needs a uri'],
  [cyclic, 'nested too deeply'],
])('bad definition %# is refused with its path', async (definition, message) => {
  const error = await failureOf(() => definePolicy(definition as PolicyDefinition));
  expect(error.code).toBe('policy-invalid');
  expect(error.message).toContain(message);
});

test('a password written where its form belongs stays out of the error', async () => {
  const definition = { tokens: [{ kind: 'username', password: 'hunter2' }] };
  const { message } = await failureOf(() => definePolicy(definition as PolicyDefinition));
  expect(message).toContain('policy.tokens[0].password');
  expect(message).not.toContain('hunter2');
});

test('toPolicy passes a policy on, and says what to do with a path or a promise', async () => {
  const policy = definePolicy({ sign: SIGN });
  expect(toPolicy(policy)).toBe(policy);
  for (const wrong of ['policy.xml', Promise.resolve(policy)]) {
    expect((await failureOf(() => toPolicy(wrong as PolicyDefinition))).message).toContain('await loadPolicy');
  }
});
