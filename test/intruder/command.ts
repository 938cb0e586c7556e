import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

/** Runs the search against the build in a process of its own, where it is faster than under the test runner. */
export function runSearch(...flags: string[]): { status: number | null; output: string } {
  const main = fileURLToPath(new URL('main.mjs', import.meta.url));
  const { status, stdout, stderr } = spawnSync(process.execPath, [main, ...flags], { encoding: 'utf8' });
  return { status, output: stdout + stderr };
}
