import { createEnforcer, createVerifier, kerberos, kerberosService, securityContext } from 'soapseal';
import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { wcfPolicy, world } from '../../test/conversation/support.js';
import { expectRefusal, names, order, ORDER } from '../../test/support/messages.js';
import { startKdc } from '../support/kdc.js';
import { startWss4j } from '../support/wss4j.js';

const wss4j = startWss4j({ launcher: 'wss4j-context' });
afterAll(wss4j.stop);

const SECRET = Uint8Array.from({ length: 32 }, (_, index) => index);

function sideOf(fields, algorithms, secret = SECRET) {
  const token = { kind: 'securityContext', id: 'context', derivedKeys: true, ...fields };
  const policy = {
    sign: { token, parts: ['body', 'timestamp', 'addressing'] },
    encrypt: { token: 'context', parts: ['body'] },
    algorithms,
  };
  return { policy, allow: ['sha1'], tokens: [securityContext({ identifier: 'urn:example:context:1', secret })] };
}

describe.each(['2005/02', '200512'])('keys derived from a security context in %s', (version) => {
  describe.each([
    { signature: 'hmac-sha1', cipher: 'aes128-cbc' },
    { signature: 'hmac-sha256', cipher: 'aes256-cbc' },
  ])('with $signature and $cipher', (algorithms) => {
    it.each([true, false])('are read by WSS4J (token included: %s)', async (include) => {
      const sent = await createEnforcer(sideOf({ version, include }, algorithms)).secure(order());
      const { findings, xml } = await wss4j.verify(sent.xml);
      expect(findings).toEqual(
        expect.arrayContaining(['decrypted:Body', 'signed:Body', 'signed:Timestamp', 'signed:To']),
      );
      expect([sent.xml.includes('4111'), xml.includes('4111')]).toEqual([false, true]);
    });

    it('are read from WSS4J', async () => {
      const xml = await wss4j.secure(
        order(),
        `${version.replace('/', '-')}:${algorithms.signature}:${algorithms.cipher}`,
      );
      const message = await createVerifier(sideOf({ version }, algorithms)).verify(xml);
      expect(message.xml).toContain(ORDER.slice(ORDER.indexOf('<o:Item>')));
      expect(names(message.identity.signed)).toEqual(expect.arrayContaining(['Body', 'Timestamp']));
      expect(names(message.encrypted)).toEqual(['Body']);
    });
  });

  it('are of no use to either side under another secret', async () => {
    const other = sideOf({ version }, { signature: 'hmac-sha1', cipher: 'aes128-cbc' }, Buffer.alloc(32, 9));
    await expect(wss4j.verify((await createEnforcer(other).secure(order())).xml)).rejects.toThrow(/WSS4J/);
    const xml = await wss4j.secure(order(), `${version.replace('/', '-')}:hmac-sha1:aes128-cbc`);
    await expectRefusal(createVerifier(other).verify(xml), 'decryption-failed');
  });
});

it("opens and renews a context with an MIT KDC's tickets", async () => {
  const kdc = await startKdc();
  onTestFinished(kdc.stop);
  const tokens = [await kerberosService({ keytab: `${kdc.folder}/service.keytab` })];
  const site = await world(await wcfPolicy('kerberos'), { server: { tokens, contexts: { lifetime: 20 } } });
  const client = site.connect({ tokens: [await kerberos({ env: kdc.env, service: 'host/orders.coho.test' })] });
  await client.call();
  site.pass(17);
  await client.call();
  await client.close();
  expect([site.steps(), site.refused]).toEqual([['Issue', 'Place', 'Renew', 'Place', 'Cancel'], []]);
  expect(site.ran[1].identity).toMatchObject({ kind: 'kerberos', name: 'alice@COHO.TEST' });
});
