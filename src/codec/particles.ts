import { quote } from '../errors.js';
import { expandedName } from '../wsdl/syntax.js';
import type { QName } from '../xml/index.js';
import type { ComplexType, Field, Group, Namespaces, Occurs, Particle, Wildcard } from './contract.js';

export const ANY_TYPE: ComplexType = {
  kind: 'complex',
  id: 'xs:anyType',
  mixed: true,
  content: { group: 'sequence', items: [{ any: {}, key: '$any', min: 0, max: 'unbounded' }] },
  anyAttribute: {},
};

export const XSI = 'http://www.w3.org/2001/XMLSchema-instance';

export function isGroup(particle: Particle): particle is Group {
  return 'group' in particle;
}

export function isWildcard(particle: Particle): particle is Wildcard {
  return 'any' in particle;
}

export function minOf({ min = 1 }: Occurs): number {
  return min;
}

export function maxOf({ max = 1 }: Occurs): number {
  return max === 'unbounded' ? Infinity : max;
}

export function repeats(particle: Occurs): boolean {
  return maxOf(particle) > 1;
}

/** Whether it is a group whose properties stand in the object around it. */
export function isInline(particle: Particle): particle is Group & { key?: undefined } {
  return isGroup(particle) && particle.key === undefined;
}

export function keyOf(member: Field | Particle): string {
  return member.key ?? (member as Field).name;
}

/** The particles that are properties of the object which the particle adds to. */
export function membersOf(particle: Particle): Particle[] {
  return leavesOf(particle, (each) => (isInline(each) ? each.items : undefined));
}

/** Gathers into one list, as a list for each level would copy the innermost particles at every level. */
export function leavesOf(
  particle: Particle,
  itemsOf: (particle: Particle) => readonly Particle[] | undefined,
  leaves: Particle[] = [],
): Particle[] {
  const items = itemsOf(particle);
  if (!items) leaves.push(particle);
  for (const item of items ?? []) leavesOf(item, itemsOf, leaves);
  return leaves;
}

/** Whether no element at all satisfies it. */
export function isEmptiable(particle: Particle): boolean {
  if (minOf(particle) === 0) return true;
  if (!isGroup(particle)) return false;
  return particle.group === 'choice' ? particle.items.some(isEmptiable) : particle.items.every(isEmptiable);
}

export function admits({ only, except }: Namespaces, namespace: string): boolean {
  return (only?.includes(namespace) ?? true) && !except?.includes(namespace);
}

export function isNamed(field: Field, { namespace, name }: QName): boolean {
  return field.name === name && (field.namespace ?? '') === namespace;
}

/** Whether one of the fields has the element's name. */
export function declares(fields: readonly Field[] | undefined, element: QName | undefined): boolean {
  return element !== undefined && (fields?.some((field) => isNamed(field, element)) ?? false);
}

export function firstElement([first]: readonly Field[]): QName | undefined {
  return first && { namespace: first.namespace ?? '', name: first.name };
}

export function pathTo(parent: string, key: string, index?: number): string {
  return `${parent}${parent === '' ? '' : '.'}${key}${index === undefined ? '' : `[${index}]`}`;
}

/** The elements and wildcards that can come first in it. */
export function firstLeaves(particle: Particle): Particle[] {
  return leavesOf(particle, (each) => {
    if (!isGroup(each)) return undefined;
    const required = each.group === 'sequence' ? each.items.findIndex((item) => !isEmptiable(item)) : -1;
    return required < 0 ? each.items : each.items.slice(0, required + 1);
  });
}

export function describeStart(particle: Particle): string {
  const names = firstLeaves(particle)
    .slice(0, 8)
    .map((leaf) =>
      'name' in leaf ? quote(expandedName({ namespace: leaf.namespace ?? '', name: leaf.name })) : 'an element',
    );
  return names.join(' or ') || 'what no element can be';
}

/** How many particles it is made of. */
export function sizeOf(particle: Particle): number {
  return isGroup(particle) ? particle.items.reduce((sum, item) => sum + sizeOf(item), 1) : 1;
}
