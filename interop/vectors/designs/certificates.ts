import { createPublicKey } from 'node:crypto';
import { encode, encodeOid, field, sequence } from '../../../src/pki/der.js';
import { DistinguishedName } from '../../../src/pki/index.js';
import { encodeName } from '../../../src/pki/issue.js';
import { crlOf, UNKNOWN_CRITICAL } from '../../../test/pki/support.js';
import { ALGORITHM, AUTHENTICATION, CHECK, TOKEN } from '../catalogue.js';
import { group, SIGNED } from '../design.js';
import { ca, certify, CLIENT, client, otherCa, partner, stranger } from '../keys.js';
import * as m from '../markup.js';
import * as p from '../policies.js';
import { sign, signed } from '../protect.js';
import { X509 } from '../uris.js';
import { citing } from './references.js';
import { plain } from './signature.js';

let { valid, invalid } = group('certificate', {
  basis: 'RFC 5280, Certification Path Validation',
  threat: 'certificates',
});

const by = (pair, more = {}) => ({ message: signed({ by: pair }), peers: [pair], ...more });
const variant = (name, options) => certify(`client-${name}`, CLIENT, options);
const authority = (name, options = {}) =>
  certify(name, `C=US, O=Coho Winery, CN=${name}`, { keyName: 'other', ca: true, ...options });
const under = (issuer, more = {}) =>
  by(variant(`under-${issuer.name}`, { issuer }), { intermediates: [issuer], ...more });
const WEAK = { advisory: true, faults: [AUTHENTICATION, TOKEN, CHECK, ALGORITHM] };

invalid(
  'other-ca',
  "The certificate and its issuer have the right names, and a stranger's keys",
  plain,
  'trust',
  by(stranger, { threat: 'own-trust' }),
);
const selfSigned = variant('self-signed', { issuer: undefined });
const pinned = valid(
  'pinned',
  'A self-signed certificate that the receiver has pinned',
  SIGNED,
  by(selfSigned, { trust: [selfSigned] }),
);
invalid('self-signed', 'A self-signed certificate that is known and not trusted', pinned, 'trust', {
  trust: [ca],
  threat: 'own-trust',
});
invalid('no-trust', 'The receiver trusts nothing', plain, 'trust', { trust: [], threat: 'own-trust' });
invalid(
  'pin-copied',
  "A stranger's certificate copies the name and serial number of the pinned one",
  pinned,
  'trust',
  by(variant('pin-copied', { issuer: undefined, keyName: 'other', serial: selfSigned.serial }), {
    threat: 'own-trust',
  }),
);
valid('second-anchor', 'Two trusted CAs have one name, and the second is the issuer', plain, { trust: [otherCa, ca] });
const ending = valid(
  'last-minute',
  'The certificate has 50 seconds left',
  SIGNED,
  by(variant('ending', { notAfter: m.at(60) })),
);
invalid('expired', 'The certificate ended 3 minutes ago', ending, 'trust', { after: 240 });
invalid(
  'not-yet-valid',
  'The certificate starts tomorrow',
  plain,
  'trust',
  by(variant('future', { notBefore: m.at(86_400) })),
);
valid('no-key-usage', 'The certificate has no key usage extension', SIGNED, by(variant('any-usage', { keyUsage: [] })));
valid(
  'non-repudiation',
  'The key usage is nonRepudiation alone',
  SIGNED,
  by(variant('non-repudiation', { keyUsage: ['nonRepudiation'] })),
);
invalid(
  'encryption-only',
  'The key usage is keyEncipherment alone',
  plain,
  'key-usage',
  by(variant('encryption-only', { keyUsage: ['keyEncipherment'] }), { basis: 'RFC 5280, Key Usage' }),
);
valid(
  'version-1',
  'A version 1 certificate',
  SIGNED,
  by(variant('version-1', { version: 1 }), { policy: p.jsonSigning() }),
);
const extended = valid(
  'unknown-extension',
  'An unknown extension that is not critical',
  SIGNED,
  by(variant('extended', { extensions: [{ ...UNKNOWN_CRITICAL, critical: false }] })),
);
invalid(
  'critical-extension',
  'An unknown extension that is critical',
  extended,
  'trust',
  by(variant('critical', { extensions: [UNKNOWN_CRITICAL] })),
);
const sha1 = valid(
  'sha1-allowed',
  'The CA signed with SHA-1, and the switch is on',
  SIGNED,
  by(variant('sha1', { hash: 'sha1' }), { allow: ['sha1'] }),
);
invalid('sha1', 'The CA signed with SHA-1, and the switch is off', sha1, 'algorithms', { allow: undefined, ...WEAK });
invalid('md5', 'The CA signed with MD5', plain, 'trust', by(variant('md5', { hash: 'md5' }), WEAK));
invalid(
  'subject-edited',
  "A letter of the certificate's subject is changed",
  plain,
  'trust',
  m.editBytes(plain.message, 'wsse:BinarySecurityToken', (der) =>
    Buffer.from(der.toString('latin1').replace('client', 'cliant'), 'latin1'),
  ),
);

