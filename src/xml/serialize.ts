import { CR, LT } from './characters.js';
import type { XmlDocument } from './document.js';
import { Element, type Part } from './element.js';
import { CLOSE, PREFIX, START, TAG_END } from './source.js';
import { walk } from './walk.js';
import { attributeList, parsedMarkup, type Markup } from './writer.js';

const GT = Buffer.from('>');

/**
 * Each run of text was parsed and digested alone. Joined to the next, its last byte could become half of a CR LF or
 * part of "]]>", so it is written as a reference.
 */
const SEAMS = new Map<number | undefined, Buffer>([
  [CR, Buffer.from('&#10;')],
  [']'.charCodeAt(0), Buffer.from('&#93;')],
]);

/** The UTF-8 bytes of content, in pieces. Whatever was not edited is the source itself. */
export function serializeParts(parts: readonly Part[]): Buffer[] {
  const chunks: Buffer[] = [];
  walk(parts, {
    run({ source, start, end }) {
      const seam = source.bytes[start] === LT ? undefined : SEAMS.get(chunks.at(-1)?.at(-1));
      if (seam) chunks.push(chunks.pop()!.subarray(0, -1), seam);
      chunks.push(source.bytes.subarray(start, end));
    },
    open({ tag: { source, row } }) {
      const rows = source.elements.data;
      const end = rows[row + TAG_END]! - (rows[row + CLOSE] === 0 ? 2 : 1);
      chunks.push(source.bytes.subarray(rows[row + START], end), GT);
    },
    close(element) {
      const { source, end } = element.span;
      const close = source.elements.data[element.row + CLOSE]!;
      chunks.push(close === 0 ? Buffer.from(`</${element.qualifiedName}>`) : source.bytes.subarray(close, end));
    },
  });
  return chunks;
}

/** The whole document in UTF-8. */
export function serialize({ source, root }: XmlDocument): Buffer {
  const { start, end } = root.span;
  const prolog = { source, start: source.start, end: start };
  return Buffer.concat(serializeParts([prolog, root, { source, start: end, end: source.bytes.length }]));
}

/** The element as it was written, plus a declaration of each namespace that it inherits, so that it can stand alone. */
export function selfContained(element: Element): Markup {
  return parsedMarkup(Buffer.concat(serializeSelfContained([element])).toString());
}

/** Like `serializeParts`, with inherited namespaces declared on the outermost elements. With `pinDefault`, so is the lack of a default one. */
export function serializeSelfContained(parts: readonly Part[], pinDefault = false): Buffer[] {
  return parts.flatMap((part) => {
    const chunks = serializeParts([part]);
    if (!(part instanceof Element)) return chunks;
    const { attributes, symbols } = part.tag.source;
    const inherited = part.namespaces();
    if (pinDefault && !inherited.has('')) inherited.set('', '');
    for (const row of part.attributeRows(true)) inherited.delete(symbols.text(attributes.data[row + PREFIX]!));
    const declarations = [...inherited].map(([prefix, uri]) => [prefix === '' ? 'xmlns' : `xmlns:${prefix}`, uri]);
    const first = chunks.shift()!;
    const nameEnd = 1 + Buffer.byteLength(part.qualifiedName);
    const added = Buffer.from(attributeList(Object.fromEntries(declarations)));
    return [first.subarray(0, nameEnd), added, first.subarray(nameEnd), ...chunks];
  });
}
