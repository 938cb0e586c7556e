import { quote } from '../../errors.js';
import { invalidWsdl, XSD } from '../../wsdl/index.js';
import { XML_NAMESPACE, type QName } from '../../xml/index.js';
import type { AttributeField, ElementField, Field, Group, Namespaces, Occurs, Particle } from '../contract.js';
import { ANY_TYPE, isGroup, maxOf, minOf, repeats, sizeOf } from '../particles.js';
import { childOf, childrenOf, declaredName, flag, reference, type Components, type Node } from './components.js';
import type { Types } from './types.js';

export const GROUPS = ['sequence', 'choice', 'all', 'group'];

const INDEX_BYTES = 192;

interface AttributeUses {
  readonly fields: AttributeField[];
  readonly prohibited: Field[];
  wildcard?: Namespaces;
}

/** Reads the elements and attributes that a complex type declares. `owner` names their anonymous types. */
export class ContentReader {
  readonly #components: Components;
  readonly #types: Types;

  constructor(components: Components, types: Types) {
    this.#components = components;
    this.#types = types;
  }

  particle(node: Node, owner: string): Particle | undefined {
    const occurs = occursOf(node);
    if (occurs.max === 0) return undefined;
    return this.#components.within(node, () => {
      if (node.element.name === 'any') return { any: this.#namespacesOf(node), key: '$any', ...occurs };
      const name = reference(node, 'ref');
      if (node.element.name === 'element') {
        return name ? this.#substitutes(name, node, occurs) : this.element(node, owner, occurs);
      }
      const model = name ? childOf(this.#searched(this.#components.get('group', name, node)), ...GROUPS) : node;
      if (!model) return undefined;
      if (model.element.name === 'group') throw invalidWsdl(model.element, 'a group needs a ref attribute');
      const group = model.element.name as Group['group'];
      const members = childrenOf(name ? this.#searched(model) : model, 'element', 'any', ...GROUPS).filter(
        (member) => occursOf(member).max !== 0,
      );
      const items = members.flatMap((member) => this.particle(member, owner) ?? []);
      // Each level of nesting keeps its own index of all that is below it.
      this.#components.allowance.keep(INDEX_BYTES * sizeOf({ group, items }));
      const hasEmptyBranch = group === 'choice' && items.length < members.length;
      return groupOf(group, items, hasEmptyBranch ? { ...occurs, min: 0 } : occurs, name?.name);
    });
  }

  element(node: Node, owner: string, occurs: Occurs = {}): ElementField {
    this.#components.spend(node, 0);
    const type = this.#typeOfElement(node, owner);
    const field = { ...nameOf(node, 'elementFormDefault'), type, ...occurs, nillable: flag(node, 'nillable') };
    return this.#types.documented({ ...field, ...this.#constraintOf(node, type) }, node);
  }

  attributes(parent: Node, owner: string, uses: AttributeUses = { fields: [], prohibited: [] }): AttributeUses {
    for (const node of childrenOf(parent, 'attribute', 'attributeGroup', 'anyAttribute')) {
      const name = reference(node, 'ref');
      this.#components.within(node, () => {
        if (node.element.name === 'anyAttribute') uses.wildcard ??= this.#namespacesOf(node);
        else if (node.element.name === 'attribute') {
          const prohibited = node.element.attribute('use')?.trim() === 'prohibited';
          (prohibited ? uses.prohibited : uses.fields).push(this.#attribute(node, name, owner));
        } else if (name)
          this.attributes(this.#searched(this.#components.get('attributeGroup', name, node)), owner, uses);
      });
    }
    return uses;
  }

