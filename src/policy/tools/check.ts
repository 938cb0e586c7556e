import { formatLocation, ParserError, PolicyDocumentError, printable, type SoapSealError } from '../../errors.js';
import type { Alternative, EndpointPolicy, Policy, Requirements } from '../../requirements/index.js';
import { missingExchangeGuarantees, type Warning } from '../checks/guarantees.js';
import { lint } from '../checks/lint.js';
import {
  describeEndpoint,
  failuresOf,
  fatalFailures,
  isUsable,
  messagesOf,
  withoutContradictions,
} from '../checks/validate.js';
import { compilePolicy, type LoadPolicyOptions, type PolicySource } from '../load.js';

export interface Finding extends Warning {
  readonly severity: 'error' | 'warning';
}

function withoutLocation({ message, location }: SoapSealError): Warning {
  return { text: location ? message.slice(formatLocation(location).length + 2) : message, location };
}

/** The ports and operations that cannot be called, in a policy that loads all the same. */
function unusableParts(endpoint: EndpointPolicy): Warning[] {
  const failures = endpoint.operations.flatMap((operation) => failuresOf(endpoint, operation));
  if (isUsable(endpoint)) return failures.map(withoutLocation);
  const requirements = endpoint.operations.flatMap(messagesOf).map((message) => message.requirements);
  const cause = requirements.find(({ alternatives }) => alternatives.length === 0)?.unusable?.[0];
  const text = `${describeEndpoint(endpoint)} is not usable: ${cause?.reason ?? 'it offers no alternative'}`;
  return [{ text, location: failures[0]?.location }];
}

function unverifiableTokens({ tokens }: Alternative): Warning[] {
  return tokens.flatMap((token) =>
    token.kind === 'issued' && token.owner === 'sender' && token.unverifiable
      ? {
          text: `a verifier accepts no issued token here, since it cannot check ${token.unverifiable}`,
          location: token.location,
        }
      : [],
  );
}

function warningsOf({ dialect, endpoints }: Policy): Warning[] {
  const seen = { request: new Set<Requirements>(), reply: new Set<Requirements>() };
  return endpoints
    .flatMap(({ operations }) => operations)
    .flatMap((operation) =>
      messagesOf(operation).flatMap(({ direction, requirements }) => {
        const { alternatives, unusable = [] } = requirements;
        const done = seen[direction === 'request' ? 'request' : 'reply'];
        if (done.has(requirements) || alternatives.length === 0) return [];
        done.add(requirements);
        return [
          ...unusable.map(({ reason, location }) => ({ text: `an alternative is left out: ${reason}`, location })),
          ...alternatives.flatMap(unverifiableTokens),
          ...alternatives.flatMap((alternative) => lint(alternative, dialect, direction === 'request')),
        ].map(({ text, location }) => ({ text, location: location ?? operation.location }));
      }),
    );
}

/** What is wrong or doubtful in a policy, in the order of its lines. There is an error exactly if it does not load. */
export async function checkPolicy(source: PolicySource, options: LoadPolicyOptions = {}): Promise<Finding[]> {
  let policy: Policy;
  try {
    policy = withoutContradictions(await compilePolicy(source, options), options.order);
  } catch (error) {
    if (!(error instanceof PolicyDocumentError || error instanceof ParserError)) throw error;
    return [{ severity: 'error', ...withoutLocation(error) }];
  }
  const fatal = fatalFailures(policy);
  const standsAlone = policy.dialect === 'wsdl' || policy.dialect === 'wse3';
  const failures = standsAlone ? policy.endpoints.flatMap(unusableParts) : fatal.map(withoutLocation);
  const findings: Finding[] = [
    ...failures.map((failure) => ({
      ...failure,
      severity: fatal.length > 0 ? ('error' as const) : ('warning' as const),
    })),
    ...[...warningsOf(policy), ...policy.endpoints.flatMap(missingExchangeGuarantees)].map((warning) => ({
      ...warning,
      severity: 'warning' as const,
    })),
  ];
  const byLine = new Map(findings.map((finding) => [formatFinding(finding), finding]));
  return [...byLine.values()].toSorted((a, b) => (a.location?.line ?? 0) - (b.location?.line ?? 0));
}

export function formatFinding({ severity, text, location }: Finding): string {
  return printable(`${location ? `${formatLocation(location)}: ` : ''}${severity}: ${text}`);
}
