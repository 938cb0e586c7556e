import { SoapSealError } from '../../src/errors.js';
import { loadPolicy, type LoadPolicyOptions } from '../../src/policy/load.js';
import type { Alternative, Requirements } from '../../src/requirements/index.js';

const WSS = 'http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-';
const XMLSOAP = 'http://schemas.xmlsoap.org/ws';

export const TYPES = {
  x509: `${WSS}x509-token-profile-1.0#X509v3`,
  username: `${WSS}username-token-profile-1.0#UsernameToken`,
  kerberos: `${XMLSOAP}/2003/12/kerberos/Kerberosv5ST`,
  kerberos2: `${XMLSOAP}/2003/12/kerberos/Kerberosv5_AP_REQ`,
  context: `${XMLSOAP}/2004/04/security/sc/sct`,
  derived: `${XMLSOAP}/2004/04/security/sc/dk`,
};

const NAMESPACES = Object.entries({
  wsu: `${WSS}wssecurity-utility-1.0.xsd`,
  wsse: `${WSS}wssecurity-secext-1.0.xsd`,
  wsp: `${XMLSOAP}/2002/12/policy`,
  wssp: `${XMLSOAP}/2002/12/secext`,
  wsa: `${XMLSOAP}/2004/03/addressing`,
  wse: 'http://schemas.microsoft.com/wse/2003/06/Policy',
  t: 'urn:test',
})
  .map(([prefix, uri]) => `xmlns:${prefix}="${uri}"`)
  .join(' ');

/** The policies start on line 3. */
export function policyDocument(mappings: string, policies: Record<string, string>): string {
  const written = Object.entries(policies).map(([id, body]) => `<wsp:Policy wsu:Id="${id}">${body}</wsp:Policy>`);
  return `<policyDocument xmlns="http://schemas.microsoft.com/wse/2003/06/Policy" ${NAMESPACES}>
<mappings>${mappings}</mappings><policies>
${written.join('\n')}</policies></policyDocument>`;
}

/** One policy for every request, and another, or none, for every reply. */
export function wse2(request: string, reply?: string): string {
  const named = reply === undefined ? '' : '#reply';
  const directions = `<request policy="#request"/><response policy="${named}"/><fault policy="${named}"/>`;
  return policyDocument(`<defaultEndpoint><defaultOperation>${directions}</defaultOperation></defaultEndpoint>`, {
    request,
    ...(reply !== undefined && { reply }),
  });
}

export function token(type: keyof typeof TYPES, claims = '', attributes = ''): string {
  return `<wssp:SecurityToken ${attributes}><wssp:TokenType>${TYPES[type]}</wssp:TokenType><wssp:Claims>${claims}</wssp:Claims></wssp:SecurityToken>`;
}

export const X509 = token('x509');
export const USER = token('username');

const DIALECT = 'Dialect="http://schemas.xmlsoap.org/2002/12/wsse#part"';
export const parts = (functions: string): string => `<wssp:MessageParts ${DIALECT}>${functions}</wssp:MessageParts>`;
export const BODY = parts('wsp:Body()');

export function predicate(functions: string, attributes = ''): string {
  return `<wsp:MessagePredicate ${DIALECT} ${attributes}>${functions}</wsp:MessagePredicate>`;
}

export function integrity(tokens: string, rest = BODY, attributes = ''): string {
  return `<wssp:Integrity ${attributes}><wssp:TokenInfo>${tokens}</wssp:TokenInfo>${rest}</wssp:Integrity>`;
}

export function confidentiality(tokens: string, rest = BODY, attributes = ''): string {
  return `<wssp:Confidentiality ${attributes}><wssp:KeyInfo>${tokens}</wssp:KeyInfo>${rest}</wssp:Confidentiality>`;
}

export const operator = (name: string, ...children: string[]): string =>
  `<wsp:${name}>${children.join('')}</wsp:${name}>`;
export const usage = (value: string): string => `wsp:Usage="wsp:${value}"`;
export const subject = (name: string, attributes = ''): string =>
  `<wssp:SubjectName ${attributes}>${name}</wssp:SubjectName>`;
export const algorithm = (type: string, uri: string, attributes = ''): string =>
  `<wssp:Algorithm Type="wsse:${type}" URI="${uri}" ${attributes}/>`;

export function wse3(policies: string, extensions = ''): string {
  return `<policies xmlns="http://schemas.microsoft.com/wse/2005/06/policy"><extensions>${extensions}</extensions>\n${policies}</policies>`;
}

export async function requestOf(document: string, options?: LoadPolicyOptions): Promise<Requirements> {
  return (await loadPolicy(document, options)).endpoints[0]!.operations[0]!.request!;
}

export async function alternativesOf(assertions: string): Promise<readonly Alternative[]> {
  return (await requestOf(wse2(assertions))).alternatives;
}

/** The typed error that the work ends in. */
export async function failureOf(work: Promise<unknown> | (() => unknown)): Promise<SoapSealError> {
  try {
    await (typeof work === 'function' ? work() : work);
  } catch (error) {
    if (error instanceof SoapSealError) return error;
    throw error;
  }
  throw new Error('expected a failure, but there was none');
}
