import { execFile } from 'node:child_process';
import { mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { order } from './messages.js';
import { testPki } from './pki.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** Runs a program to its end, and gives its exit status and output. */
export function execute(program, args, { input = '', env = {}, cwd } = {}) {
  return new Promise((resolve) => {
    const options = { cwd, env: { ...process.env, ...env }, encoding: 'buffer', maxBuffer: 1 << 28 };
    const child = execFile(program, args, options, (error, bytes, stderr) =>
      resolve({
        status: error ? (error.code ?? error.signal) : 0,
        bytes,
        stdout: bytes.toString(),
        stderr: stderr.toString(),
      }),
    );
    child.stdin.on('error', () => {}).end(input);
  });
}

/** Runs the built command. */
export const soapseal = (args, options?) =>
  execute(process.execPath, [join(ROOT, 'dist/cli/main.js'), ...args], options);

/** A new folder with ca.crt, client.key, client.crt, server.key, server.crt, envelope.xml and the given files. */
export function userFolder(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'soapseal-'));
  const { ca, client, server } = testPki();
  const keys = {
    'ca.crt': ca.cert,
    'client.key': client.key,
    'client.crt': client.cert,
    'server.key': server.key,
    'server.crt': server.cert,
  };
  for (const [name, content] of Object.entries({ ...keys, 'envelope.xml': order(), ...files }))
    writeFileSync(join(folder, name), content);
  return folder;
}
