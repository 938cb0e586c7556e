import type { SoapVersion } from '../../soap/index.js';
import { qualifiedAttribute, targetNamespace, WSDL, WSDL_SOAP11, WSDL_SOAP12 } from '../../wsdl/index.js';
import type { Binding, BoundMessage, Operation, Port, Wsdl } from '../../wsdl/index.js';
import type { Element } from '../../xml/index.js';
import type { OperationSubjects } from './operation.js';

/** An endpoint, with the effective policy of each of its subjects in some form. */
export interface EndpointSubjects<Form> {
  readonly name?: string;
  readonly uri?: string;
  readonly soapVersion?: SoapVersion;
  /** Of the service and the endpoint together. */
  readonly endpoint?: Form;
  readonly operations: readonly OperationSubjects<Form>[];
}

/** The WSDL elements that the policy of one subject can be attached to: WS-PolicyAttachment 1.5, section 4.1. */
export type Scope = readonly (Element | undefined)[];

export interface PortScopes extends EndpointSubjects<Scope> {
  readonly element: Element;
  /** The messages that its headers come from. */
  readonly headers?: readonly Element[];
}

/** The SOAP ports, or the SOAP bindings if there is no service. */
export function soapPorts({ services, bindings }: Wsdl): PortScopes[] {
  const targets = services.length > 0 ? services.flatMap(({ ports }) => ports) : bindings;
  const shared = new Map(bindings.map((binding) => [binding, scopesOf(binding)]));
  return targets
    .map((target) => ('binding' in target ? atPort(target, shared.get(target.binding)!) : shared.get(target)!))
    .filter(({ soapVersion }) => soapVersion !== undefined);
}

export function scopesOf(target: Port | Binding): PortScopes {
  if ('binding' in target) return atPort(target, scopesOf(target.binding));
  const { name, element, soapVersion, portType, operations } = target;
  const headers = operations
    .flatMap(({ input, output }) => [...(input?.headers ?? []), ...(output?.headers ?? [])])
    .map(({ part }) => part.element.parent!);
  const endpoint = [element, portType.element];
  return { name, element, soapVersion, endpoint, headers, operations: operations.map(operationScopes) };
}

function atPort(
  { name, element, address }: Pick<Port, 'element' | 'address'> & { name?: string },
  binding: PortScopes,
): PortScopes {
  const reference = element.children.find((child) => child.name === 'EndpointReference');
  const own = [element.parent, element, reference, reference?.child(reference.namespace, 'Metadata')];
  return { ...binding, name, element, uri: address, endpoint: [...own, ...binding.endpoint!] };
}

function operationScopes({ name, element, abstract, input, output, faults }: Operation): OperationSubjects<Scope> {
  const scope = (message: BoundMessage): Scope => [
    message.element,
    message.abstract.element,
    message.abstract.message.element,
  ];
  return {
    name,
    action: input?.action,
    bodyElement: input?.bodyElement,
    responseAction: output?.action,
    oneWay: output ? undefined : true,
    operation: [element, abstract.element],
    input: input && scope(input),
    output: output && scope(output),
    faults: faults.map((fault) => ({
      name: fault.abstract.name,
      action: fault.action,
      // A part with a type is written as an unqualified element of the part's name.
      detailElement: fault.parts[0] && (fault.parts[0].elementName ?? { namespace: '', name: fault.parts[0].name }),
      policy: scope(fault),
    })),
  };
}

/**
 * The SOAP ports of a WSDL whose portTypes and messages are not at hand. WS-SecurityPolicy forbids attaching its
 * assertions to those, so the bindings still give the whole security policy.
 */
export function concretePorts(definitions: Element): PortScopes[] {
  const ports = definitions.childrenNamed(WSDL, 'service').flatMap((service) => service.childrenNamed(WSDL, 'port'));
  const written = definitions.childrenNamed(WSDL, 'binding');
  const bindings = new Map(written.map((each) => [each.attribute('name')?.trim(), concreteScopes(each)]));
  // One of two bindings with the same name would be passed over.
  if (bindings.size < written.length) return [];
  const scopes: PortScopes[] = [];
  for (const element of ports) {
    const name = qualifiedAttribute(element, 'binding');
    const binding = name?.namespace === targetNamespace(definitions) && bindings.get(name.name);
    if (!binding) return [];
    const address = element.children.find((child) => child.name === 'address')?.attribute('location');
    if (binding.soapVersion) scopes.push(atPort({ name: element.attribute('name'), element, address }, binding));
  }
  return scopes;
}

function concreteScopes(binding: Element): PortScopes {
  return {
    element: binding,
    soapVersion: binding.child(WSDL_SOAP12, 'binding') ? '1.2' : binding.child(WSDL_SOAP11, 'binding') && '1.1',
    endpoint: [binding],
    operations: binding.childrenNamed(WSDL, 'operation').map((operation) => ({
      oneWay: !operation.child(WSDL, 'output'),
      operation: [operation],
      input: [operation.child(WSDL, 'input')],
      output: [operation.child(WSDL, 'output')],
      faults: operation.childrenNamed(WSDL, 'fault').map((fault) => ({ name: 'fault', policy: [fault] })),
    })),
  };
}
