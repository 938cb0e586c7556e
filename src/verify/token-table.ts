import { quote, VerificationError } from '../errors.js';
import { signerOf, type SignatureEvidence, type TokenEvidence } from '../evidence/index.js';
import { refuse, WSSE } from '../soap/index.js';
import {
  describeReference,
  isRoleList,
  lookUp,
  pointerOf,
  readReference,
  styleOf,
  withImpliedKey,
  type KeyReference,
  type KeyUse,
  type ReceiveContext,
  type Token,
  type TokenKind,
} from '../tokens/index.js';
import type { Element } from '../xml/index.js';

/** Reads the tokens of one message, each once, in whatever order they are needed. */
export class TokenTable {
  readonly #kinds: readonly TokenKind[];
  readonly #context: ReceiveContext;
  readonly #find: (id: string) => Promise<Element | undefined>;
  readonly #byElement = new Map<Element, Token>();
  readonly #reading = new Set<Element>();
  /** Every token that the message carries or uses, with its element if it has one. */
  readonly #seen = new Map<Token, Element | undefined>();

  constructor(
    kinds: readonly TokenKind[],
    context: ReceiveContext,
    find: (id: string) => Promise<Element | undefined>,
  ) {
    this.#kinds = kinds;
    this.#context = context;
    this.#find = find;
  }

  elementOf(token: Token): Element | undefined {
    return this.#seen.get(token);
  }

  isUnread(element: Element): boolean {
    return !this.#byElement.has(element) && this.#kindOf(element) !== undefined;
  }

  /** Another recipient's copy of a key stands for our own. */
  alias(element: Element, token: Token): void {
    this.#byElement.set(element, token);
  }

  async read(element: Element): Promise<Token> {
    const known = this.#byElement.get(element);
    if (known) return known;
    const kind = this.#kindOf(element);
    if (!kind) {
      const type = element.attribute('ValueType') ?? element.namespace;
      throw refuse(
        element,
        `of ${quote(type)} is not a token that this verifier is set up to read`,
        'token-unsupported',
      );
    }
    if (this.#reading.has(element)) throw refuse(element, 'depends on itself', 'token-invalid');
    this.#context.budget.spend('tokens');
    this.#reading.add(element);
    const token = await kind.read!(element, this.#context);
    this.#reading.delete(element);
    this.#byElement.set(element, token);
    this.#seen.set(token, element);
    return token;
  }

  async resolve(keyInfo: Element): Promise<KeyUse> {
    const pointer = pointerOf(keyInfo);
    const reference = readReference(pointer);
    const token = (await this.#local(reference)) ?? (await this.#external(reference));
    if (!token) {
      const hint = 'if it is a certificate, give it in peers, or with its key in tokens';
      throw refuse(
        pointer,
        `points at ${describeReference(reference)}, which no known token matches; ${hint}`,
        'token-unavailable',
      );
    }
    if (!this.#seen.has(token)) this.#seen.set(token, undefined);
    return withImpliedKey(pointer, { token, style: styleOf(reference) });
  }

  /** Roles are looked up only for identities that have been proven. */
  async evidence(signatures: readonly SignatureEvidence[]): Promise<TokenEvidence[]> {
    const { settings } = this.#context;
    const evidence: TokenEvidence[] = [];
    for (const [token, element] of this.#seen) {
      // The request's own token proves only that the reply's sender holds its key.
      const echoed = token.kind !== 'x509' && this.#requestTokens().includes(token);
      const isSigner = signatures.some(({ key }) => signerOf(key) === token);
      const otherwise =
        !echoed && (token.authenticated === true || (!isSigner && this.#isVouchedFor(token, signatures)));
      const proven = isSigner || otherwise;
      const principal = proven ? (echoed ? token.responder : token.principal) : undefined;
      const { kind, name, certificate } = principal ?? {};
      const found =
        kind &&
        settings.roles &&
        (await lookUp('roles', () => settings.roles!({ kind, name: name!, certificate: certificate?.x509 })));
      if (!isRoleList(found))
        throw new VerificationError('lookup-failed', 'the roles callback must return an array of strings');
      evidence.push({
        token,
        element,
        proven,
        signedOnly: isSigner && !otherwise,
        principal,
        echoed,
        roles: [...new Set([...(principal?.roles ?? []), ...(found ?? [])])],
      });
    }
    return evidence;
  }

  #isVouchedFor(token: Token, signatures: readonly SignatureEvidence[]): boolean {
    const element = this.elementOf(token);
    const binds = ({ nodes, tokens }: SignatureEvidence): boolean =>
      nodes.has(this.#context.envelope.body) && (tokens.has(token) || (element !== undefined && nodes.has(element)));
    return token.vouchedBy?.(signatures.filter(binds).map(({ key }) => signerOf(key))) === true;
  }

  #kindOf(element: Element): TokenKind | undefined {
    return this.#kinds.find((kind) => kind.recognizes?.(element));
  }

  #requestTokens(): Token[] {
    return [...(this.#context.request?.byId.values() ?? [])];
  }

  async #local(reference: KeyReference): Promise<Token | undefined> {
    if (reference.form === 'embedded') return this.read(reference.element);
    if (reference.form !== 'uri' || !reference.uri.startsWith('#')) return undefined;
    const element = await this.#find(reference.uri.slice(1));
    if (!element) return undefined;
    const { security } = this.#context;
    const isEmbedded = element.parent?.is(WSSE, 'Embedded') && security.contains(element);
    if (element.parent !== security && !isEmbedded)
      throw refuse(element, 'is used as a token, but is not in the Security header');
    return this.read(element);
  }

  async #external(reference: KeyReference): Promise<Token | undefined> {
    const matches = (token: Token): boolean => token.matches?.(reference) === true;
    // A request's certificates are looked up afresh, as each message proves its own.
    const known = [...this.#seen.keys(), ...this.#requestTokens().filter(({ kind }) => kind !== 'x509')].find(matches);
    if (known) return known;
    for (const element of this.#context.security.children) {
      const kind = this.#kindOf(element);
      if (!kind || kind.dependent || this.#reading.has(element)) continue;
      const token = await this.read(element);
      if (matches(token)) return token;
    }
    for (const kind of this.#kinds) {
      const token = await kind.resolve?.(reference, this.#context);
      if (token) return token;
    }
    return undefined;
  }
}
