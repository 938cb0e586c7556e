import { sharedKey, username } from 'soapseal';
import { expect, test } from 'vitest';
import { compare } from '../../src/diagnose/diff.js';
import { examine } from '../../src/diagnose/examine.js';
import { infer } from '../../src/diagnose/infer.js';
import { inferPolicy } from '../../src/diagnose/public.js';
import {
  ACCOUNT,
  CARD,
  credential,
  edit,
  ENCRYPT,
  expectRefusal,
  order,
  receipt,
  secured,
  SIGN,
  verified,
  X509,
} from '../support/messages.js';
import { testPki } from '../support/pki.js';
import { certificateKeyInfo, mintAssertion, referenceTo, secretKeyInfo } from '../support/saml.js';
import * as F from './foreign.js';
import { inspected } from './support.js';

const { client, server } = testPki();
const tokens = [
  await credential(client),
  username({ name: 'alice', password: 'wonderland' }),
  sharedKey({ name: 'shop', secret: Buffer.alloc(32, 1) }),
];
const KEY = {
  id: 'key',
  kind: 'encryptedKey',
  for: { kind: 'x509', reference: 'thumbprint' },
  derivedKeys: { version: '2005/02', signatureBytes: 24 },
};
const USER = { kind: 'username', password: 'text', nonce: false, created: false };
const WCF_USER = {
  tokens: [USER],
  sign: { token: KEY, parts: [...SIGN.parts, 'usernameToken'] },
  encrypt: { token: 'key', parts: ['body', 'usernameToken'] },
};

const POLICIES = {
  'a name without a password': { tokens: [{ kind: 'username', password: 'none', unproven: true }] },
  'a signed UsernameToken': { tokens: [USER], sign: { ...SIGN, parts: ['body', 'usernameToken'] } },
  'a signed certificate': { sign: { token: { ...X509, id: 'us' }, parts: ['body', { token: 'us' }] } },
  'the STR-Transform': {
    sign: { token: { ...X509, id: 'us', reference: 'ski' }, parts: ['body', { token: 'us', transform: true }] },
  },
  'an embedded certificate': { sign: { ...SIGN, token: { ...X509, reference: 'embedded' } } },
  'an element of the Body': {
    sign: { ...SIGN, parts: [CARD] },
    encrypt: { ...ENCRYPT, parts: [{ ...CARD, content: true }] },
  },
  'inclusive canonicalization': {
    sign: SIGN,
    algorithms: { canonicalization: 'c14n', transform: 'c14n', signature: 'rsa-pss-sha384' },
  },
  'a shared key': {
    sign: { ...SIGN, token: { kind: 'sharedKey' } },
    encrypt: { ...ENCRYPT, token: { kind: 'sharedKey' } },
  },
  'a wrapped key': { encrypt: { ...ENCRYPT, token: { kind: 'sharedKey' } }, algorithms: { keyWrap: 'kw-aes128' } },
  "keys derived from a password's": {
    sign: { ...SIGN, token: { kind: 'username', derivedKeys: { version: '2004/04' } } },
  },
  'one EncryptedKey for both': {
    sign: { ...SIGN, token: { id: 'key', kind: 'encryptedKey' } },
    encrypt: { ...ENCRYPT, token: 'key' },
  },
  'implied keys': {
    sign: { ...SIGN, token: { ...KEY, derivedKeys: { implied: true } } },
    encrypt: { ...ENCRYPT, token: 'key' },
  },
  'an endorsing signature': {
    sign: [
      { ...SIGN, token: KEY },
      { token: X509, parts: ['signature'] },
    ],
    encrypt: { ...ENCRYPT, token: 'key' },
  },
  'an encrypted UsernameToken': WCF_USER,
  'an encrypted UsernameToken and Signature': {
    ...WCF_USER,
    encrypt: { token: 'key', parts: ['body', 'usernameToken', 'signature'] },
  },
};
const NEED_THE_KEY = {
  'an encrypted header and element': {
    sign: { ...SIGN, parts: ['body', ACCOUNT] },
    encrypt: { ...ENCRYPT, parts: [ACCOUNT, CARD] },
  },
  'encrypted signatures': {
    sign: [
      { ...SIGN, token: KEY, id: 'main' },
      { token: X509, parts: ['signature'], id: 'endorsing' },
    ],
    encrypt: { token: 'key', parts: ['body', { signature: 'main' }, { signature: 'endorsing' }] },
  },
};

async function expectReproduced(original, options) {
  const sample = await examine(await secured(original, { tokens }), options);
  const ours = await secured(infer(sample).policy, { tokens });
  expect(compare(await inspected(ours, options), sample.inspection).differences).toEqual([]);
}

test.each(Object.entries(POLICIES))('a sample with %s is reproduced', (_, policy) => expectReproduced(policy, {}));

