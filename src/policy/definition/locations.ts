import { PolicyDocumentError, quote, type SourceLocation } from '../../errors.js';

const LOCATION = Symbol('location');
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|[{}[\],\n]/g;

interface Container {
  readonly value: unknown;
  /** The member being read. In an object it is absent until its name has been seen. */
  key?: string | number;
  names?: Set<string>;
}

function memberOf({ value, key }: Container): unknown {
  const has = typeof value === 'object' && value !== null && Object.hasOwn(value, key!);
  return has ? (value as Record<string | number, unknown>)[key!] : undefined;
}

/** Marks each object of `parsed` with its line in `json`, and refuses a repeated field. `JSON.parse` tells neither. */
export function located<T>(parsed: T, json: string, file?: string): T {
  const open: Container[] = [];
  let line = 1;
  for (const [token] of json.matchAll(TOKEN)) {
    const top = open.at(-1);
    if (token === '\n') line++;
    else if (token === '}' || token === ']') open.pop();
    else if (token === ',') top!.key = typeof top!.key === 'number' ? top!.key + 1 : undefined;
    else if (token === '{' || token === '[') {
      const value = top ? memberOf(top) : parsed;
      if (typeof value === 'object' && value !== null)
        Object.defineProperty(value, LOCATION, { value: { file, line }, configurable: true });
      open.push({ value, key: token === '[' ? 0 : undefined });
    } else if (top && top.key === undefined) {
      top.key = JSON.parse(token) as string;
      if ((top.names ??= new Set()).has(top.key)) {
        const problem = `the field ${quote(top.key)} is given twice, and only the last would count; join them`;
        throw new PolicyDocumentError('policy-invalid', problem, { location: { file, line } });
      }
      top.names.add(top.key);
    }
  }
  return parsed;
}

/** Undefined unless the object was read from JSON. */
export function locationOf(value: unknown): SourceLocation | undefined {
  return (value as { [LOCATION]?: SourceLocation } | undefined)?.[LOCATION];
}
