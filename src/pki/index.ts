export {
  type CertificateInput,
  MAX_PATH_LENGTH,
  readCertificates,
  readPkiPath,
  readReceivedCertificate,
  writePkiPath,
} from './certificate-files.js';
export { Certificate } from './certificate.js';
export type { ExternalKey } from './external-key.js';
export { issueCertificate, type IssuedCertificate, type IssueOptions } from './issue.js';
export { type KeyPair, type KeyPairOptions, loadKeyPair } from './key-pair.js';
export { DistinguishedName } from './names.js';
export type { KeyMaterial } from './pem.js';
export type { PrivateKey } from './private-key.js';
export { isWeakKey, sameKey } from './public-key.js';
export type { RevocationOptions } from './revocation.js';
export { encryptRsa, type RsaPadding } from './rsa.js';
export { signatureFamilies, verifySignature } from './signatures.js';
export { TrustStore } from './trust-store.js';
