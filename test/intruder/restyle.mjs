// Makes an honest request look like another stack's, by changing it and protecting it again with the sender's keys.
import { sealed, signAgain } from './protection.mjs';
import { SHOP } from './uris.mjs';
import { child, clone, elements, find, findAll, idOf, replace, setText, textOf, write } from './xml.mjs';

export const STYLES = {
  /** Ids that count from _0 in every message, and times in whole seconds. */
  'fixed Ids'(root) {
    for (const { attrs } of findAll(root, 'SignedInfo')) delete attrs.Id;
    const shells = new Map(elements(root).flatMap((node) => (node.seal ? [[node, clone(node.seal.shell)]] : [])));
    const nodes = [root, ...shells.values()].flatMap((node) => elements(node));
    const ids = [...new Set(nodes.map(idOf).filter((id) => /^_[\da-f]+-\d+$/.test(id)))];
    for (const { attrs } of nodes) {
      for (const name in attrs) {
        const index = ids.indexOf(attrs[name].replace(/^#/, ''));
        if (index >= 0) attrs[name] = attrs[name].replace(ids[index], `_${index}`);
      }
    }
    for (const [node, shell] of shells) replace(node, sealed(shell, node.seal.key, node.seal.iv, node.kids));
    for (const time of find(root, 'Timestamp')?.kids ?? []) setText(time, textOf(time).replace('.000', ''));
  },

  /** The Envelope declares the application's prefix, even for what is encrypted. */
  'inherited prefixes'(root) {
    for (const { attrs } of elements(child(root, 'Body'))) delete attrs['xmlns:o'];
    root.attrs['xmlns:o'] = SHOP;
  },
};

/** Gives nothing if the message has a signature that `signAgain` cannot make. */
export function restyle(root, style) {
  const isBeyondUs = (node) =>
    /STR-Transform|REC-xml-c14n/.test(node.attrs.Algorithm) ||
    (node.local === 'Signature' && !node.signer && node.parent.local !== 'Assertion');
  if (elements(root).some(isBeyondUs)) return undefined;
  STYLES[style](root);
  signAgain(root);
  return write(root);
}
