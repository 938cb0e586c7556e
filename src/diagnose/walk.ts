import { quote } from '../errors.js';
import type { ProtectionOrder } from '../requirements/index.js';
import { DS, XENC } from '../soap/index.js';
import type { Element } from '../xml/index.js';
import { inspectEncryption } from './encryptions.js';
import type { Bench } from './references.js';
import type { InspectedEncryption, InspectedSignature } from './report.js';
import { inspectSignature } from './signatures.js';
import { attributeOf, clip, named } from './specimen.js';

const NOT_TOKENS = new Set([
  'Timestamp',
  'Signature',
  'ReferenceList',
  'EncryptedData',
  'SignatureConfirmation',
  'SecurityTokenReference',
]);

/** Goes through every Security header from the top, as a receiver does, and then through whatever they left out. */
export class Walk {
  readonly signatures: InspectedSignature[] = [];
  readonly encryptions: InspectedEncryption[] = [];
  readonly #bench: Bench;
  readonly #sealed = new Set<Element>();
  readonly #seen = new Set<Element>();
  readonly #steps = new Map<InspectedSignature | InspectedEncryption, number>();

  constructor(bench: Omit<Bench, 'sealed'>) {
    this.#bench = { ...bench, sealed: this.#sealed };
  }

  async run(): Promise<void> {
    const { specimen, index } = this.#bench;
    for (const security of specimen.securityHeaders) {
      if (security.children.length > specimen.budget.limits.tokens)
        specimen.budget.spend('tokens', security.children.length);
      // Those of all Security headers add up, as each is compared with every signed part.
      specimen.budget.spend('headers', security.children.length);
      // A decryption changes the children, so they are looked up again at each step.
      for (let child; (child = security.children.find((each) => !this.#seen.has(each)));) {
        for (const each of security.children) if (!NOT_TOKENS.has(each.name)) index.at(each);
        await this.#visit(child);
      }
    }
    for (const data of specimen.all(XENC, 'EncryptedData')) {
      if (this.#seen.has(data)) continue;
      if (data.parent!.name !== 'EncryptedAssertion')
        specimen.report('warning', 'encryption-unlisted', 'no ReferenceList names this EncryptedData', data);
      await this.#encryption(data);
    }
    for (const signature of specimen.all(DS, 'Signature')) {
      if (signature.lineage.some((each) => specimen.isSecurity(each))) await this.#signature(signature);
      else {
        const text = `a Signature in ${clip(signature.parent!.name, 80)} is outside the Security header, so WS-Security ignores it`;
        specimen.report('warning', 'signature-outside', text, signature);
      }
    }
  }

  async #visit(child: Element): Promise<void> {
    const { index } = this.#bench;
    if (child.is(DS, 'Signature')) return this.#signature(child);
    if (child.is(XENC, 'EncryptedData')) return this.#encryption(child);
    this.#seen.add(child);
    if (!NOT_TOKENS.has(child.name)) index.link(index.at(child));
    if (child.is(XENC, 'ReferenceList')) await this.#list(child);
    if (child.is(XENC, 'EncryptedKey')) await this.#list(named(child, 'ReferenceList'), child);
  }

  async #list(list: Element | undefined, owner?: Element): Promise<void> {
    const { specimen } = this.#bench;
    const references = list?.children ?? [];
    if (references.length > specimen.budget.limits.references) specimen.budget.spend('references', references.length);
    for (const reference of references) {
      const uri = attributeOf(reference, 'URI') ?? '';
      const [target] = uri.startsWith('#') ? specimen.withId(uri.slice(1)) : [];
      const data = target?.name === 'EncryptedHeader' ? named(target, 'EncryptedData') : target;
      if (data?.is(XENC, 'EncryptedData')) await this.#encryption(data, owner);
      else if (this.#sealed.size === 0 && !this.encryptions.some(({ decrypted }) => decrypted)) {
        const text = `a ReferenceList names ${quote(uri)}, which is no EncryptedData of the message`;
        specimen.report('error', 'reference-missing', text, reference);
      }
    }
  }

  async #signature(element: Element): Promise<void> {
    if (this.#seen.has(element)) return;
    this.#seen.add(element);
    const signature = await inspectSignature(element, `S${this.signatures.length + 1}`, this.#bench);
    this.signatures.push(signature);
    this.#steps.set(signature, this.#steps.size);
  }

  async #encryption(element: Element, listedBy?: Element): Promise<void> {
    if (this.#seen.has(element)) return;
    this.#seen.add(element);
    const encryption = await inspectEncryption(element, `E${this.encryptions.length + 1}`, listedBy, this.#bench);
    if (!encryption.decrypted) this.#sealed.add(element);
    this.encryptions.push(encryption);
    this.#steps.set(encryption, this.#steps.size);
  }

  /** Judged by the first part outside the Security header that is both signed and encrypted. */
  get order(): ProtectionOrder | undefined {
    const { specimen } = this.#bench;
    for (const encryption of this.encryptions.filter(({ part }) => part.position !== 'security')) {
      const hidden = specimen.elementOf(encryption.part);
      for (const signature of this.signatures) {
        const over = signature.references.find(({ part }) => part && specimen.elementOf(part).contains(hidden));
        if (!over) continue;
        const overCiphertext = !encryption.decrypted && over.status === 'matches';
        const signedLast = overCiphertext || this.#steps.get(signature)! < this.#steps.get(encryption)!;
        return signedLast ? 'encrypt-then-sign' : 'sign-then-encrypt';
      }
    }
    return undefined;
  }
}
