import { ConfigurationError } from '../errors.js';
import { readUserFile } from '../files.js';
import { parseUrl } from '../foreign-text.js';
import type { PolicyResolver } from '../policy/index.js';
import { SoapFaultError } from '../soap/index.js';
import { fetchDescription } from '../transport/discovery.js';
import { isNetworkUrl, networkUrl, originOf } from '../transport/wire.js';
import { loadWsdl, type Wsdl, type WsdlSource } from '../wsdl/index.js';

interface InputOptions {
  readonly recursionLevel: number;
  /** Paths or URLs. */
  readonly schemas: readonly string[];
  /** Origins that a downloaded document may import from, beside its own. */
  readonly importOrigins: readonly string[];
  /** The `wsa:To` of a request for the description. */
  readonly name?: string;
}

/** Reads a WSDL from a path or a URL. */
export async function readWsdl(input: string, options: InputOptions): Promise<Wsdl> {
  const { recursionLevel, schemas, importOrigins, name } = options;
  const listed = importOrigins.map((origin) => originOf(networkUrl(origin, '--import-origin')));
  const fetch = (address: string, importer = ''): Promise<Uint8Array> => {
    const origin = originOf(networkUrl(address, 'an import'));
    const own = isNetworkUrl(importer) ? originOf(new URL(importer)) : undefined;
    // A service must not be able to point us at hosts that only we can reach.
    if (own !== undefined && own !== origin && !listed.includes(origin)) {
      throw new ConfigurationError(
        'option-invalid',
        `it is on another origin; to fetch it, add --import-origin ${origin}`,
      );
    }
    return download(address, own === origin ? name : undefined);
  };
  const source = await readSource(input, 'WSDL', name);
  const extraSchemas = await Promise.all(schemas.map((schema) => readSource(schema, 'schema')));
  return loadWsdl(source, { fetch, recursionLevel, extraSchemas });
}

async function readSource(input: string, what: string, name?: string): Promise<WsdlSource> {
  if (isNetworkUrl(input)) return { bytes: await download(input, name), location: input };
  return { bytes: await readUserFile(input, what), location: input };
}

/** A service that has a logical name may answer to that or to its address. */
async function download(url: string, name?: string): Promise<Uint8Array> {
  try {
    return await fetchDescription(url, { name });
  } catch (error) {
    if (name === undefined || !(error instanceof SoapFaultError)) throw error;
    return fetchDescription(url);
  }
}

/** Fetches the policies that a downloaded WSDL refers to, from its own origin alone. */
export function policyResolverFor(input: string): PolicyResolver {
  const isOwn = (url: string): boolean =>
    isNetworkUrl(input) &&
    isNetworkUrl(url) &&
    parseUrl(url) !== undefined &&
    originOf(new URL(url)) === originOf(new URL(input));
  return (location) => (isOwn(location) ? fetchDescription(location) : undefined);
}
