import { loadPolicy, username } from 'soapseal';
import { afterAll, describe, expect, test } from 'vitest';
import {
  ACCOUNT,
  CARD,
  credential,
  ENCRYPT,
  expectRefusal,
  names,
  order,
  ORDER,
  parties,
  SIGN,
  X509,
} from '../../test/support/messages.js';
import { driver } from '../support/tools.js';
import { startWss4j } from '../support/wss4j.js';

const wss4j = startWss4j();
afterAll(() => wss4j.stop());
const { pki } = wss4j;
const LEGACY = ['sha1', 'cbc', 'tripledes', 'rsa-1_5'];
const SIGNED = ['Action', 'Body', 'From', 'MessageID', 'Timestamp', 'To'];
const RSA = 'timestamp sign:client:bst:rsa-sha256:sha256';
const alice = (options = {}) => username({ name: 'alice', password: 'wonderland', ...options });
const product = (...lists) =>
  lists.reduce((rows, list) => rows.flatMap((row) => list.map((item) => [...row, item])), [[]]);

/** What WSS4J finds in a message of ours. */
async function theyRead(policy, client = {}, envelope = order()) {
  const { xml } = await (await parties(policy, { pki, client })).client.secure(envelope);
  const result = await wss4j.verify(xml);
  expect(result.xml).toContain(ORDER);
  return result.findings;
}

async function weRead(steps, policy, server = {}, envelope = order()) {
  const { server: side } = await parties(policy, {
    pki,
    server: { peers: [pki.client.cert], allow: LEGACY, ...server },
  });
  const message = await side.verify(await wss4j.secure(envelope, steps));
  expect(message.xml).toContain(ORDER);
  return message;
}

const signed = (list) => list.map((name) => `signed:${name}`);
const expectFindings = (findings, expected) => expect(findings).toEqual(expect.arrayContaining(expected));
const REFERENCES = {
  bst: { reference: 'direct' },
  pkipath: { pkiPath: true, include: true },
  'issuer-serial': { reference: 'issuer-serial' },
  ski: { reference: 'ski' },
  thumbprint: { reference: 'thumbprint' },
  'x509-id': { reference: 'certificate' },
};

describe.each(product(Object.keys(REFERENCES), ['sha1', 'sha256', 'sha384', 'sha512']))(
  'signing by %s with %s',
  (style, hash) => {
    const algorithms = { signature: `rsa-${hash}`, digest: hash };
    const policy = { sign: { ...SIGN, token: { ...X509, ...REFERENCES[style] } }, algorithms };
    test('WSS4J reads ours', async () => expect(await theyRead(policy)).toEqual([...signed(SIGNED), 'timestamp']));
    test("we read WSS4J's", async () => {
      const { identity } = await weRead(`timestamp sign:client:${style}:rsa-${hash}:${hash}`, policy, { allow: [] });
      expect([identity.name, names(identity.signed)]).toEqual(['CN=WSE2QuickStartClient', ['Account', ...SIGNED]]);
    });
  },
);

const CIPHERS = ['aes128-gcm', 'aes256-gcm', 'aes128-cbc', 'aes256-cbc', 'tripledes-cbc'];
const STYLES = ['bst', 'issuer-serial', 'ski', 'thumbprint', 'x509-id'];
describe.each(product(STYLES, CIPHERS, ['rsa-oaep-mgf1p', 'rsa-1_5']))(
  'encrypting by %s with %s and %s',
  (style, cipher, keyWrap) => {
    const policy = {
      encrypt: { ...ENCRYPT, token: { ...X509, ...REFERENCES[style] } },
      algorithms: { cipher, keyWrap },
    };
    test('WSS4J reads ours', async () => expect(await theyRead(policy)).toEqual(['decrypted:Body']));
    test("we read WSS4J's", async () => {
      expect(
        names((await weRead(`encrypt:server:${style}:${cipher}:${keyWrap}`, policy, { allow: [] })).encrypted),
      ).toEqual(['Body']);
    });
  },
);

