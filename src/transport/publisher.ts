import { callableOperations } from '../codec/from-wsdl.js';
import type { Contract, Endpoint } from '../codec/index.js';
import { PolicyDocumentError, SoapSealError } from '../errors.js';
import type { Conversion } from '../policy/tools/convert.js';
import { Policy, selectEndpoint, selectOperations, type OperationPolicy } from '../requirements/index.js';
import { MEX, targetNamespace, WSDL, type Wsdl, type WsdlDocument } from '../wsdl/index.js';
import { Element, parseXml, selfContained, tag, type Attributes, type Content, type Markup } from '../xml/index.js';
import { policyActionOf } from './contracts.js';
import type { DiscoveryMethod } from './discovery.js';

interface Publication {
  readonly wsdl: Wsdl;
  readonly endpoint: Endpoint;
  readonly contract: Contract;
  /** If absent, all of them. */
  readonly methods?: readonly DiscoveryMethod[];
  /** What is enforced in place of the WSDL's own policy. */
  readonly policy?: Policy;
  report(error: unknown): void;
}

/** Serves a WSDL and its imports as they apply here: one port, at our address, with the policy that is enforced. */
export class Publisher {
  readonly #publication: Publication;
  readonly #byAddress = new Map<string, Promise<Markup[]>>();

  constructor(publication: Publication) {
    this.#publication = publication;
  }

  offers(method: DiscoveryMethod): boolean {
    return this.#publication.methods?.includes(method) ?? true;
  }

  /** A WSDL has no place to map RequestDescription, so with no other policy it is opened by being listed. */
  get describesToAnyone(): boolean {
    const { policy, methods } = this.#publication;
    return !policy && methods?.includes('request-description') === true;
  }

  /** The document that the query of `url` names, or else the WSDL itself. */
  async document(address: string, url = ''): Promise<Markup | undefined> {
    const index = /[?&](?:wsdl|xsd)=([^&]*)/i.exec(url)?.[1] || '0';
    return /^\d+$/.test(index) ? (await this.#documents(address))[Number(index)] : undefined;
  }

  /** All of the documents, for WS-MetadataExchange. */
  async metadata(address: string): Promise<Markup> {
    const documents = await this.#documents(address);
    const sections = this.#publication.wsdl.documents.map(({ root }, index) => {
      const attributes = { Dialect: root.namespace, Identifier: targetNamespace(root) || undefined };
      return tag('mex:MetadataSection', attributes, documents[index]);
    });
    return tag('mex:Metadata', { 'xmlns:mex': MEX }, sections);
  }

  #documents(address: string): Promise<Markup[]> {
    if (!this.#byAddress.has(address)) this.#byAddress.set(address, this.#write(address));
    return this.#byAddress.get(address)!;
  }

  async #write(address: string): Promise<Markup[]> {
    const { wsdl, policy } = this.#publication;
    const rewriter = new Rewriter(this.#publication, address, policy && (await this.#attachments(policy, address)));
    return wsdl.documents.map(({ root }) => rewriter.copy(root, new Map()));
  }

  /** The policy as WS-SecurityPolicy: on the binding if the operations agree, and otherwise on each of them. */
  async #attachments(policy: Policy, address: string): Promise<Map<Element, Markup>> {
    const { contract, endpoint, report } = this.#publication;
    const { convertPolicy } = await import('../policy/tools/convert.js');
    const texts = new Map<Element, string>();
    const converted = new Map<OperationPolicy, Conversion>();
    for (const [index, { element, input }] of callableOperations(endpoint.binding).entries()) {
      const action = policyActionOf(contract.operations[index]!, policy);
      const route = { endpoint: address, action, bodyElement: input?.bodyElement, soapVersion: contract.soapVersion };
      const mapped = selectEndpoint(policy, route);
      const operations = 'problem' in mapped ? mapped : selectOperations(mapped, route);
      if ('problem' in operations || !operations[0]!.request) continue;
      try {
        const own = new Policy('object', [{ isDefault: true, operations: operations.slice(0, 1) }]);
        if (!converted.has(operations[0]!)) converted.set(operations[0]!, await convertPolicy(own));
        texts.set(element, converted.get(operations[0]!)!.xml);
      } catch (error) {
        if (!(error instanceof SoapSealError)) throw error;
        report(error);
      }
    }
    // Every standard suite admits SHA-1 signatures, so nearly every policy loses their refusal.
    const lost = new Set(
      [...converted.values()].flatMap((each) => each.lost.filter((fact) => !/(rsa|hmac)-sha1/.test(fact))),
    );
    if (lost.size > 0) {
      const problem = `the published WSDL leaves out demands that are still enforced: ${[...lost].join('; ')}`;
      report(new PolicyDocumentError('policy-unsupported', problem));
    }
    const [first, other] = new Set(texts.values());
    const agree = first !== undefined && other === undefined && texts.size === contract.operations.length;
    const attached = agree ? [[endpoint.binding.element, first] as const] : [...texts];
    return new Map(attached.map(([element, xml]) => [element, selfContained(parseXml(xml).root)]));
  }
}

