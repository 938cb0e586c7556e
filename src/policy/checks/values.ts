/** The longest lifetime or age that a policy may state, in seconds: what .NET's 32-bit settings hold. */
export const LONGEST_SPAN = 2 ** 31 - 1;

/** A SHA-1 thumbprint in lower-case hex. Windows' viewer adds spaces and a direction mark; OpenSSL adds colons. */
export function hexThumbprint(text: string): string | undefined {
  const digits = text.replace(/[\s:\u200e\u200f]/g, '').toLowerCase();
  return /^[0-9a-f]{40}$/.test(digits) ? digits : undefined;
}

export function parseBoolean(text: string): boolean | undefined {
  return ['true', '1'].includes(text.trim()) || (['false', '0'].includes(text.trim()) ? false : undefined);
}

/** Drops the fields that are undefined, so that equal requirements compare equal. */
export function compact<T extends object>(value: T): T {
  const kept: Partial<T> = {};
  for (const name of Object.keys(value) as (keyof T)[]) if (value[name] !== undefined) kept[name] = value[name];
  return kept as T;
}

/** Text that is the same for equal requirements, wherever they were written and in whatever order of fields. */
export function fingerprint(value: unknown): string {
  return JSON.stringify(value, (key, field: unknown) => {
    if (key === 'location') return undefined;
    if (typeof field !== 'object' || field === null || Array.isArray(field)) return field;
    return Object.fromEntries(Object.entries(field).toSorted(([a], [b]) => (a < b ? -1 : 1)));
  });
}

export function same(a: unknown, b: unknown): boolean {
  return a === b || fingerprint(a) === fingerprint(b);
}

/** Keeps the first of each set of equal items. */
export function distinct<T>(items: readonly T[]): T[] {
  const first = new Map<string, T>();
  for (const item of items) {
    const key = fingerprint(item);
    if (!first.has(key)) first.set(key, item);
  }
  return [...first.values()];
}
