import { execFileSync } from 'node:child_process';
import { expect, it } from 'vitest';
import { CASES, DOCUMENT, NAMESPACES } from '../../test/soap/xpath-cases.js';

/** `xmllint --xpath` cannot bind prefixes, so name tests are spelled out, and relative paths start at the root. */
function withoutPrefixes(expression: string): string {
  const namespaces: Record<string, string> = NAMESPACES;
  const spelled = expression.replace(
    /\b([sab]):(\w+|\*)/g,
    (_, prefix: string, name: string) =>
      `*[namespace-uri()='${namespaces[prefix]}'${name === '*' ? '' : ` and local-name()='${name}'`}]`,
  );
  return spelled
    .split(' | ')
    .map((path) => (path.startsWith('/') ? path : `/*/${path}`))
    .join(' | ');
}

it.each(CASES)('xmllint selects the same elements for %s', (expression, selected) => {
  // The extra attribute keeps the result from being empty, which xmllint reports as a failure.
  const query = `(${withoutPrefixes(expression)})/@n | //@kind`;
  const output = execFileSync('xmllint', ['--xpath', query, '-'], { input: DOCUMENT, encoding: 'utf8' });
  expect([...output.matchAll(/\bn="(\d+)"/g)].map(([, n]) => Number(n))).toEqual(selected);
});
