import {
  certificateKeyInfo,
  ISSUER,
  keyInfoOf,
  mintAssertion,
  referenceTo,
  rsaKeyInfo,
  SAML2,
  withSignature,
} from '../../../test/support/saml.js';
import { AUTHENTICATION, CHECK, EXPIRED, SECURITY, TOKEN } from '../catalogue.js';
import { ADDRESSED, advisory, group, OVER_TLS, SIGNED, THE_CLIENT } from '../design.js';
import { bytesOf, ca, certify, client, partner, server, stranger, sts } from '../keys.js';
import * as m from '../markup.js';
import { madeBy } from '../peers.js';
import * as p from '../policies.js';
import { encryptedData, encryptedKey, PARTS, sign, signed } from '../protect.js';

let { valid, invalid } = group('saml', { basis: 'SAML Token Profile 1.1; SAML 2.0 Core' });

const AUDIENCE = 'urn:example:orders';
const ID = '_assertion';
const SUBJECT = { kind: 'issued', name: 'alice', roles: ['Tellers'] };
const trusting = (issuer = {}, ...others) => ({
  audience: AUDIENCE,
  issuers: [{ name: ISSUER, certificates: [sts], ...issuer }, ...others],
});
const samlToken = (version = '20') => p.sent('SamlToken', `WssSamlV${version}Token11`);
const BEARER = { ...OVER_TLS, policy: p.overTls('Signed', samlToken()), saml: trusting(), who: [SUBJECT] };

const unsigned = (spec = {}) => mintAssertion({ id: ID, audience: AUDIENCE, now: m.at(0), signed: false, ...spec });
function issued({ by = sts, ...spec } = {}) {
  const keyInfo = m.markupOf(certificateKeyInfo(by.cert), 'ds:X509Data');
  return sign(unsigned(spec), {
    by,
    keyInfo,
    id: 'issuer',
    parts: [ID],
    transforms: ['enveloped-signature', 'exc-c14n'],
    place: withSignature,
  });
}
const carrying = (assertion) => m.envelope({ security: m.timestamp() + assertion });
const bearing = (spec?) => madeBy('xmlsec1', carrying(issued(spec)));

const bearer = valid('bearer', 'A SAML 2.0 bearer assertion with a role', BEARER, bearing());
const xml = bearer.message;
const old = valid('bearer-1.1', 'A SAML 1.1 bearer assertion with two statements', BEARER, {
  message: bearing({ version: '1.1' }),
  policy: p.overTls('Signed', samlToken('11')),
});
const confirmed = valid(
  'confirmation-data',
  'SubjectConfirmationData has an end and this service as its Recipient',
  BEARER,
  bearing({ data: `NotOnOrAfter="${m.time(60)}" Recipient="${AUDIENCE}"` }),
);
const audiences = valid(
  'two-audiences',
  'One restriction names this service and another',
  BEARER,
  bearing({ audience: `urn:example:other</saml:Audience><saml:Audience>${AUDIENCE}` }),
);
const split = valid('comment-in-name', 'A comment splits the NameID, which is read whole', BEARER, {
  message: m.edit(bearing({ subject: 'alice.evil' }), 'alice.evil', 'alice<!---->.evil'),
  who: [{ ...SUBJECT, name: 'alice.evil' }],
  threat: 'ambiguity',
  advisory: true,
});
const hidden = encryptedData(issued(), { type: 'Element', keyInfo: encryptedKey() });
valid('encrypted', 'An EncryptedAssertion', BEARER, {
  message: madeBy('xmlsec1', carrying(m.element('saml:EncryptedAssertion', { 'xmlns:saml': SAML2 }, hidden))),
  keys: [server],
  encrypted: undefined,
});
const OTHER = { name: 'urn:fabrikam:sts', certificates: [partner] };
const two = valid('two-issuers', 'The assertion is from the second of two trusted issuers', BEARER, {
  message: bearing({ issuer: OTHER.name, by: partner }),
  saml: trusting({}, OTHER),
});

