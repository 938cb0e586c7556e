import { flip } from '../../../test/support/messages.js';
import { ALGORITHM, CHECK, SECURITY, SENDER } from '../catalogue.js';
import { advisory, group, NOTHING } from '../design.js';
import { bytesOf, partner, server } from '../keys.js';
import * as m from '../markup.js';
import { encrypt, encryptedData, encryptedKey, KEY, referenceList, wrapKey, wss4j } from '../protect.js';
import { ABSENT_FILE, ORDERS, uriOf } from '../uris.js';

let { valid, invalid } = group('encryption', { basis: 'SOAP Message Security 1.1, Encryption' });

const only = (algorithms?, parts = ['body'], token = { kind: 'x509' }) => ({ encrypt: { token, parts }, algorithms });
const HIDDEN = { ...NOTHING, policy: only(), keys: [server], encrypted: ['Body'] };
const GCM = { cipher: 'aes256-gcm' };
const listed = (key = {}, message = {}) =>
  m.envelope({ security: encryptedKey({ list: ['data'], ...key }), ...message });
const hide = (data = {}, key = {}) => encrypt(listed({ key: data.key, ...key }), 'soap:Body', { ...GCM, ...data });
const byWss4j = (style, cipher = 'aes256-gcm', wrap = 'rsa-oaep-mgf1p') =>
  wss4j(`encrypt:server:${style}:${cipher}:${wrap}`);

const gcm = valid('aes256-gcm', "AES-256-GCM under RSA-OAEP, with the recipient's thumbprint", HIDDEN, hide());
const xml = gcm.message;
valid(
  'aes128-gcm',
  "AES-128-GCM, with the recipient's issuer and serial number",
  HIDDEN,
  await byWss4j('issuer-serial', 'aes128-gcm'),
);
valid('aes192-gcm', 'AES-192-GCM', HIDDEN, hide({ cipher: 'aes192-gcm', key: KEY.subarray(0, 24) }));
valid('recipient-ski', 'The recipient is named by subject key identifier', HIDDEN, await byWss4j('ski'));
valid('recipient-token', "The recipient's certificate is in the message", HIDDEN, await byWss4j('bst'));
valid('second-key', "The message is for the second of the receiver's keys", gcm, { keys: [partner, server] });
valid(
  'list-outside',
  'The ReferenceList stands beside the EncryptedKey',
  HIDDEN,
  encrypt(m.envelope({ security: encryptedKey() + referenceList('data') }), 'soap:Body', {
    ...GCM,
    keyInfo: m.toEncryptedKey,
  }),
);
valid(
  'key-inside',
  'The EncryptedKey stands inside the EncryptedData',
  HIDDEN,
  advisory(encrypt(m.envelope({ security: referenceList('data') }), 'soap:Body', { ...GCM, keyInfo: encryptedKey() })),
);
valid(
  'inherited-prefix',
  'The plaintext uses a prefix that only the Envelope declares',
  HIDDEN,
  encrypt(listed({}, { body: '<t:Order/>', declarations: { 'xmlns:t': ORDERS } }), 'soap:Body', GCM),
);
valid(
  'several-children',
  'The plaintext is two elements with white space between',
  HIDDEN,
  hide({ plaintext: `${m.ORDER}\n${m.ORDER}` }),
);
valid(
  'white-space-around',
  'White space surrounds the EncryptedData',
  gcm,
  m.edit(xml, m.markupOf(xml, 'xenc:EncryptedData'), '\n  $&\n'),
);
const CARD = { xpath: '//o:Card', namespaces: { o: ORDERS } };
const card = valid('element', 'One element of the Body is encrypted', HIDDEN, {
  message: await wss4j('encrypt-parts:server:aes128-gcm:card'),
  policy: only(undefined, [CARD]),
  encrypted: ['Card'],
});
const account = (options = {}) =>
  encrypt(listed({}, { headers: m.ACCOUNT }), 'o:Account', {
    ...GCM,
    type: 'Element',
    header: true,
    id: 'data',
    ...options,
  });
