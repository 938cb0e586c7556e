// A mutable XML tree on saxes. A node is an element { name, local, attrs, kids, parent }, a { text } or literal
// { markup }. An element with `seal` is ciphertext that was opened: its kids are the plaintext, and `seal.close` gives
// the EncryptedData for them.
import { SaxesParser } from 'saxes';

export function element(name, attrs = {}, kids = []) {
  const node = { name, local: name.slice(name.indexOf(':') + 1), attrs, kids: [], parent: undefined };
  return kids.length > 0 ? insert(node, kids) : node;
}

/** The nodes of a fragment, whose prefixes may be declared elsewhere, or of a whole and well-formed document. */
export function parseNodes(text, { fragment = true } = {}) {
  const parser = new SaxesParser({ fragment, xmlns: !fragment, position: false });
  const top = element('');
  let open = top;
  const add = (node) => {
    node.parent = open;
    open.kids.push(node);
  };
  parser.on('opentag', ({ name, attributes }) => {
    const attrs = {};
    for (const key in attributes) attrs[key] = fragment ? attributes[key] : attributes[key].value;
    add(element(name, attrs));
    open = open.kids.at(-1);
  });
  parser.on('closetag', () => (open = open.parent));
  parser.on('text', (text) => add({ text }));
  parser.on('cdata', (text) => add({ text }));
  parser.on('processinginstruction', ({ target, body }) => add({ markup: `<?${target} ${body}?>` }));
  parser.write(text).close();
  for (const node of top.kids) node.parent = undefined;
  return top.kids;
}

export const parse = (text) => parseNodes(text, { fragment: false }).find(isElement);
export const build = (markup) => parseNodes(markup)[0];
export const isElement = (node) => node.kids !== undefined;
export const children = (node) => node?.kids.filter(isElement) ?? [];
export const child = (node, local) => node?.kids.find((kid) => kid.local === local);
export const textOf = (node) => node?.text ?? node?.kids?.map(textOf).join('') ?? '';
export const bytesOf = (node) => Buffer.from(textOf(node), 'base64');
export const idOf = ({ attrs }) => attrs['wsu:Id'] ?? attrs.Id ?? attrs.ID ?? attrs.AssertionID;
export const prefixOf = (name) => name.slice(0, Math.max(name.indexOf(':'), 0));
export const isDeclaration = (name) => name === 'xmlns' || name.startsWith('xmlns:');
export const ancestors = (node) => (node.parent ? [node.parent, ...ancestors(node.parent)] : []);

/** The element and every element under it, in document order. */
export function elements(node, found = []) {
  found.push(node);
  for (const kid of node.kids) if (kid.kids) elements(kid, found);
  return found;
}

export function findAll(node, local, found = []) {
  if (node?.local === local) found.push(node);
  for (const kid of node?.kids ?? []) if (kid.kids) findAll(kid, local, found);
  return found;
}

export const find = (node, local) => findAll(node, local)[0];

export function byId(node, index = new Map()) {
  const id = idOf(node);
  if (id && !index.has(`#${id}`)) index.set(`#${id}`, node);
  for (const kid of node.kids) if (kid.kids) byId(kid, index);
  return index;
}

export function namespaceOf(node, prefix = prefixOf(node.name)) {
  const declaration = prefix ? `xmlns:${prefix}` : 'xmlns';
  for (let at = node; at; at = at.parent) if (declaration in at.attrs) return at.attrs[declaration];
  return '';
}

export function insert(parent, nodes, at = parent.kids.length) {
  for (const node of nodes) node.parent = parent;
  parent.kids.splice(at, 0, ...nodes);
  return parent;
}

export function replace(node, ...nodes) {
  const { parent } = node;
  const at = parent.kids.indexOf(node);
  parent.kids.splice(at, 1);
  node.parent = undefined;
  insert(parent, nodes, at);
}

export const remove = (node) => replace(node);

export function setText(node, text) {
  node.kids = [{ text, parent: node }];
}

