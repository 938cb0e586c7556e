import { expect, it } from 'vitest';
import { runSearch } from '../../test/intruder/command.js';

it("finds no forgery in a short run under the corpus's policies", () => {
  const { status, output } = runSearch('--round', '0', '--attempts', '20', '--policy', '^corpus/');
  expect(output).toMatch(/^Findings: 0$/m);
  expect(Number(/(\d+) played/.exec(output)![1])).toBeGreaterThan(200);
  expect(status).toBe(0);
});
