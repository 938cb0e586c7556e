import type { Contract, ContractOperation, ElementField } from '../codec/index.js';
import { Names } from '../codec/names.js';
import type { Declarations } from './declarations.js';
import { block, comment, indent, pascalCase, propertyName, stringLiteral } from './syntax.js';

export const IMPORTED_VALUES = ['SoapClient', 'SoapFaultError'];
export const IMPORTED_TYPES = ['CallOptions', 'Contract', 'HandlerContext', 'SoapClientOptions'];

/** What SoapClient has, and `then`, which would make `await` take a client for a promise. */
export const RESERVED_METHODS = ['call', 'close', 'send', 'then'];

/** One export, without that keyword, as each kind of file has it. */
export interface Export {
  /** Absent if it is only a type. */
  readonly name?: string;
  readonly note: string;
  readonly imports: readonly string[];
  readonly ts: string;
  readonly js?: string;
  readonly declaration: string;
}

interface Context {
  readonly contract: Contract;
  /** The name under which the contract is exported. */
  readonly constant: string;
  readonly declarations: Declarations;
  readonly notes: ReadonlyMap<object, string>;
  readonly names: Names;
}

/** The types in the signatures of one operation. */
interface Signature {
  readonly operation: ContractOperation;
  readonly note: string;
  readonly input: string;
  readonly output: string;
  readonly options: string;
  readonly context: string;
}

/** Writes the client class of one binding, the interface of its service and a test for its faults. */
export class ClientWriter {
  readonly className: string;
  readonly #context: Context;
  readonly #stem: string;
  readonly #headerTypes = new Map<string, string>();

  constructor(context: Context) {
    this.#context = context;
    this.#stem = pascalCase(context.contract.name);
    this.className = context.names.claim(`${this.#stem}Client`);
  }

  write(): Export[] {
    const signatures = this.#context.contract.operations.map((operation) => this.#signature(operation));
    const headers = [...this.#headerTypes].map(([body, name]) => typeExport('', `interface ${name} ${body}`));
    return [this.#client(signatures), this.#service(signatures), ...this.#faults(), ...headers];
  }

  #signature(operation: ContractOperation): Signature {
    const { declarations, notes } = this.#context;
    const { input, output } = operation;
    const [sent, received] = [input.headers, output?.headers].map((fields) => fields && this.#headers(fields));
    const headers = (sent ?? received) ? `<${sent ?? '{}'}${received ? `, ${received}` : ''}>` : '';
    if (headers !== '') declarations.need('CallOptionsWith', 'HandlerContextWith');
    return {
      operation,
      note: comment(notes.get(operation)),
      input: declarations.valueOf(input.body),
      output: declarations.valueOf(output?.body ?? []),
      options: headers === '' ? 'CallOptions' : `CallOptionsWith${headers}`,
      context: headers === '' ? 'HandlerContext' : `HandlerContextWith${headers}`,
    };
  }

  /** Operations with the same headers share one type. */
  #headers(fields: readonly ElementField[]): string {
    const { declarations, names } = this.#context;
    const body = declarations.objectOf(fields);
    if (!this.#headerTypes.has(body)) {
      this.#headerTypes.set(
        body,
        names.claim(`${fields.length > 1 ? this.#stem : pascalCase(fields[0]!.name)}Headers`),
      );
    }
    return this.#headerTypes.get(body)!;
  }

  #client(signatures: readonly Signature[]): Export {
    const { contract, constant, declarations } = this.#context;
    const methods = new Names(RESERVED_METHODS);
    const construct = block([`super({ ...options, contract: options.contract ?? ${constant} });`]);
    const members = signatures.map(({ operation, note, input, output, options }) => {
      const name = `${note}${propertyName(methods.claim(operation.name))}`;
      const optional = declarations.needsNothing(operation.input.body) ? '?' : '';
      const head = signature(name, [`input${optional}: ${input}`, `options?: ${options}`], `Promise<${output}>`);
      const call = `return this.call(${stringLiteral(operation.name)}, input, options`;
      const cast = options === 'CallOptions' ? '' : ' as CallOptions';
      return {
        ts: `${head} ${block([`${call}${cast}) as Promise<${output}>;`])}`,
        js: `${name}(input, options) ${block([`${call});`])}`,
        declaration: `${head};`,
      };
    });
    const written = (form: keyof (typeof members)[number], first: string): string =>
      `class ${this.className} extends SoapClient ${block([first, ...members.map((member) => member[form])], '\n\n')}`;
    return {
      name: this.className,
      note: comment(
        `Calls the binding ${contract.name}.`,
        !contract.address && 'It has no address, so give `endpoint`.',
      ),
      imports: ['SoapClient', 'SoapClientOptions', ...(signatures.length > 0 ? ['CallOptions'] : [])],
      ts: written('ts', `constructor(options: SoapClientOptions = {}) ${construct}`),
      js: written('js', `constructor(options = {}) ${construct}`),
      declaration: `declare ${written('declaration', 'constructor(options?: SoapClientOptions);')}`,
    };
  }

  #service(signatures: readonly Signature[]): Export {
    const { constant, names } = this.#context;
    const methods = signatures.map(({ operation, note, input, output, context }) => {
      const parameters = [`input: ${input}`, `context: ${context}`];
      return `${signature(note + propertyName(operation.name), parameters, `${output} | Promise<${output}>`)};`;
    });
    return typeExport(
      comment(`The \`handlers\` of a server for \`${constant}\`.`),
      `interface ${names.claim(`${this.#stem}Handlers`)} ${block(methods)}`,
      methods.length > 0 ? ['HandlerContext'] : [],
    );
  }

  #faults(): Export[] {
    const { contract, declarations, names } = this.#context;
    const faults = contract.operations.flatMap((operation) => operation.faults ?? []);
    if (faults.length === 0) return [];
    const type = names.claim(`${this.#stem}Fault`);
    const cases = faults.map(
      ({ name, body }) =>
        `| (SoapFaultError & { faultName: ${stringLiteral(name)}; detail: ${declarations.valueOf(body)} })`,
    );
    const head = `function is${type}(error: unknown): error is ${type}`;
    const known = [...new Set(faults.map(({ name }) => stringLiteral(name)))].join(', ');
    const test = block([
      `const names = [${known}];`,
      'return error instanceof SoapFaultError && names.some((name) => name === error.faultName);',
    ]);
    return [
      typeExport(
        comment('The declared faults, told apart by `faultName`.'),
        `type ${type} =\n${indent([...new Set(cases)].join('\n'))};`,
      ),
      {
        name: `is${type}`,
        note: '',
        imports: ['SoapFaultError'],
        ts: `${head} ${test}`,
        js: `function is${type}(error) ${test}`,
        declaration: `declare ${head};`,
      },
    ];
  }
}

function typeExport(note: string, text: string, imports: string[] = []): Export {
  return { note, imports, ts: text, declaration: text };
}

function signature(name: string, parameters: readonly string[], result: string): string {
  const line = `${name}(${parameters.join(', ')}): ${result}`;
  if (line.length - line.lastIndexOf('\n') <= 116) return line;
  return `${name}(\n${indent(parameters.join(',\n'))},\n): ${result}`;
}
