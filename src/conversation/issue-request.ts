import { lack } from '../enforce/lack.js';
import { quote } from '../errors.js';
import type { Limits } from '../limits.js';
import { sameAddress, type IssuedRequirement } from '../requirements/index.js';
import { DS, TRUST_VERSIONS, type TrustVersion } from '../soap/index.js';
import type { X509Credential } from '../tokens/index.js';
import { descendantsAndSelf, parseXml, selfContained, tag, type Element, type Markup } from '../xml/index.js';
import type { KeyRequest } from './key-request.js';
import { invalidTrust, KEY_BYTES, writeAppliesTo, writeRequest, type TrustMessage } from './trust-messages.js';

export type KeyType = NonNullable<IssuedRequirement['keyType']>;

/** A RequestSecurityTokenTemplate: the values that the request states itself, and the rest. */
interface Template {
  readonly tokenType?: string;
  readonly keyBytes?: number;
  readonly appliesTo?: string;
  readonly others: readonly Element[];
}

const SAML_PROFILE = 'http://docs.oasis-open.org/wss/oasis-wss-saml-token-profile-1.1#SAMLV';
/** WS-Trust 2005/02 has no bearer tokens, so WCF borrows this from CardSpace. */
const NO_PROOF_KEY = 'http://schemas.xmlsoap.org/ws/2005/05/identity/NoProofKey';
const STATED = ['TokenType', 'RequestType', 'KeyType', 'KeySize', 'Entropy', 'UseKey', 'AppliesTo'];
/** With these a service could have the token, or its key, made over to a party of its choice. */
const LOCAL_ONLY = ['AppliesTo', 'Encryption', 'ProofEncryption', 'DelegateTo', 'SecondaryParameters'];

export function readTemplate(
  { template = [], saml, keyType, location }: IssuedRequirement,
  local: boolean,
  limits: Limits,
): Template {
  const items = template
    .map((xml) => parseXml(xml, { limits }).root)
    .filter(({ name }) => local || !LOCAL_ONLY.includes(name));
  const item = (name: string): Element | undefined => items.find((each) => each.name === name);
  const bits = keyType === 'public' || keyType === 'bearer' ? undefined : item('KeySize')?.text.trim();
  const keyBytes = bits === undefined ? undefined : Number(bits) / 8;
  if (keyBytes !== undefined && !(Number.isInteger(keyBytes) && keyBytes >= KEY_BYTES.min && keyBytes <= KEY_BYTES.max))
    throw lack(`it asks for a key of ${quote(bits!)} bits, not ${KEY_BYTES.min * 8} to ${KEY_BYTES.max * 8}`, location);
  return {
    keyBytes,
    tokenType: item('TokenType')?.text.trim() ?? (saml && SAML_PROFILE + saml),
    appliesTo: addressIn(item('AppliesTo')),
    others: items.filter(({ name }) => !STATED.includes(name)),
  };
}

function addressIn(appliesTo: Element | undefined): string | undefined {
  return (
    appliesTo &&
    descendantsAndSelf(appliesTo)
      .find(({ name }) => name === 'Address')
      ?.text.trim()
  );
}

/** Refuses a response that says it holds another token than the one asked for. A wider scope will do. */
export function checkGranted(response: TrustMessage, keyType: KeyType, appliesTo: string | undefined): void {
  const { element } = response;
  const scope = addressIn(element.children.find(({ name }) => name === 'AppliesTo'));
  if (scope && appliesTo && !sameAddress(scope, appliesTo) && !appliesTo.startsWith(scope.replace(/\/?$/, '/'))) {
    throw invalidTrust(element, `applies to ${quote(scope)}, not to ${quote(appliesTo)}`);
  }
  const stated = response.text('KeyType');
  const granted = stated?.endsWith('/SymmetricKey')
    ? 'symmetric'
    : stated?.endsWith('/PublicKey')
      ? 'public'
      : 'bearer';
  if (stated && granted !== keyType)
    throw invalidTrust(element, `has the KeyType ${quote(stated)}, not a ${keyType} one`);
}

function keyTypeUri(version: TrustVersion, keyType: KeyType): string {
  if (keyType === 'bearer' && version !== '200512') return NO_PROOF_KEY;
  const names = { bearer: 'Bearer', symmetric: 'SymmetricKey', public: 'PublicKey' };
  return `${TRUST_VERSIONS[version].wst}/${names[keyType]}`;
}

export function writeIssueRequest(fields: {
  readonly version: TrustVersion;
  readonly id: string;
  readonly template: Template;
  readonly keyType: KeyType;
  readonly key?: KeyRequest;
  readonly keyPair?: X509Credential;
  readonly appliesTo?: string;
}): Markup {
  const { version, id, template, keyType, key, keyPair, appliesTo } = fields;
  const others = template.others.map(selfContained);
  const certificate = keyPair && tag('ds:X509Data', {}, tag('ds:X509Certificate', {}, keyPair.chain[0]!.der));
  return writeRequest(version, 'Issue', id, {
    tokenType: template.tokenType,
    content: [
      appliesTo !== undefined && writeAppliesTo(version, appliesTo),
      tag('wst:KeyType', {}, keyTypeUri(version, keyType)),
      key?.content,
      certificate && tag('wst:UseKey', {}, tag('ds:KeyInfo', { 'xmlns:ds': DS }, certificate)),
      // WS-Trust 1.3 keeps the relying party's wishes apart from the requester's.
      version === '200512' && others.length > 0 ? tag('wst:SecondaryParameters', {}, others) : others,
    ],
  });
}
