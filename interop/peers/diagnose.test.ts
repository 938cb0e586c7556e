import { createEnforcer, createVerifier, username, x509 } from 'soapseal';
import { afterAll, describe, expect, test } from 'vitest';
import { compare } from '../../src/diagnose/diff.js';
import { examine } from '../../src/diagnose/examine.js';
import { infer } from '../../src/diagnose/infer.js';
import { codesOf, confirmedCause, inspected } from '../../test/diagnose/support.js';
import { order, USERS } from '../../test/support/messages.js';
import { run } from '../support/tools.js';
import { startWss4j } from '../support/wss4j.js';

const wss4j = startWss4j();
afterAll(() => wss4j.stop());

const { ca, client, server } = wss4j.pki;
const SIGN = 'sign:client:bst:rsa-sha256:sha256';
const ENCRYPT = 'encrypt:server:issuer-serial:aes256-cbc:rsa-oaep-mgf1p';
const HIDDEN_SIGNATURE = `timestamp ${SIGN} ${ENCRYPT}:signature`;

const STEPS = [
  'timestamp',
  'username:text',
  'timestamp username:digest',
  'timestamp username-sign:wse',
  'timestamp username-sign:salted',
  `timestamp username:digest ${SIGN}`,
  ...['pkipath', 'issuer-serial', 'ski', 'thumbprint', 'x509-id'].map(
    (style) => `timestamp sign:client:${style}:rsa-sha1:sha1`,
  ),
  'encrypt:server:ski:aes128-cbc:rsa-1_5',
  'encrypt:server:bst:tripledes-cbc:rsa-oaep-mgf1p',
  'username:text encrypt:server:thumbprint:aes128-gcm:rsa-oaep-mgf1p',
  `timestamp ${SIGN} ${ENCRYPT}`,
  `timestamp ${ENCRYPT} ${SIGN}`,
  HIDDEN_SIGNATURE,
  'timestamp derived:server:2005-02:hmac-sha1:aes128-cbc',
  'timestamp derived:server:200512:hmac-sha256:aes256-cbc',
];

async function reproduce(policy) {
  const tokens = [await x509(client), username({ name: 'alice', password: 'wonderland' })];
  return (await createEnforcer({ policy, tokens, peers: [server.cert] }).secure(order())).xml;
}

describe.each(STEPS)("WSS4J's %s", (steps) => {
  let made;
  const sample = () => (made ??= wss4j.secure(order(), steps));

  test("inspect finds no error, and with the recipient's key checks every digest", async () => {
    expect(codesOf(await inspected(await sample()), 'error')).toEqual([]);
    const opened = await inspected(await sample(), { tokens: [await x509(server)], peers: [client.cert] });
    expect(codesOf(opened, 'error')).toEqual([]);
    expect(opened.encryptions.every(({ decrypted }) => decrypted)).toBe(true);
    expect(opened.signatures).toHaveLength(/sign:|derived/.test(steps) ? 1 : 0);
    for (const { value, references } of opened.signatures) {
      expect(value.status).toBe(steps.includes('username-sign') ? 'unchecked' : 'matches');
      expect(new Set(references.map(({ status }) => status))).toEqual(new Set(['matches']));
    }
  });

  test.each([false, true])(
    'the inferred policy makes the same message, which WSS4J accepts (key: %s)',
    async (hasKey) => {
      const options = { tokens: hasKey ? [await x509(server)] : [] };
      const theirs = await examine(await sample(), options);
      const ours = await reproduce(infer(theirs).policy);
      expect(compare(await inspected(ours, options), theirs.inspection).differences).toEqual([]);
      const found = async (xml) => (await wss4j.verify(xml)).findings.sort();
      expect(await found(ours)).toEqual(await found(await sample()));
    },
  );

  test('the inferred policy accepts the sample', async () => {
    const tokens = [await x509(server)];
    const { policy } = infer(await examine(await sample(), { tokens }));
    const verifier = createVerifier({ policy, tokens, trust: [ca.cert], peers: [client.cert], users: USERS });
    expect((await verifier.verify(await sample())).xml).toContain('4111');
  });
});

test('an encrypted Signature is guessed without the key, and the notes say so', async () => {
  const { policy, notes } = infer(await examine(await wss4j.secure(order(), HIDDEN_SIGNATURE)));
  expect(policy.encrypt.parts).toEqual(['body', 'signature']);
  expect(notes.join('\n')).toMatch(/Signature is encrypted.*guesses/);
});

test("xmllint's formatting of a WSS4J message is named as the cause", async () => {
  const formatted = run('xmllint', ['--format', '-'], await wss4j.secure(order(), `timestamp ${SIGN}`));
  const [{ value, references }] = (await inspected(formatted)).signatures;
  const body = references.find(({ part }) => part.position === 'body');
  expect([value, body].map((check) => confirmedCause(check).cause)).toEqual(['pretty-printed', 'pretty-printed']);
});
