import type { SoapClientOptions } from './client.js';
import { contractFromWsdl } from './contracts.js';
import { openWsdl, type DiscoveryOptions } from './discovery.js';
import { isNetworkUrl } from './wire.js';

export interface WsdlClientOptions extends Omit<SoapClientOptions, 'contract'>, DiscoveryOptions {
  /** The name of a port or binding. By default, the first document/literal one. */
  readonly port?: string;
}

export async function configureFromWsdl(source: string | URL, options: WsdlClientOptions): Promise<SoapClientOptions> {
  const name = options.via === undefined ? undefined : options.endpoint;
  const { contract } = await contractFromWsdl(await openWsdl(source, { ...options, name }), options);
  if (!isNetworkUrl(source)) return { ...options, contract };
  const { protocol, host, pathname } = new URL(source);
  const untrustedOrigin = `${protocol}//${host}`;
  const address = contract.address ?? untrustedOrigin + pathname.replace(/\/mex\/?$/i, '');
  return { ...options, contract: { ...contract, address, untrustedOrigin } };
}
