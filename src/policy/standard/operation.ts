import { hash } from 'node:crypto';
import {
  fingerprint,
  type Alternative,
  type Direction,
  type OperationPolicy,
  type Requirements,
  type Unusable,
} from '../../requirements/index.js';
import type { QName } from '../../xml/index.js';
import { merge, type Choice, type NormalForm } from './algebra.js';
import { compileChoice, forReplies, type Compilation } from './alternatives.js';
import { Refusal } from './assertions.js';
import { groupedBy } from './duplicates.js';
import { holdsRsaKey } from './supporting.js';

/** An operation, with the effective policy of each of its subjects in some form. One that is absent is empty. */
export interface OperationSubjects<Form> {
  readonly name?: string;
  readonly action?: string;
  readonly bodyElement?: QName;
  readonly responseAction?: string;
  /** It has no output. */
  readonly oneWay?: boolean;
  readonly operation?: Form;
  readonly input?: Form;
  readonly output?: Form;
  readonly faults?: readonly {
    readonly name: string;
    readonly action?: string;
    readonly detailElement?: QName;
    readonly policy?: Form;
  }[];
}

export function mapSubjects<A, B>(
  subjects: OperationSubjects<A>,
  convert: (form: A) => B | undefined,
): OperationSubjects<B> {
  const map = (form: A | undefined): B | undefined => (form === undefined ? undefined : convert(form));
  return {
    ...subjects,
    operation: map(subjects.operation),
    input: map(subjects.input),
    output: map(subjects.output),
    faults: subjects.faults?.map((fault) => ({ ...fault, policy: map(fault.policy) })),
  };
}

const EMPTY: NormalForm = [[]];

/** An alternative's key is the number of the choice that it takes among those that all the messages share. */
export function compileOperation(
  endpoint: NormalForm | undefined,
  subjects: OperationSubjects<NormalForm>,
  compilation: Compilation,
): OperationPolicy {
  const { name, action, bodyElement, responseAction, oneWay, input, output } = subjects;
  const shared = subjects.operation
    ? merge([endpoint ?? EMPTY, subjects.operation], compilation.budget)
    : (endpoint ?? EMPTY);
  const context = { ...compilation, offersRsaKey: shared.some(holdsRsaKey) };
  const compile = (direction: Direction, own = EMPTY, request?: Requirements): Requirements =>
    compileMessage(shared, own, direction, context, request);

  const request = compile('request', input);
  const response = oneWay ? undefined : compile('response', output, request);
  // WCF protects a fault that the WSDL does not declare as it does a response. CXF applies the shared policy alone.
  const sent = compile('fault', output?.map(withoutRequired), request);
  const bare = output ? compile('fault', EMPTY, request).alternatives : [];
  const either = alsoAccepting(sent, bare);
  const fault = { ...either, unusable: either.alternatives.length > 0 ? undefined : either.unusable };
  const faults = compileFaults(subjects, fault, (policies) =>
    compile('fault', merge(policies, compilation.budget), request),
  );
  return {
    name,
    action,
    bodyElement,
    responseAction,
    request: response ? answerable(request, response) : request,
    response,
    fault,
    faults: faults.length > 0 ? faults : undefined,
  };
}

function alsoAccepting(sent: Requirements, others: readonly Alternative[]): Requirements {
  return { ...sent, alternatives: [...sent.alternatives, ...others.map((each) => ({ ...each, receiveOnly: true }))] };
}

/** Faults with the same detail element look alike on the wire, so each has to meet the policies of them all. */
function compileFaults(
  { faults = [], output }: OperationSubjects<NormalForm>,
  byDefault: Requirements,
  compile: (policies: NormalForm[]) => Requirements,
): NonNullable<OperationPolicy['faults']> {
  // Equal requirements become one object, by which a message that matches several faults is seen to be unambiguous.
  const known = new Map<string, Requirements>();
  const requirementsFor = (policies: NormalForm[]): Requirements => {
    const requirements = compile(policies);
    const key = hash('sha256', fingerprint(requirements));
    return known.get(key) ?? known.set(key, requirements).get(key)!;
  };
  if (!faults.some(({ policy }) => policy)) return [];
  return groupedBy(faults, ({ detailElement }) => [detailElement]).flatMap((group) => {
    const own = new Map(group.flatMap(({ policy }) => (policy ? [[requirementsFor([policy]), policy]] : [])));
    let requirements = own.size > 1 ? requirementsFor([...own.values()]) : ([...own.keys()][0] ?? byDefault);
    // One that has no policy is sent like the output, and adds no demand on what is received.
    if (output && own.size > 0 && group.some(({ policy }) => !policy)) {
      const sent = requirementsFor([...own.values(), output.map(withoutRequired)]);
      requirements = alsoAccepting(sent, requirements.alternatives);
    }
    return group.map(({ name, action, detailElement }) => ({ name, action, detailElement, requirements }));
  });
}

/** A fault does not have the output's own headers and elements. */
function withoutRequired(choice: Choice): Choice {
  return choice.filter(({ element }) => element.name !== 'RequiredParts' && element.name !== 'RequiredElements');
}

function compileMessage(
  shared: NormalForm,
  own: NormalForm,
  direction: Direction,
  compilation: Compilation,
  request?: Requirements,
): Requirements {
  const alternatives: Alternative[] = [];
  const unusable: Unusable[] = [];
  const requests = new Map<string | undefined, Alternative[]>();
  for (const alternative of request?.alternatives ?? []) {
    if (!requests.get(alternative.key)?.push(alternative)) requests.set(alternative.key, [alternative]);
  }
  for (const [index, common] of shared.entries()) {
    const key = String(index);
    if (request && !requests.has(key)) continue;
    for (const choice of merge([[request ? forReplies(common) : common], own], compilation.budget)) {
      try {
        for (const alternative of compileChoice(choice, direction, compilation)) {
          const orphan = request && orphanedToken(alternative, requests.get(key)!);
          if (orphan) unusable.push(orphan);
          else alternatives.push({ key, ...alternative });
        }
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        unusable.push({ reason: error.reason, location: error.location });
      }
    }
  }
  if (request && requests.size === 0) return { alternatives, unusable: request.unusable };
  return withReasons(alternatives, unusable);
}

function orphanedToken(reply: Alternative, requests: readonly Alternative[]): Unusable | undefined {
  const orphan = reply.tokens.find(
    ({ id, kind, owner }) =>
      owner === 'request' &&
      !requests.some(({ tokens }) => tokens.some((held) => held.id === id && held.kind === kind)),
  );
  return (
    orphan && {
      reason: `the reply uses the key of a ${orphan.id} that the request does not have`,
      location: orphan.location,
    }
  );
}

/** Leaves out the requests whose reply could be neither secured nor verified. */
function answerable(request: Requirements, response: Requirements): Requirements {
  const keys = new Set(response.alternatives.map(({ key }) => key));
  const alternatives = request.alternatives.filter(({ key }) => keys.has(key));
  if (alternatives.length === request.alternatives.length) return request;
  return withReasons(alternatives, [...(request.unusable ?? []), ...(response.unusable ?? [])]);
}

function withReasons(alternatives: readonly Alternative[], unusable: readonly Unusable[]): Requirements {
  const distinct = new Map(unusable.map((item) => [JSON.stringify(item), item]));
  return distinct.size > 0 ? { alternatives, unusable: [...distinct.values()] } : { alternatives };
}
