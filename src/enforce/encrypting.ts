import { choose, nameOfChoice, overlay } from '../algorithms/choice.js';
import type { AlgorithmChoice, CipherAlgorithm } from '../algorithms/tables.js';
import {
  ciphertextFingerprint,
  encryptBytes,
  isMalleable,
  writeEncryptedData,
  writeReferenceList,
} from '../encrypt/index.js';
import { describeToken, tokenById, type EncryptionRequirement, type Part } from '../requirements/index.js';
import { WSSE11 } from '../soap/index.js';
import { encryptKey, type Token } from '../tokens/index.js';
import {
  elementsOf,
  insert,
  replace,
  replaceContent,
  serializeParts,
  serializeSelfContained,
  tag,
  type Element,
} from '../xml/index.js';
import type { Draft, Placed, SymmetricKey } from './draft.js';
import { lack } from './lack.js';

const WIDEST_FIRST = ['header', 'element', 'content'] as const;
type Mode = (typeof WIDEST_FIRST)[number];
type Pass = 'encryptedBeforeSigning' | 'encryptedAfterSigning';

/** What one key encrypts. */
interface Group {
  readonly requirement: EncryptionRequirement;
  readonly token: Token;
  readonly choice?: AlgorithmChoice;
  readonly nodes: Map<Element, Mode>;
  /** Further certificates that get the same key. */
  readonly alsoFor: Group[];
}

function modeOf(part: Part): Mode {
  if (part.kind === 'body' || (part.kind === 'xpath' && part.content)) return 'content';
  return part.kind === 'header' || part.kind === 'headers' || part.kind === 'addressing' ? 'header' : 'element';
}

export class Encryptor {
  /** The tokens of keys that a signature over their ciphertext has to cover too. */
  readonly keysToSign: Element[] = [];
  readonly #draft: Draft;
  #malleable = false;
  /** For each element that was encrypted, what took its place. */
  readonly #replacements = new Map<Element, Element>();
  readonly #emptied = new Set<Element>();
  /** By requirement, the keys of the first pass that the second is to use too, our own copy first. */
  readonly #contentKeys = new Map<EncryptionRequirement, Placed[]>();

  constructor(draft: Draft) {
    this.#draft = draft;
  }

  /** The element of the message that holds the node, in clear or not. */
  current(node: Element): Element {
    let found = node;
    for (const each of node.lineage) found = this.#replacements.get(each) ?? (this.#emptied.has(each) ? each : found);
    return found;
  }

  /** Tokens and signatures are always signed first and then encrypted, whatever the order for the message's parts. */
  async run(pass: Pass): Promise<void> {
    const { alternative, header } = this.#draft;
    const early = (node: Element): boolean =>
      alternative.order === 'encrypt-then-sign' && !header.element?.contains(node);
    if (pass === 'encryptedBeforeSigning' && alternative.order !== 'encrypt-then-sign') return;
    const groups = this.#groups((node) => early(node) === (pass === 'encryptedBeforeSigning'));
    for (const group of groups) if (group.nodes.size > 0) await this.#encryptGroup(group, pass);
  }

  #groups(inPass: (node: Element) => boolean): Group[] {
    const draft = this.#draft;
    const groups: Group[] = [];
    for (const requirement of draft.alternative.encryptions) {
      const { token } = draft.placed(requirement.token);
      const choice = overlay(draft.alternative.algorithms, requirement.algorithms);
      let group = groups.find((each) => each.token === token && nameOfChoice(each.choice) === nameOfChoice(choice));
      if (!group) groups.push((group = { requirement, token, choice, nodes: new Map(), alsoFor: [] }));
      for (const part of requirement.parts) {
        for (const node of draft.select(part).filter(inPass)) {
          const modes = node === draft.envelope.body ? ['content'] : [modeOf(part), group.nodes.get(node)];
          if (!this.#isOurs(node))
            group.nodes.set(
              node,
              WIDEST_FIRST.find((mode) => modes.includes(mode))!,
            );
        }
      }
    }
    const merged: Group[] = [];
    for (const group of groups)
      (merged.find((other) => this.#canShareKey(group, other))?.alsoFor ?? merged).push(group);
    for (const group of merged) this.#dropNested(group, merged);
    return merged;
  }

  #canShareKey(a: Group, b: Group): boolean {
    const isPlainCertificate = ({ token, requirement }: Group): boolean =>
      token.kind === 'x509' && !tokenById(this.#draft.alternative, requirement.token).derivedKeys;
    const sameParts = a.nodes.size === b.nodes.size && [...a.nodes].every(([node, mode]) => b.nodes.get(node) === mode);
    return sameParts && [a, b].every(isPlainCertificate) && nameOfChoice(a.choice) === nameOfChoice(b.choice);
  }

  /** A second pass must not take the first one's ciphertext for a part. */
  #isOurs(node: Element): boolean {
    return this.#emptied.has(node) || [...this.#replacements.values()].some((wrapper) => wrapper.contains(node));
  }

  #dropNested(group: Group, groups: readonly Group[]): void {
    const draft = this.#draft;
    const { location } = group.requirement;
    for (const node of group.nodes.keys()) {
      if (node.contains(draft.envelope.ensureHeader()) || node === draft.header.element) {
        throw lack(`it encrypts ${node.name}, which holds the means to decrypt it`, location);
      }
      if (node === draft.placed(group.requirement.token).element)
        throw lack('it encrypts a token with its own key', location);
      if (groups.some((other) => other !== group && node.lineage.some((each) => other.nodes.has(each)))) {
        throw lack(`it encrypts ${node.name} under two different keys`, location);
      }
      if (node.lineage.slice(1).some((ancestor) => group.nodes.has(ancestor))) group.nodes.delete(node);
    }
  }

