// The primitives of XML Encryption and WS-SecureConversation, chosen by algorithm URI.
import { constants, createCipheriv, createDecipheriv, createHmac, privateDecrypt, publicEncrypt } from 'node:crypto';

export function orNothing(work) {
  try {
    return work();
  } catch {
    return undefined;
  }
}

export function pSha1(secret, seed, length) {
  const blocks = [];
  for (let chain = seed; blocks.length * 20 < length;) {
    chain = createHmac('sha1', secret).update(chain).digest();
    blocks.push(createHmac('sha1', secret).update(chain).update(seed).digest());
  }
  return Buffer.concat(blocks).subarray(0, length);
}

export function cipherOf(uri) {
  const [, bits, mode] = /aes(\d+)-(gcm|cbc)$/.exec(uri) ?? [];
  if (!bits) return { name: 'des-ede3-cbc', keyBytes: 24, ivBytes: 8, tagBytes: 0 };
  const [ivBytes, tagBytes] = mode === 'gcm' ? [12, 16] : [16, 0];
  return { name: `aes-${bits}-${mode}`, keyBytes: bits / 8, ivBytes, tagBytes };
}

export function encrypt({ name, keyBytes, tagBytes }, key, iv, text) {
  const cipher = createCipheriv(name, key.subarray(0, keyBytes), iv);
  return Buffer.concat([iv, cipher.update(text), cipher.final(), ...(tagBytes ? [cipher.getAuthTag()] : [])]);
}

/** Gives nothing for a wrong key. CBC cannot tell one, so the padding and the text have to. */
export function decrypt({ name, keyBytes, ivBytes, tagBytes }, key, bytes) {
  if (key.length < keyBytes) return undefined;
  return orNothing(() => {
    const cipher = createDecipheriv(name, key.subarray(0, keyBytes), bytes.subarray(0, ivBytes)).setAutoPadding(false);
    const plain = cipher.update(bytes.subarray(ivBytes, bytes.length - tagBytes));
    const padding = tagBytes ? 0 : plain.at(-1);
    const text = plain.subarray(0, plain.length - padding).toString();
    if (padding > ivBytes || !text || /[\0-\b\ufffd]/.test(text)) return undefined;
    if (tagBytes) cipher.setAuthTag(bytes.subarray(-tagBytes)).final();
    return text;
  });
}

export function wrapFor({ publicKey }, uri, key) {
  const padding = uri.endsWith('rsa-1_5') ? constants.RSA_PKCS1_PADDING : constants.RSA_PKCS1_OAEP_PADDING;
  return publicEncrypt({ key: publicKey, padding }, key);
}

export function unwrapAs({ privateKey }, uri, bytes) {
  return orNothing(() => {
    if (!uri.endsWith('rsa-1_5')) return privateDecrypt(privateKey, bytes);
    // Node no longer removes this padding.
    const block = privateDecrypt({ key: privateKey, padding: constants.RSA_NO_PADDING }, bytes);
    return block.readUInt16BE() === 2 ? block.subarray(block.indexOf(0, 2) + 1) : undefined;
  });
}

export function unwrapWith(key, uri, bytes) {
  return orNothing(() => {
    const bits = /kw-aes(\d+)/.exec(uri)[1];
    const cipher = createDecipheriv(`id-aes${bits}-wrap`, key.subarray(0, bits / 8), Buffer.alloc(8, 0xa6));
    return Buffer.concat([cipher.update(bytes), cipher.final()]);
  });
}
