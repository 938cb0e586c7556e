import { constants, sign as signBytes } from 'node:crypto';
import { canonicalBytes, descendantsAndSelf, parseXml } from '../../src/xml/index.js';
import { bytesOf, ca, client, server } from './keys.js';
import * as m from './markup.js';
import { element } from './markup.js';
import { madeBy, openssl, scratch, startWss4j, wss4jSecure, xmlsec, zeepSecure } from './peers.js';
import { CONVERSATION, DS, WSSE11, XENC, XENC11, uriOf } from './uris.js';

startWss4j({ ca, client, server }, m.at(0));

/** The envelope as an application would write it, before any security. */
export const bare = (options = {}) =>
  m.envelope({ ...options, security: null }).replace(/ (?:wsu:Id|xmlns:ws(?:se|u))="[^"]*"/g, '');

export const wss4j = (steps, options?) => wss4jSecure(bare(options), steps);
export const zeep = (job, options?) =>
  zeepSecure({
    xml: bare(options),
    now: m.time(0),
    key: scratch.write(client.key),
    cert: scratch.write(client.cert),
    ...job,
  });

export const PARTS = ['body', 'time', 'action', 'to'];
const method = (name, algorithm, ...content) => element(name, { Algorithm: uriOf(algorithm) }, ...content);

function signatureTemplate({
  id,
  parts,
  algorithm,
  digest = 'sha256',
  c14n = 'exc-c14n',
  transforms = [c14n],
  prefixes,
}) {
  const list =
    prefixes !== undefined &&
    element('ec:InclusiveNamespaces', { 'xmlns:ec': uriOf('exc-c14n'), PrefixList: prefixes });
  const steps =
    transforms.length > 0 &&
    element('ds:Transforms', {}, ...transforms.map((each) => method('ds:Transform', each, list)));
  const references = parts.map((part) =>
    element('ds:Reference', { URI: `#${part}` }, steps, method('ds:DigestMethod', digest), '<ds:DigestValue/>'),
  );
  const methods = method('ds:CanonicalizationMethod', c14n, list) + method('ds:SignatureMethod', algorithm);
  return element(
    'ds:Signature',
    { 'xmlns:ds': DS, Id: id },
    element('ds:SignedInfo', {}, methods, ...references),
    '<ds:SignatureValue/>',
  );
}

/**
 * Has xmlsec1 sign with the key pair `by` or the HMAC key `secret`. Only its Signature is taken, so the rest keeps its
 * spelling, and the KeyInfo is added afterwards, since xmlsec1 cannot read a SecurityTokenReference.
 */
export function sign(xml, options = {}) {
  const {
    by = client,
    secret,
    keyInfo = m.toCertificate(),
    id = 'signature',
    parts = PARTS,
    place = m.append,
  } = options;
  const { algorithm = secret ? 'hmac-sha256' : 'rsa-sha256', template = (text) => text } = options;
  const form = place(xml, template(signatureTemplate({ ...options, id, parts, algorithm })));
  const holders = [...form.matchAll(/<(?:\w+:)?(\w+)\s(?:[^<>]*?\s)?(?:\w+:)?(Id|ID|AssertionID)\s*=/g)];
  const ids = [...new Set(holders.map(([, name, attribute]) => `--id-attr:${attribute} ${name}`))].flatMap((each) =>
    each.split(' '),
  );
  const key = secret ? ['--hmackey', scratch.write(secret)] : ['--privkey-pem', scratch.write(by.key)];
  const output = xmlsec('--sign', ...key, ...ids, '--node-xpath', `//*[@Id="${id}"]`, scratch.write(form));
  const signature = new RegExp(`<ds:Signature [^>]*Id="${id}"[^]*?</ds:Signature>`).exec(output)[0];
  const info = keyInfo ? element('ds:KeyInfo', {}, keyInfo) : '';
  return madeBy(
    'xmlsec1',
    place(
      xml,
      m.edit(signature, /<\/ds:SignatureValue>/, (end) => end + info),
    ),
  );
}

/** The usual request: a Timestamp, the signer's certificate, and a signature over the Body and addressing. */
export function signed(options = {}, message = {}) {
  const { tokens = m.timestamp(), ...rest } = message;
  return sign(m.envelope({ security: tokens + m.certificateToken(options.by), ...rest }), options);
}

/** Signs the first SignedInfo again with node:crypto, for what xmlsec1 lacks or refuses to make. */
export function resign(xml, { key } = client, hash = 'sha256', saltLength?) {
  const signedInfo = descendantsAndSelf(parseXml(xml).root).find((each) => each.is(DS, 'SignedInfo'));
  const padding = saltLength && { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength };
  const value = signBytes(hash, canonicalBytes(signedInfo, { exclusive: true, comments: false }), { key, ...padding });
  return m.swap(xml, 'ds:SignatureValue', element('ds:SignatureValue', {}, m.base64(value)));
}

export const KEY = bytesOf('content key');
const cipherData = (value) => element('xenc:CipherData', {}, element('xenc:CipherValue', {}, value));
const keyInfoOf = (content) => content && element('ds:KeyInfo', { 'xmlns:ds': DS }, content);

/** xmlsec1's EncryptedData of any bytes. */
export function encryptedData(
  plaintext,
  { key = KEY, cipher = 'aes256-cbc', keyInfo, id = 'data', type = 'Content' } = {},
) {
  const attributes = { 'xmlns:xenc': XENC, Id: id, Type: `${XENC}${type}` };
  const data = (info, value?) =>
    element('xenc:EncryptedData', attributes, method('xenc:EncryptionMethod', cipher), info, cipherData(value));
  const option = cipher.startsWith('aes') ? '--aeskey' : '--deskey';
  const output = xmlsec(
    '--encrypt',
    option,
    scratch.write(key),
    '--binary-data',
    scratch.write(plaintext),
    scratch.write(data('')),
  );
  return data(keyInfoOf(keyInfo), /CipherValue>([^<]+)/.exec(output)[1]);
}

