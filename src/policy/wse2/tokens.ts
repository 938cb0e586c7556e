import { quote } from '../../errors.js';
import {
  same,
  type NameClaim,
  type PasswordType,
  type TokenRequirement,
  type X509Requirement,
} from '../../requirements/index.js';
import { TRUST_VERSIONS, WSS, WSSE } from '../../soap/index.js';
import { decodeBase64, type Element } from '../../xml/index.js';
import { nameProblem } from '../checks/names.js';
import { compact } from '../checks/values.js';
import { usageOf, type Expander, type Term } from './operators.js';
import * as X from './syntax.js';

export interface TokenLeaf {
  readonly is: 'token';
  readonly token: TokenRequirement;
}

type Kind = TokenRequirement['kind'] | 'derivedKey';

/** One claim, as the field of a token requirement that it sets. */
interface Claim {
  readonly is: 'claim';
  readonly field: string;
  readonly value: unknown;
}

const KERBEROS_11 = 'http://docs.oasis-open.org/wss/oasis-wss-kerberos-token-profile-1.1#';
const KERBEROS_WSE = 'http://schemas.xmlsoap.org/ws/2003/12/kerberos/';
const X509_PROFILE = `${WSS}x509-token-profile-1.0#`;

const TOKEN_TYPES = new Map<string, { readonly kind: Kind; readonly [field: string]: unknown }>([
  [`${X509_PROFILE}X509v3`, { kind: 'x509' }],
  [`${X509_PROFILE}X509PKIPathv1`, { kind: 'x509', pkiPath: true }],
  [`${WSS}username-token-profile-1.0#UsernameToken`, { kind: 'username' }],
  [`${KERBEROS_WSE}Kerberosv5ST`, { kind: 'kerberos', form: 'wse' }],
  [`${KERBEROS_WSE}Kerberosv5_AP_REQ`, { kind: 'kerberos', form: 'wse2' }],
  ...['', '1510', '4120'].flatMap((rfc) => [
    [`${KERBEROS_11}Kerberosv5_AP_REQ${rfc}`, { kind: 'kerberos', form: 'raw' }] as const,
    [`${KERBEROS_11}GSS_Kerberosv5_AP_REQ${rfc}`, { kind: 'kerberos', form: 'gss' }] as const,
  ]),
  ...Object.entries(TRUST_VERSIONS).flatMap(([version, { conversationUris }]) => [
    [`${conversationUris}/sct`, { kind: 'securityContext', version }] as const,
    [`${conversationUris}/dk`, { kind: 'derivedKey', version }] as const,
  ]),
]);

/** The kind of token that each claim belongs to. SubjectName and Role fit any. */
const CLAIM_KINDS = new Map<string, Kind>([
  ['UsePassword', 'username'],
  ['X509Extension', 'x509'],
  ['ServiceName', 'kerberos'],
  ['ImpersonationLevel', 'kerberos'],
  ['BaseToken', 'securityContext'],
  ['IssuerToken', 'securityContext'],
  ['Parent', 'derivedKey'],
]);

const MATCH_TYPES = { Exact: 'exact', Prefix: 'prefix', Regexp: 'regexp' } as const;
const PASSWORD_FORMS: readonly PasswordType[] = ['digest', 'none', 'text'];
const SUBJECT_KEY_IDENTIFIER = '2.5.29.14';

const policyName = (element: Element): string => X.nameIn(element, X.WSSP, X.WSE) ?? '';

function readName(element: Element, kind: Kind): NameClaim {
  const value = X.requiredText(element);
  const isUserName = kind === 'username' || (kind === 'any' && !value.includes('='));
  const matchType = X.attributeIn(element, 'MatchType', X.WSSP) ?? (isUserName ? 'Prefix' : 'Exact');
  const claim = { value, match: X.keyword(element, 'MatchType', matchType, MATCH_TYPES) };
  const problem = nameProblem(claim, kind === 'x509');
  if (problem) throw X.invalidAt(element, problem);
  return claim;
}

function exactText(element: Element): string {
  X.keyword(element, 'MatchType', X.attributeIn(element, 'MatchType', X.WSSP) ?? 'Exact', { Exact: true });
  return X.requiredText(element);
}

function readKeyIdentifier(element: Element): string {
  X.keyword(element, 'EncodingType', element.attribute('EncodingType') ?? 'Base64Binary', { Base64Binary: true });
  const bytes = decodeBase64(exactText(element));
  if (!bytes) throw X.invalidAt(element, 'must hold the subject key identifier in base64');
  return bytes.toString('base64');
}

