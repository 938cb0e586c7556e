import { hash } from 'node:crypto';
import { faultEnvelope, memoryReplayStore, TransportError, username } from 'soapseal';
import { describe, expect, it, vi } from 'vitest';
import { memoryContextStore } from '../../src/conversation/public.js';
import { DS, parseEnvelope, WSSE, WSU } from '../../src/soap/index.js';
import { canonicalBytes } from '../../src/xml/index.js';
import { expectRefusal } from '../support/messages.js';
import {
  contextFault,
  hold,
  HOUR,
  textOf,
  TLS,
  underContext,
  userBootstrap,
  VERSIONS,
  wcfPolicy,
  world,
  envelopeOf,
} from './support.js';

const times = (count, work) => Promise.all(Array.from({ length: count }, () => work()));
const count = (site, step) => site.steps().filter((each) => each === step).length;
const DOWN = new TransportError('connection-failed', 'down');
const failing =
  (...steps) =>
  (message, deliver) =>
    steps.includes(message.step) ? Promise.reject(DOWN) : deliver();
const UNAUTHENTICATED = { code: 'soap-fault', authenticated: false, subcode: { name: 'BadContextToken' } };

/** A client that has made one call. */
async function opened(policy = underContext(), options = {}) {
  const site = await world(policy, options);
  const client = site.connect();
  await client.call();
  site.wire.length = site.ran.length = 0;
  return { site, client };
}

describe('a handshake', () => {
  it('is shared by concurrent calls, and so is a renewal', async () => {
    const site = await world(underContext());
    const client = site.connect();
    await times(10, client.call);
    site.pass(0.9 * HOUR);
    await times(10, client.call);
    expect([count(site, 'Issue'), count(site, 'Renew'), site.ran.length]).toEqual([1, 1, 20]);
  });

  it('goes on for the others when the caller who began it aborts', async () => {
    const site = await world(underContext());
    const [client, held, first] = [site.connect(), hold(site, 'Issue'), new AbortController()];
    const [aborted, other] = [client.call({ signal: first.signal }), client.call()];
    await held.reached;
    first.abort();
    await expectRefusal(aborted, 'aborted');
    expect(held.signals[0].aborted).toBe(false);
    held.release();
    await other;
    expect(site.steps()).toEqual(['Issue', 'Place']);
  });

  it('is aborted when its last caller leaves, and the next call begins another', async () => {
    const site = await world(underContext());
    const [client, held, only] = [site.connect(), hold(site, 'Issue'), new AbortController()];
    const call = client.call({ signal: only.signal });
    await held.reached;
    only.abort(new DOMException('late', 'TimeoutError'));
    await expectRefusal(call, 'timeout');
    expect(held.signals[0].aborted).toBe(true);
    held.release();
    await client.call();
    expect(site.steps()).toEqual(['Issue', 'Issue', 'Place']);
  });

  it('is not begun for a call that is already aborted', async () => {
    const site = await world(underContext());
    await expectRefusal(site.connect().call({ signal: AbortSignal.abort() }), 'aborted');
    expect(site.wire).toEqual([]);
  });

  it('is given up in the end although callers still wait', async () => {
    const site = await world(underContext());
    const held = hold(site, 'Issue');
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    try {
      const call = site.connect().call();
      await held.reached;
      vi.runAllTimers();
      held.release();
      await expectRefusal(call, 'timeout', /no token came/);
    } finally {
      vi.useRealTimers();
    }
  });

  it('that fails is reported with its fault, and is not remembered', async () => {
    const site = await world(underContext());
    const stranger = site.connect({ tokens: [username({ name: 'alice', password: 'guess' })] });
    await expect(stranger.call()).rejects.toMatchObject({
      code: 'token-acquisition-failed',
      cause: { code: 'soap-fault', authenticated: false },
    });
    const client = site.connect();
    site.intercept = failing('Issue');
    await expectRefusal(client.call(), 'connection-failed');
    site.intercept = failing();
    expect((await client.call()).isFault).toBe(false);
  });

  it('is refused when it is replayed', async () => {
    const site = await world(underContext());
    await site.connect().call();
    await site.serve(site.wire[0].request);
    expect(site.refused[0].code).toBe('replayed');
  });
});

