import { quote } from '../../errors.js';
import type { KerberosRequirement, NameClaim, X509Requirement } from '../../requirements/index.js';
import { decodeBase64, type Element } from '../../xml/index.js';
import { nameProblem, reversedName } from '../checks/names.js';
import { compact, hexThumbprint } from '../checks/values.js';
import { invalidAt, keyword, requiredAttribute, unsupported, type Unsupported } from '../wse2/syntax.js';
import type { Extensions } from './syntax.js';

/** What a token provider says about which token is meant. */
export type Claims = Pick<X509Requirement, 'subject' | 'issuer' | 'thumbprint' | 'keyIdentifier' | 'location'> &
  Pick<KerberosRequirement, 'serviceName' | 'impersonation'>;

export type Provider = 'x509' | 'username' | 'kerberos';

/** Keeps the pattern for a part of a name small enough to match. */
const LONGEST_VALUE = 2048;

/** WSE 3.0 writes names as the Windows viewer shows them, which is the reverse of the certificate's order. */
function distinguishedName(element: Element, value: string): NameClaim {
  const problem = nameProblem({ value, match: 'exact' }, true);
  if (problem) throw invalidAt(element, `has a findValue that ${problem}`);
  return { value: reversedName(value), match: 'exact' };
}

/** Windows finds a name by any part of it, in either case. */
function nameContaining(value: string): NameClaim {
  const letters = [...value].map((letter) => {
    const cases = new Set([letter, letter.toLowerCase(), letter.toUpperCase()].filter((one) => one.length === 1));
    return cases.size > 1 ? `[${[...cases].join('')}]` : letter.replace(/[\\^$.*+?()[\]{}|]/, '\\$&');
  });
  return { value: `.*${letters.join('')}.*`, match: 'regexp' };
}

function certificateClaims(element: Element): Claims | Unsupported {
  const findType = element.attribute('findType')?.trim() ?? 'FindBySubjectDistinguishedName';
  const value = requiredAttribute(element, 'findValue');
  if (value === '') throw invalidAt(element, 'has an empty findValue');
  if (value.length > LONGEST_VALUE) throw invalidAt(element, `has a findValue of over ${LONGEST_VALUE} characters`);
  switch (findType.toLowerCase()) {
    case 'findbysubjectdistinguishedname':
      return { subject: distinguishedName(element, value) };
    case 'findbyissuerdistinguishedname':
      return { issuer: distinguishedName(element, value) };
    case 'findbysubjectname':
      return { subject: nameContaining(value) };
    case 'findbyissuername':
      return { issuer: nameContaining(value) };
    case 'findbythumbprint': {
      const thumbprint = hexThumbprint(value) ?? hexThumbprint(decodeBase64(value)?.toString('hex') ?? '');
      if (!thumbprint) throw invalidAt(element, `has the findValue ${quote(value)}; a thumbprint is 40 hex digits`);
      return { thumbprint };
    }
    case 'findbysubjectkeyidentifier': {
      const digits = value.replace(/[\s:\u200e\u200f]/g, '');
      const bytes = /^([0-9a-f]{2})+$/i.test(digits) ? Buffer.from(digits, 'hex') : decodeBase64(value);
      if (!bytes) throw invalidAt(element, `has the findValue ${quote(value)}; a key identifier is hex or base64`);
      return { keyIdentifier: bytes.toString('base64') };
    }
    default:
      return unsupported(element, `the findType ${quote(findType)} is not supported; find by subject or thumbprint`);
  }
}

function kerberosClaims(element: Element): Claims {
  const levels = {
    Identification: 'identification',
    Impersonation: 'impersonation',
    Delegation: 'impersonation',
  } as const;
  const level = element.attribute('impersonationLevel');
  return compact({
    serviceName: element.attribute('targetPrincipal')?.trim() || undefined,
    impersonation: level === undefined ? undefined : keyword(element, 'impersonationLevel', level, levels),
  });
}

/** Reads the provider in a `clientToken`, `serviceToken` or `token` element. A password in the file is never read. */
export function readProvider(
  holder: Element | undefined,
  expected: Provider,
  extensions: Extensions,
): Claims | Unsupported {
  const [element, second] = holder?.children ?? [];
  if (!element) return {};
  if (second) throw invalidAt(second, `is a second token provider in <${holder!.name}>`);
  const provider = extensions.builtIn(element);
  if (provider === undefined) return extensions.unknown(element, 'token provider');
  if (provider !== expected) throw invalidAt(element, `stands where this assertion needs <${expected}>`);
  const { location } = element;
  if (provider === 'x509') return { ...certificateClaims(element), location };
  if (provider === 'kerberos') return { ...kerberosClaims(element), location };
  const user = element.attribute('username');
  return compact({ subject: user ? { value: user, match: 'exact' as const } : undefined, location });
}
