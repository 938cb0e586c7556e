import { expect, test } from 'vitest';
import { located, locationOf } from '../../src/policy/definition/locations.js';
import { secured, SIGN, verified } from '../support/messages.js';

const fromJson = (json) => located(JSON.parse(json), json, 'policy.json');

test("a JSON policy's checklist has the line of each requirement", async () => {
  const policy = fromJson(`{
    "timestamp": { "maxAge": 600 },
    "require": [{ "header": "Action", "namespace": "urn:{[\\",]}" }],
    "sign": [{
      "parts": ["body", "timestamp"],
      "token": { "kind": "x509" } }],
    "tokens": [
      { "kind": "username" }]
  }`);
  const { checklist } = await verified(await secured({ sign: SIGN }), policy).catch((error) => error);
  const lineOf = (pattern) => checklist.find(({ text }) => pattern.test(text)).location.line;
  expect([/Timestamp/, /Action/, /signs/, /is an X.509/, /UsernameToken/].map(lineOf)).toEqual([2, 3, 4, 6, 8]);
  expect(checklist[0].location.file).toBe('policy.json');
});

test('a repeated name is refused, and no prototype is marked', () => {
  expect(() => fromJson('{"a": {"__proto__": {}, "b": [{}]},\n"a": {}}')).toThrow(/"a" is given twice/);
  const parsed = fromJson('{"b": {"__proto__": {}},\n"a": {}, "c": [1, "x",\n{}]}');
  expect([parsed.a, parsed.c[2], {}].map((value) => locationOf(value)?.line)).toEqual([2, 3, undefined]);
});
