import { fork } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { connect, createServer, type AddressInfo } from 'node:net';
import { createClient } from 'redis';
import { createEnforcer } from 'soapseal';
import { redisStores } from 'soapseal/redis';
import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { ClientSession } from '../../src/conversation/index.js';
import { ADDRESS, ALICE, envelopeOf, PLACE, underContext, userBootstrap } from '../../test/conversation/support.js';
import { expectRefusal, parties, order, receipt, USERS } from '../../test/support/messages.js';
import { testPki } from '../../test/support/pki.js';
import { compileSamples, documentedSamples } from '../../test/support/samples.js';
import { startRedis } from '../drivers/redis.js';
import { driver } from '../support/tools.js';

const pki = testPki();
const redis = await startRedis();
const inspector = await createClient({ url: redis.url }).connect();
afterAll(async () => {
  inspector.destroy();
  await redis.stop();
});

const PATIENCE = { timeout: 30_000 };
const KEY = randomBytes(32).toString('hex');
const CLIENT = { tokens: [ALICE], peers: [pki.server.cert], trust: [pki.ca.cert] };

async function startProcess(policy, prefix) {
  const keyPair = { key: pki.server.key, cert: pki.server.cert };
  const settings = {
    url: redis.url,
    prefix,
    key: KEY,
    keyPair,
    policy,
    users: USERS,
    endpoint: ADDRESS,
    action: PLACE,
    reply: receipt(),
  };
  const child = fork(driver('orders-process.mjs'), [JSON.stringify(settings)], { execArgv: [] });
  const exited = once(child, 'exit');
  onTestFinished(() => void child.kill());
  const [address] = await Promise.race([once(child, 'message'), exited]);
  const events = [];
  child.on('message', (event) => events.push(event));
  return {
    events,
    post: (body, action = PLACE) =>
      fetch(address, {
        method: 'POST',
        body,
        headers: { 'Content-Type': 'text/xml; charset=utf-8', SOAPAction: `"${action}"` },
      }),
    kill: () => (child.kill('SIGKILL'), exited),
  };
}

describe('two server processes on one Redis', () => {
  it('accept exactly one of 100 copies of a message that arrive at once', async () => {
    const policy = userBootstrap();
    const servers = await Promise.all([startProcess(policy, 'copies:'), startProcess(policy, 'copies:')]);
    const { xml } = await createEnforcer({ ...CLIENT, policy }).secure(envelopeOf());
    const replies = await Promise.all(Array.from({ length: 100 }, (_, index) => servers[index % 2].post(xml)));
    expect(replies.filter(({ ok }) => ok)).toHaveLength(1);
    await expect.poll(() => servers.map(({ events }) => events.length), PATIENCE).toEqual([50, 50]);
    expect(servers.flatMap(({ events }) => events).filter(({ code }) => code === 'replayed')).toHaveLength(99);

    const keys = await inspector.keys('copies:replay:1:*');
    expect(keys.length).toBeGreaterThan(0);
    for (const key of keys) expect(await inspector.pTTL(key)).toBeGreaterThan(300_000);
  });

  it('carry one conversation, which survives the process that opened it', async () => {
    const policy = underContext();
    const [first, second] = await Promise.all([startProcess(policy, 'talk:'), startProcess(policy, 'talk:')]);
    let server = first;
    const actions: string[] = [];
    const client = new ClientSession({ ...CLIENT, policy }, async ({ xml }, { action }) => {
      actions.push(action.split('/').at(-1));
      return { bytes: Buffer.from(await (await server.post(xml, action)).arrayBuffer()) };
    });
    const place = () => client.call(envelopeOf(), { endpoint: ADDRESS, action: PLACE });
    await place();
    server = second;
    await place();
    await first.kill();
    expect((await place()).xml).toContain('<Receipt>7');

    const [key, ...others] = await inspector.keys('talk:context:1:*');
    expect([others, await inspector.get(key)]).toEqual([[], expect.stringMatching(/^1\.[\w-]+$/)]);
    expect(await inspector.pTTL(key)).toBeGreaterThan(3_000_000);
    await client.close();
    expect(await inspector.exists(key)).toBe(0);
    expect(actions).toEqual(['SCT', 'Place', 'Place', 'Place', 'Cancel']);
    const alice = { name: 'alice', roles: ['Tellers'] };
    await expect.poll(() => second.events, PATIENCE).toEqual([alice, alice]);
  });
});

