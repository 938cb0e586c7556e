import { quote } from '../errors.js';
import {
  isViolated,
  readersOf,
  signerOf,
  type Coverage,
  type Evidence,
  type Exchange,
  type ProtectedMessage,
  type TokenEvidence,
  type TransportFacts,
} from '../evidence/index.js';
import { DistinguishedName } from '../pki/index.js';
import { describeRejection, unmetTransport, type Alternative, type AuthorizationRule } from '../requirements/index.js';
import { describePart, hasPart, type Addressing } from '../soap/index.js';
import { matchesName } from '../tokens/index.js';
import { check, type Check } from './check.js';

export interface MessageFacts {
  readonly evidence: Evidence;
  readonly coverage: Coverage;
  readonly addressing: Addressing;
  readonly transport?: TransportFacts;
  readonly isReply: boolean;
  readonly request?: { readonly exchange: Exchange; readonly addressing: Addressing };
}

/** The demands that do not depend on which token meets which requirement. */
export function judgeMessage(alternative: Alternative, facts: MessageFacts): Check[] {
  const { evidence, addressing, request } = facts;
  const { timestamp, transport, signatureConfirmation } = alternative;
  const checks: Check[] = [];
  if (transport)
    checks.push(
      check(
        () => 'the transport protects the message',
        unmetTransport(alternative, facts.transport),
        transport.location,
      ),
    );
  if (timestamp?.required)
    checks.push(check(() => 'there is a Timestamp', !evidence.timestamp && 'there is none', timestamp.location));
  if (timestamp?.maxAge !== undefined && evidence.timestamp) {
    const lifetime = lifetimeOf(evidence);
    const problem =
      lifetime === undefined ? 'it lacks Created or Expires' : lifetime > timestamp.maxAge && `it lasts ${lifetime} s`;
    checks.push(check(() => `the Timestamp lasts at most ${timestamp.maxAge} s`, problem, timestamp.location));
  }
  for (const { part, location } of alternative.required) {
    const problem = !hasPart(evidence.envelope, part, evidence.role) && 'it does not';
    checks.push(check(() => `the message has ${describePart(part)}`, problem, location));
  }
  if (alternative.addressing) {
    const unrelated = request?.addressing.messageId !== undefined && addressing.relatesTo === undefined;
    // Headers of another version would escape the parts that a policy lists by namespace.
    const { version = addressing.version } = alternative.addressing;
    const problem =
      (addressing.action === undefined && 'it has no Action') ||
      (addressing.version !== version && `it has the version ${addressing.version}, not ${version}`) ||
      (unrelated && 'it has no RelatesTo');
    checks.push(check(() => 'the message uses WS-Addressing', problem, alternative.addressing.location));
  }
  if (signatureConfirmation && facts.isReply) {
    const problem = request
      ? evidence.confirmations.length === 0 && 'it confirms none'
      : 'the request was not passed as inReplyTo';
    checks.push(check(() => "the reply confirms the request's signatures", problem, alternative.location));
  }
  for (const rejection of alternative.rejected ?? []) {
    const problem = isViolated(rejection, asProtected(facts)) && 'it has';
    checks.push(check(() => `the message does not have ${describeRejection(rejection)}`, problem, rejection.location));
  }
  return checks;
}

function lifetimeOf({ timestamp }: Evidence): number | undefined {
  return timestamp?.created && timestamp.expires && (timestamp.expires.getTime() - timestamp.created.getTime()) / 1000;
}

function asProtected({ evidence, coverage }: MessageFacts): ProtectedMessage {
  const { envelope, role, tokens, signatures, decryptions } = evidence;
  const readers = new Set(decryptions.flatMap(({ key }) => readersOf(key)));
  return {
    envelope,
    role,
    tokens: tokens.map(({ token }) => token),
    lifetime: lifetimeOf(evidence),
    rolesOf: (token) => tokens.find((each) => each.token === token)?.roles ?? [],
    protections: [
      ...signatures.map((signature): ProtectedMessage['protections'][0] => ({
        kind: 'signature',
        tokens: [signerOf(signature.key)],
        covers: (node) => coverage.signs(signature, node),
      })),
      ...[...readers].map((reader): ProtectedMessage['protections'][0] => ({
        kind: 'encryption',
        tokens: [reader],
        covers: (node) => coverage.encryptions(node, true).some(({ key }) => readersOf(key).includes(reader)),
      })),
    ],
  };
}

export function judgeAuthorization(rules: readonly AuthorizationRule[], identity: TokenEvidence | undefined): Check {
  const principal = identity?.principal;
  const isUser = (user: string): boolean => {
    if (user === '*' || user === '?') return user === '*' || !principal;
    const subject = principal?.certificate?.subject;
    const written = subject && DistinguishedName.tryParse(user);
    // WSE 3 compares names without regard to case, and shows a subject in the Windows viewer's order.
    return written
      ? subject.equals(written.reversed())
      : principal !== undefined && matchesName({ value: user, match: 'exact' }, principal.name, true);
  };
  const rule = rules.find(
    ({ user, role }) => (user !== undefined && isUser(user)) || (role !== undefined && identity?.roles.includes(role)),
  );
  const problem = rule?.allow === false && `${principal ? quote(principal.name) : 'an anonymous sender'} is denied`;
  return check(() => 'the sender is authorized', problem, rule?.location);
}
