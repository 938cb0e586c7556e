import type { SoapVersion } from '../soap/index.js';
import type { QName } from '../xml/index.js';

/** One binding of a service as plain JSON data. Generated code stores it, so every release opens version 1. */
export interface Contract {
  readonly version: 1;
  /** The name of the binding. */
  readonly name: string;
  /** Where messages are sent. */
  readonly address?: string;
  /** What `wsa:To` says if that is not the address, which is then the Via. */
  readonly logicalName?: string;
  readonly soapVersion: SoapVersion;
  readonly transport: 'http' | 'tcp';
  /** The binding has a `UsingAddressing` element. */
  readonly usingAddressing?: boolean;
  /** WS-Policy XML. A message must meet the policies of the endpoint, of its operation and of itself. */
  readonly policy?: string;
  /** Where the policies were fetched from, if that was without TLS. */
  readonly untrustedOrigin?: string;
  readonly operations: readonly ContractOperation[];
  readonly types: readonly SchemaType[];
}

export interface ContractOperation {
  /** Unique in the contract, and safe as a property name. */
  readonly name: string;
  readonly soapAction: string;
  readonly input: ContractMessage;
  /** Absent for a one-way operation. */
  readonly output?: ContractMessage;
  readonly faults?: readonly ContractFault[];
  readonly policy?: string;
}

export interface ContractMessage {
  /** The WS-Addressing action. */
  readonly action: string;
  /** The WSDL does not state the action. Stacks differ in their defaults, so a peer may use another. */
  readonly actionInferred?: boolean;
  /** The children of the Body. The value of the message is that of the only one, or else an object of them all. */
  readonly body: readonly ElementField[];
  readonly headers?: readonly ElementField[];
  readonly policy?: string;
}

/** Its `body` is the content of the fault's detail. */
export interface ContractFault extends ContractMessage {
  readonly name: string;
}

/** The `id` of a type in the contract, or `xs:` and the name of a built-in type. */
export type TypeId = string;

export type SchemaType = SimpleType | ComplexType;

interface TypeIdentity {
  readonly id: TypeId;
  /** What `xsi:type` calls it. An anonymous type has none. */
  readonly qname?: QName;
  /** The type that it is derived from. */
  readonly base?: TypeId;
}

/** Exactly one of `builtin`, `list` and `union` is present. Facets include those inherited. */
export interface SimpleType extends TypeIdentity {
  readonly kind: 'simple';
  readonly builtin?: TypeId;
  readonly list?: TypeId;
  readonly union?: readonly TypeId[];
  readonly enumeration?: readonly string[];
  readonly facets?: Readonly<Partial<Record<Facet, string>>>;
}

export type Facet =
  | 'length'
  | 'minLength'
  | 'maxLength'
  | 'minInclusive'
  | 'maxInclusive'
  | 'minExclusive'
  | 'maxExclusive'
  | 'totalDigits'
  | 'fractionDigits'
  | 'whiteSpace'
  | 'pattern';

/** Content and attributes include those inherited, and named groups are written out. */
export interface ComplexType extends TypeIdentity {
  readonly kind: 'complex';
  readonly abstract?: boolean;
  readonly mixed?: boolean;
  readonly content?: Group;
  /** The type of its text, if it has simple content. */
  readonly value?: TypeId;
  readonly attributes?: readonly AttributeField[];
  readonly anyAttribute?: Namespaces;
}

export type Particle = ElementField | Wildcard | Group;

/** Both are 1 unless given. */
export interface Occurs {
  readonly min?: number;
  readonly max?: number | 'unbounded';
}

export interface Field {
  readonly name: string;
  /** Absent for no namespace. */
  readonly namespace?: string;
  /** The property that holds its value, if that is not `name`. */
  readonly key?: string;
  readonly type: TypeId;
  readonly default?: string;
  readonly fixed?: string;
}

export interface ElementField extends Field, Occurs {
  readonly nillable?: boolean;
}

export interface AttributeField extends Field {
  readonly required?: boolean;
}

/** The empty string stands for no namespace. With neither list, all are allowed. */
export interface Namespaces {
  readonly only?: readonly string[];
  readonly except?: readonly string[];
}

export interface Wildcard extends Occurs {
  readonly any: Namespaces;
  readonly key: string;
}

export interface Group extends Occurs {
  readonly group: 'sequence' | 'choice' | 'all';
  /** A group that repeats is an array of objects under this property. Any other adds to the object around it. */
  readonly key?: string;
  readonly items: readonly Particle[];
}
