import { createHmac } from 'node:crypto';
import { inspect } from 'node:util';
import { createEnforcer, createVerifier, kerberos, kerberosService, loadPolicy } from 'soapseal';
import { describe, expect, it } from 'vitest';
import { memoryContextStore, securityContext } from '../../src/conversation/public.js';
import { SOAP12, WSSE } from '../../src/soap/index.js';
import { ALICE as PRINCIPAL, mintApRequest, mintKeytab } from '../kerberos/mint.js';
import { sp, SP11, SP12 } from '../policy/standard-xml.js';
import * as Wse from '../policy/wse2-files.js';
import { credential, expectRefusal, markupOf, names, order, ORDER, parties, receipt } from '../support/messages.js';
import { issue, testPki } from '../support/pki.js';
import {
  ALICE,
  BOB,
  envelopeOf,
  HOUR,
  textOf,
  TLS,
  underContext,
  VERSIONS,
  wcfPolicy,
  WHOLE,
  world,
} from './support.js';

const X = 'http://schemas.xmlsoap.org/ws';
const SX = 'http://docs.oasis-open.org/ws-sx';
const SERVER = 'C=US, S=WA, L=Woodinville, O=Coho Winery, CN=WSE2QuickStartServer';

const ticket = () => kerberos({ service: 'host/orders.coho.test', provider: () => mintApRequest() });

/** Calls, lets the context near its end, calls again and closes. */
async function converse(site, options = {}) {
  const client = site.connect(options);
  const reply = await client.call();
  await client.call();
  site.pass(HOUR * 0.9);
  await client.call();
  await client.close();
  expect(site.refused).toEqual([]);
  expect(reply.xml).toContain('>7</Receipt>');
  return reply;
}
const LIFE = ['Issue', 'Place', 'Place', 'Renew', 'Place', 'Cancel'];

describe('a conversation', () => {
  it.each([
    ['2004/04', `${X}/2004/04/security/trust`, `${X}/2004/04/sc`, ['Issue', 'Place', 'Place', 'Issue', 'Place']],
    ['2005/02', `${X}/2005/02/trust`, `${X}/2005/02/sc`, LIFE],
    ['200512', `${SX}/ws-trust/200512`, `${SX}/ws-secureconversation/200512`, LIFE],
  ])('runs from handshake to close in %s', async (version, trust, wsc, steps) => {
    const site = await world(underContext({ version }));
    const reply = await converse(site);
    expect(site.steps()).toEqual(steps);
    const [issued, placed] = site.wire;
    expect([issued.request, issued.reply].map((xml) => textOf(xml, 'Action'))).toEqual([
      `${trust}/RST/SCT`,
      `${trust}/RSTR/SCT`,
    ]);
    expect(markupOf(placed.request, 'wsc:SecurityContextToken')).toContain(`xmlns:wsc="${wsc}"`);
    expect(placed.request).not.toMatch(/4111|alice|EncryptedKey/);
    expect(reply.identity.name).toBe(SERVER);
    for (const { identity, xml } of site.ran) {
      expect(xml).toContain(ORDER);
      expect(identity).toMatchObject({ kind: 'username', name: 'alice', roles: ['Tellers'] });
      expect(names(identity.signed)).toContain('Body');
    }
  });

  it.each([{ include: false }, { derivedKeys: false }, { derivedKeys: { implied: true }, include: false }])(
    'works with %j',
    async (fields) => {
      const site = await world(underContext(fields));
      await converse(site);
      expect(site.steps()).toEqual(LIFE);
      expect(site.wire[1].request.includes('<wsc:SecurityContextToken')).toBe(fields.include !== false);
    },
  );

  it('keeps to SOAP 1.2, and finds the handshake by its Action header alone', async () => {
    const site = await world(underContext());
    site.handle = () => envelopeOf('<Receipt/>', SOAP12);
    site.intercept = ({ request }) => site.serve(request);
    await site.connect().call({}, envelopeOf(ORDER, SOAP12));
    expect(site.wire.map(({ reply }) => reply.includes(SOAP12))).toEqual([true, true]);
  });

  it('asks the roles callback again for each message', async () => {
    let granted = ['Auditors'];
    const site = await world(underContext(), { server: { roles: () => granted } });
    const client = site.connect();
    await client.call();
    granted = [];
    await client.call();
    expect(site.ran.map(({ identity }) => identity.roles)).toEqual([['Tellers', 'Auditors'], ['Tellers']]);
  });

  it('has no identity if its bootstrap policy proves nobody', async () => {
    const bootstrap = {
      sign: { token: { kind: 'encryptedKey', id: 'key' }, parts: WHOLE },
      encrypt: { token: 'key', parts: ['body'] },
    };
    const site = await world(underContext({ bootstrap }));
    await converse(site);
    expect(site.ran.map(({ identity }) => identity)).toEqual([undefined, undefined, undefined]);
  });
});

