// Moves that rearrange messages. Each gets a draft and a generator, and says what it did, or nothing if it cannot apply.
import { describe } from './draft.mjs';
import { isOpaque, referencesOf, securityOf } from './protection.mjs';
import { ENDPOINT, ORDER, PING, SHOP, SOAP11, SOAP12, WSA, WSC, WSSE } from './uris.mjs';
import * as xml from './xml.mjs';

const { byId, child, children, elements, findAll, idOf, insert, isDeclaration, portable, remove, replace } = xml;
const KEY_CARRIERS = ['EncryptedKey', 'DerivedKeyToken', 'ReferenceList', 'SecurityContextToken'];

const leavesOf = (node) => elements(node).filter((each) => each.kids.length > 0 && children(each).length === 0);
const isReply = ({ author }) => author === 'server';

/** Some other capture. Those that go the same way, and the few from other services, get more than their share. */
function anyCapture({ seen, source }, random) {
  const others = seen.filter((capture) => capture !== source);
  const isFavoured = random.pick([
    (capture) => isReply(capture) === isReply(source),
    (capture) => capture.isFromElsewhere || capture.action !== source.action,
    () => true,
  ]);
  return random.pick(others.filter(isFavoured)) ?? random.pick(others);
}

/** A look-alike with other text and no Id. */
function decoyOf(node, random) {
  const decoy = portable(node);
  for (const { attrs } of elements(decoy)) for (const name of ['wsu:Id', 'Id']) delete attrs[name];
  xml.setText(random.pick(leavesOf(decoy)) ?? decoy, 'forged');
  return decoy;
}

function addActor(draft, node, random) {
  const soap = xml.namespaceOf(draft.root);
  const actor = random.pick(['urn:elsewhere', '', `${SOAP12}/role/none`, 'http://schemas.xmlsoap.org/soap/actor/next']);
  Object.assign(node.attrs, { 'xmlns:env': soap, [soap === SOAP12 ? 'env:role' : 'env:actor']: actor });
  return ` for the actor "${actor}"`;
}

function setAction(draft, action, random) {
  draft.action = action;
  const header = action && random.chance(0.6) && child(child(draft.root, 'Header'), 'Action');
  if (header) xml.setText(header, action);
  return `under the SOAP action ${JSON.stringify(action)}${header ? ', in the Action header too' : ''}`;
}

/** The element that stands in the same place in another message. */
function counterpart(node, root) {
  if (!node.parent) return root;
  const namesakes = (parent) => children(parent).filter(({ local }) => local === node.local);
  const candidates = namesakes(counterpart(node.parent, root));
  return candidates[namesakes(node.parent).indexOf(node)] ?? candidates[0];
}

/** What the node refers to in its own message, however indirectly. */
function dependencies(node, ids, found = new Set([node])) {
  for (const { attrs } of elements(node)) {
    const target = ids.get(attrs.URI);
    if (target && !found.has(target)) dependencies(target, ids, found.add(target));
  }
  return [...found].slice(1);
}

/** Brings along the elements that let a receiver decrypt the donor's ciphertext. */
function bringKeys(draft, donor, random) {
  const present = byId(draft.root);
  const carriers = children(securityOf(donor.view)).filter(({ local }) => KEY_CARRIERS.includes(local));
  const copies = carriers.filter((node) => !present.has(`#${idOf(node)}`)).map(portable);
  const last = draft.security.kids.findLastIndex(({ local }) => KEY_CARRIERS.includes(local));
  if (random.chance(0.5)) draft.prepend(copies);
  else insert(draft.security, copies, last + 1);
}

/** Puts the donor's counterpart in the place of the node, and points our own signatures at it. */
function transplant(draft, node, donor, random) {
  const theirs = counterpart(node, donor.view);
  if (!theirs) return undefined;
  const copy = portable(theirs);
  const [lost, theirIds] = [byId(node), byId(donor.view)];
  const theirReferences = findAll(donor.view, 'Signature').flatMap(referencesOf);
  const unseen = theirReferences.filter(({ attrs }) => !theirIds.has(attrs.URI));
  findAll(draft.root, 'Signature')
    .flatMap(referencesOf)
    .forEach((reference, index) => {
      if (!reference.parent.parent.signer || !lost.has(reference.attrs.URI)) return;
      const known =
        theirReferences.find(({ attrs }) => attrs.URI === `#${idOf(copy)}`) ??
        (isOpaque(copy) ? random.pick(unseen) : undefined) ??
        theirReferences[index];
      if (known) replace(reference, Object.assign(portable(known), { copied: true }));
      else reference.attrs.URI = `#${idOf(copy)}`;
    });
  // Captured ciphertext can go inside our own, so that the outer key is the one that the receiver expects.
  const outer = random.chance(0.5) && elements(node).find((each) => each.seal);
  const inner = elements(copy).find(isOpaque);
  if (outer && inner) {
    const wrapper = Object.assign(xml.clone(outer), { kids: [] });
    if (inner !== copy) replace(inner, wrapper);
    insert(wrapper, [inner]);
    replace(node, inner === copy ? wrapper : copy);
  } else replace(node, copy);
  if (findAll(copy, 'EncryptedData').length > 0) bringKeys(draft, donor, random);
  return outer && inner ? ', inside our own ciphertext' : '';
}

