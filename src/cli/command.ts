import { parseArgs } from 'node:util';
import { ConfigurationError, formatLocation, messageOf, quote, SoapSealError, VerificationError } from '../errors.js';
import { readBounded, readUserFile } from '../files.js';
import { print, printLines } from './output.js';

/** Each command is a module with this export. It returns the exit status, or throws for `report`. */
export interface Command {
  run(args: string[]): Promise<number>;
}

export type Subcommands = Readonly<Record<string, { readonly summary: string; load(): Promise<Command> }>>;

export interface OptionSpec {
  /** The placeholder for its value, such as FILE. An option without one is a switch. */
  readonly value?: string;
  readonly repeats?: boolean;
  readonly short?: string;
  readonly help: string;
}

export interface CommandSpec<Options extends Record<string, OptionSpec>> {
  /** Such as `soapseal verify [options] [FILE]`. */
  readonly usage: string;
  readonly summary: string;
  readonly options: Options;
  /** The least and the most positional arguments. */
  readonly operands: readonly [number, number];
  readonly notes?: string;
}

export type Values<Options extends Record<string, OptionSpec>> = {
  readonly [Name in keyof Options]?: Options[Name] extends { repeats: true }
    ? string[]
    : Options[Name] extends { value: string }
      ? string
      : boolean;
};

const EXIT_STATUS = 'Exit status: 0 done, 1 message or policy rejected, 2 wrong usage or configuration.';

export function usageError(message: string): ConfigurationError {
  return new ConfigurationError('option-invalid', message);
}

function table(rows: readonly (readonly [string, string])[]): string {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}`).join('\n');
}

export async function dispatch(program: string, commands: Subcommands, [name, ...rest]: string[]): Promise<number> {
  if (name !== undefined && Object.hasOwn(commands, name)) return (await commands[name]!.load()).run(rest);
  if (name === 'help' && rest.length > 0) return dispatch(program, commands, [...rest, '--help']);
  const asked = name === '--help' || name === '-h' || name === 'help';
  if (name !== undefined && !asked)
    throw usageError(`${quote(name)} is not a command; use ${Object.keys(commands).join(', ')}`);
  const list = table(Object.entries(commands).map(([each, { summary }]) => [each, summary]));
  const help = `Usage: ${program} COMMAND [options]\n\n${list}\n\n"${program} COMMAND --help" says more.\n${EXIT_STATUS}\n`;
  print(help, asked ? process.stdout : process.stderr);
  return asked ? 0 : 2;
}

/** Gives undefined once it has printed the help that was asked for. */
export function parseCommandLine<const Options extends Record<string, OptionSpec>>(
  args: string[],
  spec: CommandSpec<Options>,
): { values: Values<Options>; operands: string[] } | undefined {
  const specs = Object.entries<OptionSpec>({ ...spec.options, help: { short: 'h', help: 'Show this text' } });
  const options = specs.map(([name, { value, short }]) => {
    const type = value === undefined ? ('boolean' as const) : ('string' as const);
    return [name, { type, multiple: true, ...(short && { short }) }] as const;
  });
  const hint = `usage: ${spec.usage}`;
  let parsed;
  try {
    parsed = parseArgs({ args, options: Object.fromEntries(options), allowPositionals: true });
  } catch (error) {
    throw usageError(`${messageOf(error).split(/\.\s/)[0]}; ${hint}`);
  }
  if (parsed.values.help) {
    const list = table(
      specs.map(([name, { value, short, help }]) => [`${short ? `-${short}, ` : ''}--${name} ${value ?? ''}`, help]),
    );
    print(`${[`Usage: ${spec.usage}`, spec.summary, list, spec.notes, EXIT_STATUS].filter(Boolean).join('\n\n')}\n`);
    return undefined;
  }
  const { positionals } = parsed;
  if (positionals.length < spec.operands[0] || positionals.length > spec.operands[1])
    throw usageError(`wrong number of arguments; ${hint}`);
  const values: Record<string, unknown> = {};
  for (const [name, { repeats, value }] of specs) {
    const given = parsed.values[name] as (string | boolean)[] | undefined;
    if (given && given.length > 1 && !repeats && value !== undefined)
      throw usageError(`--${name} is given more than once`);
    values[name] = repeats ? given : given?.[0];
  }
  return { values: values as Values<Options>, operands: positionals };
}

/** No file, or `-`, means standard input. */
export function readInput(file: string | undefined, what: string): Promise<Buffer> {
  if (file !== undefined && file !== '-') return readUserFile(file, what);
  if (process.stdin.isTTY) print(`Reading the ${what} from standard input; end it with Ctrl-D.\n`, process.stderr);
  return readBounded(process.stdin);
}

/** Prints an error of ours and gives its exit status. Anything else is a bug, and keeps its stack. */
export function report(error: unknown): number {
  if (!(error instanceof SoapSealError)) throw error;
  const checklist = error instanceof VerificationError ? (error.checklist ?? []) : [];
  const lines =
    checklist.length > 0
      ? ['the message does not meet the policy. The nearest alternative demands that:']
      : error.message.split('\n');
  lines[0] = `soapseal: ${error.code}: ${lines[0]}`;
  for (const { met, text, location } of checklist) {
    lines.push(`  ${met ? '[met]  ' : '[UNMET]'} ${text}${location ? ` (${formatLocation(location)})` : ''}`);
  }
  printLines(lines, process.stderr);
  return error instanceof ConfigurationError ? 2 : 1;
}
