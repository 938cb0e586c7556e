import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import {
  acceptApRequest,
  KerberosClient,
  readKeytab,
  type AcceptedApRequest,
  type KerberosClientOptions,
} from '../../src/kerberos/index.js';
import { KDC_PASSWORD as password, startKdc, type Kdc } from '../support/kdc.js';

const ORDERS = 'host/orders.coho.test';
const TYPES = [
  ['aes128-cts-hmac-sha1-96', 16],
  ['aes256-cts-hmac-sha1-96', 32],
  ['aes128-cts-hmac-sha256-128', 16],
  ['aes256-cts-hmac-sha384-192', 32],
] as const;

/**
 * `accept TOKEN` prints client, key and flags; `initiate SERVICE FLAGS` prints token and key; `read TOKEN` prints the
 * status of krb5_rd_req for a raw AP-REQ. Bytes are in hex.
 */
const MIT_GSS = `
import sys
from ctypes import *
gss = CDLL('libgssapi_krb5.so.2')
class Buffer(Structure): _fields_ = [('length', c_size_t), ('value', c_void_p)]
class Oid(Structure): _fields_ = [('length', c_uint32), ('value', c_char_p)]
class Buffers(Structure): _fields_ = [('count', c_size_t), ('items', POINTER(Buffer))]
def given(data): return byref(Buffer(len(data), cast(data, c_void_p)))
def taken(buffer): return string_at(buffer.value, buffer.length)
def call(name, *args):
    minor = c_uint32()
    if getattr(gss, 'gss_' + name)(byref(minor), *args): sys.exit(f'{name} failed: {minor.value}')
def key():
    session_key, found = Oid(11, bytes.fromhex('2a864886f7120102020505')), POINTER(Buffers)()
    call('inquire_sec_context_by_oid', context, byref(session_key), byref(found))
    return taken(found[0].items[0]).hex()
context, name, out, flags = c_void_p(), c_void_p(), Buffer(), c_uint32()
data = bytes.fromhex(sys.argv[2]) if sys.argv[1] != 'initiate' else sys.argv[2].encode()
if sys.argv[1] == 'read':
    class Data(Structure): _fields_ = [('magic', c_int), ('length', c_uint), ('value', c_char_p)]
    krb5 = CDLL('libkrb5.so.3')
    krb5.krb5_init_context(byref(context))
    print(krb5.krb5_rd_req(context, byref(c_void_p()), byref(Data(0, len(data), data)), None, None, None, None))
elif sys.argv[1] == 'accept':
    call('accept_sec_context', byref(context), None, given(data), None, byref(name), None, byref(out), byref(flags), None, None)
    call('display_name', name, byref(out), None)
    print(taken(out).decode(), key(), flags.value)
else:
    call('import_name', given(data), None, byref(name))
    call('init_sec_context', None, byref(context), name, None, int(sys.argv[3]), 0, None, None, None, byref(out), None, None)
    print(taken(out).hex(), key())
`;
const GSS_IDENTIFY = 0x2000;

let kdc: Kdc;
beforeAll(async () => void (kdc = await startKdc()));
afterAll(() => kdc.stop());

const path = (name: string): string => join(kdc.folder, name);
const client = (options: KerberosClientOptions = {}): KerberosClient =>
  new KerberosClient({ env: kdc.env, ...options });
const run = (command: string, args: string[], env = {}): string =>
  execFileSync(command, args, { env: { ...kdc.env, ...env }, encoding: 'utf8', stdio: 'pipe' }).trim();
const admin = (query: string): string => run('kadmin.local', ['-q', query]);
const mit = (args: string[], env = {}): string[] => run('/usr/bin/python3', ['-c', MIT_GSS, ...args], env).split(' ');
const mitAccepts = (token: Buffer, keytab: string): string[] =>
  mit(['accept', token.toString('hex')], { KRB5_KTNAME: path(`${keytab}.keytab`) });
const accept = (token: Buffer, keytab: string): AcceptedApRequest =>
  acceptApRequest(token, { keytab: readKeytab(readFileSync(path(`${keytab}.keytab`))), now: new Date() });

describe.each(TYPES)('%s', (type, keySize) => {
  const service = `host/${type}.coho.test`;
  const sources = {
    password: () => ({ principal: type, password }),
    keytab: () => ({ principal: type, keytab: path(`${type}.keytab`) }),
    cache: () => {
      const cache = `FILE:${path(`${type}.ccache`)}`;
      run('kinit', ['-c', cache, '-kt', path(`${type}.keytab`), type]);
      return { cache };
    },
  };

  test.each(Object.entries(sources))(
    'MIT accepts a token made from a %s, and finds the same key',
    async (_, source) => {
      const { token, key } = await client(source()).apRequest(service);
      expect(key).toHaveLength(keySize);
      expect(mitAccepts(token, type).slice(0, 2)).toEqual([`${type}@COHO.TEST`, key.toString('hex')]);
    },
  );

  test("MIT's token is accepted, with the same key", () => {
    const [token, key] = mit(['initiate', `${service}@COHO.TEST`, '0']);
    const accepted = accept(Buffer.from(token!, 'hex'), type);
    expect(accepted).toMatchObject({ client: 'alice@COHO.TEST', service: `${service}@COHO.TEST`, gss: true });
    expect(accepted.key.toString('hex')).toBe(key);
  });

  test('the KDC accepts a TGS request under a session key of this type', async () => {
    admin(`setstr krbtgt/COHO.TEST session_enctypes ${type}`);
    try {
      const { token } = await client(sources.password()).apRequest(ORDERS);
      expect(accept(token, 'service').client).toBe(`${type}@COHO.TEST`);
      const issued = readFileSync(path('kdc.log'), 'utf8').match(/TGS_REQ.*ISSUE.*/g)!;
      expect(issued.at(-1)).toContain(`rep=${type}`);
    } finally {
      admin('delstr krbtgt/COHO.TEST session_enctypes');
    }
  });
});

