import { connect, type Socket } from 'node:net';
import type { Limits } from '../limits.js';
import { DimeReader, encodeDime } from './dime.js';
import { connectionFailed, describeUrl, originOf, socketAddress } from './wire.js';
import type { OutgoingMessage, WireMessage } from './wire.js';

const IDLE_MILLISECONDS = 4000;

/** Reuses connections, with one exchange at a time on each, so that a reply can only belong to one request. */
export class TcpClient {
  readonly #limits: Limits;
  readonly #open = new Set<Socket>();
  /** With the origin of each. */
  readonly #idle = new Map<Socket, string>();

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  /** A one-way message ends its connection, since a fault for it would otherwise pass for the next reply. */
  async exchange(
    url: URL,
    message: OutgoingMessage,
    { signal, oneWay }: { readonly signal: AbortSignal; readonly oneWay?: boolean },
  ): Promise<WireMessage | undefined> {
    signal.throwIfAborted();
    const socket = this.#take(url);
    const reader = new DimeReader(this.#limits);
    const abort = (): void => void socket.destroy(signal.reason as Error);
    let reusable = false;
    signal.addEventListener('abort', abort);
    try {
      socket.write(encodeDime(message));
      if (oneWay) socket.end();
      for await (const piece of socket.iterator({ destroyOnReturn: false })) {
        const [reply, extra] = [...reader.read(piece as Buffer)];
        if (!reply) continue;
        reusable = !oneWay && !extra && !reader.midMessage;
        return reply;
      }
      if (oneWay && !reader.midMessage) return undefined;
      throw new Error('it was closed before a whole reply came');
    } catch (error) {
      throw connectionFailed(describeUrl(url), error);
    } finally {
      signal.removeEventListener('abort', abort);
      if (reusable) this.#park(socket, url);
      else socket.destroy();
    }
  }

  close(): void {
    for (const socket of this.#open) socket.destroy();
  }

  #take(url: URL): Socket {
    for (const [socket, origin] of this.#idle) {
      if (origin !== originOf(url) || !socket.writable) continue;
      this.#idle.delete(socket);
      return socket.off('readable', discard).setTimeout(0).ref();
    }
    const socket = connect({ ...socketAddress(url), noDelay: true });
    this.#open.add(socket);
    return socket
      .on('error', discard)
      .on('timeout', discard)
      .on('close', () => {
        this.#open.delete(socket);
        this.#idle.delete(socket);
      });
  }

  /** Anything that an idle connection delivers, its end included, makes it useless. */
  #park(socket: Socket, url: URL): void {
    this.#idle.set(socket, originOf(url));
    socket.on('readable', discard).setTimeout(IDLE_MILLISECONDS).unref();
  }
}

function discard(this: Socket): void {
  this.destroy();
}
