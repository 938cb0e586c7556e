import { readFileSync } from 'node:fs';
import { runInNewContext } from 'node:vm';
import { expect, it } from 'vitest';
import { Codec, type Contract } from '../../src/codec/index.js';
import { SoapSealError } from '../../src/errors.js';
import { generateClient } from '../../src/generate/generate.js';
import { loadWsdl } from '../../src/wsdl/index.js';
import { mutateXml } from '../codec/mutations.js';
import { envelopeOf } from '../codec/support.js';
import { rounds, seeded } from '../support/random.js';
import { ORDERS_WSDL } from './support.js';

const ORDER = { item: [{ $type: 'Wine', sku: 1n, price: { $value: '1' }, colour: 'red', years: [1] }], pickup: 'P1D' };
const REQUEST = `<PlaceOrder xmlns="urn:coho:orders"><item xsi:type="Wine" sku="1"><price>1</price><colour>red</colour>
  <years>1</years></item><pickup>P1D</pickup></PlaceOrder>`;

function contractsIn(code: string): Contract[] {
  const module = { exports: {} };
  runInNewContext(code, { module, require: () => ({ SoapClient: Object }) });
  return Object.values<unknown>(module.exports).filter((value) => typeof value === 'object') as Contract[];
}

it('a changed WSDL gives a typed error, or code that runs and whose codec throws only typed errors', async () => {
  const original = readFileSync(ORDERS_WSDL, 'utf8');
  let generated = 0;
  for (let seed = 0; seed < rounds(300); seed++) {
    const random = seeded(seed);
    const attempt = async (action: () => unknown): Promise<void> => {
      try {
        await action();
      } catch (error) {
        expect(error, `seed ${seed}`).toBeInstanceOf(SoapSealError);
        expect((error as SoapSealError).code, `seed ${seed}: ${error}`).not.toBe('option-invalid');
      }
    };
    await attempt(async () => {
      const bytes = mutateXml(random.chance(0.5) ? original : mutateXml(original, random), random);
      const { code } = await generateClient(await loadWsdl({ bytes }), { language: 'cjs' });
      generated++;
      for (const contract of contractsIn(code)) {
        const codec = new Codec(contract);
        for (const operation of contract.operations) {
          await attempt(() => codec.encode(operation.input, ORDER));
          await attempt(() => codec.decodeRequest(operation, envelopeOf(REQUEST)));
        }
      }
    });
  }
  expect(generated).toBeGreaterThan(rounds(30));
});
