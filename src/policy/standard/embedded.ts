import { Allowance } from '../../allowance.js';
import { Policy } from '../../requirements/index.js';
import type { Binding, Port, Wsdl } from '../../wsdl/index.js';
import { parseXml } from '../../xml/index.js';
import { validatePolicy } from '../checks/validate.js';
import type { NormalForm } from './algebra.js';
import { Attachments } from './attachment.js';
import { compileEndpoint, startCompilation } from './endpoints.js';
import { PolicyLibrary } from './library.js';
import { Normalizer } from './normalize.js';
import { mapSubjects } from './operation.js';
import { expectPolicy } from './operations.js';
import { scopesOf, type EndpointSubjects } from './ports.js';
import type { StandardOptions } from './types.js';
import { PolicyWriter } from './write.js';

/**
 * The effective policies of one port as plain data. Each is self-contained WS-Policy XML, and is absent if nothing is
 * attached. A message must meet those of its endpoint, its operation and itself; they are kept apart because a reply
 * repeats the choice that its request made among the first two.
 */
export type EffectivePolicies = EndpointSubjects<string>;

export async function effectivePolicies(
  wsdl: Wsdl,
  target: Port | Binding,
  options: StandardOptions = {},
): Promise<EffectivePolicies> {
  const { budget } = startCompilation(options);
  const port = scopesOf(target);
  const attachments = await Attachments.load(wsdl, [port], budget, options.resolver);
  const writer = new PolicyWriter(budget);
  return mapEndpoint(attachments.effective(port), (form) => writer.policy(form));
}

/**
 * The policy of one port, which applies at any address.
 *
 * @throws PolicyDocumentError if no operation can be used.
 */
export function compileEffective(
  effective: EffectivePolicies,
  options: Omit<StandardOptions, 'resolver'> = {},
): Policy {
  const compilation = startCompilation(options);
  const { budget } = compilation;
  const allowance = new Allowance(budget.limits);
  const forms = new Map<string, NormalForm>();
  const subjects = mapEndpoint(effective, (text) => {
    if (!forms.has(text)) {
      const document = expectPolicy(parseXml(text, { limits: budget.limits }));
      forms.set(
        text,
        new Normalizer(PolicyLibrary.of(document, budget, allowance), budget, true).expand(document.root),
      );
    }
    return forms.get(text)!;
  });
  return validatePolicy(new Policy('wsdl', [{ ...compileEndpoint(subjects, compilation), isDefault: true }]));
}

function mapEndpoint<A, B>(subjects: EndpointSubjects<A>, convert: (form: A) => B): EndpointSubjects<B> {
  return {
    ...subjects,
    endpoint: subjects.endpoint === undefined ? undefined : convert(subjects.endpoint),
    operations: subjects.operations.map((operation) => mapSubjects(operation, convert)),
  };
}
