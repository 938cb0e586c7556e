import { createEnforcer, createVerifier, kerberos, kerberosService, loadPolicy } from 'soapseal';
import { describe, expect, it } from 'vitest';
import { kerberosForSecure, kerberosForVerify } from '../../src/cli/kerberos-options.js';
import { ClientSession, ServerSession } from '../../src/conversation/index.js';
import { toPolicy } from '../../src/policy/definition/index.js';
import { ALICE, mintCache, mintKeytab, ORDERS } from '../kerberos/mint.js';
import * as standard from '../policy/standard-xml.js';
import * as wse from '../policy/wse2-files.js';
import { credential, expectRefusal, order, receipt } from '../support/messages.js';
import { testPki } from '../support/pki.js';

const { sp, token, symmetric, asymmetric, transport, SIGN_BODY, ENCRYPT_BODY } = standard;
const TICKET = token('KerberosToken', 'Once', 'WssGssKerberosV5ApReqToken11');
const DERIVING = token(
  'KerberosToken',
  'Once',
  'RequireDerivedKeys',
  'RequireKeyIdentifierReference',
  'WssKerberosV5ApReqToken11',
);
const BODY = SIGN_BODY + ENCRYPT_BODY;
const CALL = { transport: { tls: true }, action: 'urn:example:orders/Place' };

const wse3 = (attributes = '') =>
  wse.wse3(
    `<policy name="P"><kerberosSecurity requireDerivedKeys="true" requireSignatureConfirmation="true" ${attributes}>` +
      '<token><kerberos targetPrincipal="host/orders.coho.test" impersonationLevel="Impersonation"/></token></kerberosSecurity></policy>',
  );
const wse2Ticket = wse.token('kerberos', '<wssp:ServiceName>HOST/ORDERS.COHO.TEST</wssp:ServiceName>');
const wse2Protection = wse.integrity(wse2Ticket) + wse.confidentiality(wse2Ticket);

async function sides(document) {
  const { client, server, ca } = testPki();
  const shared = { policy: await loadPolicy(document), trust: [ca.cert] };
  const tickets = await kerberos({ cache: mintCache(), kdc: '127.0.0.1:1', service: ORDERS });
  return {
    client: { ...shared, tokens: [tickets, await credential(client)], peers: [server.cert] },
    server: { ...shared, tokens: [await kerberosService({ keytab: mintKeytab() }), await credential(server)] },
  };
}

describe('Kerberos under a policy', () => {
  const supporting = ['', 'Signed', 'Endorsing', 'SignedEndorsing', 'SignedEncrypted'].flatMap((kind) =>
    Object.entries({
      transport: transport('IncludeTimestamp'),
      symmetric: symmetric() + BODY,
      asymmetric: asymmetric() + BODY,
    }).map(([name, binding]) => [
      `${kind}SupportingTokens of a ${name} binding`,
      standard.policy(binding + sp(`${kind}SupportingTokens`, TICKET)),
    ]),
  );

  it.each([
    ['a symmetric binding', standard.policy(symmetric(TICKET, 'IncludeTimestamp', 'ProtectTokens') + BODY)],
    ['derived keys', standard.policy(symmetric(DERIVING, sp('Layout', 'Strict'), 'EncryptSignature') + BODY)],
    ['encryption before signing', standard.policy(symmetric(DERIVING, 'EncryptBeforeSigning') + BODY)],
    ...supporting,
    ["WSE 3's kerberosSecurity", wse3()],
    ["WSE 2's assertions", wse.wse2(wse2Protection, wse2Protection)],
  ])('proves the client and carries the reply with %s', async (_, document) => {
    const { client, server } = await sides(document);
    const request = await createEnforcer(client).secure(order(), CALL);
    const received = await createVerifier(server).verify(request.xml, CALL);
    expect(received.identities).toContainEqual(expect.objectContaining({ kind: 'kerberos', name: ALICE }));
    expect(received.xml).toContain('>4111<');
    const reply = await createEnforcer(server).secure(receipt(), { inReplyTo: received });
    expect((await createVerifier(client).verify(reply.xml, { inReplyTo: request })).xml).toContain('>7</Receipt>');
  });

  const bootstrap = sp('BootstrapPolicy', symmetric(DERIVING, 'IncludeTimestamp'), BODY);
  it.each([
    [
      'WS-SecurityPolicy',
      standard.policy(symmetric(token('SecureConversationToken', 'AlwaysToRecipient', bootstrap)) + BODY),
    ],
    ['WSE 3', wse3('establishSecurityContext="true"')],
  ])('opens a secure conversation with one ticket under %s', async (_, document) => {
    const { client, server } = await sides(document);
    const service = new ServerSession(server);
    const [callers, sent] = [[], []];
    const session = new ClientSession(client, async ({ xml, bytes }, { action }) => {
      sent.push(xml);
      const result = await service.receive(bytes, { action });
      if ('reply' in result) return result.reply;
      callers.push(result.request.identity.name);
      return service.secure(receipt(), { inReplyTo: result.request });
    });
    for (const id of ['uuid:1', 'uuid:2'])
      expect((await session.call(order({ id }), { action: CALL.action })).xml).toContain('>7</Receipt>');
    expect(callers).toEqual([ALICE, ALICE]);
    expect(sent.map((xml) => xml.includes('_AP_REQ'))).toEqual([true, false, false]);
  });
});

describe("the commands' Kerberos options", () => {
  const [ticket, user] = [{ tokens: [{ kind: 'kerberos' }] }, { tokens: [{ kind: 'username' }] }];

  it.each([
    [{}, ticket, 1, false],
    [{}, user, 0, false],
    [{}, { anyOf: [user, ticket] }, 1, false],
    [{ user: 'bob' }, { anyOf: [ticket, user] }, 0, true],
    [{ user: 'bob' }, { tokens: [...ticket.tokens, ...user.tokens] }, 1, true],
    [{ user: 'bob', keytab: 'bob.keytab' }, { anyOf: [ticket, user] }, 1, false],
  ])('read %j under the policy %j', async (values, definition, count, sendsUsername) => {
    const sending = await kerberosForSecure(values, { policy: toPolicy(definition), tokens: [] });
    expect([sending.tokens.length, sending.sendsUsername]).toEqual([count, sendsUsername]);
  });

  it('refuse --service without --keytab for verify', () =>
    expectRefusal(kerberosForVerify({ service: ORDERS }), 'option-invalid', /needs --keytab/));
});
