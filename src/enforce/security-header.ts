import { WSSE, type Envelope } from '../soap/index.js';
import { insert, prefixFor, tag, type Element, type Markup } from '../xml/index.js';

/**
 * The places in a Security header, in order. A receiver works from the top, so whatever was done last stands first, and
 * everything is declared before its use: the Strict layout.
 */
const SECTIONS = [
  'timestamp',
  'tokens',
  'encryptedAfterSigning',
  'encryptedTokens',
  'confirmations',
  'signatures',
  'encryptedBeforeSigning',
  'existing',
  'lastTimestamp',
] as const;

export type Section = (typeof SECTIONS)[number];

/** The Security header for one role. It is made when the first element is added, unless the message has it. */
export class SecurityHeader {
  readonly #envelope: Envelope;
  readonly #role?: string;
  readonly #mustUnderstand: boolean;
  readonly #sections = new Map<Element, Section>();

  constructor(envelope: Envelope, role: string | undefined, mustUnderstand: boolean) {
    this.#envelope = envelope;
    this.#role = role;
    this.#mustUnderstand = mustUnderstand;
  }

  get element(): Element | undefined {
    return this.#envelope.ownSecurity(this.#role);
  }

  /** The SOAP attributes that send a header block to this header's reader. */
  targeting(): Record<string, string | undefined> {
    const envelope = this.#envelope;
    if (!this.#mustUnderstand && this.#role === undefined) return {};
    const { prefix, declare } = prefixFor(envelope.ensureHeader(), envelope.namespace, 'soap');
    return {
      ...declare,
      [`${prefix}:${envelope.roleAttribute}`]: this.#role,
      [`${prefix}:mustUnderstand`]: this.#mustUnderstand ? '1' : undefined,
    };
  }

  add(section: Section, markup: Markup): Element {
    const security =
      this.element ??
      insert(this.#envelope.ensureHeader(), tag('wsse:Security', { 'xmlns:wsse': WSSE, ...this.targeting() }));
    const next = security.children.find((child) => SECTIONS.indexOf(this.sectionOf(child)) > SECTIONS.indexOf(section));
    const element = insert(security, markup, next);
    this.#sections.set(element, section);
    return element;
  }

  sectionOf(element: Element): Section {
    return this.#sections.get(element) ?? 'existing';
  }

  /** An element that stands in for another, or was there before, takes a place. */
  assign(element: Element, section: Section): void {
    this.#sections.set(element, section);
  }
}
