import { delimiter } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Config, parseKdcAddress } from '../../src/kerberos/config.js';
import { loadCredentialCache, readCredentialCache } from '../../src/kerberos/credential-cache.js';
import { loadKeytab, readKeytab } from '../../src/kerberos/index.js';
import { formatPrincipal, parseName } from '../../src/kerberos/principal.js';
import { ALICE, mintCache, mintKeytab, ORDERS } from './mint.js';
import { scratch } from './scratch.js';

describe('a keytab', () => {
  const rc4 = { type: 23, serviceKey: Buffer.alloc(16) };

  test('gives its AES keys, newest first, past holes, weak keys and end padding', () => {
    const hole = Buffer.from('fffffffd000000', 'hex');
    const records = mintKeytab([{ version: 2 }, rc4, { version: 258, type: 20 }]).subarray(2);
    const { entries } = readKeytab(Buffer.concat([Buffer.of(5, 2), hole, records, Buffer.alloc(9)]));
    expect(entries.map(({ version, key }) => `${version} ${key.type.id}`)).toEqual(['258 20', '2 18']);
  });

  test('without 32-bit versions gives the 8-bit ones', () => {
    const bytes = mintKeytab([{ version: 7 }]).subarray(0, -4);
    bytes.writeUInt32BE(bytes.length - 6, 2);
    expect(readKeytab(bytes).entries[0]!.version).toBe(7);
  });

  test.each([
    [mintKeytab([rc4]), /rc4-hmac \(RC4\) is refused/],
    [mintKeytab([]), /no keys/],
    [mintKeytab().subarray(0, -1), /truncated/],
    [mintKeytab([{ serviceKey: Buffer.alloc(16) }]), /16 bytes, not 32/],
    [mintCache(), /does not start with 05 02/],
  ])('that is unusable says why (%#)', (bytes, message) => {
    const error = { name: 'ConfigurationError', code: 'key-invalid', message: expect.stringMatching(message) };
    expect(() => readKeytab(bytes)).toThrow(expect.objectContaining(error));
  });

  test('is loaded from a path with or without its type', async () => {
    const path = scratch({ keytab: mintKeytab() })('keytab');
    for (const name of [path, `FILE:${path}`]) expect((await loadKeytab(name)).entries).toHaveLength(1);
    await expect(loadKeytab(`${path}x`)).rejects.toMatchObject({ code: 'file-unreadable' });
    await expect(loadKeytab(7 as never)).rejects.toMatchObject({ code: 'option-invalid' });
  });
});

describe('a credential cache', () => {
  test.each([3, 4] as const)("of format %i gives its owner's valid tickets and no settings", (format) => {
    const bytes = mintCache([{}, { client: 'bob' }, { flags: 0x0100_0000 }], format);
    const { principal, credentials } = readCredentialCache(bytes);
    expect(formatPrincipal(principal)).toBe(ALICE);
    expect(credentials.map(({ service }) => formatPrincipal(service))).toEqual([ORDERS]);
  });

  test('with nothing but RC4 session keys says so', () => {
    const bytes = Buffer.from(mintCache().toString('hex').replace('001200000020', '001700000020'), 'hex');
    expect(() => readCredentialCache(bytes)).toThrow(/RC4/);
  });

  test('with settings alone is empty, and another kind of file is refused', () => {
    expect(readCredentialCache(mintCache([])).credentials).toEqual([]);
    expect(() => readCredentialCache(mintKeytab())).toThrow(/format 3 or 4/);
  });

  test.each(['KEYRING', 'KCM', 'DIR', 'API', 'MSLSA', 'MEMORY'])('of type %s is refused by name', async (type) => {
    await expect(loadCredentialCache(`${type}:x`)).rejects.toThrow(`type "${type}" are not supported`);
  });
});

