import * as wse from '../../../test/policy/wse2-files.js';
import { advisory, group, holder, SIGNED, THE_CLIENT } from '../design.js';
import { ca, certify, CLIENT, client, partner } from '../keys.js';
import * as m from '../markup.js';
import * as p from '../policies.js';
import { signed } from '../protect.js';
import { citing } from './references.js';
import { plain } from './signature.js';

let { valid, invalid } = group('name', { basis: 'RFC 4514; RFC 5280, Distinguished Names', threat: 'certificates' });

const CITED = { ...SIGNED, policy: p.signing({ initiator: p.cited('RequireIssuerSerialReference') }) };
const issuedBy = (issuer, serial = client.serial) => citing(m.byIssuerSerial(issuer, serial));
const ISSUER = 'CN=Throwaway CA,O=Coho Winery,C=US';
const exact = valid('issuer-rfc4514', 'The issuer is written as RFC 4514 has it', CITED, issuedBy(ISSUER));
valid(
  'issuer-spaces',
  'The issuer has a space after each comma, as .NET writes it',
  CITED,
  issuedBy('CN=Throwaway CA, O=Coho Winery, C=US'),
);
valid(
  'issuer-case',
  'The issuer differs in case and in runs of spaces',
  CITED,
  issuedBy('cn=throwaway  ca,o=COHO WINERY,c=us'),
);
valid(
  'issuer-oids',
  'The issuer has OIDs for types, and a value in hex',
  CITED,
  issuedBy('2.5.4.3=Throwaway CA,2.5.4.10=Coho Winery,2.5.4.6=#13025553'),
);
valid(
  'issuer-semicolons',
  'The issuer has the semicolons of RFC 1779',
  CITED,
  advisory(issuedBy('CN=Throwaway CA; O=Coho Winery; C=US')),
);
valid(
  'issuer-certificate-order',
  "The issuer is in the certificate's order, as OpenSSL prints it",
  CITED,
  advisory(issuedBy('C=US, O=Coho Winery, CN=Throwaway CA')),
);
invalid(
  'issuer-other',
  'The serial number is right and the issuer is not',
  exact,
  'key-resolution',
  issuedBy('CN=Other CA,O=Coho Winery,C=US'),
);
invalid(
  'issuer-partial',
  'The issuer lacks its last RDN',
  exact,
  'key-resolution',
  issuedBy('CN=Throwaway CA,O=Coho Winery'),
);
invalid(
  'issuer-merged',
  "The issuer's RDNs are merged into one",
  exact,
  'key-resolution',
  issuedBy('CN=Throwaway CA+O=Coho Winery+C=US'),
);

function underCa(name, subject) {
  const issuer = certify(name, subject, { keyName: 'other', ca: true, issuer: undefined });
  const leaf = certify(`client-under-${name}`, CLIENT, { issuer });
  return (text) => ({ trust: [issuer], peers: [leaf], message: issuedBy(text, leaf.serial) });
}
const acme = underCa('acme-ca', 'S=WA, O="Acme, Inc", CN=Acme CA');
valid('issuer-escaped-comma', 'A comma in the issuer is escaped', CITED, acme('CN=Acme CA,O=Acme\\, Inc,ST=WA'));
valid('issuer-quoted', 'The issuer has quotes and S for the state, as .NET writes it', CITED, {
  ...acme('CN=Acme CA, O="Acme, Inc", S=WA'),
  advisory: true,
});
const mail = underCa('mail-ca', 'CN=Mail CA, E=ca@coho.invalid');
valid(
  'issuer-email-hex',
  "An e-mail address is an OID and hex, as Java's RFC 2253 form has it",
  CITED,
  mail(`1.2.840.113549.1.9.1=#160f${Buffer.from('ca@coho.invalid').toString('hex')},CN=Mail CA`),
);
valid('issuer-email-keyword', 'An e-mail address has the keyword E, as .NET writes it', CITED, {
  ...mail('E=ca@coho.invalid, CN=Mail CA'),
  advisory: true,
});
valid(
  'issuer-utf8-escapes',
  'Letters outside ASCII are escaped as UTF-8 bytes',
  CITED,
  underCa('utf8-ca', 'CN=Lučić')('CN=Lu\\C4\\8Di\\C4\\87'),
);
valid(
  'issuer-multivalued',
  'The values of one RDN are in another order',
  CITED,
  underCa('unit-ca', 'O=Coho, OU=Sales + CN=Unit CA')('CN=Unit CA+OU=Sales,O=Coho'),
);

const numbered = (name, serial, written = serial) => ({
  peers: [certify(`client-${name}`, CLIENT, { serial })],
  message: issuedBy(ISSUER, written),
});
const long = valid(
  'serial-20-bytes',
  'The serial number has 20 bytes',
  CITED,
  numbered('long-serial', 2n ** 158n + 1n),
);
invalid(
  'serial-rounded',
  'The serial number is off by one, which a float would not show',
  long,
  'key-resolution',
  issuedBy(ISSUER, 2n ** 158n),
);
valid('serial-negative', 'The serial number is negative, as makecert issues them', CITED, {
  ...numbered('negative-serial', -(2n ** 100n) - 5n),
  advisory: true,
});

