import {
  ADDRESSED,
  ALICE,
  ANONYMOUS,
  group,
  OVER_TLS,
  SEALED,
  SIGNED,
  THE_CLIENT,
  THE_PARTNER,
  USERS,
} from '../design.js';
import { ca, client, partner } from '../keys.js';
import * as m from '../markup.js';
import * as p from '../policies.js';
import { encrypt, encryptedKey, KEY, PARTS, referenceList, sign, signed, wss4j } from '../protect.js';
import { SHA1 } from './derived.js';
import { sealing } from './order.js';

let { valid, invalid } = group('suite', { basis: 'WS-SecurityPolicy 1.2, Algorithm Suite Property' });

const protect = (hash, cipher, wrap = 'rsa-oaep-mgf1p') =>
  wss4j(`timestamp sign:client:bst:rsa-sha1:${hash} encrypt:server:issuer-serial:${cipher}:${wrap}`);
const SUITES = [
  ['Basic256', 'sha1', 'aes256-cbc'],
  ['Basic192', 'sha1', 'aes192-cbc'],
  ['Basic128', 'sha1', 'aes128-cbc'],
  ['TripleDes', 'sha1', 'tripledes-cbc'],
  ['Basic256Rsa15', 'sha1', 'aes256-cbc', 'rsa-1_5'],
  ['Basic128Sha256Rsa15', 'sha256', 'aes128-cbc', 'rsa-1_5'],
  ['Basic256GCM', 'sha1', 'aes256-gcm'],
];
const suites = {};
for (const [suite, ...algorithms] of SUITES) {
  suites[suite] = valid(suite.toLowerCase(), `${suite}: ${algorithms.join(', ')}`, SEALED, {
    message: await protect(...algorithms),
    policy: sealing({ suite }),
  });
}
({ invalid } = group('suite', { basis: 'WS-SecurityPolicy 1.2, Algorithm Suite Property', threat: 'downgrade' }));
invalid('shorter-cipher', 'AES-128 under Basic256', suites.Basic256, 'algorithms', suites.Basic128.message);
invalid('rsa-1_5', 'RSA 1.5 under a suite that has OAEP', suites.Basic256, 'algorithms', suites.Basic256Rsa15.message);
invalid('cbc-for-gcm', 'CBC under a suite that has GCM', suites.Basic256GCM, 'algorithms', suites.Basic256.message);

({ valid, invalid } = group('transport', {
  basis: 'WS-SecurityPolicy 1.2, TransportBinding Assertion',
  threat: 'unenforced',
}));
const tls = valid('timestamp', 'A Timestamp over TLS', OVER_TLS, {
  message: await wss4j('timestamp'),
  policy: p.policy(p.transport()),
});
invalid('no-tls', 'The message does not come over TLS', tls, 'policy', { transport: { tls: false }, threat: 'leaks' });
invalid('no-timestamp', 'The demanded Timestamp is missing', tls, 'policy', m.without(tls.message, 'wsse:Security'));
const mutual = valid('client-certificate', 'TLS with the client certificate that the policy demands', tls, {
  policy: p.policy(p.transport({ https: p.sp('HttpsToken', 'RequireClientCertificate') })),
  transport: { tls: true, clientCertificate: true },
});
invalid('no-client-certificate', 'TLS without the client certificate', mutual, 'policy', { transport: { tls: true } });
const basic = valid('http-basic', 'The HTTP authentication that the policy demands', tls, {
  policy: p.policy(p.transport({ https: p.sp('HttpsToken', 'HttpBasicAuthentication') })),
  transport: { tls: true, httpAuthentication: 'basic' },
});
invalid('no-http-basic', 'No HTTP authentication', basic, 'policy', { transport: { tls: true } });
const endorsed = valid('endorsing-certificate', 'Over TLS, a certificate signs the Timestamp', OVER_TLS, {
  message: await wss4j('timestamp sign:client:bst:rsa-sha256:sha256:timestamp'),
  policy: p.overTls('Endorsing', p.sent('X509Token')),
  trust: [ca],
  peers: [client],
  who: [THE_CLIENT],
});
invalid('certificate-alone', 'The endorsing certificate is present and signs nothing', endorsed, 'policy', {
  message: m.without(endorsed.message, 'ds:Signature'),
  threat: 'unproven-token',
});

