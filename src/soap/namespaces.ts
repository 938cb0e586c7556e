export const SOAP11 = 'http://schemas.xmlsoap.org/soap/envelope/';
export const SOAP12 = 'http://www.w3.org/2003/05/soap-envelope';

export const WSA_2004_03 = 'http://schemas.xmlsoap.org/ws/2004/03/addressing';
export const WSA_2004_08 = 'http://schemas.xmlsoap.org/ws/2004/08/addressing';
export const WSA_2005_08 = 'http://www.w3.org/2005/08/addressing';

/** The start of every WS-Security 1.0 URI. */
export const WSS = 'http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-';
export const WSSE = `${WSS}wssecurity-secext-1.0.xsd`;
export const WSU = `${WSS}wssecurity-utility-1.0.xsd`;
export const WSSE11 = 'http://docs.oasis-open.org/wss/oasis-wss-wssecurity-secext-1.1.xsd';
export const BASE64_BINARY = `${WSS}soap-message-security-1.0#Base64Binary`;

export const DS = 'http://www.w3.org/2000/09/xmldsig#';
export const XENC = 'http://www.w3.org/2001/04/xmlenc#';
export const XENC11 = 'http://www.w3.org/2009/xmlenc11#';

/** A generation of WS-Trust and WS-SecureConversation: that of WSE 2, of WSE 3 and WCF, or of OASIS. */
export type TrustVersion = '2004/04' | '2005/02' | '200512';

export interface TrustNamespaces {
  readonly wst: string;
  readonly wsc: string;
  /** What actions, request types and key types start with. */
  readonly trustUris: string;
  /** What the token types `/sct` and `/dk` start with. */
  readonly conversationUris: string;
}

const XMLSOAP = 'http://schemas.xmlsoap.org/ws';
const WS_SX = 'http://docs.oasis-open.org/ws-sx';
const generation = (wst: string, wsc: string): TrustNamespaces => ({ wst, wsc, trustUris: wst, conversationUris: wsc });

export const TRUST_VERSIONS: Readonly<Record<TrustVersion, TrustNamespaces>> = {
  '2004/04': {
    wst: `${XMLSOAP}/2004/04/trust`,
    wsc: `${XMLSOAP}/2004/04/sc`,
    trustUris: `${XMLSOAP}/2004/04/security/trust`,
    conversationUris: `${XMLSOAP}/2004/04/security/sc`,
  },
  '2005/02': generation(`${XMLSOAP}/2005/02/trust`, `${XMLSOAP}/2005/02/sc`),
  '200512': generation(`${WS_SX}/ws-trust/200512`, `${WS_SX}/ws-secureconversation/200512`),
};

/** The generation that a `wst` or `wsc` namespace belongs to. */
export function trustVersionOf(namespace: string, prefix: 'wst' | 'wsc'): TrustVersion | undefined {
  return (Object.keys(TRUST_VERSIONS) as TrustVersion[]).find(
    (version) => TRUST_VERSIONS[version][prefix] === namespace,
  );
}
