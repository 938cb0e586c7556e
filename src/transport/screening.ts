import type { Allowed } from '../algorithms/choice.js';
import { LEGACY_SWITCHES, TABLES, type AlgorithmChoice, type LegacySwitch, type Slot } from '../algorithms/tables.js';
import { PolicyDocumentError } from '../errors.js';
import { listOf, Policy } from '../requirements/index.js';
import type { Alternative, OperationPolicy, Requirements, TokenRequirement, Unusable } from '../requirements/index.js';
import { checkFloor, shortfall, type PolicyFloor } from './floor.js';

export interface ScreeningOptions {
  /**
   * The least that the WSDL's policy must demand of each request and response. For a WSDL fetched without TLS the
   * default is a signed Body, unless the service itself is called over TLS.
   */
  readonly floor?: PolicyFloor;
  /** Lets a fetched policy ask for a password as text. */
  readonly allowClearPassword?: boolean;
}

interface Options extends ScreeningOptions {
  readonly allow?: readonly LegacySwitch[];
  readonly profile?: string;
}

/** Why an alternative is left out. */
class Excluded extends Error {}

/** Leaves out the alternatives of a WSDL's policy that fall below the floor, or that only the user may switch on. */
export function screenPolicy(
  policy: Policy | undefined,
  options: Options,
  { fetchedFrom, tls }: { readonly fetchedFrom?: URL; readonly tls: boolean },
): Policy | undefined {
  if (options.floor) checkFloor(options.floor);
  if (!policy) {
    // The default policy applies, which signs and no more.
    const { encrypt = [], sign = [], tls: wantsTls } = options.floor ?? {};
    if (encrypt.length === 0 && sign.every((part) => part === 'body') && (tls || !wantsTls)) return undefined;
    throw new PolicyDocumentError('policy-unsatisfiable', 'the WSDL has no policy, so it falls below the floor');
  }
  const exposed = fetchedFrom !== undefined && fetchedFrom.protocol !== 'https:' && !tls;
  const screen = new Screen(options, options.floor ?? (exposed ? { sign: ['body'] } : {}), fetchedFrom !== undefined);
  const endpoints = policy.endpoints.map((endpoint) => ({
    ...endpoint,
    operations: endpoint.operations.map((operation) => screen.operation(operation)),
  }));
  const requests = endpoints.flatMap(({ operations }) => operations.flatMap(({ request }) => request ?? []));
  if (requests.some(({ alternatives }) => alternatives.length > 0)) return new Policy(policy.dialect, endpoints);
  const reasons = new Set(requests.flatMap(({ unusable = [] }) => unusable.map(({ reason }) => reason)));
  throw new PolicyDocumentError('policy-unsatisfiable', `the WSDL's policy is refused: ${[...reasons].join('; ')}`);
}

class Screen {
  readonly #options: Options;
  readonly #floor: PolicyFloor;
  readonly #fetched: boolean;
  readonly #allow: Allowed;

  constructor(options: Options, floor: PolicyFloor, fetched: boolean) {
    this.#options = options;
    this.#floor = floor;
    this.#fetched = fetched;
    this.#allow = new Set(options.profile === 'wse2' ? LEGACY_SWITCHES : [options.allow ?? []].flat());
  }

