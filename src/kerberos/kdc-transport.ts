import { connect } from 'node:net';
import { EnforcementError, messageOf, quote, TransportError } from '../errors.js';
import type { KdcAddress } from './config.js';
import { Value } from './der.js';
import { readKdcError, SERVICE_UNAVAILABLE, type KdcError } from './kdc-errors.js';
import { uint32 } from './key.js';
import { TAG } from './structures.js';

export type KdcAnswer = { readonly reply: Value } | { readonly error: KdcError };

const LENGTH_BYTES = 4;
const MAX_REPLY_BYTES = 1024 * 1024;

/** Sends requests over TCP (RFC 4120 §7.2.2) to a realm's KDCs in turn, starting with the last that answered. */
export class KdcTransport {
  readonly #timeout: number;
  readonly #lastAnswered = new Map<string, string>();

  constructor(timeout: number) {
    this.#timeout = timeout;
  }

  async send(realm: string, kdcs: readonly KdcAddress[], request: Buffer, signal: AbortSignal): Promise<KdcAnswer> {
    const preferred = (kdc: KdcAddress): number => Number(format(kdc) === this.#lastAnswered.get(realm));
    const failures: string[] = [];
    for (const kdc of kdcs.toSorted((a, b) => preferred(b) - preferred(a))) {
      if (signal.aborted) throw aborted(signal);
      try {
        const answer = readAnswer(await roundTrip(kdc, request, this.#timeout, signal));
        this.#lastAnswered.set(realm, format(kdc));
        return answer;
      } catch (error) {
        failures.push(`${format(kdc)}: ${messageOf(error)}`);
      }
    }
    throw new EnforcementError(
      'token-acquisition-failed',
      `no KDC of ${quote(realm)} answers (${failures.join('; ')})`,
    );
  }
}

export function aborted(signal: AbortSignal): TransportError {
  return new TransportError('aborted', 'the request for a Kerberos ticket was aborted', { cause: signal.reason });
}

function format({ host, port }: KdcAddress): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}

function readAnswer(bytes: Buffer): KdcAnswer {
  const reply = Value.decode(bytes, 'reply');
  if (!reply.isApplication(TAG.error)) return { reply };
  const error = readKdcError(reply);
  if (error.code === SERVICE_UNAVAILABLE) throw new Error('it says that it is unavailable');
  return { error };
}

async function roundTrip(kdc: KdcAddress, request: Buffer, timeout: number, signal: AbortSignal): Promise<Buffer> {
  const socket = connect({ ...kdc, noDelay: true });
  const abort = (): unknown => socket.destroy(aborted(signal));
  // One deadline for the whole exchange: an idle timeout would let a trickle of bytes hold it open.
  const timer = setTimeout(() => socket.destroy(new Error(`no reply within ${timeout} ms`)), timeout);
  signal.addEventListener('abort', abort);
  try {
    socket.write(Buffer.concat([uint32(request.length), request]));
    return await readFrame(socket);
  } finally {
    clearTimeout(timer);
    signal.removeEventListener('abort', abort);
    socket.destroy();
  }
}

async function readFrame(stream: AsyncIterable<Buffer>): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let received = 0;
  let length: number | undefined;
  for await (const chunk of stream) {
    chunks.push(chunk);
    received += chunk.length;
    if (received < LENGTH_BYTES) continue;
    length ??= Buffer.concat(chunks, LENGTH_BYTES).readUInt32BE();
    if (length > MAX_REPLY_BYTES) throw new Error(`it announces a reply of ${length} bytes; is it a KDC?`);
    if (received >= LENGTH_BYTES + length) return Buffer.concat(chunks, LENGTH_BYTES + length).subarray(LENGTH_BYTES);
  }
  throw new Error('it closed the connection before the end of its reply');
}
