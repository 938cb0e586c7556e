import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { DEFAULT_LIMITS } from '../src/limits.js';
import { ROOT } from './support/command.js';
import { compileSamples, documentedSamples } from './support/samples.js';

const samples = documentedSamples();
const project = await compileSamples(samples);
afterAll(() => project.remove());
const read = (name) => readFileSync(join(ROOT, name), 'utf8');
const pages = readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`);

test('every sample compiles under strict', () => {
  expect(samples.length).toBeGreaterThan(10);
  expect(project.errors).toBe('');
});

test.each(samples.filter(({ needs }) => !needs))('$name runs', async (sample) => {
  const { status, stderr } = await project.run(sample);
  expect(status, stderr).toBe(0);
});

test('every link leads to a file, and the README links every page', () => {
  const links = (page) =>
    [...read(page).matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map(([, target]) => join(dirname(page), target));
  expect(['README.md', ...pages].flatMap(links).filter((target) => !existsSync(join(ROOT, target)))).toEqual([]);
  expect(links('README.md')).toEqual(expect.arrayContaining(pages.map((page) => join(page))));
});

test('every error code and every limit is documented', () => {
  const codes = [...read('src/errors.ts').matchAll(/^ {2}'?([a-z-]+)'?: '\w+:\w+',$/gm)].map(([, code]) => code);
  expect(codes.length).toBeGreaterThan(40);
  expect(codes.filter((code) => !read('docs/errors.md').includes(`\`${code}\``))).toEqual([]);
  for (const [name, value] of Object.entries(DEFAULT_LIMITS)) {
    expect(read('docs/security.md')).toContain(`| \`${name}\` | ${value.toLocaleString('en-US')} `);
  }
});
