import { quote, VerificationError } from '../errors.js';
import type { TokenRequirement } from '../requirements/index.js';
import { atMostOne, leafText, refuse, TRUST_VERSIONS, trustVersionOf, WSU, type TrustVersion } from '../soap/index.js';
import { selfContained, tag, type Element, type Markup } from '../xml/index.js';
import { unmetName } from './claims.js';
import type { KeyReference } from './reference.js';
import {
  Credential,
  type Offers,
  type Principal,
  type ReceiveContext,
  type SendContext,
  type Token,
  type TokenKind,
} from './token.js';
import { unmetCertificateClaims } from './x509-claims.js';

const MAX_NAME_LENGTH = 1024;

/** A context, and which of its keys. Renewal keeps the identifier and gives a new instance. */
export interface ContextName {
  readonly identifier: string;
  readonly instance?: string;
  /** Absent for a reference that does not say. */
  readonly version?: TrustVersion;
}

interface ContextFields extends ContextName {
  readonly version: TrustVersion;
  readonly secret: Buffer;
  readonly principal?: Principal;
  readonly responder?: Principal;
  /** The token as its issuer wrote it. A stateless issuer keeps its state there, so all of it goes back. */
  readonly issued?: Element;
  /** Why the context may not serve for a requirement. */
  readonly unfit?: (requirement: TokenRequirement) => string | undefined;
}

export function contextTokenType(version: TrustVersion): string {
  return `${TRUST_VERSIONS[version].conversationUris}/sct`;
}

export class SecurityContextToken implements Token {
  readonly kind = 'securityContext';
  readonly inclusion = 'default';
  readonly version: TrustVersion;
  readonly identifier: string;
  readonly instance?: string;
  readonly principal?: Principal;
  readonly responder?: Principal;
  readonly secret: () => Buffer;
  readonly #content?: readonly Markup[];
  readonly #unfit: ContextFields['unfit'];

  constructor({ version, identifier, instance, principal, responder, secret, issued, unfit }: ContextFields) {
    this.version = version;
    this.identifier = identifier;
    this.instance = instance;
    this.principal = principal;
    this.responder = responder;
    this.secret = () => secret;
    this.#content = issued?.children.map(selfContained);
    this.#unfit = unfit;
  }

  unmet(requirement: TokenRequirement): string | undefined {
    const unfit = this.#unfit?.(requirement);
    if (unfit || requirement.kind !== 'securityContext') return unfit;
    if (requirement.version !== this.version) return `it is of WS-SecureConversation ${this.version}`;
    const { subject } = requirement;
    if (!this.principal) return subject && 'it was opened anonymously';
    const { certificate, name, kind } = this.principal;
    return kind === 'x509'
      ? unmetCertificateClaims(certificate!, { subject })
      : unmetName(subject, name, kind === 'kerberos');
  }

  isNamed({ identifier, instance = this.instance }: ContextName): boolean {
    return identifier === this.identifier && instance === this.instance;
  }

  matches(reference: KeyReference): boolean {
    const name = referencedContext(reference);
    return name !== undefined && this.isNamed(name);
  }

  write(id: string): Markup {
    const { identifier, instance, version } = this;
    return tag(
      'wsc:SecurityContextToken',
      { 'xmlns:wsc': TRUST_VERSIONS[version].wsc, 'xmlns:wsu': WSU, 'wsu:Id': id },
      this.#content ?? [
        tag('wsc:Identifier', {}, identifier),
        instance !== undefined && tag('wsc:Instance', {}, instance),
      ],
    );
  }

  reference(id: string | undefined): KeyReference {
    const { identifier, instance, version } = this;
    const valueType = contextTokenType(version);
    if (id !== undefined) return { form: 'uri', uri: `#${id}`, valueType };
    const attributes = { 'xmlns:wsc': instance && TRUST_VERSIONS[version].wsc, 'wsc:Instance': instance };
    return { form: 'uri', uri: identifier, valueType, attributes };
  }
}

export function isContextToken({ name, namespace }: Element): boolean {
  return name === 'SecurityContextToken' && trustVersionOf(namespace, 'wsc') !== undefined;
}

export function readContextName(element: Element): Required<Pick<ContextName, 'version'>> & ContextName {
  const [identifier, instance] = ['Identifier', 'Instance']
    .map((name) => atMostOne(element, element.namespace, name))
    .map((child) => child && leafText(child).trim());
  if (!identifier || Math.max(identifier.length, instance?.length ?? 0) > MAX_NAME_LENGTH) {
    throw refuse(element, `needs an Identifier of 1 to ${MAX_NAME_LENGTH} characters`, 'token-invalid');
  }
  return { identifier, instance, version: trustVersionOf(element.namespace, 'wsc')! };
}

/** The context that a reference names by its identifier. */
export function referencedContext(reference: KeyReference): ContextName | undefined {
  if (reference.form !== 'uri' || reference.uri.startsWith('#') || reference.uri.length > MAX_NAME_LENGTH)
    return undefined;
  const { uri, valueType, attributes } = reference;
  const version = (Object.keys(TRUST_VERSIONS) as TrustVersion[]).find((each) => contextTokenType(each) === valueType);
  if (valueType !== undefined && !version) return undefined;
  return { identifier: uri, instance: attributes?.Instance?.trim(), version };
}

export function unknownContext({ identifier }: ContextName, reason = 'is not known here'): VerificationError {
  return new VerificationError('context-unknown', `the security context ${quote(identifier)} ${reason}`);
}

async function findContext(name: ContextName, context: ReceiveContext): Promise<SecurityContextToken> {
  const ofRequest = [...(context.request?.byId.values() ?? [])].filter((each) => each instanceof SecurityContextToken);
  let found = ofRequest.find((token) => token.isNamed(name));
  for (const source of context.settings.credentials) {
    if (source instanceof ContextSource) found ??= await source.find?.(name, context);
  }
  if (found) return found;
  throw unknownContext(name);
}

/** One kind serves every source, so that a context is unknown only when none of them has it. */
const securityContextKind: TokenKind = {
  offer(requirement, _, context) {
    const answers = context.settings.credentials.flatMap((source) =>
      source instanceof ContextSource ? [source.offer?.(requirement, context) ?? []] : [],
    );
    const offers = answers.flatMap((answer) => (typeof answer === 'string' ? [] : answer));
    return offers.length > 0 ? offers : answers.find((answer) => typeof answer === 'string');
  },
  recognizes: isContextToken,
  read: (element, context) => findContext(readContextName(element), context),
  resolve(reference, context) {
    const name = referencedContext(reference);
    return name && findContext(name, context);
  },
};

/** Where contexts come from: the user, a client's handshakes or a server's store. */
export class ContextSource extends Credential {
  readonly kind = 'securityContext';
  override readonly tokenKind = securityContextKind;
  readonly offer?: (requirement: TokenRequirement, context: SendContext) => Offers | undefined;
  readonly find?: (
    name: ContextName,
    context: ReceiveContext,
  ) => SecurityContextToken | undefined | Promise<SecurityContextToken | undefined>;

  constructor({ offer, find }: Pick<ContextSource, 'offer' | 'find'>) {
    super();
    this.offer = offer;
    this.find = find;
  }
}
