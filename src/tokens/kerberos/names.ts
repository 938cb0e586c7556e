import { ConfigurationError } from '../../errors.js';

/** The realm starts at the first `@` that is not escaped. */
export function splitRealm(principal: string): { name: string; realm?: string } {
  const [name] = /^(?:[^\\@]|\\.)*/s.exec(principal)!;
  return name.length < principal.length ? { name, realm: principal.slice(name.length + 1) } : { name };
}

/** Ignores case, as Active Directory and WSE do. A name without a realm stands for that name in any realm. */
export function sameService(a: string, b: string): boolean {
  const [first, second] = [splitRealm(a.toLowerCase()), splitRealm(b.toLowerCase())];
  return first.name === second.name && (!first.realm || !second.realm || first.realm === second.realm);
}

export function misuse(problem: string): ConfigurationError {
  return new ConfigurationError('option-invalid', `Kerberos: ${problem}`);
}
