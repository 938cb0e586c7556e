import type { ServerResponse } from 'node:http';
import type { Socket } from 'node:net';

/** One listener serves all of a connection's responses, however many requests it pipelines. */
const waiting = new WeakMap<Socket, Set<() => void>>();

/** Resolves once the response is sent or its connection is lost. Node tells only the first in line of the loss. */
export function endOf(response: ServerResponse): Promise<void> {
  const { socket } = response.req;
  if (response.destroyed || socket.destroyed) return Promise.resolve();
  const callbacks = waiting.get(socket) ?? new Set();
  if (!waiting.has(socket)) {
    waiting.set(socket, callbacks);
    socket.once('close', () => callbacks.forEach((callback) => callback()));
  }
  return new Promise((resolve) => {
    const end = (): void => {
      callbacks.delete(end);
      resolve();
    };
    callbacks.add(end);
    response.once('close', end);
  });
}
