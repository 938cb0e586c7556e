// Exclusive canonicalization covers a namespace declaration only where a name uses it, or where a PrefixList names it.
import type { CanonicalForm } from './canonicalize.js';
import * as C from './characters.js';
import type { Element } from './element.js';
import { UNBOUND, type Bindings } from './scope.js';
import * as S from './source.js';
import { EMPTY, XML_PREFIX } from './symbols.js';

const XSI = 'http://www.w3.org/2001/XMLSchema-instance';

/** The PrefixList that makes the canonical form of `apex` cover the namespaces which its values use, as in `xsi:type`. */
export function prefixesInValues(apex: Element): string[] {
  const { source } = apex.nodes;
  const { bytes, symbols } = source;
  const [tags, rows] = [source.elements.data, source.attributes.data];
  const declared = new Set(apex.bindings().keys());
  const used = new Set<number | undefined>();
  /** Reads up to `end` or the next markup, and says whether it met a colon. */
  const scan = (from: number, end: number): boolean => {
    let start = from;
    for (let at = from; at < end && bytes[at] !== C.LT; at++) {
      if (bytes[at] !== C.COLON) continue;
      let name = at;
      while (name > start && (C.ASCII_NAME[bytes[name - 1]!] === 1 || bytes[name - 1]! >= 0x80)) name--;
      const isName = name < at && bytes[name]! > C.COLON && bytes[at + 1] !== C.SLASH;
      if (isName) used.add(symbols.find(source.decode(name, at)));
      start = at + 1;
    }
    return start > from;
  };
  for (let tag = apex.row; tag < tags[apex.row + S.AFTER]!; tag += S.ELEMENT_ROW) {
    if (tags[tag + S.AFTER] === tag + S.ELEMENT_ROW) scan(tags[tag + S.TAG_END]!, tags[tag + S.CLOSE]!);
    for (let row = tags[tag + S.ATTRIBUTES]!; row < tags[tag + S.ATTRIBUTES_END]!; row += S.ATTRIBUTE_ROW) {
      const [prefix, uri] = [rows[row + S.PREFIX]!, rows[row + S.URI]!];
      const declares = rows[row + S.FLAGS]! & S.DECLARATION;
      if (declares) declared.add(prefix);
      // A value with no prefix cannot be told from other text, but an `xmlns=""` and an `xsi:type` show that one is meant.
      const needsDefault = declares
        ? uri === EMPTY
        : !scan(rows[row + S.VALUE]!, rows[row + S.VALUE_END]!) &&
          symbols.text(uri) === XSI &&
          source.attributeName(row) === 'type';
      if (needsDefault && tags[tag + S.PREFIX] !== EMPTY) used.add(EMPTY);
    }
  }
  declared.add(EMPTY).delete(XML_PREFIX);
  return [...declared].filter((prefix) => used.has(prefix)).map((prefix) => symbols.text(prefix) || '#default');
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
