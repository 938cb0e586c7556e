import { fileURLToPath } from 'node:url';
import { quote, TransportError } from '../errors.js';
import { readUserFile } from '../files.js';
import { resolveLimits, type Limits } from '../limits.js';
import { parseEnvelope, readFault, SoapFaultError, writeEnvelope, type SoapVersion } from '../soap/index.js';
import { loadWsdl, XSD, type Wsdl } from '../wsdl/index.js';
import { selfContained, serialize } from '../xml/index.js';
import { addressRequest, REQUEST_DESCRIPTION, TRANSFER_GET } from './addressing.js';
import { Connections, type ConnectionOptions } from './connections.js';
import { badOption, describeUrl, isNetworkUrl, isTcp, networkUrl, originOf, timeoutOf, withDeadline } from './wire.js';

/** An HTTP GET such as `?wsdl`, WS-MetadataExchange, or WSE's RequestDescription action. */
export type DiscoveryMethod = 'get' | 'mex' | 'request-description';

export interface DiscoveryOptions extends ConnectionOptions {
  /** By default `request-description` for soap.tcp, `mex` for a path that ends in /mex, and otherwise `get`. */
  readonly discovery?: DiscoveryMethod;
  /** Origins that imports may be fetched from, beside that of the WSDL. */
  readonly importOrigins?: readonly string[];
  /** Cancels the fetching of the WSDL. */
  readonly signal?: AbortSignal;
}

const QUESTIONS = {
  mex: { action: TRANSFER_GET, version: '2005/08', soapVersion: '1.2' },
  'request-description': { action: REQUEST_DESCRIPTION, version: '2004/03', soapVersion: '1.1' },
} as const;

export function checkDiscoveryMethod(method: DiscoveryMethod, option: string): void {
  if (method === 'get' || Object.hasOwn(QUESTIONS, method)) return;
  throw badOption(`${option} cannot be ${quote(String(method))}; use get, mex, request-description`);
}

/** Reads a WSDL and its imports from a path or a URL. `name` is the `wsa:To` to ask with, if that is not the URL. */
export async function openWsdl(
  source: string | URL,
  options: DiscoveryOptions & { readonly name?: string } = {},
): Promise<Wsdl> {
  const { importOrigins = [] } = options;
  if (!Array.isArray(importOrigins)) throw badOption('importOrigins must be a list of URLs');
  const limits = resolveLimits(options.limits);
  const home = isNetworkUrl(source) ? networkUrl(source, 'the address of the WSDL') : undefined;
  const others = importOrigins.map((origin) => originOf(networkUrl(origin, 'each of importOrigins')));
  const fetch = async (address: string): Promise<Uint8Array> => {
    const url = networkUrl(address, 'an import');
    const { tls, agent, timeout, signal } = options;
    if (home && originOf(url) === originOf(home)) return fetchDescription(url, { ...options, discovery: undefined });
    if (others.includes(originOf(url))) return fetchDescription(url, { tls, agent, timeout, signal, limits });
    throw badOption(`${originOf(url)} is not the origin of the WSDL; to fetch from it, list it in importOrigins`);
  };
  const location = home?.href ?? pathOf(source);
  const bytes = home ? await fetchDescription(home, options) : await readUserFile(location, 'WSDL', limits);
  return loadWsdl({ bytes, location }, { limits, fetch });
}

function pathOf(source: string | URL): string {
  try {
    return /^file:/i.test(String(source)) ? fileURLToPath(source) : String(source);
  } catch {
    throw badOption(`${quote(String(source))} is not a usable file URL`);
  }
}

/**
 * Where a document came from without TLS, if one did that holds a policy or was imported as if it might. HTTPS whose
 * certificate was not `checked` is given as HTTP.
 */
export function untrustedOriginOf({ documents, imports }: Wsdl, checked = true): string | undefined {
  const imported = [...imports].flatMap(([element, found]) => (element.namespace === XSD ? [] : found));
  const exposed = [...documents.filter(({ root }) => !root.is(XSD, 'schema')), ...imported].find(
    ({ location = '' }) => isNetworkUrl(location) && !(checked && /^https:/i.test(location)),
  );
  return exposed && originOf(new URL(exposed.location!)).replace(/^https:/, 'http:');
}

/** Fetches one document from an http, https or soap.tcp URL. Nothing but TLS vouches for what it gives. */
export async function fetchDescription(
  address: string | URL,
  options: DiscoveryOptions & { readonly name?: string } = {},
): Promise<Uint8Array> {
  const url = networkUrl(address, 'the address of the WSDL');
  const usual = isTcp(url) ? 'request-description' : /\/mex\/?$/i.test(url.pathname) ? 'mex' : 'get';
  const { discovery = usual } = options;
  checkDiscoveryMethod(discovery, 'discovery');
  if (discovery === 'get' && isTcp(url)) throw badOption('soap.tcp has no GET; use request-description');
  const limits = resolveLimits(options.limits);
  const connections = new Connections(url, options);
  try {
    return await withDeadline(timeoutOf(options.timeout), options.signal, (signal) => {
      if (discovery === 'get') return connections.get(url, signal);
      const to = options.name === undefined ? url.href : options.name + url.search;
      return ask({ url, to, limits, connections, signal }, QUESTIONS[discovery]);
    });
  } finally {
    await connections.close();
  }
}

async function ask(
  target: { url: URL; to: string; limits: Limits; connections: Connections; signal: AbortSignal },
  { action, version, soapVersion }: { action: string; version: '2004/03' | '2005/08'; soapVersion: SoapVersion },
): Promise<Uint8Array> {
  const { url, to, limits, connections, signal } = target;
  const request = parseEnvelope(writeEnvelope(soapVersion, undefined).toString());
  addressRequest(request, { version, to, action });
  const reply = await connections.exchange(
    url,
    { bytes: serialize(request.document), soapVersion },
    { action, signal },
  );
  const envelope = reply && parseEnvelope(reply.bytes, { limits, charset: reply.charset });
  const fault = envelope && readFault(envelope);
  if (fault) {
    const error = new SoapFaultError(fault, { authenticated: false });
    if (action === REQUEST_DESCRIPTION) {
      const mapping = `<operation requestAction="${action}"><request policy=""/></operation>`;
      error.message += `; if the service's policy blocks RequestDescription, add ${mapping} to its endpoint's mapping`;
    }
    throw error;
  }
  const document = envelope?.body.firstChild;
  if (!document) throw new TransportError('reply-invalid', `${describeUrl(url)} answered with no description`);
  return Buffer.from(selfContained(document).toString());
}
