// A message on the intruder's desk, with the choices that several moves share.
import { isOpaque, referencesOf, securityOf, signAgain } from './protection.mjs';
import { WSSE } from './uris.mjs';
import {
  ancestors,
  byId,
  child,
  children,
  clone,
  element,
  elements,
  findAll,
  idOf,
  insert,
  remove,
  write,
} from './xml.mjs';

export class Draft {
  prolog = '';
  encode = (text) => Buffer.from(text);
  charset;
  #ids = 0;
  #root;

  /**
   * `original` is the captured message that the receiver should get, `seen` all that were captured, and `recipient`
   * the party whose certificate new keys are wrapped for. A capture is { label, author, action, view }.
   */
  constructor({ original, seen, recipient, intruder }) {
    Object.assign(this, { original, seen, recipient, intruder, action: original.action });
    this.startFrom(original);
  }

  startFrom(capture) {
    this.source = capture;
    this.#root = undefined;
  }

  get root() {
    return (this.#root ??= clone(this.source.view));
  }

  newId() {
    return `new-${++this.#ids}`;
  }

  get header() {
    if (!child(this.root, 'Header')) insert(this.root, [element(this.root.name.replace('Envelope', 'Header'))], 0);
    return child(this.root, 'Header');
  }

  get security() {
    if (!securityOf(this.root)) insert(this.header, [element('wsse:Security', { 'xmlns:wsse': WSSE })]);
    return securityOf(this.root);
  }

  /** Any element but the root. Most of a message is the inside of signatures, so the choice favours what matters. */
  anyElement(random, root = this.root) {
    const [header, body, security] = [child(root, 'Header'), child(root, 'Body'), securityOf(root)];
    const all = () => elements(root).slice(1);
    const content = () => (body ? elements(body).filter((node) => !ancestors(node).some(isOpaque)) : []);
    const group = random.pick([
      () => children(security),
      () => children(security).filter(({ local }) => /Token|Assertion|Signature|EncryptedData/.test(local)),
      () => children(header).filter((block) => block !== security),
      content,
      () => content().filter((node) => idOf(node) || idOf(node.parent)),
      all,
    ])();
    return random.pick(group.length > 0 ? group : all());
  }

  /** Puts the nodes somewhere, at times inside a wrapper that a receiver may skip, and says where. */
  place(random, nodes, home) {
    const anywhere = () => random.pick([this.header, this.security, child(this.root, 'Body'), this.anyElement(random)]);
    const parent = (home && random.chance(0.85) ? home : anywhere()) ?? this.header;
    const wrapper =
      random.chance(home ? 0.1 : 0.35) && random.pick(['w:SecurityTokenReference', 'w:Embedded', 'Wrapper']);
    const placed = wrapper ? [element(wrapper, { 'xmlns:w': WSSE }, nodes)] : nodes;
    const at = random.pick([0, parent.kids.length, random.below(parent.kids.length + 1)]);
    insert(parent, placed, at);
    return `${wrapper ? `a new ${placed[0].local} in ` : ''}${parent.local} at ${at}`;
  }

  /** Adds keys and tokens to the Security header, where a sender would put them. */
  prepend(nodes) {
    insert(this.security, nodes, this.security.kids[0]?.local === 'Timestamp' ? 1 : 0);
  }

  /** Clears away references to what is gone, signs and encrypts what the intruder can, and gives the wire message. */
  finish() {
    if (!this.untidy) this.#dropDanglingReferences();
    signAgain(this.root);
    const { root, charset, action, twice } = this;
    const hidesSignature = this.source.signatures?.some(({ hidden }) => hidden);
    const isSigned = elements(root).some((node) => node.local === 'Signature' || (hidesSignature && isOpaque(node)));
    return { bytes: this.encode(this.prolog + write(root)), charset, action, twice, isSigned };
  }

  #dropDanglingReferences() {
    const signatures = findAll(this.root, 'Signature').filter(({ signer }) => signer);
    const lists = findAll(this.root, 'ReferenceList');
    const references = [...lists.flatMap(children), ...signatures.flatMap(referencesOf)];
    const ids = references.length > 0 && byId(this.root);
    references.filter(({ attrs, copied }) => !copied && !ids.has(attrs.URI)).forEach(remove);
    lists.filter(({ kids }) => kids.length === 0).forEach(remove);
  }
}

/** Names an element in the account of a move. */
export const describe = (node) =>
  node.seal ? `encrypted ${children(node)[0]?.local ?? 'text'}` : `${node.parent?.local ?? ''}/${node.local}`;
