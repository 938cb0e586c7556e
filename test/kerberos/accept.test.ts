import { randomBytes } from 'node:crypto';
import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import { buildApRequest } from '../../src/kerberos/ap-request.js';
import { der, Value, type Node } from '../../src/kerberos/der.js';
import { wrap } from '../../src/kerberos/gss.js';
import { acceptApRequest, readKeytab, type AcceptedApRequest } from '../../src/kerberos/index.js';
import { USAGE } from '../../src/kerberos/key.js';
import { seal, writeEncrypted, writeName, writeTicket, writeTyped } from '../../src/kerberos/structures.js';
import { ALICE, mintApRequest, mintKeytab, mintTicket, ORDERS, seededRandom } from './mint.js';
import type { ApRequestSpec, KeySpec } from './mint.js';

const OTHER = 'host/other.coho.test@COHO.TEST';
const now = new Date('2030-05-01T12:00:00Z');
const at = (seconds: number): Date => new Date(now.getTime() + seconds * 1000);
const mint = (spec: ApRequestSpec = {}): Buffer => mintApRequest({ now, ...spec }).token;
const accept = (token: Buffer, keys?: KeySpec[], time = now): AcceptedApRequest =>
  acceptApRequest(token, { keytab: readKeytab(mintKeytab(keys)), now: time });
const replace = (token: Buffer, from: string, to: string): Buffer =>
  Buffer.from(token.toString('hex').replace(from, to), 'hex');

function expectRefusal(token: Buffer, code: string, message: RegExp): void {
  const error = { name: 'VerificationError', code, message: expect.stringMatching(message) };
  expect(() => accept(token)).toThrow(expect.objectContaining(error));
}

/** A token whose authenticator has the given fields in place of the usual ones. */
function withAuthenticator(fields: Record<number, Node | undefined>): Buffer {
  const { client, ticket, key } = mintTicket({ now });
  const usual = { 0: der.integer(5), 1: der.string(client.realm), 2: writeName(client), 4: der.integer(0) };
  const authenticator = der.application(2, der.fields({ ...usual, 5: der.time(now), ...fields }));
  const sealed = writeEncrypted(seal(key, USAGE.authenticator, authenticator, randomBytes));
  const request = { 0: der.integer(5), 1: der.integer(14), 2: der.flags(0), 3: writeTicket(ticket), 4: sealed };
  return der.encode(der.application(14, der.fields(request)));
}

test.each<ApRequestSpec>([
  { type: 17, gss: true, impersonation: 'identification' },
  { type: 18, gss: false, impersonation: 'impersonation' },
  { type: 19, gss: true, impersonation: 'impersonation', subkey: false },
  { type: 20, gss: false, impersonation: 'none', subkey: false },
])('a token made with %j gives its names, level and key', (spec) => {
  const { token, key } = mintApRequest({ now, ...spec });
  const accepted = accept(token, [spec]);
  expect(accepted).toMatchObject({ client: ALICE, service: ORDERS, gss: spec.gss, expires: at(36_000) });
  expect(accepted.impersonation ?? 'none').toBe(spec.impersonation);
  expect(accepted.key).toEqual(key);
});

test('the service is the one whose key opened the ticket, whatever the ticket says', () => {
  expect(accept(mint({ service: OTHER, label: ORDERS }), [{}, { service: OTHER }]).service).toBe(OTHER);
});

test('of several names for one key, the one in the ticket is reported, and the replay key stays the same', () => {
  const serviceKey = Buffer.alloc(32, 7);
  const [first, second] = [ORDERS, OTHER].map((label) =>
    accept(mint({ serviceKey, label, random: seededRandom('alias') }), [
      { serviceKey },
      { service: OTHER, serviceKey },
    ]),
  );
  expect([first!.service, second!.service]).toEqual([ORDERS, OTHER]);
  expect(first!.replayKey).toBe(second!.replayKey);
});

test.each([1, 2, 300])('key version %i is found among several', (version) => {
  expect(accept(mint({ version }), [{ version: 1 }, { version: 300 }, { version: 2 }]).client).toBe(ALICE);
});

