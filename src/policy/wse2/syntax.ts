import { PolicyDocumentError, quote, type SourceLocation } from '../../errors.js';
import type { Budget } from '../../limits.js';
import type { Unusable } from '../../requirements/index.js';
import { XML_NAMESPACE, type Element } from '../../xml/index.js';
import { stepsFor } from '../checks/work.js';

export const WSE = 'http://schemas.microsoft.com/wse/2003/06/Policy';
export const WSP = 'http://schemas.xmlsoap.org/ws/2002/12/policy';
export const WSSP = 'http://schemas.xmlsoap.org/ws/2002/12/secext';

/** Microsoft's pages print the standard URIs with `https`, and people copy them. */
export function standardUri(uri: string): string {
  return uri
    .trim()
    .replace(/^https(?=:\/\/(schemas\.(xmlsoap\.org|microsoft\.com)|docs\.oasis-open\.org|www\.w3\.org)\/)/, 'http');
}

/** The element's local name, if it is in one of the namespaces. */
export function nameIn(element: Element, ...namespaces: string[]): string | undefined {
  return namespaces.includes(standardUri(element.namespace)) ? element.name : undefined;
}

/** Samples write an attribute with or without its prefix. To pass over a near miss would apply the weaker default. */
export function attributeIn(element: Element, name: string, namespace: string): string | undefined {
  const [found, second] = element.attributes.filter((each) => each.name === name);
  if (second) throw invalidAt(element, `has the attribute ${name} twice`);
  if (found && !['', namespace].includes(standardUri(found.namespace))) {
    throw invalidAt(element, `must spell its attribute ${name}, with no namespace or that of ${namespace}`);
  }
  return found?.value.trim();
}

/** For each element, what its reader takes: attributes by name, children as `*`, and text as `text()`. */
export type Grammar = Readonly<Record<string, string>>;

/** These are read with or without a prefix. */
const PREFIXED = ['Usage', 'Preference', 'Id', 'MatchType', 'Type', 'IdentityToken'];
const ANNOTATING = [XML_NAMESPACE, 'http://www.w3.org/2001/XMLSchema-instance'];

/**
 * Refuses whatever stands in a known element and would not be read, since it may be a demand. An element that
 * `nameOf` does not know is left to the readers, which refuse it unless it is registered.
 */
export function refuseUnread(
  root: Element,
  grammar: Grammar,
  nameOf: (element: Element) => string | undefined,
  budget: Budget,
): void {
  const pending = [root];
  for (const element of pending) {
    const { attributes, children, text } = element;
    const bytes = attributes.reduce((sum, { value }) => sum + value.length, text.trim().length);
    budget.spend('policyExpansion', 1 + stepsFor(bytes));
    const name = nameOf(element) ?? '';
    if (!Object.hasOwn(grammar, name)) continue;
    const read = grammar[name]!.split(' ');
    const stray = attributes.find(
      ({ namespace, name }) =>
        !ANNOTATING.includes(namespace) && !(read.includes(name) && (namespace === '' || PREFIXED.includes(name))),
    );
    if (stray) {
      const taken = read.filter((word) => /^\w+$/.test(word)).join(', ') || 'none';
      throw invalidAt(
        element,
        `has no attribute ${quote(`${stray.prefix && `${stray.prefix}:`}${stray.name}`)}; it takes ${taken}`,
      );
    }
    if (!read.includes('text()') && /\w/.test(text))
      throw invalidAt(element, `takes no text, but holds ${quote(text.trim())}`);
    if (!read.includes('*') && children[0])
      throw invalidAt(children[0], `does not belong in <${element.name}>, which holds no element`);
    for (const child of children) pending.push(child);
  }
}

export function invalidAt(element: Element, problem: string): PolicyDocumentError {
  return new PolicyDocumentError('policy-invalid', `<${element.qualifiedName.slice(0, 80)}> ${problem}`, {
    location: element.location,
  });
}

export function requiredAttribute(element: Element, name: string): string {
  const value = element.attribute(name);
  if (value === undefined) throw invalidAt(element, `needs the attribute ${name}`);
  return value.trim();
}

export function requiredText(element: Element): string {
  const text = element.text.trim();
  if (text === '' || element.children.length > 0) throw invalidAt(element, 'must hold text, and nothing else');
  return text;
}

/** Reads one of a fixed set of words. Samples vary its case and its prefix, and do not always declare that prefix. */
export function keyword<T>(element: Element, what: string, text: string, meanings: Readonly<Record<string, T>>): T {
  const word = text
    .trim()
    .replace(/^.*[:#]/s, '')
    .toLowerCase();
  const found = Object.keys(meanings).find((key) => key.toLowerCase() === word);
  if (found === undefined)
    throw invalidAt(element, `has the ${what} ${quote(text)}; use ${Object.keys(meanings).join(', ')}`);
  return meanings[found]!;
}

export function booleanOf(element: Element, what: string, text: string | undefined): boolean | undefined {
  return text === undefined ? undefined : keyword(element, what, text, { true: true, false: false, 1: true, 0: false });
}

export function integerOf(element: Element, what: string, text: string, min: number, max: number): number {
  const value = /^[+-]?\d+$/.test(text) ? Number(text) : NaN;
  if (value >= min && value <= max) return value;
  throw invalidAt(element, `has the ${what} ${quote(text)}; use a whole number from ${min} to ${max}`);
}

/** Groups the children by name, and refuses any other child. A name that ends in `*` may repeat. */
export function childrenOf(element: Element, namespace: string, ...names: string[]): Map<string, Element[]> {
  const groups = new Map(names.map((name) => [name.replace('*', ''), [] as Element[]]));
  for (const child of element.children) {
    const group = groups.get(nameIn(child, namespace) ?? '');
    if (!group) {
      const expected = `${[...groups.keys()].join(', ')} in the namespace ${namespace}`;
      throw invalidAt(child, `does not belong in <${element.name}>, which holds ${expected}`);
    }
    if (group.push(child) > 1 && names.includes(child.name)) throw invalidAt(child, 'may appear only once here');
  }
  return groups;
}

/** Gives each element with the value of its attribute, which no two may share. */
export function keyedBy(elements: readonly Element[], attribute: string): [string, Element][] {
  const keyed = new Map<string, Element>();
  for (const element of elements) {
    const key = requiredAttribute(element, attribute);
    if (key === '') throw invalidAt(element, `has an empty ${attribute}, so it would never apply`);
    if (keyed.has(key)) throw invalidAt(element, `has the same ${attribute} as line ${keyed.get(key)!.location.line}`);
    keyed.set(key, element);
  }
  return [...keyed];
}

/** Something well formed that cannot be enforced. It makes its alternative unusable. */
export interface Unsupported extends Unusable {
  readonly is: 'unsupported';
  readonly location: SourceLocation;
}

export function unsupported({ location }: { readonly location: SourceLocation }, reason: string): Unsupported {
  return { is: 'unsupported', reason, location };
}

export function unknownElement(element: Element, what: string): Unsupported {
  return unsupported(element, `the ${what} ${quote(element.name)} in ${quote(element.namespace)} is not supported`);
}
