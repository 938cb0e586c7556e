import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { loadPolicy } from '../../src/policy/load.js';
import { checkPolicy } from '../../src/policy/tools/check.js';
import { convertPolicy } from '../../src/policy/tools/convert.js';
import { explainPolicy } from '../../src/policy/tools/explain.js';
import type { Alternative } from '../../src/requirements/index.js';

const corpus = process.env.SOAPSEAL_CORPUS;
if (!corpus) throw new Error('set SOAPSEAL_CORPUS to the corpus folder');

const files = ['wse2-policy', 'wse3-policy'].flatMap((folder) =>
  readdirSync(join(corpus, folder), { recursive: true, encoding: 'utf8' })
    .filter((name) => /\.(xml|config)$/i.test(name))
    .map((name) => `${folder}/${name}`),
);

/** These depend on .NET classes of their own. */
const REFUSED = new Map([
  ['wse3-policy/NUEVO/wse3policyCache.config', 'TraceAssertion'],
  ['wse3-policy/SolidCP.EnterpriseServer/WsePolicyCache.Config', 'restrictedTraceAssertion'],
  ['wse3-policy/SolidCP.Server/WsePolicyCache.Config', 'usernameAssertion'],
]);

test('the corpus has its twelve WSE files', () => {
  expect(files).toHaveLength(12);
});

test.each(files.filter((file) => !REFUSED.has(file)))('%s loads whole, is explained and converts', async (file) => {
  const policy = await loadPolicy(join(corpus, file));
  const findings = await checkPolicy(join(corpus, file));
  expect(findings.filter(({ severity, text }) => severity === 'error' || /not usable|left out:/.test(text))).toEqual(
    [],
  );
  expect(explainPolicy(policy)).toContain('A client brings');
  for (const { name, uri } of policy.endpoints) {
    const { xml } = await convertPolicy(policy, { endpoint: name ?? uri });
    expect((await loadPolicy(xml)).dialect).toBe('ws-policy');
  }
});

test.each([...REFUSED])('%s is refused, naming %s', async (file, assertion) => {
  await expect(loadPolicy(join(corpus, file))).rejects.toMatchObject({
    code: 'policy-unsupported',
    message: expect.stringContaining(assertion),
    location: { file: join(corpus, file) },
  });
});

test('a file with an assertion of its own loads once that is registered', async () => {
  const assertions = [{ namespace: 'http://schemas.microsoft.com/wse/2005/06/policy', name: 'TraceAssertion' }];
  expect((await loadPolicy(join(corpus, 'wse3-policy/NUEVO/wse3policyCache.config'), { assertions })).dialect).toBe(
    'wse3',
  );
});

describe("Microsoft's samples mean what their pages say", () => {
  const requestOf = async (name: string): Promise<Alternative> =>
    (await loadPolicy(join(corpus, 'wse2-policy/msdn', name))).endpoints[0]!.operations[0]!.request!.alternatives[0]!;

  test('a Teller signs the Body, the Timestamp and the addressing headers', async () => {
    expect(await requestOf('username-role.xml')).toMatchObject({
      tokens: [{ kind: 'username', roles: ['Tellers'] }],
      signatures: [{ parts: [{ kind: 'body' }, { kind: 'timestamp' }, { kind: 'addressing' }] }],
    });
  });

  test("the client's certificate signs the Body and four headers, which must exist", async () => {
    const parts = [{ kind: 'body' }, ...['To', 'Action', 'MessageID', 'From'].map((name) => ({ name }))];
    expect(await requestOf('x509-signed.xml')).toMatchObject({
      tokens: [{ kind: 'x509', subject: { value: 'CN=WSE2QuickStartClient', match: 'exact' } }],
      signatures: [{ parts }],
      required: parts.map((part) => ({ part })),
    });
  });
});
