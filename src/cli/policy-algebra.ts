import { intersectPolicies, mergePolicies, normalizePolicy, type PolicyXml } from '../policy/standard/index.js';
import { asWsPolicy } from '../policy/tools/as-ws-policy.js';
import {
  parseCommandLine,
  usageError,
  type Command,
  type CommandSpec,
  type OptionSpec,
  type Values,
} from './command.js';
import { printMarkup } from './output.js';
import { DIALECTS_NOTE, MAPPING_OPTIONS, policySource, printNotes } from './policy-input.js';

const NOTES = `${DIALECTS_NOTE}
A WSE file or a definition is converted first. Of a WSDL, the effective policy of one request is taken.`;

function command<const Options extends Record<string, OptionSpec> & typeof MAPPING_OPTIONS>(
  spec: CommandSpec<Options>,
  operation: (policies: PolicyXml[], values: Values<Options>) => Promise<string>,
): Command {
  return {
    async run(args) {
      const parsed = parseCommandLine(args, { ...spec, notes: NOTES });
      if (!parsed) return 0;
      const { operands, values } = parsed;
      if (operands[0] === '-' && operands[1] === '-') throw usageError('only one policy can come from standard input');
      const policies: PolicyXml[] = [];
      for (const file of operands.length > 0 ? operands : ['-']) {
        const { policy, notes } = await asWsPolicy(await policySource(file), values as Values<typeof MAPPING_OPTIONS>);
        printNotes(notes.map((note) => `${file}: ${note}`));
        policies.push(policy);
      }
      printMarkup(await operation(policies, values));
      return 0;
    },
  };
}

export const normalize = command(
  {
    usage: 'soapseal policy normalize [options] [FILE]',
    summary: 'Prints the policy in normal form, with its references resolved.',
    operands: [0, 1],
    options: MAPPING_OPTIONS,
  },
  ([policy]) => normalizePolicy(policy!),
);

export const merge = command(
  {
    usage: 'soapseal policy merge [options] A B',
    summary: 'Prints the policy that demands both A and B, in normal form.',
    operands: [2, 2],
    options: MAPPING_OPTIONS,
  },
  ([a, b]) => mergePolicies(a!, b!),
);

export const intersect = command(
  {
    usage: 'soapseal policy intersect [options] A B',
    summary: 'Prints the alternatives that both A and B admit, in normal form. With none, ExactlyOne is empty.',
    operands: [2, 2],
    options: { lax: { help: 'An ignorable assertion needs no counterpart' }, ...MAPPING_OPTIONS },
  },
  ([a, b], { lax }) => intersectPolicies(a!, b!, { lax }),
);
