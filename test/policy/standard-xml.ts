import { compilePolicy, type LoadPolicyOptions } from '../../src/policy/load.js';
import type { Alternative, OperationPolicy } from '../../src/requirements/index.js';
import { parseXml, type Element } from '../../src/xml/index.js';

export const SP11 = 'http://schemas.xmlsoap.org/ws/2005/07/securitypolicy';
export const SP12 = 'http://docs.oasis-open.org/ws-sx/ws-securitypolicy/200702';
export const WSP12 = 'http://schemas.xmlsoap.org/ws/2004/09/policy';
export const WSP15 = 'http://www.w3.org/ns/ws-policy';
export const WSA = 'http://www.w3.org/2005/08/addressing';

export const declarations = (sp = SP12): string =>
  `xmlns:wsp="${WSP15}" xmlns:sp="${sp}" xmlns:x="urn:x" xmlns:wsaw="http://www.w3.org/2006/05/addressing/wsdl" ` +
  'xmlns:wsu="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd"';

export const policy = (content: string, sp = SP12): string => `<wsp:Policy ${declarations(sp)}>${content}</wsp:Policy>`;

export const either = (...choices: string[]): string =>
  `<wsp:ExactlyOne>${choices.map((choice) => `<wsp:All>${choice}</wsp:All>`).join('')}</wsp:ExactlyOne>`;

/** A security assertion with a nested policy. `name` may carry attributes, and a bare word inside is an empty assertion. */
export function sp(name: string, ...nested: string[]): string {
  const content = nested.map((item) => (/^\w/.test(item) ? `<sp:${item}/>` : item)).join('');
  return `<sp:${name}><wsp:Policy>${content}</wsp:Policy></sp:${name.split(' ')[0]}>`;
}

export const token = (name: string, include: string, ...nested: string[]): string =>
  sp(`${name} sp:IncludeToken="${SP12}/IncludeToken/${include}"`, ...nested);

export const withParameter = (assertion: string, parameter: string): string =>
  assertion.replace('<wsp:Policy>', `${parameter}<wsp:Policy>`);

export const SUITE = sp('AlgorithmSuite', 'Basic256Sha256');
export const CLIENT = token('X509Token', 'AlwaysToRecipient');
export const SERVER = token('X509Token', 'Never');
export const USER = token('UsernameToken', 'AlwaysToRecipient');
export const SIGN_BODY = '<sp:SignedParts><sp:Body/></sp:SignedParts>';
export const ENCRYPT_BODY = '<sp:EncryptedParts><sp:Body/></sp:EncryptedParts>';
export const ADDRESSING = '<wsaw:UsingAddressing/>';

export const asymmetric = (...more: string[]): string =>
  sp('AsymmetricBinding', sp('InitiatorToken', CLIENT), sp('RecipientToken', SERVER), SUITE, ...more);

export const symmetric = (protection = SERVER, ...more: string[]): string =>
  sp('SymmetricBinding', sp('ProtectionToken', protection), SUITE, ...more);

export const transport = (...more: string[]): string =>
  sp('TransportBinding', sp('TransportToken', sp('HttpsToken')), SUITE, ...more);

export async function operationOf(document: string, options?: LoadPolicyOptions): Promise<OperationPolicy> {
  return (await compilePolicy(document, options)).endpoints[0]!.operations[0]!;
}

/** The preferred request and response of a bare policy. */
export async function compiled(
  content: string,
  namespace = SP12,
): Promise<{ request: Alternative; response: Alternative }> {
  const { request, response } = await operationOf(policy(content, namespace));
  if (request!.alternatives.length === 0) throw new Error(request!.unusable?.[0]?.reason);
  return { request: request!.alternatives[0]!, response: response!.alternatives[0]! };
}

/** The alternatives of a normal form, each as its assertions' names with nested ones in parentheses. */
export function outline(xml: string): string[] {
  const choices = (element: Element): string[] =>
    element.firstChild!.children.map(({ children }) => children.map(describe).join(' '));
  const describe = (assertion: Element): string => {
    const nested = assertion.children.find(({ name }) => name === 'Policy');
    return nested ? `${assertion.name}(${choices(nested).join('|')})` : assertion.name;
  };
  return choices(parseXml(xml).root);
}

type Place = 'definitions' | 'message' | 'portType' | 'abstractOperation' | 'abstractInput' | 'binding' | 'operation';
export type Attached = Partial<
  Record<Place | 'input' | 'output' | 'fault' | 'service' | 'port' | 'secondPort', string>
>;

/** A service with one operation, and with the given children in each of its elements. */
export function wsdl(at: Attached): string {
  const { secondPort } = at;
  const inside = (place: keyof Attached): string => at[place] ?? '';
  const port = (name: string, content: string): string =>
    `<port name="${name}" binding="x:Binding">${content}<soap:address location="https://coho.test/${name}"/></port>`;
  return `<definitions xmlns="http://schemas.xmlsoap.org/wsdl/" xmlns:soap="http://schemas.xmlsoap.org/wsdl/soap/" ${declarations()} targetNamespace="urn:x">
    ${inside('definitions')}
    <message name="In">${inside('message')}<part name="body" element="x:Order"/></message>
    <message name="Out"><part name="body" element="x:Receipt"/></message>
    <message name="Bad"><part name="detail" element="x:Problem"/></message>
    <portType name="Orders">${inside('portType')}<operation name="Place">${inside('abstractOperation')}
      <input message="x:In">${inside('abstractInput')}</input><output message="x:Out"/><fault name="Refused" message="x:Bad"/>
    </operation></portType>
    <binding name="Binding" type="x:Orders">${inside('binding')}<soap:binding transport="http://schemas.xmlsoap.org/soap/http"/>
      <operation name="Place">${inside('operation')}<soap:operation soapAction="urn:place"/>
        <input>${inside('input')}<soap:body use="literal"/></input><output>${inside('output')}<soap:body use="literal"/></output>
        <fault name="Refused">${inside('fault')}<soap:fault name="Refused" use="literal"/></fault>
      </operation>
    </binding>
    <service name="Service">${inside('service')}${port('One', inside('port'))}${secondPort === undefined ? '' : port('Two', secondPort)}</service>
  </definitions>`;
}
