import type { Rejection, TokenRequirement } from '../requirements/index.js';
import { hasPart, selectPart, type Envelope, type MessagePart } from '../soap/index.js';
import { unmetClaims, type Token } from '../tokens/index.js';
import type { Element } from '../xml/index.js';

/** One signature or one encryption key. */
export interface Protection {
  readonly kind: 'signature' | 'encryption';
  readonly tokens: readonly Token[];
  covers(node: Element, part: MessagePart): boolean;
}

/** A clear message and what protects it, or is about to. */
export interface ProtectedMessage {
  readonly envelope: Envelope;
  readonly role?: string;
  readonly tokens: readonly Token[];
  readonly protections: readonly Protection[];
  /** Expires less Created, in seconds. */
  readonly lifetime?: number;
  rolesOf(token: Token): readonly string[];
}

/** Whether what the policy rejects is true of the message. Both pipelines ask this. */
export function isViolated(rejection: Rejection, message: ProtectedMessage): boolean {
  const { envelope, role } = message;
  const meets = (token: Token, requirement: TokenRequirement): boolean =>
    unmetClaims(token, requirement) === undefined &&
    (requirement.roles ?? []).every((name) => message.rolesOf(token).includes(name));
  switch (rejection.kind) {
    case 'token':
      return message.tokens.some((token) => meets(token, rejection.token));
    case 'parts':
      return rejection.parts.every((part) => hasPart(envelope, part, role));
    case 'age':
      return message.lifetime !== undefined && message.lifetime <= rejection.maxAge;
    default: {
      const { kind, token: wanted, parts } = rejection;
      const nodes = parts.flatMap((part) => selectPart(envelope, part, role).map((node) => ({ node, part })));
      if (parts.length > 0 && nodes.length === 0) return false;
      return message.protections.some(
        (protection) =>
          protection.kind === kind &&
          (!wanted || protection.tokens.some((token) => meets(token, wanted))) &&
          nodes.every(({ node, part }) => protection.covers(node, part)),
      );
    }
  }
}
