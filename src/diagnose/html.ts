import { printable } from '../errors.js';

/** Only this module makes it, so a plain string is always escaped. */
class Html {
  readonly #text: string;

  constructor(text: string) {
    this.#text = text;
  }

  toString(): string {
    return this.#text;
  }
}
export type { Html };

export type HtmlContent = Html | string | number | false | undefined | readonly HtmlContent[];

function render(content: HtmlContent): string {
  if (content === undefined || content === false) return '';
  if (content instanceof Html) return content.toString();
  if (typeof content === 'object') return content.map(render).join('');
  return String(content)
    .replace(/[^\n\t]+/g, printable)
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** Writes an element. Its name and those of its attributes are ours; values and content may be anyone's. */
export function h(name: string, attributes: Record<string, string | undefined>, ...content: HtmlContent[]): Html {
  const list = Object.entries(attributes).map(([key, value]) =>
    value === undefined ? '' : ` ${key}="${render(value)}"`,
  );
  return new Html(`<${name}${list.join('')}>${name === 'meta' ? '' : `${render(content)}</${name}>`}`);
}
