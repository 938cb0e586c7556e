import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const FUZZ = Number(process.env.SOAPSEAL_FUZZ ?? 1);
const source = (path: string): string => fileURLToPath(new URL(`src/${path}`, import.meta.url));
const project = (name: string, include: string[], timeout: number) => ({
  extends: true as const,
  test: { name, include, testTimeout: timeout * FUZZ, hookTimeout: timeout },
});

export default defineConfig({
  resolve: {
    alias: [
      { find: /^soapseal$/, replacement: source('index.ts') },
      { find: /^soapseal\/([\w-]+)$/, replacement: source('$1/index.ts') },
    ],
  },
  test: {
    maxWorkers: Math.max(2, availableParallelism() - 1),
    projects: [
      project('unit', ['test/**/*.test.ts'], 60_000),
      project('corpus', ['interop/corpus/**/*.test.ts'], 300_000),
      project('interop', ['interop/peers/**/*.test.ts'], 300_000),
    ],
  },
});
