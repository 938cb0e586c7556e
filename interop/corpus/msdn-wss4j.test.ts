import { loadPolicy, username } from 'soapseal';
import { afterAll, describe, expect, test } from 'vitest';
import { expectRefusal, order, parties } from '../../test/support/messages.js';
import { corpusFile } from '../support/tools.js';
import { startWss4j } from '../support/wss4j.js';

const wss4j = startWss4j();
afterAll(() => wss4j.stop());
const { pki } = wss4j;
const SIGNED = ['Action', 'Body', 'From', 'MessageID', 'Timestamp', 'To'].map((name) => `signed:${name}`);
const ENCRYPT = 'encrypt:server:ski:aes128-cbc:rsa-1_5';
const receiving = { profile: 'wse2', peers: [pki.client.cert] };

describe("Microsoft's X.509 policy", async () => {
  const policy = await loadPolicy(corpusFile('wse2-policy/msdn/x509-signed.xml'));
  const verify = async (steps) =>
    (await parties(policy, { pki, server: receiving })).server.verify(await wss4j.secure(order(), steps));

  test.each(['default', 'wse2'])('drives a message that WSS4J accepts, with the profile %s', async (profile) => {
    const { xml } = await (await parties(policy, { pki, client: { profile } })).client.secure(order());
    expect((await wss4j.verify(xml)).findings).toEqual([...SIGNED, 'timestamp']);
  });

  const signatures = ['bst', 'pkipath', 'issuer-serial', 'ski', 'thumbprint', 'x509-id'].flatMap((style) =>
    ['sha1', 'sha256', 'sha512'].map((hash) => `sign:client:${style}:rsa-${hash}:${hash}`),
  );
  const additions = [`timestamp username:text ${signatures[0]}`, `username:digest ${signatures[1]} ${ENCRYPT}`];
  test.each([...signatures, ...additions])("accepts WSS4J's %s", async (steps) => {
    expect((await verify(steps)).identity.name).toBe('CN=WSE2QuickStartClient');
  });

  test.each(['sign:server:bst:rsa-sha256:sha256', 'username-sign:wse', 'timestamp'])("refuses WSS4J's %s", (steps) =>
    expectRefusal(verify(steps), 'policy-not-met'),
  );
});

describe("Microsoft's user name policy", async () => {
  const policy = await loadPolicy(corpusFile('wse2-policy/msdn/username-role.xml'));
  const envelope = order({ to: 'http://www.cohowinery.com/usernamesigning.asmx' });
  const verify = async (steps, server = {}) =>
    (await parties(policy, { pki, server: { ...receiving, ...server } })).server.verify(
      await wss4j.secure(envelope, steps),
    );

  test.each([
    ['default', { passwordType: 'digest' }],
    ['wse2', { passwordType: 'text' }],
    ['default', { key: 'salted' }],
  ])('drives a message that WSS4J accepts, with the profile %s and %j', async (profile, options) => {
    const tokens = [username({ name: 'alice', password: 'wonderland', ...options })];
    const { xml } = await (await parties(policy, { pki, client: { profile, tokens } })).client.secure(envelope);
    expect((await wss4j.verify(xml)).findings).toEqual(expect.arrayContaining(SIGNED));
  });

  test.each([
    'username-sign:wse',
    'timestamp username-sign:wse',
    'timestamp username-sign:salted',
    `timestamp username-sign:wse ${ENCRYPT}`,
  ])("accepts WSS4J's %s", async (steps) =>
    expect((await verify(steps)).identity).toMatchObject({ name: 'alice', roles: ['Tellers'] }),
  );

  test.each(['timestamp username:digest', 'username:text sign:client:bst:rsa-sha256:sha256'])(
    "refuses WSS4J's %s",
    (steps) => expectRefusal(verify(steps), 'policy-not-met'),
  );

  test('refuses a user who is not a teller', () =>
    expectRefusal(
      verify('username-sign:wse', { users: { alice: { password: 'wonderland' } } }),
      'policy-not-met',
      /role "Tellers"/,
    ));
});
