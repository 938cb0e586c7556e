import { ParserError } from 'soapseal';
import { expect, test } from 'vitest';
import { resolveLimits } from '../../src/limits.js';
import { DimeReader } from '../../src/transport/dime.js';
import { mutate, rounds, seeded } from '../support/random.js';
import { chunked, record } from './fixture.js';

const LIMITS = resolveLimits({ messageBytes: 500 });

function generate(random) {
  const texts = Array.from({ length: 1 + random.below(3) }, (_, index) => `${index}é`.repeat(1 + random.below(20)));
  const framed = texts.map((data) =>
    random.chance(0.5)
      ? chunked(data, 1 + random.below(30))
      : record({ data, id: 'i'.repeat(random.below(6)), format: 1, type: 'text/xml; charset="utf-8"' }),
  );
  return { texts, stream: Buffer.concat(framed) };
}

/** The messages, then the error or whether a message was left unfinished. */
function outcome(stream, nextSize) {
  const reader = new DimeReader(LIMITS);
  const seen = [];
  try {
    for (let at = 0; at < stream.length;) {
      for (const { bytes } of reader.read(stream.subarray(at, (at += nextSize())))) seen.push(String(bytes));
    }
    return [...seen, reader.midMessage];
  } catch (error) {
    if (!(error instanceof ParserError)) throw error;
    return [...seen, error.message];
  }
}

test('messages come out as they went in, however the stream is cut', () => {
  for (let seed = 0; seed < rounds(300); seed++) {
    const random = seeded(seed);
    const { texts, stream } = generate(random);
    expect(
      outcome(stream, () => 1 + random.below(40)),
      `seed ${seed}`,
    ).toEqual([...texts, false]);
  }
});

test('a damaged stream throws only typed errors, and the same ones however it is cut', () => {
  for (let seed = 0; seed < rounds(2000); seed++) {
    const random = seeded(seed);
    const stream = mutate(generate(random).stream, random, [
      '\0',
      '\x0e',
      '\x09',
      '\x0a\x40',
      '\x7f\x7f\x7f\x7f',
      '"',
      ';',
    ]);
    expect(
      outcome(stream, () => 1 + random.below(20)),
      `seed ${seed}`,
    ).toEqual(outcome(stream, () => stream.length));
  }
});
