import { ParserError, quote } from '../errors.js';
import {
  addAttributes,
  prefixFor,
  XML_NAMESPACE,
  type Element,
  type IdAttribute,
  type XmlDocument,
} from '../xml/index.js';
import { DS, WSU, XENC } from './namespaces.js';

/** Finds elements by Id, and refuses any Id that could mean two of them. */
export class Ids {
  readonly #document: XmlDocument;
  readonly #body: Element;
  readonly #byValue = new Map<string, IdAttribute[]>();
  readonly #assigned = new Map<string, Element>();
  /** Values that must name one element only. */
  readonly #reserved = new Set<string>();
  #indexed = 0;

  constructor(document: XmlDocument, body: Element) {
    this.#document = document;
    this.#body = body;
  }

  /**
   * Application data may repeat a plain `Id` attribute, as long as nothing refers to it. Any other repeat is refused,
   * since it is how signature wrapping starts.
   */
  check(): void {
    const { ids } = this.#document;
    if (this.#indexed === ids.length) return;
    const repeated = new Set<string>();
    for (; this.#indexed < ids.length; this.#indexed++) {
      const id = ids[this.#indexed]!;
      if (id.namespace !== '' && !isTyped(id)) continue;
      const holders = this.#byValue.get(id.value);
      if (!holders) {
        this.#byValue.set(id.value, [id]);
        continue;
      }
      if (holders.length === 1 && this.#isReserved(holders[0]!)) this.#reserved.add(id.value);
      if (this.#isReserved(id)) this.#reserved.add(id.value);
      if (this.#reserved.has(id.value)) repeated.add(id.value);
      holders.push(id);
    }
    for (const value of repeated) this.#single(value);
  }

  find(value: string): Element | undefined {
    this.check();
    return this.#assigned.get(value) ?? this.#single(value);
  }

  /** The Id by which a signature can refer to the element, if it has one. */
  of(element: Element): string | undefined {
    return (
      element.attribute('Id', WSU) ??
      element.attribute('id', XML_NAMESPACE) ??
      (element.namespace === DS || element.namespace === XENC ? element.attribute('Id') : undefined) ??
      (element.name === 'Assertion' ? (element.attribute('ID') ?? element.attribute('AssertionID')) : undefined)
    );
  }

  /** The element's Id. If it has none, it gets a `wsu:Id`. */
  ensure(element: Element, newId: () => string): string {
    const existing = this.of(element);
    if (existing !== undefined) return existing;
    const id = newId();
    const { prefix, declare } = prefixFor(element, WSU, 'wsu');
    addAttributes(element, { ...declare, [`${prefix}:Id`]: id });
    this.#assigned.set(id, element);
    return id;
  }

  #isReserved(id: IdAttribute): boolean {
    return isTyped(id) || !this.#body.contains(id.nodes.at(id.row));
  }

  #single(value: string): Element | undefined {
    let found: Element | undefined;
    for (const { nodes, row } of this.#byValue.get(value) ?? []) {
      const element = nodes.at(row);
      if (element === found || (this.#document.root.edited && element.lineage.some(({ removed }) => removed))) continue;
      if (found) {
        throw new ParserError('duplicate-id', `two elements have the Id ${quote(value)}`, {
          location: element.location,
        });
      }
      found = element;
    }
    return found;
  }
}

function isTyped({ namespace }: IdAttribute): boolean {
  return namespace === WSU || namespace === XML_NAMESPACE;
}
