import { DataError } from './data-error.js';
import { der, type Node, type Value } from './der.js';
import { encryptionType } from './encryption-types.js';
import { Key, type Random } from './key.js';
import type { Principal } from './principal.js';

export const VERSION = 5;

/** Application tags, which double as message types (RFC 4120 §5.10). */
export const TAG = {
  ticket: 1,
  authenticator: 2,
  ticketPart: 3,
  asRequest: 10,
  asReply: 11,
  tgsRequest: 12,
  tgsReply: 13,
  apRequest: 14,
  asReplyPart: 25,
  tgsReplyPart: 26,
  error: 30,
} as const;

export const TICKET_FLAG = { invalid: 0x0100_0000, transitChecked: 0x0008_0000, anonymous: 0x0000_8000 } as const;

export interface EncryptedData {
  readonly type: number;
  readonly keyVersion?: number;
  readonly ciphertext: Buffer;
}

export interface Ticket {
  /** Travels unprotected. */
  readonly service: Principal;
  readonly encrypted: EncryptedData;
}

/** A ticket, with what its holder knows about it. */
export interface Credential {
  readonly client: Principal;
  readonly service: Principal;
  readonly ticket: Ticket;
  readonly key: Key;
  readonly expires: Date;
}

/** The shape that checksums, keys, authorization data and transit lists share. */
export interface TypedBytes {
  readonly type: number;
  readonly bytes: Buffer;
}

export function writeTyped({ type, bytes }: TypedBytes): Node {
  return der.fields({ 0: der.integer(type), 1: der.bytes(bytes) });
}

export function readTyped(value: Value): TypedBytes {
  return { type: value.field(0).integer(), bytes: value.field(1).bytes() };
}

export function writeKey(key: Key): Node {
  return writeTyped({ type: key.type.id, bytes: key.export() });
}

export function readKey(value: Value): Key {
  const { type, bytes } = readTyped(value);
  return new Key(encryptionType(type), bytes);
}

export function writeName({ type, components }: Principal): Node {
  return der.fields({ 0: der.integer(type), 1: der.list(components.map(der.string)) });
}

/** Every structure puts a name in the field after its realm. */
export function readPrincipal(structure: Value, realmTag: number): Principal {
  const name = structure.field(realmTag + 1);
  const parts = name.field(1).list();
  if (parts.length === 0) throw new DataError('a principal has no name');
  const components = parts.map((part) => part.string());
  return { type: name.field(0).integer(), components, realm: structure.field(realmTag).string() };
}

export function seal(key: Key, usage: number, content: Node, random: Random): EncryptedData {
  return { type: key.type.id, ciphertext: key.encrypt(usage, der.encode(content), random) };
}

export function writeEncrypted({ type, keyVersion, ciphertext }: EncryptedData): Node {
  return der.fields({
    0: der.integer(type),
    1: keyVersion === undefined ? undefined : der.integer(keyVersion),
    2: der.bytes(ciphertext),
  });
}

export function readEncrypted(value: Value): EncryptedData {
  const keyVersion = value.optional(1)?.integer();
  return { type: value.field(0).integer(), keyVersion, ciphertext: value.field(2).bytes() };
}

export function writeTicket({ service, encrypted }: Ticket): Node {
  return der.application(
    TAG.ticket,
    der.fields({
      0: der.integer(VERSION),
      1: der.string(service.realm),
      2: writeName(service),
      3: writeEncrypted(encrypted),
    }),
  );
}

export function readTicket(value: Value): Ticket {
  const ticket = openVersioned(value, TAG.ticket);
  return { service: readPrincipal(ticket, 1), encrypted: readEncrypted(ticket.field(3)) };
}

/** Opens a structure that starts with the protocol version. */
export function openVersioned(value: Value, tag: number): Value {
  const structure = value.application(tag);
  const version = structure.field(0).integer();
  if (version !== VERSION) throw new DataError(`expected Kerberos version ${VERSION}, found ${version}`);
  return structure;
}

/** Opens a structure that starts with the protocol version and its message type. */
export function openMessage(value: Value, tag: number): Value {
  const message = openVersioned(value, tag);
  const type = message.field(1).integer();
  if (type !== tag) throw new DataError(`expected message type ${tag}, found ${type}`);
  return message;
}
