import type { SoapClientOptions } from './client.js';
import { agentChecksServer } from './connections.js';
import { contractFromWsdl } from './contracts.js';
import { openWsdl, untrustedOriginOf, type DiscoveryOptions } from './discovery.js';
import { checkFetchedAddress, isNetworkUrl, networkUrl, originOf } from './wire.js';

export interface WsdlClientOptions extends Omit<SoapClientOptions, 'contract'>, DiscoveryOptions {
  /** The name of a port or binding. By default, the first document/literal one. */
  readonly port?: string;
}

export async function configureFromWsdl(source: string | URL, options: WsdlClientOptions): Promise<SoapClientOptions> {
  const home = isNetworkUrl(source) ? networkUrl(source, 'the address of the WSDL') : undefined;
  const name = options.via === undefined ? undefined : options.endpoint;
  const withheld = home && isElsewhere(home, options) ? { httpHeaders: undefined, basicAuth: undefined } : {};
  const wsdl = await openWsdl(source, { ...options, ...withheld, name });
  const { contract } = await contractFromWsdl(wsdl, options);
  const origin = home && `${home.protocol}//${home.host}`;
  const address = contract.address ?? (home && origin + home.pathname.replace(/\/mex\/?$/i, ''));
  const exposed = untrustedOriginOf(wsdl, agentChecksServer(options));
  if (!home) return { ...options, contract: { ...contract, address, untrustedOrigin: exposed } };
  // The URL that the user gave bounds the address. An import without TLS takes trust from it, and lends none elsewhere.
  if ((options.via ?? options.endpoint) === undefined) checkFetchedAddress(networkUrl(address!, 'endpoint'), home);
  const untrustedOrigin = exposed ? origin!.replace(/^https:/, 'http:') : origin;
  return { ...options, contract: { ...contract, address, untrustedOrigin } };
}

/** Whether the user has said that the service, which the HTTP credentials are for, is not where its WSDL is. */
function isElsewhere(home: URL, { via, endpoint }: WsdlClientOptions): boolean {
  const address = via ?? endpoint;
  return address !== undefined && originOf(networkUrl(address, via ? 'via' : 'endpoint')) !== originOf(home);
}
