import { describe, expect, it } from 'vitest';
import { Codec } from '../../src/codec/index.js';
import { resolveLimits } from '../../src/limits.js';
import { WSU } from '../../src/soap/index.js';
import { XS } from '../wsdl/support.js';
import { codecFor, complex, contractFor, element, envelopeOf, sequence } from './support.js';

const [a, b, c] = ['a', 'b', 'c'].map((name) => element(name)) as [string, string, string];
const OPTIONAL = 'minOccurs="0"';
const MANY = 'minOccurs="0" maxOccurs="unbounded"';
const derive = (name: string, how: string, base: string, content: string): string =>
  `<xs:complexType name="${name}"><xs:complexContent><xs:${how} base="t:${base}">${content}</xs:${how}></xs:complexContent></xs:complexType>`;
const FAMILY = `${element('v', 't:Base')}
  <xs:complexType name="Base" abstract="true">${sequence(a)}<xs:attribute name="b" type="xs:int"/></xs:complexType>
  ${derive('Mid', 'extension', 'Base', sequence(b))}${derive('Leaf', 'extension', 'Mid', sequence(c))}
  ${derive('Narrow', 'restriction', 'Base', `${sequence(a)}<xs:attribute name="b" use="prohibited"/>`)}`;
const NESTING = `${element('v', 't:N')}<xs:complexType name="N">${sequence(element('v', 't:N', OPTIONAL))}</xs:complexType>`;

