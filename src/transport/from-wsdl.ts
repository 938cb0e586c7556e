import { quote } from '../errors.js';
import type { SoapClientOptions } from './client.js';
import { contractFromWsdl, policyOfContract } from './contracts.js';
import { openWsdl, type DiscoveryOptions } from './discovery.js';
import { screenPolicy, type ScreeningOptions } from './screening.js';
import { badOption, isNetworkUrl, networkUrl } from './wire.js';

export interface WsdlClientOptions extends Omit<SoapClientOptions, 'contract'>, DiscoveryOptions, ScreeningOptions {
  /** The name of a port or binding. By default, the first document/literal one. */
  readonly port?: string;
}

export async function configureFromWsdl(source: string | URL, options: WsdlClientOptions): Promise<SoapClientOptions> {
  if (options.policy && options.floor)
    throw badOption("floor limits the WSDL's policy, which policy replaces; give one");
  const name = options.via === undefined ? undefined : options.endpoint;
  const { contract } = await contractFromWsdl(await openWsdl(source, { ...options, name }), options);
  const fetchedFrom = isNetworkUrl(source) ? new URL(source) : undefined;
  const stated = options.via ?? options.endpoint;
  const address = stated ?? (fetchedFrom ? fetchedAddress(contract.address, fetchedFrom) : contract.address);
  const endpoint = options.endpoint ?? contract.address ?? address;
  if (options.policy) return { ...options, contract, endpoint };
  const described = await policyOfContract(contract, options.limits);
  const policy = screenPolicy(described, options, { fetchedFrom, tls: /^https:/i.test(address ?? '') });
  return { ...options, contract, endpoint, policy };
}

/** A fetched WSDL may not send the client, and its credentials, to another host or out of TLS. */
function fetchedAddress(address: string | undefined, from: URL): string {
  if (address === undefined) return `${from.protocol}//${from.host}${from.pathname.replace(/\/mex\/?$/i, '')}`;
  const { hostname, protocol } = networkUrl(address, `the WSDL's address ${quote(address)}`);
  const sameHost = hostname.toLowerCase() === from.hostname.toLowerCase();
  if (sameHost && (protocol === 'https:' || from.protocol !== 'https:')) return address;
  const problem = sameHost ? 'which has no TLS' : 'which is on another host';
  throw badOption(`the WSDL gives the address ${quote(address)}, ${problem}; pass the one to use as endpoint or via`);
}
