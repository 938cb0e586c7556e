import { quote } from '../errors.js';
import type { ReferenceStyle } from '../requirements/index.js';
import {
  BASE64_BINARY,
  binaryContent,
  Children,
  DS,
  leafText,
  onlyChild,
  refuse,
  requiredAttribute,
  WSS,
  WSSE,
  WSSE11,
  WSU,
} from '../soap/index.js';
import { decodeBase64, selfContained, tag, type Attributes, type Element, type Markup } from '../xml/index.js';

export const WSS11 = 'http://docs.oasis-open.org/wss/oasis-wss-soap-message-security-1.1#';
export const X509_PROFILE = `${WSS}x509-token-profile-1.0#`;
export const IDENTIFIER_TYPES = {
  ski: `${X509_PROFILE}X509SubjectKeyIdentifier`,
  thumbprint: `${WSS11}ThumbprintSHA1`,
  certificate: `${X509_PROFILE}X509v3`,
} as const;

/** What a KeyInfo or a SecurityTokenReference says, as plain data. */
export type KeyReference = { readonly tokenType?: string } & (
  | { readonly form: 'uri'; readonly uri: string; readonly valueType?: string; readonly attributes?: Attributes }
  /** `value` is base64 unless `plain`, as a SAML assertion's ID is. */
  | { readonly form: 'identifier'; readonly valueType: string; readonly value: string; readonly plain?: boolean }
  | { readonly form: 'issuer-serial'; readonly issuer: string; readonly serial: bigint }
  | { readonly form: 'name'; readonly name: string }
  /** The token itself stands in the reference. */
  | { readonly form: 'embedded'; readonly element: Element }
  /** For sending: markup that goes into the SecurityTokenReference as it is. */
  | { readonly form: 'markup'; readonly content: Markup }
);

export function identifier(valueType: string, value: Buffer, tokenType?: string): KeyReference {
  return { form: 'identifier', valueType, value: value.toString('base64'), tokenType };
}

/** The bytes of a KeyIdentifier of this ValueType. */
export function identifierBytes(reference: KeyReference, valueType: string): Buffer | undefined {
  return reference.form === 'identifier' && reference.valueType === valueType
    ? decodeBase64(reference.value)
    : undefined;
}

export function styleOf(reference: KeyReference): ReferenceStyle | undefined {
  if (reference.form === 'uri') return reference.uri.startsWith('#') ? 'direct' : undefined;
  if (reference.form === 'issuer-serial' || reference.form === 'embedded') return reference.form;
  const styles = Object.keys(IDENTIFIER_TYPES) as (keyof typeof IDENTIFIER_TYPES)[];
  return styles.find((style) => reference.form === 'identifier' && IDENTIFIER_TYPES[style] === reference.valueType);
}

export function describeReference(reference: KeyReference): string {
  switch (reference.form) {
    case 'uri':
      return `the URI ${quote(reference.uri)}`;
    case 'identifier':
      return `the ${quote(reference.valueType.replace(/^.*#/, ''))} identifier ${quote(reference.value, 60)}`;
    case 'issuer-serial':
      return `the issuer ${quote(reference.issuer)} and serial number ${reference.serial}`;
    case 'name':
      return `the key name ${quote(reference.name)}`;
    default:
      return 'an embedded token';
  }
}

/** The content of a KeyInfo. A KeyName stands there bare, unless the reference needs attributes. */
export function writeReference(reference: KeyReference, attributes?: Attributes): Markup {
  if (reference.form === 'name' && !attributes) return writeTarget(reference);
  const typed =
    reference.tokenType === undefined ? {} : { 'xmlns:wsse11': WSSE11, 'wsse11:TokenType': reference.tokenType };
  const identified = attributes?.['wsu:Id'] === undefined ? {} : { 'xmlns:wsu': WSU };
  const all = { 'xmlns:wsse': WSSE, ...identified, ...typed, ...attributes };
  return tag('wsse:SecurityTokenReference', all, writeTarget(reference));
}

