import type { Budget } from '../../limits.js';
import type { Element } from '../../xml/index.js';

export interface Assertion {
  readonly element: Element;
  readonly ignorable: boolean;
  /** One alternative of its nested policy. An empty one differs from none. */
  readonly nested?: Choice;
  /** The steps that it takes to read all of it, parameters and nested assertions included. */
  readonly weight: number;
  /** Set if this stands for a policy that `element` refers to and that was not found: its URI. */
  readonly missing?: string;
}

/** A policy alternative. The word "alternative" is kept for what it compiles to. */
export type Choice = readonly Assertion[];

export type NormalForm = readonly Choice[];

export function weightOf(choice: Choice): number {
  return choice.reduce((sum, { weight }) => sum + weight, 1);
}

/** Each way to take one choice from every policy. What is spent covers any later walk through the result. */
export function merge(policies: readonly NormalForm[], budget: Budget): NormalForm {
  if (policies.some((policy) => policy.length === 0)) return [];
  const count = policies.reduce((product, policy) => product * policy.length, 1);
  const merged: Choice[] = [];
  const picks = policies.map(() => 0);
  while (merged.length < count) {
    const choice = policies.flatMap((policy, at) => policy[picks[at]!]!);
    budget.spend('policyExpansion', weightOf(choice) + policies.length);
    merged.push(choice);
    for (let at = policies.length - 1; at >= 0 && ++picks[at]! === policies[at]!.length; at--) picks[at] = 0;
  }
  return merged;
}

/** WS-Policy 1.5, section 4.5. In lax mode an ignorable assertion needs no counterpart. */
export function intersect(left: NormalForm, right: NormalForm, lax: boolean, budget: Budget): NormalForm {
  function sameType(a: Assertion, b: Assertion): boolean {
    budget.spend('policyExpansion');
    if (!a.element.is(b.element.namespace, b.element.name)) return false;
    return a.nested && b.nested ? compatible(a.nested, b.nested) : a.nested === b.nested;
  }

  function compatible(a: Choice, b: Choice): boolean {
    budget.spend('policyExpansion', 1 + a.length + b.length);
    const matched = new Set<Assertion>();
    for (const one of a) {
      const counterparts = b.filter((other) => sameType(one, other));
      if (counterparts.length === 0 && !(lax && one.ignorable)) return false;
      for (const other of counterparts) matched.add(other);
    }
    return b.every((other) => matched.has(other) || (lax && other.ignorable));
  }

  return left.flatMap((a) => right.filter((b) => compatible(a, b)).flatMap((b) => merge([[a], [b]], budget)));
}
