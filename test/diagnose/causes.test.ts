import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { renderText } from '../../src/diagnose/text.js';
import { WSSE, WSU } from '../../src/soap/index.js';
import { edit, secured, SIGN, SOAP } from '../support/messages.js';
import { envelope, reference, signature } from './foreign.js';
import { confirmedCause, inspected } from './support.js';

/** The Body's canonical form, spelled out here so that no digest comes from the code under test. */
const canonical = (content, declarations = '') =>
  `<s:Body${declarations} xmlns:s="${SOAP}" xmlns:u="${WSU}" u:Id="body">${content}</s:Body>`;
const digest = (bytes, algorithm = 'sha256') => createHash(algorithm).update(bytes).digest('base64');
const message = (value, sent) => envelope(signature(reference('#body', value)), sent);
const checked = async (xml) => (await inspected(xml)).signatures[0].references[0];
const same = (content) => digest(canonical(content));

test('the digest of an unchanged Body matches', async () => {
  expect((await checked(message(same('<a>é\n</a>'), '<a>é\r\n</a>'))).status).toBe('matches');
});

test.each([
  ['pretty-printed', /pretty-printed/, same('<a><b> x </b><c> </c></a>'), '\n <a>\n  <b> x </b>\n  <c> </c>\n </a>\n'],
  [
    'pretty-printed',
    /pretty-printed/,
    same('<a><b>x</b><c></c></a>'),
    '\n\t<a>\n\t\t<b>\n\t\t\tx\n\t\t</b>\n<c>\n</c></a>',
  ],
  ['indentation', /two spaces/, same('\n    <a>\n      <b>x</b>\n    </a>\n  '), '<a><b>x</b></a>'],
  ['indentation', /tabs/, same('\n\t\t<a></a>\n\t'), '\n    <a/>\n  '],
  ['line-ends', /sent raw/, same('<a>1&#xD;\n2</a>'), '<a>1\r\n2</a>'],
  ['line-ends', /sent raw/, same('\n<a>1&#xD;\n2</a>\n'), '\n<a>1\n2</a>\n'],
  ['line-ends', /were added/, same('<a>1\n2</a>'), '<a>1&#13;\n2</a>'],
  ['line-ends', /hashed raw/, same('<a>1\r\n2</a>'), '<a>1\r\n2</a>'],
  ['line-ends', /doubled/, same('<a>1\n2</a>'), '<a>1\r\r\n2</a>'],
  ['line-ends', /folded/, same('<a>AAAABBBB</a>'), '<a>AAAA\nBBBB</a>'],
  ['encoding', /After signing, UTF-8 was read/, same('<a>Côte €</a>'), '<a>CÃ´te â‚¬</a>'],
  ['encoding', /hashed ISO-8859-1/, digest(Buffer.from(canonical('<a>Côte</a>'), 'latin1')), '<a>Côte</a>'],
  ['encoding', /hashed garbled/, same('<a>CÃ´te â‚¬</a>'), '<a>Côte €</a>'],
  ['encoding', /ASCII/, same('<a>C?te</a>'), '<a>Côte</a>'],
  ['encoding', /UTF-16/, digest(Buffer.from(canonical('<a></a>'), 'utf16le')), '<a/>'],
  ['encoding', /byte-order mark/, digest(`\ufeff${canonical('<a></a>')}`), '<a/>'],
  ['encoding', /NFD/, same('<a>o\u0302</a>'), '<a>\u00f4</a>'],
  ['prefix-list', /prefix list "o"/, digest(canonical('<a></a>', ` xmlns:o="${WSSE}"`)), '<a/>'],
  ['canonicalization', /with comments/, same('<!--c--><a></a>'), '<!--c--><a/>'],
  ['canonicalization', /as written/, digest('<s:Body u:Id="body"><a/></s:Body>'), '<a/>'],
  ['attribute', /Id was added/, digest(`<s:Body xmlns:s="${SOAP}"><a></a></s:Body>`), '<a/>'],
  ['prefix-renamed', /"soapenv"/, digest(canonical('<a></a>').replace(/\bs(?=[:=])/g, 'soapenv')), '<a/>'],
  ['digest-method', /used sha1/, digest(canonical('<a></a>'), 'sha1'), '<a/>'],
  ['digest-method', /twice/, btoa(createHash('sha256').update(canonical('<a></a>')).digest('hex')), '<a/>'],
  ['combined', /pretty-printed.*prefix list "o"/, digest(canonical('<a></a>', ` xmlns:o="${WSSE}"`)), '\n <a/>\n'],
])('%s is confirmed: %s', async (cause, explanation, value, sent) => {
  expect(confirmedCause(await checked(message(value, sent)))).toMatchObject({
    cause,
    explanation: expect.stringMatching(explanation),
  });
});

test('a prefix list that the signer did not apply is confirmed', async () => {
  const list = '<InclusiveNamespaces xmlns="http://www.w3.org/2001/10/xml-exc-c14n#" PrefixList="o"/>';
  const xml = edit(message(same('<a></a>'), '<a/>'), /(<Transform [^>]*)\/>/, `$1>${list}</Transform>`);
  expect(confirmedCause(await checked(xml)).explanation).toMatch(/no prefix list: the signer did not apply/);
});

test('changed content has every cause ruled out, even if it is indented too, and shows what was hashed', async () => {
  const sent = '\n <a>Côte 2</a>\n';
  const inspection = await inspected(message(same('<a>Côte 1</a>'), sent));
  const [found] = inspection.signatures[0].references;
  expect(new Set(found.causes.map(({ result }) => result))).toEqual(new Set(['ruled-out']));
  expect(found).toMatchObject({
    stated: same('<a>Côte 1</a>'),
    computed: same(sent),
    canonical: { text: canonical(sent) },
  });
  expect(renderText(inspection)).toMatch(/None of the usual causes[^]*ruled out +pretty-printed[^]*\|  <a>Côte 2<\/a>/);
});

test('a pretty-printed SignedInfo is confirmed against the signature value', async () => {
  const xml = edit(await secured({ sign: SIGN }), /<ds:Reference /g, '\n  <ds:Reference ');
  const [{ value, references }] = (await inspected(xml)).signatures;
  expect(confirmedCause(value).cause).toBe('pretty-printed');
  expect(references.every(({ status }) => status === 'matches')).toBe(true);
});

test('a long canonical form is cut', async () => {
  const { canonical: shown } = await checked(message('AAAA', 'x'.repeat(100_000)));
  expect(shown).toMatchObject({ truncated: true, bytes: canonical('').length + 100_000 });
  expect(shown.text).toHaveLength(32 * 1024);
});
