import { flip } from '../../../test/support/messages.js';
import { CHECK, SECURITY } from '../catalogue.js';
import { advisory, group, SIGNED } from '../design.js';
import { partner, stranger } from '../keys.js';
import * as m from '../markup.js';
import * as p from '../policies.js';
import { PARTS, resign, sign, signed, wss4j, zeep } from '../protect.js';
import { SOAP12, uriOf } from '../uris.js';

const { valid, invalid } = group('signature', { basis: 'SOAP Message Security 1.1, Signature Validation' });

export const plain = valid('xmlsec1', 'RSA-SHA256 over the Body, Timestamp and addressing', SIGNED, signed());
const xml = plain.message;
export const byWss4j = valid(
  'wss4j',
  'The signature stands before the Timestamp, with prefix lists',
  SIGNED,
  await wss4j('timestamp sign:client:bst:rsa-sha256:sha256'),
);
export const ZEEP = { ...SIGNED, policy: p.policy(p.asymmetric(), p.parts('Signed', p.BODY)), signed: ['Body'] };
const BINARY = { timestamp: true, signature: 'BinarySignature' };
const byZeep = valid(
  'zeep',
  'The Signature has the default namespace and comes before its token',
  ZEEP,
  zeep({ ...BINARY, hash: 'SHA256' }),
);
valid('zeep-defaults', "zeep's default of SHA-1, with no Timestamp", ZEEP, {
  message: zeep({ signature: 'BinarySignature' }),
  policy: p.policy(p.asymmetric({ suite: 'Basic256', timestamp: false }), p.parts('Signed', p.BODY)),
});
valid(
  'soap12',
  'A SOAP 1.2 envelope',
  SIGNED,
  await wss4j('timestamp sign:client:bst:rsa-sha256:sha256', { soap: SOAP12 }),
);
valid('empty-body', 'A Body with no content is signed', SIGNED, signed({}, { body: '' }));
const extra = valid(
  'unsigned-header',
  'A header that the policy does not list stays unsigned',
  SIGNED,
  signed({}, { headers: m.ACCOUNT }),
);
valid('no-addressing', 'Listed headers that are absent need no signature', SIGNED, {
  message: signed({ parts: ['body', 'time'] }, { to: null, action: null }),
  signed: ['Body'],
  basis: 'WS-SecurityPolicy 1.2, SignedParts Assertion',
});
valid(
  'unqualified-id',
  'A header is found by an Id attribute in no namespace',
  SIGNED,
  advisory(sign(m.edit(m.envelope({ security: m.timestamp() + m.certificateToken() }), 'wsu:Id="to"', 'Id="to"'))),
);
valid(
  'indented-signature',
  'White space between the children of SignedInfo is signed with it',
  SIGNED,
  signed({ template: (text) => text.replace(/><(?=ds:(?:Reference|SignatureM))/g, '>\n  <') }),
);
valid('mixed-digests', 'Each reference has a digest algorithm of its own', SIGNED, {
  message: signed({ template: (text) => text.replace(uriOf('sha256'), uriOf('sha512')) }),
  policy: p.jsonSigning({ digest: ['sha256', 'sha512'] }),
});

invalid('body-changed', 'A digit of the Body is changed', plain, 'signature', m.tampered(xml));
invalid('header-changed', 'The signed Action is changed', plain, 'signature', m.edit(xml, '/Place', '/Cancel'));
invalid(
  'timestamp-changed',
  'The signed Expires is put off',
  plain,
  'signature',
  m.edit(xml, m.time(300), m.time(301)),
);
invalid(
  'attribute-added',
  'The Body gains an attribute',
  byWss4j,
  'signature',
  m.edit(byWss4j.message, '<soap:Body ', '<soap:Body rush="1" '),
);
invalid(
  'element-added',
  'The Body gains a second order',
  byZeep,
  'signature',
  m.edit(byZeep.message, '</soap:Body>', `${m.ORDER}$&`),
);
invalid(
  'value-changed',
  'A bit of the SignatureValue is flipped',
  plain,
  'signature',
  m.editBytes(xml, 'ds:SignatureValue', flip(40)),
);
invalid('value-empty', 'The SignatureValue is empty', plain, 'signature', {
  message: m.swap(xml, 'ds:SignatureValue', '<ds:SignatureValue/>'),
  faults: [CHECK, SECURITY],
});
invalid(
  'value-extended',
  'A zero byte follows the RSA value',
  plain,
  'signature',
  m.editBytes(xml, 'ds:SignatureValue', (bytes) => Buffer.concat([bytes, Buffer.of(0)])),
);
const forged = signed({}, { body: m.tampered(m.ORDER) });
invalid(
  'digest-recomputed',
  'The Body and its digest are changed, and the value is not',
  plain,
  'signature',
  m.swap(forged, 'ds:SignatureValue', m.markupOf(xml, 'ds:SignatureValue')),
);
invalid(
  'digest-cut',
  'A signed DigestValue holds only the first 8 bytes',
  plain,
  'signature',
  resign(m.editBytes(xml, 'ds:DigestValue', (bytes) => bytes.subarray(0, 8))),
);
invalid(
  'another-key',
  "Another key made the value under the client's certificate",
  plain,
  'signature',
  resign(xml, stranger),
);
invalid('another-certificate', "A trusted partner's certificate is put in place of the signer's", plain, 'signature', {
  message: m.swap(xml, 'wsse:BinarySecurityToken', m.certificateToken(partner)),
  peers: [partner],
});
invalid(
  'reference-dropped',
  'A reference is taken out of SignedInfo',
  plain,
  'signature',
  m.edit(xml, /<ds:Reference URI="#to">.*?<\/ds:Reference>/, ''),
);
invalid('signed-header-removed', 'A signed header is taken out', plain, 'signature', {
  message: m.without(xml, 'wsa:To'),
  faults: [CHECK, SECURITY],
});
invalid('body-unsigned', 'The signature leaves out the Body', plain, 'coverage', signed({ parts: PARTS.slice(1) }));
invalid(
  'timestamp-unsigned',
  'The signature leaves out the Timestamp',
  plain,
  'coverage',
  signed({ parts: ['body', 'action', 'to'] }),
);
invalid(
  'addressing-added',
  'An unsigned ReplyTo is added',
  extra,
  'coverage',
  m.inHeader(extra.message, '<wsa:ReplyTo><wsa:Address>https://elsewhere.invalid/</wsa:Address></wsa:ReplyTo>'),
);
invalid('signature-removed', 'The Signature is taken out', plain, 'coverage', m.without(xml, 'ds:Signature'));
invalid('security-removed', 'The Security header is taken out', plain, 'coverage', m.without(xml, 'wsse:Security'));