const GCM = 'encrypt:server:ski:aes256-gcm:rsa-oaep-mgf1p';
describe.each([
  ['sign-then-encrypt', `${RSA} ${GCM}`, 'encrypt-then-sign'],
  ['encrypt-then-sign', `${GCM} ${RSA}`, 'sign-then-encrypt'],
])('%s', (wanted, steps, other) => {
  const policy = { sign: SIGN, encrypt: ENCRYPT, order: wanted };
  test('WSS4J reads ours', async () => expectFindings(await theyRead(policy), ['decrypted:Body', ...signed(SIGNED)]));
  test("we read WSS4J's", async () => expect((await weRead(steps, policy)).bodySigned).toBe(true));
  test('the other order is refused', () => expectRefusal(weRead(steps, { ...policy, order: other }), 'policy-not-met'));
});

describe.each([
  ['Signature', 'signature', 'signature'],
  ['UsernameToken', 'usernameToken', 'username'],
  ['Account', ACCOUNT, 'account'],
  ['Card', CARD, 'card'],
])('an encrypted %s', (name, part, theirName) => {
  const policy = { tokens: [{ kind: 'username' }], sign: SIGN, encrypt: { token: X509, parts: [part] } };
  test.each(['sign-then-encrypt', 'encrypt-then-sign'])('WSS4J reads ours, %s', async (wanted) => {
    const findings = await theyRead({ ...policy, order: wanted }, { tokens: [await credential(pki.client), alice()] });
    expectFindings(findings, ['username', 'signed:Body', `decrypted:${name}`]);
  });
  test("we read WSS4J's, whose ReferenceList is outside the EncryptedKey", async () => {
    const message = await weRead(`username:text ${RSA} encrypt-parts:server:aes128-gcm:${theirName}`, policy);
    expect(names(message.encrypted)).toEqual([name]);
  });
});

describe.each(['text', 'digest'])('a %s password', (password) => {
  const policy = { tokens: [{ kind: 'username', password }] };
  test('WSS4J reads ours', async () => expect(await theyRead(policy, { tokens: [alice()] })).toEqual(['username']));
  test('WSS4J refuses a wrong one', () =>
    expect(theyRead(policy, { tokens: [alice({ password: 'x' })] })).rejects.toThrow(/authenticated/));
  test("we read WSS4J's", async () => {
    expect((await weRead(`username:${password}`, policy)).identity).toMatchObject({
      name: 'alice',
      roles: ['Tellers'],
    });
  });
});

describe.each(['wse', 'salted'])("signing with a user's %s key", (key) => {
  const policy = { sign: { ...SIGN, token: { kind: 'username', key } } };
  test.each(['hmac-sha1', 'hmac-sha256', 'hmac-sha384', 'hmac-sha512'])(
    'WSS4J reads ours, with %s',
    async (signature) => {
      expectFindings(await theyRead(policy, { tokens: [alice()], algorithms: { signature } }), signed(SIGNED));
    },
  );
  test("we read WSS4J's", async () =>
    expect((await weRead(`timestamp username-sign:${key}`, policy)).identity.name).toBe('alice'));
});

test("WSS4J decrypts with a user's salted key", async () => {
  const policy = { encrypt: { ...ENCRYPT, token: { kind: 'username', key: 'salted' } } };
  expectFindings(await theyRead(policy, { tokens: [alice()] }), ['decrypted:Body']);
});

describe.each(['bst', 'issuer-serial', 'ski'])('the STR-Transform over a certificate given by %s', (style) => {
  const policy = {
    sign: { token: { ...X509, ...REFERENCES[style], id: 'c' }, parts: ['body', { token: 'c', transform: true }] },
  };
  test('WSS4J reads ours', async () =>
    expect((await theyRead(policy)).filter((each) => each.startsWith('signed:'))).toHaveLength(2));
  test("we read WSS4J's", async () =>
    expect((await weRead(`sign:client:${style}:rsa-sha256:sha256:body,str`, policy)).bodySigned).toBe(true));
});

