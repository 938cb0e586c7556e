import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const driver = (name) => fileURLToPath(new URL(`../drivers/${name}`, import.meta.url));

/** Runs a peer's command and gives its output. A missing peer throws, and so fails the test. */
export function run(command, args, input?) {
  return execFileSync(command, args, { input, maxBuffer: 1 << 28, stdio: 'pipe' });
}

export function corpusFile(...path) {
  if (!process.env.SOAPSEAL_CORPUS) throw new Error('set SOAPSEAL_CORPUS to the folder of public test files');
  return join(process.env.SOAPSEAL_CORPUS, ...path);
}

/** The rows of a tab-separated file, as objects keyed by its first line. */
export function corpusTable(...path) {
  const lines = readFileSync(corpusFile(...path), 'utf8')
    .trim()
    .split('\n');
  const [names, ...rows] = lines.map((line) => line.split('\t'));
  return rows.map((row) => Object.fromEntries(names.map((name, index) => [name, row[index]])));
}

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'soapseal-'));
  let count = 0;
  return {
    folder,
    path: (name) => join(folder, name),
    read: (name) => readFileSync(join(folder, name), 'utf8'),
    write(content, name = `${count++}.xml`) {
      writeFileSync(join(folder, name), content);
      return join(folder, name);
    },
    remove: () => rmSync(folder, { recursive: true, force: true }),
  };
}
