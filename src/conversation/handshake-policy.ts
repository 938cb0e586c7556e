import { overlay } from '../algorithms/choice.js';
import type { AlgorithmChoice } from '../algorithms/tables.js';
import { fromRequest } from '../policy/definition/replies.js';
import {
  answering,
  NOTHING,
  Policy,
  type Alternative,
  type OperationPolicy,
  type Part,
  type Requirements,
  type SecurityContextRequirement,
} from '../requirements/index.js';
import { WHOLE_MESSAGE, type Bootstrap, type ContextUse } from './bootstrap.js';
import { contextAction, USUAL_ADDRESSING, type Step } from './trust-messages.js';

/** The id of the context's own token in every step but Issue. */
export const CONTEXT_ID = 'SecurityContext';

/** WSE 2's generation only issues. */
export function stepsOf({ version, renew, cancel }: SecurityContextRequirement): Step[] {
  const steps: Step[] = ['Issue', 'Withdraw'];
  if (version !== '2004/04' && renew !== false) steps.push('Renew');
  if (version !== '2004/04' && cancel !== false) steps.push('Cancel');
  return steps;
}

/** The policy of the handshake as one side sees it. A side sends all that WCF expects, and demands only what it needs. */
export function handshakePolicy(use: ContextUse, bootstrap: Bootstrap, side: 'client' | 'server'): Policy {
  const { requirement, endpoint } = use;
  const isClient = side === 'client';
  const operations = stepsOf(requirement).map((step): OperationPolicy => {
    const usesBootstrap = step === 'Issue' || step === 'Renew';
    const requests = usesBootstrap ? bootstrap.request.alternatives : [underContext(use, 'request', isClient)];
    const responses = usesBootstrap ? bootstrap.response.alternatives : [underContext(use, 'response', !isClient)];
    const proven = step === 'Renew' ? requests.map((each) => endorsed(each, use, isClient)) : requests;
    const response = completed(responses, use, !isClient);
    return {
      action: contextAction(requirement.version, step),
      responseAction: contextAction(requirement.version, step, 'RSTR'),
      request: completed(proven, use, isClient),
      response,
      fault: response,
    };
  });
  return new Policy('object', [{ name: endpoint.name, uri: endpoint.uri, isDefault: true, operations }]);
}

/** Peers route a handshake by its Action header, and its Body has to be signed even if no part is listed. */
function completed(alternatives: readonly Alternative[], use: ContextUse, sending: boolean): Requirements {
  if (!sending) return { alternatives };
  const addressing = use.alternative.addressing ?? { version: USUAL_ADDRESSING[use.requirement.version] };
  return {
    alternatives: alternatives.map((alternative) => ({
      ...alternative,
      addressing: alternative.addressing ?? addressing,
      signatures: alternative.signatures.map((each, index) =>
        index > 0 || alternative.transport?.tls
          ? each
          : { ...each, voluntary: [...(each.voluntary ?? []), ...WHOLE_MESSAGE] },
      ),
    })),
  };
}

/** The context without the claims of any one operation. */
function contextToken({ requirement }: ContextUse): SecurityContextRequirement {
  const claims = { subject: undefined, roles: undefined, identity: undefined, unproven: undefined };
  return { ...requirement, ...claims, id: CONTEXT_ID };
}

function withHmac(choice: AlgorithmChoice | undefined): AlgorithmChoice | undefined {
  const admitsHmac = choice?.signature?.some((name) => name.startsWith('hmac')) ?? true;
  return admitsHmac ? choice : { ...choice, signature: ['hmac-sha256'] };
}

function hidesSignature({ encryptions }: Alternative): boolean {
  return encryptions.some(({ parts }) => parts.some(({ kind }) => kind === 'signature'));
}

/** A renewal proves the bootstrap credentials afresh, and the old key by an endorsing signature. */
function endorsed(alternative: Alternative, use: ContextUse, sending: boolean): Alternative {
  const { tokens, signatures, encryptions, transport } = alternative;
  const primary = transport?.tls ? undefined : signatures[0];
  const parts: Part[] = [primary ? { kind: 'signature', signature: primary.id } : { kind: 'timestamp' }];
  const token = { ...contextToken(use), include: sending || undefined };
  const hidden: Part[] = sending && hidesSignature(alternative) ? [{ kind: 'signature', signature: CONTEXT_ID }] : [];
  return {
    ...alternative,
    timestamp: primary ? alternative.timestamp : { ...alternative.timestamp, required: true },
    tokens: [...tokens, sending ? token : { ...token, derivedKeys: undefined }],
    signatures: [
      ...signatures,
      { id: CONTEXT_ID, token: CONTEXT_ID, parts, algorithms: withHmac(alternative.algorithms) },
    ],
    encryptions: encryptions.map((each, index) => (index > 0 ? each : { ...each, parts: [...each.parts, ...hidden] })),
  };
}

function confirmsSignatures({ endpoint, alternative }: ContextUse): boolean {
  const { response } = endpoint.operations.find(({ request }) => request?.alternatives.includes(alternative))!;
  return response !== undefined && answering(response, alternative).some((each) => each.signatureConfirmation);
}

/** A message that the context alone protects, in the manner of the service's own binding. */
function underContext(use: ContextUse, direction: 'request' | 'response', sending: boolean): Alternative {
  const { alternative: outer, requirement } = use;
  const { order, layout, transport } = outer;
  const [signature, encryption] = [outer.signatures, outer.encryptions].map((uses) =>
    uses.find(({ token }) => token === requirement.id),
  );
  const algorithms = withHmac(overlay(overlay(outer.algorithms, encryption?.algorithms), signature?.algorithms));
  const token = direction === 'request' ? contextToken(use) : fromRequest(contextToken(use));
  const common = { ...NOTHING, algorithms, order, layout, transport, timestamp: { required: true } };
  const signed = (parts: readonly Part[]): Alternative => ({
    ...common,
    tokens: [token],
    signatures: [{ id: CONTEXT_ID, token: CONTEXT_ID, parts }],
  });
  if (transport?.tls && !signature?.parts.some(({ kind }) => kind === 'body')) {
    return direction === 'request' ? signed([{ kind: 'timestamp' }]) : common;
  }
  const parts = [...WHOLE_MESSAGE];
  const hidden: Part[] = [{ kind: 'body' }];
  const signsToken = signature?.parts.some((part) => part.kind === 'token' && part.token === requirement.id);
  if (sending && direction === 'request' && signsToken) parts.push({ kind: 'token', token: CONTEXT_ID });
  const confirms = sending && direction === 'response' && confirmsSignatures(use);
  if (confirms) parts.push({ kind: 'confirmations' });
  if (confirms && hidesSignature(outer)) hidden.push({ kind: 'confirmations' });
  if (hidesSignature(outer)) hidden.push({ kind: 'signature', signature: CONTEXT_ID });
  // WCF demands no encryption here. WSE 3, whose assertions all state an order, may do so where calls are only signed.
  const encrypts = sending && (encryption !== undefined || order !== undefined);
  const encryptions = encrypts ? [{ token: CONTEXT_ID, parts: hidden }] : [];
  return { ...signed(parts), encryptions, signatureConfirmation: confirms || undefined };
}
