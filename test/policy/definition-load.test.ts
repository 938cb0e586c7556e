import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, expect, test } from 'vitest';
import { loadPolicy, type LoadPolicyOptions, type PolicySource } from '../../src/policy/load.js';
import { failureOf, token, wse2 } from './wse2-files.js';

const folder = mkdtempSync(join(tmpdir(), 'soapseal-policy-'));
afterAll(() => rmSync(folder, { recursive: true }));

function saved(name: string, content: string | Buffer): string {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

const XML = wse2(token('username'));
const JSON_TEXT = '{ "version": 1, "tokens": [{ "kind": "username" }] }';
const utf16 = (text: string): Buffer => Buffer.from(`\ufeff${text}`, 'utf16le');

test.each<[string, string, () => PolicySource]>([
  ['a path', 'wse2', () => saved('a.config', XML)],
  ['a file URL', 'wse2', () => pathToFileURL(saved('b c.config', XML))],
  ['a file URL as text', 'wse2', () => pathToFileURL(saved('d.config', XML)).href],
  ['text after a byte-order mark and a blank line', 'wse2', () => `\ufeff\n<?xml version="1.0"?>${XML}`],
  ['UTF-16 bytes', 'wse2', () => utf16(XML)],
  ['an object', 'object', () => JSON.parse(JSON_TEXT)],
  ['JSON text', 'object', () => JSON_TEXT],
  ['a JSON file in UTF-16', 'object', () => saved('e.json', utf16(`\r\n${JSON_TEXT}`))],
  ['a bare WS-Policy', 'ws-policy', () => '<Policy xmlns="http://www.w3.org/ns/ws-policy"/>'],
])('loadPolicy reads %s', async (_, dialect, source) => {
  const policy = await loadPolicy(source());
  expect(policy.dialect).toBe(dialect);
  expect(Object.isFrozen(policy.endpoints[0]!.operations[0]!.request!.alternatives[0])).toBe(true);
});

test.each<[string, unknown, unknown, string]>([
  ['a missing file', join(folder, 'none.xml'), {}, 'file-unreadable'],
  ['a web address', 'http://127.0.0.1/policy.xml', {}, 'option-invalid'],
  ['no source', undefined, {}, 'option-invalid'],
  ['an unknown option', XML, { ordre: 1 }, 'option-invalid'],
  ['an unknown order', XML, { order: 'first' }, 'option-invalid'],
  ['a name for a file that has none', XML, { name: 'A' }, 'option-invalid'],
  ['a DTD', `<!DOCTYPE a>${XML}`, {}, 'dtd-forbidden'],
  ['JSON beyond the size limit', JSON_TEXT, { limits: { messageBytes: 10 } }, 'limit-exceeded'],
])('loadPolicy refuses %s', async (_, source, options, code) => {
  expect((await failureOf(loadPolicy(source as PolicySource, options as LoadPolicyOptions))).code).toBe(code);
});

test('errors in a JSON file name the file, and do not quote broken text', async () => {
  const broken = await failureOf(loadPolicy(saved('broken.json', '{\n"password": "hunter2",\n}')));
  expect(broken.message).toMatch(/broken\.json:3: .*not valid JSON/);
  expect(broken.message).not.toContain('hunter2');
  expect((await failureOf(loadPolicy(saved('note.json', '// mine\n{}')))).message).toContain('no comments');
  expect((await failureOf(loadPolicy(saved('odd.json', '{"sing": 1}')))).message).toContain('odd.json: policy.sing');
});
