import { constants } from 'node:buffer';
import type { IncomingMessage } from 'node:http';
import { finished } from 'node:stream';
import { promisify } from 'node:util';
import { unzip } from 'node:zlib';
import { ParserError, quote } from '../errors.js';
import { limitExceeded, type Limits } from '../limits.js';
import { Bytes } from './bytes.js';
import { connectionFailed } from './wire.js';

const COMPRESSED = ['gzip', 'x-gzip', 'deflate'];
/** Anyone can send many requests at once, so the memory that one takes has to be paid for in bytes sent. */
const REQUEST_INFLATION = 100;
const FREE_INFLATED_BYTES = 1024 * 1024;

/**
 * Reads a body within the size limit, which holds both before and after decompression. On failure the stream is left
 * open, so that a server can still answer.
 */
export async function readBody(
  message: IncomingMessage,
  limits: Limits,
  signal: AbortSignal,
  mostInflation = REQUEST_INFLATION,
): Promise<Buffer> {
  signal.throwIfAborted();
  if (Number(message.headers['content-length']) > limits.messageBytes) throw limitExceeded(limits, 'messageBytes');
  const coding = message.headers['content-encoding']?.toLowerCase() || 'identity';
  if (coding !== 'identity' && !COMPRESSED.includes(coding)) {
    throw new ParserError('frame-invalid', `the content encoding ${quote(coding)} is not supported`);
  }
  const bytes = await gather(message, limits, signal);
  return coding === 'identity' || bytes.length === 0 ? bytes : inflate(bytes, limits, mostInflation);
}

function gather(message: IncomingMessage, limits: Limits, signal: AbortSignal): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const bytes = new Bytes();
    const append = (piece: Buffer): void => {
      if (bytes.length + piece.length > limits.messageBytes) fail(limitExceeded(limits, 'messageBytes'));
      else bytes.append(piece);
    };
    const abort = (): void => fail(signal.reason);
    const stop = (): Buffer => {
      signal.removeEventListener('abort', abort);
      message.off('data', append);
      return bytes.take();
    };
    const fail = (error: unknown): void => {
      stop();
      message.pause();
      reject(error);
    };
    signal.addEventListener('abort', abort);
    finished(message, (error) => error && fail(connectionFailed('the peer', error)));
    message.on('data', append).on('end', () => resolve(stop()));
  });
}

async function inflate(bytes: Buffer, limits: Limits, mostInflation: number): Promise<Buffer> {
  const paidFor = Math.max(FREE_INFLATED_BYTES, bytes.length * mostInflation);
  try {
    return await promisify(unzip)(bytes, {
      maxOutputLength: Math.min(paidFor, limits.messageBytes, constants.MAX_LENGTH),
    });
  } catch (cause) {
    if (!(cause instanceof RangeError))
      throw new ParserError('frame-invalid', 'the body cannot be inflated', { cause });
    if (paidFor >= limits.messageBytes) throw limitExceeded(limits, 'messageBytes');
    throw new ParserError('limit-exceeded', `the body inflates more than ${mostInflation} times; send it uncompressed`);
  }
}
