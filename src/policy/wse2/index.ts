import { quote } from '../../errors.js';
import type { Budget } from '../../limits.js';
import {
  NOTHING,
  Policy,
  type Alternative,
  type Direction,
  type EndpointPolicy,
  type OperationPolicy,
  type Requirements,
  type Unusable,
} from '../../requirements/index.js';
import { WSSE } from '../../soap/index.js';
import type { Element, XmlDocument } from '../../xml/index.js';
import { compact, distinct } from '../checks/values.js';
import { paid, payFor, payForPairs } from '../checks/work.js';
import { tokensOf } from '../definition/replies.js';
import { asReply, buildAlternative } from './alternative.js';
import { readAssertion, type Assertion, type BindCustom } from './assertions.js';
import { GRAMMAR } from './grammar.js';
import { Expander, type Choice, type Term } from './operators.js';
import { childrenOf, invalidAt, keyedBy, nameIn, refuseUnread, requiredAttribute, WSE, WSP, WSSP } from './syntax.js';

/** Building and checking one assertion of an alternative costs about as much as this many steps of expansion. */
const STEPS_PER_TERM = 64;

/** An alternative's tokens and parts are compared with each other, and with those of its rivals. */
function costOf({ terms, rivals }: Choice<Assertion>): number {
  const sizeOf = (some: readonly Term<Assertion>[]): number =>
    some.reduce(
      (sum, { value }) =>
        sum +
        1 +
        ('parts' in value ? value.parts.length : 0) +
        ('tokens' in value ? value.tokens.length + value.barred.length : 0),
      0,
    );
  const all = [...terms, ...rivals.flat()];
  return all.length * STEPS_PER_TERM + sizeOf(all) * sizeOf(terms);
}

function indexPolicies(policies: Element): Map<string, Element> {
  const byId = new Map<string, Element>();
  for (const policy of childrenOf(policies, WSP, 'Policy*').get('Policy')!) {
    const id = policy.attributes.find(({ name }) => name === 'Id')?.value.trim();
    if (!id) throw invalidAt(policy, 'needs a wsu:Id for the mappings to name it by');
    if (byId.has(id)) throw invalidAt(policy, `has the Id ${quote(id)}, as does line ${byId.get(id)!.location.line}`);
    byId.set(id, policy);
  }
  return byId;
}

function compilePolicy(policy: Element, expander: Expander, bind: BindCustom, direction: Direction): Requirements {
  const alternatives: Alternative[] = [];
  const unusable: Unusable[] = [];
  for (const choice of expander.all<Assertion>([policy], (element) =>
    readAssertion(element, expander, bind, direction),
  )) {
    expander.spend(costOf(choice));
    payFor(choice, expander.budget);
    const built = buildAlternative(choice, policy.location);
    if ('is' in built) unusable.push({ reason: built.reason, location: built.location });
    else alternatives.push(built);
  }
  return unusable.length > 0 ? { alternatives, unusable: distinct(unusable) } : { alternatives };
}

/** The requirements that a `request`, `response` or `fault` element names. */
type Lookup = (mapping: Element) => Requirements;

function compileOperation(element: Element, lookup: Lookup, budget: Budget, action?: string): OperationPolicy {
  const mappings = childrenOf(element, WSE, 'request', 'response', 'fault');
  const [request, response, fault] = [...mappings.values()].map(([mapping]) => mapping && lookup(mapping));
  const requestTokens = distinct(tokensOf(request));
  payForPairs(payFor(requestTokens, budget), payFor([response, fault].map(tokensOf), budget), budget);
  const reply = (requirements: Requirements | undefined): Requirements | undefined =>
    requirements && {
      ...requirements,
      alternatives: requirements.alternatives.map((alternative) => asReply(alternative, requestTokens)),
    };
  return compact({ action, request, response: reply(response), fault: reply(fault), location: element.location });
}

function compileEndpoint(element: Element, lookup: Lookup, budget: Budget, uri?: string): EndpointPolicy {
  const children = childrenOf(element, WSE, 'operation*', 'defaultOperation');
  const operations = [
    ...keyedBy(children.get('operation')!, 'requestAction').map(([action, child]) =>
      compileOperation(child, lookup, budget, action),
    ),
    ...children.get('defaultOperation')!.map((child) => compileOperation(child, lookup, budget)),
  ];
  return { ...(uri === undefined ? { isDefault: true } : { uri }), operations, location: element.location };
}

/** Compiles a WSE 2.0 `policyDocument`. */
export function compileWse2({ root }: XmlDocument, budget: Budget, bind: BindCustom): Policy {
  refuseUnread(root, GRAMMAR, (element) => nameIn(element, WSE, WSP, WSSP, WSSE), budget);
  const sections = childrenOf(root, WSE, 'mappings', 'policies');
  const [mappings, policies] = [...sections].map(([name, [section]]) => {
    if (!section) throw invalidAt(root, `needs a <${name}> element`);
    return section;
  });
  const byId = indexPolicies(policies!);
  const expander = new Expander(budget, byId);
  const compiled = new Map<Element, Partial<Record<Direction, Requirements>>>();
  // Those that no mapping names are read too, so that a mistake in one shows before it is used.
  for (const policy of byId.values())
    compiled.set(policy, { request: compilePolicy(policy, expander, bind, 'request') });
  const lookup: Lookup = (mapping) => {
    const reference = requiredAttribute(mapping, 'policy');
    if (reference === '') return { alternatives: [NOTHING] };
    const policy = expander.resolve(mapping, reference);
    const direction = mapping.name as Direction;
    const requirements = (compiled.get(policy)![direction] ??= compilePolicy(policy, expander, bind, direction));
    return paid(requirements, budget);
  };
  const children = childrenOf(mappings!, WSE, 'endpoint*', 'defaultEndpoint');
  return new Policy('wse2', [
    ...keyedBy(children.get('endpoint')!, 'uri').map(([uri, element]) => compileEndpoint(element, lookup, budget, uri)),
    ...children.get('defaultEndpoint')!.map((element) => compileEndpoint(element, lookup, budget)),
  ]);
}
