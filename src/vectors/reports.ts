import { printable } from '../errors.js';
import { tag, type Markup } from '../xml/index.js';
import { FORMAT_VERSION, isValid } from './format.js';
import { OUTCOMES, type Outcome } from './grade.js';
import type { Introduction } from './job.js';
import type { Result } from './run.js';

export interface Run {
  readonly implementation: Introduction;
  readonly results: readonly Result[];
  /** Anything but a pass is a failure. */
  readonly strict: boolean;
}

export function isFailure({ outcome }: Result, strict: boolean): boolean {
  return strict ? outcome !== 'pass' : outcome === 'wrong' || outcome === 'error';
}

function totalsOf(results: readonly Result[]): Record<Outcome, number> {
  const entries = OUTCOMES.map((name) => [name, results.filter(({ outcome }) => outcome === name).length]);
  return Object.fromEntries(entries) as Record<Outcome, number>;
}

export function resultLine({ vector, outcome, detail }: Result): string {
  return printable(`${outcome.padEnd(11)} ${vector.id}${detail ? `: ${detail}` : ''}`);
}

export function summaryLine({ implementation: { name, version }, results }: Run): string {
  const counts = Object.entries(totalsOf(results)).flatMap(([outcome, count]) => (count ? `${count} ${outcome}` : []));
  return printable(`${name} ${version}, ${results.length} vectors: ${counts.join(', ')}`);
}

export function jsonReport({ implementation: { name, version, checks }, results }: Run): string {
  const report = {
    version: FORMAT_VERSION,
    implementation: { name, version, checks },
    totals: totalsOf(results),
    results: results.map(({ vector, outcome, detail, answers }) => ({
      id: vector.id,
      valid: isValid(vector),
      outcome,
      detail,
      answers,
    })),
  };
  return `${JSON.stringify(report, undefined, 2)}\n`;
}

/** An adapter's words may hold what XML cannot carry. */
function xmlText(text: string): string {
  return printable(text)
    .toWellFormed()
    .replace(/[\ufffe\uffff]/g, '\ufffd');
}

export function junitReport({ implementation: { name, version }, results, strict }: Run): string {
  const elementOf = (result: Result): string | undefined => {
    if (result.outcome === 'pass') return undefined;
    if (result.outcome === 'error') return 'error';
    return isFailure(result, strict) ? 'failure' : 'skipped';
  };
  const count = (element: string): string => String(results.filter((each) => elementOf(each) === element).length);
  const testCase = (result: Result): Markup => {
    const { vector, outcome, detail } = result;
    const element = elementOf(result);
    const names = { classname: xmlText(vector.id.split('/')[0]!), name: xmlText(vector.id) };
    return tag('testcase', names, element !== undefined && tag(element, { message: xmlText(`${outcome}: ${detail}`) }));
  };
  const totals = { tests: String(results.length), failures: count('failure'), errors: count('error') };
  const heading = { name: xmlText(`${name} ${version}`), ...totals, skipped: count('skipped') };
  const suites = tag('testsuites', totals, tag('testsuite', heading, results.map(testCase)));
  return `<?xml version="1.0" encoding="UTF-8"?>\n${suites.toString()}\n`;
}