const LATE = { faults: [TOKEN, AUTHENTICATION, EXPIRED] };
const OWN = { threat: 'own-trust' };
invalid('subject-changed', 'The NameID is changed', split, 'saml', m.edit(split.message, '<!---->.evil', ''));
invalid('role-changed', 'An attribute is changed', old, 'saml', m.edit(old.message, 'Tellers', 'Owners'));
invalid('unsigned', 'A bearer assertion is not signed', bearer, 'saml', {
  message: carrying(unsigned()),
  threat: 'unproven-token',
});
invalid('self-issued', 'A stranger signs, with a certificate that copies the name of the issuer', bearer, 'saml', {
  message: bearing({ by: certify('false-sts', 'CN=Throwaway STS', { keyName: 'other', issuer: undefined }) }),
  ...OWN,
});
invalid('signed-by-client', 'A client of the trusted CA signs as the issuer', bearer, 'saml', {
  message: bearing({ by: client }),
  trust: [ca],
  ...OWN,
});
invalid('issuers-mixed', 'One trusted issuer signs in the name of the other', two, 'saml', {
  message: bearing({ by: partner }),
  threat: 'mixed-signers',
});
invalid(
  'issuer-unknown',
  "The issuer's key signs under a name that is not trusted",
  bearer,
  'saml',
  bearing({ issuer: 'urn:example:other' }),
);
invalid('expired', 'The assertion ended an hour ago', bearer, 'saml', {
  message: bearing({ now: m.at(-7200) }),
  ...LATE,
});
invalid('not-yet-valid', 'The assertion starts in an hour', bearer, 'saml', {
  message: bearing({ now: m.at(3600) }),
  ...LATE,
});
invalid('confirmation-expired', 'SubjectConfirmationData has ended', confirmed, 'saml', {
  message: bearing({ data: `NotOnOrAfter="${m.time(-3600)}" Recipient="${AUDIENCE}"` }),
  ...LATE,
});
invalid(
  'other-recipient',
  'SubjectConfirmationData names another Recipient',
  confirmed,
  'saml',
  bearing({ data: `NotOnOrAfter="${m.time(60)}" Recipient="urn:example:other"` }),
);
invalid(
  'other-audience',
  'The assertion is for another service',
  bearer,
  'saml',
  bearing({ audience: `${AUDIENCE}:other` }),
);
invalid(
  'second-restriction',
  'A second restriction leaves this service out',
  audiences,
  'saml',
  bearing({
    conditions: '<saml:AudienceRestriction><saml:Audience>urn:example:other</saml:Audience></saml:AudienceRestriction>',
  }),
);
invalid('no-audience', 'The assertion is for anyone', bearer, 'saml', advisory(bearing({ audience: null })));
invalid('unknown-condition', 'The assertion has a condition that nobody has defined', bearer, 'saml', {
  message: bearing({
    conditions:
      '<saml:Condition xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xmlns:x="urn:x" xsi:type="x:Weekdays"/>',
  }),
  threat: 'unenforced',
});
const genuine = m.markupOf(xml, 'saml:Assertion');
const forgery = withSignature(
  unsigned({ id: '_forged', subject: 'administrator' }),
  m.markupOf(genuine, 'ds:Signature'),
);
invalid('wrapped', "A forged assertion takes the genuine one's Signature, and holds it as Advice", bearer, 'saml', {
  message: carrying(
    m.edit(
      forgery,
      '</saml:Conditions>',
      (end) => `${end}<saml:Advice>${m.without(genuine, 'ds:Signature')}</saml:Advice>`,
    ),
  ),
  threat: 'wrapping',
  faults: [CHECK, SECURITY, TOKEN, AUTHENTICATION],
});
invalid('other-version', 'SAML 1.1 where the policy demands 2.0', bearer, 'policy', {
  message: old.message,
  threat: 'unenforced',
});
const reusable = valid('used-twice', 'A bearer assertion serves two orders', bearer, {
  earlier: [{ message: xml }],
  message: m.tampered(xml),
  threat: 'replay',
});
const once = bearing({ conditions: '<saml:OneTimeUse/>' });
invalid('one-time-use', 'An assertion for one use serves two orders', reusable, 'replay', {
  earlier: [{ message: once }],
  message: m.tampered(once),
  threat: 'replay',
});

