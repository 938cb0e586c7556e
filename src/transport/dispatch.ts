import { declares, type Contract, type ContractOperation } from '../codec/index.js';
import { quote, VerificationError } from '../errors.js';
import type { VerifiedMessage } from '../evidence/index.js';
import { same, selectEndpoint, selectOperations } from '../requirements/index.js';
import type { OperationPolicy, Policy, Route } from '../requirements/index.js';
import { isAddressingHeader, type SoapVersion } from '../soap/index.js';
import { policyActionOf } from './contracts.js';
import { badOption } from './wire.js';

/** Lets a request reach a handler only if its actions, its Body and the policy that it met are all that handler's. */
export class Dispatcher {
  readonly #operations: readonly ContractOperation[];
  readonly #policy?: Policy;
  readonly #soapVersion?: SoapVersion;
  readonly #policyActions: ReadonlyMap<ContractOperation, string>;
  readonly #byAction = new Map<string, ContractOperation[]>();

  constructor(contract: Contract | undefined, policy: Policy | undefined) {
    this.#operations = contract?.operations ?? [];
    this.#policy = policy;
    this.#soapVersion = contract?.soapVersion;
    this.#policyActions = new Map(this.#operations.map((each) => [each, policyActionOf(each, policy)]));
    for (const operation of this.#operations) {
      for (const action of new Set([operation.soapAction, operation.input.action])) {
        if (action !== '') this.#byAction.set(action, [...(this.#byAction.get(action) ?? []), operation]);
      }
    }
  }

  declares(action: string): boolean {
    return this.#byAction.has(action);
  }

  /** The action to verify under. A SOAPAction that several operations share leaves the choice to the Body. */
  policyAction(soapAction: string | undefined): string | undefined {
    const operations = this.#byAction.get(soapAction ?? '');
    if (!operations) return soapAction;
    const [only, other] = new Set(operations.map((operation) => this.#policyActions.get(operation)));
    return other === undefined ? only : undefined;
  }

  operationOf(request: VerifiedMessage, soapAction: string | undefined): ContractOperation {
    const first = request.envelope.body.firstChild;
    const actions = [soapAction, request.addressing.action].filter((action) => action) as string[];
    const answersTo = (operation: ContractOperation, action: string): boolean =>
      this.#byAction.get(action)?.includes(operation) ?? operation.input.actionInferred === true;
    const [operation, rival] = this.#operations
      .filter(({ input: { body } }) => (first ? declares(body.slice(0, 1), first) : body.length === 0))
      .filter((each) => actions.every((action) => answersTo(each, action)));
    const action = actions[0] === undefined ? 'no action' : `the action ${quote(actions[0])}`;
    const subject = `${first ? `the Body ${quote(first.name)}` : 'an empty Body'} with ${action}`;
    if (!operation) throw mismatch(`no operation takes ${subject}`);
    if (rival) throw mismatch(`several operations take ${subject}`);
    if (!this.#metPolicyOf(request, { action: this.#policyActions.get(operation) })) {
      throw mismatch(`${subject} was verified under a policy other than that of ${quote(operation.name)}`);
    }
    return operation;
  }

  /** Throws unless the request may go to the handler of its action, which is not that of an operation. */
  checkAction(request: VerifiedMessage): void {
    const { route, transport, operation: met } = request.exchange;
    const { body } = request.envelope;
    const first = body.firstChild;
    const own = this.policiesOfAction(route.action!, route.endpoint);
    const subject = `the action ${quote(route.action!)}`;
    if (!this.#met(request, own)) throw mismatch(`${subject} was verified under a policy other than its own`);
    // The first element picked among the action's policies, but the handler is given them all.
    if (!own.every((each) => demandsTheSame(each, met)) && body.children.length > 1) {
      throw mismatch(`${subject} has a policy for each Body element, so its Body may hold only one`);
    }
    const isSigned = request.headers.some(
      (block) => block.signed && block.name === 'Action' && isAddressingHeader(block),
    );
    if (!first || !request.bodySigned || isSigned || transport?.tls || met.bodyElement) return;
    const isTaken =
      this.#operations.some(({ input }) => declares(input.body.slice(0, 1), first)) ||
      this.#mappings(route.endpoint).some(
        ({ action, bodyElement: input }) => action && input && first.is(input.namespace, input.name),
      );
    if (isTaken) throw mismatch(`the Body ${quote(first.name)} is another operation's, and ${subject} is not signed`);
  }

  /** Throws unless the request for a description met the policy of its action, whatever its Body holds. */
  checkDescription(request: VerifiedMessage): void {
    if (this.#metPolicyOf(request, { bodyElement: null })) return;
    throw mismatch('the request for a description was verified under the policy of another Body');
  }

  /** The mappings that are an action's own. Throws if the policy leaves that to a Body, which any sender may choose. */
  policiesOfAction(action: string, endpoint: string | undefined): OperationPolicy[] {
    const mappings = this.#mappings(endpoint);
    const named = mappings.filter((each) => each.action === action);
    if (named.length > 0) return named;
    const open = mappings.filter((each) => !each.action);
    if (open.every((each) => demandsTheSame(each, open[0]!))) return open;
    const problem = `the policy does not name ${quote(action)}, so a sender's Body or SOAP version would pick its policy`;
    throw badOption(`${problem}; list each action of actions in the policy's operations`);
  }

  /** Those of our address, in each SOAP version that we serve. */
  #mappings(endpoint: string | undefined): OperationPolicy[] {
    const policy = this.#policy;
    const versions = this.#soapVersion ? [this.#soapVersion] : (['1.1', '1.2'] as const);
    const ports = new Set(policy && versions.map((soapVersion) => selectEndpoint(policy, { endpoint, soapVersion })));
    return [...ports].flatMap((port) => ('problem' in port ? [] : port.operations));
  }

  /** Selects again by what the handler stands for, since a sender chooses the SOAP version and may leave the action out. */
  #metPolicyOf(request: VerifiedMessage, handler: Partial<Route>): boolean {
    if (!this.#policy) return true;
    const route = { ...request.exchange.route, soapVersion: this.#soapVersion ?? request.soapVersion, ...handler };
    const endpoint = selectEndpoint(this.#policy, route);
    const own = 'problem' in endpoint ? endpoint : selectOperations(endpoint, route);
    return !('problem' in own) && this.#met(request, own.slice(0, 1));
  }

  #met({ exchange }: VerifiedMessage, own: readonly OperationPolicy[]): boolean {
    return !this.#policy || own.some((each) => demandsTheSame(each, exchange.operation));
  }
}

function demandsTheSame(a: OperationPolicy, b: OperationPolicy): boolean {
  const demands = ({ request, response, fault, faults }: OperationPolicy): unknown[] => [
    request,
    response,
    fault,
    faults,
  ];
  return a === b || same(demands(a), demands(b));
}

function mismatch(problem: string): VerificationError {
  return new VerificationError('addressing-mismatch', problem);
}
