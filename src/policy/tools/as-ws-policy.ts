import { ConfigurationError, quote } from '../../errors.js';
import { DEFAULT_LIMITS } from '../../limits.js';
import { sameAddress } from '../../requirements/index.js';
import { loadWsdl, MEX, WSDL, type Wsdl } from '../../wsdl/index.js';
import { loadPolicy, readPolicy } from '../load.js';
import { effectivePolicies, mergePolicies, metadataIn, type PolicyXml } from '../standard/index.js';
import { isPolicyElement, WSP15 } from '../standard/namespaces.js';
import { convertPolicy, type Mapping } from './convert.js';
import { describeDifferences } from './differences.js';

interface WsPolicy {
  readonly policy: PolicyXml;
  /** What the user should know about how it was obtained. */
  readonly notes: readonly string[];
}

/** The one that is asked for, or the first if none is. */
function pick<T extends { readonly name?: string }>(
  what: string,
  items: readonly T[],
  wanted: string | undefined,
  isCalled: (item: T, text: string) => boolean,
): T {
  const found = items.find((item) => wanted === undefined || item.name === wanted || isCalled(item, wanted));
  if (found) return found;
  const names = items.map(({ name }) => name).join(', ') || 'none';
  throw new ConfigurationError(
    'option-invalid',
    `the WSDL has no ${what}${wanted === undefined ? '' : ` ${quote(wanted)}`}; it has ${names}`,
  );
}

async function requestPolicyOf(wsdl: Wsdl, { endpoint, action }: Mapping): Promise<WsPolicy> {
  const ports = wsdl.services.flatMap((service) => service.ports).filter(({ binding }) => binding.soapVersion);
  const targets = ports.length > 0 ? ports : wsdl.bindings;
  const target = pick<(typeof targets)[number]>(
    'port',
    targets,
    endpoint,
    (port, text) => 'address' in port && sameAddress(port.address ?? '', text),
  );
  const effective = await effectivePolicies(wsdl, target);
  const operation = pick('operation', effective.operations, action, (each, text) => each.action === text);
  const [first = `<Policy xmlns="${WSP15}"/>`, ...more] = [
    effective.endpoint,
    operation.operation,
    operation.input,
  ].filter((xml) => xml !== undefined);
  let policy = first;
  for (const next of more) policy = await mergePolicies(policy, next);
  return { policy, notes: [`taken: the request of ${quote(operation.name ?? '')} at the port ${quote(target.name)}`] };
}

/** A document of any dialect as one WS-Policy: itself, the effective policy of a WSDL's request, or its conversion. */
export async function asWsPolicy(source: string | Uint8Array, mapping: Mapping): Promise<WsPolicy> {
  const { document, ...loaded } = await readPolicy(source, DEFAULT_LIMITS);
  const root = document?.root;
  if (root && isPolicyElement(root)) return { policy: loaded, notes: [] };
  const inReply = root && metadataIn(root);
  if (inReply || root?.is(WSDL, 'definitions') || root?.is(MEX, 'Metadata')) {
    const bytes = inReply ?? loaded.bytes;
    return requestPolicyOf(await loadWsdl({ ...loaded, bytes }, { schemas: false }), mapping);
  }
  const conversion = await convertPolicy(await loadPolicy(source), mapping);
  return { policy: conversion.xml, notes: describeDifferences(conversion) };
}
