import { readdir, stat } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, relative } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { Allowance, ELEMENT_BYTES, ELEMENT_STEPS } from '../allowance.js';
import { ConfigurationError, messageOf, printable, quote, SoapSealError } from '../errors.js';
import { readUserFile } from '../files.js';
import { parseUrl } from '../foreign-text.js';
import { Budget, DEFAULT_LIMITS, type Limits } from '../limits.js';
import { parseXml, type Element } from '../xml/index.js';
import type { SkippedImport, WsdlDocument, WsdlDocuments } from './model.js';
import { invalidWsdl, MEX, MissingImport, targetNamespace, unsupportedWsdl, WSDL, XSD } from './syntax.js';

export interface WsdlSource {
  readonly bytes: Uint8Array | string;
  /** The path or URL that imports are relative to. Only a document with a path can import local files. */
  readonly location?: string;
}

export interface WsdlOptions {
  readonly limits?: Limits;
  /** Gets an http, https or soap.tcp URL for the document at `importer`. Without it nothing is fetched. */
  readonly fetch?: (url: string, importer?: string) => Promise<Uint8Array>;
  /** How many `wsdl:import`s deep to go; 3 by default. At 0 no schema is fetched either. */
  readonly recursionLevel?: number;
  /** Schemas or WSDLs that stand in for imports of their target namespace. */
  readonly extraSchemas?: readonly WsdlSource[];
  /** Whether to follow the imports of schemas; true by default. */
  readonly schemas?: boolean;
}

interface Import {
  readonly element: Element;
  readonly from: WsdlDocument;
  readonly namespace: string;
  readonly reference?: string;
  /** How many `wsdl:import`s lead to it. */
  readonly level: number;
}

const NETWORK = new Set(['http:', 'https:', 'soap.tcp:']);

/** What a byte of a document may become, once its text is split into words. */
const EXPANSION = 14;

/** Pays for all of a WSDL, schema or policy of so many bytes. */
export function payForDocument(root: Element, bytes: number, allowance: Allowance): void {
  allowance.keepAll(root);
  allowance.keep(bytes * EXPANSION);
}

export async function loadDocuments(source: WsdlSource, options: WsdlOptions): Promise<WsdlDocuments> {
  return new Loader(options).load(source);
}

class Loader {
  readonly #options: WsdlOptions;
  readonly #limits: Limits;
  readonly #levels: number;
  readonly #budget: Budget;
  readonly #allowance: Allowance;
  readonly #documents = new Set<WsdlDocument>();
  readonly #schemaNamespaces = new Set<string>();
  readonly #byUrl = new Map<string, WsdlDocument>();
  readonly #failures = new Map<string, string>();
  readonly #folders = new Map<string, WsdlDocument[]>();
  /** Extra schemas and Metadata sections. */
  readonly #supplied: WsdlDocument[] = [];
  readonly #pending: Import[] = [];
  readonly #imports = new Map<Element, WsdlDocument[]>();
  readonly #skipped: SkippedImport[] = [];

