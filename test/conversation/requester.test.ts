import { X509Certificate } from 'node:crypto';
import { createEnforcer, createVerifier } from 'soapseal';
import { describe, expect, it } from 'vitest';
import { credential, edit, expectRefusal, markupOf, SIGN, USERS } from '../support/messages.js';
import { issue, testPki } from '../support/pki.js';
import { mintAssertion } from '../support/saml.js';
import { ADDRESS, ALICE, BOB, envelopeOf, underContext, VERSIONS, WHOLE, world } from './support.js';

const SIGNED = { sign: SIGN };
const WST = 'http://docs.oasis-open.org/ws-sx/ws-trust/200512';
const FAILED = 'token-acquisition-failed';
const mallory = () => issue({ subject: 'CN=mallory', issuer: testPki().ca });
const keysOf = async (pair) => ({ tokens: [await credential(pair)] });

/** The message under a signature of someone else's. */
async function signedAfresh(xml, pair) {
  const enforcer = createEnforcer({ policy: SIGNED, ...(await keysOf(pair)) });
  return (await enforcer.secure(xml.replace(markupOf(xml, 'wsse:Security'), ''))).xml;
}

const signingSite = async (fields) =>
  world(underContext({ bootstrap: SIGNED, ...fields }), { client: await keysOf(testPki().client) });

describe('a context from our own server is refused', () => {
  it.each(VERSIONS)('in %s if another account signed the request afresh', async (version) => {
    const site = await signingSite({ version, ...(version === '2004/04' && { bootstrap: undefined }) });
    site.intercept = async ({ request }, deliver) => deliver(await signedAfresh(request, mallory()));
    await expectRefusal(site.connect().call(), FAILED, /another request or sender/);
    expect([site.refused, site.ran]).toEqual([[], []]);
  });

  it('if it answers another request of the same sender', async () => {
    const site = await signingSite({});
    site.intercept = async ({ request }, deliver) =>
      deliver(await signedAfresh(edit(request, '</wst:RequestType>', '</wst:RequestType> '), testPki().client));
    await expectRefusal(site.connect().call(), FAILED, /another request or sender/);
  });

  it('if another account took the place of a token that no signature covers', async () => {
    const user = { kind: 'username', password: 'text', identity: true };
    const bootstrap = { ...SIGNED, tokens: [user] };
    const tokens = [ALICE, await credential(testPki().client)];
    const site = await world(underContext({ bootstrap }), { client: { tokens } });
    expect((await site.connect().call()) && site.ran.pop().identity.name).toBe('alice');
    const own = await createEnforcer({ policy: { tokens: [user] }, tokens: [BOB] }).secure(envelopeOf());
    const tokenOf = (xml) => markupOf(xml, 'wsse:UsernameToken');
    site.intercept = ({ request }, deliver) => deliver(request.replace(tokenOf(request), tokenOf(own.xml)));
    await expectRefusal(site.connect().call(), FAILED);
    expect(site.ran).toEqual([]);
  });
});

it("a server opens no second context whose key is a copy of a client's encrypted entropy", async () => {
  const site = await signingSite({ entropy: { client: true, server: false } });
  await site.connect().call();
  await site.serve(await signedAfresh(site.wire[0].request, mallory()));
  expect(site.refused.map(({ message }) => message)).toEqual([expect.stringMatching(/key of another context/)]);
});

/** An issuer of another make, which signs and encrypts the response that `content` gives and says no more. */
async function foreignIssuer(
  token,
  { content, echoes = true, trust = [testPki().ca.cert], signer = testPki().server },
) {
  const encrypt = { token: { kind: 'x509' }, parts: ['body'] };
  const response = { ...SIGNED, encrypt, addressing: true };
  const exchange = { ...SIGNED, addressing: true, response };
  const peers = [testPki().server.cert];
  const tokenServices = [{ address: 'http://sts.coho.test/', policy: exchange, peers }];
  const policy =
    token.kind === 'issued'
      ? { tokens: [token], timestamp: true, response: 'unprotected' }
      : { sign: { token: { ...token, bootstrap: exchange }, parts: WHOLE }, response: 'unprotected' };
  const site = await world(policy, { client: { ...(await keysOf(testPki().client)), tokenServices, trust } });
  const verifier = createVerifier({ ...site.serving, policy: exchange, users: USERS });
  const enforcer = createEnforcer({ ...site.serving, policy: exchange, ...(await keysOf(signer)) });
  site.intercept = async ({ step, request }) => {
    if (step === 'Place') return envelopeOf('<Done/>');
    const asked = await verifier.verify(request);
    const context = echoes ? /Context="[^"]+"/.exec(asked.xml)[0] : '';
    const body = `<t:RequestSecurityTokenResponse xmlns:t="${WST}" ${context}>${content}</t:RequestSecurityTokenResponse>`;
    return (await enforcer.secure(envelopeOf(body), { inReplyTo: asked })).xml;
  };
  return site.connect().call();
}

