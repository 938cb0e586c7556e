import { Allowance } from '../allowance.js';
import { ConfigurationError, formatLocation, quote } from '../errors.js';
import {
  answering,
  requirementsOf,
  selectEndpoint,
  selectOperations,
  type Alternative,
  type Direction,
  type EndpointPolicy,
  type NoMatch,
  type OperationPolicy,
  type Policy,
  type Route,
} from '../requirements/index.js';
import { isAnonymous, readFault, XENC, type Addressing, type Envelope } from '../soap/index.js';
import type { Element } from '../xml/index.js';
import type { Exchange } from './messages.js';

export interface Routed {
  readonly route: Route;
  readonly direction: Direction;
  /** The message's own action. */
  readonly action?: string;
}

interface Stated {
  readonly endpoint?: string;
  readonly action?: string;
  readonly direction?: Direction;
  readonly inReplyTo?: { readonly exchange: Exchange };
}

export interface Chosen {
  readonly endpoint: EndpointPolicy;
  readonly operation: OperationPolicy;
  readonly alternatives: readonly Alternative[];
}

export function isBodyEncrypted({ body }: Envelope): boolean {
  return body.firstChild?.is(XENC, 'EncryptedData') === true;
}

/** What the caller states outranks what the message says. A Fault never turns a request into a reply. */
export function routeOf(envelope: Envelope, addressing: Addressing, stated: Stated, decrypted = false): Routed {
  const { inReplyTo, direction: said = inReplyTo ? 'response' : 'request' } = stated;
  if (!['request', 'response', 'fault'].includes(said) || (inReplyTo && said === 'request')) {
    const expected = inReplyTo ? 'response or fault when inReplyTo is given' : 'request, response or fault';
    throw new ConfigurationError('option-invalid', `direction must be ${expected}, not ${quote(String(said))}`);
  }
  const { action, to } = addressing;
  const soapVersion = envelope.version;
  if (said !== 'request') {
    const responseAction = stated.action === undefined ? action : undefined;
    const route = inReplyTo?.exchange.route ?? {
      endpoint: stated.endpoint,
      action: stated.action,
      responseAction,
      soapVersion,
    };
    return { route, action, direction: envelope.fault ? 'fault' : said };
  }
  const first = envelope.body.firstChild;
  const bodyElement =
    !decrypted && isBodyEncrypted(envelope)
      ? undefined
      : first
        ? { namespace: first.namespace, name: first.name }
        : null;
  const endpoint = stated.endpoint ?? (to && !isAnonymous(to) ? to : undefined);
  return { route: { endpoint, action: stated.action || action, bodyElement, soapVersion }, action, direction: said };
}

/** The children of a fault's detail, paid for as often as they will be searched. */
function detailOf(envelope: Envelope, searches: number): readonly Element[] | undefined {
  const detail = readFault(envelope)?.detail;
  const allowance = new Allowance(envelope.document.limits);
  const children = detail && allowance.childrenOf(detail);
  allowance.work(searches * (children?.length ?? 0));
  return children;
}

/** The alternatives that the policy has for this message. */
export function chooseRequirements(
  policy: Policy,
  { route, direction, action }: Routed,
  envelope: Envelope,
  request?: { readonly exchange: Exchange },
): Chosen | NoMatch {
  const endpoint = selectEndpoint(policy, route);
  if ('problem' in endpoint) return endpoint;
  const operations = selectOperations(endpoint, route);
  if ('problem' in operations) return operations;
  const operation = operations[0]!;
  const declared = direction === 'fault' ? operation.faults : undefined;
  const detail = declared && detailOf(envelope, declared.length);
  const requirements = requirementsOf(operation, direction, { action, detail });
  if (!requirements) {
    const problem = declared
      ? 'the message could be several declared faults, whose policies differ'
      : `the operation maps no ${direction}`;
    return { code: 'no-policy', problem: `no policy applies: ${problem}` };
  }
  const alternatives = answering(requirements, request?.exchange.alternative);
  if (alternatives.length > 0) return { endpoint, operation, alternatives };
  const reasons = (requirements.unusable ?? []).map(({ reason, location }) =>
    location ? `${formatLocation(location)}: ${reason}` : reason,
  );
  return {
    code: 'no-policy',
    problem: [`the policy has no usable alternative for this ${direction}`, ...new Set(reasons)].join('; '),
  };
}
