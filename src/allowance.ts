import { getHeapStatistics } from 'node:v8';
import { ParserError } from './errors.js';
import { limitExceeded, type Limits } from './limits.js';
import type { Element } from './xml/index.js';
import * as S from './xml/source.js';

/** About what an element and the value made from it keep on the heap, in bytes. */
export const ELEMENT_BYTES = 512;
/** A step is about one lookup in a Map. */
export const ELEMENT_STEPS = 64;
const HEAP_LIMIT = getHeapStatistics().heap_size_limit;
/** The rest is for the young generation, which the heap's limit includes, and for the application. */
const HEAP_SHARE = 0.45;
const BYTES_PER_STEP = 2;

/** How many elements and attributes of an accepted message the heap can hold as bare objects. */
export const AFFORDABLE_NODES = Math.floor((HEAP_LIMIT * HEAP_SHARE) / (ELEMENT_BYTES / 2));

/**
 * Bounds the memory and time that turning one input into objects may take: a message into values, or a WSDL into
 * contracts. No fixed bound both admits large honest input and protects a small heap, so it follows the heap's limit,
 * up to the worth of `limits.nodes` elements.
 */
export class Allowance {
  readonly #limits: Limits;
  readonly #heap: number;
  #bytes = 0;
  #steps = 0;

  constructor(limits: Limits, heap = HEAP_LIMIT) {
    this.#limits = limits;
    this.#heap = heap;
  }

  /** For one of several uses of the same input. */
  fork(): Allowance {
    const copy = new Allowance(this.#limits, this.#heap);
    copy.keep(this.#bytes);
    return copy;
  }

  keep(bytes: number): void {
    this.#bytes += bytes;
    this.#check(this.#bytes / ELEMENT_BYTES, this.#bytes);
  }

  work(steps: number): void {
    this.#steps += steps;
    this.#check(this.#steps / ELEMENT_STEPS, this.#steps * BYTES_PER_STEP);
  }

  /** Pays for the children before they become objects. */
  childrenOf(element: Element): readonly Element[] {
    const affordable = (this.#heap * HEAP_SHARE - this.#bytes) / ELEMENT_BYTES;
    // The lists of a parent's children and text take as much as one more child.
    this.keep(element.hasMoreChildrenThan(affordable) ? this.#heap : (element.children.length + 1) * ELEMENT_BYTES);
    return element.children;
  }

  /** Pays for every element inside it. */
  keepAll(root: Element): void {
    this.keep(elementsIn(root) * ELEMENT_BYTES);
  }

  /** Pays for going through its elements and text once. */
  search(root: Element): void {
    const { start, end } = root.span;
    this.work((elementsIn(root) * ELEMENT_STEPS) / 4 + (end - start) / 4);
  }

  /** Pays for looking up a prefix, which goes through the start tag of every ancestor. */
  lookUp(element: Element, times = 1): void {
    for (const { tag } of element.lineage) {
      const field = (offset: number): number => tag.source.elements.data[tag.row + offset]!;
      const attributes = (field(S.ATTRIBUTES_END) - field(S.ATTRIBUTES)) / S.ATTRIBUTE_ROW;
      this.work(times * (4 + 3 * attributes + (field(S.TAG_END) - field(S.START)) / 64));
    }
  }

  #check(nodes: number, bytes: number): void {
    if (bytes > this.#heap * HEAP_SHARE) {
      const problem = `the input is too costly to read with a heap of ${Math.round(this.#heap / 2 ** 20)} MB`;
      throw new ParserError('limit-exceeded', `${problem}; raise --max-old-space-size if such input is expected`);
    }
    if (nodes > this.#limits.nodes) throw limitExceeded(this.#limits, 'nodes');
  }
}

function elementsIn({ nodes, row }: Element): number {
  return (nodes.source.elements.data[row + S.AFTER]! - row) / S.ELEMENT_ROW;
}
