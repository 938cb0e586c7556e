import { hash } from 'node:crypto';
import { formatLocation, printable, quote, type SourceLocation } from '../../errors.js';
import type { Budget } from '../../limits.js';
import type { CustomRequirement, Direction, Unusable } from '../../requirements/index.js';
import { descendantsAndSelf, type Element } from '../../xml/index.js';
import type { Assertion, Choice } from './algebra.js';
import { POLICY_NAMESPACES, SECURITY_NAMESPACES } from './namespaces.js';
import { missingPolicy, parametersOf } from './normalize.js';
import type { AssertionUse, CustomAssertion } from './types.js';
import { isAnnotation, isSilent, whyUnsupported } from './vendors.js';
import { namespacesUsedBy, PolicyWriter } from './write.js';

/** Thrown while a choice is compiled, to leave that choice out. It never leaves this folder. */
export class Refusal implements Unusable {
  readonly reason: string;
  readonly location: SourceLocation;

  constructor(at: Element, reason: string) {
    this.reason = reason;
    this.location = at.location;
  }

  /** The element's name, then what is wrong with it. */
  static of(element: Element, problem: string): Refusal {
    return new Refusal(element, `${printable(element.qualifiedName.slice(0, 200))} ${problem}`);
  }

  static unsupported(element: Element): Refusal {
    const known = whyUnsupported(element);
    if (known) return Refusal.of(element, `is not supported: ${known}`);
    if (SECURITY_NAMESPACES.includes(element.namespace)) return Refusal.of(element, 'is not supported in this place');
    return Refusal.of(element, `of ${quote(element.namespace)} is not supported; register it in the assertions option`);
  }
}

/** What the readers of one choice share. */
export interface Reading {
  readonly budget: Budget;
  readonly direction: Direction;
  readonly registered: readonly CustomAssertion[];
  /** The uses of registered assertions found so far. */
  readonly custom: CustomRequirement[];
}

/** Hands out the assertions of one choice by name, and refuses the choice if any is left that must be understood. */
export class Assertions {
  readonly reading: Reading;
  readonly #unread: Set<Assertion>;

  private constructor(choice: Choice, reading: Reading) {
    this.reading = reading;
    this.#unread = new Set(choice);
  }