describe('a context from another stack', () => {
  const CONTEXT = { kind: 'securityContext' };
  const SECRET = `<t:BinarySecret>${Buffer.alloc(32, 7).toString('base64')}</t:BinarySecret>`;
  const token = (more = '') =>
    `<t:RequestedSecurityToken><SecurityContextToken xmlns="http://docs.oasis-open.org/ws-sx/ws-secureconversation/200512"><Identifier>urn:c</Identifier>${more}</SecurityContextToken></t:RequestedSecurityToken>`;
  const OWN_KEY = `<t:RequestedProofToken>${SECRET}</t:RequestedProofToken>`;
  const COMPUTED = `<t:RequestedProofToken><t:ComputedKey>${WST}/CK/PSHA1</t:ComputedKey></t:RequestedProofToken><t:Entropy>${SECRET}</t:Entropy>`;

  it('needs no Context if its key holds our entropy, or if we sent none', async () => {
    expect(await foreignIssuer(CONTEXT, { content: token() + COMPUTED, echoes: false })).toBeDefined();
    const entropy = { client: false, server: true };
    await foreignIssuer({ ...CONTEXT, entropy }, { content: token() + OWN_KEY, echoes: false });
  });

  it('needs the Context if its key leaves our entropy out', async () => {
    await foreignIssuer(CONTEXT, { content: token() + OWN_KEY });
    await expectRefusal(
      foreignIssuer(CONTEXT, { content: token() + OWN_KEY, echoes: false }),
      FAILED,
      /lacks the Context/,
    );
  });

  it('is signed by a peer, a namesake of one or a pinned certificate, and not by anyone of their CA', async () => {
    const [content, signer] = [token() + COMPUTED, mallory()];
    await expectRefusal(foreignIssuer(CONTEXT, { content, signer }), FAILED, /not among peers/);
    await foreignIssuer(CONTEXT, { content, signer, trust: [signer.cert] });
    const subject = new X509Certificate(testPki().server.cert).subject;
    await foreignIssuer(CONTEXT, { content, signer: issue({ subject, issuer: testPki().ca }) });
  });

  it('has few children, since each is sent back with every namespace in scope', () =>
    expectRefusal(foreignIssuer(CONTEXT, { content: token('<a/>'.repeat(8)) + COMPUTED }), FAILED, /more than 8/));
});

describe('an issued token without TLS', () => {
  const BEARER = { kind: 'issued', keyType: 'bearer' };
  const granted = (more = '', answer = {}) =>
    foreignIssuer(BEARER, {
      content: `<t:RequestedSecurityToken>${mintAssertion({ now: new Date() })}</t:RequestedSecurityToken>${more}`,
      ...answer,
    });
  const scope = (address) => `<AppliesTo xmlns="urn:policy"><Address>${address}</Address></AppliesTo>`;

  it('needs the Context of its request', () =>
    expectRefusal(granted('', { echoes: false }), FAILED, /lacks the Context/));

  it('is for the service that we named, or for a scope that holds it', async () => {
    for (const address of [ADDRESS, 'http://orders.coho.test']) await granted(scope(address));
    await expectRefusal(granted(scope('http://orders.coho.te')), FAILED, /applies to/);
  });

  it('has the key type that we asked for', async () => {
    await granted(`<t:KeyType>${WST}/Bearer</t:KeyType>`);
    await expectRefusal(granted(`<t:KeyType>${WST}/PublicKey</t:KeyType>`), FAILED, /KeyType/);
  });
});
