import https, { type AgentOptions } from 'node:https';
import { messageOf, quote, TransportError } from '../errors.js';
import type { TransportFacts } from '../evidence/index.js';
import { parseUrl } from '../foreign-text.js';
import { limitExceeded, type Limits } from '../limits.js';
import { isSoapType, parseContentType } from '../transport/http-headers.js';
import { checksServer } from '../transport/tls.js';
import { badOption, connectionFailed, describeUrl, type WireMessage } from '../transport/wire.js';
import type { HttpClient, HttpHeaders, HttpOptions, HttpResponse } from './internals.js';
import { unpack } from './mtom.js';

export interface Post {
  readonly url: string;
  readonly headers: HttpHeaders;
  readonly options: HttpOptions;
}

export function headerOf(headers: HttpHeaders | undefined, name: string): string | undefined {
  const found = Object.entries(headers ?? {}).findLast(([key]) => key.toLowerCase() === name);
  return found && String(found[1]);
}

export function urlOf({ url }: Post): URL {
  const parsed = parseUrl(String(url));
  if (parsed) return parsed;
  throw badOption(`the address ${quote(String(url))} is not a URL; give createClient an endpoint`);
}

/** The options of the agent that axios will use for HTTPS. With NTLM it makes an instance of its own. */
export function agentOptionsOf(options: HttpOptions | undefined, axios: HttpClient['_request']): AgentOptions {
  const shared = options?.ntlm ? undefined : axios?.defaults?.httpsAgent;
  return (options?.httpsAgent ?? shared ?? https.globalAgent).options ?? {};
}

/** What node-soap's ClientSSLSecurity and BasicAuthSecurity, or the call's own options, will provide. */
export function factsOf({ url, headers, options }: Post, http: HttpClient): TransportFacts {
  const agent = agentOptionsOf(options, http._request);
  // With any of these, axios connects without the agent, and so with settings that we cannot see.
  const { httpVersion, transport, adapter } = { ...http._request?.defaults, ...options } as Record<string, unknown>;
  const bypassesAgent =
    Number(httpVersion) === 2 || transport !== undefined || ![adapter ?? 'http'].flat().includes('http');
  const tls = /^https:/i.test(url) && !bypassesAgent && checksServer(agent);
  const isBasic = options.auth || /^basic /i.test(headerOf({ ...headers, ...options.headers }, 'authorization') ?? '');
  return {
    tls,
    clientCertificate: tls && Boolean(agent.cert ?? agent.pfx),
    httpAuthentication: isBasic ? 'basic' : undefined,
  };
}

/** Sends through node-soap's HTTP client, so that its agents, proxies and NTLM apply. An empty reply has no message. */
export async function post(
  http: HttpClient,
  xml: string,
  target: Post,
  limits: Limits,
): Promise<{ response: HttpResponse; message?: WireMessage }> {
  const url = urlOf(target);
  const { response, body } = await send(http, xml, target, limits);
  const bytes = Buffer.from(typeof body === 'string' || body instanceof Uint8Array ? body : '');
  const statusClass = Math.floor(response.status / 100);
  if (statusClass === 2 && bytes.length === 0) return { response };
  const contentType = headerOf(response.headers, 'content-type');
  const type = parseContentType(contentType);
  if (statusClass !== 3 && bytes.length > 0) {
    if (type.type === 'multipart/related') return { response, message: unpack(bytes, type, limits) };
    const charset = typeof body === 'string' ? 'utf-8' : type.charset;
    if (contentType === undefined || isSoapType(type)) return { response, message: { bytes, charset } };
  }
  const content = statusClass === 3 ? 'a redirect, which is not followed' : `${quote(type.type)} and no envelope`;
  const problem = `${describeUrl(url)} answered HTTP ${response.status} with ${content}`;
  throw new TransportError('reply-invalid', problem);
}

function send(
  http: HttpClient,
  xml: string,
  { url, headers, options }: Post,
  limits: Limits,
): Promise<{ response: HttpResponse; body: unknown }> {
  return new Promise((resolve, reject) => {
    let raw: unknown;
    let contentType: unknown;
    // node-soap would decode, trim and search the body, and split it if it is multipart, in ways that a reply can make
    // slow or fatal. So it is shown neither the body nor its type.
    const withhold = (data: unknown, received: Record<string, unknown> = {}): Buffer => {
      [raw, contentType] = [data, received['content-type']];
      delete received['content-type'];
      return Buffer.alloc(0);
    };
    const ours: HttpOptions = {
      ...options,
      // A redirect would hand the secured message, and the credentials in it, to whoever is named.
      maxRedirects: 0,
      maxContentLength: limits.messageBytes,
      responseType: 'arraybuffer',
      transformResponse: withhold,
    };
    const done = (error: unknown, response?: HttpResponse, body?: unknown): void => {
      // With NTLM, a fault's status is an error.
      response ??= (error as { response?: HttpResponse } | null)?.response;
      if (response?.headers && contentType) Object.assign(response.headers, { 'content-type': contentType });
      if (response && (!error || raw !== undefined)) resolve({ response, body: raw ?? body });
      else reject(failureOf(error, url, limits));
    };
    // Given text to compress, node-soap states the Content-Length of the text.
    http.request(url, options.forceGzip ? Buffer.from(xml) : xml, done, headers, ours);
  });
}

/** An error of axios holds the request, passwords and all, so only its text and code are kept. */
function failureOf(error: unknown, url: string, limits: Limits): Error {
  const message = messageOf(error);
  if (message.startsWith('maxContentLength')) return limitExceeded(limits, 'messageBytes');
  const cause = Object.assign(new Error(message), { code: (error as NodeJS.ErrnoException | null)?.code });
  return connectionFailed(describeUrl(new URL(url)), cause);
}
