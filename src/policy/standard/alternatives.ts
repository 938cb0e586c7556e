import { limitExceeded, type Budget } from '../../limits.js';
import type { Alternative, Direction, Requirements, SecurityContextRequirement } from '../../requirements/index.js';
import { weightOf, type Assertion, type Choice } from './algebra.js';
import { Assertions, Refusal, type Reading } from './assertions.js';
import { readBinding, readHttpAuthentication } from './bindings.js';
import { SECURITY_NAMESPACES } from './namespaces.js';
import { BODY, readProtections, readRequired } from './parts.js';
import { readProperties, type Properties } from './properties.js';
import { protect, type MessagePolicy } from './protection.js';
import { readSupporting, SUPPORTING_NAMES } from './supporting.js';
import type { TokenContext } from './tokens.js';
import type { CustomAssertion } from './types.js';

export interface Compilation {
  readonly budget: Budget;
  readonly registered: readonly CustomAssertion[];
  /** Some other choice of the operation has an RSA key as a token. */
  readonly offersRsaKey?: boolean;
}

/** The choice of a service, endpoint and operation, without what applies to requests only. */
export function forReplies(choice: Choice): Choice {
  return choice.filter(
    ({ element }) => !(SUPPORTING_NAMES.includes(element.name) && SECURITY_NAMESPACES.includes(element.namespace)),
  );
}

/** What one choice demands of one message. It throws a Refusal if the choice cannot be used. */
export function compileChoice(
  choice: Choice,
  direction: Direction,
  compilation: Compilation,
  outer?: Properties,
  nthReference = 0,
): Alternative[] {
  let listsMore = false;
  const reading: Reading = { ...compilation, direction, custom: [] };
  const isRequest = direction === 'request';
  const { policy, properties, required, httpAuthentication } = Assertions.read(choice, reading, (assertions) => {
    const own = readProperties(assertions);
    const properties = { ...own, addressing: own.addressing ?? outer?.addressing };
    const context: TokenContext = {
      ...properties,
      chooseReference(listed) {
        listsMore ||= listed.length > nthReference + 1;
        return listed[nthReference] ?? listed.at(-1);
      },
      compileBootstrap(bootstrap) {
        if (outer) throw Refusal.of(bootstrap.element, 'is not supported inside another BootstrapPolicy');
        return compileBootstrap(bootstrap, compilation, properties);
      },
    };
    const binding = readBinding(assertions, context);
    const supporting = assertions.all(SUPPORTING_NAMES);
    const policy: MessagePolicy = {
      ...readProtections(assertions),
      isRequest,
      binding,
      supporting: supporting.map((group) => readSupporting(group, assertions, { ...context, suite: binding?.suite })),
      confirmsSignatures: !isRequest && properties.signatureConfirmation,
      offersRsaKey: compilation.offersRsaKey === true,
      voluntary: [],
    };
    return {
      policy,
      properties,
      required: readRequired(assertions),
      httpAuthentication: readHttpAuthentication(assertions),
    };
  });
  const { binding } = policy;
  const rival = httpAuthentication && binding?.transport?.httpAuthentication;
  if (rival && rival !== httpAuthentication)
    throw Refusal.of(
      binding!.element,
      `demands HTTP ${rival} authentication, and another assertion demands ${httpAuthentication}`,
    );
  const { limits } = compilation.budget;
  const excess = policy.supporting.flatMap(({ tokens }) => tokens)[limits.tokens];
  if (excess) throw limitExceeded(limits, 'tokens', excess.element.location);
  const alternatives = protect(outer ? asHandshake(policy) : policy).map(
    ({ tokens, signatures, encryptions, timestamp }): Alternative => ({
      location: (binding?.element ?? choice[0]?.element)?.location,
      tokens,
      signatures,
      encryptions,
      timestamp,
      required: required.map(({ part, assertion }) => ({ part, location: assertion.location })),
      algorithms: binding?.suite?.algorithms,
      order: binding?.order,
      layout: binding?.layout,
      entireHeadersAndBody: binding?.entireHeadersAndBody || undefined,
      signatureConfirmation: policy.confirmsSignatures || undefined,
      addressing: properties.addressing,
      transport: httpAuthentication ? { tls: false, ...binding?.transport, httpAuthentication } : binding?.transport,
      custom: reading.custom.length > 0 ? reading.custom : undefined,
    }),
  );
  if (!listsMore) return alternatives;
  // No reference has two forms, so each form that a token lists gives alternatives of its own.
  compilation.budget.spend('policyExpansion', weightOf(choice));
  return [...alternatives, ...compileChoice(choice, direction, compilation, outer, nthReference + 1)];
}

/** A handshake carries key material, so its Body is encrypted, and signed as WCF and CXF expect, whatever is listed. */
function asHandshake(policy: MessagePolicy): MessagePolicy {
  if (!policy.binding) return policy;
  const encrypted = [...policy.encrypted, { part: BODY, assertion: policy.binding.element }];
  return { ...policy, encrypted, voluntary: [BODY, { kind: 'addressing' }] };
}

function compileBootstrap(
  { element, nested = [] }: Assertion,
  compilation: Compilation,
  outer: Properties,
): SecurityContextRequirement['bootstrap'] {
  const compile = (choice: Choice, direction: Direction): Requirements => ({
    alternatives: compileChoice(choice, direction, compilation, outer),
  });
  const request = compile(nested, 'request');
  if (request.alternatives.some(({ transport, encryptions }) => !transport?.tls && encryptions.length === 0)) {
    throw Refusal.of(element, 'needs a binding to protect the handshake');
  }
  return { request, response: compile(forReplies(nested), 'response') };
}
