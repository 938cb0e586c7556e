import { Allowance } from '../allowance.js';
import { XSI } from '../codec/particles.js';
import { ParserError, quote, VerificationError } from '../errors.js';
import type { VerifiedMessage } from '../evidence/index.js';
import { Budget } from '../limits.js';
import { isAddressingHeader, WSU } from '../soap/index.js';
import { badOption } from '../transport/wire.js';
import { canonicalize, descendantsAndSelf, escapeAttribute, type Element, type QName } from '../xml/index.js';
import { ParserCost } from './parser-cost.js';

/**
 * The envelope for node-soap to parse. Its parser ignores namespaces, reads a number from the last piece of a split
 * text, does not normalize line ends, and keeps one table of prefixes for the whole document. A signature survives the
 * edits that would exploit these, so node-soap gets the canonical form, which they do not change.
 */
export function viewOf(message: VerifiedMessage, understands: readonly QName[] = []): string {
  const { body, document, namespace } = message.envelope;
  new Allowance(document.limits).keepAll(document.root);
  checkWholeParts(message);
  const headers = passedHeaders(message, understands);
  const parts = [...headers, { element: body, signed: message.bodySigned }].map((part) => ({
    ...part,
    elements: descendantsAndSelf(part.element),
  }));
  const all = parts.flatMap(({ elements }) => elements);
  const cost = new ParserCost(all, document.limits);
  checkNames(all);
  const side = (wanted: boolean): Element[] =>
    parts.flatMap(({ signed, elements }) => (signed === wanted ? elements : []));
  checkNoMerging(side(true), side(false));
  checkNoMerging(side(false), side(true));

  const budget = new Budget(document.limits);
  const charge = (piece: Buffer): void => {
    budget.spend('digestedBytes', piece.length);
    cost.piece(piece);
  };
  const texts = parts.map(({ element, elements }) => canonicalText(element, valuePrefixes(elements), charge));
  const bodyText = texts.pop()!;
  // The Body's prefix is signed, and the Envelope's is not.
  const [prefix, xmlns] = body.prefix === '' ? ['', 'xmlns'] : [`${body.prefix}:`, `xmlns:${body.prefix}`];
  const header = texts.length === 0 ? '' : `<${prefix}Header>${texts.join('')}</${prefix}Header>`;
  const view = `<${prefix}Envelope ${xmlns}="${namespace}">${header}${bodyText}</${prefix}Envelope>`;
  cost.whole(view, body);
  return view;
}

/** In an unsigned Body, node-soap would take an added namesake of a signed element for that element. */
function checkWholeParts({ bodySigned, identities, exchange }: VerifiedMessage): void {
  const selects = exchange.alternative.signatures.some(({ parts }) => parts.some(({ kind }) => kind === 'xpath'));
  if (bodySigned || !selects || !identities.some(({ signed }) => signed.some((each) => each.position === 'nested')))
    return;
  throw badOption('node-soap cannot tell signed elements from the rest of an unsigned Body; sign the whole Body');
}

/** An unsigned header passes only beside an unsigned Body, and only if it cannot be taken for a signed one. */
function passedHeaders(
  { envelope, headers, bodySigned }: VerifiedMessage,
  understands: readonly QName[],
): { element: Element; signed: boolean }[] {
  const signedNames = new Set(headers.filter(({ signed }) => signed).map(({ name }) => name));
  return envelope.headers.flatMap((element, index) => {
    const { name, signed, mustUnderstand } = headers[index]!;
    // node-soap would answer another role's Timestamp with an unsigned Security header.
    if (name !== 'Security' && (signed || !(bodySigned || signedNames.has(name)))) return [{ element, signed }];
    const isKnown = isAddressingHeader(element) || understands.some((each) => element.is(each.namespace, each.name));
    if (!mustUnderstand || isKnown) return [];
    const problem = `the header ${quote(name)} must be understood, but it is not signed and node-soap would not see it`;
    throw new VerificationError('must-understand', `${problem}; have the policy sign it, or list it in understands`);
  });
}

/** node-soap keys plain objects by these, so that `id="__proto__"` writes to Object.prototype. */
function checkNames(elements: readonly Element[]): void {
  for (const element of elements) {
    const key = [element.attribute('id'), targetOf(element)].find((id) => id !== undefined && id in Object.prototype);
    if (key === undefined && element.name !== '__proto__') continue;
    const problem = `node-soap cannot safely read the name ${quote(key ?? element.name)}`;
    throw new ParserError('value-invalid', problem, { location: element.location });
  }
}

/** node-soap copies into an element with `href` the element with that `id`, wherever in the document it is. */
function checkNoMerging(from: readonly Element[], to: readonly Element[]): void {
  const ids = new Set(to.flatMap((element) => element.attribute('id') ?? []));
  const link = from.find((element) => ids.has(targetOf(element)!));
  if (!link) return;
  const problem = `the href ${quote(link.attribute('href')!)} joins a signed part to one that is not signed`;
  throw new VerificationError('policy-not-met', problem, { location: link.location });
}

/** node-soap drops the first character, `#` or not. */
function targetOf(element: Element): string | undefined {
  return element.attribute('href')?.slice(1);
}

/** Exclusive canonicalization would drop the declarations that only `xsi:type` values use. */
function valuePrefixes(elements: readonly Element[]): string[] {
  const types = elements.flatMap((element) => element.attribute('type', XSI) ?? []);
  return [...new Set(types.map((type) => (type.includes(':') ? type.split(':', 1)[0]!.trim() : '#default')))];
}

function canonicalText(element: Element, prefixes: readonly string[], charge: (piece: Buffer) => void): string {
  const chunks: Buffer[] = [];
  canonicalize(element, { exclusive: true, comments: false, prefixes }, (chunk) => {
    chunks.push(Buffer.from(chunk));
    charge(chunks.at(-1)!);
  });
  // Processing instructions split text too. In canonical form nothing else starts with `<?`.
  const text = Buffer.concat(chunks)
    .toString()
    .replace(/<\?[^]*?\?>/g, '');
  // With an attribute, a header that node-soap gave as a string would become an object.
  const id = element.attributes.find(({ namespace, name }) => namespace === WSU && name === 'Id');
  return id ? text.replace(` ${id.prefix}:Id="${escapeAttribute(id.value)}"`, '') : text;
}
