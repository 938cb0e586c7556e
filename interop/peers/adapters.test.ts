import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { execute, ROOT, soapseal } from '../../test/support/command.js';

const SAMPLE = ['signature/xmlsec1', 'signature/body-changed', 'wrapping/body-in-header', 'saml/bearer'];

test.each(['wss4j', 'zeep', 'xml-crypto.mjs'])(
  'the %s adapter keeps a missing check apart from a wrong verdict',
  async (name) => {
    const selection = SAMPLE.flatMap((id) => ['--only', id]);
    const args = [
      'vectors',
      'run',
      '--json',
      '--timeout',
      '180',
      '--against',
      `interop/adapters/${name}`,
      ...selection,
    ];
    const { status, stdout } = await soapseal(args, { cwd: ROOT });
    expect(JSON.parse(stdout).results.map(({ outcome }) => outcome)).toEqual([
      'pass',
      'pass',
      'not-offered',
      'unsupported',
    ]);
    expect(status).toBe(0);
  },
);

test('no adapter breaks down on any vector, and the docs show the matrix as it is measured', async () => {
  const { status, stdout } = await execute(process.execPath, [join(ROOT, 'interop/adapters/matrix.mjs')]);
  expect(status).toBe(0);
  expect(stdout).not.toContain('`error`');
  expect(readFileSync(join(ROOT, 'docs/vectors.md'), 'utf8')).toContain(`<!-- matrix -->\n${stdout}<!-- end -->`);
});
