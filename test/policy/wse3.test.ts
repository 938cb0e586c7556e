import { describe, expect, test } from 'vitest';
import { ADDRESSING_NAMESPACES } from '../../src/soap/index.js';
import { loadPolicy } from '../../src/policy/load.js';
import type { Alternative } from '../../src/requirements/index.js';
import { failureOf, wse3 } from './wse2-files.js';

const named = (assertions: string, name = 'P'): string => `<policy name="${name}">${assertions}</policy>`;
const extension = (name: string, type: string): string => `<extension name="${name}" type="${type}, Some.Assembly"/>`;

async function exchangeOf(assertions: string, extensions?: string): Promise<Alternative[]> {
  const { request, response, fault } = (await loadPolicy(wse3(named(assertions), extensions))).endpoints[0]!
    .operations[0]!;
  return [request, response, fault].map((requirements) => requirements!.alternatives[0]!);
}

const serviceFoundBy = (findType: string, findValue: string): string =>
  `<mutualCertificate10Security><serviceToken><x509 findType="${findType}" findValue='${findValue}'/></serviceToken></mutualCertificate10Security>`;

describe('turnkey assertions', () => {
  test('usernameOverTransport demands TLS and a user, and keeps no password', async () => {
    const [request, response] = await exchangeOf(
      '<usernameOverTransportSecurity><clientToken><username username="al" password="s3cret"/></clientToken></usernameOverTransportSecurity>',
    );
    expect(request).toMatchObject({
      transport: { tls: true },
      tokens: [{ kind: 'username', subject: { value: 'al', match: 'exact' } }],
    });
    expect(response!.tokens).toEqual([]);
    expect(JSON.stringify(request)).not.toContain('s3cret');
  });

  test('usernameForCertificate signs and encrypts the user with a key that the reply uses again', async () => {
    const [request, response, fault] = await exchangeOf(
      '<usernameForCertificateSecurity requireDerivedKeys="true" ttlInSeconds="60"/>',
    );
    const user = { kind: 'token', token: 'client' };
    expect(request).toMatchObject({
      tokens: [{ kind: 'encryptedKey', derivedKeys: { version: '2005/02' } }, { kind: 'username' }],
      timestamp: { required: true, lifetime: 60 },
      algorithms: { digest: ['sha1'], cipher: ['aes256-cbc'] },
    });
    expect(request!.signatures[0]!.parts).toContainEqual(user);
    expect(request!.encryptions[0]!.parts).toEqual([{ kind: 'body' }, user]);
    expect(response!.tokens).toMatchObject([{ id: request!.tokens[0]!.id, owner: 'request' }]);
    expect(fault!.encryptions).toEqual([]);
  });

  test('mutualCertificate11 endorses, confirms and can encrypt the signatures', async () => {
    const [request, response] = await exchangeOf(
      '<mutualCertificate11Security requireSignatureConfirmation="true" messageProtectionOrder="SignBeforeEncryptAndEncryptSignature"/>',
    );
    expect(request!.signatures[1]).toMatchObject({
      token: 'client',
      parts: [{ kind: 'signature', signature: 'main' }],
    });
    expect(request!.encryptions[0]!.parts.map(({ kind }) => kind)).toEqual(['body', 'signature', 'signature']);
    expect(response!.signatureConfirmation).toBe(true);
    expect(response!.signatures[0]!.parts).toContainEqual({ kind: 'confirmations' });
  });

  test('a security context is bootstrapped by the assertion', async () => {
    const provider = '<token><kerberos targetPrincipal="host/a" impersonationLevel="Impersonation"/></token>';
    const [request] = await exchangeOf(
      `<kerberosSecurity establishSecurityContext="true" renewExpiredSecurityContext="false">${provider}</kerberosSecurity>`,
    );
    const ticket = { kind: 'kerberos', serviceName: 'host/a', impersonation: 'impersonation', form: 'gss' };
    expect(request!.tokens).toMatchObject([
      {
        kind: 'securityContext',
        version: '2005/02',
        renew: false,
        bootstrap: { request: { alternatives: [{ tokens: [ticket] }] } },
      },
    ]);
  });

  test('protection is set for each action, and other actions get all of it', async () => {
    const request =
      '<request signatureOptions="IncludeSoapBody, IncludeMessageId" encryptBody="false"><signedHeader name="H" namespace="urn:h"/></request>';
    const policy = await loadPolicy(
      wse3(
        named(
          `<anonymousForCertificateSecurity><protection requestAction="urn:a">${request}</protection></anonymousForCertificateSecurity>`,
        ),
      ),
    );
    const [listed, other] = policy.endpoints[0]!.operations;
    expect(listed).toMatchObject({ action: 'urn:a', request: { alternatives: [{ encryptions: [] }] } });
    expect(listed!.request!.alternatives[0]!.signatures[0]!.parts).toMatchObject([
      { kind: 'body' },
      ...Object.values(ADDRESSING_NAMESPACES).map((namespace) => ({ namespace, name: 'MessageID' })),
      { name: 'H' },
    ]);
    expect(other!.request!.alternatives[0]!.encryptions).toHaveLength(1);
  });

  test.each([
    [
      'FindBySubjectDistinguishedName',
      'CN=a, O="Coho, Inc", C=US',
      { subject: { value: 'C=US, O="Coho, Inc", CN=a' } },
    ],
    ['FindByIssuerDistinguishedName', 'CN=ca, DC=com', { issuer: { value: 'DC=com, CN=ca' } }],
    ['FindBySubjectName', 'a.1', { subject: { value: '.*[aA]\\.1.*', match: 'regexp' } }],
    ['FindByThumbprint', `\u200e${'AB '.repeat(20)}`, { thumbprint: 'ab'.repeat(20) }],
    ['FindBySubjectKeyIdentifier', '01 02 03', { keyIdentifier: 'AQID' }],
  ])('%s becomes a claim', async (findType, findValue, claim) => {
    const [request] = await exchangeOf(serviceFoundBy(findType, findValue));
    expect(request!.tokens[1]).toMatchObject({ owner: 'recipient', ...claim });
  });
});

