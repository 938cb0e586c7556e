import { describe, expect, it } from 'vitest';
import { codecFor, complex, element, sequence } from './support.js';

const type = (name: string, rule: string): string => `<xs:simpleType name="${name}">${rule}</xs:simpleType>`;
const TYPES =
  type('List', '<xs:list itemType="xs:QName"/>') +
  type('Union', '<xs:union memberTypes="xs:QName xs:int"/>') +
  type('Unions', '<xs:list itemType="t:Union"/>') +
  type('Open', '<xs:union memberTypes="xs:QName xs:anyURI"/>') +
  type('Notation', '<xs:restriction base="xs:NOTATION"><xs:enumeration value="t:png"/></xs:restriction>');
const valueOf = (name: string, attributes = '') => codecFor(TYPES + element('v', name, attributes));

describe('a qualified name that is written', () => {
  it.each([
    ['xs:QName', '{urn:a}x', '<v xmlns:ns2="urn:a">ns2:x</v>'],
    ['xs:QName', 'x', '<v xmlns="">x</v>'],
    ['t:List', ['{urn:a}x', 'y'], '<v xmlns="" xmlns:ns2="urn:a">ns2:x y</v>'],
    ['t:Union', '{urn:a}x', '<v xmlns:ns2="urn:a">ns2:x</v>'],
    ['t:Union', 'x', '<v xmlns="">x</v>'],
    ['t:Unions', ['7', '{urn:a}x'], '<v xmlns:ns2="urn:a">7 ns2:x</v>'],
  ])('has a prefix, or says that there is no default namespace (%s %j)', async (name, value, xml) => {
    const { write, roundTrip } = await valueOf(name);
    expect(write(value)).toBe(xml);
    expect(roundTrip(value)).toEqual(value);
  });

  it('is never given a prefix that nothing declares', async () => {
    const { write } = await valueOf('t:Union');
    expect(() => write('p:x')).toThrow(expect.objectContaining({ code: 'value-invalid' }));
  });

  it("takes a NOTATION and a fixed attribute from the schema's namespaces", async () => {
    expect((await valueOf('t:Notation')).roundTrip('{urn:t}png')).toBe('{urn:t}png');
    const fixed = '<xs:attribute xmlns:p="urn:a" name="a" type="xs:QName" use="required" fixed="p:x"/>';
    const { write, read } = await codecFor(complex(fixed));
    expect(write({})).toBe('<v a="ns2:x" xmlns:ns2="urn:a"/>');
    expect(() => read('<v xmlns:p="urn:evil" a="p:x"/>')).toThrow(/the fixed value/);
  });

  it('may stand in raw XML', async () => {
    expect((await codecFor(complex(sequence('<xs:any/>')))).write({ $any: '<a>x</a>' })).toBe(
      '<v xmlns=""><a>x</a></v>',
    );
  });
});

it('wildcard content keeps the declarations that a signature inside it lists', async () => {
  const xml = '<x xmlns="urn:t" xmlns:p="urn:p"><y PrefixList="p"></y></x>';
  expect((await codecFor(complex(sequence('<xs:any/>')))).read(`<v>${xml}</v>`)).toEqual({ $any: xml });
});

describe('what no signature covers changes no value', () => {
  it.each([
    ['t:x', '{urn:t}x'],
    ['x', 'x'],
  ])('a declaration, in the default %s', async (text, value) => {
    const { read } = await valueOf('xs:QName', `default="${text}"`);
    expect(read('<v xmlns:t="urn:evil"/>')).toBe(value);
  });

  it('a declaration, in a union that takes URIs too', async () => {
    expect((await valueOf('t:Open')).read('<v xmlns:urn="urn:evil">urn:x</v>')).toBe('urn:x');
  });

  it('comments, CDATA marks, unused declarations and the order of attributes, in wildcard content', async () => {
    const { read } = await codecFor(complex(sequence('<xs:any/>') + '<xs:anyAttribute/>'));
    const plain = read('<v xmlns:p="urn:p" xmlns:q="urn:q" a="1" b="2"><x k="q:y">p:100</x></v>');
    expect(plain).toMatchObject({ $any: '<x xmlns="urn:t" xmlns:p="urn:p" xmlns:q="urn:q" k="q:y">p:100</x>' });
    const declarations = 'xmlns:p="urn:p" xmlns:q="urn:q" xmlns:urn="urn:evil"';
    expect(read(`<v ${declarations} b="2" a="1"><x xmlns:u="u" k='q:y'>p<!---->:1<![CDATA[00]]></x></v>`)).toEqual(
      plain,
    );
  });
});
