import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, soapseal } from '../support/command.js';
import { testPki } from '../support/pki.js';
import { files, MERLOT, RECEIPT, serve, WSDL_TEXT } from '../transport/fixture.js';
import { projectOf, runNode } from './support.js';

test('the first call of docs/generate.md works as written', async () => {
  const page = readFileSync(join(ROOT, 'docs/generate.md'), 'utf8');
  const block = (language) => new RegExp(`^\`\`\`${language}\n([^]*?)\n\`\`\`$`, 'm').exec(page)[1];
  const { ca, client, server } = testPki();
  const keys = { 'ca.crt': ca.cert, 'client.key': client.key, 'client.crt': client.cert, 'server.crt': server.cert };
  const cwd = projectOf({ ...keys, 'call.ts': block('js') });
  const { url, calls } = await serve({ wsdl: files({ 'a.wsdl': WSDL_TEXT.replaceAll('OrdersSoap', 'Orders') }) });

  const [, ...args] = block('sh').replace('https://winery.example/orders', url).split(' ');
  expect(await soapseal(args, { cwd })).toMatchObject({ status: 0 });
  const compiler = join(ROOT, 'node_modules/typescript/bin/tsc');
  expect(await runNode(cwd, compiler, '--noEmit', 'false')).toEqual({ status: 0, output: '' });
  expect(await runNode(cwd, 'call.js')).toEqual({ status: 0, output: expect.stringContaining(RECEIPT.customer) });
  expect(calls.map(({ input }) => input)).toEqual([MERLOT]);
});