  constructor(options: WsdlOptions) {
    this.#options = options;
    this.#limits = options.limits ?? DEFAULT_LIMITS;
    this.#levels = options.recursionLevel ?? 3;
    this.#budget = new Budget(this.#limits);
    this.#allowance = new Allowance(this.#limits);
    if (!Number.isSafeInteger(this.#levels) || this.#levels < 0) {
      throw new ConfigurationError('option-invalid', `the recursion level must be 0 or more, not ${this.#levels}`);
    }
  }

  async load(source: WsdlSource): Promise<WsdlDocuments> {
    const entry = unwrap(this.#read(source));
    if (entry.root.is(MEX, 'Metadata')) this.#addSections(entry);
    else this.#add(expectKind(entry, isDefinitions, 'a WSDL 1.1 document'), 0);
    for (const extra of this.#options.extraSchemas ?? []) {
      const document = expectKind(this.#read(extra), isImportable, 'a schema');
      this.#supplied.push(document);
      if (isSchema(document) && targetNamespace(document.root) !== '') this.#add(document, 0);
    }
    // Breadth first, so that each document is met at its lowest level.
    for (const item of this.#pending) if (item.reference !== undefined) await this.#follow(item);
    for (const item of this.#pending) if (!this.#imports.has(item.element)) await this.#follow(item);
    if (![...this.#documents].some(isDefinitions)) throw invalidWsdl(entry.root, 'the metadata holds no WSDL');
    return {
      documents: [...this.#documents],
      imports: this.#imports,
      skipped: this.#skipped,
      allowance: this.#allowance,
    };
  }

  /** Parses a document that is going to be used, and pays for all of it. */
  #read(source: WsdlSource): WsdlDocument {
    const document = this.#parse(source);
    payForDocument(document.root, source.bytes.length, this.#allowance);
    return document;
  }

  #parse({ bytes, location }: WsdlSource): WsdlDocument {
    const document = { root: parseXml(bytes, { limits: this.#limits, file: location }).root, location };
    const url = urlOf(document);
    if (url && !this.#byUrl.has(url.href)) this.#byUrl.set(url.href, document);
    return document;
  }

  #addSections(metadata: WsdlDocument): void {
    for (const { firstChild: root } of metadata.root.childrenNamed(MEX, 'MetadataSection')) {
      if (root?.is(MEX, 'Location')) {
        this.#pending.push({ element: root, from: metadata, namespace: '', reference: root.text.trim(), level: 0 });
      } else if (root && root.namespace !== MEX) this.#supplied.push({ root, location: metadata.location });
    }
    const url = urlOf(metadata);
    if (url) this.#byUrl.delete(url.href);
    for (const section of this.#supplied) this.#add(section, 0);
  }

  #add(from: WsdlDocument, level: number): void {
    if (this.#documents.has(from)) return;
    if (this.#documents.size > 0) this.#budget.spend('wsdlImports');
    this.#documents.add(from);
    const queue = (element: Element, namespace: string | undefined, attribute: string, depth: number): void => {
      const reference = element.attribute(attribute)?.trim() || undefined;
      this.#pending.push({ element, from, namespace: namespace?.trim() ?? '', reference, level: depth });
    };
    for (const element of from.root.childrenNamed(WSDL, 'import')) {
      queue(element, element.attribute('namespace'), 'location', level + 1);
    }
    if (this.#options.schemas === false) return;
    for (const schema of schemasOf(from)) {
      const own = targetNamespace(schema);
      this.#schemaNamespaces.add(own);
      for (const element of schema.children) {
        if (element.is(XSD, 'import')) queue(element, element.attribute('namespace'), 'schemaLocation', level);
        else if (isInclusion(element)) queue(element, own, 'schemaLocation', level);
      }
    }
  }

  async #follow(item: Import): Promise<void> {
    const { element, namespace, reference, level } = item;
    this.#allowance.keep(4 * ELEMENT_BYTES + 8 * this.#supplied.length);
    this.#allowance.work(8 * ELEMENT_STEPS);
    const tooDeep = level > this.#levels;
    const found = tooDeep ? `it lies beyond the recursion level of ${this.#levels}` : await this.#resolve(item);
    this.#imports.set(element, typeof found === 'string' ? [] : found);
    if (typeof found !== 'string') return found.forEach((document) => this.#add(document, level));
    const reason = `the import of ${quote(reference ?? namespace)} was not followed: ${found}`;
    // A missing schema shows when one of its types is needed, but a missing WSDL could hold a policy attachment.
    if (!tooDeep && element.namespace !== XSD) throw new MissingImport(element, reason);
    this.#skipped.push({ element, namespace, reason });
  }

  /** The documents, or why there are none. */
  async #resolve(item: Import): Promise<WsdlDocument[] | string> {
    const { from, reference, namespace } = item;
    const advice = `put a file for the namespace ${quote(namespace)} beside a local WSDL, or name it as a schema file`;
    if (reference === undefined) {
      if (this.#schemaNamespaces.has(namespace)) return [];
      return (await this.#byNamespace(item)) ?? `it has no location; ${advice}`;
    }
    const base = urlOf(from);
    const url = parseUrl(reference, base?.href);
    if (url) url.hash = '';
    const path = base?.protocol === 'file:' ? pathOf(url) : undefined;
    const remote = url !== undefined && NETWORK.has(url.protocol);
    const known = url && (remote || path !== undefined) ? this.#byUrl.get(url.href) : undefined;
    if (known) return importable(known);
    if (path !== undefined && (await isFile(path))) {
      const location = isAbsolute(from.location!) ? path : relative('.', path);
      const bytes = await readUserFile(path, 'imported file', this.#limits);
      return importable(this.#read({ bytes, location }));
    }
    const found = (await this.#byNamespace(item)) ?? (remote ? await this.#fetch(url.href, from) : undefined);
    if (Array.isArray(found)) return found;
    const unusable = path === undefined ? 'this document may not import from there' : 'there is no such file';
    return `${found ?? unusable}; ${advice}`;
  }

  async #fetch(url: string, from: WsdlDocument): Promise<WsdlDocument[] | string> {
    const { fetch } = this.#options;
    if (!fetch || this.#levels === 0) return 'downloading is off';
    const earlier = this.#failures.get(url);
    if (earlier !== undefined) return earlier;
    try {
      const bytes = await fetch(url, from.location);
      this.#budget.spend('messageBytes', bytes.length);
      return importable(this.#read({ bytes, location: url }));
    } catch (error) {
      if (error instanceof SoapSealError && ['limit-exceeded', 'aborted'].includes(error.code)) throw error;
      this.#budget.spend('wsdlImports');
      this.#byUrl.delete(url);
      this.#failures.set(url, printable(messageOf(error)));
      return this.#failures.get(url)!;
    }
  }

  async #byNamespace(item: Import): Promise<WsdlDocument[] | undefined> {
    const supplied = this.#matching(this.#supplied, item);
    if (supplied.length > 0) return supplied;
    const path = pathOf(urlOf(item.from));
    const files = path === undefined ? [] : this.#matching(await this.#folder(dirname(path)), item);
    // Unrelated services share namespaces such as tempuri.org, so a neighbour's service must not become ours.
    const beside = files.filter((file) => isNamedBy(item, file) || !file.root.child(WSDL, 'service'));
    if (compete(beside)) {
      const names = beside.map(({ location }) => quote(basename(location!))).join(', ');
      const problem = `the files ${names} all define the namespace ${quote(item.namespace)}`;
      throw invalidWsdl(item.element, `${problem}; name the right one as a schema file`);
    }
    return beside.length > 0 ? beside : undefined;
  }

  #matching(candidates: readonly WsdlDocument[], item: Import): WsdlDocument[] {
    for (const { root } of candidates) this.#allowance.lookUp(root);
    this.#allowance.work(candidates.length * (item.reference?.length ?? 0));
    return matching(candidates, item);
  }

  async #folder(folder: string): Promise<WsdlDocument[]> {
    let documents = this.#folders.get(folder);
    if (documents) return documents;
    this.#folders.set(folder, (documents = []));
    for (const name of (await readdir(folder).catch(() => [])).sort()) {
      const location = join(folder, name);
      if (!/[.?=_](wsdl|xsd|xml)\d*$/i.test(name) || !(await isFile(location))) continue;
      try {
        const known = this.#byUrl.get(pathToFileURL(location).href);
        documents.push(known ?? this.#parse({ bytes: await readUserFile(location, 'file', this.#limits), location }));
      } catch (error) {
        // The folder may hold files that have nothing to do with the service.
        if (!(error instanceof SoapSealError)) throw error;
      }
    }
    return documents;
  }
}

/** The candidates of the right kind and namespace, narrowed to the file that the import names if that is among them. */
function matching(candidates: readonly WsdlDocument[], item: Import): WsdlDocument[] {
  const { element, from, namespace } = item;
  const isNamed = (candidate: WsdlDocument): boolean => isNamedBy(item, candidate);
  const found = candidates.filter((candidate) => {
    const own = targetNamespace(candidate.root);
    const chameleon = own === '' && isInclusion(element) && isNamed(candidate);
    return candidate !== from && (own === namespace || chameleon);
  });
  const definitions = element.namespace === XSD ? [] : found.filter(isDefinitions);
  const fitting = definitions.length > 0 ? definitions : found.filter(isSchema);
  return fitting.some(isNamed) ? fitting.filter(isNamed) : fitting;
}

function isNamedBy({ reference }: Import, { location }: WsdlDocument): boolean {
  return location !== undefined && basename(location) === reference?.split(/[/\\]/).at(-1);
}

/** Whether the documents are rivals, such as two versions of a schema, and not the pieces of one namespace. */
function compete(documents: readonly WsdlDocument[]): boolean {
  if (documents.length < 2) return false;
  const names = documents.flatMap(({ root }) =>
    root.children.flatMap((child) => (child.attribute('name') ? `${child.name} ${child.attribute('name')}` : [])),
  );
  return new Set(names).size < names.length;
}

/** A saved reply to a metadata request still has its envelope. */
function unwrap(document: WsdlDocument): WsdlDocument {
  const { root, location } = document;
  const content = root.name === 'Envelope' ? root.child(root.namespace, 'Body')?.firstChild : undefined;
  return content ? { root: content, location } : document;
}

function isDefinitions({ root }: WsdlDocument): boolean {
  return root.is(WSDL, 'definitions');
}

function isSchema({ root }: WsdlDocument): boolean {
  return root.is(XSD, 'schema');
}

function isImportable(document: WsdlDocument): boolean {
  return isDefinitions(document) || isSchema(document) || document.root.name === 'Policy';
}

function importable(document: WsdlDocument): WsdlDocument[] {
  return [expectKind(document, isImportable, 'a WSDL or a schema')];
}

export function isInclusion(element: Element): boolean {
  return element.is(XSD, 'include') || element.is(XSD, 'redefine');
}

export function schemasOf(document: WsdlDocument): Element[] {
  if (isSchema(document)) return [document.root];
  return document.root.childrenNamed(WSDL, 'types').flatMap((types) => types.childrenNamed(XSD, 'schema'));
}

function expectKind(document: WsdlDocument, fits: (document: WsdlDocument) => boolean, kind: string): WsdlDocument {
  const { root } = document;
  if (fits(document)) return document;
  if (root.is('http://www.w3.org/ns/wsdl', 'description')) {
    throw unsupportedWsdl(root, 'WSDL 2.0 is not supported; ask the service for WSDL 1.1');
  }
  throw invalidWsdl(root, `expected ${kind}, found ${quote(root.name)} in the namespace ${quote(root.namespace)}`);
}

function urlOf({ location }: WsdlDocument): URL | undefined {
  if (location === undefined) return undefined;
  // A scheme of one letter is a Windows drive.
  if (!/^[a-z][a-z\d+.-]+:\/\//i.test(location)) return pathToFileURL(location);
  return parseUrl(location);
}

/** A file URL with a host is refused, since Windows would connect to it. */
function pathOf(url: URL | undefined): string | undefined {
  if (url?.protocol !== 'file:' || url.host !== '' || url.pathname.startsWith('//')) return undefined;
  try {
    return fileURLToPath(url);
  } catch {
    return undefined;
  }
}

async function isFile(path: string): Promise<boolean> {
  return (await stat(path).catch(() => undefined))?.isFile() ?? false;
}
