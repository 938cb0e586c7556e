import { ParserError, quote } from '../errors.js';
import { isNcName } from './characters.js';

/** Text that is XML already. Only this module makes it, so a plain string is always escaped. */
class Markup {
  readonly #xml: string;

  constructor(xml: string) {
    this.#xml = xml;
  }

  toString(): string {
    return this.#xml;
  }
}
export type { Markup };

/** Strings are escaped, bytes become base64, and `undefined` and `false` give nothing. */
export type Content = Markup | string | number | Uint8Array | undefined | false | readonly Content[];
export type Attributes = Readonly<Record<string, string | undefined>>;

/** Anything but printable ASCII that needs no escape. */
const UNUSUAL = /[^ !#-%'-;=?-~]/;
const FORBIDDEN = /[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff\p{Surrogate}]/u;
const ESCAPES: Readonly<Record<string, string>> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  '\t': '&#x9;',
  '\n': '&#xA;',
  '\r': '&#xD;',
};

const PIECE = 65_536;

function escape(text: string, special: RegExp): string {
  if (!UNUSUAL.test(text)) return text;
  const forbidden = FORBIDDEN.exec(text);
  if (forbidden) {
    const code = forbidden[0].charCodeAt(0).toString(16).toUpperCase().padStart(4, '0');
    throw new ParserError('value-invalid', `XML cannot carry the character U+${code}; remove it or send it as base64`);
  }
  // A replacement keeps all of its matches in memory, so a long text is taken in pieces.
  let escaped = '';
  for (let at = 0; at < text.length; at += PIECE)
    escaped += text.slice(at, at + PIECE).replace(special, (character) => ESCAPES[character]!);
  return escaped;
}

/** Escapes as canonical XML does. */
export function escapeText(text: string): string {
  return escape(text, /[&<>\r]/g);
}

export function escapeAttribute(text: string): string {
  return escape(text, /[&<"\t\n\r]/g);
}

function checkName(name: string): string {
  if (/^[A-Za-z_][\w.-]*(:[A-Za-z_][\w.-]*)?$/.test(name)) return name;
  const parts = name.split(':');
  if (parts.length <= 2 && parts.every(isNcName)) return name;
  throw new ParserError('value-invalid', `${quote(name)} is not an XML name`);
}

/** Each attribute with a space before it. Those whose value is `undefined` are left out. */
export function attributeList(attributes: Attributes): string {
  let xml = '';
  for (const name of Object.keys(attributes)) {
    const value = attributes[name];
    if (value !== undefined) xml += ` ${checkName(name)}="${escapeAttribute(value)}"`;
  }
  return xml;
}

function render(content: Content): string {
  if (content === undefined || content === false) return '';
  if (typeof content !== 'object') return escapeText(String(content));
  if (content instanceof Markup) return content.toString();
  if (content instanceof Uint8Array) {
    return Buffer.from(content.buffer, content.byteOffset, content.length).toString('base64');
  }
  let xml = '';
  for (const item of content) xml += render(item);
  return xml;
}

/** Writes an element. Namespaces are declared as `xmlns:…` attributes. */
export function tag(name: string, attributes: Attributes = {}, ...content: Content[]): Markup {
  const start = `<${checkName(name)}${attributeList(attributes)}`;
  const inner = render(content);
  return new Markup(inner === '' ? `${start}/>` : `${start}>${inner}</${name}>`);
}

/** Joins content without an element around it. */
export function fragment(...content: Content[]): Markup {
  return new Markup(render(content));
}

/** Passes on XML that the parser has accepted. */
export function parsedMarkup(xml: string): Markup {
  return new Markup(xml);
}
