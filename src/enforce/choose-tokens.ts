import { choose, overlay } from '../algorithms/choice.js';
import type { AlgorithmChoice, SignatureAlgorithm } from '../algorithms/tables.js';
import { signatureFamilies } from '../pki/index.js';
import { describeToken, type Alternative, type TokenRequirement } from '../requirements/index.js';
import {
  unmetClaims,
  type Offer,
  type Offers,
  type SendContext,
  type Settings,
  type Token,
  type TokenKind,
  type Use,
} from '../tokens/index.js';
import { lack } from './lack.js';

export function offersOf(
  kinds: readonly TokenKind[],
  requirement: TokenRequirement,
  use: Use,
  context: SendContext,
): Offers {
  const { request } = context;
  const reuse = (token: Token): Offer => ({ origin: token, open: () => token });
  if (requirement.owner === 'request') {
    const token = request?.byId.get(requirement.id);
    return token ? [reuse(token)] : 'pass the request that had it as inReplyTo';
  }
  const answers = kinds.flatMap((kind) => [kind.offer?.(requirement, use, context) ?? []]);
  const offers = answers.flatMap((answer) => (typeof answer === 'string' ? [] : answer));
  // A server that shares only a password or a ticket with its client signs with that.
  if (requirement.kind === 'any') offers.push(...(request?.senders ?? []).filter(({ secret }) => secret).map(reuse));
  if (offers.length > 0) return offers;
  return answers.filter((answer) => typeof answer === 'string').join('; ') || 'no such credential was given in tokens';
}

export function signatureAlgorithm(
  token: Token,
  choice: AlgorithmChoice | undefined,
  settings: Settings,
): SignatureAlgorithm | undefined {
  const families = token.secret
    ? ['hmac']
    : token.privateKey && token.publicKey
      ? signatureFamilies(token.publicKey)
      : [];
  return choose('signature', choice, settings.preferred, ({ family }) => families.includes(family));
}

function useOf({ signatures, encryptions, algorithms }: Alternative, { id }: TokenRequirement): Use {
  const encryption = encryptions.find(({ token }) => token === id);
  const signature = signatures.find(({ token }) => token === id);
  return {
    signs: signature !== undefined,
    encrypts: encryption !== undefined,
    algorithms: overlay(algorithms, (encryption ?? signature)?.algorithms),
  };
}

/** Finds a token for each requirement. Nothing is opened until all have offers, since opening may take a handshake. */
export class TokenChoice {
  readonly #alternative: Alternative;
  readonly #context: SendContext;
  readonly #offers = new Map<TokenRequirement, readonly Offer[]>();
  readonly #opened: { origin: unknown; token: Token; requirement: TokenRequirement }[] = [];

  constructor(alternative: Alternative, context: SendContext) {
    this.#alternative = alternative;
    this.#context = context;
    const lacks: string[] = [];
    let location;
    for (const requirement of alternative.tokens) {
      const offers = context.offers(requirement, useOf(alternative, requirement));
      if (typeof offers !== 'string') {
        this.#offers.set(requirement, offers);
        continue;
      }
      lacks.push(`it needs ${describeToken(requirement)}, but ${offers}`);
      location ??= requirement.location;
    }
    if (lacks.length > 0) throw lack(lacks.join('; and '), location);
  }

  /** By requirement id. Two requirements share a token when only one credential can meet them. */
  async open(): Promise<Map<string, Token>> {
    const tokens = new Map<string, Token>();
    for (const [requirement, offers] of this.#offers)
      tokens.set(requirement.id, await this.#openOne(requirement, offers));
    return tokens;
  }

  async #openOne(requirement: TokenRequirement, offers: readonly Offer[]): Promise<Token> {
    const used = ({ origin }: Offer): boolean => this.#opened.some((opened) => opened.origin === origin);
    let problem: string | undefined;
    for (const offer of offers.toSorted((a, b) => Number(used(a)) - Number(used(b)))) {
      const shared = this.#opened.find(
        ({ origin, token, requirement: other }) =>
          origin === offer.origin &&
          other.include === requirement.include &&
          other.reference === requirement.reference &&
          !unmetClaims(token, requirement) &&
          !this.#unfitness(token, requirement),
      );
      const token = shared?.token ?? (await offer.open());
      if ((problem = this.#unfitness(token, requirement))) continue;
      this.#opened.push({ origin: offer.origin, token, requirement });
      return token;
    }
    throw lack(`it needs ${describeToken(requirement)}, but ${problem}`, requirement.location);
  }

  #unfitness(token: Token, requirement: TokenRequirement): string | undefined {
    const { signatures, rejected = [], algorithms } = this.#alternative;
    const isRejected = rejected.some(
      (each) => each.kind === 'token' && !each.token.roles?.length && !unmetClaims(token, each.token),
    );
    if (isRejected && requirement.owner === 'sender') return 'the policy rejects the one that was given';
    const unsignable = signatures.some(
      (each) =>
        each.token === requirement.id &&
        !signatureAlgorithm(token, overlay(algorithms, each.algorithms), this.#context.settings),
    );
    if (unsignable) return 'its key fits no signature algorithm that the policy admits';
    const needsKey = useOf(this.#alternative, requirement).encrypts;
    return needsKey && !token.secret && !token.publicKey ? 'it has no key to encrypt with' : undefined;
  }
}
