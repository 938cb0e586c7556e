export { intersectPolicies, mergePolicies, normalizePolicy } from './algebra.js';
export {
  definePolicy,
  type MessageDefinition,
  type PartDefinition,
  type PolicyDefinition,
  type TokenDefinition,
} from './definition/index.js';
export { loadPolicy, type LoadPolicyOptions, type PolicySource } from './load.js';
export type { AssertionUse, CustomAssertion, PolicyResolver } from './standard/index.js';
