import type { ContextStore } from '../conversation/context-store.js';
import { ConfigurationError } from '../errors.js';
import { milliseconds } from '../tokens/index.js';
import type { ReplayStore } from '../verify/replay.js';
import { Commands, type RedisClient } from './commands.js';
import { borrowedConnection, ownConnection } from './connection.js';
import { redisContextStore } from './context-store.js';

export type { RedisClient };

export interface RedisOptions {
  /** Such as `redis://user:password@host:6379/0`, or `rediss:` for TLS. */
  readonly url?: string;
  /** In place of `url`: a client, cluster or sentinel of the `redis` package, which you connect and close. */
  readonly client?: RedisClient;
  /** Starts every key. Services that share a Redis each need their own. Default `soapseal:`. */
  readonly prefix?: string;
  /** Seconds to wait for Redis before a message is refused. Default 2. */
  readonly timeout?: number;
}

export interface RedisStores {
  /** For the option `replay`. */
  replayStore(): ReplayStore;
  /**
   * For the option `contexts.store`. `key` is at least 32 random bytes. Of a list, the first encrypts and any decrypts.
   */
  contextStore(options: { readonly key: Uint8Array | readonly Uint8Array[] }): ContextStore;
  /** Closes the connection that `url` opened. */
  close(): Promise<void>;
}

/**
 * Stores that several processes share. It connects on first use, and again by itself after any failure.
 *
 * @example
 * const redis = await redisStores({ url: 'redis://127.0.0.1:6379' });
 * createSoapServer({ …, replay: redis.replayStore(), contexts: { store: redis.contextStore({ key }) } });
 */
export async function redisStores(options: RedisOptions): Promise<RedisStores> {
  const { url, client, prefix = 'soapseal:', timeout = 2 } = options ?? {};
  if ((url === undefined) === (client === undefined)) throw invalid('needs either a url or a client');
  if (typeof prefix !== 'string') throw invalid('takes a string as prefix');
  const patience = milliseconds('timeout', timeout);
  if (patience === 0 || patience >= 2 ** 31) throw invalid('takes a timeout of more than 0 seconds and under 24 days');
  const connection = client ? borrowedConnection(client) : await ownConnection(url!, patience);
  const commands = new Commands(connection, patience);
  return {
    replayStore: () => ({
      add: (key, expires, now) => commands.set(`${prefix}replay:1:${key}`, '1', 'NX', expires, now),
    }),
    contextStore: (storeOptions) => redisContextStore(commands, prefix, storeOptions?.key),
    close: async () => connection.close(),
  };
}

function invalid(problem: string): ConfigurationError {
  return new ConfigurationError('option-invalid', `redisStores() ${problem}`);
}