describe.each([SP11, SP12])("WCF's forms in %s", (namespace) => {
  it('TransportWithMessageCredential signs with the key that both entropies give', async () => {
    const site = await world(await wcfPolicy('transport', namespace), { transport: TLS });
    await converse(site);
    expect(site.steps()).toEqual(LIFE);
    expect(site.ran[2].identity.name).toBe('alice');
    const [{ request, reply }, placed] = site.wire;
    expect(reply.includes('RequestSecurityTokenResponseCollection')).toBe(namespace === SP12);
    expect(textOf(reply, 'ComputedKey')).toMatch(/\/CK\/PSHA1$/);

    // P_SHA1 as RFC 2246 defines it, written out apart from the code under test.
    const [ours, theirs] = [request, reply].map((xml) => Buffer.from(textOf(xml, 'BinarySecret'), 'base64'));
    const mac = (...parts) => createHmac('sha1', ours).update(Buffer.concat(parts)).digest();
    const secret = Buffer.concat([mac(mac(theirs), theirs), mac(mac(mac(theirs)), theirs)]).subarray(0, 32);
    const tokens = [securityContext({ identifier: textOf(reply, 'Identifier'), secret })];
    const now = new Date(textOf(placed.request, 'Created'));
    const { server } = await parties(site.serving.policy, { server: { tokens, now } });
    expect(names((await server.verify(placed.request, { transport: TLS })).identity.signed)).toEqual(['Timestamp']);
  });

  it('TransportWithMessageCredential with a certificate', async () => {
    const site = await world(await wcfPolicy('transport-certificate', namespace), { transport: TLS });
    await converse(site, { tokens: [await credential(testPki().client)] });
    expect(site.steps()).toEqual(LIFE);
    expect(site.ran[2].identity).toMatchObject({ kind: 'x509', name: 'CN=WSE2QuickStartClient' });
  });

  it('every response in WS-Trust 1.3 is a collection, as WCF reads no other', async () => {
    const site = await world(await wcfPolicy('transport', namespace), { transport: TLS });
    await converse(site);
    const replies = site.wire.filter(({ step }) => step !== 'Place').map(({ reply }) => reply);
    expect(replies.map((xml) => xml.includes('ResponseCollection'))).toEqual(Array(3).fill(namespace === SP12));
  });

  /** An open context under message security, and its key as a credential. */
  async function opened(binding = {}) {
    const store = memoryContextStore();
    const site = await world(await wcfPolicy('username', namespace, binding), { server: { contexts: { store } } });
    const client = site.connect();
    await client.call();
    const identifier = textOf(site.wire[1].request, 'Identifier');
    const secret = Buffer.from(JSON.parse(store.get(identifier, new Date())).keys[0].secret, 'base64');
    const known = { ...site.calling, tokens: [securityContext({ identifier, secret })] };

    /** Cancels it with no Context attribute, as WCF does. */
    async function cancel(policy) {
      const wst = namespace === SP12 ? `${SX}/ws-trust/200512` : `${X}/2005/02/trust`;
      const target = `<SecurityTokenReference xmlns="${WSSE}"><Reference URI="${identifier}"/></SecurityTokenReference>`;
      const body = `<RequestSecurityToken xmlns="${wst}"><RequestType>${wst}/Cancel</RequestType><CancelTarget>${target}</CancelTarget></RequestSecurityToken>`;
      const options = { ...known, policy };
      const inReplyTo = await createEnforcer(options).secure(envelopeOf(body), { action: `${wst}/RST/SCT/Cancel` });
      return createVerifier(options).verify(await site.serve(inReplyTo.xml), { inReplyTo });
    }
    return { site, client, known, cancel };
  }

  it("a Cancel meets the binding's ProtectTokens", async () => {
    const { site, client, known } = await opened({ properties: ['ProtectTokens'] });
    await client.close();
    expect(site.refused).toEqual([]);
    expect((await createVerifier(known).verify(site.wire[2].request)).xml).toContain('CancelTarget');
  });

  it("the reply to a Cancel meets the binding's RequireSignatureConfirmation", async () => {
    const { site, cancel } = await opened({ beside: sp('Wss11', 'RequireSignatureConfirmation') });
    expect((await cancel(site.calling.policy)).xml).toContain('RequestedTokenCancelled');
  });

  it('a Cancel need not be encrypted, since WCF only signs it', async () => {
    const { site, cancel } = await opened();
    const { encrypt: _, ...signedOnly } = underContext({ version: namespace === SP12 ? '200512' : '2005/02' });
    const { algorithms } = site.calling.policy.endpoints[0].operations[0].request.alternatives[0];
    expect((await cancel({ ...signedOnly, algorithms })).xml).toContain('RequestedTokenCancelled');
  });

  it('TransportWithMessageCredential sends nothing without TLS', async () => {
    const site = await world(await wcfPolicy('transport', namespace));
    await expectRefusal(site.connect().call(), 'no-alternative', /TLS/);
    expect(site.wire).toEqual([]);
  });

  it('message security with a user name', async () => {
    const site = await world(await wcfPolicy('username', namespace));
    await converse(site);
    expect(site.steps()).toEqual(LIFE);
    expect(JSON.stringify(site.wire)).not.toMatch(/BinarySecret|wonderland|SignatureValue/);
  });

  it('message security with a certificate', async () => {
    const site = await world(await wcfPolicy('certificate', namespace));
    await converse(site, { tokens: [await credential(testPki().client)] });
    expect(site.steps()).toEqual(LIFE);
    expect(site.ran[2].identity).toMatchObject({ kind: 'x509', name: 'CN=WSE2QuickStartClient' });
    expect(site.ran[2].identity.certificate.toString().trim()).toBe(testPki().client.cert.trim());
  });

  it('message security with a ticket, which the context does not outlive', async () => {
    const site = await world(await wcfPolicy('kerberos', namespace), {
      server: { tokens: [await kerberosService({ keytab: mintKeytab() })], contexts: { lifetime: 1000 * HOUR } },
    });
    const client = site.connect({ tokens: [await ticket()] });
    await client.call();
    expect(site.ran[0].identity).toMatchObject({ kind: 'kerberos', name: PRINCIPAL });
    site.pass(100 * HOUR);
    await site.serve(site.wire[1].request.replace(/<wsu:Timestamp.*Timestamp>/, ''));
    expect(site.refused[0].code).toBe('context-unknown');
  });
});

