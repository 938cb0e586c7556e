import type { Allowed } from '../algorithms/choice.js';
import { formatLocation, VerificationError, type ChecklistItem } from '../errors.js';
import type { SignatureEvidence, TokenEvidence } from '../evidence/index.js';
import { describeToken, type Alternative, type AssertedMessage, type TokenRequirement } from '../requirements/index.js';
import { serialize } from '../xml/index.js';
import { check, failures, type Check, type Demanded } from './check.js';
import { identityChecks, identityOf } from './identity.js';
import { layoutProblem, orderProblem, partialSignatureProblem } from './judge-layout.js';
import { judgeAuthorization, judgeMessage, type MessageFacts } from './judge-message.js';
import { ProtectionJudge } from './judge-protection.js';
import { candidatesFor } from './judge-tokens.js';
import { meaningChecks } from './meaning.js';

export interface Facts extends MessageFacts {
  readonly allow: Allowed;
}

export interface Verdict extends Demanded {
  readonly checks: readonly Check[];
  readonly identity?: TokenEvidence;
}

/** Ways to pair tokens with requirements that are tried for one alternative. An honest message has a handful. */
const MAX_BINDINGS = 64;

/**
 * A pure function of evidence and requirements: the first alternative that is met, or else the nearest. One that accounts
 * for more of what came encrypted goes first, so that an encrypted request is not answered in clear.
 */
export function judge(alternatives: readonly Alternative[], facts: Facts): Verdict {
  let best: Verdict | undefined;
  for (const alternative of alternatives) {
    for (const verdict of verdictsOn(alternative, facts)) {
      const unmet = failures(verdict.checks);
      if (unmet === 0 && verdict.decryptions.size === facts.evidence.decryptions.length) return verdict;
      if (!best || (unmet - failures(best.checks) || best.decryptions.size - verdict.decryptions.size) < 0)
        best = verdict;
    }
  }
  return best!;
}

export function checklistOf({ checks }: Verdict): ChecklistItem[] {
  return checks.map(({ demand, problem, location }) => ({
    met: problem === undefined,
    text: problem === undefined ? demand() : `${demand()}: ${problem}`,
    location,
  }));
}

export function policyNotMet(verdict: Verdict): VerificationError {
  const checklist = checklistOf(verdict);
  const unmet = checklist
    .filter(({ met }) => !met)
    .map(({ text, location }) => (location ? `${text} (${formatLocation(location)})` : text));
  return new VerificationError(
    'policy-not-met',
    `the message does not meet the policy, which demands that ${unmet.join('; that ')}`,
    { checklist },
  );
}

/** One verdict for each way to bind tokens, so that the token with the claims is the one that covers the parts. */
function* verdictsOn(alternative: Alternative, facts: Facts): Generator<Verdict> {
  const fixed = judgeMessage(alternative, facts);
  let bindings = [new Map<string, TokenEvidence>()];
  for (const requirement of alternative.tokens) {
    const found = candidatesFor(requirement, facts.evidence, facts.request?.exchange.tokens);
    const missing = typeof found === 'string';
    if (!missing || !isOnlyToEncrypt(requirement, alternative)) {
      const holder = requirement.owner === 'recipient' ? 'the recipient is given by' : 'there is';
      fixed.push(check(() => `${holder} ${describeToken(requirement)}`, missing && found, requirement.location));
    } else if (facts.evidence.decryptions.length > 0) {
      fixed.push(...explanation(requirement, found, alternative, facts));
    }
    if (missing) continue;
    bindings = bindings
      .flatMap((bound) => found.map((token) => new Map(bound).set(requirement.id, token)))
      .slice(0, MAX_BINDINGS);
  }
  for (const bound of bindings) yield verdictOn(alternative, bound, fixed, facts);
}

/** A recipient's key is not missed if the message has none of the parts that it would encrypt. */
function isOnlyToEncrypt({ id, owner }: TokenRequirement, { signatures }: Alternative): boolean {
  return owner === 'recipient' && !signatures.some(({ token }) => token === id);
}

/** Says why the key that was used will not do, where an encryption is unmet for want of it. */
function explanation(requirement: TokenRequirement, problem: string, alternative: Alternative, facts: Facts): Check[] {
  const encryptions = alternative.encryptions.filter(({ token }) => token === requirement.id);
  const { checks } = new ProtectionJudge({ ...alternative, signatures: [], encryptions }, new Map(), facts);
  return failures(checks) > 0
    ? [check(() => `the key is ${describeToken(requirement)}`, problem, requirement.location)]
    : [];
}

function verdictOn(
  alternative: Alternative,
  bound: ReadonlyMap<string, TokenEvidence>,
  fixed: readonly Check[],
  facts: Facts,
): Verdict {
  const { order, layout, entireHeadersAndBody, authorization, location, custom = [] } = alternative;
  const protection = new ProtectionJudge(alternative, bound, facts);
  const signatures = [...protection.signatures.values()].flat();
  const demanded = { alternative, bound, signatures, decryptions: protection.decryptions };
  const identity = identityOf(demanded, facts);
  const checks = [...fixed, ...protection.checks];
  // These hold under every policy, so a checklist shows only the ones that fail.
  if (failures(checks) === 0)
    checks.push(
      ...[...identityChecks(demanded, facts), ...meaningChecks(demanded, facts)].filter(({ problem }) => problem),
    );
  if (order) {
    const demand =
      order === 'sign-then-encrypt' ? 'signing comes before encryption' : 'encryption comes before signing';
    checks.push(check(() => demand, orderProblem(order, signatures, protection.decryptions.keys(), facts), location));
  }
  if (layout)
    checks.push(
      check(() => `the Security header has the ${layout} layout`, layoutProblem(layout, facts.evidence), location),
    );
  if (entireHeadersAndBody) {
    checks.push(
      check(
        () => 'only whole headers and the whole Body are signed',
        partialSignatureProblem(facts.evidence),
        location,
      ),
    );
  }
  if (authorization && !facts.isReply) checks.push(judgeAuthorization(authorization, identity));
  // The application's own assertions see only a message that has passed everything else.
  for (const each of failures(checks) === 0 ? custom : []) {
    const result = each.check ? each.check(assertedMessage(facts, signatures)) : true;
    const problem = result !== true && (typeof result === 'string' && result !== '' ? result : 'it does not');
    checks.push(check(() => `the message meets ${each.name}`, problem, each.location));
  }
  return { ...demanded, checks, identity };
}

function assertedMessage(
  { evidence: { envelope }, coverage }: Facts,
  signatures: readonly SignatureEvidence[],
): AssertedMessage {
  return {
    get xml(): string {
      return serialize(envelope.document).toString();
    },
    header(namespace, name) {
      const [block, second] = envelope.headers.filter((each) => each.is(namespace, name));
      if (!block || second) return undefined;
      return { text: block.text, signed: signatures.some((signature) => coverage.signs(signature, block)) };
    },
  };
}
