import { fileURLToPath } from 'node:url';
import { ConfigurationError, messageOf, PolicyDocumentError, quote } from '../errors.js';
import { decodeTextFile, readUserFile } from '../files.js';
import { Budget, limitExceeded, resolveLimits, type Limits } from '../limits.js';
import { Policy, type ProtectionOrder } from '../requirements/index.js';
import { parseXml, type XmlDocument } from '../xml/index.js';
import { validatePolicy } from './checks/validate.js';
import { payForJson } from './checks/work.js';
import { compileDefinition } from './definition/compile.js';
import { located } from './definition/locations.js';
import { isRecord } from './definition/shapes.js';
import type { PolicyDefinition } from './definition/types.js';
import type { CustomAssertion, PolicyResolver } from './standard/index.js';
import type { BindCustom } from './wse2/assertions.js';
import { compileWse2 } from './wse2/index.js';
import { nameIn, WSE } from './wse2/syntax.js';
import { compileWse3, WSE3 } from './wse3/index.js';

/** A path, a `file:` URL, the text or bytes of a document, or a definition. */
export type PolicySource = string | URL | Uint8Array | PolicyDefinition;

export interface LoadPolicyOptions {
  readonly limits?: Partial<Limits>;
  /** Supplies the documents that a WSDL or WS-Policy refers to. */
  readonly resolver?: PolicyResolver;
  /** Assertions of your own. */
  readonly assertions?: readonly CustomAssertion[];
  /** The protection order to send and demand wherever the policy states none, as a WSE 2.0 file cannot. */
  readonly order?: ProtectionOrder;
  /** Which policy of a WSE 3.0 file to load. */
  readonly name?: string;
}

interface Loaded {
  readonly bytes: Uint8Array | string;
  readonly location?: string;
}

const OPTIONS = ['limits', 'resolver', 'assertions', 'order', 'name'];
const ORDERS = [undefined, 'sign-then-encrypt', 'encrypt-then-sign'];

/**
 * Loads and checks a WSE 2.0 or 3.0 policy file, a WSDL, a WS-Policy, or a definition as an object or in JSON.
 *
 * @example
 * const policy = await loadPolicy('policyCache.config');
 * @throws PolicyDocumentError if the policy is wrong, unsupported or can never be met.
 */
export async function loadPolicy(source: PolicySource, options: LoadPolicyOptions = {}): Promise<Policy> {
  return validatePolicy(await compilePolicy(source, options), options.order);
}

/** The policy as it is written, contradictions included. */
export async function compilePolicy(source: PolicySource, options: LoadPolicyOptions = {}): Promise<Policy> {
  checkOptions(options);
  const policy = await compile(source, options, resolveLimits(options.limits));
  if (options.name !== undefined && policy.dialect !== 'wse3') {
    throw badOption('name picks a policy of a WSE 3.0 file, and this is not one; pass `endpoint` with each message');
  }
  return policy;
}

async function compile(source: PolicySource, options: LoadPolicyOptions, limits: Limits): Promise<Policy> {
  if (source instanceof Policy) return source;
  const budget = new Budget(limits);
  if (isRecord(source as unknown) && !(source instanceof URL)) return compileDefinition(source, budget);
  const { document, ...loaded } = await readPolicy(source, limits);
  if (!document) return compileJson(loaded, budget);
  const { root } = document;
  const registered = async (): Promise<BindCustom> =>
    options.assertions
      ? (await import('./wse2/registered.js')).registeredAssertions({ ...options, limits, budget })
      : () => undefined;
  if (nameIn(root, WSE) === 'policyDocument') return compileWse2(document, budget, await registered());
  if (nameIn(root, WSE3, '') === 'policies') return compileWse3(document, budget, await registered(), options.name);
  if (root.name === 'policyDocument' || root.name === 'policies') {
    const problem = `<${root.name}> is in the namespace ${quote(root.namespace)}; WSE 2.0 has <policyDocument xmlns="${WSE}"> and WSE 3.0 has <policies xmlns="${WSE3}">`;
    throw new PolicyDocumentError('policy-invalid', problem, { location: root.location });
  }
  const { compileStandard } = await import('./standard/index.js');
  return compileStandard(loaded, document, { ...options, limits, budget });
}

/** The source's content, and its document unless it is JSON. */
export async function readPolicy(source: unknown, limits: Limits): Promise<Loaded & { document?: XmlDocument }> {
  const loaded = await readSource(source, limits);
  if (/\.json$/i.test(loaded.location ?? '') || looksLikeJson(loaded.bytes)) return loaded;
  return { ...loaded, document: parseXml(loaded.bytes, { limits, file: loaded.location }) };
}

function badOption(problem: string): ConfigurationError {
  return new ConfigurationError('option-invalid', problem);
}

export function checkOptionNames(caller: string, options: unknown, names: readonly string[]): void {
  if (!isRecord(options)) throw badOption(`the options of ${caller} must be an object`);
  const unknown = Object.keys(options).find((key) => !names.includes(key));
  if (unknown !== undefined) throw badOption(`${caller} has no option ${quote(unknown)}; use ${names.join(', ')}`);
}

function checkOptions(options: LoadPolicyOptions): void {
  checkOptionNames('loadPolicy', options, OPTIONS);
  if (!ORDERS.includes(options.order)) throw badOption('order must be "sign-then-encrypt" or "encrypt-then-sign"');
}

export async function readSource(source: unknown, limits: Limits): Promise<Loaded> {
  if (source instanceof Uint8Array) return { bytes: source };
  if (typeof source === 'string' && /^\s*[<{]/.test(source)) return { bytes: source.trimStart() };
  if (typeof source !== 'string' && !(source instanceof URL)) {
    throw badOption('a policy must be a path, a file URL, text or bytes; loadPolicy also takes a policy definition');
  }
  let location = String(source);
  if (source instanceof URL || /^(file|https?):\/\//i.test(location)) location = pathOf(location);
  return { bytes: await readUserFile(location, 'policy', limits), location };
}

function pathOf(url: string): string {
  try {
    return fileURLToPath(url);
  } catch {
    throw badOption('policies are read from local files only; fetch the document yourself and pass its text or bytes');
  }
}

/** Looks past a byte-order mark, white space and the zero bytes of UTF-16. */
function looksLikeJson(content: Uint8Array | string): boolean {
  if (typeof content === 'string') return content.startsWith('{');
  return content.find((byte) => byte > 0x20 && byte < 0x80) === 0x7b;
}

function compileJson({ bytes, location }: Loaded, budget: Budget): Policy {
  const { limits } = budget;
  if (Buffer.byteLength(bytes) > limits.messageBytes) throw limitExceeded(limits, 'messageBytes');
  const text = typeof bytes === 'string' ? bytes : decodeTextFile(bytes, 'policy');
  payForJson(text, budget);
  let definition: unknown;
  try {
    definition = JSON.parse(text);
  } catch (cause) {
    // The parser's own message quotes the text, which may be some other file that holds secrets.
    const position = /position (\d+)/.exec(messageOf(cause))?.[1];
    const line = position === undefined ? undefined : text.slice(0, Number(position)).split('\n').length;
    const problem = 'is not valid JSON, which has no comments, trailing commas or single quotes';
    throw line === undefined
      ? new PolicyDocumentError('policy-invalid', `${location ?? 'the policy'} ${problem}`)
      : new PolicyDocumentError('policy-invalid', `the policy ${problem}`, { location: { file: location, line } });
  }
  return compileDefinition(
    located(definition, text, location),
    budget,
    location === undefined ? 'policy' : `${location}: policy`,
  );
}
