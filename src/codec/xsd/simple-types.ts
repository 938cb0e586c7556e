import { invalidWsdl } from '../../wsdl/index.js';
import type * as C from '../contract.js';
import { childOf, childrenOf, resolve, type Components, type Node } from './components.js';
import type { Body, Types } from './types.js';

export const FACETS: readonly C.Facet[] = [
  'length',
  'minLength',
  'maxLength',
  'minInclusive',
  'maxInclusive',
  'minExclusive',
  'maxExclusive',
  'totalDigits',
  'fractionDigits',
  'whiteSpace',
  'pattern',
];

/** Union members are tried one by one for each value, and unions can hold unions. */
const MOST_UNION_MEMBERS = 1024;

/** Reads restrictions, lists and unions. */
export class SimpleTypeReader {
  readonly #components: Components;
  readonly #types: Types;
  readonly #weights = new Map<C.TypeId, number>();

  constructor(components: Components, types: Types) {
    this.#components = components;
    this.#types = types;
  }

  /** The simple types that an attribute lists, then those written inside the element. */
  #operands(node: Node, attribute: string, owner: string): C.SimpleType[] {
    const names = node.element.attribute(attribute)?.match(/\S+/g) ?? [];
    this.#components.spend(node, names.length);
    this.#components.allowance.lookUp(node.element, names.length);
    const ids = [
      ...names.map((name) => this.#types.baseNamed(resolve(node, name), node)),
      ...childrenOf(node, 'simpleType').map((inline) => this.#types.use(inline, `${owner}Value`)),
    ];
    if (ids.length === 0) throw invalidWsdl(node.element, `${node.element.name} needs ${attribute} or a simpleType`);
    return ids.map((id) => this.#types.simple(id, node));
  }

  read(node: Node, id: C.TypeId): Body<C.SimpleType> {
    const rule = childOf(node, 'restriction', 'list', 'union');
    if (!rule) throw invalidWsdl(node.element, 'a simpleType needs a restriction, a list or a union');
    const { name } = rule.element;
    const restricts = name === 'restriction';
    const operands = this.#operands(rule, restricts ? 'base' : name === 'list' ? 'itemType' : 'memberTypes', id);
    const weight = operands.reduce((sum, operand) => sum + (this.#weights.get(operand.id) ?? 1), restricts ? 0 : 1);
    if (weight > MOST_UNION_MEMBERS) throw invalidWsdl(rule.element, `a union has over ${MOST_UNION_MEMBERS} members`);
    this.#weights.set(id, weight);
    if (restricts) return this.restrict(operands[0]!, rule);
    const ids = operands.map((operand) => operand.id);
    return name === 'list' ? { kind: 'simple', list: ids[0] } : { kind: 'simple', union: ids };
  }

  restrict(base: C.SimpleType, rule: Node): Body<C.SimpleType> {
    const valuesOf = (facet: string): string[] =>
      childrenOf(rule, facet).map((node) => {
        const value = node.element.attribute('value');
        if (value === undefined) throw invalidWsdl(node.element, `${facet} needs a value attribute`);
        return facet === 'enumeration' ? this.#types.literal(base.id, value, node) : value;
      });
    const facets = { ...base.facets };
    for (const facet of FACETS) {
      const values = valuesOf(facet);
      if (values.length > 0) facets[facet] = facet === 'pattern' ? values.join('|') : values[0]!.trim();
    }
    const listed = valuesOf('enumeration');
    const enumeration = listed.length > 0 ? [...new Set(listed)] : base.enumeration;
    this.#components.spend(rule, enumeration?.length ?? 0);
    const { builtin, list, union } = base;
    const own = { enumeration, facets: Object.keys(facets).length > 0 ? facets : undefined };
    return { kind: 'simple', base: base.id === builtin ? undefined : base.id, builtin, list, union, ...own };
  }
}
