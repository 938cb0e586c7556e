import { quote } from '../../errors.js';
import { DistinguishedName } from '../../pki/index.js';
import type {
  DerivedKeys,
  IssuedRequirement,
  KerberosRequirement,
  NameClaim,
  ReferenceStyle,
  SecurityContextRequirement,
  UsernameRequirement,
  X509Requirement,
} from '../../requirements/index.js';
import { trustVersionOf, type TrustVersion } from '../../soap/index.js';
import { descendantsAndSelf, type Element } from '../../xml/index.js';
import { templateDemands } from '../template.js';
import type { Assertion } from './algebra.js';
import { expectOnly, Refusal, type Assertions } from './assertions.js';
import { SECURITY_NAMESPACES, SP11, WCF_SECURITY } from './namespaces.js';
import { attributeOf, parametersOf } from './normalize.js';
import type { Properties } from './properties.js';
import { ASYMMETRIC_KEY_BITS, type Suite } from './suites.js';
import { PolicyWriter } from './write.js';

type Unplaced<T> = T extends unknown ? Omit<T, 'id' | 'owner'> : never;
type Claims = Unplaced<
  X509Requirement | UsernameRequirement | KerberosRequirement | SecurityContextRequirement | IssuedRequirement
>;

/** A token assertion, before a binding says whose token it is. */
export interface TokenAssertion {
  readonly element: Element;
  readonly claims: Claims;
  /** Whether this message carries the token. Absent if it may or may not. */
  readonly include?: boolean;
}

export interface TokenContext extends Properties {
  readonly suite?: Suite;
  /** One of the forms of reference that a token lists. */
  readonly chooseReference: (listed: readonly ReferenceStyle[]) => ReferenceStyle | undefined;
  readonly compileBootstrap: (policy: Assertion) => SecurityContextRequirement['bootstrap'];
}

interface TokenReader {
  readonly parameters: readonly string[];
  readonly read: (element: Element, nested: Assertions, context: TokenContext) => Claims;
}

const FROM_ISSUER = ['Issuer', 'IssuerName', 'Claims'];

/** In the order that supporting tokens are listed, and so considered for the message's identity. */
const READERS: Readonly<Record<string, TokenReader>> = {
  UsernameToken: { parameters: [], read: usernameToken },
  IssuedToken: { parameters: [...FROM_ISSUER, 'RequestSecurityTokenTemplate'], read: issuedToken },
  SamlToken: { parameters: FROM_ISSUER, read: issuedToken },
  KerberosToken: { parameters: [], read: kerberosToken },
  SecureConversationToken: { parameters: ['Issuer'], read: contextToken },
  SecurityContextToken: { parameters: ['Issuer'], read: contextToken },
  X509Token: { parameters: ['IssuerName'], read: x509Token },
};

export const TOKEN_NAMES = Object.keys(READERS);

/** Whether a request, and a reply, carries the token. */
const INCLUSIONS = new Map([
  ['Never', [false, false]],
  ['Once', [true, false]],
  ['AlwaysToRecipient', [true, false]],
  ['AlwaysToInitiator', [false, true]],
  ['Always', [true, true]],
]);

export function readToken(assertion: Assertion, parent: Assertions, context: TokenContext): TokenAssertion {
  const { element } = assertion;
  const { parameters, read } = READERS[element.name]!;
  const claims = parent.within(
    assertion,
    (nested): Claims => {
      const own = read(element, nested, context);
      const unapplied = context.trust?.unapplied;
      if (unapplied && (own.kind === 'securityContext' || element.name === 'IssuedToken')) {
        throw Refusal.of(element, `cannot be requested as ${unapplied} demands`);
      }
      const version = own.kind === 'securityContext' ? own.version : versionOf(element);
      return { ...own, location: element.location, derivedKeys: derivedKeys(nested, version, context) };
    },
    [...parameters, '@IncludeToken'],
  );
  const uri = attributeOf(element, 'IncludeToken');
  const mode = uri === undefined ? 'Always' : /\/IncludeToken\/(\w+)$/.exec(uri)?.[1];
  const inclusion = INCLUSIONS.get(mode ?? '');
  if (!inclusion) throw Refusal.of(element, `has the unknown IncludeToken ${quote(uri!)}`);
  const isRequest = parent.reading.direction === 'request';
  // WCF sends a ticket once and cites its hash afterwards.
  if (isRequest && mode === 'Once' && claims.kind === 'kerberos') return { element, claims };
  return { element, claims, include: inclusion[isRequest ? 0 : 1] };
}

function versionOf({ namespace }: Element): TrustVersion {
  return namespace === SP11 ? '2005/02' : '200512';
}

function derivedKeys(nested: Assertions, version: TrustVersion, { suite }: TokenContext): DerivedKeys | undefined {
  const implied = nested.pick({ RequireImpliedDerivedKeys: true, RequireExplicitDerivedKeys: false });
  const required = nested.has('RequireDerivedKeys') || implied !== undefined;
  return required ? { version, implied, signatureBytes: suite?.signatureBytes } : undefined;
}

function parameter(element: Element, name: string): Element | undefined {
  const [first, second] = parametersOf(element).filter((child) => child.name === name);
  if (second) throw Refusal.of(second, `occurs twice in ${element.name}`);
  return first;
}

function issuerNameOf(token: Element): Element | undefined {
  const name = parameter(token, 'IssuerName');
  if (name) expectOnly(name, ['text()']);
  return name;
}

