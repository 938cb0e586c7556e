import { PolicyDocumentError, quote } from '../../errors.js';
import { Policy, type EndpointPolicy } from '../../requirements/index.js';
import { invalidWsdl, loadWsdl, MEX, WSDL, type Wsdl, type WsdlSource } from '../../wsdl/index.js';
import type { Element, XmlDocument } from '../../xml/index.js';
import { Attachments } from './attachment.js';
import { asOneOperation, compileEndpoint, startCompilation, withDefaults } from './endpoints.js';
import { isPolicyElement } from './namespaces.js';
import { normalFormOf } from './operations.js';
import { concretePorts, soapPorts, type PortScopes } from './ports.js';
import type { PolicyResolver, StandardOptions } from './types.js';

/** Compiles a WSDL, a WS-MetadataExchange Metadata document or a bare policy. */
export async function compileStandard(
  source: WsdlSource,
  document: XmlDocument,
  options: StandardOptions = {},
): Promise<Policy> {
  const { root } = document;
  const compilation = startCompilation(options);
  if (isPolicyElement(root)) {
    const endpoint = await normalFormOf(document, compilation.budget, options.resolver);
    const compiled = compileEndpoint({ endpoint, operations: [{}] }, compilation);
    return new Policy('ws-policy', [{ ...compiled, isDefault: true, location: root.location }]);
  }
  if (!root.is(WSDL, 'definitions') && !root.is(MEX, 'Metadata') && root.name !== 'description') {
    const found = `${quote(root.name)} in the namespace ${quote(root.namespace)}`;
    const message = `expected a WSDL, a WS-Policy 1.2 or 1.5 Policy or a WSE policy file, found ${found}`;
    throw new PolicyDocumentError('policy-invalid', message, { location: root.location });
  }
  const { limits, resolver } = options;
  const loading = {
    limits,
    schemas: false,
    recursionLevel: Number.MAX_SAFE_INTEGER,
    fetch: resolver && fetcher(resolver),
  };
  return loadWsdl(source, loading).then(
    (wsdl) => compileWsdl(wsdl, options),
    (error: unknown) => compileWithoutImport(root, error, options),
  );
}

export async function compileWsdl(wsdl: Wsdl, options: StandardOptions = {}): Promise<Policy> {
  const roots = wsdl.documents.map(({ root }) => root);
  const ports = soapPorts(wsdl);
  if (ports.length === 0) throw invalidWsdl(roots[0]!, 'the WSDL has no SOAP port or binding, so it states no policy');
  return new Policy('wsdl', withDefaults(await compilePorts(roots, ports, options)));
}

async function compilePorts(
  roots: readonly Element[],
  ports: readonly PortScopes[],
  options: StandardOptions,
): Promise<EndpointPolicy[]> {
  const compilation = startCompilation(options);
  const attachments = await Attachments.load(roots, compilation.budget, options.resolver);
  return ports.map((port) => ({
    ...compileEndpoint(attachments.effective(port), compilation),
    location: port.element.location,
  }));
}

/** For a WSDL that holds its services and bindings, and whose one import cannot be had. Any other failure stands. */
async function compileWithoutImport(root: Element, failure: unknown, options: StandardOptions): Promise<Policy> {
  const [only, second] = root.childrenNamed(WSDL, 'import');
  const location = only?.location;
  const importFailed =
    failure instanceof PolicyDocumentError && location && JSON.stringify(failure.location) === JSON.stringify(location);
  const ports = importFailed && !second && !root.child(WSDL, 'portType') ? concretePorts(root) : [];
  if (ports.length === 0) throw failure;
  const reason = `its messages have different policies and cannot be told apart without the import ${quote(only!.attribute('location') ?? '')}`;
  const endpoints = await compilePorts([root], ports, options);
  return new Policy('wsdl', withDefaults(endpoints.map((endpoint) => asOneOperation(endpoint, { reason, location }))));
}

function fetcher(resolver: PolicyResolver): (url: string) => Promise<Uint8Array> {
  return async (url) => {
    const content = await resolver(url);
    if (content === undefined) throw new PolicyDocumentError('wsdl-invalid', 'the resolver did not supply it');
    return Buffer.from(content);
  };
}