test('MIT accepts a raw AP-REQ', async () => {
  const { token } = await client().apRequest(ORDERS, { gss: false });
  const status = (keytab: string): string[] => mit(['read', token.toString('hex')], { KRB5_KTNAME: path(keytab) });
  expect(status('other.keytab')).not.toEqual(['0']);
  expect(status('service.keytab')).toEqual(['0']);
});

test.each([
  ['identification', GSS_IDENTIFY],
  ['impersonation', 0],
] as const)('the level %s crosses both ways', async (impersonation, flag) => {
  const { token } = await client().apRequest(ORDERS, { impersonation });
  expect(Number(mitAccepts(token, 'service')[2]) & GSS_IDENTIFY).toBe(flag);
  const [theirs] = mit(['initiate', `${ORDERS}@COHO.TEST`, String(flag)]);
  expect(accept(Buffer.from(theirs!, 'hex'), 'service').impersonation).toBe(impersonation);
});

test('a user without pre-authentication and with a random salt logs in, with no krb5.conf', async () => {
  const carol = new KerberosClient({ principal: 'carol@COHO.TEST', password, kdc: kdc.address, env: {} });
  const [[type]] = TYPES;
  expect(accept((await carol.apRequest(`host/${type}.coho.test`)).token, type).client).toBe('carol@COHO.TEST');
});

test('a service in a trusting realm is found through domain_realm', async () => {
  const { token, service } = await client({ keytab: path('alice.keytab') }).apRequest('host/ski.alpine.test');
  expect(service).toBe('host/ski.alpine.test@ALPINE.TEST');
  expect(mitAccepts(token, 'alpine')[0]).toBe('alice@COHO.TEST');
  expect(accept(token, 'alpine').service).toBe(service);
});

test.each([3, 4])("a service ticket in MIT's cache of format %i is used without asking the KDC", async (format) => {
  const env = { KRB5_CONFIG: path(`format${format}.conf`), KRB5CCNAME: path(`format${format}.ccache`) };
  writeFileSync(env.KRB5_CONFIG, `include ${path('krb5.conf')}\n[libdefaults]\nccache_type = ${format}\n`);
  run('kinit', ['-kt', path('alice.keytab'), 'alice'], env);
  run('kvno', [ORDERS], env);
  expect(readFileSync(env.KRB5CCNAME)[1]).toBe(format);
  const log = readFileSync(path('kdc.log'), 'utf8').match(/TGS_REQ/g)!;
  expect(accept((await client({ env }).apRequest(ORDERS)).token, 'service').client).toBe('alice@COHO.TEST');
  expect(readFileSync(path('kdc.log'), 'utf8').match(/TGS_REQ/g)).toHaveLength(log.length);
});

test('a keytab serves tickets of the old and the new key version, until the old key is removed', async () => {
  const service = 'host/rotated.coho.test';
  const rotate = (): string => admin(`ktadd -k ${path('rotated.keytab')} ${service}`);
  admin(`addprinc -randkey ${service}`);
  rotate();
  const before = await client().apRequest(service);
  rotate();
  const after = await client().apRequest(service);
  expect(accept(before.token, 'rotated').service).toBe(`${service}@COHO.TEST`);
  admin(`ktremove -k ${path('rotated.keytab')} ${service} old`);
  expect(accept(after.token, 'rotated').service).toBe(`${service}@COHO.TEST`);
  expect(() => accept(before.token, 'rotated')).toThrow(/key version 2.*the keytab lacks that key/);
});

test('a ticket for another service is not opened', async () => {
  const { token } = await client().apRequest('host/other.coho.test');
  expect(() => accept(token, 'service')).toThrow(expect.objectContaining({ code: 'authentication-failed' }));
});

test.each<[string, KerberosClientOptions, string, RegExp]>([
  ['a wrong password', { password: 'looking-glass' }, ORDERS, /the password is wrong.*KDC error 24/],
  ['a wrong password without pre-authentication', { principal: 'carol', password: 'x' }, ORDERS, /password is wrong/],
  ['an unknown user', { principal: 'mallory' }, ORDERS, /the client principal is unknown/],
  ['an unknown service', {}, 'host/absent.coho.test', /the service principal is unknown/],
  ['a wrong clock', { now: () => new Date(Date.now() + 3600_000) }, ORDERS, /clock skew is too great: the KDC has 2/],
])('%s gets a plain message', async (_, options, service, message) => {
  await expect(client({ principal: 'bob', password, ...options }).apRequest(service)).rejects.toMatchObject({
    code: 'token-acquisition-failed',
    message: expect.stringMatching(message),
  });
});
