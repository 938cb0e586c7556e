import type { KeyObject } from 'node:crypto';
import type { AlgorithmGate } from '../algorithms/choice.js';
import type { AlgorithmChoice } from '../algorithms/tables.js';
import type { Budget } from '../limits.js';
import type { Certificate, PrivateKey } from '../pki/index.js';
import type { ReferenceStyle, TokenRequirement, TransportFacts } from '../requirements/index.js';
import type { Envelope, SoapVersion } from '../soap/index.js';
import type { Element, Markup } from '../xml/index.js';
import type { KeyReference } from './reference.js';
import type { Settings } from './settings.js';

export type IdentityKind = 'x509' | 'username' | 'kerberos' | 'issued' | 'sharedKey';

/** Who a token speaks for, once it is proven. */
export interface Principal {
  readonly kind: IdentityKind;
  readonly name: string;
  readonly certificate?: Certificate;
  readonly roles?: readonly string[];
  readonly claims?: ReadonlyMap<string, readonly string[]>;
}

/** A token, and how it was pointed at. */
export interface KeyUse {
  readonly token: Token;
  /** Absent for references that have no alternative, such as a context's identifier. */
  readonly style?: ReferenceStyle;
}

/** What must be seen only once. `key` is made of bytes that a sender cannot vary without the secret. */
export interface ReplayEntry {
  readonly key: Buffer;
  /** The end of its acceptance, if that is later than the message's. */
  readonly until?: Date;
}

/**
 * One token, whether it is being sent or was received. A request's tokens serve again in its reply, so a kind uses one
 * shape for both. Secrets live in closures or private fields.
 */
export interface Token {
  readonly kind: Exclude<TokenRequirement['kind'], 'any'> | 'derivedKey';
  readonly principal?: Principal;
  /** Who can use this token's key in a reply, apart from its sender. */
  readonly responder?: Principal;
  /** What a derived key comes from, or what an encrypted key is encrypted to. */
  readonly source?: KeyUse;
  /** Reading it proved its principal, as a password or a ticket does. Otherwise only a signature by its key can. */
  readonly authenticated?: boolean;
  /** It speaks for its principal only where it meets a requirement, as a ticket does that may be for another service. */
  readonly onlyIfRequired?: boolean;
  readonly replay?: ReplayEntry;
  /** The end of a ticket or an assertion. What is opened on its strength ends no later. */
  readonly expires?: Date;
  /** Whether it is proven by these tokens, each of which signed it and the Body in one signature. May throw the reason. */
  vouchedBy?(signers: readonly Token[]): boolean;

  readonly publicKey?: KeyObject;
  readonly privateKey?: PrivateKey;
  /** Its symmetric key. A cipher says how many bytes it needs, for the kinds whose key has no fixed length. */
  readonly secret?: (cipherBytes?: number) => Buffer;
  /** Throws unless the key traces to configured trust. Called before the key checks a signature. */
  trust?(): Promise<void>;

  /** What it lacks for a requirement of its own kind, or of the kind `any`. Roles are judged elsewhere. */
  unmet(requirement: TokenRequirement): string | undefined;
  /** Whether a reference that names no element of the message means this token. */
  matches?(reference: KeyReference): boolean;

  /** Absent if it cannot be put in a message. `source` is the SecurityTokenReference to its source. */
  write?(id: string, source?: Markup): Markup;
  /** What the STR-Transform digests for a token that is not in the message. `pointer` is the reference to it. */
  standIn?(pointer: Element, withEncodingType: boolean): Element;
  /** `id` is given if the token is in the message. */
  reference(id: string | undefined, style?: ReferenceStyle): KeyReference;
  /** It has no form of reference but by Id, or is sent unless the policy says otherwise. */
  readonly inclusion?: 'always' | 'default';
}

/** What a reply may use of its request. */
export interface RequestTokens {
  /** By the id of the requirement that each one met. */
  readonly byId: ReadonlyMap<string, Token>;
  /** Those that speak for the requester, the one marked as its identity first. */
  readonly senders: readonly Token[];
}

/** What the message will do with a token. */
export interface Use {
  readonly signs: boolean;
  readonly encrypts: boolean;
  /** Those of the first encryption that uses it, or else of its first signature, over those of the alternative. */
  readonly algorithms?: AlgorithmChoice;
}

export interface SendContext {
  readonly settings: Settings;
  readonly soapVersion: SoapVersion;
  /** The address that the message is for, if known. */
  readonly address?: string;
  readonly request?: RequestTokens;
  readonly signal?: AbortSignal;
  readonly transport?: TransportFacts;
  readonly now: Date;
  /** Asks every kind. */
  offers(requirement: TokenRequirement, use: Use): Offers;
}

export interface Offer {
  /** Offers with the same origin, such as a credential, give interchangeable tokens. */
  readonly origin: unknown;
  /** Only the chosen alternative's offers are opened, so this may take a handshake. */
  open(): Token | Promise<Token>;
}

/** At least one offer, or what the user has to supply. */
export type Offers = readonly Offer[] | string;

export interface ReceiveContext {
  readonly settings: Settings;
  readonly envelope: Envelope;
  readonly security: Element;
  readonly gate: AlgorithmGate;
  readonly budget: Budget;
  readonly request?: RequestTokens;
  readonly now: Date;
  /** Follows a `ds:KeyInfo` or a SecurityTokenReference to its token. */
  resolve(pointer: Element): Promise<KeyUse>;
  /** From here on, every failure gives one fault: telling them apart would make a padding oracle. */
  conceal(): void;
}

/** One kind of token. Neither pipeline knows more of a kind than this. */
export interface TokenKind {
  /** Gives undefined for a requirement that is not its business. */
  offer?(requirement: TokenRequirement, use: Use, context: SendContext): Offers | undefined;
  recognizes?(element: Element): boolean;
  /** Checks and reads an element that it recognizes. */
  read?(element: Element, context: ReceiveContext): Token | Promise<Token>;
  /** Its tokens point at others, so they are not read early in search of a reference's target. */
  readonly dependent?: boolean;
  /** Finds a token that is not in the message. */
  resolve?(reference: KeyReference, context: ReceiveContext): Token | undefined | Promise<Token | undefined>;
}

/** Keys or other means of proof, as made by `x509`, `username` and their like. */
export abstract class Credential {
  abstract readonly kind: string;
  /**
   * The code for a kind that is not built in, which is so loaded only by those who use it.
   * @internal
   */
  readonly tokenKind?: TokenKind;
}
