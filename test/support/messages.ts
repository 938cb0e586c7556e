import { createHash, createHmac, createSign } from 'node:crypto';
import { createEnforcer, createVerifier, x509 } from 'soapseal';
import { expect } from 'vitest';
import { DS, parseEnvelope } from '../../src/soap/index.js';
import { canonicalBytes, descendantsAndSelf, fragment, replaceContent, serialize } from '../../src/xml/index.js';
import { testPki } from './pki.js';

export const SOAP = 'http://schemas.xmlsoap.org/soap/envelope/';
export const WSA = 'http://schemas.xmlsoap.org/ws/2004/03/addressing';
export const ORDERS = 'urn:example:orders';
export const ENDPOINT = 'http://localhost/X509SignPolicyService/X509SigningService.asmx';
export const ACCOUNT = { header: 'Account', namespace: ORDERS };
export const CARD = { xpath: '//o:Card', namespaces: { o: ORDERS } };
export const ORDER = `<o:Order xmlns:o="${ORDERS}"><o:Item>Côtes &amp; reserve</o:Item><o:Card>4111</o:Card></o:Order>`;
export const USERS = { alice: { password: 'wonderland', roles: ['Tellers'] }, bob: { password: 'builder' } };

export function order({ to = ENDPOINT, headers = '', body = ORDER, soap = SOAP, id = 'uuid:1' } = {}) {
  return (
    `<soap:Envelope xmlns:soap="${soap}" xmlns:wsa="${WSA}"><soap:Header>` +
    `<wsa:Action>${ORDERS}/Place</wsa:Action><wsa:MessageID>${id}</wsa:MessageID>` +
    `<wsa:From><wsa:Address>urn:example:shop</wsa:Address></wsa:From><wsa:To>${to}</wsa:To>` +
    `<o:Account xmlns:o="${ORDERS}">A-17</o:Account>${headers}</soap:Header><soap:Body>${body}</soap:Body></soap:Envelope>`
  );
}

export const receipt = (body = '<Receipt>7</Receipt>') =>
  `<s:Envelope xmlns:s="${SOAP}"><s:Body>${body}</s:Body></s:Envelope>`;

export const X509 = { kind: 'x509' };
export const SIGN = { token: X509, parts: ['body', 'timestamp', 'addressing'] };
export const ENCRYPT = { token: X509, parts: ['body'] };

const credentials = new Map();
/** The x509() credential of a `{ key, cert }` pair, loaded once. */
export function credential(pair) {
  if (!credentials.has(pair)) credentials.set(pair, x509(pair));
  return credentials.get(pair);
}

/** An enforcer and a verifier for each side. `client` and `server` add to or replace that side's options. */
export async function parties(policy?, { client = {}, server = {}, pki = testPki() } = {}) {
  const shared = { policy, trust: [pki.ca.cert] };
  const sending = { ...shared, tokens: [await credential(pki.client)], peers: [pki.server.cert], ...client };
  const serving = { ...shared, tokens: [await credential(pki.server)], users: USERS, ...server };
  const side = (options) => ({ ...createEnforcer(options), ...createVerifier(options) });
  return { client: side(sending), server: side(serving) };
}

/** The client's secured order, as text. */
export async function secured(policy?, client = {}, envelope = order()) {
  return (await (await parties(policy, { client })).client.secure(envelope)).xml;
}

export async function verified(xml, policy?, server = {}, call = {}) {
  return (await parties(policy, { server })).server.verify(xml, call);
}

export function expectRefusal(promise, code, message = /./) {
  return expect(promise).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
}

/** A replacement that has to happen. */
export function edit(xml, from, to) {
  const changed = xml.replace(from, to);
  if (changed === xml) throw new Error(`nothing matches ${from}`);
  return changed;
}

/** The markup of the first element with this qualified name. */
export const markupOf = (xml, name) => new RegExp(`<${name}(?: [^>]*)?(?:/>|>[^]*?</${name}>)`).exec(xml)[0];

export const names = (parts) => parts.map(({ name }) => name).sort();

/** Makes the first signature valid again after an edit, with an RSA key in PEM or an HMAC secret. */
export function resign(xml, key = testPki().client.key, { digests = true, cut = Infinity } = {}) {
  const envelope = parseEnvelope(xml);
  const canonical = (element) => canonicalBytes(element, { exclusive: true, comments: false });
  const signature = descendantsAndSelf(envelope.header).find((each) => each.is(DS, 'Signature'));
  const signedInfo = signature.firstChild;
  for (const reference of digests ? signedInfo.childrenNamed(DS, 'Reference') : []) {
    const target = envelope.ids.find(reference.attribute('URI').slice(1));
    if (target)
      replaceContent(
        reference.child(DS, 'DigestValue'),
        fragment(createHash('sha256').update(canonical(target)).digest()),
      );
  }
  const data = canonical(signedInfo);
  const value =
    typeof key === 'string'
      ? createSign('sha256').update(data).sign(key)
      : createHmac('sha256', key).update(data).digest();
  replaceContent(signature.child(DS, 'SignatureValue'), fragment(value.subarray(0, cut)));
  return serialize(envelope.document).toString();
}

/** Changes the bytes of the nth CipherValue. */
export function editCiphertext(xml, nth, change) {
  let count = 0;
  return edit(xml, /(?<=<xenc:CipherValue>)[^<]+/g, (text) =>
    count++ === nth ? change(Buffer.from(text, 'base64')).toString('base64') : text,
  );
}

export const flip =
  (offset, mask = 1) =>
  (bytes) => {
    bytes[(offset + bytes.length) % bytes.length] ^= mask;
    return bytes;
  };
