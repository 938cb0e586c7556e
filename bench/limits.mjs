// Shows how time and memory grow with a message, and that a long run keeps memory flat. Usage: npm run bench:limits
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createEnforcer, createVerifier } from '../dist/index.js';
import {
  dense,
  figure,
  heading,
  machine,
  makeKeys,
  median,
  path,
  POLICIES,
  row,
  run,
  securityOf,
  soapseal,
} from './support.mjs';

const MB = 1024 * 1024;
const SOAK = 100_000;

/** In a process of its own, so that the peak is this message's. */
async function verifyOne(keys, protection) {
  const { verify } = await soapseal(keys, POLICIES[protection]);
  const bytes = readFileSync(join(keys, 'message.xml'));
  const before = process.memoryUsage.rss();
  await verify(bytes);
  const peak = process.resourceUsage().maxRSS * 1024 - before;
  console.log(JSON.stringify([await median(1, () => verify(bytes)), peak / MB]));
}

/** Every message is new. The clock moves 50 ms for each, so replay entries expire as they would in service. */
async function soak(keys) {
  let time = Date.now();
  const now = () => new Date(time);
  const enforcer = createEnforcer({ ...(await securityOf(keys, 'client', POLICIES.signed)), now });
  const verifier = createVerifier({ ...(await securityOf(keys, 'server', POLICIES.signed)), now });
  const envelope = dense(2);
  const samples = [];
  for (let count = 1; count <= SOAK; count++, time += 50) {
    await verifier.verify((await enforcer.secure(envelope)).bytes);
    if (count % (SOAK / 5) !== 0) continue;
    globalThis.gc();
    const { heapUsed, rss } = process.memoryUsage();
    samples.push([count, heapUsed / MB, rss / MB]);
  }
  console.log(JSON.stringify(samples));
}

async function measure() {
  const keys = makeKeys();
  const child = (...args) =>
    JSON.parse(run(process.execPath, ['--max-old-space-size=128', '--expose-gc', path('bench/limits.mjs'), ...args]));
  heading(`${machine()}. Verifying under --max-old-space-size=128`, [
    'Message',
    'MB',
    'ms',
    'ms for each MB',
    'Peak growth of RSS, MB',
  ]);
  for (const [protection, policy] of Object.entries(POLICIES)) {
    const { secure } = await soapseal(keys, policy);
    for (const size of [1, 2, 5, 10]) {
      writeFileSync(join(keys, 'message.xml'), await secure(dense(size * 1024)));
      const [time, peak] = child('verify', keys, protection);
      row([protection, size, ...[time, time / size, peak].map(figure)]);
    }
  }
  heading('Securing and verifying 2 KB messages, with replay detection', ['Messages', 'Heap, MB', 'RSS, MB']);
  for (const [count, ...sizes] of child('soak', keys)) row([count, ...sizes.map(figure)]);
}

const [task, ...args] = process.argv.slice(2);
await { verify: verifyOne, soak, all: measure }[task ?? 'all'](...args);
