import { createHash } from 'node:crypto';
import { PolicyDocumentError, quote } from '../../errors.js';
import type { Budget } from '../../limits.js';
import { canonicalBytes, decodeBase64, descendantsAndSelf, type Element } from '../../xml/index.js';
import { parseBoolean } from '../checks/values.js';
import { checkDepth, sizeOf, stepsFor } from '../checks/work.js';
import { merge, weightOf, type Assertion, type NormalForm } from './algebra.js';
import { referencesOf, type PolicyLibrary, type Reference } from './library.js';
import { isPolicyElement, POLICY_NAMESPACES, WSP15 } from './namespaces.js';

export function missingPolicy(uri: string): string {
  return `the policy ${quote(uri)} is not in the document or beside it; correct the reference or supply a resolver`;
}

export function parametersOf(assertion: Element): Element[] {
  return assertion.children.filter((child) => !isPolicyElement(child));
}

/** Authors write a security assertion's attributes with and without a prefix. Passing over either would drop a demand. */
export function attributeOf(element: Element, name: string): string | undefined {
  return element.attributes.find((attribute) => attribute.name === name)?.value.trim();
}

/** WS-Policy 1.5, section 4.3. An optional assertion gives the choice that has it first. */
export class Normalizer {
  readonly #library: PolicyLibrary;
  readonly #budget: Budget;
  readonly #keepMissing: boolean;
  /** The elements being expanded. */
  readonly #open = new Set<Element>();

  /** With `keepMissing`, a reference to nothing becomes an assertion that spoils only the choices that hold it. */
  constructor(library: PolicyLibrary, budget: Budget, keepMissing = false) {
    this.#library = library;
    this.#budget = budget;
    this.#keepMissing = keepMissing;
  }

  expand(element: Element): NormalForm {
    checkDepth(this.#open.size, this.#budget.limits, element.location);
    this.#budget.spend('policyExpansion');
    this.#open.add(element);
    const form = this.#expand(element);
    this.#open.delete(element);
    return form;
  }

  follow(reference: Reference): NormalForm {
    const { uri, from } = reference;
    const policy = this.#library.find(reference);
    if (!policy) {
      if (this.#keepMissing) return [[{ element: from, ignorable: false, weight: 1, missing: uri }]];
      throw invalid(from, missingPolicy(uri));
    }
    if (this.#open.has(policy)) throw invalid(from, `the policy ${quote(uri)} refers to itself, directly or not`);
    this.#checkDigest(reference, policy);
    return this.expand(policy);
  }

  #expand(element: Element): NormalForm {
    if (POLICY_NAMESPACES.includes(element.namespace)) checkOperator(element);
    const operands = (): NormalForm[] => element.children.map((child) => this.expand(child));
    if (isPolicyElement(element) || isPolicyElement(element, 'All')) return merge(operands(), this.#budget);
    if (isPolicyElement(element, 'PolicyReference')) return this.follow(referencesOf(element)[0]!);
    if (!isPolicyElement(element, 'ExactlyOne')) return this.#assertion(element);
    const choices = operands().flat();
    this.#budget.spend('policyExpansion', choices.length);
    return choices;
  }

  #assertion(element: Element): NormalForm {
    const [policy, second] = element.children.filter((child) => isPolicyElement(child));
    if (second) throw invalid(second, `${quote(element.qualifiedName)} has two nested policies; join them in one`);
    const bytes = sizeOf(element) - (policy ? sizeOf(policy) : 0);
    const weight = 1 + Math.max(stepsFor(bytes), parametersOf(element).flatMap(descendantsAndSelf).length);
    this.#budget.spend('policyExpansion', weight);
    const bare: Assertion = { element, ignorable: flag(element, 'Ignorable'), weight };
    const choices: NormalForm = policy
      ? this.expand(policy).map((nested) => [{ ...bare, nested, weight: weight + weightOf(nested) }])
      : [[bare]];
    return flag(element, 'Optional') ? [...choices, []] : choices;
  }

  #checkDigest({ uri, from }: Reference, policy: Element): void {
    const digest = from.attribute('Digest');
    if (digest === undefined) return;
    const algorithm = from.attribute('DigestAlgorithm')?.trim() ?? `${WSP15}/Sha1Exc`;
    if (!POLICY_NAMESPACES.some((namespace) => algorithm === `${namespace}/Sha1Exc`)) {
      const message = `the DigestAlgorithm ${quote(algorithm)} is not supported; use Sha1Exc`;
      throw new PolicyDocumentError('policy-unsupported', message, { location: from.location });
    }
    this.#budget.spend('digestedBytes', sizeOf(policy));
    const actual = createHash('sha1')
      .update(canonicalBytes(policy, { exclusive: true, comments: false }))
      .digest();
    if (decodeBase64(digest)?.equals(actual)) return;
    throw invalid(from, `the policy ${quote(uri)} has the digest ${actual.toString('base64')}, not ${quote(digest)}`);
  }
}

/** Only an operator's children and a reference's URI are followed. */
function checkOperator(element: Element): void {
  const isReference = element.name === 'PolicyReference';
  if (isReference ? element.firstChild : referencesOf(element).length > 0) {
    throw invalid(element, `${quote(element.qualifiedName)} cannot have ${isReference ? 'children' : 'PolicyURIs'}`);
  }
}

function flag(element: Element, name: string): boolean {
  const text = element.attributes.find((one) => one.name === name && POLICY_NAMESPACES.includes(one.namespace))?.value;
  const value = parseBoolean(text ?? 'false');
  if (value === undefined) throw invalid(element, `${name} must be true or false, not ${quote(text!)}`);
  return value;
}

function invalid({ location }: Element, message: string): PolicyDocumentError {
  return new PolicyDocumentError('policy-invalid', message, { location });
}
