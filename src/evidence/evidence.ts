import type { Algorithm, CipherAlgorithm, Slot } from '../algorithms/tables.js';
import type { Envelope } from '../soap/index.js';
import type { KeyUse, Lifetime, Principal, Token } from '../tokens/index.js';
import type { CanonicalForm, Element, Part } from '../xml/index.js';

export interface TokenEvidence {
  readonly token: Token;
  /** Absent if the message only refers to it. */
  readonly element?: Element;
  /** Its sender showed a password or a ticket for it, or signed with its key. */
  readonly proven: boolean;
  /** Nothing but a signature proves it, so the proof is only as good as what that covers. */
  readonly signedOnly?: boolean;
  /** Who it proves the sender to be. */
  readonly principal?: Principal;
  readonly roles: readonly string[];
  /** It is the secret token of the request that this message answers. */
  readonly echoed: boolean;
}

export interface SignatureEvidence {
  readonly element: Element;
  readonly key: KeyUse;
  readonly algorithms: readonly (readonly [Slot, Algorithm])[];
  /** The nodes whose digests held, as they stood at this step, each with the form in which it was digested. */
  readonly nodes: ReadonlyMap<Element, CanonicalForm>;
  /** The tokens that it signed through the STR-Transform. */
  readonly tokens: ReadonlySet<Token>;
  readonly value: Buffer;
  readonly fingerprint: Buffer;
  /** Its place among the signature checks and decryptions. */
  readonly step: number;
}

export interface DecryptionEvidence {
  readonly key: KeyUse;
  /** Other certificates that the message says the same key is encrypted to. */
  readonly alsoFor: readonly Token[];
  readonly cipher: CipherAlgorithm;
  /** The EncryptedData or EncryptedHeader that is gone, and the element that held it. */
  readonly replaced: Element;
  readonly host: Element;
  readonly produced: readonly Part[];
  /** Another key that gives well-formed plaintext could be found by search. */
  readonly malleable: boolean;
  readonly fingerprint: Buffer;
  readonly step: number;
}

/** What has been proven of a message, with no word yet on whether that is enough. */
export interface Evidence {
  /** Decrypted, with its Security header still in place. */
  readonly envelope: Envelope;
  readonly role?: string;
  readonly security?: Element;
  readonly tokens: readonly TokenEvidence[];
  readonly signatures: readonly SignatureEvidence[];
  readonly decryptions: readonly DecryptionEvidence[];
  readonly timestamp?: Lifetime & { readonly element: Element; readonly acceptedUntil: Date };
  /** The Value of each SignatureConfirmation; undefined for one that confirms an unsigned request. */
  readonly confirmations: readonly (Buffer | undefined)[];
  /** Whether it is a token, a signature or ciphertext that was not processed, but would be in the Security header. */
  readonly isOverlooked?: (element: Element) => boolean;
}
