import { defineConfig } from 'vitest/config';
import project from '../../vitest.config.js';

// Vitest only serves to run TypeScript here.
export default defineConfig({
  resolve: project.resolve,
  test: { include: ['interop/vectors/generate.ts'], testTimeout: 1_200_000 },
});
