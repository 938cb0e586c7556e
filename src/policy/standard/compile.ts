import { isDeepStrictEqual } from 'node:util';
import { Allowance } from '../../allowance.js';
import { PolicyDocumentError, quote } from '../../errors.js';
import { Policy, type EndpointPolicy } from '../../requirements/index.js';
import {
  invalidWsdl,
  loadWsdl,
  MEX,
  MissingImport,
  payForDocument,
  WSDL,
  type Wsdl,
  type WsdlSource,
} from '../../wsdl/index.js';
import { selfContained, type Element, type XmlDocument } from '../../xml/index.js';
import { sizeOf } from '../checks/work.js';
import { Attachments, type PaidDocuments } from './attachment.js';
import { asOneOperation, compileEndpoint, startCompilation, withDefaults } from './endpoints.js';
import { isPolicyElement } from './namespaces.js';
import { normalFormOf } from './operations.js';
import { concretePorts, soapPorts, type PortScopes } from './ports.js';
import type { PolicyResolver, StandardOptions } from './types.js';

const STEPS_PER_OPERATION = 16;

/** Compiles a WSDL, a WS-MetadataExchange Metadata document or a bare policy. */
export async function compileStandard(
  source: WsdlSource,
  document: XmlDocument,
  options: StandardOptions = {},
): Promise<Policy> {
  const { root } = document;
  const compilation = startCompilation(options);
  const allowance = new Allowance(compilation.budget.limits);
  if (isPolicyElement(root)) {
    const endpoint = await normalFormOf(document, compilation.budget, allowance, options.resolver);
    const compiled = compileEndpoint({ endpoint, operations: [{}] }, compilation);
    return new Policy('ws-policy', [{ ...compiled, isDefault: true, location: root.location }]);
  }
  const metadata = metadataIn(root);
  if (!metadata && !root.is(WSDL, 'definitions') && !root.is(MEX, 'Metadata') && root.name !== 'description') {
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
  return loadWsdl({ ...source, bytes: metadata ?? source.bytes }, loading).then(
    (wsdl) => compileWsdl(wsdl, options),
    (error: unknown) => compileWithoutImport(root, error, allowance, options),
  );
}

/** The Metadata in a saved WS-MetadataExchange reply, on the lines where it stood. */
export function metadataIn(root: Element): string | undefined {
  const metadata = root.name === 'Envelope' && root.child(root.namespace, 'Body')?.child(MEX, 'Metadata');
  return metadata ? '\n'.repeat(metadata.location.line - 1) + selfContained(metadata).toString() : undefined;
}

export async function compileWsdl(wsdl: Wsdl, options: StandardOptions = {}): Promise<Policy> {
  const ports = soapPorts(wsdl);
  if (ports.length === 0)
    throw invalidWsdl(wsdl.documents[0]!.root, 'the WSDL has no SOAP port or binding, so it states no policy');
  return new Policy('wsdl', withDefaults(await compilePorts(wsdl, ports, options)));
}

async function compilePorts(
  source: Wsdl | PaidDocuments,
  ports: readonly PortScopes[],
  options: StandardOptions,
): Promise<EndpointPolicy[]> {
  const compilation = startCompilation(options);
  // Paid first, so that too many ports times operations are refused at once. A fault counts even if it has no policy.
  for (const { operations } of ports) {
    for (const { faults = [] } of operations)
      compilation.budget.spend('policyExpansion', STEPS_PER_OPERATION + faults.length);
  }
  const attachments = await Attachments.load(source, ports, compilation.budget, options.resolver);
  return ports.map((port) => ({
    ...compileEndpoint(attachments.effective(port), compilation),
    location: port.element.location,
  }));
}

/** For a WSDL that holds its services and bindings, and whose one import cannot be had. Any other failure stands. */
async function compileWithoutImport(
  root: Element,
  failure: unknown,
  allowance: Allowance,
  options: StandardOptions,
): Promise<Policy> {
  const [only, second] = root.childrenNamed(WSDL, 'import');
  const location = only?.location;
  // A file that stood in for the import by its namespace shows as a binding whose portType is not defined.
  const importFailed =
    failure instanceof MissingImport &&
    [only, ...root.childrenNamed(WSDL, 'binding')].some((element) =>
      isDeepStrictEqual(element?.location, failure.location),
    );
  const ports = only && importFailed && !second && !root.child(WSDL, 'portType') ? concretePorts(root) : [];
  if (ports.length === 0) throw failure;
  const reason = `its messages have different policies and cannot be told apart without the import ${quote(only!.attribute('location') ?? '')}`;
  payForDocument(root, sizeOf(root), allowance);
  const endpoints = await compilePorts({ documents: [{ root }], allowance }, ports, options);
  return new Policy('wsdl', withDefaults(endpoints.map((endpoint) => asOneOperation(endpoint, { reason, location }))));
}

function fetcher(resolver: PolicyResolver): (url: string) => Promise<Uint8Array> {
  return async (url) => {
    const content = await resolver(url);
    if (content === undefined) throw new PolicyDocumentError('wsdl-invalid', 'the resolver did not supply it');
    return Buffer.from(content);
  };
}
