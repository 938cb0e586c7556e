import { messageOf, quote, VerificationError } from '../errors.js';

/** What is used of a client of the `redis` package. */
export interface RedisClient {
  set(key: string, value: string, options: { PX: number; NX?: true; XX?: true }): Promise<unknown>;
  get(key: string): Promise<unknown>;
  del(key: string): Promise<unknown>;
  readonly isReady?: boolean;
}

export interface Connection {
  /** One use. `ready` settles when the client can take commands, and `abandon` is called if it does not answer. */
  take(): { readonly client: RedisClient; readonly ready?: Promise<unknown>; abandon?(): void };
  close(): void;
}

/** Commands that answer in time or refuse the message. */
export class Commands {
  readonly #connection: Connection;
  readonly #timeout: number;

  /** `timeout` is in milliseconds. */
  constructor(connection: Connection, timeout: number) {
    this.#connection = connection;
    this.#timeout = timeout;
  }

  /** One atomic SET, if the key is absent (NX) or present (XX). The expiry is a span, so Redis's clock does not matter. */
  async set(key: string, value: string, condition: 'NX' | 'XX', expires: Date, now: Date): Promise<boolean> {
    const PX = Math.max(1, expires.getTime() - now.getTime());
    // Every major version of the package reads these names. Version 4 would ignore the newer `condition`.
    return String(await this.#run((client) => client.set(key, value, { PX, [condition]: true }))) === 'OK';
  }

  async get(key: string): Promise<string | undefined> {
    return (await this.#run((client) => client.get(key)))?.toString();
  }

  async delete(key: string): Promise<void> {
    await this.#run((client) => client.del(key));
  }

  async #run(command: (client: RedisClient) => Promise<unknown>): Promise<unknown> {
    let timer: NodeJS.Timeout | undefined;
    try {
      const { client, ready, abandon } = this.#connection.take();
      const late = new Promise<never>((_, reject) => {
        timer = setTimeout(() => {
          reject(new Error(`no answer within ${this.#timeout / 1000} s`));
          abandon?.();
        }, this.#timeout);
      });
      return await Promise.race([late, Promise.resolve(ready).then(() => command(client))]);
    } catch (cause) {
      const reason = messageOf(cause) || String((cause as NodeJS.ErrnoException).code);
      const message = `Redis is unavailable, so the message is refused: ${quote(reason)}`;
      throw new VerificationError('store-unavailable', message, { cause });
    } finally {
      clearTimeout(timer);
    }
  }
}