({ valid, invalid } = group('claim', { basis: 'WSE 2.0 policy, SubjectName and TokenIssuer', threat: 'certificates' }));
const PARTS = wse.parts('wsp:Body() wse:Timestamp() wse:Addressing()');
const claiming = (claims) => wse.wse2(wse.integrity(wse.token('x509', claims), PARTS));
function holding(name, subject, more = {}) {
  const pair = certify(name, subject, more);
  return { message: signed({ by: pair }), peers: [pair] };
}
const byPartner = { message: signed({ by: partner }), peers: [partner] };
const subject = valid('subject', 'The subject is the one that the policy names', plain, {
  policy: claiming(wse.subject(CLIENT)),
});
valid('subject-respelled', 'The policy spells the subject in another case and with an OID', plain, {
  policy: claiming(wse.subject('c=us,O=coho winery,OID.2.5.4.3=CLIENT')),
});
invalid('subject-other', 'Another trusted subject signs', subject, 'policy', byPartner);
invalid(
  'subject-longer-value',
  "The subject's common name starts with the wanted one",
  subject,
  'policy',
  holding('client2', `${CLIENT}2`),
);
invalid(
  'subject-extra-rdn',
  'The subject has one more RDN',
  subject,
  'policy',
  holding('client-extra-rdn', `${CLIENT}, CN=mallory`),
);
invalid('subject-in-one-value', 'One value spells out two RDNs of the wanted subject', subject, 'policy', {
  ...holding('client-one-value', 'C=US, O="Coho Winery, CN=client"'),
  threat: 'injection',
});
invalid(
  'subject-reversed',
  'The subject has the wanted RDNs in the opposite order',
  subject,
  'policy',
  holding('client-reversed', 'CN=client, O=Coho Winery, C=US'),
);
invalid(
  'subject-other-type',
  'The subject has the wanted values, one of them under another type',
  subject,
  'policy',
  holding('client-unit', 'C=US, O=Coho Winery, OU=client'),
);
invalid(
  'subject-look-alike',
  'The subject has a Cyrillic letter that looks like the wanted one',
  subject,
  'policy',
  holding('client-look-alike', 'C=US, O=Coho Winery, CN=\u0441lient'),
);
valid('subject-with-comma', 'The subject has a comma in a value', SIGNED, {
  ...holding('acme', 'O="Acme, Inc", CN=buyer'),
  policy: claiming(wse.subject('O="Acme, Inc", CN=buyer')),
  who: [holder('CN=buyer,O=Acme\\, Inc')],
});
const prefix = valid('subject-prefix', 'The subject starts with the wanted RDNs', plain, {
  policy: claiming(wse.subject('C=US, O=Coho Winery', 'MatchType="wssp:Prefix"')),
});
invalid('subject-prefix-inside-value', 'The prefix ends inside a value of the subject', prefix, 'policy', {
  ...holding('coho-outlet', 'C=US, O=Coho Winery Outlet, CN=client'),
  advisory: true,
});
const pattern = valid('subject-pattern', 'The subject matches a regular expression', plain, {
  policy: claiming(wse.subject('C=US, O=Coho Winery, CN=[a-z]+', 'MatchType="wssp:Regexp"')),
});
invalid('subject-pattern-partial', 'Only the start of the subject matches', pattern, 'policy', {
  ...holding('client2', `${CLIENT}2`),
  advisory: true,
});
const other = certify('fabrikam-ca', 'C=US, O=Fabrikam, CN=Fabrikam CA', {
  keyName: 'other',
  ca: true,
  issuer: undefined,
});
const fromOther = holding('client-under-fabrikam', CLIENT, { issuer: other });
const issuerClaim = (name) =>
  wse.wse2(wse.integrity(wse.X509.replace('<wssp:Claims>', `<wssp:TokenIssuer>${name}</wssp:TokenIssuer>$&`), PARTS));
const issuer = valid('issuer', 'The issuer is the one of two trusted CAs that the policy names', plain, {
  policy: issuerClaim('C=US, O=Coho Winery, CN=Throwaway CA'),
  trust: [ca, other],
  who: [THE_CLIENT],
});
valid('issuer-without-commas', 'The policy parts the RDNs of the issuer by spaces', issuer, {
  policy: issuerClaim('C=US O=Coho Winery CN=Throwaway CA'),
});
invalid('issuer-other', 'The other trusted CA issued the certificate', issuer, 'policy', fromOther);
const extension = `<wssp:X509Extension OID="2.5.29.14" MatchType="wssp:Exact">${m.base64(m.skiOf(client))}</wssp:X509Extension>`;
const identifier = valid('key-identifier', 'The key identifier is the one that the policy names', plain, {
  policy: claiming(extension),
  basis: 'WSE 2.0 policy, X509Extension',
});
invalid('key-identifier-other', 'The certificate has another key identifier', identifier, 'policy', {
  ...byPartner,
  basis: 'WSE 2.0 policy, X509Extension',
});

({ valid, invalid } = group('claim', { basis: 'soapseal policy definition, X.509 claims', threat: 'unenforced' }));
const thumbprint = valid('thumbprint', 'The thumbprint is the one that the policy names', plain, {
  policy: p.jsonSigning(undefined, { thumbprint: m.sha1(client.der).toString('hex') }),
});
invalid(
  'thumbprint-other',
  'Another certificate has the same name and key',
  thumbprint,
  'policy',
  holding('client-renewed', CLIENT),
);
const sized = valid('key-size', 'The key is within the sizes that the policy names', SIGNED, {
  ...holding('client-rsa4096', CLIENT, { keyName: 'rsa4096' }),
  policy: p.jsonSigning(undefined, { keyBits: { min: 3072, max: 4096 } }),
});
invalid('key-size-small', 'The key is smaller than the policy demands', sized, 'policy', {
  message: plain.message,
  peers: [client],
});
