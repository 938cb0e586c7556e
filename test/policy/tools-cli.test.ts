import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test, vi } from 'vitest';
import { report } from '../../src/cli/command.js';
import { run } from '../../src/cli/policy.js';
import { integrity, subject, token, usage, wse2 } from './wse2-files.js';

const folder = mkdtempSync(join(tmpdir(), 'soapseal-policy-cli-'));
afterAll(() => rmSync(folder, { recursive: true }));

function saved(name: string, content: string): string {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

async function policy(...args: string[]): Promise<{ status: number; stdout: string; stderr: string }> {
  const spies = [process.stdout, process.stderr].map((stream) => vi.spyOn(stream, 'write').mockReturnValue(true));
  const status = await run(args).catch(report);
  const [stdout, stderr] = spies.map((spy) => spy.mock.calls.map(([text]) => text).join(''));
  for (const spy of spies) spy.mockRestore();
  return { status, stdout: stdout!, stderr: stderr! };
}

const NAMESPACES = 'xmlns:wsp="http://www.w3.org/ns/ws-policy" xmlns:t="urn:test"';
const wsPolicy = (name: string, assertions: string): string =>
  saved(name, `<wsp:Policy ${NAMESPACES}>${assertions}</wsp:Policy>`);
const count = (xml: string): number => xml.match(/<wsp:All/g)?.length ?? 0;

function wsdl(ports: Record<string, string>): string {
  const each = (write: (name: string, assertions: string) => string): string =>
    Object.entries(ports)
      .map(([name, assertions]) => write(name, assertions))
      .join('\n');
  return saved(
    `${Object.keys(ports).join('-')}.wsdl`,
    `<definitions xmlns="http://schemas.xmlsoap.org/wsdl/" xmlns:soap="http://schemas.xmlsoap.org/wsdl/soap/" ${NAMESPACES} targetNamespace="urn:test">
<message name="M"/><portType name="T"><operation name="Buy"><input message="t:M"/></operation></portType>
<binding name="B" type="t:T"><soap:binding transport="http://schemas.xmlsoap.org/soap/http"/><operation name="Buy"><soap:operation soapAction="urn:buy"/><input/></operation></binding>
<service name="S">${each((name, assertions) => `<port name="${name}" binding="t:B"><wsp:Policy>${assertions}</wsp:Policy><soap:address location="https://coho.test/${name}"/></port>`)}</service></definitions>`,
  );
}

const BY_PREFIX = saved('prefix.config', wse2(token('username', subject('al'))));
const IMPOSSIBLE = saved(
  'impossible.config',
  wse2(token('username', '', usage('Rejected')) + integrity(token('username'))),
);

test('check passes with warnings, and fails with errors', async () => {
  expect(await policy('check', BY_PREFIX)).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/prefix\.config:3:\d+: warning: .*by prefix/),
  });
  expect(await policy('check', IMPOSSIBLE)).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/impossible\.config:3:\d+: error: /),
  });
  expect(JSON.parse((await policy('check', '--json', IMPOSSIBLE)).stdout)).toMatchObject([
    { severity: 'error', location: { line: 3 } },
  ]);
});

test('check lists the ports of a WSDL that are not usable, and fails only if none is', async () => {
  const listed = expect.stringMatching(/"Odd" is not usable: t:Audit/);
  expect(await policy('check', wsdl({ Plain: '', Odd: '<t:Audit/>' }))).toMatchObject({ status: 0, stdout: listed });
  expect(await policy('check', wsdl({ Odd: '<t:Audit/>' }))).toMatchObject({ status: 1, stdout: listed });
});

test('explain names the operations of a WSDL, and fails on a policy that does not load', async () => {
  expect((await policy('explain', wsdl({ Plain: '' }))).stdout).toContain(
    'Endpoint: Plain at https://coho.test/Plain\n  Operation: Buy',
  );
  expect(await policy('explain', IMPOSSIBLE)).toMatchObject({ status: 1, stdout: '' });
});

test('normalize, merge and intersect print normal forms', async () => {
  const optional = wsPolicy('optional.xml', '<t:A wsp:Optional="true"/>');
  const ignorable = wsPolicy('ignorable.xml', '<t:A/><t:B wsp:Ignorable="true"/>');
  expect(count((await policy('normalize', optional)).stdout)).toBe(2);
  expect(count((await policy('merge', optional, optional)).stdout)).toBe(4);
  expect(count((await policy('intersect', optional, ignorable)).stdout)).toBe(0);
  expect(count((await policy('intersect', optional, ignorable, '--lax')).stdout)).toBe(1);
});

test('normalize takes a WSE file and the port of a WSDL', async () => {
  expect(await policy('normalize', BY_PREFIX)).toMatchObject({
    stdout: expect.stringContaining('UsernameToken'),
    stderr: expect.stringContaining('lost: '),
  });
  const two = wsdl({ Plain: '', Odd: '<t:Audit/>' });
  expect((await policy('normalize', two, '--endpoint', 'Odd', '--action', 'urn:buy')).stdout).toContain('t:Audit');
  expect(await policy('normalize', two, '--endpoint', 'None')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('it has Plain, Odd'),
  });
});

test('convert prints a policy that checks, and its losses apart from it', async () => {
  const { status, stdout, stderr } = await policy('convert', BY_PREFIX);
  expect([status, stderr]).toEqual([0, expect.stringMatching(/^lost: .*starting with "al"/)]);
  expect((await policy('check', saved('converted.xml', stdout))).status).toBe(0);
});

test('convert says when other stacks will not know the suite', async () => {
  const body = { token: { kind: 'x509' }, parts: ['body'] };
  const { stderr } = await policy('convert', saved('sealed.json', JSON.stringify({ sign: body, encrypt: body })));
  expect(stderr).toContain('only soapseal knows this AES-GCM suite');
});

test.each([
  [['frob']],
  [['check', join(folder, 'none')]],
  [['merge', BY_PREFIX]],
  [['merge', '-', '-']],
  [['convert', wsPolicy('empty.xml', '')]],
])('wrong usage %# exits with 2', async (args) => {
  expect(await policy(...args)).toMatchObject({ status: 2, stdout: '' });
});

test.each(['check', 'explain', 'normalize', 'merge', 'intersect', 'convert'])('%s has help', async (name) => {
  expect((await policy(name, '--help')).stdout).toContain(`Usage: soapseal policy ${name}`);
});
