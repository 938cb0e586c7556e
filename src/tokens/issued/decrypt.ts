import { createHash } from 'node:crypto';
import { decryptBytes, decryptionFailed, readEncryptedData } from '../../encrypt/index.js';
import { ParserError } from '../../errors.js';
import { binaryContent, Children, refuse, XENC } from '../../soap/index.js';
import { elementsOf, type Element } from '../../xml/index.js';
import { readEncryptedKeyToken } from '../encrypted-key.js';
import type { ReceiveContext } from '../token.js';

/** Opens an EncryptedAssertion, EncryptedID or EncryptedAttribute. It stays in its place, where a signature may cover it. */
export async function decryptElement(wrapper: Element, name: string, context: ReceiveContext): Promise<Element> {
  const children = new Children(wrapper);
  const { cipher, keyInfo, cipherValue } = readEncryptedData(children.one(XENC, 'EncryptedData'), context.gate);
  const beside = children.optional(XENC, 'EncryptedKey');
  children.end();
  const encryptedKey = keyInfo?.child(XENC, 'EncryptedKey') ?? beside;
  if (!encryptedKey) throw refuse(wrapper, 'has no EncryptedKey to open it', 'token-unavailable');
  const secret = (await readEncryptedKeyToken(encryptedKey, context)).secret();

  if (cipher.mode === 'cbc') context.conceal();
  // A key of the wrong length has to fail as any wrong key does, or it would tell what RSA 1.5 padding had held.
  const key = secret.length < cipher.keyBytes ? createHash('sha256').update(secret).digest() : secret;
  const plaintext = decryptBytes(cipher, key.subarray(0, cipher.keyBytes), binaryContent(cipherValue));
  const [element, extra] = parseInside(wrapper, plaintext);
  if (extra || !element?.is(wrapper.namespace, name)) throw decryptionFailed();
  return element;
}

/** The plaintext may use the prefixes that are in scope at its wrapper, and shares the limits of that document. */
function parseInside(wrapper: Element, plaintext: Buffer): readonly Element[] {
  try {
    return elementsOf(wrapper.document.parseApart(wrapper, plaintext));
  } catch (error) {
    // The parser's message would quote plaintext.
    throw error instanceof ParserError && error.code !== 'limit-exceeded' ? decryptionFailed() : error;
  }
}
