import { DIGESTS, KEY_WRAPS, MASKS } from '../algorithms/tables.js';
import { readPkiPath, readReceivedCertificate, type Certificate } from '../pki/index.js';
import { TRUST_VERSIONS, trustVersionOf, type TrustVersion } from '../soap/index.js';
import { IDENTIFIER_TYPES, type KeyReference } from '../tokens/index.js';
import { keyIdentifierOf } from '../tokens/x509-claims.js';
import { decodeBase64, descendantsAndSelf, type Element } from '../xml/index.js';
import { algorithmOf } from './algorithms.js';
import type { InspectedCertificate, TokenFacts } from './report.js';
import { attempt, attributeOf, clip, named, textOf, type Specimen } from './specimen.js';

export interface Reading {
  readonly facts: TokenFacts;
  /** The leaf first. */
  readonly chain?: readonly Certificate[];
  /** The KeyInfo or SecurityTokenReference of the key that the token depends on. */
  readonly pointer?: Element;
}

const LONGEST_PATH = 16;

const KERBEROS_FORMS = [
  [/\/2003\/12\/kerberos\/Kerberosv5ST$/, 'wse'],
  [/\/2003\/12\/kerberos\//, 'wse2'],
  [/#GSS_Kerberosv5/, 'gss'],
  [/#Kerberosv5_AP_REQ/, 'raw'],
] as const;

export function certificateReading(chain: readonly Certificate[], pkiPath = false): Reading {
  return { chain, facts: { kind: 'x509', pkiPath, certificates: chain.map(describeCertificate) } };
}

function describeCertificate(certificate: Certificate): InspectedCertificate {
  const { asymmetricKeyType = 'unknown', asymmetricKeyDetails: details } = certificate.publicKey;
  const size = details?.modulusLength ?? details?.namedCurve ?? '';
  return {
    subject: clip(certificate.subject.toPolicyString()),
    issuer: clip(certificate.issuer.toPolicyString()),
    serial: clip(certificate.serial.toString()),
    notBefore: certificate.notBefore.toISOString(),
    notAfter: certificate.notAfter.toISOString(),
    key: `${asymmetricKeyType.toUpperCase()} ${size}`.trim(),
    weak: certificate.isWeak,
    thumbprint: certificate.thumbprint.toString('hex'),
    keyIdentifier: clip(keyIdentifierOf(certificate, false).toString('base64')),
  };
}

export function certificateIn(base64: string): Certificate | undefined {
  const der = decodeBase64(base64);
  return der && attempt(() => readReceivedCertificate(der));
}

function kerberosFacts(type: string): TokenFacts | undefined {
  if (!/kerberos/i.test(type)) return undefined;
  return { kind: 'kerberos', form: KERBEROS_FORMS.find(([pattern]) => pattern.test(type))?.[1] };
}

function readBinary(element: Element, specimen: Specimen): Reading {
  const type = attributeOf(element, 'ValueType') ?? '';
  const isPath = /PKIPath/i.test(type);
  const bytes = decodeBase64(element.text);
  const chain = bytes && attempt(() => (isPath ? readPkiPath(bytes) : [readReceivedCertificate(bytes)]));
  if (chain?.length) return certificateReading(chain.slice(0, LONGEST_PATH), isPath);
  if (!/X509/i.test(type)) return { facts: kerberosFacts(type) ?? { kind: 'unknown', type: type || element.name } };
  const isPem = `${element.text.slice(0, 200)} ${bytes?.toString('latin1', 0, 200)}`.includes('-----BEGIN');
  const problem = isPem ? 'holds PEM text; it must hold the base64 of the DER bytes alone' : 'is not a certificate';
  specimen.report('error', 'token-invalid', `the BinarySecurityToken ${problem}`, element);
  return certificateReading([], isPath);
}

function readUsername(element: Element): Reading {
  const password = named(element, 'Password');
  const type = attributeOf(password, 'Type') ?? 'PasswordText';
  const form = type.endsWith('PasswordText') ? 'text' : type.endsWith('PasswordDigest') ? 'digest' : 'unknown';
  return {
    facts: {
      kind: 'username',
      name: textOf(named(element, 'Username')),
      password: password ? form : 'none',
      nonce: named(element, 'Nonce') !== undefined,
      created: textOf(named(element, 'Created')),
      salted: named(element, 'Salt') !== undefined,
    },
  };
}

function readEncryptedKey(element: Element): Reading {
  const method = named(element, 'EncryptionMethod');
  const keyWrap = algorithmOf(KEY_WRAPS, method);
  const [digest, mask] = [named(method, 'DigestMethod'), named(method, 'MGF')];
  const oaep = keyWrap.name.startsWith('rsa-oaep') && {
    oaepDigest: digest ? algorithmOf(DIGESTS, digest).name : 'sha1',
    oaepMask: mask ? algorithmOf(MASKS, mask).name : 'sha1',
  };
  return { facts: { kind: 'encryptedKey', keyWrap, ...oaep }, pointer: named(element, 'KeyInfo') };
}

function readDerivedKey(element: Element): Reading {
  const version = trustVersionOf(element.namespace, 'wsc');
  if (!version) return readUnknown(element);
  const length = Number(textOf(named(element, 'Length')) ?? 32) || 0;
  return { facts: { kind: 'derivedKey', version, length }, pointer: named(element, 'SecurityTokenReference') };
}

function readContext(element: Element): Reading {
  const version = trustVersionOf(element.namespace, 'wsc');
  return { facts: { kind: 'securityContext', version, identifier: textOf(named(element, 'Identifier')) } };
}

function readAssertion(element: Element): Reading {
  const inside = descendantsAndSelf(element);
  const first = (...names: string[]): Element | undefined => inside.find(({ name }) => names.includes(name));
  const confirmation = first('SubjectConfirmation');
  const method = attributeOf(confirmation, 'Method') ?? textOf(first('ConfirmationMethod'));
  const conditions = named(element, 'Conditions');
  return {
    facts: {
      kind: 'saml',
      version: element.namespace.includes(':2.0:') ? '2.0' : '1.1',
      issuer: attributeOf(element, 'Issuer') ?? textOf(named(element, 'Issuer')),
      subject: textOf(first('NameID', 'NameIdentifier')),
      confirmation: method?.slice(method.lastIndexOf(':') + 1),
      audience: textOf(first('Audience')),
      notBefore: attributeOf(conditions, 'NotBefore'),
      notOnOrAfter: attributeOf(conditions, 'NotOnOrAfter'),
    },
    pointer: named(confirmation, 'KeyInfo') ?? named(named(confirmation, 'SubjectConfirmationData'), 'KeyInfo'),
  };
}

function readUnknown({ namespace, name }: Element): Reading {
  return { facts: { kind: 'unknown', type: clip(`{${namespace}}${name}`) } };
}

const READERS = new Map<string, (element: Element, specimen: Specimen) => Reading>([
  ['BinarySecurityToken', readBinary],
  ['UsernameToken', readUsername],
  ['EncryptedKey', readEncryptedKey],
  ['DerivedKeyToken', readDerivedKey],
  ['SecurityContextToken', readContext],
  ['Assertion', readAssertion],
  ['EncryptedAssertion', () => ({ facts: { kind: 'saml', version: '2.0' } })],
]);

export function readToken(element: Element, specimen: Specimen): Reading {
  specimen.allowance.search(element);
  return (READERS.get(element.name) ?? readUnknown)(element, specimen);
}

/** What a reference gives away about a token that is not in the message. */
export function absentToken(reference: KeyReference): TokenFacts | undefined {
  if (reference.form === 'name') return { kind: 'namedKey', name: clip(reference.name) };
  const valueType = ('valueType' in reference && reference.valueType) || '';
  const type = clip(`${valueType} ${reference.tokenType ?? ''}`.trim());
  if (reference.form === 'issuer-serial' || Object.values<string>(IDENTIFIER_TYPES).includes(valueType))
    return certificateReading([]).facts;
  if (type.includes('#EncryptedKey')) return { kind: 'encryptedKey' };
  if (/saml/i.test(type)) return { kind: 'saml', version: /SAMLID|SAMLV2/.test(type) ? '2.0' : '1.1' };
  const versions = Object.keys(TRUST_VERSIONS) as TrustVersion[];
  const version = versions.find((each) => type.includes(`${TRUST_VERSIONS[each].conversationUris}/sct`));
  if (version && reference.form === 'uri') return { kind: 'securityContext', version, identifier: clip(reference.uri) };
  return kerberosFacts(type) ?? (type ? { kind: 'unknown', type } : undefined);
}
