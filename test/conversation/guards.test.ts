import { createEnforcer } from 'soapseal';
import { describe, expect, it } from 'vitest';
import { ServerSession } from '../../src/conversation/index.js';
import { memoryContextStore, securityContext } from '../../src/conversation/public.js';
import { TRUST_VERSIONS, WSSE } from '../../src/soap/index.js';
import { credential, edit, expectRefusal, markupOf, ORDERS } from '../support/messages.js';
import { issue, testPki } from '../support/pki.js';
import {
  ADDRESS,
  ALICE,
  BOB,
  envelopeOf,
  hold,
  HOUR,
  PLACE,
  textOf,
  TLS,
  underContext,
  userBootstrap,
  wcfPolicy,
  WHOLE,
  world,
} from './support.js';

const { wst: WST } = TRUST_VERSIONS['200512'];
const CLOSE = `${ORDERS}/Close`;
const SIGNED_ONLY = { sign: { token: { kind: 'x509' }, parts: WHOLE } };
const ENTROPY = `<t:Entropy><t:BinarySecret>${Buffer.alloc(32, 1).toString('base64')}</t:BinarySecret></t:Entropy>`;
const withCertificate = async () => ({ tokens: [await credential(testPki().client)] });

/** Sends a hand-written request for a step, and gives the error that refused it. */
async function refusalOf(site, step, content, options) {
  const action = `${WST}/RST/SCT${step === 'Issue' ? '' : `/${step}`}`;
  const body = `<t:RequestSecurityToken xmlns:t="${WST}"><t:RequestType>${WST}/${step}</t:RequestType>${content}</t:RequestSecurityToken>`;
  const request = await createEnforcer({ ...site.calling, ...options }).secure(envelopeOf(body), {
    action,
    endpoint: ADDRESS,
    transport: TLS,
  });
  await site.serve(request.xml, action);
  return site.refused.pop();
}

/** Opens a context, and reads its key from the store. */
async function openContext(site, store, options = {}) {
  await site.connect(options).call();
  const identifier = textOf(site.wire.at(-1).request, 'Identifier');
  const secret = Buffer.from(JSON.parse(store.get(identifier, new Date())).keys[0].secret, 'base64');
  const reference = `<o:SecurityTokenReference xmlns:o="${WSSE}"><o:Reference URI="${identifier}"/></o:SecurityTokenReference>`;
  const target = (step) => `<t:${step}Target>${reference}</t:${step}Target>`;
  return { identifier, target, key: securityContext({ identifier, secret }) };
}

/** A server with two contexts of alice's. */
async function withContexts(fields = {}) {
  const store = memoryContextStore();
  const site = await world(underContext(fields), { server: { contexts: { store } } });
  return { site, store, first: await openContext(site, store), second: await openContext(site, store) };
}

it.each([
  [16, false, undefined],
  [17, false, 'trust-request-invalid'],
  [1, true, 'trust-request-invalid'],
])('answers a withdrawal of %i fingerprints (replay detection off: %s) with %s', async (count, off, code) => {
  const { site, first } = await withContexts();
  if (off) site.restart({ replay: false });
  const namespace = 'urn:soapseal:conversation:1';
  const body = `<Withdraw xmlns="${namespace}">${'<Fingerprint>AAAA</Fingerprint>'.repeat(count)}</Withdraw>`;
  const enforcer = createEnforcer({ ...site.calling, tokens: [first.key] });
  await site.serve((await enforcer.secure(envelopeOf(body), { action: `${namespace}:Withdraw` })).xml);
  expect([site.refused[0]?.code, site.ran.length]).toEqual([code, 2]);
});

