import { createHmac, pbkdf2, timingSafeEqual } from 'node:crypto';
import { promisify } from 'node:util';
import { BLOCK, decryptCts, encryptCts, ZERO_IV } from './cts.js';
import { DataError } from './data-error.js';
import type { EncryptionType } from './encryption-types.js';
import { nfold } from './nfold.js';

export type Random = (size: number) => Buffer;

/** RFC 4120 §7.5.1. */
export const USAGE = {
  preauthTimestamp: 1,
  ticket: 2,
  asReply: 3,
  tgsChecksum: 6,
  tgsAuthenticator: 7,
  tgsReply: 8,
  authenticator: 11,
} as const;

const PURPOSE = { checksum: 0x99, encryption: 0xaa, integrity: 0x55 } as const;

/** A protocol key. Its bytes are private, so that neither `inspect` nor JSON shows them. */
export class Key {
  readonly type: EncryptionType;
  readonly #bytes: Buffer;

  constructor(type: EncryptionType, bytes: Uint8Array) {
    if (bytes.length !== type.keySize) {
      throw new DataError(`a key of type ${type.name} has ${bytes.length} bytes, not ${type.keySize}`);
    }
    this.type = type;
    this.#bytes = Buffer.from(bytes);
  }

  /** String-to-key: RFC 3962 §4 and RFC 8009 §4. */
  static async fromPassword(type: EncryptionType, password: string, salt: Buffer, iterations: number): Promise<Key> {
    const fullSalt = type.hash === 'sha1' ? salt : Buffer.concat([Buffer.from(`${type.name}\0`), salt]);
    const seed = await promisify(pbkdf2)(password, fullSalt, iterations, type.keySize, type.hash);
    return new Key(type, derive(type, seed, Buffer.from('kerberos'), type.keySize));
  }

  export(): Buffer {
    return Buffer.from(this.#bytes);
  }

  equals(other: Key): boolean {
    return this.type === other.type && timingSafeEqual(this.#bytes, other.#bytes);
  }

  encrypt(usage: number, plaintext: Buffer, random: Random): Buffer {
    const confounded = Buffer.concat([random(BLOCK), plaintext]);
    const ciphertext = encryptCts(this.#derive(usage, 'encryption'), confounded);
    return Buffer.concat([ciphertext, this.#tag(usage, confounded, ciphertext)]);
  }

  /** Gives nothing if the key is wrong or the bytes were changed. */
  decrypt(usage: number, sealed: Buffer): Buffer | undefined {
    const { macSize } = this.type;
    if (sealed.length < BLOCK + macSize) return undefined;
    const ciphertext = sealed.subarray(0, -macSize);
    const confounded = decryptCts(this.#derive(usage, 'encryption'), ciphertext);
    const intact = timingSafeEqual(sealed.subarray(-macSize), this.#tag(usage, confounded, ciphertext));
    return intact ? confounded.subarray(BLOCK) : undefined;
  }

  checksum(usage: number, data: Buffer): Buffer {
    return this.#mac(this.#derive(usage, 'checksum'), data);
  }

  #tag(usage: number, confounded: Buffer, ciphertext: Buffer): Buffer {
    const covered = this.type.hash === 'sha1' ? confounded : Buffer.concat([ZERO_IV, ciphertext]);
    return this.#mac(this.#derive(usage, 'integrity'), covered);
  }

  #mac(key: Buffer, data: Buffer): Buffer {
    return createHmac(this.type.hash, key).update(data).digest().subarray(0, this.type.macSize);
  }

  #derive(usage: number, purpose: keyof typeof PURPOSE): Buffer {
    const { hash, keySize, macSize } = this.type;
    const label = Buffer.concat([uint32(usage), Buffer.of(PURPOSE[purpose])]);
    return derive(this.type, this.#bytes, label, hash === 'sha1' || purpose === 'encryption' ? keySize : macSize);
  }
}

/** DK of RFC 3961 §5.1, or KDF-HMAC-SHA2 of RFC 8009 §3. */
function derive({ hash }: EncryptionType, key: Buffer, label: Buffer, size: number): Buffer {
  if (hash === 'sha1') {
    const first = encryptCts(key, nfold(label, BLOCK));
    return size === BLOCK ? first : Buffer.concat([first, encryptCts(key, first)]);
  }
  const input = Buffer.concat([uint32(1), label, Buffer.of(0), uint32(size * 8)]);
  return createHmac(hash, key).update(input).digest().subarray(0, size);
}

export function uint32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

/** Adds `key` in a way that `inspect`, JSON and spreading pass over. */
export function withHiddenKey<T extends object>(value: T, key: Key): T & { readonly key: Buffer } {
  return Object.defineProperty(value, 'key', { get: () => key.export() }) as T & { readonly key: Buffer };
}
