import { createEnforcer, createVerifier, loadPolicy, username, type CustomAssertion, type Policy } from 'soapseal';
import { describe, expect, it } from 'vitest';
import { testPki } from '../support/pki.js';
import { expectReplyEnforced, expectRequestEnforced } from './standard-exchange.js';
import { castWith } from './standard-parties.js';
import { MATRIX } from './standard-matrix.js';
import {
  ADDRESSING,
  asymmetric,
  either,
  ENCRYPT_BODY,
  policy,
  SIGN_BODY,
  sp,
  SP11,
  symmetric,
  USER,
  wsdl,
} from './standard-xml.js';

const cast = await castWith(testPki());
const { client, server } = await cast();
const envelope = (body: string): string =>
  `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/" xmlns:x="urn:x"><s:Body>${body}</s:Body></s:Envelope>`;
const [ORDER, RECEIPT] = [envelope('<x:Order/>'), envelope('<x:Receipt/>')];

it.each(MATRIX)('each protection is sent and demanded: %s', async (_, pair) => {
  await expectRequestEnforced(pair, cast);
  await expectReplyEnforced(pair, cast);
});

describe('a reply', () => {
  async function call(loaded: Policy, reply: string, sender = client): Promise<string> {
    const sent = await createEnforcer({ ...sender, policy: loaded }).secure(ORDER);
    const received = await createVerifier({ ...server, policy: loaded }).verify(sent.xml);
    const { xml } = await createEnforcer({ ...server, policy: loaded }).secure(reply, { inReplyTo: received });
    await createVerifier({ ...sender, policy: loaded }).verify(xml, { inReplyTo: sent });
    return xml;
  }

  it('uses the alternative that its request met', async () => {
    const loaded = await loadPolicy(policy(either(asymmetric(), symmetric()) + SIGN_BODY));
    expect(await call(loaded, RECEIPT)).toContain('#rsa-sha256');
    expect(await call(loaded, RECEIPT, { ...client, tokens: [] })).toContain('#EncryptedKeySHA1');
  });

  it("is refused under an alternative other than its request's", async () => {
    const loaded = await loadPolicy(policy(either(asymmetric() + SIGN_BODY, '')));
    const inReplyTo = await createEnforcer({ ...client, policy: loaded }).secure(ORDER);
    const verifying = createVerifier({ ...client, policy: loaded }).verify(RECEIPT, { inReplyTo });
    await expect(verifying).rejects.toMatchObject({ code: 'policy-not-met' });
  });

  it('follows the policy of the declared fault that it is', async () => {
    const loaded = await loadPolicy(wsdl({ binding: policy(asymmetric() + SIGN_BODY), fault: policy(ENCRYPT_BODY) }));
    const fault = (detail: string): string =>
      envelope(
        `<s:Fault><faultcode>s:Client</faultcode><faultstring>out of stock</faultstring><detail>${detail}</detail></s:Fault>`,
      );
    expect(await call(loaded, fault('<x:Problem/>'))).not.toContain('out of stock');
    expect(await call(loaded, fault('<x:Other/>'))).toContain('out of stock');
  });
});

it("takes the addressing headers from the WSDL's port and operation", async () => {
  const loaded = await loadPolicy(wsdl({ binding: policy(ADDRESSING) }));
  const { addressing } = await createEnforcer({ policy: loaded }).secure(ORDER);
  expect(addressing).toMatchObject({ version: '2005/08', to: 'https://coho.test/One', action: 'urn:place' });
});

it("never sends the password of WCF's message security in clear, even with no certificate to encrypt to", async () => {
  const loaded = await loadPolicy(policy(asymmetric() + SIGN_BODY + sp('SignedSupportingTokens', USER), SP11));
  const tokens = [client.tokens![0]!, username({ name: 'alice', password: 'wonderland' })];
  expect((await createEnforcer({ ...client, tokens, policy: loaded }).secure(ORDER)).xml).not.toContain('wonderland');
  await expect(createEnforcer({ tokens, policy: loaded }).secure(ORDER)).rejects.toMatchObject({
    code: 'no-alternative',
  });
});

it("sends WCF's signature algorithm for a Sha256 suite, or CXF's on request, and accepts both", async () => {
  const loaded = await loadPolicy(policy(asymmetric() + SIGN_BODY));
  for (const signature of [undefined, 'rsa-sha1'] as const) {
    const { xml } = await createEnforcer({ ...client, policy: loaded, algorithms: { signature } }).secure(ORDER);
    expect(xml).toContain(`#${signature ?? 'rsa-sha256'}`);
    expect((await createVerifier({ ...server, policy: loaded }).verify(xml)).bodySigned).toBe(true);
  }
});

describe('a registered assertion', () => {
  const tenant: CustomAssertion = {
    namespace: 'urn:x',
    name: 'Tenant',
    headers: ({ text }) => [`<Tenant xmlns="urn:x">${text}</Tenant>`],
    check: (message, { text }) => message.header('urn:x', 'Tenant')?.text === text || `the tenant is not ${text}`,
  };
  const load = (name: string): Promise<Policy> =>
    loadPolicy(policy(`<x:Tenant>${name}</x:Tenant>`), { assertions: [tenant] });

  it('adds its headers and checks the message', async () => {
    const { xml } = await createEnforcer({ policy: await load('north') }).secure(ORDER);
    expect((await createVerifier({ policy: await load('north') }).verify(xml)).xml).toContain('>north<');
    await expect(createVerifier({ policy: await load('south') }).verify(xml)).rejects.toThrow(
      'the tenant is not south',
    );
  });

  it('is told its direction, attributes and nested policy, inside a binding too', async () => {
    const uses: unknown[] = [];
    const assertions = [{ ...tenant, headers: (use: unknown) => (uses.push(use), []) }];
    const loaded = await loadPolicy(
      policy(asymmetric('<x:Tenant size="2"><wsp:Policy><x:Gold/></wsp:Policy></x:Tenant>')),
      { assertions },
    );
    await createEnforcer({ ...client, policy: loaded }).secure(ORDER);
    expect(uses).toEqual([
      { direction: 'request', attributes: { size: '2' }, text: '', xml: expect.stringContaining('<x:Gold/>') },
    ]);
  });

  it.each([
    { assertions: {} },
    { assertions: [null] },
    { assertions: [{ ...tenant, check: true }] },
    { resolver: 'urn:a' },
  ])('is not taken from the options %j', async (options) => {
    await expect(loadPolicy(policy(''), options as object)).rejects.toMatchObject({ code: 'option-invalid' });
  });
});
