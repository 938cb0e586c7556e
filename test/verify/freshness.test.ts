import { hash } from 'node:crypto';
import { memoryReplayStore, username } from 'soapseal';
import { describe, expect, test } from 'vitest';
import { DS, parseEnvelope } from '../../src/soap/index.js';
import { canonicalBytes } from '../../src/xml/index.js';
import {
  credential,
  edit,
  expectRefusal,
  markupOf,
  order,
  parties,
  resign,
  secured,
  SIGN,
  verified,
  X509,
} from '../support/messages.js';
import { issue, testPki } from '../support/pki.js';

const START = Date.parse('2030-01-01T00:00:00Z');
const at = (seconds) => new Date(START + seconds * 1000);
const xml = await secured(undefined, { now: at(0) });
const verifyAt = (seconds, text = xml, options = {}) => verified(text, undefined, { now: at(seconds), ...options });
const without = (name) => resign(edit(xml, markupOf(xml, name), ''));

describe('the Timestamp', () => {
  test('lasts five minutes, and may be a minute ahead', async () => {
    for (const seconds of [-60, 299])
      expect((await verifyAt(seconds)).timestamp).toEqual({ created: at(0), expires: at(300) });
    await expectRefusal(verifyAt(300), 'message-expired', /expired at 2030-01-01T00:05:00/);
    await expectRefusal(verifyAt(-61), 'message-from-future', /clockSkew/);
  });

  test('with no Expires lasts for maxAge', async () => {
    await expectRefusal(verifyAt(300, without('wsu:Expires')), 'message-expired', /maxAge/);
    expect((await verifyAt(300, without('wsu:Expires'), { maxAge: 600 })).bodySigned).toBe(true);
  });

  test('lasts no longer than maxLifetime, whatever it says', async () => {
    const long = await secured(undefined, { now: at(0), lifetime: 1e6 });
    await expectRefusal(verifyAt(86_400, long), 'message-expired', /maxLifetime/);
    await expectRefusal(
      verifyAt(0, resign(edit(long, markupOf(long, 'wsu:Created'), ''))),
      'message-from-future',
      /maxLifetime/,
    );
  });

  test.each([
    ['that expires before it was created', '00:05:00.000Z', '00:05:00.000+01:00', /before it was created/],
    ['with no zone', /Z(?=<\/wsu:Expires>)/, '', /zone/],
    ['with two Expires', markupOf(xml, 'wsu:Expires'), '$&$&', /not expected/],
    ['that stands twice', markupOf(xml, 'wsu:Timestamp'), (text) => text + text.replace(/wsu:Id="[^"]+"/, ''), /twice/],
    ['that is empty', /<wsu:Created>.*<\/wsu:Expires>/, '', /neither/],
  ])('%s is refused', (_, from, to, message) =>
    expectRefusal(verifyAt(0, resign(edit(xml, from, to))), 'security-invalid', message),
  );

  test('has to be signed if it is there', async () =>
    expectRefusal(
      verified(await secured({ sign: { token: X509, parts: ['body'] }, timestamp: true })),
      'policy-not-met',
      /Timestamp/,
    ));

  test("is held to a policy's MessageAge by Expires less Created", async () => {
    const policy = { sign: SIGN, timestamp: { maxAge: 60 } };
    await expectRefusal(verified(await secured(), policy), 'policy-not-met', /lasts 300 s/);
    const { created, expires } = (await verified(await secured(policy), policy)).timestamp;
    expect(expires - created).toBe(60_000);
  });

  test('is never checked against an invalid clock', () => expectRefusal(verifyAt(Number.NaN), 'option-invalid'));
});

describe('replay', () => {
  async function serverAt(clock, options = {}, policy?) {
    return (await parties(policy, { server: { now: () => at(clock.seconds), ...options } })).server;
  }

  test('of 20 copies at once exactly one is accepted, unless detection is off', async () => {
    const accepted = async (options) => {
      const server = await serverAt({ seconds: 0 }, options);
      const results = await Promise.allSettled(Array.from({ length: 20 }, () => server.verify(xml)));
      return results.filter(({ status }) => status === 'fulfilled').length;
    };
    expect([await accepted({}), await accepted({ replay: false })]).toEqual([1, 20]);
  });

  test('two equal messages of the same instant are not replays of each other', async () => {
    const server = await serverAt({ seconds: 0 });
    await server.verify(xml);
    expect((await server.verify(await secured(undefined, { now: at(0) }))).bodySigned).toBe(true);
  });

  test('respelling the SignatureValue does not make a new message', async () => {
    const server = await serverAt({ seconds: 0 });
    await server.verify(xml);
    await expectRefusal(server.verify(edit(xml, '<ds:SignatureValue>', '$&\n')), 'replayed');
  });

  test('nor does the second valid form of an ECDSA value', async () => {
    const tokens = [await credential(issue({ subject: 'CN=ec', issuer: testPki().ca, keyType: 'ec' }))];
    const text = await secured(undefined, { now: at(0), tokens });
    const ORDER_OF_P256 = 0xffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551n;
    const twin = edit(text, /(?<=<ds:SignatureValue>)[^<]+/, (value) => {
      const hex = Buffer.from(value, 'base64').toString('hex');
      return Buffer.from(
        hex.slice(0, 64) + (ORDER_OF_P256 - BigInt(`0x${hex.slice(64)}`)).toString(16).padStart(64, '0'),
        'hex',
      ).toString('base64');
    });
    const server = await serverAt({ seconds: 0 });
    await server.verify(twin);
    await expectRefusal(server.verify(text), 'replayed');
  });

  test('nor does dropping one of two signatures', async () => {
    const text = await secured({ sign: [SIGN, { ...SIGN, parts: ['body', 'timestamp'] }] }, { now: at(0) });
    const server = await serverAt({ seconds: 0 });
    await server.verify(text);
    for (const signature of text.match(/<ds:Signature .*?<\/ds:Signature>/g))
      await expectRefusal(server.verify(edit(text, signature, '')), 'replayed');
  });

  test('a refused message is not remembered, so a forgery cannot shut out the original', async () => {
    const server = await serverAt({ seconds: 0 });
    await expectRefusal(server.verify(edit(xml, 'Card>4111', 'Card>0')), 'digest-mismatch');
    await expectRefusal(server.verify(xml, { endpoint: 'urn:other' }), 'addressing-mismatch');
    expect((await server.verify(xml)).bodySigned).toBe(true);
  });

  test('a message is remembered for as long as it is accepted', async () => {
    const clock = { seconds: 0 };
    const server = await serverAt(clock);
    const long = await secured(undefined, { now: at(0), lifetime: 3600 });
    await server.verify(long);
    clock.seconds = 3599;
    await expectRefusal(server.verify(long), 'replayed');
  });

  test('an unsigned Timestamp cannot shorten how long a token is remembered', async () => {
    const policy = { tokens: [{ kind: 'username' }], timestamp: true };
    const text = await secured(
      policy,
      { now: at(0), tokens: [username({ name: 'alice', password: 'wonderland' })] },
      order(),
    );
    const clock = { seconds: 0 };
    const server = await serverAt(clock, {}, policy);
    await server.verify(edit(text, '00:05:00', '00:00:01'));
    clock.seconds = 299;
    await expectRefusal(server.verify(text), 'replayed');
  });

  test('a full store refuses, and takes messages again once entries have expired', async () => {
    const clock = { seconds: 0 };
    const server = await serverAt(clock, { replay: memoryReplayStore({ capacity: 1 }) });
    await server.verify(xml);
    await expectRefusal(server.verify(await secured(undefined, { now: at(0) })), 'store-unavailable', /full/);
    clock.seconds = 1000;
    expect((await server.verify(await secured(undefined, { now: at(1000) }))).bodySigned).toBe(true);
  });

  describe('two senders who sign the same bytes', async () => {
    const fixed = { now: at(0), random: (bytes) => Buffer.alloc(bytes) };
    const other = [await credential(issue({ subject: 'CN=branch', issuer: testPki().ca, key: testPki().server.key }))];
    const texts = [await secured(undefined, fixed), await secured(undefined, { ...fixed, tokens: other })];
    const sharedStore = (...held) => {
      const keys = new Set(held);
      return { add: (key) => keys.size < keys.add(key).size };
    };

    test.each([true, sharedStore()])('are each accepted once, with replay: %o', async (replay) => {
      const server = await serverAt({ seconds: 0 }, { replay });
      for (const text of texts) await server.verify(text);
      for (const text of texts) await expectRefusal(server.verify(text), 'replayed');
    });

    test('are both refused if the store holds the version 1 key, which names no signer', async () => {
      const signedInfo = parseEnvelope(texts[0]).security(undefined).child(DS, 'Signature').firstChild;
      const fingerprint = hash('sha256', canonicalBytes(signedInfo, { exclusive: true, comments: false }), 'buffer');
      for (const text of texts) {
        const server = await serverAt(
          { seconds: 0 },
          { replay: sharedStore(hash('sha256', fingerprint, 'base64url')) },
        );
        await expectRefusal(server.verify(text), 'replayed');
      }
    });
  });

  test('a store that fails, or does not say yes, refuses', async () => {
    await expectRefusal(
      verifyAt(0, xml, { replay: { add: () => Promise.reject(new Error('down')) } }),
      'store-unavailable',
    );
    await expectRefusal(verifyAt(0, xml, { replay: { add: () => 'no' } }), 'replayed');
  });
});
