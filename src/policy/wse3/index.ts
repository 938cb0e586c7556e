import { ConfigurationError, quote } from '../../errors.js';
import type { Budget } from '../../limits.js';
import {
  NOTHING,
  Policy,
  type Alternative,
  type AuthorizationRule,
  type CustomRequirement,
  type OperationPolicy,
} from '../../requirements/index.js';
import { descendantsAndSelf, type Element, type XmlDocument } from '../../xml/index.js';
import { compact } from '../checks/values.js';
import { paid } from '../checks/work.js';
import type { BindCustom } from '../wse2/assertions.js';
import { invalidAt, keyedBy, refuseUnread, unsupported, type Unsupported } from '../wse2/syntax.js';
import { readHeader } from './protection.js';
import { Extensions, GRAMMAR, sectionsOf } from './syntax.js';
import { isTurnkey, readTurnkey, type Exchange } from './turnkey.js';

export { WSE3 } from './syntax.js';

/** One element can stand for three whole messages. */
const STEPS_PER_ELEMENT = 24;

function readRules(authorization: Element): AuthorizationRule[] {
  sectionsOf(authorization, 'allow*', 'deny*');
  return authorization.children.map((rule) => {
    const [user, role] = ['user', 'role'].map((name) => rule.attribute(name)?.trim() || undefined);
    if ((user === undefined) === (role === undefined)) throw invalidAt(rule, 'needs either a user or a role');
    return compact({ allow: rule.name === 'allow', user, role, location: rule.location });
  });
}

function compileOperations(
  policy: Element,
  extensions: Extensions,
  bind: BindCustom,
  budget: Budget,
): OperationPolicy[] {
  budget.spend('policyExpansion', STEPS_PER_ELEMENT * descendantsAndSelf(policy).length);
  let exchanges: Map<string | undefined, Exchange> | undefined;
  let problem: Unsupported | undefined;
  let authorization: AuthorizationRule[] | undefined;
  let addressing: Alternative['addressing'];
  const required: Alternative['required'][number][] = [];
  const custom: CustomRequirement[] = [];

  for (const element of policy.children) {
    const { location } = element;
    const name = extensions.builtIn(element);
    const registered = name === undefined ? bind(element, 'request') : undefined;
    if (registered) custom.push(registered);
    else if (name === 'requireActionHeader') addressing = { version: '2004/08', location };
    else if (name === 'requireSoapHeader') required.push({ part: readHeader(element), location });
    else if (name === 'authorization' && !authorization) authorization = readRules(element);
    else if (name !== undefined && isTurnkey(name) && !exchanges) {
      const read = readTurnkey(element, name, extensions);
      if (read instanceof Map) exchanges = read;
      else problem ??= read;
    } else if (name === undefined) problem ??= extensions.unknown(element, 'assertion');
    else
      problem ??= unsupported(
        element,
        `a policy may hold one turnkey assertion and one authorization, so not ${quote(element.name)} here`,
      );
  }

  const { location } = policy;
  if (problem)
    return [
      { request: { alternatives: [], unusable: [{ reason: problem.reason, location: problem.location }] }, location },
    ];
  exchanges ??= new Map([[undefined, { request: NOTHING, response: NOTHING, fault: NOTHING }]]);
  const demands = compact({ required, addressing, authorization, custom: custom.length > 0 ? custom : undefined });
  return [...exchanges].map(([action, { request, response, fault }]) =>
    paid(
      compact({
        action,
        request: { alternatives: [{ ...request, ...demands }] },
        response: { alternatives: [response] },
        fault: { alternatives: [fault] },
        location,
      }),
      budget,
    ),
  );
}

/** Compiles a WSE 3.0 `policies` document. Each policy is an endpoint by its name; `only` keeps one of them. */
export function compileWse3({ root }: XmlDocument, budget: Budget, bind: BindCustom, only?: string): Policy {
  const sections = sectionsOf(root, 'extensions*', 'policy*');
  const extensions = new Extensions(sections.get('extensions')!);
  const named = keyedBy(sections.get('policy')!, 'name');
  if (named.length === 0) throw invalidAt(root, 'holds no <policy>');
  const chosen = named.filter(([name]) => name === (only ?? name));
  if (chosen.length === 0) {
    const names = named.map(([name]) => quote(name)).join(', ');
    throw new ConfigurationError('option-invalid', `the file has no policy ${quote(String(only))}; it has ${names}`);
  }
  for (const [, policy] of chosen) refuseUnread(policy, GRAMMAR, (element) => extensions.nameOf(element), budget);
  const endpoints = chosen.map(([name, policy]) => ({
    name,
    isDefault: chosen.length === 1,
    operations: compileOperations(policy, extensions, bind, budget),
    location: policy.location,
  }));
  return new Policy('wse3', endpoints);
}
