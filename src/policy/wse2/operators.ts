import { quote, type SourceLocation } from '../../errors.js';
import type { Budget } from '../../limits.js';
import type { Element } from '../../xml/index.js';
import { checkDepth, sizeOf, stepsFor } from '../checks/work.js';
import {
  attributeIn,
  integerOf,
  invalidAt,
  keyword,
  nameIn,
  requiredAttribute,
  WSP,
  type Unsupported,
} from './syntax.js';

export interface Term<T> {
  readonly value: T | Unsupported;
  readonly rejected: boolean;
  readonly location: SourceLocation;
}

/** Terms that hold together. `rivals` are the other branches of each ExactlyOne that this choice came through. */
export interface Choice<T> {
  readonly terms: readonly Term<T>[];
  readonly rivals: readonly (readonly Term<T>[])[];
}

/** Reads an element that is not an operator, and gives the ways to meet it. */
type ReadLeaf<T> = (element: Element) => readonly (T | Unsupported)[];

type Usage = 'required' | 'rejected' | 'optional' | 'observed' | 'ignored';

const USAGES = {
  Required: 'required',
  Rejected: 'rejected',
  Optional: 'optional',
  Observed: 'observed',
  Ignored: 'ignored',
} as const;

const EMPTY: Choice<never> = { terms: [], rivals: [] };

export function usageOf(element: Element): Usage {
  return keyword(element, 'Usage', attributeIn(element, 'Usage', WSP) ?? 'Required', USAGES);
}

/** The highest Preference first, and document order among equals. */
function byPreference(elements: readonly Element[]): Element[] {
  const preferenceOf = (element: Element): number =>
    integerOf(element, 'Preference', attributeIn(element, 'Preference', WSP) ?? '0', -(2 ** 31), 2 ** 31 - 1);
  return elements
    .map((element) => ({ element, preference: preferenceOf(element) }))
    .toSorted((a, b) => b.preference - a.preference)
    .map(({ element }) => element);
}

/** Multiplies out the operators and usages of WS-Policy 2002/12, wherever they stand. */
export class Expander {
  readonly budget: Budget;
  readonly #policies: ReadonlyMap<string, Element>;
  readonly #open = new Set<Element>();

  constructor(budget: Budget, policies: ReadonlyMap<string, Element>) {
    this.budget = budget;
    this.#policies = policies;
  }

  spend(steps: number): void {
    this.budget.spend('policyExpansion', steps);
  }

  /** The policy that an attribute such as `policy="#id"` names. */
  resolve(element: Element, reference: string): Element {
    const policy = reference.startsWith('#') ? this.#policies.get(reference.slice(1)) : undefined;
    if (policy) return policy;
    const ids = [...this.#policies.keys()].slice(0, 10).map((id) => quote(`#${id}`));
    throw invalidAt(element, `names the policy ${quote(reference)}, but this file has ${ids.join(', ') || 'none'}`);
  }

  /** The ways to meet all of the elements, the preferred one first. */
  all<T>(elements: readonly Element[], read: ReadLeaf<T>): Choice<T>[] {
    return this.#product(byPreference(elements).map((element) => this.#expand(element, read)));
  }

  #expand<T>(element: Element, read: ReadLeaf<T>): Choice<T>[] {
    if (this.#open.has(element)) throw invalidAt(element, 'refers to itself through a PolicyReference');
    checkDepth(this.#open.size, this.budget.limits, element.location);
    this.spend(stepsFor(element.attributes.reduce((sum, { value }) => sum + value.length, 0)));
    this.#open.add(element);
    const choices = this.#required(element, read);
    this.#open.delete(element);
    this.spend(choices.length + 1);
    switch (usageOf(element)) {
      case 'required':
        return choices;
      case 'optional':
        return [...choices, EMPTY];
      case 'rejected':
        return this.#product(
          choices.map(({ terms }) =>
            terms.map((term) => ({ terms: [{ ...term, rejected: !term.rejected }], rivals: [] })),
          ),
        );
      default:
        return [EMPTY];
    }
  }

  #required<T>(element: Element, read: ReadLeaf<T>): Choice<T>[] {
    const branches = (): Choice<T>[][] =>
      byPreference(element.children)
        .map((child) => ({ usage: usageOf(child), choices: this.#expand(child, read) }))
        // A branch that is only noted must not become a way to meet the operator with nothing.
        .filter(({ usage }) => usage !== 'ignored' && usage !== 'observed')
        .map(({ choices }) => choices);
    switch (nameIn(element, WSP)) {
      case 'Policy':
      case 'All':
        return this.all(element.children, read);
      case 'OneOrMore':
        return branches().flat();
      case 'ExactlyOne':
        return this.#exclusive(branches());
      case 'PolicyReference':
        return this.#expand(this.resolve(element, requiredAttribute(element, 'URI')), read);
      default: {
        const { location } = element;
        this.spend(stepsFor(sizeOf(element)));
        return read(element).map((value) => ({ terms: [{ value, rejected: false, location }], rivals: [] }));
      }
    }
  }

  #exclusive<T>(branches: readonly Choice<T>[][]): Choice<T>[] {
    return branches.flatMap((branch) => {
      const others = branches.flatMap((other) => (other === branch ? [] : other.map(({ terms }) => terms)));
      this.spend((branch.length + 1) * (others.length + 1));
      return branch.map(({ terms, rivals }) => ({ terms, rivals: [...rivals, ...others] }));
    });
  }

  #product<T>(factors: readonly (readonly Choice<T>[])[]): Choice<T>[] {
    let product: Choice<T>[] = [EMPTY];
    for (const factor of factors) {
      product = product.flatMap((left) =>
        factor.map((right) => {
          const both = { terms: [...left.terms, ...right.terms], rivals: [...left.rivals, ...right.rivals] };
          this.spend(1 + both.terms.length + both.rivals.length);
          return both;
        }),
      );
    }
    return product;
  }
}
