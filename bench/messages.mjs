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

const seconds = Number(process.argv[2] ?? 0.5);
/** A run on a message of a megabyte or more takes many times as long. */
const roundsFor = (bytes) => (bytes.length < 2 ** 20 ? 7 : 3);
const WARM_UP_SECONDS = 30;
const filter = new RegExp(process.argv[3] ?? '');
const MESSAGES = Object.entries({
  '2 KB': dense(2),
  '100 KB': dense(100),
  '1 MB': dense(1024),
  '10 MB': dense(10 * 1024),
  '1 MB pretty-printed': pretty(1024),
  '1 MB base64': base64(1024),
}).filter(([name]) => filter.test(name));

/** The stacks take turns, so that a shared machine's slow spells fall on all of them. */
async function bestOfRounds(stacks, bytes, encrypted) {
  const best = {};
  for (let round = 0; round < roundsFor(bytes); round++) {
    for (const [name, measure] of Object.entries(stacks)) {
      best[name] = (await measure(bytes, encrypted)).map((time, index) => Math.min(time, best[name]?.[index] ?? time));
    }
  }
  return best;
}

const keys = makeKeys();
const { peers, floor, stop } = startPeers(keys, seconds);
const pair = (times) => (times.length > 0 ? times.map(figure).join(' / ') : 'n/a');
const shortfalls = [];
console.log(
  `${machine()}. In ms, as secure / verify: the best of several medians, each over ${seconds} s after as much warm-up.`,
);

for (const [protection, policy] of Object.entries(POLICIES)) {
  const encrypted = policy.encrypt !== undefined;
  const { secure, verify } = await soapseal(keys, policy);
  // The JVM compiles its paths only after many thousands of calls, so both sides get a long unreported run.
  const small = dense(2);
  for (const end = Date.now() + WARM_UP_SECONDS * 1000; Date.now() < end;) await peers.WSS4J(small, encrypted);
  await median(WARM_UP_SECONDS / 10, async () => verify(await secure(small)));

  async function own(bytes) {
    const secured = await secure(bytes);
    return [await median(seconds, () => secure(bytes)), await median(seconds, () => verify(secured))];
  }

  heading(`Messages that are ${protection}`, [
    'Message',
    'soapseal',
    ...Object.keys(peers),
    'Floor',
    'WSS4J ÷ soapseal',
  ]);
  for (const [name, bytes] of MESSAGES) {
    const best = await bestOfRounds({ ours: own, ...peers, floor }, bytes, encrypted);
    const leads = (peer) => best[peer].map((time, index) => time / best.ours[index]);
    for (const peer of Object.keys(peers)) {
      const needed = peer === 'WSS4J' && bytes.length >= 100 * 1024 ? 2 : 1;
      if (leads(peer).some((lead) => lead <= needed)) shortfalls.push(`${name}, ${protection}, against ${peer}`);
    }
    row([
      name,
      ...Object.values(best).map(pair),
      leads('WSS4J')
        .map((lead) => lead.toFixed(1))
        .join(' / '),
    ]);
  }
}
stop();
console.log(
  shortfalls.length > 0
    ? `\nShort of the target: ${shortfalls.join('; ')}.`
    : "\nAhead of every peer in every cell, and twice WSS4J's speed from 100 KB up.",
);
