/** The standard faults. The prefix names the specification: WS-Security, WS-SecureConversation, WS-Trust or SOAP. */
export type FaultCode =
  | 'wsse:UnsupportedSecurityToken'
  | 'wsse:UnsupportedAlgorithm'
  | 'wsse:InvalidSecurity'
  | 'wsse:InvalidSecurityToken'
  | 'wsse:FailedAuthentication'
  | 'wsse:FailedCheck'
  | 'wsse:SecurityTokenUnavailable'
  | 'wsse:MessageExpired'
  | 'wsc:BadContextToken'
  | 'wsc:UnknownDerivationSource'
  | 'wsc:RenewNeeded'
  | 'wsc:UnableToRenew'
  | 'wst:InvalidRequest'
  | 'soap:VersionMismatch'
  | 'soap:MustUnderstand'
  | 'soap:Sender'
  | 'soap:Receiver';

const FAULTS = {
  // ParserError
  'xml-malformed': 'soap:Sender',
  'xml-encoding': 'soap:Sender',
  'dtd-forbidden': 'soap:Sender',
  'limit-exceeded': 'soap:Sender',
  'soap-version': 'soap:VersionMismatch',
  'soap-invalid': 'soap:Sender',
  'duplicate-id': 'wsse:InvalidSecurity',
  'frame-invalid': 'soap:Sender',
  'value-invalid': 'soap:Sender',
  // PolicyDocumentError
  'policy-invalid': 'soap:Receiver',
  'policy-unsupported': 'soap:Receiver',
  'policy-unsatisfiable': 'soap:Receiver',
  'wsdl-invalid': 'soap:Receiver',
  'wsdl-unsupported': 'soap:Receiver',
  // ConfigurationError
  'option-invalid': 'soap:Receiver',
  'file-unreadable': 'soap:Receiver',
  'key-invalid': 'soap:Receiver',
  'key-passphrase': 'soap:Receiver',
  'key-mismatch': 'soap:Receiver',
  // EnforcementError
  'no-alternative': 'soap:Receiver',
  'key-operation-failed': 'soap:Receiver',
  'token-acquisition-failed': 'soap:Receiver',
  // VerificationError
  'no-policy': 'wsse:InvalidSecurity',
  'policy-not-met': 'wsse:InvalidSecurity',
  'addressing-mismatch': 'wsse:InvalidSecurity',
  'security-invalid': 'wsse:InvalidSecurity',
  'must-understand': 'soap:MustUnderstand',
  'algorithm-unsupported': 'wsse:UnsupportedAlgorithm',
  'algorithm-refused': 'wsse:UnsupportedAlgorithm',
  'token-unsupported': 'wsse:UnsupportedSecurityToken',
  'token-invalid': 'wsse:InvalidSecurityToken',
  'token-expired': 'wsse:InvalidSecurityToken',
  'token-unavailable': 'wsse:SecurityTokenUnavailable',
  'authentication-failed': 'wsse:FailedAuthentication',
  'certificate-untrusted': 'wsse:FailedAuthentication',
  'certificate-expired': 'wsse:FailedAuthentication',
  'certificate-revoked': 'wsse:FailedAuthentication',
  'revocation-unknown': 'wsse:FailedAuthentication',
  'signature-invalid': 'wsse:FailedCheck',
  'digest-mismatch': 'wsse:FailedCheck',
  'decryption-failed': 'wsse:FailedCheck',
  'message-expired': 'wsse:MessageExpired',
  'message-from-future': 'wsse:MessageExpired',
  replayed: 'wsse:InvalidSecurity',
  'reply-mismatch': 'wsse:InvalidSecurity',
  'context-unknown': 'wsc:BadContextToken',
  'context-expired': 'wsc:RenewNeeded',
  'context-not-renewable': 'wsc:UnableToRenew',
  'derivation-source-unknown': 'wsc:UnknownDerivationSource',
  'trust-request-invalid': 'wst:InvalidRequest',
  'store-unavailable': 'soap:Receiver',
  'lookup-failed': 'soap:Receiver',
  // TransportError
  'connection-failed': 'soap:Receiver',
  timeout: 'soap:Receiver',
  aborted: 'soap:Receiver',
  'reply-invalid': 'soap:Receiver',
  'soap-fault': 'soap:Receiver',
} as const satisfies Record<string, FaultCode>;

/** Stable across releases; new codes may be added. */
export type ErrorCode = keyof typeof FAULTS;

/** A place in a policy, WSDL or message. */
export interface SourceLocation {
  readonly file?: string;
  readonly line: number;
  readonly column?: number;
}

/** One requirement of a policy alternative, and whether the message met it. */
export interface ChecklistItem {
  readonly met: boolean;
  readonly text: string;
  readonly location?: SourceLocation;
}

export interface ErrorDetails {
  readonly location?: SourceLocation;
  readonly cause?: unknown;
}

export function formatLocation({ file, line, column }: SourceLocation): string {
  if (file === undefined) return column === undefined ? `line ${line}` : `line ${line}, column ${column}`;
  return column === undefined ? `${file}:${line}` : `${file}:${line}:${column}`;
}

/** The base of every error that soapseal throws. `message` is for local logs; only `fault` may go on the wire. */
export abstract class SoapSealError extends Error {
  readonly code: ErrorCode;
  fault: FaultCode;
  readonly location?: SourceLocation;

  constructor(code: ErrorCode, message: string, { location, cause }: ErrorDetails = {}) {
    super(location ? `${formatLocation(location)}: ${message}` : message, cause === undefined ? undefined : { cause });
    this.name = new.target.name;
    this.code = code;
    this.fault = FAULTS[code];
    this.location = location;
  }
}

/** The input is not well-formed XML, SOAP or DIME, does not fit its schema, or passes a limit. */
export class ParserError extends SoapSealError {}

/** A policy or WSDL is wrong, unsupported or can never be met. */
export class PolicyDocumentError extends SoapSealError {}

/** An option, key, certificate or file is unusable. */
export class ConfigurationError extends SoapSealError {}

/** An outgoing message cannot be secured as its policy demands. */
export class EnforcementError extends SoapSealError {}

/** An incoming message is refused. */
export class VerificationError extends SoapSealError {
  /** For `policy-not-met`: the requirements of the nearest alternative. */
  readonly checklist?: readonly ChecklistItem[];

  constructor(code: ErrorCode, message: string, details: ErrorDetails & { checklist?: readonly ChecklistItem[] } = {}) {
    super(code, message, details);
    this.checklist = details.checklist;
  }
}

/** A connection or exchange failed. */
export class TransportError extends SoapSealError {}

/** Quotes text from a message for an error: bounded, and with nothing a terminal or log would act on. */
export function quote(text: string, limit = 200): string {
  const shown = text.length > limit ? `${text.slice(0, limit)}…` : text;
  return `"${printable(shown)}"`;
}

/** Replaces control and direction-changing characters with `\uXXXX`. */
export function printable(text: string): string {
  return text.replace(
    /[\u0000-\u001f\u007f-\u009f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
