import { DIGESTS, MASKS, type CipherAlgorithm } from '../algorithms/tables.js';
import { DS, XENC, XENC11 } from '../soap/index.js';
import { tag, type Markup } from '../xml/index.js';
import type { KeyWrapMethod } from './key-wrap.js';

function writeKeyInfo(content: Markup): Markup {
  return tag('ds:KeyInfo', { 'xmlns:ds': DS }, content);
}

function writeCipherData(value: Buffer): Markup {
  return tag('xenc:CipherData', {}, tag('xenc:CipherValue', {}, value));
}

export function writeEncryptedData(data: {
  id: string;
  type: 'Element' | 'Content';
  cipher: CipherAlgorithm;
  keyInfo: Markup;
  ciphertext: Buffer;
}): Markup {
  return tag(
    'xenc:EncryptedData',
    { 'xmlns:xenc': XENC, Id: data.id, Type: XENC + data.type },
    tag('xenc:EncryptionMethod', { Algorithm: data.cipher.uri }),
    writeKeyInfo(data.keyInfo),
    writeCipherData(data.ciphertext),
  );
}

export function writeEncryptedKey(key: {
  id?: string;
  method: KeyWrapMethod;
  keyInfo: Markup;
  wrapped: Buffer;
}): Markup {
  const { algorithm, digest, mask } = key.method;
  return tag(
    'xenc:EncryptedKey',
    { 'xmlns:xenc': XENC, Id: key.id },
    tag(
      'xenc:EncryptionMethod',
      { Algorithm: algorithm.uri },
      digest && tag('ds:DigestMethod', { 'xmlns:ds': DS, Algorithm: DIGESTS.find(digest)!.uri }),
      mask && tag('xenc11:MGF', { 'xmlns:xenc11': XENC11, Algorithm: MASKS.get(mask).uri }),
    ),
    writeKeyInfo(key.keyInfo),
    writeCipherData(key.wrapped),
  );
}

export function writeReferenceList(ids: readonly string[]): Markup {
  const references = ids.map((id) => tag('xenc:DataReference', { URI: `#${id}` }));
  return tag('xenc:ReferenceList', { 'xmlns:xenc': XENC }, references);
}
