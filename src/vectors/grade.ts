import { DistinguishedName } from '../pki/index.js';
import type { Expectation, Facts, Vector } from './format.js';
import type { Answer, Introduction } from './job.js';

export const OUTCOMES = ['pass', 'other-fault', 'differs', 'not-offered', 'unsupported', 'wrong', 'error'] as const;
export type Outcome = (typeof OUTCOMES)[number];

export interface Grade {
  readonly outcome: Outcome;
  readonly detail?: string;
}

/** The worst of the grades of its steps. Once a step is unsupported, later ones lack the state that they test. */
export function gradeVector(vector: Vector, answers: readonly Answer[], { checks }: Introduction): Grade {
  let worst: Grade = { outcome: 'pass' };
  for (const [index, { expect }] of vector.steps.entries()) {
    const { outcome, detail } = gradeStep(vector, expect, answers[index]!, checks);
    if (OUTCOMES.indexOf(outcome) > OUTCOMES.indexOf(worst.outcome)) {
      worst = { outcome, detail: vector.steps.length > 1 ? `step ${index + 1}: ${detail}` : detail };
    }
    if (outcome === 'unsupported') break;
  }
  return worst;
}

function gradeStep(
  { advisory, check }: Vector,
  expect: Expectation,
  answer: Answer,
  offered?: readonly string[],
): Grade {
  const { verdict, fault, reason = 'no reason given' } = answer;
  const disagreement = advisory ? 'differs' : 'wrong';
  if (verdict === 'unsupported') return { outcome: 'unsupported', detail: reason };
  if (expect.verdict === 'accept') {
    if (verdict === 'reject') return { outcome: disagreement, detail: `rejected a valid message: ${reason}` };
    const detail = factProblem(expect, answer);
    return detail ? { outcome: 'wrong', detail } : { outcome: 'pass' };
  }
  if (verdict === 'accept') {
    return check !== undefined && offered?.includes(check) === false
      ? { outcome: 'not-offered', detail: `it does not offer the check "${check}"` }
      : { outcome: disagreement, detail: 'accepted an invalid message' };
  }
  if (fault === undefined || expect.faults.some((each) => each === fault)) return { outcome: 'pass' };
  return { outcome: 'other-fault', detail: `rejected with ${fault}, not ${expect.faults.join(' or ')}: ${reason}` };
}

type Identity = NonNullable<Facts['identities']>[number];

function factProblem(expected: Facts, reported: Facts): string | undefined {
  const differs = (what: keyof Facts): string =>
    `reported ${what} ${JSON.stringify(reported[what])}, not ${JSON.stringify(expected[what])}`;
  if (!agree(expected.identities, reported.identities, sameIdentity)) return differs('identities');
  const parts = (['signed', 'encrypted'] as const).find((what) => !agree(expected[what], reported[what]));
  return parts && differs(parts);
}

/** Compares as sets, where both sides say something. */
function agree<T>(
  expected?: readonly T[],
  reported?: readonly T[],
  same: (a: T, b: T) => boolean = Object.is,
): boolean {
  if (!expected || !reported) return true;
  return (
    expected.every((a) => reported.some((b) => same(a, b))) && reported.every((b) => expected.some((a) => same(a, b)))
  );
}

function sameIdentity(expected: Identity, reported: Identity): boolean {
  if (expected.kind !== reported.kind || !agree(expected.roles ?? [], reported.roles)) return false;
  if (expected.kind !== 'x509') return expected.name === reported.name;
  const [a, b] = [expected, reported].map(({ name }) => DistinguishedName.tryParse(name));
  return a !== undefined && b !== undefined && a.equals(b);
}
