import { decodeBase64, isNcName, type QName } from '../xml/index.js';
import type { TypeId } from './contract.js';

export type Atom = string | number | bigint | boolean | Uint8Array;

/** Reads and writes prefixed names in the scope of the element that holds a value. */
export type Resolve = (text: string) => QName | undefined;
export type Qualify = (name: QName) => string;

export interface Builtin {
  /** Its TypeScript type. */
  readonly typescript: 'string' | 'number' | 'bigint' | 'boolean' | 'Uint8Array';
  /** What a value must be, for errors. */
  readonly expected: string;
  readonly whiteSpace?: 'preserve' | 'replace';
  /** Its text has a meaning only with the namespaces in scope. */
  readonly qualified?: true;
  readonly ordered?: 'decimal' | 'float' | 'time';
  /** Gives undefined for text outside the lexical space. */
  parse(text: string, resolve?: Resolve): Atom | undefined;
  /** Gives undefined for a value of the wrong kind. The text may still be outside the lexical space. */
  format(value: unknown, qualify: Qualify): string | undefined;
}

/** Converting digits to a bigint takes more than linear time. */
const LONGEST_INTEGER = 4096;
/** Respelling a name takes memory for each colon. */
const LONGEST_NAME = 4096;

function text(expected: string, test: (text: string) => boolean = () => true): Builtin {
  return {
    typescript: 'string',
    expected,
    parse: (lexical) => (test(lexical) ? lexical : undefined),
    format: (value) => (typeof value === 'string' ? value : undefined),
  };
}

function xmlName(expected: string, respell = (lexical: string): string => lexical): Builtin {
  return text(expected, (lexical) => lexical !== '' && lexical.length <= LONGEST_NAME && isNcName(respell(lexical)));
}

function integer(typescript: 'number' | 'bigint', min?: bigint, max?: bigint): Builtin {
  const range = `${min === undefined ? '' : ` from ${min}`}${max === undefined ? '' : ` up to ${max}`}`;
  return {
    typescript,
    expected: `${typescript === 'bigint' ? 'a bigint' : 'an integer'}${range}`,
    ordered: 'decimal',
    parse(lexical) {
      if (lexical.length > LONGEST_INTEGER || !/^[+-]?\d+$/.test(lexical)) return undefined;
      const value = BigInt(lexical);
      if (value < (min ?? value) || value > (max ?? value)) return undefined;
      return typescript === 'bigint' ? value : Number(value);
    },
    format(value) {
      const digits = typescript === 'bigint' && typeof value === 'string';
      return digits || typeof value === 'bigint' || Number.isSafeInteger(value) ? String(value) : undefined;
    },
  };
}

function sized(bits: bigint, signed: boolean): Builtin {
  const span = 1n << (signed ? bits - 1n : bits);
  return integer(bits > 32n ? 'bigint' : 'number', signed ? -span : 0n, span - 1n);
}

const SPECIAL_FLOATS = new Map([
  ['INF', Infinity],
  ['+INF', Infinity],
  ['-INF', -Infinity],
  ['NaN', NaN],
]);

const float: Builtin = {
  typescript: 'number',
  expected: 'a number',
  ordered: 'float',
  parse: (lexical) =>
    /^[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?$/.test(lexical) ? Number(lexical) : SPECIAL_FLOATS.get(lexical),
  format(value) {
    if (typeof value !== 'number') return undefined;
    return Object.is(value, -0) ? '-0' : String(value).replace('Infinity', 'INF');
  },
};

const decimal: Builtin = {
  ...text('a decimal as a string, such as "12.50"', (lexical) => /^[+-]?(\d+(\.\d*)?|\.\d+)$/.test(lexical)),
  ordered: 'decimal',
  format(value) {
    const exact = typeof value === 'number' && Math.abs(value) <= Number.MAX_SAFE_INTEGER;
    return exact || typeof value === 'string' || typeof value === 'bigint' ? String(value) : undefined;
  },
};

const BOOLEANS = new Map([
  ['true', true],
  ['1', true],
  ['false', false],
  ['0', false],
]);

function binary(encoding: 'base64' | 'hex', parse: Builtin['parse']): Builtin {
  return {
    typescript: 'Uint8Array',
    expected: `bytes (${encoding} in XML)`,
    parse,
    format(value) {
      if (!(value instanceof Uint8Array)) return undefined;
      const encoded = Buffer.from(value.buffer, value.byteOffset, value.length).toString(encoding);
      return encoding === 'hex' ? encoded.toUpperCase() : encoded;
    },
  };
}

const YEAR = String.raw`(?<year>-?(?:[1-9]\d{4,11}|\d{4}))`;
const MONTH = '(?<month>0[1-9]|1[0-2])';
const DAY = String.raw`(?<day>0[1-9]|[12]\d|3[01])`;
const TIME = String.raw`(?:(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d+)?|24:00:00(?:\.0+)?)`;
const ZONE = String.raw`(?:Z|[+-](?:(?:0\d|1[0-3]):[0-5]\d|14:00))?`;

function calendar(example: string, pattern: string): Builtin {
  const expression = new RegExp(`^${pattern}${ZONE}$`);
  return text(`a string such as "${example}"`, (lexical) => {
    const match = expression.exec(lexical);
    const { year = '2000', month = '01', day = '01' } = match?.groups ?? {};
    // The Gregorian calendar repeats every 400 years.
    const lastDay = new Date(Date.UTC(2000 + (Number(year) % 400), Number(month), 0)).getUTCDate();
    return match !== null && Number(day) <= lastDay;
  });
}

const dateTime: Builtin = {
  ...calendar('2030-01-31T12:00:00Z', `${YEAR}-${MONTH}-${DAY}T${TIME}`),
  ordered: 'time',
  format(value) {
    if (value instanceof Date) return Number.isNaN(value.getTime()) ? undefined : value.toISOString();
    return typeof value === 'string' ? value : undefined;
  },
};

const DURATION = /^-?P(?!$)(\d+Y)?(\d+M)?(\d+D)?(T(?!$)(\d+H)?(\d+M)?(\d+(\.\d+)?S)?)?$/;

/** Reads `{namespace}name`, the form that a name has in a program and in a contract. */
export const readExpanded: Resolve = (text) => {
  const [, namespace = '', name = ''] = /^(?:\{([^}]*)\})?([^:]+)$/.exec(text) ?? [];
  return isNcName(name) ? { namespace, name } : undefined;
};

