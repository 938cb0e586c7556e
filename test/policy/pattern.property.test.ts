import { loadPolicy } from 'soapseal';
import { expect, test } from 'vitest';
import { matchesPattern, patternProblem } from '../../src/requirements/index.js';
import { rounds, seeded } from '../support/random.js';

const ATOMS = ['a', 'b', 'B', '.', '\\.', '[ab]', '[^a]', '[\\]a]', '[]', '\\w', '\\x61', '\\u0062', '{', '\\n'];
const ANCHORS = ['^', '$', '\\b', '\\B'];
const QUANTIFIERS = ['', '', '', '*', '+', '?', '*?', '{2}', '{0,2}', '{1,}'];

test('a pattern matches the names that RegExp matches', () => {
  const random = seeded(11);
  const { pick } = random;
  const some = (most, make) => Array.from({ length: random.below(most + 1) }, make);
  const term = (depth) => {
    const form = random.below(depth > 2 ? 6 : 10);
    if (form < 5) return pick(ATOMS) + pick(QUANTIFIERS);
    if (form === 5) return pick(ANCHORS);
    if (form === 6) return `${pick(['(?=', '(?!', '(?<=', '(?<!'])}${pattern(depth + 1)})`;
    return `${pick(['(', '(?:'])}${pattern(depth + 1)})${pick(QUANTIFIERS)}`;
  };
  const pattern = (depth) => [0, ...some(1, () => 0)].map(() => some(3, () => term(depth)).join('')).join('|');
  let matched = 0;
  for (let round = 0; round < rounds(3000); round++) {
    const [source, flags] = [pattern(0), pick(['', 'i'])];
    const name = some(4, () => pick([...'aaabbB.\n{'])).join('');
    const expected = new RegExp(`^(?:${source})$`, flags).test(name);
    expect(patternProblem(source), source).toBeUndefined();
    expect(matchesPattern(source, name, flags === 'i'), JSON.stringify([source, flags, name])).toBe(expected);
    matched += Number(expected);
  }
  expect(matched).toBeGreaterThan(300);
});

test.each(['(\\w+\\.?)+@coho', '(?=(a|a)*b).*', '(.*a){12}'])('%s ends on a name that RegExp would not', (source) => {
  expect(matchesPattern(source, `${'a'.repeat(1023)}!`, false)).toBe(false);
});

test.each(['(a)\\1', '(?<n>a)\\k<n>', 'aa|(a{1000}){1000}'])(
  '%s, which is not linear, still loads and matches',
  async (regexp) => {
    expect((await loadPolicy({ tokens: [{ kind: 'username', subject: { regexp } }] })).dialect).toBe('object');
    expect(['aa', 'ab'].map((name) => matchesPattern(regexp, name, false))).toEqual([true, false]);
  },
);

test('a backreference that would backtrack without end is given up', () => {
  expect(() => matchesPattern('(a+)+\\1', `${'a'.repeat(1023)}!`, false)).toThrow(/takes too long/);
});

test('a pattern with too many states is not built, and has to end in time instead', () => {
  expect(() => matchesPattern('(a+)+b|(c{1000}){20}', 'a'.repeat(1024), false)).toThrow(/takes too long/);
});
