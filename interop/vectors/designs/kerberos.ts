import { ALICE, mintApRequest, mintKeytab, ORDERS, REALM, seededRandom } from '../../../test/kerberos/mint.js';
import * as wse from '../../../test/policy/wse2-files.js';
import { flip } from '../../../test/support/messages.js';
import { AUTHENTICATION, EXPIRED, TOKEN } from '../catalogue.js';
import { ADDRESSED, advisory, group, NOTHING } from '../design.js';
import { bytesOf } from '../keys.js';
import * as m from '../markup.js';
import * as p from '../policies.js';
import { derive, encrypt, referenceList, sign } from '../protect.js';
import { KERBEROS } from '../uris.js';
import { SHA1 } from './derived.js';

let { valid, invalid } = group('kerberos', { basis: 'Kerberos Token Profile 1.1' });

const PAYROLL = `host/payroll.coho.test@${REALM}`;
const keytab = mintKeytab([...[18, 17, 19, 20].map((type) => ({ type })), { version: 2 }, { service: PAYROLL }]);
const GSS = `${KERBEROS}GSS_Kerberosv5_AP_REQ`;
const protecting = (nested = [], ...more) =>
  p.policy(
    p.symmetric({ suite: 'Basic256', protection: p.token('KerberosToken', 'Once', ...nested) }),
    p.SIGNS,
    ...more,
  );
export const TICKETED = {
  ...NOTHING,
  policy: protecting(),
  kerberos: { keytab, service: ORDERS },
  who: [{ kind: 'kerberos', name: ALICE }],
  signed: ADDRESSED,
};

export function ticket({ valueType = GSS, seed = 'ticket', ...spec } = {}) {
  const { token, key } = mintApRequest({ now: m.at(0), random: seededRandom(seed), ...spec });
  const tokenType = valueType.startsWith(KERBEROS) ? valueType : undefined;
  const citation = m.identified(m.sha1(token), `${KERBEROS}Kerberosv5APREQSHA1`, tokenType);
  return {
    token: m.binaryToken(token, valueType, 'ticket'),
    secret: key,
    keyInfo: m.direct('#ticket', valueType, tokenType),
    citation,
  };
}
const signedWith = ({ token, secret, keyInfo }, message = {}) =>
  sign(m.envelope({ security: m.timestamp() + token, ...message }), { secret, keyInfo, ...SHA1 });
const using = (spec?) => signedWith(ticket(spec));
const usual = ticket();

const gss = valid('gss', "A GSS-wrapped AP-REQ, whose authenticator's subkey signs", TICKETED, {
  message: using(),
  policy: protecting(['WssGssKerberosV5ApReqToken11']),
});
const any = valid('session-key', "With no subkey, the ticket's session key signs", TICKETED, using({ subkey: false }));
valid('raw', 'An AP-REQ with no GSS wrapper', TICKETED, {
  message: using({ gss: false, valueType: `${KERBEROS}Kerberosv5_AP_REQ` }),
  policy: protecting(['WssKerberosV5ApReqToken11']),
});
valid('rfc4120-type', 'The ValueType names RFC 4120', TICKETED, using({ valueType: `${GSS}4120` }));
valid(
  'rfc1510-type',
  'The ValueType names RFC 1510',
  TICKETED,
  using({ gss: false, valueType: `${KERBEROS}Kerberosv5_AP_REQ1510` }),
);
for (const [type, name] of [
  [17, 'aes128-cts-hmac-sha1-96'],
  [19, 'aes128-cts-hmac-sha256-128'],
  [20, 'aes256-cts-hmac-sha384-192'],
]) {
  valid(name, `The ticket is sealed with ${name}`, TICKETED, {
    message: using({ type }),
    basis: type === 17 ? 'RFC 3962' : 'RFC 8009',
  });
}
valid('rotated-key', "The ticket is under the service's second key version", TICKETED, using({ version: 2 }));
const [mac, cipher] = [
  derive('mac', usual.keyInfo, usual.secret, { length: 24 }),
  derive('cipher', usual.keyInfo, usual.secret, { length: 32 }),
];
valid('derived-keys', 'Keys derived from the subkey sign and encrypt', TICKETED, {
  message: encrypt(
    signedWith({ ...mac, token: usual.token + mac.token + cipher.token + referenceList('data') }),
    'soap:Body',
    { key: cipher.secret, keyInfo: cipher.keyInfo },
  ),
  policy: protecting(['RequireDerivedKeys'], p.ENCRYPTS),
  encrypted: ['Body'],
});
const citing = (secret) => signedWith({ token: '', secret, keyInfo: usual.citation }, { body: m.tampered(m.ORDER) });
const cited = valid('cited', 'A second message cites the token of the first by its SHA-1', TICKETED, {
  earlier: [{ message: gss.message }],
  message: citing(usual.secret),
});
const supporting = valid('over-tls', 'A ticket is a supporting token over TLS', TICKETED, {
  message: m.envelope({ security: m.timestamp() + usual.token }),
  policy: p.overTls('Signed', p.sent('KerberosToken')),
  transport: { tls: true },
  signed: [],
});