describe('complex types', () => {
  it.each<[string, string, unknown, string]>([
    ['a sequence, in schema order', complex(sequence(a, b)), { b: 2, a: 1 }, '<v><a>1</a><b>2</b></v>'],
    ['a name used twice', complex(sequence(a, b, a)), { a: 1, b: 2, a_2: 3 }, '<v><a>1</a><b>2</b><a>3</a></v>'],
    ['an array of one', complex(sequence(element('a', 'xs:int', MANY))), { a: [1] }, '<v><a>1</a></v>'],
    [
      'nil',
      complex(sequence(element('a', 'xs:int', `${MANY} nillable="1"`))),
      { a: [null, 1] },
      '<v><a xsi:nil="true"/><a>1</a></v>',
    ],
    ['an empty branch', complex(`<xs:choice>${a}${b}<xs:sequence/></xs:choice>`), {}, '<v/>'],
    ['a choice', complex(`<xs:choice>${a}${b}</xs:choice>`), { b: 2 }, '<v><b>2</b></v>'],
    [
      'branches that share an element',
      complex(`<xs:choice>${sequence(a, b)}${sequence(b, c)}</xs:choice>`),
      { b: 1, c: 2 },
      '<v><b>1</b><c>2</c></v>',
    ],
    [
      'an absent optional sequence',
      complex(sequence(`<xs:sequence ${OPTIONAL}>${a}${b}</xs:sequence>`, c)),
      { c: 1 },
      '<v><c>1</c></v>',
    ],
    [
      'a repeating choice, in order',
      complex(`<xs:choice ${MANY}>${a}${b}</xs:choice>`),
      { $items: [{ b: 1 }, { a: 2 }, { b: 3 }] },
      '<v><b>1</b><a>2</a><b>3</b></v>',
    ],
    [
      'a repeating sequence of one element',
      complex(`<xs:sequence ${MANY}>${a}</xs:sequence>`),
      { a: [1, 2] },
      '<v><a>1</a><a>2</a></v>',
    ],
    [
      'a repeating named group',
      `${complex(`<xs:group ref="t:pair" ${MANY}/>`)}<xs:group name="pair">${sequence(a, b)}</xs:group>`,
      { pair: [{ a: 1, b: 2 }] },
      '<v><a>1</a><b>2</b></v>',
    ],
    [
      'an attribute group',
      `${complex('<xs:attributeGroup ref="t:g"/>')}<xs:attributeGroup name="g"><xs:attribute name="a" type="xs:long"/><xs:attribute ref="xml:lang"/></xs:attributeGroup>`,
      { a: 1n, lang: 'en' },
      '<v a="1" xml:lang="en"/>',
    ],
    [
      'simple content',
      complex(
        '<xs:simpleContent><xs:extension base="xs:decimal"><xs:attribute name="unit"/></xs:extension></xs:simpleContent>',
      ),
      { $value: '1.0', unit: 'l' },
      '<v unit="l">1.0</v>',
    ],
    [
      'an extension of an extension',
      FAMILY,
      { $type: 'Leaf', a: 1, b: 2, b_2: 3, c: 4 },
      '<v xsi:type="Leaf" b="2"><a>1</a><b>3</b><c>4</c></v>',
    ],
    ['a restriction', FAMILY, { $type: 'Narrow', a: 1 }, '<v xsi:type="Narrow"><a>1</a></v>'],
    [
      'a substitution group',
      `${complex(sequence(`<xs:element ref="t:head" ${MANY}/>`))}${element('head', 'xs:int', 'abstract="true"')}<xs:element name="a" substitutionGroup="t:head"/><xs:element name="b" substitutionGroup="t:a"/>`,
      { head: [{ b: 1 }, { a: 2 }] },
      '<v><b>1</b><a>2</a></v>',
    ],
    [
      'mixed content',
      complex(sequence(a, b), 'mixed="true"'),
      { a: 1, b: 2, $text: ['x', '', 'z'] },
      '<v>x<a>1</a><b>2</b>z</v>',
    ],
    [
      'any attribute',
      complex('<xs:anyAttribute/>'),
      { $attributes: [{ namespace: '', name: '__proto__', value: 'x' }] },
      '<v __proto__="x"/>',
    ],
    ['text in anyType', '<xs:element name="v"/>', 'hi', '<v>hi</v>'],
    [
      'a complex value in anyType',
      FAMILY.replace('t:Base', 'xs:anyType'),
      { $type: 'Narrow', a: 1 },
      '<v xsi:type="Narrow"><a>1</a></v>',
    ],
    ['recursion', NESTING, { v: { v: {} } }, '<v><v><v/></v></v>'],
    [
      'names that objects inherit',
      complex(sequence(element('__proto__'), element('constructor'), element('toString', 'xs:int', OPTIONAL))),
      { __proto___: 1, constructor_: 2 },
      '<v><__proto__>1</__proto__><constructor>2</constructor></v>',
    ],
  ])('carries %s both ways', async (_, declarations, value, xml) => {
    const { read, write } = await codecFor(declarations);
    expect(write(value).replace(' xmlns=""', '')).toBe(xml);
    expect(read(xml)).toStrictEqual(value);
  });

  it.each<[string, unknown, string]>([
    [complex(sequence(a)), {}, 'v.a: it is required'],
    [complex(sequence(a)), { a: null }, 'v.a: it is null, but not nillable'],
    [complex(sequence(a)), { a: 1, A: 1 }, 'v: the property "A" is unknown; the properties are a'],
    [complex(sequence(a)), [], 'v: expected an object, found an array'],
    [complex(sequence(element('a', 'xs:int', MANY))), { a: [1, 'x'] }, 'v.a[1]: expected an integer'],
    [complex(sequence(element('a', 'xs:int', MANY))), { a: 1 }, 'v.a: expected an array'],
    [complex(sequence(element('a', 'xs:int', 'maxOccurs="2"'))), { a: [1, 2, 3] }, 'a length of at most 2'],
    [complex(sequence(element('a', 'xs:int', 'maxOccurs="2"'))), { a: [] }, 'a length of at least 1'],
    [complex(`<xs:choice>${a}${b}</xs:choice>`), { a: 1, b: 2 }, 'expected one choice among a, b, found a and b'],
    [complex(`<xs:choice>${a}${b}</xs:choice>`), {}, 'found none'],
    [complex('<xs:attribute name="a" use="required"/>'), {}, 'v.a: expected a string, found nothing'],
    [complex('<xs:attribute name="a" fixed="x"/>'), { a: 'y' }, 'the fixed value "x"'],
    [complex('<xs:anyAttribute/>'), { $attributes: [{ name: 'xmlns', value: 'urn:x' }] }, 'not allowed'],
    [complex(sequence('<xs:any/>')), { $any: '</v><evil/>' }, 'v.$any: '],
    [complex(sequence('<xs:any namespace="##other"/>')), { $any: '<a xmlns="urn:t"/>' }, 'not allowed here'],
    [FAMILY, { a: 1 }, 'is abstract'],
    [FAMILY, { $type: 'xs:int', $value: 1 }, 'a type derived from "Base"'],
    [FAMILY, { $type: 'Narrow', a: 1, b: 2 }, '"b" is unknown'],
  ])('names the path of a wrong value (%#)', async (declarations, value, message) => {
    const { write } = await codecFor(declarations);
    expect(() => write(value)).toThrow(
      expect.objectContaining({ code: 'value-invalid', message: expect.stringContaining(message) }),
    );
  });

  it.each([
    [complex(sequence(a, b)), '<v><b>1</b><a>1</a></v>', 'expected "{urn:t}a", found "{urn:t}b"'],
    [complex(sequence(a)), '<v><a>1</a><a>2</a></v>', 'expected no further element'],
    [complex(sequence(a)), '<v><a xmlns="">1</a></v>', 'found "a"'],
    [complex(sequence(a)), '<v>x<a>1</a></v>', 'found text'],
    [complex(sequence(a)), '<other/>', 'Body: expected "{urn:t}v"'],
    [complex(sequence(a)), '<v><a xsi:nil="true"/></v>', 'not nillable'],
    [element('v', 'xs:int', 'nillable="true"'), '<v xsi:nil="true">1</v>', 'not empty'],
    [complex(`<xs:all>${a}${b}</xs:all>`), '<v><b>1</b></v>', 'expected "{urn:t}a"'],
    [complex(`<xs:choice>${a}${b}</xs:choice>`), '<v/>', '"{urn:t}a" or "{urn:t}b", found nothing'],
    [complex('<xs:attribute name="a" use="required"/>'), '<v/>', 'v.a: the attribute is missing'],
    [complex(''), '<v x="1"/>', 'the attribute "x" is not expected'],
    [FAMILY, '<v><a>1</a></v>', 'is abstract'],
    [FAMILY.replace('t:Base', 't:Mid'), '<v xsi:type="Base"><a>1</a></v>', 'derived from "Mid"'],
  ])('refuses a request that breaks its schema (%#)', async (declarations, xml, message) => {
    const { read } = await codecFor(declarations);
    expect(() => read(xml)).toThrow(
      expect.objectContaining({ code: 'value-invalid', message: expect.stringContaining(message) }),
    );
  });

  it('reads the elements of xs:all in any order', async () => {
    const { read } = await codecFor(complex(`<xs:all>${a}${b}${element('c', 'xs:int', OPTIONAL)}</xs:all>`));
    expect(read('<v><b>2</b><a>1</a></v>')).toEqual({ a: 1, b: 2 });
  });

  it('follows the form of elements and attributes', async () => {
    const { write, read } = await codecFor(
      complex(`${sequence(element('a', 'xs:int', 'form="unqualified"'))}<xs:attribute name="b" form="qualified"/>`),
    );
    expect(read('<v xmlns:t="urn:t" t:b="x"><a xmlns="">1</a></v>')).toEqual({ a: 1, b: 'x' });
    expect(() => read('<v><a>1</a></v>')).toThrow('expected "a"');
    expect(write({ a: 1 })).toBe('<v><a>1</a></v>');
  });

  it('applies defaults and fixed values', async () => {
    const attributes =
      '<xs:attribute name="b" type="xs:int" default="2"/><xs:attribute name="c" fixed="x" use="required"/>';
    const { read, write } = await codecFor(complex(sequence(element('a', 'xs:int', 'default="1"')) + attributes));
    expect(read('<v c="x"><a/></v>')).toEqual({ a: 1, b: 2, c: 'x' });
    expect(write({ a: 1 })).toBe('<v c="x"><a>1</a></v>');
    expect(() => read('<v c="y"><a/></v>')).toThrow('fixed value');
  });

  it('gives wildcard content as XML that stands alone', async () => {
    const { read, roundTrip } = await codecFor(complex(sequence('<xs:any/>')));
    expect(read('<v><x>1</x></v>')).toEqual({ $any: expect.stringMatching(/^<x [^>]*xmlns="urn:t"[^>]*>1<\/x>$/) });
    expect(roundTrip({ $any: '<?xml version="1.0"?><x>&amp;</x>' })).toEqual({
      $any: '<x>&amp;</x>',
    });
  });

  it('types a simple value in anyType', async () => {
    const { read, roundTrip } = await codecFor('<xs:element name="v"/>');
    const value = { $type: 'xs:long', $value: 5n };
    expect([read('<v xsi:type="xs:long">5</v>'), roundTrip(value)]).toEqual([value, value]);
  });

  it('ignores the Ids that signing adds', async () => {
    const { read } = await codecFor(complex(sequence(a)));
    expect(read(`<v xmlns:u="${WSU}" u:Id="1"><a Id="2" xml:id="x">1</a></v>`)).toEqual({ a: 1 });
  });

  it('passes over additions in a reply, but not a known name in the wrong namespace', async () => {
    const { read, readReply } = await codecFor(complex(sequence(element('a', 'xs:int', OPTIONAL))));
    expect(readReply('<v x="1"><new/><a>1</a></v>')).toEqual({ a: 1 });
    expect(() => read('<v><new/><a>1</a></v>')).toThrow('no further element');
    expect(() => readReply('<v><a xmlns="">1</a></v>')).toThrow('no further element');
  });
});

