import { compare, renderComparison } from '../diagnose/diff.js';
import { parseCommandLine, usageError } from './command.js';
import { print, printJson } from './output.js';
import { sampleReader, SAMPLE_OPTIONS } from './samples.js';

export async function run(args: string[]): Promise<number> {
  const parsed = parseCommandLine(args, {
    usage: 'soapseal diff [options] OURS THEIRS',
    summary:
      'Compares the tokens, references, algorithms and covered parts of two messages.\n' +
      'Ids, times, prefixes, key values and the content of the Body are ignored.',
    operands: [2, 2],
    options: { json: { help: 'Print the differences as JSON' }, ...SAMPLE_OPTIONS },
    notes: 'One of the files may be -, for standard input. The exit status is 1 if there is a difference.',
  });
  if (!parsed) return 0;
  const { values, operands } = parsed;
  if (operands.every((file) => file === '-')) throw usageError('only one of the messages can be standard input');
  const read = await sampleReader(values);
  const comparison = compare((await read(operands[0])).inspection, (await read(operands[1])).inspection);
  if (values.json) printJson(comparison);
  else print(renderComparison(comparison));
  return comparison.differences.length > 0 ? 1 : 0;
}
