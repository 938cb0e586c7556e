/** `npm run fuzz` multiplies the rounds of every property test. */
export const rounds = (base) => base * Number(process.env.SOAPSEAL_FUZZ ?? 1);

/** A seeded generator (mulberry32), so that a failure can be repeated. */
export function seeded(seed) {
  const next = () => {
    seed = (seed + 0x6d2b79f5) | 0;
    let mixed = Math.imul(seed ^ (seed >>> 15), 1 | seed);
    mixed = (mixed + Math.imul(mixed ^ (mixed >>> 7), 61 | mixed)) ^ mixed;
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
  const below = (limit) => Math.floor(next() * limit);
  return { below, chance: (odds) => next() < odds, pick: (items) => items[below(items.length)] };
}

/** One to three small edits: bytes flipped, cut, repeated or replaced by one of `pieces`. */
export function mutate(original, random, pieces = ['<', '>', '&', '"', '\0']) {
  let bytes = Buffer.from(original);
  for (let edits = 1 + random.below(3); edits > 0; edits--) {
    const at = random.below(bytes.length);
    const end = Math.min(bytes.length, at + 1 + random.below(12));
    const [from, middle] = random.pick([
      [at + 1, Buffer.from([bytes[at] ^ (1 << random.below(8))])],
      [end, Buffer.alloc(0)],
      [at, bytes.subarray(at, end)],
      [at, Buffer.from(random.pick(pieces))],
      [at + 1, Buffer.from(random.pick(pieces))],
    ]);
    bytes = Buffer.concat([bytes.subarray(0, at), middle, bytes.subarray(from)]);
  }
  return bytes;
}
