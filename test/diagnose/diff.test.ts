import { sharedKey, username } from 'soapseal';
import { expect, test } from 'vitest';
import { renderComparison } from '../../src/diagnose/diff.js';
import { diffMessages } from '../../src/diagnose/public.js';
import { SOAP12 } from '../../src/soap/index.js';
import { ACCOUNT, CARD, credential, ENCRYPT, order, secured, SIGN } from '../support/messages.js';
import { testPki } from '../support/pki.js';

const { client, server } = testPki();
const tokens = [
  await credential(client),
  username({ name: 'alice', password: 'wonderland' }),
  sharedKey({ name: 'shop', secret: Buffer.alloc(32, 1) }),
];
const make = (policy, options = {}, envelope = order()) => secured(policy, { tokens, ...options }, envelope);
const BASE = { sign: SIGN, encrypt: ENCRYPT };
const signer = (fields) => ({ ...BASE, sign: { ...SIGN, token: { kind: 'x509', ...fields } } });
const withUser = (fields) => ({ ...BASE, tokens: [{ kind: 'username', ...fields }] });
const symmetric = (derivedKeys) => ({ sign: { ...SIGN, token: { kind: 'encryptedKey', derivedKeys } } });
const lines = ({ differences }) =>
  differences.map(({ kind, subject, ours, theirs }) => `${kind} | ${subject} | ${ours} | ${theirs}`);

test('ids, times, prefixes, keys, content and the order of references are ignored', async () => {
  const other = order({ id: 'uuid:2', body: '<Other/>' })
    .replace(/\bsoap(?=[:=])/g, 'S')
    .replace(/\bwsa(?=[:=])/g, 'a');
  const options = { tokens: [await credential(server)], now: new Date('2031-01-01'), lifetime: 60 };
  const theirs = await make({ ...BASE, sign: { ...SIGN, parts: SIGN.parts.toReversed() } }, options, other);
  const comparison = await diffMessages(await make(BASE), theirs);
  expect(comparison).toMatchObject({ differences: [], remarks: [] });
  expect(renderComparison(comparison)).toBe('No difference in tokens, references, algorithms or covered parts.\n');
});

test.each([
  ['tokens | UsernameToken | absent | present', BASE, withUser({})],
  [
    'tokens | UsernameToken: password | text | digest',
    withUser({ password: 'text' }),
    withUser({ password: 'digest' }),
  ],
  ['tokens | UsernameToken: Nonce | yes | no', withUser({}), withUser({ nonce: false })],
  ['tokens | X.509 certificate: PKIPath | no | yes', BASE, signer({ pkiPath: true })],
  ['tokens | X.509 certificate: in the message | yes | no', BASE, signer({ reference: 'ski' })],
  ['tokens | Timestamp | present | absent', BASE, { ...BASE, sign: { ...SIGN, parts: ['body', 'addressing'] } }],
  [
    'tokens | Signature: key | X.509 certificate | named key',
    BASE,
    { ...BASE, sign: { ...SIGN, token: { kind: 'sharedKey' } } },
  ],
  ['tokens | Signature: key | EncryptedKey | derived key from EncryptedKey', symmetric(false), symmetric(true)],
  ['tokens | derived key for signing: version | 200512 | 2005/02', symmetric(true), symmetric({ version: '2005/02' })],
  [
    'references | Signature: key reference | thumbprint | subject key identifier',
    signer({ reference: 'thumbprint' }),
    signer({ reference: 'ski' }),
  ],
  [
    'references | EncryptedKey: key reference | issuer and serial number | thumbprint',
    BASE,
    { ...BASE, encrypt: { ...ENCRYPT, token: { kind: 'x509', reference: 'thumbprint' } } },
  ],
  [
    'algorithms | Signature: algorithm | rsa-sha256 | rsa-sha512',
    BASE,
    { ...BASE, algorithms: { signature: 'rsa-sha512' } },
  ],
  ['algorithms | Signature: digest of Body | sha256 | sha1', BASE, { ...BASE, algorithms: { digest: 'sha1' } }],
  [
    'algorithms | Signature: canonicalization | exc-c14n | c14n',
    BASE,
    { ...BASE, algorithms: { canonicalization: 'c14n' } },
  ],
  [
    'algorithms | Signature: transforms of Body | exc-c14n | c14n',
    BASE,
    { ...BASE, algorithms: { transform: 'c14n' } },
  ],
  [
    'algorithms | encryption of Body content: cipher | aes256-gcm | aes128-cbc',
    BASE,
    { ...BASE, algorithms: { cipher: 'aes128-cbc' } },
  ],
  [
    'algorithms | EncryptedKey: key wrap | rsa-oaep-mgf1p | rsa-1_5',
    BASE,
    { ...BASE, algorithms: { keyWrap: 'rsa-1_5' } },
  ],
  ['algorithms | derived key for signing: length | 32 | 24', symmetric(true), symmetric({ signatureBytes: 24 })],
  [
    'parts | Signature: Account header | not signed | signed',
    BASE,
    { ...BASE, sign: { ...SIGN, parts: [...SIGN.parts, ACCOUNT] } },
  ],
  ['parts | Signature | present | absent', BASE, { encrypt: ENCRYPT }],
  ['parts | encryption of Body content | present | absent', BASE, { sign: SIGN }],
  [
    'parts | encryption of an element of Body/Order | absent | present',
    BASE,
    { ...BASE, encrypt: { ...ENCRYPT, parts: [CARD] } },
  ],
  [
    'parts | Envelope: order of protection | sign-then-encrypt | encrypt-then-sign',
    BASE,
    { ...BASE, order: 'encrypt-then-sign' },
  ],
])('%s', async (expected, ours, theirs) => {
  const found = lines(await diffMessages(await make(ours), await make(theirs)));
  expect(found).toContain(expected);
  if (/^(references|algorithms)/.test(expected)) expect(new Set(found.map((line) => line.split(' ')[0])).size).toBe(1);
});

test('the SOAP version, the role, the OAEP digest and the addressing version each differ alone', async () => {
  const from = async (...args) => lines(await diffMessages(await make(BASE), await make(BASE, ...args)));
  expect(await from({}, order({ soap: SOAP12 }))).toEqual(['envelope | Envelope: SOAP version | 1.1 | 1.2']);
  expect(await from({ role: 'urn:gate' })).toEqual([
    'envelope | Security header: role | the ultimate receiver | urn:gate',
  ]);
  expect(await from({ algorithms: { oaepDigest: 'sha256' } })).toEqual([
    'algorithms | EncryptedKey: OAEP digest | sha1 | sha256',
  ]);
  expect(await from({}, order().replace('2004/03', '2004/08'))).toContainEqual(
    expect.stringMatching(/^parts .* To header .*2004\/03.*2004\/08/),
  );
});

test('two signatures are paired by likeness, not by their order', async () => {
  const both = [SIGN, { token: { kind: 'sharedKey' }, parts: [ACCOUNT] }];
  expect(lines(await diffMessages(await make({ sign: both }), await make({ sign: both.toReversed() })))).toEqual([]);
});

test('mustUnderstand, prefix lists and a broken digest are remarks', async () => {
  const theirs = await make({ sign: SIGN }, { mustUnderstand: false, algorithms: { inclusivePrefixes: ['soap'] } });
  const { differences, remarks } = await diffMessages((await make({ sign: SIGN })).replace('4111', '4112'), theirs);
  expect(differences).toEqual([]);
  expect(remarks.map(({ subject }) => subject)).toEqual([
    'Security header: mustUnderstand',
    'Signature: inclusive namespaces',
    'errors that inspect finds',
  ]);
});
