import { ConfigurationError, PolicyDocumentError, printable } from '../../errors.js';
import { Budget, DEFAULT_LIMITS } from '../../limits.js';
import {
  answering,
  fingerprint,
  selectEndpoint,
  selectOperations,
  type Alternative,
  type OperationPolicy,
  type Policy,
} from '../../requirements/index.js';
import { parseXml } from '../../xml/index.js';
import { describeEndpoint, describeOperation, isUsable, validatePolicy } from '../checks/validate.js';
import { payFor, payForPairs } from '../checks/work.js';
import { compileStandard } from '../standard/index.js';
import { differences, type Differences } from './differences.js';
import { SecurityPolicyWriter } from './security-policy.js';

export interface Conversion extends Differences {
  readonly xml: string;
}

/** Which mapping to convert. With neither field, the first that demands something. */
export interface Mapping {
  readonly endpoint?: string;
  readonly action?: string;
}

const demandsOf = ({ request, response, fault }: OperationPolicy): string => fingerprint([request, response, fault]);

function choose(policy: Policy, { endpoint, action }: Mapping): OperationPolicy {
  const route = { endpoint, action, soapVersion: '1.1' } as const;
  const selected = endpoint === undefined ? undefined : selectEndpoint(policy, route);
  if (selected && 'code' in selected) throw new ConfigurationError('option-invalid', selected.problem);
  const operations = (selected ? [selected] : policy.endpoints.filter(isUsable)).flatMap((each) => {
    const matching = action === undefined ? each.operations : selectOperations(each, route);
    return Array.isArray(matching) ? (matching as OperationPolicy[]) : [];
  });
  const usable = operations.filter(({ request }) => request?.alternatives.length);
  const demanding =
    action === undefined ? usable.find(({ request }) => request!.alternatives[0]!.tokens.length > 0) : undefined;
  const chosen = demanding ?? usable[0];
  if (chosen) return chosen;
  const reason = operations[0]?.request?.unusable?.[0];
  if (reason) throw new PolicyDocumentError('policy-unsupported', reason.reason, { location: reason.location });
  throw new ConfigurationError('option-invalid', 'the file has no request policy for that endpoint and action');
}

function otherMappings({ endpoints }: Policy, chosen: OperationPolicy): string[] {
  const demands = demandsOf(chosen);
  return endpoints.flatMap((endpoint) =>
    endpoint.operations
      .filter((operation) => demandsOf(operation) !== demands)
      .map((operation) => `the different policy of ${describeOperation(operation)} at ${describeEndpoint(endpoint)}`),
  );
}

function replyTo(
  request: Alternative,
  operation: OperationPolicy,
  direction: 'response' | 'fault',
): Alternative | undefined {
  const requirements = operation[direction];
  const reply = requirements && answering(requirements, request)[0];
  // A reply takes over the addressing of its request.
  return reply && { addressing: request.addressing, ...reply };
}

function compare(request: Alternative, original: OperationPolicy, converted: OperationPolicy): Differences {
  const found = (['request', 'response', 'fault'] as const).map((direction): Differences => {
    const before = direction === 'request' ? request : replyTo(request, original, direction);
    if (!before) return { lost: [`the refusal of every ${direction}`], added: [] };
    const { lost, added } = differences(before, converted[direction]!.alternatives);
    const label = (fact: string): string => `in the ${direction}, ${fact}`;
    if (direction !== 'request' && before.tokens.length === 0 && added.length > 0) {
      return {
        lost: lost.map(label),
        added: [`protection of the ${direction}, since a binding holds in both directions`],
      };
    }
    return { lost: lost.map(label), added: added.map(label) };
  });
  return { lost: found.flatMap(({ lost }) => lost), added: found.flatMap(({ added }) => added) };
}

/** Writing, parsing and comparing one alternative costs about this many steps, beside those of compiling it. */
const STEPS_PER_ALTERNATIVE = 1000;

async function reload(xml: string, budget: Budget): Promise<Policy> {
  budget.spend('policyExpansion', STEPS_PER_ALTERNATIVE + (xml.length >> 5));
  return validatePolicy(await compileStandard({ bytes: xml }, parseXml(xml), { budget }));
}

/** Writes one mapping of a WSE file or a definition as WS-SecurityPolicy, and says how the two differ. */
export async function convertPolicy(policy: Policy, mapping: Mapping = {}): Promise<Conversion> {
  if (policy.dialect === 'wsdl' || policy.dialect === 'ws-policy') {
    throw new ConfigurationError('option-invalid', 'the document is WS-SecurityPolicy already');
  }
  const operation = choose(policy, mapping);
  const writer = new SecurityPolicyWriter(policy.dialect === 'wse3' ? '1.1' : '1.2');
  const { alternatives, unusable = [] } = operation.request!;
  const exchanges: [Alternative, Alternative | undefined][] = [];
  const lost = new Set(unusable.map(({ reason }) => `an alternative that is not usable: ${reason}`));
  const added = new Set<string>();
  const budget = new Budget(DEFAULT_LIMITS);
  let failure: PolicyDocumentError | undefined;
  for (const request of alternatives) {
    const exchange: (typeof exchanges)[number] = [request, replyTo(request, operation, 'response')];
    payForPairs(
      2,
      (operation.response?.alternatives.length ?? 0) + (operation.fault?.alternatives.length ?? 0),
      budget,
    );
    payFor([exchange, replyTo(request, operation, 'fault')], budget);
    const converted = await reload(writer.document([exchange]), budget).catch((error: unknown) => {
      if (!(error instanceof PolicyDocumentError)) throw error;
      const problem = `WS-SecurityPolicy cannot say it (${error.message.replace(/^.*?(cannot be used|can never be met): /, '')})`;
      failure ??= new PolicyDocumentError('policy-unsupported', `no alternative can be converted: ${problem}`, {
        location: request.location,
      });
      lost.add(`a whole alternative: ${problem}`);
    });
    if (!converted) continue;
    exchanges.push(exchange);
    const found = compare(request, operation, converted.endpoints[0]!.operations[0]!);
    for (const fact of found.lost) lost.add(fact);
    for (const fact of found.added) added.add(fact);
  }
  if (exchanges.length === 0) throw failure;
  if ([operation.response, operation.fault].some((reply) => reply && answering(reply, alternatives[0]).length > 1)) {
    added.add('the first alternative of each reply, since the others do not carry over');
  }
  const others = mapping.endpoint === undefined && mapping.action === undefined ? otherMappings(policy, operation) : [];
  return {
    xml: writer.document(exchanges),
    lost: [...lost, ...others].map(printable),
    added: [...added].map(printable),
  };
}