const header = valid('header', 'An EncryptedHeader', HIDDEN, {
  message: account(),
  policy: only(undefined, [{ header: 'Account', namespace: ORDERS }]),
  encrypted: ['Account'],
  basis: 'SOAP Message Security 1.1, Encrypted Header',
});
valid(
  'header-as-data',
  'A header is replaced by EncryptedData, as in WS-Security 1.0',
  header,
  advisory(account({ header: false })),
);

({ valid, invalid } = group('encryption', { basis: 'XML Encryption 1.1, Key Transport and Symmetric Key Wrap' }));
valid('oaep-sha256-digest', 'OAEP with a SHA-256 digest and the SHA-1 mask', HIDDEN, hide({}, { digest: 'sha256' }));
valid('oaep-1.1', "XML Encryption 1.1's OAEP with its defaults", HIDDEN, hide({}, { wrap: 'rsa-oaep' }));
const masked = valid(
  'oaep-sha256-mask',
  'OAEP with SHA-256 as digest and mask',
  HIDDEN,
  hide({}, { wrap: 'rsa-oaep', digest: 'sha256', mask: 'sha256' }),
);
valid(
  'oaep-mixed',
  'OAEP with a SHA-384 digest and a SHA-512 mask',
  HIDDEN,
  hide({}, { wrap: 'rsa-oaep', digest: 'sha384', mask: 'sha512' }),
);
const labelled = valid('oaep-label', 'OAEP with a label', HIDDEN, hide({}, { label: Buffer.from('orders') }));
const [wrapped] = [128, 192, 256].map((bits) => {
  const secret = bytesOf('wrapping key', bits / 8);
  const wrap = `kw-aes${bits}`;
  return valid(wrap, `The content key is wrapped under a shared key of ${bits} bits`, HIDDEN, {
    message: hide({}, { wrap, to: secret, keyInfo: '<ds:KeyName>shop</ds:KeyName>' }),
    policy: only({ keyWrap: wrap }, ['body'], { kind: 'sharedKey', unproven: true }),
    keys: undefined,
    sharedKeys: [{ name: 'shop', secret }],
  });
});
const inKey = (text, change) => m.editBytes(text, 'xenc:CipherValue', change, 0);
export const inData = (text, change) => m.editBytes(text, 'xenc:CipherValue', change, 1);
invalid('oaep-changed', 'A bit of the encrypted key is flipped', gcm, 'decryption', inKey(xml, flip(100)));
invalid(
  'oaep-mask-misnamed',
  'The mask function is not the one that was used',
  masked,
  'decryption',
  m.edit(masked.message, 'mgf1sha256', 'mgf1sha512'),
);
invalid(
  'oaep-label-changed',
  'The label is not the one that was used',
  labelled,
  'decryption',
  m.editBytes(labelled.message, 'xenc:OAEPparams', flip(0)),
);
invalid('wrap-changed', 'A bit of the wrapped key is flipped', wrapped, 'decryption', inKey(wrapped.message, flip(12)));
invalid(
  'other-recipient',
  'The message is encrypted to somebody else',
  gcm,
  'key-resolution',
  hide({}, { to: partner }),
);
invalid('key-too-short', 'A 128-bit key is used under the name of AES-256', gcm, 'decryption', {
  message: m.edit(hide({ cipher: 'aes128-gcm', key: KEY.subarray(0, 16) }), 'aes128-gcm', 'aes256-gcm'),
  threat: 'downgrade',
  faults: [CHECK, ALGORITHM, SECURITY],
});
invalid('wrap-under-certificate', "AES key wrap names the recipient's certificate as its key", gcm, 'key-kind', {
  message: hide({}, { wrap: 'kw-aes256', to: server.der.subarray(0, 32), keyInfo: m.byThumbprint(server) }),
  threat: 'key-confusion',
});