describe('only its owner', () => {
  const { sign, ...rest } = userBootstrap();
  const endorsed = { ...rest, sign: [sign, { token: { kind: 'securityContext' }, parts: ['signature'] }] };
  const renew = (site, context, tokens, policy = endorsed) =>
    refusalOf(site, 'Renew', context.target('Renew'), { policy, tokens });
  const cancel = (site, context, tokens, policy = underContext()) =>
    refusalOf(site, 'Cancel', context.target('Cancel'), { policy, tokens });

  it('renews a context, and needs both the credential and the key', async () => {
    const { site, first, second } = await withContexts();
    expect(await renew(site, first, [BOB, first.key])).toMatchObject({
      code: 'context-not-renewable',
      fault: 'wsc:UnableToRenew',
    });
    expect((await renew(site, first, [ALICE], userBootstrap())).code).toBe('policy-not-met');
    expect((await renew(site, first, [first.key], underContext())).code).toBe('policy-not-met');
    expect((await renew(site, first, [ALICE, second.key])).message).toMatch(/RenewTarget does not name/);
    expect(await renew(site, first, [ALICE, first.key])).toBeUndefined();
  });

  it('and not the holder of another certificate of the same name', async () => {
    const site = await world(underContext({ bootstrap: SIGNED_ONLY }));
    const pairs = [testPki().client, issue({ subject: 'CN=WSE2QuickStartClient', issuer: testPki().ca })];
    const [own, namesake] = await Promise.all(pairs.map(credential));
    const store = memoryContextStore();
    site.restart({ contexts: { store } });
    const context = await openContext(site, store, { tokens: [own] });
    const policy = { sign: [SIGNED_ONLY.sign, endorsed.sign[1]] };
    expect((await renew(site, context, [namesake, context.key], policy)).code).toBe('context-not-renewable');
    expect(await renew(site, context, [own, context.key], policy)).toBeUndefined();
  });

  it('cancels a context, by proving its key', async () => {
    const { site, store, first, second } = await withContexts();
    expect((await cancel(site, first, [second.key])).message).toMatch(/CancelTarget does not name/);
    expect((await cancel(site, first, [ALICE], userBootstrap())).code).toBe('policy-not-met');
    expect(store.get(first.identifier, new Date())).toBeDefined();
    expect(await cancel(site, first, [first.key])).toBeUndefined();
    expect(store.get(first.identifier, new Date())).toBeUndefined();
  });

  it('and not even the owner, where the policy forbids it', async () => {
    const { site, store, first } = await withContexts({ renew: false, cancel: false });
    const before = store.get(first.identifier, new Date());
    await renew(site, first, [ALICE, first.key]);
    await cancel(site, first, [first.key]);
    expect(store.get(first.identifier, new Date())).toBe(before);
  });

  it('and a renewal does not bring back a context that is cancelled meanwhile', async () => {
    const { site, store, first } = await withContexts();
    const replace = (identifier, ...others) => (store.delete(identifier), store.replace(identifier, ...others));
    site.restart({ contexts: { store: { ...store, replace } } });
    expect((await renew(site, first, [ALICE, first.key])).message).toMatch(/cancelled while/);
    expect(store.get(first.identifier, new Date())).toBeUndefined();
  });
});