export const STRUCTURE_MOVES = {
  swap(draft, random) {
    const capture = anyCapture(draft, random);
    if (!capture) return undefined;
    draft.startFrom(capture);
    if (capture.action === draft.action) return `send ${capture.label} instead`;
    const how = setAction(draft, random.pick([capture.action, draft.action, draft.action]), random);
    return `send ${capture.label} instead, ${how}`;
  },

  ownMessage(draft, random) {
    const own = draft.seen.filter(
      (capture) => (isReply(draft.original) ? capture.request : capture)?.author === 'mallory',
    );
    const alike = own.filter(({ action }) => action === draft.original.action);
    const capture = random.pick(alike.length > 0 ? alike : own);
    if (!capture) return undefined;
    draft.startFrom(capture);
    draft.action = capture.action;
    const copied = children(draft.header).filter((block) => {
      const theirs = xml.namespaceOf(block).includes('addressing') && counterpart(block, draft.original.view);
      if (!theirs || xml.textOf(theirs) === xml.textOf(block) || random.chance(0.25)) return false;
      xml.setText(block, xml.textOf(theirs));
      return true;
    });
    return `send ${capture.label} instead${copied.map(({ local }) => `, with the original's ${local}`).join('')}`;
  },

  drop(draft, random) {
    const node = draft.anyElement(random);
    const text = `drop ${describe(node)}`;
    remove(node);
    return text;
  },

  prune(draft, random) {
    const body = child(draft.root, 'Body');
    const content = random.chance(0.5) && body && xml.plainKids(body).find(xml.isElement);
    const node = content || draft.anyElement(random);
    const names = random.some(Object.keys(node.attrs).filter((name) => !isDeclaration(name) && !name.endsWith('Id')));
    const kids = random.some(children(node));
    for (const name of names) delete node.attrs[name];
    kids.forEach(remove);
    const dropped = [...names.map((name) => `@${name}`), ...kids.map(({ local }) => local)];
    return dropped.length > 0 ? `drop ${dropped.join(', ')} from ${describe(node)}` : undefined;
  },

  repeat(draft, random) {
    const node = draft.anyElement(random);
    const changed = random.chance(0.7);
    const copy = changed ? decoyOf(node, random) : portable(node);
    const actor = node.parent.local === 'Header' && random.chance(0.5) ? addActor(draft, copy, random) : '';
    const where = draft.place(random, [copy], node.parent);
    return `put a ${changed ? 'changed ' : ''}copy of ${describe(node)}${actor} in ${where}`;
  },

  move(draft, random) {
    const referable = random.chance(0.4) && random.pick([...byId(child(draft.root, 'Body') ?? draft.header).values()]);
    const node = referable || draft.anyElement(random);
    const [name, copy, decoy] = [describe(node), portable(node), random.chance(0.5)];
    const home = random.chance(0.2) ? node.parent : undefined;
    replace(node, ...(decoy ? [decoyOf(node, random)] : []));
    return `move ${name} to ${draft.place(random, [copy], home)}${decoy ? ', leaving a changed copy' : ''}`;
  },

  borrow(draft, random) {
    const donor = anyCapture(draft, random);
    if (!donor) return undefined;
    const signature = random.chance(0.35) && random.pick(findAll(donor.view, 'Signature'));
    const node = signature || draft.anyElement(random, donor.view);
    const needed = random.chance(0.7) ? dependencies(node, byId(donor.view)) : [];
    const home = (each) => (each.local === 'Body' ? undefined : counterpart(each.parent, draft.root));
    const put = (each) => `${each.local} in ${draft.place(random, [portable(each)], home(each))}`;
    const places = [...needed, node].map(put);
    if (elements(node).some(isOpaque) && random.chance(0.7)) bringKeys(draft, donor, random);
    return `from ${donor.label}, put ${places.join(', ')}`;
  },

  graft(draft, random) {
    const donor = draft.source !== draft.original && random.chance(0.6) ? draft.original : anyCapture(draft, random);
    const encrypted = random.chance(0.5) && random.pick(findAll(draft.root, 'EncryptedData'));
    const node = encrypted || draft.anyElement(random);
    const name = describe(node);
    const how = donor && transplant(draft, node, donor, random);
    return how === undefined ? undefined : `replace ${name} with that of ${donor.label}${how}`;
  },

  changeText(draft, random) {
    const leaf = random.pick(leavesOf(draft.anyElement(random)));
    if (!leaf) return undefined;
    const old = xml.textOf(leaf);
    const seen = random.pick(findAll(random.pick(draft.seen).view, leaf.local));
    const [how, text] = random.pick([
      ['to a new value', 'forged'],
      ['to nothing', ''],
      ['by padding it', ` ${old}\n`],
      ['to upper case', old.toUpperCase()],
      ['to another name', old.replace(/alice|bob|mallory/, random.pick(['alice', 'bob', 'mallory']))],
      ['to a captured value', xml.textOf(seen)],
    ]);
    xml.setText(leaf, text);
    return `change the text of ${describe(leaf)} ${how}`;
  },

  rewrite(draft, random) {
    const node = random.chance(0.6) ? child(draft.root, 'Body') : draft.anyElement(random);
    if (!node) return undefined;
    node.kids = [];
    insert(node, [xml.build(`<o:Order xmlns:o="${SHOP}"><o:Limit>forged</o:Limit></o:Order>`)]);
    return `write new content in ${describe(node)}`;
  },

  changeAttribute(draft, random) {
    const node = draft.anyElement(random);
    if (random.chance(0.2)) return `mark ${describe(node)}${addActor(draft, node, random)}`;
    const names = Object.keys(node.attrs).filter((name) => !isDeclaration(name));
    const name = random.pick([...names, ...names, 'Id', 'xml:lang', 'RelationshipType']);
    const seen = elements(random.pick([draft.root, random.pick(draft.seen).view])).map(({ attrs }) => attrs[name]);
    node.attrs[name] = random.pick([...seen.filter(Boolean), 'forged']);
    return `set @${name} of ${describe(node)}`;
  },

  addHeader(draft, random) {
    const seen = random.pick(findAll(random.pick([draft.original, ...draft.seen]).view, 'MessageID'));
    const id = draft.answers ?? (xml.textOf(seen) || 'urn:forged');
    const [name, uri, text] = random.pick([
      ['To', WSA, random.pick([ENDPOINT, ENDPOINT, `${WSA}/anonymous`])],
      ['Action', WSA, random.pick([ORDER, PING, `${ORDER}Response`])],
      ['MessageID', WSA, id],
      ['RelatesTo', WSA, id],
      ['ReplyTo', WSA, `<h:Address>${WSA}/anonymous</h:Address>`],
      ['Account', SHOP, 'forged'],
      ['Other', SHOP, 'forged'],
    ]);
    const block = xml.build(`<h:${name} xmlns:h="${uri}">${text}</h:${name}>`);
    const actor = random.chance(0.3) ? addActor(draft, block, random) : '';
    insert(draft.header, [block], random.pick([0, draft.header.kids.length]));
    return `add an unsigned ${name}${actor}`;
  },

  rebind(draft, random) {
    const declared = elements(draft.root).flatMap((node) =>
      Object.keys(node.attrs).flatMap((name) => (isDeclaration(name) ? [[node, name]] : [])),
    );
    const applications = declared.filter(([node, name]) => !node.attrs[name].startsWith('http'));
    const [owner, name] = random.pick(applications.length > 0 && random.chance(0.6) ? applications : declared);
    const node = random.chance(0.7) ? owner : random.pick([draft.root, draft.anyElement(random)]);
    node.attrs[name] = 'urn:forged';
    return `bind ${name} to another namespace on ${describe(node)}`;
  },

  switchVersion(draft, random) {
    const [from, to] = xml.namespaceOf(draft.root) === SOAP11 ? [SOAP11, SOAP12] : [SOAP12, SOAP11];
    const everywhere = random.chance(0.5);
    for (const { attrs } of everywhere ? elements(draft.root) : [draft.root]) {
      for (const name in attrs) if (attrs[name] === from) attrs[name] = to;
    }
    return `switch the SOAP version ${everywhere ? 'everywhere' : 'on the Envelope'}`;
  },

  changeAction(draft, random) {
    const action = random.pick([undefined, '', ORDER, PING, random.pick(draft.seen).action]);
    return `send it ${setAction(draft, action, random)}`;
  },

  refuse(draft, random) {
    if (!isReply(draft.original)) return undefined;
    const [prefix, soap] = [xml.prefixOf(draft.root.name), xml.namespaceOf(draft.root)];
    const [uri, code] = random.pick([
      [WSC, 'BadContextToken'],
      [WSC, 'RenewNeeded'],
      [WSSE, 'InvalidSecurityToken'],
    ]);
    const content =
      soap === SOAP11
        ? `<faultcode>f:${code}</faultcode><faultstring>forged</faultstring>`
        : `<Code xmlns="${soap}"><Value>Sender</Value><Subcode><Value>f:${code}</Value></Subcode></Code>` +
          `<Reason xmlns="${soap}"><Text xml:lang="en">forged</Text></Reason>`;
    draft.root.kids = [];
    insert(draft.root, [
      xml.build(`<${prefix}:Body><${prefix}:Fault xmlns:f="${uri}">${content}</${prefix}:Fault></${prefix}:Body>`),
    ]);
    return `withhold it and send the fault ${code}`;
  },

  sendTwice(draft) {
    draft.twice = true;
    return 'send it twice';
  },

  leaveUntidy(draft) {
    draft.untidy = true;
    return 'keep references whose targets are gone';
  },
};
