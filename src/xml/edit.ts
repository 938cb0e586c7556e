import { Element, type Part } from './element.js';
import type { Bindings } from './scope.js';
import { CLOSE, START, TAG_END } from './source.js';
import { attributeList, type Attributes, type Markup } from './writer.js';

/** New content: written by us, or UTF-8 that has yet to be parsed. */
export type NewContent = Markup | Buffer;

function splice(host: Element, index: number, count: number, content?: NewContent, bindings?: Bindings): Part[] {
  const bytes = content === undefined || Buffer.isBuffer(content) ? content : Buffer.from(content.toString());
  const added = bytes ? host.document.parseContent(host, bytes, bindings) : [];
  const { parts } = host;
  for (const part of parts.slice(index, index + count)) if (part instanceof Element) part.removed = true;
  host.change(parts.slice(0, index).concat(added, parts.slice(index + count)));
  return added;
}

export function elementsOf(parts: readonly Part[]): Element[] {
  return parts.filter((part) => part instanceof Element);
}

/** Puts one element before `next`, or else at the end. */
export function insert(host: Element, markup: Markup, next?: Element): Element {
  return elementsOf(splice(host, next ? host.parts.indexOf(next) : host.parts.length, 0, markup))[0]!;
}

/** The content may use only the namespaces in `bindings`, which by default are all that are in scope. */
export function replace(element: Element, content: NewContent, bindings?: Bindings): Part[] {
  const host = element.parent!;
  return splice(host, host.parts.indexOf(element), 1, content, bindings);
}

export function replaceContent(element: Element, content: NewContent): Part[] {
  return splice(element, 0, element.parts.length, content);
}

export function remove(element: Element): void {
  const host = element.parent!;
  splice(host, host.parts.indexOf(element), 1);
}

/** Adds to the start tag. A declaration must not rebind a prefix that is in scope. */
export function addAttributes(element: Element, attributes: Attributes): void {
  const { source, row } = element.tag;
  const rows = source.elements.data;
  const end = rows[row + TAG_END]! - (rows[row + CLOSE] === 0 ? 2 : 1);
  const tag = `${source.bytes.toString('utf8', rows[row + START], end)}${attributeList(attributes)}/>`;
  element.change([...element.parts], {
    source: element.document.readContent(element.parent, Buffer.from(tag)),
    row: 0,
  });
}

/** A prefix for `namespace` inside `element`, and the declaration to add if it is not in scope there. */
export function prefixFor(element: Element, namespace: string, wish: string): { prefix: string; declare: Attributes } {
  const inScope = element.namespaces();
  for (const [prefix, uri] of inScope) if (uri === namespace && prefix !== '') return { prefix, declare: {} };
  let prefix = wish;
  for (let suffix = 1; inScope.has(prefix); suffix++) prefix = `${wish}${suffix}`;
  return { prefix, declare: { [`xmlns:${prefix}`]: namespace } };
}
