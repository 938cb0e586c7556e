import { choose, overlay } from '../algorithms/choice.js';
import { markedId } from '../evidence/index.js';
import { describeToken, tokenById, type Part, type SignatureRequirement } from '../requirements/index.js';
import { fingerprintOf, sign, type SigningKey, type Target } from '../sign/index.js';
import { isReplyRelation } from '../soap/index.js';
import { writeReference } from '../tokens/index.js';
import type { Element, Markup } from '../xml/index.js';
import { signatureAlgorithm } from './choose-tokens.js';
import type { Draft, Placed } from './draft.js';
import { lack } from './lack.js';

const FALLBACK: readonly Part[] = [{ kind: 'timestamp' }, { kind: 'body' }];

/** A signature to make, and the parts of the clear message that it will cover. */
export interface PlannedSignature {
  readonly requirement: SignatureRequirement;
  readonly nodes: readonly Element[];
}

export interface SigningOptions {
  readonly isReply: boolean;
  /** Anyone on the path could have chosen the request's MessageID, so our signature must not vouch for its echo. */
  readonly doubtsMessageId: boolean;
}

/** The alternative's signatures, and one more for each token that nothing else would prove. */
export function planSignatures(draft: Draft, { isReply, doubtsMessageId }: SigningOptions): PlannedSignature[] {
  const { signatures, tokens, rejected = [], entireHeadersAndBody } = draft.alternative;
  const signers = new Set(signatures.map(({ token }) => draft.placed(token).token));
  const proofs: SignatureRequirement[] = [];
  for (const { id, owner, unproven, location } of tokens) {
    const { token } = draft.placed(id);
    if (owner !== 'sender' || unproven || token.kind === 'encryptedKey' || token.authenticated || signers.has(token))
      continue;
    signers.add(token);
    proofs.push({ id: `proof of ${id}`, token: id, parts: FALLBACK, location });
  }
  const volunteers = !rejected.some(({ kind }) => kind === 'signature');
  return [...signatures, ...proofs].map((requirement, index) => {
    const { parts, voluntary = [] } = requirement;
    const listed = volunteers ? [...parts, ...voluntary] : parts;
    const nodes = listed.flatMap((part) =>
      part.kind === 'token' || part.kind === 'signature' ? [] : draft.select(part),
    );
    // RelatesTo is what stops one reply from standing in for another.
    if (isReply && index === 0 && volunteers && nodes.length > 0) {
      nodes.push(...draft.envelope.headers.filter(isReplyRelation));
    }
    if (index === 0) nodes.push(...draft.select({ kind: 'confirmations' }));
    if (nodes.length === 0 && !parts.some(({ kind }) => kind === 'token' || kind === 'signature')) {
      nodes.push(FALLBACK.flatMap((part) => draft.select(part))[0]!);
    }
    const wholes = entireHeadersAndBody ? nodes.map((node) => enclosingBlock(draft, node)) : nodes;
    return { requirement, nodes: [...new Set(wholes)].filter((node) => !doubtsMessageId || !isReplyRelation(node)) };
  });
}

function enclosingBlock({ envelope, header }: Draft, node: Element): Element {
  const isBlock = (each: Element): boolean =>
    each === envelope.body || [envelope.header, header.element].includes(each.parent);
  return node.lineage.find(isBlock) ?? node;
}

/** `current` gives what stands in a node's place once it has been encrypted. */
export async function signAll(
  draft: Draft,
  planned: readonly PlannedSignature[],
  current: (node: Element) => Element,
  isReply: boolean,
): Promise<void> {
  // An Id that was added later would break an earlier signature around it, so all are given first.
  const targets = planned.map(({ nodes, requirement }) =>
    [...new Set(nodes.map(current))].map((element): Target => {
      if (element.contains(draft.header.element ?? draft.envelope.ensureHeader())) {
        throw lack(`it signs ${element.name}, which would hold the signature itself`, requirement.location);
      }
      return { id: draft.idOf(element), element };
    }),
  );
  for (const [index, { requirement }] of planned.entries()) await signOne(draft, requirement, targets[index]!, isReply);
}

async function signOne(
  draft: Draft,
  requirement: SignatureRequirement,
  targets: Target[],
  isReply: boolean,
): Promise<void> {
  const { settings, alternative } = draft;
  const placed = draft.placed(requirement.token);
  const tokenRequirement = tokenById(alternative, requirement.token);
  const choice = overlay(alternative.algorithms, requirement.algorithms);
  const algorithm = signatureAlgorithm(placed.token, choice, settings);
  if (!algorithm)
    throw lack(`it needs a signature by ${describeToken(tokenRequirement)}, which has no key`, requirement.location);
  const symmetric = algorithm.family === 'hmac' ? draft.symmetricKey(placed, tokenRequirement) : undefined;
  const key: SigningKey = symmetric ? { secret: symmetric.secret } : { privateKey: placed.token.privateKey! };

  for (const part of [...requirement.parts, ...(requirement.voluntary ?? [])]) {
    let found: Target | undefined;
    if (part.kind === 'signature') found = directTarget(draft, draft.signatures.get(part.signature));
    if (part.kind === 'token') {
      const derived = part.token === requirement.token ? symmetric?.element : undefined;
      found = tokenTarget(draft, draft.placed(part.token), part.transform) ?? directTarget(draft, derived);
    }
    if (found && !targets.some(({ id }) => id === found.id)) targets.push(found);
  }
  if (targets.length === 0) targets.push(directTarget(draft, draft.envelope.body)!);

  const { preferred, preferences } = settings;
  const spec = {
    id: draft.newId(),
    // A verifier knows our certificate for its own, so only a request under a secret needs the mark.
    signedInfoId: isReply || symmetric ? markedId(draft.newId(), isReply ? 'reply' : 'request') : undefined,
    targets,
    algorithm,
    key,
    keyInfo: symmetric?.keyInfo ?? writeReference(placed.reference),
    digest: choose('digest', choice, preferred)!,
    canonicalization: choose('canonicalization', choice, preferred)!,
    transform: choose('transform', choice, preferred)!,
    prefixes: preferences.inclusivePrefixes,
  };
  const { element, value, signed } = await sign(spec, (signature: Markup) => draft.header.add('signatures', signature));
  draft.signatures.set(requirement.id, element);
  draft.signatureValues.push(value);
  draft.fingerprints.push(fingerprintOf(signed));
}

function directTarget(draft: Draft, element: Element | undefined): Target | undefined {
  return element && { id: draft.idOf(element), element };
}

function tokenTarget(
  draft: Draft,
  { token, element, reference, section }: Placed,
  transform?: boolean,
): Target | undefined {
  if (element && !transform) return directTarget(draft, element);
  if (!element && !token.standIn) return undefined;
  const id = draft.newId();
  const pointer = draft.header.add(section, writeReference(reference, { 'wsu:Id': id }));
  const embedded = reference.form === 'embedded' ? pointer.firstChild!.firstChild : undefined;
  return { id, element: element ?? embedded ?? token.standIn!(pointer, false), dereference: true };
}
