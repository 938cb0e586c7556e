import type { Allowance } from '../allowance.js';
import type { SoapVersion } from '../soap/index.js';
import type { Element, QName } from '../xml/index.js';

/** A WSDL 1.1 description and all that it imports. */
export interface Wsdl extends WsdlDocuments {
  /** Pairs of equal definitions in different documents. Only the first of a name is read. */
  readonly duplicates: readonly (readonly [Element, Element])[];
  /** Operations of a portType among which a binding does not choose. The first of each list is bound. */
  readonly overloads: ReadonlySet<readonly AbstractOperation[]>;
  readonly services: readonly Service[];
  readonly bindings: readonly Binding[];
  readonly portTypes: readonly PortType[];
  readonly messages: readonly Message[];
}

export interface WsdlDocuments {
  /** The entry document comes first. */
  readonly documents: readonly WsdlDocument[];
  /** What each import, include or redefine element led to. */
  readonly imports: ReadonlyMap<Element, readonly WsdlDocument[]>;
  /** Schema imports that could not be resolved, and imports beyond the recursion level. */
  readonly skipped: readonly SkippedImport[];
  /** What reading them has cost so far. Whatever is made from them pays from a fork of it. */
  readonly allowance: Allowance;
}

export interface WsdlDocument {
  /** `wsdl:definitions`, `xs:schema`, or whatever else a Metadata section holds, such as a policy. */
  readonly root: Element;
  /** A path or a URL. */
  readonly location?: string;
}

export interface SkippedImport {
  readonly element: Element;
  readonly namespace: string;
  readonly reason: string;
}

interface Component {
  readonly name: string;
  readonly element: Element;
}

export interface Definition extends Component {
  readonly namespace: string;
}

export interface Service extends Definition {
  readonly ports: readonly Port[];
}

export interface Port extends Component {
  readonly binding: Binding;
  readonly address?: string;
}

export interface Binding extends Definition {
  readonly portType: PortType;
  /** Absent if it is not a SOAP binding. */
  readonly soapVersion?: SoapVersion;
  /** The transport URI. */
  readonly transport?: string;
  readonly style: Style;
  readonly operations: readonly Operation[];
}

export type Style = 'document' | 'rpc';

/** An operation of a binding. */
export interface Operation extends Component {
  readonly abstract: AbstractOperation;
  readonly soapAction?: string;
  readonly style: Style;
  readonly input?: BoundMessage;
  readonly output?: BoundMessage;
  readonly faults: readonly BoundMessage[];
}

/** The input, the output or one fault of an operation. */
export interface BoundMessage {
  /** Its element in the binding, which may leave it out. */
  readonly element?: Element;
  readonly abstract: AbstractMessage;
  /** The declared WS-Addressing action; else, for an input, a SOAPAction that is not empty; else the default. */
  readonly action: string;
  readonly use: 'literal' | 'encoded';
  /** The parts in the Body, or in the detail of a fault. */
  readonly parts: readonly MessagePart[];
  /** The first child of the Body: the first part's element, or the RPC wrapper. */
  readonly bodyElement?: QName;
  readonly headers: readonly BoundHeader[];
}

interface BoundHeader {
  readonly element: Element;
  readonly part: MessagePart;
  readonly use: BoundMessage['use'];
}

export interface PortType extends Definition {
  readonly operations: readonly AbstractOperation[];
}

export interface AbstractOperation extends Component {
  readonly input?: AbstractMessage;
  readonly output?: AbstractMessage;
  readonly faults: readonly AbstractMessage[];
}

/** An input, output or fault in a portType. */
export interface AbstractMessage extends Component {
  readonly message: Message;
  readonly explicitAction?: string;
  readonly defaultAction: string;
}

export interface Message extends Definition {
  readonly parts: readonly MessagePart[];
}

export interface MessagePart extends Component {
  readonly elementName?: QName;
  readonly typeName?: QName;
}
