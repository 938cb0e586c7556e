import { describe, expect, it } from 'vitest';
import { rebaseXPath, selectXPath, unsupportedXPath } from '../../src/soap/xpath.js';
import { parseXml } from '../../src/xml/index.js';
import { CASES, DOCUMENT, NAMESPACES } from './xpath-cases.js';

const { root } = parseXml(DOCUMENT);
const select = (expression: string): number[] =>
  selectXPath(root, expression, NAMESPACES).map((element) => Number(element.attribute('n')));

describe('selectXPath', () => {
  it.each(CASES)('selects %s', (expression, selected) => {
    expect(unsupportedXPath(expression, NAMESPACES)).toBeUndefined();
    expect(select(expression)).toEqual(selected);
  });

  it.each([
    ['', 'expected a name, found the end'],
    ['/', 'expected a name'],
    ['//a:To/@kind', 'expected a name, found "@"'],
    ['//a:To/..', 'expected a name, found ".."'],
    ['//a:To/text()', '"text()" is not supported'],
    ['id("x")', '"id()" is not supported'],
    ['ancestor::*', 'the axis "ancestor"'],
    ['//z:To', 'the prefix "z" is not declared'],
    ['//constructor:To', 'the prefix "constructor" is not declared'],
    ['//*[a:Line]', 'expected an attribute, local-name()'],
    ["//*[contains(@kind, 'a')]", 'found "contains"'],
    ['//*[@n > 1]', 'expected "]", found ">"'],
    ['//*[@n = 1]', 'expected a quoted string'],
    ["//*[@n = ']", 'expected a quoted string'],
    ['//*[local-name()]', 'expected "=" or "!="'],
    ['//*[position() = @n]', 'expected a number or last()'],
    ['//*[(@n]', 'expected ")"'],
    ['//*[@n)]', 'closes nothing'],
    ['//a:To a:To', 'expected "/", "|" or the end'],
    ['/*'.repeat(3000), 'longer than 4096 characters'],
  ])('refuses %.40s', (expression, reason) => {
    expect(unsupportedXPath(expression, NAMESPACES)).toContain(reason);
    expect(() => select(expression)).toThrow(expect.objectContaining({ code: 'policy-unsupported' }));
  });

  it('visits each element once per step, however the matches nest', () => {
    const deep = parseXml(`${'<a>'.repeat(250)}${'</a>'.repeat(250)}`).root;
    expect(selectXPath(deep, '//a'.repeat(100), {})).toHaveLength(151);
  });

  it('reads deeply nested parentheses', () => {
    expect(select(`/*[${'('.repeat(2000)}@n${')'.repeat(2000)}]`)).toEqual([1]);
  });
});

it('rebaseXPath moves the relative paths of a union and leaves the absolute ones', () => {
  expect(rebaseXPath('a:To | /* | .//and | .', NAMESPACES, '/*/s:Header')).toBe(
    '/*/s:Header/a:To | /* | /*/s:Header//and | /*/s:Header',
  );
});
