import type { AlgorithmChoice } from '../algorithms/tables.js';
import type { SourceLocation } from '../errors.js';
import type { AddressingVersion, MessagePart, SoapVersion } from '../soap/index.js';
import type { QName } from '../xml/index.js';
import type { TokenRequirement } from './tokens.js';

/** A part to sign or encrypt. One that the message lacks needs no protection; `Alternative.required` demands it. */
export type Part =
  | MessagePart
  /** The token with this id. With `transform`, or if it is not in the message, it is signed by the STR-Transform. */
  | { readonly kind: 'token'; readonly token: string; readonly transform?: boolean }
  /** The Signature that meets the earlier SignatureRequirement with this id. */
  | { readonly kind: 'signature'; readonly signature: string };

/** One signature, by one token, over all of the parts. */
export interface SignatureRequirement {
  readonly id: string;
  readonly location?: SourceLocation;
  readonly token: string;
  readonly parts: readonly Part[];
  /** Also signed when sending, and not demanded when receiving. */
  readonly voluntary?: readonly Part[];
  /** Slots that are named here override the alternative's. */
  readonly algorithms?: AlgorithmChoice;
}

/** The Body's content is encrypted; a header becomes an EncryptedHeader; anything else is encrypted as an element. */
export interface EncryptionRequirement {
  readonly location?: SourceLocation;
  readonly token: string;
  readonly parts: readonly Part[];
  readonly algorithms?: AlgorithmChoice;
}

/** Something that must not be true of the message, whether it is sent or received. */
export type Rejection = { readonly location?: SourceLocation } & (
  | { readonly kind: 'token'; readonly token: TokenRequirement }
  /** One signature or key, of this token if one is given, protects all of these parts that the message has. */
  | {
      readonly kind: 'signature' | 'encryption';
      readonly token?: TokenRequirement;
      readonly parts: readonly MessagePart[];
    }
  /** All of these parts are present. */
  | { readonly kind: 'parts'; readonly parts: readonly MessagePart[] }
  /** There is a Timestamp that lasts no longer than this many seconds. */
  | { readonly kind: 'age'; readonly maxAge: number }
);

/** What an assertion that the user registered sees of a message whose security has been proven. */
export interface AssertedMessage {
  /** The clear envelope. */
  readonly xml: string;
  /** The text of a header block, and whether a signature that the policy demands covers it. */
  header(namespace: string, name: string): { readonly text: string; readonly signed: boolean } | undefined;
}

/** One use of an assertion that the user registered, with its parameters already bound. */
export interface CustomRequirement {
  readonly name: string;
  readonly location?: SourceLocation;
  /** Equal for uses that say the same, since the functions cannot be compared. */
  readonly parameters: string;
  /** Header blocks to add, as XML, before the message is signed. */
  readonly headers?: () => readonly string[] | Promise<readonly string[]>;
  /** `true`, or what is wrong. */
  readonly check?: (message: AssertedMessage) => boolean | string;
}

/** WSE 3's authorization list. The first rule that matches the identity decides; with none, it is allowed. */
export interface AuthorizationRule {
  readonly allow: boolean;
  /** `*` is anyone, and `?` a sender with no identity. */
  readonly user?: string;
  readonly role?: string;
  readonly location?: SourceLocation;
}

export type ProtectionOrder = 'sign-then-encrypt' | 'encrypt-then-sign';
export type Layout = 'strict' | 'lax' | 'timestamp-first' | 'timestamp-last';

