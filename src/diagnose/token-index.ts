import { quote } from '../errors.js';
import type { Certificate } from '../pki/index.js';
import { trustVersionOf } from '../soap/index.js';
import {
  describeReference,
  IDENTIFIER_TYPES,
  pointerOf,
  readReference,
  styleOf,
  type KeyReference,
} from '../tokens/index.js';
import { isReferenced } from '../tokens/x509-claims.js';
import type { Element } from '../xml/index.js';
import type { InspectedKey, InspectedToken } from './report.js';
import { attempt, clip, named, type Specimen } from './specimen.js';
import { absentToken, certificateIn, certificateReading, readToken, type Reading } from './token-facts.js';

const OTHER_STYLES = { uri: 'uri', name: 'key-name' } as const;

/** The token, then the one that it depends on, and so on. It ends even where references form a cycle. */
export function keyChain(tokens: readonly InspectedToken[], key: InspectedKey | undefined): InspectedToken[] {
  const chain = new Set<InspectedToken>();
  for (let next = key; next;) {
    const { token: label } = next;
    const token = tokens.find((each) => each.label === label);
    next = token && !chain.has(token) ? token.source : undefined;
    if (token) chain.add(token);
  }
  return [...chain];
}

/** The tokens that a message carries or refers to. */
export class TokenIndex {
  readonly tokens: InspectedToken[] = [];
  readonly #specimen: Specimen;
  readonly #given: readonly Certificate[];
  /** By element, or by what a reference says. */
  readonly #known = new Map<Element | string, InspectedToken>();
  readonly #leaves = new Map<InspectedToken, Certificate>();

  constructor(specimen: Specimen, given: readonly Certificate[]) {
    this.#specimen = specimen;
    this.#given = given;
  }

  get certificates(): Certificate[] {
    return [...this.#leaves.values(), ...this.#given];
  }

  byLabel(label: string | undefined): InspectedToken | undefined {
    return this.tokens.find((token) => token.label === label);
  }

  certificateOf(token: InspectedToken | undefined): Certificate | undefined {
    return token && this.#leaves.get(token);
  }

  labelOf(element: Element): string | undefined {
    return this.#known.get(element)?.label;
  }

  at(element: Element): InspectedToken {
    return this.#known.get(element) ?? this.#add(element, readToken(element, this.#specimen));
  }

  #add(key: Element | string, { facts, chain }: Reading): InspectedToken {
    this.#specimen.budget.spend('tokens');
    const part = typeof key === 'string' ? undefined : this.#specimen.part(key);
    const token: InspectedToken = { label: `T${this.tokens.length + 1}`, ...facts, part };
    this.tokens.push(token);
    this.#known.set(key, token);
    if (chain?.[0]) this.#leaves.set(token, chain[0]);
    return token;
  }

  /** Reads a KeyInfo or a SecurityTokenReference. */
  resolve(holder: Element | undefined): InspectedKey {
    if (!holder) return { style: 'none', text: 'no KeyInfo' };
    this.#specimen.allowance.search(holder);
    const found = this.#read(holder);
    if (!found) return { style: 'unreadable', text: `a ${clip(holder.firstChild?.name ?? holder.name, 80)}` };
    const { pointer, reference } = found;
    const nonce = pointer.attributes.find(({ name }) => name === 'Nonce');
    const style =
      styleOf(reference) ??
      (reference.form === 'uri' || reference.form === 'name' ? OTHER_STYLES[reference.form] : 'identifier');
    return {
      style,
      text: describeReference(reference),
      token: this.#find(reference, pointer)?.label,
      valueType: 'valueType' in reference && reference.valueType ? clip(reference.valueType) : undefined,
      impliedKey: nonce && trustVersionOf(nonce.namespace, 'wsc'),
    };
  }

  #read(holder: Element): { pointer: Element; reference: KeyReference } | undefined {
    const read = (pointer: Element): { pointer: Element; reference: KeyReference } => ({
      pointer,
      reference: readReference(pointer),
    });
    const whole = (): ReturnType<typeof read> => read(pointerOf(holder));
    // An assertion may name keys in ways that WS-Security does not.
    const inAssertion = holder.lineage.some(({ name }) => name === 'Assertion');
    const strict = inAssertion ? attempt(whole) : this.#specimen.strictly(whole, holder);
    const inner = named(holder, 'SecurityTokenReference') ?? named(holder, 'X509Data');
    return strict ?? (inner && attempt(() => read(inner)));
  }

  #find(reference: KeyReference, pointer: Element): InspectedToken | undefined {
    if (reference.form === 'embedded') {
      const uri = named(reference.element, 'Reference')?.attribute('URI');
      // A draft's SecurityTokenReference is unknown to the strict reader, which takes it for a token.
      const [target] = uri?.startsWith('#') ? this.#specimen.withId(uri.slice(1)) : [];
      return this.#reach(target ?? reference.element);
    }
    if (reference.form === 'uri' && reference.uri.startsWith('#')) {
      const [target] = this.#specimen.withId(reference.uri.slice(1));
      if (target) return this.#reach(target);
      const text = `a key reference points at ${quote(reference.uri)}, which nothing in clear has as its Id`;
      this.#specimen.report('warning', 'token-unavailable', text, pointer);
      return undefined;
    }
    const assertion = reference.form === 'identifier' ? this.#specimen.withId(reference.value)[0] : undefined;
    if (assertion) return this.#reach(assertion);
    const carried = this.tokens.find((token) => this.#isNamedBy(token, reference));
    if (carried) return carried;
    const key = reference.form === 'identifier' ? reference.value : describeReference(reference);
    const known = this.#known.get(key);
    if (known) return known;
    const certificate =
      reference.form === 'identifier' && reference.valueType === IDENTIFIER_TYPES.certificate
        ? certificateIn(reference.value)
        : this.#given.find((each) => isReferenced(each, reference));
    if (certificate) return this.#add(key, certificateReading([certificate]));
    const facts = absentToken(reference);
    return facts && this.#add(key, { facts });
  }

  #isNamedBy(token: InspectedToken, reference: KeyReference): boolean {
    if (token.kind === 'securityContext') return reference.form === 'uri' && reference.uri === token.identifier;
    const certificate = this.#leaves.get(token);
    return certificate !== undefined && isReferenced(certificate, reference);
  }

  #reach(element: Element): InspectedToken {
    return this.link(this.at(element));
  }

  /** Follows the token's own reference. This comes after `at`, as it may name a certificate that stands later. */
  link(token: InspectedToken): InspectedToken {
    if (token.source || !token.part || !['encryptedKey', 'derivedKey', 'saml'].includes(token.kind)) return token;
    const { pointer } = readToken(this.#specimen.elementOf(token.part), this.#specimen);
    if (!pointer && token.kind === 'saml') return token;
    // The placeholder ends a cycle.
    token.source = this.resolve(undefined);
    token.source = this.resolve(pointer);
    return token;
  }
}
