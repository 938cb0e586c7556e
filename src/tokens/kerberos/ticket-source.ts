import { EnforcementError } from '../../errors.js';
import type { KerberosClientOptions } from '../../kerberos/index.js';
import { splitRealm } from './names.js';

/** Gets a new AP-REQ from an outside GSS or SSPI library. It must not ask for mutual authentication. */
export type KerberosProvider = (request: {
  readonly service: string;
  readonly impersonation: 'identification' | 'impersonation';
  readonly signal?: AbortSignal;
}) => ProvidedTicket | Promise<ProvidedTicket>;

interface ProvidedTicket {
  /** The AP-REQ, with or without the GSS wrapper. */
  readonly token: Uint8Array;
  /** The authenticator's subkey, or else the ticket's session key. */
  readonly key: Uint8Array;
  /** Our principal, as `alice@EXAMPLE.COM`. Without it, only the receiver checks a policy's SubjectName. */
  readonly client?: string;
  /** The end of the ticket's life. Without it, later messages cannot cite the token. */
  readonly expires?: Date;
}

export type TicketSource = (
  request: Parameters<KerberosProvider>[0] & { readonly gss: boolean },
) => Promise<{ token: Buffer; key: Buffer; service: string; client?: string; expires?: Date }>;

export async function providerSource(provider: KerberosProvider): Promise<TicketSource> {
  const { withWrapper } = await import('../../kerberos/index.js');
  const failed = (problem: string, cause?: unknown): EnforcementError =>
    new EnforcementError('token-acquisition-failed', `the Kerberos provider ${problem}`, { cause });
  return async ({ gss, ...request }) => {
    let provided: ProvidedTicket;
    try {
      provided = await provider(request);
    } catch (cause) {
      throw failed('failed', cause);
    }
    const { token, key, client, expires } = provided ?? {};
    if (!(token instanceof Uint8Array && key instanceof Uint8Array && key.length >= 16))
      throw failed('must return a token and a key of at least 16 bytes');
    const shaped = withWrapper(Buffer.from(token), gss);
    if (!shaped) throw failed('returned no AP-REQ; ask it for the Kerberos mechanism, not SPNEGO or NTLM');
    return { token: shaped, key: Buffer.from(key), service: request.service, client, expires };
  };
}

/** Policies written for Active Directory spell services in any case, but other KDCs know them only in lower case. */
export async function kdcSource(options: KerberosClientOptions): Promise<TicketSource> {
  const { KerberosClient, isUnknownService } = await import('../../kerberos/index.js');
  const client = new KerberosClient(options);
  const spellings = new Map<string, string>();
  return async ({ service, ...request }) => {
    const spelled = spellings.get(service) ?? service;
    try {
      return await client.apRequest(spelled, request);
    } catch (error) {
      const { name, realm } = splitRealm(service);
      const usual = name.toLowerCase() + (realm === undefined ? '' : `@${realm.toUpperCase()}`);
      if (usual === spelled || !isUnknownService(error)) throw error;
      const ticket = await client.apRequest(usual, request).catch((second: unknown) => {
        throw isUnknownService(second) ? error : second;
      });
      spellings.set(service, usual);
      return ticket;
    }
  };
}
