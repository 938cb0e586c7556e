import { Allowance } from '../allowance.js';
import { formatLocation, ParserError, quote, SoapSealError } from '../errors.js';
import { Budget, limitExceeded, type Limits } from '../limits.js';
import { SOAP_NAMESPACES, WSSE, type SoapVersion } from '../soap/index.js';
import { descendantsAndSelf, parseXml, type Element, type XmlDocument } from '../xml/index.js';
import { maskedComplaint } from './markup.js';
import type { Finding, InspectedPart } from './report.js';

/** The drafts that WSE 1.0 and its contemporaries spoke. */
const DRAFT_WSSE = /^http:\/\/schemas\.xmlsoap\.org\/ws\/200[23]\/\d\d\/secext$/;
const MOST_OF_ONE_CODE = 20;
/** What a byte of the message may become, once it is text and is split into pieces. */
export const EXPANSION = 16;

/** A message under examination. Unlike an `Envelope` it may be ambiguous, and it gathers what is wrong with it. */
export class Specimen {
  readonly document: XmlDocument;
  readonly root: Element;
  readonly budget: Budget;
  /** For testing causes, so that running out there leaves the rest of the report whole. */
  readonly trialBudget: Budget;
  readonly allowance: Allowance;
  readonly trialAllowance: Allowance;
  readonly soapVersion?: SoapVersion;
  readonly bodies: readonly Element[];
  readonly findings: Finding[] = [];
  /** Values against which a password could be guessed. */
  readonly sensitive = new Set<Element>();
  readonly #parts = new Map<Element, InspectedPart>();
  readonly #elements = new Map<InspectedPart, Element>();
  readonly #byId = new Map<string, Set<Element>>();
  #indexed = 0;

  constructor(input: string | Uint8Array, limits: Limits, file?: string) {
    this.allowance = new Allowance(limits);
    this.allowance.keep(Math.min(input.length, limits.messageBytes) * EXPANSION);
    this.document = this.#parse(input, limits, file);
    const { root } = this.document;
    if (root.name !== 'Envelope') {
      const problem = `expected a SOAP Envelope, found ${quote(root.qualifiedName)}`;
      throw new ParserError('soap-invalid', problem, { location: root.location });
    }
    this.allowance.keepAll(root);
    this.trialAllowance = this.allowance.fork();
    this.root = root;
    this.budget = new Budget(limits);
    this.trialBudget = new Budget(limits);
    this.soapVersion = (['1.1', '1.2'] as const).find((version) => SOAP_NAMESPACES[version] === root.namespace);
    this.bodies = root.childrenNamed(root.namespace, 'Body');
    if (this.headers.length + this.bodies.length > limits.headers + 1) throw limitExceeded(limits, 'headers');
  }

  #parse(input: string | Uint8Array, limits: Limits, file?: string): XmlDocument {
    try {
      return parseXml(input, { limits, file });
    } catch (error) {
      if (!(error instanceof ParserError)) throw error;
      if (error.code !== 'xml-encoding') {
        const xml = error.code === 'xml-malformed' ? Buffer.from(input).toString('latin1').replaceAll('\0', '') : '';
        throw new ParserError(error.code, maskedComplaint(withoutLocation(error), xml), { location: error.location });
      }
      const document = attempt(() => parseXml(input, { limits, file, charset: 'windows-1252' }));
      if (!document) throw error;
      const text = `${withoutLocation(error)}; it is read here as windows-1252`;
      this.findings.push({ severity: 'error', code: error.code, text, line: error.location?.line });
      return document;
    }
  }

  /** The blocks of every Header. */
  get headers(): Element[] {
    return this.root.childrenNamed(this.root.namespace, 'Header').flatMap(({ children }) => children);
  }

  get securityHeaders(): Element[] {
    return this.headers.filter((block) => this.isSecurity(block));
  }

  isSecurity(element: Element | undefined): boolean {
    if (element?.name !== 'Security' || !this.#isHeader(element.parent)) return false;
    return element.namespace === WSSE || DRAFT_WSSE.test(element.namespace);
  }

  #isHeader(element: Element | undefined): boolean {
    return element?.parent === this.root && element.is(this.root.namespace, 'Header');
  }

  all(namespace: string, name: string): Element[] {
    return descendantsAndSelf(this.root).filter((element) => element.is(namespace, name));
  }

  /** Every element that has this Id now. */
  withId(id: string): Element[] {
    const { ids } = this.document;
    for (; this.#indexed < ids.length; this.#indexed++) {
      const { value, nodes, row } = ids[this.#indexed]!;
      this.#byId.set(value, (this.#byId.get(value) ?? new Set<Element>()).add(nodes.at(row)));
    }
    const found: Element[] = [];
    for (const element of this.#byId.get(id) ?? []) {
      if (!element.lineage.some(({ removed }) => removed) && found.push(element) === MOST_OF_ONE_CODE) break;
    }
    return found;
  }

  /** There is one for each element, so `===` compares them. */
  part(element: Element): InspectedPart {
    let part = this.#parts.get(element);
    if (part) return part;
    const { namespace, name, parent } = element;
    const steps = element.lineage.slice(0, -1).map((each) => clip(each.name, 80));
    let position: InspectedPart['position'] = 'nested';
    if (element === this.bodies[0]) position = 'body';
    else if (this.#isHeader(parent)) position = 'header';
    else if (this.isSecurity(parent)) position = 'security';
    const path = steps.reverse().join('/') || 'Envelope';
    part = { path, namespace: clip(namespace), name: clip(name), position, line: this.#lineOf(element) };
    this.#parts.set(element, part);
    this.#elements.set(part, element);
    return part;
  }

  elementOf(part: InspectedPart): Element {
    return this.#elements.get(part)!;
  }

  #lineOf(element: Element | undefined): number | undefined {
    return element?.nodes.source === this.document.source ? element.location.line : undefined;
  }

  report(severity: Finding['severity'], code: string, text: string, at?: Element): void {
    this.#add({ severity, code, text, line: this.#lineOf(at) });
  }

  #add(finding: Finding): void {
    const alike = this.findings.filter(({ code }) => code === finding.code);
    if (alike.length < MOST_OF_ONE_CODE && !alike.some(({ text }) => text === finding.text))
      this.findings.push(finding);
  }

  /** Runs one of the verifier's own readers, and turns its refusal into a finding. */
  strictly<T>(read: () => T, at?: Element): T | undefined {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof SoapSealError) || error.code === 'limit-exceeded') throw error;
      const line = at && this.#lineOf(at) === undefined ? undefined : (error.location?.line ?? this.#lineOf(at));
      this.#add({ severity: 'error', code: error.code, text: withoutLocation(error), line });
      return undefined;
    }
  }
}

function withoutLocation({ message, location }: SoapSealError): string {
  return location ? message.slice(formatLocation(location).length + 2) : message;
}

/** Gives undefined where one of our readers refuses. */
export function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof SoapSealError) return undefined;
    throw error;
  }
}

export function clip(text: string, limit = 1000): string {
  return text.length > limit ? `${text.slice(0, limit).toWellFormed()}…` : text;
}

/** The first child with this local name, whatever its namespace. */
export function named(parent: Element | undefined, name: string): Element | undefined {
  return parent?.children.find((child) => child.name === name);
}

export function textOf(element: Element | undefined): string | undefined {
  return element && clip(element.text.trim());
}

export function attributeOf(element: Element | undefined, name: string): string | undefined {
  const value = element?.attributes.find((attribute) => attribute.name === name)?.value;
  return value && clip(value.trim());
}
