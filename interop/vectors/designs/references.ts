import { createPublicKey } from 'node:crypto';
import { flip } from '../../../test/support/messages.js';
import { encode, sequence } from '../../../src/pki/der.js';
import { CHECK, SECURITY, UNSUPPORTED } from '../catalogue.js';
import { advisory, group, SIGNED, THE_CLIENT, THE_PARTNER } from '../design.js';
import { certify, CLIENT, client, partner, server, stranger } from '../keys.js';
import * as m from '../markup.js';
import * as p from '../policies.js';
import { PARTS, sign, signed, wss4j, zeep } from '../protect.js';
import { X509 } from '../uris.js';
import { ZEEP, plain } from './signature.js';
import { open } from './algorithms.js';

let { valid, invalid } = group('reference', { basis: 'X.509 Certificate Token Profile 1.1, Token References' });

const xml = plain.message;
const STYLES = [
  ['ski', 'RequireKeyIdentifierReference', 'its subject key identifier'],
  ['issuer-serial', 'RequireIssuerSerialReference', 'issuer and serial number'],
  ['thumbprint', 'RequireThumbprintReference', 'its SHA-1 thumbprint'],
];
const styled = {};
for (const [style, assertion, words] of STYLES) {
  const policy = p.signing({ initiator: p.cited(assertion) });
  styled[style] = valid(style, `The signer's certificate is named by ${words}`, SIGNED, {
    policy,
    message: await wss4j(`timestamp sign:client:${style}:rsa-sha256:sha256`),
  });
}
export const citing = (keyInfo, options = {}) => sign(m.envelope(), { keyInfo, ...options });
const path = valid('pkipath', 'The token holds the whole path', SIGNED, {
  policy: p.signing({ initiator: p.sent('X509Token', 'WssX509PkiPathV1Token10') }),
  message: await wss4j('timestamp sign:client:pkipath:rsa-sha256:sha256'),
});
valid(
  'certificate-in-identifier',
  'A KeyIdentifier holds the certificate itself',
  open,
  advisory(await wss4j('timestamp sign:client:x509-id:rsa-sha256:sha256')),
);
valid('embedded', 'The token is embedded in the reference', open, {
  message: citing(m.pointer(m.element('wsse:Embedded', {}, m.certificateToken()))),
  basis: 'SOAP Message Security 1.1, Embedded References',
});
const x509Data = (name, bytes) => m.element('ds:X509Data', {}, m.element(name, {}, m.base64(bytes)));
valid(
  'x509-data',
  'KeyInfo holds the certificate, with no SecurityTokenReference',
  open,
  advisory(citing(x509Data('ds:X509Certificate', client.der))),
);
valid(
  'x509-ski',
  'The reference holds an X509SKI',
  open,
  advisory(citing(m.pointer(x509Data('ds:X509SKI', m.skiOf(client))))),
);
valid(
  'zeep-x509-data',
  'The reference holds the certificate in X509Data',
  ZEEP,
  advisory(zeep({ timestamp: true, signature: 'Signature', hash: 'SHA256' }), {
    policy: { sign: { token: { kind: 'x509' }, parts: ['body', 'timestamp'] } },
  }),
);
valid('no-value-type', 'A direct reference has no ValueType', SIGNED, advisory(signed({ keyInfo: m.direct('#cert') })));
const transformed = (style) => ({
  sign: {
    token: { kind: 'x509', id: 'signer', reference: style },
    parts: ['body', { token: 'signer', transform: true }],
  },
});
const STR = { ...SIGNED, signed: ['Body'] };
const STR_BASIS = 'SOAP Message Security 1.1, Signing Tokens';
const str = valid('str-transform', 'The token is signed through the STR-Transform', STR, {
  basis: STR_BASIS,
  policy: transformed('direct'),
  message: await wss4j('sign:client:bst:rsa-sha256:sha256:body,str'),
});
valid('str-transform-absent-token', 'The STR-Transform stands for a certificate that is not in the message', STR, {
  basis: STR_BASIS,
  policy: transformed('issuer-serial'),
  message: await wss4j('sign:client:issuer-serial:rsa-sha256:sha256:body,str'),
});

