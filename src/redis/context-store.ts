import { createCipheriv, createDecipheriv, createHash, hkdfSync, randomBytes } from 'node:crypto';
import type { ContextStore } from '../conversation/context-store.js';
import { ConfigurationError, VerificationError } from '../errors.js';
import { unknownContext } from '../tokens/security-context.js';
import type { Commands } from './commands.js';

/** A value is `1.` and then, in base64url: a salt, the AES-256-GCM ciphertext and its tag. Later releases must read it. */
const FORMAT = '1.';
const SALT_BYTES = 16;
const TAG = { authTagLength: 16 };
const MIN_KEY_BYTES = 32;

/** Each value has a key and an IV of its own, bound to its Redis key so that it cannot be moved to another. */
function secretsFor(key: Buffer, salt: Buffer, name: string): [key: Buffer, iv: Buffer] {
  const info = createHash('sha256').update(`soapseal context 1 ${name}`).digest();
  const bytes = Buffer.from(hkdfSync('sha256', key, salt, info, 44));
  return [bytes.subarray(0, 32), bytes.subarray(32)];
}

function seal(record: string, key: Buffer, name: string): string {
  const salt = randomBytes(SALT_BYTES);
  const cipher = createCipheriv('aes-256-gcm', ...secretsFor(key, salt, name), TAG);
  const bytes = Buffer.concat([salt, cipher.update(record), cipher.final(), cipher.getAuthTag()]);
  return FORMAT + bytes.toString('base64url');
}

function open(value: string, key: Buffer, name: string): string | undefined {
  const bytes = Buffer.from(value.slice(FORMAT.length), 'base64url');
  try {
    const decipher = createDecipheriv('aes-256-gcm', ...secretsFor(key, bytes.subarray(0, SALT_BYTES), name), TAG);
    decipher.setAuthTag(bytes.subarray(-TAG.authTagLength));
    return Buffer.concat([
      decipher.update(bytes.subarray(SALT_BYTES, -TAG.authTagLength)),
      decipher.final(),
    ]).toString();
  } catch {
    return undefined;
  }
}

export function redisContextStore(
  commands: Commands,
  prefix: string,
  given: Uint8Array | readonly Uint8Array[],
): ContextStore {
  const listed = [given].flat();
  if (listed.length === 0 || !listed.every((key) => key instanceof Uint8Array && key.length >= MIN_KEY_BYTES)) {
    throw new ConfigurationError(
      'option-invalid',
      `contextStore() needs a key of ${MIN_KEY_BYTES} or more random bytes`,
    );
  }
  const keys = listed.map((key) => Buffer.from(key));
  // A sender chooses the identifier that is looked up, so it never becomes part of a Redis key as it is.
  const nameOf = (identifier: string): string =>
    `${prefix}context:1:${createHash('sha256').update(identifier).digest('base64url')}`;
  const write = (
    condition: 'NX' | 'XX',
    identifier: string,
    record: string,
    expires: Date,
    now: Date,
  ): Promise<boolean> =>
    commands.set(nameOf(identifier), seal(record, keys[0]!, nameOf(identifier)), condition, expires, now);

  return {
    async add(identifier, record, expires, now) {
      if (await write('NX', identifier, record, expires, now)) return;
      throw new VerificationError('store-unavailable', 'Redis already has a context with the new identifier');
    },
    replace: (...entry) => write('XX', ...entry),
    delete: (identifier) => commands.delete(nameOf(identifier)),
    async get(identifier) {
      const name = nameOf(identifier);
      const value = await commands.get(name);
      if (value === undefined) return undefined;
      if (!value.startsWith(FORMAT))
        throw unknownContext({ identifier }, 'is in a format that this release cannot read');
      for (const key of keys) {
        const record = open(value, key, name);
        if (record !== undefined) return record;
      }
      throw unknownContext({ identifier }, 'does not decrypt: it was changed, or written under another key');
    },
  };
}
