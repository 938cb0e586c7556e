import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const source = (path: string): string => fileURLToPath(new URL(`src/${path}`, import.meta.url));
const project = (name: string, include: string[], testTimeout: number) => ({
  extends: true as const,
  test: { name, include, testTimeout, hookTimeout: testTimeout },
});

export default defineConfig({
  resolve: {
    alias: [
      { find: /^soapseal$/, replacement: source('index.ts') },
      { find: /^soapseal\/([\w-]+)$/, replacement: source('$1/index.ts') },
    ],
  },
  test: {
    projects: [
      project('unit', ['test/**/*.test.ts'], 60_000),
      project('corpus', ['interop/corpus/**/*.test.ts'], 300_000),
      project('interop', ['interop/peers/**/*.test.ts'], 300_000),
    ],
  },
});
