import * as wse from '../../../test/policy/wse2-files.js';
import { AUTHENTICATION, CHECK, EXPIRED, SECURITY, TOKEN, UNSUPPORTED } from '../catalogue.js';
import { ADDRESSED, advisory, ALICE, group, NOTHING, OVER_TLS, SIGNED, THE_CLIENT, USERS } from '../design.js';
import * as m from '../markup.js';
import * as p from '../policies.js';
import { encrypt, referenceList, saltedUser, sign, wseUserKey, wss4j, zeep } from '../protect.js';

let { valid, invalid } = group('username', { basis: 'UsernameToken Profile 1.1, Usernames and Passwords' });

const overTls = (...nested) => p.overTls('', p.sent('UsernameToken', ...nested), { timestamp: false });
const TEXT = { ...OVER_TLS, policy: overTls(), users: USERS, who: [ALICE] };
const DIGEST = { ...TEXT, policy: overTls('HashPassword') };
export const carrying = (options) => m.envelope({ security: m.usernameToken(options) });
const clear = (options = {}) => carrying({ type: 'Text', nonce: null, created: null, ...options });
const user = (name, password) => ({ users: { [name]: { password } }, who: [{ kind: 'username', name }] });
const BOB = { kind: 'username', name: 'bob' };
const ZEEP = { username: 'alice', password: 'wonderland' };

const text = valid('text', 'A text password', TEXT, await wss4j('username:text'));
export const digest = valid('digest', 'A password digest', DIGEST, await wss4j('username:digest'));
export const fresh = valid(
  'text-with-nonce',
  'A text password with a Nonce and Created',
  TEXT,
  await wss4j('username-fresh'),
);
valid(
  'zeep-digest',
  'A digest over a Created time that ends in +00:00',
  DIGEST,
  zeep({ username: { ...ZEEP, use_digest: true } }),
);
valid('zeep-timestamp', 'A text password after a Timestamp that has no Id', TEXT, {
  message: zeep({ timestamp: true, username: ZEEP }),
  policy: p.overTls('Signed', p.sent('UsernameToken')),
});
valid('unicode', 'A name and a digested password outside ASCII', DIGEST, {
  ...user('zoë', 'mot de passé ✓'),
  message: zeep({ username: { username: 'zoë', password: 'mot de passé ✓', use_digest: true } }),
});
valid('markup-in-password', 'A text password holds characters that are escaped', TEXT, {
  ...user('carol', '</a> & "b"'),
  message: zeep({ username: { username: 'carol', password: '</a> & "b"' } }),
  threat: 'injection',
});
valid('with-signature', 'A password beside a signature by a certificate', SIGNED, {
  message: zeep({
    timestamp: true,
    username: { ...ZEEP, use_digest: true },
    signature: 'BinarySignature',
    hash: 'SHA256',
  }),
  policy: p.policy(
    p.asymmetric(),
    p.parts('Signed', p.BODY),
    p.sp('SupportingTokens', p.sent('UsernameToken', 'HashPassword')),
  ),
  users: USERS,
  who: [THE_CLIENT, ALICE],
  signed: ['Body'],
});
valid('no-type', 'A Password with no Type is text', TEXT, advisory(clear({ type: null })));
valid(
  'digest-without-nonce',
  'A digest of the password alone',
  DIGEST,
  advisory(carrying({ nonce: null, created: null }), {
    policy: { tokens: [{ kind: 'username', password: 'digest' }] },
  }),
);
const split = valid(
  'comment-in-name',
  'A comment splits the user name, which is read whole',
  TEXT,
  advisory(clear({ name: 'al<!---->ice' }), { threat: 'ambiguity' }),
);

