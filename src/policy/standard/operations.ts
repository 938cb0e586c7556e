import { Allowance } from '../../allowance.js';
import { PolicyDocumentError, quote } from '../../errors.js';
import { Budget, resolveLimits, type Limits } from '../../limits.js';
import { parseXml, type XmlDocument } from '../../xml/index.js';
import { intersect, merge, type NormalForm } from './algebra.js';
import { PolicyLibrary } from './library.js';
import { isPolicyElement, WSP15 } from './namespaces.js';
import { Normalizer } from './normalize.js';
import type { PolicyResolver } from './types.js';
import { PolicyWriter } from './write.js';

/** A WS-Policy document. Its `location`, a path or a URL, names it in errors and is the base of its references. */
export type PolicyXml = string | Uint8Array | { readonly bytes: string | Uint8Array; readonly location?: string };

interface PolicyXmlOptions {
  readonly limits?: Partial<Limits>;
  readonly resolver?: PolicyResolver;
}

/** The policy in normal form, with its references resolved. */
export function normalizePolicy(policy: PolicyXml, options: PolicyXmlOptions = {}): Promise<string> {
  return combine([policy], options, ([form]) => form!);
}

/** The policy that demands both, in normal form. */
export function mergePolicies(a: PolicyXml, b: PolicyXml, options: PolicyXmlOptions = {}): Promise<string> {
  return combine([a, b], options, merge);
}

/** The alternatives that both admit, in normal form. With `lax`, an ignorable assertion needs no counterpart. */
export function intersectPolicies(
  a: PolicyXml,
  b: PolicyXml,
  options: PolicyXmlOptions & { readonly lax?: boolean } = {},
): Promise<string> {
  return combine([a, b], options, ([left, right], budget) => intersect(left!, right!, options.lax === true, budget));
}

export function expectPolicy(document: XmlDocument): XmlDocument {
  const { root } = document;
  if (isPolicyElement(root)) return document;
  const found = `${quote(root.name)} in ${quote(root.namespace)}`;
  throw new PolicyDocumentError('policy-invalid', `expected a WS-Policy 1.2 or 1.5 Policy element, found ${found}`, {
    location: root.location,
  });
}

export async function normalFormOf(
  document: XmlDocument,
  budget: Budget,
  allowance: Allowance,
  resolver?: PolicyResolver,
): Promise<NormalForm> {
  const library = await PolicyLibrary.of(expectPolicy(document), budget, allowance).load(resolver);
  return new Normalizer(library, budget).expand(document.root);
}

async function combine(
  sources: readonly PolicyXml[],
  options: PolicyXmlOptions,
  operation: (forms: NormalForm[], budget: Budget) => NormalForm,
): Promise<string> {
  const limits = resolveLimits(options.limits);
  const budget = new Budget(limits);
  const allowance = new Allowance(limits);
  const documents = sources.map((source) =>
    typeof source === 'string' || source instanceof Uint8Array
      ? parseXml(source, { limits })
      : parseXml(source.bytes, { limits, file: source.location }),
  );
  const forms: NormalForm[] = [];
  for (const document of documents) forms.push(await normalFormOf(document, budget, allowance, options.resolver));
  const [namespace, other] = new Set(documents.map(({ root }) => root.namespace));
  return `${new PolicyWriter(budget, other ? WSP15 : namespace).policy(operation(forms, budget))}\n`;
}
