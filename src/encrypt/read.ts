import type { AlgorithmGate } from '../algorithms/choice.js';
import { DIGESTS, MASKS, type Algorithm, type AlgorithmTable, type CipherAlgorithm } from '../algorithms/tables.js';
import { quote } from '../errors.js';
import { binaryContent, Children, DS, leafText, refuse, requiredAttribute, XENC, XENC11 } from '../soap/index.js';
import type { Element } from '../xml/index.js';
import type { KeyWrapMethod } from './key-wrap.js';

export interface EncryptedData {
  readonly element: Element;
  /** Absent if the Type attribute says neither. */
  readonly type?: 'Element' | 'Content';
  readonly cipher: CipherAlgorithm;
  readonly keyInfo?: Element;
  readonly cipherValue: Element;
}

export interface EncryptedKey {
  readonly method: KeyWrapMethod;
  readonly keyInfo?: Element;
  readonly wrapped: Buffer;
  readonly referenceList?: Element;
}

/** The children that EncryptedData and EncryptedKey share. */
function readCommon(children: Children): { method: Element; keyInfo?: Element; cipherValue: Element } {
  const method = children.one(XENC, 'EncryptionMethod');
  const keyInfo = children.optional(DS, 'KeyInfo');
  const data = new Children(children.one(XENC, 'CipherData'));
  const cipherValue = data.one(XENC, 'CipherValue');
  data.end();
  children.optional(XENC, 'EncryptionProperties');
  return { method, keyInfo, cipherValue };
}

export function readEncryptedData(element: Element, gate: AlgorithmGate): EncryptedData {
  const children = new Children(element);
  const { method, keyInfo, cipherValue } = readCommon(children);
  children.end();
  const cipher = gate.admit('cipher', requiredAttribute(method, 'Algorithm'));
  const parameters = new Children(method);
  const size = parameters.optional(XENC, 'KeySize');
  parameters.end();
  if (size && Number(leafText(size)) !== cipher.keyBytes * 8) throw refuse(size, `does not fit ${cipher.name}`);
  const type = (['Element', 'Content'] as const).find((name) => element.attribute('Type')?.trim() === XENC + name);
  return { element, type, cipher, keyInfo, cipherValue };
}

export function readEncryptedKey(element: Element, gate: AlgorithmGate): EncryptedKey {
  const children = new Children(element);
  const { method, keyInfo, cipherValue } = readCommon(children);
  const referenceList = children.optional(XENC, 'ReferenceList');
  children.optional(XENC, 'CarriedKeyName');
  children.end();
  return { method: readKeyWrapMethod(method, gate), keyInfo, wrapped: binaryContent(cipherValue), referenceList };
}

function readKeyWrapMethod(element: Element, gate: AlgorithmGate): KeyWrapMethod {
  const algorithm = gate.admit('keyWrap', requiredAttribute(element, 'Algorithm'));
  const method: { -readonly [K in keyof KeyWrapMethod]: KeyWrapMethod[K] } = { algorithm };
  const oaep = algorithm.family === 'rsa-oaep';
  // The specification's own examples disagree on the order of these.
  for (const child of element.children) {
    if (oaep && !method.digest && child.is(DS, 'DigestMethod')) method.digest = hashOf(child, DIGESTS);
    else if (oaep && !method.label && child.is(XENC, 'OAEPparams')) method.label = binaryContent(child);
    else if (algorithm.name === 'rsa-oaep' && !method.mask && child.is(XENC11, 'MGF'))
      method.mask = hashOf(child, MASKS);
    else if (!child.is(XENC, 'KeySize'))
      throw refuse(child, `is not a parameter of ${algorithm.name}, or stands twice`);
  }
  return method;
}

function hashOf<Name extends string>(element: Element, table: AlgorithmTable<Algorithm<Name>>): Name {
  const uri = requiredAttribute(element, 'Algorithm');
  // The XML Encryption 1.1 interop vectors spell SHA-384 in the xmlenc namespace.
  const row = table.byUri(uri === `${XENC}sha384` ? DIGESTS.get('sha384').uri : uri);
  if (!row) throw refuse(element, `names ${quote(uri)}, which is not supported`, 'algorithm-unsupported');
  return row.name;
}

/** The Ids of the data that the list names. */
export function readReferenceList(element: Element): string[] {
  const children = new Children(element);
  const references = element.firstChild ? children.many(XENC, 'DataReference') : [];
  children.end();
  return references.map((reference) => {
    const uri = requiredAttribute(reference, 'URI');
    new Children(reference).end();
    if (uri.startsWith('#')) return uri.slice(1);
    throw refuse(reference, `has the URI ${quote(uri)}; only "#id" references into the message are followed`);
  });
}
