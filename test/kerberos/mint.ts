import { createHash, randomBytes } from 'node:crypto';
import { buildApRequest } from '../../src/kerberos/ap-request.js';
import { der } from '../../src/kerberos/der.js';
import { encryptionType } from '../../src/kerberos/encryption-types.js';
import { gssChecksum, wrap, type ImpersonationLevel } from '../../src/kerberos/gss.js';
import { Key, uint32, USAGE, type Random } from '../../src/kerberos/key.js';
import { inRealm, parseName, type Principal } from '../../src/kerberos/principal.js';
import {
  seal,
  TAG,
  writeKey,
  writeName,
  writeTicket,
  writeTyped,
  type Credential,
} from '../../src/kerberos/structures.js';

export const REALM = 'COHO.TEST';
export const ALICE = `alice@${REALM}`;
export const ORDERS = `host/orders.coho.test@${REALM}`;

export function principal(text: string | Principal): Principal {
  if (typeof text !== 'string') return text;
  const name = parseName(text);
  return inRealm(name, name.realm ?? REALM);
}

/** The same bytes for the same seed. */
export function seededRandom(seed: string): Random {
  let calls = 0;
  return (size) => createHash('shake256', { outputLength: size }).update(`${seed} ${calls++}`).digest();
}

export interface KeySpec {
  /** Default: `ORDERS`. */
  readonly service?: string | Principal;
  /** Default: 1. */
  readonly version?: number;
  /** Default: 18, aes256-cts-hmac-sha1-96. */
  readonly type?: number;
  /** Default: bytes that follow from the other three, so that a keytab and a ticket agree. */
  readonly serviceKey?: Buffer;
}

function keyBytes({ service = ORDERS, version = 1, type = 18, serviceKey }: KeySpec): Buffer {
  const { components, realm } = principal(service);
  return serviceKey ?? seededRandom(`${components} ${realm} ${version} ${type}`)(encryptionType(type).keySize);
}

export function longTermKey(spec: KeySpec): Key {
  return new Key(encryptionType(spec.type ?? 18), keyBytes(spec));
}

const uint16 = (value: number): Buffer => uint32(value).subarray(2);
const counted = (size: (value: number) => Buffer, content: string | Buffer): Buffer =>
  Buffer.concat([size(Buffer.byteLength(content)), Buffer.from(content)]);

export function mintKeytab(specs: readonly KeySpec[] = [{}]): Buffer {
  const records = specs.map((spec) => {
    const { service = ORDERS, version = 1, type = 18 } = spec;
    const { components, realm } = principal(service);
    const name = [uint16(components.length), ...[realm, ...components].map((part) => counted(uint16, part)), uint32(1)];
    const key = [Buffer.of(version), uint16(type), counted(uint16, keyBytes(spec)), uint32(version)];
    return counted(uint32, Buffer.concat([...name, uint32(0), ...key]));
  });
  return Buffer.concat([Buffer.of(5, 2), ...records]);
}

export interface TicketSpec extends KeySpec {
  /** Default: `ALICE`. */
  readonly client?: string;
  /** The name in the ticket's unprotected field. Default: `service`. */
  readonly label?: string;
  /** What the other times default from. Default: the present. */
  readonly now?: Date;
  readonly starts?: Date;
  /** Default: ten hours after `now`. */
  readonly expires?: Date;
  readonly flags?: number;
  readonly transited?: string;
  /** The types of the authorization data. */
  readonly authorization?: readonly number[];
  readonly random?: Random;
}

/** What a KDC would issue. */
export function mintTicket(spec: TicketSpec = {}): Credential {
  const { now = new Date(), starts = now, random = randomBytes, version = 1, authorization } = spec;
  const { expires = new Date(now.getTime() + 10 * 3600_000) } = spec;
  const client = principal(spec.client ?? ALICE);
  const service = principal(spec.label ?? spec.service ?? ORDERS);
  const serviceKey = longTermKey(spec);
  const key = new Key(serviceKey.type, random(serviceKey.type.keySize));
  const part = der.fields({
    0: der.flags(spec.flags ?? 0),
    1: writeKey(key),
    2: der.string(client.realm),
    3: writeName(client),
    4: writeTyped({ type: 1, bytes: Buffer.from(spec.transited ?? '') }),
    5: der.time(now),
    6: der.time(starts),
    7: der.time(expires),
    10: authorization && der.list(authorization.map((type) => writeTyped({ type, bytes: Buffer.of(0x30, 0) }))),
  });
  const encrypted = seal(serviceKey, USAGE.ticket, der.application(TAG.ticketPart, part), random);
  return { client, service, key, expires, ticket: { service, encrypted: { ...encrypted, keyVersion: version } } };
}

export interface ApRequestSpec extends TicketSpec {
  /** The name in the authenticator. Default: `client`. */
  readonly author?: string;
  /** The authenticator's time. Default: `now`. */
  readonly made?: Date;
  /** Default: true. */
  readonly gss?: boolean;
  /** Default: true. */
  readonly subkey?: boolean;
  /** Default: `identification`. `none` leaves out the GSS checksum. */
  readonly impersonation?: ImpersonationLevel | 'none';
}

/** A token that `mintKeytab` with the same service, version and type opens, and the key that signs with it. */
export function mintApRequest(spec: ApRequestSpec = {}): { token: Buffer; key: Buffer } {
  const { random = randomBytes, impersonation = 'identification' } = spec;
  const { client, ticket, key } = mintTicket(spec);
  const subkey = spec.subkey === false ? undefined : new Key(key.type, random(key.type.keySize));
  const checksum = impersonation === 'none' ? undefined : gssChecksum(impersonation);
  const request = buildApRequest(
    { client: spec.author ? principal(spec.author) : client, ticket, key },
    { usage: USAGE.authenticator, time: spec.made ?? spec.now ?? new Date(), checksum, subkey, random },
  );
  return { token: spec.gss === false ? request : wrap(request), key: (subkey ?? key).export() };
}

/** A credential cache as `kinit` and `kvno` would leave it. A client that finds its service there needs no KDC. */
export function mintCache(specs: readonly TicketSpec[] = [{}], format: 3 | 4 = 4): Buffer {
  const name = ({ type, realm, components }: Principal): Buffer =>
    Buffer.concat([uint32(type), uint32(components.length), ...[realm, ...components].map((s) => counted(uint32, s))]);
  const owner = principal(specs[0]?.client ?? ALICE);
  const record = (
    names: Principal[],
    type: number,
    key: Buffer,
    end: number,
    flags: number,
    ticket: Buffer,
  ): Buffer[] => [
    ...names.map(name),
    ...Array<Buffer>(format === 3 ? 2 : 1).fill(uint16(type)),
    counted(uint32, key),
    ...[0, 0, Math.floor(end / 1000), 0].map(uint32),
    Buffer.of(0),
    ...[flags, 0, 0].map(uint32),
    counted(uint32, ticket),
    uint32(0),
  ];
  const setting = principal('krb5_ccache_conf_data/fast_avail@X-CACHECONF:');
  return Buffer.concat([
    Buffer.of(5, format),
    ...(format === 4 ? [counted(uint16, Buffer.concat([uint16(1), counted(uint16, Buffer.alloc(8))]))] : []),
    name(owner),
    ...record([owner, setting], 0, Buffer.alloc(0), 0, 0, Buffer.from('yes')),
    ...specs.flatMap((spec) => {
      const { client, service, key, expires, ticket } = mintTicket(spec);
      const bytes = der.encode(writeTicket(ticket));
      return record([client, service], key.type.id, key.export(), expires.getTime(), spec.flags ?? 0, bytes);
    }),
  ]);
}
