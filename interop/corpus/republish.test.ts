import { readdirSync } from 'node:fs';
import { createSoapServer } from 'soapseal';
import { expect, onTestFinished, test } from 'vitest';
import { contractFromWsdl } from '../../src/transport/contracts.js';
import { openWsdl } from '../../src/transport/discovery.js';
import { corpusFile } from '../support/tools.js';

/** Its policy demands MTOM, so no server can be made for it. */
const UNSERVABLE = /^ehealth-ehbox/;
const names = readdirSync(corpusFile('wsdl'), { recursive: true }).filter(
  (name) => name.endsWith('.wsdl') && !UNSERVABLE.test(name),
);

async function contractAt(source) {
  const { contract } = await contractFromWsdl(await openWsdl(source), {});
  return { ...contract, address: undefined, transport: undefined };
}

test.each(names)('%s keeps its types, operations and policy when it is published in each way', async (name) => {
  const wsdl = corpusFile('wsdl', name);
  const server = await createSoapServer({
    wsdl,
    actions: { none() {} },
    publish: ['get', 'mex', 'request-description'],
  });
  onTestFinished(() => server.close());
  const [http, tcp] = [await server.listen('http://127.0.0.1:0/a'), await server.listen('soap.tcp://127.0.0.1:0/a')];
  const original = await contractAt(wsdl);
  for (const url of [`${http}?wsdl`, `${http}/mex`, tcp]) expect(await contractAt(url), url).toEqual(original);
});