it("runs WSE 3's establishSecurityContext", async () => {
  const protection = ['request', 'response', 'fault'].map(
    (name) => `<${name} signatureOptions="IncludeAddressing, IncludeTimestamp, IncludeSoapBody" encryptBody="true"/>`,
  );
  const policy =
    await loadPolicy(`<policies xmlns="http://schemas.microsoft.com/wse/2005/06/policy"><policy name="Orders">
    <usernameForCertificateSecurity establishSecurityContext="true" requireDerivedKeys="true"
      messageProtectionOrder="EncryptBeforeSign"><protection>${protection.join('')}</protection></usernameForCertificateSecurity>
    <requireActionHeader/></policy></policies>`);
  const site = await world(policy);
  await converse(site);
  expect(site.steps()).toEqual(LIFE);
  expect(site.wire[0].request).toContain(`${X}/2004/08/addressing`);
});

describe("WSE 2's context", () => {
  const subject = (name) => `<wssp:SubjectName MatchType="wssp:Exact">${name}</wssp:SubjectName>`;
  const base = (token) => `<wse:BaseToken>${token}</wse:BaseToken>`;
  const issuer = (name) => `<wse:IssuerToken>${Wse.token('x509', subject(name))}</wse:IssuerToken>`;
  function policyWith(claims) {
    const signs = `<wssp:Integrity wsp:Usage="wsp:Required"><wssp:TokenInfo>${Wse.token('context', claims)}</wssp:TokenInfo>${Wse.BODY}</wssp:Integrity>`;
    return loadPolicy(Wse.wse2(signs, signs));
  }
  const wse2 = { server: { profile: 'wse2' }, client: { profile: 'wse2' } };

  it('is asked for with a Base, and with each entropy encrypted', async () => {
    const site = await world(await policyWith(base(Wse.USER) + issuer(SERVER)), wse2);
    await converse(site);
    const { request, reply } = site.wire[0];
    const [, id] = /<wsse:UsernameToken [^>]*wsu:Id="([^"]+)"/.exec(request);
    expect(markupOf(request, 'wst:Base')).toContain(`URI="#${id}"`);
    expect(markupOf(request, 'wst:Entropy')).toMatch(/xmlenc#rsa-1_5.*X509SubjectKeyIdentifier/);
    expect(markupOf(reply, 'wst:Entropy')).toContain('xmlenc#kw-aes128');
    expect(request + reply).not.toContain('BinarySecret');
    expect(site.ran[0].identity.name).toBe('alice');
  });

  it('takes any trusted token where there is no BaseToken', async () => {
    const site = await world(await policyWith(''));
    await converse(site, { tokens: [await credential(testPki().client)] });
    expect(site.ran[0].identity.kind).toBe('x509');
  });

  it('is protected by the ticket where that is the BaseToken', async () => {
    const server = { tokens: [await kerberosService({ keytab: mintKeytab() })] };
    const site = await world(await policyWith(base(Wse.token('kerberos'))), { server });
    await site.connect({ tokens: [await ticket()], peers: [] }).call();
    expect(site.ran[0].identity.name).toBe(PRINCIPAL);
    expect(JSON.stringify(site.wire)).not.toContain('BinarySecret');
  });

  it('holds both sides to the BaseToken', async () => {
    const site = await world(await policyWith(base(Wse.token('username', '<wse:Role value="Tellers"/>'))));
    const certificate = { tokens: [await credential(testPki().client)] };
    await expectRefusal(site.connect(certificate).call(), 'no-alternative', /UsernameToken/);
    await expectRefusal(
      site.connect({ ...certificate, policy: await policyWith('') }).call(),
      'token-acquisition-failed',
    );
    await expectRefusal(site.connect({ tokens: [BOB] }).call(), 'token-acquisition-failed');
    expect(site.refused.map(({ message }) => message)).toEqual([
      expect.stringMatching(/UsernameToken.*has none/),
      expect.stringMatching(/role "Tellers"/),
    ]);
  });

  it('holds both sides to the IssuerToken', async () => {
    const pki = testPki();
    const second = issue({ subject: 'CN=Second', issuer: pki.ca });
    const tokens = [await credential(pki.server), await credential(second)];
    const site = await world(await policyWith(issuer(SERVER)), { server: { tokens } });
    await expectRefusal(site.connect({ peers: [second.cert] }).call(), 'no-alternative', /CN=Second/);
    await expectRefusal(
      site.connect({ peers: [second.cert], policy: await policyWith('') }).call(),
      'token-acquisition-failed',
    );
    expect(site.refused[0].message).toMatch(/must be encrypted to the IssuerToken.*CN=Second/);
    await site.connect({ peers: [second.cert, pki.server.cert] }).call();
    expect(site.ran).toHaveLength(1);
  });

  it('comes from the TokenIssuer, if a local policy or the user names it', async () => {
    const address = 'http://sts.coho.test/contexts';
    const site = await world(await policyWith(`<wssp:TokenIssuer>${address}</wssp:TokenIssuer>`));
    await expectRefusal(
      site.connect({}, { localPolicy: false }).call(),
      'no-alternative',
      /fetched policy.*tokenServices/,
    );
    expect(site.wire).toEqual([]);
    await site.connect().call();
    await site.connect({ tokenServices: [{ address, tokens: [BOB] }] }, { localPolicy: false }).call();
    expect(site.wire.map((each) => each.address)).toEqual([address, undefined, address, undefined]);
    expect(markupOf(site.wire[0].request, 'wsp:AppliesTo')).toContain('orders.coho.test');
    expect(site.ran.map(({ identity }) => identity.name)).toEqual(['alice', 'bob']);
  });
});

