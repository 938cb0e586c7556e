// All that a command prints passes through here, so that nothing which it read can act on the terminal.
import { printable } from '../errors.js';

/** Prints text whose line breaks are the command's own. */
export function print(text: string, stream: NodeJS.WriteStream = process.stdout): void {
  stream.write(text.replace(/[^\n]+/g, printable));
}

/** A line break inside one of the lines is escaped too. A line that is an array has its fields between tabs. */
export function printLines(
  lines: readonly (string | readonly string[])[],
  stream: NodeJS.WriteStream = process.stdout,
): void {
  stream.write(lines.map((line) => `${[line].flat().map(printable).join('\t')}\n`).join(''));
}

/** The escapes of `printable` are JSON's own, so the value is unchanged. */
export function printJson(value: object): void {
  print(`${JSON.stringify(value, undefined, 2)}\n`);
}

/** Prints markup that we wrote, which has no CDATA section, with character references as the escapes. */
export function printMarkup(markup: string): void {
  const escape = (character: string): string =>
    printable(character) === character ? character : `&#x${character.charCodeAt(0).toString(16)};`;
  process.stdout.write(markup.replace(/[^\t\n -~]/g, escape));
}

/** The one exception: an envelope is the command's result, and any change could break its signatures. */
export function printEnvelope(bytes: Uint8Array): void {
  process.stdout.write(bytes);
}

/** Shows a counter that the next line overwrites. */
export function printProgress(done: number, total: number): void {
  process.stderr.write(`${done}/${total}\r`);
}