/** Copies documents without their comments, which were not written for the public. */
class Rewriter {
  readonly #wsdl: Wsdl;
  readonly #port?: Element;
  readonly #address: string;
  /** If present, these take the place of the documents' own policies. */
  readonly #policies?: ReadonlyMap<Element, Markup>;

  constructor({ wsdl, endpoint }: Publication, address: string, policies?: ReadonlyMap<Element, Markup>) {
    this.#wsdl = wsdl;
    this.#port = endpoint.port?.element;
    this.#address = address;
    this.#policies = policies;
  }

  copy(element: Element, inherited: ReadonlyMap<string, string>, changes: Attributes = {}): Markup {
    const inScope = element.namespaces();
    const declarations = [['', ''] as const, ...inScope]
      .filter(([prefix, uri]) => (inScope.get(prefix) ?? '') === uri && (inherited.get(prefix) ?? '') !== uri)
      .map(([prefix, uri]) => [prefix === '' ? 'xmlns' : `xmlns:${prefix}`, uri]);
    const attributes = element.attributes
      .filter(({ name }) => !(this.#policies && name === 'PolicyURIs'))
      .map(({ prefix, name, value }) => [prefix === '' ? name : `${prefix}:${name}`, value]);
    const parts = element.content.map((part) => (part instanceof Element ? this.#child(part, inScope) : part));
    // WSDL wants its documentation first, and extensions before its own elements.
    const documentation = element.child(WSDL, 'documentation');
    parts.splice(documentation ? element.parts.indexOf(documentation) + 1 : 0, 0, this.#policies?.get(element));
    const isAddress = element.name === 'Address' && element.parent?.parent === this.#port && this.#port;
    const all = { ...Object.fromEntries([...declarations, ...attributes]), ...changes } as Attributes;
    return tag(element.qualifiedName, all, isAddress ? this.#address : parts);
  }

  #child(element: Element, inherited: ReadonlyMap<string, string>): Content {
    const { name, parent } = element;
    if ((element.is(WSDL, 'service') || element.is(WSDL, 'port')) && !(this.#port && element.contains(this.#port))) {
      return undefined;
    }
    if (this.#policies && (name === 'Policy' || name === 'PolicyReference')) return undefined;
    if (parent === this.#port && name === 'address') return this.copy(element, inherited, { location: this.#address });
    const imported = this.#wsdl.imports.get(element) ?? [];
    if (imported.length === 0) return this.copy(element, inherited);
    const attribute = element.namespace === WSDL ? 'location' : 'schemaLocation';
    return imported.map((document) => this.copy(element, inherited, { [attribute]: this.#urlOf(document) }));
  }

  #urlOf(document: WsdlDocument): string {
    const kind = document.root.namespace === WSDL ? 'wsdl' : 'xsd';
    const query = `${kind}=${this.#wsdl.documents.indexOf(document)}`;
    return `${this.#address.split('?', 1)[0]}?${query === 'wsdl=0' ? 'wsdl' : query}`;
  }
}
