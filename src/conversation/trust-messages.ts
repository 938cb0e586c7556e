import { quote, VerificationError } from '../errors.js';
import type { VerifiedMessage } from '../evidence/index.js';
import {
  ADDRESSING_NAMESPACES,
  atMostOne,
  dateContent,
  leafText,
  onlyChild,
  refuse,
  TRUST_VERSIONS,
  WSU,
  type AddressingVersion,
  type TrustVersion,
} from '../soap/index.js';
import type { Lifetime, Settings } from '../tokens/index.js';
import { tag, type Attributes, type Content, type Element, type Markup } from '../xml/index.js';

/** The namespace of our one addition to the protocol; see withdrawal.ts. */
export const EXTENSION = 'urn:soapseal:conversation:1';

export type Step = 'Issue' | 'Renew' | 'Cancel' | 'Withdraw';

/** The addressing that each generation's own stack speaks. */
export const USUAL_ADDRESSING: Readonly<Record<TrustVersion, AddressingVersion>> = {
  '2004/04': '2004/03',
  '2005/02': '2004/08',
  '200512': '2005/08',
};

export const KEY_BYTES = { min: 16, max: 64 } as const;

export function trustUri(version: TrustVersion, name: string): string {
  return `${TRUST_VERSIONS[version].trustUris}/${name}`;
}

export function contextAction(version: TrustVersion, step: Step, message: 'RST' | 'RSTR' = 'RST'): string {
  if (step === 'Withdraw') return `${EXTENSION}:${message === 'RST' ? 'Withdraw' : 'WithdrawResponse'}`;
  return trustUri(version, step === 'Issue' ? `${message}/SCT` : `${message}/SCT/${step}`);
}

export function uniqueUri({ random }: Settings): string {
  const hex = random(16).toString('hex');
  return `urn:uuid:${hex.replace(/^(.{8})(.{4}).(.{3}).(.{3})/, '$1-$2-4$3-8$4-')}`;
}

/** The content uses the prefix `wst`. `context` comes back in the response. */
export function writeRequest(version: TrustVersion, step: Step, context: string, parts: RequestParts): Markup {
  return tag(
    'wst:RequestSecurityToken',
    { 'xmlns:wst': TRUST_VERSIONS[version].wst, Context: context },
    parts.tokenType !== undefined && tag('wst:TokenType', {}, parts.tokenType),
    tag('wst:RequestType', {}, trustUri(version, step)),
    parts.content,
  );
}

export interface RequestParts {
  readonly tokenType?: string;
  readonly content: Content;
}

export function writeAppliesTo(version: TrustVersion, address: string): Markup {
  const isWse2 = version === '2004/04';
  const namespaces = {
    'xmlns:wsp': `http://schemas.xmlsoap.org/ws/${isWse2 ? '2002/12' : '2004/09'}/policy`,
    'xmlns:wsa': ADDRESSING_NAMESPACES[isWse2 ? '2004/03' : '2005/08'],
  };
  return tag('wsp:AppliesTo', namespaces, tag('wsa:EndpointReference', {}, tag('wsa:Address', {}, address)));
}

export function writeLifetime(created: Date, expires: Date): Markup {
  const times = [tag('wsu:Created', {}, created.toISOString()), tag('wsu:Expires', {}, expires.toISOString())];
  return tag('wst:Lifetime', { 'xmlns:wsu': WSU }, times);
}

/** A RequestSecurityToken or its response, in a message that has met its policy. */
export class TrustMessage {
  readonly message: VerifiedMessage;
  readonly element: Element;
  readonly version: TrustVersion;

  private constructor(message: VerifiedMessage, element: Element, version: TrustVersion, name: string) {
    this.message = message;
    this.element = element;
    this.version = version;
    const { wst } = TRUST_VERSIONS[version];
    if (!element.is(wst, name)) throw invalidTrust(element, `stands where a ${name} of ${wst} is expected`);
  }

  static request(message: VerifiedMessage, version: TrustVersion, step: Step): TrustMessage {
    const request = new TrustMessage(message, authenticBody(message), version, 'RequestSecurityToken');
    const type = request.text('RequestType') ?? '';
    if (type === trustUri(version, step)) return request;
    throw invalidTrust(request.element, `has the RequestType ${quote(type)}, but its action is that of ${step}`);
  }

  static response(message: VerifiedMessage, version: TrustVersion, context: string): TrustMessage {
    const content = authenticBody(message);
    const isCollection = content.is(TRUST_VERSIONS[version].wst, 'RequestSecurityTokenResponseCollection');
    const element = (isCollection && content.firstChild) || content;
    // Not every issuer echoes it.
    if ((element.attribute('Context') ?? context) !== context) {
      throw new VerificationError('reply-mismatch', 'the response has the Context of another token request');
    }
    return new TrustMessage(message, element, version, 'RequestSecurityTokenResponse');
  }

  child(name: string): Element | undefined {
    return atMostOne(this.element, this.element.namespace, name);
  }

  /** The one element inside a child. */
  held(name: string): Element | undefined {
    const holder = this.child(name);
    return holder && onlyChild(holder);
  }

  need(name: string): Element {
    const held = this.held(name);
    if (held) return held;
    throw invalidTrust(this.element, `has no ${name}`);
  }

  text(name: string): string | undefined {
    const child = this.child(name);
    return child && leafText(child).trim();
  }

  /** The KeySize in bytes. */
  keyBytes(least: number = KEY_BYTES.min): number | undefined {
    const bits = this.text('KeySize');
    if (bits === undefined) return undefined;
    const bytes = Number(bits) / 8;
    if (Number.isInteger(bytes) && bytes >= least && bytes <= KEY_BYTES.max) return bytes;
    throw invalidTrust(this.element, `has the KeySize ${quote(bits)}, not ${least * 8} to ${KEY_BYTES.max * 8} bits`);
  }

  lifetime(): Lifetime {
    // The second spelling is WSE 2's.
    const lifetime = this.child('Lifetime') ?? this.child('LifeTime');
    const [created, expires] = ['Created', 'Expires']
      .map((name) => lifetime?.child(WSU, name))
      .map((time) => time && dateContent(time));
    return { created, expires };
  }

  /** The Body that answers this request. In WS-Trust 1.3, WCF reads only a collection, even after a Cancel. */
  writeResponse(content: Content, attributes: Attributes = {}): Markup {
    const namespace = { 'xmlns:wst': this.element.namespace };
    const all = { ...namespace, Context: this.element.attribute('Context'), ...attributes };
    const response = tag('wst:RequestSecurityTokenResponse', all, content);
    return this.version === '200512'
      ? tag('wst:RequestSecurityTokenResponseCollection', namespace, response)
      : response;
  }
}

export function invalidTrust(element: Element, problem: string): VerificationError {
  return refuse(element, problem, 'trust-request-invalid');
}

/** Whoever could change the Body could put in entropy or a key of their own, whatever the policy lets pass. */
export function authenticBody(message: VerifiedMessage): Element {
  const { envelope, bodySigned, exchange } = message;
  if (bodySigned || exchange.transport?.tls) return onlyChild(envelope.body);
  throw invalidTrust(envelope.body, 'of a WS-Trust message must be signed or travel under TLS');
}
