import { randomUUID } from 'node:crypto';
import { mkdir, rename, rm, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { ConfigurationError, messageOf, quote } from '../errors.js';

/** Writes each file beside its place and then renames it, so that a failure leaves no half of one. */
export async function writeAtomically(files: ReadonlyMap<string, string>): Promise<void> {
  const drafts = new Map([...files.keys()].map((path) => [path, `${path}.${randomUUID()}.tmp`]));
  try {
    for (const [path, draft] of drafts) {
      await mkdir(dirname(path), { recursive: true });
      await writeFile(draft, files.get(path)!, { flag: 'wx' });
    }
    for (const [path, draft] of drafts) await rename(draft, path);
  } catch (cause) {
    await Promise.allSettled([...drafts.values()].map((draft) => rm(draft, { force: true })));
    const names = [...files.keys()].map((path) => quote(path)).join(' and ');
    throw new ConfigurationError('file-unreadable', `cannot write ${names}: ${messageOf(cause).split(',')[0]}`, {
      cause,
    });
  }
}
