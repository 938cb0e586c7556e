import { quote } from '../../errors.js';
import { DistinguishedName } from '../../pki/index.js';
import type { NameClaim } from '../../requirements/index.js';

/** What makes the claim unfit to compare names with, as the rest of a sentence about it. */
export function nameProblem({ value, match }: NameClaim, isDn: boolean): string | undefined {
  if (match === 'regexp') return isRegExp(value) ? undefined : `is not a regular expression: ${quote(value)}`;
  if (!isDn || DistinguishedName.tryParse(value)) return undefined;
  return `must be a distinguished name such as "C=US, O=Coho, CN=client", not ${quote(value)}`;
}

function isRegExp(source: string): boolean {
  try {
    return Boolean(new RegExp(source));
  } catch {
    return false;
  }
}

/** The same distinguished name with its RDNs in the opposite order. */
export function reversedName(name: string): string {
  return DistinguishedName.parse(name).reversed().toPolicyString();
}
