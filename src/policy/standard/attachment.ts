import { PolicyDocumentError, quote } from '../../errors.js';
import type { Budget } from '../../limits.js';
import { WSDL, WSDL_SOAP11, WSDL_SOAP12 } from '../../wsdl/index.js';
import { descendantsAndSelf, type Element } from '../../xml/index.js';
import { merge, type NormalForm } from './algebra.js';
import { PolicyLibrary, referencesOf } from './library.js';
import { isPolicyElement, SECURITY_NAMESPACES, WSAW } from './namespaces.js';
import { Normalizer, parseBoolean } from './normalize.js';
import { mapSubjects } from './operation.js';
import type { EndpointSubjects, PortScopes, Scope } from './ports.js';
import type { PolicyResolver } from './types.js';

/** Works out effective policies from what is attached to the elements of a WSDL. */
export class Attachments {
  readonly #normalizer: Normalizer;
  readonly #budget: Budget;
  readonly #attached = new Map<Element, NormalForm[]>();

  private constructor(library: PolicyLibrary, budget: Budget) {
    this.#normalizer = new Normalizer(library, budget, true);
    this.#budget = budget;
  }

  static async load(roots: readonly Element[], budget: Budget, resolver?: PolicyResolver): Promise<Attachments> {
    for (const root of roots) refuseUnattached(root);
    const library = new PolicyLibrary(
      roots.map(({ document }) => document),
      budget,
    );
    return new Attachments(await library.load(resolver), budget);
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

/** A Policy of an unknown version counts, and is read as an unknown assertion, so that it is not passed over. */
function statesPolicy(element: Element): boolean {
  return (
    ['Policy', 'PolicyReference'].includes(element.name) ||
    ['All', 'ExactlyOne'].some((operator) => isPolicyElement(element, operator)) ||
    SECURITY_NAMESPACES.includes(element.namespace)
  );
}

/** A policy that is attached where none is looked for would leave its messages unprotected. */
function refuseUnattached(root: Element): void {
  const isNoSubject = (element: Element): boolean =>
    element.is(WSDL, 'definitions') ||
    element.is(WSDL, 'part') ||
    [WSDL_SOAP11, WSDL_SOAP12].includes(element.namespace);
  const attaches = (element: Element): boolean =>
    referencesOf(element).length > 0 || element.children.some(({ name }) => name === 'PolicyReference');
  const external = [root, ...root.children].find(({ name }) => name === 'PolicyAttachment');
  const found = external ?? descendantsAndSelf(root).find((element) => isNoSubject(element) && attaches(element));
  if (!found) return;
  const what = external ? 'PolicyAttachment' : `a policy reference on ${quote(found.qualifiedName)}`;
  const message = `${what} is not supported; put a PolicyReference in the WSDL's binding, operation or message`;
  throw new PolicyDocumentError('policy-unsupported', message, { location: found.location });
}