({ valid, invalid } = group('symmetric', { basis: 'WS-SecurityPolicy 1.2, SymmetricBinding Assertion' }));
const symmetric = (options = {}, ...more) => p.policy(p.symmetric({ suite: 'Basic256', ...options }), p.SIGNS, ...more);
export const MAC = { secret: KEY, keyInfo: m.toEncryptedKey, ...SHA1 };
export const UNDER_KEY = { keyInfo: m.toEncryptedKey };
const key = encryptedKey();
export const maced = (tokens = '', options = {}, message = {}) =>
  sign(m.envelope({ security: m.timestamp() + key + tokens, ...message }), { ...MAC, ...options });
const anonymous = valid('anonymous', 'A key that is encrypted to the service signs, and proves nobody', ANONYMOUS, {
  message: await wss4j('timestamp ephemeral'),
  policy: symmetric(),
});
const oneKey = valid('sign-and-encrypt', 'One key signs and encrypts', ANONYMOUS, {
  message: encrypt(maced(referenceList('data')), 'soap:Body', UNDER_KEY),
  policy: symmetric({}, p.ENCRYPTS),
  encrypted: ['Body'],
});
invalid('asymmetric-signature', 'A certificate signs where the protection token should', anonymous, 'policy', {
  message: signed({ algorithm: 'rsa-sha1', digest: 'sha1' }),
  trust: [ca],
  threat: 'unenforced',
});
const secondKey = encryptedKey({ id: 'second', key: Buffer.alloc(32, 2), list: ['data'] });
invalid('two-keys', 'One key signs and another encrypts', oneKey, 'policy', {
  message: encrypt(maced(secondKey), 'soap:Body', { key: Buffer.alloc(32, 2) }),
  threat: 'mixed-signers',
});

({ valid, invalid } = group('supporting', { basis: 'WS-SecurityPolicy 1.2, Supporting Tokens' }));
const user = m.usernameToken({ type: 'Text', nonce: null, created: null });
const hideUser = (xml) => encrypt(xml, 'wsse:UsernameToken', { ...UNDER_KEY, type: 'Element', id: 'hidden' });
export const withUser = (parts = [...PARTS, 'user'], list = referenceList('hidden'), message = {}) =>
  hideUser(maced(list + user, { parts }, message));
const WITH_USER = { ...ANONYMOUS, users: USERS, who: [ALICE], encrypted: ['UsernameToken'] };
const both = valid('signed-encrypted', 'A password is signed and encrypted', WITH_USER, {
  message: withUser(),
  policy: symmetric({}, p.sp('SignedEncryptedSupportingTokens', p.sent('UsernameToken'))),
});
invalid('password-unsigned', 'The encrypted password is not signed', both, 'coverage', {
  message: withUser(PARTS),
  threat: 'unenforced',
});
invalid('password-clear', 'The signed password is not encrypted', both, 'coverage', {
  message: maced(user, { parts: [...PARTS, 'user'] }),
  threat: 'leaks',
});
export const SIGN = 'sign:client:bst:rsa-sha256:sha256';
valid('encrypted', 'A password is encrypted and need not be signed', SEALED, {
  message: await wss4j(`username:text timestamp ${SIGN} encrypt-parts:server:aes256-cbc:username`),
  policy: p.signing({}, p.sp('EncryptedSupportingTokens', p.sent('UsernameToken'))),
  users: USERS,
  who: [THE_CLIENT, ALICE],
  encrypted: ['UsernameToken'],
});
const digest = m.usernameToken();
const signedUser = valid('signed', 'A password digest is signed', SIGNED, {
  message: signed({ parts: [...PARTS, 'user'] }, { tokens: m.timestamp() + digest }),
  policy: p.signing({}, p.sp('SignedSupportingTokens', p.sent('UsernameToken', 'HashPassword'))),
  users: USERS,
  who: [THE_CLIENT, ALICE],
});
invalid('digest-unsigned', 'The password digest is not signed', signedUser, 'coverage', {
  message: signed({}, { tokens: m.timestamp() + digest }),
  threat: 'unenforced',
});
export const endorse = (xml, parts = ['signature']) =>
  sign(xml, { id: 'endorsement', parts, algorithm: 'rsa-sha1', digest: 'sha1' });
