import * as xml from './standard-xml.js';
import { pairsOf, type Pair } from './standard-exchange.js';

const { asymmetric, symmetric, transport, operationOf, policy, sp, token } = xml;
const { ADDRESSING, CLIENT, ENCRYPT_BODY, SERVER, SIGN_BODY, SP11, SUITE, USER, WSA } = xml;

const BODY = SIGN_BODY + ENCRYPT_BODY;
const HEADERS = `<sp:Header Namespace="${WSA}"/><sp:Header Namespace="urn:x" Name="Account"/>`;
const CONFIRM = sp('Wss11', 'RequireSignatureConfirmation');
const ALL_PROPERTIES = [
  'IncludeTimestamp',
  'EncryptSignature',
  'ProtectTokens',
  'OnlySignEntireHeadersAndBody',
  sp('Layout', 'Strict'),
];

const certificate = (include: string, ...nested: string[]): string => token('X509Token', include, ...nested);
const elements = (name: string, path: string): string => `<sp:${name}><sp:XPath>${path}</sp:XPath></sp:${name}>`;
const derived = (...more: string[]): string => symmetric(certificate('Never', 'RequireDerivedKeys'), ...more);
const MESSAGE_BINDINGS = { asymmetric, symmetric: (...more: string[]) => symmetric(SERVER, ...more), derived };

const policies = new Map<string, string>();
const add = (name: string, content: string, namespace?: string): unknown =>
  policies.set(name, policy(content, namespace));

for (const [name, binding] of Object.entries(MESSAGE_BINDINGS)) {
  for (const order of ['SignBeforeEncrypting', 'EncryptBeforeSigning']) {
    const tokens = sp('SignedEncryptedSupportingTokens', USER) + sp('SignedEndorsingSupportingTokens', CLIENT);
    add(`${name}, ${order}, every property`, binding(order, ...ALL_PROPERTIES) + BODY + tokens + CONFIRM);
    const headers = `<sp:SignedParts>${HEADERS}</sp:SignedParts><sp:EncryptedParts><sp:Header Namespace="urn:x"/></sp:EncryptedParts>`;
    add(`${name}, ${order}, headers`, binding(order) + headers + ADDRESSING);
    for (const kind of ['EncryptedElements', 'ContentEncryptedElements']) {
      add(
        `${name}, ${order}, ${kind}`,
        binding(order) + elements('SignedElements', '//x:Order') + elements(kind, '//x:Item'),
      );
    }
  }
}
for (const kind of ['', 'Signed', 'Endorsing', 'SignedEndorsing'].flatMap((each) => [each, `${each}Encrypted`])) {
  for (const [held, assertion] of Object.entries({ certificate: CLIENT, user: USER })) {
    const supporting = sp(`${kind}SupportingTokens`, assertion);
    add(`symmetric, a ${held} in ${kind}SupportingTokens`, symmetric(SERVER, 'IncludeTimestamp') + BODY + supporting);
    add(`transport, a ${held} in ${kind}SupportingTokens`, transport('IncludeTimestamp') + supporting);
  }
}
for (const layout of ['Strict', 'Lax', 'LaxTsFirst', 'LaxTsLast'])
  add(layout, asymmetric('IncludeTimestamp', sp('Layout', layout)) + BODY);
for (const family of ['Basic256', 'Basic192', 'Basic128', 'TripleDes']) {
  for (const suffix of ['', 'Rsa15', 'Sha256', 'Sha256Rsa15'])
    add(family + suffix, derived().replace(SUITE, sp('AlgorithmSuite', family + suffix)) + BODY);
}
for (const style of ['Thumbprint', 'IssuerSerial', 'KeyIdentifier']) {
  const cited = certificate('Never', `Require${style}Reference`);
  add(`Require${style}Reference`, asymmetric().replace(SERVER, cited).replace(CLIENT, cited) + BODY);
}
const always = certificate('Always');
add('both certificates always included', asymmetric().replace(SERVER, always).replace(CLIENT, always) + BODY);
add('a PKIPath', asymmetric().replace(CLIENT, certificate('AlwaysToRecipient', 'WssX509PkiPathV1Token11')) + BODY);
add('InclusiveC14N', asymmetric().replace(SUITE, sp('AlgorithmSuite', 'Basic128', 'InclusiveC14N')) + BODY);
add(
  'separate symmetric keys',
  sp('SymmetricBinding', sp('SignatureToken', SERVER), sp('EncryptionToken', SERVER), SUITE) + BODY,
);
add(
  'derived keys under an asymmetric binding',
  asymmetric().replace(SERVER, certificate('Never', 'RequireDerivedKeys')) + BODY,
);
add(
  "WCF's user name with message security",
  derived(...ALL_PROPERTIES) + BODY + sp('SignedSupportingTokens', USER) + ADDRESSING,
  SP11,
);
add(
  'a digest with Nonce and Created',
  transport() + sp('SupportingTokens', sp('UsernameToken', 'HashPassword', 'Nonce', 'Created')),
);
add('a required element', elements('RequiredElements', "*[local-name()='To']") + transport());
add('implied derived keys', symmetric(certificate('Never', 'RequireImpliedDerivedKeys')) + BODY);
add(
  'an embedded certificate',
  asymmetric().replace(CLIENT, certificate('Never', 'RequireEmbeddedTokenReference')) + BODY,
);

/** Every assertion that shapes a message, alone and in the combinations that constrain each other. */
export const MATRIX: [name: string, pair: Pair][] = [];
for (const [name, source] of policies) {
  const pairs = pairsOf({ ...(await operationOf(source)), fault: undefined }, '1.2');
  if (pairs.length === 0) throw new Error(`${name} is unusable`);
  MATRIX.push(...pairs.map((pair, index): [string, Pair] => [index === 0 ? name : `${name} (${index + 1})`, pair]));
}
