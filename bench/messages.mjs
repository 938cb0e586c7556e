// Times securing and verifying beside the other stacks. Usage: npm run bench [-- SECONDS [FILTER]]
import { startPeers } from './peers.mjs';
import {
  base64,
  dense,
  figure,
  heading,
  machine,
  makeKeys,
  median,
  POLICIES,
  pretty,
  row,
  soapseal,
} from './support.mjs';

const seconds = Number(process.argv[2] ?? 2);
const filter = new RegExp(process.argv[3] ?? '');
const MESSAGES = Object.entries({
  '2 KB': dense(2),
  '100 KB': dense(100),
  '1 MB': dense(1024),
  '10 MB': dense(10 * 1024),
  '1 MB pretty-printed': pretty(1024),
  '1 MB base64': base64(1024),
}).filter(([name]) => filter.test(name));

const keys = makeKeys();
const { peers, floor, stop } = startPeers(keys, seconds);
const pair = (times) => (times.length > 0 ? times.map(figure).join(' / ') : 'n/a');
const shortfalls = [];
console.log(`${machine()}. Medians in ms over ${seconds} s after ${seconds} s of warm-up, as secure / verify.`);

for (const [protection, policy] of Object.entries(POLICIES)) {
  const encrypted = policy.encrypt !== undefined;
  const { secure, verify } = await soapseal(keys, policy);
  // The JVM compiles small-message paths only after many thousands of calls, so both sides get an unreported round.
  const [, small] = MESSAGES[0];
  for (let round = 0; round < 2; round++) await peers.WSS4J(small, encrypted);
  await median(seconds, async () => verify(await secure(small)));

  heading(`Messages that are ${protection}`, [
    'Message',
    'soapseal',
    ...Object.keys(peers),
    'Floor',
    'WSS4J ÷ soapseal',
  ]);
  for (const [name, bytes] of MESSAGES) {
    const secured = await secure(bytes);
    const ours = [await median(seconds, () => secure(bytes)), await median(seconds, () => verify(secured))];
    const theirs = {};
    for (const [peer, measure] of Object.entries(peers)) {
      theirs[peer] = await measure(bytes, encrypted);
      const needed = peer === 'WSS4J' && bytes.length >= 100 * 1024 ? 2 : 1;
      if (theirs[peer].some((time, index) => time / ours[index] <= needed))
        shortfalls.push(`${name}, ${protection}, against ${peer}`);
    }
    const ratios = theirs.WSS4J.map((time, index) => (time / ours[index]).toFixed(1)).join(' / ');
    row([name, pair(ours), ...Object.values(theirs).map(pair), pair(await floor(bytes, encrypted)), ratios]);
  }
}
stop();
console.log(
  shortfalls.length > 0
    ? `\nShort of the target: ${shortfalls.join('; ')}.`
    : "\nAhead of every peer in every cell, and twice WSS4J's speed from 100 KB up.",
);
