import { isUtf8 } from 'node:buffer';
import { ParserError } from '../errors.js';
import { normalizeUnicode } from '../foreign-text.js';
import type { Budget } from '../limits.js';
import { canonicalBytes, parseXml, serializeParts, type CanonicalForm, type Element } from '../xml/index.js';
import { piecesOf } from './markup.js';
import type { TestedCause } from './report.js';
import { editText, indented, readAsWindows1252, singleByte, unformatted, withoutIndentation } from './respell.js';
import { attempt, type Specimen } from './specimen.js';

/** Something whose digest or signature value does not match. */
export interface Suspect {
  readonly element: Element;
  readonly form: CanonicalForm;
  /** The bytes that were hashed, as text. */
  readonly text: string;
  /** The same element in another form. */
  render(form: CanonicalForm, budget: Budget): Buffer;
  holds(bytes: Buffer): boolean;
  /** What one call of `holds` costs beyond its input, in digested bytes. */
  readonly cost: number;
}

/** What the signer may have hashed, or a test of its own; and what it means if that matches. */
export type Trial = readonly [candidate: string | Buffer | (() => boolean), explanation: string];

export interface Cause {
  readonly cause: string;
  readonly title: string;
  trials(suspect: Suspect, budget: Budget): Iterable<Trial>;
}

const KEEP_BYTES = 'Send and save the signed bytes as they are.';
const SOAP_PREFIXES = ['soap', 'soapenv', 's', 'S', 'SOAP-ENV', 'env', 'soap12', 'S11', 'S12', 'soap-env', 'SOAP'];
const OTHER_PREFIXES = ['wsu', 'u', 'wsse', 'o', 'wsa', 'a', 'ds', 'dsig', 'ns0', 'ns1', 'ns2', 'tns'];
/** Every subset is tried up to this many prefixes. */
const MOST_COMBINED = 7;
/** What rewriting may keep for each byte, since any of them can be a match of a regular expression. */
const REWRITING_BYTES = 96;

function* prettyPrinted({ text }: Suspect): Generator<Trial> {
  for (const candidate of unformatted(text)) {
    yield [candidate, `It was pretty-printed after signing: it matches without the added white space. ${KEEP_BYTES}`];
  }
}

function* reindented({ text, element }: Suspect): Generator<Trial> {
  const units = {
    'two spaces': '  ',
    'four spaces': '    ',
    tabs: '\t',
    'three spaces': '   ',
    'line breaks alone': '',
  };
  for (const [name, unit] of Object.entries(units)) {
    yield [
      indented(text, unit, element.lineage.length - 1),
      `It was indented with ${name} when it was signed, and that white space was removed or changed. ${KEEP_BYTES}`,
    ];
  }
}

