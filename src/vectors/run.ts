import { messageOf } from '../errors.js';
import { isValid, type Vector, type VectorSet } from './format.js';
import { gradeVector, type Grade } from './grade.js';
import { jobOf, type Answer, type Implementation } from './job.js';

export interface Result extends Grade {
  readonly vector: Vector;
  readonly answers?: readonly Answer[];
}

/** Each list that is given has to match. */
export interface Filter {
  /** Ids or groups, in which `*` stands for anything. */
  readonly only?: readonly string[];
  readonly skip?: readonly string[];
  readonly threats?: readonly string[];
  readonly producers?: readonly string[];
  readonly valid?: boolean;
}

export function selectVectors({ vectors }: VectorSet, { only, skip, threats, producers, valid }: Filter): Vector[] {
  const [wanted, unwanted] = [only?.map(patternOf), skip?.map(patternOf)];
  return vectors.filter(
    (vector) =>
      (wanted?.some((pattern) => pattern.test(vector.id)) ?? true) &&
      !unwanted?.some((pattern) => pattern.test(vector.id)) &&
      (threats?.includes(vector.threat ?? '') ?? true) &&
      (producers?.includes(vector.producer) ?? true) &&
      (valid === undefined || valid === isValid(vector)),
  );
}

function patternOf(glob: string): RegExp {
  const pieces = glob.split(/\*+/).map((piece) => piece.replace(/\W/g, '\\$&'));
  return new RegExp(`^${pieces.join('.*')}(?:/|$)`);
}

/** Gives each result as it comes. A twin is run whether or not it was selected. */
export async function* runVectors(
  set: VectorSet,
  selected: readonly Vector[],
  implementation: Implementation,
): AsyncGenerator<Result> {
  const results = new Map<Vector, Result>();

  async function attempt(vector: Vector): Promise<Result> {
    const job = await jobOf(set, vector);
    try {
      const answers = await implementation.answer(job);
      return { vector, answers, ...gradeVector(vector, answers, implementation) };
    } catch (error) {
      return { vector, outcome: 'error', detail: messageOf(error) };
    }
  }

  async function once(vector: Vector): Promise<Result> {
    if (!results.has(vector)) results.set(vector, await attempt(vector));
    return results.get(vector)!;
  }

  for (const vector of selected) {
    const result = await once(vector);
    const twin = set.vectors.find(({ id }) => id === vector.twin);
    // Whoever refuses the twin too has not shown that they saw the defect.
    const isVacuous = twin && result.answers?.at(-1)?.verdict === 'reject' && (await once(twin)).outcome !== 'pass';
    yield isVacuous ? { ...result, outcome: 'unsupported', detail: `it does not pass the twin, ${twin.id}` } : result;
  }
}
