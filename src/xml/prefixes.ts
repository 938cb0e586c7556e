// Exclusive canonicalization covers a namespace declaration only where a name uses it, or where a PrefixList names it.
import type { CanonicalForm } from './canonicalize.js';
import * as C from './characters.js';
import type { Element } from './element.js';
import { UNBOUND, type Bindings } from './scope.js';
import * as S from './source.js';
import { EMPTY, XML_PREFIX } from './symbols.js';
import { characterData } from './text.js';

const XSI = 'http://www.w3.org/2001/XMLSchema-instance';

/** The PrefixList that makes the canonical form of `apex` cover the namespaces which its values use, as in `xsi:type`. */
export function prefixesInValues(apex: Element): string[] {
  const { source } = apex.nodes;
  const { symbols } = source;
  const [tags, rows] = [source.elements.data, source.attributes.data];
  const declared = new Set(apex.bindings().keys()).add(EMPTY);
  const used = new Set<number | undefined>();
  const note = (prefix: string): unknown => used.add(symbols.find(prefix));
  const scan = (start: number, end: number): boolean => findPrefixes(source.bytes, start, end, note);

  for (let tag = apex.row; tag < tags[apex.row + S.AFTER]!; tag += S.ELEMENT_ROW) {
    const [after, parent] = [tags[tag + S.AFTER]!, tags[tag + S.PARENT]!];
    const next = tag + S.ELEMENT_ROW;
    scan(tags[tag + S.TAG_END]!, next < after ? tags[next + S.START]! : tags[tag + S.CLOSE]!);
    if (tag !== apex.row)
      scan(source.end(tag), after < tags[parent + S.AFTER]! ? tags[after + S.START]! : tags[parent + S.CLOSE]!);

    for (let row = tags[tag + S.ATTRIBUTES]!; row < tags[tag + S.ATTRIBUTES_END]!; row += S.ATTRIBUTE_ROW) {
      const uri = rows[row + S.URI]!;
      const isPrefixed = tags[tag + S.PREFIX] !== EMPTY;
      // A value with no prefix cannot be told from other text, but an `xmlns=""` and an `xsi:type` show that one is meant.
      if (rows[row + S.FLAGS]! & S.DECLARATION) {
        declared.add(rows[row + S.PREFIX]!);
        if (uri === EMPTY && (isPrefixed || tag === apex.row || parent === apex.row)) used.add(EMPTY);
      } else if (!scan(rows[row + S.VALUE]!, rows[row + S.VALUE_END]!) && isPrefixed) {
        if (symbols.text(uri) === XSI && source.attributeName(row) === 'type') used.add(EMPTY);
      }
    }
  }
  declared.delete(XML_PREFIX);
  return [...declared].filter((prefix) => used.has(prefix)).map((prefix) => symbols.text(prefix) || '#default');
}

/** Reports each name that a colon follows in text or a value, and says whether there was a colon. */
function findPrefixes(
  bytes: Buffer,
  from: number,
  end: number,
  found: (prefix: string) => unknown,
  isPlain = false,
): boolean {
  let start = from;
  for (let at = from; at < end; at++) {
    const byte = bytes[at]!;
    if (byte > C.LT || byte < C.AMPERSAND) continue;
    if (!isPlain && (byte === C.LT || (byte === C.AMPERSAND && bytes[at + 1] === C.HASH))) {
      const text = Buffer.from(characterData(bytes.toString('utf8', from, end)));
      return findPrefixes(text, 0, text.length, found, true);
    }
    if (byte !== C.COLON) continue;
    let name = at;
    while (name > start && (C.ASCII_NAME[bytes[name - 1]!] === 1 || bytes[name - 1]! >= 0x80)) name--;
    // Neither a time nor a URL has a prefix.
    if (name < at && bytes[name]! > C.COLON && bytes[at + 1] !== C.SLASH) found(bytes.toString('utf8', name, at));
    start = at + 1;
  }
  return start > from;
}

/** `bindings`, less each one that the canonical form of `apex` does not show to be in force at `element`. */
export function coveredBindings(bindings: Bindings, element: Element, apex: Element, form: CanonicalForm): Bindings {
  const { symbols } = apex.nodes.source;
  const rendered = new Map<string, string>();
  const { lineage } = element;
  for (const each of lineage.slice(0, lineage.indexOf(apex) + 1).reverse()) {
    for (const { prefix, namespace } of [each, ...each.attributes.filter((attribute) => attribute.prefix !== '')])
      rendered.set(prefix, namespace);
  }
  const listed = new Set(form.prefixes);
  for (const [prefix, uri] of element.namespaces())
    if (!form.exclusive || listed.has(prefix || '#default')) rendered.set(prefix, uri);
  const isCovered = (prefix: number, uri: number): boolean =>
    uri === EMPTY || uri === UNBOUND || rendered.get(symbols.text(prefix)) === symbols.text(uri);
  return new Map([...bindings].map(([prefix, uri]) => [prefix, isCovered(prefix, uri) ? uri : UNBOUND]));
}