describe('schemas', () => {
  it('gives a chameleon include the namespace of the schema that includes it', async () => {
    const bytes = `<xs:schema ${XS} elementFormDefault="qualified">${element('v', 'T')}<xs:complexType name="T">${sequence(a)}</xs:complexType></xs:schema>`;
    const { read } = await codecFor('<xs:include schemaLocation="c.xsd"/>', [{ bytes, location: 'c.xsd' }]);
    expect(read('<v><a>1</a></v>')).toEqual({ a: 1 });
  });

  it('applies a redefinition', async () => {
    const bytes = `<xs:schema ${XS} elementFormDefault="qualified">${element('v', 'T')}<xs:complexType name="T">${sequence(a)}</xs:complexType></xs:schema>`;
    const redefine = `<xs:redefine schemaLocation="c.xsd">${derive('T', 'extension', 'T', sequence(b))}</xs:redefine>`;
    const { read } = await codecFor(redefine, [{ bytes, location: 'c.xsd' }]);
    expect(read('<v><a>1</a><b>2</b></v>')).toEqual({ a: 1, b: 2 });
  });

  it('restricts simple content', async () => {
    const { read } =
      await codecFor(`${complex('<xs:simpleContent><xs:restriction base="t:T"><xs:maxInclusive value="5"/></xs:restriction></xs:simpleContent>')}
      <xs:complexType name="T"><xs:simpleContent><xs:extension base="xs:int"><xs:attribute name="a"/></xs:extension></xs:simpleContent></xs:complexType>`);
    expect(read('<v a="x">5</v>')).toEqual({ a: 'x', $value: 5 });
    expect(() => read('<v>6</v>')).toThrow('at most 5');
  });

  it('leaves out an unusable type that no message needs', async () => {
    const { types } = await contractFor(
      `<xs:element name="v"/>${derive('Broken', 'extension', 'Nope', '')}<xs:complexType name="Fine"/>`,
    );
    expect(types.map(({ id }) => id)).toEqual(['Fine']);
  });

  const ladder = (steps: number, rung: (name: string, next: string) => string): string =>
    Array.from({ length: steps }, (_, index) => rung(`n${index}`, `t:n${index + 1}`)).join('');
  const groups = (steps: number, copies: number): string =>
    complex('<xs:group ref="t:n0"/>') +
    ladder(
      steps,
      (name, next) => `<xs:group name="${name}">${sequence(`<xs:group ref="${next}"/>`.repeat(copies))}</xs:group>`,
    ) +
    `<xs:group name="n${steps}">${sequence(a, ' '.repeat(100_000))}</xs:group>`;

  it.each([
    ['an undefined type', element('v', 't:Nope'), /type "\{urn:t\}Nope" is not defined/],
    [
      'a type whose import failed',
      '<xs:import namespace="urn:x" schemaLocation="x.xsd"/><xs:element name="v" xmlns:x="urn:x" type="x:T"/>',
      /import of "x.xsd" was not followed/,
    ],
    [
      'SOAP encoding',
      '<xs:element name="v" xmlns:e="http://schemas.xmlsoap.org/soap/encoding/" type="e:Array"/>',
      /SOAP encoding/,
    ],
    ['a type that extends itself', element('v', 't:T') + derive('T', 'extension', 'T', ''), /in terms of itself/],
    [
      'a group that holds itself',
      `${complex('<xs:group ref="t:g"/>')}<xs:group name="g">${sequence('<xs:group ref="t:g"/>')}</xs:group>`,
      /in terms of itself/,
    ],
    ['groups that multiply', groups(30, 2), /expand to more than/],
    ['groups nested without end', groups(5000, 1), /nested more than/],
    [
      'unions that multiply',
      `${element('v', 't:n0')}${ladder(30, (name, next) => `<xs:simpleType name="${name}"><xs:union memberTypes="${next} ${next}"/></xs:simpleType>`).replaceAll('t:n30', 'xs:int')}`,
      /union has over/,
    ],
    ['a name that is no XML name', complex(sequence(element('a b'))), /not an XML name/],
    ['a wrong count', complex(sequence(element('a', 'xs:int', 'maxOccurs="many"'))), /must be a count/],
  ])('refuses %s', async (_, declarations, message) => {
    await expect(contractFor(declarations)).rejects.toMatchObject({
      name: 'PolicyDocumentError',
      message: expect.stringMatching(message),
    });
  });
});

