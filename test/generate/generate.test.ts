import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { RESERVED_METHODS } from '../../src/generate/client.js';
import { generateClient, type GenerateOptions } from '../../src/generate/generate.js';
import { SoapClient } from '../../src/transport/client.js';
import { loadWsdl } from '../../src/wsdl/index.js';
import { escapeAttribute } from '../../src/xml/index.js';
import { complex, element, sequence } from '../codec/support.js';
import { binding, definitions, PORT_TYPE, schema, service, TYPES } from '../wsdl/support.js';
import { compile, ORDERS_WSDL, projectOf, runNode } from './support.js';

const ORDERS = readFileSync(ORDERS_WSDL, 'utf8');
const generate = async (bytes: string, options?: GenerateOptions) => generateClient(await loadWsdl({ bytes }), options);
const withBindings = (content: string) => generate(definitions(TYPES + PORT_TYPE + content));
const withSchema = (content: string) =>
  generate(definitions(`<w:types>${schema(content)}</w:types>${PORT_TYPE}${binding()}`));

const HOSTILE = '*/ \'"`${process.exit(9)}\\ \n\u2028\u202e @ts-nocheck process.exit(9); /*';

function hostileWsdl(): string {
  const text = escapeAttribute(HOSTILE);
  const note = `<xs:annotation><xs:documentation>${text}</xs:documentation></xs:annotation>`;
  const typeNames = ['Promise', 'SoapClient', 'class', 'a-b', 'a.b', '__proto__', 'Ünï', '𐐀', 'OneOf', 'BClient'];
  const operations = [text, 'call', 'then', 'constructor', '__proto__', 'new', 'get', 'delete'].map((name) =>
    name.trim(),
  );
  const declarations =
    complex(
      note +
        sequence(
          ...typeNames.map((name) => element(name, `t:${name}`)),
          element('toString', 't:E', `minOccurs="0" default="${text}"`),
        ),
    ) +
    typeNames.map((name) => `<xs:complexType name="${name}">${note}</xs:complexType>`).join('') +
    `<xs:simpleType name="E"><xs:restriction base="xs:string"><xs:enumeration value="${text}"/><xs:pattern value="${text}"/></xs:restriction></xs:simpleType>`;
  const each = (content: string): string =>
    operations.map((name) => `<w:operation name="${name}">${content}</w:operation>`).join('');
  return definitions(`<w:types>${schema(declarations)}</w:types><w:message name="M"><w:part name="p" element="t:v"/></w:message>
    <w:portType name="P">${each(`<w:documentation>${text}</w:documentation><w:input message="t:M"/><w:output message="t:M"/><w:fault name="${text}" message="t:M"/>`)}</w:portType>
    <w:binding name="B" type="t:P"><s:binding/>
      <p:Policy xmlns:p="http://www.w3.org/ns/ws-policy"><t:Note p:Optional="true">${text}</t:Note></p:Policy>
      ${each(`<s:operation soapAction="${text}"/>`)}</w:binding>
    <w:service name="S"><w:port name="${text}" binding="t:B"><s:address location="${text}"/></w:port></w:service>`);
}

describe('which classes are written', () => {
  it('one for each binding under a service, and none for an orphan', async () => {
    const { classes, code } = await withBindings(
      binding('A') + binding('B', { soap: 's12' }) + binding('Orphan') + service('A', 'B', 'A'),
    );
    expect(classes).toEqual(['AClient', 'BClient']);
    expect(code.match(/(?<=export const )\w+|(?<=address: ')[^']+/g)).toEqual(
      ['AContract', 'BContract', 'Port2Contract'].flatMap((name, index) => [name, `http://127.0.0.1:1/${index}`]),
    );
  });

  it('all bindings, with no address, if there is no service', async () => {
    const { classes, code } = await withBindings(binding('A') + binding('B'));
    expect(classes).toEqual(['AClient', 'BClient']);
    expect(code).not.toContain('address:');
  });

  it('warns of an RPC binding beside a usable one', async () => {
    const { classes, warnings } = await withBindings(binding('A', { style: 'rpc' }) + binding('B'));
    expect([classes, warnings]).toEqual([['BClient'], [expect.stringContaining('"A" is RPC/literal')]]);
  });

  it.each([
    [binding('B', { style: 'rpc', use: 'encoded' }), /RPC\/encoded.*only document\/literal/],
    [binding('B', { use: 'encoded' }), /document\/encoded/],
    [binding().replace('soap/http"', 'soap/smtp"'), /not HTTP or soap.tcp/],
    [binding() + service(), /service "S" has no port/],
    ['', /has no binding/],
  ])('says why there is none (%#)', async (content, message) => {
    await expect(withBindings(content)).rejects.toThrow(message);
  });

  it('keeps a policy that cannot be met, and warns', async () => {
    const { code, warnings } = await generate(ORDERS.replace('<sp:SupportingTokens>', '<o:Unknown/>$&'));
    expect([code, warnings]).toEqual([
      expect.stringContaining(':Unknown'),
      [expect.stringMatching(/will need a `policy` option/)],
    ]);
  });

  it("reserves every one of SoapClient's members", () => {
    const members = Object.getOwnPropertyNames(SoapClient.prototype).filter((name) => name !== 'constructor');
    expect(RESERVED_METHODS).toEqual(
      expect.arrayContaining([...members, ...Object.keys(new SoapClient({ endpoint: 'http://127.0.0.1:1' }))]),
    );
  });
});

