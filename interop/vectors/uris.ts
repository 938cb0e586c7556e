// Written out from the specifications, so that a slip in the product's tables cannot enter the vectors.
export const WSS = 'http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-';
export const WSS11 = 'http://docs.oasis-open.org/wss/oasis-wss-soap-message-security-1.1#';
export const SOAP11 = 'http://schemas.xmlsoap.org/soap/envelope/';
export const SOAP12 = 'http://www.w3.org/2003/05/soap-envelope';
export const WSA = 'http://www.w3.org/2005/08/addressing';
export const WSA_WSE2 = 'http://schemas.xmlsoap.org/ws/2004/03/addressing';
export const WSA_WSE3 = 'http://schemas.xmlsoap.org/ws/2004/08/addressing';
export const WSSE = `${WSS}wssecurity-secext-1.0.xsd`;
export const WSSE11 = 'http://docs.oasis-open.org/wss/oasis-wss-wssecurity-secext-1.1.xsd';
export const WSU = `${WSS}wssecurity-utility-1.0.xsd`;
export const DS = 'http://www.w3.org/2000/09/xmldsig#';
export const MORE = 'http://www.w3.org/2001/04/xmldsig-more#';
export const XENC = 'http://www.w3.org/2001/04/xmlenc#';
export const XENC11 = 'http://www.w3.org/2009/xmlenc11#';
export const BASE64 = `${WSS}soap-message-security-1.0#Base64Binary`;
export const X509 = `${WSS}x509-token-profile-1.0#`;
export const USERNAME = `${WSS}username-token-profile-1.0#`;
export const KERBEROS = 'http://docs.oasis-open.org/wss/oasis-wss-kerberos-token-profile-1.1#';
export const ORDERS = 'urn:example:orders';
export const ENDPOINT = 'https://orders.invalid/service';
export const ABSENT_FILE = 'file:///nonexistent/soapseal-vectors/absent';

/** The namespace of each version of WS-SecureConversation, and the start of its token types. */
export const CONVERSATION = {
  '2004/04': ['http://schemas.xmlsoap.org/ws/2004/04/sc', 'http://schemas.xmlsoap.org/ws/2004/04/security/sc'],
  '2005/02': Array(2).fill('http://schemas.xmlsoap.org/ws/2005/02/sc'),
  '200512': Array(2).fill('http://docs.oasis-open.org/ws-sx/ws-secureconversation/200512'),
};

const ALGORITHMS: [RegExp, string][] = [
  [/^exc-c14n$/, 'http://www.w3.org/2001/10/xml-exc-c14n#'],
  [/^exc-c14n-with-comments$/, 'http://www.w3.org/2001/10/xml-exc-c14n#WithComments'],
  [/^c14n$/, 'http://www.w3.org/TR/2001/REC-xml-c14n-20010315'],
  [/^c14n-with-comments$/, 'http://www.w3.org/TR/2001/REC-xml-c14n-20010315#WithComments'],
  [/^(?:(?:rsa-|hmac-)?sha1|enveloped-signature)$/, `${DS}$&`],
  [/^rsa-pss-(.+)$/, 'http://www.w3.org/2007/05/xmldsig-more#$1-rsa-MGF1'],
  [/^ed25519$/, 'http://www.w3.org/2021/04/xmldsig-more#eddsa-ed25519'],
  [/^(?:sha256|sha512|.+-cbc|kw-.+|rsa-1_5|rsa-oaep-mgf1p)$/, `${XENC}$&`],
  [/^(?:.+-gcm|rsa-oaep|mgf1.+)$/, `${XENC11}$&`],
  [/^.+$/, `${MORE}$&`],
];

export const uriOf = (name) => name.replace(...ALGORITHMS.find(([pattern]) => pattern.test(name)));
