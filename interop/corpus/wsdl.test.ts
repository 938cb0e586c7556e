import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { Codec, contractOf, endpointsOf } from '../../src/codec/index.js';
import { loadWsdl, type Wsdl } from '../../src/wsdl/index.js';
import { selfContained } from '../../src/xml/index.js';
import { Samples, seeded } from '../../test/codec/samples.js';
import { envelopeFrom } from '../../test/codec/support.js';
import { folderOf } from '../../test/wsdl/support.js';
import { validate, writeSchemas } from '../support/xml-schemas.js';

if (!process.env.SOAPSEAL_CORPUS) throw new Error('set SOAPSEAL_CORPUS to the corpus folder');
const CORPUS = join(process.env.SOAPSEAL_CORPUS, 'wsdl');
const ENTRIES = readFileSync(join(CORPUS, 'INDEX.tsv'), 'utf8')
  .trim()
  .split('\n')
  .slice(1)
  .map((row) => row.split('\t')[0]!);

/** The services whose schemas libxml2 refuses, and its reason. */
const UNLOADABLE = new Map([
  ['asmx-installer', /XMLSchema\}schema' does not resolve/],
  ['netsuite/wsdl/strict', /namespace .urn:core_2013_2/],
]);

function load(entry: string): Promise<Wsdl> {
  const location = join(CORPUS, entry);
  const fetch = (url: string): never => expect.unreachable(`${url} should have been found beside the WSDL`);
  return loadWsdl({ bytes: readFileSync(location), location }, { fetch });
}

/** The body and header elements of random requests and replies for every operation. Each must decode again. */
function sampleElements(wsdl: Wsdl): string[] {
  const elements: string[] = [];
  for (const { port, binding } of endpointsOf(wsdl)) {
    const contract = contractOf(wsdl, port ?? binding);
    const codec = new Codec(contract);
    const samples = new Samples(contract, seeded(1));
    for (const operation of contract.operations) {
      const { input, output } = operation;
      for (const message of output ? [input, input, input, output] : [input, input, input]) {
        const sent = { value: samples.body(message), headers: samples.fields(message.headers) };
        const envelope = envelopeFrom(codec.encode(message, sent.value, sent.headers));
        const received =
          message === input ? codec.decodeRequest(operation, envelope) : codec.decodeReply(operation, envelope);
        const again = envelopeFrom(codec.encode(message, received.value, received.headers));
        expect(withoutWildcards(received)).toEqual(withoutWildcards(sent));
        elements.push(
          ...[envelope, again].flatMap(({ headers, body }) =>
            [...headers, ...body.children].map((each) => String(selfContained(each))),
          ),
        );
      }
    }
  }
  return [...new Set(elements)];
}

/** Decoded wildcard content also declares the namespaces that were in scope. */
function withoutWildcards(value: unknown): unknown {
  return JSON.parse(
    JSON.stringify(value, (_, item) => {
      if (typeof item === 'bigint') return `${item}n`;
      return typeof item === 'string' && item.startsWith('<sample') ? '<sample/>' : item;
    }),
  );
}

describe('the WSDL corpus', () => {
  it.each(ENTRIES)('%s: sample messages meet its schemas', async (entry) => {
    const wsdl = await load(entry);
    expect(wsdl.skipped).toEqual([]);
    const elements = sampleElements(wsdl);
    const folder = folderOf();
    writeSchemas(wsdl, folder);
    const refusal = UNLOADABLE.get(dirname(entry));
    const expected = {
      loaded: !refusal,
      errors: refusal ? expect.arrayContaining([expect.stringMatching(refusal)]) : [],
    };
    expect(elements.length).toBeGreaterThan(0);
    expect(validate(folder, elements)).toEqual(expected);
  });
});
