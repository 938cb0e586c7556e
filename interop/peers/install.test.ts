import { cpSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { execute, ROOT, userFolder } from '../../test/support/command.js';
import { run, scratchFolder } from '../support/tools.js';

const scratch = scratchFolder();
const checkout = scratch.path('checkout');
const folders = [];
afterAll(() => [scratch.folder, ...folders].forEach((folder) => rmSync(folder, { recursive: true, force: true })));

// Without this, npm's variables would point the inner commands at the checkout that runs the tests.
const env = Object.fromEntries(
  Object.keys(process.env)
    .filter((name) => /^npm_(package|lifecycle|config_local_prefix)/.test(name))
    .map((name) => [name, undefined]),
);

async function succeed(program, args, cwd, input?) {
  const result = await execute(program, args, { cwd, env, input });
  expect(result.status, result.stdout + result.stderr).toBe(0);
  return result.stdout;
}

/** A repository of the tracked files as they are now, with nothing installed or built. */
beforeAll(async () => {
  mkdirSync(checkout);
  for (const file of run('git', ['-C', ROOT, 'ls-files', '-z']).toString().split('\0').filter(Boolean))
    cpSync(join(ROOT, file), join(checkout, file));
  const identity = ['-c', 'user.name=soapseal', '-c', 'user.email=soapseal@example.invalid'];
  for (const args of [
    ['init', '-q'],
    ['add', '-A'],
    [...identity, 'commit', '-qm', 'Snapshot'],
  ])
    run('git', ['-C', checkout, ...args]);
});

test('on a fresh clone, npm start installs, builds and runs the demo', async () => {
  expect(await succeed('npm', ['start'], checkout)).toMatch(/refused/i);
});

describe.each([
  ['npm pack', async () => join(checkout, (await succeed('npm', ['pack', '--silent'], checkout)).trim())],
  ['a git URL', () => `git+file://${checkout}`],
])('installed in an empty folder from %s', (_, source) => {
  const cwd = userFolder();
  const command = join(cwd, 'node_modules/.bin/soapseal');
  folders.push(cwd);
  beforeAll(async () => {
    writeFileSync(join(cwd, 'package.json'), '{}');
    await succeed('npm', ['install', '--no-audit', '--no-fund', await source()], cwd);
  });

  test('the command signs a message that verifies', async () => {
    const xml = await succeed(command, ['secure', '--key', 'client.key', '--cert', 'client.crt', 'envelope.xml'], cwd);
    expect(await succeed(command, ['verify', '--trust', 'ca.crt'], cwd, xml)).toContain('<o:Card>4111');
  });

  test.each(['soapseal', 'soapseal/node-soap', 'soapseal/redis'])(
    'import and require both load %s, with no optional peer',
    async (name) => {
      const program = `import('${name}').then((loaded) => console.log(Object.keys(loaded).length > 0 && Object.keys(loaded).every((key) => loaded[key] === require('${name}')[key])))`;
      expect(await succeed(process.execPath, ['-e', program], cwd)).toBe('true\n');
    },
  );

  test('the conformance vectors pass', async () => {
    expect(await succeed(command, ['vectors', 'run'], cwd)).toMatch(/(\d{3}) vectors: \1 pass/);
  });
});
