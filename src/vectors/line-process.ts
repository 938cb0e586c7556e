import { spawn, type ChildProcessByStdio } from 'node:child_process';
import type { Readable, Writable } from 'node:stream';
import { quote, TransportError } from '../errors.js';

const MAX_UNREAD = 1024 * 1024;
const HAS_GROUPS = process.platform !== 'win32';

/** A shell command that is spoken to in lines. It can neither hang nor flood its caller. */
export class LineProcess {
  readonly #child: ChildProcessByStdio<Writable, Readable, Readable>;
  #unread = '';
  #lastWords = '';
  #failure?: TransportError;
  #wake?: () => void;

  constructor(command: string) {
    // Its own process group lets `stop` reach whatever the shell has started.
    this.#child = spawn(command, { shell: true, detached: HAS_GROUPS });
    const { stdin, stdout, stderr } = this.#child;
    // A closed pipe is reported when the process ends.
    stdin.on('error', () => {});
    stdout.setEncoding('utf8').on('data', (text: string) => {
      if (this.#unread.length > MAX_UNREAD) this.#fail(`wrote more than ${MAX_UNREAD} characters for one answer`);
      else this.#unread += text;
      this.#wake?.();
    });
    stderr.setEncoding('utf8').on('data', (text: string) => (this.#lastWords = (this.#lastWords + text).slice(-400)));
    this.#child.on('error', ({ message }) => this.#fail(`did not start: ${message}`));
    this.#child.on('close', (status, signal) => this.#fail(`ended with ${signal ?? `status ${status}`}`));
  }

  write(line: string): void {
    this.#child.stdin.write(`${line}\n`);
  }

  async read(seconds: number): Promise<string> {
    const timer = setTimeout(() => this.#fail(`gave no answer in ${seconds} s`, 'timeout'), seconds * 1000);
    try {
      while (!this.#unread.includes('\n')) {
        if (this.#failure) throw this.#failure;
        await new Promise<void>((resolve) => (this.#wake = resolve));
      }
    } finally {
      clearTimeout(timer);
    }
    const end = this.#unread.indexOf('\n');
    const line = this.#unread.slice(0, end);
    this.#unread = this.#unread.slice(end + 1);
    return line;
  }

  stop(): void {
    const { pid, stdin, stdout, stderr } = this.#child;
    for (const stream of [stdin, stdout, stderr]) stream.destroy();
    try {
      if (HAS_GROUPS && pid !== undefined) process.kill(-pid, 'SIGKILL');
      else this.#child.kill();
    } catch {
      // It has already ended.
    }
  }

  #fail(problem: string, code: 'timeout' | 'connection-failed' = 'connection-failed'): void {
    const words = this.#lastWords.trim();
    this.#failure ??= new TransportError(code, `the adapter ${problem}${words && `; it said ${quote(words, 400)}`}`);
    this.#wake?.();
  }
}
