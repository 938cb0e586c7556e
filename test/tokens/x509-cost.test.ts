import { expect, onTestFinished, test, vi } from 'vitest';
import { readCertificates, TrustStore, writePkiPath } from '../../src/pki/index.js';
import { x509Kind } from '../../src/tokens/x509.js';
import { identifier, IDENTIFIER_TYPES } from '../../src/tokens/reference.js';
import { Budget, resolveLimits } from '../../src/limits.js';
import { PKI_PATH, writeBinaryToken, X509_V3 } from '../../src/tokens/x509-token.js';
import { edit, expectRefusal, secured, SIGN, verified } from '../support/messages.js';
import { testPki } from '../support/pki.js';

const [authority] = readCertificates(testPki().ca.cert, 'ca');
const withTokens = async (...tokens) =>
  edit(await secured({ sign: SIGN }), '<wsse:BinarySecurityToken', `${tokens.join('')}$&`);
const path = (length, id = 'path') => writeBinaryToken(id, PKI_PATH, writePkiPath(Array(length).fill(authority)));

test('a PKIPath has at most 10 certificates', async () => {
  await verified(await withTokens(path(10)), { sign: SIGN });
  await expectRefusal(verified(await withTokens(path(11)), { sign: SIGN }), 'token-invalid', /1 to 10 certificates/);
});

test('every certificate of a PKIPath counts as a token', async () => {
  const xml = await withTokens(path(10, 'one'), path(10, 'two'));
  await verified(xml, { sign: SIGN }, { limits: { tokens: 21 } });
  await expectRefusal(verified(xml, { sign: SIGN }, { limits: { tokens: 20 } }), 'limit-exceeded', /tokens/);
});

test('a certificate inside a reference counts as a token', () => {
  const settings = { trust: new TrustStore({ trust: [], allow: new Set() }), credentials: [] };
  const context = { settings, budget: new Budget(resolveLimits({ tokens: 1 })) };
  const resolve = () => x509Kind.resolve(identifier(IDENTIFIER_TYPES.certificate, authority.der), context);
  resolve();
  expect(resolve).toThrow(/"tokens"/);
});

test("a certificate is not parsed again to complete a signer's path", async () => {
  const xml = await withTokens(writeBinaryToken('ca', X509_V3, authority.der));
  const parse = vi.spyOn(TrustStore.prototype, 'certificate');
  onTestFinished(() => parse.mockRestore());
  await verified(xml, { sign: SIGN });
  expect(parse.mock.calls.filter(([der]) => authority.der.equals(der))).toHaveLength(1);
});
