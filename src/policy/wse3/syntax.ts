import { quote } from '../../errors.js';
import type { Element } from '../../xml/index.js';
import {
  childrenOf,
  nameIn,
  requiredAttribute,
  standardUri,
  unsupported,
  type Grammar,
  type Unsupported,
} from '../wse2/syntax.js';

export const WSE3 = 'http://schemas.microsoft.com/wse/2005/06/policy';

/** The .NET class behind each element that WSE 3.0 itself defines. */
const CLASSES = {
  usernameOverTransportSecurity: 'UsernameOverTransportAssertion',
  usernameForCertificateSecurity: 'UsernameForCertificateAssertion',
  anonymousForCertificateSecurity: 'AnonymousForCertificateAssertion',
  mutualCertificate10Security: 'MutualCertificate10Assertion',
  mutualCertificate11Security: 'MutualCertificate11Assertion',
  kerberosSecurity: 'KerberosAssertion',
  authorization: 'AuthorizationAssertion',
  requireActionHeader: 'RequireActionHeaderAssertion',
  requireSoapHeader: 'RequireSoapHeaderAssertion',
  x509: 'X509TokenProvider',
  username: 'UsernameTokenProvider',
  kerberos: 'KerberosTokenProvider',
} as const;

export type BuiltIn = keyof typeof CLASSES;

const TRANSPORT = 'ttlInSeconds clientActor serviceActor *';
const TURNKEY = `establishSecurityContext renewExpiredSecurityContext requireSignatureConfirmation requireDerivedKeys messageProtectionOrder ${TRANSPORT}`;
const MESSAGE = 'signatureOptions encryptBody *';

export const GRAMMAR: Grammar = {
  policy: 'name *',
  usernameOverTransportSecurity: TRANSPORT,
  usernameForCertificateSecurity: TURNKEY,
  anonymousForCertificateSecurity: TURNKEY,
  mutualCertificate10Security: TURNKEY,
  mutualCertificate11Security: TURNKEY,
  kerberosSecurity: TURNKEY,
  clientToken: '*',
  serviceToken: '*',
  token: '*',
  x509: 'storeLocation storeName findType findValue',
  username: 'username password',
  kerberos: 'targetPrincipal impersonationLevel',
  protection: 'requestAction *',
  request: MESSAGE,
  response: MESSAGE,
  fault: MESSAGE,
  signedHeader: 'name namespace',
  requireSoapHeader: 'name namespace',
  requireActionHeader: '',
  authorization: '*',
  allow: 'user role',
  deny: 'user role',
};

/** Microsoft's samples leave the namespace out, so children are looked for in their parent's. */
export function sectionsOf(element: Element, ...names: string[]): Map<string, Element[]> {
  return childrenOf(element, standardUri(element.namespace), ...names);
}

/** What each element name stands for. A file may rename WSE's classes, or bind their names to classes of its own. */
export class Extensions {
  readonly #types = new Map<string, string>();

  constructor(sections: readonly Element[]) {
    for (const section of sections) {
      for (const extension of sectionsOf(section, 'extension*').get('extension')!) {
        const type = requiredAttribute(extension, 'type').split(',')[0]!.trim();
        this.#types.set(requiredAttribute(extension, 'name'), type);
      }
    }
  }

  builtIn(element: Element): BuiltIn | undefined {
    if (nameIn(element, WSE3, '') === undefined) return undefined;
    const type = this.#types.get(element.name);
    return (Object.keys(CLASSES) as BuiltIn[]).find((name) =>
      type === undefined ? name === element.name : type === `Microsoft.Web.Services3.Design.${CLASSES[name]}`,
    );
  }

  /** Its name in the grammar. Only an assertion or a token provider can be renamed, or be a class of the user's. */
  nameOf(element: Element): string | undefined {
    const isExtensible = ['policy', 'clientToken', 'serviceToken', 'token'].includes(element.parent?.name ?? '');
    return isExtensible ? this.builtIn(element) : element.name;
  }

  unknown(element: Element, what: string): Unsupported {
    const type = this.#types.get(element.name);
    const origin = type === undefined ? '' : `, which is the .NET class ${quote(type)},`;
    return unsupported(element, `the ${what} ${quote(element.name)}${origin} is not supported`);
  }
}
