import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { inspect } from 'node:util';
import { describe, expect, test, vi } from 'vitest';
import { encryptionType } from '../../src/kerberos/encryption-types.js';
import { acceptApRequest, KerberosClient, readKeytab, type KerberosClientOptions } from '../../src/kerberos/index.js';
import { Key, uint32 } from '../../src/kerberos/key.js';
import { ALICE, longTermKey, mintCache, mintKeytab, ORDERS } from './mint.js';
import { kdcError, mockKdc, preauthRequired, reply, type Handler, type ReplySpec } from './mock-kdc.js';
import { scratch } from './scratch.js';

const KRBTGT = 'krbtgt/COHO.TEST@COHO.TEST';
const HOUR = 3600_000;
const keytab = mintKeytab([{ service: ALICE }]);
const withPassword = { principal: ALICE, password: 'wonderland', keytab: undefined };

async function setUp(handle?: Handler, options: KerberosClientOptions = {}) {
  const { address, requests } = await mockKdc(handle);
  const client = new KerberosClient({ keytab, kdc: address, env: {}, ...options });
  return { client, requests, kinds: () => requests.map(({ kind }) => kind).join(' ') };
}

async function expectFailure(result: Promise<unknown>, message: RegExp, code = 'token-acquisition-failed') {
  await expect(result).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
}

describe('tickets', () => {
  test('are fetched once for concurrent and later callers, who each get their own token and key', async () => {
    const { client, kinds } = await setUp();
    const results = await Promise.all([ORDERS, ORDERS, 'host/other'].map((service) => client.apRequest(service)));
    results.push(await client.apRequest('host/orders.coho.test', { gss: false, impersonation: 'impersonation' }));
    expect(kinds()).toBe('AS TGS TGS');
    expect(new Set(results.map(({ key }) => key.toString('hex'))).size).toBe(4);

    const options = { keytab: readKeytab(mintKeytab()), now: new Date() };
    const [first, last] = [0, 3].map((index) => acceptApRequest(results[index]!.token, options));
    expect(first).toMatchObject({ client: ALICE, service: ORDERS, gss: true, impersonation: 'identification' });
    expect(last).toMatchObject({ gss: false, impersonation: 'impersonation' });
    expect(last!.key).toEqual(results[3]!.key);
  });

  test('are replaced shortly before they expire, and outlast an outage until they do', async () => {
    const state = { now: new Date('2030-01-01T00:00:00Z'), up: true };
    const { client, kinds } = await setUp((request) => (state.up ? reply(request, state) : kdcError(29)), {
      now: () => state.now,
    });
    const endAt = async (time: string): Promise<string> => {
      state.now = new Date(`2030-01-01T${time}:00Z`);
      return (await client.apRequest(ORDERS)).expires.toISOString().slice(11, 16);
    };
    expect([await endAt('00:00'), await endAt('09:54'), await endAt('09:56')]).toEqual(['10:00', '10:00', '19:56']);
    expect(kinds()).toBe('AS TGS AS TGS');
    state.up = false;
    expect(await endAt('19:55')).toBe('19:56');
    await expectFailure(endAt('19:56'), /unavailable/);
  });

  test('are asked for again after a failure, with a new login if the KDC blames the old one', async () => {
    const errors = [7, 20];
    const { client, kinds } = await setUp((request) =>
      request.kind === 'TGS' && errors.length > 0 ? kdcError(errors.shift()!) : reply(request),
    );
    await expectFailure(client.apRequest(ORDERS), /service principal is unknown/);
    await client.apRequest(ORDERS);
    expect(kinds()).toBe('AS TGS TGS AS TGS');
  });

  test('come from a credential cache, which is read again after kinit', async () => {
    const cache = scratch()('cache');
    const { client, kinds } = await setUp(undefined, { keytab: undefined, env: { KRB5CCNAME: `FILE:${cache}` } });
    await expectFailure(client.apRequest(ORDERS), /credential cache/, 'file-unreadable');
    const expired = { service: KRBTGT, expires: new Date(Date.now() - HOUR) };
    writeFileSync(cache, mintCache([expired, { service: 'host/held' }]));
    await expectFailure(client.apRequest(ORDERS), /expired at .*run kinit/);
    await client.apRequest('host/held');
    writeFileSync(cache, mintCache([]));
    await expectFailure(client.apRequest(ORDERS), /holds no ticket-granting ticket/);
    writeFileSync(cache, mintCache([{ client: 'bob' }]));
    await expectFailure(client.apRequest(ORDERS), /belongs to "bob@COHO.TEST"/, 'key-mismatch');
    expect(kinds()).toBe('');
    writeFileSync(cache, mintCache([expired, { service: KRBTGT }, { expires: new Date(Date.now() + 60_000) }]));
    await client.apRequest(ORDERS);
    expect(kinds()).toBe('TGS');
  });

  test('cross realms along the path that the KDCs give, but only to configured KDCs and not forever', async () => {
    const { address, requests } = await mockKdc((request) => {
      const detour = { 'krbtgt/FAR@COHO.TEST': 'krbtgt/MID@COHO.TEST', 'krbtgt/LOOP@COHO.TEST': KRBTGT };
      return reply(request, { service: detour[request.service as keyof typeof detour] ?? request.service });
    });
    const realms = ['COHO.TEST', 'MID', 'FAR'].map((realm) => `${realm} = {\nkdc = ${address}\n}\n`);
    const client = new KerberosClient({ keytab, config: scratch({ c: `[realms]\n${realms.join('')}` })('c') });
    await client.apRequest('host/x@FAR');
    const path = [KRBTGT, 'krbtgt/FAR@COHO.TEST', 'krbtgt/FAR@MID', 'host/x@FAR'];
    expect(requests.map(({ service }) => service)).toEqual(path);
    await expectFailure(client.apRequest('host/x@LOOP'), /more than 8 realms/);
    await expectFailure(client.apRequest('host/x@ELSE'), /no KDC is configured for the realm "ELSE"/, 'option-invalid');
  });
});

