import { quote } from '../errors.js';
import type { Evidence, TokenEvidence } from '../evidence/index.js';
import type { TokenRequirement } from '../requirements/index.js';
import { sameToken, unmetClaims, unmetName, type RequestTokens } from '../tokens/index.js';

/** The message's tokens that meet a requirement, or else why the nearest one does not. */
export function candidatesFor(
  requirement: TokenRequirement,
  evidence: Evidence,
  request?: RequestTokens,
): TokenEvidence[] | string {
  if (requirement.owner === 'request') {
    const token = request?.byId.get(requirement.id);
    if (!token) return 'the request that had it was not passed as inReplyTo';
    const used = evidence.tokens.filter((each) => sameToken(each.token, token));
    // Whether the reply uses it is for its signatures and encryptions to show.
    return used.length > 0 ? used.slice(0, 1) : [{ token, proven: false, echoed: true, roles: [] }];
  }
  const ofKind = evidence.tokens.filter(({ token, echoed }) =>
    requirement.kind === 'any'
      ? token.principal !== undefined || echoed
      : token.kind === requirement.kind && (!echoed || token.kind === 'sharedKey'),
  );
  const problems = ofKind.map((each) => unmetBy(each, requirement, evidence));
  const met = ofKind.filter((_, index) => problems[index] === undefined);
  if (met.length > 0) return met;
  const nearest = ofKind.findIndex(({ proven }) => proven === (requirement.owner === 'sender'));
  return problems[Math.max(nearest, 0)] ?? 'the message has none';
}

function unmetBy(
  { token, element, proven, roles, echoed }: TokenEvidence,
  requirement: TokenRequirement,
  { decryptions }: Evidence,
): string | undefined {
  const claims =
    echoed && requirement.kind === 'any'
      ? unmetName(requirement.subject, token.responder?.name ?? '')
      : unmetClaims(token, requirement);
  if (claims) return claims;
  const isReader = token.privateKey ?? token.secret ?? decryptions.some(({ alsoFor }) => alsoFor.includes(token));
  if (requirement.owner === 'recipient' && !isReader) return 'its private key is not ours';
  // An encrypted key has nobody to prove; its signatures and encryptions are judged on their own.
  if (requirement.owner === 'sender' && !requirement.unproven && !proven && token.kind !== 'encryptedKey') {
    return 'it is there, but no password or signature proves it';
  }
  const isEmbedded = element?.parent?.name === 'Embedded';
  if (requirement.include === true && !element) return 'it is not included in the message';
  if (requirement.include === false && element && !isEmbedded && token.inclusion !== 'always')
    return 'it must not be included in the message';
  const missing = requirement.roles?.find((role) => !roles.includes(role));
  return missing === undefined ? undefined : `it does not have the role ${quote(missing)}`;
}
