import { ELEMENT_BYTES, type Allowance } from '../allowance.js';
import { quote } from '../errors.js';
import { invalidWsdl, unsupportedWsdl } from '../wsdl/index.js';
import type { Binding, BoundMessage, MessagePart, Operation, Port, Wsdl } from '../wsdl/index.js';
import type { Contract, ContractMessage, ContractOperation, ElementField } from './contract.js';
import { endpointOf, obstacleOf, transportOf, type Endpoint } from './endpoints.js';
import { Names, safeKey } from './names.js';
import { declaredName, documentationOf } from './xsd/components.js';
import { Keys } from './xsd/keys.js';
import { Types } from './xsd/types.js';

interface Contracts {
  /** One for each endpoint. They share one list of types. */
  readonly contracts: readonly Contract[];
  /** The documentation of operations, types and fields. */
  readonly notes: ReadonlyMap<object, string>;
  readonly warnings: readonly string[];
  /** What is left for further work on them. */
  readonly allowance: Allowance;
}

/** The contract of a port or binding, without its policy. A string names one; the default is the first usable one. */
export function contractOf(wsdl: Wsdl, target?: Port | Binding | string): Contract {
  return contractsOf(wsdl, [endpointOf(wsdl, target)]).contracts[0]!;
}

export function contractsOf(wsdl: Wsdl, endpoints: readonly Endpoint[]): Contracts {
  const types = new Types(wsdl);
  const outlines = endpoints.map((endpoint) => readEndpoint(endpoint, types));
  const compiled = types.compile();
  const contracts = outlines.map((outline) => ({ ...outline, types: compiled }));
  return { contracts, notes: types.notes, warnings: types.warnings, allowance: types.allowance };
}

function readEndpoint(endpoint: Endpoint, types: Types): Omit<Contract, 'types'> {
  const { binding, port } = endpoint;
  const obstacle = obstacleOf(endpoint);
  if (obstacle !== undefined) throw unsupportedWsdl(binding.element, obstacle);
  const names = new Names();
  const extensions = [...binding.element.children, ...(port?.element.children ?? [])];
  return {
    version: 1,
    name: binding.name,
    address: port?.address || undefined,
    soapVersion: binding.soapVersion!,
    transport: transportOf(endpoint)!,
    usingAddressing: extensions.some(({ name }) => name === 'UsingAddressing') || undefined,
    operations: callableOperations(binding).map((each) => readOperation(each, names.claim(safeKey(each.name)), types)),
  };
}

/** The operations of a contract, in its order. Those that the service starts, such as WCF callbacks, are left out. */
export function callableOperations({ operations }: Binding): Operation[] {
  return operations.filter(
    ({ abstract: { input, output } }) => input && !(output && output.element.row < input.element.row),
  );
}

function readOperation(source: Operation, name: string, types: Types): ContractOperation {
  const { input, output, faults, soapAction = '' } = source;
  const operation = {
    name,
    soapAction,
    input: readMessage(input!, types, soapAction !== ''),
    output: output && readMessage(output, types),
    faults:
      faults.length > 0
        ? faults.map((fault) => ({ name: fault.abstract.name, ...readMessage(fault, types) }))
        : undefined,
  };
  const note = documentationOf(source.abstract.element) ?? documentationOf(source.element);
  types.allowance.keep(ELEMENT_BYTES + 2 * (note?.length ?? 0));
  if (note !== undefined) types.notes.set(operation, note);
  return operation;
}

function readMessage(message: BoundMessage, types: Types, hasSoapAction = false): ContractMessage {
  types.allowance.keep((1 + message.parts.length + message.headers.length) * ELEMENT_BYTES);
  const body = message.parts.map((part) => readPart(part, types));
  const headers = message.headers.map(({ part }) => ({ ...readPart(part, types), min: 0 }));
  for (const fields of [body, headers]) {
    const keys = new Keys();
    for (const field of fields) keys.field(field);
  }
  return {
    action: message.action,
    actionInferred: (message.abstract.explicitAction === undefined && !hasSoapAction) || undefined,
    body,
    headers: headers.length > 0 ? headers : undefined,
  };
}

/** A part with a type becomes an unqualified element of the part's name, as Axis and zeep write it. */
function readPart({ name, element, elementName, typeName }: MessagePart, types: Types): ElementField {
  types.allowance.keep(2 * name.length);
  if (elementName) return types.element(elementName, element);
  if (typeName) return { name: declaredName(element), type: types.named(typeName, { element }) };
  throw invalidWsdl(element, `the part ${quote(name)} needs an element or a type attribute`);
}
