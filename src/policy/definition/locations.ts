import type { SourceLocation } from '../../errors.js';

const LOCATION = Symbol('location');
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|[{}[\],\n]/g;

interface Container {
  readonly value: unknown;
  /** The member being read. In an object it is absent until its name has been seen. */
  key?: string | number;
}

function memberOf({ value, key }: Container): unknown {
  const has = typeof value === 'object' && value !== null && Object.hasOwn(value, key!);
  return has ? (value as Record<string | number, unknown>)[key!] : undefined;
}

/** Marks each object of `parsed` with the line where it starts in `json`, which `JSON.parse` does not tell. */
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
    } else if (top) top.key ??= JSON.parse(token) as string;
  }
  return parsed;
}

/** Undefined unless the object was read from JSON. */
export function locationOf(value: unknown): SourceLocation | undefined {
  return (value as { [LOCATION]?: SourceLocation } | undefined)?.[LOCATION];
}
