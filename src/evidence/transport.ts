import type { Alternative } from '../requirements/index.js';
import type { TransportFacts } from './evidence.js';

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
