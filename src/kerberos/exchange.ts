import { buildApRequest, randomInteger } from './ap-request.js';
import { DataError } from './data-error.js';
import { der, Value, type Node } from './der.js';
import { ENCRYPTION_TYPES, encryptionType, type EncryptionType } from './encryption-types.js';
import { acquisitionFailed, describeKdcError, PREAUTH_REQUIRED } from './kdc-errors.js';
import type { KdcAnswer } from './kdc-transport.js';
import { USAGE, type Key, type Random } from './key.js';
import type { KeyHint, LongTermKeys } from './long-term-keys.js';
import { grantedRealm, quotePrincipal, samePrincipal, ticketGrantingService, type Principal } from './principal.js';
import {
  openMessage,
  readEncrypted,
  readKey,
  readPrincipal,
  readTicket,
  seal,
  TAG,
  VERSION,
  writeEncrypted,
  writeName,
  type Credential,
  type TypedBytes,
} from './structures.js';

export interface ExchangeContext {
  send(realm: string, request: Buffer): Promise<KdcAnswer>;
  now(): Date;
  readonly random: Random;
}

const PADATA = { tgsRequest: 1, encryptedTimestamp: 2, keyHints: 19, cookie: 133 } as const;
/** The KDC shortens this to what its policy allows. */
const REQUESTED_LIFETIME = 24 * 3600_000;

/** The AS exchange (RFC 4120 §3.1): a ticket-granting ticket for a password or key. */
export function requestInitialTicket(
  client: Principal,
  keys: LongTermKeys,
  context: ExchangeContext,
): Promise<Credential> {
  const exchange = new Exchange(client, ticketGrantingService(client.realm), context);
  return exchange.run(async () => {
    // The list chooses both the reply key and the session key, so the types at hand come first.
    const types = [...new Set([...keys.types, ...ENCRYPTION_TYPES])];
    let answer = await exchange.send(TAG.asRequest, exchange.body(types, client), []);
    let hints: KeyHint[] = [];
    if ('error' in answer && answer.error.code === PREAUTH_REQUIRED && answer.error.data) {
      const methods = readPadata(Value.decode(answer.error.data, 'list of pre-authentication methods'));
      hints = readHints(methods);
      const cookies = methods.filter(({ type }) => type === PADATA.cookie);
      const proof = await encryptedTimestamp(keys, hints, context);
      answer = await exchange.send(TAG.asRequest, exchange.body(types, client), [...cookies, proof]);
    }
    const reply = exchange.open(answer, TAG.asReply);
    const type = encryptionType(readEncrypted(reply.field(6)).type);
    const hint = [...readHints(readPadata(reply.optional(2))), ...hints].find((entry) => entry.type === type.id);
    const credential = exchange.credential(reply, await keys.key(type, hint), USAGE.asReply);
    return exchange.expectService(credential, false);
  });
}

/**
 * The TGS exchange (RFC 4120 §3.3). Asked for another realm's ticket-granting ticket, a KDC may answer with that of a
 * realm on the way.
 */
export function requestServiceTicket(
  granting: Credential,
  service: Principal,
  context: ExchangeContext,
): Promise<Credential> {
  const exchange = new Exchange(granting.client, service, context);
  return exchange.run(async () => {
    const { key } = granting;
    const body = exchange.body(ENCRYPTION_TYPES);
    const bytes = buildApRequest(granting, {
      usage: USAGE.tgsAuthenticator,
      time: context.now(),
      checksum: { type: key.type.checksumType, bytes: key.checksum(USAGE.tgsChecksum, der.encode(body)) },
      random: context.random,
    });
    const answer = await exchange.send(TAG.tgsRequest, body, [{ type: PADATA.tgsRequest, bytes }]);
    const credential = exchange.credential(exchange.open(answer, TAG.tgsReply), key, USAGE.tgsReply);
    return exchange.expectService(credential, grantedRealm(service) !== undefined);
  });
}

/** What the two exchanges share: the request, and the checks that tie the reply to it. */
class Exchange {
  readonly #client: Principal;
  readonly #service: Principal;
  readonly #context: ExchangeContext;
  #nonce = 0;

  constructor(client: Principal, service: Principal, context: ExchangeContext) {
    this.#client = client;
    this.#service = service;
    this.#context = context;
  }

  async run(steps: () => Promise<Credential>): Promise<Credential> {
    try {
      return await steps();
    } catch (error) {
      throw error instanceof DataError ? this.#failed(`the KDC's reply is unusable: ${error.message}`) : error;
    }
  }

