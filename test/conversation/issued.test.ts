import { faultEnvelope, loadPolicy, samlAssertion, samlIssuers } from 'soapseal';
import { describe, expect, it } from 'vitest';
import { ClientSession } from '../../src/conversation/index.js';
import { TRUST_VERSIONS, WSSE } from '../../src/soap/index.js';
import * as W from '../policy/standard-xml.js';
import { credential, expectRefusal, markupOf, names } from '../support/messages.js';
import { testPki } from '../support/pki.js';
import { mintAssertion, ROLE, trustedSts } from '../support/saml.js';
import { ADDRESS, ALICE, BOB, HOUR, textOf, underContext, userBootstrap, WHOLE, world } from './support.js';
import { addTokenService, type Habits } from './token-service.js';

const STS = 'https://sts.coho.test/mixed';
const PLAIN_STS = 'http://sts.coho.test/message';
const WST = TRUST_VERSIONS['200512'].wst;
const MIXED = {
  transport: 'tls',
  timestamp: true,
  addressing: true,
  response: { transport: 'tls', timestamp: true },
  anyOf: [
    { tokens: [{ kind: 'username', password: 'text' }] },
    { sign: { token: { kind: 'x509' }, parts: ['timestamp', 'addressing'] } },
  ],
};

const issued = (fields = {}) => ({ kind: 'issued', id: 'issued', issuer: STS, saml: '2.0', ...fields });
const bearing = (fields = {}) => ({ tokens: [issued({ keyType: 'bearer', ...fields })], timestamp: true });
const signing = (fields = {}) => ({ sign: { token: issued({ keyType: 'symmetric', ...fields }), parts: WHOLE } });

async function federation(policy, { habits = {} as Habits, sts = MIXED as object, client = {} } = {}) {
  const tokens = [await credential(testPki().server), samlIssuers(trustedSts())];
  const site = await world(policy, { server: { tokens }, client });
  return { site, requests: addTokenService(site, sts, habits) };
}

