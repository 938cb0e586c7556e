import type { X509Certificate } from 'node:crypto';
import { ConfigurationError, type ChecklistItem } from '../errors.js';
import type { Alternative, OperationPolicy, Route, TransportFacts } from '../requirements/index.js';
import type { Addressing, Envelope, SoapVersion } from '../soap/index.js';
import type { IdentityKind, Lifetime, RequestTokens } from '../tokens/index.js';
import { encode, fitting, serialize, type QName } from '../xml/index.js';

/** What a reply needs to know of its request. */
export interface Exchange {
  readonly route: Route;
  readonly alternative: Alternative;
  readonly operation: OperationPolicy;
  readonly transport?: TransportFacts;
  /** For a verified message: the requirements that it met. */
  readonly checklist?: () => readonly ChecklistItem[];
  readonly tokens: RequestTokens;
  readonly messageIdSigned: boolean;
  readonly signatureValues: readonly Buffer[];
  /** Of each signature and ciphertext, by which a request that is sent back is known. */
  readonly fingerprints: readonly Buffer[];
}

interface MessageFields {
  readonly envelope: Envelope;
  readonly addressing: Addressing;
  readonly exchange: Exchange;
}

/** The content and keys of a message stay in private fields, out of reach of `inspect` and JSON. */
abstract class Message {
  readonly soapVersion: SoapVersion;
  readonly addressing: Addressing;
  readonly #fields: MessageFields;
  #utf8?: Buffer;
  #xml?: string;
  #bytes?: Buffer;

  /** @internal */
  constructor(fields: MessageFields) {
    this.soapVersion = fields.envelope.version;
    this.addressing = fields.addressing;
    this.#fields = fields;
  }

  /** The envelope as text. Its XML declaration, if it names an encoding, says UTF-8. */
  get xml(): string {
    return (this.#xml ??= this.utf8.toString());
  }

  /** The envelope in `charset`, which is the encoding that it came in if that can hold it, and else UTF-8. */
  get bytes(): Buffer {
    return (this.#bytes ??= encode(this.utf8, this.envelope.document.encoding));
  }

  get charset(): string {
    return fitting(this.utf8, this.envelope.document.encoding).name;
  }

  /** @internal */
  get utf8(): Buffer {
    return (this.#utf8 ??= serialize(this.envelope.document));
  }

  /** @internal */
  get envelope(): Envelope {
    return this.#fields.envelope;
  }

  /** @internal */
  get exchange(): Exchange {
    return this.#fields.exchange;
  }
}

/** A message that is ready to send. Pass it as `inReplyTo` to verify its reply. */
export class SecuredMessage extends Message {
  // Keeps the two classes apart for the type checker.
  declare protected readonly secured: true;
}

/** An element of a message, and where it stands. Only a `nested` one can have a namesake elsewhere. */
export interface CoveredPart extends QName {
  readonly position: 'body' | 'header' | 'security' | 'nested';
}

/** A sender who has been proven, and what they vouch for. */
export interface Identity {
  readonly kind: IdentityKind;
  /** The user name, Kerberos principal, assertion subject, or certificate subject as a policy spells it. */
  readonly name: string;
  readonly certificate?: X509Certificate;
  readonly roles: readonly string[];
  /** The attributes of an assertion. */
  readonly claims: ReadonlyMap<string, readonly string[]>;
  /** What their key signed. A password alone signs nothing. */
  readonly signed: readonly CoveredPart[];
  /** What the signatures that they signed cover in turn. */
  readonly endorsed: readonly CoveredPart[];
}

export interface HeaderBlock extends QName {
  /** A signature that the policy demands covers it. Anyone on the path may have written any other block. */
  readonly signed: boolean;
  /** It is meant for us and marked mustUnderstand. */
  readonly mustUnderstand: boolean;
}

export type Findings = Omit<VerifiedMessage, keyof Message>;

/** A message that met its policy, decrypted and without our Security header. Only a verifier makes one. */
export class VerifiedMessage extends Message {
  /** The sender whom the policy asked for, if it asked for one. */
  readonly identity?: Identity;
  /** Everyone who was proven, whether or not the policy asked for them. */
  readonly identities: readonly Identity[];
  /** User names that the policy takes without a password. They are only as good as whoever signed them. */
  readonly unprovenNames: readonly string[];
  /** A signature that the policy demands covers the Body. */
  readonly bodySigned: boolean;
  readonly headers: readonly HeaderBlock[];
  /** What arrived encrypted. */
  readonly encrypted: readonly CoveredPart[];
  readonly timestamp?: Lifetime;
  /** The Body is a SOAP Fault. */
  readonly isFault: boolean;

  /** @internal */
  constructor(fields: MessageFields, findings: Findings) {
    super(fields);
    this.identity = findings.identity;
    this.identities = findings.identities;
    this.unprovenNames = findings.unprovenNames;
    this.bodySigned = findings.bodySigned;
    this.headers = findings.headers;
    this.encrypted = findings.encrypted;
    this.timestamp = findings.timestamp;
    this.isFault = findings.isFault;
  }
}

/** Checks `inReplyTo` for callers that the type checker does not reach. */
export function checkRequest(request: unknown, expected: typeof SecuredMessage | typeof VerifiedMessage): void {
  if (request === undefined || request instanceof expected) return;
  const from = expected === SecuredMessage ? 'secure()' : 'verify()';
  throw new ConfigurationError('option-invalid', `inReplyTo must be what ${from} returned for the request`);
}
