import { resolveLimits } from '../limits.js';
import { checkOptionNames, readSource, type LoadPolicyOptions } from './load.js';
import type { PolicyXml } from './standard/index.js';

/** A WS-Policy 1.2 or 1.5 document: its path, `file:` URL, text or bytes. */
type Source = string | URL | Uint8Array;
type Options = Pick<LoadPolicyOptions, 'limits' | 'resolver'>;

/** The policy as XML in normal form, with its references resolved. */
export async function normalizePolicy(policy: Source, options: Options = {}): Promise<string> {
  const [only] = await readAll('normalizePolicy', [policy], options);
  return (await import('./standard/index.js')).normalizePolicy(only!, options);
}

/** The policy that demands both, as XML in normal form. */
export async function mergePolicies(a: Source, b: Source, options: Options = {}): Promise<string> {
  const [left, right] = await readAll('mergePolicies', [a, b], options);
  return (await import('./standard/index.js')).mergePolicies(left!, right!, options);
}

/** The alternatives that both admit, as XML in normal form. With `lax`, an ignorable assertion needs no counterpart. */
export async function intersectPolicies(
  a: Source,
  b: Source,
  options: Options & { readonly lax?: boolean } = {},
): Promise<string> {
  const [left, right] = await readAll('intersectPolicies', [a, b], options, 'lax');
  return (await import('./standard/index.js')).intersectPolicies(left!, right!, options);
}

function readAll(
  caller: string,
  sources: readonly Source[],
  options: Options,
  ...more: string[]
): Promise<PolicyXml[]> {
  checkOptionNames(caller, options, ['limits', 'resolver', ...more]);
  const limits = resolveLimits(options.limits);
  return Promise.all(sources.map((source) => readSource(source, limits)));
}
