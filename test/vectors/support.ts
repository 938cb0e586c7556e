import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';

/** A folder that goes when the test ends. */
export function folderWith(files) {
  const folder = mkdtempSync(join(tmpdir(), 'soapseal-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(join(folder, name, '..'), { recursive: true });
    writeFileSync(join(folder, name), typeof content === 'string' ? content : JSON.stringify(content));
  }
  return folder;
}

export const ACCEPT = { verdict: 'accept' };
export const REJECT = { verdict: 'reject', faults: ['wsse:FailedCheck', 'wsse:InvalidSecurity'] };

export function vectorOf(id, expectations, more = {}) {
  const steps = [expectations].flat().map((expect) => ({ message: 'm.xml', now: '2030-01-01T00:00:00Z', expect }));
  return { id, title: id, basis: 'none', producer: 'generator', receiver: { policy: 'p.json' }, steps, ...more };
}

export const setWith = (vectors, files = {}) =>
  folderWith({ 'vectors.json': { version: 1, vectors }, 'm.xml': '<m/>', ...files });

/** The command of an adapter that runs `onJob`, which has `job`, `reply(answers)` and `folder` in scope. */
export function adapterWith(onJob, introduction = { protocol: 1, name: 'mock', version: '1' }) {
  const program = `
    import * as fs from 'node:fs';
    import { createInterface } from 'node:readline';
    const folder = import.meta.dirname;
    console.log(${JSON.stringify(JSON.stringify(introduction))});
    for await (const line of createInterface({ input: process.stdin })) {
      const job = JSON.parse(line);
      const reply = (answers) => console.log(JSON.stringify({ job: job.job, answers }));
      ${onJob}
    }`;
  const folder = folderWith({ 'adapter.mjs': program });
  return { folder, command: `"${process.execPath}" "${join(folder, 'adapter.mjs')}"` };
}
