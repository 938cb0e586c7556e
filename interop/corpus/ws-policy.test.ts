import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { intersectPolicies, mergePolicies, normalizePolicy, type PolicyXml } from '../../src/policy/standard/index.js';
import { parseXml, type Element } from '../../src/xml/index.js';
import { corpusPath } from './security-policy-files.js';

const source = (location: string): PolicyXml => ({ bytes: readFileSync(location), location });

/** The same text for trees that differ only in prefixes, white space, order and a default that WSS4J spells out. */
function shape(element: Element): string {
  const isOperator = ['Policy', 'ExactlyOne', 'All'].includes(element.name);
  const attributes = isOperator
    ? []
    : element.attributes
        .filter(({ value }) => !value.endsWith('/IncludeToken/Always'))
        .map(({ namespace, name, value }) => `{${namespace}}${name}=${value}`);
  const head = [`{${element.namespace}}${element.name}`, ...attributes.sort(), element.text.trim()].join(' ');
  return [head, ...element.children.map(shape).sort()].join('\n').replaceAll('\n', '\n  ');
}

const shapeOf = (xml: string | Uint8Array): string => shape(parseXml(xml).root);

describe('the WS-Policy interop suites', () => {
  const path = (file: string): string => corpusPath('ws-policy-interop', file);
  const cases = readFileSync(path('CASES.tsv'), 'utf8')
    .trim()
    .split('\n')
    .slice(1)
    .map((line) => line.split('\t') as [string, string, string, string, string, string]);

  it('have 208 cases', () => {
    expect(cases).toHaveLength(208);
  });

  it.each(cases)('%s %s %s %s gives %s', async (operation, mode, first, second, expected, alternatives) => {
    const a = source(path(first));
    const result = await (operation === 'normalize'
      ? normalizePolicy(a)
      : operation === 'merge'
        ? mergePolicies(a, source(path(second)))
        : intersectPolicies(a, source(path(second)), { lax: mode === 'lax' }));
    expect(shapeOf(result)).toBe(shapeOf(readFileSync(path(expected))));
    expect(parseXml(result).root.firstChild!.children).toHaveLength(Number(alternatives));
  });
});

describe("WSS4J's normal forms", () => {
  const path = (...names: string[]): string => corpusPath('security-policy', 'wss4j', ...names);
  const cases = ['sp11', 'sp12', 'sp13'].flatMap((version) =>
    readdirSync(path(version, 'normalized')).map((file) => [version, file] as const),
  );
  /** WSS4J stops short in these: it leaves a nested policy as it was written, so its result is normalized again. */
  const UNFINISHED = ['SecureConversationToken.xml'];

  it('number 26', () => {
    expect(cases).toHaveLength(26);
  });

  it.each(cases)('match for %s/%s', async (version, file) => {
    const theirs = readFileSync(join(path(version, 'normalized'), file));
    const expected = UNFINISHED.includes(file) ? await normalizePolicy(theirs) : theirs;
    expect(shapeOf(await normalizePolicy(source(path(version, file))))).toBe(shapeOf(expected));
  });
});
