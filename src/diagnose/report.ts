import type { PasswordType, ProtectionOrder, ReferenceStyle } from '../requirements/index.js';
import type { SoapVersion, TrustVersion } from '../soap/index.js';

/** An element of the message. */
export interface InspectedPart {
  /** Local names from the Envelope down, such as `Header/Security/Timestamp`. */
  readonly path: string;
  readonly namespace: string;
  readonly name: string;
  readonly position: 'body' | 'header' | 'security' | 'nested';
  /** Absent for an element that arrived encrypted. */
  readonly line?: number;
}

export interface Finding {
  /** An error makes a receiver refuse the message. A warning is a weakness, or something that some receivers refuse. */
  readonly severity: 'error' | 'warning';
  readonly code: string;
  readonly text: string;
  readonly line?: number;
}

export interface InspectedAlgorithm {
  /** soapseal's name for it, or else its URI. */
  readonly name: string;
  readonly known: boolean;
  /** The `allow` switch that it needs. */
  readonly legacy?: string;
}

/** How a signature, an encryption or a token points at a key. */
export interface InspectedKey {
  /** `reference-list`: the data names no key, and an EncryptedKey names the data. */
  readonly style: ReferenceStyle | 'identifier' | 'uri' | 'key-name' | 'reference-list' | 'unreadable' | 'none';
  readonly text: string;
  /** The label of the token. */
  readonly token?: string;
  readonly valueType?: string;
  /** The reference itself derives a key from the token. */
  readonly impliedKey?: TrustVersion;
}

export interface InspectedCertificate {
  readonly subject: string;
  readonly issuer: string;
  readonly serial: string;
  readonly notBefore: string;
  readonly notAfter: string;
  readonly key: string;
  readonly weak: boolean;
  /** SHA-1, in hex. */
  readonly thumbprint: string;
  /** In base64. */
  readonly keyIdentifier: string;
}

export type TokenFacts =
  | { readonly kind: 'x509'; readonly pkiPath: boolean; readonly certificates: readonly InspectedCertificate[] }
  | {
      readonly kind: 'username';
      readonly name?: string;
      readonly password: PasswordType | 'unknown';
      readonly nonce: boolean;
      readonly created?: string;
      readonly salted: boolean;
    }
  | {
      readonly kind: 'encryptedKey';
      readonly keyWrap?: InspectedAlgorithm;
      readonly oaepDigest?: string;
      readonly oaepMask?: string;
    }
  | { readonly kind: 'derivedKey'; readonly version: TrustVersion; readonly length: number }
  | { readonly kind: 'securityContext'; readonly version?: TrustVersion; readonly identifier?: string }
  | { readonly kind: 'kerberos'; readonly form?: 'raw' | 'gss' | 'wse' | 'wse2' }
  | {
      readonly kind: 'saml';
      readonly version: '1.1' | '2.0';
      readonly issuer?: string;
      readonly subject?: string;
      readonly confirmation?: string;
      readonly audience?: string;
      readonly notBefore?: string;
      readonly notOnOrAfter?: string;
    }
  | { readonly kind: 'namedKey'; readonly name: string }
  | { readonly kind: 'unknown'; readonly type: string };

export type InspectedToken = TokenFacts & {
  /** T1, T2 and so on. */
  readonly label: string;
  /** Absent if the message only refers to the token. */
  readonly part?: InspectedPart;
  /** The key that this one is derived from, encrypted to or confirmed by. */
  source?: InspectedKey;
};

/** One usual cause of a mismatch. `confirmed`: with it undone, the digest or signature value matches. */
export interface TestedCause {
  readonly cause: string;
  readonly title: string;
  readonly result: 'confirmed' | 'ruled-out' | 'untested';
  /** What happened, and what to change. */
  readonly explanation?: string;
}

export interface Check {
  readonly status: 'matches' | 'mismatch' | 'unchecked';
  /** Why it is unchecked. */
  readonly reason?: string;
  /** After a mismatch: what was hashed, with secrets masked. */
  readonly canonical?: { readonly text: string; readonly bytes: number; readonly truncated: boolean };
  readonly causes?: readonly TestedCause[];
}

export interface InspectedReference extends Check {
  readonly uri: string;
  readonly part?: InspectedPart;
  /** The label of the token, if it signs one. */
  readonly token?: string;
  readonly transforms: readonly InspectedAlgorithm[];
  readonly prefixes?: readonly string[];
  readonly digest: InspectedAlgorithm;
  /** After a mismatch, in base64. */
  readonly stated?: string;
  readonly computed?: string;
}

export interface InspectedSignature {
  /** S1, S2 and so on. */
  readonly label: string;
  readonly part: InspectedPart;
  readonly algorithm: InspectedAlgorithm;
  readonly canonicalization: InspectedAlgorithm;
  readonly prefixes?: readonly string[];
  readonly key: InspectedKey;
  readonly value: Check;
  readonly references: readonly InspectedReference[];
}

export interface InspectedEncryption {
  /** E1, E2 and so on. */
  readonly label: string;
  /** For `content` the element whose content is hidden; otherwise the element itself, or what stands in its place. */
  readonly part: InspectedPart;
  readonly mode: 'content' | 'element';
  readonly cipher: InspectedAlgorithm;
  readonly key: InspectedKey;
  readonly bytes: number;
  readonly decrypted: boolean;
}

export interface InspectedTimestamp {
  readonly part: InspectedPart;
  readonly created?: string;
  readonly expires?: string;
  /** In seconds. */
  readonly lifetime?: number;
}

export interface InspectedHeader {
  readonly part: InspectedPart;
  readonly role?: string;
  readonly mustUnderstand: boolean;
  /** The local names of its children as they arrived, in order. */
  readonly children: readonly string[];
}

/** The labels of what claims to protect a Body, a header block, a Timestamp or a token. */
export interface PartProtection {
  readonly part: InspectedPart;
  readonly signedBy: readonly string[];
  readonly encryptedBy: readonly string[];
  /** These cover only something inside it. */
  readonly partlySignedBy: readonly string[];
  readonly partlyEncryptedBy: readonly string[];
  /** A signature names it, but its digest or the signature value does not match. */
  readonly brokenIn: readonly string[];
}

/**
 * What a message says about its own security. Nothing in it is proven: no certificate is trusted, no password is
 * checked and no policy is applied. It holds no secret, and no way to get the message back.
 */
export interface Inspection {
  readonly version: 1;
  readonly notice: string;
  readonly soapVersion?: SoapVersion;
  readonly encoding: string;
  readonly securityHeaders: readonly InspectedHeader[];
  readonly timestamps: readonly InspectedTimestamp[];
  readonly tokens: readonly InspectedToken[];
  readonly signatures: readonly InspectedSignature[];
  readonly encryptions: readonly InspectedEncryption[];
  /** Present if some part is both signed and encrypted. */
  readonly order?: ProtectionOrder;
  readonly parts: readonly PartProtection[];
  readonly findings: readonly Finding[];
}
