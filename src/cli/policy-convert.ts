import { loadPolicy } from '../policy/load.js';
import { SOAPSEAL_SUITES } from '../policy/standard/namespaces.js';
import { convertPolicy } from '../policy/tools/convert.js';
import { describeDifferences } from '../policy/tools/differences.js';
import { parseCommandLine } from './command.js';
import { printMarkup } from './output.js';
import { MAPPING_OPTIONS, policySource, printNotes } from './policy-input.js';

export async function run(args: string[]): Promise<number> {
  const parsed = parseCommandLine(args, {
    usage: 'soapseal policy convert [options] [FILE]',
    summary: 'Prints one mapping of a WSE 2.0 or 3.0 file, or of a JSON definition, as WS-SecurityPolicy.',
    operands: [0, 1],
    options: MAPPING_OPTIONS,
    notes: [
      'Standard error names whatever does not carry over:',
      '  lost:   the original demands this, and the output does not',
      '  added:  the output demands this, and messages made under the original lack it',
    ].join('\n'),
  });
  if (!parsed) return 0;
  const conversion = await convertPolicy(await loadPolicy(await policySource(parsed.operands[0])), parsed.values);
  printMarkup(conversion.xml);
  printNotes(describeDifferences(conversion));
  if (conversion.xml.includes(SOAPSEAL_SUITES)) {
    printNotes(['note: only soapseal knows this AES-GCM suite; for other stacks name the cipher aes256-cbc']);
  }
  return 0;
}
