import { PolicyDocumentError, printable, quote } from '../../errors.js';

/** Throws unless the value at this path has the shape. */
export type Shape = (value: unknown, path: string) => void;
export type Fields = Readonly<Record<string, Shape>>;

/** Far beyond any real policy. It stops an object that contains itself. */
const LONGEST_PATH = 512;

export function invalid(path: string, problem: string): PolicyDocumentError {
  return new PolicyDocumentError('policy-invalid', `${printable(path)} ${problem}`);
}

export function isRecord(value: unknown): value is Readonly<Record<string, unknown>> {
  return Object.prototype.toString.call(value) === '[object Object]';
}

function shown(value: unknown): string {
  if (typeof value === 'string') return quote(value);
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'object' || value === null) return String(value);
  if (Array.isArray(value)) return value.length === 0 ? 'an empty list' : 'a list';
  return isRecord(value) ? 'an object' : `a ${Object.prototype.toString.call(value).slice(8, -1)}`;
}

export function shape(expected: string, fits: (value: unknown) => boolean): Shape {
  return (value, path) => {
    if (!fits(value)) throw invalid(path, `must be ${expected}, not ${shown(value)}`);
  };
}

export function textThat(expected: string, fits: (value: string) => boolean): Shape {
  return shape(expected, (value) => typeof value === 'string' && fits(value));
}

export const text = textThat('a string that is not empty', (value) => value.trim() !== '');
export const anyText = textThat('a string', () => true);
export const flag = shape('true or false', (value) => typeof value === 'boolean');
const anObject = shape('an object', isRecord);

export function integer(min: number, max: number): Shape {
  return shape(
    `a whole number from ${min} to ${max}`,
    (value) => Number.isInteger(value) && Number(value) >= min && Number(value) <= max,
  );
}

export function oneOf(...values: readonly unknown[]): Shape {
  return shape(`${values.length > 1 ? 'one of ' : ''}${values.map(shown).join(', ')}`, (v) => values.includes(v));
}

export function list(item: Shape, { mayBeEmpty = false } = {}): Shape {
  const isList = shape(
    mayBeEmpty ? 'a list' : 'a list of at least one item',
    (value) => Array.isArray(value) && (mayBeEmpty || value.length > 0),
  );
  return (value, path) => {
    isList(value, path);
    for (const [index, member] of (value as unknown[]).entries()) item(member, `${path}[${index}]`);
  };
}

export function oneOrMore(item: Shape): Shape {
  return (value, path) => (Array.isArray(value) ? list(item) : item)(value, path);
}

export function objectOr(scalar: Shape, whole: Shape): Shape {
  return (value, path) => (isRecord(value) ? whole : scalar)(value, path);
}

export function dictionary(item: Shape): Shape {
  return (value, path) => {
    anObject(value, path);
    for (const [key, member] of Object.entries(value as object)) item(member, `${path}.${key}`);
  };
}

export function object(required: Fields, optional: Fields = {}): Shape {
  const fields = new Map(Object.entries({ ...required, ...optional }));
  return (value, path) => {
    if (path.length > LONGEST_PATH) throw invalid(`${path.slice(0, 60)}…`, 'is nested too deeply');
    anObject(value, path);
    const record = value as Readonly<Record<string, unknown>>;
    const own = Object.keys(record);
    const unknown = own.find((key) => !fields.has(key));
    if (unknown !== undefined) {
      throw invalid(`${path}.${unknown.slice(0, 80)}`, `is unknown; the fields are ${[...fields.keys()].join(', ')}`);
    }
    for (const [key, field] of fields) {
      if (record[key] !== undefined && !own.includes(key)) {
        throw invalid(`${path}.${key}`, 'is inherited; write it in the object itself');
      }
      if (record[key] !== undefined) field(record[key], `${path}.${key}`);
      else if (key in required) throw invalid(`${path}.${key}`, 'is missing');
    }
  };
}

/** Objects of several forms, each known by a field that only it, or it first, has. */
export function byField(forms: Fields): Shape {
  return (value, path) => {
    anObject(value, path);
    const key = Object.keys(forms).find((name) => (value as Record<string, unknown>)[name] !== undefined);
    if (key === undefined) throw invalid(path, `must have one of the fields ${Object.keys(forms).join(', ')}`);
    forms[key]!(value, path);
  };
}

/** Objects of several forms, each known by its `kind`. */
export function byKind(forms: Readonly<Record<string, Fields>>): Shape {
  return (value, path) => {
    anObject(value, path);
    const { kind } = value as { kind: string };
    oneOf(...Object.keys(forms))(kind, `${path}.kind`);
    object({ kind: text }, forms[kind])(value, path);
  };
}
