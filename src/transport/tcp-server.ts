import type { Socket } from 'node:net';
import { ParserError, TransportError } from '../errors.js';
import { DimeReader, encodeDime } from './dime.js';
import { answerMetadata } from './metadata.js';
import type { Publisher } from './publisher.js';
import type { Service } from './service.js';
import { connectionFailed, timedOut, type OutgoingMessage } from './wire.js';

interface TcpSite {
  readonly service: Service;
  readonly publisher?: Publisher;
  readonly endpoint: string;
  /** In milliseconds. */
  readonly timeout: number;
  /** Runs the work unless the server is closing, and says whether it did. */
  admit(work: () => Promise<void>): Promise<boolean>;
}

/** Answers a connection's messages in order. Nothing more is read until the last reply has gone out. */
export async function serveTcp(site: TcpSite, socket: Socket): Promise<void> {
  const { service, endpoint, timeout, admit } = site;
  const reader = new DimeReader(service.limits);
  const lost = new AbortController();
  const known = { endpoint, transport: { tls: false }, soapVersion: '1.1', signal: lost.signal } as const;
  let timer: NodeJS.Timeout | undefined;
  const allow = (what?: string): void => {
    clearTimeout(timer);
    timer = setTimeout(() => socket.destroy(what === undefined ? undefined : timedOut(what, timeout)), timeout);
  };
  const write = (message: OutgoingMessage): Promise<unknown> => {
    allow('reading the reply');
    return new Promise((resolve) => socket.write(encodeDime(message), resolve));
  };
  socket.on('error', (error) => service.reporter.report(connectionFailed('a client', error)));
  socket.on('close', () => lost.abort(new TransportError('connection-failed', 'the client has gone')));
  allow();
  try {
    for await (const piece of socket.iterator({ destroyOnReturn: false })) {
      // The clock runs from a message's first byte, so that a trickle does not hold the connection.
      if (!reader.midMessage) allow('the request');
      for (const message of reader.read(piece as Buffer)) {
        const admitted = await admit(async () => {
          clearTimeout(timer);
          const delivery = { ...message, ...known };
          const reply = (await answerMetadata(site, delivery)) ?? (await service.answer(delivery));
          if (reply) await write(reply.message);
        });
        if (!admitted || socket.destroyed) return;
        allow('the request');
      }
      if (!reader.midMessage) allow();
    }
    if (reader.midMessage) throw new ParserError('frame-invalid', 'the connection ended inside a DIME message');
  } catch (error) {
    if (!socket.destroyed) await write(service.refuse(error, { soapVersion: '1.1', addressing: {} }).message);
  } finally {
    clearTimeout(timer);
    socket.destroy();
  }
}
