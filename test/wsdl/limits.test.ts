import { expect, it } from 'vitest';
import { contractOf } from '../../src/codec/index.js';
import { resolveLimits } from '../../src/limits.js';
import { generateClient } from '../../src/generate/generate.js';
import { loadWsdl } from '../../src/wsdl/index.js';
import { expectRefusal } from '../support/messages.js';
import { binding as soapBinding, definitions, PORT_TYPE, schema, service } from './support.js';

const many = (make: (index: number) => string): string => Array.from({ length: 200 }, (_, at) => make(at)).join('');
const MESSAGE = '<w:message name="M"/>';
const operation = (index: number, more = ''): string =>
  `<w:operation name="O${index}"><w:input message="t:M"/>${more}</w:operation>`;
const portType = (operations: string): string => `<w:portType name="P">${operations}</w:portType>`;
const binding = (content = '', name = 'B'): string => `<w:binding name="${name}" type="t:P">${content}</w:binding>`;
const FIRST_AGAIN = binding(many(() => '<w:operation name="O0"/>'));
const PARTS = `<w:message name="M">${many((index) => `<w:part name="p${index}"/>`)}</w:message>`;
const HEADERS = `<w:input>${many(() => '<s:header message="t:M" part="p199"/>')}</w:input>`;
const FAULTS = many((index) => `<w:fault name="F${index}" message="t:M"/>`);
const PORTS = many((index) => `<w:port name="P${index}" binding="t:B"/>`);

it.each([
  ['bindings by operations', MESSAGE + portType(many(operation)) + many((index) => binding('', `B${index}`))],
  ['operations by parts', PARTS + portType(operation(0)) + FIRST_AGAIN],
  ['operations by faults', MESSAGE + portType(operation(0, FAULTS)) + FIRST_AGAIN],
  ['headers by parts', PARTS + portType(operation(0)) + binding(`<w:operation name="O0">${HEADERS}</w:operation>`)],
  ['ports by operations', `${MESSAGE}${portType(operation(0))}${FIRST_AGAIN}<w:service name="S">${PORTS}</w:service>`],
])('a small WSDL cannot multiply %s without bound', async (_, content) => {
  const bytes = definitions(content);
  await loadWsdl({ bytes });
  await expectRefusal(loadWsdl({ bytes }, { limits: resolveLimits({ nodes: 20_000 }) }), 'limit-exceeded', /nodes/);
});

it('the documents that a WSDL has downloaded share one size limit', async () => {
  const imports = [1, 2, 3].map((index) => `<w:import namespace="urn:t" location="http://127.0.0.1:1/${index}"/>`);
  const options = {
    limits: resolveLimits({ messageBytes: 10_000 }),
    fetch: async () => Buffer.from(schema(' '.repeat(4000))),
  };
  await loadWsdl({ bytes: definitions(imports.slice(1).join('')) }, options);
  await expectRefusal(loadWsdl({ bytes: definitions(imports.join('')) }, options), 'limit-exceeded', /messageBytes/);
});

const FILLER = '<xs:annotation/>'.repeat(1000);
const references = (kind: string): string => `<xs:${kind} ref="t:G"/>`.repeat(1000);

it.each([
  ['group', `<xs:sequence>${FILLER}</xs:sequence>`, `<xs:sequence>${references('group')}</xs:sequence>`],
  ['group', FILLER, `<xs:sequence>${references('group')}</xs:sequence>`],
  ['attributeGroup', FILLER, references('attributeGroup')],
])('a large %s that declares nothing is paid for at each reference (%#)', async (kind, content, uses) => {
  const types = schema(
    `<xs:${kind} name="G">${content}</xs:${kind}><xs:element name="v"><xs:complexType>${uses}</xs:complexType></xs:element>`,
  );
  const wsdl = await loadWsdl({ bytes: definitions(`<w:types>${types}</w:types>${PORT_TYPE}${soapBinding()}`) });
  expect(() => contractOf(wsdl)).toThrow(/expand to more than/);
});

const LIMITS = resolveLimits({ nodes: 10_000 });
const typed = (declarations: string, rest = PORT_TYPE + soapBinding()): string =>
  definitions(`<w:types>${schema(declarations)}</w:types>${rest}`);
const ANY = '<xs:element name="v"/>';
const holding = (content: string): string =>
  `<xs:element name="v"><xs:complexType><xs:sequence>${content}</xs:sequence></xs:complexType></xs:element>`;
const LONG = 'x '.repeat(20_000);
const NOTE = `<xs:annotation><xs:documentation>${LONG}</xs:documentation></xs:annotation>`;
const nested = (index: number): string => {
  const content = index === 0 ? '<xs:any/>'.repeat(600) : `<xs:any/><xs:group ref="t:G${index - 1}" minOccurs="0"/>`;
  return `<xs:group name="G${index}"><xs:sequence>${content}</xs:sequence></xs:group>`;
};

it.each([
  ['its own words', typed(`<xs:annotation>${'x '.repeat(300_000)}</xs:annotation>${ANY}`)],
  ['imports', typed('<xs:import namespace="u"/>'.repeat(2000) + ANY)],
])('a WSDL pays for %s when it is read', async (_, bytes) => {
  await loadWsdl({ bytes });
  await expectRefusal(loadWsdl({ bytes }, { limits: LIMITS }), 'limit-exceeded');
});

it.each([
  [
    'documentation by references',
    typed(`<xs:element name="h">${NOTE}</xs:element>${holding(many(() => '<xs:element ref="t:h"/>'))}`),
  ],
  ['elements by nesting', typed(holding('<xs:group ref="t:G50"/>') + many(nested))],
  [
    'parts by operations',
    typed(
      ANY,
      `<w:message name="M">${'<w:part name="p" type="xs:int"/>'.repeat(40)}</w:message>${portType(operation(0))}` +
        binding(`<s:binding/>${'<w:operation name="O0"/>'.repeat(220)}`),
    ),
  ],
])('a contract cannot multiply %s without bound', async (_, bytes) => {
  contractOf(await loadWsdl({ bytes }));
  const wsdl = await loadWsdl({ bytes }, { limits: LIMITS });
  expect(() => contractOf(wsdl)).toThrow(/nodes/);
});

const BASE = `<xs:simpleType name="B"><xs:restriction base="xs:string"><xs:enumeration value="${LONG}"/></xs:restriction></xs:simpleType>`;
const restriction = (index: number): string =>
  `<xs:simpleType name="T${index}"><xs:restriction base="t:B"/></xs:simpleType>`;

it.each([
  ['enumerations by restrictions', typed(ANY + BASE + many(restriction))],
  ['documents by ports', typed(ANY + NOTE, PORT_TYPE + soapBinding() + service(...Array(40).fill('B')))],
])('generated code cannot multiply %s without bound', async (_, bytes) => {
  const wsdl = await loadWsdl({ bytes }, { limits: LIMITS });
  contractOf(wsdl);
  await expectRefusal(generateClient(wsdl), 'limit-exceeded');
});

it('refuses a name that would be costly to repeat', async () => {
  const bytes = definitions(`<w:portType name="${'x'.repeat(3000)}"/>`);
  await expectRefusal(loadWsdl({ bytes }), 'wsdl-unsupported', /more than 2048/);
});
