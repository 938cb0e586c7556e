import { PolicyDocumentError, quote } from '../../errors.js';
import type { Budget } from '../../limits.js';
import { WSDL, XSD, type Wsdl, type WsdlDocuments } from '../../wsdl/index.js';
import type { Element } from '../../xml/index.js';
import { parseBoolean } from '../checks/values.js';
import { merge, type NormalForm } from './algebra.js';
import { refuseHiddenPolicies } from './duplicates.js';
import { PolicyLibrary, referencesOf } from './library.js';
import { isPolicyElement, POLICY_NAMESPACES, SECURITY_NAMESPACES, statesPolicy, WSAW } from './namespaces.js';
import { Normalizer } from './normalize.js';
import { mapSubjects } from './operation.js';
import type { EndpointSubjects, PortScopes, Scope } from './ports.js';
import type { PolicyResolver } from './types.js';

export type PaidDocuments = Pick<WsdlDocuments, 'documents' | 'allowance'>;

/** Works out effective policies from what is attached to the elements of a WSDL. */
export class Attachments {
  readonly #normalizer: Normalizer;
  readonly #budget: Budget;
  readonly #attached = new Map<Element, NormalForm[]>();

  private constructor(library: PolicyLibrary, budget: Budget) {
    this.#normalizer = new Normalizer(library, budget, true);
    this.#budget = budget;
  }

  /** The source is a WSDL, or the one document of a WSDL whose import is missing. */
  static async load(
    source: Wsdl | PaidDocuments,
    ports: readonly PortScopes[],
    budget: Budget,
    resolver?: PolicyResolver,
  ): Promise<Attachments> {
    const roots = source.documents.map(({ root }) => root);
    const allowance = source.allowance.fork();
    const library = new PolicyLibrary(
      roots.map(({ document }) => document),
      budget,
      allowance,
    );
    await library.load(resolver);
    refuseUnread(roots, ports);
    if ('duplicates' in source) refuseHiddenPolicies(source, library, allowance);
    return new Attachments(library, budget);
  }

  effective({ name, uri, soapVersion, endpoint = [], operations }: PortScopes): EndpointSubjects<NormalForm> {
    return {
      name,
      uri,
      soapVersion,
      endpoint: this.#merge(endpoint),
      operations: operations.map((operation) => mapSubjects(operation, (scope) => this.#merge(scope))),
    };
  }

  #merge(scope: Scope): NormalForm | undefined {
    const policies = scope.flatMap((element) => (element ? this.#attachedTo(element) : []));
    return policies.length > 1 ? merge(policies, this.#budget) : policies[0];
  }

  #attachedTo(element: Element): NormalForm[] {
    let policies = this.#attached.get(element);
    if (!policies) {
      const listed = referencesOf(element).map((reference) => this.#normalizer.follow(reference));
      policies = [...listed, ...element.children.flatMap((child) => this.#extension(child))];
      this.#attached.set(element, policies);
    }
    return policies;
  }

  #extension(child: Element): NormalForm[] {
    if (statesPolicy(child)) return [this.#normalizer.expand(child)];
    if (!child.is(WSAW, 'UsingAddressing')) return [];
    const choices = this.#normalizer.expand(child);
    return [parseBoolean(child.attribute('required', WSDL) ?? '') ? choices : [...choices, []]];
  }
}

/** What says nothing of the ports' messages unless one of the ports leads to it. */
function isComponent({ namespace, name, parent }: Element): boolean {
  const isAbstract = name === 'operation' && parent?.name === 'portType';
  return namespace === WSDL && (isAbstract || ['message', 'portType', 'binding', 'service', 'port'].includes(name));
}

/**
 * A policy that stands where none is read would leave its messages unprotected. So each one that concerns the ports
 * must be on one of their subjects, or have a name to be referred to by.
 */
function refuseUnread(roots: readonly Element[], ports: readonly PortScopes[]): void {
  const subjects = new Set(ports.flatMap(({ endpoint = [] }) => endpoint));
  for (const operation of [...new Set(ports.map(({ operations }) => operations))].flat()) {
    mapSubjects(operation, (scope) => scope.map((element) => subjects.add(element)));
  }
  const headers = new Set([...new Set(ports.map((port) => port.headers))].flat());
  const pending = roots.filter((root) => !isPolicyElement(root)).map((element) => ({ element, within: 'document' }));
  for (const { element, within: outer } of pending) {
    const { name, parent } = element;
    if (element.is(WSDL, 'documentation') || element.is(XSD, 'documentation')) continue;
    // An application's own vocabulary may have a Policy too.
    const isForeign = ![...POLICY_NAMESPACES, ...SECURITY_NAMESPACES].includes(element.namespace);
    if (element.is(XSD, 'appinfo') || (outer === 'appinfo' && isForeign && referencesOf(element).length === 0)) {
      for (const child of element.children) pending.push({ element: child, within: 'appinfo' });
      continue;
    }
    if (name === 'PolicyAttachment') throw unread(element, name);
    const isUsed = subjects.has(element) || headers.has(element);
    const within = isUsed ? 'used' : isComponent(element) ? 'unused' : outer;
    if (statesPolicy(element)) {
      const isNamed = isPolicyElement(element) && element.attributes.some((each) => /^(id|Id|Name)$/.test(each.name));
      if (subjects.has(parent) || within === 'unused' || (within === 'document' && isNamed)) continue;
      const what = name === 'PolicyReference' ? 'a policy reference' : quote(element.qualifiedName);
      throw unread(element, `${what} on ${quote(parent?.qualifiedName ?? 'the document')}`);
    }
    if (within !== 'unused' && !subjects.has(element) && referencesOf(element).length > 0) {
      throw unread(element, `a policy reference on ${quote(element.qualifiedName)}`);
    }
    for (const child of element.children) pending.push({ element: child, within });
  }
}

function unread({ location }: Element, what: string): PolicyDocumentError {
  const message = `${what} is not supported; put a PolicyReference in the WSDL's binding, operation or message`;
  return new PolicyDocumentError('policy-unsupported', message, { location });
}
