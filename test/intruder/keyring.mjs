// What one observer knows, and all that follows from it. Keys are found by trial and never through a message's own
// references, so that nothing here repeats the verifier's logic.
import { hash } from 'node:crypto';
import { cipherOf, decrypt, orNothing, pSha1, unwrapAs, unwrapWith } from './ciphers.mjs';
import {
  algorithmOf,
  cipherValueOf,
  digestOf,
  isOpaque,
  referencesOf,
  sealed,
  signatureValues,
} from './protection.mjs';
import { byId, bytesOf, child, elements, find, findAll, parse, parseNodes, replace, textOf, write } from './xml.mjs';

const KEY_SIZES = [16, 24, 32];
const DEFAULT_LABEL = 'WS-SecureConversation'.repeat(2);

export class Keyring {
  #parties;
  #secrets = new Map();
  #entropies = [];

  /** Starts with the private keys, passwords and lasting secrets of these parties. */
  constructor(parties) {
    this.#parties = parties;
    for (const { sharedSecret, contextSecret, proofKey } of parties.filter((party) => party.password)) {
      this.#learn(sharedSecret, 'shared');
      this.#learn(contextSecret, 'shared');
      this.#learn(proofKey, 'assertion');
    }
  }

  fork() {
    const copy = new Keyring(this.#parties);
    copy.#secrets = new Map(this.#secrets);
    copy.#entropies = [...this.#entropies];
    return copy;
  }

  /**
   * Parses a message, opens what it can and marks the signatures that it could make. A sender knows the keys that it
   * wrapped for others, which `readers` expresses.
   */
  open(text, readers = this.#parties) {
    const root = parse(text);
    const tried = new Set();
    let keys;
    do keys = this.#keysIn(root, readers, tried);
    while (elements(root).filter((node) => isOpaque(node) && this.#unseal(node, keys)).length > 0);
    this.#computeKeys(root);
    for (const signature of findAll(root, 'Signature')) this.#recognize(signature, keys, root);
    return root;
  }

  #learn(bytes, origin) {
    const name = bytes.toString('hex');
    if (!this.#secrets.has(name)) this.#secrets.set(name, { bytes, origin, root: name });
    return this.#secrets.get(name);
  }

  /** Every key that this message could be using, the newest first. */
  #keysIn(root, readers, tried) {
    const nodes = elements(root);
    for (const node of nodes.filter((each) => !tried.has(each))) {
      tried.add(node);
      if (node.local === 'BinarySecret') node.secret = this.#learn(bytesOf(node), 'handshake');
      if (node.local === 'EncryptedKey') this.#unwrap(node, readers);
      if (node.local === 'UsernameToken') this.#passwordKeys(node);
    }
    const secrets = [...this.#secrets.values()].reverse();
    const derivations = nodes.flatMap(derivationsOf);
    const derived = secrets.flatMap((secret) =>
      derivations.map(({ seed, offset, length }) => ({
        ...secret,
        bytes: pSha1(secret.bytes, seed, offset + length).subarray(offset),
      })),
    );
    return [...derived, ...secrets];
  }

  #unwrap(node, readers) {
    const [uri, wrapped] = [algorithmOf(node, 'EncryptionMethod'), bytesOf(cipherValueOf(node))];
    for (const holder of uri.includes('#kw-') ? this.#secrets.values() : readers) {
      const bytes = holder.bytes ? unwrapWith(holder.bytes, uri, wrapped) : unwrapAs(holder, uri, wrapped);
      if (bytes) return void (node.secret = this.#learn(bytes, 'wrapped'));
    }
  }

  #passwordKeys(token) {
    const { password } = this.#parties.find(({ name }) => name === textOf(child(token, 'Username'))) ?? {};
    if (!password) return;
    if (child(token, 'Salt')) {
      let key = Buffer.concat([Buffer.from(password), bytesOf(child(token, 'Salt'))]);
      for (let round = Number(textOf(child(token, 'Iteration'))); round > 0; round--) key = hash('sha1', key, 'buffer');
      token.secret = this.#learn(key, 'password');
      return;
    }
    const seed = [
      Buffer.from('WS-Security'),
      bytesOf(child(token, 'Nonce')),
      Buffer.from(textOf(child(token, 'Created'))),
    ];
    const stream = pSha1(password, Buffer.concat(seed), 32);
    token.secret = this.#learn(stream.subarray(0, 16), 'password');
    this.#learn(stream, 'password').root = token.secret.root;
  }

  #unseal(node, keys) {
    const [cipher, bytes] = [cipherOf(algorithmOf(node, 'EncryptionMethod')), bytesOf(cipherValueOf(node))];
    for (const key of keys) {
      const text = decrypt(cipher, key.bytes, bytes);
      const nodes = text && orNothing(() => parseNodes(text));
      if (!nodes) continue;
      const known = new Map([[nodes.map(write).join(''), textOf(cipherValueOf(node))]]);
      replace(node, sealed(node, key, bytes.subarray(0, cipher.ivBytes), nodes, known));
      return true;
    }
    return false;
  }

  #computeKeys(root) {
    const entropy = find(root, 'Entropy');
    const { bytes } = (entropy && elements(entropy).find((node) => node.secret)?.secret) ?? {};
    if (!bytes) return;
    if (!find(root, 'ComputedKey')) return void this.#entropies.push(bytes);
    const length = (Number(textOf(find(root, 'KeySize'))) || 256) / 8;
    for (const requester of this.#entropies.slice(-3)) this.#learn(pSha1(requester, bytes, length), 'handshake');
  }

  #recognize(signature, keys, root) {
    const isMac = algorithmOf(child(signature, 'SignedInfo'), 'SignatureMethod').includes('hmac');
    const candidates = isMac ? keys : this.#parties.map((party) => ({ party, origin: 'certificate' }));
    const [valueBy, value] = [signatureValues(signature), textOf(child(signature, 'SignatureValue'))];
    signature.signer = candidates.find((key) => valueBy(key) === value);
    const ids = byId(root);
    for (const reference of referencesOf(signature)) {
      const target = ids.get(reference.attrs.URI);
      if (!target || !find(target, 'EncryptedData')) continue;
      reference.overCipher = digestOf(reference, target, true) === textOf(child(reference, 'DigestValue'));
    }
  }
}

function derivationsOf(node) {
  const seed = (label, nonce) => Buffer.concat([Buffer.from(label || DEFAULT_LABEL), Buffer.from(nonce, 'base64')]);
  if (node.local === 'DerivedKeyToken') {
    const field = (local) => textOf(child(node, local));
    const length = Number(field('Length')) || 32;
    const offset = Number(field('Offset')) || Number(field('Generation')) * length;
    return [{ seed: seed(field('Label'), field('Nonce')), offset, length }];
  }
  const implied =
    node.local === 'SecurityTokenReference' && Object.keys(node.attrs).find((name) => name.endsWith(':Nonce'));
  return implied ? KEY_SIZES.map((length) => ({ seed: seed('', node.attrs[implied]), offset: 0, length })) : [];
}