test.each(Object.entries({ ...POLICIES, ...NEED_THE_KEY }))(
  "a sample with %s is reproduced with the recipient's key",
  async (_, policy) => expectReproduced(policy, { tokens: [await credential(server)] }),
);

test('a sample that is encrypted to its own signer gives a policy for two parties', async () => {
  const sample = await examine(await secured({ sign: SIGN, encrypt: ENCRYPT }, { peers: [client.cert] }));
  expect(compare(await inspected(await secured(infer(sample).policy)), sample.inspection).differences).toEqual([]);
});

test('the policy is plain, names what the sample uses, and refuses a message that signs less', async () => {
  const { policy, notes } = await inferPolicy(
    await secured({ sign: { ...SIGN, parts: ['body', 'timestamp', ACCOUNT] } }, { lifetime: 60 }),
  );
  expect(policy).toEqual({
    version: 1,
    timestamp: { lifetime: 60 },
    sign: {
      token: { id: 'sender', kind: 'x509', include: true, reference: 'direct' },
      parts: ['body', 'timestamp', ACCOUNT],
      algorithms: { signature: 'rsa-sha256', digest: 'sha256', canonicalization: 'exc-c14n', transform: 'exc-c14n' },
    },
  });
  expect(notes.join('\n')).toMatch(
    /add "subject", such as the sample's "CN=WSE2QuickStartClient"[^]*Replies and faults/,
  );
  await expectRefusal(verified(await secured({ sign: SIGN }), policy), 'policy-not-met', /Account/);
});

test('the addressing headers that the sample signs are added to an envelope that lacks them', async () => {
  const { policy } = await inferPolicy(
    await secured({
      sign: {
        ...SIGN,
        parts: [{ header: 'MessageID', namespace: 'http://schemas.xmlsoap.org/ws/2004/03/addressing' }],
      },
    }),
  );
  const { signatures } = await inspected(await secured(policy, {}, receipt()));
  expect(signatures[0].references.map(({ part }) => part.name)).toEqual(['MessageID']);
});

test('the notes name what must be set outside the policy', async () => {
  const options = {
    role: 'urn:gate',
    mustUnderstand: false,
    algorithms: { oaepDigest: 'sha256', inclusivePrefixes: ['soap'] },
  };
  const { notes } = await inferPolicy(
    await secured({ sign: SIGN, encrypt: { ...ENCRYPT, parts: ['body', ACCOUNT] } }, options),
  );
  for (const hint of [
    '--role',
    'mustUnderstand: false',
    'oaepDigest',
    'inclusivePrefixes',
    'header whose name is unknown',
  ])
    expect(notes.join('\n')).toContain(hint);
});

const signedWith = (security, keyInfo) => F.envelope(security + F.signature(F.reference('#body'), keyInfo));

test.each([
  [{ kind: 'kerberos', form: 'gss' }, /serviceName/, signedWith(F.ticket, F.pointer('#ticket'))],
  [
    { kind: 'securityContext', version: '2005/02', derivedKeys: { version: '2005/02', signatureBytes: 24 } },
    /bootstrap/,
    signedWith(F.context + F.derived('key', '#context'), F.pointer('#key')),
  ],
  [
    { kind: 'issued', saml: '2.0', keyType: 'symmetric' },
    /"issuer"/,
    signedWith(mintAssertion({ id: 'a', keyInfo: secretKeyInfo(Buffer.alloc(32), server.cert) }), referenceTo('a')),
  ],
  [
    { kind: 'issued', saml: '1.1', keyType: 'public' },
    /"issuer"/,
    signedWith(
      mintAssertion({ id: 'a', version: '1.1', keyInfo: certificateKeyInfo(client.cert) }),
      referenceTo('a', '1.1'),
    ).replace('hmac-', 'rsa-'),
  ],
])('a signature by %o is inferred, with a note', async (token, note, sample) => {
  const { policy, notes } = await inferPolicy(sample);
  expect(policy.sign.token).toMatchObject(token);
  expect(policy.tokens).toBeUndefined();
  expect(notes.join('\n')).toMatch(note);
});

test('a bearer assertion is a further token, and its own signature is not ours to make', async () => {
  const { policy } = await inferPolicy(F.envelope(mintAssertion()));
  expect(policy).toEqual({ version: 1, tokens: [{ id: 'assertion', kind: 'issued', saml: '2.0', keyType: 'bearer' }] });
});

test('a sample with no security, or with an unknown algorithm, gives no policy', async () => {
  await expectRefusal(inferPolicy(order()), 'policy-unsupported', /no Security header/);
  await expectRefusal(
    inferPolicy(edit(await secured({ sign: SIGN }), 'rsa-sha256', 'rsa-md5')),
    'policy-unsupported',
    /rsa-md5/,
  );
});
