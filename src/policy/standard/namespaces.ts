import type { Element } from '../../xml/index.js';

export const WSP12 = 'http://schemas.xmlsoap.org/ws/2004/09/policy';
export const WSP15 = 'http://www.w3.org/ns/ws-policy';
/** The draft of WS-Policy 1.5, which early Metro and CXF releases wrote. */
const WSP15_DRAFT = 'http://www.w3.org/2006/07/ws-policy';

export const SP11 = 'http://schemas.xmlsoap.org/ws/2005/07/securitypolicy';
export const SP12 = 'http://docs.oasis-open.org/ws-sx/ws-securitypolicy/200702';
const SP13 = 'http://docs.oasis-open.org/ws-sx/ws-securitypolicy/200802';

export const WCF_SECURITY = 'http://schemas.microsoft.com/ws/2005/07/securitypolicy';
export const CXF_SUITES = 'http://cxf.apache.org/custom/security-policy';
/** No standard or CXF suite joins AES-GCM with SHA-256, so ours are named here. */
export const SOAPSEAL_SUITES = 'urn:soapseal:security-policy';
export const WSAW = 'http://www.w3.org/2006/05/addressing/wsdl';

export const POLICY_NAMESPACES: readonly string[] = [WSP15, WSP12, WSP15_DRAFT];
export const SECURITY_NAMESPACES: readonly string[] = [SP12, SP11, SP13];

/** Whether this is the WS-Policy element of that name, in any version. */
export function isPolicyElement(element: Element, name = 'Policy'): boolean {
  return element.name === name && POLICY_NAMESPACES.includes(element.namespace);
}

/** A Policy of an unknown version counts, and is read as an unknown assertion, so that it is not passed over. */
export function statesPolicy(element: Element): boolean {
  return (
    ['Policy', 'PolicyReference'].includes(element.name) ||
    ['All', 'ExactlyOne'].some((operator) => isPolicyElement(element, operator)) ||
    SECURITY_NAMESPACES.includes(element.namespace)
  );
}
