import { expect, it } from 'vitest';
import { Allowance } from '../../src/allowance.js';
import { Codec } from '../../src/codec/index.js';
import { DEFAULT_LIMITS, resolveLimits } from '../../src/limits.js';
import { readFault, SoapFaultError } from '../../src/soap/index.js';
import { codecFor, complex, contractFor, element, envelopeOf, sequence } from './support.js';

const many = (make: (index: number) => string, length = 300): string =>
  Array.from({ length }, (_, at) => make(at)).join('');
const MANY = 'maxOccurs="unbounded"';
const LIMITS = resolveLimits({ nodes: 2000 });
const EXCEEDED = expect.objectContaining({ code: 'limit-exceeded' });
const DECLARATIONS = many((at) => ` xmlns:p${at}="urn:${at}"`, 250);

const repeated = (type: string): string => complex(sequence(element('a', type, MANY)));
const ofComplex = (content: string): string => `${repeated('t:T')}<xs:complexType name="T">${content}</xs:complexType>`;
const ofSimple = (rule: string): string => `${repeated('t:T')}<xs:simpleType name="T">${rule}</xs:simpleType>`;
const times = (xml: string, count = 300, attributes = ''): string => `<v${attributes}>${xml.repeat(count)}</v>`;
const derived = (at: number): string =>
  `<xs:complexType name="T${at + 1}"><xs:complexContent><xs:extension base="t:T${at || ''}"/></xs:complexContent></xs:complexType>`;

it.each([
  ['elements', ofComplex(''), times('<a/>', 1500)],
  ['optional elements', ofComplex(sequence(many((at) => element(`b${at}`, 'xs:int', 'minOccurs="0"')))), times('<a/>')],
  [
    'branches',
    complex(`<xs:choice ${MANY}>${many((at) => element(`b${at}`))}</xs:choice>`),
    times('<b299>1</b299>', 100),
  ],
  ['declared attributes', ofComplex(many((at) => `<xs:attribute name="b${at}"/>`, 600)), times('<a/>')],
  ['defaults', ofComplex(`<xs:attribute name="b" default="${'x'.repeat(5000)}"/>`), times('<a/>', 100)],
  ['union members', ofSimple(`<xs:union memberTypes="${'xs:date '.repeat(300)}xs:int"/>`), times('<a>1</a>')],
  ['list items', ofSimple('<xs:list itemType="xs:hexBinary"/>'), times(`<a>${'00 '.repeat(5000)}</a>`, 1)],
  ['wide characters', repeated('xs:string'), times(`<a>${'€'.repeat(300_000)}</a>`, 1)],
  ['digits', repeated('xs:integer'), times(`<a>${'9'.repeat(4000)}</a>`, 10)],
  ['namespaces in scope', repeated('xs:QName'), times('<a>x</a>', 300, DECLARATIONS)],
  ['base types', ofComplex('') + many(derived, 600), times('<a xsi:type="T600"/>')],
])('a message within the limits cannot multiply %s without bound', async (_, declarations, xml) => {
  const { read } = await codecFor(declarations);
  read(xml);
  expect(() => envelopeOf(xml, '', LIMITS)).not.toThrow();
  expect(() => read(xml, LIMITS)).toThrow(EXCEEDED);
});

it('a small heap refuses children before they become objects', () => {
  const { body, document } = envelopeOf('<a/>'.repeat(5000));
  const before = document.visitsLeft;
  expect(() => new Allowance(DEFAULT_LIMITS, 2 ** 20).childrenOf(body)).toThrow(/max-old-space-size/);
  expect(document.visitsLeft).toBe(before);
});

const faultOf = (content: string, limits = DEFAULT_LIMITS) =>
  readFault(envelopeOf(`<e:Fault xmlns="" xmlns:p="urn:${'x'.repeat(2000)}">${content}</e:Fault>`, '', limits))!;
const detailOf = (content: string, limits?) =>
  new SoapFaultError(faultOf(`<detail>${content}</detail>`, limits), { authenticated: false }).detailXml;

it("a fault's detail repeats only the namespaces that it uses, and those within a bound", () => {
  expect(detailOf('<a/><a/>')).toBe('<a></a><a></a>');
  expect(() => detailOf('<p:a/>'.repeat(300), LIMITS)).toThrow(EXCEEDED);
});

it('the declared faults of an operation share one allowance', async () => {
  const contract = await contractFor(element('v'));
  const fault = { name: 'F', action: '', body: [{ name: 'other', type: 'xs:int' }] };
  const operation = { ...contract.operations[0]!, faults: Array(300).fill(fault) };
  const { detail } = faultOf(`<detail>${'<a/>'.repeat(300)}</detail>`, LIMITS);
  expect(() => new Codec(contract).decodeFault(operation, detail)).toThrow(EXCEEDED);
});
