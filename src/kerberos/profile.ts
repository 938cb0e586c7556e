import { readdir } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { ConfigurationError, quote, type SourceLocation } from '../errors.js';
import { decodeTextFile, readUserFile } from '../files.js';

export interface Relation {
  /** The section, any subsections, and the name. */
  readonly path: readonly string[];
  readonly value: string;
  readonly location: SourceLocation;
}

const MAX_FILES = 256;
const MAX_NESTING = 16;
/** MIT's rule, which leaves out editors' backups and package managers' leftovers. */
const INCLUDED_NAME = /^([\w-]+|[^.].*\.conf)$/;

/** Reads files in the syntax of krb5.conf into their relations, in order of precedence. */
export async function readProfile(files: readonly string[]): Promise<Relation[]> {
  const reader = new ProfileReader();
  for (const file of files) await reader.read(file);
  return reader.relations;
}

class ProfileReader {
  readonly relations: Relation[] = [];
  /** Paths marked with `*`, which later files cannot add to, and the file that marked each. */
  readonly #final = new Map<string, string>();
  #files = 0;

  async read(file: string): Promise<void> {
    if (++this.#files > MAX_FILES)
      throw invalid(`more than ${MAX_FILES} files are included; look for a loop`, { file, line: 1 });
    const lines = decode(await readUserFile(file, 'Kerberos configuration')).split(/\r\n?|\n/);
    let scope: string[] = [];
    for (const [index, raw] of lines.entries()) {
      const line = withoutComment(raw.trim());
      const location = { file, line: index + 1 };
      const [, directive, target = ''] = /^(include|includedir|module)\s+([^=\s].*)/s.exec(line) ?? [];
      if (directive) await this.#include(directive, resolve(dirname(file), target), location);
      else if (line) scope = this.#readLine(line, scope, lines[index + 1]?.trim() === '{', location);
    }
    if (scope.length > 1) throw invalid(`${quote(scope.at(-1)!)} lacks its closing }`, { file, line: lines.length });
  }

  async #include(directive: string, target: string, location: SourceLocation): Promise<void> {
    if (directive === 'module') throw invalid('configuration modules are not supported; pass realm and kdc', location);
    if (directive === 'include') return this.read(target);
    const names = await readdir(target).catch(() => {
      throw new ConfigurationError('file-unreadable', `cannot list the included folder ${quote(target)}`, { location });
    });
    for (const name of names.sort()) if (INCLUDED_NAME.test(name)) await this.read(join(target, name));
  }

  /** Returns the sections that are open after the line. */
  #readLine(line: string, scope: string[], braceFollows: boolean, location: { file: string; line: number }): string[] {
    const markFinal = (path: string[], star?: string): void => {
      if (star && !this.#final.has(path.join('\n'))) this.#final.set(path.join('\n'), location.file);
    };
    if (line.startsWith('[')) {
      const [, section, star] = /^\[([^\]]+)\](\*)?$/.exec(line) ?? [];
      if (!section) throw invalid('expected [section]', location);
      if (scope.length > 1) throw invalid(`${quote(scope.at(-1)!)} lacks its closing }`, location);
      markFinal([section], star);
      return [section.trim()];
    }
    // As in MIT, text before the first section is a comment.
    if (scope.length === 0 || line === '{') return scope;
    if (line.startsWith('}')) {
      if (scope.length === 1) throw invalid('this } closes nothing', location);
      markFinal(scope, /^\}(\*)/.exec(line)?.[1]);
      return scope.slice(0, -1);
    }
    const [, name, star, value = ''] = /^([^\s=*]+)(\*)?\s*=\s*(.*)/s.exec(line) ?? [];
    if (!name) throw invalid('expected name = value', location);
    const path = [...scope, name];
    markFinal(path, star);
    if (value === '{' || (value === '' && braceFollows)) {
      if (path.length > MAX_NESTING) throw invalid(`braces nest deeper than ${MAX_NESTING}`, location);
      return path;
    }
    if (value.startsWith('{')) throw invalid('put what follows { on a line of its own', location);
    const owners = path.map((_, depth) => this.#final.get(path.slice(0, depth + 1).join('\n')) ?? location.file);
    if (value && owners.every((owner) => owner === location.file)) {
      this.relations.push({ path, value: unquote(value), location });
    }
    return scope;
  }
}

/** MIT reads bytes, so a comment in a legacy code page does no harm; the values used here are ASCII in practice. */
function decode(bytes: Buffer): string {
  return bytes.includes(0) ? decodeTextFile(bytes, 'Kerberos configuration') : new TextDecoder().decode(bytes);
}

/** MIT knows whole-line comments only, but no realm or address holds a space, so a trailing one is unambiguous. */
function withoutComment(line: string): string {
  if (/^[#;]/.test(line)) return '';
  return /=\s*"/.test(line) ? line : line.replace(/\s[#;].*/s, '').trimEnd();
}

function unquote(value: string): string {
  return /^"((?:[^"\\]|\\.)*)"/s.exec(value)?.[1]?.replace(/\\(.)/gs, '$1') ?? value;
}

function invalid(message: string, location: SourceLocation): ConfigurationError {
  return new ConfigurationError('option-invalid', message, { location });
}
