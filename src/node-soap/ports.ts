import type { ContractOperation } from '../codec/index.js';
import { messageOf, PolicyDocumentError, quote } from '../errors.js';
import { parseUrl } from '../foreign-text.js';
import type { Limits } from '../limits.js';
import { compileEffective, effectivePolicies } from '../policy/standard/index.js';
import type { Policy } from '../requirements/index.js';
import { checksServer } from '../transport/tls.js';
import { isNetworkUrl } from '../transport/wire.js';
import { loadWsdl, type Operation, type Port, type Wsdl, type WsdlSource } from '../wsdl/index.js';
import type { SoapPort, SoapWsdl } from './internals.js';
import { agentOptionsOf } from './post.js';

export interface NamedPort extends SoapPort {
  readonly serviceName: string;
  readonly portName: string;
}

/** In the order in which node-soap tries them. */
export function portsOf({ definitions }: SoapWsdl): NamedPort[] {
  return Object.entries(definitions.services).flatMap(([serviceName, { ports }]) =>
    Object.entries(ports).map(([portName, { location, binding }]) => ({ serviceName, portName, location, binding })),
  );
}

/** The WSDL that node-soap loaded, read again for what its model leaves out: policies, actions and namespaces. */
export class Description {
  /** Where its first downloaded document came from. */
  readonly origin?: URL;
  /** That origin, or one without TLS if there is any. HTTPS whose certificate was not checked is given as HTTP. */
  readonly fetchedFrom?: URL;
  readonly #wsdl: Wsdl;
  readonly #limits: Limits;

  private constructor(wsdl: Wsdl, sources: readonly WsdlSource[], checked: boolean, limits: Limits) {
    const urls = sources.flatMap(({ location = '' }) => (isNetworkUrl(location) ? (parseUrl(location) ?? []) : []));
    const exposed = urls.find(({ protocol }) => !checked || protocol !== 'https:');
    this.origin = urls[0];
    this.fetchedFrom = exposed ? new URL(`http://${exposed.host}`) : urls[0];
    this.#wsdl = wsdl;
    this.#limits = limits;
  }

  /** Downloads nothing: imports are the documents that node-soap has. */
  static async of(loaded: SoapWsdl, limits: Limits): Promise<Description> {
    await whenLoaded(loaded);
    const documents = new Set([loaded]);
    for (const { _includesWsdl } of documents) for (const each of _includesWsdl) documents.add(each);
    // Schemas hold no policy and no address, and some have a DTD, which our parser refuses. But node-soap merges any
    // `definitions`, in any namespace, even where a schema is imported.
    const imports = [...documents].slice(1).filter(({ xml = '' }) => /[<:]definitions[\s/>]/.test(xml));
    const [entry, extraSchemas] = [sourceOf(loaded), imports.map(sourceOf)];
    const wsdl = await loadWsdl(entry, { limits, extraSchemas, schemas: false, recursionLevel: documents.size });
    const { wsdl_options: download, httpClient, request } = loaded.options ?? {};
    const checked = checksServer(agentOptionsOf(download, httpClient?._request ?? request));
    return new Description(wsdl, [entry, ...extraSchemas], checked, limits);
  }

  port({ serviceName, portName }: NamedPort): Port {
    const service = this.#wsdl.services.find(({ name }) => name === serviceName);
    const port = service?.ports.find(({ name }) => name === portName);
    if (port?.binding.soapVersion) return port;
    throw new PolicyDocumentError('wsdl-unsupported', `node-soap uses the port ${quote(portName)}, which is not SOAP`);
  }

  /** Undefined if nothing is attached to the port. */
  async policyOf(port: Port): Promise<Policy | undefined> {
    const options = { limits: this.#limits };
    const texts = await effectivePolicies(this.#wsdl, port, options);
    const attached = texts.operations.flatMap(({ operation, input, output, faults = [] }) => [
      operation,
      input,
      output,
      ...faults.map(({ policy }) => policy),
    ]);
    return [texts.endpoint, ...attached].some(Boolean) ? compileEffective(texts, options) : undefined;
  }
}

function sourceOf({ xml = '', uri = '' }: SoapWsdl): WsdlSource {
  const bytes = xml.trimStart();
  // node-soap downloads `http:host/path` too.
  const url = /^https?:/i.test(uri) && parseUrl(uri);
  if (url) return { bytes, location: url.href };
  // A WSDL that was given as text has that text as its URI.
  return { bytes, location: uri && !uri.startsWith('<') ? uri : undefined };
}

/** `listen` and `createServerless` return before their WSDL is loaded. */
function whenLoaded(wsdl: SoapWsdl): Promise<void> {
  return new Promise((resolve, reject) => {
    if (wsdl.xmlnsInEnvelope !== undefined) return resolve();
    const { callback } = wsdl;
    wsdl.callback = (cause, loaded) => {
      if (!cause) resolve();
      else reject(new PolicyDocumentError('wsdl-invalid', `node-soap cannot load the WSDL: ${messageOf(cause)}`));
      callback.call(wsdl, cause, loaded);
    };
  });
}

/** What tells the port's operations apart, for RPC as for document style. */
export function operationsOf({ binding }: Port): ContractOperation[] {
  return binding.operations.flatMap(({ name, soapAction = '', input, output }: Operation) => {
    if (!input) return [];
    const { action, abstract, bodyElement } = input;
    return {
      name,
      soapAction,
      input: {
        action,
        actionInferred: abstract.explicitAction === undefined && soapAction === '',
        body: bodyElement ? [{ ...bodyElement, type: 'anyType' }] : [],
      },
      output: output && { action: output.action, body: [] },
    };
  });
}
