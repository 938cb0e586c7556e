import type { VerifiedMessage } from '../evidence/index.js';
import { toPolicy } from '../policy/definition/index.js';
import { readFault, trustVersionOf, WSSE } from '../soap/index.js';
import { resolveSettings } from '../tokens/index.js';
import { ContextClient } from './context-client.js';
import { Exchanger, redirected, replyOf, type Attempt, type Channel, type SessionCall } from './exchange.js';
import { IssuedTokenClient } from './issued-client.js';
import type { ClientSecurity } from './options.js';
import { TokenServices } from './token-services.js';

const CONTEXT_LOST = ['BadContextToken', 'RenewNeeded'];
/** What other stacks also say of a token that they no longer take. */
const TOKEN_REFUSED = ['InvalidSecurityToken', 'SecurityTokenUnavailable', 'FailedAuthentication'];

/** What a fault says of the request's tokens. */
function complaintOf({ reply, refusal }: Attempt): 'context-lost' | 'token-refused' | undefined {
  const { subcode } = refusal ?? (reply && readFault(reply.envelope)) ?? {};
  if (!subcode) return undefined;
  const { namespace, name } = subcode;
  if (trustVersionOf(namespace, 'wsc')) return CONTEXT_LOST.includes(name) ? 'context-lost' : 'token-refused';
  return namespace === WSSE && TOKEN_REFUSED.includes(name) ? 'token-refused' : undefined;
}

/** Secures, sends and verifies a client's calls, with whatever handshakes their policy needs. */
export class ClientSession {
  readonly #exchanger: Exchanger;
  readonly #contexts: ContextClient;
  readonly #issued: IssuedTokenClient;

  /**
   * `localPolicy` says that the policy is the user's own, so that the token services it names may see credentials.
   * `checksServer` says that the channel checks certificates, so that an `https:` token service has TLS.
   */
  constructor(security: ClientSecurity, channel: Channel, { localPolicy = false, checksServer = false } = {}) {
    const { credentials, now } = resolveSettings(security);
    const policy = security.policy && toPolicy(security.policy);
    const services = new TokenServices(security, localPolicy, checksServer);
    this.#issued = new IssuedTokenClient(
      services,
      (issuer) => new ClientSession(issuer, redirected(channel, issuer.address), { localPolicy: true, checksServer }),
    );
    const forHandshakes = { ...security, policy, tokens: [...credentials, this.#issued] };
    this.#contexts = new ContextClient(forHandshakes, channel, services);
    const tokens = [...forHandshakes.tokens, this.#contexts.credential];
    this.#exchanger = new Exchanger({ ...forHandshakes, tokens }, channel, now);
  }

  /** A fault that meets the policy is returned. */
  async call(envelope: string | Uint8Array, call: SessionCall = {}): Promise<VerifiedMessage | undefined> {
    return replyOf(await this.exchange(envelope, call));
  }

  /** The last attempt at a call. The request goes again only if the first copy cannot have run. */
  async exchange(envelope: string | Uint8Array, call: SessionCall): Promise<Attempt> {
    const first = await this.#attempt(envelope, call);
    const repeats = complaintOf(first) === 'context-lost' && (await this.#contexts.mayRepeat(first, call.signal));
    return repeats ? this.#attempt(envelope, call) : first;
  }

  /** Cancels the open contexts. It does not fail if their servers cannot be reached. */
  async close(): Promise<void> {
    await Promise.all([this.#contexts.close(), this.#issued.close()]);
  }

  async #attempt(envelope: string | Uint8Array, call: SessionCall): Promise<Attempt> {
    const attempt = await this.#exchanger.attempt(envelope, call);
    for (const token of complaintOf(attempt) ? attempt.request.exchange.tokens.senders : []) {
      this.#contexts.forget(token);
      this.#issued.forget(token);
    }
    return attempt;
  }
}
