import { expect, test } from 'vitest';
import { XENC } from '../../src/soap/index.js';
import { ENCRYPT, expectRefusal, secured, SIGN, verified, X509 } from '../support/messages.js';

const stamped = await secured({ timestamp: { lifetime: 3600 } });

test("the envelope's own Timestamp is held to the policy's maxAge", async () => {
  const policy = (maxAge) => ({ sign: SIGN, timestamp: { maxAge } });
  await expectRefusal(secured(policy(60), {}, stamped), 'no-alternative', /at most 60 s/);
  expect((await verified(await secured(policy(3600), {}, stamped), policy(3600))).bodySigned).toBe(true);
});

test("the envelope's own Timestamp is held to the layout", async () => {
  const policy = { sign: SIGN, layout: 'timestamp-last' };
  expect((await verified(await secured(policy, {}, stamped), policy)).bodySigned).toBe(true);
  await expectRefusal(secured(policy, {}, await secured()), 'no-alternative', /stands elsewhere/);
});

test('a key that an XPath names is not sent unsigned', () => {
  const sign = { token: X509, parts: ['body', { xpath: '//e:EncryptedKey', namespaces: { e: XENC } }] };
  return expectRefusal(secured({ sign, encrypt: ENCRYPT }), 'no-alternative', /EncryptedKey by XPath/);
});