it("runs the manual's sample", async () => {
  const samples = documentedSamples().filter(({ name }) => name.startsWith('docs/redis.md'));
  const project = await compileSamples(samples);
  onTestFinished(() => void project.remove());
  expect(project.errors).toBe('');
  expect(await project.run(samples[0], { REDIS_URL: redis.url, CONTEXT_KEY: KEY })).toMatchObject({
    status: 0,
    stderr: '',
  });
});

describe('a verifier', () => {
  async function verifierOn(options) {
    const stores = await redisStores({ timeout: 1, ...options });
    onTestFinished(() => stores.close());
    const { client, server } = await parties(undefined, { server: { replay: stores.replayStore() } });
    const verify = async () => server.verify((await client.secure(order())).xml);
    return { stores, verify, resumes: () => expect.poll(async () => (await verify()).bodySigned, PATIENCE).toBe(true) };
  }
  async function ownRedis(options = {}) {
    const own = await startRedis(options);
    onTestFinished(own.stop);
    return own;
  }

  it('refuses messages while Redis is down, and resumes by itself', async () => {
    const own = await ownRedis();
    const { verify, resumes } = await verifierOn({ url: own.url });
    await resumes();
    await own.stop();
    for (let round = 0; round < 3; round++) await expectRefusal(verify(), 'store-unavailable', /Redis is unavailable/);
    await ownRedis({ port: own.port });
    await resumes();
  });

  it('refuses messages while Redis hangs, and resumes by itself', async () => {
    const own = await ownRedis();
    const { verify, resumes } = await verifierOn({ url: own.url });
    await resumes();
    own.signal('SIGSTOP');
    for (let round = 0; round < 2; round++) await expectRefusal(verify(), 'store-unavailable', /no answer within 1 s/);
    own.signal('SIGCONT');
    await resumes();
  });

  it('gives up a connection that has gone silent for good', async () => {
    const sockets = [];
    const proxy = createServer((near) => {
      const far = connect(redis.port, '127.0.0.1');
      for (const socket of [near, far]) sockets.push(socket.on('error', () => undefined));
      near.pipe(far).pipe(near);
    }).listen(0, '127.0.0.1');
    await once(proxy, 'listening');
    onTestFinished(() => void (proxy.close(), sockets.forEach((socket) => socket.destroy())));
    const { verify, resumes } = await verifierOn({ url: `redis://127.0.0.1:${(proxy.address() as AddressInfo).port}` });
    await resumes();
    for (const socket of sockets) socket.unpipe();
    await expectRefusal(verify(), 'store-unavailable', /no answer/);
    await resumes();
  });

  it('says that the password is wrong without showing it', async () => {
    const { port } = await ownRedis({ password: 'right' });
    const wrong = await verifierOn({ url: `redis://:hunter2@127.0.0.1:${port}`, timeout: 30 });
    await expectRefusal(wrong.verify(), 'store-unavailable', /^(?!.*hunter2).*WRONGPASS/);
    await (await verifierOn({ url: `redis://:right@127.0.0.1:${port}` })).resumes();
  });

  it("works on the user's own client, which it leaves open, and stops when it is closed", async () => {
    const borrowed = await verifierOn({ client: inspector, timeout: 30 });
    const store = borrowed.stores.contextStore({ key: randomBytes(32) });
    const times = [new Date(Date.now() + 60_000), new Date()] as const;
    expect(await store.replace('a', 'one', ...times)).toBe(false);
    await store.add('a', 'two', ...times);
    expect([await store.replace('a', 'three', ...times), await store.get('a', times[1])]).toEqual([true, 'three']);
    await borrowed.stores.close();
    expect(inspector.isReady).toBe(true);

    const own = await verifierOn({ url: redis.url });
    await own.resumes();
    await own.stores.close();
    await expectRefusal(own.verify(), 'store-unavailable', /closed/);
  });
});
