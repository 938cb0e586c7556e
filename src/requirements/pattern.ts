/**
 * Matches a policy's regular expression against a name in linear time. RegExp backtracks, so under a pattern as plain
 * as `(\w+\.?)+` a sender could choose a name that takes years. Here RegExp only ever looks at one position.
 */
import { runInNewContext } from 'node:vm';
import { ParserError, quote } from '../errors.js';

type Term = { readonly size: number } & (
  | { readonly atom: string }
  | { readonly branches: readonly (readonly Term[])[]; readonly opener: string }
  | { readonly repeated: Term; readonly min: number; readonly max: number }
);

interface State {
  /** Absent if the state is passed without a test. */
  readonly holds?: (at: number) => boolean;
  readonly consumes?: boolean;
  readonly next: State[];
}

const MOST_STATES = 10_000;
const DEEPEST = 64;
/** In milliseconds. */
const MOMENT = 250;
const TOKEN =
  /\\(?:c[a-zA-Z]|x[\da-fA-F]{2}|u[\da-fA-F]{4}|0[0-7]{0,2}|k<|[^])|\[(?:\\[^]|[^\]\\])*\]|\(\?(?:<?[=!]|:|<[^>]+>)|(?:[*+?]|\{\d+(?:,\d*)?\})\??|[^]/g;
const QUANTIFIERS: Readonly<Record<string, string>> = { '*': '{0,}', '+': '{1,}', '?': '{0,1}' };

/** The source must be a valid RegExp. Undefined if it has a backreference or is too large. */
function parse(source: string): Term | undefined {
  const open = [{ opener: '(', branches: [[]] as Term[][] }];
  const close = (): Term => {
    const group = open.pop()!;
    return { ...group, size: group.branches.flat().reduce((sum, { size }) => sum + size, group.branches.length) };
  };
  for (const [token] of source.matchAll(TOKEN)) {
    const { branches } = open.at(-1)!;
    const terms = branches.at(-1)!;
    const bounds = /^\{(\d+)(,?)(\d*)\}/.exec(QUANTIFIERS[token[0]!] ?? token);
    if (/^\\([1-9]|k<|c$)/.test(token) || open.length > DEEPEST || (bounds && terms.length === 0)) return undefined;
    if (bounds) {
      const [repeated, min] = [terms.pop()!, Number(bounds[1])];
      const max = bounds[2] ? Number(bounds[3] || Infinity) : min;
      terms.push({ repeated, min, max, size: 1 + (repeated.size + 1) * (max === Infinity ? min + 1 : max) });
    } else if (token[0] === '(') open.push({ opener: token, branches: [[]] });
    else if (token === ')') open.at(-2)!.branches.at(-1)!.push(close());
    else if (token === '|') branches.push([]);
    else terms.push({ atom: token, size: 1 });
  }
  const whole = close();
  return whole.size <= MOST_STATES ? whole : undefined;
}

/** What makes the source unfit as a pattern, as the rest of a sentence about it. */
export function patternProblem(source: string): string | undefined {
  try {
    RegExp(source);
    return undefined;
  } catch {
    return 'is not a regular expression';
  }
}

/** A backreference cannot be matched in linear time, so RegExp gets a moment for it, and then the message is refused. */
function matchesInTime(source: string, name: string, ignoreCase: boolean): boolean {
  try {
    const pattern = new RegExp(`^(?:${source})$`, ignoreCase ? 'i' : '');
    return runInNewContext('pattern.test(name)', { pattern, name }, { timeout: MOMENT }) === true;
  } catch (cause) {
    throw new ParserError('limit-exceeded', `the pattern ${quote(source)} takes too long on ${quote(name)}`, { cause });
  }
}

/** Whether the pattern, which has no problem, matches the whole name. */
export function matchesPattern(source: string, name: string, ignoreCase: boolean): boolean {
  const whole = source.length > MOST_STATES ? undefined : parse(source);
  if (!whole) return matchesInTime(source, name, ignoreCase);
  const lookarounds = new Map<Term, Uint8Array>();

  function build(term: Term, next: State, backwards: boolean): State {
    if ('atom' in term) {
      const atom = new RegExp(term.atom, ignoreCase ? 'iy' : 'y');
      const consumes = !['^', '$', '\\b', '\\B'].includes(term.atom);
      const holds = (at: number): boolean => {
        atom.lastIndex = consumes && backwards ? at - 1 : at;
        return atom.test(name);
      };
      return { holds, consumes, next: [next] };
    }
    if ('repeated' in term) {
      const { repeated, min, max } = term;
      let first: State = { next: [next] };
      if (max === Infinity) first.next.push(build(repeated, first, backwards));
      else for (let count = min; count < max; count++) first = { next: [next, build(repeated, first, backwards)] };
      for (let count = 0; count < min; count++) first = build(repeated, first, backwards);
      return first;
    }
    if (!/[=!]$/.test(term.opener)) {
      const chain = (terms: readonly Term[]): State =>
        (backwards ? terms : terms.toReversed()).reduce((after, each) => build(each, after, backwards), next);
      return { next: term.branches.map(chain) };
    }
    // One pass from the far end answers a lookaround for every position.
    if (!lookarounds.has(term)) lookarounds.set(term, ends({ ...term, opener: '(' }, !term.opener.includes('<'), true));
    return { holds: (at) => (lookarounds.get(term)![at] === 1) === term.opener.endsWith('='), next: [next] };
  }

  /** Marks each position where a match ends. */
  function ends(term: Term, backwards: boolean, startsAnywhere: boolean): Uint8Array {
    const last: State = { next: [] };
    const first = build(term, last, backwards);
    const found = new Uint8Array(name.length + 1);
    let reached = new Set([first]);
    for (let step = 0; step <= name.length && reached.size > 0; step++) {
      const at = backwards ? name.length - step : step;
      const following = new Set(startsAnywhere ? [first] : []);
      for (const { holds, consumes, next } of reached) {
        if (holds?.(at) ?? true) for (const state of next) (consumes ? following : reached).add(state);
      }
      found[at] = Number(reached.has(last));
      reached = following;
    }
    return found;
  }

  return ends(whole, false, false)[name.length] === 1;
}
