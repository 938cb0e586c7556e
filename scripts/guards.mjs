// Removes each guard of guards.json from a copy of the tree, and demands that one of its tests then fails.
// Usage: npm run guards [-- FILTER]
import { spawnSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const filter = new RegExp(process.argv[2] ?? '', 'i');
const copy = mkdtempSync(join(tmpdir(), 'soapseal-guards-'));
process.on('exit', () => rmSync(copy, { recursive: true }));
for (const name of ['src', 'test', 'test-vectors', 'interop', 'examples', 'package.json', 'vitest.config.ts'])
  cpSync(join(root, name), join(copy, name), { recursive: true });
for (const name of ['node_modules', 'dist']) symlinkSync(join(root, name), join(copy, name), 'junction');

const guards = Object.entries(JSON.parse(readFileSync(join(root, 'scripts/guards.json'), 'utf8')))
  .flatMap(([threat, rows]) => rows.map(([file, guard, without, tests]) => ({ threat, file, guard, without, tests })))
  .filter(({ threat, file, guard }) => filter.test(`${threat} ${file} ${guard}`));

function runTests(tests) {
  const args = [
    'node_modules/vitest/vitest.mjs',
    'run',
    '--project',
    'unit',
    '--bail',
    '1',
    '--reporter',
    'json',
    ...tests.split(' '),
  ];
  const { stdout } = spawnSync(process.execPath, args, { cwd: copy, encoding: 'utf8', maxBuffer: 1 << 28 });
  return JSON.parse(stdout.slice(stdout.indexOf('{"')));
}

const baseline = runTests([...new Set(guards.map(({ tests }) => tests))].join(' '));
if (!baseline.success) {
  const failed = baseline.testResults.filter(({ status }) => status !== 'passed').map(({ name }) => name);
  throw new Error(`tests fail with every guard in place: ${failed.join(', ')}`);
}

/** A file that does not load fails too, so only the failure of a test counts. */
const aTestFails = (tests) => runTests(tests).numFailedTests > 0;

let missed = 0;
for (const { threat, file, guard, without, tests } of guards) {
  const path = join(copy, 'src', file);
  const original = readFileSync(path, 'utf8');
  const found = original.split(guard).length === 2;
  writeFileSync(
    path,
    original.replace(guard, () => without),
  );
  const outcome = !found ? 'NOT FOUND ONCE' : aTestFails(tests) ? 'caught' : 'MISSED';
  writeFileSync(path, original);
  if (outcome !== 'caught') missed++;
  console.log(`${outcome}\t${threat}\t${file}\t${guard}`);
}
console.log(`${guards.length - missed} of ${guards.length} guards have a test that fails without them.`);
process.exitCode = Number(missed > 0);