({ valid, invalid } = group('encryption', { basis: 'XML Encryption 1.1, AES-GCM', threat: 'short-mac' }));
invalid('gcm-ciphertext-changed', 'A bit of the ciphertext is flipped', gcm, 'decryption', inData(xml, flip(95)));
invalid('gcm-tag-changed', 'A bit of the tag is flipped', gcm, 'decryption', inData(xml, flip(-1)));
invalid(
  'gcm-tag-cut',
  'The tag is cut to 12 bytes',
  gcm,
  'decryption',
  inData(xml, (bytes) => bytes.subarray(0, -4)),
);
invalid(
  'gcm-only-iv',
  'The CipherValue is shorter than an IV and a tag',
  gcm,
  'decryption',
  inData(xml, (bytes) => bytes.subarray(0, 16)),
);

({ valid, invalid } = group('encryption', {
  basis: 'XML Encryption 1.1, Security Considerations: Chosen-Ciphertext Attacks',
  threat: 'oracle',
}));
const LEGACY = { cipher: 'aes128-cbc', keyWrap: 'rsa-1_5' };
const old = valid('rsa-1_5-cbc', 'RSA 1.5 and AES-128-CBC, which the policy names', HIDDEN, {
  message: await byWss4j('ski', LEGACY.cipher, LEGACY.keyWrap),
  policy: only(LEGACY),
});
export const ONE_FAULT = { faults: [CHECK] };
const rewrapped = (key) => inKey(old.message, () => wrapKey(key, { wrap: 'rsa-1_5' }));
invalid('rsa-bad-padding', 'The RSA padding is wrong', old, 'decryption', {
  message: inKey(old.message, flip(100)),
  ...ONE_FAULT,
});
invalid('rsa-wrong-key', 'The RSA padding is right, around another key', old, 'decryption', {
  message: rewrapped(bytesOf('other', 16)),
  ...ONE_FAULT,
});
invalid('rsa-wrong-length', 'The RSA padding is right, around 5 bytes', old, 'decryption', {
  message: rewrapped(bytesOf('other', 5)),
  ...ONE_FAULT,
});
invalid('cbc-bad-padding', 'The CBC padding is wrong', old, 'decryption', {
  message: inData(old.message, flip(-17, 0x80)),
  ...ONE_FAULT,
});
invalid('cbc-bad-xml', 'The CBC padding is right, and the plaintext is not XML', old, 'decryption', {
  message: inData(old.message, flip(1, 0x40)),
  ...ONE_FAULT,
});
invalid('cbc-partial-block', 'The ciphertext ends inside a block', old, 'decryption', {
  message: inData(old.message, (bytes) => bytes.subarray(0, -3)),
  ...ONE_FAULT,
});
for (const [name, cipher, wrap] of [
  ['cbc', 'aes256-cbc'],
  ['tripledes', 'tripledes-cbc'],
  ['rsa-1_5', 'aes128-gcm', 'rsa-1_5'],
]) {
  const allowed = valid(`${name}-allowed`, `The policy names no algorithm, and the switch ${name} is on`, HIDDEN, {
    message: await byWss4j('thumbprint', cipher, wrap),
    allow: [name],
  });
  invalid(`${name}-not-allowed`, `The switch ${name} is off`, allowed, 'algorithms', {
    allow: undefined,
    advisory: true,
  });
}