function readExtension(element: Element): Claim | X.Unsupported {
  const oid = X.requiredAttribute(element, 'OID');
  if (oid !== SUBJECT_KEY_IDENTIFIER) {
    return X.unsupported(
      element,
      `the X509Extension ${quote(oid)} is not supported; only ${SUBJECT_KEY_IDENTIFIER} is`,
    );
  }
  return { is: 'claim', field: 'keyIdentifier', value: readKeyIdentifier(element) };
}

function readPassword(element: Element): PasswordType[] {
  const type = X.attributeIn(element, 'Type', X.WSSP);
  if (type === undefined) return ['digest', 'text'];
  return [X.keyword(element, 'Type', type, { PasswordDigest: 'digest', PasswordText: 'text' } as const)];
}

/** Reads the SecurityToken elements of one place in a policy. */
export class TokenReader {
  readonly #expander: Expander;
  /** Whether a certificate here is the recipient's. */
  readonly #encrypting: boolean;

  constructor(expander: Expander, encrypting: boolean) {
    this.#expander = expander;
    this.#encrypting = encrypting;
  }

  read(element: Element): (TokenLeaf | X.Unsupported)[] {
    if (policyName(element) === 'SecurityToken') return this.#securityToken(element);
    if (X.nameIn(element, WSSE, X.WSSP) !== 'SecurityTokenReference') return [X.unknownElement(element, 'token')];
    const [identifier, ...others] = element.children;
    const valueType = X.standardUri(identifier?.attribute('ValueType') ?? 'X509v3');
    if (
      identifier?.name !== 'KeyIdentifier' ||
      others.length > 0 ||
      !/X509(v3)?(SubjectKeyIdentifier)?$/.test(valueType)
    ) {
      return [X.unsupported(element, 'a SecurityTokenReference must hold the KeyIdentifier of a certificate')];
    }
    if (usageOf(identifier) !== 'required')
      throw X.invalidAt(identifier, 'cannot have a Usage; put it on the reference');
    return [this.#leaf(element, { kind: 'x509', keyIdentifier: readKeyIdentifier(identifier) })];
  }

  /** The token of an assertion that does not describe one. */
  unspecified(element: Element): TokenLeaf {
    return this.#leaf(element, { kind: this.#encrypting ? 'x509' : 'any' });
  }

  #leaf(element: Element, fields: { readonly kind: Kind; readonly [field: string]: unknown }): TokenLeaf {
    const identity = X.booleanOf(element, 'IdentityToken', X.attributeIn(element, 'IdentityToken', X.WSE));
    const party =
      this.#encrypting && fields.kind === 'x509'
        ? { id: 'recipient', owner: 'recipient', preferredReference: 'ski' }
        : { id: fields.kind, owner: 'sender', identity: identity || undefined };
    return { is: 'token', token: compact({ ...fields, ...party, location: element.location }) as TokenRequirement };
  }

  #securityToken(element: Element): (TokenLeaf | X.Unsupported)[] {
    const [typeElement, repeated] = element.children.filter((child) => policyName(child) === 'TokenType');
    if (repeated) throw X.invalidAt(repeated, 'may appear only once here');
    const qualified = element.children.find(
      (child) => ['TokenType', 'Claims'].includes(policyName(child)) && usageOf(child) !== 'required',
    );
    if (qualified) throw X.invalidAt(qualified, 'cannot have a Usage; put it on the SecurityToken or on a claim');
    const claims = element.children
      .filter((child) => child !== typeElement)
      .flatMap((child) => (policyName(child) === 'Claims' ? child.children : [child]));
    const type = typeElement ? TOKEN_TYPES.get(X.standardUri(X.requiredText(typeElement))) : this.#impliedType(claims);
    if (!type)
      return [X.unsupported(typeElement!, `the TokenType ${quote(typeElement!.text.trim())} is not supported`)];
    return this.#expander
      .all<Claim>(claims, (claim) => this.#claim(claim, type.kind))
      .map(({ terms }) => {
        const fields = combine(terms);
        if (!(fields instanceof Map)) return fields;
        const described = { ...type, ...Object.fromEntries(fields) };
        return type.kind === 'derivedKey' ? this.#derived(element, described) : this.#leaf(element, described);
      });
  }

