import { formatLocation, PolicyDocumentError, printable, quote } from '../../errors.js';
import {
  Policy,
  type Alternative,
  type EndpointPolicy,
  type OperationPolicy,
  type ProtectionOrder,
  type Requirements,
  type TokenRequirement,
  type Unusable,
} from '../../requirements/index.js';
import { conflictOf } from './conflicts.js';
import { compact, distinct } from './values.js';

/** An alternative that is left out because it contradicts itself, and not because it is unsupported. */
interface Contradiction extends Unusable {
  readonly contradiction: true;
}

/** One message of one operation. */
interface PolicedMessage {
  readonly direction: string;
  readonly requirements: Requirements;
}

export function messagesOf(operation: OperationPolicy): PolicedMessage[] {
  const directions = (['request', 'response', 'fault'] as const).flatMap((direction) => {
    const requirements = operation[direction];
    return requirements ? [{ direction, requirements }] : [];
  });
  const faults = (operation.faults ?? []).map(({ name, requirements }) => ({
    direction: `fault ${name}`,
    requirements,
  }));
  return [...directions, ...faults];
}

/** Moves the alternatives that no message can meet to `unusable`, and gives `order` to those that state none. */
export function withoutContradictions(policy: Policy, order?: ProtectionOrder): Policy {
  const done = new Map<Requirements, Requirements>();

  function sift(requirements: Requirements): Requirements {
    const known = done.get(requirements);
    if (known) return known;
    const alternatives: Alternative[] = [];
    const unusable: (Unusable | Contradiction)[] = [...(requirements.unusable ?? [])];
    for (const written of requirements.alternatives) {
      const alternative = { ...written, tokens: written.tokens.map(siftBootstrap) };
      const conflict = conflictOf(alternative);
      const handshake = alternative.tokens.map(handshakeProblem).find(Boolean);
      if (conflict)
        unusable.push({ ...conflict, location: conflict.location ?? written.location, contradiction: true });
      else if (handshake) unusable.push(handshake);
      else alternatives.push(compact({ ...alternative, order: alternative.order ?? order }));
    }
    const sifted = unusable.length > 0 ? { alternatives, unusable } : { alternatives };
    done.set(requirements, sifted);
    return sifted;
  }

  function siftBootstrap(token: TokenRequirement): TokenRequirement {
    if (token.kind !== 'securityContext' || !token.bootstrap) return token;
    return {
      ...token,
      bootstrap: { request: sift(token.bootstrap.request), response: sift(token.bootstrap.response) },
    };
  }

  const siftOperation = (operation: OperationPolicy): OperationPolicy =>
    compact({
      ...operation,
      request: operation.request && sift(operation.request),
      response: operation.response && sift(operation.response),
      fault: operation.fault && sift(operation.fault),
      faults: operation.faults?.map((fault) => ({ ...fault, requirements: sift(fault.requirements) })),
    });

  const endpoints = policy.endpoints.map((endpoint) => ({
    ...endpoint,
    operations: endpoint.operations.map(siftOperation),
  }));
  return new Policy(policy.dialect, endpoints);
}

function handshakeProblem(token: TokenRequirement): Unusable | undefined {
  if (token.kind !== 'securityContext' || !token.bootstrap) return undefined;
  const blocked = Object.values(token.bootstrap).find(({ alternatives }) => alternatives.length === 0);
  return blocked && (blocked.unusable?.[0] ?? { reason: 'its handshake has no alternative', location: token.location });
}

export function describeEndpoint({ name, uri }: EndpointPolicy): string {
  const label = name ?? uri;
  return label === undefined ? 'the default endpoint' : `the endpoint ${quote(label)}`;
}

export function describeOperation({ name, action, bodyElement }: OperationPolicy): string {
  const label = name ?? action ?? bodyElement?.name;
  return label === undefined ? 'the default operation' : `the operation ${quote(label)}`;
}

/** What is wrong with each message of the operation that has no alternative left. */
export function failuresOf(endpoint: EndpointPolicy, operation: OperationPolicy): PolicyDocumentError[] {
  return messagesOf(operation)
    .filter(({ requirements }) => requirements.alternatives.length === 0)
    .map(({ direction, requirements }) => {
      const unusable = distinct(requirements.unusable ?? []);
      const [first, ...others] = unusable;
      const reasons = [
        first?.reason ?? 'it offers no alternative',
        ...others
          .slice(0, 4)
          .map(({ reason, location }) => (location ? `${formatLocation(location)}: ${reason}` : reason)),
      ];
      const unsatisfiable = unusable.every((item) => 'contradiction' in item);
      const subject = `the policy for the ${direction} of ${describeOperation(operation)} at ${describeEndpoint(endpoint)}`;
      return new PolicyDocumentError(
        unsatisfiable ? 'policy-unsatisfiable' : 'policy-unsupported',
        printable(`${subject} ${unsatisfiable ? 'can never be met' : 'cannot be used'}: ${reasons.join('; ')}`),
        { location: first?.location ?? operation.location ?? endpoint.location },
      );
    });
}

export function isUsable(endpoint: EndpointPolicy): boolean {
  const { operations } = endpoint;
  return operations.length === 0 || operations.some((operation) => failuresOf(endpoint, operation).length === 0);
}

/** What stops the policy from loading. The ports of a WSDL and the policies of a WSE 3 file stand or fall alone. */
export function fatalFailures({ dialect, endpoints }: Policy): PolicyDocumentError[] {
  if ((dialect === 'wsdl' || dialect === 'wse3') && endpoints.some(isUsable)) return [];
  return endpoints.flatMap((endpoint) => endpoint.operations.flatMap((operation) => failuresOf(endpoint, operation)));
}

/** The checks that a policy of any dialect passes when it is loaded. */
export function validatePolicy(compiled: Policy, order?: ProtectionOrder): Policy {
  const policy = withoutContradictions(compiled, order);
  const [failure] = fatalFailures(policy);
  if (failure) throw failure;
  return policy;
}
