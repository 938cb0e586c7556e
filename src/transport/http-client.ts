import http from 'node:http';
import https from 'node:https';
import { checkServerIdentity, type ConnectionOptions } from 'node:tls';
import { quote, TransportError } from '../errors.js';
import type { Limits } from '../limits.js';
import { readBody } from './http-body.js';
import { isSoapType, parseContentType, requestHeaders } from './http-headers.js';
import { connectionFailed, describeUrl } from './wire.js';
import type { ClientTlsOptions, OutgoingMessage, WireMessage } from './wire.js';

export interface HttpCall {
  readonly action?: string;
  readonly headers?: Readonly<Record<string, string>>;
  readonly signal: AbortSignal;
}

/** Under the five seconds after which Node and Apache drop an idle connection, so that none is reused as it closes. */
const KEEP_ALIVE = { keepAlive: true, timeout: 4000 };

/** Follows no redirect: that would hand a secured message, and the credentials in it, to whoever is named. */
export class HttpClient {
  readonly #limits: Limits;
  readonly #tls?: ClientTlsOptions;
  readonly #agent?: http.Agent;
  readonly #plain = new http.Agent(KEEP_ALIVE);
  readonly #secure = new https.Agent(KEEP_ALIVE);

  constructor(limits: Limits, { tls, agent }: { readonly tls?: ClientTlsOptions; readonly agent?: http.Agent }) {
    this.#limits = limits;
    this.#tls = tls;
    this.#agent = agent;
  }

  async get(url: URL, call: HttpCall): Promise<Uint8Array> {
    const { response, bytes } = await this.#request(url, call);
    if (response.statusCode !== 200) throw unexpected(url, response);
    return bytes;
  }

  async post(url: URL, message: OutgoingMessage, call: HttpCall): Promise<WireMessage | undefined> {
    const headers = { ...call.headers, ...requestHeaders(message, call.action) };
    const { response, bytes } = await this.#request(url, { ...call, headers }, message.bytes);
    const statusClass = Math.floor(response.statusCode! / 100);
    if (statusClass === 2 && bytes.length === 0) return undefined;
    const type = parseContentType(response.headers['content-type']);
    if (statusClass === 3 || bytes.length === 0 || !isSoapType(type)) throw unexpected(url, response);
    return { bytes, charset: type.charset };
  }

  close(): void {
    this.#plain.destroy();
    this.#secure.destroy();
  }

  async #request(
    url: URL,
    { headers, signal }: HttpCall,
    body?: Uint8Array,
  ): Promise<{ response: http.IncomingMessage; bytes: Buffer }> {
    const secure = url.protocol === 'https:';
    let request: http.ClientRequest | undefined;
    try {
      const response = await new Promise<http.IncomingMessage>((resolve, reject) => {
        request = (secure ? https : http).request(url, {
          ...checkingServer(this.#tls),
          method: body ? 'POST' : 'GET',
          headers: { 'Accept-Encoding': 'gzip', ...headers },
          agent: this.#agent ?? (secure ? this.#secure : this.#plain),
          signal,
        });
        request.on('response', resolve).on('error', reject).end(body);
      });
      return { response, bytes: await readBody(response, this.#limits, signal, Infinity) };
    } catch (error) {
      request?.destroy();
      throw connectionFailed(describeUrl(url), error);
    }
  }
}

/** The options, such that they check the server whatever the environment says. A check of the user's comes on top. */
function checkingServer({ checkServerIdentity: own, ...options }: ConnectionOptions = {}): https.RequestOptions {
  const both: typeof own = (host, certificate) => checkServerIdentity(host, certificate) ?? own?.(host, certificate);
  return { ...options, rejectUnauthorized: true, ...(own && { checkServerIdentity: both }) };
}

function unexpected(url: URL, { statusCode, headers }: http.IncomingMessage): TransportError {
  const { location, 'content-type': type } = headers;
  const detail = location
    ? `a redirect to ${quote(location)}, which is not followed; use that address if you trust it`
    : `${type ? quote(type) : 'no content type'}, and not the XML that was expected`;
  return new TransportError('reply-invalid', `${describeUrl(url)} answered HTTP ${statusCode} with ${detail}`);
}