  #impliedType(claims: readonly Element[]): { readonly kind: Kind; readonly version?: string } {
    const names = claims.map(policyName);
    const kind = names.map((name) => CLAIM_KINDS.get(name)).find(Boolean);
    if (kind === 'securityContext' || kind === 'derivedKey') return { kind, version: '2004/04' };
    return { kind: kind ?? (this.#encrypting || names.includes('TokenIssuer') ? 'x509' : 'any') };
  }

  /** A derived key is its parent, used through derivation. */
  #derived(element: Element, { parent, version, ...claims }: Record<string, unknown>): TokenLeaf | X.Unsupported {
    const derivedKeys = version === '2004/04' ? { version, signatureBytes: 16 } : { version };
    const source = (parent as TokenRequirement | undefined) ?? this.unspecified(element).token;
    const both = joinClaims(source, claims);
    if (!both) return X.unsupported(element, 'the claims of a derived key differ from those of its Parent');
    if (source.kind !== 'x509') {
      const { token } = this.#leaf(element, { ...both, kind: source.kind, derivedKeys });
      return { is: 'token', token: compact({ ...token, identity: token.identity ?? source.identity }) };
    }
    if (!this.#encrypting) return X.unsupported(element, 'a signing key cannot be derived from a certificate');
    if ('roles' in both) return X.unsupported(element, 'the certificate that a key is derived for cannot have a Role');
    return this.#leaf(element, {
      kind: 'encryptedKey',
      wrappedFor: { ...both, kind: 'x509' } as X509Requirement,
      derivedKeys,
    });
  }

  #claim(element: Element, kind: Kind): (Claim | X.Unsupported)[] {
    const name = policyName(element);
    const claim = (field: string, value: unknown): Claim[] => [{ is: 'claim', field, value }];
    if ((CLAIM_KINDS.get(name) ?? kind) !== kind) throw X.invalidAt(element, 'is not a claim about this type of token');
    switch (name) {
      case 'SubjectName':
        return claim('subject', readName(element, kind));
      case 'TokenIssuer':
        if (kind === 'x509') return claim('issuer', readName(element, kind));
        if (kind === 'securityContext') return claim('issuer', exactText(element));
        return [X.unsupported(element, 'TokenIssuer is supported only for certificates and security contexts')];
      case 'Role':
        if (X.requiredAttribute(element, 'value') === '')
          throw X.invalidAt(element, 'needs a role in its attribute value');
        return claim('roles', [X.requiredAttribute(element, 'value')]);
      case 'UsePassword':
        return claim('password', readPassword(element));
      case 'X509Extension':
        return [readExtension(element)];
      case 'ServiceName':
        return claim('serviceName', exactText(element));
      case 'ImpersonationLevel': {
        const levels = { identification: 'identification', impersonation: 'impersonation' };
        return claim('impersonation', X.keyword(element, 'level', element.text, levels));
      }
      case 'BaseToken':
        return this.#nested(element, 'baseToken', false);
      case 'IssuerToken':
        return this.#nested(element, 'issuerToken', true);
      case 'Parent':
        return this.#nested(element, 'parent', this.#encrypting);
      default:
        return [X.unknownElement(element, 'claim')];
    }
  }

  #nested(element: Element, field: string, encrypting: boolean): (Claim | X.Unsupported)[] {
    const reader = new TokenReader(this.#expander, encrypting);
    // The SecurityToken wrapper is left out in some samples.
    const choices = element.children.some((child) => policyName(child) === 'TokenType')
      ? reader.#securityToken(element).map((value) => ({ terms: [{ value, rejected: false }] }))
      : this.#expander.all<TokenLeaf>(element.children, (child) => reader.read(child));
    return choices.map(({ terms: [term, ...others] }) => {
      if (!term || term.rejected || others.length > 0)
        return X.unsupported(element, `${element.name} must describe one token`);
      return term.value.is === 'token' ? { is: 'claim', field, value: term.value.token } : term.value;
    });
  }
}

/** Both sets of fields together, unless they give one field two values. Roles add up, and password forms narrow. */
export function joinClaims(first: object, second: object): Record<string, unknown> | undefined {
  const joined = new Map<string, unknown>(Object.entries(first));
  for (const [field, value] of Object.entries(second)) {
    const held = joined.get(field);
    if (held === undefined) joined.set(field, value);
    else if (field === 'roles') joined.set(field, [...new Set([...(held as string[]), ...value])]);
    else if (field === 'password')
      joined.set(
        field,
        (held as string[]).filter((form) => value.includes(form)),
      );
    else if (!['kind', 'id', 'location'].includes(field) && !same(held, value)) return undefined;
  }
  return Object.fromEntries(joined);
}

function combine(terms: readonly Term<Claim>[]): Map<string, unknown> | X.Unsupported {
  let fields: Record<string, unknown> = {};
  for (const term of terms) {
    const { value: claim, rejected } = term;
    if (claim.is === 'unsupported') return claim;
    if (rejected && claim.field !== 'password') {
      return X.unsupported(
        term,
        'of the claims only UsePassword can be Rejected; reject a SecurityToken with this claim',
      );
    }
    const value = rejected ? PASSWORD_FORMS.filter((form) => !(claim.value as string[]).includes(form)) : claim.value;
    const joined = joinClaims(fields, { [claim.field]: value });
    if (!joined)
      return X.unsupported(term, `one token has two claims about its ${claim.field}; put them in a OneOrMore`);
    fields = joined;
  }
  return new Map(Object.entries(fields));
}
