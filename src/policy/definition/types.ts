import type { Slot, Slots } from '../../algorithms/tables.js';
import type { Layout, PasswordType, ProtectionOrder, ReferenceStyle } from '../../requirements/index.js';
import type { AddressingVersion, TrustVersion } from '../../soap/index.js';

type OneOrMore<T> = T | readonly T[];

/**
 * A string matches exactly, and a `regexp` must match the whole name. Distinguished names are written in the
 * certificate's own order, as OpenSSL prints them: `C=US, O=Coho, CN=client`.
 */
export type NameDefinition = string | { readonly prefix: string } | { readonly regexp: string };

/** A part of the envelope. */
export type MessagePartDefinition =
  | 'body'
  | 'timestamp'
  /** Every WS-Addressing header. */
  | 'addressing'
  /** Every header block other than Security. */
  | 'headers'
  | 'usernameToken'
  /** The SignatureConfirmation elements of a reply. */
  | 'confirmations'
  /** Header blocks by local name, or `*` for all those in the namespace. */
  | { readonly header: string; readonly namespace: string }
  /** With `content`, encryption hides what is inside the elements and leaves their tags. */
  | { readonly xpath: string; readonly namespaces?: Readonly<Record<string, string>>; readonly content?: boolean };

/** A part to sign or encrypt, if the message has it. */
export type PartDefinition =
  | MessagePartDefinition
  /** The first signature. */
  | 'signature'
  /** An earlier signature, by its `id`. */
  | { readonly signature: string }
  /** A token, by its `id`. With `transform` it is signed through the STR-Transform. */
  | { readonly token: string; readonly transform?: boolean };

/** For each slot the accepted algorithms, the one to send first. Naming a legacy algorithm allows it. */
export type AlgorithmsDefinition = { readonly [S in Slot]?: OneOrMore<Slots[S]['name']> };

interface TokenFields {
  /** Names the token for use elsewhere in the message or its reply. Equal descriptions with no `id` are one token. */
  readonly id?: string;
  /** The user name, certificate subject, Kerberos client or assertion subject. */
  readonly subject?: NameDefinition;
  /** The sender must have all of them. */
  readonly roles?: readonly string[];
  /** Whether the message carries the token, or only refers to it. */
  readonly include?: boolean;
  readonly reference?: ReferenceStyle;
  /** Sign and encrypt with keys derived from the token's. */
  readonly derivedKeys?:
    boolean | { readonly version?: TrustVersion; readonly implied?: boolean; readonly signatureBytes?: number };
  /** This token, and not the first, is the message's identity. The reply is encrypted to it. */
  readonly identity?: boolean;
  /** The token only has to be there. It then yields no identity. */
  readonly unproven?: boolean;
}

interface X509Definition extends TokenFields {
  readonly kind: 'x509';
  readonly issuer?: NameDefinition;
  /** The subject key identifier, in base64. */
  readonly keyIdentifier?: string;
  /** The SHA-1 of the certificate, in hex. */
  readonly thumbprint?: string;
  /** The message carries the whole chain. */
  readonly pkiPath?: boolean;
  readonly keyBits?: { readonly min: number; readonly max: number };
}

interface UsernameDefinition extends TokenFields {
  readonly kind: 'username';
  /** The accepted forms, the one to send first. */
  readonly password?: OneOrMore<PasswordType>;
  readonly nonce?: boolean;
  readonly created?: boolean;
  /** The key when the token signs or encrypts: WSE's, or that of the UsernameToken Profile 1.1. */
  readonly key?: 'wse' | 'salted';
}

/** A secret that the sender makes and encrypts to a certificate. The reply uses the same one. It proves no identity. */
interface EncryptedKeyDefinition extends Pick<TokenFields, 'id' | 'derivedKeys'> {
  readonly kind: 'encryptedKey';
  readonly for?: X509Definition;
}

interface KerberosDefinition extends TokenFields {
  readonly kind: 'kerberos';
  readonly serviceName?: string;
  readonly impersonation?: 'identification' | 'impersonation';
  /** A raw or GSS-wrapped AP-REQ, or WSE 2's KerberosToken or KerberosToken2. */
  readonly form?: 'raw' | 'gss' | 'wse' | 'wse2';
}

interface TrustFields {
  readonly version?: TrustVersion;
  /** The address of the token service. */
  readonly issuer?: string;
  /** Who contributes to the key. */
  readonly entropy?: { readonly client: boolean; readonly server: boolean };
}

interface SecurityContextDefinition extends TokenFields, TrustFields {
  readonly kind: 'securityContext';
  /** How the handshake is protected. */
  readonly bootstrap?: ExchangeDefinition;
  /** As in WSE 2: the token that signs the request for a context, and the one that entropy is encrypted to. */
  readonly baseToken?: TokenDefinition;
  readonly issuerToken?: TokenDefinition;
  readonly keyBytes?: number;
  readonly renew?: boolean;
  readonly cancel?: boolean;
}

