import { ConfigurationError } from '../errors.js';
import { readUserFile } from '../files.js';
import { Cursor } from './cursor.js';
import { DataError, translating } from './data-error.js';
import { encryptionType, isSupported, unusableType } from './encryption-types.js';
import { Key } from './key.js';
import { formatPrincipal, samePrincipal, type Principal } from './principal.js';

export interface KeytabEntry {
  readonly principal: Principal;
  readonly version: number;
  readonly key: Key;
}

/** The AES keys of a keytab, newest first. */
export interface Keytab {
  readonly entries: readonly KeytabEntry[];
}

/** A path, the file's bytes, or the result of `readKeytab`. */
export type KeytabSource = string | URL | Uint8Array | Keytab;

const FORMAT = 0x0502;

/** Reads the format that MIT, Heimdal, Java and `ktpass` write. Keys other than AES are passed over. */
export function readKeytab(bytes: Uint8Array): Keytab {
  return translating(
    () => ({ entries: readEntries(new Cursor(bytes)).sort((a, b) => b.version - a.version) }),
    ({ message }) => new ConfigurationError('key-invalid', `the keytab is unusable: ${message}`),
  );
}

export async function loadKeytab(source: KeytabSource): Promise<Keytab> {
  if (source instanceof Uint8Array) return readKeytab(source);
  if (source instanceof URL) return readKeytab(await readUserFile(source, 'keytab'));
  if (typeof source === 'string') return readKeytab(await readUserFile(source.replace(/^(WR)?FILE:/, ''), 'keytab'));
  if (Array.isArray(source?.entries)) return source;
  throw new ConfigurationError('option-invalid', 'keytab must be a path or the bytes of a keytab');
}

export function servicesOf({ entries }: Keytab): string[] {
  return [...new Set(entries.map(({ principal }) => formatPrincipal(principal)))];
}

export function holds({ entries }: Keytab, { principal, key }: KeytabEntry): boolean {
  return entries.some((entry) => entry.key.equals(key) && samePrincipal(entry.principal, principal));
}

function readEntries(file: Cursor): KeytabEntry[] {
  if (file.unsigned(2) !== FORMAT) throw new DataError('it does not start with 05 02, as a keytab of format 2 does');
  const entries: KeytabEntry[] = [];
  let passedOver: number | undefined;
  while (file.remaining > 0) {
    const size = file.take(4).readInt32BE();
    if (size === 0) break;
    const record = new Cursor(file.take(Math.abs(size)));
    // A negative size marks the hole that a removed key left.
    if (size < 0) continue;
    const { principal, version, type, bytes } = readRecord(record);
    if (isSupported(type)) entries.push({ principal, version, key: new Key(encryptionType(type), bytes) });
    else passedOver = type;
  }
  if (entries.length > 0) return entries;
  throw passedOver === undefined ? new DataError('it holds no keys') : unusableType(passedOver);
}

function readRecord(record: Cursor): { principal: Principal; version: number; type: number; bytes: Buffer } {
  const count = record.unsigned(2);
  const realm = record.name(2);
  const components = record.repeat(count, () => record.name(2));
  const principal = { realm, components, type: record.unsigned(4) };
  record.take(4); // when the key was written
  const shortVersion = record.unsigned(1);
  const type = record.unsigned(2);
  const bytes = record.counted(2);
  const longVersion = record.remaining >= 4 ? record.unsigned(4) : 0;
  return { principal, version: longVersion || shortVersion, type, bytes };
}
