import { createEnforcer, memoryReplayStore, username } from 'soapseal';
import { describe, expect, it } from 'vitest';
import { memoryContextStore, securityContext } from '../../src/conversation/public.js';
import { ALICE, BOB, envelopeOf, HOUR, underContext, userBootstrap, WHOLE, world } from './support.js';

const ANONYMOUS = {
  sign: { token: { kind: 'encryptedKey', id: 'key' }, parts: WHOLE },
  encrypt: { token: 'key', parts: ['body'] },
};

describe('a full memory store', () => {
  const [now, later] = [new Date(0), new Date(1000)];

  it.each([
    ['the largest holder', { added: 'a1 b1 b2 b3 c1', dropped: 'b1' }],
    ['the largest holder, who may be the newcomer', { added: 'a1 b1 b2 b3 b4', dropped: 'b1' }],
    ['the newcomer in a tie', { added: 'a1 a2 b1 b2 b3', dropped: 'b1' }],
    ['one holder after another', { added: 'a1 b1 b2 b3 c1 d1', dropped: 'b1 b2' }],
    ['one context at most to a newcomer when all have one', { added: 'a1 b1 c1 d1 e1 e2 e3', dropped: 'a1 e1 e2' }],
    ['nobody once a newcomer has its share', { added: 'a1 a2 a3 a4 b1 b2 b3 b4', dropped: 'a1 a2 b1 b2' }],
  ])('takes room from %s', (_, { added, dropped }) => {
    const store = memoryContextStore({ capacity: 4 });
    const names = added.split(' ');
    // The letter is the owner.
    for (const name of names) store.add(name, name, later, now, name[0]);
    expect(names.filter((name) => !store.get(name, now)).join(' ')).toBe(dropped);
  });

  it('counts a renewed context for its owner, and a cancelled or expired one for nobody', () => {
    const store = memoryContextStore({ capacity: 3 });
    const end = new Date(2000);
    store.add('a1', 'a1', later, now, 'a');
    for (const name of ['a2', 'a3']) store.add(name, name, end, now, 'a');
    store.delete('a2');
    for (const name of ['b1', 'b2']) store.add(name, name, end, later, 'b');
    store.replace('b1', 'renewed', end, later);
    store.add('c1', 'c1', end, later, 'c');
    const found = ['a3', 'b1', 'b2', 'c1'].map((name) => store.get(name, later));
    expect(found).toEqual(['a3', 'renewed', undefined, 'c1']);
  });

  it.each([
    ['one account', () => [BOB]],
    [
      'the spellings of one account',
      (round) => [username({ name: ['bob', 'Bob', 'bob ', 'ｂob'][round], password: 'builder' })],
    ],
    ['anonymous senders', () => []],
  ])("keeps a client's context from %s", async (_, tokensOf) => {
    const bootstrap = [userBootstrap(), ANONYMOUS];
    const users = (user) => ({ password: user === 'alice' ? 'wonderland' : 'builder' });
    const server = { users, contexts: { store: memoryContextStore({ capacity: 3 }) } };
    const site = await world(underContext({ bootstrap: { anyOf: bootstrap } }), { server });
    const alice = site.connect();
    await alice.call();
    for (const round of [0, 1, 2, 3]) await site.connect({ tokens: tokensOf(round) }).call();
    await alice.call();
    expect([site.refused, site.ran.length, site.ran[5].identity.name]).toEqual([[], 6, 'alice']);
  });
});

it('lets one owner withdraw 4,096 signatures in each maxLifetime, under however many contexts', async () => {
  const [records, replay] = [memoryContextStore(), memoryReplayStore()];
  let key;
  let entries = 0;
  const store = {
    ...records,
    add(identifier, record, ...rest) {
      key = securityContext({ identifier, secret: Buffer.from(JSON.parse(record).keys[0].secret, 'base64') });
      return records.add(identifier, record, ...rest);
    },
  };
  const counting = { add: (...entry) => (entries++, replay.add(...entry)) };
  const site = await world(underContext(), { server: { contexts: { store }, replay: counting, maxLifetime: HOUR } });
  const namespace = 'urn:soapseal:conversation:1';
  let serial = 0;
  const fingerprint = () => `<Fingerprint>${btoa(String(serial++))}</Fingerprint>`;

  /** Opens a context, and gives the answer to the last of some withdrawals under it. */
  async function withdraw(user, times, count) {
    await site.connect({ tokens: [user] }).call();
    const enforcer = createEnforcer({ ...site.calling, tokens: [key] });
    for (let round = 0; round < times; round++) {
      const body = `<Withdraw xmlns="${namespace}">${Array.from({ length: count }, fingerprint).join('')}</Withdraw>`;
      const { xml } = await enforcer.secure(envelopeOf(body), { action: `${namespace}:Withdraw` });
      entries = 0;
      await site.serve(xml);
    }
    return { entries, refused: site.refused.splice(0).map(({ code }) => code) };
  }

  expect(await withdraw(ALICE, 256, 16)).toEqual({ entries: 17, refused: [] });
  site.pass(HOUR - 1);
  expect(await withdraw(ALICE, 1, 1)).toEqual({ entries: 1, refused: ['trust-request-invalid'] });
  expect(await withdraw(BOB, 1, 1)).toEqual({ entries: 2, refused: [] });
  site.pass(1);
  expect(await withdraw(ALICE, 1, 1)).toEqual({ entries: 2, refused: [] });
});