invalid('cited-unseen', 'A message cites a token that was never sent', cited, 'key-resolution', { earlier: [] });
invalid('cited-wrong-key', 'A message cites the token, and another key signs', cited, 'signature', {
  message: citing(bytesOf('guess')),
  threat: 'unproven-token',
});
invalid('wrong-key', 'A captured token is signed over with another key', gss, 'signature', {
  message: signedWith({ ...usual, secret: bytesOf('guess') }),
  threat: 'unproven-token',
});

({ invalid } = group('kerberos', { basis: 'RFC 4120, Receipt of KRB_AP_REQ Message' }));
const LATE = { faults: [AUTHENTICATION, TOKEN, EXPIRED] };
const inToken = (change) => m.editBytes(supporting.message, 'wsse:BinarySecurityToken', change);
invalid('forged-ticket', "The ticket is sealed with a key that is not the service's", any, 'kerberos', {
  message: using({ serviceKey: bytesOf('guess') }),
  threat: 'own-trust',
});
invalid(
  'other-service',
  'The ticket is for another service in the same keytab',
  any,
  'kerberos',
  using({ service: PAYROLL }),
);
invalid(
  'relabelled',
  "Another service's ticket bears this service's name outside its seal",
  any,
  'kerberos',
  using({ service: PAYROLL, label: ORDERS }),
);
invalid(
  'other-author',
  'The authenticator names another client than the ticket',
  any,
  'kerberos',
  using({ author: `administrator@${REALM}` }),
);
invalid('authenticator-changed', 'A bit of the authenticator is flipped', supporting, 'kerberos', inToken(flip(-20)));
invalid(
  'truncated',
  'The token is cut short',
  supporting,
  'kerberos',
  inToken((bytes) => bytes.subarray(0, 200)),
);
invalid('ticket-expired', 'The ticket ended an hour ago', any, 'kerberos', {
  message: using({ now: m.at(-7200), expires: m.at(-3600), made: m.at(0) }),
  ...LATE,
});
invalid('ticket-postdated', 'The ticket starts in an hour', any, 'kerberos', {
  message: using({ starts: m.at(3600) }),
  ...LATE,
});
invalid('authenticator-stale', 'The authenticator is an hour old', any, 'kerberos', {
  message: using({ now: m.at(-3600) }),
  threat: 'replay',
  ...LATE,
});
const renewed = valid('new-authenticator', 'Two messages each have their own authenticator', supporting, {
  earlier: [{ message: supporting.message }],
  message: m.envelope({ security: m.timestamp() + ticket({ seed: 'second', made: m.at(1) }).token }),
  threat: 'replay',
});
invalid('authenticator-reused', 'A token is lifted into another order', renewed, 'replay', {
  message: m.tampered(supporting.message),
  threat: 'replay',
});

({ valid, invalid } = group('claim', {
  basis: 'WSE 2.0 policy, Kerberos tokens and their claims',
  threat: 'unenforced',
}));
const claiming = (type, claims) => ({
  policy: wse.wse2(wse.integrity(wse.token(type, claims), wse.parts('wsp:Body() wse:Timestamp() wse:Addressing()'))),
  allow: ['sha1'],
});
const WSE2 = { valueType: wse.TYPES.kerberos2 };
const service = (name) => `<wssp:ServiceName>${name}</wssp:ServiceName>`;
const named = valid(
  'service-name',
  "KerberosToken's ServiceName matches in any case",
  TICKETED,
  advisory(
    using({ gss: false, valueType: wse.TYPES.kerberos }),
    claiming('kerberos', service('HOST/Orders.coho.test')),
  ),
);
invalid(
  'service-name-other',
  "The policy names another service than the ticket's",
  named,
  'policy',
  claiming('kerberos', service('host/payroll.coho.test')),
);
const subject = valid(
  'kerberos-subject',
  "KerberosToken2's SubjectName matches in any case",
  TICKETED,
  advisory(using(WSE2), claiming('kerberos2', wse.subject('Alice@coho.test', 'MatchType="wssp:Exact"'))),
);
invalid(
  'kerberos-subject-other',
  'Another client has the ticket',
  subject,
  'policy',
  using({ ...WSE2, client: `bob@${REALM}` }),
);
const level = valid(
  'impersonation',
  'The token allows the impersonation that the policy demands',
  TICKETED,
  advisory(
    using({ ...WSE2, impersonation: 'impersonation' }),
    claiming('kerberos2', '<wse:ImpersonationLevel>Impersonation</wse:ImpersonationLevel>'),
  ),
);
invalid('impersonation-lacking', 'The token allows only identification', level, 'policy', using(WSE2));