describe('an issued token', () => {
  it.each([
    ['2005/02', 'http://schemas.xmlsoap.org/ws/2005/05/identity/NoProofKey'],
    ['200512', `${WST}/Bearer`],
  ])('is asked for in %s and borne', async (version, keyType) => {
    const { site, requests } = await federation(bearing({ version }));
    await site.connect().call();
    const [{ xml, addressing }] = requests;
    expect(addressing).toMatchObject({ to: STS, action: `${TRUST_VERSIONS[version].wst}/RST/Issue` });
    expect([textOf(xml, 'KeyType'), textOf(xml, 'TokenType')]).toEqual([keyType, expect.stringMatching(/#SAMLV2.0$/)]);
    expect(markupOf(xml, 'wsp:AppliesTo')).toContain(`>${ADDRESS}<`);
    expect(site.ran[0].identity).toMatchObject({ kind: 'issued', name: 'alice', roles: ['Tellers'] });
    expect(site.wire[1].request).not.toContain('wonderland');
  });

  it.each<Habits>([
    { proof: 'computed' },
    { proof: 'plain' },
    { proof: 'encrypted' },
    { proof: 'none' },
    { opaque: true },
  ])('signs with its proof key, given as %j', async (habits) => {
    const client = { tokens: [ALICE, await credential(testPki().client)] };
    const { site } = await federation(signing({ derivedKeys: true }), { habits, client });
    expect((await site.connect().call()).bodySigned).toBe(true);
    expect(names(site.ran[0].identity.signed)).toContain('Body');
    expect(site.wire[1].request.includes('alice')).toBe(!habits.opaque);
  });

  it('signs with our own key, which the request names', async () => {
    const policy = { ...signing({ keyType: 'public' }), response: 'unprotected' };
    const { site, requests } = await federation(policy, { client: { tokens: [await credential(testPki().client)] } });
    await site.connect().call();
    expect(requests[0].xml).toMatch(/<wst:UseKey><ds:KeyInfo/);
    expect(site.wire[1].request).toContain('rsa-sha256');
    expect(site.ran[0].identity).toMatchObject({ kind: 'issued', name: 'CN=WSE2QuickStartClient' });
    await expectRefusal(site.connect({ tokens: [ALICE] }).call(), 'no-alternative', /public key/);
  });

  it.each([
    [600, 450, 500],
    [null, 0.75 * HOUR, 0.85 * HOUR],
  ])('is shared, kept and replaced before its end (Lifetime: %s)', async (lifetime, stillGood, due) => {
    const { site, requests } = await federation(signing(), { habits: { lifetime } });
    const client = site.connect();
    await Promise.all([client.call(), client.call(), client.call()]);
    site.pass(stillGood);
    await client.call();
    expect(requests).toHaveLength(1);
    site.pass(due - stillGood);
    await client.call();
    expect([requests.length, site.ran.length]).toEqual([2, 5]);
  });

  it('is dropped when the service refuses it', async () => {
    const { site, requests } = await federation(signing());
    const [client, route] = [site.connect(), site.intercept];
    const fault = faultEnvelope({
      code: 'Sender',
      subcode: { namespace: WSSE, name: 'FailedAuthentication' },
      reason: 'no',
    });
    site.intercept = async (message, deliver) => (message.address ? route(message, deliver) : fault);
    await expectRefusal(client.call(), 'soap-fault');
    site.intercept = route;
    await client.call();
    expect([requests.length, site.ran.length]).toEqual([2, 1]);
  });

  it.each([
    [{ lifetime: -1 }, {}, /has expired/],
    [{ proof: 'plain' }, { entropy: { client: true, server: true } }, /without our entropy/],
    [{ proof: 'computed' }, { entropy: { client: false, server: true } }, /needs entropy of ours/],
    [{ proof: 'plain' }, { template: [`<t:KeySize xmlns:t="${WST}">512</t:KeySize>`] }, /fewer than the 64 bytes/],
    [{ proof: 'encrypted' }, {}, /private key was not given/],
  ])('is refused from a service with the habits %j under %j', async (habits, fields, message) => {
    const { site } = await federation(signing(fields), { habits: habits as Habits });
    await expectRefusal(site.connect().call(), 'token-acquisition-failed', message);
  });

  it('is not asked for with a key size out of range', async () => {
    const { site } = await federation(signing({ template: [`<t:KeySize xmlns:t="${WST}">8e9</t:KeySize>`] }));
    await expectRefusal(site.connect().call(), 'no-alternative', /8e9/);
  });

  it('is not asked for when the user has one', async () => {
    const { site, requests } = await federation(bearing());
    await site.connect({ tokens: [ALICE, samlAssertion({ xml: mintAssertion({ subject: 'carol' }) })] }).call();
    expect([requests.length, site.ran[0].identity.name]).toEqual([0, 'carol']);
  });

  it("opens a context, as WCF's federation binding does", async () => {
    const bootstrap = { ...signing(), encrypt: { token: 'issued', parts: ['body'] } };
    const { site } = await federation(underContext({ bootstrap }));
    const client = site.connect();
    await client.call();
    await client.close();
    expect(site.steps()).toEqual(['RST/Issue', 'Issue', 'Place', 'Cancel']);
    expect(site.ran[0].identity).toMatchObject({ kind: 'issued', name: 'alice', roles: ['Tellers'] });
    expect(site.ran[0].identity.claims.get(ROLE)).toEqual(['Tellers']);
  });
});

describe('the template', () => {
  const CLAIMS = '<t:Claims Dialect="urn:dialect"><x:Claim Uri="urn:role"/></t:Claims>';
  const ELSEWHERE = `<wsp:AppliesTo><a:EndpointReference xmlns:a="${W.WSA}"><a:Address>urn:bank</a:Address></a:EndpointReference></wsp:AppliesTo>`;
  function policyWith(items, wst = WST) {
    const parameters =
      `<sp:Issuer><a:Address xmlns:a="${W.WSA}">${STS}</a:Address></sp:Issuer>` +
      `<sp:RequestSecurityTokenTemplate xmlns:t="${wst}"><t:TokenType>urn:oasis:names:tc:SAML:2.0:assertion</t:TokenType>` +
      `<t:KeyType>${wst}/SymmetricKey</t:KeyType><t:KeySize>256</t:KeySize>${items}</sp:RequestSecurityTokenTemplate>`;
    const token = W.withParameter(W.token('IssuedToken', 'AlwaysToRecipient', 'RequireDerivedKeys'), parameters);
    return loadPolicy(W.policy(W.symmetric(token, 'IncludeTimestamp') + W.SIGN_BODY + W.ENCRYPT_BODY));
  }

  it.each(['2005/02', '200512'])('is sent in %s', async (version) => {
    const { wst } = TRUST_VERSIONS[version];
    const { site, requests } = await federation(await policyWith('', wst));
    await site.connect({ policy: await policyWith(CLAIMS, wst) }).call();
    const [{ xml }] = requests;
    expect(xml).toMatch(/Dialect="urn:dialect"[^>]*>\s*<x:Claim [^>]*Uri="urn:role"/);
    expect(xml.includes('<wst:SecondaryParameters><t:Claims')).toBe(version === '200512');
    expect(xml.match(/<\w+:(TokenType|KeyType|KeySize)/g)).toHaveLength(3);
  });

  it('cannot have the token made out to another party unless the policy is local', async () => {
    const { site, requests } = await federation(await policyWith(`${ELSEWHERE}<t:ProofEncryption/>`));
    await site.connect({ tokenServices: [{ address: STS }] }, { localPolicy: false }).call();
    await site.connect().call();
    await site.connect({ tokenServices: [{ address: STS, appliesTo: 'urn:mine' }] }).call();
    expect(requests.map(({ xml }) => textOf(markupOf(xml, 'wsp:AppliesTo'), 'Address'))).toEqual([
      ADDRESS,
      'urn:bank',
      'urn:mine',
    ]);
    expect(requests[0].xml).not.toContain('ProofEncryption');
  });
});

describe('credentials go', () => {
  it('nowhere that only a fetched policy names', async () => {
    const { site } = await federation(bearing());
    await expectRefusal(site.connect({}, {}).call(), 'no-alternative', /fetched policy.*tokenServices/);
    expect(site.wire).toEqual([]);
  });

  it('to the service that the user lists, or to the first one in place of an issuer that is not listed', async () => {
    const { site } = await federation(bearing());
    const mine = { address: 'https://mine.coho.test/', tokens: [BOB] };
    await site.connect({ tokenServices: [mine] }, { localPolicy: false }).call();
    await site.connect({ tokenServices: [mine, { address: STS }] }, { localPolicy: false }).call();
    expect(site.wire.map(({ address }) => address)).toEqual([mine.address, undefined, STS, undefined]);
    expect(site.ran.map(({ identity }) => identity.name)).toEqual(['bob', 'alice']);
  });

  it.each([
    [undefined, /no token service is named/],
    ['urn:a b', /has no TLS/],
    [PLAIN_STS, /has no TLS, so give its policy/],
  ])('nowhere when the issuer is %s', async (issuer, message) => {
    const { site } = await federation(bearing({ issuer }));
    await expectRefusal(site.connect().call(), 'no-alternative', message);
    expect(site.wire).toEqual([]);
  });

  it("under the token service's own policy, and never encrypted to the service's peer", async () => {
    const policy = { ...userBootstrap(), addressing: true };
    const { site } = await federation(signing(), { sts: policy });
    await expectRefusal(
      site.connect({ tokenServices: [{ address: PLAIN_STS, policy }] }).call(),
      'no-alternative',
      /peer/,
    );
    await site.connect({ tokenServices: [{ address: PLAIN_STS, policy, peers: [testPki().server.cert] }] }).call();
    expect(JSON.stringify(site.wire[0])).not.toMatch(/alice|BinarySecret/);
    expect(site.ran).toHaveLength(1);
  });

  it('through a context, if the token service wants one', async () => {
    const { site } = await federation(bearing(), { sts: underContext() });
    const client = site.connect({
      tokenServices: [{ address: PLAIN_STS, policy: underContext(), peers: [testPki().server.cert] }],
    });
    await client.call();
    await client.close();
    expect(site.steps()).toEqual(['Issue', 'RST/Issue', 'Place', 'Cancel']);
  });

  it('nowhere when a token service wants a token of its own making', async () => {
    const { site } = await federation(bearing());
    const tokenServices = [{ address: STS, policy: bearing({ issuer: undefined }) }];
    await expectRefusal(site.connect({ tokenServices }).call(), 'no-alternative', /no token service is named/);
  });

  it('only to addresses', () => {
    expect(() => new ClientSession({ tokenServices: [{ address: 'sts' }] }, async () => undefined)).toThrow(
      /tokenServices/,
    );
  });
});

it('refuses a token whose response nothing authenticates', async () => {
  const policy = { tokens: [{ kind: 'username' }], response: 'unprotected' };
  const { site } = await federation(bearing(), { sts: policy });
  await expectRefusal(
    site.connect({ tokenServices: [{ address: PLAIN_STS, policy }] }).call(),
    'token-acquisition-failed',
    /must be signed/,
  );
});
