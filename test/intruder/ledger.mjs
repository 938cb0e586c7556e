// Who really wrote what. Entries are read off the wire with everyone's keys, before the intruder has touched them.
import { Keyring } from './keyring.mjs';
import { MARKS } from './parties.mjs';
import { referencesOf, securityOf } from './protection.mjs';
import { SOAP11, SOAP12 } from './uris.mjs';
import * as xml from './xml.mjs';

const { ancestors, child, elements, find, findAll, isElement, namespaceOf, plainKids, textOf } = xml;
export const BODY = '/Body';

function nameOf(node) {
  const uri = namespaceOf(node);
  return uri === SOAP11 || uri === SOAP12 ? node.local : `{${uri}}${node.local}`;
}

/** What an application can tell about an element: names, attributes and joined text, but no prefixes or comments. */
export function meaningOf(node) {
  if (!node.kids) return node.markup ?? node.text.replace(/[<&]/g, '&$&');
  const names = Object.keys(node.attrs).filter((name) => !xml.isDeclaration(name));
  const attributes = names.map((name) => JSON.stringify([xml.expanded(node, name), node.attrs[name]])).sort();
  return `<${nameOf(node)}${attributes.join('')}>${plainKids(node).map(meaningOf).join('')}</>`;
}

/** The decrypted elements outside the Security header, by their path from the Envelope. */
export function placesIn(node, path = '', places = new Map()) {
  for (const kid of plainKids(node).filter(isElement)) {
    if (path === '/Header' && kid.local === 'Security') continue;
    const place = `${path}/${nameOf(kid)}`;
    places.set(place, [...(places.get(place) ?? []), kid]);
    placesIn(kid, place, places);
  }
  return places;
}

export const sealAround = (node) => ancestors(node).find(({ seal }) => seal)?.seal;
export const marksIn = (node) => textOf(node).match(MARKS) ?? [];

function signaturesIn(root) {
  const ids = xml.byId(root);
  const plaintextOf = (node) => (node.seal || node.local === 'EncryptedHeader' ? plainKids(node) : [node]);
  return findAll(securityOf(root), 'Signature')
    .filter(({ parent }) => parent.local !== 'Assertion')
    .map((node) => ({
      signer: node.signer,
      hidden: Boolean(sealAround(node)),
      overCipher: referencesOf(node).some(({ overCipher }) => overCipher),
      covered: referencesOf(node).flatMap(({ attrs }) => (ids.has(attrs.URI) ? plaintextOf(ids.get(attrs.URI)) : [])),
    }));
}

export class Ledger {
  entries = [];
  /** The captures as the intruder can read them. */
  seen = [];
  #cast;

  constructor(cast) {
    this.#cast = cast;
    this.everyone = [cast.server, ...cast.clients];
    this.allKeys = new Keyring(this.everyone);
    this.intruderKeys = new Keyring([cast.mallory]);
  }

  /** `request` is the entry that this one answers. A `private` message travels under TLS, and is not seen. */
  record(text, { author, label, action, request, isPrivate, isFromElsewhere }) {
    const root = this.allKeys.open(text);
    const [places, signatures] = [placesIn(root), signaturesIn(root)];
    const covered = new Set(signatures.flatMap((signature) => signature.covered));
    const isSigned = (node) => Boolean(node) && [node, ...ancestors(node)].some((each) => covered.has(each));
    const signedPlaces = [...places]
      .filter(([, nodes]) => nodes.some((node) => covered.has(node)))
      .map(([path]) => path);
    const messageId = textOf(find(child(root, 'Header'), 'MessageID'));
    const entry = {
      isFromElsewhere,
      author,
      label,
      action,
      request,
      text,
      root,
      places,
      signatures,
      signedPlaces,
      isSigned,
      messageId,
    };
    const isOwn = author === this.#cast.mallory.name;
    if (!isPrivate || isOwn) {
      entry.view = this.intruderKeys.open(text, isOwn ? this.everyone : undefined);
      this.seen.push(entry);
    }
    this.entries.push(entry);
    return entry;
  }

  /** The values that the intruder cannot read, each with the entry and the element that hold it. */
  secrets() {
    const known = new Set(this.seen.flatMap(({ view }) => marksIn(view)));
    const secrets = new Map();
    for (const entry of this.entries) {
      for (const node of elements(entry.root).filter(({ kids }) => kids[0]?.text)) {
        for (const mark of marksIn(node)) if (!known.has(mark)) secrets.set(mark, { entry, node: node.kids[0] });
      }
    }
    return secrets;
  }
}
