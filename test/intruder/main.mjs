// The command line of `npm run intruder`, which docs/intruder.md describes.
import { fork } from 'node:child_process';
import { resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';

import { search } from './search.mjs';
import { Tally } from './tally.mjs';
import { unwarned } from './warnings.mjs';

const TEXTS = ['dist', 'policy', 'shard'];
const NUMBERS = ['seed', 'messages', 'attempts', 'round', 'jobs', 'examples'];
const { values: flags } = parseArgs({
  options: {
    ...Object.fromEntries([...TEXTS, ...NUMBERS].map((name) => [name, { type: 'string' }])),
    strict: { type: 'boolean' },
    warnings: { type: 'boolean' },
    verbose: { type: 'boolean' },
  },
});
for (const name of NUMBERS.filter((each) => each in flags)) {
  if (!/^\d+$/.test(flags[name])) throw new Error(`--${name} takes a whole number`);
  flags[name] = Number(flags[name]);
}
const { dist = fileURLToPath(new URL('../../dist', import.meta.url)), jobs = 1 } = flags;
const messages = flags.messages ?? (flags.round === undefined ? 100_000 : Number.MAX_SAFE_INTEGER);
const corpus = process.env.SOAPSEAL_CORPUS;

function runShard(index) {
  const own = ['--jobs', '1', '--shard', `${index + 1}/${jobs}`, '--messages', String(Math.ceil(messages / jobs))];
  const child = fork(fileURLToPath(import.meta.url), [...process.argv.slice(2), ...own], { serialization: 'advanced' });
  return new Promise((done, fail) => {
    child.on('message', done).on('close', () => fail(new Error(`job ${index + 1} ended without a result`)));
  });
}

async function run() {
  if (jobs > 1) {
    const tallies = await Promise.all(Array.from({ length: jobs }, (_, index) => runShard(index)));
    return tallies.reduce((sum, each) => sum.merge(each), new Tally());
  }
  const [index, count] = (flags.shard ?? '1/1').split('/').map(Number);
  if (!(index >= 1 && index <= count)) throw new Error('--shard takes a part and a count, such as 2/4');
  const lib = await import(pathToFileURL(resolve(dist, 'index.js')));
  return search(lib, { ...flags, messages, corpus, shard: [index - 1, count] });
}

// Most messages end in an error, whose stack nobody reads.
if (!flags.verbose) Error.stackTraceLimit = 0;

const tally = await run();
if (process.send) process.send({ ...tally }, () => process.disconnect());
else {
  const silent = flags.warnings ? unwarned(tally, dist) : [];
  console.log([...tally.describeFindings(flags), ...silent, ...tally.summarize(flags)].join('\n'));
  if (!corpus) console.log("The corpus's policies were left out, because SOAPSEAL_CORPUS is not set.");
  console.log(`Time: ${process.uptime().toFixed(0)} s`);
  process.exitCode = tally.findings.size + silent.length > 0 || tally.messages === 0 ? 1 : 0;
}
