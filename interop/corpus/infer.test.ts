import { readFileSync } from 'node:fs';
import { afterAll, describe, expect, test } from 'vitest';
import * as diff from '../../src/cli/diff.js';
import * as infer from '../../src/cli/policy-infer.js';
import * as secure from '../../src/cli/secure.js';
import * as verify from '../../src/cli/verify.js';
import { codesOf, confirmedCause, inspected, runCommand, withoutSecurity } from '../../test/diagnose/support.js';
import { testPki } from '../../test/support/pki.js';
import { corpusFile, corpusTable, scratchFolder } from '../support/tools.js';

const files = scratchFolder();
afterAll(() => files.remove());

const { ca, client } = testPki();
const keys = ['--key', files.write(client.key, 'client.key'), '--cert', files.write(client.cert, 'client.crt')];
const trust = ['--trust', files.write(ca.cert, 'ca.crt'), '--peer', files.path('client.crt')];
const peers = [readFileSync(corpusFile('messages', 'wcf', 'server_public.pem'))];
const rows = corpusTable('messages', 'VERDICTS.tsv').map((row) => [row.file, row]);

describe.each(rows)('%s', (name, row) => {
  const file = corpusFile('messages', name);
  const sample = readFileSync(file);

  test('inspect agrees with xmlsec1 on the signature and each reference', async () => {
    const inspection = await inspected(sample, { peers });
    const [signature] = inspection.signatures;
    const matching = signature.references.filter(({ status }) => status === 'matches');
    expect(`${matching.length}/${signature.references.length}`).toBe(row.references_ok);
    expect(signature).toMatchObject({ algorithm: { name: row.signature }, value: { status: 'matches' } });
    expect(inspection.soapVersion).toBe(row.soap);
    expect(inspection.timestamps[0]?.created ?? '-').toBe(row.timestamp_created);
    expect(new Date(inspection.tokens[0].certificates[0].notAfter)).toEqual(new Date(row.cert_not_after));
    expect(codesOf(inspection, 'error')).toEqual([]);
  });

  test('infer, then secure with our own keys, leaves diff nothing to find', async () => {
    const inferred = await runCommand(infer, file);
    const policy = ['--policy', files.write(inferred.stdout, 'policy.json')];
    const secured = await runCommand(secure, ...policy, ...keys, files.write(withoutSecurity(sample)));
    expect(secured).toMatchObject({ status: 0, stderr: '' });
    const ours = files.write(secured.stdout);
    const compared = await runCommand(diff, '--json', ours, file);
    expect(JSON.parse(compared.stdout).differences).toEqual([]);
    expect(compared.status).toBe(0);
    expect((await runCommand(verify, ...policy, ...trust, ours)).status).toBe(0);
  });
});

test('diff tells the messages of two providers apart, and not two messages of one', async () => {
  const status = async (...names) =>
    (await runCommand(diff, ...names.map((name) => corpusFile('messages', name)))).status;
  expect(await status('nordea/dfl.xml', 'nordea/rc.xml')).toBe(0);
  expect(await status('nordea/dfl.xml', 'wcf/response.xml')).toBe(1);
  expect(await status('cz-eet-response/response_1.xml', 'samlink/rc.xml')).toBe(1);
});

test("a prefix list that is cut from Rampart's message is found again", async () => {
  const sample = readFileSync(corpusFile('messages', 'axis2-rampart', 'req06.xml'), 'utf8');
  const { signatures } = await inspected(sample.replace('PrefixList="wsse wsa soapenv"', 'PrefixList=""'));
  const cause = confirmedCause(signatures[0].references[1]);
  expect(cause.cause).toBe('prefix-list');
  expect(/"(.*)"/.exec(cause.explanation)[1].split(' ').sort()).toEqual(['soapenv', 'wsa', 'wsse']);
});
