import { PolicyDocumentError, quote } from '../errors.js';
import type { Element, QName } from '../xml/index.js';

export const WSDL = 'http://schemas.xmlsoap.org/wsdl/';
export const WSDL_SOAP11 = `${WSDL}soap/`;
export const WSDL_SOAP12 = `${WSDL}soap12/`;
export const XSD = 'http://www.w3.org/2001/XMLSchema';
export const MEX = 'http://schemas.xmlsoap.org/ws/2004/09/mex';

export function invalidWsdl(element: Element, message: string): PolicyDocumentError {
  return new PolicyDocumentError('wsdl-invalid', message, { location: element.location });
}

/** An imported WSDL cannot be had, or does not hold the portType that it was imported for. */
export class MissingImport extends PolicyDocumentError {
  constructor(element: Element, message: string) {
    super('wsdl-invalid', message, { location: element.location });
    this.name = 'PolicyDocumentError';
  }
}

export function unsupportedWsdl(element: Element, message: string): PolicyDocumentError {
  return new PolicyDocumentError('wsdl-unsupported', message, { location: element.location });
}

/** `{namespace}name`, or the bare name if it has no namespace. */
export function expandedName({ namespace, name }: QName): string {
  return namespace === '' ? name : `{${namespace}}${name}`;
}

/** Names and target namespaces are repeated wherever a definition is used. The parser has this bound for namespaces. */
const LONGEST_NAME = 2048;

function identifier(element: Element, attribute: string): string | undefined {
  const value = element.attribute(attribute);
  if (value && value.length > LONGEST_NAME) {
    throw unsupportedWsdl(element, `the ${attribute} ${quote(value, 40)} has more than ${LONGEST_NAME} characters`);
  }
  return value?.trim();
}

export function targetNamespace(root: Element): string {
  return identifier(root, 'targetNamespace') ?? '';
}

export function nameOf(element: Element): string {
  const name = identifier(element, 'name');
  if (!name) throw invalidWsdl(element, `${quote(element.name)} needs a name attribute`);
  return name;
}

export function qualify(element: Element, text: string): QName {
  const name = element.resolveQName(text);
  if (!name) throw invalidWsdl(element, `the prefix of ${quote(text)} is not declared`);
  return name;
}

export function qualifiedAttribute(element: Element, attribute: string): QName | undefined {
  const text = element.attribute(attribute);
  return text === undefined ? undefined : qualify(element, text);
}

/** The error for a name that nothing defines. An import that was not followed is the likely reason. */
export function undefinedName(
  from: Element,
  kind: string,
  name: QName,
  skipped: readonly { readonly namespace: string; readonly reason: string }[],
): PolicyDocumentError {
  const cause = skipped.find(({ namespace }) => namespace === name.namespace) ?? skipped[0];
  const problem = `the ${kind} ${quote(expandedName(name))} is not defined`;
  const message = cause ? `${problem}; ${cause.reason}` : problem;
  return kind === 'portType' ? new MissingImport(from, message) : invalidWsdl(from, message);
}