const qname: Builtin = {
  typescript: 'string',
  qualified: true,
  expected: 'a qualified name ("{namespace}name" in a program)',
  parse(lexical, resolve) {
    const name = resolve?.(lexical);
    if (!name || !isNcName(name.name)) return undefined;
    return name.namespace === '' ? name.name : `{${name.namespace}}${name.name}`;
  },
  format(value, qualify) {
    const name = typeof value === 'string' ? readExpanded(value) : undefined;
    return name && qualify(name);
  },
};

const anyText: Builtin = { ...text('a string'), whiteSpace: 'preserve' };
const token = text('a string');
const ncName = xmlName('an XML name without a colon');

const TABLE: Readonly<Record<string, Builtin>> = {
  anySimpleType: anyText,
  string: anyText,
  normalizedString: { ...token, whiteSpace: 'replace' },
  token,
  anyURI: token,
  language: text('a language tag', (lexical) => /^[A-Za-z][A-Za-z\d-]*$/.test(lexical)),
  Name: xmlName('an XML name', (lexical) => lexical.replaceAll(':', '_')),
  NMTOKEN: xmlName('an XML name token', (lexical) => `_${lexical.replaceAll(':', '_')}`),
  NCName: ncName,
  ID: ncName,
  IDREF: ncName,
  ENTITY: ncName,
  NMTOKENS: token,
  IDREFS: token,
  ENTITIES: token,
  QName: qname,
  NOTATION: qname,
  boolean: {
    typescript: 'boolean',
    expected: 'a boolean',
    parse: (lexical) => BOOLEANS.get(lexical),
    format: (value) => (typeof value === 'boolean' ? String(value) : undefined),
  },
  float,
  double: float,
  decimal,
  integer: integer('bigint'),
  nonNegativeInteger: integer('bigint', 0n),
  positiveInteger: integer('bigint', 1n),
  nonPositiveInteger: integer('bigint', undefined, 0n),
  negativeInteger: integer('bigint', undefined, -1n),
  long: sized(64n, true),
  int: sized(32n, true),
  short: sized(16n, true),
  byte: sized(8n, true),
  unsignedLong: sized(64n, false),
  unsignedInt: sized(32n, false),
  unsignedShort: sized(16n, false),
  unsignedByte: sized(8n, false),
  base64Binary: binary('base64', decodeBase64),
  hexBinary: binary('hex', (lexical) =>
    lexical.length % 2 === 0 && !/[^\da-f]/i.test(lexical) ? Buffer.from(lexical, 'hex') : undefined,
  ),
  dateTime,
  date: { ...calendar('2030-01-31', `${YEAR}-${MONTH}-${DAY}`), ordered: 'time' },
  time: calendar('12:00:00', TIME),
  gYear: calendar('2030', YEAR),
  gYearMonth: calendar('2030-01', `${YEAR}-${MONTH}`),
  gMonth: calendar('--01', `--${MONTH}`),
  gMonthDay: calendar('--01-31', `--${MONTH}-${DAY}`),
  gDay: calendar('---31', `---${DAY}`),
  duration: text('a string such as "P1DT12H"', (lexical) => DURATION.test(lexical)),
};

export const BUILTINS: ReadonlyMap<TypeId, Builtin> = new Map(
  Object.entries(TABLE).map(([name, builtin]) => [`xs:${name}`, builtin]),
);
