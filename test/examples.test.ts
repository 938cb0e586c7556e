import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { execute, ROOT, soapseal } from './support/command.js';

const keys = mkdtempSync(join(tmpdir(), 'soapseal-'));
let demo;

beforeAll(async () => void (demo = (await soapseal(['demo', '--keys', keys])).stdout));
afterAll(() => rmSync(keys, { recursive: true }));

test('the demo verifies a message, refuses a changed and a repeated one, and calls a server', () => {
  expect(demo).toMatch(/Verified it: CN=Demo Client signed .*Body/);
  expect(demo).toMatch(/600: refused \(digest-mismatch\)/);
  expect(demo).toMatch(/again: refused \(replayed\)/);
  expect(demo).toMatch(/http:\/\/127.* answered "6 bottles of Merlot for CN=Demo Client"/);
  expect(demo).toMatch(/soap\.tcp:\/\/127.* answered "6 bottles of Merlot for CN=Demo Client"/);
  expect(demo).toMatch(/without encrypting: refused \(soap-fault\)/);
});

test('the demo overwrites no key', async () => {
  const before = readFileSync(join(keys, 'client.key'), 'utf8');
  expect(await soapseal(['demo', '--keys', keys])).toMatchObject({ status: 2 });
  expect(readFileSync(join(keys, 'client.key'), 'utf8')).toBe(before);
});

const OUTPUT = {
  'express.mjs': /number: 1, customer: 'CN=Demo Client'/,
  'sign-and-verify.mjs': /on the wire: false\nSigned by CN=Demo Client\n[^]*Merlot/,
  'soap-tcp.mjs': /Ping from alice\nReply signed: true/,
  'typed-call.mjs': /customer: 'CN=Demo Client'.*\nOutOfStock \{ available: 12 \}/,
};

test.each(readdirSync(join(ROOT, 'examples')).filter((name) => name.endsWith('.mjs') && name !== 'keys.mjs'))(
  'the example %s runs and exits',
  async (name) => {
    expect(Object.keys(OUTPUT)).toContain(name);
    const outcome = await execute(process.execPath, [join(ROOT, 'examples', name), keys]);
    expect(outcome).toMatchObject({ status: 0, stdout: expect.stringMatching(OUTPUT[name]) });
  },
);
