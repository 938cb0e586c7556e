import { Codec, contractOf, endpointOf, policiesOf, withPolicies } from '../codec/index.js';
import type { Contract, ContractMessage, ContractOperation, Endpoint } from '../codec/index.js';
import { keyOf } from '../codec/particles.js';
import type { VerifiedMessage } from '../evidence/index.js';
import { resolveLimits, type Limits } from '../limits.js';
import type { Policy } from '../requirements/index.js';
import type { Wsdl } from '../wsdl/index.js';
import type { QName } from '../xml/index.js';

/** The values of the headers that an operation declares. */
export interface MessageHeaders {
  readonly message: VerifiedMessage;
  /** Signed or not: without TLS, anyone on the path may have written those that `signedHeaders` lacks. */
  readonly headers: Readonly<Record<string, unknown>>;
  /** Those that a signature which the policy demands covers. */
  readonly signedHeaders: Readonly<Record<string, unknown>>;
}

export { Codec };

/** The contract of a port, with its policy unless the caller has one to put in its place. */
export async function contractFromWsdl(
  wsdl: Wsdl,
  options: { readonly port?: string; readonly policy?: unknown; readonly limits?: Partial<Limits> },
): Promise<{ contract: Contract; endpoint: Endpoint }> {
  const endpoint = endpointOf(wsdl, options.port);
  const target = endpoint.port ?? endpoint.binding;
  const contract = contractOf(wsdl, target);
  if (options.policy) return { contract, endpoint };
  const { effectivePolicies } = await import('../policy/standard/embedded.js');
  const texts = await effectivePolicies(wsdl, target, { limits: resolveLimits(options.limits) });
  return { contract: withPolicies(contract, endpoint.binding, texts), endpoint };
}

export async function policyOfContract(contract: Contract, limits?: Partial<Limits>): Promise<Policy | undefined> {
  const texts = policiesOf(contract);
  if (!texts) return undefined;
  const { compileEffective } = await import('../policy/standard/embedded.js');
  return compileEffective(texts, { limits: resolveLimits(limits) });
}

/** An operation's SOAPAction may differ from its WS-Addressing action, and a policy may know it by either. */
export function policyActionOf({ soapAction, input }: ContractOperation, policy: Policy | undefined): string {
  const names = (action: string): boolean =>
    policy?.endpoints.some(({ operations }) => operations.some((each) => each.action === action)) === true;
  return soapAction !== '' && soapAction !== input.action && !names(input.action) && names(soapAction)
    ? soapAction
    : input.action;
}

export function namesOf(fields: ContractMessage['body'] = []): QName[] {
  return fields.map(({ namespace = '', name }) => ({ namespace, name }));
}

export function headersOf(
  message: VerifiedMessage,
  { headers: fields = [] }: ContractMessage,
  headers: Record<string, unknown>,
): MessageHeaders {
  const signed = fields.filter(
    (field) =>
      Object.hasOwn(headers, keyOf(field)) &&
      message.headers.every(
        (block) => block.signed || block.name !== field.name || block.namespace !== (field.namespace ?? ''),
      ),
  );
  return { message, headers, signedHeaders: Object.fromEntries(signed.map(keyOf).map((key) => [key, headers[key]])) };
}
