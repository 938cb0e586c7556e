import { AUTHENTICATION, CHECK, SECURITY, TOKEN } from '../catalogue.js';
import { ALICE, group, SEALED, SIGNED, THE_CLIENT, USERS } from '../design.js';
import { client } from '../keys.js';
import * as m from '../markup.js';
import * as p from '../policies.js';
import { encrypt, encryptedKey, PARTS, sign, signed } from '../protect.js';
import { ORDERS, SOAP11, SOAP12, WSSE11 } from '../uris.js';
import { sealing } from './order.js';

let { valid, invalid } = group('meaning', { basis: 'XML Signature 1.1, Security Considerations', threat: 'wrapping' });

const CARD = `<o:Card xmlns:o="${ORDERS}" wsu:Id="card">4111</o:Card>`;
const signsCard = (xpath) => ({
  sign: { token: { kind: 'x509' }, parts: ['timestamp', { xpath, namespaces: { s: SOAP11, o: ORDERS } }] },
});
const card = valid('xpath', 'Only the element at an XPath is signed', SIGNED, {
  message: signed({ parts: ['time', 'card'] }, { body: `<o:Order xmlns:o="${ORDERS}">${CARD}</o:Order>` }),
  policy: signsCard('/s:Envelope/s:Body/o:Order/o:Card'),
  signed: [],
});
const movedUp = (substitute) => m.inHeader(m.edit(card.message, CARD, substitute), CARD);
invalid('xpath-in-header', 'The signed element is moved into the Header', card, 'coverage', movedUp(''));
invalid(
  'xpath-other-version',
  'The signed element is moved aside and replaced, in an envelope of the other SOAP version',
  card,
  'coverage',
  movedUp('<o:Card>4112</o:Card>').replaceAll(SOAP11, SOAP12),
);
invalid('xpath-in-security', 'The signed element is moved into the Security header', card, 'coverage', {
  message: m.append(m.edit(card.message, CARD, ''), m.pointer(CARD)),
  policy: signsCard('//o:Card'),
});

const inPlace = valid('token-in-place', 'A UsernameToken that no policy demands is signed', SIGNED, {
  message: signed({ parts: [...PARTS, 'user'] }, { tokens: m.timestamp() + m.usernameToken() }),
  policy: p.jsonSigning(),
  users: USERS,
  who: [THE_CLIENT, ALICE],
});
const token = m.markupOf(inPlace.message, 'wsse:UsernameToken');
invalid('token-in-header', 'The signed token is moved into the Header', inPlace, 'coverage', {
  message: m.inHeader(m.edit(inPlace.message, token, ''), token),
  advisory: true,
});
invalid(
  'to-in-encrypted-header',
  "The signed To is wrapped in another actor's EncryptedHeader",
  inPlace,
  'coverage',
  m.edit(inPlace.message, m.markupOf(inPlace.message, 'wsa:To'), (to) =>
    m.element('h:EncryptedHeader', { 'xmlns:h': WSSE11, 'soap:actor': 'urn:example:other' }, to),
  ),
);

({ valid, invalid } = group('meaning', {
  basis: 'XML Encryption 1.1, Context for Parsing; Exclusive XML Canonicalization',
  threat: 'ambiguity',
}));
const inheriting = encrypt(
  m.envelope({
    security: m.timestamp() + m.certificateToken() + encryptedKey({ list: ['data'] }),
    declarations: { 'xmlns:o': ORDERS },
    body: '<o:Cancel><o:Order>20260007</o:Order></o:Cancel>',
  }),
  'soap:Body',
);
const place = (xml, signature) => m.edit(xml, '<xenc:EncryptedKey', (start) => signature + start);
const listed = valid(
  'inherited-prefix-listed',
  'Signed ciphertext uses a prefix of the Envelope, which the PrefixList names',
  SEALED,
  {
    message: sign(inheriting, { parts: PARTS, prefixes: 'o', place }),
    policy: sealing({ more: ['EncryptBeforeSigning'] }),
  },
);
invalid(
  'inherited-prefix-rebound',
  'The PrefixList does not name the prefix, and it is bound to another namespace',
  listed,
  'coverage',
  m.edit(sign(inheriting, { parts: PARTS, place }), `xmlns:o="${ORDERS}"`, 'xmlns:o="urn:example:accounts"'),
);

({ valid, invalid } = group('meaning', { basis: 'XML 1.0, Character Encoding in Entities', threat: 'ambiguity' }));
const declared = (encoding, xml) => `<?xml version="1.0" encoding="${encoding}"?>${xml}`;
const commented = m.edit(signed(), '>4111<', '>4111<!-- +AC0ALQA+-00+ADwAIQAtAC0- --><');
const utf8 = valid(
  'comment-in-utf-8',
  'A comment holds what would be markup in UTF-7',
  SIGNED,
  declared('UTF-8', commented),
);
invalid(
  'late-declaration',
  'UTF-7 is declared after a long run of spaces',
  utf8,
  'xml',
  ' '.repeat(1100) + declared('UTF-7', commented),
);

({ valid, invalid } = group('meaning', { basis: 'RFC 5280, 4.1.1.2', threat: 'certificates' }));
const SHA256_WITH_RSA = Buffer.from('06092a864886f70d01010b', 'hex');
const at = client.der.lastIndexOf(SHA256_WITH_RSA) - 2;
const respelled = Buffer.concat([
  client.der.subarray(0, at),
  Buffer.of(0x30, 11),
  SHA256_WITH_RSA,
  client.der.subarray(at + 15),
]);
respelled.writeUInt16BE(respelled.length - 4, 2);
const banning = (der) => ({
  ...p.jsonSigning(),
  reject: [{ token: { kind: 'x509', thumbprint: m.sha1(der).toString('hex') } }],
});
const admitted = valid(
  'other-certificate-rejected',
  "The policy rejects another certificate than the signer's",
  SIGNED,
  {
    message: signed(),
    policy: banning(Buffer.from('another certificate')),
  },
);
invalid(
  'rejected-certificate-respelled',
  'The rejected certificate comes with its unsigned algorithm field respelled',
  admitted,
  'policy',
  {
    message: m.edit(admitted.message, m.base64(client.der), m.base64(respelled)),
    policy: banning(client.der),
    faults: [SECURITY, AUTHENTICATION, TOKEN, CHECK],
  },
);
