import { messageOf, ParserError } from '../../errors.js';
import type { Budget } from '../../limits.js';
import type {
  DerivedKeys,
  NameClaim,
  Requirements,
  TokenRequirement,
  X509Requirement,
} from '../../requirements/index.js';
import { parseXml, type Element } from '../../xml/index.js';
import { nameProblem } from '../checks/names.js';
import { compact, hexThumbprint } from '../checks/values.js';
import { templateDemands } from '../template.js';
import { invalid } from './shapes.js';
import type { ExchangeDefinition, NameDefinition, TokenDefinition } from './types.js';

export interface TokenContext {
  readonly budget: Budget;
  /** Compiles the handshake of a security context, which is an exchange of its own. */
  readonly compileBootstrap: (
    exchange: ExchangeDefinition,
    path: string,
    budget: Budget,
  ) => { request: Requirements; response: Requirements };
}

export function toArray<T>(value: T | readonly T[] | undefined): T[] {
  if (value === undefined) return [];
  return Array.isArray(value) ? [...value] : [value as T];
}

function compileName(name: NameDefinition | undefined, isDn: boolean, path: string): NameClaim | undefined {
  if (name === undefined) return undefined;
  let claim: NameClaim;
  if (typeof name === 'string') claim = { value: name, match: 'exact' };
  else if ('prefix' in name) claim = { value: name.prefix, match: 'prefix' };
  else claim = { value: name.regexp, match: 'regexp' };
  const problem = nameProblem(claim, isDn);
  if (problem) throw invalid(path, problem);
  return claim;
}

function compileDerivedKeys(token: TokenDefinition): DerivedKeys | undefined {
  if (!token.derivedKeys) return undefined;
  const given = token.derivedKeys === true ? {} : token.derivedKeys;
  const tokenVersion = 'version' in token ? token.version : undefined;
  return compact({ ...given, version: given.version ?? tokenVersion ?? '200512' });
}

/** Setting up the parser costs about this many steps. */
const STEPS_PER_DOCUMENT = 32;

function parseItem(xml: string, path: string, budget: Budget): Element {
  budget.spend('policyExpansion', STEPS_PER_DOCUMENT + (xml.length >> 3));
  try {
    return parseXml(xml, { limits: budget.limits }).root;
  } catch (error) {
    throw error instanceof ParserError ? invalid(path, `must be one XML element: ${messageOf(error)}`) : error;
  }
}

/** These are compiled on their own, so a copy at each level would multiply the memory. */
const NESTED = ['for', 'bootstrap', 'baseToken', 'issuerToken'];

/** With `encrypting`, a certificate is the recipient's. Every other token is the sender's. */
export function compileToken(
  definition: TokenDefinition,
  path: string,
  encrypting: boolean,
  context: TokenContext,
): TokenRequirement {
  // The policy is frozen, and the caller's object must not be.
  const token = Object.fromEntries(
    Object.entries(definition).map(([field, value]) => [
      field,
      NESTED.includes(field) ? value : structuredClone(value),
    ]),
  ) as TokenDefinition;
  const nested = (
    inner: TokenDefinition | undefined,
    field: string,
    toRecipient: boolean,
  ): TokenRequirement | undefined => inner && compileToken(inner, `${path}.${field}`, toRecipient, context);
  const base = { id: token.id ?? token.kind, owner: 'sender', derivedKeys: compileDerivedKeys(token) } as const;
  if (token.kind === 'encryptedKey') {
    if (token.for?.roles?.length || token.for?.derivedKeys)
      throw invalid(`${path}.for`, 'only names a certificate, so it takes neither roles nor derivedKeys');
    const wrappedFor = nested({ id: 'recipient', ...(token.for ?? { kind: 'x509' }) }, 'for', true) as X509Requirement;
    return compact({ ...base, kind: 'encryptedKey', wrappedFor });
  }
  const common = { ...base, subject: compileName(token.subject, token.kind === 'x509', `${path}.subject`) };
  switch (token.kind) {
    case 'x509':
      return compact({
        ...token,
        ...common,
        ...(encrypting && { id: token.id ?? 'recipient', owner: 'recipient' as const }),
        issuer: compileName(token.issuer, true, `${path}.issuer`),
        keyIdentifier: token.keyIdentifier?.replace(/\s/g, ''),
        thumbprint: token.thumbprint && hexThumbprint(token.thumbprint),
      });
    case 'username':
      return compact({ ...token, ...common, password: token.password && toArray(token.password) });
    case 'securityContext':
      return compact({
        ...token,
        ...common,
        version: token.version ?? '200512',
        bootstrap: token.bootstrap && context.compileBootstrap(token.bootstrap, `${path}.bootstrap`, context.budget),
        baseToken: nested(token.baseToken, 'baseToken', false),
        issuerToken: nested(token.issuerToken, 'issuerToken', true),
      });
    case 'issued': {
      const items = (token.template ?? []).map((xml, at) => parseItem(xml, `${path}.template[${at}]`, context.budget));
      return compact({ ...token, ...common, ...templateDemands(items, token) });
    }
    default:
      return compact({ ...token, ...common });
  }
}
