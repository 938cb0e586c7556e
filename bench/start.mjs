// Times whole runs of the command. Usage: npm run bench:start
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { dense, figure, heading, machine, makeKeys, median, path, row, run } from './support.mjs';

const keys = makeKeys();
const file = (name) => join(keys, name);
const main = path('dist/cli/main.js');
const policy = ['--policy', path('interop/drivers/policies/sign-encrypt.xml')];
const secure = [
  main,
  'secure',
  '--key',
  file('client.key'),
  '--cert',
  file('client.crt'),
  '--peer',
  file('server.crt'),
  file('in.xml'),
];
const verify = [
  main,
  'verify',
  '--trust',
  file('ca.crt'),
  '--key',
  file('server.key'),
  '--cert',
  file('server.crt'),
  file('out.xml'),
];
writeFileSync(file('in.xml'), dense(2));
writeFileSync(file('out.xml'), run(process.execPath, [...secure, ...policy]));

heading(`${machine()}. Median ms from start to exit, on a 2 KB message`, ['Run', 'ms']);
for (const [name, args] of Object.entries({
  'Node with an empty program': ['-e', ''],
  '`soapseal --help`': [main, '--help'],
  '`soapseal secure`': secure,
  '`soapseal secure` with a WSE policy': [...secure, ...policy],
  '`soapseal verify` with that policy': [...verify, ...policy],
  "`import 'soapseal'`": [path('dist/index.js')],
})) {
  row([name, figure(await median(2, () => run(process.execPath, args)))]);
}
