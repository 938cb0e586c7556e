import { infer } from '../diagnose/infer.js';
import { parseCommandLine } from './command.js';
import { printJson } from './output.js';
import { printNotes } from './policy-input.js';
import { sampleReader, SAMPLE_OPTIONS } from './samples.js';

export async function run(args: string[]): Promise<number> {
  const parsed = parseCommandLine(args, {
    usage: 'soapseal policy infer [options] [SAMPLE]',
    summary: 'Prints a JSON policy under which "soapseal secure" makes messages like the sample.',
    operands: [0, 1],
    options: SAMPLE_OPTIONS,
    notes:
      'Standard error says what the sample cannot show. No SAMPLE means standard input.\n\n' +
      'Example: soapseal policy infer sample.xml > policy.json',
  });
  if (!parsed) return 0;
  const read = await sampleReader(parsed.values);
  const { policy, notes } = infer(await read(parsed.operands[0]));
  printJson(policy);
  printNotes(notes.map((note) => `note: ${note}`));
  return 0;
}
