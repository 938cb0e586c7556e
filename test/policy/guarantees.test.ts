import { expect, test } from 'vitest';
import { checkPolicy } from '../../src/policy/tools/check.js';
import { CARD, ENCRYPT, SIGN, SOAP, X509 } from '../support/messages.js';

const KEY = { kind: 'encryptedKey', id: 'key' };
const ONE_WAY = { response: 'unprotected' };
const USER = { tokens: [{ kind: 'username', password: 'digest' }], ...ONE_WAY };
const signing = (token, ...more) => ({ token, parts: [...SIGN.parts, ...more] });
const hiding = (token, ...parts) => ({ token, parts });
const ENDORSED = { sign: [signing(KEY), { token: X509, id: 'endorsement', parts: ['signature'] }], ...ONE_WAY };
const SHARED = { sign: signing({ kind: 'sharedKey' }) };

const context = (more) => ({ sign: signing({ kind: 'securityContext', ...more }), addressing: true });
const signedEndorsing = (token) => ({
  tokens: [{ ...token, id: 'who' }],
  sign: [signing(KEY, { token: 'who' }), { token: 'who', id: 'endorsement', parts: ['signature'] }],
  encrypt: hiding('key', 'body'),
  ...ONE_WAY,
});
const BOOTSTRAP = { sign: SIGN, encrypt: hiding(X509, 'body', 'signature') };
const byAction = (more) => ({
  operations: ['urn:a', 'urn:b'].map((action) => ({ action, sign: SIGN, ...ONE_WAY, ...more })),
});

const COPIED_TOKEN = /nothing ties a UsernameToken/;
const COPIED_BODY = /another client can submit/;
const UNTIED = /nothing ties a reply/;
const COPIED_ID = /only a MessageID/;

