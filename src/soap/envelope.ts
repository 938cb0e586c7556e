import { ParserError, quote } from '../errors.js';
import { limitExceeded } from '../limits.js';
import { insert, parseOwnXml, parseXml, tag, type Element, type ParseOptions, type XmlDocument } from '../xml/index.js';
import { Ids } from './ids.js';
import { SOAP11, SOAP12, WSSE } from './namespaces.js';

export type SoapVersion = '1.1' | '1.2';

export const SOAP_NAMESPACES: Readonly<Record<SoapVersion, string>> = { '1.1': SOAP11, '1.2': SOAP12 };

const ULTIMATE_RECEIVER = `${SOAP12}/role/ultimateReceiver`;
const NEXT = ['http://schemas.xmlsoap.org/soap/actor/next', `${SOAP12}/role/next`];

export function parseEnvelope(input: string | Uint8Array, options?: ParseOptions): Envelope {
  return new Envelope(parseXml(input, options));
}

/** For an envelope that is about to be sent. */
export function parseOwnEnvelope(input: string | Uint8Array, options?: ParseOptions): Envelope {
  return new Envelope(parseOwnXml(input, options));
}

/** A SOAP message whose structure is unambiguous. A role of `undefined` is the ultimate receiver. */
export class Envelope {
  readonly document: XmlDocument;
  readonly version: SoapVersion;
  readonly namespace: string;
  readonly body: Element;
  readonly ids: Ids;
  #header?: Element;

  constructor(document: XmlDocument) {
    const { root } = document;
    if (root.name !== 'Envelope') throw invalid(root, `expected a SOAP Envelope, found ${quote(root.qualifiedName)}`);
    if (root.namespace !== SOAP11 && root.namespace !== SOAP12) {
      const message = `the Envelope is in the namespace ${quote(root.namespace)}; expected ${SOAP11} or ${SOAP12}`;
      throw new ParserError('soap-version', message, { location: root.location });
    }
    this.document = document;
    this.namespace = root.namespace;
    this.version = root.namespace === SOAP11 ? '1.1' : '1.2';
    this.#header = root.firstChild?.is(this.namespace, 'Header') ? root.firstChild : undefined;
    const [body, extra] = root.children.slice(this.#header ? 1 : 0, 3);
    if (!body?.is(this.namespace, 'Body')) {
      throw invalid(body ?? root, `expected the SOAP Body, found ${body ? quote(body.qualifiedName) : 'nothing'}`);
    }
    if (extra) throw invalid(extra, `nothing may follow the SOAP Body, found ${quote(extra.qualifiedName)}`);
    if (root.text.trim() !== '') throw invalid(root, 'the Envelope holds text');
    if (this.#header?.hasMoreChildrenThan(document.limits.headers)) throw limitExceeded(document.limits, 'headers');
    if (this.#header?.text.trim()) throw invalid(this.#header, 'the Header holds text');
    this.body = body;
    this.ids = new Ids(document, body);
    this.check();
  }

  /** Checks what an edit, such as a decryption, could have made ambiguous. */
  check(): void {
    const roles = new Set<string | undefined>();
    for (const block of this.headers) {
      if (block.namespace === this.namespace && ['Envelope', 'Header', 'Body'].includes(block.name)) {
        throw invalid(block, `the Header holds a second ${block.name}`);
      }
      if (block.is(WSSE, 'Security') && roles.size === roles.add(this.roleOf(block)).size) {
        throw new ParserError('security-invalid', 'there are two Security headers for one role', {
          location: block.location,
        });
      }
    }
    this.ids.check();
  }

  get header(): Element | undefined {
    return this.#header;
  }

  get headers(): readonly Element[] {
    return this.#header?.children ?? [];
  }

  /** The Fault, if the Body holds one and nothing else. */
  get fault(): Element | undefined {
    const first = this.body.firstChild;
    return first?.is(this.namespace, 'Fault') && !this.body.hasMoreChildrenThan(1) ? first : undefined;
  }

  /** The name of the attribute that targets a header block. */
  get roleAttribute(): string {
    return this.version === '1.1' ? 'actor' : 'role';
  }

  ensureHeader(): Element {
    const { root } = this.document;
    return (this.#header ??= insert(root, tag(root.prefix === '' ? 'Header' : `${root.prefix}:Header`), this.body));
  }

  roleOf(block: Element): string | undefined {
    const role = block.attribute(this.roleAttribute, this.namespace)?.trim();
    return role === '' || role === ULTIMATE_RECEIVER ? undefined : role;
  }

  /** Whether a node in this role has to process the block. */
  targets(block: Element, role: string | undefined): boolean {
    const target = this.roleOf(block);
    return target === role || NEXT.includes(target ?? '');
  }

  mustUnderstand(block: Element): boolean {
    const value = block.attribute('mustUnderstand', this.namespace)?.trim();
    return value === '1' || value === 'true';
  }

  /** The Security header for the role, or else the one for whichever node comes next. */
  security(role: string | undefined): Element | undefined {
    return (
      this.ownSecurity(role) ?? this.headers.find((block) => block.is(WSSE, 'Security') && this.targets(block, role))
    );
  }

  ownSecurity(role: string | undefined): Element | undefined {
    return this.headers.find((block) => block.is(WSSE, 'Security') && this.roleOf(block) === role);
  }
}

function invalid(element: Element, message: string): ParserError {
  return new ParserError('soap-invalid', message, { location: element.location });
}
