import {
  createCipheriv,
  createHash,
  createPublicKey,
  publicEncrypt,
  randomBytes,
  sign,
  X509Certificate,
} from 'node:crypto';
import { DIGESTS, SIGNATURES, type DigestName, type SignatureName } from '../../src/algorithms/tables.js';
import type { IssuedCertificate } from '../../src/pki/index.js';
import { DS, XENC, XENC11 } from '../../src/soap/index.js';
import { canonicalBytes, escapeText, parseXml } from '../../src/xml/index.js';
import { issue } from './pki.js';

export const ISSUER = 'urn:coho:sts';
export const AUDIENCE = 'https://coho.test/orders';
export const ROLE = 'http://schemas.microsoft.com/ws/2008/06/identity/claims/role';
export const SAML1 = 'urn:oasis:names:tc:SAML:1.0:assertion';
export const SAML2 = 'urn:oasis:names:tc:SAML:2.0:assertion';
const EXCLUSIVE = 'http://www.w3.org/2001/10/xml-exc-c14n#';

let sts: IssuedCertificate | undefined;
/** The self-signed key pair of `ISSUER`. */
export const stsKeys = () => (sts ??= issue({ subject: 'CN=Coho STS' }));

/** The options of `samlIssuers` that accept what `mintAssertion` makes by default. */
export const trustedSts = (issuer = {}) => ({
  issuers: [{ name: ISSUER, certificates: [stsKeys().cert], ...issuer }],
  audience: AUDIENCE,
});

export interface AssertionSpec extends SignatureSpec {
  readonly version?: '1.1' | '2.0';
  readonly id?: string;
  readonly issuer?: string;
  /** `null` leaves the name out. */
  readonly subject?: string | null;
  /** `null` leaves the restriction out. */
  readonly audience?: string | null;
  readonly now?: Date;
  /** By default an hour after `now`. `null` leaves it out. */
  readonly expires?: Date | null;
  /** By default holder-of-key if there is a `keyInfo`, and else bearer. */
  readonly method?: string;
  /** From `secretKeyInfo`, `certificateKeyInfo` or `rsaKeyInfo`. */
  readonly keyInfo?: string;
  /** Attributes of SubjectConfirmationData, as markup. */
  readonly data?: string;
  /** Further children of Conditions, as markup with the prefix `saml`. */
  readonly conditions?: string;
  readonly attributes?: Readonly<Record<string, readonly string[]>>;
  /** Changes the markup before it is signed. */
  readonly change?: (xml: string) => string;
  readonly signed?: boolean;
}

export interface SignatureSpec {
  readonly signer?: IssuedCertificate;
  readonly signature?: SignatureName;
  readonly digest?: DigestName;
  /** Changes the SignedInfo before it is signed. */
  readonly changeSignedInfo?: (xml: string) => string;
}

/** An assertion about alice, who is a Teller, signed by `stsKeys()`. */
export function mintAssertion(spec: AssertionSpec = {}): string {
  const { id = `_${randomBytes(8).toString('hex')}`, change = (xml) => xml } = spec;
  const xml = change(unsignedAssertion({ ...spec, id }));
  return spec.signed === false ? xml : withSignature(xml, signatureOf(xml, id, spec));
}

/** Puts a Signature where the schema of the assertion's version has it. */
export function withSignature(xml: string, signature: string): string {
  return xml.includes('</saml:Issuer>')
    ? xml.replace('</saml:Issuer>', `$&${signature}`)
    : xml.replace(/<\/saml:Assertion>$/, `${signature}$&`);
}

function unsignedAssertion(spec: AssertionSpec): string {
  const { id, issuer = ISSUER, subject = 'alice', audience = AUDIENCE, now = new Date(), keyInfo = '' } = spec;
  const { expires = new Date(now.getTime() + 3600_000), method = keyInfo ? 'holder-of-key' : 'bearer' } = spec;
  const isOld = spec.version === '1.1';
  const saml = (name, content, attributes = '') =>
    `<saml:${name}${attributes && ' '}${attributes}>${content}</saml:${name}>`;
  const restriction =
    audience === null ? '' : saml(`AudienceRestriction${isOld ? 'Condition' : ''}`, saml('Audience', audience));
  const period = `NotBefore="${now.toISOString()}"${expires ? ` NotOnOrAfter="${expires.toISOString()}"` : ''}`;
  const conditions = saml('Conditions', restriction + (spec.conditions ?? ''), period);
  const name = subject === null ? '' : saml(isOld ? 'NameIdentifier' : 'NameID', escapeText(subject));
  const attributes = Object.entries(spec.attributes ?? { [ROLE]: ['Tellers'] }).map(([type, values]) => {
    const names = isOld ? type.replace(/^(.*)\/(.*)$/, 'AttributeNamespace="$1" AttributeName="$2"') : `Name="${type}"`;
    return saml('Attribute', values.map((value) => saml('AttributeValue', escapeText(value))).join(''), names);
  });
  const instant = `IssueInstant="${now.toISOString()}"`;
  if (isOld) {
    const confirmation = saml('ConfirmationMethod', `urn:oasis:names:tc:SAML:1.0:cm:${method}`) + keyInfo;
    const who = saml('Subject', name + saml('SubjectConfirmation', confirmation));
    const how = `AuthenticationMethod="urn:oasis:names:tc:SAML:1.0:am:password" AuthenticationInstant="${now.toISOString()}"`;
    const statements =
      saml('AttributeStatement', who + attributes.join('')) + saml('AuthenticationStatement', who, how);
    const heading = `xmlns:saml="${SAML1}" MajorVersion="1" MinorVersion="1" AssertionID="${id}" Issuer="${issuer}" ${instant}`;
    return saml('Assertion', conditions + statements, heading);
  }
  const data = saml('SubjectConfirmationData', keyInfo, spec.data);
  const who = saml(
    'Subject',
    name + saml('SubjectConfirmation', data, `Method="urn:oasis:names:tc:SAML:2.0:cm:${method}"`),
  );
  const content = saml('Issuer', issuer) + who + conditions + saml('AttributeStatement', attributes.join(''));
  return saml('Assertion', content, `xmlns:saml="${SAML2}" Version="2.0" ID="${id}" ${instant}`);
}

