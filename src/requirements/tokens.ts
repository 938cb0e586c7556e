import type { SourceLocation } from '../errors.js';
import type { TrustVersion } from '../soap/index.js';
import type { Requirements } from './model.js';

export interface NameClaim {
  readonly value: string;
  /** For a distinguished name, `value` is in certificate order and a prefix ends on an RDN boundary. */
  readonly match: 'exact' | 'prefix' | 'regexp';
}

/** How a signature or an encryption points at its token. `certificate` puts the certificate in the KeyIdentifier. */
export type ReferenceStyle = 'direct' | 'embedded' | 'issuer-serial' | 'ski' | 'thumbprint' | 'certificate';

export type PasswordType = 'text' | 'digest' | 'none';

export interface DerivedKeys {
  readonly version: TrustVersion;
  /** Send a Nonce on the reference in place of a DerivedKeyToken. Set to either value, the form is also enforced. */
  readonly implied?: boolean;
  /** The length to send, and the least to accept, for signing. A key for encryption has its cipher's length. */
  readonly signatureBytes?: number;
}

interface Common {
  /** Unique in its alternative. Signatures, encryptions and parts refer to the token by it. */
  readonly id: string;
  readonly location?: SourceLocation;
  /**
   * Whose key it is, seen from this message. `sender`: the sender's credential, or a key that the sender makes.
   * `recipient`: the recipient's key, to encrypt to. `request`: in a reply, the very token that had this `id` in the
   * request; `kind` and the claims are then only descriptive.
   */
  readonly owner: 'sender' | 'recipient' | 'request';
  /** Whether the message carries the token. Sent and enforced; if absent, the kind's default is sent. */
  readonly include?: boolean;
  /** Sent and enforced, except that a token in the message may always be referred to directly. */
  readonly reference?: ReferenceStyle;
  /** Sent for a token that is not in the message, when `reference` is absent. Not enforced. */
  readonly preferredReference?: ReferenceStyle;
  /** Signatures and encryptions use keys derived from the token. Sent and enforced. */
  readonly derivedKeys?: DerivedKeys;
  /**
   * The token only has to be there; it then yields no identity. Otherwise a sender's token must be proven by a password,
   * a ticket or a signature, and the enforcer adds a signature where nothing else would prove it.
   */
  readonly unproven?: boolean;
  /** WSE's IdentityToken: the reply is encrypted to this token, and it is the message's identity. */
  readonly identity?: boolean;
  /** The user name, certificate subject, Kerberos client or assertion subject. */
  readonly subject?: NameClaim;
  /** All are needed. They are checked when receiving; a sender cannot know them. */
  readonly roles?: readonly string[];
}

export interface X509Requirement extends Common {
  readonly kind: 'x509';
  readonly issuer?: NameClaim;
  /** The subject key identifier, in base64. */
  readonly keyIdentifier?: string;
  /** SHA-1 of the certificate, in lower-case hex. */
  readonly thumbprint?: string;
  /** Send the chain as X509PKIPathv1, and demand that form. */
  readonly pkiPath?: boolean;
  readonly keyBits?: { readonly min: number; readonly max: number };
}

export interface UsernameRequirement extends Common {
  readonly kind: 'username';
  /** The forms that are accepted, the one to send first. If absent, any that proves the user. */
  readonly password?: readonly PasswordType[];
  /** `true` sends and demands it; `false` does not send it. */
  readonly nonce?: boolean;
  readonly created?: boolean;
  /** The key to send when the token signs or encrypts: WSE's, or that of the UsernameToken Profile 1.1. */
  readonly key?: 'wse' | 'salted';
}

/** A secret that the sender makes and encrypts to the recipient, as in a symmetric binding. It proves no identity. */
export interface EncryptedKeyRequirement extends Common {
  readonly kind: 'encryptedKey';
  /** Its `owner` is `recipient`. */
  readonly wrappedFor: X509Requirement;
}

export interface KerberosRequirement extends Common {
  readonly kind: 'kerberos';
  readonly serviceName?: string;
  readonly impersonation?: 'identification' | 'impersonation';
  /** The ValueType, sent and enforced: a raw or GSS-wrapped AP-REQ, or WSE 2's KerberosToken or KerberosToken2. */
  readonly form?: 'raw' | 'gss' | 'wse' | 'wse2';
}

export interface Entropy {
  readonly client: boolean;
  readonly server: boolean;
}

export interface SecurityContextRequirement extends Common {
  readonly kind: 'securityContext';
  readonly version: TrustVersion;
  /** How the handshake is protected. */
  readonly bootstrap?: { readonly request: Requirements; readonly response: Requirements };
  /** WSE 2's claims: the token that signs the request for a context, and the one that entropy is encrypted to. */
  readonly baseToken?: TokenRequirement;
  readonly issuerToken?: TokenRequirement;
  /** The token service, where that is not the service itself. */
  readonly issuer?: string;
  readonly entropy?: Entropy;
  readonly keyBytes?: number;
  /** `false` forbids the request. */
  readonly renew?: boolean;
  readonly cancel?: boolean;
}

/** An attribute that an assertion must have, with this value among its values if one is given. */
export interface AttributeClaim {
  readonly type: string;
  readonly value?: string;
}

/** A token from a WS-Trust token service, or a SAML assertion from anywhere. */
export interface IssuedRequirement extends Common {
  readonly kind: 'issued';
  readonly version?: TrustVersion;
  /** The address of the token service, and of its metadata. */
  readonly issuer?: string;
  readonly issuerMetadata?: string;
  readonly issuerName?: string;
  /** The children of RequestSecurityTokenTemplate, each as self-contained XML. */
  readonly template?: readonly string[];
  readonly saml?: '1.1' | '2.0';
  readonly keyType?: 'bearer' | 'symmetric' | 'public';
  /** The least size of the proof key in bits, as the template states it. */
  readonly keySize?: number;
  /** The least length of a secret proof key where the template states no size. */
  readonly keyBytes?: number;
  readonly claims?: readonly AttributeClaim[];
  /** An item of the template that no token can be compared with. A verifier then accepts none. */
  readonly unverifiable?: string;
  readonly entropy?: Entropy;
}

/** A secret that both sides were given, known by its `ds:KeyName`. `subject` is that name. */
export interface SharedKeyRequirement extends Common {
  readonly kind: 'sharedKey';
}

/** Any token that proves who the sender is. */
export interface AnyRequirement extends Common {
  readonly kind: 'any';
}

export type TokenRequirement =
  | X509Requirement
  | UsernameRequirement
  | EncryptedKeyRequirement
  | KerberosRequirement
  | SecurityContextRequirement
  | IssuedRequirement
  | SharedKeyRequirement
  | AnyRequirement;

/** Whether the policy says whose token it is, so that not everyone who is trusted will do. */
export function isNamed(token: TokenRequirement): boolean {
  return Boolean(token.subject ?? (token.kind === 'x509' && (token.thumbprint ?? token.keyIdentifier)));
}