  /** Each reference goes through a definition's children again, even those that declare nothing. */
  #searched(definition: Node): Node {
    this.#components.spend(definition, definition.element.children.length);
    return definition;
  }

  #attribute(node: Node, name: QName | undefined, owner: string): AttributeField {
    const required = node.element.attribute('use')?.trim() === 'required' || undefined;
    // Schemas use xml:lang and its kin without importing them.
    if (name?.namespace === XML_NAMESPACE && !this.#components.find('attribute', name)) {
      return { ...name, type: 'xs:string', required, ...this.#constraintOf(node, 'xs:string') };
    }
    const declaration = name ? this.#components.get('attribute', name, node) : node;
    this.#components.spend(declaration, 0);
    const type = this.#types.declaredBy(declaration, name ? '' : owner, 'simple') ?? 'xs:anySimpleType';
    const constraint = { ...this.#constraintOf(declaration, type), ...this.#constraintOf(node, type) };
    const field = { ...nameOf(declaration, 'attributeFormDefault'), type, required, ...constraint };
    return this.#types.documented(field, declaration);
  }

  #constraintOf(node: Node, type: string): Pick<Field, 'default' | 'fixed'> {
    for (const kind of ['fixed', 'default']) {
      const text = node.element.attribute(kind);
      if (text !== undefined) return { [kind]: this.#types.literal(type, text, node) };
    }
    return {};
  }

  #namespacesOf(node: Node): Namespaces {
    const namespaces = namespacesOf(node);
    this.#components.spend(node, namespaces.only?.length ?? 0);
    return namespaces;
  }

  #typeOfElement(node: Node, owner: string): string {
    const own = this.#types.declaredBy(node, owner);
    const head = reference(node, 'substitutionGroup');
    if (own !== undefined || !head) return own ?? this.#types.named({ namespace: XSD, name: 'anyType' }, node);
    const declaration = this.#components.get('element', head, node);
    return this.#components.within(declaration, () => this.#typeOfElement(declaration, ''));
  }

  /** A reference to the head of a substitution group is a choice among its members. */
  #substitutes(name: QName, node: Node, occurs: Occurs): Particle {
    // The schema of a .NET DataSet refers to xs:schema without importing it.
    if (name.namespace === XSD) return { any: { only: [XSD] }, key: name.name, ...occurs };
    if (this.#components.isMisfiled(name)) return { ...name, type: ANY_TYPE.id, ...occurs };
    const head = this.#components.get('element', name, node);
    const family = new Set([head]);
    for (const member of family) for (const each of this.#components.dependentsOf(member)) family.add(each);
    this.#components.spend(node, family.size);
    const members = [...family].filter((member) => !flag(member, 'abstract'));
    if (members.length <= 1) return this.element(members[0] ?? head, '', occurs);
    const items = members.map((member) => this.element(member, ''));
    return groupOf('choice', items, occurs, name.name)!;
  }
}

/** Builds a group without the nesting that changes nothing. */
export function groupOf(
  group: Group['group'],
  members: Particle[],
  occurs: Occurs,
  name = '$items',
): Particle | undefined {
  const once = (item: Occurs): boolean => minOf(item) === 1 && maxOf(item) === 1;
  const items = members.flatMap((item) => (isGroup(item) && item.group === group && once(item) ? item.items : [item]));
  const [only, second] = items;
  if (!only) return undefined;
  if (!second && once(occurs)) return only;
  if (!second && !isGroup(only) && minOf(only) <= 1) {
    return Object.assign(only, occursFrom(minOf(only) * minOf(occurs), maxOf(only) * maxOf(occurs)));
  }
  return { group, key: repeats(occurs) ? name : undefined, ...occurs, items };
}

function occursFrom(min: number, max: number): Occurs {
  const bounded = Number.isSafeInteger(max) ? max : 'unbounded';
  return { min: min === 1 ? undefined : min, max: max === 1 ? undefined : bounded };
}

function occursOf({ element }: Node): Occurs {
  const [min, max] = ['minOccurs', 'maxOccurs'].map((attribute) => {
    const text = element.attribute(attribute)?.trim() ?? '1';
    if (attribute === 'maxOccurs' && text === 'unbounded') return Infinity;
    if (!/^\+?\d{1,30}$/.test(text)) throw invalidWsdl(element, `${attribute} must be a count, not ${quote(text)}`);
    return Number(text);
  }) as [number, number];
  if (min > max && max > 0) throw invalidWsdl(element, 'minOccurs is greater than maxOccurs');
  return occursFrom(min, max);
}

function nameOf({ element, schema, namespace }: Node, formDefault: string): Pick<Field, 'name' | 'namespace'> {
  const form = element.attribute('form') ?? schema.attribute(formDefault);
  const qualified = element.parent === schema || form?.trim() === 'qualified';
  return { name: declaredName(element), namespace: (qualified && namespace) || undefined };
}

function namespacesOf({ element, namespace }: Node): Namespaces {
  const tokens = element.attribute('namespace')?.match(/\S+/g) ?? ['##any'];
  if (tokens.includes('##any')) return {};
  if (tokens.includes('##other')) return { except: [...new Set([namespace, ''])] };
  return { only: tokens.map((token) => (token === '##targetNamespace' ? namespace : token.replace('##local', ''))) };
}
