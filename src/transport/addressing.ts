import { randomUUID } from 'node:crypto';
import type { Policy } from '../requirements/index.js';
import { addAddressing, ADDRESSING_NAMESPACES, anonymousAddress, readAddressing } from '../soap/index.js';
import type { Addressing, AddressingVersion, Envelope } from '../soap/index.js';

export const REQUEST_DESCRIPTION = 'http://schemas.microsoft.com/wse/2003/06/RequestDescription';
/** WS-MetadataExchange is asked by WS-Transfer's Get, as WCF does, or by its own GetMetadata. */
export const TRANSFER_GET = 'http://schemas.xmlsoap.org/ws/2004/09/transfer/Get';
export const GET_METADATA = 'http://schemas.xmlsoap.org/ws/2004/09/mex/GetMetadata/Request';

/** Adds the headers that a request lacks. */
export function addressRequest(
  envelope: Envelope,
  values: { readonly version: AddressingVersion; readonly to: string; readonly action?: string },
): void {
  const { version = values.version } = readAddressing(envelope);
  addAddressing(envelope, { ...values, messageId: `urn:uuid:${randomUUID()}`, replyTo: anonymousAddress(version) });
}

/** Ties a reply to a request that used WS-Addressing. With no action it is marked as a fault. */
export function addressReply(envelope: Envelope, { version, messageId }: Addressing, action?: string): void {
  if (!version) return;
  addAddressing(envelope, {
    version,
    action: action ?? `${ADDRESSING_NAMESPACES[version]}/fault`,
    relatesTo: messageId,
    // The two drafts make To mandatory.
    to: version === '2005/08' ? undefined : anonymousAddress(version),
  });
}

/** The version that a policy names for requests. */
export function addressingVersionOf(policy: Policy | undefined): AddressingVersion | undefined {
  const versions = Object.keys(ADDRESSING_NAMESPACES).reverse() as AddressingVersion[];
  const operations = policy?.endpoints.flatMap((endpoint) => endpoint.operations) ?? [];
  for (const { addressing, required, signatures } of operations.flatMap(({ request }) => request?.alternatives ?? [])) {
    const parts = [...required.map(({ part }) => part), ...signatures.flatMap((signature) => signature.parts)];
    const namespaces = parts.flatMap((part) => (part.kind === 'header' ? [part.namespace] : []));
    const version = addressing?.version ?? versions.find((each) => namespaces.includes(ADDRESSING_NAMESPACES[each]));
    if (version) return version;
  }
  return undefined;
}
