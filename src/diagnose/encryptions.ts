import { CIPHERS } from '../algorithms/tables.js';
import { decryptBytes, readEncryptedData } from '../encrypt/index.js';
import { SoapSealError } from '../errors.js';
import { WSSE11, XENC } from '../soap/index.js';
import { decodeBase64, elementsOf, replace, type Element } from '../xml/index.js';
import { algorithmOf, OPEN_GATE, rowOf } from './algorithms.js';
import type { Bench } from './references.js';
import type { InspectedEncryption, InspectedKey } from './report.js';
import { attributeOf, named } from './specimen.js';
import { keyChain } from './token-index.js';

/** Describes an EncryptedData, and puts its plaintext in its place if one of our keys opens it. */
export async function inspectEncryption(
  element: Element,
  label: string,
  listedBy: Element | undefined,
  { specimen, index, secrets }: Bench,
): Promise<InspectedEncryption> {
  specimen.budget.spend('references');
  specimen.strictly(() => readEncryptedData(element, OPEN_GATE), element);
  const host = element.parent!;
  const keyInfo = named(element, 'KeyInfo');
  const key: InspectedKey =
    !keyInfo && listedBy
      ? { style: 'reference-list', text: 'its ReferenceList', token: index.link(index.at(listedBy)).label }
      : index.resolve(keyInfo);
  const method = named(element, 'EncryptionMethod');
  const valueElement = named(named(element, 'CipherData'), 'CipherValue');
  const ciphertext = decodeBase64(valueElement?.text ?? '');
  if (valueElement && keyChain(index.tokens, key).some(({ kind }) => kind === 'username'))
    specimen.sensitive.add(valueElement);

  const type = attributeOf(element, 'Type');
  const isWrapped = host.is(WSSE11, 'EncryptedHeader') && host.children.length === 1;
  const isContent = !isWrapped && (type ? type === `${XENC}Content` : specimen.bodies.includes(host));
  const standIn = isWrapped ? host : element;
  const cipher = rowOf(CIPHERS, method);
  const secret = await secrets.of(key, keyInfo);
  let produced: Element[] | undefined;
  try {
    if (cipher && secret && ciphertext) {
      const plaintext = decryptBytes(cipher, secret.subarray(0, cipher.keyBytes), ciphertext);
      produced = elementsOf(replace(standIn, plaintext));
      for (const each of produced) specimen.allowance.keepAll(each);
    }
  } catch (error) {
    if (!(error instanceof SoapSealError) || error.code === 'limit-exceeded') throw error;
    const text = `${label} does not decrypt to XML: it was changed, or made with another key than it names`;
    specimen.report('error', 'decryption-failed', text, element);
  }
  return {
    label,
    part: specimen.part(isContent ? host : produced ? (produced[0] ?? standIn.parent!) : standIn),
    mode: isContent ? 'content' : 'element',
    cipher: algorithmOf(CIPHERS, method),
    key,
    bytes: ciphertext?.length ?? 0,
    decrypted: produced !== undefined,
  };
}
