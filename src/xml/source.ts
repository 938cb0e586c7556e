import type { SourceLocation } from '../errors.js';
import { COLON, GT, LF } from './characters.js';
import { EMPTY, type Symbols } from './symbols.js';
import { attributeValue } from './text.js';

/** The fields of an element's row. An element is named by the offset of its row, so rows compare in document order. */
export const START = 0;
export const NAME_END = 1;
/** Just past the start tag. */
export const TAG_END = 2;
/** Where the end tag starts; 0 for an empty-element tag. */
export const CLOSE = 3;
export const PARENT = 4;
/** The row that follows the last descendant. */
export const AFTER = 5;
export const PREFIX = 6;
export const URI = 7;
export const ATTRIBUTES = 8;
export const ATTRIBUTES_END = 9;
export const ELEMENT_ROW = 10;

/** An attribute's row shares START, NAME_END, PREFIX and URI. For a declaration those last two are what it binds. */
export const VALUE = 2;
export const VALUE_END = 3;
export const LOCAL = 4;
export const FLAGS = 5;
export const ATTRIBUTE_ROW = 8;

export const DECLARATION = 1;
/** The value's bytes are not the value itself, or not its canonical form. */
export const ESCAPED = 2;

export const NONE = -1;
const HEAD_BYTES = 16_384;
const BLOCK_BYTES = 512;

/** A growing table of integers, kept off the JavaScript heap. */
class Rows {
  data: Int32Array;
  length = 0;

  constructor(capacity: number) {
    // Node's buffer pool spares a small table an allocation of its own, and a message makes dozens of them.
    const { buffer, byteOffset } = Buffer.allocUnsafe(4 * capacity);
    this.data = new Int32Array(buffer, byteOffset, capacity).fill(0);
  }

  /** Returns the offset of a new row. */
  add(width: number): number {
    const row = this.length;
    this.length += width;
    if (this.length > this.data.length) {
      const larger = new Int32Array(this.length * 2);
      larger.set(this.data);
      this.data = larger;
    }
    return row;
  }

  addPair(first: number, second: number): void {
    const row = this.add(2);
    this.data[row] = first;
    this.data[row + 1] = second;
  }
}

/** Checked UTF-8 markup, and offsets into it. It holds no object for any node. */
export class Source {
  readonly bytes: Buffer;
  readonly symbols: Symbols;
  readonly file?: string;
  readonly elements: Rows;
  readonly attributes: Rows;
  /**
   * In order, each place whose bytes may differ from their canonical form: an offset, then the element that starts
   * there or NONE. Everything between two marks is canonical as it stands.
   */
  readonly marks = new Rows(32);
  /** An element, then its attribute, for each attribute named Id, ID, AssertionID or xml:id. */
  readonly ids = new Rows(16);
  /** Where the document starts, past any blank lines before its declaration. */
  start = 0;
  /** Just past the XML declaration. */
  declarationEnd = 0;
  /** For the start of each block of bytes, its line and where that line starts. */
  readonly #blocks = [{ line: 1, lineStart: 0 }];
  #head?: string;

  constructor(bytes: Buffer, symbols: Symbols, file?: string) {
    this.bytes = bytes;
    this.symbols = symbols;
    this.file = file;
    const expected = 2 + Math.min(bytes.length >> 6, 256);
    this.elements = new Rows(expected * ELEMENT_ROW);
    this.attributes = new Rows(expected * ATTRIBUTE_ROW);
  }

  /** Just past the element's last byte. */
  end(element: number): number {
    let at = this.elements.data[element + CLOSE]!;
    if (at === 0) return this.elements.data[element + TAG_END]!;
    while (this.bytes[at] !== GT) at++;
    return at + 1;
  }

  /** The text of a stretch of bytes. */
  decode(start: number, end: number): string {
    // Decoding has a fixed cost that dwarfs a name's length, so the ASCII start of the document is decoded only once.
    this.#head ??= asciiHead(this.bytes);
    return end <= this.#head.length ? this.#head.slice(start, end) : this.bytes.toString('utf8', start, end);
  }

  localName(element: number): string {
    const rows = this.elements.data;
    let start = rows[element + START]! + 1;
    if (rows[element + PREFIX] !== EMPTY) while (this.bytes[start++] !== COLON);
    return this.decode(start, rows[element + NAME_END]!);
  }

  attributeName(attribute: number): string {
    const rows = this.attributes.data;
    return this.decode(rows[attribute + LOCAL]!, rows[attribute + NAME_END]!);
  }

  value(attribute: number): string {
    const rows = this.attributes.data;
    const raw = this.decode(rows[attribute + VALUE]!, rows[attribute + VALUE_END]!);
    return rows[attribute + FLAGS]! & ESCAPED ? attributeValue(raw) : raw;
  }

  /** The position in `marks` of the first mark at or after the offset. */
  firstMark(offset: number): number {
    const { data, length } = this.marks;
    return 2 * countBelow(length / 2, (index) => data[2 * index]! < offset);
  }

  /** A table of every line would take more memory than a document of line ends does. */
  locate(offset: number): SourceLocation {
    const blocks = this.#blocks;
    const block = Math.floor(offset / BLOCK_BYTES);
    while (blocks.length <= block) blocks.push(this.#lineAt(blocks.length - 1, blocks.length * BLOCK_BYTES));
    const { line, lineStart } = this.#lineAt(block, offset);
    return { file: this.file, line, column: offset - lineStart + 1 };
  }

  #lineAt(block: number, offset: number): { line: number; lineStart: number } {
    let { line, lineStart } = this.#blocks[block]!;
    for (let at = block * BLOCK_BYTES; at < offset; at++) {
      if (this.bytes[at] !== LF) continue;
      line++;
      lineStart = at + 1;
    }
    return { line, lineStart };
  }
}

function asciiHead(bytes: Buffer): string {
  const words = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const last = Math.min(bytes.length, HEAD_BYTES) - 4;
  let end = 0;
  while (end <= last && (words.getInt32(end) & 0x80808080) === 0) end += 4;
  return bytes.toString('latin1', 0, end);
}

function countBelow(length: number, isBelow: (index: number) => boolean): number {
  let low = 0;
  for (let high = length; low < high;) {
    const middle = (low + high) >>> 1;
    if (isBelow(middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}
