import { Allowance } from '../allowance.js';
import { SoapSealError, type FaultCode } from '../errors.js';
import { tag, type Content, type Element, type Markup, type QName } from '../xml/index.js';
import { SOAP_NAMESPACES, type Envelope, type SoapVersion } from './envelope.js';
import { TRUST_VERSIONS, WSSE, type TrustVersion } from './namespaces.js';

/** A SOAP fault, in the terms of SOAP 1.2. */
export interface Fault {
  readonly code: 'Sender' | 'Receiver' | 'MustUnderstand' | 'VersionMismatch';
  /** In SOAP 1.1 it takes the place of the code. */
  readonly subcode?: QName;
  readonly reason: string;
}

/** Fixed texts: whatever a fault said about its cause, it would say to an attacker. */
const REASONS: Readonly<Record<FaultCode, string>> = {
  'wsse:UnsupportedSecurityToken': 'An unsupported token was provided',
  'wsse:UnsupportedAlgorithm': 'An unsupported signature or encryption algorithm was used',
  'wsse:InvalidSecurity': 'An error was discovered processing the Security header',
  'wsse:InvalidSecurityToken': 'An invalid security token was provided',
  'wsse:FailedAuthentication': 'The security token could not be authenticated or authorized',
  'wsse:FailedCheck': 'The signature or decryption was invalid',
  'wsse:SecurityTokenUnavailable': 'Referenced security token could not be retrieved',
  'wsse:MessageExpired': 'The message has expired',
  'wsc:BadContextToken': 'The security context is unknown or no longer valid',
  'wsc:UnknownDerivationSource': 'The source of the derived key is unknown',
  'wsc:RenewNeeded': 'The security context has expired',
  'wsc:UnableToRenew': 'The security context could not be renewed',
  'wst:InvalidRequest': 'The token request was invalid or malformed',
  'soap:VersionMismatch': 'The envelope is not of a supported SOAP version',
  'soap:MustUnderstand': 'A mandatory header was not understood',
  'soap:Sender': 'The message is malformed',
  'soap:Receiver': 'The message could not be processed',
};

/** A byte of a reason may take two as a string, and each layer that looks at a fault reads its own copy. */
const REASON_EXPANSION = 8;

const SOAP11_CODES = { Sender: 'Client', Receiver: 'Server' } as const;

/** The generic fault that may go on the wire for an error. Anything but our own errors is the receiver's fault. */
export function faultOf(error: unknown, trustVersion: TrustVersion = '2005/02'): Fault {
  const code = error instanceof SoapSealError ? error.fault : 'soap:Receiver';
  const [prefix, name] = code.split(':') as ['soap' | 'wsse' | 'wsc' | 'wst', string];
  const reason = REASONS[code];
  if (prefix === 'soap') return { code: name as Fault['code'], reason };
  const namespace = prefix === 'wsse' ? WSSE : TRUST_VERSIONS[trustVersion][prefix];
  return { code: 'Sender', subcode: { namespace, name }, reason };
}

/** An envelope whose SOAP prefix is `soap`. */
export function writeEnvelope(version: SoapVersion, body: Content, headers?: Content): Markup {
  return tag(
    'soap:Envelope',
    { 'xmlns:soap': SOAP_NAMESPACES[version] },
    headers !== undefined && tag('soap:Header', {}, headers),
    tag('soap:Body', {}, body),
  );
}

/** A Fault element for `writeEnvelope`. */
export function writeFault(version: SoapVersion, { code, subcode, reason }: Fault, detail?: Content): Markup {
  const prefix = subcode?.namespace === WSSE ? 'wsse' : 'f';
  const declare = subcode?.namespace === '' ? { xmlns: '' } : { [`xmlns:${prefix}`]: subcode?.namespace };
  const specific = subcode && (subcode.namespace === '' ? subcode.name : `${prefix}:${subcode.name}`);
  if (version === '1.1') {
    const general = code === 'Sender' || code === 'Receiver' ? SOAP11_CODES[code] : code;
    return tag(
      'soap:Fault',
      {},
      tag('faultcode', declare, specific ?? `soap:${general}`),
      tag('faultstring', {}, reason),
      detail !== undefined && tag('detail', {}, detail),
    );
  }
  const inner = specific !== undefined && tag('soap:Subcode', {}, tag('soap:Value', declare, specific));
  return tag(
    'soap:Fault',
    {},
    tag('soap:Code', {}, tag('soap:Value', {}, `soap:${code}`), inner),
    tag('soap:Reason', {}, tag('soap:Text', { 'xml:lang': 'en' }, reason)),
    detail !== undefined && tag('soap:Detail', {}, detail),
  );
}

/**
 * The envelope to answer a refused request with: the standard fault for an error, which gives away no detail, or a
 * fault of the application's own.
 */
export function faultEnvelope(reason: Error | Fault, version: SoapVersion = '1.1'): string {
  return writeEnvelope(version, writeFault(version, reason instanceof Error ? faultOf(reason) : reason)).toString();
}

export function readFault({
  fault,
  namespace,
  version,
}: Envelope): (Fault & { readonly detail?: Element }) | undefined {
  if (!fault) return undefined;
  const allowance = new Allowance(fault.document.limits);
  // Some SOAP 1.1 stacks qualify the children, which the schema leaves unqualified.
  const child = (parent: Element | undefined, name: string): Element | undefined =>
    parent && allowance.childrenOf(parent).find((element) => element.name === name);
  const qname = (element: Element | undefined): QName | undefined =>
    element && (element.resolveQName(element.shortText) ?? { namespace: '', name: element.shortText.trim() });
  const code = child(fault, version === '1.1' ? 'faultcode' : 'Code');
  const value = qname(version === '1.1' ? code : child(code, 'Value'));
  const standard = value?.namespace === namespace && !value.name.includes('.');
  // node-soap writes SOAP 1.2's Reason into SOAP 1.1 envelopes too.
  const reason = child(fault, 'faultstring') ?? child(child(fault, 'Reason'), 'Text');
  if (reason) allowance.keep((reason.span.end - reason.span.start) * REASON_EXPANSION);
  return {
    code: generalCode(value, namespace),
    subcode: standard ? qname(child(child(code, 'Subcode'), 'Value')) : value,
    reason: reason?.text.trim() ?? '',
    detail: child(fault, version === '1.1' ? 'detail' : 'Detail'),
  };
}

/**
 * Whether a detail with these children is that of the declared fault whose first part is `part`. The policy and the
 * codec both ask here, so that no fault is decoded under a name whose policy it did not meet.
 */
export function isDetailOf(part: QName | undefined, children: readonly QName[]): boolean {
  if (!part) return children.length === 0;
  return children.some(({ namespace, name }) => name === part.name && namespace === part.namespace);
}

function generalCode(value: QName | undefined, soap: string): Fault['code'] {
  const [name] = value?.name.split('.', 1) ?? [];
  if (value?.namespace !== soap) return value ? 'Sender' : 'Receiver';
  if (name === 'MustUnderstand' || name === 'VersionMismatch') return name;
  return name === 'Client' || name === 'Sender' ? 'Sender' : 'Receiver';
}
