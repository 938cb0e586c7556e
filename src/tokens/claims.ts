import { quote } from '../errors.js';
import { matchesPattern, type NameClaim, type TokenRequirement } from '../requirements/index.js';
import type { Token } from './token.js';

/** A regular expression has to match the whole name. */
export function matchesName({ value, match }: NameClaim, name: string, ignoreCase = false): boolean {
  if (match === 'regexp') return matchesPattern(value, name, ignoreCase);
  const fits = (wanted: string, found: string): boolean =>
    match === 'prefix' ? found.startsWith(wanted) : found === wanted;
  if (!ignoreCase) return fits(value, name);
  // Either folding alone joins letters that differ by more than case, such as the Kelvin sign and "k".
  return fits(value.toLowerCase(), name.toLowerCase()) && fits(value.toUpperCase(), name.toUpperCase());
}

export function unmetName(claim: NameClaim | undefined, name: string, ignoreCase = false): string | undefined {
  return !claim || matchesName(claim, name, ignoreCase) ? undefined : `its name is ${quote(name)}`;
}

/** What the token lacks for the requirement, roles aside. */
export function unmetClaims(token: Token, requirement: TokenRequirement): string | undefined {
  if (requirement.kind !== 'any')
    return token.kind === requirement.kind ? token.unmet(requirement) : 'it is of another kind';
  if (!token.principal) return 'it proves no identity';
  return unmetName(requirement.subject, token.principal.name) ?? token.unmet(requirement);
}

/** Two tokens for one certificate are the same, wherever each came from. */
export function sameToken(a: Token, b: Token): boolean {
  if (a === b) return true;
  const [first, second] = [a, b].map((token) => (token.kind === 'x509' ? token.principal?.certificate : undefined));
  return first !== undefined && second !== undefined && first.equals(second);
}
