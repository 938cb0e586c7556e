import { ConfigurationError, quote } from '../../errors.js';
import { readCertificates, type Certificate, type CertificateInput } from '../../pki/index.js';
import type { Credential } from '../token.js';
import { SamlCredential } from './credential.js';
import { isAssertion, SAML2 } from './names.js';
import type { Acceptance, TrustedIssuer } from './acceptance.js';

export interface SamlIssuer {
  /** The Issuer of its assertions, compared exactly. */
  readonly name: string;
  /** The certificates whose keys sign for this name. Each is pinned: a CA here does not cover what it has issued. */
  readonly certificates: readonly CertificateInput[];
  /** The message signers who may vouch for the subjects of its sender-vouches assertions. They also need `trust`. */
  readonly vouchers?: readonly CertificateInput[];
  /** The address of its token service. A policy that names this address accepts no other issuer. */
  readonly address?: string;
}

export interface SamlIssuersOptions {
  readonly issuers: readonly SamlIssuer[];
  /** The names of this service. An assertion must be restricted to one of them. */
  readonly audience: string | readonly string[];
  /** The attributes whose values are roles. By default, the role claim of AD FS and WIF. */
  readonly roleAttributes?: readonly string[];
  /** The attribute that names the identity, in place of the subject's NameID. */
  readonly nameAttribute?: string;
  /**
   * Accept a bearer EncryptedAssertion that the message encrypts once more. An eavesdropper can make one from a bearer
   * assertion that a client encrypted, so set this only if no client sends those outside TLS.
   */
  readonly twiceEncryptedBearer?: boolean;
}

const ROLE_CLAIM = 'http://schemas.microsoft.com/ws/2008/06/identity/claims/role';

/**
 * Makes a verifier accept the SAML 1.1 and 2.0 assertions of these issuers.
 *
 * @example
 * samlIssuers({ issuers: [{ name: 'urn:coho:sts', certificates: [stsCert] }], audience: 'https://coho.test/orders' });
 */
export function samlIssuers(options: SamlIssuersOptions): Credential {
  const { issuers, audience, roleAttributes = [ROLE_CLAIM], nameAttribute } = options ?? {};
  const audiences = [audience].flat();
  demand(
    audiences.length > 0 && audiences.every(isName),
    'needs an audience: the name that issuers know this service by',
  );
  demand(Array.isArray(issuers) && issuers.length > 0, 'needs a list of issuers, each with a name and certificates');
  demand(Array.isArray(roleAttributes) && roleAttributes.every(isName), 'takes a list of names as roleAttributes');
  demand(nameAttribute === undefined || isName(nameAttribute), 'takes a name as nameAttribute');
  const trusted = new Map(issuers.map((issuer) => [issuer?.name, readIssuer(issuer)]));
  demand(trusted.size === issuers.length, 'has one issuer twice; list its certificates together');
  const acceptance: Acceptance = {
    audiences,
    nameAttribute,
    issuers: trusted,
    roleAttributes: [...roleAttributes],
    twiceEncryptedBearer: options.twiceEncryptedBearer === true,
  };
  return new SamlCredential('samlIssuers', {
    recognizes: (element) => isAssertion(element) || element.is(SAML2, 'EncryptedAssertion'),
    read: async (element, context) => (await import('./accept.js')).acceptAssertion(element, acceptance, context),
  });
}

function readIssuer(issuer: SamlIssuer): TrustedIssuer {
  demand(isName(issuer?.name), 'needs a name for each issuer');
  const { name, address } = issuer;
  const read = (inputs: readonly CertificateInput[] = []): Certificate[] =>
    [inputs].flat().flatMap((input) => readCertificates(input, `the issuer ${quote(name)}`));
  const certificates = read(issuer.certificates);
  demand(certificates.length > 0, `needs certificates for the issuer ${quote(name)}`);
  return { name, address, certificates, vouchers: read(issuer.vouchers) };
}

function isName(value: unknown): boolean {
  return typeof value === 'string' && value !== '';
}

function demand(condition: boolean, problem: string): void {
  if (!condition) throw new ConfigurationError('option-invalid', `samlIssuers() ${problem}`);
}
