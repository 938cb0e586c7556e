import { createPrivateKey } from 'node:crypto';
import { readFileSync, rmSync } from 'node:fs';
import { afterAll, describe, expect, test } from 'vitest';
import { ROOT, soapseal, userFolder } from '../support/command.js';
import { edit, order, ORDER, USERS } from '../support/messages.js';
import { testPki } from '../support/pki.js';

const cwd = userFolder({
  'policy.xml': readFileSync(`${ROOT}/interop/drivers/policies/sign-encrypt.xml`),
  'users.json': Buffer.from(`\ufeff${JSON.stringify(USERS)}`, 'utf16le'),
  'broken.json': '{\n"alice": {"password": "wonderland" "roles": []}}',
  'locked.key': createPrivateKey(testPki().client.key).export({
    type: 'pkcs8',
    format: 'pem',
    cipher: 'aes-256-cbc',
    passphrase: 'changeit',
  }),
});
afterAll(() => rmSync(cwd, { recursive: true }));
const run = (line, input?, env?) => soapseal(line.split(' ').filter(Boolean), { cwd, input, env });
const CLIENT = '--key client.key --cert client.crt';
const signed = (await run(`secure ${CLIENT} envelope.xml`)).stdout;

test('a message secured under a policy file verifies, with the envelope on standard output and the sender on standard error', async () => {
  const { stdout } = await run(`secure --policy policy.xml ${CLIENT} --peer server.crt`, order());
  expect(stdout).not.toContain('Card>4111');
  const result = await run('verify --policy policy.xml --trust ca.crt --key server.key --cert server.crt', stdout);
  expect(result).toMatchObject({
    status: 0,
    stdout: expect.stringContaining(ORDER),
    stderr: expect.stringMatching(/CN=WSE2QuickStartClient[^]*Encrypted: Body/),
  });
});

test('a rejected message gives status 1, its reason, and nothing on standard output', async () => {
  expect(await run('verify --trust ca.crt', edit(signed, 'Card>4111', 'Card>0'))).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringContaining('digest-mismatch'),
  });
  expect(await run('verify --trust ca.crt --now 2050-01-01', signed)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('message-expired'),
  });
  expect(await run('verify', 'not xml')).toMatchObject({ status: 1, stdout: '' });
});

test("a policy refusal is a checklist with the policy's lines", async () => {
  const { status, stderr } = await run('verify --policy policy.xml --trust ca.crt', signed);
  expect(status).toBe(1);
  expect(stderr).toMatch(/\[met\] .*signs the Body.*policy\.xml:18/);
  expect(stderr).toMatch(/\[UNMET\] .*encrypts the Body.*policy\.xml:27/);
});

test('--json gives the verdict either way', async () => {
  expect(JSON.parse((await run('verify --json --trust ca.crt', signed)).stdout)).toMatchObject({
    verified: true,
    identity: { name: 'CN=WSE2QuickStartClient' },
    xml: expect.stringContaining(ORDER),
  });
  const { status, stdout } = await run('verify --json', signed);
  expect([status, JSON.parse(stdout)]).toMatchObject([
    1,
    { verified: false, error: { code: 'certificate-untrusted', fault: 'wsse:FailedAuthentication' } },
  ]);
});

test('--allow and --profile admit legacy algorithms', async () => {
  const { stdout } = await run(`secure ${CLIENT} --profile wse2 envelope.xml`);
  const statuses = await Promise.all(
    ['', '--allow cbc,sha1', '--profile wse2'].map((flags) => run(`verify --trust ca.crt ${flags}`, stdout)),
  );
  expect(statuses.map(({ status }) => status)).toEqual([1, 0, 0]);
});

describe('secrets', () => {
  test('a password comes from the environment, and is checked against a users file as Windows saves it', async () => {
    const { stdout } = await run('secure --user alice envelope.xml', '', { SOAPSEAL_PASSWORD: 'wonderland' });
    expect((await run('verify --users users.json', stdout)).stderr).toMatch(/alice \(username\)\n.*Tellers/);
    expect(await run('secure --user alice envelope.xml')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('SOAPSEAL_PASSWORD'),
    });
  });

  test('so does a passphrase', async () => {
    const line = 'secure --key locked.key --cert client.crt envelope.xml';
    expect((await run(line, '', { SOAPSEAL_KEY_PASSWORD: 'changeit' })).status).toBe(0);
    expect(await run(line)).toMatchObject({ status: 2, stderr: expect.stringContaining('SOAPSEAL_KEY_PASSWORD') });
  });

  test('a broken users file is located, and not quoted', async () => {
    const { status, stderr } = await run('verify --users broken.json', signed);
    expect([status, stderr.includes('broken.json:2'), stderr.includes('wonderland')]).toEqual([2, true, false]);
  });
});

test.each([
  ['', /Usage: soapseal COMMAND/],
  ['sign', /"sign" is not a command/],
  ['secure envelope.xml', /nothing to sign with/],
  ['secure --password x', /Unknown option '--password'/],
  [`secure ${CLIENT} absent.xml`, /cannot read the envelope "absent.xml": no such file/],
  ['secure --key server.key --cert client.crt', /key-mismatch/],
  [`secure ${CLIENT} --key client.key`, /more than once/],
  ['verify --now tomorrow', /--now takes a time/],
  ['verify --direction back envelope.xml', /direction must be/],
  ['verify --trust client.key', /client\.key/],
  ['verify a b', /wrong number of arguments/],
])('"soapseal %s" is wrong usage', async (line, message) => {
  expect(await run(line)).toMatchObject({ status: 2, stdout: '', stderr: expect.stringMatching(message) });
});

test.each(['', 'secure', 'verify', 'inspect', 'diff', 'policy', 'generate', 'vectors', 'demo'])(
  '"soapseal %s --help" explains itself',
  async (name) => {
    expect(await run(`${name} --help`)).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/^Usage: soapseal[^]*Exit status/),
    });
  },
);

test("a message's text cannot drive the terminal", async () => {
  const { stderr } = await run('verify', edit(signed, /Algorithm="[^"]+rsa-sha256/, 'Algorithm="\u009b2J\u202e'));
  expect(stderr).toContain('\\u009b2J\\u202e');
});
