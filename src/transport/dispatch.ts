import { declares, type Contract, type ContractOperation } from '../codec/index.js';
import { quote, VerificationError } from '../errors.js';
import type { VerifiedMessage } from '../evidence/index.js';
import { selectEndpoint, selectOperations, type OperationPolicy, type Policy } from '../requirements/index.js';
import { policyActionOf } from './contracts.js';

/** Finds the operation of a request, such that its actions, its Body and the policy that it met all agree. */
export class Dispatcher {
  readonly #operations: readonly ContractOperation[];
  readonly #policy?: Policy;
  readonly #policyActions: ReadonlyMap<ContractOperation, string>;
  readonly #byAction = new Map<string, ContractOperation[]>();

  constructor(contract: Contract | undefined, policy: Policy | undefined) {
    this.#operations = contract?.operations ?? [];
    this.#policy = policy;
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
    if (!this.#metPolicyOf(operation, request)) {
      throw mismatch(`${subject} was verified under a policy other than that of ${quote(operation.name)}`);
    }
    return operation;
  }

  /** A policy that maps by action gives a request that leaves its action out the default mapping, which may be weaker. */
  #metPolicyOf(operation: ContractOperation, { exchange }: VerifiedMessage): boolean {
    if (!this.#policy) return true;
    const route = { ...exchange.route, action: this.#policyActions.get(operation) };
    const endpoint = selectEndpoint(this.#policy, route);
    const own = 'problem' in endpoint ? endpoint : selectOperations(endpoint, route);
    return !('problem' in own) && keyOf(own[0]!) === keyOf(exchange.operation);
  }
}

function keyOf({ action, bodyElement }: OperationPolicy): string {
  return JSON.stringify([action, bodyElement?.namespace, bodyElement?.name]);
}

function mismatch(problem: string): VerificationError {
  return new VerificationError('addressing-mismatch', problem);
}
