import type { AlgorithmGate } from '../algorithms/choice.js';
import {
  CANONICALIZATIONS,
  type CanonicalizationAlgorithm,
  type DigestAlgorithm,
  type SignatureAlgorithm,
} from '../algorithms/tables.js';
import { quote } from '../errors.js';
import { limitExceeded, type Budget } from '../limits.js';
import { binaryContent, Children, DS, onlyChild, refuse, requiredAttribute, WSS, WSSE } from '../soap/index.js';
import type { CanonicalForm, Element } from '../xml/index.js';

export const EXCLUSIVE_NAMESPACE = CANONICALIZATIONS.get('exc-c14n').uri;
export const STR_TRANSFORM = `${WSS}soap-message-security-1.0#STR-Transform`;
const ENVELOPED = `${DS}enveloped-signature`;

export interface Canonicalization extends CanonicalForm {
  readonly algorithm: CanonicalizationAlgorithm;
}

export interface Reference {
  readonly element: Element;
  /** The Id of what is signed. */
  readonly id: string;
  readonly canonicalization: Canonicalization;
  /** The Id names a SecurityTokenReference, and what is signed is its token. */
  readonly dereference: boolean;
  readonly digest: DigestAlgorithm;
  readonly value: Buffer;
}

/** A Signature whose structure and algorithms have been checked, and nothing else. */
export interface Signature {
  readonly element: Element;
  readonly signedInfo: Element;
  readonly canonicalization: Canonicalization;
  readonly algorithm: SignatureAlgorithm;
  readonly references: readonly Reference[];
  readonly value: Buffer;
  readonly keyInfo?: Element;
}

export function readSignature(element: Element, gate: AlgorithmGate, budget: Budget): Signature {
  const children = new Children(element);
  const signedInfo = children.one(DS, 'SignedInfo');
  const value = binaryContent(children.one(DS, 'SignatureValue'));
  const keyInfo = children.optional(DS, 'KeyInfo');
  children.end();

  const signed = new Children(signedInfo);
  const canonicalization = readCanonicalization(signed.one(DS, 'CanonicalizationMethod'), 'canonicalization', gate);
  const method = signed.one(DS, 'SignatureMethod');
  const algorithm = gate.admit('signature', requiredAttribute(method, 'Algorithm'));
  if (method.firstChild) throw refuse(method.firstChild, 'is refused: a signature method takes no parameters');
  const elements = signed.many(DS, 'Reference');
  signed.end();
  budget.spend('references', elements.length);
  const references = elements.map((reference) => readReference(reference, gate, budget));
  return { element, signedInfo, canonicalization, algorithm, references, value, keyInfo };
}

function readReference(element: Element, gate: AlgorithmGate, budget: Budget): Reference {
  const uri = requiredAttribute(element, 'URI');
  const pointer = /^#xpointer\(id\((['"])([^'"]+)\1\)\)$/.exec(uri)?.[2];
  if (pointer === undefined && !/^#[^(]+$/.test(uri)) {
    throw refuse(element, `has the URI ${quote(uri)}; only "#id" references into the message are followed`);
  }
  const children = new Children(element);
  const transforms = children.optional(DS, 'Transforms');
  const method = children.one(DS, 'DigestMethod');
  const digest = gate.admit('digest', requiredAttribute(method, 'Algorithm'));
  new Children(method).end();
  const value = binaryContent(children.one(DS, 'DigestValue'));
  children.end();

  const { canonicalization, dereference } = readTransforms(transforms, gate, budget);
  const { algorithm, exclusive, prefixes } = canonicalization;
  // A bare "#id" selects no comments, whatever the transform would keep (XML Signature 4.4.3.3).
  const comments = algorithm.comments && (pointer !== undefined || dereference);
  const form = { algorithm, exclusive, comments, prefixes, forceDefault: dereference };
  return { element, id: pointer ?? uri.slice(1), canonicalization: form, dereference, digest, value };
}

function readTransforms(
  transforms: Element | undefined,
  gate: AlgorithmGate,
  { limits }: Budget,
): Pick<Reference, 'canonicalization' | 'dereference'> {
  const children = transforms && new Children(transforms);
  const all = children?.many(DS, 'Transform') ?? [];
  children?.end();
  if (all.length > limits.transforms) throw limitExceeded(limits, 'transforms');
  // node-soap lists the enveloped transform on every reference. It removes nothing, as no signed part may hold its signature.
  const start = all.findIndex((transform) => requiredAttribute(transform, 'Algorithm') !== ENVELOPED);
  const [transform, extra] = start < 0 ? [] : all.slice(start);
  if (!transform) {
    const algorithm = gate.admit('transform', CANONICALIZATIONS.get('c14n').uri);
    return { canonicalization: { algorithm, exclusive: false, comments: false }, dereference: false };
  }
  const dereference = requiredAttribute(transform, 'Algorithm') === STR_TRANSFORM;
  const method = dereference ? transformParameter(transform) : transform;
  const canonicalization = readCanonicalization(method, 'transform', gate);
  if (extra) throw refuse(extra, 'is refused: nothing may follow canonicalization', 'algorithm-unsupported');
  return { canonicalization, dereference };
}

function transformParameter(transform: Element): Element {
  const parameters = onlyChild(transform);
  const method = parameters.is(WSSE, 'TransformationParameters') ? onlyChild(parameters) : undefined;
  if (method?.is(DS, 'CanonicalizationMethod')) return method;
  throw refuse(transform, 'should hold TransformationParameters with a CanonicalizationMethod');
}

function readCanonicalization(
  method: Element,
  slot: 'canonicalization' | 'transform',
  gate: AlgorithmGate,
): Canonicalization {
  const algorithm = gate.admit(slot, requiredAttribute(method, 'Algorithm'));
  const children = new Children(method);
  const list = algorithm.exclusive ? children.optional(EXCLUSIVE_NAMESPACE, 'InclusiveNamespaces') : undefined;
  children.end();
  const { limits } = method.document;
  const prefixes = list
    ?.attribute('PrefixList')
    ?.trim()
    .split(/[ \t\r\n]+/, limits.namespaces + 1)
    .filter(Boolean);
  if (prefixes && prefixes.length > limits.namespaces) throw limitExceeded(limits, 'namespaces');
  return { algorithm, exclusive: algorithm.exclusive, comments: algorithm.comments, prefixes };
}
