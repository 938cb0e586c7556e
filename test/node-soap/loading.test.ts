import { readdirSync, readFileSync } from 'node:fs';
import { expect, test, vi } from 'vitest';

vi.mock('soap', () => {
  throw new Error('soap is not installed');
});

test('it loads without soap', async () => {
  expect(Object.keys(await import('soapseal/node-soap')).sort()).toEqual([
    'secureClient',
    'secureServer',
    'verifiedRequest',
  ]);
});

test('its types import nothing from soap or axios', () => {
  const folder = new URL('../../src/node-soap/', import.meta.url);
  const importers = readdirSync(folder).filter((name) =>
    /['"](soap|axios)(\/.*)?['"]/.test(readFileSync(new URL(name, folder), 'utf8')),
  );
  expect(importers).toEqual([]);
});
