import { afterAll, expect, test } from 'vitest';
import { scratchFolder } from '../../interop/support/tools.js';
import * as diff from '../../src/cli/diff.js';
import * as inspect from '../../src/cli/inspect.js';
import * as policy from '../../src/cli/policy.js';
import { ACCOUNT, ENCRYPT, order, secured, SIGN } from '../support/messages.js';
import { testPki } from '../support/pki.js';
import { runCommand } from './support.js';

const files = scratchFolder();
afterAll(() => files.remove());

const { ca, server } = testPki();
const signed = files.write(await secured({ sign: SIGN }));
const trust = ['--trust', files.write(ca.cert, 'ca.crt')];
const key = ['--key', files.write(server.key, 'server.key'), '--cert', files.write(server.cert, 'server.crt')];
const demanding = (...parts) => [
  '--policy',
  files.write(JSON.stringify({ version: 1, sign: { ...SIGN, parts } }), 'policy.json'),
];

test('inspect needs no policy or key, and exits 0 whatever it finds', async () => {
  const broken = files.write((await secured({ sign: SIGN })).replace('<o:Card>', '\n<o:Card>'));
  const { status, stdout, stderr } = await runCommand(inspect, broken);
  expect([status, stderr]).toEqual([0, '']);
  expect(stdout).toMatch(/not verification[^]*error: the digest of Body does not match\. It was pretty-printed/);
});

test('inspect --policy lists the requirements, met or not', async () => {
  const met = await runCommand(inspect, ...demanding('body'), ...trust, signed);
  expect(met.stdout).toMatch(/verifier accepts[^]*\[met\] .*Body/);
  expect(met.stdout).not.toContain('UNMET');
  const unmet = await runCommand(
    inspect,
    ...demanding('body', ACCOUNT),
    ...trust,
    '--json',
    '--html',
    files.path('r.html'),
    signed,
  );
  expect(JSON.parse(unmet.stdout)).toMatchObject({
    version: 1,
    policy: { accepted: false, error: { code: 'policy-not-met' } },
  });
  expect(files.read('r.html')).toMatch(/✗ unmet<\/strong><span>[^<]*Account/);
});

test('inspect --policy lists the requirements unjudged, and says why, when the signer is not trusted', async () => {
  expect((await runCommand(inspect, ...demanding('body'), signed)).stdout).toMatch(
    /before it judges the policy: certificate-untrusted[^]*\[\?\] +an X.509 certificate signs the Body \(.*policy\.json:1\)\n/,
  );
});

test('inspect --key decrypts, and --html - prints the page alone', async () => {
  const { stdout } = await runCommand(inspect, ...key, '--html', '-', files.write(await secured({ encrypt: ENCRYPT })));
  expect(stdout).toMatch(/^<!doctype html>[^]*4111[^]*<\/html>\n$/);
});

test.each([
  [2, /names the message itself/, ['--html', signed, signed]],
  [2, /cannot write the page/, ['--html', files.path('no/such.html'), signed]],
  [2, /both need standard output/, ['--html', '-', '--json', signed]],
  [2, /cannot read the message/, [files.path('none.xml')]],
  [1, /cut\.xml:1:\d+: the XML ends early/, [files.write('<a><b>', 'cut.xml')]],
])('inspect exits %i with %s', async (status, message, args) => {
  expect(await runCommand(inspect, ...args)).toEqual({ status, stdout: '', stderr: expect.stringMatching(message) });
});

test('diff exits 0 for the same security and 1 for a difference', async () => {
  expect((await runCommand(diff, signed, files.write(await secured({ sign: SIGN })))).status).toBe(0);
  const { status, stdout } = await runCommand(
    diff,
    signed,
    files.write(await secured({ sign: SIGN, algorithms: { signature: 'rsa-sha1' } })),
  );
  expect(status).toBe(1);
  expect(stdout).toBe(
    '1 difference.\n\nAlgorithms\n  Signature: algorithm\n    ours:   rsa-sha256\n    theirs: rsa-sha1\n',
  );
  expect((await runCommand(diff, '-', '-')).status).toBe(2);
});

test('policy infer prints the policy alone, and its notes on standard error', async () => {
  const { status, stdout, stderr } = await runCommand(policy, 'infer', signed);
  expect([status, JSON.parse(stdout).version]).toEqual([0, 1]);
  expect(stderr).toMatch(/^(note: .*\n)+$/);
  expect(await runCommand(policy, 'infer', files.write(order()))).toMatchObject({ status: 1, stdout: '' });
});
