export { samlIssuers, type SamlIssuer, type SamlIssuersOptions } from './issuers.js';
export { samlAssertion, type HeldAssertion, type AssertionSource } from './held.js';