const SAME_FAULT = { threat: 'leaks' };
invalid('text-wrong', 'The text password is wrong', text, 'password', {
  message: m.edit(text.message, 'wonderland', 'wonderlanD'),
  ...SAME_FAULT,
});
invalid('unknown-user', 'An unknown user gets the fault of a wrong password', text, 'password', {
  message: m.edit(text.message, '>alice<', '>mallory<'),
  ...SAME_FAULT,
});
invalid(
  'text-prefix',
  'The password is only the start of the right one',
  text,
  'password',
  m.edit(text.message, 'wonderland', 'wonder'),
);
invalid(
  'text-padded',
  'The password has a space after it',
  text,
  'password',
  m.edit(text.message, 'wonderland', 'wonderland '),
);
invalid('text-empty', 'The password is empty', text, 'password', m.edit(text.message, 'wonderland', ''));
invalid('others-password', "Bob gives Alice's password", text, 'password', m.edit(text.message, '>alice<', '>bob<'));
invalid('name-cut-by-comment', 'The name is that of a user up to a comment', split, 'password', {
  message: clear({ name: 'alice<!---->.evil' }),
  threat: 'ambiguity',
});
invalid('property-name', 'The name is that of a built-in property, and the password "undefined"', text, 'password', {
  message: clear({ name: 'constructor', password: 'undefined' }),
  threat: 'injection',
});
invalid('digest-wrong', 'The digest is of another password', digest, 'password', carrying({ password: 'guess' }));
invalid(
  'digest-unknown-user',
  'An unknown user gives the digest of an empty password',
  digest,
  'password',
  carrying({ name: 'mallory', password: '' }),
);
invalid(
  'digest-nonce-changed',
  'The Nonce is changed under the digest',
  digest,
  'password',
  m.editBytes(digest.message, 'wsse:Nonce', () => m.NONCE),
);
invalid(
  'digest-created-changed',
  'Created is moved on under the digest',
  digest,
  'password',
  m.edit(digest.message, '00:00:00', '00:00:05'),
);
invalid('digest-stale', 'The token was created an hour ago', digest, 'timestamp', {
  after: 3600,
  faults: [EXPIRED, AUTHENTICATION],
});
invalid('digest-future', 'The token will be created in an hour', digest, 'timestamp', {
  after: -3600,
  faults: [EXPIRED, AUTHENTICATION],
});
invalid(
  'created-in-nonce',
  'Created is moved to the end of the Nonce, which keeps the digest right for ever',
  digest,
  'token-syntax',
  {
    message: carrying({ nonce: Buffer.concat([m.NONCE, Buffer.from(m.time(-86_400))]), created: null }),
    threat: 'replay',
    advisory: true,
  },
);
invalid('no-password', 'The token has a name and no password', text, 'policy', {
  message: m.without(text.message, 'wsse:Password'),
  threat: 'unproven-token',
});
invalid('two-names', 'The token has a second Username', text, 'token-syntax', {
  message: m.edit(text.message, '</wsse:Username>', '$&<wsse:Username>bob</wsse:Username>'),
  threat: 'ambiguity',
  advisory: true,
});
invalid('no-name', 'The token has no Username', text, 'token-syntax', m.without(text.message, 'wsse:Username'));
invalid('type-unknown', 'The Password is of a type that nobody has defined', text, 'password', {
  message: m.edit(text.message, '#PasswordText', '#PasswordOther'),
  faults: [UNSUPPORTED, TOKEN, AUTHENTICATION, SECURITY],
});

({ valid, invalid } = group('username', {
  basis: 'WS-SecurityPolicy 1.3, UsernameToken Assertion',
  threat: 'unenforced',
}));
invalid('text-for-digest', 'A text password where the policy demands a digest', digest, 'policy', fresh.message);
invalid('absent', 'The Security header has no token', text, 'policy', m.without(text.message, 'wsse:UsernameToken'));
const sp13 = (name) => `<sp13:${name} xmlns:sp13="http://docs.oasis-open.org/ws-sx/ws-securitypolicy/200802"/>`;
const demanded = valid('nonce-and-created-demanded', 'The policy demands a Nonce and Created', fresh, {
  policy: overTls(sp13('Created'), sp13('Nonce')),
});
invalid('nonce-missing', 'The demanded Nonce is missing', demanded, 'policy', m.without(fresh.message, 'wsse:Nonce'));
invalid(
  'created-missing',
  'The demanded Created is missing',
  demanded,
  'policy',
  m.without(fresh.message, 'wsu:Created'),
);
const nameOnly = valid('name-only', 'Under NoPassword, a name is taken and proves nobody', TEXT, {
  policy: overTls('NoPassword'),
  message: clear({ password: null }),
  who: [],
});
invalid('password-unwanted', 'A password is sent under NoPassword', nameOnly, 'policy', text.message);

({ valid, invalid } = group('username', { basis: 'UsernameToken Profile 1.1, Key Derivation' }));
const KEYED = { ...NOTHING, users: USERS, who: [ALICE], signed: ADDRESSED };
const keyedBy = ({ token, ...key }) =>
  sign(m.envelope({ security: m.timestamp() + token }), { ...key, algorithm: 'hmac-sha1', digest: 'sha1' });