describe('bounds', () => {
  it('decodes whatever depth the parser allows', async () => {
    const { read } = await codecFor(NESTING);
    expect(read('<v>'.repeat(20_000) + '</v>'.repeat(20_000), resolveLimits({ depth: 30_000 }))).toHaveProperty(
      'v.v.v',
    );
  });

  it('refuses a value that contains itself', async () => {
    const { write } = await codecFor(NESTING);
    const value: { v?: unknown } = {};
    expect(() => write((value.v = value))).toThrow('contains itself');
  });

  it('stops copies of wildcard content from multiplying a namespace', async () => {
    const { read } = await codecFor(complex(sequence(`<xs:any ${MANY}/>`)));
    const xml = `<v xmlns:long="urn:${'x'.repeat(1000)}">${'<long:a/>'.repeat(100)}</v>`;
    expect(() => read(xml, resolveLimits({ nodes: 400 }))).toThrow(expect.objectContaining({ code: 'limit-exceeded' }));
  });

  it('never sets a prototype, even for an edited contract', async () => {
    const text = JSON.stringify(await contractFor(complex(sequence(element('__proto__', 'xs:anyType')))));
    const codec = new Codec(JSON.parse(text.replace('__proto___', '__proto__')));
    expect(() => codec.decodeRequest(codec.operation('Op'), envelopeOf('<v><__proto__ a="1"/></v>'))).toThrow(
      'names a property',
    );
  });
});
