import { stat } from 'node:fs/promises';
import { isAbsolute } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { ELEMENT_BYTES, type Allowance } from '../../allowance.js';
import { messageOf, PolicyDocumentError, quote, SoapSealError } from '../../errors.js';
import { readUserFile } from '../../files.js';
import { parseUrl } from '../../foreign-text.js';
import type { Budget } from '../../limits.js';
import { WSU } from '../../soap/index.js';
import { payForDocument } from '../../wsdl/index.js';
import { descendantsAndSelf, parseXml, XML_NAMESPACE, type Element, type XmlDocument } from '../../xml/index.js';
import { sizeOf, stepsFor } from '../checks/work.js';
import { isPolicyElement } from './namespaces.js';
import type { PolicyResolver } from './types.js';

export interface Reference {
  readonly uri: string;
  /** The PolicyReference, or the element that has the PolicyURIs attribute. */
  readonly from: Element;
}

const uriListsOf = ({ attributes }: Element): Element['attributes'] =>
  attributes.filter(({ name }) => name === 'PolicyURIs');

/** The references that an element itself makes. */
export function referencesOf(from: Element): Reference[] {
  if (!isPolicyElement(from, 'PolicyReference')) {
    return uriListsOf(from)
      .flatMap(({ value }) => value.match(/\S+/g) ?? [])
      .map((uri) => ({ uri, from }));
  }
  const uri = from.attribute('URI')?.trim();
  if (uri) return [{ uri, from }];
  throw new PolicyDocumentError('policy-invalid', 'a PolicyReference needs a URI attribute', {
    location: from.location,
  });
}

/** Resolving and looking up a name costs about this many steps. */
const STEPS_PER_URL = 4;
/** Every second character of a list of URIs can become a reference. */
const BYTES_PER_LISTED_CHARACTER = ELEMENT_BYTES / 8;

/** The policies of a set of documents, by every name that a reference can use. */
export class PolicyLibrary {
  readonly #budget: Budget;
  readonly #allowance: Allowance;
  readonly #urls = new Map<XmlDocument, string>();
  readonly #policies = new Map<string, Set<Element>>();
  readonly #references: Reference[] = [];

  /** The documents have been paid for from the allowance, as those that they refer to will be. */
  constructor(documents: Iterable<XmlDocument>, budget: Budget, allowance: Allowance) {
    this.#allowance = allowance;
    this.#budget = budget;
    for (const document of documents) this.#add(document, urlOf(document.root.location.file));
  }

  static of(document: XmlDocument, budget: Budget, allowance: Allowance): PolicyLibrary {
    payForDocument(document.root, sizeOf(document.root), allowance);
    return new PolicyLibrary([document], budget, allowance);
  }