test.each([
  ['a signed password in clear', COPIED_TOKEN, { ...USER, sign: signing(X509, 'usernameToken') }, { transport: 'tls' }],
  [
    'a password that is encrypted with an unsigned Body',
    COPIED_TOKEN,
    { ...USER, encrypt: hiding(X509, 'usernameToken', 'body') },
    { sign: signing(KEY), encrypt: hiding('key', 'usernameToken', 'body') },
  ],
  [
    'a Body that is only encrypted',
    /covers the Body/,
    { encrypt: ENCRYPT, ...ONE_WAY },
    { sign: signing(KEY), encrypt: hiding('key', 'body') },
  ],
  [
    'a password that signs only the Timestamp',
    COPIED_TOKEN,
    { ...USER, sign: [SIGN, hiding('username', 'timestamp')] },
    { sign: [SIGN, hiding('username', 'signature')] },
  ],
  [
    'an encrypted password beside a clear signature',
    COPIED_BODY,
    { ...USER, sign: SIGN, encrypt: hiding(X509, 'usernameToken', 'body') },
    { encrypt: hiding(X509, 'usernameToken', 'body', 'signature') },
  ],
  [
    'an endorsing key that is signed, but is not in the message',
    COPIED_BODY,
    signedEndorsing({ kind: 'securityContext', include: false }),
    signedEndorsing({ kind: 'securityContext', include: true }),
  ],
  [
    'an encrypted certificate beside a clear signature',
    COPIED_BODY,
    { sign: SIGN, encrypt: hiding(X509, 'body', { token: 'x509' }), ...ONE_WAY },
    { encrypt: hiding(X509, 'body', 'signature') },
  ],
  [
    'a password that is encrypted without the signature',
    COPIED_TOKEN,
    { ...USER, sign: SIGN, encrypt: hiding(X509, 'usernameToken') },
    { encrypt: hiding(X509, 'usernameToken', 'signature') },
  ],
  [
    'a password that is not under the signing key',
    COPIED_TOKEN,
    { ...USER, sign: signing(KEY), encrypt: hiding(X509, 'usernameToken') },
    { encrypt: hiding('key', 'usernameToken') },
  ],
  [
    'an encrypted Body under a clear signature',
    COPIED_BODY,
    { sign: SIGN, encrypt: ENCRYPT, order: 'sign-then-encrypt', ...ONE_WAY },
    { encrypt: hiding(X509, 'body', 'signature') },
  ],
  [
    'an endorsement in clear',
    COPIED_BODY,
    { ...ENDORSED, encrypt: hiding('key', 'body', 'signature') },
    { encrypt: hiding('key', 'body', { signature: 'endorsement' }) },
  ],
  [
    'an endorser whom the key does not sign',
    COPIED_BODY,
    { ...ENDORSED, encrypt: hiding('key', 'body') },
    { sign: [signing(KEY, { token: 'x509' }), ENDORSED.sign[1]] },
  ],
  [
    'a reply with no signed RelatesTo',
    UNTIED,
    { sign: { token: X509, parts: ['body', 'timestamp'] } },
    { signatureConfirmation: true },
  ],
  ['a reply under a shared key, with no MessageID', UNTIED, SHARED, { addressing: true }],
  [
    'a confirmation of an unsigned request',
    UNTIED,
    { encrypt: ENCRYPT, response: { sign: SIGN, signatureConfirmation: true } },
    { sign: SIGN, encrypt: hiding(X509, 'body', 'signature') },
  ],
  [
    'a signed RelatesTo for an unsigned MessageID',
    UNTIED,
    { sign: hiding({ kind: 'sharedKey' }, 'body'), addressing: true, response: { ...SHARED, addressing: true } },
    SHARED,
  ],
  [
    'a reply from an unnamed certificate',
    /any certificate that/,
    { sign: SIGN, signatureConfirmation: true },
    { response: { sign: signing({ ...X509, subject: 'CN=server' }), signatureConfirmation: true } },
  ],
  [
    'a reply with only a Timestamp',
    /need not be signed/,
    { sign: SIGN, response: { timestamp: true } },
    { response: 'unprotected' },
  ],
  ['a reply under a certificate', COPIED_ID, { sign: SIGN, addressing: true }, { signatureConfirmation: true }],
  [
    'an element that is signed alone',
    /can be moved/,
    { sign: hiding(X509, CARD), ...ONE_WAY },
    { sign: signing(X509, { xpath: '/s:Envelope/s:Body//o:Card', namespaces: { ...CARD.namespaces, s: SOAP } }) },
  ],
  [
    'an element that may stand in a header',
    /can be moved/,
    { sign: signing(X509, CARD, 'headers'), ...ONE_WAY },
    { sign: signing(X509, 'headers') },
  ],
  [
    'a Timestamp that is signed apart',
    /apart from the Body/,
    { sign: [hiding(X509, 'body'), hiding(X509, 'timestamp')], ...ONE_WAY },
    { sign: [hiding(X509, 'body'), hiding(X509, 'timestamp', 'signature')] },
  ],
  [
    'addressing that only an anonymous key signs',
    /apart from the Body/,
    { sign: [signing(KEY), hiding(X509, 'body')], ...ONE_WAY },
    ENDORSED,
  ],
  [
    'a fault that confirms nothing',
    UNTIED,
    { sign: SIGN, response: { sign: SIGN, signatureConfirmation: true }, fault: { sign: SIGN } },
    { fault: { sign: SIGN, signatureConfirmation: true } },
  ],
  ["WSE 2's handshake", /context afresh/, context({ version: '2004/04' }), { transport: 'tls' }],
  [
    "a handshake that rests on the issuer's key",
    /key of its own context/,
    context({ bootstrap: BOOTSTRAP, entropy: { client: false, server: true } }),
    context({ bootstrap: { ...BOOTSTRAP, signatureConfirmation: true } }),
  ],
  ['operations with an unsigned action', /only the action/, byAction({}), byAction({ addressing: true })],
])('%s gets a warning, which its remedy ends', async (_, warning, policy, remedy) => {
  const texts = async (definition) =>
    (await checkPolicy(JSON.stringify(definition))).map(({ text }) => text).join('\n');
  expect(await texts(policy)).toMatch(warning);
  expect(await texts({ ...policy, ...remedy })).not.toMatch(
    new RegExp(`${warning.source}|ties|submit|moved|another|error`),
  );
});