const reissued = certify('client-reissued', 'C=US, O=Coho Winery, CN=administrator');
invalid('str-transform-substituted', 'Another certificate for the same key replaces the signed one', str, 'signature', {
  basis: STR_BASIS,
  message: m.editBytes(str.message, 'wsse:BinarySecurityToken', () => reissued.der),
});
invalid(
  'ski-unknown',
  'No certificate has the key identifier',
  styled.ski,
  'key-resolution',
  m.editBytes(styled.ski.message, 'wsse:KeyIdentifier', flip(0)),
);
invalid(
  'thumbprint-cut',
  'The thumbprint is cut to 4 bytes',
  styled.thumbprint,
  'key-resolution',
  m.editBytes(styled.thumbprint.message, 'wsse:KeyIdentifier', (bytes) => bytes.subarray(0, 4)),
);
invalid(
  'serial-unknown',
  'No certificate has the serial number',
  styled['issuer-serial'],
  'key-resolution',
  m.edit(styled['issuer-serial'].message, `>${client.serial}<`, '>7<'),
);
invalid(
  'dangling',
  'A direct reference leads nowhere',
  plain,
  'key-resolution',
  m.edit(xml, 'URI="#cert"', 'URI="#none"'),
);
invalid('not-a-token', 'A direct reference leads to the Timestamp', plain, 'key-resolution', {
  message: m.edit(xml, 'URI="#cert"', 'URI="#time"'),
  faults: [SECURITY, UNSUPPORTED, CHECK, 'wsse:SecurityTokenUnavailable', 'wsse:InvalidSecurityToken'],
});
invalid(
  'not-a-certificate',
  'The token holds DER that is no certificate',
  plain,
  'token-syntax',
  m.editBytes(xml, 'wsse:BinarySecurityToken', () => sequence(encode(5))),
);
invalid(
  'value-type-unknown',
  'The token is of a type that nobody has defined',
  plain,
  'token-syntax',
  m.edit(xml, new RegExp(`${X509}X509v3`, 'g'), 'urn:example:token'),
);
invalid(
  'other-style',
  'A thumbprint where the policy demands issuer and serial number',
  styled['issuer-serial'],
  'policy',
  { message: citing(m.byThumbprint(client)), threat: 'unenforced' },
);
invalid('single-for-path', 'One certificate where the policy demands the path', path, 'policy', {
  message: xml,
  threat: 'unenforced',
});
invalid('not-included', 'The certificate is only named where the policy demands it', plain, 'policy', {
  message: citing(m.byThumbprint(client)),
  basis: 'WS-SecurityPolicy 1.2, Token Inclusion',
  threat: 'unenforced',
});

({ valid, invalid } = group('signers', {
  basis: 'WS-SecurityPolicy 1.2, AsymmetricBinding Assertion',
  threat: 'mixed-signers',
}));
const subject = (name, parts) => ({ token: { kind: 'x509', subject: name }, parts });
const twice = (first, second) =>
  sign(signed({ parts: first }, { tokens: m.timestamp() + m.certificateToken(partner, 'other') }), {
    by: partner,
    parts: second,
    id: 'second',
    keyInfo: m.toCertificate('other'),
  });
const two = valid('two', 'A partner adds a signature to that of the client', SIGNED, {
  policy: { sign: subject(CLIENT, ['body', 'timestamp', 'addressing']) },
  peers: [client, partner],
  message: twice(PARTS, ['time']),
  who: [THE_CLIENT, THE_PARTNER],
});
invalid(
  'body-by-another',
  'The client signs the Timestamp, and the partner everything',
  two,
  'coverage',
  twice(['time'], PARTS),
);
invalid(
  'halves',
  'The client signs the Body, and the partner the rest',
  two,
  'coverage',
  twice(['body'], PARTS.slice(1)),
);
invalid(
  'second-broken',
  'The signature that the policy does not need is wrong',
  two,
  'signature',
  m.editBytes(two.message, 'ds:SignatureValue', flip(9), 1),
);
invalid(
  'spliced',
  "Two of the client's signatures share the parts between them",
  plain,
  'coverage',
  sign(signed({ parts: ['body'] }), { parts: PARTS.slice(1), id: 'second' }),
);
invalid('certificate-alongside', "The client's certificate is present, and the partner signs", two, 'policy', {
  message: m.without(twice(['time'], PARTS), 'ds:Signature'),
  threat: 'unproven-token',
});
const { n, e } = createPublicKey(stranger.cert).export({ format: 'jwk' });
const number = (name, value) => m.element(name, {}, m.base64(Buffer.from(value, 'base64url')));
const bareKey = m.element(
  'ds:KeyValue',
  {},
  m.element('ds:RSAKeyValue', {}, number('ds:Modulus', n), number('ds:Exponent', e)),
);
invalid('bare-key', 'A stranger signs, and gives the public key in KeyInfo', plain, 'trust', {
  message: sign(m.envelope({ security: m.timestamp() + m.certificateToken() }), { by: stranger, keyInfo: bareKey }),
  threat: 'own-trust',
  basis: 'SOAP Message Security 1.1, Security Considerations',
  faults: [UNSUPPORTED, SECURITY, CHECK, 'wsse:FailedAuthentication'],
});
invalid(
  'key-encrypted-to-us',
  'An HMAC under a key that anyone could have encrypted stands in for the signature',
  open,
  'policy',
  {
    message: await wss4j('timestamp derived:server:200512:hmac-sha256:aes256-cbc'),
    keys: [server],
    allow: ['cbc', 'sha1'],
    threat: 'own-trust',
  },
);
