import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parseXml } from '../../src/xml/index.js';
import { soapseal } from '../support/command.js';
import { ACCEPT, adapterWith, folderWith, REJECT, setWith, vectorOf } from './support.js';

const vectors = (...args) => soapseal(['vectors', ...args], { cwd: folderWith({}) });
const listed = async (...args) =>
  (await vectors('list', ...args)).stdout.match(/^[^\t]+(?=\t(?:accept|reject))/gm).map((id) => id.trim());

test('the shipped set is found from any folder', async () => {
  const { status, stdout } = await vectors('run', '--only', 'replay');
  expect([status, stdout]).toEqual([0, expect.stringMatching(/^soapseal \S+, (\d+) vectors: \1 pass\n$/)]);
});

test('filters narrow the set together', async () => {
  const dir = setWith([
    vectorOf('a/one', ACCEPT, { producer: 'zeep' }),
    vectorOf('a/two', REJECT, { threat: 'replay' }),
    vectorOf('ab/one', ACCEPT),
  ]);
  const cases = [
    ['--only', 'a'],
    ['--only', '*/one', '--skip', 'a'],
    ['--threat', 'replay'],
    ['--producer', 'zeep'],
    ['--expect', 'accept'],
  ];
  expect(await Promise.all(cases.map((args) => listed('--dir', dir, ...args)))).toEqual([
    ['a/one', 'a/two'],
    ['ab/one'],
    ['a/two'],
    ['a/one'],
    ['a/one', 'ab/one'],
  ]);
});

test.each([
  [['--only', 'nothing'], /no vector matches/],
  [['--expect', 'maybe'], /accept or reject/],
  [['--timeout', 'soon'], /--timeout/],
  [['--dir', 'absent'], /cannot read the vector set/],
  [['--only', 'signature/xmlsec1', '--junit', 'absent/out.xml'], /cannot write/],
])('%j is wrong usage', async (args, message) => {
  expect(await vectors('run', ...args)).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
});

test('a run on soapseal fails when a verdict is not reached', async () => {
  const dir = setWith([vectorOf('a/b', ACCEPT, { advisory: true })], { 'p.json': { timestamp: true } });
  expect(await vectors('run', '--dir', dir)).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/^differs +a\/b: rejected/),
  });
});

test('an unsupported vector fails a run on an adapter only if it is strict, and progress is shown', async () => {
  const dir = setWith(Array.from({ length: 100 }, (_, index) => vectorOf(`a/${index}`, ACCEPT)));
  const args = ['run', '--dir', dir, '--against', adapterWith("reply([{ verdict: 'unsupported' }]);").command];
  expect(await vectors(...args)).toMatchObject({
    status: 0,
    stdout: 'mock 1, 100 vectors: 100 unsupported\n',
    stderr: '100/100\n',
  });
  expect((await vectors(...args, '--strict')).status).toBe(1);
});

test("JSON and JUnit have every result, and an adapter's words stay text", async () => {
  const dir = setWith(['pass', 'wrong', 'skip', 'crash'].map((name) => vectorOf(`a/${name}`, ACCEPT)));
  const { command } = adapterWith(`
    if (job.job === 4) process.exit(1);
    reply([{ verdict: ['accept', 'reject', 'unsupported'][job.job - 1], reason: '<x>\\u001b[2J\\uffff\\ud800' }]);`);
  const file = join(dir, 'out.xml');
  const { status, stdout, stderr } = await vectors(
    'run',
    '--dir',
    dir,
    '--against',
    command,
    '--json',
    '--junit',
    file,
  );
  expect(status).toBe(1);
  expect(stderr).toContain('<x>\\u001b[2J');
  expect(JSON.parse(stdout)).toMatchObject({
    version: 1,
    implementation: { name: 'mock' },
    totals: { pass: 1, wrong: 1, unsupported: 1, error: 1 },
    results: ['pass', 'wrong', 'unsupported', 'error'].map((outcome) => ({ outcome, valid: true })),
  });
  const suite = parseXml(readFileSync(file)).root.firstChild;
  expect(['tests', 'failures', 'skipped', 'errors'].map((name) => suite.attribute(name))).toEqual(['4', '1', '1', '1']);
  expect(suite.children.map((each) => each.firstChild?.name)).toEqual([undefined, 'failure', 'skipped', 'error']);
});
