export {
  definePolicy,
  type MessageDefinition,
  type PartDefinition,
  type PolicyDefinition,
  type TokenDefinition,
} from './definition/index.js';
export { loadPolicy, type LoadPolicyOptions, type PolicySource } from './load.js';
export type { CustomAssertion, PolicyResolver } from './standard/index.js';
