import { WSU } from '../../soap/index.js';
import { WSDL } from '../../wsdl/index.js';
import { XML_NAMESPACE, type QName } from '../../xml/index.js';
import { CXF_SUITES, SECURITY_NAMESPACES, WCF_SECURITY } from './namespaces.js';

const MICROSOFT = 'http://schemas.microsoft.com/ws';
export const WCF_HTTP = `${MICROSOFT}/06/2004/policy/http`;

/** Namespaces whose assertions configure the stack that publishes them, or state a capability. */
const SILENT = new Set([
  'http://ws.apache.org/rampart/policy',
  'http://schemas.xmlsoap.org/ws/2004/09/policy/encoding',
  ...['server', 'client'].flatMap((side) =>
    ['2006/03/wss', 'ws/2006/05/sc', 'ws/2006/05/trust'].map((path) => `http://schemas.sun.com/${path}/${side}`),
  ),
]);

/** Whether the assertion puts nothing on the wire. */
export function isSilent({ namespace }: QName): boolean {
  return SILENT.has(namespace);
}

const ANNOTATING = [
  WSU,
  WSDL,
  XML_NAMESPACE,
  'http://www.w3.org/2001/XMLSchema-instance',
  'http://java.sun.com/xml/ns/wsit/policy',
];

/** Whether the attribute names or marks an assertion, and adds nothing to what it demands. */
export function isAnnotation(attribute: QName): boolean {
  const { namespace, name } = attribute;
  return (
    ['Optional', 'Ignorable', 'Usage', 'Id'].includes(name) || ANNOTATING.includes(namespace) || isSilent(attribute)
  );
}

const NO_NEGOTIATION = 'set negotiateServiceCredential="false" on the <message> element of the WCF binding';
const OWN_TRANSPORT = 'if your own transport does that, register the assertion in the assertions option';

const UNSUPPORTED: readonly (readonly [namespaces: readonly string[], names: readonly string[], why: string])[] = [
  [SECURITY_NAMESPACES, ['SpnegoContextToken'], `it needs SPNEGO negotiation; ${NO_NEGOTIATION}`],
  [[WCF_SECURITY], ['SslContextToken'], `it needs TLS negotiation inside WS-Trust; ${NO_NEGOTIATION}`],
  [[WCF_SECURITY, ...SECURITY_NAMESPACES], ['RsaToken', 'KeyValueToken'], 'a bare key cannot be traced to any trust'],
  [SECURITY_NAMESPACES, ['Attachments'], 'attachments are neither signed nor encrypted'],
  [
    [WCF_HTTP],
    ['NegotiateAuthentication', 'NtlmAuthentication'],
    `it needs SPNEGO or NTLM in HTTP; set clientCredentialType to Basic or Certificate in the WCF binding or, ${OWN_TRANSPORT}`,
  ],
  [
    [`${MICROSOFT}/2006/05/framing/policy`],
    ['WindowsTransportSecurity', 'SslTransportSecurity', 'Streamed'],
    "it belongs to WCF's net.tcp framing; use a basicHttpBinding or wsHttpBinding endpoint",
  ],
  [
    [`${MICROSOFT}/06/2004/mspolicy/netbinary1`],
    ['BinaryEncoding'],
    "it needs WCF's binary XML; use an endpoint with textMessageEncoding",
  ],
  [
    [
      'http://schemas.xmlsoap.org/ws/2004/09/policy/optimizedmimeserialization',
      'http://www.w3.org/2007/08/soap12-mtom-policy',
    ],
    ['OptimizedMimeSerialization', 'MTOM'],
    `it needs MTOM; set messageEncoding="Text" in the WCF binding or, ${OWN_TRANSPORT}`,
  ],
  [
    ['http://schemas.xmlsoap.org/ws/2005/02/rm/policy', 'http://docs.oasis-open.org/ws-rx/wsrmp/200702'],
    ['RMAssertion'],
    'it needs WS-ReliableMessaging; use an endpoint without reliableSession',
  ],
];

export function whyUnsupported({ namespace, name }: QName): string | undefined {
  if (namespace === CXF_SUITES)
    return "only the service's own code says what this suite means; use a standard or GCM suite";
  return UNSUPPORTED.find(([namespaces, names]) => namespaces.includes(namespace) && names.includes(name))?.[2];
}
