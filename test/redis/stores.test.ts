import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { redisStores } from 'soapseal/redis';
import { describe, expect, it } from 'vitest';
import { ContextRecords } from '../../src/conversation/context-records.js';
import { resolveSettings } from '../../src/tokens/index.js';
import { expectRefusal } from '../support/messages.js';

const [KEY, OTHER] = [Buffer.alloc(32, 1), Buffer.alloc(32, 2)];
const [NOW, LATER] = [new Date(1000), new Date(61_000)];
const FORMAT_1 = JSON.parse(readFileSync(new URL('format-1.json', import.meta.url), 'utf8'));

/** Stands in for a client of the `redis` package. interop/peers/redis.test.ts uses the real one. */
async function storesOn(values = new Map<string, string>(), overrides = {}) {
  const calls: unknown[] = [];
  const client = {
    async set(key, value, options) {
      calls.push([key, options]);
      return values.has(key) === Boolean(options.XX) ? (values.set(key, value), 'OK') : null;
    },
    get: async (key) => values.get(key) ?? null,
    del: async (key) => Number(values.delete(key)),
    ...overrides,
  };
  const stores = await redisStores({ client, timeout: 0.05 });
  return { values, calls, replay: stores.replayStore(), contexts: (key = KEY) => stores.contextStore({ key }) };
}

describe('the replay store', () => {
  it('adds a versioned key once, in one command with its expiry', async () => {
    const { replay, calls } = await storesOn();
    expect([await replay.add('k', LATER, NOW), await replay.add('k', LATER, NOW)]).toEqual([true, false]);
    expect(calls[0]).toEqual(['soapseal:replay:1:k', { NX: true, PX: 60_000 }]);
  });

  it.each([
    [{ set: () => Promise.reject(new Error('OOM command not allowed')) }, /Redis is unavailable.*OOM/],
    [{ set: () => new Promise(() => undefined) }, /no answer within 0.05 s/],
    [{ isReady: false }, /not connected/],
  ])('refuses when the client has %o', async (overrides, message) => {
    await expectRefusal(
      (await storesOn(undefined, overrides)).replay.add('k', LATER, NOW),
      'store-unavailable',
      message,
    );
  });
});

describe('the context store', () => {
  it('shows Redis nothing of a record or its identifier', async () => {
    const { values, contexts } = await storesOn();
    await contexts().add('urn:alice', 'a secret of alice', LATER, NOW);
    const [[name, value]] = values;
    expect(name).toMatch(/^soapseal:context:1:[\w-]{43}$/);
    expect(Buffer.from(value.slice(2), 'base64url').includes('alice')).toBe(false);
    expect(await contexts().get('urn:alice', NOW)).toBe('a secret of alice');
  });

  it('replaces only what is there, and adds only what is not', async () => {
    const store = (await storesOn()).contexts();
    expect(await store.replace('a', '1', LATER, NOW)).toBe(false);
    await store.add('a', '2', LATER, NOW);
    await expectRefusal(store.add('a', '3', LATER, NOW), 'store-unavailable');
    expect([await store.replace('a', '4', LATER, NOW), await store.get('a', NOW)]).toEqual([true, '4']);
    await store.delete('a');
    expect(await store.get('a', NOW)).toBeUndefined();
  });

  it.each([
    ['moved from another context', (_, other) => other, /does not decrypt/],
    ['changed', (own) => own.slice(0, 25) + (own[25] === 'A' ? 'B' : 'A') + own.slice(26), /does not decrypt/],
    ['cut short', (own) => own.slice(0, 8), /does not decrypt/],
    ['of a later format', (own) => `2${own.slice(1)}`, /format/],
  ])('takes a record that is %s for unknown', async (_, change, message) => {
    const { values, contexts } = await storesOn();
    for (const name of ['a', 'b']) await contexts().add(name, `record ${name}`, LATER, NOW);
    const [[name, own], [, other]] = values;
    values.set(name, change(own, other));
    await expectRefusal(contexts().get('a', NOW), 'context-unknown', message);
  });

  it('writes under the first key and reads under any', async () => {
    const { contexts } = await storesOn();
    await contexts(KEY).add('old', 'one', LATER, NOW);
    await contexts([OTHER, KEY]).add('new', 'two', LATER, NOW);
    expect([await contexts([OTHER, KEY]).get('old', NOW), await contexts(OTHER).get('new', NOW)]).toEqual([
      'one',
      'two',
    ]);
    await expectRefusal(contexts(OTHER).get('old', NOW), 'context-unknown', /another key/);
  });

  it('reads format 1', async () => {
    const { contexts } = await storesOn(new Map([[FORMAT_1.name, FORMAT_1.value]]));
    const records = new ContextRecords(contexts(Buffer.from(FORMAT_1.key, 'hex')), resolveSettings({}));
    const record = await records.get('urn:uuid:5f0c1d6e-7a3b-4c58-8e21-9d4b6a0f3c77');
    expect(record).toMatchObject({
      version: '200512',
      scopes: ['scope'],
      owner: { kind: 'issued', name: 'alice', roles: ['Tellers'], claims: new Map([['urn:branch', ['Woodinville']]]) },
      keys: [
        { instance: 'urn:example:second', secret: Buffer.alloc(32, 2), expires: new Date('2030-01-01T02:00:00Z') },
        { instance: undefined, secret: Buffer.alloc(32, 1), expires: new Date('2030-01-01T01:00:00Z') },
      ],
    });
    expect(record.owner.certificate.subject.toPolicyString()).toBe('CN=alice');
  });

  it.each([null, 'a password of more than thirty-two characters', Buffer.alloc(31), [[]]])(
    'takes no key like %j',
    async (key) => {
      const { contexts } = await storesOn();
      expect(() => contexts(key)).toThrow(/32 or more random bytes/);
    },
  );
});

it.each([
  [undefined, /url or a client/],
  [{ url: 'redis://127.0.0.1', client: {} }, /url or a client/],
  [{ client: {} }, /client of the "redis" package/],
  [{ url: 'http://user:hunter2@127.0.0.1' }, /^url must be a redis: or rediss: URL$/],
  [{ url: 'redis://127.0.0.1', timeout: 0 }, /timeout/],
  [{ url: 'redis://127.0.0.1', prefix: 7 }, /prefix/],
])('refuses the options %j', async (options, message) => {
  await expectRefusal(redisStores(options), 'option-invalid', message);
});

it('loads the package redis only when it is given a URL', () => {
  const program = `
    const loaded = () => Object.keys(require.cache).some((path) => /node_modules.@?redis/.test(path));
    require('soapseal');
    const { redisStores } = require('soapseal/redis');
    const before = loaded();
    redisStores({ url: 'redis://127.0.0.1' }).then(() => console.log(before, loaded()));`;
  const cwd = new URL('../..', import.meta.url);
  expect(spawnSync(process.execPath, ['-e', program], { cwd, encoding: 'utf8' }).stdout).toBe('false true\n');
  for (const file of ['index', 'commands']) {
    expect(readFileSync(new URL(`dist/redis/${file}.d.ts`, cwd), 'utf8')).not.toMatch(/(from |import\()['"]@?redis/);
  }
});