describe('a context serves', () => {
  const twoOperations = (place, close) => ({
    operations: [
      { action: PLACE, ...place },
      { action: CLOSE, ...close },
    ],
  });
  const tellers = underContext({ bootstrap: userBootstrap({ roles: ['Tellers'] }) });

  it('each operation whose bootstrap policy its handshake met, and no other', async () => {
    const site = await world(twoOperations(underContext(), tellers));
    const [alice, bob] = [ALICE, BOB].map((token) => site.connect({ policy: underContext(), tokens: [token] }));
    await alice.call();
    await alice.call({ action: CLOSE });
    await bob.call();
    await expectRefusal(bob.call({ action: CLOSE }), 'soap-fault');
    expect(site.steps()).toEqual(['Issue', 'Place', 'Close', 'Issue', 'Place', 'Close']);
    expect(site.refused.map(({ message }) => message)).toEqual([
      expect.stringMatching(/bootstrap policy that does not apply/),
    ]);
  });

  it('no operation whose bootstrap policy proves somebody else', async () => {
    const both = { ...userBootstrap(), sign: [userBootstrap().sign, SIGNED_ONLY.sign] };
    const as = (identity) =>
      underContext({
        bootstrap: {
          ...both,
          tokens: [...both.tokens, { kind: 'x509', identity }],
          response: { sign: { token: 'key', parts: WHOLE }, encrypt: { token: 'key', parts: ['body'] } },
        },
      });
    const site = await world(twoOperations(as(false), as(true)));
    const client = site.connect({ policy: as(false), tokens: [ALICE, await credential(testPki().client)] });
    await client.call();
    await expectRefusal(client.call({ action: CLOSE }), 'soap-fault');
    expect(site.refused[0].message).toMatch(/bootstrap policy that does not apply/);
  });

  it('only a client that also signed with the base token, where there is one beside the bootstrap policy', async () => {
    const site = await world(underContext({ baseToken: { kind: 'x509' } }));
    await expectRefusal(site.connect({ policy: underContext() }).call(), 'token-acquisition-failed');
    await site.connect({ tokens: [ALICE, await credential(testPki().client)] }).call();
    expect([site.refused[0].code, site.ran.length]).toEqual(['policy-not-met', 1]);
  });

  it('beside another one where the operations differ', async () => {
    const site = await world(twoOperations(underContext(), underContext({ bootstrap: SIGNED_ONLY })));
    const client = site.connect({ tokens: [ALICE, await credential(testPki().client)] });
    for (const action of [PLACE, CLOSE, PLACE, CLOSE]) await client.call({ action });
    expect(site.steps()).toEqual(['Issue', 'Place', 'Issue', 'Close', 'Place', 'Close']);
    expect(site.ran.map(({ identity }) => identity.kind)).toEqual(['username', 'x509', 'username', 'x509']);
  });

  it('nobody who meets no bootstrap policy, and the fault does not show that CBC padding was good', async () => {
    const policy = { ...userBootstrap(), algorithms: { cipher: 'aes256-cbc' } };
    const bootstrap = { ...policy, ...userBootstrap({ roles: ['Tellers'] }) };
    const site = await world(twoOperations(underContext({ bootstrap }), underContext({ bootstrap: SIGNED_ONLY })));
    const refusal = await refusalOf(site, 'Issue', ENTROPY, { policy, tokens: [BOB] });
    expect(refusal).toMatchObject({ code: 'algorithm-refused', fault: 'wsse:FailedCheck' });
  });

  it('no operation that takes any trusted token', async () => {
    const site = await world(twoOperations(underContext(), { sign: { token: { kind: 'any' }, parts: ['body'] } }));
    await expectRefusal(site.connect({ policy: underContext() }).call({ action: CLOSE }), 'soap-fault');
    expect(site.refused[0].message).toMatch(/bootstrap policy that does not apply/);
  });

  it('no operation that rejects contexts', async () => {
    const site = await world(twoOperations(underContext(), { reject: [{ token: { kind: 'securityContext' } }] }));
    await expectRefusal(site.connect({ policy: underContext() }).call({ action: CLOSE }), 'soap-fault');
    expect(site.refused[0].message).toMatch(/does not have a security context/);
  });

  it('only the subject and roles that the operation names', async () => {
    for (const claims of [{ subject: 'alice' }, { roles: ['Tellers'] }]) {
      const site = await world(underContext(claims));
      await site.connect().call();
      await expectRefusal(site.connect({ tokens: [BOB] }).call(), 'soap-fault');
      expect([site.ran.length, site.refused[0].code]).toEqual([1, 'policy-not-met']);
    }
  });

  it('only endpoints that ask for one', async () => {
    const endpoints = [
      { uri: 'http://other.coho.test/', ...underContext() },
      { uri: ADDRESS, ...SIGNED_ONLY },
    ];
    const site = await world({ endpoints });
    await expectRefusal(site.connect({ policy: underContext() }).call(), 'token-acquisition-failed');
    expect(site.refused[0].code).toBe('policy-not-met');
  });

  it('no longer than the certificate that opened it', async () => {
    const notAfter = new Date(Math.floor(Date.now() / 1000 + 600) * 1000);
    const site = await world(underContext({ bootstrap: SIGNED_ONLY }));
    await site
      .connect({ tokens: [await credential(issue({ subject: 'CN=Brief', issuer: testPki().ca, notAfter }))] })
      .call();
    expect(textOf(markupOf(site.wire[0].reply, 'wst:Lifetime'), 'Expires')).toBe(notAfter.toISOString());
  });
});

