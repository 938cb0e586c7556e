import { describe } from './describe.js';
import { loadDocuments, type WsdlOptions, type WsdlSource } from './documents.js';
import type { Wsdl } from './model.js';

export { isInclusion, payForDocument, schemasOf, type WsdlOptions, type WsdlSource } from './documents.js';
export { digestOf, significantElements } from './duplicates.js';
export type * from './model.js';
export * from './syntax.js';

/** Reads a WSDL 1.1 document or a WS-MetadataExchange Metadata document, and what it imports. */
export async function loadWsdl(source: WsdlSource, options: WsdlOptions = {}): Promise<Wsdl> {
  return describe(await loadDocuments(source, options));
}