describe('a known context', () => {
  const secret = Buffer.alloc(32, 7);
  const known = (fields = {}) => securityContext({ identifier: 'urn:example:1', secret, ...fields });
  const between = (policy, ours, theirs) => parties(policy, { client: { tokens: ours }, server: { tokens: theirs } });

  it.each(VERSIONS)('protects a request and its reply in %s', async (version) => {
    const others = [known({ identifier: 'urn:example:2' }), known({ name: 'shop' })];
    const { client, server } = await between(underContext({ version, bootstrap: undefined }), [known()], others);
    const request = await client.secure(order());
    const received = await server.verify(request.xml);
    expect(received.identity).toMatchObject({ kind: 'sharedKey', name: 'shop' });
    const reply = await server.secure(receipt(), { inReplyTo: received });
    expect((await client.verify(reply.xml, { inReplyTo: request })).xml).toContain('<Receipt>');
  });

  it.each([
    [{ identifier: 'urn:example:2' }, {}, 'context-unknown'],
    [{}, { instance: 'urn:example:later' }, 'context-unknown'],
    [{ secret: Buffer.alloc(32) }, {}, 'signature-invalid'],
  ])('is refused by a verifier with %j when sent with %j', async (theirs, ours, code) => {
    const { client, server } = await between(undefined, [known(ours)], [known(theirs)]);
    await expectRefusal(server.verify((await client.secure(order())).xml), code);
  });

  it("is refused in another version than the policy's", async () => {
    const { client } = await between(underContext({ version: '2005/02' }), [known()], []);
    const { server } = await between(underContext({ version: '200512' }), [], [known()]);
    await expectRefusal(server.verify((await client.secure(order())).xml), 'policy-not-met', /2005\/02/);
  });

  it('needs no handshake, and a policy with no bootstrap offers none', async () => {
    const site = await world(underContext({ bootstrap: undefined }), { server: { tokens: [known()] } });
    await site.connect({ tokens: [known()] }).call();
    await expectRefusal(site.connect().call(), 'no-alternative', /securityContext\(\)/);
    expect(site.steps()).toEqual(['Place']);
    await expectRefusal(site.connect({ policy: underContext(), tokens: [ALICE] }).call(), 'token-acquisition-failed');
  });

  it('refuses a short secret, and does not show a good one', () => {
    expect(() => known({ secret: Buffer.alloc(15) })).toThrow(/16 bytes/);
    expect(() => known({ identifier: '#id' })).toThrow(/URI/);
    expect(inspect(known(), { depth: 9, showHidden: true })).not.toMatch(/07 07|\b7,\s+7\b/);
  });
});
