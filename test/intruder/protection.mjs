// Writes signatures and ciphertext. A key is { bytes, origin, root } or, for RSA, { party, origin }.
import { createHmac, hash, sign } from 'node:crypto';
import { cipherOf, encrypt, wrapFor } from './ciphers.mjs';
import { DS, DS_MORE, EXCLUSIVE, WSS, WSS11, WSSE, XENC } from './uris.mjs';
import { build, byId, canonical, child, clone, element, elements, find, findAll, idOf, setText } from './xml.mjs';

export const algorithmOf = (node, local) => child(node, local)?.attrs.Algorithm ?? '';
export const securityOf = (root) => child(child(root, 'Header'), 'Security');
export const referencesOf = (signature) =>
  child(signature, 'SignedInfo')?.kids.filter(({ local }) => local === 'Reference') ?? [];
export const isOpaque = (node) => node.local === 'EncryptedData' && !node.seal;
export const cipherValueOf = (node) => child(child(node, 'CipherData'), 'CipherValue');

/** Attempts repeat much of each other's RSA work, so each party keeps its latest results. */
function remembered(party, input, compute) {
  if (!party.results || party.results.size > 500) party.results = new Map();
  if (!party.results.has(input)) party.results.set(input, compute());
  return party.results.get(input);
}

const hashOf = (uri) => /sha(1|256|384|512)$/.exec(uri)?.[0] ?? 'sha256';
const prefixesOf = (node) => find(node, 'InclusiveNamespaces')?.attrs.PrefixList?.split(' ') ?? [];

export function digestOf(reference, target, overCipher) {
  const text = canonical(target, { overCipher, prefixes: prefixesOf(reference) });
  return hash(hashOf(algorithmOf(reference, 'DigestMethod')), text, 'base64');
}

/** A function from a key to the SignatureValue that it gives this signature. */
export function signatureValues(signature) {
  const info = child(signature, 'SignedInfo');
  const text = canonical(info, { prefixes: prefixesOf(child(info, 'CanonicalizationMethod')) });
  const name = hashOf(algorithmOf(info, 'SignatureMethod'));
  return ({ party, bytes }) =>
    party
      ? remembered(party, text, () => sign(name, text, party.privateKey).toString('base64'))
      : createHmac(name, bytes).update(text).digest('base64');
}

/** Makes every signature whose key is held good again. A digest that cannot be computed stays as it was copied. */
export function signAgain(root) {
  const held = findAll(root, 'Signature').filter((each) => each.signer && child(each, 'SignedInfo'));
  const ids = held.length > 0 && byId(root);
  for (const signature of held) {
    for (const reference of referencesOf(signature)) {
      const [target, value] = [ids.get(reference.attrs.URI), child(reference, 'DigestValue')];
      if (!target || !value || target.local === 'SecurityTokenReference') continue;
      if (reference.overCipher || !elements(target).some(isOpaque)) {
        setText(value, digestOf(reference, target, reference.overCipher));
      }
    }
    const value = child(signature, 'SignatureValue');
    if (value) setText(value, signatureValues(signature)(signature.signer));
  }
}

/** Stands for the EncryptedData `shell` with these nodes as its plaintext. `known` holds ciphertext to reuse. */
export function sealed(shell, key, iv, nodes, known = new Map()) {
  const cipher = cipherOf(algorithmOf(shell, 'EncryptionMethod'));
  const node = element('EncryptedData', idOf(shell) ? { Id: idOf(shell) } : {}, nodes);
  const close = (text) => {
    const copy = clone(shell);
    setText(cipherValueOf(copy), known.get(text) ?? encrypt(cipher, key.bytes, iv, text).toString('base64'));
    return copy;
  };
  return Object.assign(node, { seal: { shell, key, iv, close } });
}

const tag = (name, attributes, content = '') => `<${name} ${attributes}>${content}</${name}>`;
const method = (name, uri) => tag(name, `Algorithm="${uri}"`);
const cipherData = (value) => `<e:CipherData><e:CipherValue>${value}</e:CipherValue></e:CipherData>`;
const keyInfo = (content) =>
  tag('d:KeyInfo', `xmlns:d="${DS}"`, tag('w:SecurityTokenReference', `xmlns:w="${WSSE}"`, content));

export const keyInfoFor = (id) => keyInfo(tag('w:Reference', `URI="#${id}"`));
export const keyInfoOf = ({ raw }) =>
  keyInfo(tag('w:KeyIdentifier', `ValueType="${WSS11}#ThumbprintSHA1"`, hash('sha1', raw, 'base64')));

export function certificateToken(id, { raw }) {
  const attributes = `xmlns:w="${WSSE}" Id="${id}" ValueType="${WSS}x509-token-profile-1.0#X509v3"`;
  return build(tag('w:BinarySecurityToken', attributes, raw.toString('base64')));
}

export function encryptedKey(id, bytes, recipient, uri = `${XENC}rsa-oaep-mgf1p`) {
  const value = remembered(recipient, uri + bytes.toString('hex'), () =>
    wrapFor(recipient, uri, bytes).toString('base64'),
  );
  const content = method('e:EncryptionMethod', uri) + keyInfoOf(recipient) + cipherData(value);
  return tag('e:EncryptedKey', `xmlns:e="${XENC}" Id="${id}"`, content);
}

export function encryptedData(id, type, uri, keyInfo) {
  const content = method('e:EncryptionMethod', uri) + keyInfo + cipherData('');
  return build(tag('e:EncryptedData', `xmlns:e="${XENC}" Id="${id}" Type="${XENC}${type}"`, content));
}

export const referenceList = (id) =>
  build(tag('e:ReferenceList', `xmlns:e="${XENC}"`, tag('e:DataReference', `URI="#${id}"`)));

export function reference(id, digest = `${XENC}sha256`, transforms = [EXCLUSIVE]) {
  const steps = tag('ds:Transforms', '', transforms.map((uri) => method('ds:Transform', uri)).join(''));
  return build(tag('ds:Reference', `URI="#${id}"`, `${steps}${method('ds:DigestMethod', digest)}<ds:DigestValue/>`));
}

/** A signature with no references yet, which `signAgain` completes. */
export function emptySignature(signer, keyInfo, hashName = 'sha256') {
  const uri = `${hashName === 'sha1' ? DS : DS_MORE}${signer.party ? 'rsa' : 'hmac'}-${hashName}`;
  const info = tag(
    'ds:SignedInfo',
    '',
    method('ds:CanonicalizationMethod', EXCLUSIVE) + method('ds:SignatureMethod', uri),
  );
  return Object.assign(build(tag('ds:Signature', `xmlns:ds="${DS}"`, `${info}<ds:SignatureValue/>${keyInfo}`)), {
    signer,
  });
}
