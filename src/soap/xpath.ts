import { PolicyDocumentError, quote } from '../errors.js';
import { descendantsAndSelf, type Element } from '../xml/index.js';
import { SOAP11, SOAP12 } from './namespaces.js';
import { matches, parseXPath, UnsupportedSyntax, type Path, type Predicate, type Step } from './xpath-syntax.js';

type Namespaces = Readonly<Record<string, string>>;

/** The document node, whose one child is the root. */
type Context = Pick<Element, 'children'>;

/**
 * The elements that an expression selects, in document order. A relative path starts at `root`. Each step visits an
 * element at most once. Either SOAP namespace means that of the message, or a change of version would hide a part.
 */
export function selectXPath(root: Element, expression: string, namespaces: Namespaces): Element[] {
  const paths = tryParse(...inVersionOf(root, expression, namespaces));
  if (typeof paths === 'string') throw new PolicyDocumentError('policy-unsupported', paths);
  const found = new Set<Context>();
  for (const { absolute, steps } of paths) {
    const start: Context[] = [absolute ? { children: [root] } : root];
    for (const element of steps.reduce(advance, start)) found.add(element);
  }
  const ordered = found.size < 2 || (paths.length === 1 && !paths[0]!.steps.some((step) => step.anyDepth));
  return ordered ? ([...found] as Element[]) : descendantsAndSelf(root).filter((element) => found.has(element));
}

/** A test for the names that the expression could select, wherever the element stands. */
export function lastStepOf(root: Element, expression: string, namespaces: Namespaces): (element: Element) => boolean {
  const last = parseXPath(...inVersionOf(root, expression, namespaces)).flatMap(({ steps }) => steps.slice(-1));
  return (element) => last.some(({ test }) => matches(test, element));
}

function inVersionOf({ namespace }: Element, expression: string, namespaces: Namespaces): [string, Namespaces] {
  const other = namespace === SOAP11 ? SOAP12 : namespace === SOAP12 ? SOAP11 : undefined;
  const adapt = (text: string): string => (text === other ? namespace : text);
  const adapted = Object.entries(namespaces).map(([prefix, uri]) => [prefix, adapt(uri)]);
  return [expression.replace(/[^'"]+/g, adapt), Object.fromEntries(adapted)];
}

/** Why a policy cannot use the expression, if it cannot. */
export function unsupportedXPath(expression: string, namespaces: Namespaces): string | undefined {
  const paths = tryParse(expression, namespaces);
  if (typeof paths === 'string') return paths;
  if (!paths.some(missesEnvelope)) return undefined;
  return `the XPath ${quote(expression)} selects nothing in any message; start it with "/", and an Envelope with a SOAP prefix`;
}

/** A part that selects nothing demands nothing, so the usual slips at the start of a path must not pass. */
function missesEnvelope({ absolute, steps: [first] }: Path): boolean {
  if (!first || first.anyDepth) return false;
  const { namespace, name } = first.test;
  const isSoap = namespace === SOAP11 || namespace === SOAP12;
  if (name === 'Envelope') return namespace === '' || (isSoap && !absolute);
  return isSoap && absolute && name !== undefined;
}

/** Rewrites a supported expression so that its relative paths start at `base`. */
export function rebaseXPath(expression: string, namespaces: Namespaces, base: string): string {
  return parseXPath(expression, namespaces).reduceRight((text, { absolute, offset }) => {
    if (absolute) return text;
    return (
      text.slice(0, offset) + (text[offset] === '.' ? base + text.slice(offset + 1) : `${base}/${text.slice(offset)}`)
    );
  }, expression);
}

function tryParse(expression: string, namespaces: Namespaces): Path[] | string {
  try {
    return parseXPath(expression, namespaces);
  } catch (error) {
    if (!(error instanceof UnsupportedSyntax)) throw error;
    return `the XPath ${quote(expression)} is outside the supported subset: ${error.message}`;
  }
}

function advance(contexts: readonly Context[], { anyDepth, test, predicates }: Step): Context[] {
  const parents = new Set(contexts);
  if (anyDepth) for (const parent of parents) for (const child of parent.children) parents.add(child);
  return [...parents].flatMap(({ children }) =>
    predicates.reduce(
      (kept, predicate) => kept.filter((element, index) => holds(predicate, element, index + 1, kept.length)),
      children.filter((child) => matches(test, child)),
    ),
  );
}

function holds(predicate: Predicate, element: Element, position: number, size: number): boolean {
  const values: boolean[] = [];
  for (const item of predicate) {
    if (typeof item === 'function') values.push(item(element, position, size));
    else if (item === 'not') values.push(!values.pop());
    else {
      const [left, right] = values.splice(-2) as [boolean, boolean];
      values.push(item === 'and' ? left && right : left || right);
    }
  }
  return values[0]!;
}
