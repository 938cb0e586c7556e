import { createHash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { inspect } from 'node:util';
import { describe, expect, it } from 'vitest';
import { kerberos, kerberosService } from 'soapseal';
import { ALICE, mintApRequest, mintCache, mintKeytab, ORDERS } from '../kerberos/mint.js';
import { kdcError, mockKdc, reply as kdcReply } from '../kerberos/mock-kdc.js';
import { scratch } from '../kerberos/scratch.js';
import { edit, expectRefusal, markupOf, names, order, ORDER, parties, receipt } from '../support/messages.js';

const PROFILE = 'http://docs.oasis-open.org/wss/oasis-wss-kerberos-token-profile-1.1#';
const WSE = 'http://schemas.xmlsoap.org/ws/2003/12/kerberos/';
const OTHER = 'host/other.coho.test@COHO.TEST';
const TOKEN = { kind: 'kerberos', serviceName: 'host/orders.coho.test' };
const TWO_SERVICES = mintKeytab([{}, { service: OTHER }]);

const signing = (claims = {}) => ({ sign: { token: { ...TOKEN, ...claims }, parts: ['body', 'timestamp'] } });
const tokenOf = (xml) => Buffer.from(/BinarySecurityToken [^>]*>([^<]+)/.exec(xml)[1], 'base64');
const fromCache = (options = {}) =>
  kerberos({ cache: mintCache([{}, { service: OTHER }]), kdc: '127.0.0.1:1', ...options });
const minting = (spec = {}) =>
  kerberos({ provider: () => ({ ...mintApRequest(spec), expires: new Date('2060-01-01') }) });

async function client(policy, sender = fromCache(), options = {}) {
  return (await parties(policy, { client: { tokens: [await sender], ...options } })).client;
}
async function server(policy, service = {}, options = {}) {
  const tokens = [await kerberosService({ keytab: mintKeytab(), ...service })];
  return (await parties(policy, { server: { tokens, ...options } })).server;
}
const send = async (policy = signing(), sender?, options?) =>
  (await (await client(policy, sender, options)).secure(order())).xml;
const receive = async (xml, policy?, service?, options?) => (await server(policy, service, options)).verify(await xml);

describe('a Kerberos token', () => {
  it.each([
    ['raw', `${PROFILE}Kerberosv5_AP_REQ`, 0x6e],
    ['gss', `${PROFILE}GSS_Kerberosv5_AP_REQ`, 0x60],
    ['wse', `${WSE}Kerberosv5ST`, 0x6e],
    ['wse2', `${WSE}Kerberosv5_AP_REQ`, 0x60],
  ])('travels in the form %s', async (form, valueType, firstByte) => {
    for (const sender of [fromCache(), minting({ gss: true }), minting({ gss: false })]) {
      const xml = await send(signing({ form }), sender);
      expect(markupOf(xml, 'wsse:BinarySecurityToken')).toContain(`ValueType="${valueType}"`);
      expect(tokenOf(xml)[0]).toBe(firstByte);
      expect((await receive(xml, signing({ form }))).identity).toMatchObject({ kind: 'kerberos', name: ALICE });
    }
  });

  it.each(['1510', '4120'])('is read with the suffix %s', async (suffix) => {
    expect((await receive((await send()).replaceAll('_AP_REQ"', `_AP_REQ${suffix}"`))).identity.name).toBe(ALICE);
  });

  it.each([false, true])('signs and encrypts a request and its reply (derived keys: %s)', async (derivedKeys) => {
    const policy = { ...signing({ derivedKeys }), encrypt: { token: { ...TOKEN, derivedKeys }, parts: ['body'] } };
    const [sender, service] = [await client(policy), await server(policy)];
    const request = await sender.secure(order());
    expect(request.xml).not.toContain('4111');
    const received = await service.verify(request.xml);
    expect(received.xml).toContain(ORDER);
    expect(names(received.identity.signed)).toEqual(['Body', 'Timestamp']);

    const reply = await service.secure(receipt(), { inReplyTo: received });
    const hash = createHash('sha1').update(tokenOf(request.xml)).digest('base64');
    expect(reply.xml).toContain(`ValueType="${PROFILE}Kerberosv5APREQSHA1">${hash}<`);
    expect(reply.xml).not.toMatch(/BinarySecurityToken|<Receipt>/);
    const answer = await sender.verify(reply.xml, { inReplyTo: request });
    expect(answer.identity.name).toBe(ORDERS);
    expect(answer.xml).toContain('<Receipt>7');
  });

  it('is good only once, also under a new wrapper and without a signature', async () => {
    const policy = { tokens: [TOKEN] };
    const ticket = mintApRequest();
    const again = (form) => send({ tokens: [{ ...TOKEN, form }] }, kerberos({ provider: () => ticket }));
    const service = await server(policy);
    expect((await service.verify(await again('gss'))).identity.name).toBe(ALICE);
    for (const form of ['gss', 'raw']) await expectRefusal(service.verify(await again(form)), 'replayed');
  });

  it('is refused when expired, changed or cut short', async () => {
    await expectRefusal(
      receive(send(signing(), minting({ expires: new Date(Date.now() - 400_000) }))),
      'token-expired',
    );
    const xml = await send();
    const replaced = (bytes) => edit(xml, tokenOf(xml).toString('base64'), bytes.toString('base64'));
    const changed = tokenOf(xml);
    changed[200] ^= 1;
    await expectRefusal(receive(replaced(changed)), 'authentication-failed');
    await expectRefusal(receive(replaced(tokenOf(xml).subarray(0, 99))), 'token-invalid');
    await expectRefusal(receive(edit(xml, '4111', '4112')), 'digest-mismatch');
  });

  it('has a clock skew of its own', async () => {
    const xml = await send(signing(), minting({ made: new Date(Date.now() - 120_000) }));
    await receive(xml);
    await expectRefusal(receive(xml, signing(), { clockSkew: 60 }), 'token-expired');
  });

  it('counts as a key operation', () =>
    expectRefusal(receive(send(), signing(), {}, { limits: { keyOperations: 1 } }), 'limit-exceeded'));

  it('keeps its password out of inspect and JSON', async () => {
    const sender = await kerberos({ principal: ALICE, password: 'wonderland' });
    expect(inspect(sender, { depth: 9, showHidden: true }) + JSON.stringify(sender)).not.toContain('wonderland');
  });
});

describe('the service name', () => {
  const forOther = (spec = {}) => send(signing(), minting({ service: OTHER, ...spec }));
  const unnamed = signing({ serviceName: undefined });

  it('is enforced on the receiver, whatever the keytab holds and the ticket claims', async () => {
    for (const label of [OTHER, ORDERS])
      await expectRefusal(
        receive(forOther({ label }), signing(), { keytab: TWO_SERVICES }),
        'policy-not-met',
        /service "host\/other/,
      );
  });

  it('ignores case, but not the realm', async () => {
    await receive(send(), signing({ serviceName: 'HOST/Orders.Coho.Test@coho.test' }), { keytab: TWO_SERVICES });
    await expectRefusal(
      receive(send(), signing({ serviceName: 'host/orders.coho.test@ALPINE.TEST' })),
      'policy-not-met',
    );
  });

  it.each([unnamed, undefined])('must be given for a keytab of several services (policy %#)', async (policy) => {
    const keytab = TWO_SERVICES;
    await expectRefusal(receive(send(), policy, { keytab }), 'policy-not-met', /several services/);
    await receive(send(), policy, { keytab, service: 'HOST/orders.coho.test' });
    await expectRefusal(
      receive(forOther(), policy, { keytab, service: ORDERS }),
      'authentication-failed',
      /is for "host\/other/,
    );
    await receive(forOther(), policy, { keytab, service: '*' });
  });

  it("keeps another service's ticket out of the identities", async () => {
    const stray = mintApRequest({ service: OTHER, client: 'root@COHO.TEST' }).token.toString('base64');
    const xml = await send();
    const token = markupOf(xml, 'wsse:BinarySecurityToken');
    const extra = token.replace(/Id="/, '$&stray').replace(/>[^<]+/, `>${stray}`);
    const { identities } = await receive(edit(xml, token, token + extra), signing(), { keytab: TWO_SERVICES });
    expect(names(identities)).toEqual([ALICE]);
  });

  it('is enforced on the sender', async () => {
    await expectRefusal(send(signing(), fromCache({ service: OTHER })), 'no-alternative', /the option service is/);
    await expectRefusal(send(unnamed), 'no-alternative', /names the Kerberos service/);
    await receive(send(signing({ serviceName: 'HOST/ORDERS.coho.test' }), fromCache({ service: ORDERS })));
  });

  it('is asked for in lower case only when the KDC does not know it as spelled', async () => {
    const spelled = 'HOST/orders.coho.test';
    async function attempt(refusal, requests) {
      const kdc = await mockKdc((request) =>
        request.service.startsWith('HOST') ? kdcError(refusal) : kdcReply(request),
      );
      const sender = kerberos({ keytab: mintKeytab([{ service: ALICE }]), kdc: kdc.address });
      return send(signing({ serviceName: spelled }), sender).finally(() => expect(kdc.requests).toHaveLength(requests));
    }
    const [UNKNOWN_SERVICE, POLICY] = [7, 12];
    await receive(attempt(UNKNOWN_SERVICE, 3));
    await expectRefusal(attempt(POLICY, 2), 'token-acquisition-failed');
  });

  it('may come from the option alone, with no policy', async () => {
    const { xml } = await (await client(undefined, fromCache({ service: ORDERS }))).secure(order());
    expect((await receive(xml)).identity.name).toBe(ALICE);
  });
});

describe('claims', () => {
  it('match the client on both sides, ignoring case', async () => {
    const [alice, bob] = [signing({ subject: 'ALICE@coho.test' }), signing({ subject: 'bob@COHO.TEST' })];
    await receive(send(alice), alice);
    await expectRefusal(send(bob), 'no-alternative', /its name is "alice/);
    await expectRefusal(receive(send(), bob), 'policy-not-met', /its name is "alice/);
  });

  it('do not take the Kelvin sign for a K', async () => {
    const xml = send(signing(), minting({ client: 'mar\u212a@COHO.TEST' }));
    await expectRefusal(receive(xml, signing({ subject: 'mark@COHO.TEST' })), 'policy-not-met', /its name is/);
  });

  it('take roles from the lookup', async () => {
    const roles = ({ kind, name }) => (kind === 'kerberos' && name === ALICE ? ['Tellers'] : []);
    await receive(send(), signing({ roles: ['Tellers'] }), {}, { roles });
    await expectRefusal(receive(send(), signing({ roles: ['Admins'] }), {}, { roles }), 'policy-not-met', /Admins/);
  });

  it('ask for impersonation and demand it', async () => {
    const policy = signing({ impersonation: 'impersonation' });
    await receive(send(policy), policy);
    for (const sender of [fromCache(), minting({ impersonation: 'none' })])
      await expectRefusal(receive(send(signing(), sender), policy), 'policy-not-met', /does not allow impersonation/);
  });
});

describe('a later message', () => {
  const citing = signing({ include: false });
  async function opened(service = {}, options = {}, policy = signing()) {
    const [sender, receiver] = [minting(), await server(policy, service, options)];
    const first = await send(signing(), sender);
    await receiver.verify(first);
    return { sender, receiver, first };
  }

  it('may cite the token by its hash', async () => {
    const { sender, receiver } = await opened();
    const xml = await send(citing, sender);
    expect(xml).not.toContain('BinarySecurityToken');
    expect((await receiver.verify(xml)).identity.name).toBe(ALICE);
    await expectRefusal(receiver.verify(xml), 'replayed');
    await expectRefusal(receive(xml), 'token-unavailable');
    await expectRefusal(send(citing), 'no-alternative', /none has been sent/);
  });

  it('proves nobody by citing it without a signature', async () => {
    const { sender, receiver } = await opened({}, {}, { tokens: [TOKEN] });
    const token = { ...TOKEN, include: false };
    const xml = await send({ encrypt: { token, parts: ['body'] } }, sender);
    await expectRefusal(receiver.verify(edit(xml, markupOf(xml, 'ds:Signature'), '')), 'policy-not-met', /proves it/);
  });

  it("is refused after the ticket's end", async () => {
    let now = new Date();
    const { sender, receiver } = await opened({}, { now: () => now });
    now = new Date(now.getTime() + 11 * 3600_000);
    await expectRefusal(receiver.verify(await send(citing, sender, { now })), 'token-expired');
    await expectRefusal(send(citing, sender, { now: new Date('2061-01-01') }), 'no-alternative');
  });

  it('is refused once the key that opened the ticket has left the keytab', async () => {
    const keytab = scratch({ keytab: mintKeytab() })('keytab');
    let now = new Date();
    const { sender, receiver } = await opened({ keytab }, { now: () => now });
    const citeWith = async (keys) => {
      writeFileSync(keytab, mintKeytab(keys));
      now = new Date(now.getTime() + 11_000);
      return receiver.verify(await send(citing, sender, { now }));
    };
    await citeWith([{}, { version: 2 }]);
    await expectRefusal(citeWith([{ serviceKey: Buffer.alloc(32, 1) }]), 'token-unavailable');
  });

  it('finds only the latest tokens, which copies and forgeries do not push out', async () => {
    const { sender, receiver, first } = await opened({ remember: 1 });
    const token = tokenOf(first);
    const unwrapped = token.subarray(token.indexOf(0x6e, 15));
    await expectRefusal(
      receiver.verify(edit(first, token.toString('base64'), unwrapped.toString('base64'))),
      'replayed',
    );
    await expectRefusal(receiver.verify(await send(signing(), minting({ version: 9 }))), 'authentication-failed');
    await receiver.verify(await send(citing, sender));
    await receiver.verify(await send());
    await expectRefusal(receiver.verify(await send(citing, sender)), 'token-unavailable');
  });
});

describe('configuration', () => {
  it('follows a keytab that is rotated', async () => {
    const keytab = scratch({ keytab: mintKeytab() })('keytab');
    let now = new Date();
    const service = await server(signing(), { keytab }, { now: () => now });
    await service.verify(await send());
    writeFileSync(keytab, mintKeytab([{ version: 2 }]));
    now = new Date(now.getTime() + 11_000);
    await service.verify(await send(signing(), minting({ version: 2 })));
    await expectRefusal(service.verify(await send()), 'authentication-failed');
  });

  it.each([
    [() => Promise.reject(new Error('no ticket')), /failed/],
    [() => ({ token: mintApRequest().token }), /a key of at least/],
    [() => ({ ...mintApRequest(), token: Buffer.from('NTLMSSP') }), /no AP-REQ/],
    [() => ({ ...mintApRequest(), token: Buffer.from('600806062b0601050502', 'hex') }), /no AP-REQ/],
  ])('reports the faulty provider %#', (provider, message) =>
    expectRefusal(send(signing(), kerberos({ provider })), 'token-acquisition-failed', message),
  );

  it.each([
    [() => kerberos({ service: '' }), /service must/],
    [() => kerberos({ provider: mintApRequest, password: 'x' }), /no option but service/],
    [() => kerberosService({}), /keytab must/],
    [() => kerberosService({ keytab: mintKeytab(), service: OTHER }), /no key for the service/],
    [() => kerberosService({ keytab: mintKeytab(), service: [] }), /service must/],
    [() => kerberosService({ keytab: mintKeytab(), remember: -1 }), /remember/],
  ])('refuses the options %#', (make, message) => expectRefusal(make(), 'option-invalid', message));
});
