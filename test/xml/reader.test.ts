import { describe, expect, test } from 'vitest';
import { resolveLimits } from '../../src/limits.js';
import { canonicalBytes, decodeBase64, encode, parseDateTime, parseXml, serialize, tag } from '../../src/xml/index.js';

const failure = (code, message = /./) => expect.objectContaining({ code, message: expect.stringMatching(message) });
const exclusive = (xml, comments = false) =>
  canonicalBytes(parseXml(xml).root, { exclusive: true, comments }).toString();

describe('well-formedness', () => {
  test.each([
    ['', /holds no element/],
    ['<a>', /ends early.*"a" is not closed/],
    ['<a>\n<b></a>', /^line 2.*end tag of "b"/],
    ['<a/><a/>', /only one root/],
    ['<a/>text', /outside the root/],
    ['<a b="1" b="2"/>', /repeats an attribute/],
    ['<a xmlns:p="u" xmlns:q="u" p:b="1" q:b="2"/>', /repeats an attribute/],
    [`<a ${[...'bcdefghijb'].map((name) => `${name}=""`).join(' ')}/>`, /repeats an attribute/],
    ['<a xmlns:p="u" xmlns:p="v"/>', /repeats an attribute/],
    ['<p:a/>', /prefix "p" is not declared/],
    ['<a xmlns:xml="urn:other"/>', /cannot be bound otherwise/],
    ['<a>&nbsp;</a>', /predefined entity/],
    ['<a>&#0;</a>', /legal character reference/],
    ['<a>\u0001</a>', /not allowed in XML/],
    ['<a>]]></a>', /not allowed in text/],
    ['<a b="<"/>', /not allowed in an attribute/],
    ['<?xml version="1.1"?><a/>', /XML declaration/],
    [`<a xmlns="${'u'.repeat(3000)}"/>`, /namespace name is over/],
  ])('%j is refused with its cause', (xml, message) => {
    expect(() => parseXml(xml)).toThrow(failure('xml-malformed', message));
  });

  test('a name of millions of characters is refused, and does not overflow the stack', () => {
    expect(() => parseXml(`<${'\u4e00'.repeat(9e6)}/>`)).toThrow(failure('xml-malformed'));
  });

  test('a DOCTYPE is refused, and an HTML page is named as one', () => {
    expect(() => parseXml('<!DOCTYPE a [<!ENTITY e "x">]><a>&e;</a>')).toThrow(failure('dtd-forbidden'));
    expect(() => parseXml('<!DOCTYPE html><html/>')).toThrow(failure('dtd-forbidden', /HTML page/));
  });

  test('every byte is checked at every offset of a long text', () => {
    const outcome = (before, piece) => {
      try {
        return exclusive(`<a>${before}${piece}${'y'.repeat(9)}</a>`).replace(before, '');
      } catch (error) {
        return error.code;
      }
    };
    for (const piece of [...Array.from({ length: 256 }, (_, code) => String.fromCharCode(code)), '\uffff', '&#65;']) {
      for (let length = 62; length < 74; length++)
        expect(outcome('x'.repeat(length), piece)).toBe(outcome('xx', piece));
    }
  });

  test('text is read whole across comments and CDATA sections', () => {
    expect(parseXml('<a>admin<!-- x -->.<![CDATA[<evil>]]>&amp;\r\n</a>').root.text).toBe('admin.<evil>&\n');
  });

  test('a later change to the input buffer does not reach the document', () => {
    const input = Buffer.from('<a>1</a>');
    const document = parseXml(input);
    input.write('<a>2</a>');
    expect(document.root.text).toBe('1');
  });
});

describe('limits', () => {
  test.each([
    ['messageBytes', 11, '<a>1234</a>', '<a>12345</a>'],
    ['depth', 2, '<a><b/></a>', '<a><b><c/></b></a>'],
    ['attributes', 2, '<a b="" c=""/>', '<a b="" c="" d=""/>'],
    [
      'namespaces',
      2,
      '<a xmlns:b="u"><c xmlns:d="u"/><c xmlns:e="u"/></a>',
      '<a xmlns:b="u"><c xmlns:d="u" xmlns:e="u"/></a>',
    ],
    ['nodes', 3, '<a b=""><c/></a>', '<a b=""><c/><!----></a>'],
  ])('%s admits %d and names itself past that', (name, value, within, past) => {
    const limits = resolveLimits({ [name]: value });
    expect(parseXml(within, { limits }).root.name).toBe('a');
    expect(() => parseXml(past, { limits })).toThrow(failure('limit-exceeded', new RegExp(`limits.${name}`)));
  });

  test('depth costs no stack', () => {
    const xml = `${'<a>'.repeat(100_000)}${'</a>'.repeat(100_000)}`;
    const { root } = parseXml(xml, { limits: resolveLimits({ depth: 100_000 }) });
    expect(canonicalBytes(root, { exclusive: true, comments: false }).toString()).toBe(xml);
  });

  test('an unknown or senseless limit is refused', () => {
    expect(() => resolveLimits({ dept: 1 })).toThrow(failure('option-invalid', /dept is unknown/));
    expect(() => resolveLimits({ depth: Number.NaN })).toThrow(failure('option-invalid'));
  });
});

