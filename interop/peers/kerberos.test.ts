import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { createEnforcer, createVerifier, kerberos, kerberosService, loadPolicy } from 'soapseal';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { edit, expectRefusal, markupOf, names, order, receipt } from '../../test/support/messages.js';
import { KDC_PASSWORD, startKdc } from '../support/kdc.js';
import { driver } from '../support/tools.js';
import { startWss4j } from '../support/wss4j.js';

const POLICY = driver('policies/kerberos.xml');
const CLI = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));
const SERVICE = 'host/orders.coho.test';
const ALICE = 'alice@COHO.TEST';
const TICKET = `timestamp ticket:${SERVICE}`;

let kdc, wss4j, alice;
beforeAll(async () => {
  kdc = await startKdc();
  wss4j = startWss4j({ env: kdc.env, launcher: 'wss4j-kerberos' });
  alice = await kerberos({ env: kdc.env });
});
afterAll(async () => {
  wss4j?.stop();
  await kdc?.stop();
});

const keytab = (name) => join(kdc.folder, `${name}.keytab`);
const enforcer = (policy, sender = alice) => createEnforcer({ policy, tokens: [sender] });
const verifier = async (policy, source = keytab('service')) =>
  createVerifier({ policy, allow: ['sha1'], tokens: [await kerberosService({ keytab: source })] });

function protection(cipher?, claims = {}) {
  const token = { kind: 'kerberos', serviceName: SERVICE, ...claims };
  const sign = { token, parts: ['body', 'timestamp'] };
  return cipher ? { sign, encrypt: { token, parts: ['body'], algorithms: { cipher } } } : { sign };
}

describe('WSS4J with an MIT KDC', () => {
  it('accepts our signature under the WSE policy', async () => {
    const { findings } = await wss4j.verify((await enforcer(await loadPolicy(POLICY)).secure(order())).xml);
    expect(findings).toEqual(expect.arrayContaining(['signed:Body', 'signed:Timestamp', 'signed:To']));
  });

  it('makes a signature that we accept once under the WSE policy', async () => {
    const service = await verifier(await loadPolicy(POLICY));
    const xml = await wss4j.secure(order(), `timestamp kerberos:${SERVICE}`);
    expect((await service.verify(xml)).identity).toMatchObject({ kind: 'kerberos', name: ALICE });
    await expectRefusal(service.verify(xml), 'replayed');
  });

  it("is refused with another service's ticket, though the keytab holds its key", async () => {
    const both = Buffer.concat([readFileSync(keytab('service')), readFileSync(keytab('other')).subarray(2)]);
    const xml = await wss4j.secure(order(), 'timestamp kerberos:host/other.coho.test');
    await expectRefusal((await verifier(await loadPolicy(POLICY), both)).verify(xml), 'policy-not-met', /host\/other/);
  });

  it.each([
    ['aes256-gcm', {}, 'ticket-sign ticket-encrypt:aes256-gcm'],
    ['aes256-cbc', {}, 'ticket-sign ticket-encrypt:aes256-cbc'],
    ['aes128-cbc', {}, 'ticket-sign ticket-encrypt:aes128-cbc'],
    ['aes128-cbc', { derivedKeys: { version: '2005/02' } }, 'ticket-derive'],
  ])('exchanges messages encrypted with %s %j', async (cipher, claims, steps) => {
    const policy = protection(cipher, claims);
    const theirs = await wss4j.secure(order(), `${TICKET} ${steps} ticket-include`);
    const ours = (await enforcer(policy).secure(order())).xml;
    expect(theirs + ours).not.toContain('>4111<');
    const received = await (await verifier(policy)).verify(theirs);
    expect([received.identity.name, ...names(received.encrypted)]).toEqual([ALICE, 'Body']);
    const opened = await wss4j.verify(ours);
    expect(opened.findings).toEqual(expect.arrayContaining(['decrypted:Body', 'signed:Body']));
    for (const { xml } of [received, opened]) expect(xml).toContain('>4111<');
  });

  it('cites its token by SHA-1 in the first and in a later message', async () => {
    const service = await verifier(protection());
    for (const steps of [`${TICKET} ticket-cite ticket-include`, 'timestamp ticket-cite'])
      expect((await service.verify(await wss4j.secure(order(), steps))).identity.name).toBe(ALICE);
  });

  it('resolves the SHA-1 identifier of our reply', async () => {
    const policy = protection();
    const request = (await enforcer(policy).secure(order())).xml;
    const inReplyTo = await (await verifier(policy)).verify(request);
    const reply = await createEnforcer({ policy }).secure(receipt(), { inReplyTo });
    // The driver keeps no tokens, so it is shown the request's again.
    const shown = edit(reply.xml, /<ds:Signature /, `${markupOf(request, 'wsse:BinarySecurityToken')}$&`);
    expect((await wss4j.verify(shown)).findings).toContain('signed:Body');
  });
});

describe('an MIT KDC', () => {
  it.each(['aes128-cts-hmac-sha1-96', 'aes128-cts-hmac-sha256-128', 'aes256-cts-hmac-sha384-192'])(
    'gives %s keys that sign and encrypt',
    async (type) => {
      const policy = protection(['aes256-gcm', 'aes128-gcm'], { serviceName: `host/${type}.coho.test` });
      const sender = await kerberos({ principal: type, password: KDC_PASSWORD, env: kdc.env });
      const { xml } = await enforcer(policy, sender).secure(order());
      expect((await (await verifier(policy, keytab(type))).verify(xml)).identity.name).toBe(`${type}@COHO.TEST`);
    },
  );

  it('is asked in lower case for a service that it does not know as the policy spells it', async () => {
    const policy = protection(undefined, { serviceName: 'HOST/Orders.COHO.test' });
    expect((await (await verifier(policy)).verify((await enforcer(policy).secure(order())).xml)).identity.name).toBe(
      ALICE,
    );
    const unknown = enforcer(protection(undefined, { serviceName: 'HOST/nowhere' }));
    await expectRefusal(unknown.secure(order()), 'token-acquisition-failed', /HOST\/nowhere.*unknown/);
  });
});

describe('the commands', () => {
  const soapseal = (input, ...args) =>
    spawnSync(process.execPath, [CLI, ...args], {
      input,
      encoding: 'utf8',
      env: { ...kdc.env, SOAPSEAL_PASSWORD: KDC_PASSWORD },
    });
  const verify = (xml, ...args) => soapseal(xml, 'verify', '--keytab', keytab('service'), ...args);

  it.each([
    ['the credential cache', () => [], ALICE],
    ['a keytab', () => ['--keytab', keytab('alice')], ALICE],
    ['a password', () => ['--user', 'bob'], 'bob@COHO.TEST'],
  ])('secure from %s, and verify names the client', (_, args, name) => {
    const { stdout } = soapseal(order(), 'secure', '--policy', POLICY, ...args());
    expect(stdout).not.toContain('UsernameToken');
    expect(verify(stdout, '--policy', POLICY)).toMatchObject({ status: 0, stderr: expect.stringContaining(name) });
  });

  it('take the service from --service where there is no policy', () => {
    expect(verify(soapseal(order(), 'secure', '--service', SERVICE).stdout, '--service', SERVICE).status).toBe(0);
    expect(verify(soapseal(order(), 'secure', '--service', 'host/other.coho.test').stdout).status).toBe(1);
    expect(soapseal(order(), 'secure', '--keytab', keytab('alice')).status).toBe(2);
  });
});
