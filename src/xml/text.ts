const ENTITIES = new Map([
  ['amp', '&'],
  ['lt', '<'],
  ['gt', '>'],
  ['quot', '"'],
  ['apos', "'"],
]);

function referenced(name: string): string {
  return ENTITIES.get(name) ?? String.fromCodePoint(Number(name[1] === 'x' ? `0${name.slice(1)}` : name.slice(1)));
}

export function normalizeLineEnds(raw: string): string {
  return raw.includes('\r') ? raw.replace(/\r\n?/g, '\n') : raw;
}

/** The value that well-formed attribute markup stands for. */
export function attributeValue(raw: string): string {
  return raw.replace(/&([^;]+);|\r\n|[\t\n\r]/g, (_, name?: string) => (name === undefined ? ' ' : referenced(name)));
}

/** The characters of well-formed content that holds no elements. Comments and processing instructions give none. */
export function characterData(raw: string): string {
  const text = normalizeLineEnds(raw);
  if (!text.includes('&') && !text.includes('<')) return text;
  return text.replace(
    /&([^;]+);|<!\[CDATA\[([^]*?)\]\]>|<!--[^]*?-->|<\?[^]*?\?>/g,
    (_, name?: string, literal?: string) => (name === undefined ? (literal ?? '') : referenced(name)),
  );
}

/** Decodes `xs:base64Binary`, or gives undefined. Node's own decoder skips whatever it does not know. */
export function decodeBase64(text: string): Buffer | undefined {
  if (text.includes('-') || text.includes('_') || Buffer.byteLength(text) !== text.length) return undefined;
  return decodeWhole(text) ?? decodeWhole(text.replace(/[ \t\r\n]+/g, ''));
}

function decodeWhole(text: string): Buffer | undefined {
  if (text.length % 4 !== 0) return undefined;
  const padding = text.endsWith('==') ? 2 : text.endsWith('=') ? 1 : 0;
  const bytes = Buffer.from(text, 'base64');
  return bytes.length === (text.length / 4) * 3 - padding ? bytes : undefined;
}

const DATE_TIME = /^(\d{4}-\d\d-(\d\d))T(\d\d:\d\d:\d\d)(?:\.(\d+))?(Z|[+-]\d\d:\d\d)$/;

/** Reads an `xs:dateTime` that has a time zone, or gives undefined. */
export function parseDateTime(text: string): Date | undefined {
  const [, date, day, time, fraction = '', zone] = DATE_TIME.exec(text) ?? [];
  if (date === undefined || new Date(date).getUTCDate() !== Number(day)) return undefined;
  const parsed = new Date(`${date}T${time}.${fraction.padEnd(3, '0').slice(0, 3)}${zone}`);
  return Number.isNaN(parsed.getTime()) ? undefined : parsed;
}
