import { ConfigurationError } from '../../errors.js';
import { Budget, DEFAULT_LIMITS } from '../../limits.js';
import { Policy } from '../../requirements/index.js';
import { validatePolicy } from '../checks/validate.js';
import { compileDefinition } from './compile.js';
import { isRecord } from './shapes.js';
import type { PolicyDefinition } from './types.js';

export type { MessageDefinition, PartDefinition, PolicyDefinition, TokenDefinition } from './types.js';

/**
 * Checks and compiles a policy that is written as an object.
 *
 * @example
 * const policy = definePolicy({ tokens: [{ kind: 'username', password: 'digest' }], timestamp: true });
 */
export function definePolicy(definition: PolicyDefinition): Policy {
  return validatePolicy(compileDefinition(definition, new Budget(DEFAULT_LIMITS)));
}

/** Takes what the `policy` option of an enforcer or verifier may hold. */
export function toPolicy(policy: Policy | PolicyDefinition): Policy {
  if (policy instanceof Policy) return policy;
  if (isRecord(policy as unknown)) return definePolicy(policy);
  throw new ConfigurationError(
    'option-invalid',
    'policy must be a policy definition or a loaded policy; for a file or XML, pass the result of `await loadPolicy(source)`',
  );
}
