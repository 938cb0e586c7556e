import { quote, VerificationError, type ErrorCode } from '../errors.js';
import { decodeBase64, parseDateTime, type Element } from '../xml/index.js';
import { BASE64_BINARY } from './namespaces.js';

export function refuse(element: Element, problem: string, code: ErrorCode = 'security-invalid'): VerificationError {
  return new VerificationError(code, `${element.name.slice(0, 80)} ${problem}`, { location: element.location });
}

/** Reads the children of a security element in their one legal order, so that none can hide or stand twice. */
export class Children {
  readonly #parent: Element;
  readonly #children: readonly Element[];
  #next = 0;

  constructor(parent: Element) {
    this.#parent = parent;
    this.#children = parent.children;
    if (parent.text.trim() !== '') throw refuse(parent, 'holds text among its elements');
  }

  optional(namespace: string, name: string): Element | undefined {
    return this.#children[this.#next]?.is(namespace, name) ? this.#children[this.#next++] : undefined;
  }

  one(namespace: string, name: string): Element {
    const child = this.optional(namespace, name);
    if (child) return child;
    const found = this.#children[this.#next];
    throw refuse(this.#parent, `should hold ${name} next, not ${found ? quote(found.qualifiedName) : 'nothing'}`);
  }

  /** One or more. */
  many(namespace: string, name: string): Element[] {
    const found = [this.one(namespace, name)];
    for (let child; (child = this.optional(namespace, name));) found.push(child);
    return found;
  }

  end(): void {
    const extra = this.#children[this.#next];
    if (extra) throw refuse(extra, `is not expected at this place in ${this.#parent.name}`);
  }
}

export function onlyChild(parent: Element): Element {
  const [child, extra] = parent.children;
  if (!child || extra || parent.text.trim() !== '') throw refuse(parent, 'should hold exactly one element');
  return child;
}

export function atMostOne(parent: Element, namespace: string, name: string): Element | undefined {
  const [first, second] = parent.childrenNamed(namespace, name);
  if (second) throw refuse(parent, `holds more than one ${name}`);
  return first;
}

function leaf(element: Element): Element {
  if (element.firstChild) throw refuse(element, 'should hold only text');
  return element;
}

/** The whole text of a field that may hold nothing else. */
export function leafText(element: Element): string {
  return leaf(element).shortText;
}

export function binaryContent(element: Element): Buffer {
  const encoding = element.attribute('EncodingType');
  if (encoding !== undefined && encoding.trim() !== BASE64_BINARY) {
    throw refuse(element, `has the EncodingType ${quote(encoding)}; only Base64Binary is supported`);
  }
  const bytes = decodeBase64(leaf(element).text);
  if (!bytes) throw refuse(element, 'is not valid base64');
  return bytes;
}

export function dateContent(element: Element): Date {
  const text = leafText(element).trim();
  const date = parseDateTime(text);
  if (!date) throw refuse(element, `should be a time with its zone, such as 2030-01-31T12:00:00Z, not ${quote(text)}`);
  return date;
}

export function integerContent(element: Element, min: number, max: number): number {
  const text = leafText(element).trim();
  if (/^\+?\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
  throw refuse(element, `should be from ${min} to ${max}, not ${quote(text)}`, 'token-invalid');
}

export function requiredAttribute(element: Element, name: string): string {
  const value = element.attribute(name);
  if (value === undefined) throw refuse(element, `has no ${name} attribute`);
  return value.trim();
}
