import type { IncomingMessage } from 'node:http';
import { finished, type Readable, type Transform } from 'node:stream';
import { createBrotliDecompress, createUnzip } from 'node:zlib';
import { ParserError, quote } from '../errors.js';
import { limitExceeded, type Limits } from '../limits.js';
import { connectionFailed } from './wire.js';

const DECOMPRESSORS = new Map<string, () => Transform>([
  ['gzip', createUnzip],
  ['x-gzip', createUnzip],
  ['deflate', createUnzip],
  ['br', createBrotliDecompress],
]);

/**
 * Reads a body within the size limit, which holds both before and after decompression. On failure the stream is left
 * open, so that a server can still answer.
 */
export function readBody(message: IncomingMessage, limits: Limits, signal: AbortSignal): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    if (Number(message.headers['content-length']) > limits.messageBytes) throw limitExceeded(limits, 'messageBytes');
    const coding = message.headers['content-encoding']?.toLowerCase() || 'identity';
    const decompressor = DECOMPRESSORS.get(coding)?.();
    if (!decompressor && coding !== 'identity') {
      throw new ParserError('frame-invalid', `the content encoding ${quote(coding)} is not supported`);
    }
    const chunks: Buffer[] = [];
    const fail = (error: unknown): void => {
      message.unpipe().pause();
      decompressor?.destroy();
      chunks.length = 0;
      reject(error);
    };
    const bound = (stream: Readable): void => {
      let size = 0;
      stream.on('data', ({ length }: Buffer) => {
        if ((size += length) > limits.messageBytes) fail(limitExceeded(limits, 'messageBytes'));
      });
    };
    const abort = (): void => fail(signal.reason);
    signal.addEventListener('abort', abort);
    finished(message, (error) => error && fail(connectionFailed('the peer', error)));
    bound(message);
    if (decompressor) {
      bound(message.pipe(decompressor));
      decompressor.on('error', (cause) =>
        fail(new ParserError('frame-invalid', `the body is not ${coding}`, { cause })),
      );
    }
    (decompressor ?? message)
      .on('data', (chunk: Buffer) => chunks.push(chunk))
      .on('end', () => {
        signal.removeEventListener('abort', abort);
        resolve(Buffer.concat(chunks.splice(0)));
      });
  });
}