/** One complete way to protect one message, in one direction. */
export interface Alternative {
  /** A reply uses the alternatives that have the key of the one that its request met. With no key it may answer any. */
  readonly key?: string;
  /** It is accepted from a peer, and never used for sending. */
  readonly receiveOnly?: boolean;
  readonly location?: SourceLocation;
  /** The first proven one, or the one marked `identity`, is the message's identity. */
  readonly tokens: readonly TokenRequirement[];
  /** In the order they are made, so an endorsing signature follows the one that it endorses. */
  readonly signatures: readonly SignatureRequirement[];
  readonly encryptions: readonly EncryptionRequirement[];
  /** Parts that must be present. */
  readonly required: readonly { readonly part: MessagePart; readonly location?: SourceLocation }[];
  readonly rejected?: readonly Rejection[];
  /** If present, a Timestamp is sent. Both spans are in seconds. */
  readonly timestamp?: {
    readonly required: boolean;
    /** The most that Expires may lie after Created. */
    readonly maxAge?: number;
    /** What to send. */
    readonly lifetime?: number;
    readonly location?: SourceLocation;
  };
  /** Naming a legacy algorithm here allows it. */
  readonly algorithms?: AlgorithmChoice;
  /** Sent and enforced. If absent, signing comes first and either order is accepted. */
  readonly order?: ProtectionOrder;
  readonly layout?: Layout;
  /** Signatures cover whole headers, the whole Body and whole children of Security, and nothing smaller. */
  readonly entireHeadersAndBody?: boolean;
  /** In a reply: confirm each signature of the request. List the `confirmations` part to have them signed. */
  readonly signatureConfirmation?: boolean;
  /** Missing headers are added when sending, and Action is demanded when receiving. */
  readonly addressing?: { readonly version?: AddressingVersion; readonly location?: SourceLocation };
  readonly transport?: {
    readonly tls: boolean;
    readonly clientCertificate?: boolean;
    readonly httpAuthentication?: 'basic' | 'digest';
    readonly location?: SourceLocation;
  };
  readonly authorization?: readonly AuthorizationRule[];
  readonly custom?: readonly CustomRequirement[];
}

/** Why an alternative of the document was left out. */
export interface Unusable {
  readonly reason: string;
  readonly location?: SourceLocation;
}

/** What one message must meet: any one of the alternatives, the preferred one first. */
export interface Requirements {
  readonly alternatives: readonly Alternative[];
  readonly unusable?: readonly Unusable[];
}

export type Direction = 'request' | 'response' | 'fault';

/** A direction that is absent is refused. */
export interface OperationPolicy {
  readonly name?: string;
  /** With neither `action` nor `bodyElement`, this is the endpoint's default operation. */
  readonly action?: string;
  /** The first child of a request's Body. */
  readonly bodyElement?: QName;
  readonly responseAction?: string;
  readonly request?: Requirements;
  readonly response?: Requirements;
  readonly fault?: Requirements;
  /** Declared faults with requirements of their own, told apart by their action or their detail element. */
  readonly faults?: readonly {
    readonly name: string;
    readonly action?: string;
    readonly detailElement?: QName;
    readonly requirements: Requirements;
  }[];
  readonly location?: SourceLocation;
}

export interface EndpointPolicy {
  /** The WSDL port or the WSE 3 policy. Wherever an endpoint is asked for, its name will do. */
  readonly name?: string;
  readonly uri?: string;
  /** It applies when no other endpoint matches. */
  readonly isDefault?: boolean;
  readonly soapVersion?: SoapVersion;
  readonly operations: readonly OperationPolicy[];
  readonly location?: SourceLocation;
}

/** An alternative that demands nothing. */
export const NOTHING: Alternative = deepFreeze({ tokens: [], signatures: [], encryptions: [], required: [] });

export type Dialect = 'wse2' | 'wse3' | 'ws-policy' | 'wsdl' | 'object';

/** A loaded policy: immutable, and shared freely between enforcers and verifiers. */
export class Policy {
  /** What it was compiled from. */
  readonly dialect: Dialect;
  /** @internal */
  readonly endpoints: readonly EndpointPolicy[];

  /** @internal */
  constructor(dialect: Dialect, endpoints: readonly EndpointPolicy[]) {
    this.dialect = dialect;
    this.endpoints = endpoints;
    deepFreeze(this);
  }
}

/** A frozen object is taken to be frozen throughout, so what policies share is gone through once. */
function deepFreeze<T extends object>(root: T): T {
  const pending: unknown[] = [root];
  while (pending.length > 0) {
    const value = pending.pop();
    if (!Object.isFrozen(value)) for (const child of Object.values(Object.freeze(value) as object)) pending.push(child);
  }
  return root;
}

/** The same requirements for every message. */
export function uniformPolicy(requirements: Requirements): Policy {
  const operation = { request: requirements, response: requirements, fault: requirements };
  return new Policy('object', [{ isDefault: true, operations: [operation] }]);
}
