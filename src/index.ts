export type {
  CanonicalizationName,
  CipherName,
  DigestName,
  KeyWrapName,
  LegacySwitch,
  SignatureName,
} from './algorithms/tables.js';
export * from './conversation/public.js';
export * from './diagnose/public.js';
export { createEnforcer, type Enforcer, type EnforcerOptions, type SecureOptions } from './enforce/enforcer.js';
export {
  ConfigurationError,
  EnforcementError,
  ParserError,
  PolicyDocumentError,
  SoapSealError,
  TransportError,
  VerificationError,
  type ChecklistItem,
  type ErrorCode,
  type FaultCode,
  type SourceLocation,
} from './errors.js';
export type { CoveredPart, HeaderBlock, Identity, SecuredMessage, VerifiedMessage } from './evidence/messages.js';
export type { Limits } from './limits.js';
export type { CertificateInput, ExternalKey, KeyMaterial, KeyPairOptions, RevocationOptions } from './pki/index.js';
export * from './policy/index.js';
export type { Direction, Policy } from './requirements/model.js';
export type { TransportFacts } from './requirements/transport.js';
export { SoapFaultError } from './soap/fault-error.js';
export { faultEnvelope, type Fault } from './soap/faults.js';
export * from './tokens/issued/public.js';
export * from './tokens/kerberos/public.js';
export type { AlgorithmPreferences, RoleLookup } from './tokens/settings.js';
export { sharedKey, type SharedKeyOptions } from './tokens/shared-key.js';
export type { Credential } from './tokens/token.js';
export { username, type UsernameOptions } from './tokens/username.js';
export type { User, Users } from './tokens/users.js';
export { x509 } from './tokens/x509.js';
export * from './transport/public.js';
export { memoryReplayStore, type ReplayStore } from './verify/replay.js';
export { createVerifier, type Verifier, type VerifierOptions, type VerifyOptions } from './verify/verifier.js';
export type { QName } from './xml/element.js';