describe('key material', () => {
  it.each([
    [{ client: true, server: true }, true, 'ComputedKey'],
    [{ client: true, server: false }, true, undefined],
    [{ client: false, server: true }, false, 'EncryptedKey'],
  ])('is encrypted by itself where the Body is not, with the entropy %j', async (entropy, sends, proof) => {
    const site = await world(underContext({ bootstrap: SIGNED_ONLY, entropy }), { client: await withCertificate() });
    const client = site.connect();
    await client.call();
    site.pass(0.9 * HOUR);
    await client.call();
    const { request, reply } = site.wire[0];
    expect(site.steps()).toEqual(['Issue', 'Place', 'Renew', 'Place']);
    expect(request.includes('<wst:Entropy><xenc:EncryptedKey')).toBe(sends);
    expect(/<wst:RequestedProofToken><\w+:(\w+)/.exec(reply)?.[1]).toBe(proof);
    expect(JSON.stringify(site.wire)).not.toContain('BinarySecret');
  });

  it('is wrapped under the entropy where only the request is encrypted', async () => {
    const bootstrap = {
      request: { ...SIGNED_ONLY, encrypt: { token: { kind: 'x509' }, parts: ['body'] } },
      response: SIGNED_ONLY,
    };
    const site = await world(underContext({ bootstrap }), { client: await withCertificate() });
    await site.connect().call();
    expect(markupOf(site.wire[0].reply, 'wst:Entropy')).toContain('kw-aes128');
  });

  it('is not sent when there is nobody to encrypt it to', async () => {
    const site = await world(underContext({ bootstrap: SIGNED_ONLY }), {
      client: { ...(await withCertificate()), peers: [] },
    });
    await expectRefusal(site.connect().call(), 'no-alternative', /to encrypt the key/);
    expect(site.wire).toEqual([]);

    const policy = { sign: { token: { kind: 'username' }, parts: WHOLE } };
    const keyless = await world(underContext({ bootstrap: policy }));
    expect((await refusalOf(keyless, 'Issue', '', { policy })).message).toMatch(/no Entropy or certificate/);
  });

  it("is not encrypted to a co-signer's certificate, which anyone with a trusted one could put in", async () => {
    const user = { token: { kind: 'username', identity: true }, parts: WHOLE };
    const bootstrap = { request: { sign: [user, SIGNED_ONLY.sign] }, response: SIGNED_ONLY };
    const site = await world(underContext({ bootstrap, entropy: { client: false, server: true } }));
    const outcome = await site
      .connect({ tokens: [ALICE, await credential(testPki().client)] })
      .call()
      .then(() => 'opened', String);
    expect(outcome).toMatch(/cannot get a security context/);
    expect(site.refused[0].message).toMatch(/brings no Entropy or certificate/);
  });

  it('is refused when it is the whole key and has another size', async () => {
    const site = await world(underContext({ entropy: { client: true, server: false }, keyBytes: 64 }));
    expect((await refusalOf(site, 'Issue', ENTROPY, { policy: userBootstrap() })).message).toMatch(
      /must have 64 bytes/,
    );
  });

  it('is refused when it comes in clear', async () => {
    const site = await world(underContext({ bootstrap: SIGNED_ONLY }), { client: await withCertificate() });
    expect((await refusalOf(site, 'Issue', ENTROPY, { policy: SIGNED_ONLY })).message).toMatch(/came in clear/);
  });

  it('is refused when no signature covers it', async () => {
    const policy = {
      sign: { token: { kind: 'x509' }, parts: ['timestamp'] },
      encrypt: { token: { kind: 'x509' }, parts: ['body'] },
    };
    const site = await world(underContext({ bootstrap: policy }), { client: await withCertificate() });
    expect(await refusalOf(site, 'Issue', ENTROPY, { policy })).toMatchObject({
      message: expect.stringMatching(/must be signed/),
      fault: 'wsse:FailedCheck',
    });
    expect((await site.connect().call()).isFault).toBe(false);
  });
});

