import { quote } from '../../errors.js';
import type { Budget } from '../../limits.js';
import type { MessagePart } from '../../soap/index.js';
import { rebaseXPath, unsupportedXPath } from '../../soap/xpath.js';
import { isNcName, type Element } from '../../xml/index.js';
import { payForPairs, stepsFor } from '../checks/work.js';
import { expectOnly, Refusal, type Assertions } from './assertions.js';
import { SECURITY_NAMESPACES } from './namespaces.js';
import { attributeOf, parametersOf } from './normalize.js';
import { namespacesUsedBy } from './write.js';

export interface NamedPart {
  readonly part: MessagePart;
  /** The assertion that names it. */
  readonly assertion: Element;
}

export interface Protections {
  readonly signed: readonly NamedPart[];
  readonly encrypted: readonly NamedPart[];
}

export const BODY: MessagePart = { kind: 'body' };

/** Repeated assertions add up. */
export function readProtections(assertions: Assertions): Protections {
  return {
    signed: [
      ...read(assertions, 'SignedParts', bodyOrHeader, [BODY, { kind: 'headers', targeted: true }]),
      ...read(assertions, 'SignedElements', (parameter, budget) => [xpath(parameter, budget)]),
    ],
    encrypted: [
      ...read(assertions, 'EncryptedParts', bodyOrHeader, [BODY]),
      ...read(assertions, 'EncryptedElements', (parameter, budget) => [xpath(parameter, budget)]),
      ...read(assertions, 'ContentEncryptedElements', (parameter, budget) => [
        { ...xpath(parameter, budget), content: true },
      ]),
    ],
  };
}

export function readRequired(assertions: Assertions): NamedPart[] {
  const fromHeader = (parameter: Element, budget: Budget): MessagePart[] => {
    const part = xpath(parameter, budget);
    return [{ ...part, expression: rebaseXPath(part.expression, part.namespaces, "/*/*[local-name()='Header']") }];
  };
  return [...read(assertions, 'RequiredParts', bodyOrHeader), ...read(assertions, 'RequiredElements', fromHeader)];
}

function read(
  assertions: Assertions,
  name: string,
  partsOf: (parameter: Element, budget: Budget) => MessagePart[],
  whenEmpty: readonly MessagePart[] = [],
): NamedPart[] {
  return assertions.all([name]).flatMap(({ element, nested }) => {
    if (nested?.[0]) throw Refusal.of(nested[0].element, `is a parameter of ${name}; take it out of wsp:Policy`);
    const parameters = parametersOf(element);
    const foreign = parameters.find(({ namespace }) => !SECURITY_NAMESPACES.includes(namespace));
    if (foreign) throw Refusal.of(foreign, `is not a supported parameter of ${name}`);
    expectOnly(element, ['@XPathVersion'], []);
    const parts =
      parameters.length > 0 ? parameters.flatMap((each) => partsOf(each, assertions.reading.budget)) : whenEmpty;
    return parts.map((part) => ({ part, assertion: element }));
  });
}

function bodyOrHeader(parameter: Element): MessagePart[] {
  if (parameter.name !== 'Body' && parameter.name !== 'Header') throw Refusal.unsupported(parameter);
  expectOnly(parameter, parameter.name === 'Body' ? [] : ['@Namespace', '@Name']);
  if (parameter.name === 'Body') return [BODY];
  const namespace = attributeOf(parameter, 'Namespace');
  if (namespace === undefined) throw Refusal.of(parameter, 'needs a Namespace attribute');
  const name = attributeOf(parameter, 'Name');
  // CXF reads "*" as any name. Taken literally it would protect nothing.
  if (!name || name === '*') return [{ kind: 'header', namespace }];
  if (!isNcName(name)) throw Refusal.of(parameter, `needs a local name in Name, not ${quote(name)}`);
  return [{ kind: 'header', namespace, name }];
}

type XPathPart = Extract<MessagePart, { kind: 'xpath' }>;

function xpath(parameter: Element, budget: Budget): XPathPart {
  if (parameter.name !== 'XPath') throw Refusal.unsupported(parameter);
  expectOnly(parameter, ['text()']);
  const expression = parameter.text.trim();
  // It is parsed, and may be rewritten once for each of its paths.
  payForPairs(expression.length, 2 + stepsFor(expression.length), budget);
  const used = namespacesUsedBy(parameter, budget).filter(
    ([prefix]) => prefix !== '' && expression.includes(`${prefix}:`),
  );
  const namespaces = Object.fromEntries(used);
  const problem = unsupportedXPath(expression, namespaces);
  if (problem) throw new Refusal(parameter, problem);
  return { kind: 'xpath', expression, namespaces };
}
