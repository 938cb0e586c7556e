import { printable } from '../errors.js';

const WIDTH = 120;

/** Letters that every version of TypeScript and Node accepts in a name. */
const LETTERS = 'A-Za-zÀ-ÖØ-öø-žΑ-ΡΣ-Ωα-ωЀ-џぁ-ゖァ-ヺ一-龥가-힣';
const IDENTIFIER = new RegExp(`^[${LETTERS}_$][${LETTERS}_$\\d]*$`);
const SEPARATOR = new RegExp(`[^${LETTERS}_\\d]+`);

/** A name that starts with a capital, and so is no keyword. */
export function pascalCase(text: string): string {
  const words = text.split(SEPARATOR).map((word) => word.replace(/^[a-z]/, (letter) => letter.toUpperCase()));
  return words.join('').replace(/^(?=\d|__|$)/, 'N');
}

export function stringLiteral(text: string): string {
  return `'${printable(text.replace(/['\\]/g, '\\$&'))}'`;
}

/** Keeps line breaks, for text that people will read. */
export function templateLiteral(text: string): string {
  return `\`${text.replace(/[`\\$]/g, '\\$&').replace(/[^\n]+/g, printable)}\``;
}

/** In an interface, a bare `new(…)` would declare a constructor. */
export function propertyName(name: string): string {
  return IDENTIFIER.test(name) && name !== 'new' ? name : stringLiteral(name);
}

export function indent(text: string): string {
  return text.replace(/^(?=.)/gm, '  ');
}

export function block(members: readonly string[], separator = '\n'): string {
  return members.length === 0 ? '{}' : `{\n${indent(members.join(separator))}\n}`;
}

/** A doc comment and a line break, or nothing. Its text can neither end it nor give a tag to the compiler. */
export function comment(...sentences: (string | undefined | false)[]): string {
  const text = printable(sentences.filter(Boolean).join(' ')).replaceAll('*/', '*\\/').replaceAll('@', '&#64;');
  if (text === '') return '';
  if (text.length <= WIDTH - 12) return `/** ${text} */\n`;
  const lines = [' *'];
  for (const word of text.split(' ')) {
    if (lines.at(-1) !== ' *' && lines.at(-1)!.length + word.length > WIDTH - 8) lines.push(' *');
    lines.push(`${lines.pop()} ${word}`);
  }
  return `/**\n${lines.join('\n')}\n */\n`;
}

/** Writes JSON data as an expression. A value in `constants` is written as the name that it has there. */
export function literal(value: unknown, constants: ReadonlyMap<unknown, string> = new Map(), depth = 0): string {
  const constant = constants.get(value);
  if (constant !== undefined) return constant;
  if (typeof value === 'string') return stringLiteral(value);
  if (typeof value !== 'object' || value === null) return String(value);
  const items = Object.entries(value)
    .filter(([, item]) => item !== undefined)
    .map(
      ([key, item]) => `${Array.isArray(value) ? '' : `${propertyName(key)}: `}${literal(item, constants, depth + 1)}`,
    );
  const [open, close, padding] = Array.isArray(value) ? ['[', ']', ''] : ['{', '}', items.length > 0 ? ' ' : ''];
  const line = `${open}${padding}${items.join(', ')}${padding}${close}`;
  if (line.length + 2 * depth <= WIDTH - 12 && !line.includes('\n')) return line;
  const margin = '  '.repeat(depth);
  return `${open}\n${items.map((item) => `${margin}  ${item},\n`).join('')}${margin}${close}`;
}
