import { ELEMENT_BYTES, ELEMENT_STEPS, type Allowance } from '../allowance.js';
import { quote } from '../errors.js';
import { ADDRESSING_NAMESPACES, type SoapVersion } from '../soap/index.js';
import { descendantsAndSelf, type Element } from '../xml/index.js';
import { duplicatesIn } from './duplicates.js';
import type * as Model from './model.js';
import {
  expandedName,
  invalidWsdl,
  nameOf,
  qualifiedAttribute,
  targetNamespace,
  undefinedName,
  unsupportedWsdl,
  WSDL,
  WSDL_SOAP11,
  WSDL_SOAP12,
} from './syntax.js';

const SOAP_VERSIONS = new Map<string, SoapVersion>([
  [WSDL_SOAP11, '1.1'],
  [WSDL_SOAP12, '1.2'],
]);

const ACTION_NAMESPACES = new Set([
  'http://www.w3.org/2007/05/addressing/metadata',
  'http://www.w3.org/2006/05/addressing/wsdl',
  'http://www.w3.org/2006/02/addressing/wsdl',
  ...Object.values(ADDRESSING_NAMESPACES),
]);

/** The definitions of one kind in all documents. */
class Definitions<Details> {
  readonly #kind: string;
  readonly #skipped: readonly Model.SkippedImport[];
  readonly #allowance: Allowance;
  readonly #sizes = new Map<Element, number>();
  readonly #byName = new Map<string, Model.Definition & Details>();

