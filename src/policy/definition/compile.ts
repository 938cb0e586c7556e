import type { Budget } from '../../limits.js';
import {
  fingerprint,
  NOTHING,
  Policy,
  same,
  type Direction,
  type EndpointPolicy,
  type OperationPolicy,
  type Requirements,
} from '../../requirements/index.js';
import { compact } from '../checks/values.js';
import { paid } from '../checks/work.js';
import { compileMessage } from './message.js';
import { confirming, mirror, tokensOf } from './replies.js';
import { assertDefinition, EXCHANGE, MESSAGE } from './schema.js';
import { invalid } from './shapes.js';
import type { EndpointDefinition, ExchangeDefinition, OperationDefinition } from './types.js';

type Exchange = Pick<OperationPolicy, Direction>;

function firstField(definition: object, fields: object): string | undefined {
  return Object.keys(compact(definition)).find((field) => Object.hasOwn(fields, field));
}

function compileDirection(
  value: ExchangeDefinition['request'],
  path: string,
  budget: Budget,
  request?: Requirements,
): Requirements | undefined {
  if (value === undefined || value === 'refused') return undefined;
  if (value === 'unprotected') return { alternatives: [NOTHING] };
  return { alternatives: compileMessage(value, path, { budget, requestTokens: tokensOf(request), compileBootstrap }) };
}

function compileExchange(definition: ExchangeDefinition, path: string, budget: Budget): Exchange {
  const flat = firstField(definition, MESSAGE);
  if (flat !== undefined && definition.request !== undefined) {
    throw invalid(`${path}.${flat}`, 'describes the request, and so does the field "request"; move it there');
  }
  const written =
    flat === undefined && firstField(definition, EXCHANGE) !== undefined
      ? compileDirection(definition.request, `${path}.request`, budget)
      : compileDirection(definition, path, budget);
  const several = written !== undefined && written.alternatives.length > 1;
  const asked = written?.alternatives.map((alternative, at) =>
    several ? { ...alternative, key: `${at + 1}` } : alternative,
  );
  const request = asked && {
    alternatives: asked.map((alternative) => compact({ ...alternative, signatureConfirmation: undefined })),
  };
  const reply = (direction: 'response' | 'fault'): Requirements | undefined => {
    const stated = compileDirection(definition[direction], `${path}.${direction}`, budget, request);
    const isExempt = direction === 'fault' && definition.fault === 'unprotected';
    return stated && asked && !isExempt ? confirming(stated, asked, budget) : stated;
  };
  const response = definition.response === undefined ? asked && { alternatives: asked.map(mirror) } : reply('response');
  const fault = definition.fault === undefined ? response : reply('fault');
  return paid(compact({ request, response, fault }), budget);
}

function compileBootstrap(
  definition: ExchangeDefinition,
  path: string,
  budget: Budget,
): { request: Requirements; response: Requirements } {
  const { request, response, fault } = compileExchange(definition, path, budget);
  if (!request || !response) throw invalid(path, 'must allow both a request and a response');
  if (typeof definition.fault === 'object' && !same(fault, response)) {
    throw invalid(`${path}.fault`, 'differs from the response, whose policy holds for the faults of a handshake');
  }
  return { request, response };
}

function refuseRepeats(keys: readonly unknown[], path: string, what: string): void {
  const seen = new Set<string>();
  for (const [at, key] of keys.entries()) {
    if (key === undefined) continue;
    if (seen.has(fingerprint(key))) throw invalid(`${path}[${at}]`, `has the same ${what} as an earlier one`);
    seen.add(fingerprint(key));
  }
}

function compileOperation(definition: OperationDefinition, path: string, budget: Budget): OperationPolicy {
  const { name, action, bodyElement, responseAction } = definition;
  if (!action && !bodyElement) throw invalid(path, 'needs an action or a bodyElement');
  return compact({
    name,
    action,
    bodyElement: bodyElement && { ...bodyElement },
    responseAction,
    ...compileExchange(definition, path, budget),
  });
}

function compileOperations(definition: EndpointDefinition, path: string, budget: Budget): OperationPolicy[] {
  const { operations = [] } = definition;
  refuseRepeats(
    operations.map(({ action, bodyElement }) => [action, bodyElement]),
    `${path}.operations`,
    'action and bodyElement',
  );
  const listed = operations.map((operation, at) => compileOperation(operation, `${path}.operations[${at}]`, budget));
  const hasDefault = listed.length === 0 || firstField(definition, EXCHANGE) !== undefined;
  return hasDefault ? [...listed, compileExchange(definition, path, budget)] : listed;
}

function compileEndpoint(definition: EndpointDefinition, path: string, budget: Budget): EndpointPolicy {
  const { name, uri } = definition;
  if (name === undefined && uri === undefined) throw invalid(path, 'needs a uri or a name');
  return compact({ name, uri, operations: compileOperations(definition, path, budget) });
}

/** `path` is what errors call the definition. */
export function compileDefinition(definition: unknown, budget: Budget, path = 'policy'): Policy {
  assertDefinition(definition, path);
  const { endpoints = [] } = definition;
  for (const field of ['uri', 'name'] as const) {
    refuseRepeats(
      endpoints.map((endpoint) => endpoint[field]),
      `${path}.endpoints`,
      field,
    );
  }
  const compiled = endpoints.map((endpoint, at) => compileEndpoint(endpoint, `${path}.endpoints[${at}]`, budget));
  if (compiled.length === 0 || definition.operations || firstField(definition, EXCHANGE) !== undefined) {
    compiled.push({ isDefault: true, operations: compileOperations(definition, path, budget) });
  }
  return new Policy('object', compiled);
}
