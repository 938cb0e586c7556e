import { limitExceeded, type Budget } from '../../limits.js';
import { fragment, tag, type Attributes, type Content, type Element, type Markup } from '../../xml/index.js';
import { DEEPEST } from '../checks/work.js';
import type { Assertion, NormalForm } from './algebra.js';
import { isPolicyElement, POLICY_NAMESPACES, WSP15 } from './namespaces.js';

/** The namespaces that the output has in scope, by prefix. */
type Scope = ReadonlyMap<string, string>;

/** Writes normal forms as indented XML that needs no other document. */
export class PolicyWriter {
  readonly #budget: Budget;
  readonly #namespace: string;

  constructor(budget: Budget, namespace = WSP15) {
    this.#budget = budget;
    this.#namespace = namespace;
  }

  policy(form: NormalForm): string {
    return this.#policy(form, new Map(), 0).toString();
  }

  assertion(assertion: Assertion): string {
    return this.#assertion(assertion, new Map(), 0).toString();
  }

  #policy(form: NormalForm, outer: Scope, depth: number): Markup {
    const { scope, declarations } = declare(outer, [['wsp', this.#namespace]]);
    const choices = form.map((choice) => {
      const assertions = choice.map((assertion) => this.#assertion(assertion, scope, depth + 3));
      return tag('wsp:All', {}, this.#lines(assertions, depth + 2));
    });
    const exactlyOne = tag('wsp:ExactlyOne', {}, this.#lines(choices, depth + 1));
    return tag('wsp:Policy', declarations, this.#lines([exactlyOne], depth));
  }

  #assertion({ element, nested, missing }: Assertion, scope: Scope, depth: number): Markup {
    if (missing !== undefined) return tag('wsp:PolicyReference', { URI: missing });
    return this.#element(element, scope, depth, { nested });
  }

  #element(element: Element, outer: Scope, depth: number, assertion?: Pick<Assertion, 'nested'>): Markup {
    // Normal form doubles the depth of nested policies. Parameters have met no cap but limits.depth.
    if (depth > 3 * DEEPEST)
      throw limitExceeded({ ...this.#budget.limits, depth: 3 * DEEPEST }, 'depth', element.location);
    const kept = element.attributes.filter(
      ({ name, namespace }) => !(assertion && name === 'Optional' && POLICY_NAMESPACES.includes(namespace)),
    );
    const { scope, declarations } = declare(outer, namespacesUsedBy(element, this.#budget));
    const attributes = kept.map(({ prefix, name, value }) => [prefix === '' ? name : `${prefix}:${name}`, value]);
    const blockContent = element.children.length > 0 && element.text.trim() === '';
    const content = (blockContent ? element.children : element.content).map((item) => {
      if (typeof item === 'string') return item;
      const nested = isPolicyElement(item) && assertion?.nested;
      return nested ? this.#policy([nested], scope, depth + 1) : this.#element(item, scope, depth + 1);
    });
    const written = { ...declarations, ...Object.fromEntries(attributes) };
    this.#budget.spend('messageBytes', JSON.stringify([element.name, element.text, written]).length);
    return tag(element.qualifiedName, written, blockContent ? this.#lines(content, depth) : content);
  }

  #lines(items: readonly Content[], depth: number): Markup {
    const margin = `\n${'  '.repeat(depth)}`;
    this.#budget.spend('messageBytes', (items.length + 1) * margin.length);
    return fragment(items.length > 0 && [items.map((item) => [`${margin}  `, item]), margin]);
  }
}

/** The prefixes of its name and attributes, and whatever looks like one in its text and values, as in an XPath. */
export function namespacesUsedBy(element: Element, budget: Budget): [prefix: string, namespace: string][] {
  const text = [element.text, ...element.attributes.map(({ prefix, value }) => `${prefix}: ${value}`)].join(' ');
  const words = new Set<string | undefined>();
  for (const [, word, colon] of text.matchAll(/([\p{L}\p{N}_.-]+)(:?)/gu)) if (colon) words.add(word);
  const inScope = words.size === 0 ? [] : [...element.namespaces()];
  budget.spend('policyExpansion', words.size && (inScope.length + element.lineage.length) >> 3);
  return [[element.prefix, element.namespace], ...inScope.filter(([prefix]) => words.has(prefix))];
}

function declare(outer: Scope, needed: readonly [string, string][]): { scope: Scope; declarations: Attributes } {
  const fresh = needed.filter(([prefix, namespace]) => prefix !== 'xml' && (outer.get(prefix) ?? '') !== namespace);
  return {
    scope: fresh.length === 0 ? outer : new Map([...outer, ...fresh]),
    declarations: Object.fromEntries(fresh.map(([prefix, uri]) => [prefix === '' ? 'xmlns' : `xmlns:${prefix}`, uri])),
  };
}
