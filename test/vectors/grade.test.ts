import { describe, expect, test } from 'vitest';
import { gradeVector } from '../../src/vectors/grade.js';
import { loadVectors } from '../../src/vectors/load.js';
import { runVectors } from '../../src/vectors/run.js';
import { ACCEPT, folderWith, REJECT, setWith, vectorOf } from './support.js';

const UNSUPPORTED = { verdict: 'unsupported' };
const rejection = (fault?) => ({ verdict: 'reject', fault });
const outcome = (expected, answers, more = {}, checks?) =>
  gradeVector(vectorOf('a/b', expected, more), [answers].flat(), { checks }).outcome;

test.each([
  ['pass', 'a listed fault', REJECT, rejection('wsse:InvalidSecurity')],
  ['pass', 'a rejection that names no fault', REJECT, rejection()],
  ['other-fault', 'another fault', REJECT, rejection('soap:Sender')],
  ['wrong', 'accepting an invalid message', REJECT, ACCEPT],
  ['wrong', 'rejecting a valid message', ACCEPT, rejection()],
  ['unsupported', 'saying so', ACCEPT, UNSUPPORTED],
  ['wrong', 'accepting a replay', [ACCEPT, REJECT], [ACCEPT, ACCEPT]],
  ['wrong', 'rejecting the original too', [ACCEPT, REJECT], [rejection(), rejection()]],
  ['unsupported', 'any answer after an unsupported step', [ACCEPT, REJECT], [UNSUPPORTED, ACCEPT]],
])('%s is the outcome of %s', (wanted, _, expected, answers) => expect(outcome(expected, answers)).toBe(wanted));

test('a check that is not offered excuses only the acceptance of its own defects', () => {
  expect(outcome(REJECT, ACCEPT, { check: 'trust' }, ['signature'])).toBe('not-offered');
  expect(outcome(REJECT, ACCEPT, { check: 'trust' }, ['trust'])).toBe('wrong');
  expect(outcome(REJECT, ACCEPT, { check: 'trust' })).toBe('wrong');
  expect(outcome(ACCEPT, rejection(), {}, [])).toBe('wrong');
});

test('the other verdict on an advisory vector only differs', () => {
  expect([outcome(REJECT, ACCEPT, { advisory: true }), outcome(ACCEPT, rejection(), { advisory: true })]).toEqual([
    'differs',
    'differs',
  ]);
});

describe('what an acceptance reports', () => {
  const signer = { kind: 'x509', name: 'CN=a,O=Acme\\, Inc', roles: ['Tellers'] };
  const expected = { ...ACCEPT, identities: [signer], signed: ['Body', 'To'], encrypted: [] };
  test.each([
    ['pass', {}],
    ['pass', { signed: ['To', 'Body'], identities: [{ kind: 'x509', name: 'cn=A, O="Acme, Inc"' }] }],
    ['wrong', { signed: ['Body'] }],
    ['wrong', { encrypted: ['Body'] }],
    ['wrong', { identities: [] }],
    ['wrong', { identities: [signer, { kind: 'username', name: 'bob' }] }],
    ['wrong', { identities: [{ ...signer, kind: 'username' }] }],
    ['wrong', { identities: [{ ...signer, name: 'CN=b,O=Acme\\, Inc' }] }],
    ['wrong', { identities: [{ ...signer, roles: [] }] }],
  ])('is %s for %j', (wanted, facts) => expect(outcome(expected, { ...ACCEPT, ...facts })).toBe(wanted));
});

test('rejecting everything passes nothing, even where the twin is not selected', async () => {
  const set = await loadVectors(setWith([vectorOf('a/good', ACCEPT), vectorOf('a/bad', REJECT, { twin: 'a/good' })]));
  const { value } = await runVectors(set, set.vectors.slice(1), { answer: async () => [rejection()] }).next();
  expect(value).toMatchObject({ outcome: 'unsupported', detail: expect.stringContaining('a/good') });
});

describe('a set is refused', () => {
  const good = vectorOf('a/b', ACCEPT);
  const receiving = (fields) => ({ version: 1, vectors: [{ ...good, receiver: { policy: 'p.json', ...fields } }] });
  test.each([
    ['that is not JSON', '{', /not valid JSON/],
    ['with no vectors', { version: 1 }, /no list/],
    ['of a later version', { version: 2, vectors: [] }, /version "2"/],
    ['with an id twice', { version: 1, vectors: [good, good] }, /twice/],
    ['without a twin', { version: 1, vectors: [{ ...good, twin: 'a/c' }] }, /twin/],
    ['with no steps', { version: 1, vectors: [vectorOf('a/b', [])] }, /vectors\[0\]/],
    ['with no faults', { version: 1, vectors: [vectorOf('a/b', { verdict: 'reject' })] }, /vectors\[0\]/],
    [
      'with a message outside it',
      { version: 1, vectors: [{ ...good, steps: [{ ...good.steps[0], message: '../m.xml' }] }] },
      /vectors\[0\]/,
    ],
    ['with a policy outside it', receiving({ policy: '/p.json' }), /vectors\[0\]/],
    ['with trust outside it', receiving({ trust: ['keys/../../ca.crt'] }), /vectors\[0\]/],
    ['with a key outside it', receiving({ keys: [{ key: '..\\k', certificate: 'c' }] }), /vectors\[0\]/],
    ['with a keytab outside it', receiving({ kerberos: { keytab: '../k' } }), /vectors\[0\]/],
    ['with an issuer outside it', receiving({ saml: { issuers: [{ certificates: ['../c'] }] } }), /vectors\[0\]/],
  ])('%s', (_, content, message) =>
    expect(loadVectors(folderWith({ 'vectors.json': content }))).rejects.toMatchObject({
      code: 'file-unreadable',
      message: expect.stringMatching(message),
    }),
  );
});
