import { isViolated, type ProtectedMessage } from '../evidence/index.js';
import { describeRejection, unmetTransport, type Alternative } from '../requirements/index.js';
import {
  describePart,
  hasPart,
  isMessageId,
  selectPart,
  WSSE,
  WSSE11,
  WSU,
  XENC,
  type Envelope,
} from '../soap/index.js';
import type { SendContext, Token } from '../tokens/index.js';
import { parseDateTime, tag, type Element } from '../xml/index.js';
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
  checkLateElements(draft, binding);
  return { draft, tokens, messageIdSigned: signatures.some(({ nodes }) => nodes.some(isMessageId)) };
}

/** Returns the lifetime in seconds. A Timestamp that the caller wrote is kept. */
function addTimestamp(draft: Draft, { lifetime: wish, settings }: Job): number | undefined {
  const { timestamp, layout } = draft.alternative;
  const { header } = draft;
  const existing = header.element?.child(WSU, 'Timestamp');
  if (existing) return keepTimestamp(existing, draft);
  if (!timestamp) return undefined;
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

/** The caller's Timestamp may be signed already, so one that does not fit the policy is refused and not changed. */
function keepTimestamp(
  element: Element,
  { alternative: { timestamp, layout, location }, header }: Draft,
): number | undefined {
  const isLast = layout === 'timestamp-last';
  if (element === header.element!.children.at(isLast ? -1 : 0))
    header.assign(element, isLast ? 'lastTimestamp' : 'timestamp');
  else if (isLast || layout === 'timestamp-first')
    throw lack(`it has the ${layout} layout, but the envelope's own Timestamp stands elsewhere`, location);
  const [created, expires] = ['Created', 'Expires'].map((name) =>
    parseDateTime(element.child(WSU, name)?.text.trim() ?? ''),
  );
  const lifetime = created && expires && (expires.getTime() - created.getTime()) / 1000;
  if (timestamp?.maxAge !== undefined && (lifetime ?? Infinity) > timestamp.maxAge)
    throw lack(`the envelope's own Timestamp has to last at most ${timestamp.maxAge} s`, timestamp.location);
  return lifetime;
}

/** Parts are chosen before keys and signatures are added to the Security header, so an XPath to those cannot be met. */
function checkLateElements({ envelope, header, settings }: Draft, signatures: readonly PlannedSignature[]): void {
  for (const { requirement, nodes } of signatures) {
    const paths = requirement.parts.filter((part) => part.kind === 'xpath');
    const isLate = (node: Element): boolean =>
      header.element!.contains(node) &&
      !node.lineage.some((each) => nodes.includes(each) || each.is(XENC, 'EncryptedData'));
    const late = paths.flatMap((part) => selectPart(envelope, part, settings.role)).find(isLate);
    if (late)
      throw lack(
        `it signs the ${late.name} by XPath, which is written only after the parts are chosen`,
        requirement.location,
      );
  }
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
