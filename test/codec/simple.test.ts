import { describe, expect, it } from 'vitest';
import { codecFor, element } from './support.js';

const builtin = (type: string) => codecFor(element('v', `xs:${type}`));
const simple = (content: string) =>
  codecFor(`<xs:element name="v"><xs:simpleType>${content}</xs:simpleType></xs:element>`);
const restricted = (base: string, facets: string) =>
  simple(`<xs:restriction base="xs:${base}">${facets.replace(/(\w+)=(\S+)/g, '<xs:$1 value="$2"/>')}</xs:restriction>`);
const invalid = expect.objectContaining({ name: 'ParserError', code: 'value-invalid' });

describe('built-in types', () => {
  it.each([
    ['long', '9223372036854775807', 9223372036854775807n],
    ['long', '-9223372036854775808', -9223372036854775808n],
    ['unsignedLong', '18446744073709551615', 18446744073709551615n],
    ['integer', '1'.repeat(60), BigInt('1'.repeat(60))],
    ['decimal', '79228162514264337593543950335.10', '79228162514264337593543950335.10'],
    ['int', '-2147483648', -2147483648],
    ['double', '-INF', -Infinity],
    ['double', 'NaN', NaN],
    ['double', '-0', -0],
    ['float', '1e+21', 1e21],
    ['boolean', 'false', false],
    ['string', ' a&amp;b&#xD; ', ' a&b\r '],
    ['dateTime', '2024-02-29T23:59:59.1234567', '2024-02-29T23:59:59.1234567'],
    ['date', '-0044-03-15+01:00', '-0044-03-15+01:00'],
    ['duration', '-P1DT0.5S', '-P1DT0.5S'],
    ['base64Binary', 'AP8=', Buffer.of(0, 255)],
    ['hexBinary', '00FF', Buffer.of(0, 255)],
  ])('carries the %s %s both ways', async (type, text, value) => {
    const { read, write } = await builtin(type);
    expect(read(`<v>${text}</v>`)).toEqual(value);
    expect(write(value)).toBe(`<v>${text}</v>`);
  });

  it.each([
    ['int', '\n +007 ', 7],
    ['boolean', '1', true],
    ['token', ' a \n b ', 'a b'],
    ['normalizedString', 'a\tb ', 'a b '],
    ['string', 'a<!-- -->b<![CDATA[<]]>', 'ab<'],
    ['QName', 'xs:int', '{http://www.w3.org/2001/XMLSchema}int'],
  ])('reads the %s %j', async (type, text, value) => {
    expect((await builtin(type)).read(`<v>${text}</v>`)).toEqual(value);
  });

  it.each([
    ['int', '2147483648'],
    ['int', ''],
    ['int', '0x10'],
    ['unsignedByte', '-1'],
    ['positiveInteger', '0'],
    ['integer', '1'.repeat(5000)],
    ['decimal', '1e3'],
    ['double', 'Infinity'],
    ['boolean', 'True'],
    ['date', '2023-02-29'],
    ['dateTime', '2024-01-01'],
    ['duration', 'P1DT'],
    ['base64Binary', 'A'],
    ['hexBinary', 'ABC'],
    ['QName', 'nope:a'],
    ['string', '<b/>'],
  ])('refuses text that is no %s (%#)', async (type, text) => {
    const { read } = await builtin(type);
    expect(() => read(`<v>${text}</v>`)).toThrow(invalid);
  });

  it.each([
    ['long', 2 ** 53],
    ['decimal', 2 ** 53 + 2],
    ['int', 1.5],
    ['int', '1'],
    ['string', 1],
    ['string', '\0'],
    ['string', undefined],
    ['boolean', 'false'],
    ['dateTime', new Date(NaN)],
    ['base64Binary', 'AP8='],
    ['QName', '{urn:a}b c'],
  ])('refuses to write the %s %j', async (type, value) => {
    const { write } = await builtin(type);
    expect(() => write(value)).toThrow(invalid);
  });

  it('also writes a Date, and a number that is exact', async () => {
    expect((await builtin('dateTime')).write(new Date(0))).toBe('<v>1970-01-01T00:00:00.000Z</v>');
    expect((await builtin('long')).write(5)).toBe('<v>5</v>');
  });

  it('declares the namespace of a QName', async () => {
    expect((await builtin('QName')).write('{urn:q}a')).toBe('<v xmlns:ns2="urn:q">ns2:a</v>');
  });

  it('keeps values out of errors', async () => {
    const { read, write } = await builtin('int');
    for (const action of [() => read('<v>hunter2</v>'), () => write('hunter2')])
      expect(action).toThrow(/^(?!.*hunter2).*v: expected/);
  });
});

