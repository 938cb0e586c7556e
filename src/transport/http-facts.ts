import type { IncomingMessage } from 'node:http';
import { TLSSocket } from 'node:tls';
import { SoapSealError } from '../errors.js';
import type { TransportFacts } from '../evidence/index.js';
import type { SoapVersion } from '../soap/index.js';
import type { Reply } from './replies.js';

export function socketFacts({ socket }: IncomingMessage): TransportFacts {
  if (!(socket instanceof TLSSocket)) return { tls: false };
  // A resumed TLS 1.3 session counts as authorized even if it never had a certificate.
  return { tls: true, clientCertificate: socket.authorized && socket.getPeerCertificate().raw !== undefined };
}

/** The version in which to refuse a request that cannot be read. */
export function announcedVersion(contentType = ''): SoapVersion {
  return /^application\/soap\+xml/i.test(contentType) ? '1.2' : '1.1';
}

/** For a request whose body was not read to its end. Undefined if HTTP has no status of its own for the error. */
export function unreadStatus(error: unknown): number | undefined {
  const code = error instanceof SoapSealError ? error.code : undefined;
  return code === 'limit-exceeded' ? 413 : code === 'timeout' ? 408 : undefined;
}

export function statusOf({ message, fault }: Partial<Reply>): number {
  return fault === undefined ? 200 : fault === 'Sender' && message?.soapVersion === '1.2' ? 400 : 500;
}
