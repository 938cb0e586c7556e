import type { SecureContextOptions } from 'node:tls';
import { ConfigurationError, messageOf, printable, quote, SoapSealError, TransportError } from '../errors.js';
import { parseUrl } from '../foreign-text.js';
import type { SoapVersion } from '../soap/index.js';
import { milliseconds } from '../tokens/index.js';

/** An envelope as a transport carries it. */
export interface WireMessage {
  readonly bytes: Uint8Array;
  readonly charset?: string;
}

export interface OutgoingMessage extends WireMessage {
  readonly soapVersion: SoapVersion;
}

/** Options of `node:tls`. The server's certificate is always checked; name a private CA in `ca`. */
export interface ClientTlsOptions extends SecureContextOptions {
  readonly servername?: string;
}

export function badOption(problem: string): ConfigurationError {
  return new ConfigurationError('option-invalid', problem);
}

export function isNetworkUrl(text: string | URL): boolean {
  return /^(https?|soap\.tcp):\/\//i.test(String(text));
}

export function networkUrl(address: string | URL, what: string): URL {
  const url = isNetworkUrl(address) ? parseUrl(String(address)) : undefined;
  if (!url?.hostname) throw badOption(`${what} must be an http, https or soap.tcp URL`);
  if (url.username || url.password) throw badOption(`${what} must not hold a user name or password; use basicAuth`);
  return url;
}

export function isTcp({ protocol }: URL): boolean {
  return protocol === 'soap.tcp:';
}

const DEFAULT_PORTS: Readonly<Record<string, number>> = { 'http:': 80, 'https:': 443, 'soap.tcp:': 8081 };

export function socketAddress({ protocol, hostname, port }: URL): { host: string; port: number } {
  return { host: hostname.replace(/^\[|\]$/g, ''), port: port === '' ? DEFAULT_PORTS[protocol]! : Number(port) };
}

/** `URL.origin` is "null" for every soap.tcp URL. */
export function originOf(url: URL): string {
  return `${url.protocol}//${url.hostname.toLowerCase()}:${socketAddress(url).port}`;
}

/** A fetched WSDL may not send the client, and its credentials, to another host or out of TLS. */
export function checkFetchedAddress({ href, hostname, protocol }: URL, from: URL): void {
  const sameHost = hostname.toLowerCase() === from.hostname.toLowerCase();
  if (sameHost && (protocol === 'https:' || from.protocol !== 'https:')) return;
  const problem = sameHost ? 'which has no TLS' : 'which is on another host';
  throw badOption(`the WSDL gives the address ${quote(href)}, ${problem}; pass the one to use as endpoint or via`);
}

/** Without the query, which may hold a secret. */
export function describeUrl({ protocol, host, pathname }: URL): string {
  return quote(`${protocol}//${host}${pathname}`);
}

export function connectionFailed(peer: string, cause: unknown): SoapSealError {
  if (cause instanceof SoapSealError) return cause;
  const reason = printable(messageOf(cause) || String((cause as NodeJS.ErrnoException).code));
  return new TransportError('connection-failed', `the connection to ${peer} failed: ${reason}`, { cause });
}

export const LONGEST_TIMER = 2 ** 31 - 1;

/** The `timeout` option in milliseconds. */
export function timeoutOf(seconds = 60): number {
  const span = Math.ceil(milliseconds('timeout', seconds));
  if (span === 0) throw badOption('timeout must be more than 0 seconds');
  return Math.min(span, LONGEST_TIMER);
}

export function timedOut(what: string, span: number): TransportError {
  return new TransportError('timeout', `${what} took more than ${span / 1000} s; raise timeout if that is expected`);
}

/** Runs `work` with a signal that fires on a timeout or with the caller's own, and stops waiting for it then. */
export async function withDeadline<T>(
  span: number,
  outer: AbortSignal | undefined,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const controller = new AbortController();
  const { signal } = controller;
  const abort = (): void =>
    controller.abort(new TransportError('aborted', 'the call was aborted', { cause: outer?.reason }));
  if (outer?.aborted) abort();
  signal.throwIfAborted();
  const timer = setTimeout(() => controller.abort(timedOut('the call', span)), span);
  outer?.addEventListener('abort', abort);
  try {
    return await new Promise<T>((resolve, reject) => {
      signal.addEventListener('abort', () => reject(signal.reason));
      work(signal).then(resolve, reject);
    });
  } finally {
    clearTimeout(timer);
    outer?.removeEventListener('abort', abort);
  }
}