  find({ uri, from }: Reference): Element | undefined {
    // The last is for tools that move a policy into an imported WSDL and leave its references as bare fragments.
    const names = [this.#absolute(uri, from), uri.startsWith('#') ? this.#urls.get(from.document) + uri : uri, uri];
    const [first, second] = names.map((name) => this.#policies.get(name)).find(Boolean) ?? [];
    if (!second) return first;
    const lines = `lines ${first!.location.line} and ${second.location.line}`;
    throw new PolicyDocumentError('policy-invalid', `${quote(uri)} names two policies, at ${lines}; rename one`, {
      location: from.location,
    });
  }

  /** Reads the documents that references lead to. Only the resolver can reach beyond the local files. */
  async load(resolver: PolicyResolver | undefined): Promise<this> {
    const tried = new Set(this.#urls.values());
    for (const reference of this.#references) {
      const url = withoutFragment(this.#absolute(reference.uri, reference.from));
      if (url === '' || tried.has(url) || this.find(reference)) continue;
      tried.add(url);
      this.#budget.spend('wsdlImports');
      await this.#read(url, reference.from, resolver);
    }
    return this;
  }

  /** `location` is where the document is, and `alias` what it was asked for by. */
  #add(document: XmlDocument, location: string | undefined, alias = location): void {
    if (this.#urls.has(document)) return;
    const url = location !== undefined && parseUrl(location) ? location : `unnamed:${this.#urls.size}`;
    this.#urls.set(document, url);
    for (const element of descendantsAndSelf(document.root)) {
      for (const { value } of uriListsOf(element)) this.#allowance.keep(value.length * BYTES_PER_LISTED_CHARACTER);
      for (const reference of referencesOf(element)) this.#references.push(reference);
      if (!isPolicyElement(element)) continue;
      // WebLogic and CXF take an unqualified Id too.
      const id = element.attribute('Id', WSU) ?? element.attribute('id', XML_NAMESPACE) ?? element.attribute('Id');
      const bases = [url, alias ?? url];
      const names = [
        element.attribute('Name')?.trim(),
        ...(id === undefined ? [] : [...bases, ''].map((base) => `${base}#${id}`)),
        id && this.#absolute(`#${id}`, element),
        ...(element === document.root ? bases : []),
      ];
      for (const name of names)
        if (name) this.#policies.set(name, (this.#policies.get(name) ?? new Set()).add(element));
    }
  }

  #absolute(uri: string, from: Element): string {
    const { lineage } = from;
    const bases = lineage.flatMap((element) => element.attribute('base', XML_NAMESPACE) ?? []);
    this.#budget.spend('policyExpansion', STEPS_PER_URL + (lineage.length >> 3));
    return [uri, ...bases].reduceRight((base, relative) => {
      this.#budget.spend('policyExpansion', 1 + stepsFor(base.length + relative.length));
      // A host that is not plain ASCII costs the URL parser far more than its length.
      for (const text of [base, relative])
        if (/[^ -$&-~]|xn--/i.test(text)) this.#budget.spend('policyExpansion', text.length >> 2);
      return parseUrl(relative, base)?.href ?? relative;
    }, this.#urls.get(from.document)!);
  }

  async #read(url: string, from: Element, resolver: PolicyResolver | undefined): Promise<void> {
    const { limits } = this.#budget;
    const referrer = this.#urls.get(from.document)!;
    // A resolver that reads whatever path it is given must not be steered by a remote document.
    if (/^https?:/.test(referrer) && (url.startsWith('file:') || !parseUrl(url))) return;
    const file = pathOf(url) ?? url;
    try {
      const supplied = await resolver?.(file);
      if (supplied !== undefined) return this.#add(this.#parse(supplied, file), url);
    } catch (cause) {
      if (cause instanceof SoapSealError) throw cause;
      const message = `the resolver failed on ${quote(file)}: ${messageOf(cause)}`;
      throw new PolicyDocumentError('policy-invalid', message, { location: from.location, cause });
    }
    for (const path of localCopies(url, referrer)) {
      if (!(await stat(path).catch(() => undefined))?.isFile()) continue;
      const bytes = await readUserFile(path, 'policy', limits);
      return this.#add(this.#parse(bytes, path), urlOf(path), url);
    }
  }

  #parse(bytes: string | Uint8Array, file: string): XmlDocument {
    const document = parseXml(bytes, { limits: this.#budget.limits, file });
    payForDocument(document.root, bytes.length, this.#allowance);
    return document;
  }
}

const DEEPEST_COPY = 8;

/** Where a document may lie on disk: for a remote one, under the end of its path beside the file that names it. */
function localCopies(url: string, referrer: string): string[] {
  const parsed = parseUrl(url);
  if (!referrer.startsWith('file:') || !parsed) return [];
  const { protocol, pathname } = parsed;
  const segments = pathname
    .split('/')
    .filter((segment) => /^\w[\w.-]*$/.test(segment))
    .slice(-DEEPEST_COPY);
  const copies = segments.map((_, at) => new URL(`./${segments.slice(at).join('/')}`, referrer).href);
  return (protocol === 'file:' ? [url] : copies).flatMap((copy) => pathOf(copy) ?? []);
}

function withoutFragment(url: string): string {
  return url.split('#', 1)[0]!;
}

function urlOf(location: string | undefined): string | undefined {
  if (location === undefined) return undefined;
  return withoutFragment(((isAbsolute(location) ? undefined : parseUrl(location)) ?? pathToFileURL(location)).href);
}

/** A file URL with a host is no local path: on Windows, opening it reaches the network. */
function pathOf(url: string): string | undefined {
  try {
    const parsed = /^file:\/\/\/(?!\/)/.test(url) ? parseUrl(url) : undefined;
    return parsed && fileURLToPath(parsed);
  } catch {
    return undefined;
  }
}
