import { checkServerIdentity, type ConnectionOptions } from 'node:tls';

type Options = Pick<ConnectionOptions, 'rejectUnauthorized' | 'checkServerIdentity'>;

/**
 * Whether a connection with these options of `node:tls` checks the server's certificate and name. Only then does HTTPS
 * count as TLS. What a `checkServerIdentity` of the user's accepts cannot be known.
 */
export function checksServer(options: Options = {}): boolean {
  const { rejectUnauthorized = process.env.NODE_TLS_REJECT_UNAUTHORIZED !== '0' } = options;
  return Boolean(rejectUnauthorized) && (options.checkServerIdentity ?? checkServerIdentity) === checkServerIdentity;
}

/** The options, such that they check the server whatever the environment says. A check of the user's comes on top. */
export function checkingServer(options: object | undefined): Options {
  const own = (options as Options | undefined)?.checkServerIdentity;
  return {
    ...options,
    rejectUnauthorized: true,
    checkServerIdentity: (host, certificate) => checkServerIdentity(host, certificate) ?? own?.(host, certificate),
  };
}
