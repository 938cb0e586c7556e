import { openSync } from 'node:fs';
import { ReadStream } from 'node:tty';
import { usageError } from './command.js';
import { print } from './output.js';

const INTERRUPT = '\u0003';
const ENDS = ['\r', '\n', '\u0004'];
const ERASES = ['\u007f', '\b'];

/** Standard input may hold the message, so the terminal is opened by name. */
function openTerminal(): ReadStream | undefined {
  if (!process.stderr.isTTY) return undefined;
  try {
    return new ReadStream(openSync(process.platform === 'win32' ? '\\\\.\\CONIN$' : '/dev/tty', 'r+'));
  } catch {
    return undefined;
  }
}

/** Takes a secret from the environment, or else asks for it without echo. Arguments would show it in the process list. */
export async function readSecret(variable: string, question: string): Promise<string> {
  const fromEnvironment = process.env[variable];
  if (fromEnvironment !== undefined) return fromEnvironment;
  const terminal = openTerminal();
  if (!terminal) throw usageError(`the ${question} is needed; set ${variable}, or run in a terminal to be asked`);
  terminal.setRawMode(true).setEncoding('utf8');
  print(`Enter the ${question}: `, process.stderr);
  const typed: string[] = [];
  try {
    for await (const chunk of terminal.iterator({ destroyOnReturn: false })) {
      for (const character of chunk as string) {
        if (character === INTERRUPT) throw usageError('interrupted');
        if (ENDS.includes(character)) return typed.join('');
        if (ERASES.includes(character)) typed.pop();
        else typed.push(character);
      }
    }
    return typed.join('');
  } finally {
    terminal.setRawMode(false).destroy();
    print('\n', process.stderr);
  }
}
