import { formatLocation, printable } from '../errors.js';
import { protectionPhrase, sectionsOf, type Card, type Phrase, type Row } from './cards.js';
import { outcomeSentence, type PolicyOutcome } from './outcome.js';
import type { Inspection } from './report.js';
import { partName } from './wording.js';

const CAUSE_RESULTS = { confirmed: 'CONFIRMED', 'ruled-out': 'ruled out', untested: 'untested' } as const;
const MOST_CANONICAL = 4096;
const NAME_WIDTH = 13;

function plain(phrase: Phrase): string {
  return phrase.map((piece) => (typeof piece === 'string' ? piece : piece.text)).join('');
}

function atLine(line: number | undefined): string {
  return line === undefined ? '' : ` (line ${line})`;
}

function mismatchLines({ stated, computed, causes = [], canonical }: NonNullable<Row['mismatch']>): string[] {
  const { text, bytes, truncated } = canonical!;
  const isCut = truncated || text.length > MOST_CANONICAL;
  return [
    ...(stated === undefined ? [] : [`stated     ${stated}`, `computed   ${computed}`]),
    ...causes.map(({ result, title }) => `${CAUSE_RESULTS[result].padEnd(10)} ${title}`),
    `canonical form, ${bytes} bytes${isCut ? ', of which this is the start' : ''}:`,
    // The bar keeps a line of the message from passing for a line of the report.
    ...text
      .slice(0, MOST_CANONICAL)
      .toWellFormed()
      .split('\n')
      .map((line) => `| ${line}`),
  ];
}

function cardLines({ label, title, part, rows }: Card): string[] {
  return [
    `${label ? `${label} ` : ''}${title}${atLine(part?.line)}`,
    ...rows.flatMap(({ name, value, mismatch }) => [
      `  ${name.padEnd(NAME_WIDTH)}${plain(value)}`,
      ...(mismatch ? mismatchLines(mismatch) : []).map((line) => `  ${''.padEnd(NAME_WIDTH)}${line}`),
    ]),
  ];
}

function outcomeLines(outcome: PolicyOutcome): string[] {
  const items = outcome.checklist.map(
    ({ met, text, location }) =>
      `${met === undefined ? '[?]    ' : met ? '[met]  ' : '[UNMET]'} ${text}${location ? ` (${formatLocation(location)})` : ''}`,
  );
  return [outcomeSentence(outcome), ...items];
}

/** The report for a terminal. */
export function renderText(inspection: Inspection, outcome?: PolicyOutcome): string {
  const { notice, findings, parts } = inspection;
  const width = Math.min(40, Math.max(0, ...parts.map(({ part }) => partName(part).length)));
  const sections: [string, string[]][] = [
    ['Findings', findings.map(({ severity, text, line }) => `${severity}: ${text}${atLine(line)}`)],
    ['Policy', outcome ? outcomeLines(outcome) : []],
    ['Parts', parts.map((each) => `${partName(each.part).padEnd(width)}  ${plain(protectionPhrase(each))}`)],
    ...sectionsOf(inspection).map(([heading, cards]): [string, string[]] => [heading, cards.flatMap(cardLines)]),
  ];
  const lines = sections.flatMap(([heading, body]) =>
    body.length > 0 ? ['', heading, ...body.map((line) => `  ${line}`)] : [],
  );
  return `${[notice, ...lines].map(printable).join('\n')}\n`;
}
