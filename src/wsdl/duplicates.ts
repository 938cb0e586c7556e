import { createHash } from 'node:crypto';
import { ELEMENT_STEPS, type Allowance } from '../allowance.js';
import { quote } from '../errors.js';
import type { Element } from '../xml/index.js';
import type { WsdlDocuments } from './model.js';
import { expandedName, invalidWsdl, nameOf, targetNamespace, WSDL } from './syntax.js';

const KINDS = ['message', 'portType', 'binding', 'service'];
const QNAME_ATTRIBUTES = ['element', 'type', 'message', 'binding'];

const childrenOf = ({ children }: Element): Element[] => children.filter((child) => !child.is(WSDL, 'documentation'));

/** The element and all inside it but documentation. */
export function significantElements(root: Element): Element[] {
  const elements = [root];
  for (const element of elements) for (const child of childrenOf(element)) elements.push(child);
  return elements;
}

/** The same for elements that differ only in prefixes, order of attributes, indentation and documentation. */
export function digestOf(root: Element, allowance: Allowance): string {
  const hash = createHash('sha256');
  const add = (...values: unknown[]): void => {
    const text = JSON.stringify(values);
    allowance.work(ELEMENT_STEPS + text.length / 16);
    hash.update(text);
  };
  for (const element of significantElements(root)) {
    const resolve = (qname: string): unknown => {
      allowance.lookUp(element);
      return element.resolveQName(qname) ?? qname;
    };
    const addText = (text: string): void => {
      add(text);
      // An XPath depends on what its prefixes are bound to.
      for (const [prefix] of text.matchAll(/(?<![^\s/[(@|=,:])[^\s/[(@|=,:]+:/g)) add(resolve(`${prefix}x`));
    };
    add(expandedName(element), childrenOf(element).length);
    addText(element.text.trim());
    for (const attribute of element.attributes.toSorted((a, b) => (expandedName(a) < expandedName(b) ? -1 : 1))) {
      add(expandedName(attribute));
      if (QNAME_ATTRIBUTES.includes(attribute.name)) add(resolve(attribute.value));
      else addText(attribute.value);
    }
  }
  return hash.digest('base64');
}

/** One document can arrive twice, under two URLs. Any other repeated definition would hide one of the two. */
export function duplicatesIn({ documents, allowance }: WsdlDocuments): [Element, Element][] {
  const duplicates: [Element, Element][] = [];
  const latest = new Map<string, Element>();
  for (const { root } of documents) {
    const namespace = targetNamespace(root);
    for (const element of KINDS.flatMap((kind) => root.childrenNamed(WSDL, kind))) {
      const name = expandedName({ namespace, name: nameOf(element) });
      const key = `${element.name} ${name}`;
      allowance.keep(2 * key.length);
      const earlier = latest.get(key);
      latest.set(key, element);
      if (!earlier) continue;
      if (earlier.parent === root || digestOf(earlier, allowance) !== digestOf(element, allowance)) {
        throw invalidWsdl(element, `the ${element.name} ${quote(name)} is defined twice; remove or rename one`);
      }
      duplicates.push([earlier, element]);
    }
  }
  return duplicates;
}
