import { ConfigurationError, PolicyDocumentError, quote } from '../errors.js';
import { invalidWsdl, unsupportedWsdl, type Binding, type Port, type Wsdl } from '../wsdl/index.js';
import type { Contract } from './contract.js';

/** A binding, with its port unless the WSDL has no service. */
export interface Endpoint {
  readonly binding: Binding;
  readonly port?: Port;
}

const TRANSPORTS = new Map<string, Contract['transport']>([
  ['http://schemas.xmlsoap.org/soap/http', 'http'],
  ['http://www.w3.org/2003/05/soap/bindings/HTTP', 'http'],
  ['http://schemas.microsoft.com/wse/2003/06/tcp', 'tcp'],
]);

export function transportOf({ binding, port }: Endpoint): Contract['transport'] | undefined {
  if (/^soap\.tcp:/i.test(port?.address ?? '')) return 'tcp';
  return binding.transport === undefined ? 'http' : TRANSPORTS.get(binding.transport.replace(/\/$/, ''));
}

/** Why no client can be made for it, if none can. */
export function obstacleOf(endpoint: Endpoint): string | undefined {
  const { name, soapVersion, transport, operations } = endpoint.binding;
  const subject = `the binding ${quote(name)}`;
  if (!soapVersion) return `${subject} is not a SOAP binding`;
  if (!transportOf(endpoint)) return `${subject} uses the transport ${quote(transport!)}, not HTTP or soap.tcp`;
  for (const { name: operation, style, input, output, faults } of operations) {
    const messages = [input, output, ...faults].flatMap((message) => (message ? [message, ...message.headers] : []));
    const use = messages.some((message) => message.use === 'encoded') ? 'encoded' : 'literal';
    if (style === 'rpc' || use === 'encoded') {
      const form = `${style === 'rpc' ? 'RPC' : style}/${use}`;
      return `${subject} is ${form} in its operation ${quote(operation)}; only document/literal is supported`;
    }
  }
  return undefined;
}

/** The ports of all services, or all bindings if there is no service. */
export function candidatesOf({ services, bindings }: Wsdl): Endpoint[] {
  if (services.length === 0) return bindings.map((binding) => ({ binding }));
  return services.flatMap(({ name, element, ports }) => {
    if (ports.length === 0)
      throw invalidWsdl(element, `the service ${quote(name)} has no port; add one or remove the service`);
    return ports.map((port) => ({ binding: port.binding, port }));
  });
}

/** The endpoints that are document/literal SOAP over HTTP or soap.tcp. There is at least one. */
export function endpointsOf(wsdl: Wsdl): Endpoint[] {
  const candidates = candidatesOf(wsdl);
  const usable = candidates.filter((endpoint) => obstacleOf(endpoint) === undefined);
  if (usable.length > 0) return usable;
  if (candidates[0]) {
    throw unsupportedWsdl(candidates[0].binding.element, [...new Set(candidates.map(obstacleOf))].join('; '));
  }
  const reasons = ['the WSDL has no binding', ...wsdl.skipped.map(({ reason }) => reason)];
  throw new PolicyDocumentError('wsdl-invalid', reasons.join('; '), { location: wsdl.documents[0]?.root.location });
}

/** A string names a port or a binding. With no target, the first usable endpoint is taken. */
export function endpointOf(wsdl: Wsdl, target?: Port | Binding | string): Endpoint {
  if (target === undefined) return endpointsOf(wsdl)[0]!;
  if (typeof target !== 'string')
    return 'binding' in target ? { binding: target.binding, port: target } : { binding: target };
  const candidates = candidatesOf(wsdl);
  const found =
    candidates.find(({ port }) => port?.name === target) ?? candidates.find(({ binding }) => binding.name === target);
  if (found) return found;
  const names = candidates.map(({ port, binding }) => quote((port ?? binding).name)).join(', ');
  throw new ConfigurationError('option-invalid', `the WSDL has no port or binding ${quote(target)}; it has ${names}`);
}