  constructor(
    { documents, skipped, allowance }: Model.WsdlDocuments,
    kind: string,
    read: (of: Model.Definition) => Details,
  ) {
    this.#kind = kind;
    this.#skipped = skipped;
    this.#allowance = allowance;
    for (const { root } of documents) {
      const namespace = targetNamespace(root);
      for (const element of root.childrenNamed(WSDL, kind)) {
        const definition = { namespace, name: nameOf(element), element };
        const key = expandedName(definition);
        allowance.keep(ELEMENT_BYTES + 2 * key.length);
        if (!this.#byName.has(key)) this.#byName.set(key, { ...definition, ...read(definition) });
      }
    }
  }

  get all(): (Model.Definition & Details)[] {
    return [...this.#byName.values()];
  }

  named(from: Element, attribute: string): Model.Definition & Details {
    this.#allowance.lookUp(from);
    const name = qualifiedAttribute(from, attribute);
    if (!name) throw invalidWsdl(from, `${from.name} needs a ${attribute} attribute`);
    const found = this.#byName.get(expandedName(name));
    if (!found) throw undefinedName(from, this.#kind, name, this.#skipped);
    if (!this.#sizes.has(found.element)) this.#sizes.set(found.element, descendantsAndSelf(found.element).length);
    const { start, end } = found.element.span;
    this.#allowance.work(this.#sizes.get(found.element)! * ELEMENT_STEPS + (end - start) / 16);
    return found;
  }
}

type Messages = Definitions<Pick<Model.Message, 'parts'>>;

/** A definition is gone through again wherever it is named, so a small document could cause any amount of work. */
export function describe(documents: Model.WsdlDocuments): Model.Wsdl {
  const { allowance } = documents;
  const duplicates = duplicatesIn(documents);
  const overloads = new Set<Model.AbstractOperation[]>();
  const messages = new Definitions(documents, 'message', ({ element }) => ({
    parts: element.childrenNamed(WSDL, 'part').map((part) => readPart(part, allowance)),
  }));
  const portTypes = new Definitions(documents, 'portType', (portType) => ({
    operations: portType.element
      .childrenNamed(WSDL, 'operation')
      .map((each) => readAbstract(each, portType, messages, allowance)),
  }));
  const bindings = new Definitions(documents, 'binding', ({ element }) =>
    readBinding(element, portTypes.named(element, 'type'), messages, allowance, overloads),
  );
  const services = new Definitions(documents, 'service', ({ element }) => ({
    ports: element.childrenNamed(WSDL, 'port').map((port) => readPort(port, bindings.named(port, 'binding'))),
  }));
  return {
    ...documents,
    duplicates,
    overloads,
    services: services.all,
    bindings: bindings.all,
    portTypes: portTypes.all,
    messages: messages.all,
  };
}

function readPart(element: Element, allowance: Allowance): Model.MessagePart {
  allowance.lookUp(element, 2);
  return {
    name: nameOf(element),
    element,
    elementName: qualifiedAttribute(element, 'element'),
    typeName: qualifiedAttribute(element, 'type'),
  };
}

/** Default names follow WSDL 1.1 §2.4.5, and default actions WS-Addressing Metadata §4.4.4. */
function readAbstract(
  element: Element,
  portType: Model.Definition,
  messages: Messages,
  allowance: Allowance,
): Model.AbstractOperation {
  const name = nameOf(element);
  const delimiter = /^urn:/i.test(portType.namespace) ? ':' : '/';
  const stem = delimiter === '/' ? portType.namespace.replace(/\/$/, '') : portType.namespace;
  const read = (child: Element, defaultName: string, ...path: string[]): Model.AbstractMessage => {
    const own = child.attribute('name')?.trim() || defaultName;
    const action = child.attributes.find((each) => each.name === 'Action' && ACTION_NAMESPACES.has(each.namespace));
    const defaultAction = [stem, portType.name, ...path, own].join(delimiter);
    allowance.keep(ELEMENT_BYTES + 2 * defaultAction.length);
    return {
      name: own,
      element: child,
      message: messages.named(child, 'message'),
      explicitAction: action?.value.trim(),
      defaultAction,
    };
  };
  const input = element.child(WSDL, 'input');
  const output = element.child(WSDL, 'output');
  return {
    name,
    element,
    input: input && read(input, output ? `${name}Request` : name),
    output: output && read(output, input ? `${name}Response` : name),
    faults: element.childrenNamed(WSDL, 'fault').map((fault) => read(fault, nameOf(fault), name, 'Fault')),
  };
}

function soapChildren(parent: Element | undefined, name: string): Element[] {
  return parent?.children.filter((child) => child.name === name && SOAP_VERSIONS.has(child.namespace)) ?? [];
}

function styleOf(element: Element | undefined, inherited: Model.Style): Model.Style {
  const style = element?.attribute('style')?.trim() ?? inherited;
  if (style === 'document' || style === 'rpc') return style;
  throw invalidWsdl(element!, `style must be "document" or "rpc", not ${quote(style)}`);
}

function useOf(element: Element | undefined): Model.BoundMessage['use'] {
  return element?.attribute('use')?.trim() === 'encoded' ? 'encoded' : 'literal';
}

function readBinding(
  element: Element,
  portType: Model.PortType,
  messages: Messages,
  allowance: Allowance,
  overloads: Set<Model.AbstractOperation[]>,
): Omit<Model.Binding, keyof Model.Definition> {
  const [soap] = soapChildren(element, 'binding');
  const style = styleOf(soap, 'document');
  const byName = new Map<string, Model.AbstractOperation[]>();
  for (const operation of portType.operations) {
    for (const key of [operation.name, `${operation.name} ${operation.input?.name}`]) {
      if (!byName.get(key)?.push(operation)) byName.set(key, [operation]);
    }
  }
  const operations = element.childrenNamed(WSDL, 'operation').map((operation) => {
    const name = nameOf(operation);
    // The name of the input tells overloaded operations apart.
    const meant = byName.get(`${name} ${operation.child(WSDL, 'input')?.attribute('name')}`) ?? byName.get(name);
    if (!meant) throw invalidWsdl(operation, `the portType ${quote(portType.name)} has no operation ${quote(name)}`);
    if (meant.length > 1) overloads.add(meant);
    const abstract = meant[0]!;
    const named = [abstract.input, abstract.output, ...abstract.faults];
    for (const each of named) {
      const parts = each?.message.parts.length ?? 0;
      allowance.work((1 + parts) * ELEMENT_STEPS);
      allowance.keep(ELEMENT_BYTES / 2 + 16 * parts);
    }
    return readOperation(operation, abstract, style, messages);
  });
  const soapVersion = soap && SOAP_VERSIONS.get(soap.namespace);
  return { portType, soapVersion, transport: soap?.attribute('transport')?.trim(), style, operations };
}

function readOperation(
  element: Element,
  abstract: Model.AbstractOperation,
  inherited: Model.Style,
  messages: Messages,
): Model.Operation {
  const { name, input, output } = abstract;
  const [soap] = soapChildren(element, 'operation');
  const soapAction = soap?.attribute('soapAction')?.trim();
  const style = styleOf(soap, inherited);
  const bind = (direction: 'input' | 'output', message: Model.AbstractMessage): Model.BoundMessage => {
    const bound = bindMessage(element.child(WSDL, direction), message, messages);
    const action = message.explicitAction ?? ((direction === 'input' && soapAction) || message.defaultAction);
    if (style === 'document') return { ...bound, action };
    const namespace = soapChildren(bound.element, 'body')[0]?.attribute('namespace')?.trim() ?? '';
    return { ...bound, action, bodyElement: { namespace, name: direction === 'input' ? name : `${name}Response` } };
  };
  const faults = new Map(element.childrenNamed(WSDL, 'fault').map((fault) => [fault.attribute('name')?.trim(), fault]));
  const uses = new Map([...faults].map(([key, fault]) => [key, soapChildren(fault, 'fault')[0]]));
  return {
    name,
    element,
    abstract,
    soapAction,
    style,
    input: input && bind('input', input),
    output: output && bind('output', output),
    faults: abstract.faults.map((fault) => ({
      element: faults.get(fault.name),
      abstract: fault,
      action: fault.explicitAction ?? fault.defaultAction,
      use: useOf(uses.get(fault.name)),
      parts: fault.message.parts,
      headers: [],
    })),
  };
}

function bindMessage(
  element: Element | undefined,
  abstract: Model.AbstractMessage,
  messages: Messages,
): Omit<Model.BoundMessage, 'action'> {
  const headers = soapChildren(element, 'header').map((header) => ({
    element: header,
    part: partNamed(messages.named(header, 'message'), header.attribute('part')?.trim() ?? '', header),
    use: useOf(header),
  }));
  const [body] = soapChildren(element, 'body');
  const listed = body?.attribute('parts')?.split(/\s+/).filter(Boolean);
  const inHeaders = new Set(headers.map(({ part }) => part));
  const byName = new Map(abstract.message.parts.toReversed().map((part) => [part.name, part]));
  const parts =
    listed?.map((name) => byName.get(name) ?? partNamed(abstract.message, name, body!)) ??
    abstract.message.parts.filter((part) => !inHeaders.has(part));
  return { element, abstract, use: useOf(body), parts, bodyElement: parts[0]?.elementName, headers };
}

function partNamed(message: Model.Message, name: string, from: Element): Model.MessagePart {
  const part = message.parts.find((each) => each.name === name);
  if (!part) throw invalidWsdl(from, `the message ${quote(message.name)} has no part ${quote(name)}`);
  return part;
}

function readPort(element: Element, binding: Model.Binding): Model.Port {
  const name = nameOf(element);
  const [address, second] = element.children.filter((child) => child.name === 'address');
  if (second) {
    throw unsupportedWsdl(second, `the port ${quote(name)} has more than one address; give each its own port`);
  }
  return { name, element, binding, address: address?.attribute('location')?.trim() };
}
