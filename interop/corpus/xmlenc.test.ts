import { createPrivateKey } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { AlgorithmGate } from '../../src/algorithms/choice.js';
import { LEGACY_SWITCHES } from '../../src/algorithms/tables.js';
import { decryptBytes, readEncryptedData, readEncryptedKey, unwrapKey } from '../../src/encrypt/index.js';
import { LocalKey } from '../../src/pki/private-key.js';
import { binaryContent, XENC } from '../../src/soap/index.js';
import { canonicalDocument, descendantsAndSelf, parseXml, replace } from '../../src/xml/index.js';
import { corpusFile, corpusTable } from '../support/tools.js';

const cases = corpusTable('xmlenc', 'CASES.tsv');
const gate = new AlgorithmGate([undefined], new Set(LEGACY_SWITCHES));
const read = (name) => readFileSync(corpusFile('xmlenc', name));
const canonical = (document) => canonicalDocument(document, { exclusive: false, comments: true }).toString();

/** Some files have a DOCTYPE, only to declare which attributes are Ids. */
const parse = (bytes) =>
  parseXml(Buffer.from(bytes.toString('latin1').replace(/<!DOCTYPE[^[>]*(\[[^\]]*\])?>/, ''), 'latin1'));

function keyOf(reference) {
  const [file, name] = reference.split('#');
  if (file.endsWith('.key')) return read(file);
  if (name) {
    const entry = parse(read(file)).root.children.find((each) => each.firstChild.text.trim() === name);
    return binaryContent(descendantsAndSelf(entry).at(-1));
  }
  try {
    return new LocalKey(createPrivateKey({ key: read(file), format: 'der', type: 'pkcs1' }));
  } catch {
    return new LocalKey(createPrivateKey({ key: read(file), format: 'der', type: 'pkcs8' }));
  }
}

test('there are 32 cases', () => expect(cases).toHaveLength(32));

test.each(cases)('$input', async ({ input, key: reference, expected, compare }) => {
  const document = parse(read(input));
  const element = descendantsAndSelf(document.root).find((each) => each.is(XENC, 'EncryptedData'));
  const { cipher, keyInfo, cipherValue } = readEncryptedData(element, gate);
  let key = keyOf(reference);
  const encryptedKey = keyInfo?.child(XENC, 'EncryptedKey');
  if (encryptedKey) {
    const { method, wrapped } = readEncryptedKey(encryptedKey, gate);
    key = await unwrapKey(method, key, wrapped);
  }
  const plaintext = decryptBytes(cipher, key, binaryContent(cipherValue));
  if (compare === 'bytes') return expect(plaintext).toEqual(read(expected));
  if (element.parent) replace(element, plaintext);
  expect(canonical(element.parent ? document : parse(plaintext))).toBe(canonical(parse(read(expected))));
});
