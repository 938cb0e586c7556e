export const SENDER = 'soap:Sender';
export const SECURITY = 'wsse:InvalidSecurity';
export const CHECK = 'wsse:FailedCheck';
export const AUTHENTICATION = 'wsse:FailedAuthentication';
export const TOKEN = 'wsse:InvalidSecurityToken';
export const UNAVAILABLE = 'wsse:SecurityTokenUnavailable';
export const UNSUPPORTED = 'wsse:UnsupportedSecurityToken';
export const ALGORITHM = 'wsse:UnsupportedAlgorithm';
export const EXPIRED = 'wsse:MessageExpired';

/** What each check is, and the faults that fit its failure by the table in SOAP Message Security, "Error Handling". */
export const CHECKS = {
  xml: ['The message is well-formed XML without a DTD', SENDER, SECURITY],
  envelope: ['The envelope and its addressing headers have the structure that SOAP gives them', SENDER, SECURITY],
  header: ['There is one Security header for the role, and all that it holds is understood', SECURITY, UNSUPPORTED],
  'unique-ids': ['An Id names one element', SECURITY, CHECK],
  'signature-syntax': ['A Signature has the structure of its schema', SECURITY, CHECK],
  signature: ['Digests and signature values are right', CHECK],
  'key-resolution': ['A reference leads to a token that the receiver has', UNAVAILABLE, TOKEN, SECURITY, CHECK],
  'key-kind': ['A key serves only an algorithm of its own kind', TOKEN, CHECK, ALGORITHM, SECURITY],
  'local-only': [
    'Nothing is fetched or run because a message says so',
    SECURITY,
    CHECK,
    ALGORITHM,
    UNSUPPORTED,
    UNAVAILABLE,
  ],
  trust: ['A certificate has a valid path to configured trust', AUTHENTICATION, TOKEN, CHECK],
  'key-usage': ["A signer's certificate permits signing", AUTHENTICATION, TOKEN, CHECK],
  revocation: ['A certificate is known not to be revoked', AUTHENTICATION, TOKEN, CHECK],
  algorithms: ['Algorithms and key sizes are those that the policy admits', ALGORITHM, SECURITY],
  'encryption-syntax': ['Encrypted data and its lists have the structure of their schemas', SECURITY, CHECK],
  decryption: ['Ciphertext decrypts to what may stand in its place', CHECK],
  timestamp: ['The message and its tokens are within their time', EXPIRED],
  password: ['A password is that of a known user', AUTHENTICATION],
  'token-syntax': ['A token has the structure of its profile', TOKEN, UNSUPPORTED, SECURITY],
  derivation: ['The parameters of a derived key are sound', TOKEN, SECURITY, CHECK],
  context: ['A security context is known', 'wsc:BadContextToken', UNAVAILABLE],
  kerberos: ['An AP-REQ is authentic, current and for this service', AUTHENTICATION, TOKEN],
  saml: ['An assertion is authentic, current, for this service and confirmed', AUTHENTICATION, TOKEN, CHECK],
  replay: ['A message or one-time token is accepted once', SECURITY, EXPIRED, AUTHENTICATION],
  coverage: ['The parts that the application reads are the ones that were signed or encrypted', SECURITY, CHECK],
  policy: ["The policy's tokens, claims, order and layout are met", SECURITY, AUTHENTICATION],
  routing: ['The address, action and Body agree on an operation that has a policy', SECURITY, SENDER],
  reply: ['A reply answers the request that was sent', SECURITY, CHECK],
  limits: ['The work that a message causes is bounded', SENDER, SECURITY],
};

export const THREATS = {
  wrapping: 'A signed element is moved or doubled, so that the application reads an unsigned one',
  ambiguity: 'The verifier and the application read one structure in two ways',
  'own-trust': 'The message brings the key that vouches for it',
  'mixed-signers': 'What two signers signed is added up',
  'key-confusion': 'A public key serves as a MAC secret',
  'short-mac': 'A MAC or tag is cut until it can be guessed',
  downgrade: 'The sender picks the algorithm',
  oracle: 'Faults tell why RSA 1.5 or CBC decryption failed',
  'false-plaintext': 'Plaintext passes for what was decrypted',
  'unproven-token': 'A token counts because it is present',
  derivation: 'The parameters of a derived key weaken it or cost too much',
  replay: 'A message is sent again',
  reflection: 'A request, or the reply to another, passes for the reply',
  unenforced: 'A demand of the policy is not enforced',
  'policy-choice': 'The sender picks the policy',
  'reaching-outside': 'The message makes the receiver fetch or run something',
  exhaustion: 'A small message causes much work',
  certificates: 'A certificate or its name is misjudged',
  injection: 'Text from the message is taken for markup or for a property of the program',
  leaks: 'A secret travels in the clear, or a fault tells too much',
};