function* lineEnds({ text }: Suspect): Generator<Trial> {
  const lost =
    'The signed text had CR LF line ends, and the carriage returns were sent raw, so the parser drops them. ' +
    'Write them as &#xD;, or change them to LF before signing.';
  yield [text.replace(/(?<!&#xD;)\n/g, '&#xD;\n'), lost];
  yield [editText(text, (each, leaf) => (leaf ? each.replaceAll('\n', '&#xD;\n') : each)), lost];
  yield [text.replaceAll('&#xD;', ''), `Carriage returns (&#xD;) were added after signing. ${KEEP_BYTES}`];
  const raw =
    'The signer hashed raw carriage returns, which canonical XML never holds. Use LF line ends before signing.';
  yield [text.replace(/(?:&#xD;)?\n/g, '\r\n'), raw];
  yield [text.replaceAll('&#xD;', '\r'), raw];
  yield [text.replaceAll('\n\n', '\n'), `Each line end was doubled after signing, as CR CR LF does. ${KEEP_BYTES}`];
  yield [
    editText(text, (each, leaf) => (leaf ? each.replace(/(?:&#xD;)?\n/g, '') : each)),
    `Long text was folded into lines after signing. ${KEEP_BYTES}`,
  ];
}

function* encodings({ text }: Suspect): Generator<Trial> {
  const utf8 = Buffer.from(text);
  const narrow = singleByte(text);
  const misread = 'UTF-8 was read as ISO-8859-1 or Windows-1252';
  yield [
    narrow,
    isUtf8(narrow) && /[\x80-\xff]/.test(narrow.toString('latin1'))
      ? `After signing, ${misread}, which garbled the text. Declare charset=utf-8, and pass the message on as bytes.`
      : 'The signer hashed ISO-8859-1 or Windows-1252 bytes. Canonical XML is always UTF-8.',
  ];
  for (const garbled of [utf8.toString('latin1'), readAsWindows1252(utf8)]) {
    yield [garbled, `The signer hashed garbled text: ${misread} before signing. Have it read its input as UTF-8.`];
  }
  yield [text.replace(/[^\0-\x7f]/gu, '?'), 'The signer hashed ASCII, with "?" for the rest. Canonical XML is UTF-8.'];
  yield [Buffer.from(text, 'utf16le'), 'The signer hashed UTF-16. Canonical XML is always UTF-8.'];
  yield [`\ufeff${text}`, 'The signer hashed a byte-order mark. Canonical XML has none.'];
  for (const form of ['NFC', 'NFD']) {
    yield [
      normalizeUnicode(text, form),
      `The signed text was in Unicode ${form}, and was normalized later. ${KEEP_BYTES}`,
    ];
  }
}

function subsets(items: readonly string[]): string[][] {
  if (items.length > MOST_COMBINED) {
    const few = items.slice(0, 64);
    return [[], [...items], ...few.flatMap((item) => [[item], items.filter((other) => other !== item)])];
  }
  const all = items.reduce<string[][]>((found, item) => found.flatMap((each) => [each, [...each, item]]), [[]]);
  return all.sort((a, b) => a.length - b.length);
}

function* prefixLists({ element, form, render }: Suspect, budget: Budget): Generator<Trial> {
  if (!form.exclusive) return;
  const inScope = [...element.namespaces().keys()].map((prefix) => prefix || '#default');
  for (const prefixes of subsets(inScope.filter((prefix) => prefix !== element.prefix))) {
    const used = prefixes.length > 0 ? `the prefix list "${prefixes.join(' ').slice(0, 200)}"` : 'no prefix list';
    yield [
      render({ ...form, prefixes }, budget),
      form.prefixes?.length
        ? `It matches with ${used}: the signer did not apply its PrefixList, or a listed namespace was declared later.`
        : `The signer used ${used}, which the message does not state. Add it as InclusiveNamespaces.`,
    ];
  }
}

function* otherForms({ element, form, render }: Suspect, budget: Budget): Generator<Trial> {
  for (const exclusive of [true, false]) {
    for (const comments of [false, true]) {
      const name = `${exclusive ? 'exclusive' : 'inclusive'} canonicalization${comments ? ' with comments' : ''}`;
      yield [render({ ...form, exclusive, comments }, budget), `The signer used ${name}, not what the message states.`];
    }
  }
  yield [Buffer.concat(serializeParts([element])), 'The signer hashed the text as written, without canonicalizing it.'];
}

/** Canonicalizes edited text again, since an edit may change which declarations appear, and their order. */
function recanonicalized(text: string, { form, element }: Suspect): Buffer | string {
  return attempt(() => canonicalBytes(parseXml(text, { limits: element.document.limits }).root, form)) ?? text;
}

function* attributesChanged(suspect: Suspect): Generator<Trial> {
  const [first] = piecesOf(suspect.text);
  const edited = (pattern: RegExp, replacement: string): Buffer | string =>
    recanonicalized(first!.text.replace(pattern, replacement) + suspect.text.slice(first!.text.length), suspect);
  yield [edited(/ (?:[^\s=]+:)?Id="[^"]*"/, ''), 'The Id was added after the digest was taken. Add it first.'];
  const changed = `mustUnderstand was added or respelled after signing. ${KEEP_BYTES}`;
  yield [edited(/ [^\s=]+:mustUnderstand="[^"]*"/, ''), changed];
  for (const value of ['1', 'true', '0', 'false']) yield [edited(/(:mustUnderstand=)"[^"]*"/, `$1"${value}"`), changed];
}

function* prefixesRenamed(suspect: Suspect): Generator<Trial> {
  const { text, element } = suspect;
  const used = new Set([element.prefix, ...element.attributes.map(({ prefix }) => prefix), element.firstChild?.prefix]);
  for (const prefix of [...used].filter(Boolean).slice(0, 4) as string[]) {
    const isSoap = element.lookupNamespace(prefix) === element.document.root.namespace;
    const name = prefix.replaceAll('.', '\\.');
    const pattern = new RegExp(`(?<=</?)${name}(?=:)|(?<= )${name}(?=:[\\w.-]{1,80}=")|(?<= xmlns:)${name}(?==")`, 'g');
    for (const earlier of isSoap ? SOAP_PREFIXES : OTHER_PREFIXES) {
      yield [
        recanonicalized(text.replace(pattern, earlier), suspect),
        `The prefix "${earlier}" was renamed after signing, by something that wrote the XML again. ${KEEP_BYTES}`,
      ];
    }
  }
}

function* twoAtOnce(suspect: Suspect, budget: Budget): Generator<Trial> {
  const text = withoutIndentation(suspect.text);
  if (text === suspect.text) return;
  const render: Suspect['render'] = (form) => Buffer.from(withoutIndentation(suspect.render(form, budget).toString()));
  for (const trials of [lineEnds, encodings, prefixLists]) {
    for (const [candidate, explanation] of trials({ ...suspect, text, render }, budget))
      yield [candidate, `It was pretty-printed after signing, and there is a second cause. ${explanation}`];
  }
}

const USUAL_CAUSES: readonly Cause[] = [
  { cause: 'pretty-printed', title: 'pretty-printed after signing', trials: prettyPrinted },
  { cause: 'line-ends', title: 'changed line ends', trials: lineEnds },
  { cause: 'encoding', title: 'wrong encoding', trials: encodings },
  { cause: 'prefix-list', title: 'missing or wrong prefix list', trials: prefixLists },
  { cause: 'canonicalization', title: 'another canonicalization', trials: otherForms },
  { cause: 'indentation', title: 'indentation removed or changed', trials: reindented },
  { cause: 'attribute', title: 'Id or mustUnderstand changed', trials: attributesChanged },
  { cause: 'prefix-renamed', title: 'renamed prefix', trials: prefixesRenamed },
  { cause: 'combined', title: 'pretty-printed, with a second cause', trials: twoAtOnce },
];

/** Undoes each cause in turn, until one makes the suspect match or the budget runs out. */
export function testCauses(suspect: Suspect, further: readonly Cause[], specimen: Specimen): TestedCause[] {
  const { trialBudget: budget, trialAllowance: allowance } = specimen;
  const hashed = Buffer.from(suspect.text);
  const confirm = ({ trials }: Cause): string | undefined => {
    budget.spend('digestedBytes', hashed.length);
    allowance.work(hashed.length);
    allowance.fork().keep(REWRITING_BYTES * hashed.length);
    for (const [candidate, explanation] of trials(suspect, budget)) {
      const bytes = typeof candidate === 'function' ? hashed : Buffer.from(candidate);
      const isNew = bytes === hashed || !bytes.equals(hashed);
      // Rewriting text is several times slower than hashing it.
      budget.spend('digestedBytes', 4 * Math.max(bytes.length, hashed.length) + (isNew ? suspect.cost : 0));
      allowance.work(3 * Math.max(bytes.length, hashed.length));
      if (typeof candidate === 'function' ? candidate() : isNew && suspect.holds(bytes)) return explanation;
    }
    return undefined;
  };
  const results: TestedCause[] = [];
  for (const each of [...USUAL_CAUSES, ...further]) {
    const { cause, title } = each;
    try {
      const explanation = confirm(each);
      results.push({ cause, title, result: explanation ? 'confirmed' : 'ruled-out', explanation });
      if (explanation) break;
    } catch (error) {
      if (!(error instanceof ParserError) || error.code !== 'limit-exceeded') throw error;
      results.push({ cause, title, result: 'untested' });
    }
  }
  return results;
}