describe('renewal', () => {
  it('keeps the identifier, changes the key, and lets a call under the old key finish', async () => {
    const { site, client } = await opened();
    site.pass(0.79 * HOUR);
    const held = hold(site, 'Place');
    const slow = client.call();
    await held.reached;
    site.intercept = failing();
    site.pass(0.02 * HOUR);
    await client.call();
    held.release();
    await slow;
    const [old, , renewed] = site.wire.map(({ request }) => request);
    expect(site.steps()).toEqual(['Place', 'Renew', 'Place']);
    expect(textOf(renewed, 'Identifier')).toBe(textOf(old, 'Identifier'));
    expect([old, renewed].map((xml) => textOf(xml, 'Instance'))).toEqual([
      undefined,
      expect.stringMatching(/^urn:uuid:/),
    ]);
  });

  it('can go on for longer than any one lifetime', async () => {
    const { site, client } = await opened();
    for (let round = 0; round < 4; round++) {
      site.pass(0.9 * HOUR);
      await client.call();
    }
    expect([count(site, 'Renew'), count(site, 'Issue'), site.refused.length]).toEqual([4, 0, 0]);
  });

  it.each([
    ['the context has expired', {}, 1.1, [], ['Issue', 'Place']],
    ['the policy forbids renewal', { renew: false }, 0.9, [], ['Issue', 'Place']],
    ['renewal fails', {}, 0.9, ['Renew'], ['Renew', 'Issue', 'Place']],
  ])('gives way to a new context when %s', async (_, fields, hours, down, steps) => {
    const { site, client } = await opened(underContext(fields));
    site.pass(hours * HOUR);
    site.intercept = failing(...down);
    await client.call();
    expect(site.steps()).toEqual(steps);
  });

  it('that cannot be had leaves the old context in use until its end', async () => {
    const { site, client } = await opened();
    site.intercept = failing('Renew', 'Issue');
    site.pass(0.9 * HOUR);
    await client.call();
    await client.call();
    expect(site.steps()).toEqual(['Renew', 'Issue', 'Place', 'Place']);
    site.pass(0.2 * HOUR);
    await expectRefusal(client.call(), 'connection-failed');
  });
});

describe('close', () => {
  it('cancels the context on the server, and ends the client', async () => {
    const { site, client } = await opened(await wcfPolicy('transport'), { transport: TLS });
    site.intercept = failing('Place');
    await expectRefusal(client.call(), 'connection-failed');
    await client.close();
    await client.close();
    expect(site.steps()).toEqual(['Place', 'Cancel']);
    expect(site.wire[1].reply).toContain('RequestedTokenCancelled');
    await site.serve(site.wire[0].request);
    expect(site.refused[0].code).toBe('context-unknown');
    await expectRefusal(client.call(), 'aborted', /closed/);
  });

  it('does not fail when the server is gone', async () => {
    const { site, client } = await opened();
    site.intercept = failing('Cancel');
    await expect(client.close()).resolves.toBeUndefined();
  });

  it('sends nothing where the policy forbids cancelling', async () => {
    const { site, client } = await opened(underContext({ cancel: false }));
    await client.close();
    expect(site.wire).toEqual([]);
  });
});

