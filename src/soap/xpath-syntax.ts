import { quote } from '../errors.js';
import { isNcName, XML_NAMESPACE, type Element } from '../xml/index.js';

/** A part that is absent matches anything. */
interface NameTest {
  readonly namespace?: string;
  readonly name?: string;
}

type Test = (element: Element, position: number, size: number) => boolean;
type Operator = 'and' | 'or' | 'not';

/** In postfix order, so that neither reading nor evaluating it recurses. */
export type Predicate = readonly (Test | Operator)[];

export interface Step {
  /** It follows `//`. */
  readonly anyDepth: boolean;
  readonly test: NameTest;
  readonly predicates: readonly Predicate[];
}

export interface Path {
  /** Where it starts in the expression. */
  readonly offset: number;
  readonly absolute: boolean;
  readonly steps: readonly Step[];
}

export class UnsupportedSyntax extends Error {}

const LONGEST_EXPRESSION = 4096;
const TOKEN = /'[^']*'|"[^"]*"|\/\/|!=|::|[^\s'"/|[\]()@=!<>,:*$+]+(?::(?:\*|[^\s'"/|[\]()@=!<>,:*$+]+))?|\S/g;

const NAME_FUNCTIONS = new Map<string, (element: Element) => string>([
  ['local-name', (element) => element.name],
  ['namespace-uri', (element) => element.namespace],
]);

export function matches(test: NameTest, node: Required<NameTest>): boolean {
  return (test.name ?? node.name) === node.name && (test.namespace ?? node.namespace) === node.namespace;
}

export function parseXPath(expression: string, namespaces: Readonly<Record<string, string>>): Path[] {
  if (expression.length > LONGEST_EXPRESSION) {
    throw new UnsupportedSyntax(`it is longer than ${LONGEST_EXPRESSION} characters`);
  }
  return new Parser(expression, namespaces).union();
}

class Parser {
  readonly #tokens: RegExpExecArray[];
  readonly #namespaces: Readonly<Record<string, string>>;
  #at = 0;

  constructor(expression: string, namespaces: Readonly<Record<string, string>>) {
    this.#tokens = [...expression.matchAll(TOKEN)];
    this.#namespaces = namespaces;
  }

  union(): Path[] {
    const paths = [this.#path()];
    while (this.#take('|')) paths.push(this.#path());
    if (this.#peek() !== undefined) throw this.#unexpected('"/", "|" or the end');
    return paths;
  }

  #path(): Path {
    const offset = this.#tokens[this.#at]?.index ?? 0;
    const absolute = this.#peek() === '/' || this.#peek() === '//';
    const steps: Step[] = [];
    if (!absolute && !this.#take('.')) steps.push(this.#step(false));
    for (;;) {
      if (this.#take('//')) steps.push(this.#step(true));
      else if (this.#take('/')) steps.push(this.#step(false));
      else return { offset, absolute, steps };
    }
  }

  #step(anyDepth: boolean): Step {
    this.#take('child', '::');
    const test = this.#nameTest();
    const predicates: Predicate[] = [];
    while (this.#take('[')) {
      predicates.push(this.#predicate());
      this.#expect(']');
    }
    return { anyDepth, test, predicates };
  }

  #nameTest(): NameTest {
    if (this.#take('*')) return {};
    const token = this.#peek() ?? '';
    if (this.#peek(1) === '::') throw new UnsupportedSyntax(`the axis ${quote(token)} is not supported`);
    if (this.#peek(1) === '(') throw new UnsupportedSyntax(`${quote(`${token}()`)} is not supported here`);
    const [name, prefix] = token.split(':').reverse() as [string, string?];
    if (name !== '*' && !isNcName(name)) throw this.#unexpected('a name');
    this.#at++;
    return { namespace: prefix === undefined ? '' : this.#namespace(prefix), name: name === '*' ? undefined : name };
  }

  #namespace(prefix: string): string {
    if (prefix === 'xml') return XML_NAMESPACE;
    if (Object.hasOwn(this.#namespaces, prefix)) return this.#namespaces[prefix]!;
    throw new UnsupportedSyntax(`the prefix ${quote(prefix)} is not declared`);
  }

  #predicate(): Predicate {
    const position = this.#position();
    if (position) return [position];
    const output: (Test | Operator)[] = [];
    const waiting: (Operator | '(')[] = [];
    const flush = (...operators: Operator[]): void => {
      while (operators.includes(waiting.at(-1) as Operator)) output.push(waiting.pop() as Operator);
    };
    for (;;) {
      if (this.#take('not', '(')) waiting.push('not', '(');
      else if (this.#take('(')) waiting.push('(');
      else {
        output.push(this.#comparison());
        while (this.#take(')')) {
          flush('and', 'or');
          if (waiting.pop() !== '(') throw new UnsupportedSyntax('a ")" closes nothing');
          flush('not');
        }
        const operator = (['and', 'or'] as const).find((word) => this.#take(word));
        flush('and');
        if (operator !== 'and') flush('and', 'or');
        if (operator === undefined) break;
        waiting.push(operator);
      }
    }
    if (waiting.length > 0) throw this.#unexpected('")"');
    return output;
  }

  #position(): Test | undefined {
    if (this.#take('last', '(', ')')) return (_, position, size) => position === size;
    if (!/^\d+$/.test(this.#peek() ?? '')) return undefined;
    const wanted = Number(this.#peek());
    this.#at++;
    return (_, position) => position === wanted;
  }

  #comparison(): Test {
    if (this.#take('position', '(', ')', '=')) return this.#position() ?? this.#fail('a number or last()');
    if (this.#take('@')) {
      const test = this.#nameTest();
      const accepts = this.#equality() ?? ((): boolean => true);
      return (element) => element.attributes.some((attribute) => matches(test, attribute) && accepts(attribute.value));
    }
    for (const [name, read] of NAME_FUNCTIONS) {
      if (!this.#take(name, '(', ')') && !this.#take(name, '(', '.', ')')) continue;
      const accepts = this.#equality() ?? this.#fail('"=" or "!="');
      return (element) => accepts(read(element));
    }
    return this.#fail('an attribute, local-name(), namespace-uri() or a position');
  }

  #equality(): ((value: string) => boolean) | undefined {
    const equal = this.#take('=');
    if (!equal && !this.#take('!=')) return undefined;
    const literal = /^['"](.*).$/s.exec(this.#peek() ?? '')?.[1] ?? this.#fail('a quoted string');
    this.#at++;
    return (value) => (value === literal) === equal;
  }

  #peek(ahead = 0): string | undefined {
    return this.#tokens[this.#at + ahead]?.[0];
  }

  #take(...sequence: string[]): boolean {
    const found = sequence.every((token, ahead) => this.#peek(ahead) === token);
    if (found) this.#at += sequence.length;
    return found;
  }

  #expect(token: string): void {
    if (!this.#take(token)) this.#fail(`"${token}"`);
  }

  #fail(expected: string): never {
    throw this.#unexpected(expected);
  }

  #unexpected(expected: string): UnsupportedSyntax {
    const found = this.#peek();
    return new UnsupportedSyntax(`expected ${expected}, found ${found === undefined ? 'the end' : quote(found)}`);
  }
}
