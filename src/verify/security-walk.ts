import { readReferenceList } from '../encrypt/index.js';
import { quote, VerificationError } from '../errors.js';
import { Coverage, type DecryptionEvidence, type Evidence, type SignatureEvidence } from '../evidence/index.js';
import { limitExceeded } from '../limits.js';
import { Children, dateContent, DS, refuse, WSSE, WSSE11, WSU, XENC } from '../soap/index.js';
import { checkFreshness, type KeyUse, type ReceiveContext, type Token, type TokenKind } from '../tokens/index.js';
import { decodeBase64, type Element } from '../xml/index.js';
import { openOurs, twinsOf } from './co-recipients.js';
import { decrypt, encryptedDataAt } from './decryption.js';
import { signedBindings } from './meaning.js';
import { checkSignature, type SignatureTools } from './signatures.js';
import { TokenTable } from './token-table.js';

export interface WalkOptions extends Omit<ReceiveContext, 'resolve'> {
  readonly kinds: readonly TokenKind[];
  /** Every alternative signs after encrypting, so ciphertext outside the header is opened only under a checked signature. */
  readonly signedCiphertext: boolean;
}

/** Works through a Security header from the top, undoing each step of the sender's and recording what it proves. */
export class SecurityWalk {
  readonly #context: ReceiveContext;
  readonly #signedCiphertext: boolean;
  readonly #tokens: TokenTable;
  readonly #done = new Set<Element>();
  readonly #signatures: SignatureEvidence[] = [];
  readonly #decryptions: DecryptionEvidence[] = [];
  readonly #confirmations: (Buffer | undefined)[] = [];
  /** The Ids of data that was decrypted before a ReferenceList named it. */
  readonly #openedEarly = new Set<string>();
  /** For each Signature that is yet to be checked, the URIs of its references. */
  readonly #awaited = new Map<Element, Set<string | undefined>>();
  readonly #coRecipients = new Map<Token, readonly Token[]>();
  readonly #coverage: Coverage;
  #timestamp?: Evidence['timestamp'];
  #steps = 0;

  constructor(options: WalkOptions) {
    const { settings, envelope, security, gate, budget, request, now, conceal } = options;
    const resolve = (pointer: Element): Promise<KeyUse> => this.#tokens.resolve(pointer);
    this.#context = { settings, envelope, security, gate, budget, request, now, conceal, resolve };
    this.#coverage = new Coverage({ envelope, tokens: [], decryptions: [] });
    this.#signedCiphertext = options.signedCiphertext;
    this.#tokens = new TokenTable(options.kinds, this.#context, (id) => this.#find(id));
  }