const X509_REFERENCES = {
  RequireThumbprintReference: 'thumbprint',
  RequireIssuerSerialReference: 'issuer-serial',
  RequireKeyIdentifierReference: 'ski',
  RequireEmbeddedTokenReference: 'embedded',
} as const;

function x509Token(element: Element, nested: Assertions, context: TokenContext): Claims {
  const names = Object.keys(X509_REFERENCES) as (keyof typeof X509_REFERENCES)[];
  const reference = context.chooseReference(nested.flags(names).map((name) => X509_REFERENCES[name]));
  // The lower-case spelling is that of the specification's own examples.
  nested.flags(['WssX509V3Token10', 'WssX509v3Token10', 'WssX509V3Token11', 'WssX509V1Token10', 'WssX509V1Token11']);
  const issuer = issuerNameOf(element);
  return {
    kind: 'x509',
    reference,
    preferredReference: reference ?? context.preferredReference ?? 'issuer-serial',
    pkiPath: nested.flags(['WssX509PkiPathV1Token10', 'WssX509PkiPathV1Token11']).length > 0 || undefined,
    issuer: issuer && issuerClaim(issuer),
    keyBits: context.suite && ASYMMETRIC_KEY_BITS,
  };
}

/** The policy has the name as RFC 4514 writes it, and a claim has it in certificate order. */
function issuerClaim(issuerName: Element): NameClaim {
  const name = DistinguishedName.tryParse(issuerName.text.trim());
  if (!name) throw Refusal.of(issuerName, `must be a distinguished name, not ${quote(issuerName.text.trim())}`);
  return { match: 'exact', value: name.reversed().toPolicyString() };
}

function usernameToken(element: Element, nested: Assertions): Claims {
  nested.flags(['WssUsernameToken10', 'WssUsernameToken11']);
  const form = nested.pick({ NoPassword: 'none', HashPassword: 'digest' } as const);
  // Version 1.1 has no way to ask for a digest, so services that use it take either form.
  const unstated = element.namespace === SP11 ? (['text', 'digest'] as const) : (['text'] as const);
  return {
    kind: 'username',
    password: form ? [form] : unstated,
    nonce: nested.has('Nonce') || undefined,
    created: nested.has('Created') || undefined,
  };
}

function kerberosToken(_: Element, nested: Assertions): Claims {
  nested.has('RequireKeyIdentifierReference');
  const form = nested.pick({ WssKerberosV5ApReqToken11: 'raw', WssGssKerberosV5ApReqToken11: 'gss' } as const);
  return { kind: 'kerberos', form };
}

function contextToken(element: Element, nested: Assertions, context: TokenContext): Claims {
  nested.flags(['RequireExternalUriReference', 'MustNotSendAmend']);
  const stated = nested.pick({
    SC10SecurityContextToken: '2005/02',
    SC200502SecurityContextToken: '2005/02',
    SC13SecurityContextToken: '200512',
  } as const);
  const forbidden = nested.flags(['MustNotSendCancel', 'MustNotSendRenew'], [...SECURITY_NAMESPACES, WCF_SECURITY]);
  const bootstrap = nested.one(['BootstrapPolicy']);
  if (bootstrap) nested.within({ ...bootstrap, nested: [] }, () => undefined);
  return {
    kind: 'securityContext',
    version: stated ?? context.trust?.version ?? versionOf(element),
    bootstrap: bootstrap && context.compileBootstrap(bootstrap),
    issuer: addressesOf(element).issuer,
    entropy: context.trust?.entropy,
    keyBytes: context.suite?.keyBytes,
    cancel: forbidden.includes('MustNotSendCancel') ? false : undefined,
    renew: forbidden.includes('MustNotSendRenew') ? false : undefined,
  };
}

function issuedToken(element: Element, nested: Assertions, context: TokenContext): Claims {
  nested.flags(['RequireInternalReference', 'RequireExternalReference', 'RequireKeyIdentifierReference']);
  const stated = nested.pick({ WssSamlV11Token10: '1.1', WssSamlV11Token11: '1.1', WssSamlV20Token11: '2.0' } as const);
  const holder = parameter(element, 'RequestSecurityTokenTemplate');
  if (holder) expectOnly(holder, ['@TrustVersion'], []);
  const template = [...(holder?.children ?? []), parameter(element, 'Claims')].filter((item) => item !== undefined);
  const writer = new PolicyWriter(nested.reading.budget);
  return {
    kind: 'issued',
    version: context.trust?.version ?? trustVersionOf(template[0]?.namespace ?? '', 'wst') ?? versionOf(element),
    ...addressesOf(element),
    issuerName: issuerNameOf(element)?.text.trim(),
    template: template.map((item) => writer.assertion({ element: item, ignorable: false, weight: 1 })),
    ...templateDemands(template, { saml: stated }),
    keyBytes: context.suite?.keyBytes,
    entropy: context.trust?.entropy,
  };
}

/** The addresses in the endpoint reference of a token service. Some authors write the address alone. */
function addressesOf(token: Element): { issuer?: string; issuerMetadata?: string } {
  const address = (reference: Element | undefined): string | undefined =>
    reference?.children.find(({ name }) => name === 'Address')?.text.trim();
  const issuer = parameter(token, 'Issuer');
  const metadata = issuer && descendantsAndSelf(issuer).find(({ name }) => name === 'MetadataReference');
  return {
    issuer: address(issuer) ?? (/\w/.test(issuer?.text ?? '') ? issuer!.text.trim() : undefined),
    issuerMetadata: address(metadata),
  };
}
