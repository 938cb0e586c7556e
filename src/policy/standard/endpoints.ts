import { ConfigurationError } from '../../errors.js';
import { Budget, DEFAULT_LIMITS } from '../../limits.js';
import {
  fingerprint,
  NOTHING,
  same,
  type EndpointPolicy,
  type OperationPolicy,
  type Unusable,
} from '../../requirements/index.js';
import { paid } from '../checks/work.js';
import type { NormalForm } from './algebra.js';
import type { Compilation } from './alternatives.js';
import { refuseAmbiguousOperations } from './duplicates.js';
import { compileOperation } from './operation.js';
import type { EndpointSubjects } from './ports.js';
import type { StandardOptions } from './types.js';

export function startCompilation({
  limits = DEFAULT_LIMITS,
  budget = new Budget(limits),
  resolver,
  assertions = [],
}: StandardOptions): Compilation {
  const optionalFunction = (value: unknown): boolean => value === undefined || typeof value === 'function';
  if (!optionalFunction(resolver)) throw new ConfigurationError('option-invalid', 'resolver must be a function');
  const valid =
    Array.isArray(assertions as unknown) &&
    assertions.every(
      (one) =>
        typeof one?.namespace === 'string' &&
        typeof one.name === 'string' &&
        [one.headers, one.check].every(optionalFunction),
    );
  if (!valid)
    throw new ConfigurationError(
      'option-invalid',
      'assertions must be a list of { namespace, name, headers?, check? }',
    );
  return { budget, registered: assertions };
}

export function compileEndpoint(
  { name, uri, soapVersion, endpoint, operations }: EndpointSubjects<NormalForm>,
  compilation: Compilation,
): EndpointPolicy {
  const compiled = operations.map((each) => paid(compileOperation(endpoint, each, compilation), compilation.budget));
  refuseAmbiguousOperations(compiled);
  return { name, uri, soapVersion, operations: compiled };
}

/**
 * Services are seldom reached at the address in their WSDL, so the usable ports apply to any address if they all
 * demand the same. Ports that demand nothing never stand in for one that could not be used.
 */
export function withDefaults(endpoints: readonly EndpointPolicy[]): readonly EndpointPolicy[] {
  const usable = new Set(
    endpoints.filter(({ operations }) => operations.some(({ request }) => request?.alternatives.length)),
  );
  const [first, ...others] = [...usable].map(({ operations }) => operations);
  const expected = others.length > 0 && demandsOf(first);
  const agree = first !== undefined && others.every((operations) => demandsOf(operations) === expected);
  if (!agree || (usable.size < endpoints.length && [...usable].every(demandsNothing))) return endpoints;
  return endpoints.map((endpoint) => (usable.has(endpoint) ? { ...endpoint, isDefault: true } : endpoint));
}

/** One compiler writes fields in one order, so this can be quicker than a fingerprint. */
function demandsOf(operations: unknown): string {
  return JSON.stringify(operations, (key, field: unknown) => (key === 'location' ? undefined : field));
}

function demandsNothing({ operations }: EndpointPolicy): boolean {
  return operations.every(({ request }) =>
    request?.alternatives.some((alternative) =>
      same({ ...alternative, key: undefined, addressing: undefined }, NOTHING),
    ),
  );
}

/** Without the messages, operations and faults cannot be told apart, so they must all have one policy. */
export function asOneOperation(endpoint: EndpointPolicy, otherwise: Unusable): EndpointPolicy {
  const operations = endpoint.operations.flatMap(({ faults, ...operation }): OperationPolicy[] =>
    faults ? faults.map(({ requirements }) => ({ ...operation, fault: requirements })) : [operation],
  );
  const unusable = { alternatives: [], unusable: [otherwise] };
  const agree = new Set(operations.map(fingerprint)).size === 1;
  return {
    ...endpoint,
    operations: [agree ? operations[0]! : { request: unusable, response: unusable, fault: unusable }],
  };
}
