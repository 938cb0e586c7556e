import type { Allowance } from '../../allowance.js';
import { PolicyDocumentError, quote, type SourceLocation } from '../../errors.js';
import { fingerprint, type OperationPolicy } from '../../requirements/index.js';
import { digestOf, significantElements, type AbstractOperation, type Wsdl } from '../../wsdl/index.js';
import type { Element } from '../../xml/index.js';
import { distinct } from '../checks/values.js';
import { referencesOf, type PolicyLibrary } from './library.js';
import { statesPolicy } from './namespaces.js';

/** Only the first of a WSDL's repeated definitions is read, so the others must have the same policies. */
export function refuseHiddenPolicies(
  { duplicates, overloads }: Wsdl,
  library: PolicyLibrary,
  allowance: Allowance,
): void {
  const referredTo = (from: Element): Element[] => referencesOf(from).flatMap((each) => library.find(each) ?? from);
  // Equal references may lead to different policies in different documents.
  const withReferred = (elements: readonly Element[]): string => {
    const all = new Set(elements);
    for (const element of all) for (const policy of significantElements(element).flatMap(referredTo)) all.add(policy);
    return [...all].map((element) => digestOf(element, allowance)).join();
  };
  for (const [first, copy] of duplicates) {
    if (withReferred([first]) !== withReferred([copy]))
      throw ambiguous(copy.name, copy.attribute('name'), copy.location);
  }
  const policiesOf = ({ element, input, output, faults }: AbstractOperation): string[] =>
    [element, ...[input, output, ...faults].flatMap((each) => [each?.element, each?.message.element])].flatMap(
      (subject, place) => {
        const attached = subject ? [...referredTo(subject), ...subject.children.filter(statesPolicy)] : [];
        return attached.length > 0 ? `${place} ${withReferred(attached)}` : [];
      },
    );
  for (const operations of overloads) {
    const { name, element } = operations.at(-1)!;
    if (distinct(operations.map(policiesOf)).length > 1) throw ambiguous('operation', name, element.location);
  }
}

/** A message is matched to the first operation that has its action and its Body element. */
export function refuseAmbiguousOperations(operations: readonly OperationPolicy[]): void {
  const routed = operations.filter(({ action }) => action !== undefined);
  for (const group of groupedBy(routed, ({ action, bodyElement }) => [action, bodyElement])) {
    if (group.length === 1) continue;
    const answered = group.filter(({ response }) => response);
    const demands = [
      group.map(({ request }) => request),
      answered.map(({ response, fault }) => [response, fault]),
      group.map(({ faults = [] }) => faults.map(({ detailElement, requirements }) => [detailElement, requirements])),
    ];
    if (demands.some((each) => distinct<unknown>(each).length > 1)) throw ambiguous('operation', group.at(-1)!.name);
  }
}

export function groupedBy<T>(items: readonly T[], keyOf: (item: T) => unknown[]): T[][] {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const key = fingerprint(keyOf(item));
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups.values()];
}

function ambiguous(kind: string, name = '', location?: SourceLocation): PolicyDocumentError {
  const problem = `the ${kind} ${quote(name)} cannot be told apart from another that has a different policy`;
  return new PolicyDocumentError('policy-invalid', `${problem}; remove one, or give both one policy`, { location });
}