describe('derived simple types', () => {
  it.each([
    ['string', 'enumeration=a enumeration=b', 'b', 'c'],
    ['int', 'enumeration=01', '1', '2'],
    ['decimal', 'enumeration=1.50', '+1.5', '15'],
    ['string', 'length=1', '😀', 'ab'],
    ['string', 'minLength=2', 'ab', 'a'],
    ['hexBinary', 'maxLength=1', 'AB', 'ABCD'],
    ['long', 'maxInclusive=9007199254740992', '9007199254740992', '9007199254740993'],
    ['decimal', 'minExclusive=-1.5', '-1.49', '-1.50'],
    ['decimal', 'maxExclusive=10', '9.999999999999999999', '10.0'],
    ['double', 'minInclusive=0', '0', '-1e-9'],
    ['date', 'minInclusive=2020-01-01', '2020-01-01', '2019-12-31'],
    ['decimal', 'totalDigits=3', '012.30', '12.34'],
    ['decimal', 'fractionDigits=1', '1.50', '1.55'],
  ])('holds a %s to %s', async (base, facets, good, bad) => {
    const { read } = await restricted(base, facets);
    expect(read(`<v>${good}</v>`)).toBeDefined();
    expect(() => read(`<v>${bad}</v>`)).toThrow(invalid);
  });

  it('lists the allowed values when writing another', async () => {
    const { write } = await restricted('string', 'enumeration=a enumeration=b');
    expect(() => write('c')).toThrow('v: expected one of "a", "b"');
  });

  it('does not run a pattern', async () => {
    expect((await restricted('string', 'pattern=(a+)+b')).read(`<v>${'a'.repeat(99)}</v>`)).toHaveLength(99);
  });

  it('makes an array of a list', async () => {
    const { read, write } = await simple('<xs:list itemType="xs:long"/>');
    expect([read('<v> 1\n2 </v>'), read('<v/>'), write([1n, 2n])]).toEqual([[1n, 2n], [], '<v>1 2</v>']);
    const words = await simple('<xs:list itemType="xs:string"/>');
    expect(() => words.write(['a b'])).toThrow(invalid);
  });

  it('keeps a union as text that one member accepts', async () => {
    const { read, write } = await simple('<xs:union memberTypes="xs:date xs:long"/>');
    expect([read('<v> 12 </v>'), write('2020-01-01')]).toEqual(['12', '<v>2020-01-01</v>']);
    expect(() => write('soon')).toThrow(invalid);
  });
});

it.each(['NCName', 'Name', 'NMTOKEN', 'QName'])('an endless %s is refused unread', async (type) => {
  const { read } = await builtin(type);
  expect(read(`<v>${'a'.repeat(4000)}</v>`)).toMatch(/a$/);
  expect(() => read(`<v>${'a'.repeat(4097)}</v>`)).toThrow(invalid);
});

it.each([
  ['token', 'é 𐐀\u00a0 b'],
  ['normalizedString', '  é  𐐀\u00a0  b '],
])("%s normalizes XML's white space and no other", async (type, value) => {
  expect((await builtin(type)).read('<v> \té&#13;\n𐐀\u00a0  b\n</v>')).toBe(value);
});
