import { ConfigurationError, SoapSealError, VerificationError } from '../errors.js';

export interface User {
  /** Bytes serve peers that hash the password before they digest it. */
  readonly password?: string | Uint8Array;
  /** For stores that keep only a hash. It can check a clear-text password, but not a digest or a signature. */
  readonly checkPassword?: (password: string) => boolean | Promise<boolean>;
  readonly roles?: readonly string[];
}

export type UserLookup = (name: string) => User | null | undefined | Promise<User | null | undefined>;

/** Users by name, or a function that finds one. */
export type Users = Readonly<Record<string, User>> | ReadonlyMap<string, User> | UserLookup;

export function userLookup(users: Users): UserLookup {
  if (typeof users === 'function') return async (name) => checkUser(await lookUp('users', () => users(name)));
  if (users instanceof Map) return (name) => checkUser((users as ReadonlyMap<string, User>).get(name));
  if (typeof users !== 'object' || Array.isArray(users)) throw invalidUser();
  const table = users as Readonly<Record<string, User>>;
  Object.values(table).forEach(checkUser);
  return (name) => (Object.hasOwn(table, name) ? checkUser(table[name]) : undefined);
}

/** Runs a lookup of the application's. Its error is kept as the cause, since its text might hold a secret. */
export async function lookUp<T>(option: string, lookup: () => T | Promise<T>): Promise<T> {
  try {
    return await lookup();
  } catch (cause) {
    if (cause instanceof SoapSealError) throw cause;
    throw new VerificationError('lookup-failed', `the ${option} callback failed; see this error's cause`, { cause });
  }
}

export function isRoleList(roles: unknown): boolean {
  return roles === undefined || (Array.isArray(roles) && roles.every((role) => typeof role === 'string'));
}

function checkUser(user: User | null | undefined): User | undefined {
  if (user === undefined || user === null) return undefined;
  const usable = typeof user.password === 'string' || user.password instanceof Uint8Array;
  const checks = user.password === undefined && typeof user.checkPassword === 'function';
  if (!(usable || checks) || !isRoleList(user.roles)) throw invalidUser();
  return user;
}

function invalidUser(): ConfigurationError {
  return new ConfigurationError(
    'option-invalid',
    'each user must look like "alice": {"password": "…", "roles": ["Tellers"]}',
  );
}
