import { selectPart, WSSE11, type MessagePart } from '../soap/index.js';
import { underivedUse, type KeyUse, type Token } from '../tokens/index.js';
import { Element, elementsOf, isBlank, type Part } from '../xml/index.js';
import type { DecryptionEvidence, Evidence, SignatureEvidence } from './evidence.js';

/** The token that a signature by this key speaks for. It is never what an encrypted key was encrypted to. */
export function signerOf(key: KeyUse): Token {
  return underivedUse(key).token;
}

/** The tokens whose holders can read what this key encrypts: the key's own, and the one that it is encrypted to. */
export function readersOf(key: KeyUse): Token[] {
  const { token } = underivedUse(key);
  return token.kind === 'encryptedKey' && token.source ? [token, signerOf(token.source)] : [token];
}

/** Stacks sign an EncryptedHeader itself, or the EncryptedData in it. */
function ciphertextOf({ replaced }: DecryptionEvidence): Element[] {
  return replaced.is(WSSE11, 'EncryptedHeader') ? [replaced, replaced.firstChild!] : [replaced];
}

/** Says what protects a node, by node identity alone. */
export class Coverage {
  readonly #evidence: Pick<Evidence, 'envelope' | 'role' | 'tokens'>;
  readonly #origins = new Map<Part, DecryptionEvidence>();
  /** By each node that a signature over a decryption's ciphertext may name. */
  readonly #ciphertexts = new Map<Element, DecryptionEvidence>();
  /** By each element that holds a decryption's plaintext, at any depth. */
  readonly #inside = new Map<Element, DecryptionEvidence[]>();
  readonly #selected = new Map<MessagePart, readonly Element[]>();

  constructor(evidence: Pick<Evidence, 'envelope' | 'role' | 'tokens' | 'decryptions'>) {
    this.#evidence = evidence;
    for (const decryption of evidence.decryptions) this.add(decryption);
  }

  add(decryption: DecryptionEvidence): void {
    for (const part of decryption.produced) this.#origins.set(part, decryption);
    for (const node of ciphertextOf(decryption)) this.#ciphertexts.set(node, decryption);
    for (const holder of decryption.host.lineage) {
      if (!this.#inside.get(holder)?.push(decryption)) this.#inside.set(holder, [decryption]);
    }
  }

  /** Each alternative and each binding of tokens asks again, so the answer is kept. */
  select(part: MessagePart): readonly Element[] {
    const { envelope, role, tokens } = this.#evidence;
    // A token counts wherever it stands, so one that is embedded in a reference has to be protected too.
    if (part.kind === 'usernameTokens')
      return tokens.flatMap(({ token, element }) => (token.kind === 'username' && element ? [element] : []));
    let nodes = this.#selected.get(part);
    if (!nodes) this.#selected.set(part, (nodes = selectPart(envelope, part, role)));
    return nodes;
  }

  /** Puts the plaintext in place of any node that is ciphertext. */
  inClear(nodes: Iterable<Element>): Element[] {
    const clear: Element[] = [];
    for (const node of nodes) {
      const decryption = this.#ciphertexts.get(node);
      for (const each of decryption ? this.inClear(elementsOf(decryption.produced)) : [node]) clear.push(each);
    }
    return clear;
  }

  /** The decryptions that produced the part or one of its ancestors, the innermost first. */
  origins(part: Part): DecryptionEvidence[] {
    const found: DecryptionEvidence[] = [];
    if (this.#origins.size === 0) return found;
    for (const each of part instanceof Element ? part.lineage : [part]) {
      for (let layer = this.#origins.get(each); layer; layer = this.#origins.get(layer.replaced)) found.push(layer);
    }
    return found;
  }

  /** Whether the signature covers the node, an ancestor, or the ciphertext that it came from. */
  signs({ nodes }: SignatureEvidence, node: Element): boolean {
    return (
      nodes.has(node) ||
      node.lineage.some((each) => nodes.has(each)) ||
      this.origins(node).some((origin) => ciphertextOf(origin).some((each) => nodes.has(each)))
    );
  }

  /** Whether the signer saw the node itself, and not only its ciphertext. */
  signsInClear(signature: SignatureEvidence, node: Element): boolean {
    return this.signs(signature, node) && this.origins(node).every(({ step }) => step < signature.step);
  }

  /**
   * The innermost encryptions of the element, or of its content; none if any of it came in clear. Outer layers say
   * nothing of who knew the plaintext, since anyone can encrypt a copy of a ciphertext once more.
   */
  encryptions(node: Element, content: boolean): DecryptionEvidence[] {
    const inside = (this.#inside.get(node) ?? []).filter((decryption) => !isOuterLayer(decryption));
    const hidesContent =
      content &&
      inside.some(({ host }) => host === node) &&
      node.parts.every((part) => this.#origins.has(part) || isBlank(part));
    if (hidesContent) return inside;
    const [nearest] = this.origins(node);
    return nearest ? [nearest, ...inside] : [];
  }
}

function isOuterLayer({ produced }: DecryptionEvidence): boolean {
  const parts = produced.filter((part) => !isBlank(part));
  return parts.length > 0 && parts.every((part) => part instanceof Element && part.removed);
}
