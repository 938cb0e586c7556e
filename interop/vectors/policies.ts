import { sp } from '../../test/policy/standard-xml.js';
import { element } from './markup.js';
import { ORDERS, WSA } from './uris.js';

export { sp };

export const SP12 = 'http://docs.oasis-open.org/ws-sx/ws-securitypolicy/200702';
export const NAMESPACES = { 'xmlns:wsp': 'http://www.w3.org/ns/ws-policy', 'xmlns:sp': SP12 };

export const policy = (...assertions) => element('wsp:Policy', NAMESPACES, ...assertions);

/** The same policy in WS-Policy 1.2 and WS-SecurityPolicy 1.1, which WCF's default bindings publish. */
export const older = (text) =>
  text
    .replaceAll(SP12, 'http://schemas.xmlsoap.org/ws/2005/07/securitypolicy')
    .replaceAll(NAMESPACES['xmlns:wsp'], 'http://schemas.xmlsoap.org/ws/2004/09/policy');

export const token = (name, include, ...nested) =>
  sp(`${name} sp:IncludeToken="${SP12}/IncludeToken/${include}"`, ...nested);
export const sent = (name, ...nested) => token(name, 'AlwaysToRecipient', ...nested);
export const cited = (...nested) => token('X509Token', 'Never', ...nested);

const suiteOf = (name) =>
  sp(
    'AlgorithmSuite',
    name.endsWith('GCM') ? `<cxf:${name} xmlns:cxf="http://cxf.apache.org/custom/security-policy"/>` : name,
  );

function binding(name, tokens, { suite = 'Basic256Sha256', timestamp = true, layout, more = [] }) {
  return sp(
    name,
    ...tokens,
    suiteOf(suite),
    layout ? sp('Layout', layout) : '',
    timestamp ? 'IncludeTimestamp' : '',
    ...more,
  );
}

export function asymmetric({ initiator = sent('X509Token'), recipient = cited(), ...options } = {}) {
  return binding('AsymmetricBinding', [sp('InitiatorToken', initiator), sp('RecipientToken', recipient)], options);
}

export function symmetric({ protection = cited(), ...options } = {}) {
  return binding('SymmetricBinding', [sp('ProtectionToken', protection)], options);
}

export function transport({ https = sp('HttpsToken'), ...options } = {}) {
  return binding('TransportBinding', [sp('TransportToken', https)], options);
}

export const BODY = '<sp:Body/>';
export const ADDRESSING = `<sp:Header Namespace="${WSA}"/>`;
export const ACCOUNT_HEADER = `<sp:Header Name="Account" Namespace="${ORDERS}"/>`;
export const parts = (name, ...listed) => element(`sp:${name}Parts`, {}, ...listed);
export const elements = (name, path) =>
  element(`sp:${name}Elements`, { 'xmlns:o': ORDERS }, element('sp:XPath', {}, path));
export const SIGNS = parts('Signed', BODY, ADDRESSING);
export const ENCRYPTS = parts('Encrypted', BODY);

export const signing = (options?, ...more) => policy(asymmetric(options), SIGNS, ...more);
export const overTls = (kind, supporting, options?) =>
  policy(transport(options), sp(`${kind}SupportingTokens`, supporting));

/** soapseal's JSON dialect, for what the standard ones cannot say. */
export function jsonSigning(algorithms?, signer = {}) {
  return { sign: { token: { kind: 'x509', ...signer }, parts: ['body', 'timestamp', 'addressing'] }, algorithms };
}
