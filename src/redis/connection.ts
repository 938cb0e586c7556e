import { ConfigurationError } from '../errors.js';
import type { Connection, RedisClient } from './commands.js';

/** In milliseconds. Messages that come this soon after a failed attempt to connect share its failure. */
const RETRY_AFTER = 100;

export function borrowedConnection(client: RedisClient): Connection {
  if (!(['set', 'get', 'del'] as const).every((method) => typeof client[method] === 'function')) {
    throw new ConfigurationError('option-invalid', 'client must be a client of the "redis" package');
  }
  return {
    take() {
      // The client would queue the command, and run it long after its message was refused.
      if (client.isReady === false) throw new Error('the client is not connected');
      return { client };
    },
    close: () => undefined,
  };
}

/** Connects on demand. A connection that stops answering is dropped, since TCP may take many minutes to notice. */
export async function ownConnection(url: string, timeout: number): Promise<Connection> {
  // The URL may hold a password, so no error shows it.
  if (!URL.canParse(url) || !['redis:', 'rediss:'].includes(new URL(url).protocol)) {
    throw new ConfigurationError('option-invalid', 'url must be a redis: or rediss: URL');
  }
  const { createClient } = await import('redis').catch((cause: unknown) => {
    throw new ConfigurationError('option-invalid', 'soapseal/redis needs the package "redis"; install it', { cause });
  });
  let current: (ReturnType<Connection['take']> & { isUsable(): boolean; abandon(): void }) | undefined;
  let closed = false;

  function connect(): NonNullable<typeof current> {
    const socket = { reconnectStrategy: false, connectTimeout: timeout } as const;
    const client = createClient({ url, socket, disableOfflineQueue: true });
    // Each failure also rejects a command. Without a listener it would end the process.
    client.on('error', () => undefined);
    let retryAt = 0;
    const ready = client.connect();
    const abandon = (): void => {
      if (client.isOpen) client.destroy();
    };
    ready.catch(() => {
      retryAt = performance.now() + RETRY_AFTER;
      abandon();
    });
    return { client, ready, abandon, isUsable: () => client.isOpen || performance.now() < retryAt };
  }

  return {
    take() {
      if (closed) throw new Error('the stores have been closed');
      if (!current?.isUsable()) current = connect();
      return current;
    },
    close() {
      closed = true;
      current?.abandon();
    },
  };
}