describe.each(['AS', 'TGS'])('a reply to the %s request', (kind) => {
  test.each<[string, ReplySpec, RegExp]>([
    ['with another nonce', { nonce: -1 }, /nonce/],
    ['for another client', { client: 'bob' }, /for the client "bob@COHO.TEST"/],
    ['for another service', { service: 'host/evil' }, /for the service "host\/evil@COHO.TEST"/],
    ['for another realm', { service: 'krbtgt/EVIL' }, /for the service "krbtgt\/EVIL/],
    ['under another key', { key: longTermKey({}) }, /cannot be decrypted/],
    ['with an RC4 session key', { sessionType: 23 }, /RC4/],
    ['with an expired ticket', { expires: new Date(0) }, /clock skew/],
  ])('%s is refused', async (_, spec, message) => {
    const { client } = await setUp((request) => reply(request, request.kind === kind ? spec : {}));
    await expectFailure(client.apRequest(ORDERS), message);
  });
});

describe('pre-authentication', () => {
  test("uses the KDC's salt and count, returns its cookie, and shows neither password nor key", async () => {
    const key = await Key.fromPassword(encryptionType(17), 'wonderland', Buffer.from('pepper'), 5000);
    const { client, requests } = await setUp(
      (request) =>
        request.padata.size ? reply(request, request.kind === 'AS' ? { key } : {}) : preauthRequired(17, uint32(5000)),
      withPassword,
    );
    const shown = [await client.apRequest(ORDERS), client].map((value) => ({ ...value, token: undefined }));
    expect([...requests[1]!.padata.keys()]).toEqual([133, 2]);
    expect(inspect(shown, { showHidden: true, depth: null }) + JSON.stringify(shown)).not.toMatch(/Buffer|wonderland/);
  });

  test.each([
    [preauthRequired(18, uint32(4095)), /4095 password iterations/],
    [preauthRequired(20, uint32(4096)), /32768 to 1000000 are allowed/],
    [preauthRequired(18, uint32(0)), /0 password iterations/],
    [preauthRequired(18, uint32(1_000_001)), /1000001 password iterations/],
    [preauthRequired(18, Buffer.of(1)), /not four bytes/],
    [preauthRequired(23), /RC4/],
    [preauthRequired(3), /DES/],
    [kdcError(60, { text: 'no\n' }), /saying "no\\u000a" \(KDC error 60\)/],
  ])('is not sent on bad terms (%#)', async (answer, message) => {
    const { client, kinds } = await setUp(() => answer, withPassword);
    await expectFailure(client.apRequest(ORDERS), message);
    expect(kinds()).toBe('AS');
  });

  test('is tried once, with the newest key, and only with a key that the keytab has', async () => {
    await expectFailure((await setUp(() => preauthRequired(18))).client.apRequest(ORDERS), /KDC error 25/);
    const rotated = mintKeytab([
      { service: ALICE, type: 17 },
      { service: ALICE, version: 2 },
    ]);
    const { client } = await setUp(() => preauthRequired(17), { keytab: rotated });
    await expectFailure(client.apRequest(ORDERS), /aes128-cts-hmac-sha1-96, which the keytab lacks/);
  });
});

describe('the connection', () => {
  test.each<[string, Handler, RegExp]>([
    ['hangs up', (_, socket) => void socket.end(uint32(9)), /closed the connection/],
    ['is silent', () => undefined, /no reply within 1000 ms/],
    ['speaks HTTP', (_, socket) => void socket.write('HTTP/1.1 400'), /is it a KDC/],
    ['sends rubbish', () => Buffer.from('rubbish'), /not ASN.1/],
    ['is unavailable', () => kdcError(29), /unavailable/],
  ])('moves on from a KDC that %s, and stays with the next', async (_, handle, message) => {
    const [bad, good] = [await mockKdc(handle), await mockKdc()];
    const ask = (kdc: string[]) => new KerberosClient({ keytab, kdc, timeout: 1000 }).apRequest(ORDERS);
    await Promise.all([ask([bad.address, good.address]), expectFailure(ask([bad.address]), message)]);
    expect([bad.requests.length, good.requests.length]).toEqual([2, 2]);
  });

  test('does not take a refusal to a second KDC, where it would count against the account again', async () => {
    const [first, second] = [await mockKdc(() => kdcError(24)), await mockKdc()];
    const client = new KerberosClient({ keytab, kdc: [first.address, second.address] });
    await expectFailure(client.apRequest(ORDERS), /password is wrong/);
    expect(second.requests).toEqual([]);
  });

  test('reads a reply that arrives byte by byte', async () => {
    const { client } = await setUp((request, socket) => {
      const answer = reply(request);
      const bytes = [...uint32(answer.length), ...answer];
      const next = (): unknown => bytes.length && socket.write(Buffer.of(bytes.shift()!), () => setImmediate(next));
      socket.setNoDelay();
      next();
    });
    expect((await client.apRequest(ORDERS)).service).toBe(ORDERS);
  });

  test("survives one caller's abort while another waits", async () => {
    const controller = new AbortController();
    const { client, kinds } = await setUp((request) => {
      controller.abort();
      return reply(request);
    });
    const [leaving, staying] = [client.apRequest(ORDERS, { signal: controller.signal }), client.apRequest(ORDERS)];
    await expectFailure(leaving, /aborted/, 'aborted');
    await staying;
    await expectFailure(client.apRequest(ORDERS, { signal: controller.signal }), /aborted/, 'aborted');
    expect(kinds()).toBe('AS TGS');
  });

  test('closes when the last caller aborts, and the next caller starts afresh', async () => {
    let stalled: Socket | undefined;
    const handle: Handler = (request, socket) => (stalled ? reply(request) : void (stalled = socket));
    const { client } = await setUp(handle, { timeout: HOUR });
    const controller = new AbortController();
    const result = client.apRequest(ORDERS, { signal: controller.signal });
    await vi.waitUntil(() => stalled, 30_000);
    controller.abort();
    await Promise.all([expectFailure(result, /aborted/, 'aborted'), once(stalled!, 'close')]);
    expect((await client.apRequest(ORDERS)).client).toBe(ALICE);
  });
});

describe('options', () => {
  test.each<[KerberosClientOptions, RegExp]>([
    [{ keytab, cache: 'x' }, /only one of/],
    [{ password: 'x' }, /needs a principal/],
    [{ principal: ALICE, password: '' }, /password must be a non-empty string/],
    [{ principal: 'a@b@c' }, /not a Kerberos name/],
    [{ cache: 1 as never }, /cache must be/],
    [{ kdc: [] }, /non-empty list/],
    [{ kdc: 'a b' }, /not the address/],
    [{ timeout: 0 }, /timeout must be/],
    [{ timeout: Infinity }, /timeout must be/],
  ])('are checked at once (%#)', (options, message) => {
    expect(() => new KerberosClient(options)).toThrow(message);
  });

  test.each<[KerberosClientOptions, RegExp]>([
    [{ keytab: mintKeytab([{}, { service: ALICE }]) }, /set principal to one of.*orders.*alice/],
    [{ principal: 'bob' }, /no AES key for "bob@COHO.TEST"; it has keys for "alice@COHO.TEST"/],
    [{ ...withPassword, principal: 'alice' }, /no realm is known/],
  ])('that do not settle who the client is are refused (%#)', async (options, message) => {
    const { client } = await setUp(undefined, { config: scratch({ empty: '' })('empty'), ...options });
    await expect(client.apRequest(ORDERS)).rejects.toThrow(message);
  });

  test('a misspelt impersonation level is refused, not taken for the higher one', async () => {
    const { client } = await setUp();
    await expect(client.apRequest(ORDERS, { impersonation: 'identify' as never })).rejects.toThrow(/must be/);
  });
});
