import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';
import { der, Value, type Node } from '../../src/kerberos/der.js';
import { uint32, USAGE, type Key, type Random } from '../../src/kerberos/key.js';
import { formatPrincipal } from '../../src/kerberos/principal.js';
import * as wire from '../../src/kerberos/structures.js';
import { ALICE, longTermKey, mintTicket, principal, REALM, type TicketSpec } from './mint.js';

const { TAG } = wire;

export interface Request {
  readonly kind: 'AS' | 'TGS';
  readonly service: string;
  readonly nonce: number;
  readonly padata: ReadonlyMap<number, Buffer>;
}

export function readRequest(bytes: Buffer): Request {
  const value = Value.decode(bytes, 'request');
  const initial = value.isApplication(TAG.asRequest);
  const request = value.application(initial ? TAG.asRequest : TAG.tgsRequest);
  const padata = request.optional(3)?.list() ?? [];
  return {
    kind: initial ? 'AS' : 'TGS',
    service: formatPrincipal(wire.readPrincipal(request.field(4), 2)),
    nonce: request.field(4).field(7).integer(),
    padata: new Map(padata.map((item) => [item.field(1).integer(), item.field(2).bytes()])),
  };
}

/** Alice's key for an AS request, the session key for a TGS request. */
function replyKey({ kind, padata }: Request): Key | undefined {
  if (kind === 'AS') return longTermKey({ service: ALICE });
  const ticket = wire.readTicket(Value.decode(padata.get(1)!, 'AP-REQ').application(TAG.apRequest).field(3));
  const key = longTermKey({ service: ticket.service });
  const part = key.decrypt(USAGE.ticket, ticket.encrypted.ciphertext);
  return part && wire.readKey(Value.decode(part, 'ticket').application(TAG.ticketPart).field(1));
}

export interface ReplySpec extends TicketSpec {
  readonly nonce?: number;
  readonly key?: Key;
  readonly sessionType?: number;
}

/** Grants the request, except where `spec` departs from it. */
export function reply(request: Request, spec: ReplySpec = {}): Buffer {
  const sealingKey = spec.key ?? replyKey(request);
  if (!sealingKey) return kdcError(31);
  const { client, service, key, expires, ticket } = mintTicket({ service: request.service, ...spec });
  const [tag, partTag, usage] =
    request.kind === 'AS'
      ? [TAG.asReply, TAG.asReplyPart, USAGE.asReply]
      : [TAG.tgsReply, TAG.tgsReplyPart, USAGE.tgsReply];
  const part = der.fields({
    0: wire.writeTyped({ type: spec.sessionType ?? key.type.id, bytes: key.export() }),
    2: der.integer(spec.nonce ?? request.nonce),
    7: der.time(expires),
    9: der.string(service.realm),
    10: wire.writeName(service),
  });
  const random: Random = spec.random ?? randomBytes;
  const sealed = wire.seal(sealingKey, usage, der.application(partTag, part), random);
  return message(tag, {
    3: der.string(client.realm),
    4: wire.writeName(client),
    5: wire.writeTicket(ticket),
    6: wire.writeEncrypted(sealed),
  });
}

export function kdcError(code: number, { text, data }: { text?: string; data?: Buffer } = {}): Buffer {
  return message(TAG.error, {
    4: der.time(new Date(0)),
    5: der.integer(0),
    6: der.integer(code),
    9: der.string(REALM),
    10: wire.writeName(principal(`krbtgt/${REALM}`)),
    11: text ? der.string(text) : undefined,
    12: data && der.bytes(data),
  });
}

export function preauthRequired(type: number, parameters?: Buffer): Buffer {
  const hint = der.fields({ 0: der.integer(type), 1: der.string('pepper'), 2: parameters && der.bytes(parameters) });
  const method = (id: number, bytes: Buffer): Node => der.fields({ 1: der.integer(id), 2: der.bytes(bytes) });
  const methods = [method(19, der.encode(der.list([hint]))), method(133, Buffer.from('cookie'))];
  return kdcError(25, { data: der.encode(der.list(methods)) });
}

function message(tag: number, fields: Record<number, Node | undefined>): Buffer {
  return der.encode(der.application(tag, der.fields({ 0: der.integer(5), 1: der.integer(tag), ...fields })));
}

/** What it returns is sent as the reply; nothing leaves the socket to the handler. */
export type Handler = (request: Request, socket: Socket) => Buffer | void | Promise<Buffer>;

/** A KDC on loopback that lasts as long as the test. */
export async function mockKdc(
  handle: Handler = (request) => reply(request),
): Promise<{ address: string; requests: Request[] }> {
  const requests: Request[] = [];
  const server = createServer((socket) => {
    let received = Buffer.alloc(0);
    socket.on('error', () => socket.destroy());
    socket.on('data', async (chunk: Buffer) => {
      received = Buffer.concat([received, chunk]);
      if (received.length < 4 || received.length < 4 + received.readUInt32BE()) return;
      const request = readRequest(received.subarray(4));
      requests.push(request);
      const answer = await handle(request, socket);
      if (answer) socket.end(Buffer.concat([uint32(answer.length), answer]));
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return { address: `127.0.0.1:${(server.address() as AddressInfo).port}`, requests };
}
