import { isViolated, type ProtectedMessage } from '../evidence/index.js';
import { describeRejection, unmetTransport, type Alternative } from '../requirements/index.js';
import { describePart, hasPart, isMessageId, WSSE, WSSE11, WSU, type Envelope } from '../soap/index.js';
import type { SendContext, Token } from '../tokens/index.js';
import { tag, type Element } from '../xml/index.js';
import { TokenChoice } from './choose-tokens.js';
import { Draft } from './draft.js';
import { Encryptor } from './encrypting.js';
import { addCustomHeaders, addMissingAddressing, type HeaderFacts } from './headers.js';
import { lack } from './lack.js';
import { SecurityHeader } from './security-header.js';
import { planSignatures, signAll, type PlannedSignature, type SigningOptions } from './signing.js';

export interface Job extends HeaderFacts, SigningOptions {
  readonly context: SendContext;
  /** In seconds. */
  readonly lifetime?: number;
  readonly mustUnderstand: boolean;
}

const DEFAULT_LIFETIME = 300;

/** Secures the envelope in place under one alternative, or throws a lack. */
export async function protect(
  envelope: Envelope,
  alternative: Alternative,
  job: Job,
): Promise<{ draft: Draft; tokens: Map<string, Token>; messageIdSigned: boolean }> {
  const { settings } = job;
  const transportProblem = unmetTransport(alternative, job.context.transport);
  if (transportProblem)
    throw lack(`it relies on the transport, but ${transportProblem}`, alternative.transport?.location);
  const choice = new TokenChoice(alternative, job.context);

  addMissingAddressing(envelope, alternative, job);
  await addCustomHeaders(envelope, alternative);
  const tokens = await choice.open();
  const draft = new Draft(
    envelope,
    alternative,
    settings,
    new SecurityHeader(envelope, settings.role, job.mustUnderstand),
  );
  const lifetime = addTimestamp(draft, job);
  draft.placeTokens(tokens);
  addConfirmations(draft, job);
  for (const { part, location } of alternative.required) {
    if (!hasPart(envelope, part, settings.role))
      throw lack(`it needs ${describePart(part)}, which the message lacks`, location);
  }
  const signatures = planSignatures(draft, job);
  checkRejections(draft, signatures, lifetime);

  const encryptor = new Encryptor(draft);
  await encryptor.run('encryptedBeforeSigning');
  const binding = signatures.map(({ requirement, nodes }) => ({
    requirement,
    nodes: nodes.length > 0 ? [...nodes, ...encryptor.keysToSign] : nodes,
  }));
  await signAll(draft, binding, (node) => encryptor.current(node), job.isReply);
  await encryptor.run('encryptedAfterSigning');
  return { draft, tokens, messageIdSigned: signatures.some(({ nodes }) => nodes.some(isMessageId)) };
}

/** Returns the lifetime in seconds. A Timestamp that the caller wrote is kept. */
function addTimestamp(draft: Draft, { lifetime: wish, settings }: Job): number | undefined {
  const { timestamp, layout } = draft.alternative;
  const { header } = draft;
  const existing = header.element?.child(WSU, 'Timestamp');
  if (existing && existing === header.element!.firstChild) header.assign(existing, 'timestamp');
  if (!timestamp || existing) return undefined;
  const lifetime = Math.min(wish ?? timestamp.lifetime ?? DEFAULT_LIFETIME, timestamp.maxAge ?? Infinity);
  const created = settings.now();
  const times = [
    tag('wsu:Created', {}, created.toISOString()),
    tag('wsu:Expires', {}, new Date(created.getTime() + lifetime * 1000).toISOString()),
  ];
  const section = layout === 'timestamp-last' ? 'lastTimestamp' : 'timestamp';
  header.add(section, tag('wsu:Timestamp', { 'xmlns:wsu': WSU, 'wsu:Id': draft.newId() }, times));
  return lifetime;
}

function addConfirmations(draft: Draft, { request, isReply }: Job): void {
  if (!draft.alternative.signatureConfirmation || !isReply) return;
  if (!request)
    throw lack("it confirms the request's signatures; pass the request as inReplyTo", draft.alternative.location);
  const { signatureValues } = request.exchange;
  for (const value of signatureValues.length > 0 ? signatureValues : [undefined]) {
    const attributes = {
      'xmlns:wsse11': WSSE11,
      'xmlns:wsu': WSU,
      'wsu:Id': draft.newId(),
      Value: value?.toString('base64'),
    };
    draft.header.add('confirmations', tag('wsse11:SignatureConfirmation', attributes));
  }
}

function checkRejections(draft: Draft, signatures: readonly PlannedSignature[], lifetime: number | undefined): void {
  const { envelope, alternative, settings, header } = draft;
  if (!alternative.rejected?.length) return;
  const protection = (
    kind: 'signature' | 'encryption',
    token: string,
    nodes: readonly Element[],
  ): ProtectedMessage['protections'][0] => ({
    kind,
    tokens: [draft.placed(token).token],
    covers: (node) => nodes.some((each) => each.contains(node)),
  });
  const message: ProtectedMessage = {
    envelope,
    lifetime,
    role: settings.role,
    tokens: alternative.tokens.map(({ id }) => draft.placed(id).token),
    rolesOf: () => [],
    protections: [
      ...signatures.map(({ requirement, nodes }) => protection('signature', requirement.token, nodes)),
      ...alternative.encryptions.map(({ token, parts }) =>
        protection(
          'encryption',
          token,
          parts.flatMap((part) => draft.select(part)),
        ),
      ),
    ],
  };
  const callersUser = header.element
    ?.childrenNamed(WSSE, 'UsernameToken')
    .some((each) => header.sectionOf(each) === 'existing');
  for (const rejection of alternative.rejected) {
    const rejectsUsers = rejection.kind === 'token' && rejection.token.kind === 'username';
    if (isViolated(rejection, message) || (rejectsUsers && callersUser)) {
      throw lack(`it rejects ${describeRejection(rejection)}, which this message would have`, rejection.location);
    }
  }
}