interface IssuedDefinition extends TokenFields, TrustFields {
  readonly kind: 'issued';
  readonly issuerMetadata?: string;
  readonly issuerName?: string;
  /** Elements for the request to the token service, each as self-contained XML. */
  readonly template?: readonly string[];
  readonly saml?: '1.1' | '2.0';
  readonly keyType?: 'bearer' | 'symmetric' | 'public';
}

/** A secret that both sides were given. `subject` is its name. */
interface SharedKeyDefinition extends TokenFields {
  readonly kind: 'sharedKey';
}

/** Any token that proves who the sender is. */
interface AnyTokenDefinition extends TokenFields {
  readonly kind: 'any';
}

export type TokenDefinition =
  | X509Definition
  | UsernameDefinition
  | EncryptedKeyDefinition
  | KerberosDefinition
  | SecurityContextDefinition
  | IssuedDefinition
  | SharedKeyDefinition
  | AnyTokenDefinition;

/** One signature or one encryption. */
export interface ProtectionDefinition {
  /** A token, or the `id` of one. A certificate is the sender's in `sign` and the recipient's in `encrypt`. */
  readonly token: TokenDefinition | string;
  readonly parts: readonly PartDefinition[];
  readonly algorithms?: AlgorithmsDefinition;
}

/** Something that must not be true of the message. */
export type RejectionDefinition =
  | { readonly token: TokenDefinition }
  | { readonly signed: readonly MessagePartDefinition[]; readonly token?: TokenDefinition }
  | { readonly encrypted: readonly MessagePartDefinition[]; readonly token?: TokenDefinition }
  | { readonly present: readonly MessagePartDefinition[] }
  /** A Timestamp that lasts no longer than this many seconds. */
  | { readonly maxAge: number };

/** What one message must meet. */
export interface MessageDefinition {
  /** In the order they are made. A signature over an earlier one endorses it. */
  readonly sign?: OneOrMore<ProtectionDefinition & { readonly id?: string }>;
  readonly encrypt?: OneOrMore<ProtectionDefinition>;
  /** Further tokens that the sender must prove. */
  readonly tokens?: readonly TokenDefinition[];
  /**
   * Send and demand a Timestamp, as listing it in `sign` does. `lifetime` is what to send and `maxAge` the longest
   * lifetime to accept, in seconds. With `required: false` it is sent, and a message without one is accepted.
   */
  readonly timestamp?: boolean | { readonly lifetime?: number; readonly maxAge?: number; readonly required?: boolean };
  /** Parts that must be present. */
  readonly require?: readonly MessagePartDefinition[];
  readonly reject?: readonly RejectionDefinition[];
  readonly algorithms?: AlgorithmsDefinition;
  /** If absent, signing comes first and either order is accepted. */
  readonly order?: ProtectionOrder;
  readonly layout?: Layout;
  /** Add missing WS-Addressing headers, and demand Action. */
  readonly addressing?: boolean | AddressingVersion;
  /** Demand TLS, or TLS with a client certificate. */
  readonly transport?: 'tls' | 'mutual-tls';
  /** The reply confirms each signature of the request. */
  readonly signatureConfirmation?: boolean;
  /** Alternatives, the preferred one first. Each adds to the fields beside `anyOf`. */
  readonly anyOf?: readonly MessageDefinition[];
}

/** `unprotected` demands nothing, and `refused` lets no such message through. */
type DirectionDefinition = MessageDefinition | 'unprotected' | 'refused';

/** A request and its replies. The request's fields stand here or in `request`. */
export interface ExchangeDefinition extends MessageDefinition {
  readonly request?: DirectionDefinition;
  /** If absent, the request's protection with the parties swapped, and without the client's further tokens. */
  readonly response?: DirectionDefinition;
  /** If absent, the same as the response. */
  readonly fault?: DirectionDefinition;
}

/** An operation is known by its `action`, by the first child of the request's Body, or by both. */
export interface OperationDefinition extends ExchangeDefinition {
  readonly name?: string;
  readonly action?: string;
  readonly bodyElement?: { readonly namespace: string; readonly name: string };
  readonly responseAction?: string;
}

/** The endpoint's own fields apply to the operations that it does not list. With none, those are refused. */
export interface EndpointDefinition extends ExchangeDefinition {
  readonly uri?: string;
  readonly name?: string;
  readonly operations?: readonly OperationDefinition[];
}

/**
 * A policy as plain data, which may also be kept in a JSON file.
 *
 * @example
 * const policy: PolicyDefinition = {
 *   sign: { token: { kind: 'x509', subject: 'CN=client' }, parts: ['body', 'timestamp', 'addressing'] },
 *   encrypt: { token: { kind: 'x509' }, parts: ['body'] },
 *   response: 'unprotected',
 * };
 */
export interface PolicyDefinition extends ExchangeDefinition {
  readonly version?: 1;
  readonly operations?: readonly OperationDefinition[];
  /** The fields beside this apply to the endpoints that it does not list. With none, those are refused. */
  readonly endpoints?: readonly EndpointDefinition[];
}