  async #encryptGroup(group: Group, pass: Pass): Promise<void> {
    const { requirement, token, choice, nodes, alsoFor } = group;
    const draft = this.#draft;
    const { settings } = draft;
    const placed = draft.placed(requirement.token);
    const tokenRequirement = tokenById(draft.alternative, requirement.token);
    const wraps =
      token.kind !== 'encryptedKey' &&
      (choice?.keyWrap ?? settings.preferred.keyWrap)?.every((name) => name.startsWith('kw-'));
    const direct = token.secret !== undefined && !wraps;
    const fits = ({ keyBytes }: CipherAlgorithm): boolean =>
      !direct || tokenRequirement.derivedKeys !== undefined || token.secret!(keyBytes).length >= keyBytes;
    const cipher = choose('cipher', choice, settings.preferred, fits);
    if (!cipher)
      throw lack(`the key of ${describeToken(tokenRequirement)} is too short for its cipher`, requirement.location);

    // Only one content key shows that an encrypted token or signature belongs with the Body, so both passes share it.
    const isSplit = pass === 'encryptedBeforeSigning' && this.#hidesSecurityElements(token);
    const keys = direct
      ? [placed]
      : (this.#contentKeys.get(requirement) ??
        (await this.#placeKey(
          group,
          cipher,
          isSplit || tokenRequirement.derivedKeys ? 'encryptedAfterSigning' : pass,
        )));
    if (isSplit) this.#contentKeys.set(requirement, keys);
    const key = draft.symmetricKey(keys[0]!, tokenRequirement, cipher.keyBytes);
    const list = writeReferenceList([...nodes].map(([node, mode]) => this.#encrypt(node, mode, cipher, key, pass)));
    // WS-Security 1.0 stacks look for the list inside the EncryptedKey, which cannot change once it is signed.
    const standsAlone =
      direct || tokenRequirement.derivedKeys || isSplit || this.keysToSign.includes(keys[0]!.element!);
    if (standsAlone) draft.header.add(pass, list);
    else for (const { element } of keys) insert(element!, list);
    if (!this.#malleable) return;
    if (isSplit && alsoFor.length > 0)
      throw lack(
        'it cannot encrypt both a short text and a token to several certificates with CBC',
        requirement.location,
      );
    const signs = direct && draft.alternative.signatures.every((each) => each.token === requirement.token);
    this.keysToSign.push(...[...(signs ? [] : keys), key].flatMap(({ element }) => element ?? []));
  }

  #hidesSecurityElements(token: Token): boolean {
    const draft = this.#draft;
    const inSecurity = (part: Part): boolean =>
      part.kind === 'signature' || draft.select(part).some((node) => draft.header.element?.contains(node));
    return draft.alternative.encryptions.some(
      (each) => draft.placed(each.token).token === token && each.parts.some(inSecurity),
    );
  }

  /** Makes a content key, and puts a copy for each recipient in the header. */
  async #placeKey(group: Group, { keyBytes }: CipherAlgorithm, section: Pass): Promise<Placed[]> {
    const draft = this.#draft;
    const secret = draft.settings.random(keyBytes);
    const copies: Placed[] = [];
    for (const { token, requirement } of [group, ...group.alsoFor]) {
      const copy = await encryptKey(secret, token, group.choice, draft.settings);
      copies.push(draft.place(copy, { owner: 'sender' }, section, () => draft.placed(requirement.token)));
    }
    return copies;
  }

  /** Returns the Id of the EncryptedData. */
  #encrypt(node: Element, mode: Mode, cipher: CipherAlgorithm, { secret, keyInfo }: SymmetricKey, pass: Pass): string {
    const draft = this.#draft;
    const { header } = draft;
    const parts = mode === 'content' ? node.parts : [node];
    // A signature over ciphertext does not cover the declarations that the plaintext inherits, so it carries its own.
    const plaintext = pass === 'encryptedBeforeSigning' ? serializeSelfContained(parts, true) : serializeParts(parts);
    const ciphertext = encryptBytes(cipher, secret, draft.settings.random(cipher.ivBytes), plaintext);
    const size = plaintext.reduce((sum, { length }) => sum + length, 0);
    this.#malleable ||= pass === 'encryptedBeforeSigning' && isMalleable(cipher, size, elementsOf(parts).length > 0);
    draft.fingerprints.push(ciphertextFingerprint(ciphertext));
    const id = draft.newId();
    const data = writeEncryptedData({
      id,
      type: mode === 'content' ? 'Content' : 'Element',
      cipher,
      keyInfo,
      ciphertext,
    });
    if (mode === 'content') {
      replaceContent(node, data);
      this.#emptied.add(node);
      return id;
    }
    const markup =
      mode === 'header' ? tag('wsse11:EncryptedHeader', { 'xmlns:wsse11': WSSE11, ...header.targeting() }, data) : data;
    const replacement = elementsOf(replace(node, markup))[0]!;
    header.assign(replacement, header.sectionOf(node));
    this.#replacements.set(node, replacement);
    return id;
  }
}
