import type { EnforcerOptions } from '../enforce/enforcer.js';
import type { TransportFacts } from '../evidence/index.js';
import type { SoapVersion, TrustVersion } from '../soap/index.js';
import type { VerifierOptions } from '../verify/verifier.js';
import type { ContextStore } from './context-store.js';

export interface ClientSecurity extends EnforcerOptions, VerifierOptions {
  /** The token services that may be shown our credentials. */
  readonly tokenServices?: readonly TokenService[];
}

/**
 * A WS-Trust token service. It takes the client's options wherever it has none of its own, except `policy`, `peers`,
 * `endpoint`, `role` and `understands`. With no policy it must have an `https:` address.
 */
export interface TokenService extends EnforcerOptions, VerifierOptions {
  readonly address: string;
  /** What the token is asked for. By default, the address of the service that is called. */
  readonly appliesTo?: string;
  /** By default, as the policy of the service that is called says. */
  readonly trustVersion?: TrustVersion;
  readonly soapVersion?: SoapVersion;
  /** What the connection provides. By default, TLS for an `https:` address whose certificate is checked. */
  readonly transport?: TransportFacts;
}

/** How a server keeps the security contexts that it issues. */
export interface ContextOptions {
  /** By default, this server's memory. */
  readonly store?: ContextStore;
  /** Seconds for which a context's key is good. Default 3600. */
  readonly lifetime?: number;
}

export interface ServerSecurity extends EnforcerOptions, VerifierOptions {
  readonly contexts?: ContextOptions;
}
