import { loadPolicy } from '../policy/load.js';
import { explainPolicy } from '../policy/tools/explain.js';
import { parseCommandLine } from './command.js';
import { print } from './output.js';
import { DIALECTS_NOTE, policySource } from './policy-input.js';

export async function run(args: string[]): Promise<number> {
  const parsed = parseCommandLine(args, {
    usage: 'soapseal policy explain [FILE]',
    summary: 'Says in plain words what each operation needs, and which credentials a client brings.',
    operands: [0, 1],
    options: {},
    notes: DIALECTS_NOTE,
  });
  if (parsed) print(explainPolicy(await loadPolicy(await policySource(parsed.operands[0]))));
  return 0;
}
