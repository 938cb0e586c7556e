import { der } from './der.js';
import type { Key, Random } from './key.js';
import {
  seal,
  TAG,
  VERSION,
  writeEncrypted,
  writeKey,
  writeName,
  writeTicket,
  writeTyped,
  type Credential,
  type TypedBytes,
} from './structures.js';

export interface AuthenticatorOptions {
  readonly usage: number;
  readonly time: Date;
  readonly checksum?: TypedBytes;
  readonly subkey?: Key;
  readonly random: Random;
}

/** RFC 4120 §5.5.1. */
export function buildApRequest(
  { client, ticket, key }: Pick<Credential, 'client' | 'ticket' | 'key'>,
  { usage, time, checksum, subkey, random }: AuthenticatorOptions,
): Buffer {
  const authenticator = der.fields({
    0: der.integer(VERSION),
    1: der.string(client.realm),
    2: writeName(client),
    3: checksum && writeTyped(checksum),
    // Some replay caches go by client and time alone, so the digits below the clock's resolution are random.
    4: der.integer(time.getUTCMilliseconds() * 1000 + (random(2).readUInt16BE() % 1000)),
    5: der.time(time),
    6: subkey && writeKey(subkey),
    // The first sequence number, which GSS requires.
    7: der.integer(randomInteger(random)),
  });
  const request = der.fields({
    0: der.integer(VERSION),
    1: der.integer(TAG.apRequest),
    2: der.flags(0),
    3: writeTicket(ticket),
    4: writeEncrypted(seal(key, usage, der.application(TAG.authenticator, authenticator), random)),
  });
  return der.encode(der.application(TAG.apRequest, request));
}

/** 31 bits, because implementations disagree on whether a UInt32 is signed. */
export function randomInteger(random: Random): number {
  return random(4).readUInt32BE() >>> 1;
}