({ valid, invalid } = group('encryption', {
  basis: 'WS-SecurityPolicy 1.2, Confidentiality Assertions',
  threat: 'false-plaintext',
}));
const data = m.markupOf(xml, 'xenc:EncryptedData');
invalid('clear-body', 'The Body is in the clear', gcm, 'coverage', m.envelope({ security: encryptedKey() }));
invalid(
  'clear-sibling',
  'A clear order stands beside the ciphertext',
  gcm,
  'coverage',
  m.edit(xml, '</soap:Body>', `${m.ORDER}$&`),
);
invalid(
  'clear-text',
  'Clear text stands beside the ciphertext',
  gcm,
  'coverage',
  m.edit(xml, '</soap:Body>', '4112$&'),
);
invalid(
  'moved-to-header',
  'The ciphertext is moved to a header, and the Body is clear',
  gcm,
  'coverage',
  m.inHeader(m.edit(xml, data, m.ORDER), `<w:Wrapper xmlns:w="urn:w">${data}</w:Wrapper>`),
);
invalid(
  'unlisted',
  'No ReferenceList names the ciphertext',
  gcm,
  'coverage',
  advisory(m.without(xml, 'xenc:ReferenceList')),
);
invalid(
  'clear-namesake',
  'A second, clear card number joins the encrypted one',
  card,
  'coverage',
  m.edit(card.message, '</o:Order>', '<o:Card>4112</o:Card>$&'),
);
invalid(
  'reference-to-clear',
  'The DataReference names the clear Body',
  gcm,
  'encryption-syntax',
  m.edit(m.edit(xml, data, m.ORDER), 'URI="#data"', 'URI="#body"'),
);
invalid(
  'reference-dangling',
  'A further DataReference leads nowhere',
  gcm,
  'encryption-syntax',
  m.edit(xml, '</xenc:ReferenceList>', '<xenc:DataReference URI="#none"/>$&'),
);
const HEADER = { basis: 'SOAP Message Security 1.1, Encrypted Header' };
invalid('header-with-clear-child', 'An EncryptedHeader also holds a clear header', header, 'encryption-syntax', {
  message: m.edit(header.message, '</wsse11:EncryptedHeader>', `${m.ACCOUNT.replace('"account"', '"other"')}$&`),
  ...HEADER,
  advisory: true,
});
invalid('header-gives-two', 'An EncryptedHeader decrypts to two headers', header, 'decryption', {
  message: account({ plaintext: `${m.ACCOUNT}<x:More xmlns:x="urn:x"/>` }),
  ...HEADER,
  advisory: true,
});
invalid('header-gives-second-to', 'An EncryptedHeader decrypts to a second To', header, 'envelope', {
  message: account({ plaintext: '<wsa:To>https://elsewhere.invalid/</wsa:To>' }),
  ...HEADER,
});

({ invalid } = group('encryption', {
  basis: 'XML Encryption 1.1, Encryption Syntax and Processing Rules',
  threat: 'ambiguity',
}));
const UNPARSED = { faults: [CHECK, SECURITY, SENDER] };
invalid('plaintext-closes-body', 'The plaintext closes the Body and opens another', gcm, 'decryption', {
  message: hide({ plaintext: `</soap:Body><soap:Body>${m.ORDER}` }),
  threat: 'injection',
  ...UNPARSED,
});
invalid('plaintext-doctype', 'The plaintext has a DTD', gcm, 'decryption', {
  message: hide({ plaintext: `<!DOCTYPE e [<!ENTITY f SYSTEM "${ABSENT_FILE}">]><e>&f;</e>` }),
  threat: 'reaching-outside',
  ...UNPARSED,
});
invalid(
  'plaintext-repeats-id',
  'The plaintext repeats the Id of a header',
  gcm,
  'unique-ids',
  advisory(hide({ plaintext: '<e wsu:Id="to"/>' }), { threat: 'wrapping' }),
);
invalid(
  'two-cipher-data',
  'The EncryptedData has a second CipherData',
  gcm,
  'encryption-syntax',
  advisory(m.edit(xml, '</xenc:EncryptedData>', `${m.markupOf(encryptedData('<e/>', GCM), 'xenc:CipherData')}$&`)),
);
invalid('cipher-reference', 'The ciphertext is said to be in a file', gcm, 'local-only', {
  message: m.edit(xml, m.markupOf(data, 'xenc:CipherValue'), `<xenc:CipherReference URI="${ABSENT_FILE}"/>`),
  threat: 'reaching-outside',
});
invalid('cipher-unknown', 'The cipher is one that nobody has defined', gcm, 'encryption-syntax', {
  message: m.edit(xml, uriOf('aes256-gcm'), 'urn:example:none'),
  threat: 'downgrade',
  faults: [ALGORITHM, CHECK, SECURITY],
});