({ valid, invalid } = group('saml', { basis: 'SAML Token Profile 1.1, Holder-of-key Subject Confirmation Method' }));
const proving = (assertion, key, version?) => sign(carrying(assertion), { keyInfo: referenceTo(ID, version), ...key });
const HOLDER = { ...BEARER, transport: undefined, signed: ADDRESSED, policy: p.signing({ initiator: samlToken() }) };
const certified = issued({ keyInfo: certificateKeyInfo(client.cert) });
const holder = valid(
  'holder-certificate',
  'The certificate in the assertion signs the message',
  HOLDER,
  proving(certified, {}),
);
valid('holder-rsa-key', 'The RSA key in a SAML 1.1 assertion signs the message', HOLDER, {
  message: proving(issued({ version: '1.1', keyInfo: rsaKeyInfo(client.cert) }), {}, '1.1'),
  policy: p.signing({ initiator: samlToken('11') }),
});
valid(
  'holder-direct-reference',
  'The signature refers to the assertion by its ID',
  HOLDER,
  proving(certified, {
    keyInfo: m.direct(`#${ID}`, undefined, 'http://docs.oasis-open.org/wss/oasis-wss-saml-token-profile-1.1#SAMLV2.0'),
  }),
);
const secret = bytesOf('proof key');
const TRUST = 'http://docs.oasis-open.org/ws-sx/ws-trust/200512';
const template = `<sp:RequestSecurityTokenTemplate xmlns:t="${TRUST}"><t:KeyType>${TRUST}/SymmetricKey</t:KeyType></sp:RequestSecurityTokenTemplate>`;
const issuedToken = p.sent('IssuedToken').replace('<wsp:Policy>', `${template}$&`);
const sealedKey = encryptedKey({ key: secret, keyInfo: m.markupOf(certificateKeyInfo(server.cert), 'ds:X509Data') });
const withSecret = issued({ keyInfo: keyInfoOf(sealedKey) });
const symmetric = valid('holder-secret', 'A proof key that is encrypted to the service signs the message', HOLDER, {
  message: proving(withSecret, { secret }),
  policy: p.policy(p.symmetric({ protection: issuedToken }), p.SIGNS),
  keys: [server],
});
const endorsing = valid('holder-endorses-timestamp', 'Over TLS, the proof key signs the Timestamp', symmetric, {
  message: proving(withSecret, { secret, parts: ['time'] }),
  policy: p.overTls('Endorsing', issuedToken),
  transport: { tls: true },
  signed: [],
});
const UNPROVEN = { threat: 'unproven-token' };
invalid('holder-other-key', 'A stranger signs under a captured assertion', holder, 'signature', {
  message: proving(certified, { by: stranger }),
  ...UNPROVEN,
});
invalid('holder-other-secret', 'Another secret signs under a captured assertion', symmetric, 'signature', {
  message: proving(withSecret, { secret: bytesOf('guess') }),
  ...UNPROVEN,
});
invalid('holder-as-bearer', 'A holder-of-key assertion is shown, and nothing is signed', endorsing, 'policy', {
  message: carrying(withSecret),
  ...UNPROVEN,
});
invalid('holder-key-as-secret', "The assertion's certificate serves as an HMAC secret", holder, 'key-kind', {
  message: proving(certified, { secret: client.der }),
  threat: 'key-confusion',
});
invalid(
  'proof-key-in-clear',
  'The assertion shows its proof key',
  symmetric,
  'saml',
  advisory(
    proving(issued({ keyInfo: keyInfoOf(`<t:BinarySecret xmlns:t="${TRUST}">${m.base64(secret)}</t:BinarySecret>`) }), {
      secret,
    }),
    { threat: 'leaks', faults: [TOKEN, SECURITY, AUTHENTICATION, 'wsse:UnsupportedSecurityToken'] },
  ),
);

({ valid, invalid } = group('saml', { basis: 'SAML Token Profile 1.1, Sender-vouches Subject Confirmation Method' }));
const vouching = (options = {}) =>
  signed({ parts: [...PARTS, ID], ...options }, { tokens: m.timestamp() + unsigned({ method: 'sender-vouches' }) });
const vouched = valid('sender-vouches', 'A gateway signs the assertion together with the Body', SIGNED, {
  message: vouching(),
  policy: p.signing({}, p.sp('SignedSupportingTokens', samlToken())),
  saml: trusting({ certificates: [client], vouchers: [client] }),
  who: [THE_CLIENT, SUBJECT],
});
invalid('vouched-unsigned', 'The signature leaves out the assertion', vouched, 'coverage', {
  message: vouching({ parts: PARTS }),
  faults: [AUTHENTICATION, SECURITY, CHECK],
  ...UNPROVEN,
});
invalid('vouched-by-another', 'A trusted signer who may not vouch signs it', vouched, 'saml', {
  message: vouching({ by: partner }),
  peers: [partner],
  faults: [AUTHENTICATION, TOKEN, SECURITY],
  ...OWN,
});
