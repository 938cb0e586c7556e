import type { ConnectionOptions } from 'node:tls';

/**
 * Whether a connection with these options of `node:tls` checks the server's certificate and name. Only then does HTTPS
 * count as TLS. What a `checkServerIdentity` of the user's accepts cannot be known.
 */
export function checksServer(options: Pick<ConnectionOptions, 'rejectUnauthorized' | 'checkServerIdentity'>): boolean {
  const { rejectUnauthorized = process.env.NODE_TLS_REJECT_UNAUTHORIZED !== '0' } = options;
  return Boolean(rejectUnauthorized) && !options.checkServerIdentity;
}
