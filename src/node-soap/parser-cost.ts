import { XSI } from '../codec/particles.js';
import { limitExceeded, type Limits } from '../limits.js';
import type { Element } from '../xml/index.js';

/** In nodes, by the memory or the time that node-soap's parser takes for each. */
const COST = { attribute: 8, character: 2, escape: 4, copiedMember: 4, byte: 1 / 12 } as const;
/** Longer names and attribute values are built of one string for each character. Only values are kept so. */
const FREE_CHARACTERS = { name: 128, value: 12 } as const;
const FREE_XSI_PREFIXES = 8;
const XSI_DECLARATION = new RegExp(` xmlns:([^\\s=]+)="${XSI}"`, 'g');

/** Charges `limits.nodes` for the work of node-soap's parser, which has no limits and in places is not linear. */
export class ParserCost {
  readonly #limits: Limits;
  readonly #elements: readonly Element[];
  #references = 0;
  #spent = 0;

  constructor(elements: readonly Element[], limits: Limits) {
    this.#limits = limits;
    this.#elements = elements;
    const members = new Set<string>();
    for (const element of elements) {
      this.#characters(element.qualifiedName, FREE_CHARACTERS.name);
      for (const { prefix, name, value } of element.attributes) {
        this.#spend(COST.attribute);
        this.#characters(prefix + name, FREE_CHARACTERS.name);
        this.#characters(value, FREE_CHARACTERS.value);
      }
      if (element.attribute('href') !== undefined) this.#references++;
      if (element.attribute('id') !== undefined) for (const { name } of element.children) members.add(name);
    }
    // Each href gets a copy of its target's members, which may have come through an href in turn.
    this.#spend(this.#references * members.size * COST.copiedMember);
  }

  /** For each piece of the canonical form, as it is made. */
  piece(bytes: Buffer): void {
    this.#spend(bytes.length * COST.byte);
    for (const mark of ['&', '<?']) {
      for (let at = bytes.indexOf(mark); at >= 0; at = bytes.indexOf(mark, at + 1)) this.#spend(COST.escape);
    }
  }

  /** For the finished text. */
  whole(text: string, body: Element): void {
    // Every element is searched for a `type` under each prefix that XSI has ever had.
    const prefixes = new Set<string>();
    for (const [, prefix] of text.matchAll(XSI_DECLARATION)) prefixes.add(prefix!);
    if (prefixes.size > FREE_XSI_PREFIXES) this.#spend(prefixes.size * this.#elements.length);
    // A fault's detail is written out as JSON, which each href can double.
    if (body.children.some(({ name }) => name === 'Fault')) this.#spend(text.length * (2 ** this.#references - 1));
  }

  #characters({ length }: string, free: number): void {
    this.#spend(Math.max(0, length - free) * COST.character);
  }

  #spend(nodes: number): void {
    this.#spent += nodes;
    if (this.#spent > this.#limits.nodes) throw limitExceeded(this.#limits, 'nodes');
  }
}
