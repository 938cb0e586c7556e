import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { Codec, contractOf } from '../../src/codec/index.js';
import { ParserError } from '../../src/errors.js';
import { parseEnvelope, writeEnvelope } from '../../src/soap/index.js';
import { loadWsdl } from '../../src/wsdl/index.js';
import { rounds, seeded } from '../support/random.js';
import { mutateXml } from './mutations.js';
import { Samples } from './samples.js';
import { envelopeFrom } from './support.js';

it('a changed message is refused with a ParserError, or gives a value that can be sent again', async () => {
  const contract = contractOf(
    await loadWsdl({ bytes: readFileSync(new URL('../generate/orders.wsdl', import.meta.url)) }),
  );
  const codec = new Codec(contract);
  const operation = codec.operation('PlaceOrder');
  const { input } = operation;
  const outcomes = new Set<string>();
  for (let seed = 0; seed < rounds(500); seed++) {
    const random = seeded(seed);
    const samples = new Samples(contract, random);
    const { body, headers } = codec.encode(input, samples.body(input), samples.fields(input.headers));
    const xml = mutateXml(String(writeEnvelope('1.1', body, headers)), random);
    let decoded;
    try {
      decoded = codec.decodeRequest(operation, parseEnvelope(xml));
    } catch (error) {
      expect(error, `seed ${seed}`).toBeInstanceOf(ParserError);
      outcomes.add((error as ParserError).code);
      continue;
    }
    const again = codec.decodeRequest(operation, envelopeFrom(codec.encode(input, decoded.value, decoded.headers)));
    expect(again, `seed ${seed}`).toMatchObject({
      headers: decoded.headers,
      value: { item: (decoded.value as { item: unknown }).item },
    });
    outcomes.add('decoded');
  }
  expect([...outcomes]).toEqual(expect.arrayContaining(['decoded', 'value-invalid']));
});