function writeTarget(reference: KeyReference): Markup {
  switch (reference.form) {
    case 'uri':
      return tag('wsse:Reference', { URI: reference.uri, ValueType: reference.valueType, ...reference.attributes });
    case 'identifier': {
      const attributes = { EncodingType: reference.plain ? undefined : BASE64_BINARY, ValueType: reference.valueType };
      return tag('wsse:KeyIdentifier', attributes, reference.value);
    }
    case 'issuer-serial': {
      const issuer = tag('ds:X509IssuerName', {}, reference.issuer);
      const serial = tag('ds:X509SerialNumber', {}, reference.serial.toString());
      return tag('ds:X509Data', { 'xmlns:ds': DS }, tag('ds:X509IssuerSerial', {}, issuer, serial));
    }
    case 'name':
      return tag('ds:KeyName', { 'xmlns:ds': DS }, reference.name);
    case 'embedded':
      return tag('wsse:Embedded', {}, selfContained(reference.element));
    case 'markup':
      return reference.content;
  }
}

/** The SecurityTokenReference of a KeyInfo, or else the one thing that it holds. */
export function pointerOf(element: Element): Element {
  return element.is(DS, 'KeyInfo') ? onlyChild(element) : element;
}

/** Reads what `pointerOf` gave. Nothing that points outside the message is ever followed. */
export function readReference(pointer: Element): KeyReference {
  const wrapped = pointer.is(WSSE, 'SecurityTokenReference');
  const target = wrapped ? onlyChild(pointer) : pointer;
  const tokenType = pointer.attribute('TokenType', WSSE11)?.trim();
  if (wrapped && target.is(WSSE, 'Reference')) {
    const attributes = Object.fromEntries(target.attributes.map(({ name, value }) => [name, value]));
    const valueType = target.attribute('ValueType')?.trim();
    return { form: 'uri', uri: requiredAttribute(target, 'URI'), valueType, attributes, tokenType };
  }
  if (wrapped && target.is(WSSE, 'KeyIdentifier')) {
    const valueType = requiredAttribute(target, 'ValueType');
    return { form: 'identifier', valueType, value: leafText(target).trim(), tokenType };
  }
  if (wrapped && target.is(WSSE, 'Embedded')) return { form: 'embedded', element: onlyChild(target), tokenType };
  if (target.is(DS, 'X509Data')) return readX509Data(target);
  if (target.is(DS, 'KeyName')) return { form: 'name', name: leafText(target).trim() };
  if (target.is(DS, 'KeyValue')) throw refuse(target, 'is refused: a bare key traces to no trust', 'token-unsupported');
  if (target.is(DS, 'RetrievalMethod')) throw refuse(target, 'is never followed', 'token-unsupported');
  return { form: 'embedded', element: target };
}

/** Of the ways in which X509Data may name one certificate, the most exact is taken. */
function readX509Data(data: Element): KeyReference {
  const certificate = data.child(DS, 'X509Certificate');
  if (certificate) return identifier(IDENTIFIER_TYPES.certificate, binaryContent(certificate));
  const issuerSerial = data.child(DS, 'X509IssuerSerial');
  if (issuerSerial) {
    const children = new Children(issuerSerial);
    const issuer = leafText(children.one(DS, 'X509IssuerName')).trim();
    const serial = leafText(children.one(DS, 'X509SerialNumber')).trim();
    children.end();
    if (!/^-?\d{1,100}$/.test(serial)) throw refuse(issuerSerial, `has ${quote(serial)} for a decimal serial number`);
    if (issuer.length > 4096) throw refuse(issuerSerial, 'has an issuer name of more than 4096 characters');
    return { form: 'issuer-serial', issuer, serial: BigInt(serial) };
  }
  const ski = data.child(DS, 'X509SKI');
  if (ski) return identifier(IDENTIFIER_TYPES.ski, binaryContent(ski));
  throw refuse(data, 'holds no certificate, issuer and serial number, or key identifier', 'token-unsupported');
}
