import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { canonicalBytes, canonicalDocument, descendantsAndSelf, parseXml } from '../../src/xml/index.js';
import { corpusFile, corpusTable } from '../support/tools.js';

const all = corpusTable('c14n', 'CASES.tsv');
const inScope = all.filter(({ needs }) => !needs.startsWith('dtd'));
const read = (name) => readFileSync(corpusFile('c14n', name));

test('21 cases apply to SOAP', () => expect(inScope).toHaveLength(21));

test.each(inScope)('$expected', ({ input, expected, algorithm, comments, apex, prefix_list }) => {
  const document = parseXml(read(input));
  const form = { exclusive: algorithm === 'exc', comments: comments === 'yes', prefixes: prefix_list.split(' ') };
  const name = /local-name\(\)='(\w+)'/.exec(apex)?.[1];
  const element = descendantsAndSelf(document.root).find((each) => each.name === name);
  const bytes = name ? canonicalBytes(element, form) : canonicalDocument(document, form);
  expect(bytes.toString('latin1')).toBe(read(expected).toString('latin1'));
});

test.each(all.filter((row) => !inScope.includes(row)))('$input is refused for its DTD', ({ input }) => {
  expect(() => parseXml(read(input))).toThrow(expect.objectContaining({ code: 'dtd-forbidden' }));
});
