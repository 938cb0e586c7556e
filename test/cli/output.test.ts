import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { afterAll, expect, test } from 'vitest';
import { runCommand } from '../diagnose/support.js';
import { ROOT, userFolder } from '../support/command.js';
import { order, secured } from '../support/messages.js';

const HOSTILE = '&#x9b;2J&#x202e;';
const RAW = /[\u0080-\u009f\u202e]/;
const WSP = 'xmlns:wsp="http://www.w3.org/ns/ws-policy"';

const cwd = userFolder({
  'message.xml': await secured(undefined, {}, order({ id: `uuid:${HOSTILE}`, body: `<a>${HOSTILE}</a>` })),
  'policy\u202e.xml': `<wsp:Policy ${WSP}><x:A xmlns:x="urn:x" b="${HOSTILE}">${HOSTILE}</x:A></wsp:Policy>`,
});
afterAll(() => rmSync(cwd, { recursive: true }));

test.each([
  ['verify --json --trust ca.crt message.xml', '\\u009b2J\\u202e'],
  ['inspect --html - message.xml', '202e'],
  ['policy check --json policy\u202e.xml', '\\u202e'],
  ['policy normalize policy\u202e.xml', '&#x9b;2J&#x202e;'],
])('%j prints no control or direction character raw', async (line, escaped) => {
  const [name, ...args] = line.split(' ').map((word) => (word.includes('.') ? `${cwd}/${word}` : word));
  const { stdout, stderr } = await runCommand(await import(`../../src/cli/${name}.ts`), ...args);
  expect(stdout).toContain(escaped);
  expect(stdout + stderr).not.toMatch(RAW);
});

test('no command writes to a stream by itself', () => {
  const writes = (file) => /\.write\(/.test(readFileSync(`${ROOT}/src/cli/${file}`, 'utf8'));
  expect(readdirSync(`${ROOT}/src/cli`).filter(writes)).toEqual(['output.ts']);
});
