import { EnforcementError, quote } from '../../errors.js';
import type { KerberosClientOptions } from '../../kerberos/index.js';
import type { AnyRequirement, KerberosRequirement } from '../../requirements/index.js';
import { unmetClaims } from '../claims.js';
import { Credential, type Offers, type SendContext, type Token, type TokenKind } from '../token.js';
import { writeBinaryToken } from '../x509-token.js';
import { FORMS, kerberosToken } from './kerberos-token.js';
import { misuse, sameService } from './names.js';
import { kdcSource, providerSource, type KerberosProvider, type TicketSource } from './ticket-source.js';

export interface KerberosOptions extends KerberosClientOptions {
  /** The service to get tickets for, as `host/orders.example.com`. Default: the policy's ServiceName. */
  readonly service?: string;
  /** Takes the place of the built-in client, and so of every option but `service`. */
  readonly provider?: KerberosProvider;
}

type Wanted = Omit<KerberosRequirement, 'kind'>;

/**
 * Kerberos tickets to send, from the credential cache, a keytab, a password or an outside provider.
 *
 * @example
 * await kerberos(); // after kinit
 * await kerberos({ principal: 'alice@EXAMPLE.COM', keytab: 'alice.keytab' });
 */
export async function kerberos(options: KerberosOptions = {}): Promise<Credential> {
  const { service, provider, ...client } = options;
  if (service !== undefined && (typeof service !== 'string' || service === ''))
    throw misuse('service must be a name such as host/orders.example.com');
  if (provider === undefined) return new Initiator(await kdcSource(client), service);
  if (typeof provider !== 'function' || Object.values(client).some((value) => value !== undefined))
    throw misuse('provider must be a function, and goes with no option but service');
  return new Initiator(await providerSource(provider), service);
}

class Initiator extends Credential {
  readonly kind = 'kerberos';
  override readonly tokenKind: TokenKind;
  readonly #source: TicketSource;
  readonly #service?: string;
  /** For each service, the last token that was sent, which a message that may not carry one cites. */
  readonly #sent = new Map<string, Token>();

  constructor(source: TicketSource, service: string | undefined) {
    super();
    this.#source = source;
    this.#service = service;
    this.tokenKind = {
      offer: (requirement, _, context) =>
        requirement.kind === 'kerberos' || (requirement.kind === 'any' && requirement.owner === 'sender')
          ? this.#offer(requirement, context)
          : undefined,
    };
  }

  #offer(requirement: KerberosRequirement | AnyRequirement, context: SendContext): Offers {
    const { serviceName, include }: Wanted = requirement;
    const service = this.#service ?? serviceName;
    if (service === undefined) return 'neither the policy nor the option service names the Kerberos service';
    if (serviceName !== undefined && !sameService(serviceName, service))
      return `the option service is ${quote(service)}`;
    const open = async (): Promise<Token> => {
      const token = include === false ? this.#cite(service, context) : await this.#make(service, requirement, context);
      const problem = token ? unmetClaims(token, requirement) : 'none has been sent that this message could cite';
      if (token && !problem) return token;
      const { location } = requirement;
      throw new EnforcementError('no-alternative', `the Kerberos ticket will not do: ${problem}`, { location });
    };
    return [{ origin: this, open }];
  }

  async #make(service: string, wanted: Wanted, { signal, settings }: SendContext): Promise<Token> {
    const { form = settings.wse2 ? 'wse2' : 'gss', impersonation = 'identification' } = wanted;
    const { valueType, gss } = FORMS[form];
    const ticket = await this.#source({ service, gss, impersonation, signal });
    const token = kerberosToken({ ...ticket, key: ticket.key, valueType, impersonation });
    this.#sent.set(service.toLowerCase(), token);
    return {
      ...token,
      authenticated: true,
      inclusion: 'default',
      write: (id) => writeBinaryToken(id, valueType, ticket.token),
    };
  }

  #cite(service: string, { now }: SendContext): Token | undefined {
    const sent = this.#sent.get(service.toLowerCase());
    return sent?.expires && sent.expires > now ? sent : undefined;
  }
}