  /** Faults have no floor: one that is not signed reaches the caller marked as unauthenticated. */
  operation(operation: OperationPolicy): OperationPolicy {
    const { request, response, fault, faults } = operation;
    return {
      ...operation,
      ...(request && this.#exchange(request, response, this.#floor)),
      fault: fault && this.#requirements(fault, {}, 'response'),
      faults: faults?.map((each) => ({ ...each, requirements: this.#requirements(each.requirements, {}, 'response') })),
    };
  }

  /** A request is not sent if no reply to it would be accepted. */
  #exchange(
    request: Requirements,
    response: Requirements | undefined,
    floor: PolicyFloor,
  ): { request: Requirements; response?: Requirements } {
    const asked = this.#requirements(request, floor, 'request');
    if (!response) return { request: asked };
    const answered = this.#requirements(response, floor, 'response');
    const keys = new Set(answered.alternatives.map(({ key }) => key));
    const alternatives = asked.alternatives.filter(({ key }) => keys.has(key));
    const unanswered = alternatives.length < asked.alternatives.length ? answered.unusable! : [];
    return { request: { alternatives, unusable: [...asked.unusable!, ...unanswered] }, response: answered };
  }

  #requirements(requirements: Requirements, floor: PolicyFloor, direction: 'request' | 'response'): Requirements {
    const alternatives: Alternative[] = [];
    const unusable: Unusable[] = [...(requirements.unusable ?? [])];
    for (const alternative of requirements.alternatives) {
      try {
        const lacking = shortfall(alternative, floor, direction);
        if (lacking) throw new Excluded(`the ${direction} falls below the floor, since ${lacking}`);
        alternatives.push(this.#alternative(alternative, floor));
      } catch (error) {
        if (!(error instanceof Excluded)) throw error;
        unusable.push({ reason: error.message });
      }
    }
    return { alternatives, unusable };
  }

  #alternative(alternative: Alternative, floor: PolicyFloor): Alternative {
    const current = <T extends { readonly algorithms?: AlgorithmChoice }>(use: T, unused: readonly Slot[] = []): T => ({
      ...use,
      algorithms: this.#fetched && use.algorithms ? this.#algorithms(use.algorithms, unused) : use.algorithms,
    });
    return {
      ...current(alternative, unusedSlots(alternative)),
      tokens: alternative.tokens.map((token) => this.#token(token, floor)),
      signatures: alternative.signatures.map((signature) => current(signature)),
      encryptions: alternative.encryptions.map((encryption) => current(encryption)),
    };
  }

  /** A suite names a cipher even where nothing is encrypted. Such a slot goes back to its defaults. */
  #algorithms(choice: AlgorithmChoice, unused: readonly Slot[]): AlgorithmChoice {
    const screened: Record<string, readonly string[]> = {};
    const missing = new Set<string>();
    for (const [slot, names = []] of Object.entries<readonly string[] | undefined>(choice)) {
      const rows = names.map((name) => TABLES[slot as Slot].find(name)!);
      const kept = rows.filter(({ legacy }) => legacy === undefined || this.#allow.has(legacy));
      // AES key wrap is no substitute for RSA key transport.
      const serves = slot === 'keyWrap' ? kept[0] === rows[0] : kept.length > 0;
      if (serves) screened[slot] = kept.map(({ name }) => name);
      else if (rows[0] && !unused.includes(slot as Slot)) missing.add(`"${rows[0].legacy}"`);
    }
    if (missing.size === 0) return screened;
    throw new Excluded(`it names legacy algorithms; to use them, add ${listOf([...missing])} to allow`);
  }

  #token(token: TokenRequirement, floor: PolicyFloor): TokenRequirement {
    if (token.owner === 'request') return token;
    if (token.kind === 'securityContext' && token.bootstrap) {
      // Whoever can forge the handshake holds the context's key.
      const guarded = Boolean(floor.sign?.length || floor.encrypt?.length);
      const handshake = { tls: floor.tls, ...(guarded && ({ sign: ['body'], encrypt: ['body'] } as const)) };
      const { request, response } = this.#exchange(token.bootstrap.request, token.bootstrap.response, handshake);
      if (request.alternatives.length === 0) throw new Excluded(`in its handshake, ${request.unusable?.[0]?.reason}`);
      token = { ...token, bootstrap: { request, response: response! } };
    }
    const mayBeClear = !this.#fetched || this.#options.allowClearPassword === true;
    if (token.kind !== 'username' || !token.password || mayBeClear) return token;
    const password = token.password.filter((type) => type !== 'text');
    if (password.length > 0) return { ...token, password };
    throw new Excluded('it asks for a clear-text password; to send one, set allowClearPassword');
  }
}

function unusedSlots({ signatures, encryptions, tokens }: Alternative): Slot[] {
  const slots: Slot[] = signatures.length === 0 ? ['signature', 'digest'] : [];
  if (encryptions.length > 0) return slots;
  return tokens.some(({ kind }) => kind === 'encryptedKey') ? [...slots, 'cipher'] : [...slots, 'cipher', 'keyWrap'];
}
