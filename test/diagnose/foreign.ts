import { DS, WSS, WSSE, WSU } from '../../src/soap/index.js';
import { SOAP } from '../support/messages.js';

export const WSC = 'http://schemas.xmlsoap.org/ws/2005/02/sc';
export const KERBEROS = 'http://docs.oasis-open.org/wss/oasis-wss-kerberos-token-profile-1.1#';
const EXCLUSIVE = 'http://www.w3.org/2001/10/xml-exc-c14n#';

/** Messages written without soapseal's enforcer. */
export const envelope = (security, body = '<Ping/>', headers = '') =>
  `<s:Envelope xmlns:s="${SOAP}" xmlns:o="${WSSE}" xmlns:u="${WSU}"><s:Header><o:Security>${security}</o:Security>` +
  `${headers}</s:Header><s:Body u:Id="body">${body}</s:Body></s:Envelope>`;

export const pointer = (uri, valueType = '') =>
  `<o:SecurityTokenReference><o:Reference URI="${uri}"${valueType && ` ValueType="${valueType}"`}/></o:SecurityTokenReference>`;

export const reference = (uri, digest = 'AAAA') =>
  `<Reference URI="${uri}"><Transforms><Transform Algorithm="${EXCLUSIVE}"/></Transforms>` +
  `<DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/><DigestValue>${digest}</DigestValue></Reference>`;

export const signature = (references, keyInfo = '<KeyName>shop</KeyName>') =>
  `<Signature xmlns="${DS}"><SignedInfo><CanonicalizationMethod Algorithm="${EXCLUSIVE}"/>` +
  `<SignatureMethod Algorithm="http://www.w3.org/2001/04/xmldsig-more#hmac-sha256"/>${references}</SignedInfo>` +
  `<SignatureValue>U0lHTkFUVVJF</SignatureValue><KeyInfo>${keyInfo}</KeyInfo></Signature>`;

export const user = (password, type = 'PasswordText', name = 'alice') =>
  `<o:UsernameToken u:Id="user"><o:Username>${name}</o:Username>` +
  `<o:Password Type="${WSS}username-token-profile-1.0#${type}">${password}</o:Password></o:UsernameToken>`;

export const ticket = `<o:BinarySecurityToken u:Id="ticket" ValueType="${KERBEROS}GSS_Kerberosv5_AP_REQ">YIIB</o:BinarySecurityToken>`;

export const context = `<SecurityContextToken xmlns="${WSC}" u:Id="context"><Identifier>urn:uuid:7</Identifier></SecurityContextToken>`;

export const derived = (id, source) =>
  `<DerivedKeyToken xmlns="${WSC}" u:Id="${id}">${pointer(source)}<Length>24</Length><Nonce>AAAA</Nonce></DerivedKeyToken>`;
