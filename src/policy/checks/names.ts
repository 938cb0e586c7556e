import { quote } from '../../errors.js';
import { DistinguishedName } from '../../pki/index.js';
import { patternProblem, type NameClaim } from '../../requirements/index.js';

/** What makes the claim unfit to compare names with, as the rest of a sentence about it. */
export function nameProblem({ value, match }: NameClaim, isDn: boolean): string | undefined {
  if (match === 'regexp') {
    const problem = patternProblem(value);
    return problem && `${problem}: ${quote(value)}`;
  }
  if (!isDn || DistinguishedName.tryParse(value)) return undefined;
  return `must be a distinguished name such as "C=US, O=Coho, CN=client", not ${quote(value)}`;
}

/** The same distinguished name with its RDNs in the opposite order. */
export function reversedName(name: string): string {
  return DistinguishedName.parse(name).reversed().toPolicyString();
}
