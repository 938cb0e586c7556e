import type { SoapVersion } from '../soap/index.js';
import type { Binding } from '../wsdl/index.js';
import type { QName } from '../xml/index.js';
import type { Contract } from './contract.js';
import { callableOperations } from './from-wsdl.js';
import { firstElement } from './particles.js';

/** The form in which `effectivePolicies` gives policy texts and `compileEffective` takes them. */
interface PolicyTexts {
  readonly name?: string;
  readonly soapVersion?: SoapVersion;
  readonly endpoint?: string;
  readonly operations: readonly {
    readonly name?: string;
    readonly action?: string;
    readonly bodyElement?: QName;
    readonly responseAction?: string;
    readonly oneWay?: boolean;
    readonly operation?: string;
    readonly input?: string;
    readonly output?: string;
    readonly faults?: readonly { name: string; action?: string; detailElement?: QName; policy?: string }[];
  }[];
}

/** The contract of `binding`, with the policy texts of that binding's subjects in it. */
export function withPolicies(contract: Contract, binding: Binding, texts: PolicyTexts): Contract {
  const byOperation = new Map(binding.operations.map((operation, index) => [operation, texts.operations[index]!]));
  const callable = callableOperations(binding);
  const operations = contract.operations.map((operation, index) => {
    const own = byOperation.get(callable[index]!)!;
    return {
      ...operation,
      input: { ...operation.input, policy: own.input },
      output: operation.output && { ...operation.output, policy: own.output },
      faults: operation.faults?.map((fault, position) => ({ ...fault, policy: own.faults?.[position]?.policy })),
      policy: own.operation,
    };
  });
  return { ...contract, policy: texts.endpoint, operations };
}

/** The policy texts in a contract, or undefined if it has none. */
export function policiesOf({ name, soapVersion, policy, operations }: Contract): PolicyTexts | undefined {
  const subjects = operations.flatMap((each) => [each, each.input, each.output, ...(each.faults ?? [])]);
  if (policy === undefined && subjects.every((subject) => subject?.policy === undefined)) return undefined;
  return {
    name,
    soapVersion,
    endpoint: policy,
    operations: operations.map((operation) => ({
      name: operation.name,
      action: operation.input.action,
      bodyElement: firstElement(operation.input.body),
      responseAction: operation.output?.action,
      oneWay: !operation.output,
      operation: operation.policy,
      input: operation.input.policy,
      output: operation.output?.policy,
      faults: operation.faults?.map((fault) => ({
        name: fault.name,
        action: fault.action,
        detailElement: firstElement(fault.body),
        policy: fault.policy,
      })),
    })),
  };
}
