import { ConfigurationError } from '../errors.js';
import type { Environment } from './config.js';
import type { Random } from './key.js';
import type { KeytabSource } from './keytab.js';

/** Give at most one of `password`, `keytab` and `cache`. With none, the default credential cache is used. */
export interface KerberosClientOptions {
  /** `alice` or `alice@COHO.TEST`. Default: the principal of the cache, or the only one of the keytab. */
  readonly principal?: string;
  /** The realm of a principal that names none. Default: `default_realm` in krb5.conf. */
  readonly realm?: string;
  /** The KDCs of the client's realm as `host` or `host:port`, tried in turn. Default: those in krb5.conf. */
  readonly kdc?: string | readonly string[];
  readonly password?: string;
  /** A file is read again for each new ticket-granting ticket, so keys can be rotated. */
  readonly keytab?: KeytabSource;
  /** A file credential cache, read again for each new ticket. Default: KRB5CCNAME, else what krb5.conf says. */
  readonly cache?: string | Uint8Array;
  /** The path of krb5.conf. Default: KRB5_CONFIG, else the system's; none if the options name KDC and realm. */
  readonly config?: string;
  /** Milliseconds to wait for one KDC before trying the next. Default: 5000. */
  readonly timeout?: number;
  readonly now?: () => Date;
  readonly random?: Random;
  /** Where KRB5_CONFIG and KRB5CCNAME are looked up. Default: `process.env`. */
  readonly env?: Environment;
}

/** The longest delay that `setTimeout` keeps. */
const MAX_TIMEOUT = 2 ** 31 - 1;

export function checkOptions(options: KerberosClientOptions): void {
  const { principal, realm, kdc, password, keytab, cache, config, timeout } = options;
  for (const [name, value] of Object.entries({ realm, password, config })) {
    demand(value === undefined || (typeof value === 'string' && value !== ''), `${name} must be a non-empty string`);
  }
  const sources = [password, keytab, cache].filter((source) => source !== undefined);
  demand(sources.length <= 1, 'give only one of password, keytab and cache');
  demand(password === undefined || principal !== undefined, 'a password needs a principal, such as alice@EXAMPLE.COM');
  demand(
    cache === undefined || typeof cache === 'string' || cache instanceof Uint8Array,
    'cache must be a path or the bytes of a credential cache',
  );
  const kdcs = [kdc].flat();
  demand(
    kdc === undefined || (kdcs.length > 0 && kdcs.every((address) => typeof address === 'string')),
    'kdc must be host or host:port, or a non-empty list of those',
  );
  demand(
    timeout === undefined || (timeout >= 1 && timeout <= MAX_TIMEOUT),
    `timeout must be from 1 to ${MAX_TIMEOUT} milliseconds`,
  );
}

export function demand(condition: boolean, message: string): asserts condition {
  if (!condition) throw new ConfigurationError('option-invalid', `Kerberos: ${message}`);
}
