import { ConfigurationError, SoapSealError, VerificationError, type ChecklistItem } from '../errors.js';
import { Coverage, routeOf } from '../evidence/index.js';
import { resolveLimits } from '../limits.js';
import { toPolicy } from '../policy/definition/index.js';
import { parseEnvelope, readAddressing } from '../soap/index.js';
import { judge } from '../verify/judge.js';
import { prospectiveAlternatives } from '../verify/prospects.js';
import { createVerifier, type VerifierOptions, type VerifyOptions } from '../verify/verifier.js';
import { attempt } from './specimen.js';

/** `met` is absent if the message was refused before the policy was judged. */
type Requirement = Omit<ChecklistItem, 'met'> & { readonly met?: boolean };

/** What the verifier made of the message. It stands beside an Inspection, never in it. */
export interface PolicyOutcome {
  readonly accepted: boolean;
  readonly error?: { readonly code: string; readonly message: string };
  readonly checklist: readonly Requirement[];
}

/** The verifier reads the bytes afresh. Nothing that the lenient reading found reaches it. */
export async function outcomeOf(
  message: Buffer,
  options: VerifierOptions,
  call: VerifyOptions,
): Promise<PolicyOutcome> {
  try {
    const { exchange } = await createVerifier(options).verify(message, call);
    return { accepted: true, checklist: exchange.checklist?.() ?? [] };
  } catch (error) {
    if (!(error instanceof SoapSealError) || error instanceof ConfigurationError) throw error;
    // The refusal of a bare fault comes wrapped in that fault.
    const refusal = error.cause instanceof VerificationError ? error.cause : error;
    const judged = refusal instanceof VerificationError ? refusal.checklist : undefined;
    const checklist = judged ?? attempt(() => demandsOn(message, options, call)) ?? [];
    return { accepted: false, error: { code: refusal.code, message: refusal.message }, checklist };
  }
}

/** The requirements of the preferred alternative, in the judge's own words. */
function demandsOn(
  message: Buffer,
  { policy, endpoint, role, limits }: VerifierOptions,
  call: VerifyOptions,
): Requirement[] {
  const envelope = parseEnvelope(message, { limits: resolveLimits(limits) });
  const addressing = readAddressing(envelope);
  const routed = routeOf(envelope, addressing, { endpoint, ...call });
  const alternatives = policy && prospectiveAlternatives(toPolicy(policy), routed, envelope);
  if (!alternatives || 'problem' in alternatives) return [];
  const evidence = { envelope, role, tokens: [], signatures: [], decryptions: [], confirmations: [] };
  const isReply = routed.direction !== 'request';
  const facts = { evidence, addressing, isReply, coverage: new Coverage(evidence), allow: new Set<never>() };
  return judge(alternatives.slice(0, 1), facts).checks.map(({ demand, location }) => ({ text: demand(), location }));
}

export function outcomeSentence({ accepted, error, checklist }: PolicyOutcome): string {
  if (accepted) return 'With these options the verifier accepts the message. The policy demands that:';
  return checklist.some(({ met }) => met === false)
    ? 'The message does not meet the policy. The nearest alternative demands that:'
    : `The verifier refuses the message before it judges the policy: ${error?.code}: ${error?.message}`;
}