  async run(): Promise<Evidence> {
    const { security, envelope, settings } = this.#context;
    for (let next; (next = this.#next());) await this.#process(next);
    const left = security.child(XENC, 'EncryptedData');
    if (left) throw refuse(left, 'stands in the Security header, but no ReferenceList names it');
    const isSealed = (block: Element): boolean =>
      block.is(WSSE11, 'EncryptedHeader') || block.is(XENC, 'EncryptedData');
    const sealed = envelope.headers.find((block) => isSealed(block) && envelope.targets(block, settings.role));
    if (sealed) throw refuse(sealed, 'is a header for us, but no ReferenceList names it');
    return {
      envelope,
      security,
      role: settings.role,
      tokens: await this.#tokens.evidence(this.#signatures),
      signatures: this.#signatures,
      decryptions: this.#decryptions,
      timestamp: this.#timestamp,
      confirmations: this.#confirmations,
      isOverlooked: (element) =>
        !this.#done.has(element) &&
        (element.is(DS, 'Signature') || element.is(XENC, 'EncryptedData') || this.#tokens.isUnread(element)),
    };
  }

  /** Decryption changes the header's children, so they are read afresh at each step. */
  #next(): Element | undefined {
    const { security, settings } = this.#context;
    if (security.hasMoreChildrenThan(settings.limits.tokens)) throw limitExceeded(settings.limits, 'tokens');
    const next = security.children.find((child) => !this.#done.has(child));
    if (next) this.#done.add(next);
    return next;
  }

  async #process(element: Element): Promise<void> {
    if (element.is(WSU, 'Timestamp')) return this.#readTimestamp(element);
    if (element.is(WSSE11, 'SignatureConfirmation')) return this.#readConfirmation(element);
    if (element.is(XENC, 'ReferenceList')) return this.#decryptListed(element);
    if (element.is(XENC, 'EncryptedData')) return this.#decryptEarly(element);
    // It is there for an STR-Transform to point at.
    if (element.is(WSSE, 'SecurityTokenReference')) return;
    if (element.is(DS, 'Signature')) {
      const tools: SignatureTools = {
        context: this.#context,
        tokens: this.#tokens,
        find: (id) => this.#find(id),
        nextStep: () => this.#steps++,
      };
      this.#signatures.push(await checkSignature(element, tools));
      return;
    }
    if (element.is(XENC, 'EncryptedKey')) return this.#openKey(element);
    await this.#tokens.read(element);
  }

  async #openKey(element: Element): Promise<void> {
    const twins = twinsOf(element, this.#context);
    for (const twin of twins) this.#done.add(twin);
    const { token, others } = await openOurs([element, ...twins], this.#context, (key) => this.#tokens.read(key));
    for (const twin of twins.length > 0 ? [element, ...twins] : []) this.#tokens.alias(twin, token);
    this.#coRecipients.set(token, others);
    const list = element.child(XENC, 'ReferenceList');
    if (list) await this.#decryptListed(list, { token, style: 'direct' });
  }

  #readTimestamp(element: Element): void {
    if (this.#timestamp) throw refuse(element, 'stands twice in the Security header');
    const children = new Children(element);
    const [created, expires] = ['Created', 'Expires']
      .map((name) => children.optional(WSU, name))
      .map((time) => time && dateContent(time));
    children.end();
    if (!created && !expires) throw refuse(element, 'has neither Created nor Expires');
    if (created && expires && expires < created) throw refuse(element, 'expires before it was created');
    this.#timestamp = {
      element,
      created,
      expires,
      acceptedUntil: checkFreshness('the message', { created, expires }, this.#context),
    };
  }

  #readConfirmation(element: Element): void {
    const text = element.attribute('Value');
    const value = text === undefined ? undefined : decodeBase64(text);
    if (text !== undefined && !value) throw refuse(element, 'has a Value that is not base64');
    this.#confirmations.push(value);
  }

  async #decryptListed(list: Element, key?: KeyUse): Promise<void> {
    const ids = readReferenceList(list);
    this.#context.budget.spend('references', ids.length);
    for (const id of ids) {
      if (this.#openedEarly.delete(id)) continue;
      const target = this.#context.envelope.ids.find(id);
      if (!target) throw refuse(list, `names the Id ${quote(id)}, which nothing in the message has`);
      await this.#decrypt(encryptedDataAt(target), key);
    }
  }

  /** WCF opens a token or a signature where it stands, and may list it only later. One that is signed as ciphertext waits. */
  async #decryptEarly(data: Element): Promise<void> {
    const { security, envelope, budget } = this.#context;
    const id = envelope.ids.of(data);
    const awaits = (signature: Element): boolean =>
      !this.#signatures.some(({ element }) => element === signature) && this.#urisOf(signature).has(`#${id}`);
    if (!data.child(DS, 'KeyInfo') || security.childrenNamed(DS, 'Signature').some(awaits)) return;
    budget.spend('references');
    await this.#decrypt(data);
    if (id !== undefined) this.#openedEarly.add(id);
  }

  #urisOf(signature: Element): Set<string | undefined> {
    if (!this.#awaited.has(signature)) {
      const references = signature.child(DS, 'SignedInfo')?.children ?? [];
      this.#awaited.set(signature, new Set(references.map((reference) => reference.attribute('URI'))));
    }
    return this.#awaited.get(signature)!;
  }

  async #decrypt(data: Element, key?: KeyUse): Promise<void> {
    const context = this.#context;
    const coverage = this.#coverage;
    const isForApplication = !context.security.contains(data);
    const signatures = isForApplication ? this.#signatures.filter((each) => coverage.signs(each, data)) : [];
    if (this.#signedCiphertext && isForApplication && signatures.length === 0) {
      throw new VerificationError(
        'policy-not-met',
        'the policy signs after encrypting, but no checked signature covers the ciphertext',
      );
    }
    this.#done.add(data);
    const decrypted = await decrypt(data, key, context, (host) => signedBindings(data, host, signatures, coverage));
    const alsoFor = this.#coRecipients.get(decrypted.key.token) ?? [];
    const decryption = Object.assign(decrypted, { alsoFor, step: this.#steps++ });
    this.#decryptions.push(decryption);
    coverage.add(decryption);
  }

  /** In the Lax layout, what a reference means may still be encrypted further down the header. */
  async #find(id: string): Promise<Element | undefined> {
    const { envelope, security } = this.#context;
    let found = envelope.ids.find(id);
    for (const data of found ? [] : security.childrenNamed(XENC, 'EncryptedData')) {
      if (this.#done.has(data)) continue;
      await this.#decryptEarly(data);
      if ((found = envelope.ids.find(id))) break;
    }
    return found;
  }
}
