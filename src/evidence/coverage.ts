import { underivedUse, type KeyUse, type Token } from '../tokens/index.js';
import { Element, isBlank, type Part } from '../xml/index.js';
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

/** Says what protects a node, by node identity alone. */
export class Coverage {
  readonly #evidence: Evidence;
  readonly #origins = new Map<Part, DecryptionEvidence>();

  constructor(evidence: Evidence) {
    this.#evidence = evidence;
    for (const decryption of evidence.decryptions)
      for (const part of decryption.produced) this.#origins.set(part, decryption);
  }

  /** The decryptions that produced the part or one of its ancestors. */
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
      node.lineage.some((each) => nodes.has(each)) || this.origins(node).some(({ replaced }) => nodes.has(replaced))
    );
  }

  /** Whether the signer saw the node itself, and not only its ciphertext. */
  signsInClear(signature: SignatureEvidence, node: Element): boolean {
    return this.signs(signature, node) && this.origins(node).every(({ step }) => step < signature.step);
  }

  /** The accepted decryptions that produced the element, or all of its content; none if any of it came in clear. */
  encryptions(
    node: Element,
    content: boolean,
    accept: (decryption: DecryptionEvidence) => boolean,
  ): DecryptionEvidence[] {
    const whole = this.origins(node).filter(accept);
    if (whole.length > 0 || !content) return whole;
    const hosted = this.#evidence.decryptions.filter((decryption) => decryption.host === node && accept(decryption));
    if (hosted.length === 0) return hosted;
    return node.parts.every((part) => this.origins(part).some(accept) || isBlank(part)) ? hosted : [];
  }
}