  static read<T>(choice: Choice, reading: Reading, reader: (assertions: Assertions) => T): T {
    const dangling = choice.find(({ missing }) => missing !== undefined);
    if (dangling) throw new Refusal(dangling.element, missingPolicy(dangling.missing!));
    const assertions = new Assertions(choice, reading);
    const result = reader(assertions);
    for (const assertion of assertions.#unread) assertions.#leave(assertion);
    return result;
  }

  /** Reads the nested policy of an assertion that takes no parameters but those named, attributes with an `@`. */
  within<T>(
    assertion: Assertion | undefined,
    reader: (nested: Assertions) => T,
    parameters: readonly string[] = [],
  ): T {
    if (assertion) expectOnly(assertion.element, parameters, parametersOf(assertion.element));
    return Assertions.read(assertion?.nested ?? [], this.reading, reader);
  }

  /** Those with one of the names, in the order of the names. Exact repeats, as an intersection makes, count once. */
  all(names: readonly string[], namespaces = SECURITY_NAMESPACES): Assertion[] {
    const found = [...this.#unread]
      .filter(({ element }) => names.includes(element.name) && namespaces.includes(element.namespace))
      .sort((a, b) => names.indexOf(a.element.name) - names.indexOf(b.element.name));
    for (const assertion of found) this.#unread.delete(assertion);
    if (found.length < 2) return found;
    const byContent = new Map(found.map((assertion) => [fingerprint(assertion, this.reading.budget), assertion]));
    return [...byContent.values()];
  }

  /** The one of several that exclude each other. */
  one(names: readonly string[], namespaces = SECURITY_NAMESPACES): Assertion | undefined {
    const [first, second] = this.all(names, namespaces);
    if (!second) return first;
    const other = `${first!.element.name} (${formatLocation({ line: first!.element.location.line })})`;
    throw Refusal.of(second.element, `conflicts with ${other}; put them in an ExactlyOne`);
  }

  /** The names of those present, for assertions that hold nothing. */
  flags<Name extends string>(names: readonly Name[], namespaces = SECURITY_NAMESPACES): Name[] {
    const found = this.all(names, namespaces);
    for (const assertion of found) this.within(assertion, () => undefined);
    return [...new Set(found.map(({ element }) => element.name as Name))];
  }

  has(name: string, namespaces = SECURITY_NAMESPACES): boolean {
    return this.flags([name], namespaces).length > 0;
  }

  /** The table's value for the one of its keys that is present. */
  pick<T>(table: Readonly<Record<string, T>>, namespaces = SECURITY_NAMESPACES): T | undefined {
    const found = this.one(Object.keys(table), namespaces);
    return found && this.within(found, () => table[found.element.name]);
  }

  #leave(assertion: Assertion): void {
    const { element } = assertion;
    const registered = this.reading.registered.find(({ namespace, name }) => element.is(namespace, name));
    if (registered) this.reading.custom.push(bind(registered, assertion, this.reading));
    else if (isSilent(element)) return;
    // Ignorable lets an assertion go without a counterpart. It does not take back a demand for security.
    else if (!assertion.ignorable || SECURITY_NAMESPACES.includes(element.namespace))
      throw Refusal.unsupported(element);
  }
}

/** Refuses whatever the element holds that its reader does not name: a child, an `@attribute` or its `text()`. */
export function expectOnly(element: Element, read: readonly string[], children = element.children): void {
  const stray = children.find((each) => !read.includes(each.name) && !isSilent(each));
  if (stray) {
    throw Refusal.of(stray, `is not a supported parameter of ${element.name}; an assertion goes in wsp:Policy`);
  }
  const attribute = element.attributes.find((each) => !read.includes(`@${each.name}`) && !isAnnotation(each));
  if (attribute) throw Refusal.of(element, `has the unsupported attribute ${quote(attribute.name)}`);
  const twice = read.find((name) => element.attributes.filter((each) => `@${each.name}` === name).length > 1);
  if (twice) throw Refusal.of(element, `has the attribute ${twice.slice(1)} twice`);
  if (!read.includes('text()') && /\w/.test(element.text)) {
    throw Refusal.of(element, `takes no text, but holds ${quote(element.text.trim())}`);
  }
}

function bind({ name, headers, check }: CustomAssertion, assertion: Assertion, reading: Reading): CustomRequirement {
  const { element } = assertion;
  const plain = element.attributes.filter(({ namespace }) => namespace === '');
  const use: AssertionUse = Object.freeze({
    direction: reading.direction,
    attributes: Object.freeze(Object.fromEntries(plain.map((attribute) => [attribute.name, attribute.value]))),
    text: element.text.trim(),
    xml: new PolicyWriter(reading.budget).assertion(assertion),
  });
  return {
    name,
    location: element.location,
    parameters: hash('sha256', fingerprint(assertion, reading.budget)),
    headers: headers && (() => headers(use)),
    check: check && ((message) => check(message, use)),
  };
}

/** Equal for assertions that say the same, whatever the order inside their nested policies. */
function fingerprint({ element, nested, missing }: Assertion, budget: Budget): string {
  const own = [element, ...parametersOf(element).flatMap(descendantsAndSelf)].map((each) => [
    each.namespace,
    each.name,
    each.text.trim(),
    each === element ? 0 : each.children.length,
    namespacesUsedBy(each, budget)
      .slice(1)
      .filter(([prefix]) => each.text.includes(prefix)),
    each.attributes
      .flatMap(({ namespace, name, value }) => (POLICY_NAMESPACES.includes(namespace) ? [] : `${name}=${value}`))
      .sort(),
  ]);
  return `${JSON.stringify([own, missing])}(${(nested ?? [])
    .map((each) => `${each.ignorable}${fingerprint(each, budget)}`)
    .sort()
    .join()})`;
}