test('names that differ only in where the separators are stay different', () => {
  expect(accept(mint({ client: 'alice\\@COHO.TEST@EVIL.TEST' })).client).toBe('alice\\@COHO.TEST@EVIL.TEST');
  expectRefusal(mint({ client: 'a\\/b', author: 'a/b' }), 'authentication-failed', /its authenticator/);
});

test.each<[string, ApRequestSpec, string, RegExp]>([
  ['for an unknown service', { service: OTHER }, 'authentication-failed', /host\/other.*lacks that key/],
  ['under an unknown key version', { version: 9 }, 'authentication-failed', /key version 9/],
  ['under another key', { serviceKey: Buffer.alloc(32) }, 'authentication-failed', /is not the KDC's/],
  ['by another user', { author: 'bob' }, 'authentication-failed', /names "alice@COHO.TEST", its authenticator "bob/],
  ['by a namesake in another realm', { author: 'alice@EVIL.TEST' }, 'authentication-failed', /EVIL/],
  ['with an expired ticket', { expires: at(-301) }, 'token-expired', /ticket expired/],
  ['with a future ticket', { starts: at(301) }, 'token-invalid', /not valid before/],
  ['with an old authenticator', { made: at(-300.001) }, 'token-expired', /clock skew of 300 s/],
  ['with a future authenticator', { made: at(300.001) }, 'token-invalid', /clock skew/],
  ['flagged invalid', { flags: 0x0100_0000 }, 'token-invalid', /postdated/],
  ['flagged anonymous', { flags: 0x8000 }, 'authentication-failed', /anonymous/],
  ['with an unchecked path', { transited: 'EVIL.TEST' }, 'authentication-failed', /other realms/],
  ['with an unknown restriction', { authorization: [1, 8] }, 'token-invalid', /unknown type 8/],
])('a token %s is refused', (_, spec, code, message) => {
  expectRefusal(mint(spec), code, message);
});

test.each<ApRequestSpec>([
  { expires: at(-300) },
  { starts: at(300) },
  { made: at(-300) },
  { made: at(300) },
  { transited: 'ALPINE.TEST', flags: 0x0008_0000 },
  { authorization: [1] },
])('a token with %j is accepted', (spec) => {
  expect(accept(mint(spec)).client).toBe(ALICE);
});

test.each<[string, Record<number, Node | undefined>, string, RegExp]>([
  ['an RC4 subkey', { 6: writeTyped({ type: 23, bytes: Buffer.alloc(16) }) }, 'algorithm-refused', /RC4/],
  ['a short subkey', { 6: writeTyped({ type: 18, bytes: Buffer.alloc(1) }) }, 'token-invalid', /1 bytes, not 32/],
  ['a short GSS checksum', { 3: writeTyped({ type: 0x8003, bytes: Buffer.alloc(3) }) }, 'token-invalid', /GSS/],
  ['too many microseconds', { 4: der.integer(1e6) }, 'token-invalid', /microseconds/],
  ['a restriction', { 8: der.list([writeTyped({ type: 99, bytes: Buffer.of() })]) }, 'token-invalid', /type 99/],
  ['another version', { 0: der.integer(4) }, 'token-invalid', /version 5, found 4/],
  ['no time', { 5: undefined }, 'token-invalid', /lacks field 5/],
  ['an empty name', { 2: writeName({ type: 1, components: [], realm: '' }) }, 'token-invalid', /no name/],
])('an authenticator with %s is refused', (_, fields, code, message) => {
  expectRefusal(withAuthenticator(fields), code, message);
});

test('an authenticator made without the session key is refused', () => {
  const stolen = { ...mintTicket({ now }), key: mintTicket().key };
  const token = buildApRequest(stolen, { usage: USAGE.authenticator, time: now, random: randomBytes });
  expectRefusal(token, 'authentication-failed', /belongs to another ticket/);
});

test.each([
  ['01', 'algorithm-refused', /des-cbc-crc \(DES\)/],
  ['10', 'algorithm-refused', /triple DES/],
  ['17', 'algorithm-refused', /rc4-hmac \(RC4\)/],
  ['19', 'algorithm-unsupported', /type 25/],
])('a ticket of encryption type 0x%s is refused by name', (type, code, message) => {
  expectRefusal(replace(mint(), 'a003020112', `a0030201${type}`), code, message);
});

test('a wrapper must have the right length and announce Kerberos', () => {
  expect(accept(replace(mint(), '2a864886f712', '2a864882f712')).client).toBe(ALICE);
  expectRefusal(replace(mint(), '06092a864886f712', '06062b0601050502'), 'token-invalid', /SPNEGO/);
  expectRefusal(replace(mint(), '01020201006e', '01020202006e'), 'token-invalid', /does not announce/);
  expectRefusal(Buffer.concat([mint(), Buffer.of(0)]), 'token-invalid', /length in the GSS wrapper/);
});

test('trailing bytes, another message type, deep nesting and huge tokens are refused', () => {
  expectRefusal(Buffer.concat([mint({ gss: false }), Buffer.of(0)]), 'token-invalid', /not ASN.1/);
  expectRefusal(replace(mint(), 'a10302010e', 'a10302010d'), 'token-invalid', /message type 14, found 13/);
  expectRefusal(Buffer.alloc(100_000, '3080', 'hex'), 'token-invalid', /not ASN.1/);
  expectRefusal(Buffer.alloc(200_000), 'token-invalid', /more than 131072 bytes/);
});

test.each(['06022a03', '0d0101', '1f060101', '3f1000', 'bf0100'])(
  '%s, which Kerberos has no use for, is not decoded',
  (hex) => {
    const value = Buffer.from(hex, 'hex');
    const nested = Buffer.concat([Buffer.of(0x30, value.length + 3, 2, 1, 6), value]);
    expect(() => Value.decode(nested, 'value')).toThrow(/types that Kerberos uses/);
  },
);

test('repeated fields, impossible dates and names that are not UTF-8 are not read', () => {
  const decode = (hex: string): Value => Value.decode(Buffer.from(hex, 'hex'), 'value');
  expect(() => decode('300aa003020101a003020102').field(0)).toThrow(/repeats field 0/);
  expect(() => decode(`180f${Buffer.from('20300231120000Z').toString('hex')}`).time()).toThrow(/ASN.1|a time/);
  for (const hex of ['0200', '0206010000000005']) expect(() => decode(hex).integer()).toThrow(/32-bit/);
  expect(() => decode('1b01ff').string()).toThrow(/not UTF-8/);
});

test('the replay key ignores what anyone can change, and differs between authenticators', () => {
  const raw = mint({ gss: false });
  const mutualRequired = replace(raw, 'a20703050000', 'a20703050020');
  const otherVersion = replace(raw, 'a003020112a103020101', 'a003020112a103020107');
  const copies = [raw, wrap(raw), mutualRequired, otherVersion];
  expect(new Set(copies.map((token) => token.toString('hex'))).size).toBe(4);
  expect(new Set(copies.map((token) => accept(token).replayKey)).size).toBe(1);
  expect(accept(mint()).replayKey).not.toBe(accept(mint()).replayKey);
});

test('a token is accepted right up to replayUntil, and not from then on', () => {
  const token = mint({ made: at(100.25) });
  const { replayUntil } = accept(token);
  expect(accept(token, undefined, new Date(replayUntil.getTime() - 1)).client).toBe(ALICE);
  expect(() => accept(token, undefined, replayUntil)).toThrow(/clock skew/);
});

test('the skew can be narrowed, and a clock or skew that would pass every check is refused', () => {
  const options = { keytab: readKeytab(mintKeytab()), now };
  expect(() => acceptApRequest(mint({ made: at(-2) }), { ...options, skew: 1000 })).toThrow(/skew of 1 s/);
  for (const wrong of [{ skew: NaN }, { skew: -1 }, { now: new Date(NaN) }]) {
    expect(() => acceptApRequest(mint(), { ...options, ...wrong })).toThrow(/now must be a valid date/);
  }
});

test('neither a keytab nor a result shows its keys', () => {
  for (const value of [readKeytab(mintKeytab()), accept(mint())]) {
    expect(inspect(value, { depth: null, showHidden: true }) + JSON.stringify(value)).not.toMatch(/Buffer|Uint8/);
  }
});
