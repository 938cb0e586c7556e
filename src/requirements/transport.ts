import type { Alternative } from './model.js';

/** What the transport vouches for. */
export interface TransportFacts {
  /** The message travels over TLS. */
  readonly tls: boolean;
  /** The client presents a certificate that the server's TLS layer has validated. */
  readonly clientCertificate?: boolean;
  /** The client is authenticated by this HTTP scheme. */
  readonly httpAuthentication?: 'basic' | 'digest';
}

/** What the transport lacks for the alternative. */
export function unmetTransport({ transport }: Alternative, facts: TransportFacts | undefined): string | undefined {
  if (transport?.tls && facts?.tls !== true) {
    return facts ? 'the transport is not TLS' : 'the transport option does not state that TLS is used';
  }
  if (transport?.clientCertificate && facts?.clientCertificate !== true) return 'there is no TLS client certificate';
  if (transport?.httpAuthentication && facts?.httpAuthentication !== transport.httpAuthentication) {
    return `there is no HTTP ${transport.httpAuthentication} authentication`;
  }
  return undefined;
}