describe('policies', () => {
  test('authorization and required headers apply to the request', async () => {
    const [request, response] = await exchangeOf(
      '<authorization><allow role="Tellers"/><deny user="*"/></authorization><requireActionHeader/><requireSoapHeader name="H" namespace="urn:h"/>',
    );
    expect(request).toMatchObject({
      authorization: [
        { allow: true, role: 'Tellers' },
        { allow: false, user: '*' },
      ],
      addressing: { version: '2004/08' },
      required: [{ part: { name: 'H' } }],
    });
    expect(response!.authorization).toBeUndefined();
  });

  test('each policy is an endpoint by name, and a sole or chosen one is the default', async () => {
    const document = wse3(named('<kerberosSecurity/>', 'A') + named('<trace/>', 'B'));
    expect((await loadPolicy(document)).endpoints).toMatchObject([
      { name: 'A', isDefault: false },
      { name: 'B', isDefault: false },
    ]);
    expect((await loadPolicy(document, { name: 'A' })).endpoints).toMatchObject([{ name: 'A', isDefault: true }]);
    expect((await failureOf(loadPolicy(document, { name: 'B' }))).message).toContain('"trace"');
    expect((await failureOf(loadPolicy(document, { name: 'C' }))).message).toContain('it has "A", "B"');
  });

  test("an extension can rename one of WSE's classes, and a class of one's own is not mistaken for one", async () => {
    const [request] = await exchangeOf(
      '<tickets/>',
      extension('tickets', 'Microsoft.Web.Services3.Design.KerberosAssertion'),
    );
    expect(request!.tokens[0]!.kind).toBe('kerberos');
    const error = await failureOf(exchangeOf('<kerberosSecurity/>', extension('kerberosSecurity', 'Coho.Stricter')));
    expect(error.code).toBe('policy-unsupported');
    expect(error.message).toContain('Coho.Stricter');
  });

  test("a file with no namespace, as in Microsoft's samples, loads", async () => {
    expect((await loadPolicy(`<policies>${named('<kerberosSecurity/>')}</policies>`)).dialect).toBe('wse3');
  });

  test.each([
    ['<kerberosSecurity requireDerivedKey="true"/>', 'policy-invalid', 'requireDerivedKey'],
    ['<kerberosSecurity requireDerivedKeys="yes"/>', 'policy-invalid', '"yes"'],
    ['<kerberosSecurity ttlInSeconds="-1"/>', 'policy-invalid', 'ttlInSeconds'],
    ['<kerberosSecurity><protection/><protection/></kerberosSecurity>', 'policy-invalid', 'same requestAction'],
    [
      '<kerberosSecurity><protection><request signatureOptions="IncludeBody"/></protection></kerberosSecurity>',
      'policy-invalid',
      'IncludeSoapBody',
    ],
    ['<kerberosSecurity><token><username/></token></kerberosSecurity>', 'policy-invalid', 'needs <kerberos>'],
    ['<authorization><allow/></authorization>', 'policy-invalid', 'user or a role'],
    [serviceFoundBy('FindByThumbprint', 'abc'), 'policy-invalid', '40 hex digits'],
    [serviceFoundBy('FindBySerialNumber', '01'), 'policy-unsupported', 'FindBySerialNumber'],
    ['<kerberosSecurity serviceActor="urn:a"/>', 'policy-unsupported', 'serviceActor'],
    ['<kerberosSecurity/><usernameOverTransportSecurity/>', 'policy-unsupported', 'one turnkey'],
  ])('%s is refused', async (assertions, code, named) => {
    const error = await failureOf(exchangeOf(assertions));
    expect(error).toMatchObject({ code, location: { line: 2 } });
    expect(error.message).toContain(named);
  });
});
