import { tokenById, type Alternative, type Part, type TokenRequirement } from '../requirements/index.js';
import { readAddressing, selectPart, type Addressing, type Envelope } from '../soap/index.js';
import { DerivedKeyToken, writeReference, type KeyReference, type Settings, type Token } from '../tokens/index.js';
import { parseXml, type Element, type Markup } from '../xml/index.js';
import { lack } from './lack.js';
import type { Section, SecurityHeader } from './security-header.js';

/** A token of this message. */
export interface Placed {
  readonly token: Token;
  /** Absent if the message only refers to it. */
  readonly element?: Element;
  readonly reference: KeyReference;
  readonly section: Section;
}

export interface SymmetricKey {
  readonly secret: Buffer;
  readonly keyInfo: Markup;
  /** The DerivedKeyToken, if there is one. */
  readonly element?: Element;
}

type Placement = Pick<TokenRequirement, 'include' | 'reference' | 'preferredReference' | 'owner'>;

/** A message on its way to being secured under one alternative: its tokens, and the signatures made so far. */
export class Draft {
  readonly envelope: Envelope;
  readonly alternative: Alternative;
  readonly settings: Settings;
  readonly header: SecurityHeader;
  /** As it is before any header is encrypted. */
  readonly addressing: Addressing;
  readonly signatures = new Map<string, Element>();
  readonly signatureValues: Buffer[] = [];
  readonly fingerprints: Buffer[] = [];
  readonly #byId = new Map<string, Placed>();
  readonly #byToken = new Map<Token, Placed>();
  #idStem?: string;
  #idCount = 0;

  constructor(envelope: Envelope, alternative: Alternative, settings: Settings, header: SecurityHeader) {
    this.envelope = envelope;
    this.alternative = alternative;
    this.settings = settings;
    this.header = header;
    this.addressing = readAddressing(envelope);
  }

  /** The random stem also makes the SignedInfo of two equal messages differ, so neither is taken for a replay. */
  newId(): string {
    return `_${(this.#idStem ??= this.settings.random(8).toString('hex'))}-${++this.#idCount}`;
  }

  idOf(element: Element): string {
    return this.envelope.ids.ensure(element, () => this.newId());
  }

  placed(id: string): Placed {
    return this.#byId.get(id)!;
  }

  placeTokens(tokens: ReadonlyMap<string, Token>): void {
    const encrypted = this.alternative.encryptions.flatMap(({ parts }) => parts);
    for (const [id, token] of tokens) {
      const requirement = tokenById(this.alternative, id);
      const hidden = encrypted.some((part) =>
        part.kind === 'token'
          ? tokens.get(part.token) === token
          : part.kind === 'usernameTokens' && token.kind === 'username',
      );
      const wrappedFor = requirement.kind === 'encryptedKey' ? requirement.wrappedFor : undefined;
      const source = (): Placed => this.place(token.source!.token, wrappedFor ?? requirement, 'tokens');
      this.#byId.set(id, this.place(token, requirement, hidden ? 'encryptedTokens' : 'tokens', token.source && source));
    }
  }

  /** Puts the token in the header if it belongs there, once. */
  place(token: Token, placement: Placement, section: Section, source?: () => Placed): Placed {
    let placed = this.#byToken.get(token);
    if (placed) return placed;
    const { include, reference, preferredReference, owner } = placement;
    const isExternal = reference !== undefined && reference !== 'direct';
    const byDefault = reference === 'direct' || (token.inclusion === 'default' && owner !== 'request' && !isExternal);
    if (token.write && (token.inclusion === 'always' || (reference !== 'embedded' && (include ?? byDefault)))) {
      const id = this.newId();
      // A DerivedKeyToken holds a SecurityTokenReference even where a KeyInfo would hold a bare KeyName.
      const attributes = token.kind === 'derivedKey' ? {} : undefined;
      const element = this.header.add(
        section,
        token.write(id, source && writeReference(source().reference, attributes)),
      );
      placed = { token, element, section, reference: token.reference(id, reference) };
    } else if (token.write && reference === 'embedded') {
      const { root } = parseXml(token.write(this.newId()).toString());
      placed = { token, section, reference: { form: 'embedded', element: root } };
    } else {
      placed = { token, section, reference: token.reference(undefined, reference ?? preferredReference) };
    }
    this.#byToken.set(token, placed);
    return placed;
  }

  /** The token's own secret, or a key derived from it where the requirement says so. `bytes` is a cipher's key size. */
  symmetricKey(base: Placed, { derivedKeys }: TokenRequirement, bytes?: number): SymmetricKey {
    if (!base.token.secret) throw lack('a token that has no secret cannot give a symmetric key');
    if (!derivedKeys)
      return { secret: base.token.secret(bytes).subarray(0, bytes), keyInfo: writeReference(base.reference) };
    const { version, implied, signatureBytes = version === '2004/04' ? 16 : 32 } = derivedKeys;
    const derivation = { version, implied, nonce: this.settings.random(16), length: bytes ?? signatureBytes };
    const token = new DerivedKeyToken({ token: base.token }, derivation);
    if (implied) return { secret: token.secret(), keyInfo: writeReference(base.reference, token.impliedAttributes) };
    const { reference, element } = this.place(token, { owner: 'sender' }, base.section, () => base);
    return { secret: token.secret(), keyInfo: writeReference(reference), element };
  }

  /** The elements that a part stands for now. */
  select(part: Part): Element[] {
    if (part.kind !== 'token' && part.kind !== 'signature') return selectPart(this.envelope, part, this.settings.role);
    const element = part.kind === 'token' ? this.placed(part.token).element : this.signatures.get(part.signature);
    return element ? [element] : [];
  }
}
