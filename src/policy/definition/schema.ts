import { TABLES } from '../../algorithms/tables.js';
import { ADDRESSING_NAMESPACES, TRUST_VERSIONS } from '../../soap/index.js';
import { unsupportedXPath } from '../../soap/xpath.js';
import { decodeBase64, isNcName } from '../../xml/index.js';
import { hexThumbprint, LONGEST_SPAN } from '../checks/values.js';
import * as is from './shapes.js';
import type { PolicyDefinition } from './types.js';

const { anyText, flag, text } = is;
const seconds = is.integer(1, LONGEST_SPAN);
const keyBytes = is.integer(16, 512);
const keyBits = is.integer(1, 65536);
const trustVersion = is.oneOf(...Object.keys(TRUST_VERSIONS));
const localName = is.textThat('a name without a prefix', (value) => value === '*' || isNcName(value));

const name = is.objectOr(
  text,
  is.byField({ prefix: is.object({ prefix: text }), regexp: is.object({ regexp: text }) }),
);

const xpathFields = is.object({ xpath: text }, { namespaces: is.dictionary(text), content: flag });
const xpath: is.Shape = (value, path) => {
  xpathFields(value, path);
  const part = value as { xpath: string; namespaces?: Record<string, string> };
  const problem = unsupportedXPath(part.xpath, part.namespaces ?? {});
  if (problem) throw is.invalid(`${path}.xpath`, `cannot be used: ${problem}`);
};

const PART_NAMES = ['body', 'timestamp', 'addressing', 'headers', 'usernameToken', 'confirmations'];
const PART_FORMS = {
  header: is.object({ header: localName, namespace: anyText }),
  xpath,
};
const messageParts = is.list(is.objectOr(is.oneOf(...PART_NAMES), is.byField(PART_FORMS)));
const parts = is.list(
  is.objectOr(
    is.oneOf(...PART_NAMES, 'signature'),
    is.byField({
      ...PART_FORMS,
      signature: is.object({ signature: text }),
      token: is.object({ token: text }, { transform: flag }),
    }),
  ),
);

const algorithms = is.object(
  {},
  Object.fromEntries(
    Object.entries(TABLES).map(([slot, table]) => [slot, is.oneOrMore(is.oneOf(...table.rows.map((row) => row.name)))]),
  ),
);

const derivedKeys = is.objectOr(
  flag,
  is.object({}, { version: trustVersion, implied: flag, signatureBytes: keyBytes }),
);
const TOKEN = {
  id: text,
  subject: name,
  roles: is.list(text),
  include: flag,
  reference: is.oneOf('direct', 'embedded', 'issuer-serial', 'ski', 'thumbprint', 'certificate'),
  derivedKeys,
  identity: flag,
  unproven: flag,
};
const X509 = {
  ...TOKEN,
  issuer: name,
  keyIdentifier: is.textThat('base64', (value) => Boolean(decodeBase64(value)?.length)),
  thumbprint: is.textThat('40 hex digits', (value) => hexThumbprint(value) !== undefined),
  pkiPath: flag,
  keyBits: is.object({ min: keyBits, max: keyBits }),
};
const TRUST = { ...TOKEN, version: trustVersion, issuer: text, entropy: is.object({ client: flag, server: flag }) };

/** Its error does not show the value, which may be the password itself. */
const passwordForm: is.Shape = (value, path) => {
  if (value === 'text' || value === 'digest' || value === 'none') return;
  throw is.invalid(path, 'must be "text", "digest" or "none"; the password itself belongs to the enforcer\'s tokens');
};

const token: is.Shape = is.byKind({
  x509: X509,
  username: {
    ...TOKEN,
    password: is.oneOrMore(passwordForm),
    nonce: flag,
    created: flag,
    key: is.oneOf('wse', 'salted'),
  },
  encryptedKey: { id: text, derivedKeys, for: is.byKind({ x509: X509 }) },
  kerberos: {
    ...TOKEN,
    serviceName: text,
    impersonation: is.oneOf('identification', 'impersonation'),
    form: is.oneOf('raw', 'gss', 'wse', 'wse2'),
  },
  securityContext: {
    ...TRUST,
    bootstrap: (value, path) => is.object({}, EXCHANGE)(value, path),
    baseToken: (value, path) => token(value, path),
    issuerToken: (value, path) => token(value, path),
    keyBytes,
    renew: flag,
    cancel: flag,
  },
  issued: {
    ...TRUST,
    issuerMetadata: text,
    issuerName: text,
    template: is.list(text),
    saml: is.oneOf('1.1', '2.0'),
    keyType: is.oneOf('bearer', 'symmetric', 'public'),
  },
  sharedKey: TOKEN,
  any: TOKEN,
});

const PROTECTION = { token: is.objectOr(text, token), parts };

const rejection = is.byField({
  signed: is.object({ signed: messageParts }, { token }),
  encrypted: is.object({ encrypted: messageParts }, { token }),
  token: is.object({ token }),
  present: is.object({ present: messageParts }),
  maxAge: is.object({ maxAge: seconds }),
});

export const MESSAGE: is.Fields = {
  sign: is.oneOrMore(is.object(PROTECTION, { id: text, algorithms })),
  encrypt: is.oneOrMore(is.object(PROTECTION, { algorithms })),
  tokens: is.list(token, { mayBeEmpty: true }),
  timestamp: is.objectOr(flag, is.object({}, { lifetime: seconds, maxAge: seconds, required: flag })),
  require: messageParts,
  reject: is.list(rejection, { mayBeEmpty: true }),
  algorithms,
  order: is.oneOf('sign-then-encrypt', 'encrypt-then-sign'),
  layout: is.oneOf('strict', 'lax', 'timestamp-first', 'timestamp-last'),
  addressing: is.oneOf(true, false, ...Object.keys(ADDRESSING_NAMESPACES)),
  transport: is.oneOf('tls', 'mutual-tls'),
  signatureConfirmation: flag,
  anyOf: is.list((value, path) => message(value, path)),
};

const message = is.object({}, MESSAGE);
const direction = is.objectOr(is.oneOf('unprotected', 'refused'), message);
export const EXCHANGE: is.Fields = { ...MESSAGE, request: direction, response: direction, fault: direction };

const bodyElement = is.object({ namespace: anyText, name: is.textThat('a name without a prefix', isNcName) });
const operations = is.list(
  is.object({}, { name: text, action: anyText, bodyElement, responseAction: text, ...EXCHANGE }),
);
const endpoints = is.list(is.object({}, { uri: text, name: text, operations, ...EXCHANGE }));
const policy = is.object({}, { version: is.oneOf(1), ...EXCHANGE, operations, endpoints });

export function assertDefinition(value: unknown, path: string): asserts value is PolicyDefinition {
  policy(value, path);
}
