export { compileStandard, compileWsdl, metadataIn } from './compile.js';
export { compileEffective, effectivePolicies, type EffectivePolicies } from './embedded.js';
export { intersectPolicies, mergePolicies, normalizePolicy, type PolicyXml } from './operations.js';
export type { AssertionUse, CustomAssertion, PolicyResolver } from './types.js';