describe('the generated code', () => {
  const USE = `
    import { createSoapServer } from 'soapseal';
    import { isOrdersFault, OrdersClient, OrdersContract, type OrdersHandlers, type PlaceOrder } from './orders.js';
    const client = new OrdersClient();
    const wine = { $type: 'Wine', sku: 1n, price: { $value: '9.50' }, colour: 'rosé' } as const;
    export const number: bigint = (await client.PlaceOrder({ item: [wine], address: 'a', note: null }, {
      headers: { Tenant: 'a' },
      onReply: ({ headers }) => headers.Quota?.toFixed(),
    })).number;
    export const sku = (error: unknown): bigint | false => isOrdersFault(error) && error.detail.sku;
    const handlers: OrdersHandlers = {
      PlaceOrder({ item: [first] }, { headers, replyHeaders }) {
        replyHeaders.Quota = headers.Tenant?.length ?? 0;
        return { number: 1n, total: first?.$type === 'Wine' ? first.colour : '0' };
      },
      Cancel() {},
    };
    await createSoapServer({ contract: OrdersContract, handlers });
    export const wrong: PlaceOrder[] = [
      // @ts-expect-error
      { item: [wine] },
      // @ts-expect-error
      { item: [wine], address: 'a', pickup: 'P1D' },
      // @ts-expect-error
      { item: [{ ...wine, colour: 'blue' }], address: 'a' },
      // @ts-expect-error
      { item: [{ ...wine, sku: 1 }], address: 'a' },
      // @ts-expect-error
      { item: [{ sku: 1n, price: wine.price }], address: 'a' },
    ];
    // @ts-expect-error
    await client.PlaceOrder({ item: [], address: 'a' }, { headers: { Tenant: 1 } });`;

  it('compiles under strict options, and its types refuse wrong values', async () => {
    const choice = (index: number): string => `<xs:choice>${element(`a${index}`)}${element(`b${index}`)}</xs:choice>`;
    const shapes = {
      choices: complex(sequence(...Array.from({ length: 30 }, (_, index) => choice(index)))),
      recursive: `${element('v', 't:A')}<xs:complexType name="A"><xs:choice minOccurs="0">${element('a', 't:A')}
        ${sequence(element('b', 'xs:anyType'), choice(0))}</xs:choice></xs:complexType>
        <xs:complexType name="C"><xs:complexContent><xs:extension base="t:A"/></xs:complexContent></xs:complexType>`,
      numbers: `<xs:element name="v"><xs:simpleType><xs:restriction base="xs:long"><xs:enumeration value="-01"/></xs:restriction></xs:simpleType></xs:element>`,
    };
    const { code, declarations } = await generate(ORDERS, { language: 'js' });
    const files: Record<string, string> = {
      'ts/orders.ts': (await generate(ORDERS)).code,
      'ts/use.ts': USE,
      'js/orders.js': code,
      'js/orders.d.ts': declarations!,
      'js/use.ts': USE,
      'declarations.ts': declarations!,
      'hostile.ts': (await generate(hostileWsdl(), { name: HOSTILE })).code,
      'stored.ts': readFileSync(new URL('orders-v1.ts', import.meta.url), 'utf8'),
    };
    for (const [name, content] of Object.entries(shapes)) files[`${name}.ts`] = (await withSchema(content)).code;
    expect(await compile(projectOf(files))).toEqual({ status: 0, output: '' });
  });

  it.each(['js', 'cjs'] as const)('as %s, holds hostile WSDL text as data only', async (language) => {
    const { code } = await generate(hostileWsdl(), { language, name: HOSTILE });
    expect(code).not.toMatch(/[\u2028\u202e]|\*[^\n'`]*@ts-nocheck/);
    const main = `import * as generated from './client.${language}';
      const { BContract, BClient_2 } = generated.default ?? generated;
      const client = await new BClient_2({ endpoint: 'http://127.0.0.1:1' });
      const { address, logicalName, operations: [{ name, soapAction }], types, policy } = BContract;
      const texts = [address, logicalName, name, soapAction, types.find(({ id }) => id === 'E').enumeration[0]];
      console.log(JSON.stringify([texts, policy.includes('\${process'), Object.getOwnPropertyNames(Object.getPrototypeOf(client))]));`;
    const { status, output } = await runNode(projectOf({ [`client.${language}`]: code, 'main.js': main }), 'main.js');
    expect(status, output).toBe(0);
    const methods = ['constructor', HOSTILE, 'call_2', 'then_2', 'constructor_', '__proto___', 'new', 'get', 'delete'];
    expect(JSON.parse(output)).toEqual([Array(5).fill(HOSTILE), true, methods]);
  });
});
