import { AlgorithmGate, overlay, type Allowed } from '../algorithms/choice.js';
import { chooseRequirements, isBodyEncrypted, type Routed, type SecuredMessage } from '../evidence/index.js';
import {
  selectEndpoint,
  selectOperations,
  type Alternative,
  type NoMatch,
  type OperationPolicy,
  type Policy,
} from '../requirements/index.js';
import { WSSE11, XENC, type Envelope } from '../soap/index.js';

/**
 * The alternatives that may turn out to apply. The operation of an encrypted message is known only once it has been
 * decrypted, but its algorithms have to be admitted before that.
 */
export function prospectiveAlternatives(
  policy: Policy,
  routed: Routed,
  envelope: Envelope,
  request?: SecuredMessage,
): readonly Alternative[] | NoMatch {
  const hidesHeaders = envelope.headers.some(
    (block) => block.is(WSSE11, 'EncryptedHeader') || block.is(XENC, 'EncryptedData'),
  );
  if (!hidesHeaders && !isBodyEncrypted(envelope)) {
    const chosen = chooseRequirements(policy, routed, envelope, request);
    return 'problem' in chosen ? chosen : chosen.alternatives;
  }
  const { route, direction } = routed;
  const endpoint = selectEndpoint(policy, route);
  let operations: readonly OperationPolicy[] | NoMatch;
  if (hidesHeaders && !request)
    operations = (route.endpoint === undefined || 'problem' in endpoint ? policy.endpoints : [endpoint]).flatMap(
      (each) => each.operations,
    );
  else operations = 'problem' in endpoint ? endpoint : selectOperations(endpoint, route);
  if ('problem' in operations) return operations;
  const alternatives = operations
    .flatMap((each) =>
      direction === 'request'
        ? [each.request]
        : [each.response, each.fault, ...(each.faults ?? []).map(({ requirements }) => requirements)],
    )
    .flatMap((requirements) => requirements?.alternatives ?? []);
  return alternatives.length > 0
    ? alternatives
    : { code: 'no-policy', problem: `the policy has no usable alternative for this ${direction}` };
}

/** What the alternatives demand before any of them is judged. */
export interface Precautions {
  readonly gate: AlgorithmGate;
  readonly signedCiphertext: boolean;
}

/** A policy's lists of alternatives last as long as it does, so what follows from each is worked out once. */
export function precautionCache(allow: Allowed): (alternatives: readonly Alternative[]) => Precautions {
  const known = new WeakMap<readonly Alternative[], Precautions>();
  return (alternatives) => {
    if (!known.has(alternatives)) {
      known.set(alternatives, {
        gate: gateOf(alternatives, allow),
        signedCiphertext: alternatives.every(signsItsCiphertext),
      });
    }
    return known.get(alternatives)!;
  };
}

function gateOf(alternatives: readonly Alternative[], allow: Allowed): AlgorithmGate {
  const choices = alternatives.flatMap(({ algorithms, signatures, encryptions }) => [
    algorithms,
    ...[...signatures, ...encryptions].map((each) => overlay(algorithms, each.algorithms)),
  ]);
  return new AlgorithmGate(choices, allow);
}

/** Whether the alternative signs, after encrypting, every part of the message that it encrypts. */
function signsItsCiphertext({ order, signatures, encryptions }: Alternative): boolean {
  const signed = new Set(signatures.flatMap(({ parts }) => parts.map((part) => JSON.stringify(part))));
  const inHeader = ['token', 'signature', 'usernameTokens', 'confirmations', 'timestamp'];
  const parts = encryptions.flatMap((each) => each.parts).filter(({ kind }) => !inHeader.includes(kind));
  return order === 'encrypt-then-sign' && parts.length > 0 && parts.every((part) => signed.has(JSON.stringify(part)));
}