const middle = authority('issuing-ca', { pathLength: 0 });
const chained = valid('intermediate', 'The receiver has the intermediate CA', SIGNED, under(middle));
invalid('intermediate-missing', 'Nobody supplies the intermediate CA', chained, 'trust', { intermediates: [] });
invalid(
  'issuer-not-ca',
  'The issuer lacks the CA flag',
  chained,
  'trust',
  under(authority('not-a-ca', { ca: false, keyUsage: [] })),
);
invalid(
  'issuer-cannot-certify',
  "The issuer's key usage lacks keyCertSign",
  chained,
  'trust',
  under(authority('crl-signer', { keyUsage: ['cRLSign'] })),
);
invalid(
  'issuer-expired',
  'The intermediate CA has expired',
  chained,
  'trust',
  under(authority('retired-ca', { notAfter: m.at(-86_400) })),
);
const lower = authority('lower-ca', { issuer: middle, keyName: 'partner' });
invalid(
  'path-too-long',
  'A CA stands below one whose path length is 0',
  chained,
  'trust',
  under(lower, { intermediates: [middle, lower] }),
);
const permitting = (name) => ({
  extensions: [
    {
      oid: '2.5.29.30',
      critical: true,
      value: sequence(encode(field(0), sequence(encode(field(4), encodeName(DistinguishedName.parse(name)))))),
    },
  ],
});
const constrained = valid(
  'name-constraint',
  "The subject is within its issuer's name constraint",
  SIGNED,
  under(authority('coho-only-ca', permitting('C=US, O=Coho Winery'))),
);
invalid(
  'name-constraint-broken',
  "The subject is outside its issuer's name constraint",
  constrained,
  'trust',
  under(authority('fabrikam-only-ca', permitting('C=US, O=Fabrikam'))),
);
const tlsClient = { extensions: [{ oid: '2.5.29.37', value: sequence(encodeOid('1.3.6.1.5.5.7.3.2')) }] };
valid('client-authentication', 'The extended key usage is that of a TLS client', SIGNED, by(variant('tls', tlsClient)));

function withPath(...path) {
  const type = `${X509}X509PKIPathv1`;
  const token = m.binaryToken(sequence(...path.map(({ der }) => der)), type, 'cert');
  return {
    message: sign(m.envelope({ security: m.timestamp() + token }), {
      by: path.at(-1),
      keyInfo: m.direct('#cert', type, type),
    }),
    peers: [path.at(-1)],
  };
}
const carried = valid('intermediate-in-path', 'The message carries the intermediate CA in a PKIPath', SIGNED, {
  ...withPath(middle, chained.peers[0]),
  policy: p.signing({ initiator: p.sent('X509Token', 'WssX509PkiPathV1Token10') }),
});
invalid('root-in-path', 'The PKIPath brings its own root', carried, 'trust', {
  ...withPath(otherCa, stranger),
  threat: 'own-trust',
});
invalid('path-unlinked', "The PKIPath puts the trusted CA before a stranger's certificate", carried, 'trust', {
  ...withPath(ca, stranger),
  threat: 'own-trust',
});

({ valid, invalid } = group('certificate', { basis: 'RFC 5280, CRL Validation', threat: 'certificates' }));
const listed = valid('crl', 'A current CRL lists only another certificate', plain, { crls: [crlOf(ca, [partner])] });
invalid('revoked', 'The CRL lists the signer', listed, 'revocation', { crls: [crlOf(ca, [client])] });
invalid('crl-stale', 'The only CRL ended yesterday', listed, 'revocation', {
  crls: [crlOf(ca, [], { from: m.at(-172_800), until: m.at(-86_400) })],
});
invalid('crl-forged', 'The only CRL is signed by another key', listed, 'revocation', { crls: [crlOf(otherCa)] });
const chainListed = valid('crl-chain', 'Each CA in the path has a current CRL', chained, {
  crls: [crlOf(ca), crlOf(middle)],
});
invalid('issuer-revoked', 'The intermediate CA is revoked', chainListed, 'revocation', {
  crls: [crlOf(ca, [middle]), crlOf(middle)],
});

({ valid } = group('certificate', {
  basis: 'X.509 Certificate Token Profile 1.1, Reference to an X.509 Subject Key Identifier',
  advisory: true,
}));
const unmarked = variant('no-ski', { subjectKeyIdentifier: false });
const UNMARKED = {
  ...SIGNED,
  peers: [unmarked],
  policy: p.signing({ initiator: p.cited('RequireKeyIdentifierReference') }),
};
const keyHash = (type) => citing(m.bySki(m.sha1(createPublicKey(unmarked.cert).export({ type, format: 'der' }))));
valid(
  'ski-computed',
  'With no extension, the identifier is the SHA-1 of the key bits, as WSS4J has it',
  UNMARKED,
  keyHash('pkcs1'),
);
valid(
  'ski-capi',
  'With no extension, the identifier is the SHA-1 of SubjectPublicKeyInfo, as WSE 2.0 has it',
  UNMARKED,
  keyHash('spki'),
);