export function signedInfoOf(
  id: string,
  { signature = 'rsa-sha256', digest = 'sha256' }: SignatureSpec,
  value = '',
): string {
  return (
    `<ds:SignedInfo xmlns:ds="${DS}"><ds:CanonicalizationMethod Algorithm="${EXCLUSIVE}"/>` +
    `<ds:SignatureMethod Algorithm="${SIGNATURES.get(signature).uri}"/><ds:Reference URI="#${id}"><ds:Transforms>` +
    `<ds:Transform Algorithm="${DS}enveloped-signature"/><ds:Transform Algorithm="${EXCLUSIVE}"/></ds:Transforms>` +
    `<ds:DigestMethod Algorithm="${DIGESTS.get(digest).uri}"/><ds:DigestValue>${value}</ds:DigestValue></ds:Reference></ds:SignedInfo>`
  );
}

function signatureOf(xml: string, id: string, spec: SignatureSpec): string {
  const { signer = stsKeys(), signature = 'rsa-sha256', digest = 'sha256', changeSignedInfo = (text) => text } = spec;
  const canonical = (text) => canonicalBytes(parseXml(text).root, { exclusive: true, comments: false });
  const signedInfo = changeSignedInfo(
    signedInfoOf(id, spec, createHash(digest).update(canonical(xml)).digest('base64')),
  );
  const value = sign(SIGNATURES.get(signature).hash, canonical(signedInfo), {
    key: signer.key,
    dsaEncoding: 'ieee-p1363',
  });
  const content = `${signedInfo}<ds:SignatureValue>${value.toString('base64')}</ds:SignatureValue>`;
  return `<ds:Signature xmlns:ds="${DS}">${content}${certificateKeyInfo(signer.cert)}</ds:Signature>`;
}

export const keyInfoOf = (content: string) => `<ds:KeyInfo xmlns:ds="${DS}">${content}</ds:KeyInfo>`;

export function certificateKeyInfo(cert: string): string {
  const der = new X509Certificate(cert).raw.toString('base64');
  return keyInfoOf(`<ds:X509Data><ds:X509Certificate>${der}</ds:X509Certificate></ds:X509Data>`);
}

export function rsaKeyInfo(cert: string): string {
  const jwk = createPublicKey(cert).export({ format: 'jwk' });
  const [n, e] = [jwk.n, jwk.e].map((value) => Buffer.from(value!, 'base64url').toString('base64'));
  const value = `<ds:RSAKeyValue><ds:Modulus>${n}</ds:Modulus><ds:Exponent>${e}</ds:Exponent></ds:RSAKeyValue>`;
  return keyInfoOf(`<ds:KeyValue>${value}</ds:KeyValue>`);
}

const cipherData = (bytes: Buffer) =>
  `<e:CipherData><e:CipherValue>${bytes.toString('base64')}</e:CipherValue></e:CipherData>`;

/** A proof key encrypted to the service's certificate. */
export function secretKeyInfo(secret: Buffer, cert: string): string {
  const method = `<e:EncryptionMethod Algorithm="${XENC}rsa-oaep-mgf1p"/>`;
  const content = method + certificateKeyInfo(cert) + cipherData(publicEncrypt(cert, secret));
  return keyInfoOf(`<e:EncryptedKey xmlns:e="${XENC}">${content}</e:EncryptedKey>`);
}

/** EncryptedData for the certificate, inside the SAML 2.0 element `wrapper` if one is named. */
export function encryptTo(cert: string, xml: string, wrapper?: string, mode: 'gcm' | 'cbc' = 'gcm'): string {
  const [key, iv] = [randomBytes(32), randomBytes(mode === 'gcm' ? 12 : 16)];
  const cipher = createCipheriv(`aes-256-${mode}`, key, iv);
  const bytes = Buffer.concat([
    iv,
    cipher.update(xml),
    cipher.final(),
    ...(mode === 'gcm' ? [cipher.getAuthTag()] : []),
  ]);
  const content = `<e:EncryptionMethod Algorithm="${mode === 'gcm' ? XENC11 : XENC}aes256-${mode}"/>${secretKeyInfo(key, cert)}${cipherData(bytes)}`;
  const data = `<e:EncryptedData xmlns:e="${XENC}" Type="${XENC}Element">${content}</e:EncryptedData>`;
  return wrapper ? `<saml:${wrapper} xmlns:saml="${SAML2}">${data}</saml:${wrapper}>` : data;
}

/** The reference that a token service returns for an assertion. */
export function referenceTo(id: string, version = '2.0'): string {
  const type = version === '2.0' ? '1.1#SAMLID' : '1.0#SAMLAssertionID';
  return (
    '<o:SecurityTokenReference xmlns:o="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd">' +
    `<o:KeyIdentifier ValueType="http://docs.oasis-open.org/wss/oasis-wss-saml-token-profile-${type}">${id}</o:KeyIdentifier>` +
    '</o:SecurityTokenReference>'
  );
}
