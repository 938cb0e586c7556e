import * as wse from '../../../test/policy/wse2-files.js';
import { ALICE, ANONYMOUS, group, OVER_TLS, SEALED, SIGNED, THE_CLIENT, USERS } from '../design.js';
import { ca, partner, server } from '../keys.js';
import * as m from '../markup.js';
import { encrypt, encryptedKey, PARTS, referenceList, sign, signed, wss4j } from '../protect.js';
import { ENDPOINT, ORDERS, uriOf, WSA_WSE2, WSA_WSE3 } from '../uris.js';
import { endorse, maced, UNDER_KEY, withUser } from './bindings.js';
import { SHA1 } from './derived.js';
import { ticket, TICKETED } from './kerberos.js';

let { valid, invalid } = group('wse2', { basis: 'WSE 2.0 policy, assertions and operators', threat: 'unenforced' });

const OLD = { wsa: WSA_WSE2 };
const SIGN = 'timestamp sign:client:bst:rsa-sha256:sha256';
const ALL = wse.parts('wsp:Body() wse:Timestamp() wse:Addressing()');
const INTEGRITY = wse.integrity(wse.X509, ALL);
const plain = valid('integrity', 'Integrity over the Body, Timestamp and addressing of March 2004', SIGNED, {
  message: await wss4j(SIGN, OLD),
  policy: wse.wse2(INTEGRITY),
});
const stock = valid('defaults', "WSE 2.0's own algorithms: SHA-1, AES-128-CBC and RSA 1.5", SEALED, {
  message: await wss4j('timestamp sign:client:bst:rsa-sha1:sha1 encrypt:server:ski:aes128-cbc:rsa-1_5', OLD),
  policy: wse.wse2(INTEGRITY + wse.confidentiality(wse.token('x509', wse.subject('C=US, O=Coho Winery, CN=server')))),
  allow: ['sha1', 'cbc', 'rsa-1_5'],
  keys: [server, partner],
});
invalid(
  'other-recipient',
  "The Body is encrypted to the receiver's other certificate",
  stock,
  'policy',
  encrypt(signed({}, { ...OLD, tokens: m.timestamp() + encryptedKey({ to: partner, list: ['data'] }) }), 'soap:Body'),
);
const age = valid('message-age', 'Expires is as long after Created as MessageAge permits', plain, {
  policy: wse.wse2(`${INTEGRITY}<wssp:MessageAge Age="300"/>`),
});
invalid(
  'message-age-passed',
  'The Timestamp is fresh, and lasts a second longer than MessageAge',
  age,
  'policy',
  signed({}, { ...OLD, tokens: m.timestamp(m.time(0), m.time(301)) }),
);
const predicate = valid('predicate', 'The header that MessagePredicate lists is present', plain, {
  policy: wse.wse2(INTEGRITY + wse.predicate('wsp:Body() wsp:Header(wsa:To)')),
});
const noTo = signed({ parts: PARTS.slice(0, 3) }, { ...OLD, to: null });
invalid('predicate-unmet', 'The header that MessagePredicate lists is missing', predicate, 'policy', noTo);
const forbidding = valid('rejected', 'A header that the policy rejects is absent', plain, {
  policy: wse.wse2(INTEGRITY + wse.predicate('wsp:Header(wsa:FaultTo)', wse.usage('Rejected'))),
});
invalid(
  'rejected-present',
  'A header that the policy rejects is present and signed',
  forbidding,
  'policy',
  await wss4j(SIGN, {
    ...OLD,
    headers: '<wsa:FaultTo><wsa:Address>https://elsewhere.invalid/</wsa:Address></wsa:FaultTo>',
  }),
);
const algorithm = valid('algorithm', 'The signature has the Algorithm that the policy names', plain, {
  policy: wse.wse2(wse.integrity(wse.X509, ALL + wse.algorithm('AlgSignature', uriOf('rsa-sha256')))),
});
invalid('algorithm-other', 'The signature has another algorithm than the named one', algorithm, 'algorithms', {
  message: signed({ algorithm: 'rsa-sha384' }, OLD),
  threat: 'downgrade',
});
const password = await wss4j('username:digest', OLD);
const WITH_PASSWORD = { message: password, users: USERS, who: [ALICE], signed: [] };
const some = valid('one-or-more', 'A password meets the second child of OneOrMore', plain, {
  ...WITH_PASSWORD,
  policy: wse.wse2(wse.operator('OneOrMore', INTEGRITY, wse.USER)),
});
invalid('one-or-more-none', 'No child of OneOrMore is met', some, 'policy', m.without(password, 'wsse:UsernameToken'));
const both = await wss4j(`username:digest ${SIGN}`, OLD);
const one = valid('exactly-one', 'A signature meets one child of ExactlyOne', plain, {
  users: USERS,
  policy: wse.wse2(wse.operator('ExactlyOne', INTEGRITY, wse.USER)),
});
invalid('exactly-one-both', 'Both children of ExactlyOne are met', one, 'policy', { message: both, advisory: true });
const all = valid('all', 'A signature and a password meet All', one, {
  message: both,
  who: [THE_CLIENT, ALICE],
  policy: wse.wse2(wse.operator('All', INTEGRITY, wse.USER)),
});
invalid('all-but-one', 'The password that All demands is missing', all, 'policy', plain.message);
const hidden = valid('encrypted-user', 'Confidentiality covers the UsernameToken', SEALED, {
  ...WITH_PASSWORD,
  message: await wss4j('username:text encrypt-parts:server:aes128-gcm:username', OLD),
  policy: wse.wse2(wse.USER + wse.confidentiality(wse.X509, wse.parts('wse:UsernameToken()'))),
  encrypted: ['UsernameToken'],
});
invalid('user-in-clear', 'The UsernameToken is in the clear', hidden, 'coverage', {
  message: await wss4j('username:text', OLD),
  threat: 'leaks',
});