/** Encrypts the content of the element with this qualified name, or with `type: 'Element'` all of it. */
export function encrypt(xml, name, options = {}) {
  const whole = m.markupOf(xml, name);
  const clear = options.type === 'Element' ? whole : /(?<=>)[^]*(?=<)/.exec(whole)[0];
  const data = encryptedData(options.plaintext ?? clear, options);
  const header = { 'xmlns:wsse11': WSSE11, 'wsu:Id': `${options.id}-header` };
  const hidden = options.header ? element('wsse11:EncryptedHeader', header, data) : data;
  return madeBy(
    'xmlsec1',
    m.swap(
      xml,
      name,
      whole.replace(clear, () => hidden),
    ),
  );
}

export function referenceList(...ids) {
  return element(
    'xenc:ReferenceList',
    { 'xmlns:xenc': XENC },
    ...ids.map((id) => element('xenc:DataReference', { URI: `#${id}` })),
  );
}

/** OpenSSL's encryption of a key: to the certificate `to`, or for AES key wrap under the bytes `to`. */
export function wrapKey(key, { to = server, wrap = 'rsa-oaep-mgf1p', digest = 'sha1', mask = 'sha1', label } = {}) {
  if (wrap.startsWith('kw-'))
    return openssl(['enc', `-id-${wrap.slice(3)}-wrap`, '-K', to.toString('hex'), '-iv', 'a6'.repeat(8)], key);
  const oaep = [
    'rsa_padding_mode:oaep',
    `rsa_oaep_md:${digest}`,
    `rsa_mgf1_md:${mask}`,
    ...(label ? [`rsa_oaep_label:${label.toString('hex')}`] : []),
  ];
  const options = wrap === 'rsa-1_5' ? [] : oaep.flatMap((each) => ['-pkeyopt', each]);
  return openssl(['pkeyutl', '-encrypt', '-certin', '-inkey', scratch.write(to.cert), ...options], key);
}

export function encryptedKey(options = {}) {
  const { key = KEY, to = server, wrap = 'rsa-oaep-mgf1p', digest, mask, label, list, id = 'key' } = options;
  const { keyInfo = m.byThumbprint(to), wrapped = wrapKey(key, options) } = options;
  const parameters = [
    label && element('xenc:OAEPparams', {}, m.base64(label)),
    digest && element('ds:DigestMethod', { 'xmlns:ds': DS, Algorithm: uriOf(digest) }),
    mask && element('xenc11:MGF', { 'xmlns:xenc11': XENC11, Algorithm: uriOf(`mgf1${mask}`) }),
  ];
  const content = [
    method('xenc:EncryptionMethod', wrap, ...parameters),
    keyInfoOf(keyInfo),
    cipherData(m.base64(wrapped)),
  ];
  return element('xenc:EncryptedKey', { 'xmlns:xenc': XENC, Id: id }, ...content, list && referenceList(...list));
}

/** P_SHA1 is the PRF of TLS with one hash. */
export function pSha1(secret, seed, length, offset = 0) {
  const options = ['digest:SHA1', `hexsecret:${secret.toString('hex')}`, `hexseed:${seed.toString('hex')}`];
  const stream = openssl([
    'kdf',
    '-binary',
    '-keylen',
    `${offset + length}`,
    ...options.flatMap((each) => ['-kdfopt', each]),
    'TLS1-PRF',
  ]);
  return stream.subarray(offset);
}

/** A DerivedKeyToken, its key, and a reference to it. */
export function derive(id, source, secret, fields = {}) {
  const all = { nonce: bytesOf(id, 16), ...fields };
  const { version = '200512', length = 32, generation = 0, offset = generation * length, nonce } = all;
  const seed = Buffer.concat([Buffer.from(all.label ?? 'WS-SecureConversation'.repeat(2)), nonce ?? Buffer.alloc(0)]);
  const keyInfo = m.direct(`#${id}`, `${CONVERSATION[version][1]}/dk`);
  return { token: m.derivedKeyToken(id, source, all), secret: pSha1(secret, seed, length, offset), keyInfo };
}

/** The key of a UsernameToken as WSE derives it. */
export function wseUserKey(password, length = 16) {
  return pSha1(
    Buffer.from(password),
    Buffer.concat([Buffer.from('WS-Security'), m.NONCE, Buffer.from(m.time(0))]),
    length,
  );
}

/** The key of the UsernameToken Profile 1.1, and its token. The salt starts with 1 to sign and 2 to encrypt. */
export function saltedUser({ name = 'alice', password = 'wonderland', iterations, use = 1, shown = null } = {}) {
  const salt = Buffer.concat([Buffer.of(use), bytesOf('salt', 15)]);
  let secret = m.sha1(password, salt);
  for (let round = 1; round < (iterations ?? 1000); round++) secret = m.sha1(secret);
  const field = (local, value) => element(`wsse11:${local}`, { 'xmlns:wsse11': WSSE11 }, value);
  const more = field('Salt', m.base64(salt)) + (iterations ? field('Iteration', iterations) : '');
  return {
    secret,
    keyInfo: m.toUser,
    token: m.usernameToken({ name, password: shown, type: 'Text', nonce: null, created: null, more }),
  };
}
