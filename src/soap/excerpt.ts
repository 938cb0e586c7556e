import { ELEMENT_STEPS, type Allowance } from '../allowance.js';
import { canonicalize, type Element } from '../xml/index.js';

const NAME = String.raw`\w.\u00b7-\u1fff\u2070-\u2fef\u3001-\uffff-`;
/** In canonical XML: a namespace declaration, a PrefixList, a delimiter of a tag or value, or a prefix. */
const TOKENS = new RegExp(
  String.raw` xmlns(?::[^\s=]+)?="[^"<]*"| PrefixList="([^"<]{0,4096})"|[<>"]|(?<![${NAME}])([${NAME}]+):`,
  'g',
);

/**
 * A received element as XML that stands alone, for the application. It is in exclusive canonical form, so it holds no
 * comment or CDATA mark, and of the namespaces in scope only those that its names and values use.
 */
export function excerpt(element: Element, allowance: Allowance): string {
  const render = (prefixes: string[]): string => {
    const chunks: Buffer[] = [];
    allowance.lookUp(element);
    allowance.work(2 * ELEMENT_STEPS);
    canonicalize(element, { exclusive: true, comments: false, prefixes: ['#default', ...prefixes] }, (chunk) => {
      // A byte may take two in a string.
      allowance.keep(2 * chunk.length);
      chunks.push(Buffer.from(chunk));
    });
    return Buffer.concat(chunks).toString();
  };
  const xml = render([]);
  const prefixes = new Set<string>();
  const keep = (prefix: string): void => {
    allowance.work(2);
    if (element.document.source.symbols.find(prefix) !== undefined) prefixes.add(prefix);
  };
  let place: 'text' | 'tag' | 'value' = 'text';
  for (const [token, list, prefix] of xml.includes(':') ? xml.matchAll(TOKENS) : []) {
    allowance.work(4);
    if (token === '<') place = 'tag';
    else if (token === '>' && place === 'tag') place = 'text';
    else if (token === '"' && place !== 'text') place = place === 'tag' ? 'value' : 'tag';
    else if (prefix && place !== 'tag') keep(prefix);
    // A signature inside the element needs those that it lists to stay where they are.
    else if (place === 'tag') list?.split(' ').forEach(keep);
  }
  return prefixes.size > 0 ? render([...prefixes]) : xml;
}
