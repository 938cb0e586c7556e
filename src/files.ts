import { open } from 'node:fs/promises';
import { ConfigurationError, messageOf, quote } from './errors.js';
import { DEFAULT_LIMITS, limitExceeded, type Limits } from './limits.js';

/** Gathers a stream, and stops reading as soon as it passes the size limit. */
export async function readBounded(stream: AsyncIterable<Uint8Array>, limits: Limits = DEFAULT_LIMITS): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of stream) {
    size += chunk.length;
    if (size > limits.messageBytes) throw limitExceeded(limits, 'messageBytes');
    chunks.push(chunk);
  }
  return Buffer.concat(chunks, size);
}

/** Reads a file that the user named. `what` says what it should hold, for the error. */
export async function readUserFile(path: string | URL, what: string, limits: Limits = DEFAULT_LIMITS): Promise<Buffer> {
  const unreadable = (cause: unknown): ConfigurationError =>
    new ConfigurationError('file-unreadable', `cannot read the ${what} ${quote(String(path))}: ${reason(cause)}`);
  const file = await open(path).catch((cause: unknown) => Promise.reject(unreadable(cause)));
  try {
    const status = await file.stat();
    if (status.size > limits.messageBytes) throw limitExceeded(limits, 'messageBytes');
    return status.isFile() ? await file.readFile() : await readBounded(file.createReadStream(), limits);
  } catch (cause) {
    throw (cause as NodeJS.ErrnoException).syscall ? unreadable(cause) : cause;
  } finally {
    await file.close();
  }
}

/** Node's message without the path, which may be a secret that was passed where a file name belongs. */
function reason(cause: unknown): string {
  return /^E[A-Z]+: ([^,]+)/.exec(messageOf(cause))?.[1] ?? 'it is not a usable path';
}

/** Decodes a text file other than XML as editors save it: UTF-8 or UTF-16, with or without a byte-order mark. */
export function decodeTextFile(bytes: Uint8Array, what: string): string {
  const [first, second] = bytes;
  let encoding = 'utf-8';
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) encoding = 'utf-16le';
  else if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) encoding = 'utf-16be';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new ConfigurationError('file-unreadable', `the ${what} is neither UTF-8 nor UTF-16 text; save it as UTF-8`);
  }
}
