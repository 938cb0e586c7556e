import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { startAdapter } from '../../src/vectors/adapter.js';
import { loadVectors } from '../../src/vectors/load.js';
import { runVectors } from '../../src/vectors/run.js';
import { ACCEPT, adapterWith, REJECT, setWith, vectorOf } from './support.js';

const ACCEPTS = "reply([{ verdict: 'accept' }]);";
const valid = (count) => Array.from({ length: count }, (_, index) => vectorOf(`a/${index}`, ACCEPT));

async function resultsOf({ command }, vectors, seconds = 50) {
  const set = await loadVectors(setWith(vectors));
  const implementation = await startAdapter(command, seconds);
  onTestFinished(() => implementation.close());
  const results = [];
  for await (const result of runVectors(set, set.vectors, implementation)) results.push(result);
  return results;
}

test('an adapter is given the message and the receiver, and nothing of the verdict', async () => {
  const adapter = adapterWith(`fs.writeFileSync(folder + '/job.json', line); ${ACCEPTS}`);
  await resultsOf(adapter, [vectorOf('a/bad', REJECT, { check: 'trust', threat: 'replay', advisory: true })]);
  expect(JSON.parse(readFileSync(join(adapter.folder, 'job.json'), 'utf8'))).toEqual({
    job: 1,
    directory: expect.any(String),
    receiver: { policy: 'p.json' },
    steps: [{ message: btoa('<m/>'), now: '2030-01-01T00:00:00Z' }],
  });
});

test.each([
  ['crashes', "console.error('out of cheese'); process.exit(3);", /ended with status 3.*out of cheese/],
  ['writes something else', "console.log('starting up');", /wrote "starting up"/],
  ['answers another job', 'job.job++; ' + ACCEPTS, /in place of \{"job": 1/],
  ['gives too few answers', 'reply([]);', /with 1 of accept/],
  ['invents a verdict', "reply([{ verdict: 'maybe' }]);", /in place of/],
  ['reports facts of another shape', "reply([{ verdict: 'accept', signed: 'Body' }]);", /in place of/],
  ['floods its output', "process.stdout.write('x'.repeat(4_000_000));", /wrote more than/],
])('an adapter that %s gets an error, and is started again', async (_, misdeed, detail) => {
  const results = await resultsOf(adapterWith(`if (job.job === 1) { ${misdeed} } else ${ACCEPTS}`), valid(2));
  expect(results).toMatchObject([{ outcome: 'error', detail: expect.stringMatching(detail) }, { outcome: 'pass' }]);
});

test('an adapter that hangs gets an error, and is killed', async () => {
  const adapter = adapterWith(
    "fs.writeFileSync(folder + '/pid', String(process.pid)); Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);",
  );
  expect(await resultsOf(adapter, valid(1), 8)).toMatchObject([
    { outcome: 'error', detail: expect.stringMatching(/no answer in 8 s/) },
  ]);
  const pid = Number(readFileSync(join(adapter.folder, 'pid'), 'utf8'));
  await expect.poll(() => isRunning(pid), { timeout: 20_000 }).toBe(false);
});

/** A killed process stays listed where nothing reaps orphans, as in many containers. */
function isRunning(pid) {
  try {
    process.kill(pid, 0);
    return process.platform !== 'linux' || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

test('after ten breakdowns in a row an adapter is given up', async () => {
  const results = await resultsOf(adapterWith('process.exit(1);'), valid(11));
  expect(results.map(({ detail }) => detail.startsWith('not run'))).toEqual([...Array(10).fill(false), true]);
});

test('a command that does not introduce itself in this protocol is wrong usage', async () => {
  const later = adapterWith('', { protocol: 2, name: 'mock', version: '1' });
  for (const command of [later.command, `"${process.execPath}" --eval 0`]) {
    await expect(startAdapter(command, 50)).rejects.toMatchObject({ code: 'option-invalid' });
  }
});
