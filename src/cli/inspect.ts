import { stat, writeFile } from 'node:fs/promises';
import { examine } from '../diagnose/examine.js';
import { outcomeOf } from '../diagnose/outcome.js';
import { renderPage } from '../diagnose/page.js';
import { renderText } from '../diagnose/text.js';
import { ConfigurationError, quote } from '../errors.js';
import { parseCommandLine, readInput, usageError } from './command.js';
import { print, printJson, printMarkup } from './output.js';
import { callOptions, SECRETS_NOTE } from './security-options.js';
import { loadVerifierOptions, VERIFIER_OPTIONS } from './verifier-options.js';

export async function run(args: string[]): Promise<number> {
  const parsed = parseCommandLine(args, {
    usage: 'soapseal inspect [options] [FILE]',
    summary:
      'Shows the tokens, times, algorithms and covered parts of a message, and why a digest does not match.\n' +
      'This is not verification. It needs no policy or key; --peer resolves references and --key decrypts.',
    operands: [0, 1],
    options: {
      json: { help: 'Print the report as JSON' },
      html: { value: 'FILE', help: 'Write the report as one self-contained page; - is standard output' },
      ...VERIFIER_OPTIONS,
    },
    notes:
      "With --policy and the options of verify, the report has the policy's checklist.\n" +
      `The exit status is 0 whenever there is a report, whatever it says.\n${SECRETS_NOTE}\n\n` +
      'Example: soapseal inspect --html report.html request.xml',
  });
  if (!parsed) return 0;
  const { values, operands } = parsed;
  const { html, json } = values;
  const file = operands[0] === '-' ? undefined : operands[0];
  if (html === '-' && json) throw usageError('--json and "--html -" both need standard output; give --html a file');
  if (html !== undefined && file !== undefined && (await isSameFile(html, file)))
    throw usageError('--html names the message itself; give it the file to write');

  const options = await loadVerifierOptions(values);
  const message = await readInput(file, 'message');
  const examination = await examine(message, {
    file,
    tokens: options.tokens,
    peers: [options.peers ?? [], options.trust ?? []].flat(),
    now: options.now as Date | undefined,
  });
  const policy = options.policy && (await outcomeOf(message, options, callOptions(values)));
  if (html !== undefined) await writePage(html, renderPage(examination, file ?? 'Standard input', policy));
  if (json) printJson({ ...examination.inspection, policy });
  else if (html !== '-') print(renderText(examination.inspection, policy));
  return 0;
}

async function isSameFile(first: string, second: string): Promise<boolean> {
  const [a, b] = await Promise.all([first, second].map((path) => stat(path, { bigint: true }).catch(() => undefined)));
  return a !== undefined && a.ino === b?.ino && a.dev === b.dev;
}

async function writePage(file: string, page: string): Promise<void> {
  if (file === '-') return printMarkup(page);
  await writeFile(file, page).catch((cause: NodeJS.ErrnoException) => {
    throw new ConfigurationError('file-unreadable', `cannot write the page ${quote(file)}: ${cause.code}`, { cause });
  });
}
