import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, it } from 'vitest';
import { Codec, contractOf, type Contract } from '../../src/codec/index.js';
import { loadWsdl } from '../../src/wsdl/index.js';
import { parseXml } from '../../src/xml/index.js';
import { binding, definitions, PORT_TYPE, service, TYPES } from '../wsdl/support.js';
import { envelopeFrom, envelopeOf } from './support.js';

const O = 'xmlns="urn:coho:orders"';
const RECEIPT = `<Receipt ${O}><total>1.10</total><number>7</number></Receipt>`;
const load = (content: string) => loadWsdl({ bytes: definitions(TYPES + content) });
let contract: Contract;
let codec: Codec;

beforeAll(async () => {
  contract = contractOf(await loadWsdl({ bytes: readFileSync(new URL('../generate/orders.wsdl', import.meta.url)) }));
  codec = new Codec(contract);
});

describe('messages', () => {
  it('writes the declared headers that are given, and refuses others', () => {
    const { output } = codec.operation('PlaceOrder');
    const receipt = { number: 7n, total: '1' };
    expect(String(codec.encode(output!, receipt, { Quota: 3 }).headers)).toBe(
      '<ns1:Quota xmlns:ns1="urn:coho:orders">3</ns1:Quota>',
    );
    expect(codec.encode(output!, receipt).headers).toBeUndefined();
    expect(() => codec.encode(output!, receipt, { Tenant: 'a' })).toThrow('headers: the property "Tenant" is unknown');
  });

  it('reads the declared headers that are meant for it', () => {
    const headers = `<Other/><Quota ${O} e:actor="urn:else">1</Quota><Quota ${O} e:mustUnderstand="1">3</Quota>`;
    expect(codec.decodeReply(codec.operation('PlaceOrder'), envelopeOf(RECEIPT, headers))).toEqual({
      value: { number: 7n, total: '1.10' },
      headers: { Quota: 3 },
    });
  });

  it('refuses a second copy of a header or of the body element', () => {
    const operation = codec.operation('PlaceOrder');
    expect(() => codec.decodeReply(operation, envelopeOf(RECEIPT, `<Quota ${O}>1</Quota>`.repeat(2)))).toThrow(
      'no further',
    );
    expect(() => codec.decodeReply(operation, envelopeOf(RECEIPT + RECEIPT))).toThrow('no further');
  });

  it('types a declared fault, and leaves any other untyped', () => {
    const operation = codec.operation('PlaceOrder');
    const decode = (xml: unknown) => codec.decodeFault(operation, parseXml(`<detail><trace/>${xml}</detail>`).root);
    expect(decode(codec.encodeFault(operation, 'SoldOut', { sku: 1n }).detail)).toEqual({
      faultName: 'SoldOut',
      detail: { sku: 1n },
    });
    expect([decode(''), decode(`<SoldOut ${O}/>`)]).toEqual([undefined, undefined]);
    expect(() => codec.encodeFault(operation, 'Nope', {})).toThrow('has no fault "Nope"; it has "SoldOut"');
  });

  it.each([
    ['no part', '', undefined, []],
    [
      'two parts',
      '<w:part name="p" element="t:v"/><w:part name="q" type="xs:boolean"/>',
      { v: 1, q: true },
      ['v', 'q'],
    ],
  ])('carries a message of %s', async (_, parts, value, names) => {
    const own = new Codec(contractOf(await load(PORT_TYPE.replace(/<w:part[^>]*>/, parts) + binding())));
    const envelope = envelopeFrom(own.encode(own.operation('Op').input, value));
    expect(envelope.body.children.map(({ name }) => name)).toEqual(names);
    expect(own.decodeRequest(own.operation('Op'), envelope).value).toEqual(value);
  });
});

describe('contracts', () => {
  it('refuses a later version and an unknown operation', () => {
    expect(() => new Codec({ ...contract, version: 2 as 1 })).toThrow('upgrade soapseal');
    expect(() => codec.operation('constructor')).toThrow('it has "PlaceOrder", "Cancel"');
  });

  it('takes the first usable port, or the one that is named', async () => {
    const wsdl = await load(
      PORT_TYPE + binding('Rpc', { style: 'rpc' }) + binding('A') + binding('B') + service('Rpc', 'A', 'B'),
    );
    expect([undefined, 'Port2', 'B'].map((name) => contractOf(wsdl, name).name)).toEqual(['A', 'B', 'B']);
    expect(() => contractOf(wsdl, 'Rpc')).toThrow('RPC/literal');
    expect(() => contractOf(wsdl, 'Nope')).toThrow('it has "Port0", "Port1", "Port2"');
  });

  it("knows WSE's TCP transport", async () => {
    const tcp = binding().replace(
      'http://schemas.xmlsoap.org/soap/http',
      'http://schemas.microsoft.com/wse/2003/06/tcp',
    );
    expect(contractOf(await load(PORT_TYPE + tcp)).transport).toBe('tcp');
  });

  it('leaves out an operation that the service starts', async () => {
    const solicit = PORT_TYPE.replace(/(<w:input[^>]*>)(<w:output[^>]*>)/, '$2$1');
    expect(contractOf(await load(solicit + binding())).operations).toEqual([]);
  });
});
