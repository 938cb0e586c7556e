import { createHash } from 'node:crypto';
import { edit, markupOf } from '../../test/support/messages.js';
import { readCertificates } from '../../src/pki/index.js';
import { bytesOf, client } from './keys.js';
import {
  BASE64,
  CONVERSATION,
  ENDPOINT,
  ORDERS,
  SOAP11,
  USERNAME,
  WSA,
  WSS11,
  WSSE,
  WSSE11,
  WSU,
  X509,
} from './uris.js';

export { edit, markupOf };

const START = Date.parse('2030-01-01T00:00:00Z');
/** Every time in the set is so many seconds after one instant. */
export const at = (seconds) => new Date(START + seconds * 1000);
export const time = (seconds) => at(seconds).toISOString().replace('.000', '');

export const base64 = (bytes) => Buffer.from(bytes).toString('base64');
export const sha1 = (...pieces) =>
  createHash('sha1')
    .update(Buffer.concat(pieces.map((each) => Buffer.from(each))))
    .digest();

export function element(name, attributes = {}, ...content) {
  const written = Object.entries(attributes).map(([key, value]) => (value === undefined ? '' : ` ${key}="${value}"`));
  const inside = content.filter((each) => each !== undefined && each !== false).join('');
  return `<${name}${written.join('')}${inside ? `>${inside}</${name}>` : '/>'}`;
}

/** An element that is left out when it has no content. */
const optional = (name, content, attributes = {}) =>
  content !== null && content !== undefined && element(name, attributes, content);

export const ORDER = `<o:Order xmlns:o="${ORDERS}"><o:Item>Côtes &amp; reserve</o:Item><o:Card>4111</o:Card></o:Order>`;
export const ACCOUNT = `<o:Account xmlns:o="${ORDERS}" wsu:Id="account">A-17</o:Account>`;

export function timestamp(created = time(0), expires = time(300)) {
  return element(
    'wsu:Timestamp',
    { 'wsu:Id': 'time' },
    optional('wsu:Created', created),
    optional('wsu:Expires', expires),
  );
}

/** With `security: null` it has no Security header. */
export function envelope({
  security = timestamp(),
  soap = SOAP11,
  wsa = WSA,
  body = ORDER,
  headers = '',
  ...rest
} = {}) {
  const { to = ENDPOINT, action = `${ORDERS}/Place`, declarations = {}, role = {} } = rest;
  const namespaces = { 'xmlns:soap': soap, 'xmlns:wsa': wsa, 'xmlns:wsse': WSSE, 'xmlns:wsu': WSU, ...declarations };
  const blocks = [
    optional('wsa:Action', action, { 'wsu:Id': 'action' }),
    optional('wsa:To', to, { 'wsu:Id': 'to' }),
    headers,
    security !== null && element('wsse:Security', { 'soap:mustUnderstand': 1, ...role }, security || ' '),
  ];
  return element(
    'soap:Envelope',
    namespaces,
    element('soap:Header', {}, ...blocks),
    element('soap:Body', { 'wsu:Id': 'body' }, body),
  );
}

export const append = (xml, markup) => edit(xml, '</wsse:Security>', (end) => markup + end);
export const inHeader = (xml, markup) => edit(xml, '</soap:Header>', (end) => markup + end);
export const beforeSignature = (xml, markup) => edit(xml, '<ds:Signature ', (start) => markup + start);
export const swap = (xml, name, markup) => edit(xml, markupOf(xml, name), () => markup);
export const without = (xml, name) => swap(xml, name, '');
export const tampered = (xml) => edit(xml, 'Card>4111', 'Card>4112');

/** Changes the bytes of the nth element of this name, which holds base64. */
export function editBytes(xml, name, change, nth = 0) {
  let count = 0;
  const content = new RegExp(`(?<=<${name}(?: [^>]*)?>)[^<]+`, 'g');
  return edit(xml, content, (text) => (count++ === nth ? base64(change(Buffer.from(text, 'base64'))) : text));
}

export function binaryToken(bytes, type, id) {
  return element('wsse:BinarySecurityToken', { 'wsu:Id': id, ValueType: type, EncodingType: BASE64 }, base64(bytes));
}
export const certificateToken = (pair = client, id = 'cert') => binaryToken(pair.der, `${X509}X509v3`, id);

export function pointer(content, tokenType?, attributes = {}) {
  const typed = tokenType && { 'xmlns:wsse11': WSSE11, 'wsse11:TokenType': tokenType };
  return element('wsse:SecurityTokenReference', { ...typed, ...attributes }, content);
}
export const direct = (uri, type, tokenType?) =>
  pointer(element('wsse:Reference', { URI: uri, ValueType: type }), tokenType);
export const identified = (bytes, type, tokenType?) =>
  pointer(element('wsse:KeyIdentifier', { ValueType: type, EncodingType: BASE64 }, base64(bytes)), tokenType);

export const toCertificate = (id = 'cert') => direct(`#${id}`, `${X509}X509v3`);
export const toUser = direct('#user', `${USERNAME}UsernameToken`);
export const toEncryptedKey = direct('#key', `${WSS11}EncryptedKey`, `${WSS11}EncryptedKey`);
export const byThumbprint = ({ der }) => identified(sha1(der), `${WSS11}ThumbprintSHA1`);
export const bySki = (bytes) => identified(bytes, `${X509}X509SubjectKeyIdentifier`);
export const skiOf = ({ cert }) => readCertificates(cert, 'cert')[0].keyIdentifiers.extension;

export function byIssuerSerial(issuer, serial) {
  const fields = element('ds:X509IssuerName', {}, issuer) + element('ds:X509SerialNumber', {}, serial);
  return pointer(element('ds:X509Data', {}, element('ds:X509IssuerSerial', {}, fields)));
}

export const NONCE = bytesOf('nonce', 16);

/** `type` is Text or Digest. A field that is `null` is left out. */
export function usernameToken({
  name = 'alice',
  password = 'wonderland',
  type = 'Digest',
  nonce = NONCE,
  created = time(0),
  more,
} = {}) {
  const shown = password !== null && type === 'Digest' ? base64(sha1(nonce ?? '', created ?? '', password)) : password;
  return element(
    'wsse:UsernameToken',
    { 'wsu:Id': 'user' },
    element('wsse:Username', {}, name),
    optional('wsse:Password', shown, { Type: type ? `${USERNAME}Password${type}` : undefined }),
    optional('wsse:Nonce', nonce && base64(nonce), { EncodingType: BASE64 }),
    optional('wsu:Created', created),
    more,
  );
}

export function contextToken(identifier, version = '200512', instance?) {
  const content = [element('wsc:Identifier', {}, identifier), optional('wsc:Instance', instance)];
  return element(
    'wsc:SecurityContextToken',
    { 'xmlns:wsc': CONVERSATION[version][0], 'wsu:Id': 'context' },
    ...content,
  );
}

export function derivedKeyToken(
  id,
  source,
  { version = '200512', generation, offset, length, label, nonce, algorithm },
) {
  const isWse2 = version === '2004/04';
  return element(
    'wsc:DerivedKeyToken',
    { 'xmlns:wsc': CONVERSATION[version][0], 'wsu:Id': id, [isWse2 ? 'wsc:Algorithm' : 'Algorithm']: algorithm },
    source,
    optional('wsc:Generation', generation),
    optional('wsc:Offset', offset),
    optional('wsc:Length', length),
    optional('wsc:Label', label),
    optional(isWse2 ? 'wsse:Nonce' : 'wsc:Nonce', nonce && base64(nonce)),
  );
}
