import type { KeyObject } from 'node:crypto';
import { quote, VerificationError } from '../errors.js';
import { writePkiPath, type Certificate, type PrivateKey } from '../pki/index.js';
import type { ReferenceStyle, TokenRequirement } from '../requirements/index.js';
import { BASE64_BINARY, WSSE, WSU } from '../soap/index.js';
import { parseXml, tag, type Element, type Markup } from '../xml/index.js';
import { identifier, IDENTIFIER_TYPES, X509_PROFILE, type KeyReference } from './reference.js';
import type { Settings } from './settings.js';
import type { Principal, Token } from './token.js';
import { isReferenced, keyIdentifierOf, unmetCertificateClaims } from './x509-claims.js';

export const X509_V3 = `${X509_PROFILE}X509v3`;
export const PKI_PATH = `${X509_PROFILE}X509PKIPathv1`;

export function writeBinaryToken(id: string, valueType: string, bytes: Buffer): Markup {
  const attributes = { 'xmlns:wsse': WSSE, 'xmlns:wsu': WSU, 'wsu:Id': id };
  return tag('wsse:BinarySecurityToken', { ...attributes, EncodingType: BASE64_BINARY, ValueType: valueType }, bytes);
}

export function weakKeyProblem(certificate: Certificate, { allow }: Settings): string | undefined {
  if (!certificate.isWeak || allow.has('weak-keys')) return undefined;
  return `the key of ${quote(certificate.subject.toPolicyString())} is too short; to use it, add "weak-keys" to allow`;
}

export interface X509Fields {
  /** The leaf first. */
  readonly chain: readonly Certificate[];
  readonly settings: Settings;
  readonly now: Date;
  readonly privateKey?: PrivateKey;
  /** It travels as a PKIPath. Undefined for a certificate that a message only refers to. */
  readonly pkiPath?: boolean;
  readonly inclusion?: 'default';
  /** Other certificates of the message, which may complete the path. */
  readonly companions?: () => readonly Certificate[];
}

export class X509Token implements Token {
  readonly kind = 'x509';
  readonly certificate: Certificate;
  readonly principal: Principal;
  readonly publicKey: KeyObject;
  readonly privateKey?: PrivateKey;
  readonly inclusion?: 'default';
  readonly #fields: X509Fields;

  constructor(fields: X509Fields) {
    const certificate = fields.chain[0]!;
    this.#fields = fields;
    this.certificate = certificate;
    this.principal = { kind: 'x509', name: certificate.subject.toPolicyString(), certificate };
    this.publicKey = certificate.publicKey;
    this.privateKey = fields.privateKey;
    this.inclusion = fields.inclusion;
  }

  async trust(): Promise<void> {
    const { chain, settings, now, companions } = this.#fields;
    const weak = weakKeyProblem(this.certificate, settings);
    if (weak) throw new VerificationError('algorithm-refused', weak);
    await settings.trust.validate(this.certificate, [...chain.slice(1), ...(companions?.() ?? [])], now);
    if (!this.certificate.permits('sign')) {
      throw new VerificationError(
        'certificate-untrusted',
        `the key usage of ${quote(this.principal.name)} forbids signing`,
      );
    }
  }

  unmet(requirement: TokenRequirement): string | undefined {
    if (requirement.kind !== 'x509') return undefined;
    if (requirement.pkiPath && this.#fields.pkiPath === false) return 'it is not sent as a PKIPath';
    return unmetCertificateClaims(this.certificate, requirement);
  }

  matches(reference: KeyReference): boolean {
    return isReferenced(this.certificate, reference);
  }

  write(id: string): Markup {
    const { pkiPath, chain } = this.#fields;
    return pkiPath
      ? writeBinaryToken(id, PKI_PATH, writePkiPath(chain))
      : writeBinaryToken(id, X509_V3, this.certificate.der);
  }

  /** WS-Security 8.3 leaves EncodingType out, but WSS4J 2 copies it from a KeyIdentifier. */
  standIn({ prefix, firstChild }: Element, withEncodingType: boolean): Element {
    const attributes = {
      [prefix === '' ? 'xmlns' : `xmlns:${prefix}`]: WSSE,
      EncodingType: withEncodingType ? firstChild?.attribute('EncodingType') : undefined,
      ValueType: X509_V3,
    };
    const name = prefix === '' ? 'BinarySecurityToken' : `${prefix}:BinarySecurityToken`;
    return parseXml(tag(name, attributes, this.certificate.der).toString()).root;
  }

  reference(id: string | undefined, style?: ReferenceStyle): KeyReference {
    const { certificate } = this;
    const { pkiPath, settings } = this.#fields;
    if (id !== undefined) {
      // BSP R5215: a reference to a PKIPath states its TokenType.
      return {
        form: 'uri',
        uri: `#${id}`,
        valueType: pkiPath ? PKI_PATH : X509_V3,
        tokenType: pkiPath ? PKI_PATH : undefined,
      };
    }
    switch (style ?? (settings.wse2 ? 'ski' : 'issuer-serial')) {
      case 'ski':
        return identifier(IDENTIFIER_TYPES.ski, keyIdentifierOf(certificate, settings.wse2));
      case 'thumbprint':
        return identifier(IDENTIFIER_TYPES.thumbprint, certificate.thumbprint);
      case 'certificate':
        return identifier(IDENTIFIER_TYPES.certificate, certificate.der);
      default:
        return { form: 'issuer-serial', issuer: certificate.issuer.reversed().toString(), serial: certificate.serial };
    }
  }
}
