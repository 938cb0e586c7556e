// Moves that use the intruder's keys. None of them touches a key that the intruder has not made or opened.
import { cipherOf } from './ciphers.mjs';
import { describe } from './draft.mjs';
import { anyStretch } from './moves-spelling.mjs';
import * as protection from './protection.mjs';
import { GCM, XENC } from './uris.mjs';
import * as xml from './xml.mjs';

const { algorithmOf, keyInfoFor, referencesOf, sealed } = protection;
const { build, child, elements, find, findAll, idOf, insert, portable, replace } = xml;

/** The algorithm that honest senders use, since the policy probably admits no other. */
function usualAlgorithm(draft, local, method, fallback) {
  const node = find(draft.original.view, local);
  return algorithmOf(node?.seal?.shell ?? node, method) || fallback;
}

const usualKeyWrap = (draft) => /.*#rsa-.*/.exec(usualAlgorithm(draft, 'EncryptedKey', 'EncryptionMethod', ''))?.[0];

/** An EncryptedKey whose secret the intruder knows: one that the message has, or a new one. */
function anonymousKey(draft, random, length) {
  const known = findAll(draft.root, 'EncryptedKey').filter((node) => node.secret?.bytes.length >= length && idOf(node));
  if (known.length > 0 && random.chance(0.8)) return random.pick(known);
  const id = draft.newId();
  const bytes = Buffer.alloc(length, id);
  const node = build(protection.encryptedKey(id, bytes, draft.recipient, usualKeyWrap(draft)));
  draft.prepend([Object.assign(node, { secret: { bytes, origin: 'wrapped' } })]);
  return node;
}

function ensureId(draft, node) {
  if (!idOf(node)) node.attrs.Id = draft.newId();
  return idOf(node);
}

/** Each gives a signer and the token that names it. `old` is the token of the signature that is being replaced. */
const SIGNERS = {
  certificate(draft, random, old) {
    const inPlace = old?.local === 'BinarySecurityToken' && random.chance(0.8);
    const token = protection.certificateToken(inPlace ? idOf(old) : draft.newId(), draft.intruder);
    if (inPlace) replace(old, token);
    else draft.prepend([token]);
    return [{ party: draft.intruder }, token];
  },
  password(draft) {
    const own = draft.seen.flatMap(({ view }) => findAll(view, 'UsernameToken')).find(({ secret }) => secret);
    if (!own) return [];
    const token = portable(own);
    if (!xml.byId(draft.root).has(`#${ensureId(draft, token)}`)) draft.prepend([token]);
    return [token.secret, token];
  },
  'anonymous key'(draft, random) {
    const token = anonymousKey(draft, random, 32);
    return [token.secret, token];
  },
};

export const KEY_MOVES = {
  encrypt(draft, random) {
    const form = random.pick(['the element', 'the content of', 'some text of']);
    const node = form === 'some text of' ? anyStretch(draft, random) : draft.anyElement(random);
    if (!node || ['Header', 'Security', 'EncryptedKey'].includes(node.local)) return undefined;
    const name = describe(node.kids ? node : node.parent);
    const uri = usualAlgorithm(draft, 'EncryptedData', 'EncryptionMethod', GCM);
    const { keyBytes, ivBytes } = cipherOf(uri);
    const [id, key] = [draft.newId(), anonymousKey(draft, random, keyBytes)];
    const shell = protection.encryptedData(
      id,
      form === 'the element' ? 'Element' : 'Content',
      uri,
      keyInfoFor(idOf(key)),
    );
    const seal = sealed(shell, key.secret, random.bytes(ivBytes), []);
    if (form === 'the content of') insert(node, [insert(seal, node.kids.splice(0))]);
    else {
      replace(node, seal);
      insert(seal, [node]);
    }
    const list = protection.referenceList(id);
    if (child(key, 'ReferenceList')) insert(child(key, 'ReferenceList'), list.kids.map(portable));
    else if (random.chance(0.5)) insert(key, [list]);
    else insert(draft.security, [list], random.pick([draft.security.kids.indexOf(key) + 1, undefined]));
    return `encrypt ${form} ${name} under our own key`;
  },

  decrypt(draft, random) {
    const node = random.pick(elements(draft.root).filter(({ seal }) => seal));
    if (!node) return undefined;
    const name = describe(node);
    replace(node.parent.local === 'EncryptedHeader' ? node.parent : node, ...node.kids);
    return `send the ${name} in clear`;
  },

  rewrap(draft) {
    const opened = findAll(draft.root, 'EncryptedKey').filter(({ secret }) => secret);
    for (const node of opened) {
      const uri = usualKeyWrap(draft) ?? `${XENC}rsa-oaep-mgf1p`;
      const fresh = build(protection.encryptedKey('', node.secret.bytes, draft.recipient, uri));
      const lists = node.kids.filter(({ local }) => local === 'ReferenceList');
      node.kids = [];
      insert(node, [...fresh.kids.map(portable), ...lists]);
    }
    return opened.length > 0 ? `wrap the keys that we can open for ${draft.recipient.name}` : undefined;
  },

  sign(draft, random) {
    const old = random.pick(findAll(draft.security, 'Signature').filter(({ parent }) => parent.local !== 'Assertion'));
    const replacing = old && random.chance(0.75);
    const usual = algorithmOf(child(old, 'SignedInfo'), 'SignatureMethod');
    const kind = usual.includes('#rsa') && random.chance(0.7) ? 'certificate' : random.pick(Object.keys(SIGNERS));
    const oldToken = replacing
      ? xml.byId(draft.root).get(find(child(old, 'KeyInfo'), 'Reference')?.attrs.URI)
      : undefined;
    const [signer, token] = SIGNERS[kind](draft, random, oldToken);
    if (!signer) return undefined;
    const signature = protection.emptySignature(signer, keyInfoFor(idOf(token)), /sha\d+$/.exec(usual)?.[0]);
    const references = old && random.chance(0.85) ? referencesOf(old).map(portable) : [];
    for (const reference of references) reference.copied = true;
    const added = references.length === 0 || random.chance(0.2) ? [draft.anyElement(random)] : [];
    const digest = usualAlgorithm(draft, 'Reference', 'DigestMethod', undefined);
    for (const node of added.filter(Boolean)) {
      const reference = protection.reference(ensureId(draft, node), digest);
      references.push(Object.assign(reference, { overCipher: random.chance(0.5) }));
    }
    insert(child(signature, 'SignedInfo'), references);
    if (replacing && idOf(old)) signature.attrs.Id = idOf(old);
    if (replacing) replace(old, signature);
    else insert(draft.security, [signature]);
    const more = added.map((node) => `, covering ${describe(node)}`).join('');
    return `${replacing ? 'sign afresh' : 'add a signature'} with our ${kind}${more}`;
  },
};
