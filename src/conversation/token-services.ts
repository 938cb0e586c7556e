import { lack } from '../enforce/lack.js';
import { ConfigurationError, quote } from '../errors.js';
import { parseUrl } from '../foreign-text.js';
import type { TransportFacts } from '../evidence/index.js';
import { toPolicy } from '../policy/definition/index.js';
import {
  sameAddress,
  selectEndpoint,
  selectOperations,
  type Policy,
  type Requirements,
} from '../requirements/index.js';
import type { SoapVersion } from '../soap/index.js';
import type { Bootstrap } from './bootstrap.js';
import type { ClientSecurity, TokenService } from './options.js';

/** A token service that may be shown our credentials. */
export interface Issuer extends TokenService, ClientSecurity {
  readonly policy?: Policy;
  readonly transport: TransportFacts;
}

/** Decides where the user's credentials may go: to a service that the user configured, or that a local policy names. */
export class TokenServices {
  readonly localPolicy: boolean;
  readonly #checksServer: boolean;
  readonly #security: ClientSecurity;
  readonly #configured: readonly (TokenService & { readonly policy?: Policy })[];

  constructor(security: ClientSecurity, localPolicy: boolean, checksServer: boolean) {
    const { tokenServices = [] } = security;
    if (!Array.isArray(tokenServices) || !tokenServices.every((each) => URL.canParse(each?.address))) {
      throw new ConfigurationError('option-invalid', 'tokenServices must be a list, and each needs a URL as address');
    }
    this.localPolicy = localPolicy;
    this.#checksServer = checksServer;
    this.#security = security;
    this.#configured = tokenServices.map((each) => ({ ...each, policy: each.policy && toPolicy(each.policy) }));
  }

  /** The service at this address, or else why it may not be used. */
  at(address: string): Issuer | string {
    const configured = this.#configured.find((each) => sameAddress(each.address, address));
    if (configured) return this.#complete(configured);
    if (!parseUrl(address)) return `its issuer ${quote(address)} is not a URL; give the address in tokenServices`;
    if (this.localPolicy) return this.#complete({ address });
    return `a fetched policy cannot send credentials to ${quote(address)}; if it is trusted, list it in tokenServices`;
  }

  /** The user's first service stands in for any issuer that the user did not list. */
  forIssuer(address: string | undefined): Issuer | string {
    const [first] = this.#configured;
    const isListed = address !== undefined && this.#configured.some((each) => sameAddress(each.address, address));
    if (first && !isListed) return this.#complete(first);
    return address === undefined ? 'no token service is named; give one in tokenServices' : this.at(address);
  }

  /** A service is left out of its own list, so that a chain of services ends. */
  #complete(service: TokenService & { readonly policy?: Policy }): Issuer {
    const notInherited = { policy: undefined, peers: [], endpoint: undefined, role: undefined, understands: undefined };
    return {
      ...this.#security,
      ...notInherited,
      tokenServices: this.#configured.filter((each) => each !== service),
      ...service,
      transport: service.transport ?? { tls: this.#checksServer && /^https:/i.test(service.address) },
    };
  }
}

/** What a token service's policy demands of one action. */
export function exchangeOf(
  policy: Policy,
  { endpoint, address }: Issuer,
  route: { action: string; soapVersion: SoapVersion },
): Bootstrap & { readonly soapVersion: SoapVersion } {
  const port = selectEndpoint(policy, { ...route, endpoint: endpoint ?? address });
  const operations = 'problem' in port ? port : selectOperations(port, route);
  if ('problem' in operations) throw lack(`for the token service ${quote(address)}, ${operations.problem}`);
  const none: Requirements = { alternatives: [] };
  const { request = none, response = none } = operations[0]!;
  return { request, response, soapVersion: ('soapVersion' in port && port.soapVersion) || route.soapVersion };
}