describe('an endorsing signature', () => {
  const endorse = { token: { ...X509, subject: { prefix: 'C=US' } }, parts: ['signature'] };
  const policy = { sign: [{ ...SIGN, token: { ...X509, subject: 'CN=WSE2QuickStartClient' } }, endorse] };
  test('WSS4J reads ours', async () => {
    const tokens = [await credential(pki.server), await credential(pki.client)];
    expectFindings(await theyRead(policy, { tokens }), ['signed:Body', 'signed:Signature']);
  });
  test("we read WSS4J's", async () => {
    const { identities } = await weRead(`${RSA} sign:server:bst:rsa-sha256:sha256:signature`, policy);
    expect(names(identities.find(({ name }) => name.startsWith('C=US')).endorsed)).toContain('Body');
  });
});

describe.each(product(['2005/02', '200512'], ['hmac-sha1', 'hmac-sha256'], ['aes128-cbc', 'aes256-cbc']))(
  'keys derived from an encrypted key in %s, for %s and %s',
  (version, signature, cipher) => {
    const token = { kind: 'encryptedKey', derivedKeys: { version } };
    const policy = { sign: { ...SIGN, token }, encrypt: { ...ENCRYPT, token }, algorithms: { signature, cipher } };
    const steps = `timestamp derived:server:${version.replace('/', '-')}:${signature}:${cipher}`;
    test('WSS4J reads ours', async () => expectFindings(await theyRead(policy), ['decrypted:Body', ...signed(SIGNED)]));
    test("we read WSS4J's, and it proves nobody", async () => {
      expect(await weRead(steps, policy)).toMatchObject({ bodySigned: true, identity: undefined, identities: [] });
      await expectRefusal(weRead(steps, undefined), 'policy-not-met');
    });
  },
);

test.each([
  ['a prefix list', { inclusivePrefixes: ['soap', 'wsa', '#default'] }],
  ['OAEP with a SHA-256 digest and a SHA-1 mask', { oaepDigest: 'sha256' }],
])('WSS4J reads ours with %s', async (_, algorithms) => {
  expectFindings(await theyRead({ sign: SIGN, encrypt: ENCRYPT }, { algorithms }), ['decrypted:Body', 'signed:Body']);
});

test('SOAP 1.2 works both ways', async () => {
  const [policy, envelope] = [
    { sign: SIGN, encrypt: ENCRYPT },
    order({ soap: 'http://www.w3.org/2003/05/soap-envelope' }),
  ];
  expectFindings(await theyRead(policy, {}, envelope), ['decrypted:Body', 'signed:Body']);
  expect((await weRead(`${RSA} ${GCM}`, policy, {}, envelope)).soapVersion).toBe('1.2');
});

describe('a WSE policy file that signs and encrypts', async () => {
  const policy = await loadPolicy(driver('policies/sign-encrypt.xml'));
  test.each(['default', 'wse2'])('drives a message that WSS4J accepts, with the profile %s', async (profile) => {
    expectFindings(await theyRead(policy, { profile }), ['decrypted:Body', ...signed(SIGNED)]);
  });
  test.each([
    ...Object.keys(REFERENCES).map((style) => `timestamp sign:client:${style}:rsa-sha1:sha1 ${GCM}`),
    ...product(STYLES, CIPHERS, ['rsa-oaep-mgf1p', 'rsa-1_5']).map((row) => `${RSA} encrypt:server:${row.join(':')}`),
    `${RSA} encrypt:server:ski:aes192-cbc:rsa-1_5`,
    `${RSA} ${GCM}:signature`,
    `${GCM} ${RSA}`,
    `username:digest ${RSA} ${GCM}`,
  ])("accepts WSS4J's %s", async (steps) => {
    expect((await weRead(steps, policy)).identity.name).toBe('CN=WSE2QuickStartClient');
  });
  test.each([
    RSA,
    `timestamp ${GCM}`,
    `sign:client:bst:rsa-sha256:sha256 ${GCM}`,
    `timestamp username-sign:wse ${GCM}`,
  ])("refuses WSS4J's %s", (steps) => expectRefusal(weRead(steps, policy), 'policy-not-met'));
});