describe('under TLS, where a test can rewrite the handshake,', () => {
  async function rewritten(side, from, to) {
    const site = await world(await wcfPolicy('transport'), { transport: TLS });
    site.intercept = async ({ request }, deliver) =>
      side === 'request' ? deliver(edit(request, from, to)) : edit(await deliver(), from, to);
    const error = await site
      .connect()
      .call()
      .catch((thrown) => thrown);
    expect([error.code, site.steps()]).toEqual(['token-acquisition-failed', ['Issue']]);
    return side === 'request' ? site.refused[0] : error;
  }
  const SECRET = /(?<=<wst:BinarySecret[^>]*>)[^<]+/;

  it.each([
    [/<wst:Entropy>.*<\/wst:Entropy>/, '', /lacks the Entropy/],
    [SECRET, 'AAAA', /fewer than 16 bytes/],
    [/wst:BinarySecret/g, 'wst:Other', /neither a BinarySecret/],
    ['KeySize>256', 'KeySize>128', /KeySize "128"/],
    ['KeySize>256', 'KeySize>80000000', /KeySize/],
    ['/Issue</wst:RequestType', '/Validate</wst:RequestType', /RequestType/],
    ['/sct</wst:TokenType', '/dk</wst:TokenType', /not a security context/],
    ['</wst:KeySize>', '$&<wst:KeySize>512</wst:KeySize>', /more than one KeySize/],
    [/wst:RequestSecurityToken\b/g, 'wst:Other', /RequestSecurityToken of .* is expected/],
  ])('the server refuses %s as %s', async (from, to, message) => {
    expect((await rewritten('request', from, to)).message).toMatch(message);
  });

  it.each([
    [/<wst:RequestedProofToken>.*<\/wst:RequestedProofToken>/, '', /lack the issuer's entropy/],
    [
      /<wst:ComputedKey>.*<\/wst:ComputedKey>/,
      `<wst:BinarySecret>${'A'.repeat(44)}</wst:BinarySecret>`,
      /without our entropy/,
    ],
    [/<wst:Entropy>.*<\/wst:Entropy>/, '', /has no Entropy/],
    [SECRET, '', /fewer than 16 bytes/],
    ['CK/PSHA1', 'CK/OTHER', /not PSHA1/],
    ['KeySize>256', 'KeySize>128', /KeySize "128"/],
    [/ Context="[^"]+"/, ' Context="urn:other"', /Context of another/],
    [/wsc:SecurityContextToken/g, 'wsc:Other', /not a SecurityContextToken/],
    [/(?<=<wsc:Identifier>)[^<]+/, '', /needs an Identifier/],
    [/(?<=<wst:Lifetime.*<wsu:Expires>)\d{4}/, '2001', /has expired/],
  ])('the client refuses %s as %s', async (from, to, message) => {
    expect((await rewritten('reply', from, to)).message).toMatch(message);
  });

  it('the client sends back the cookie that a stateless issuer put in the token', async () => {
    const site = await world(await wcfPolicy('transport'), { transport: TLS });
    site.intercept = async (_, deliver) =>
      (await deliver()).replace('</wsc:Identifier>', '$&<c:Cookie xmlns:c="urn:c">state</c:Cookie>');
    await site.connect().call();
    expect(textOf(site.wire[1].request, 'Cookie')).toBe('state');
  });
});

describe('the store', () => {
  const [now, later] = [new Date(0), new Date(1000)];

  it('drops the idlest context when it is full, and each when it expires', () => {
    const store = memoryContextStore({ capacity: 2 });
    for (const name of ['a', 'b']) store.add(name, name, later, now, 'alice');
    store.get('a', now);
    store.add('c', 'c', later, now, 'alice');
    expect(['a', 'b', 'c'].map((name) => store.get(name, now))).toEqual(['a', undefined, 'c']);
    expect([store.replace('b', 'B', later, now), store.replace('c', 'C', later, now)]).toEqual([false, true]);
    expect([store.get('c', now), store.get('c', later)]).toEqual(['C', undefined]);
  });

  it.each([
    [() => Promise.reject(new Error('down')), 'store-unavailable'],
    [() => '{"format":2}', 'context-unknown'],
    [() => '{"secret": hunter2', 'context-unknown'],
  ])('refuses the message when it answers %s', async (get, code) => {
    const site = await world(underContext(), { server: { contexts: { store: { ...memoryContextStore(), get } } } });
    await expectRefusal(site.connect().call(), 'soap-fault');
    expect(site.refused[0]).toMatchObject({ code, message: expect.not.stringContaining('hunter2') });
  });

  it.each([{ lifetime: 0 }, { lifetime: -1 }, { store: {} }])('is not made with %j', (contexts) => {
    expect(() => new ServerSession({ policy: underContext(), contexts })).toThrow(/contexts\./);
    expect(() => memoryContextStore({ capacity: 0 })).toThrow(/capacity/);
  });

  it('is not used by a call whose client closes during the handshake', async () => {
    const site = await world(underContext());
    const [client, held] = [site.connect(), hold(site, 'Issue')];
    const call = client.call();
    await held.reached;
    await client.close();
    held.release();
    await expectRefusal(call, 'aborted');
    expect(site.ran).toEqual([]);
  });
});
