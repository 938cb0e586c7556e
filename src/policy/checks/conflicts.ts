import { SIGNATURES, TABLES, type Slot } from '../../algorithms/tables.js';
import { formatLocation, type SourceLocation } from '../../errors.js';
import {
  describeParts,
  describeRejection,
  describeToken,
  implies,
  same,
  tokenById,
  type Alternative,
  type Part,
  type Rejection,
  type TokenRequirement,
  type Unusable,
} from '../../requirements/index.js';
import { ADDRESSING_NAMESPACES, WSSE } from '../../soap/index.js';

/** One side of a conflict, as a noun phrase. */
interface Demand {
  readonly text: string;
  readonly location?: SourceLocation;
}

function cite({ text, location }: Demand): string {
  return location ? `${text} (${formatLocation({ line: location.line })})` : text;
}

/** Why no message can meet the alternative, if that is so. */
export function conflictOf(alternative: Alternative): Unusable | undefined {
  for (const rejection of alternative.rejected ?? []) {
    const demand = demandAgainst(rejection, alternative);
    if (!demand) continue;
    const rejected = cite({ text: describeRejection(rejection), location: rejection.location });
    return { reason: `it rejects ${rejected} and requires ${cite(demand)}`, location: rejection.location };
  }
  return (
    idleDemand(alternative) ??
    passwordConflict(alternative) ??
    algorithmConflict(alternative) ??
    lifetimeConflict(alternative)
  );
}

/** What the alternative demands that makes the rejected thing true of every message that meets it. */
export function demandAgainst(rejection: Rejection, alternative: Alternative): Demand | undefined {
  switch (rejection.kind) {
    case 'token': {
      const token = alternative.tokens.find((held) => isCarried(held) && implies(held, rejection.token));
      if (!token) return undefined;
      return (
        useOf(alternative, (use) => use.token === token) ?? { text: describeToken(token), location: token.location }
      );
    }
    case 'signature':
    case 'encryption':
      return useOf(
        alternative,
        ({ kind, token, parts }) =>
          kind === rejection.kind &&
          (!rejection.token || implies(token, rejection.token)) &&
          rejection.parts.every((part) => includesPart(parts, part)),
      );
    case 'parts': {
      const demands = rejection.parts.map((part) => presenceOf(part, alternative));
      return demands.every(Boolean) ? (demands.find((demand) => demand?.location) ?? demands[0]) : undefined;
    }
    case 'age': {
      const { required, maxAge = Infinity, location } = alternative.timestamp ?? {};
      const text = `a Timestamp of ${maxAge} s or less`;
      return required && maxAge <= rejection.maxAge ? { text, location } : undefined;
    }
  }
}

interface Use {
  readonly kind: 'signature' | 'encryption';
  readonly token: TokenRequirement;
  readonly parts: readonly Part[];
}

/** The first signature or encryption that fits. */
function useOf(alternative: Alternative, fits: (use: Use) => boolean): Demand | undefined {
  for (const kind of ['signature', 'encryption'] as const) {
    for (const { token: id, parts, location } of alternative[`${kind}s`]) {
      const token = tokenById(alternative, id);
      if (!fits({ kind, token, parts })) continue;
      const phrase = kind === 'signature' ? 'a signature over' : 'encryption of';
      return { text: `${phrase} ${describeParts(parts, alternative)} with ${describeToken(token)}`, location };
    }
  }
  return undefined;
}

function isCarried(token: TokenRequirement): boolean {
  return token.include ?? token.owner === 'sender';
}

/** Whether protecting `parts` protects `part`. */
export function includesPart(parts: readonly Part[], part: Part): boolean {
  return parts.some((held) => {
    if (held.kind === 'headers' && (part.kind === 'header' || part.kind === 'addressing')) return true;
    if (part.kind !== 'header') return held.kind === part.kind && same(held, part);
    if (held.kind === 'addressing') return Object.values(ADDRESSING_NAMESPACES).includes(part.namespace);
    return held.kind === 'header' && held.namespace === part.namespace && (held.name ?? part.name) === part.name;
  });
}

/** What makes the part present in every message that meets the alternative. */
export function presenceOf(part: Part, alternative: Alternative): Demand | undefined {
  const text = describeParts([part], alternative);
  const demands = [
    alternative.required.find((required) => required.part.kind === part.kind && same(required.part, part)),
    part.kind === 'timestamp' && alternative.timestamp?.required && alternative.timestamp,
    part.kind === 'addressing' && alternative.addressing,
    part.kind === 'usernameTokens' && alternative.tokens.find((token) => token.kind === 'username' && isCarried(token)),
  ];
  const demand = demands.find(Boolean);
  if (demand) return { text, location: demand.location };
  return part.kind === 'body' ? { text: 'a Body, as SOAP does' } : undefined;
}

/** A demand that could never take effect, so that messages would pass without it. */
function idleDemand(alternative: Alternative): Unusable | undefined {
  const { signatures, encryptions, rejected = [] } = alternative;
  for (const { parts, location } of [...signatures, ...encryptions]) {
    if (parts.some((part) => part.kind === 'header' && part.namespace === WSSE && part.name === 'Security'))
      return { reason: 'it protects the Security header itself; name the parts in it', location };
  }
  for (const { token: id, location } of signatures) {
    const { kind, derivedKeys } = tokenById(alternative, id);
    if (kind === 'x509' && derivedKeys)
      return { reason: 'it derives a signing key from a certificate; sign with an encryptedKey', location };
  }
  for (const rejection of rejected) {
    const token = 'token' in rejection ? rejection.token : undefined;
    if (token?.kind === 'issued' && token.unverifiable)
      return { reason: `it rejects by ${token.unverifiable}, which cannot be checked`, location: rejection.location };
  }
  return undefined;
}

function passwordConflict({ tokens }: Alternative): Unusable | undefined {
  const token = tokens.find((held) => held.kind === 'username' && held.password?.length === 0);
  return token && { reason: 'its claims leave a UsernameToken no form of password', location: token.location };
}

function algorithmConflict(alternative: Alternative): Unusable | undefined {
  for (const { algorithms = {}, location } of [alternative, ...alternative.signatures, ...alternative.encryptions]) {
    const slot = (Object.keys(algorithms) as Slot[]).find((name) => algorithms[name]?.length === 0);
    if (slot) return { reason: `it leaves no ${TABLES[slot].label} to use`, location };
  }
  for (const signature of alternative.signatures) {
    const names = signature.algorithms?.signature ?? alternative.algorithms?.signature;
    const token = tokenById(alternative, signature.token);
    if (!names || token.kind === 'any' || token.kind === 'issued') continue;
    const secret = token.kind !== 'x509';
    if (names.some((name) => (SIGNATURES.get(name).family === 'hmac') === secret)) continue;
    const wanted = cite({ text: `a signature by ${names.join(' or ')}`, location: signature.location });
    const signer = cite({ text: describeToken(token), location: token.location });
    return { reason: `it requires ${wanted}, which ${signer} cannot make`, location: signature.location };
  }
  return undefined;
}

function lifetimeConflict({ timestamp }: Alternative): Unusable | undefined {
  const { lifetime = 0, maxAge = Infinity, location } = timestamp ?? {};
  if (lifetime <= maxAge) return undefined;
  return { reason: `it sends a Timestamp of ${lifetime} s and accepts none of more than ${maxAge} s`, location };
}
