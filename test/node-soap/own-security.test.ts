import * as soap from 'soap';
import { username } from 'soapseal';
import { describe, expect, test } from 'vitest';
import { SignedXml } from 'xml-crypto';
import { credential, edit, markupOf, names, SIGN } from '../support/messages.js';
import { testPki } from '../support/pki.js';
import { envelope, MERLOT, secure, SIGNED } from '../transport/fixture.js';
import { plainClient, post, replying, soapClient, soapServer } from './support.js';

const { client: own, server } = testPki();
const certificate = (options?) => new soap.WSSecurityCert(own.key, own.cert, '', options);
const password = (options?, text = 'wonderland') => new soap.WSSecurity('alice', text, options);
const USER = { tokens: [{ kind: 'username' }], timestamp: true };
const BOTH = { ...SIGNED, tokens: [{ kind: 'username' }] };

async function call(security, policy) {
  const { url, calls, errors } = await soapServer({ policy });
  const client = await plainClient(url);
  client.setSecurity(security);
  const [result] = await client.PlaceAsync(MERLOT).catch(() => []);
  return { result, message: calls[0]?.message, error: errors[0] };
}

describe("what node-soap's own classes send", () => {
  test.each([
    ['WSSecurity with a text password', () => password(), USER, ['alice']],
    ['WSSecurity with a digest', () => password({ passwordType: 'PasswordDigest' }), USER, ['alice']],
    ['WSSecurityCert', () => certificate(), undefined, ['CN=WSE2QuickStartClient']],
    [
      'WSSecurityCert with a prefix',
      () => certificate({ signerOptions: { prefix: 'ds' } }),
      SIGNED,
      ['CN=WSE2QuickStartClient'],
    ],
    [
      'WSSecurityPlusCert',
      () => new soap.WSSecurityPlusCert(password({ hasTimeStamp: false }), certificate()),
      BOTH,
      ['CN=WSE2QuickStartClient', 'alice'],
    ],
  ])('is verified: %s', async (_, security, policy, senders) => {
    const { result, message, error } = await call(security(), policy);
    expect(error).toBeUndefined();
    expect([result.number, names(message.identities)]).toEqual([6, senders]);
  });

  test('is refused with a wrong password or an untrusted certificate', async () => {
    const { stranger } = testPki();
    expect((await call(password({}, 'guess'), USER)).error.code).toBe('authentication-failed');
    expect((await call(new soap.WSSecurityCert(stranger.key, stranger.cert, ''))).error.code).toBe(
      'certificate-untrusted',
    );
  });

  test('has a counterpart that also signs the UsernameToken', async () => {
    const policy = { ...BOTH, sign: { ...SIGN, parts: ['body', 'timestamp', 'usernameToken'] } };
    const { url, calls } = await soapServer({ policy });
    const tokens = [await credential(own), username({ name: 'alice', password: 'wonderland' })];
    await (await soapClient(url, { policy, tokens })).PlaceAsync(MERLOT);
    expect(names(calls[0].message.identities.flatMap(({ signed }) => signed))).toEqual([
      'Body',
      'Timestamp',
      'UsernameToken',
    ]);
  });
});

describe('xml-crypto', () => {
  function signedBy({ cert }, xml) {
    const checker = new SignedXml({ publicCert: cert, getCertFromKeyInfo: () => null });
    checker.loadSignature(markupOf(xml, 'ds:Signature'));
    if (!checker.checkSignature(xml)) return [];
    return checker
      .getSignedReferences()
      .map((text) => /^<\w+:(\w+)/.exec(text)[1])
      .sort();
  }

  test("accepts a secured client's signature, and not after an edit", async () => {
    const { url, requests } = await replying();
    await (await soapClient(url)).PlaceAsync({ wine: 'Côtes & <reserve>\r\n', bottles: 1 });
    expect(signedBy(own, requests[0].xml)).toEqual(['Body', 'Timestamp']);
    expect(signedBy(own, edit(requests[0].xml, 'Côtes', 'Cotes'))).toEqual([]);
  });

  test("accepts a secured server's signature", async () => {
    const { text } = await post((await soapServer()).url, await secure(envelope()));
    expect(signedBy(server, text)).toEqual(['Body', 'Timestamp']);
  });
});