describe('encodings', () => {
  const declared = (name, text) => `<?xml version="1.0" encoding="${name}"?><a>${text}</a>`;
  test.each([
    ['UTF-8 with a mark', Buffer.from('\ufeff<a>é€</a>'), 'é€'],
    ['UTF-16LE', Buffer.from(`\ufeff${declared('UTF-16', 'é€')}`, 'utf16le'), 'é€'],
    ['UTF-16BE', Buffer.from(`\ufeff${declared('UTF-16', 'é€')}`, 'utf16le').swap16(), 'é€'],
    ['UTF-16 with no mark', Buffer.from('<a>é€</a>', 'utf16le'), 'é€'],
    ['ISO-8859-1', Buffer.from(declared('ISO-8859-1', 'é\x80'), 'latin1'), 'é\x80'],
    ['ISO-8859-15', Buffer.from(declared('ISO-8859-15', 'é\xa4'), 'latin1'), 'é€'],
    ['Windows-1252', Buffer.from(declared('windows-1252', 'é\x80'), 'latin1'), 'é€'],
  ])('%s is read, and written back byte for byte', (_, bytes, text) => {
    const document = parseXml(bytes);
    expect(document.root.text).toBe(text);
    expect(encode(serialize(document), document.encoding)).toEqual(bytes);
  });

  test('Shift_JIS is read, and written as UTF-8 that says so', () => {
    const document = parseXml(Buffer.from(declared('Shift_JIS', '\x93\xfa'), 'latin1'));
    expect(encode(serialize(document), document.encoding).toString()).toBe(declared('UTF-8', '日'));
  });

  test('a string is text already, whatever it declares', () => {
    expect(serialize(parseXml(declared('utf-16', 'é'))).toString()).toBe(declared('UTF-8', 'é'));
  });

  test("the transport's charset decodes an undeclared document", () => {
    expect(parseXml(Buffer.from('<a>é</a>', 'latin1'), { charset: 'iso-8859-1' }).root.text).toBe('é');
  });

  test('blank lines before the declaration are dropped', () => {
    expect(serialize(parseXml('\r\n\n<?xml version="1.0"?><a/>')).toString()).toBe('<?xml version="1.0"?><a/>');
  });

  test('an undeclared code page, an unknown one and half a surrogate pair are not guessed at', () => {
    expect(() => parseXml(Buffer.from('<a>\né</a>', 'latin1'))).toThrow(
      failure('xml-encoding', /^line 2.*declare its encoding/),
    );
    expect(() => parseXml(Buffer.from(declared('klingon', '')))).toThrow(
      failure('xml-encoding', /"klingon" is unknown/),
    );
    expect(() => parseXml('<a>\ud800</a>')).toThrow(failure('xml-encoding', /surrogate/));
  });
});

describe('canonical form, with the bytes of xmllint --exc-c14n', () => {
  test.each([
    [
      '<S:Body xmlns:a="urn:a" xmlns:S="urn:s" a:Id="1"/>',
      '<S:Body xmlns:S="urn:s" xmlns:a="urn:a" a:Id="1"></S:Body>',
    ],
    [
      '<e xmlns:a="urn:x" xmlns:b="urn:xa" b:b="2" a:z="1"/>',
      '<e xmlns:a="urn:x" xmlns:b="urn:xa" a:z="1" b:b="2"></e>',
    ],
    ['<e><!-- a < b --></e>', '<e><!-- a < b --></e>'],
    ['<e>\u0085\u2028&#13;\r\n</e>', '<e>\u0085\u2028&#xD;\n</e>'],
  ])('%j', (xml, expected) => expect(exclusive(xml, true)).toBe(expected));
});

describe('the writer', () => {
  test('escapes text and attributes so that they are read back as given', () => {
    const value = '"\'<&>]]>\r\n\t';
    const { root } = parseXml(tag('a', { b: value }, value).toString());
    expect([root.text, root.attribute('b'), root.children]).toEqual([value, value, []]);
  });

  test.each(['\0', '\ud800', '\uffff'])('refuses the character %j', (character) => {
    expect(() => tag('a', {}, character)).toThrow(failure('value-invalid', /cannot carry/));
    expect(() => tag('a', { b: character })).toThrow(failure('value-invalid', /cannot carry/));
  });

  test('refuses markup in a name', () => {
    expect(() => tag('a><b')).toThrow(failure('value-invalid'));
    expect(() => tag('a', { 'b="" c': '' })).toThrow(failure('value-invalid'));
  });
});

test('base64 may hold white space, and nothing else that is foreign', () => {
  expect(decodeBase64(' YWJj\r\nZA==\n')).toEqual(Buffer.from('abcd'));
  for (const text of ['YWJjZA', 'YW*jZA==', 'YW-jZA==', 'YQ==YQ==', 'YWJ\u0161', '===='])
    expect(decodeBase64(text), text).toBeUndefined();
});

test('a time needs its zone and a real date', () => {
  expect(parseDateTime('2030-01-31T13:00:00.1234567+01:00')).toEqual(new Date('2030-01-31T12:00:00.123Z'));
  for (const text of ['2030-01-31T12:00:00', '2030-02-30T12:00:00Z', '2030-01-31T25:00:00Z'])
    expect(parseDateTime(text), text).toBeUndefined();
});
