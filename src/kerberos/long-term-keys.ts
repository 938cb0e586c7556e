import { ConfigurationError } from '../errors.js';
import { DataError } from './data-error.js';
import { ENCRYPTION_TYPES, type EncryptionType } from './encryption-types.js';
import { Key } from './key.js';
import type { Keytab } from './keytab.js';
import { formatPrincipal, quotePrincipal, samePrincipal, type Principal } from './principal.js';

/** How the KDC says a key was made from the password: an ETYPE-INFO2-ENTRY. */
export interface KeyHint {
  readonly type: number;
  readonly salt?: Buffer;
  readonly parameters?: Buffer;
}

/** What a client proves itself with in the AS exchange. */
export interface LongTermKeys {
  readonly types: readonly EncryptionType[];
  key(type: EncryptionType, hint?: KeyHint): Promise<Key>;
}

const MAX_ITERATIONS = 1_000_000;

export function passwordKeys({ realm, components }: Principal, password: string): LongTermKeys {
  let last: { readonly recipe: string; readonly key: Promise<Key> } | undefined;
  return {
    types: ENCRYPTION_TYPES,
    key(type, hint) {
      const salt = hint?.salt ?? Buffer.from(realm + components.join(''));
      const iterations = iterationCount(type, hint?.parameters);
      const recipe = `${type.id} ${iterations} ${salt.toString('hex')}`;
      if (last?.recipe !== recipe) last = { recipe, key: Key.fromPassword(type, password, salt, iterations) };
      return last.key;
    },
  };
}

/** The count arrives unauthenticated: a low one would make the password cheap to guess, a high one would stall us. */
function iterationCount(type: EncryptionType, parameters: Buffer | undefined): number {
  if (!parameters) return type.iterations;
  if (parameters.length !== 4) throw new DataError('the string-to-key parameters are not four bytes');
  const count = parameters.readUInt32BE();
  if (count >= type.iterations && count <= MAX_ITERATIONS) return count;
  throw new DataError(`it asks for ${count} password iterations; ${type.iterations} to ${MAX_ITERATIONS} are allowed`);
}

export function keytabKeys(client: Principal, { entries }: Keytab): LongTermKeys {
  const own = entries.filter(({ principal }) => samePrincipal(principal, client));
  if (own.length === 0) {
    throw new ConfigurationError(
      'key-mismatch',
      `the keytab has no AES key for ${quotePrincipal(client)}; it has keys for ${listPrincipals({ entries })}`,
    );
  }
  const newest = own.filter(({ version }) => version === own[0]!.version).map(({ key }) => key);
  return {
    types: ENCRYPTION_TYPES.filter((type) => newest.some((key) => key.type === type)),
    async key(type) {
      const key = newest.find((candidate) => candidate.type === type);
      if (!key) throw new DataError(`it needs a key of type ${type.name}, which the keytab lacks`);
      return key;
    },
  };
}

/** The principal of a keytab that holds only one. */
export function onlyPrincipal(keytab: Keytab): Principal {
  const names = new Set(keytab.entries.map(({ principal }) => formatPrincipal(principal)));
  if (names.size === 1) return keytab.entries[0]!.principal;
  throw new ConfigurationError('option-invalid', `set principal to one of the keytab's: ${listPrincipals(keytab)}`);
}

function listPrincipals({ entries }: Keytab): string {
  return [...new Set(entries.map(({ principal }) => quotePrincipal(principal)))].slice(0, 10).join(', ');
}
