import { ConfigurationError } from '../errors.js';
import type { Config } from './config.js';
import { loadCredentialCache } from './credential-cache.js';
import { loadKeytab } from './keytab.js';
import { keytabKeys, onlyPrincipal, passwordKeys, type LongTermKeys } from './long-term-keys.js';
import { demand, type KerberosClientOptions } from './options.js';
import { inRealm, parseName, quotePrincipal, samePrincipal, type Principal } from './principal.js';
import type { Credential } from './structures.js';

/** Who the client is, and what it can show for that. Files are read at each call, as other programs renew them. */
export interface Identity {
  readonly principal: Principal;
  /** For a password or keytab. */
  keys?(): Promise<LongTermKeys>;
  /** For a credential cache. */
  tickets?(): Promise<readonly Credential[]>;
}

export async function loadIdentity(options: KerberosClientOptions, config: Config): Promise<Identity> {
  const { password, keytab } = options;
  const name = options.principal === undefined ? undefined : parseName(options.principal);
  const named = (lastResort?: string): Principal => {
    const realm = name!.realm ?? options.realm ?? config.defaultRealm ?? lastResort;
    demand(realm !== undefined, 'no realm is known; write user@REALM, or set realm, or default_realm in krb5.conf');
    return inRealm(name!, realm);
  };

  if (password !== undefined) {
    const principal = named();
    const keys = passwordKeys(principal, password);
    return { principal, keys: async () => keys };
  }
  if (keytab !== undefined) {
    const first = await loadKeytab(keytab);
    const principal = name ? named(first.entries[0]?.principal.realm) : onlyPrincipal(first);
    return { principal, keys: async () => keytabKeys(principal, await loadKeytab(keytab)) };
  }
  const source = options.cache ?? config.cacheName(options.env ?? process.env);
  const owner = (await loadCredentialCache(source)).principal;
  const principal = name ? named(owner.realm) : owner;
  return { principal, tickets: () => ticketsOf(principal, source) };
}

async function ticketsOf(principal: Principal, source: string | Uint8Array): Promise<readonly Credential[]> {
  const cache = await loadCredentialCache(source);
  if (samePrincipal(cache.principal, principal)) return cache.credentials;
  throw new ConfigurationError(
    'key-mismatch',
    `the credential cache belongs to ${quotePrincipal(cache.principal)}, not ${quotePrincipal(principal)}; run kinit`,
  );
}
