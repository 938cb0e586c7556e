// Times whole runs of the command. Usage: npm run bench:start
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { dense, figure, heading, machine, makeKeys, path, percentile, row, run } from './support.mjs';

// Node reads this file at every start, which can take longer than all the rest.
delete process.env.NODE_EXTRA_CA_CERTS;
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
const runs = Object.entries({
  'Node with an empty program': ['-e', ''],
  '`soapseal --help`': [main, '--help'],
  '`soapseal secure`': secure,
  '`soapseal secure` with a WSE policy': [...secure, ...policy],
  '`soapseal verify` with that policy': [...verify, ...policy],
  "`import 'soapseal'`": [path('dist/index.js')],
}).map(([name, args]) => ({ name, args, times: [] }));
// The runs take turns, so that a shared machine's slow spells fall on all of them.
for (let round = 0; round < 41; round++) {
  for (const { args, times } of runs) {
    const start = performance.now();
    run(process.execPath, args);
    times.push(performance.now() - start);
  }
}
for (const { name, times } of runs) row([name, figure(percentile(times, 0.5))]);
