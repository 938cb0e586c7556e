import { fingerprint } from '../../requirements/index.js';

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

/** Keeps the first of each set of equal items. */
export function distinct<T>(items: readonly T[]): T[] {
  const first = new Map<string, T>();
  for (const item of items) {
    const key = fingerprint(item);
    if (!first.has(key)) first.set(key, item);
  }
  return [...first.values()];
}
