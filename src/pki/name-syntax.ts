import { isUtf8 } from 'node:buffer';
import { quote } from '../errors.js';
import { Der } from './der.js';
import { decodeValue, keywordOf, type NameAttribute, oidOfKeyword, type Rdn } from './name-attributes.js';

const MAX_LENGTH = 8192;
const TYPE = /\s*([A-Za-z0-9][\w.-]*)\s*=\s*/y;
const QUOTED = /"((?:[^"\\]|""|\\[^])*)"/y;
const HEX = /#((?:[0-9a-f]{2})+)(?=[\s,;+]|$)/iy;
const SPACE = /\s*/y;
const ESCAPE = /(?:\\[0-9a-f]{2})+|\\([ ,;+"\\<>=#])/gi;
const SPECIAL = /[,;+"<>=#\r\n]|^\s|\s$|^$/;

function matchAt(pattern: RegExp, text: string, index: number): RegExpExecArray | null {
  pattern.lastIndex = index;
  return pattern.exec(text);
}

/** .NET has no backslash escapes, so a backslash that starts none, as in `CORP\dave`, stands for itself. */
function unescape(text: string): string {
  return text.replace(ESCAPE, (escape, character?: string) => {
    if (character !== undefined) return character;
    const bytes = Buffer.from(escape.replaceAll('\\', ''), 'hex');
    return isUtf8(bytes) ? bytes.toString('utf8') : escape;
  });
}

class NameReader {
  readonly #text: string;
  readonly #spacesSeparate: boolean;
  #index = 0;
  /** Whether a comma or semicolon has ended an RDN. */
  punctuated = false;

  constructor(text: string, spacesSeparate: boolean) {
    this.#text = text;
    this.#spacesSeparate = spacesSeparate;
  }

  read(): Rdn[] {
    const rdns: NameAttribute[][] = [[]];
    for (;;) {
      rdns.at(-1)!.push({ oid: this.#type(), value: this.#value() });
      const space = this.#take(SPACE)![0];
      const separator = this.#text[this.#index];
      if (separator === undefined) return rdns;
      if (',;+'.includes(separator)) this.#index++;
      else if (!this.#spacesSeparate || space === '') throw new Error(`expected a comma before ${this.#rest()}`);
      if (',;'.includes(separator)) this.punctuated = true;
      if (separator !== '+') rdns.push([]);
    }
  }

  #rest(): string {
    return quote(this.#text.slice(this.#index), 40);
  }

  #take(pattern: RegExp): RegExpExecArray | null {
    const match = matchAt(pattern, this.#text, this.#index);
    this.#index += match?.[0].length ?? 0;
    return match;
  }

  #type(): string {
    const keyword = this.#take(TYPE)?.[1];
    if (keyword === undefined) {
      throw new Error(`expected TYPE=value at ${this.#rest()}; a value that holds a comma needs double quotes`);
    }
    const oid = oidOfKeyword(keyword);
    if (oid === undefined) throw new Error(`the attribute type ${quote(keyword)} is unknown; write its OID`);
    return oid;
  }

  #value(): string | Buffer {
    if (this.#text[this.#index] === '"') {
      const quoted = this.#take(QUOTED);
      if (!quoted) throw new Error('a double quote is not closed');
      return unescape(quoted[1]!.replace(/\\[^]|""/g, (pair) => (pair === '""' ? '"' : pair)));
    }
    const hex = this.#take(HEX);
    return hex ? decodeValue(Der.read(Buffer.from(hex[1]!, 'hex'))) : this.#plainValue();
  }

  #plainValue(): string {
    const text = this.#text;
    const start = this.#index;
    let end = start;
    for (let index = start; index < text.length; index++) {
      const character = text[index]!;
      if (character === ',' || character === ';' || (character === '+' && this.#typeAt(index + 1))) break;
      if (/\s/.test(character)) {
        if (this.#spacesSeparate && index === end && this.#typeAt(index)) break;
        continue;
      }
      if (character === '\\') index++;
      end = Math.min(index + 1, text.length);
    }
    this.#index = end;
    return unescape(text.slice(start, end));
  }

  #typeAt(index: number): boolean {
    const keyword = matchAt(TYPE, this.#text, index)?.[1];
    return keyword !== undefined && oidOfKeyword(keyword) !== undefined;
  }
}

/** Spaces separate RDNs only in a name that has no other separator. */
export function parseRdns(text: string): Rdn[] {
  if (text.length > MAX_LENGTH) throw new Error(`it is longer than ${MAX_LENGTH} characters`);
  if (text.trim() === '') throw new Error('it is empty');
  const spaced = new NameReader(text, true);
  try {
    const rdns = spaced.read();
    if (!spaced.punctuated) return rdns;
  } catch (error) {
    if (!/[,;]/.test(text)) throw error;
  }
  return new NameReader(text, false).read();
}

/** Quotes are the one way of escaping that Java and .NET share; they differ only on `"` and `\` themselves. */
function portableValue(value: string): string {
  if (!/["\\\p{Cc}]/u.test(value)) return SPECIAL.test(value) ? `"${value}"` : value;
  // Java takes the comma after `\\` for an escaped one, and drops a plain space before a hex escape.
  return value.replace(/([\\\p{Cc}])|[,;+"<>=# ]/gu, (character, inHex?: string) =>
    inHex ? Buffer.from(inHex).toString('hex').replace(/../g, '\\$&') : `\\${character}`,
  );
}

function dotNetValue(value: string): string {
  const text = value.replace(/\\(?=[ ,;+"\\<>=#]|[0-9a-f]{2}|$)/gi, '\\\\');
  return SPECIAL.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

const SPELLINGS = {
  portable: { comma: ',', plus: '+', write: portableValue },
  dotNet: { comma: ', ', plus: ' + ', write: dotNetValue },
};

export function formatRdns(rdns: readonly Rdn[], spelling: keyof typeof SPELLINGS): string {
  const { comma, plus, write } = SPELLINGS[spelling];
  const format = ({ oid, value }: NameAttribute): string =>
    `${keywordOf(oid, spelling)}=${typeof value === 'string' ? write(value) : `#${value.toString('hex')}`}`;
  return rdns.map((rdn) => rdn.map(format).join(plus)).join(comma);
}
