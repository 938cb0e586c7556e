import { readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { inspect } from 'node:util';
import { describe, expect, it } from 'vitest';
import { contractsOf } from '../../src/codec/from-wsdl.js';
import { Codec, contractOf, endpointsOf } from '../../src/codec/index.js';
import { generateClient } from '../../src/generate/generate.js';
import { loadWsdl, type Wsdl } from '../../src/wsdl/index.js';
import { selfContained } from '../../src/xml/index.js';
import { Samples } from '../../test/codec/samples.js';
import { envelopeFrom } from '../../test/codec/support.js';
import { compile, projectOf } from '../../test/generate/support.js';
import { seeded } from '../../test/support/random.js';
import { folderOf } from '../../test/wsdl/support.js';
import { corpusFile, corpusTable } from '../support/tools.js';
import { validate, writeSchemas } from '../support/xml-schemas.js';

const ENTRIES: string[] = corpusTable('wsdl', 'INDEX.tsv').map(({ entry }) => entry);

/** The services whose schemas libxml2 refuses, and its reason. */
const UNLOADABLE = new Map([
  ['asmx-installer', /XMLSchema\}schema' does not resolve/],
  ['netsuite/wsdl/strict', /namespace .urn:core_2013_2/],
]);

function load(entry: string): Promise<Wsdl> {
  const location = corpusFile('wsdl', entry);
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

function sampleCalls(wsdl: Wsdl, className: string, module: string): string {
  const contract = contractsOf(wsdl, endpointsOf(wsdl)).contracts[0]!;
  const samples = new Samples(contract, seeded(2));
  const calls = contract.operations.map(({ name, input }) => {
    const value = inspect(samples.body(input), { depth: null }).replace(/<Buffer[^>]*>/g, 'new Uint8Array()');
    return `await client[${JSON.stringify(name)}](${value});`;
  });
  return [`import { ${className} } from '${module}';`, `const client = new ${className}();`, ...calls].join('\n');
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
  it('has 23 services, and libxml2 loads the schemas of 21', () => {
    expect([ENTRIES.length, ENTRIES.filter((entry) => !UNLOADABLE.has(dirname(entry))).length]).toEqual([23, 21]);
  });

  it('generates code that compiles under strict, and whose types accept the sample requests', async () => {
    const files: Record<string, string> = {};
    for (const [index, entry] of ENTRIES.entries()) {
      const wsdl = await load(entry);
      const { code, classes } = await generateClient(wsdl);
      files[`service${index}.ts`] = code;
      files[`calls${index}.ts`] = sampleCalls(wsdl, classes[0]!, `./service${index}.js`);
    }
    expect(await compile(projectOf(files))).toEqual({ status: 0, output: '' });
  });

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
