import { TABLES, type AlgorithmChoice, type Slot } from '../../algorithms/tables.js';
import { quote } from '../../errors.js';
import type { CustomRequirement, Direction, TokenRequirement } from '../../requirements/index.js';
import type { MessagePart } from '../../soap/index.js';
import type { Element } from '../../xml/index.js';
import { distinct, LONGEST_SPAN } from '../checks/values.js';
import type { Expander, Term } from './operators.js';
import { readParts } from './parts.js';
import * as X from './syntax.js';
import { TokenReader, type TokenLeaf } from './tokens.js';

/** An Integrity or Confidentiality assertion, with the operators inside it multiplied out. */
export interface Protection {
  readonly is: 'signature' | 'encryption';
  /** Each of them protects the parts. */
  readonly tokens: readonly TokenRequirement[];
  /** None of them may. */
  readonly barred: readonly TokenRequirement[];
  readonly parts: readonly MessagePart[];
  readonly algorithms?: AlgorithmChoice;
}

interface PartsLeaf {
  readonly is: 'parts';
  readonly parts: readonly MessagePart[];
}

export type Assertion =
  | Protection
  | TokenLeaf
  | PartsLeaf
  | { readonly is: 'age'; readonly maxAge: number }
  | { readonly is: 'custom'; readonly requirement: CustomRequirement };

interface AlgorithmLeaf {
  readonly is: 'algorithm';
  readonly slot: Slot;
  readonly name: string;
}

type Ingredient = PartsLeaf | AlgorithmLeaf | { readonly is: 'tokens'; readonly terms: readonly Term<TokenLeaf>[] };

/** Binds an assertion that the user registered, if the element is one. */
export type BindCustom = (element: Element, direction: Direction) => CustomRequirement | undefined;

const ALGORITHM_TYPES: Readonly<Record<Protection['is'], Readonly<Record<string, readonly Slot[]>>>> = {
  signature: {
    AlgCanonicalization: ['canonicalization'],
    AlgSignature: ['signature'],
    AlgDigest: ['digest'],
    AlgTransform: ['transform'],
  },
  encryption: { AlgEncryption: ['cipher', 'keyWrap'] },
};

function readAlgorithm(element: Element, protection: Protection['is']): AlgorithmLeaf | X.Unsupported {
  const uri = X.standardUri(element.attribute('URI') ?? '');
  if (uri === '') throw X.invalidAt(element, 'needs the attribute URI, which names the algorithm');
  const types = ALGORITHM_TYPES[protection];
  const type =
    protection === 'encryption' ? (element.attribute('Type') ?? 'AlgEncryption') : X.requiredAttribute(element, 'Type');
  const slots = X.keyword(element, 'Type', type, types);
  for (const slot of slots) {
    const row = TABLES[slot].byUri(uri);
    if (row) return { is: 'algorithm', slot, name: row.name };
  }
  return X.unsupported(element, `the Algorithm ${quote(uri)} is not a supported ${TABLES[slots[0]!].label}`);
}

/** Several algorithms for one slot are all accepted. With only rejected ones, the others that need no switch are. */
function chooseAlgorithms(terms: readonly (AlgorithmLeaf & { rejected: boolean })[]): AlgorithmChoice | undefined {
  const slots = [...new Set(terms.map(({ slot }) => slot))].map((slot) => {
    const named = (rejected: boolean): string[] =>
      terms.filter((term) => term.slot === slot && term.rejected === rejected).map(({ name }) => name);
    const modern = TABLES[slot].rows.filter(({ legacy }) => !legacy).map(({ name }) => name);
    const [wanted, barred] = [named(false), named(true)];
    return [slot, [...new Set(wanted.length > 0 ? wanted : modern)].filter((name) => !barred.includes(name))];
  });
  return slots.length > 0 ? Object.fromEntries(slots) : undefined;
}

function readProtection(element: Element, is: Protection['is'], expander: Expander): (Protection | X.Unsupported)[] {
  const reader = new TokenReader(expander, is === 'encryption');
  const readIngredient = (child: Element): (Ingredient | X.Unsupported)[] => {
    const name = X.nameIn(child, X.WSSP, X.WSE);
    if (name === 'MessageParts') return [readParts(child)];
    if (name === 'Algorithm') return [readAlgorithm(child, is)];
    if (name !== (is === 'signature' ? 'TokenInfo' : 'KeyInfo'))
      return [X.unknownElement(child, `${element.name} child`)];
    return expander
      .all<TokenLeaf>(child.children, (token) => reader.read(token))
      .map(({ terms }) => ({ is: 'tokens', terms }));
  };

  const choices = expander.all(element.children, readIngredient).map(({ terms }): Protection | X.Unsupported => {
    const tokens: TokenRequirement[] = [];
    const barred: TokenRequirement[] = [];
    let parts: MessagePart[] = [];
    const algorithms = [];
    for (const term of terms) {
      const { value, rejected } = term;
      if (value.is === 'unsupported') return value;
      if (value.is === 'algorithm') algorithms.push({ ...value, rejected });
      else if (rejected)
        return X.unsupported(term, `reject the whole ${element.name} assertion, a token or an Algorithm`);
      else if (value.is === 'parts') parts = parts.concat(value.parts);
      for (const inner of value.is === 'tokens' ? value.terms : []) {
        if (inner.value.is === 'unsupported') return inner.value;
        (inner.rejected ? barred : tokens).push(inner.value.token);
      }
    }
    expander.spend(parts.length + tokens.length + barred.length);
    if (tokens.length === 0) tokens.push(reader.unspecified(element).token);
    return { is, tokens, barred, parts: distinct(parts), algorithms: chooseAlgorithms(algorithms) };
  });
  const useful = choices.filter((choice) => choice.is === 'unsupported' || choice.parts.length > 0);
  if (useful.length === 0 && choices.length > 0)
    throw X.invalidAt(element, 'needs MessageParts that say what it protects');
  return useful;
}

/** The ways to meet one assertion of a policy. */
export function readAssertion(
  element: Element,
  expander: Expander,
  bind: BindCustom,
  direction: Direction,
): (Assertion | X.Unsupported)[] {
  switch (X.nameIn(element, X.WSSP, X.WSP, X.WSE)) {
    case 'Integrity':
      return readProtection(element, 'signature', expander);
    case 'Confidentiality':
      return readProtection(element, 'encryption', expander);
    case 'SecurityToken':
      return new TokenReader(expander, false).read(element);
    case 'MessagePredicate':
      return [readParts(element)];
    case 'MessageAge':
      return [{ is: 'age', maxAge: X.integerOf(element, 'Age', X.requiredAttribute(element, 'Age'), 1, LONGEST_SPAN) }];
    default: {
      const requirement = bind(element, direction);
      return [requirement ? { is: 'custom', requirement } : X.unknownElement(element, 'assertion')];
    }
  }
}
