import type { Random } from './samples.js';

const WORDS = [
  '',
  '0',
  '-1',
  '2',
  'unbounded',
  'true',
  '__proto__',
  'constructor',
  'xs:anyType',
  'xs:QName',
  'a:b',
  '*/`${',
  '9'.repeat(40),
];

/** Changes an attribute value, a text, a name or an element, mostly keeping the XML well-formed. */
export function mutateXml(xml: string, { pick }: Random): string {
  const any = (pattern: RegExp): string => pick(xml.match(pattern) ?? []) ?? '';
  const change = (pattern: RegExp, replacement: (found: string) => string): string => {
    const match = pick([...xml.matchAll(pattern)]);
    return match ? xml.slice(0, match.index) + replacement(match[0]) + xml.slice(match.index + match[0].length) : xml;
  };
  const values = /(?<= (?!xmlns)[\w:]+=")[^"]*/g;
  const attributes = / (?!xmlns)[\w:]+="[^"]*"/g;
  const elements = /<[\w:]+[^<>]*\/>|<([\w:]+)(?: [^<>]*[^/])?>[^]*?<\/\1>/g;
  const leaves = /<[\w:]+[^<>]*\/>|<([\w:]+)[^<>]*>[^<]*<\/\1>/g;
  const name = any(/(?<=<)[\w:]+/g);
  return pick([
    () => change(values, () => pick(WORDS)!),
    () => change(values, () => any(values)),
    () => change(/(?<=(?:type|base|element|itemType)=")[^"]*/g, () => any(/(?<=(?:type|base|element)=")[^"]*/g)),
    () => change(attributes, () => ''),
    () => change(/(?=\/?>)(?<=")/g, () => any(attributes)),
    () => change(/(?<=>)[^<\n]+/g, () => pick(WORDS)!),
    () => change(leaves, () => ''),
    () => change(leaves, (found) => found + any(leaves)),
    () => change(leaves, (found) => `<${name}>${found}</${name}>`),
    () => change(elements, (found) => found + found),
    () => xml.replaceAll(new RegExp(`(?<=</?)${any(/(?<=<)[\w:]+/g)}(?=[ />])`, 'g'), name),
  ])!();
}