({ valid, invalid } = group('wse2', { basis: 'WSE 2.0 policy, mappings', threat: 'policy-choice' }));
const PUBLIC = 'https://orders.invalid/public';
const mapping = (id) => `<request policy="${id}"/><response policy=""/><fault policy=""/>`;
const mappings =
  `<endpoint uri="${ENDPOINT}"><operation requestAction="${ORDERS}/Place">${mapping('#signed')}</operation></endpoint>` +
  `<endpoint uri="${PUBLIC}"><defaultOperation>${mapping('')}</defaultOperation></endpoint>`;
const mapped = valid('mapped', 'The endpoint and action are mapped to Integrity', plain, {
  policy: wse.policyDocument(mappings, { signed: INTEGRITY }),
  endpoint: ENDPOINT,
});
const open = valid('mapped-to-nothing', 'Another endpoint is mapped to no policy', mapped, {
  message: m.envelope({ ...OLD, security: null, to: PUBLIC }),
  endpoint: PUBLIC,
  peers: [],
  who: [],
  signed: [],
});
invalid(
  'to-picks-policy',
  'A message that is addressed to the open endpoint arrives at the protected one',
  open,
  'routing',
  { endpoint: ENDPOINT },
);
invalid(
  'unmapped-action',
  'A signed message has an action that is not mapped',
  mapped,
  'routing',
  signed({}, { ...OLD, action: `${ORDERS}/Other` }),
);

({ valid, invalid } = group('wse3', { basis: 'WSE 3.0 policy, turnkey security assertions' }));
const NEW = { wsa: WSA_WSE3 };
const turnkey = (name, settings = '', more = '') =>
  wse.wse3(`<policy name="Orders">${more}<${name} ${settings}/></policy>`);
const UNDERIVED =
  'establishSecurityContext="false" requireDerivedKeys="false" requireSignatureConfirmation="false" messageProtectionOrder="SignBeforeEncrypt"';
const hideBody = (xml, options = UNDER_KEY) => encrypt(xml, 'soap:Body', options);
const SECRET = { ...ANONYMOUS, encrypted: ['Body'] };
const overTls = valid(
  'username-over-transport',
  'usernameOverTransportSecurity, for a role that authorization allows',
  OVER_TLS,
  {
    message: await wss4j('timestamp username-fresh', NEW),
    policy: turnkey(
      'usernameOverTransportSecurity',
      '',
      '<authorization><allow role="Tellers"/><deny user="*"/></authorization>',
    ),
    users: USERS,
    who: [ALICE],
  },
);
invalid('denied', 'A user whom authorization denies', overTls, 'policy', {
  message: m.edit(m.edit(overTls.message, '>alice<', '>bob<'), 'wonderland', 'builder'),
  threat: 'unenforced',
});
const anonymous = valid('anonymous-for-certificate', 'anonymousForCertificateSecurity', SECRET, {
  message: hideBody(maced(referenceList('data'), {}, NEW)),
  policy: turnkey('anonymousForCertificateSecurity', UNDERIVED),
});
valid('username-for-certificate', 'usernameForCertificateSecurity', SECRET, {
  message: hideBody(withUser(undefined, referenceList('data', 'hidden'), NEW)),
  policy: turnkey('usernameForCertificateSecurity', UNDERIVED),
  users: USERS,
  who: [ALICE],
  encrypted: ['Body', 'UsernameToken'],
});
const mutual = valid('mutual-certificate-11', 'mutualCertificate11Security', SECRET, {
  message: hideBody(endorse(maced(referenceList('data') + m.certificateToken(), {}, NEW))),
  policy: turnkey('mutualCertificate11Security', UNDERIVED),
  trust: [ca],
  who: [THE_CLIENT],
});
invalid('not-endorsed', 'An anonymous message under mutualCertificate11Security', mutual, 'policy', {
  message: anonymous.message,
  threat: 'own-trust',
});
valid('mutual-certificate-10', 'mutualCertificate10Security', SEALED, {
  message: await wss4j('timestamp sign:client:bst:rsa-sha1:sha1 encrypt:server:ski:aes256-cbc:rsa-oaep-mgf1p', NEW),
  policy: turnkey('mutualCertificate10Security', UNDERIVED),
});
const { token, secret, keyInfo } = ticket({ type: 17 });
valid('kerberos', 'kerberosSecurity', TICKETED, {
  message: hideBody(
    sign(m.envelope({ ...NEW, security: m.timestamp() + token + referenceList('data') }), { secret, keyInfo, ...SHA1 }),
    { key: secret, keyInfo, cipher: 'aes128-cbc' },
  ),
  policy: turnkey('kerberosSecurity', UNDERIVED),
  encrypted: ['Body'],
});
