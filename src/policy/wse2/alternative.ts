import { isDeepStrictEqual } from 'node:util';
import type { SourceLocation } from '../../errors.js';
import {
  fingerprint,
  implies,
  same,
  standsFor,
  type Alternative,
  type CustomRequirement,
  type EncryptionRequirement,
  type Part,
  type Rejection,
  type SignatureRequirement,
  type TokenRequirement,
} from '../../requirements/index.js';
import { ADDRESSING_NAMESPACES, type AddressingVersion, type MessagePart } from '../../soap/index.js';
import { demandAgainst, includesPart } from '../checks/conflicts.js';
import { compact, distinct } from '../checks/values.js';
import { fromRequest, isSharedSecret } from '../definition/replies.js';
import type { Assertion } from './assertions.js';
import type { Choice, Term } from './operators.js';
import { unsupported, type Unsupported } from './syntax.js';
import { joinClaims } from './tokens.js';

const USUAL_LIFETIME = 300;

/** WSE signs these whether or not the policy lists them. */
const ALWAYS_SIGNED: readonly MessagePart[] = [
  { kind: 'timestamp' },
  ...Object.values(ADDRESSING_NAMESPACES).map((namespace) => ({
    kind: 'header' as const,
    namespace,
    name: 'RelatesTo',
  })),
];

/** The tokens of one alternative. Assertions that describe the same credential share one. */
class TokenSet {
  readonly tokens: TokenRequirement[] = [];

  /** Gives the id of a token that signs or encrypts. It is none of the `others`. */
  addKey(token: TokenRequirement, others: readonly string[]): string {
    return this.#add(token, (held) => {
      if (others.includes(held.id) || !same(held.derivedKeys, token.derivedKeys)) return false;
      return isSharedSecret(token) || (implies(held, token) && implies(token, held));
    });
  }

  /** A SecurityToken assertion is met by a token that signs, if that one fits. */
  addCarried(token: TokenRequirement): void {
    if (
      token.kind === 'any' &&
      !token.identity &&
      this.tokens.some((held) => held.owner === 'sender' && implies(held, token))
    )
      return;
    this.#add(token, (held) => isSharedSecret(token) || implies(held, token));
  }

  #add(token: TokenRequirement, mayShare: (held: TokenRequirement) => boolean): string {
    for (const [at, held] of this.tokens.entries()) {
      const joined =
        held.kind === token.kind && held.owner === token.owner && mayShare(held) && joinClaims(held, token);
      if (!joined) continue;
      this.tokens[at] = { ...held, ...joined };
      return held.id;
    }
    let { id } = token;
    for (let count = 2; this.tokens.some((held) => held.id === id); count++) id = `${token.id}-${count}`;
    this.tokens.push({ ...token, id });
    return id;
  }
}

function rejectionOf(assertion: Assertion, location: SourceLocation): Rejection | Unsupported {
  switch (assertion.is) {
    case 'token':
      return { kind: 'token', token: assertion.token, location };
    case 'parts':
      return { kind: 'parts', parts: assertion.parts, location };
    case 'age':
      return { kind: 'age', maxAge: assertion.maxAge, location };
    case 'custom':
      return unsupported({ location }, `the registered assertion ${assertion.requirement.name} cannot be Rejected`);
    default: {
      const { is: kind, tokens, barred, parts, algorithms } = assertion;
      if (tokens.length > 1 || barred.length > 0 || algorithms) {
        return unsupported({ location }, 'a Rejected Integrity or Confidentiality may name one token and no Algorithm');
      }
      // An assertion that describes no token stands for every key.
      return compact({
        kind,
        parts,
        location,
        token: isDeepStrictEqual(tokens[0]!.location, location) ? undefined : tokens[0],
      });
    }
  }
}

/** The other branches of an ExactlyOne that one more assertion would meet as well, each as the rejection of that one. */
function exclusionsOf({ terms, rivals }: Choice<Assertion>): Rejection[] {
  const own = new Set(terms.map(fingerprint));
  return rivals.flatMap((rival) => {
    const [term, ...more] = rival.filter((other) => !own.has(fingerprint(other)));
    if (!term || more.length > 0 || term.rejected || term.value.is === 'unsupported') return [];
    const rejection = rejectionOf(term.value, term.location);
    return 'is' in rejection ? [] : [rejection];
  });
}

function addressingOf(required: Alternative['required']): Alternative['addressing'] {
  for (const { part, location } of required) {
    if (part.kind === 'addressing') return { location };
    if (part.kind !== 'header' || part.name !== 'Action') continue;
    const version = Object.entries(ADDRESSING_NAMESPACES).find(([, uri]) => uri === part.namespace)?.[0];
    if (version) return { version: version as AddressingVersion, location };
  }
  return undefined;
}