describe('krb5.conf', () => {
  const load = (text: string | Buffer, others = {}): Promise<Config> =>
    Config.load(scratch({ 'krb5.conf': text, ...others })('krb5.conf'), {});
  const hosts = (config: Config): string[] => config.kdcs('COHO.TEST').map(({ host, port }) => `${host} ${port}`);
  const realm = (kdc: string, end = '}'): string => `[realms]\nCOHO.TEST = {\nkdc = ${kdc}\n${end}\n`;
  const SAMPLE = `Text before the first section
[libdefaults]
  ; default_realm = OLD.TEST
  default_realm = "COHO.TEST"
  default_realm = LATER.TEST
[realms]
  COHO.TEST =
  {
    kdc = one.coho.test # the primary
    auth_to_local_names = {
      kdc = nested
    }
    kdc = https://proxy.coho.test/KdcProxy
    kdc=tcp/two.coho.test:750 [::1]:89
  }
`;

  test.each([
    ['UTF-8', SAMPLE],
    ['CRLF and a byte-order mark', `\ufeff${SAMPLE.replaceAll('\n', '\r\n')}`],
    ['UTF-16', Buffer.from(`\ufeff${SAMPLE}`, 'utf16le')],
    ['a Latin-1 comment', Buffer.from(`# Zürich\n${SAMPLE}`, 'latin1')],
  ])('with %s gives the realm and its KDCs in order', async (_, text) => {
    const config = await load(text);
    expect(config.defaultRealm).toBe('COHO.TEST');
    expect(hosts(config)).toEqual(['one.coho.test 88', 'two.coho.test 750', '::1 89']);
  });

  test('includes files and folders, leaving out backups', async () => {
    const included = { extra: realm('a'), 'd/2.conf': realm('c'), 'd/1_x': realm('b') };
    const backups = { 'd/3.conf.bak': realm('no'), 'd/.4.conf': realm('no') };
    const config = await load(`include extra\nincludedir d\n${realm('d')}`, { ...included, ...backups });
    expect(hosts(config)).toEqual(['a 88', 'b 88', 'c 88', 'd 88']);
  });

  test('is merged from the files of KRB5_CONFIG that exist, up to a final mark', async () => {
    const path = scratch({ a: realm('a'), b: realm('b', '}*'), c: realm('c') });
    const KRB5_CONFIG = ['absent', 'a', 'b', 'c'].map(path).join(delimiter);
    expect(hosts(await Config.load(undefined, { KRB5_CONFIG }))).toEqual(['a 88', 'b 88']);
    await expect(Config.load(undefined, { KRB5_CONFIG: path('absent') })).rejects.toThrow(/cannot read/);
  });

  test.each([
    ['www.coho.test', 'DOMAIN'],
    ['SQL.Coho.Test:1433', 'HOST'],
    ['a.sql.coho.test.', 'HOST'],
    ['coho.test', undefined],
    ['notcoho.test', undefined],
  ])('maps %s to %s', async (host, expected) => {
    const config = await load('[domain_realm]\n.coho.test = DOMAIN\nsql.coho.test = HOST');
    expect(config.realmOfHost(host)).toBe(expected);
  });

  test('names the cache unless KRB5CCNAME does', async () => {
    const config = await load('[libdefaults]\ndefault_ccache_name = FILE:%{TEMP}/cc_%{username}');
    expect(config.cacheName({ TMPDIR: '/t', USER: 'alice' })).toBe('FILE:/t/cc_alice');
    expect(config.cacheName({ KRB5CCNAME: '/mine' })).toBe('/mine');
    expect(() => config.cacheName({})).toThrow(/cannot expand %\{username\}/);
  });

  test.each([
    ['[realms]\nA = {\n', /:3: "A" lacks its closing/],
    ['[realms]\nA = {\n[other]', /:3: "A" lacks its closing/],
    ['[realms]\n}', /:2: this } closes nothing/],
    ['[realms]\nkdc', /:2: expected name = value/],
    ['[realms', /:1: expected \[section\]/],
    ['[realms]\nA = { kdc = a }', /:2: put what follows/],
    [`[a]\n${'b = {\n'.repeat(20)}`, /nest deeper/],
    ['include krb5.conf', /look for a loop/],
    ['includedir absent', /:1: cannot list/],
    ['module x.so:y', /modules are not supported/],
    [realm('https://proxy/KdcProxy'), /:3: .* is a KDC proxy/],
    [realm('a:70000'), /:3: "a:70000" is not the address/],
  ])('with %j is refused', async (text, message) => {
    await expect(load(text).then(hosts)).rejects.toThrow(message);
  });
});

test('a bare IPv6 address has the standard port', () => {
  expect(parseKdcAddress('::1')).toEqual({ host: '::1', port: 88 });
});

test.each(['', '@A', 'a@', 'a@B@C', 'a//b', 'a/', 'a\\', 'COHO\\alice'])('%j is not a principal', (text) => {
  expect(() => parseName(text)).toThrow(/write user@REALM/);
});
