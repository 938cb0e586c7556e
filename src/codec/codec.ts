import { Allowance, ELEMENT_STEPS } from '../allowance.js';
import { ConfigurationError, ParserError, quote } from '../errors.js';
import { isDetailOf, type Envelope } from '../soap/index.js';
import { fragment, type Element, type Markup } from '../xml/index.js';
import type { Contract, ContractFault, ContractMessage, ContractOperation, ElementField } from './contract.js';
import { Decoder } from './decode.js';
import { checkKeys, Encoder, objectAt } from './encode.js';
import { declares, firstElement, keyOf } from './particles.js';
import { Schema } from './schema.js';
import { SimpleValues } from './simple.js';

export interface DecodedMessage {
  readonly value: unknown;
  /** Those of the declared headers that the message has. */
  readonly headers: Record<string, unknown>;
}

/** Turns the values of a contract's messages into XML and back. */
export class Codec {
  readonly #operations: ReadonlyMap<string, ContractOperation>;
  readonly #schema: Schema;
  readonly #values: SimpleValues;

  constructor(contract: Contract) {
    if (contract?.version !== 1) {
      const problem = `expected a contract of version 1, found version ${quote(String(contract?.version))}`;
      throw new ConfigurationError('option-invalid', `${problem}; upgrade soapseal or generate the client again`);
    }
    this.#operations = new Map(contract.operations.map((operation) => [operation.name, operation]));
    this.#schema = new Schema(contract.types);
    this.#values = new SimpleValues(this.#schema);
  }

  operation(name: string): ContractOperation {
    const operation = this.#operations.get(name);
    if (!operation) throw unknownName('the contract has no operation', name, [...this.#operations.keys()]);
    return operation;
  }

  encode(message: ContractMessage, value: unknown, headers?: unknown): { body: Markup; headers?: Markup } {
    const [only, second] = message.body;
    const body = only && !second ? this.#write(only, value) : this.#writeEach(message.body, value, 'body');
    const blocks = this.#writeEach(message.headers ?? [], headers, 'headers');
    return { body: fragment(body), headers: blocks.length > 0 ? fragment(blocks) : undefined };
  }

  decodeRequest({ input }: ContractOperation, envelope: Envelope): DecodedMessage {
    return this.#decode(input, envelope, false);
  }

  /** Passes over elements and attributes that the contract does not know, so that a service can add some. */
  decodeReply({ output }: ContractOperation, envelope: Envelope): DecodedMessage {
    return output ? this.#decode(output, envelope, true) : { value: undefined, headers: {} };
  }

  encodeFault(
    operation: ContractOperation,
    faultName: string,
    detail: unknown,
  ): { fault: ContractFault; detail: Markup } {
    const { faults = [] } = operation;
    const fault = faults.find(({ name }) => name === faultName);
    if (fault) return { fault, detail: this.encode(fault, detail).body };
    const names = faults.map(({ name }) => name);
    throw unknownName(`the operation ${quote(operation.name)} has no fault`, faultName, names);
  }

  /** Gives undefined for a detail that is none of the operation's faults, or that does not fit its schema. */
  decodeFault(
    operation: ContractOperation,
    detail: Element | undefined,
  ): { faultName: string; detail: unknown } | undefined {
    if (!detail) return undefined;
    const allowance = new Allowance(detail.document.limits);
    const all = allowance.childrenOf(detail);
    for (const { name, body } of operation.faults ?? []) {
      allowance.work(all.length * (1 + body.length));
      const children = all.filter((child) => declares(body, child));
      if (children.length === 0 || !isDetailOf(firstElement(body), all)) continue;
      try {
        return { faultName: name, detail: readBody(this.#decoder(true, allowance), body, detail, children) };
      } catch (error) {
        // The fault itself matters more to the caller than the flaw in its detail.
        if (!(error instanceof ParserError)) throw error;
        if (error.code === 'limit-exceeded') break;
        allowance.work(16 * ELEMENT_STEPS);
      }
    }
    return undefined;
  }

  #write(field: ElementField, value: unknown): Markup {
    const empty = this.#schema.type(field.type).kind === 'complex' ? {} : undefined;
    return new Encoder(this.#schema, this.#values).write(field, value === undefined ? empty : value);
  }

  #writeEach(fields: readonly ElementField[], value: unknown, path: string): Markup[] {
    const source = objectAt(value ?? {}, path);
    checkKeys(source, new Set(fields.map(keyOf)), path);
    const wanted = fields.filter((field) => field.min !== 0 || source[keyOf(field)] !== undefined);
    return wanted.map((field) => this.#write(field, source[keyOf(field)]));
  }

  #decode({ body, headers = [] }: ContractMessage, envelope: Envelope, tolerant: boolean): DecodedMessage {
    const allowance = new Allowance(envelope.document.limits);
    allowance.work(envelope.headers.length * headers.length);
    const blocks = envelope.headers.filter((block) => declares(headers, block) && envelope.targets(block, undefined));
    const decoder = this.#decoder(tolerant, allowance);
    return {
      value: readBody(decoder, body, envelope.body, allowance.childrenOf(envelope.body)),
      headers: envelope.header ? decoder.read({ group: 'all', items: headers }, envelope.header, blocks) : {},
    };
  }

  #decoder(tolerant: boolean, allowance: Allowance): Decoder {
    return new Decoder(this.#schema, this.#values, tolerant, allowance);
  }
}

function readBody(
  decoder: Decoder,
  items: readonly ElementField[],
  parent: Element,
  children: readonly Element[],
): unknown {
  const values = decoder.read({ group: 'sequence', items }, parent, children);
  return items.length > 1 ? values : Object.values(values)[0];
}

function unknownName(problem: string, name: string, known: readonly string[]): ConfigurationError {
  const names = known.slice(0, 20).map((each) => quote(each));
  return new ConfigurationError(
    'option-invalid',
    `${problem} ${quote(String(name))}; it has ${names.join(', ') || 'none'}`,
  );
}