describe('after an unknown-context fault', () => {
  /** Answers the first call with a forged fault, after doing `meanwhile`. */
  function forge(site, meanwhile) {
    site.intercept = async ({ step }, deliver) => {
      if (step !== 'Place') return deliver();
      site.intercept = failing();
      await meanwhile(deliver);
      return contextFault();
    };
  }

  it.each(VERSIONS)('a call to a restarted server runs once, in %s', async (version) => {
    const { site, client } = await opened(underContext({ version }));
    site.restart();
    expect((await client.call()).isFault).toBe(false);
    expect(site.steps()).toEqual(['Place', 'Issue', 'Withdraw', 'Place']);
    expect(site.wire[0].reply).toContain(contextFault(version).match(/xmlns:f="[^"]+"/)[0]);
    expect(site.ran).toHaveLength(1);
  });

  it('concurrent calls share one new context', async () => {
    const { site, client } = await opened();
    site.restart();
    await times(8, client.call);
    expect([count(site, 'Issue'), site.ran.length]).toEqual([1, 8]);
  });

  it('a client that a full store dropped goes on', async () => {
    const { site, client } = await opened(underContext(), {
      server: { contexts: { store: memoryContextStore({ capacity: 1 }) } },
    });
    await site.connect().call();
    await client.call();
    expect([site.refused.map(({ code }) => code), site.ran.length]).toEqual([['context-unknown'], 2]);
  });

  it('a client whose clock has stood still learns that the context expired', async () => {
    let lag = 0;
    const site = await world(underContext(), { server: { contexts: { lifetime: 30 } } });
    const client = site.connect({ now: () => new Date(site.serving.now().getTime() - lag) });
    await client.call();
    site.pass((lag = 31_000) / 1000);
    await client.call();
    expect([site.refused.map(({ fault }) => fault), site.ran.length]).toEqual([['wsc:RenewNeeded'], 2]);
  });

  it('a request that did run is not sent again', async () => {
    const { site, client } = await opened();
    forge(site, (deliver) => deliver());
    await expect(client.call()).rejects.toMatchObject(UNAUTHENTICATED);
    expect(site.steps()).toEqual(['Place', 'Issue', 'Withdraw']);
    expect(site.ran).toHaveLength(1);
    expect((await client.call()).isFault).toBe(false);
  });

  it('nor is one whose signature covers only Ids that the caller gave', async () => {
    const policy = underContext();
    const { site, client } = await opened({ ...policy, sign: { ...policy.sign, parts: ['body'] } });
    forge(site, (deliver) => deliver());
    const xml = envelopeOf().replace(/<\w+:Body/, `$& xmlns:u="${WSU}" u:Id="body"`);
    await expect(client.call({}, xml)).rejects.toMatchObject(UNAUTHENTICATED);
    expect(site.ran).toHaveLength(1);
  });

  it('a request that was held back cannot be delivered after its second copy', async () => {
    const { site, client } = await opened();
    forge(site, () => undefined);
    await client.call();
    await site.serve(site.wire[0].request);
    expect([site.ran.length, site.refused[0].code]).toEqual([1, 'replayed']);
  });

  it('nor once another sender has tried the same SignedInfo, which marks its fingerprint', async () => {
    const keys = new Set();
    const replay = { add: (key) => keys.size < keys.add(key).size };
    const { site, client } = await opened(underContext(), { server: { replay } });
    forge(site, () => undefined);
    await client.call();
    const { request } = site.wire[0];
    const signedInfo = parseEnvelope(request).security(undefined).child(DS, 'Signature').firstChild;
    const fingerprint = hash('sha256', canonicalBytes(signedInfo, { exclusive: true, comments: false }), 'buffer');
    keys.add(hash('sha256', Buffer.concat([Buffer.from('signer recorded'), fingerprint]), 'base64url'));
    await site.serve(request);
    expect([site.ran.length, site.refused[0].code]).toEqual([1, 'replayed']);
  });

  it.each([
    ['just before a restart', 0, 0.1, true],
    ["before a restart that the client's clock is ahead of", 30, 5, true],
    ['so long ago that the replay store has forgotten it', 0, 600, false],
  ])('a request that ran %s is not sent again', async (_, ahead, delay, restarts) => {
    const site = await world(underContext());
    const client = site.connect({ now: () => new Date(site.serving.now().getTime() + ahead * 1000) });
    forge(site, async (deliver) => {
      await deliver();
      site.pass(delay);
      if (restarts) site.restart();
    });
    await expect(client.call()).rejects.toMatchObject(UNAUTHENTICATED);
    expect(site.ran).toHaveLength(1);
  });

  it('a request that the replay store cannot know, as it has no signature, is not sent again', async () => {
    const token = { kind: 'securityContext', bootstrap: userBootstrap(), unproven: true };
    const { site, client } = await opened({ encrypt: { token, parts: ['body'] }, fault: 'unprotected' });
    forge(site, (deliver) => deliver());
    expect((await client.call()).isFault).toBe(true);
    expect(site.ran).toHaveLength(1);
  });

  it("the confirmation of another request's withdrawal does not count", async () => {
    const { site, client } = await opened(await wcfPolicy('transport'), { transport: TLS });
    site.restart();
    site.intercept = async ({ step }, deliver) =>
      step === 'Withdraw' ? (await deliver()).replace(/(?<=<seal:Fingerprint>)[^<]+/, 'AAAA') : deliver();
    await expect(client.call()).rejects.toMatchObject(UNAUTHENTICATED);
  });

  it('the fault is reported, and not the failure to recover from it', async () => {
    const { site, client } = await opened();
    site.restart();
    site.intercept = failing('Issue');
    await expect(client.call()).rejects.toMatchObject(UNAUTHENTICATED);
  });

  it('a request is sent at most twice', async () => {
    const { site, client } = await opened();
    site.intercept = async ({ step }, deliver) => (step === 'Place' ? contextFault() : deliver());
    await expect(client.call()).rejects.toMatchObject(UNAUTHENTICATED);
    expect(count(site, 'Place')).toBe(2);
  });

  it("a handler's own fault of that name does not repeat the operation", async () => {
    const { site, client } = await opened();
    site.handle = () => contextFault();
    expect((await client.call()).isFault).toBe(true);
    expect(site.ran).toHaveLength(1);
  });

  it('from a server that takes no withdrawals, the call is repeated only under TLS', async () => {
    const server = { replay: false };
    const plain = await opened(underContext(), { server });
    plain.site.restart();
    await expect(plain.client.call()).rejects.toMatchObject(UNAUTHENTICATED);
    await plain.client.call();
    expect(plain.site.steps()).toEqual(['Place', 'Issue', 'Place']);

    const tls = await opened(await wcfPolicy('transport'), { server, transport: TLS });
    tls.site.restart();
    expect((await tls.client.call()).isFault).toBe(false);
    expect(tls.site.steps()).toEqual(['Place', 'Issue', 'Place']);
  });

  it('a context from before a change of policy is replaced', async () => {
    const { site, client } = await opened(underContext(), { server: { contexts: { store: memoryContextStore() } } });
    site.restart({ policy: underContext({ bootstrap: userBootstrap({ roles: ['Tellers'] }) }) });
    await client.call();
    expect([site.refused.map(({ code }) => code), site.ran.length]).toEqual([['context-unknown'], 1]);
  });

  it('servers that share their stores need no recovery', async () => {
    const server = { replay: memoryReplayStore(), contexts: { store: memoryContextStore() } };
    const { site, client } = await opened(underContext(), { server });
    site.restart();
    await client.call();
    expect(site.steps()).toEqual(['Place']);
  });
});

it('drops a context that a fault calls invalid, and does not repeat the call', async () => {
  const { site, client } = await opened();
  site.intercept = async () =>
    faultEnvelope({ code: 'Sender', subcode: { namespace: WSSE, name: 'InvalidSecurityToken' }, reason: 'no' });
  await expectRefusal(client.call(), 'soap-fault');
  site.intercept = failing();
  await client.call();
  expect(site.steps()).toEqual(['Place', 'Issue', 'Place']);
});
