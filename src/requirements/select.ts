import { quote } from '../errors.js';
import { isOverlongUrl, parseUrl } from '../foreign-text.js';
import { isDetailOf, type SoapVersion } from '../soap/index.js';
import type { QName } from '../xml/index.js';
import { fitsRequest } from './compare.js';
import type { Alternative, Direction, EndpointPolicy, OperationPolicy, Policy, Requirements } from './model.js';

/** Where a request goes. A reply has its request's route. */
export interface Route {
  /** An address or a name. */
  readonly endpoint?: string;
  readonly soapVersion: SoapVersion;
  readonly action?: string;
  /** The first child of the Body: null for an empty Body, and undefined if it is not known. */
  readonly bodyElement?: QName | null;
  /** For a reply whose request is not at hand: the reply's own action. */
  readonly responseAction?: string;
}

/** Why no requirements apply. */
export interface NoMatch {
  readonly code: 'no-policy' | 'addressing-mismatch';
  readonly problem: string;
}

/**
 * Ignores what servers such as IIS ignore: case, a default port, the query and a final slash. A stricter comparison
 * would let a sender reach a service under the default endpoint's policy by respelling its address.
 */
export function sameAddress(a: string, b: string): boolean {
  const loosen = (address: string): string =>
    (parseUrl(address)?.href ?? address).toLowerCase().split(/[?#]/, 1)[0]!.replace(/\/$/, '');
  return a === b || loosen(a) === loosen(b);
}

function sameName(a: QName | null | undefined, b: QName | null | undefined): boolean {
  return Boolean(a && b && a.name === b.name && a.namespace === b.namespace);
}

function firstNonEmpty<T>(items: readonly T[], ...tests: ((item: T) => boolean)[]): T[] {
  for (const test of tests) {
    const found = items.filter(test);
    if (found.length > 0) return found;
  }
  return [];
}

export function selectEndpoint(policy: Policy, { endpoint, soapVersion }: Route): EndpointPolicy | NoMatch {
  const { endpoints } = policy;
  if (endpoints.length === 1 && endpoints[0]!.isDefault) return endpoints[0]!;
  // It could be a respelling of any endpoint's address, so the default must not apply.
  if (endpoint !== undefined && isOverlongUrl(endpoint)) {
    return { code: 'no-policy', problem: `no policy applies: the address ${quote(endpoint)} is too long for a URL` };
  }
  const matches = firstNonEmpty(
    endpoints,
    ({ name, uri }) => endpoint !== undefined && (name === endpoint || uri === endpoint),
    ({ uri }) => endpoint !== undefined && uri !== undefined && sameAddress(uri, endpoint),
    ({ isDefault }) => isDefault === true,
    () => endpoint === undefined && endpoints.length === 1,
  );
  const speaksVersion = (each: EndpointPolicy): boolean => (each.soapVersion ?? soapVersion) === soapVersion;
  const usable = (each: EndpointPolicy): boolean => each.operations.some(({ request }) => request?.alternatives.length);
  const [best] = firstNonEmpty(
    matches,
    (each) => speaksVersion(each) && usable(each),
    speaksVersion,
    usable,
    () => true,
  );
  if (best) return best;
  const known = endpoints.map(({ name, uri }) => [name, uri].filter(Boolean).join(' at ')).join(', ');
  const problem =
    endpoint === undefined ? 'no endpoint is given' : `it has no mapping for the endpoint ${quote(endpoint)}`;
  return { code: 'no-policy', problem: `no policy applies: ${problem}, and it has no default; it maps ${known}` };
}

/** The operations that the route can mean, the likeliest first. There are several only while the Body is unknown. */
export function selectOperations({ operations }: EndpointPolicy, route: Route): OperationPolicy[] | NoMatch {
  const { action, bodyElement, responseAction } = route;
  const isDefault = (operation: OperationPolicy): boolean => operation.action === undefined && !operation.bodyElement;
  if (operations.length === 1 && isDefault(operations[0]!)) return [operations[0]!];
  const takesBody = (operation: OperationPolicy): boolean => sameName(operation.bodyElement, bodyElement);
  const byAction = operations.filter((operation) =>
    action ? operation.action === action : responseAction && responseActionOf(operation) === responseAction,
  );
  const body = (): string => (bodyElement ? `the Body holds ${quote(bodyElement.name)}` : 'the Body is empty');
  if (byAction.length > 0) {
    const agreeing = firstNonEmpty(
      byAction,
      takesBody,
      (operation) => !operation.bodyElement || bodyElement === undefined,
    );
    if (agreeing.length > 0) return agreeing;
    return {
      code: 'addressing-mismatch',
      problem: `${body()}, which is not the input of the action ${quote(action ?? '')}`,
    };
  }
  const byBody = operations.filter(takesBody);
  if (byBody.length > 0) {
    const agreeing = byBody.filter((operation) => !action || !operation.action);
    if (agreeing.length > 0) return agreeing;
    return {
      code: 'addressing-mismatch',
      problem: `${body()}, whose action is ${byBody[0]!.action}, not ${quote(action!)}`,
    };
  }
  const open = (operation: OperationPolicy): boolean =>
    bodyElement === undefined
      ? Boolean(operation.bodyElement)
      : bodyElement === null && !operation.bodyElement && !operation.action;
  const rest = [
    ...operations.filter(isDefault),
    ...operations.filter((each) => !isDefault(each) && open(each) && (!action || !each.action)),
  ];
  if (rest.length > 0) return rest;
  const what = action ? `the action ${quote(action)}` : `a message with no action in which ${body()}`;
  return { code: 'no-policy', problem: `no policy applies: the endpoint maps no operation for ${what}` };
}

/** WSE and ASMX services append "Response" where nothing says otherwise. */
export function responseActionOf({
  action,
  responseAction,
}: Pick<OperationPolicy, 'action' | 'responseAction'>): string | undefined {
  return responseAction ?? (action ? `${action}Response` : undefined);
}

/**
 * The children of a fault's detail tell declared faults apart, or else its action does. A message that could be several
 * faults with different requirements has none that apply.
 */
export function requirementsOf(
  operation: OperationPolicy,
  direction: Direction,
  fault: { readonly action?: string; readonly detail?: readonly QName[] } = {},
): Requirements | undefined {
  if (direction !== 'fault') return operation[direction];
  const [declared, ...others] = firstNonEmpty(
    operation.faults ?? [],
    ({ detailElement }) => fault.detail !== undefined && isDetailOf(detailElement, fault.detail),
    ({ action }) => action !== undefined && action === fault.action,
  );
  if (others.some(({ requirements }) => requirements !== declared!.requirements)) return undefined;
  return declared?.requirements ?? operation.fault;
}

/** The alternatives that may answer a request which met `request`. */
export function answering({ alternatives }: Requirements, request: Alternative | undefined): readonly Alternative[] {
  if (!request) return alternatives;
  const isPaired = ({ key }: Alternative): boolean =>
    key === undefined || request.key === undefined || key === request.key;
  return alternatives.filter((each) => isPaired(each) && fitsRequest(each, request));
}
