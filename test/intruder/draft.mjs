// A message on the intruder's desk, with the choices that several moves share.
import { isOpaque, referencesOf, securityOf, signAgain } from './protection.mjs';
import { WSSE } from './uris.mjs';
import { ancestors, byId, child, children, clone, element, elements, findAll, insert, remove, write } from './xml.mjs';

export class Draft {
  prolog = '';
  encode = (text) => Buffer.from(text);
  charset;
  #ids = 0;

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
    this.root = clone(capture.view);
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

  /** Any element but the root. Most of a message is the inside of signatures, so the choice favours whole blocks. */
  anyElement(random, root = this.root) {
    const [header, body, security] = [child(root, 'Header'), child(root, 'Body'), securityOf(root)];
    const blocks = children(header).filter((block) => block !== security);
    const group = random.pick([
      () => children(security),
      () => children(security),
      () => blocks,
      () => (body ? elements(body).filter((node) => !ancestors(node).some(isOpaque)) : []),
      () => (body ? [body, ...children(body).flatMap((node) => (node.seal ? children(node) : node))] : []),
      () => [],
    ])();
    return random.pick(group.length > 0 ? group : elements(root).slice(1));
  }

  /** Puts the nodes somewhere, at times inside a wrapper that a receiver may skip, and says where. */
  place(random, nodes, home) {
    const anywhere = () => random.pick([this.header, this.security, child(this.root, 'Body'), this.anyElement(random)]);
    const parent = (home && random.chance(0.75) ? home : anywhere()) ?? this.header;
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
    return { bytes: this.encode(this.prolog + write(this.root)), charset: this.charset, action: this.action };
  }

  #dropDanglingReferences() {
    const ids = byId(this.root);
    const isGone = ({ attrs, copied }) => !copied && !ids.has(attrs.URI);
    for (const list of findAll(this.root, 'ReferenceList')) {
      children(list).filter(isGone).forEach(remove);
      if (list.kids.length === 0) remove(list);
    }
    for (const signature of findAll(this.root, 'Signature')) {
      if (signature.signer) referencesOf(signature).filter(isGone).forEach(remove);
    }
  }
}

/** Names an element in the account of a move. */
export const describe = (node) =>
  node.seal ? `encrypted ${children(node)[0]?.local ?? 'text'}` : `${node.parent?.local ?? ''}/${node.local}`;
