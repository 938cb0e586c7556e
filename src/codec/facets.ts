import type { Atom, Builtin } from './builtins.js';
import type { Facet, SimpleType } from './contract.js';

type Rule = readonly [facet: Facet, phrase: string, holds: (order: number) => boolean];

const LENGTHS: readonly Rule[] = [
  ['length', 'exactly', (order) => order === 0],
  ['minLength', 'at least', (order) => order >= 0],
  ['maxLength', 'at most', (order) => order <= 0],
];

const BOUNDS: readonly Rule[] = [
  ['minInclusive', 'at least', (order) => order >= 0],
  ['maxInclusive', 'at most', (order) => order <= 0],
  ['minExclusive', 'more than', (order) => order > 0],
  ['maxExclusive', 'less than', (order) => order < 0],
];

/**
 * What the value should have been, if it breaks a facet. Patterns are left to the service: a schema's expression could
 * take exponential time on a message's text.
 */
export function brokenFacet({ facets }: SimpleType, value: Atom | Atom[], builtin?: Builtin): string | undefined {
  if (!facets) return undefined;
  for (const [facet, phrase, holds] of LENGTHS) {
    const limit = facets[facet];
    if (limit !== undefined && !holds(lengthOf(value) - Number(limit))) return `a length of ${phrase} ${limit}`;
  }
  if (!builtin?.ordered) return undefined;
  for (const [facet, phrase, holds] of BOUNDS) {
    const limit = facets[facet];
    const order = limit === undefined ? undefined : compare(builtin, value as Atom, limit);
    if (order !== undefined && !holds(order)) return `${phrase} ${limit}`;
  }
  if (builtin.ordered !== 'decimal') return undefined;
  const { whole, fraction } = digitsOf(String(value));
  if (whole.length + fraction.length > Number(facets.totalDigits)) return `at most ${facets.totalDigits} digits`;
  if (fraction.length > Number(facets.fractionDigits)) return `at most ${facets.fractionDigits} fraction digits`;
  return undefined;
}

/** Text that is equal exactly when the values are. */
export function identityOf(value: Atom | Atom[], builtin?: Builtin): string {
  if (Array.isArray(value)) return value.map((item) => identityOf(item)).join(' ');
  if (value instanceof Uint8Array) return Buffer.from(value).toString('hex');
  if (builtin?.ordered !== 'decimal') return String(value);
  const { sign, whole, fraction } = digitsOf(String(value));
  return `${sign} ${whole}.${fraction}`;
}

/** XML Schema counts characters, not UTF-16 units. */
function lengthOf(value: Atom | Atom[]): number {
  if (typeof value === 'object') return value.length;
  const text = String(value);
  let length = 0;
  for (let at = 0; at < text.length; at += text.codePointAt(at)! > 0xffff ? 2 : 1) length++;
  return length;
}

function digitsOf(decimal: string): { sign: number; whole: string; fraction: string } {
  const [before = '', after = ''] = decimal.split('.');
  const whole = before.replace(/^[+-]?0*/, '');
  let end = after.length;
  while (after[end - 1] === '0') end--;
  const magnitude = whole === '' && end === 0 ? 0 : 1;
  return { sign: magnitude && (decimal.startsWith('-') ? -1 : 1), whole, fraction: after.slice(0, end) };
}

function compare(builtin: Builtin, value: Atom, limit: string): number | undefined {
  if (builtin.ordered === 'float') {
    const bound = builtin.parse(limit);
    return value === bound ? 0 : Number(value) - Number(bound);
  }
  if (builtin.ordered === 'time') {
    const order = instantOf(String(value)) - instantOf(limit);
    return Number.isNaN(order) ? undefined : order;
  }
  const [left, right] = [digitsOf(String(value)), digitsOf(limit)];
  if (left.sign !== right.sign) return left.sign - right.sign;
  const [a, b] = [left.whole + left.fraction, right.whole + right.fraction];
  return left.sign * (left.whole.length - right.whole.length || Number(a > b) - Number(a < b));
}

/** A time without a zone counts as UTC, so that the verdict does not depend on the machine. */
function instantOf(time: string): number {
  const [, date, clock = 'T00:00:00', zone = 'Z'] = /^(\d{4}-\d\d-\d\d)(T[\d:.]+)?(.+)?$/.exec(time) ?? [];
  return Date.parse(`${date}${clock}${zone}`);
}