/** Names each field, the marks of keyring.mjs included, because spreading a node is several times slower. */
export function clone(node, parent) {
  if (!node.kids) return { text: node.text, markup: node.markup, parent };
  const { name, local, seal, signer, secret, overCipher, copied } = node;
  const copy = { name, local, attrs: { ...node.attrs }, kids: [], parent, seal, signer, secret, overCipher, copied };
  for (const kid of node.kids) copy.kids.push(clone(kid, copy));
  return copy;
}

/** A copy that declares the prefixes that it inherited, so that it has the same canonical form anywhere. */
export function portable(node) {
  const copy = clone(node);
  for (const each of elements(copy)) {
    for (const prefix of [each.name, ...Object.keys(each.attrs)].map(prefixOf)) {
      const inherited = prefix && !namespaceOf(each, prefix) && namespaceOf(node, prefix);
      if (inherited) (copy.seal ? each : copy).attrs[`xmlns:${prefix}`] = inherited;
    }
  }
  return copy;
}

/** The child nodes as a receiver has them after decryption. */
export function plainKids(node) {
  const isWrapper = (kid) => kid.seal || (kid.local === 'EncryptedHeader' && kid.kids[0]?.seal);
  return node.kids.some(isWrapper) ? node.kids.flatMap((kid) => (isWrapper(kid) ? plainKids(kid) : kid)) : node.kids;
}

const ESCAPES = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', '\t': '&#x9;', '\n': '&#xA;', '\r': '&#xD;' };
const escape = (text, pattern) =>
  /[&<>"\t\n\r]/.test(text) ? text.replace(pattern, (character) => ESCAPES[character]) : text;
const attribute = (name, value) => ` ${name}="${escape(value, /[&<"\t\n\r]/g)}"`;
const closed = (node) => Object.assign(node.seal.close(node.kids.map(write).join('')), { parent: node.parent });

/** The wire form. Text has only the escapes that XML demands, which is less than most writers use. */
export function write(node) {
  if (!node.kids) return node.markup ?? escape(node.text, /[&<\r]|(?<=]])>/g);
  if (node.seal) return write(closed(node));
  let out = `<${node.name}`;
  for (const name in node.attrs) out += attribute(name, node.attrs[name]);
  out += '>';
  for (const kid of node.kids) out += write(kid);
  return `${out}</${node.name}>`;
}

/** Exclusive canonical XML of the plaintext, or with `overCipher` of the wire form. */
export function canonical(node, { overCipher = false, prefixes = [] } = {}, rendered = { '': '' }) {
  if (!node.kids) return node.markup?.startsWith('<?') ? node.markup : escape(node.text ?? '', /[&<>\r]/g);
  if (node.seal) return canonical(closed(node), { prefixes }, rendered);
  const names = Object.keys(node.attrs).filter((name) => !isDeclaration(name));
  const used = [prefixOf(node.name), ...names.map(prefixOf).filter(Boolean), ...prefixes];
  let out = `<${node.name}`;
  for (const prefix of used.sort()) {
    const uri = namespaceOf(node, prefix);
    if (uri === (rendered[prefix] ?? '')) continue;
    rendered = { ...rendered, [prefix]: uri };
    out += attribute(prefix ? `xmlns:${prefix}` : 'xmlns', uri);
  }
  if (names.length > 1) names.sort((a, b) => (expanded(node, a) < expanded(node, b) ? -1 : 1));
  for (const name of names) out += attribute(name, node.attrs[name]);
  out += '>';
  for (const kid of overCipher ? node.kids : plainKids(node)) out += canonical(kid, { overCipher, prefixes }, rendered);
  return `${out}</${node.name}>`;
}

/** An attribute's namespace and local name. */
export function expanded(node, name) {
  const prefix = prefixOf(name);
  return prefix ? `${namespaceOf(node, prefix)} ${name.slice(prefix.length + 1)}` : ` ${name}`;
}
