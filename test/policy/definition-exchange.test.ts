import type { PolicyDefinition } from 'soapseal';
import { expect, test } from 'vitest';
import { CLIENT_NAME, converse, SERVER_NAME } from './wse2-parties.js';

const X509 = { kind: 'x509' } as const;

test.each<[string, PolicyDefinition, RegExp]>([
  [
    'a certificate signature, encryption and a user',
    {
      sign: { token: { kind: 'x509', subject: CLIENT_NAME }, parts: ['body', 'timestamp', 'addressing'] },
      encrypt: { token: { kind: 'x509', subject: SERVER_NAME }, parts: ['body'] },
      tokens: [{ kind: 'username', password: 'digest' }],
      timestamp: true,
      addressing: true,
    },
    /#PasswordDigest/,
  ],
  [
    'a symmetric key with derived keys, an endorsement and confirmations',
    {
      sign: [
        {
          token: { kind: 'encryptedKey', derivedKeys: true },
          parts: ['body', 'timestamp', 'confirmations', { token: 'username' }],
        },
        { token: X509, parts: ['signature'] },
      ],
      encrypt: { token: 'encryptedKey', parts: ['body', 'signature', 'usernameToken'] },
      tokens: [{ kind: 'username', password: 'text' }],
      signatureConfirmation: true,
      layout: 'strict',
    },
    /DerivedKeyToken/,
  ],
  [
    'the STR-Transform over a certificate that is left out',
    {
      sign: {
        token: { kind: 'x509', include: false, reference: 'thumbprint' },
        parts: ['body', { token: 'x509', transform: true }],
      },
    },
    /STR-Transform/,
  ],
  [
    'a header and an element, encrypted before they are signed',
    {
      sign: { token: X509, parts: ['body', { header: 'Account', namespace: 'urn:test' }] },
      encrypt: {
        token: X509,
        parts: [
          { header: '*', namespace: 'urn:test' },
          { xpath: '//t:Order', namespaces: { t: 'urn:test' }, content: true },
        ],
      },
      order: 'encrypt-then-sign',
      algorithms: { cipher: 'aes128-cbc' },
    },
    /EncryptedHeader.*<t:Order><\w+:EncryptedData/s,
  ],
  [
    'the first alternative that the tokens can meet',
    {
      anyOf: [
        { sign: { token: { kind: 'x509', subject: 'CN=other' }, parts: ['body'] } },
        { sign: { token: { kind: 'username', key: 'salted' }, parts: ['body'] } },
      ],
    },
    /Salt/,
  ],
  ['any trusted token', { sign: { token: { kind: 'any' }, parts: ['body'] } }, /SignatureValue/],
])('a definition with %s is sent, verified and answered', async (_, definition, onTheWire) => {
  const { sent, request, reply } = await converse(definition);
  expect(sent).toMatch(onTheWire);
  expect(request.xml).toContain('widgets');
  expect(reply).toMatchObject({ bodySigned: true, xml: expect.stringContaining('paid') });
});