function timestampOf(
  terms: readonly Term<Assertion>[],
  required: Alternative['required'],
): NonNullable<Alternative['timestamp']> {
  const [shortest] = terms
    .flatMap(({ value, rejected, location }) =>
      value.is === 'age' && !rejected ? [{ maxAge: value.maxAge, location }] : [],
    )
    .toSorted((a, b) => a.maxAge - b.maxAge);
  if (shortest) return { required: true, ...shortest, lifetime: Math.min(shortest.maxAge, USUAL_LIFETIME) };
  const demand = required.find(({ part }) => part.kind === 'timestamp');
  return demand ? { required: true, location: demand.location } : { required: false };
}

/** Adds the rejections, and holds back what WSE would send unasked where they forbid it. */
function withRejections(alternative: Alternative, rejected: readonly Rejection[]): Alternative {
  const bars = (kind: Rejection['kind'], part: Part): boolean =>
    rejected.some(
      (rejection) => rejection.kind === kind && 'parts' in rejection && includesPart(rejection.parts, part),
    );
  let { timestamp } = alternative;
  const tooShort = Math.max(0, ...rejected.map((rejection) => (rejection.kind === 'age' ? rejection.maxAge : 0)));
  if (timestamp && tooShort >= (timestamp.lifetime ?? USUAL_LIFETIME))
    timestamp = { ...timestamp, lifetime: tooShort + 1 };
  if (!timestamp?.required && bars('parts', { kind: 'timestamp' })) timestamp = undefined;
  const signatures = alternative.signatures.map((signature) => {
    const isBarred = (part: Part): boolean =>
      rejected.some(
        (rejection) =>
          rejection.kind === 'signature' &&
          demandAgainst(rejection, {
            ...alternative,
            signatures: [{ ...signature, parts: [...signature.parts, part] }],
          }),
      );
    return {
      ...signature,
      voluntary: ALWAYS_SIGNED.filter((part) => !includesPart(signature.parts, part) && !isBarred(part)),
    };
  });
  return compact({ ...alternative, signatures, timestamp, rejected: rejected.length > 0 ? rejected : undefined });
}

export function buildAlternative(choice: Choice<Assertion>, location: SourceLocation): Alternative | Unsupported {
  const set = new TokenSet();
  const signatures: SignatureRequirement[] = [];
  const encryptions: EncryptionRequirement[] = [];
  const carried: TokenRequirement[] = [];
  const required: Alternative['required'][number][] = [];
  const rejected: Rejection[] = [];
  const custom: CustomRequirement[] = [];

  for (const { value, rejected: isRejected, location: at } of choice.terms) {
    if (value.is === 'unsupported') return value;
    if (isRejected) {
      const rejection = rejectionOf(value, at);
      if ('is' in rejection) return rejection;
      rejected.push(rejection);
    } else if (value.is === 'token') carried.push(value.token);
    else if (value.is === 'custom') custom.push(value.requirement);
    else if (value.is === 'parts') for (const part of value.parts) required.push({ part, location: at });
    else if (value.is !== 'age') {
      const { is: kind, parts, algorithms } = value;
      const ids: string[] = [];
      for (const token of value.tokens) {
        ids.push(set.addKey(token, ids));
        const use = compact({ token: ids.at(-1)!, parts, algorithms, location: at });
        if (kind === 'encryption') encryptions.push(use);
        else signatures.push({ id: `signature-${signatures.length + 1}`, ...use });
      }
      for (const token of value.barred) rejected.push({ kind, token, parts, location: token.location });
    }
  }
  for (const token of carried) set.addCarried(token);
  const username = required.find(({ part }) => part.kind === 'usernameTokens');
  if (username) set.addCarried({ kind: 'username', id: 'username', owner: 'sender', location: username.location });

  const alternative: Alternative = compact({
    location,
    tokens: set.tokens,
    signatures,
    encryptions,
    required,
    timestamp: timestampOf(choice.terms, required),
    addressing: addressingOf(required),
    custom: custom.length > 0 ? custom : undefined,
  });
  // A branch that always meets its rival as well would be lost, which no author means.
  const exclusions = exclusionsOf(choice).filter((rejection) => !demandAgainst(rejection, alternative));
  return withRejections(alternative, distinct([...rejected, ...exclusions]));
}

/** A server has a user's, ticket's or context's key only through the request, so the reply takes it from there. */
export function asReply(alternative: Alternative, requestTokens: readonly TokenRequirement[]): Alternative {
  const keys = new Set([...alternative.signatures, ...alternative.encryptions].map(({ token }) => token));
  const isRequests = (token: TokenRequirement): boolean =>
    keys.has(token.id) &&
    isSharedSecret(token) &&
    requestTokens.some((each) => each.id === token.id && standsFor(each, token));
  return {
    ...alternative,
    tokens: alternative.tokens.map((token) => (isRequests(token) ? fromRequest(token) : token)),
  };
}