  body(types: readonly EncryptionType[], client?: Principal): Node {
    this.#nonce = randomInteger(this.#context.random);
    return der.fields({
      0: der.flags(0),
      1: client && writeName(client),
      2: der.string(this.#service.realm),
      3: writeName(this.#service),
      5: der.time(new Date(this.#context.now().getTime() + REQUESTED_LIFETIME)),
      7: der.integer(this.#nonce),
      8: der.list(types.map(({ id }) => der.integer(id))),
    });
  }

  send(tag: number, body: Node, padata: readonly TypedBytes[]): Promise<KdcAnswer> {
    const items = padata.map(({ type, bytes }) => der.fields({ 1: der.integer(type), 2: der.bytes(bytes) }));
    const request = der.fields({
      1: der.integer(VERSION),
      2: der.integer(tag),
      3: items.length > 0 ? der.list(items) : undefined,
      4: body,
    });
    return this.#context.send(this.#service.realm, der.encode(der.application(tag, request)));
  }

  open(answer: KdcAnswer, tag: number): Value {
    if ('error' in answer) throw this.#failed(describeKdcError(answer.error, this.#context.now()), answer.error.code);
    return openMessage(answer.reply, tag);
  }

  credential(reply: Value, key: Key, usage: number): Credential {
    const plaintext = key.decrypt(usage, readEncrypted(reply.field(6)).ciphertext);
    if (!plaintext) {
      const cause = usage === USAGE.asReply ? 'the password is wrong, the keytab is out of date or ' : '';
      throw this.#failed(`the KDC's reply cannot be decrypted: ${cause}the reply was changed`);
    }
    const value = Value.decode(plaintext, 'encrypted part');
    // MIT uses the TGS tag in both exchanges, as RFC 4120 §5.4.2 allows.
    const part = value.application(value.isApplication(TAG.asReplyPart) ? TAG.asReplyPart : TAG.tgsReplyPart);
    if (part.field(2).integer() !== this.#nonce) throw new DataError('its nonce is that of another request');
    const client = readPrincipal(reply, 3);
    if (!samePrincipal(client, this.#client)) throw new DataError(`it is for the client ${quotePrincipal(client)}`);
    const expires = part.field(7).time();
    if (expires <= this.#context.now()) {
      throw new DataError(`its ticket expired at ${expires.toISOString()}; check for clock skew`);
    }
    const ticket = readTicket(reply.field(5));
    return { client, service: readPrincipal(part, 9), ticket, key: readKey(part.field(0)), expires };
  }

  expectService(credential: Credential, allowDetour: boolean): Credential {
    const { service } = credential;
    const detour = allowDetour && service.realm === this.#service.realm && grantedRealm(service) !== undefined;
    if (detour || samePrincipal(service, this.#service)) return credential;
    throw new DataError(`it is for the service ${quotePrincipal(service)}`);
  }

  #failed(reason: string, kdcError?: number): Error {
    return acquisitionFailed(this.#client, this.#service, reason, kdcError);
  }
}

async function encryptedTimestamp(keys: LongTermKeys, hints: KeyHint[], context: ExchangeContext): Promise<TypedBytes> {
  const hint = hints.find(({ type }) => keys.types.some(({ id }) => id === type)) ?? hints[0];
  const key = await keys.key(hint ? encryptionType(hint.type) : keys.types[0]!, hint);
  const now = context.now();
  const timestamp = der.fields({ 0: der.time(now), 1: der.integer(now.getUTCMilliseconds() * 1000) });
  const encrypted = seal(key, USAGE.preauthTimestamp, timestamp, context.random);
  return { type: PADATA.encryptedTimestamp, bytes: der.encode(writeEncrypted(encrypted)) };
}

function readPadata(list: Value | undefined): TypedBytes[] {
  return list?.list().map((item) => ({ type: item.field(1).integer(), bytes: item.field(2).bytes() })) ?? [];
}

function readHints(padata: readonly TypedBytes[]): KeyHint[] {
  const entries = padata.flatMap(({ type, bytes }) =>
    type === PADATA.keyHints ? Value.decode(bytes, 'ETYPE-INFO2').list() : [],
  );
  return entries.map((entry) => ({
    type: entry.field(0).integer(),
    salt: entry.optional(1)?.stringBytes(),
    parameters: entry.optional(2)?.bytes(),
  }));
}