const ENDORSED = { ...ANONYMOUS, trust: [ca], who: [THE_CLIENT] };
const endorsing = (kind, ...more) => symmetric({}, p.sp(`${kind}SupportingTokens`, p.sent('X509Token'), ...more));
const certificate = m.certificateToken();
const mutual11 = valid('endorsing', "The client's certificate signs the message signature", ENDORSED, {
  message: endorse(maced(certificate)),
  policy: endorsing('Endorsing'),
});
invalid('endorses-timestamp', 'The certificate signs the Timestamp, and not the signature', mutual11, 'coverage', {
  message: endorse(maced(certificate), ['time']),
  threat: 'mixed-signers',
});
invalid(
  'endorsement-lifted',
  'The endorsement is lifted onto another order under the same key',
  mutual11,
  'signature',
  {
    message: m.append(
      maced(certificate, {}, { body: m.tampered(m.ORDER) }),
      /<ds:Signature [^>]*"endorsement"[^]*<\/ds:Signature>/.exec(mutual11.message)[0],
    ),
    threat: 'mixed-signers',
  },
);
const signedEndorsing = valid('signed-endorsing', 'The endorsing certificate is signed in turn', ENDORSED, {
  message: endorse(maced(certificate, { parts: [...PARTS, 'cert'] })),
  policy: endorsing('SignedEndorsing'),
});
invalid('endorser-unsigned', 'The endorsing certificate is not signed', signedEndorsing, 'coverage', {
  message: mutual11.message,
  threat: 'unenforced',
});
const hideCertificate = (parts) =>
  encrypt(endorse(maced(referenceList('data') + certificate, { parts })), 'wsse:BinarySecurityToken', {
    ...UNDER_KEY,
    type: 'Element',
  });
const HIDDEN_ENDORSER = { ...ENDORSED, encrypted: ['BinarySecurityToken'] };
valid('endorsing-encrypted', 'The endorsing certificate is encrypted', HIDDEN_ENDORSER, {
  message: hideCertificate(PARTS),
  policy: endorsing('EndorsingEncrypted'),
});
valid('signed-endorsing-encrypted', 'The endorsing certificate is signed and encrypted', HIDDEN_ENDORSER, {
  message: hideCertificate([...PARTS, 'cert']),
  policy: endorsing('SignedEndorsingEncrypted'),
});
const second = (parts) =>
  sign(signed({}, { tokens: m.timestamp() + m.certificateToken(partner, 'other'), headers: m.ACCOUNT }), {
    by: partner,
    id: 'endorsement',
    keyInfo: m.toCertificate('other'),
    parts,
  });
const ownParts = valid('own-parts', 'An endorsing token signs a header of its own', SIGNED, {
  message: second(['signature', 'account']),
  policy: p.signing({}, p.sp('EndorsingSupportingTokens', p.sent('X509Token'), p.parts('Signed', p.ACCOUNT_HEADER))),
  peers: [client, partner],
  who: [THE_CLIENT, THE_PARTNER],
  signed: [...ADDRESSED, 'Account'],
});
invalid('own-parts-unsigned', 'The endorsing token leaves out its header', ownParts, 'coverage', {
  message: second(['signature']),
  threat: 'unenforced',
});
