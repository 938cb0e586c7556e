import { randomBytes } from 'node:crypto';
import { loadPolicy, samlAssertion, samlIssuers } from 'soapseal';
import { expect, it } from 'vitest';
import * as standard from '../policy/standard-xml.js';
import { credential, expectRefusal, order, parties, receipt } from '../support/messages.js';
import { testPki } from '../support/pki.js';
import * as saml from '../support/saml.js';

const { sp, token, symmetric, asymmetric, transport, SERVER, SUITE } = standard;
const BODY = standard.SIGN_BODY + standard.ENCRYPT_BODY;
const ASSERTION = token('SamlToken', 'AlwaysToRecipient', 'WssSamlV20Token11');
const TLS = transport('IncludeTimestamp');
const CALL = { transport: { tls: true } };

const pki = testPki();
const proofKey = randomBytes(32);
const plain = (method) => ({ xml: saml.mintAssertion({ method }) });
const secret = {
  xml: saml.mintAssertion({ id: '_a', keyInfo: saml.secretKeyInfo(proofKey, pki.server.cert) }),
  proofKey,
};
const pair = {
  xml: saml.mintAssertion({ keyInfo: saml.certificateKeyInfo(pki.stranger.cert) }),
  keyPair: await credential(pki.stranger),
};
const hidden = (held, wrapper?) => ({ ...held, xml: saml.encryptTo(pki.server.cert, held.xml, wrapper, 'cbc') });
const named = { ...secret, reference: saml.referenceTo('_a') };
const hiddenBearer = {
  ...hidden({ xml: saml.mintAssertion({ id: '_a' }) }, 'EncryptedAssertion'),
  reference: named.reference,
};
const supporting = (kind) => sp(`${kind}SupportingTokens`, ASSERTION);

async function sides(assertions, held, options = {}) {
  const issuers = samlIssuers({ ...saml.trustedSts({ vouchers: [pki.client.cert] }), ...options });
  return parties(await loadPolicy(standard.policy(assertions)), {
    client: { tokens: [samlAssertion(held), await credential(pki.client)] },
    server: { tokens: [issuers, await credential(pki.server)] },
  });
}

it.each([
  ['a bearer over TLS', TLS + supporting('Signed'), plain('bearer')],
  ['an encrypted bearer over TLS', TLS + supporting('Signed'), hidden(plain('bearer'))],
  ['a signed bearer', symmetric() + BODY + supporting('Signed'), plain('bearer')],
  ['a signed and encrypted bearer', symmetric() + BODY + supporting('SignedEncrypted'), plain('bearer')],
  ['a signed EncryptedAssertion', symmetric() + BODY + supporting('Signed'), hiddenBearer],
  ['sender-vouches', asymmetric() + BODY + supporting('Signed'), plain('sender-vouches')],
  [
    'sender-vouches, encrypted before signing',
    asymmetric('EncryptBeforeSigning') + BODY + supporting('SignedEncrypted'),
    plain('sender-vouches'),
  ],
  ['a secret that endorses over TLS', TLS + supporting('Endorsing'), secret],
  ['an encrypted secret that endorses', symmetric() + BODY + supporting('Endorsing'), hidden(named)],
  [
    'an encrypted secret that is signed and endorses',
    symmetric() + BODY + supporting('SignedEndorsing'),
    hidden(named, 'EncryptedAssertion'),
  ],
  ['a key pair that endorses', asymmetric() + BODY + supporting('SignedEndorsing'), pair],
  ['a protection token', symmetric(ASSERTION, 'ProtectTokens', sp('Layout', 'Strict')) + BODY, secret],
  [
    'an initiator token',
    sp('AsymmetricBinding', sp('InitiatorToken', ASSERTION), sp('RecipientToken', SERVER), SUITE, 'ProtectTokens') +
      BODY,
    pair,
  ],
])('sp:SamlToken serves as %s', async (_, assertions, held) => {
  const { client, server } = await sides(assertions, held);
  const request = await client.secure(order(), CALL);
  const received = await server.verify(request.xml, CALL);
  expect(received.identities).toContainEqual(expect.objectContaining({ kind: 'issued', name: 'alice' }));
  expect(received.xml).toContain('>4111<');
  const reply = await server.secure(receipt(), { inReplyTo: received });
  expect((await client.verify(reply.xml, { inReplyTo: request })).xml).toContain('>7</Receipt>');
});

it('a bearer whose sender may have seen only its ciphertext does not pass for an encrypted token', async () => {
  const exchange = async (options) => {
    const { client, server } = await sides(asymmetric() + BODY + supporting('SignedEncrypted'), hiddenBearer, options);
    return server.verify((await client.secure(order())).xml);
  };
  await expectRefusal(exchange({}), 'token-invalid', /encrypted twice/);
  expect((await exchange({ twiceEncryptedBearer: true })).identities).toHaveLength(2);
});

it('an encrypted assertion cannot be signed without its reference', async () => {
  const { client } = await sides(symmetric() + BODY + supporting('Signed'), { xml: hiddenBearer.xml });
  await expectRefusal(client.secure(order()), 'no-alternative', /no reference/);
});
