import { checkPolicy, formatFinding } from '../policy/tools/check.js';
import { parseCommandLine } from './command.js';
import { printJson, printLines } from './output.js';
import { DIALECTS_NOTE, policySource } from './policy-input.js';

export async function run(args: string[]): Promise<number> {
  const parsed = parseCommandLine(args, {
    usage: 'soapseal policy check [options] [FILE]',
    summary: 'Prints errors and warnings with their lines. Fails on errors; for a WSDL, only if no port is usable.',
    operands: [0, 1],
    options: { json: { help: 'Print the findings as a JSON array' } },
    notes: DIALECTS_NOTE,
  });
  if (!parsed) return 0;
  const findings = await checkPolicy(await policySource(parsed.operands[0]));
  const errors = findings.filter(({ severity }) => severity === 'error').length;
  const warnings = findings.length - errors;
  const verdict = errors > 0 ? 'The policy does not load' : 'The policy loads';
  const summary = `${verdict}${warnings > 0 ? `; ${warnings} warning${warnings === 1 ? '' : 's'}` : ''}.`;
  if (parsed.values.json) printJson(findings);
  else printLines([...findings.map(formatFinding), summary]);
  return errors > 0 ? 1 : 0;
}