const salted = valid('salted', 'A signature by the salted key', KEYED, {
  message: await wss4j('timestamp username-sign:salted'),
  policy: p.policy(p.symmetric({ suite: 'Basic128', protection: p.sent('UsernameToken') }), p.SIGNS),
});
valid(
  'salted-default-iterations',
  'With no Iteration, the key takes 1,000 rounds',
  salted,
  advisory(keyedBy(saltedUser())),
);
valid('salted-more-iterations', 'The key takes 4,096 rounds', salted, keyedBy(saltedUser({ iterations: 4096 })));
const cipherKey = saltedUser({ use: 2, iterations: 1000 });
const hidden = { key: cipherKey.secret.subarray(0, 16), cipher: 'aes128-cbc', keyInfo: m.toUser };
valid('salted-encryption', 'The Body is encrypted under the salted key, which proves nobody', NOTHING, {
  message: encrypt(m.envelope({ security: cipherKey.token + referenceList('data') }), 'soap:Body', hidden),
  policy: {
    encrypt: { token: { kind: 'username', key: 'salted', unproven: true }, parts: ['body'] },
    algorithms: { cipher: 'aes128-cbc' },
  },
  users: USERS,
  encrypted: ['Body'],
});
const EITHER = { faults: [CHECK, AUTHENTICATION] };
invalid('salted-wrong-password', 'The key comes from another password', salted, 'signature', {
  message: keyedBy(saltedUser({ password: 'guess', iterations: 1000 })),
  ...EITHER,
});
invalid('salted-unknown-user', 'An unknown user signs with the key of an empty password', salted, 'signature', {
  message: keyedBy(saltedUser({ name: 'mallory', password: '', iterations: 1000 })),
  ...EITHER,
  threat: 'unproven-token',
});
invalid('salted-with-password', 'The token has both a Salt and a Password', salted, 'token-syntax', {
  message: keyedBy(saltedUser({ shown: 'wonderland', iterations: 1000 })),
  threat: 'leaks',
});
invalid(
  'salted-one-round',
  'The key takes one round',
  salted,
  'derivation',
  advisory(keyedBy(saltedUser({ iterations: 1 })), { threat: 'derivation' }),
);
invalid(
  'salted-many-rounds',
  'The key takes 200,000 rounds',
  salted,
  'limits',
  advisory(keyedBy(saltedUser({ iterations: 200_000 })), { threat: 'derivation', faults: [TOKEN, SECURITY] }),
);

({ valid, invalid } = group('username', { basis: 'WSE 2.0 policy, UsernameToken and its claims' }));
const signing = wse.wse2(wse.integrity(wse.USER, wse.parts('wsp:Body() wse:Timestamp() wse:Addressing()')));
valid('wse-key', "A signature by WSE's key, beside a password digest", KEYED, {
  message: await wss4j('timestamp username-sign:wse'),
  policy: signing,
  allow: ['sha1'],
});
const wseSigned = (password) =>
  keyedBy({ token: m.usernameToken({ password: null }), secret: wseUserKey(password), keyInfo: m.toUser });
const keyOnly = valid('wse-key-alone', "A signature by WSE's key proves a user who sends no password", KEYED, {
  message: wseSigned('wonderland'),
  policy: signing,
  allow: ['sha1'],
});
invalid('wse-key-wrong', "WSE's key comes from another password", keyOnly, 'signature', {
  message: wseSigned('guess'),
  ...EITHER,
});

({ valid, invalid } = group('claim', { basis: 'WSE 2.0 policy, UsernameToken and its claims', threat: 'unenforced' }));
const claiming = (claims) => ({ policy: wse.wse2(wse.token('username', claims)), transport: undefined });
const byBob = carrying({ name: 'bob', password: 'builder' });
const role = valid('role', 'The user has the role', digest, claiming('<wse:Role value="Tellers"/>'));
invalid('role-lacking', 'The user lacks the role', role, 'policy', byBob);
const prefix = valid(
  'user-prefix',
  'A user name matches by prefix unless the policy says otherwise',
  digest,
  claiming(wse.subject('ali')),
);
invalid('user-other', 'Another user does not have the prefix', prefix, 'policy', byBob);
const exact = valid('user-exact', 'The user name matches exactly', digest, {
  ...claiming(wse.subject('bob', 'MatchType="wssp:Exact"')),
  message: byBob,
  who: [BOB],
  users: { bob: USERS.bob, bobby: USERS.bob },
});
invalid(
  'user-longer',
  'The user name only starts with the exact one',
  exact,
  'policy',
  carrying({ name: 'bobby', password: 'builder' }),
);
const usePassword = (usage) =>
  claiming(`<wssp:UsePassword Type="wsse:Password${usage === 'Required' ? 'Digest' : 'Text'}" ${wse.usage(usage)}/>`);
const required = valid('use-password', 'UsePassword demands a digest', digest, usePassword('Required'));
invalid('use-password-text', 'A text password where UsePassword demands a digest', required, 'policy', fresh.message);
const rejected = valid(
  'use-password-rejected',
  'UsePassword forbids text, and a digest is sent',
  digest,
  usePassword('Rejected'),
);
invalid('use-password-forbidden', 'A text password where UsePassword forbids it', rejected, 'policy', {
  message: text.message,
  threat: 'leaks',
});
