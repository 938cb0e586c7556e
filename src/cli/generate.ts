import { existsSync } from 'node:fs';
import { extname, resolve } from 'node:path';
import { quote } from '../errors.js';
import { generateClient, type Language } from '../generate/generate.js';
import { policyResolverFor, readWsdl } from '../generate/input.js';
import { writeAtomically } from '../generate/write.js';
import { parseCommandLine, usageError } from './command.js';
import { printLines } from './output.js';

const OPTIONS = {
  language: { value: 'ts|js', help: 'By default that of OUT. JavaScript comes with a declaration file' },
  name: { value: 'URI', help: 'The logical name of the service, for wsa:To; its address becomes the Via' },
  'no-recursion': { help: 'Follow no WSDL import and download no schema; beats --recursion-level' },
  'recursion-level': { value: 'N', help: 'How many WSDL imports deep to go (default 3)' },
  'import-origin': { value: 'URL', repeats: true, help: 'Let downloaded documents import from this origin too' },
} as const;

/** The extension of a JavaScript file, and that of its declarations. */
const DECLARATIONS = new Map([
  ['.js', '.d.ts'],
  ['.mjs', '.d.mts'],
  ['.cjs', '.d.cts'],
]);

export async function run(args: string[]): Promise<number> {
  const parsed = parseCommandLine(respell(args), {
    usage: 'soapseal generate [options] WSDL [SCHEMA...] OUT.ts',
    summary:
      'Writes a typed client for each document/literal binding. WSDL is a path or an http, https or soap.tcp URL.',
    operands: [2, Infinity],
    options: OPTIONS,
    notes:
      "WseWsdl2's spellings, such as -noRecursion and /name:URI, work too.\n\n" +
      'Example: soapseal generate https://winery.example/orders?wsdl orders.ts',
  });
  if (!parsed) return 0;
  const { values } = parsed;
  const [input, ...rest] = parsed.operands as [string, ...string[]];
  // WseWsdl2 also takes the language after the file name.
  const trailing = rest.length > 1 && /^(cs|vb|ts|js)$/i.test(rest.at(-1)!) ? rest.pop() : undefined;
  const output = rest.findLast((path) => !/\.(xsd|wsdl|xml)$|:\/\//i.test(path));
  if (output === undefined || resolve(output) === resolve(input)) {
    throw usageError('name a file to write, such as client.ts, after the WSDL');
  }
  const language = languageOf(values.language ?? trailing, output);
  // With OUT forgotten, the last schema would be taken for it.
  if (!/\.[cm]?[jt]s$/i.test(output) && existsSync(output)) {
    throw usageError(`${quote(output)} exists and is not a .ts or .js file; name the file to write last`);
  }
  const level = values['recursion-level'] ?? '3';
  if (!/^\d{1,9}$/.test(level)) throw usageError(`--recursion-level must be 0 or more, not ${quote(level)}`);
  if (values.name !== undefined && !URL.canParse(values.name)) {
    throw usageError(`--name must be an absolute URI, such as urn:coho:orders, not ${quote(values.name)}`);
  }
  const recursionLevel = values['no-recursion'] ? 0 : Number(level);
  const wsdl = await readWsdl(input, {
    recursionLevel,
    schemas: rest.filter((path) => path !== output),
    importOrigins: values['import-origin'] ?? [],
    name: values.name,
  });
  const resolver = recursionLevel > 0 ? policyResolverFor(input) : undefined;
  const { code, declarations, classes, warnings } = await generateClient(wsdl, {
    language,
    name: values.name,
    resolver,
  });
  const files = new Map([[output, code]]);
  if (declarations !== undefined) files.set(declarationsPath(output), declarations);
  await writeAtomically(files);
  for (const warning of warnings) printLines([`soapseal: warning: ${warning}`], process.stderr);
  printLines([`Wrote ${classes.join(', ')} to ${[...files.keys()].join(' and ')}`]);
  return 0;
}

/** WseWsdl2's options start with `-` or `/`, ignore case, and may have their value after a colon. */
function respell(args: readonly string[]): string[] {
  return args.map((argument) => {
    const [, word, value] = /^(?:--?|\/)([a-z-]+)(?:[:=](.*))?$/is.exec(argument) ?? [];
    const squeezed = word?.toLowerCase().replaceAll('-', '');
    const option = Object.keys(OPTIONS).find((name) => name.replaceAll('-', '') === squeezed);
    if (option === undefined) return /^[-/]\?$/.test(argument) ? '--help' : argument;
    return value === undefined ? `--${option}` : `--${option}=${value}`;
  });
}

function languageOf(given: string | undefined, output: string): Language {
  const extension = extname(output).toLowerCase();
  const implied = /^\.[cm]?(ts|js)$|^\.(cs|vb)$/.exec(extension)?.slice(1).join('');
  const language = given?.toLowerCase() ?? implied ?? 'ts';
  if (['cs', 'c#', 'csharp', 'vb'].includes(language)) {
    throw usageError(
      'soapseal writes TypeScript or JavaScript, not C# (CS) or Visual Basic (VB); use --language ts or js',
    );
  }
  if (language !== 'ts' && language !== 'js') throw usageError(`--language must be ts or js, not ${quote(language)}`);
  if (language !== (implied ?? language))
    throw usageError(`--language ${language} does not fit the file name ${quote(output)}`);
  return extension === '.cjs' ? 'cjs' : language;
}

function declarationsPath(output: string): string {
  const extension = extname(output);
  const own = DECLARATIONS.get(extension.toLowerCase());
  return own === undefined ? `${output}.d.ts` : output.slice(0, -extension.length) + own;
}
