import { describe, expect, it } from 'vitest';
import { fingerprint } from '../../src/requirements/index.js';
import { loadPolicy } from '../../src/policy/index.js';
import { intersectPolicies } from '../../src/policy/standard/index.js';
import {
  ADDRESSING,
  asymmetric,
  CLIENT,
  compiled,
  either,
  ENCRYPT_BODY,
  operationOf,
  policy,
  SERVER,
  SIGN_BODY,
  sp,
  SP11,
  SUITE,
  symmetric,
  token,
  transport,
  USER,
  withParameter,
  WSA,
} from './standard-xml.js';

const BODY = { kind: 'body' };
const TIMESTAMP = { kind: 'timestamp' };
const PRIMARY = { kind: 'signature', signature: 'primary' };
const SUPPORTER = { kind: 'token', token: 'SupportingToken1' };
const WCF = 'xmlns="http://schemas.microsoft.com/ws/2005/07/securitypolicy"';
const withSuite = (...names: string[]): string =>
  symmetric(token('X509Token', 'Never', 'RequireDerivedKeys')).replace(SUITE, sp('AlgorithmSuite', ...names)) +
  SIGN_BODY;
const endorsing = (...nested: string[]): string => sp('EndorsingSupportingTokens', ...nested);
const firstToken = async (content: string, namespace?: string): Promise<unknown> =>
  (await compiled(content, namespace)).request.tokens[0];
const context = (...bootstrap: string[]): string =>
  token('SecureConversationToken', 'AlwaysToRecipient', sp('BootstrapPolicy', ...bootstrap));
const issued = (keyType: string): string =>
  withParameter(
    token('IssuedToken', 'AlwaysToRecipient', 'RequireDerivedKeys'),
    `<sp:RequestSecurityTokenTemplate xmlns:t="http://schemas.xmlsoap.org/ws/2005/02/trust"><t:KeyType>urn:trust/${keyType}</t:KeyType>` +
      '<t:TokenType>urn:oasis:names:tc:SAML:2.0:assertion</t:TokenType></sp:RequestSecurityTokenTemplate>',
  );

describe('bindings', () => {
  it('swap the two certificates of an asymmetric binding in the reply', async () => {
    const { request, response } = await compiled(asymmetric('IncludeTimestamp') + SIGN_BODY + ENCRYPT_BODY);
    expect(request).toMatchObject({
      tokens: [
        { id: 'InitiatorToken', owner: 'sender', include: true },
        { id: 'RecipientToken', owner: 'recipient', include: false },
      ],
      signatures: [{ token: 'InitiatorToken', parts: [BODY, TIMESTAMP] }],
      encryptions: [{ token: 'RecipientToken', parts: [BODY] }],
      order: 'sign-then-encrypt',
    });
    expect(response).toMatchObject({
      key: request.key,
      tokens: [
        { id: 'RecipientToken', owner: 'sender', include: false },
        { id: 'InitiatorToken', owner: 'recipient', include: false },
      ],
    });
  });

  it("reuse a symmetric request's encrypted key in the reply", async () => {
    const { request, response } = await compiled(symmetric() + SIGN_BODY);
    const key = { kind: 'encryptedKey', id: 'ProtectionToken' };
    expect(request.tokens).toMatchObject([
      { ...key, owner: 'sender', wrappedFor: { kind: 'x509', owner: 'recipient' } },
    ]);
    expect(response.tokens).toMatchObject([{ ...key, owner: 'request', include: false }]);
  });

  it("ask for no recipient's certificate when nothing is encrypted", async () => {
    expect((await compiled(asymmetric() + SIGN_BODY)).request.tokens).toMatchObject([{ id: 'InitiatorToken' }]);
  });

  it('take no identity from a certificate that signs nothing', async () => {
    expect(await firstToken(asymmetric() + ENCRYPT_BODY)).toMatchObject({ id: 'InitiatorToken', unproven: true });
  });

  it('leave parts to TLS under a transport binding', async () => {
    const { request } = await compiled(transport() + SIGN_BODY + ENCRYPT_BODY);
    expect(request).toMatchObject({ signatures: [], encryptions: [], transport: { tls: true } });
  });

  it.each([
    ['', { tls: true }],
    ['<sp:HttpsToken RequireClientCertificate="true"/>', { clientCertificate: true }],
    [
      sp('HttpsToken', 'RequireClientCertificate', 'HttpDigestAuthentication'),
      { clientCertificate: true, httpAuthentication: 'digest' },
    ],
  ])('read the transport token %s', async (https, facts) => {
    expect((await compiled(sp('TransportBinding', sp('TransportToken', https)))).request.transport).toMatchObject(
      facts,
    );
  });

  it("read WCF's HTTP authentication, with or without TLS", async () => {
    const basic = '<BasicAuthentication xmlns="http://schemas.microsoft.com/ws/06/2004/policy/http"/>';
    expect((await compiled(basic)).request.transport).toEqual({ tls: false, httpAuthentication: 'basic' });
    expect((await compiled(basic + transport())).request.transport).toMatchObject({
      tls: true,
      httpAuthentication: 'basic',
    });
  });

  it.each([
    ['Strict', 'strict', undefined],
    ['Lax', 'lax', undefined],
    ['LaxTsFirst', 'timestamp-first', true],
    ['LaxTsLast', 'timestamp-last', true],
  ])('read the layout %s', async (name, layout, timestamp) => {
    const { request } = await compiled(transport(sp('Layout', name)));
    expect([request.layout, request.timestamp?.required]).toEqual([layout, timestamp]);
  });

  it('sign and encrypt confirmations with the signature, in replies only', async () => {
    const binding = asymmetric('EncryptSignature', 'EncryptBeforeSigning', 'OnlySignEntireHeadersAndBody');
    const { request, response } = await compiled(binding + SIGN_BODY + sp('Wss11', 'RequireSignatureConfirmation'));
    expect(request).toMatchObject({
      encryptions: [{ parts: [PRIMARY] }],
      order: 'encrypt-then-sign',
      entireHeadersAndBody: true,
    });
    expect(request.signatureConfirmation).toBeUndefined();
    expect(response).toMatchObject({
      signatureConfirmation: true,
      signatures: [{ parts: [BODY, { kind: 'confirmations' }] }],
      encryptions: [{ parts: [PRIMARY, { kind: 'confirmations' }] }],
    });
  });

  it('demand ProtectTokens for a token in the message, and offer it for any other certificate', async () => {
    const { request, response } = await compiled(asymmetric('ProtectTokens') + SIGN_BODY);
    expect(request.signatures[0]!.parts).toEqual([BODY, { kind: 'token', token: 'InitiatorToken' }]);
    expect(response.signatures).toMatchObject([
      { parts: [BODY], voluntary: [{ kind: 'token', token: 'RecipientToken' }] },
    ]);
  });

  it('mean the same whatever the order of assertions, and when intersected with themselves', async () => {
    const assertions = [
      symmetric(),
      SIGN_BODY,
      ENCRYPT_BODY,
      endorsing(CLIENT),
      sp('SignedEncryptedSupportingTokens', USER),
      ADDRESSING,
    ];
    const source = policy(assertions.join(''));
    const expected = fingerprint(await operationOf(source));
    expect(fingerprint(await operationOf(policy(assertions.toReversed().join(''))))).toBe(expected);
    expect(fingerprint(await operationOf(await intersectPolicies(source, source)))).toBe(expected);
  });
});

describe('algorithm suites', () => {
  const families = [
    ['Basic256', 'aes256-cbc', 24],
    ['Basic192', 'aes192-cbc', 24],
    ['Basic128', 'aes128-cbc', 16],
    ['TripleDes', 'tripledes-cbc', 24],
  ] as const;
  const variants = [
    ['', 'sha1', 'rsa-oaep-mgf1p'],
    ['Rsa15', 'sha1', 'rsa-1_5'],
    ['Sha256', 'sha256', 'rsa-oaep-mgf1p'],
    ['Sha256Rsa15', 'sha256', 'rsa-1_5'],
  ] as const;

  describe.each(families)('%s', (family, cipher, signatureBytes) => {
    it.each(variants)('with the suffix "%s" follows the table of section 6.1', async (suffix, digest, keyWrap) => {
      const { algorithms, tokens } = (await compiled(withSuite(family + suffix))).request;
      expect(algorithms).toMatchObject({ cipher: [cipher], digest: [digest], canonicalization: ['exc-c14n'] });
      expect(algorithms!.keyWrap![0]).toBe(keyWrap);
      expect(algorithms!.signature).toEqual([
        ...(digest === 'sha256' ? ['rsa-sha256', 'hmac-sha256'] : []),
        'rsa-sha1',
        'hmac-sha1',
      ]);
      expect(tokens).toMatchObject([
        { derivedKeys: { signatureBytes }, wrappedFor: { keyBits: { min: 1024, max: 4096 } } },
      ]);
    });
  });

  it("include CXF's GCM suites, InclusiveC14N and Metro's signatureAlgorithm", async () => {
    const content = withSuite('<Basic192GCM xmlns="http://cxf.apache.org/custom/security-policy"/>', 'InclusiveC14N');
    const { request } = await compiled(content.replace('<sp:AlgorithmSuite', '$& signatureAlgorithm="SHA512withRSA"'));
    expect(request.algorithms).toMatchObject({
      cipher: ['aes192-gcm'],
      canonicalization: ['c14n'],
      signature: ['rsa-sha512', 'hmac-sha1'],
    });
  });
});

describe('parts', () => {
  const signed = async (content: string): Promise<unknown> =>
    (await compiled(asymmetric() + content)).request.signatures[0]!.parts;

  it('add up', async () => {
    const headers =
      '<sp:SignedParts><sp:Header Namespace="urn:a" Name="A"/><sp:Header Namespace="urn:b"/><sp:Header Namespace="urn:c" Name="*"/><sp:Body/></sp:SignedParts>';
    expect(await signed(SIGN_BODY + headers)).toEqual([
      BODY,
      { kind: 'header', namespace: 'urn:a', name: 'A' },
      { kind: 'header', namespace: 'urn:b' },
      { kind: 'header', namespace: 'urn:c' },
    ]);
  });

  it('have defaults when the assertion is empty', async () => {
    const { request } = await compiled(`${asymmetric()}<sp:SignedParts/><sp:EncryptedParts/>`);
    expect(request).toMatchObject({
      signatures: [{ parts: [BODY, { kind: 'headers' }] }],
      encryptions: [{ parts: [BODY] }],
    });
  });

  it('stay apart when one XPath has its prefix bound in two ways', async () => {
    const elements = (uri: string): string =>
      `<sp:SignedElements><sp:XPath xmlns:p="${uri}">//p:A</sp:XPath></sp:SignedElements>`;
    expect(await signed(elements('urn:a') + elements('urn:b'))).toMatchObject([
      { namespaces: { p: 'urn:a' } },
      { namespaces: { p: 'urn:b' } },
    ]);
  });

  it('are required from the Header down, with no binding', async () => {
    const { request } = await compiled('<sp:RequiredElements><sp:XPath>x:A</sp:XPath></sp:RequiredElements>');
    expect(request.required).toMatchObject([{ part: { expression: "/*/*[local-name()='Header']/x:A" } }]);
  });
});

describe('supporting tokens', () => {
  const kinds = ['', 'Signed', 'Endorsing', 'SignedEndorsing'].flatMap((kind) => [kind, `${kind}Encrypted`]);

  it.each(kinds)('%sSupportingTokens protect a request as their name says', async (kind) => {
    const { request, response } = await compiled(symmetric() + SIGN_BODY + sp(`${kind}SupportingTokens`, CLIENT));
    const endorses = kind.includes('Endorsing');
    expect(request.signatures.map(({ parts }) => parts)).toEqual([
      kind.includes('Signed') ? [BODY, SUPPORTER] : [BODY],
      ...(endorses ? [[PRIMARY]] : []),
    ]);
    expect(request.encryptions.flatMap(({ parts }) => parts)).toEqual(kind.includes('Encrypted') ? [SUPPORTER] : []);
    expect(request.tokens[1]!.unproven).toBe(endorses ? undefined : true);
    expect(response.tokens).toHaveLength(1);
  });

  it('endorse the Timestamp over TLS, with their own parts and suite', async () => {
    const { request } = await compiled(
      transport('IncludeTimestamp') + endorsing(CLIENT, SIGN_BODY, sp('AlgorithmSuite', 'Basic128')),
    );
    expect(request.signatures).toMatchObject([{ parts: [TIMESTAMP, BODY], algorithms: { digest: ['sha1'] } }]);
  });

  it('are no more than a message may have', async () => {
    const source = policy(transport() + endorsing(CLIENT, USER));
    await expect(loadPolicy(source, { limits: { tokens: 1 } })).rejects.toMatchObject({ code: 'limit-exceeded' });
  });

  it('always have something to endorse', async () => {
    expect((await compiled(transport() + endorsing(CLIENT))).request.timestamp).toMatchObject({ required: true });
    expect((await compiled(symmetric() + endorsing(CLIENT))).request.signatures).toMatchObject([
      { parts: [BODY] },
      { parts: [PRIMARY] },
    ]);
  });

  it("do not sign To with a symmetric key when it is listed for WCF's optional RSA key", async () => {
    const to = `<sp:SignedParts><sp:Header Name="To" Namespace="${WSA}"/></sp:SignedParts>`;
    const count = async (...nested: string[]): Promise<number> =>
      (await compiled(transport('IncludeTimestamp') + endorsing(to, ...nested))).request.signatures[0]!.parts.length;
    const [rsa, ticket] = [`<RsaToken ${WCF} wsp:Optional="true"/>`, token('KerberosToken', 'Once')];
    expect([await count(ticket, rsa), await count(ticket), await count(CLIENT, rsa)]).toEqual([1, 2, 2]);
  });

  it('encrypt a signed password always under 1.1, and by preference under 1.2', async () => {
    const encrypted = async (namespace?: string): Promise<number[]> => {
      const { request } = await operationOf(policy(symmetric() + sp('SignedSupportingTokens', USER), namespace));
      return request!.alternatives.map(({ encryptions }) => encryptions.length);
    };
    expect([await encrypted(SP11), await encrypted()]).toEqual([[1], [1, 0]]);
  });
});

describe('tokens', () => {
  const supporting = (content: string): string => transport() + sp('SupportingTokens', content);

  it.each([
    ['Never', false, false],
    ['Once', true, false],
    ['AlwaysToRecipient', true, false],
    ['AlwaysToInitiator', false, true],
    ['Always', true, true],
  ])('are included %s', async (mode, ...expected) => {
    const { request, response } = await compiled(
      asymmetric().replace(CLIENT, token('X509Token', mode)) + SIGN_BODY + ENCRYPT_BODY,
    );
    expect([request.tokens[0]!.include, response.tokens[1]!.include]).toEqual(expected);
  });

  it.each([
    [['RequireKeyIdentifierReference'], sp('Wss11', 'MustSupportRefThumbprint'), 'ski', 'ski'],
    [[], sp('Wss11', 'MustSupportRefKeyIdentifier', 'MustSupportRefThumbprint'), undefined, 'thumbprint'],
    [[], sp('Wss10', 'MustSupportRefKeyIdentifier'), undefined, 'ski'],
    [[], '', undefined, 'issuer-serial'],
  ])('refer to a certificate as %j and %s say', async (nested, wss, reference, preferred) => {
    const [held] = (await compiled(transport() + endorsing(token('X509Token', 'Never', ...nested)) + wss)).request
      .tokens;
    expect([held!.reference, held!.preferredReference]).toEqual([reference, preferred]);
  });

  it('turn an IssuerName to certificate order', async () => {
    const held = withParameter(CLIENT, '<sp:IssuerName>CN=Root,O=Coho,C=US</sp:IssuerName>');
    expect(await firstToken(supporting(held))).toMatchObject({
      issuer: { match: 'exact', value: 'C=US, O=Coho, CN=Root' },
    });
  });

  it.each([
    [[], { password: ['text'] }],
    [['NoPassword'], { password: ['none'], unproven: true }],
    [['HashPassword', 'Nonce', 'Created'], { password: ['digest'], nonce: true, created: true }],
  ])('read a UsernameToken with %j', async (nested, expected) => {
    expect(await firstToken(supporting(sp('UsernameToken', ...nested)))).toMatchObject(expected);
  });

  it('send no password with a UsernameToken that signs', async () => {
    expect(await firstToken(transport() + endorsing(USER))).toMatchObject({ password: ['none'], key: 'salted' });
  });

  it('read a Kerberos token, which a later request may cite', async () => {
    const ticket = token('KerberosToken', 'Once', 'WssGssKerberosV5ApReqToken11', 'RequireImpliedDerivedKeys');
    expect(await firstToken(symmetric(ticket) + SIGN_BODY, SP11)).toMatchObject({
      kind: 'kerberos',
      form: 'gss',
      include: undefined,
      derivedKeys: { version: '2005/02', implied: true },
    });
  });

  it("compile a context's bootstrap, which inherits addressing and hides its key material", async () => {
    const held = context(symmetric(), sp('SignedEncryptedSupportingTokens', USER)).replace(
      '<sp:Boot',
      `<MustNotSendCancel ${WCF}/>$&`,
    );
    expect(
      await firstToken(symmetric(held) + SIGN_BODY + ADDRESSING + sp('Trust10', 'RequireServerEntropy')),
    ).toMatchObject({
      kind: 'securityContext',
      version: '2005/02',
      entropy: { client: false, server: true },
      keyBytes: 32,
      cancel: false,
      bootstrap: {
        request: {
          alternatives: [
            { tokens: [{ kind: 'encryptedKey' }, { kind: 'username' }], addressing: { version: '2005/08' } },
          ],
        },
        response: { alternatives: [{ tokens: [{ owner: 'request' }], encryptions: [{ parts: [BODY] }] }] },
      },
    });
  });

  it('read an issued token with its template and its issuer', async () => {
    const issuer = `<sp:Issuer xmlns="${WSA}"><Address>urn:sts</Address><Metadata><x:MetadataReference><Address>urn:mex</Address></x:MetadataReference></Metadata></sp:Issuer>`;
    expect(await firstToken(transport() + endorsing(withParameter(issued('PublicKey'), issuer)))).toMatchObject({
      kind: 'issued',
      version: '2005/02',
      issuer: 'urn:sts',
      issuerMetadata: 'urn:mex',
      saml: '2.0',
      keyType: 'public',
      derivedKeys: undefined,
      template: [
        '<t:KeyType xmlns:t="http://schemas.xmlsoap.org/ws/2005/02/trust">urn:trust/PublicKey</t:KeyType>',
        expect.any(String),
      ],
    });
  });
});

describe('an alternative', () => {
  it.each([
    ['an unknown assertion', '<x:Odd/>', 'x:Odd of "urn:x" is not supported'],
    ['an unknown nested assertion', transport(sp('IncludeTimestamp', '<x:Odd/>')), 'x:Odd'],
    ['a misplaced assertion', sp('Layout', 'Lax'), 'sp:Layout is not supported in this place'],
    [
      'an assertion outside the nested policy',
      transport().replace('<wsp:Policy>', '<sp:IncludeTimestamp/>$&'),
      'goes in wsp:Policy',
    ],
    ['a part inside a nested policy', asymmetric() + sp('SignedParts', 'Body'), 'take it out of wsp:Policy'],
    [
      'a foreign part',
      `${asymmetric()}<sp:SignedParts><x:Body/></sp:SignedParts>`,
      'x:Body is not a supported parameter',
    ],
    [
      'attachments',
      `${asymmetric()}<sp:SignedParts><sp:Attachments/></sp:SignedParts>`,
      'sp:Attachments is not supported',
    ],
    [
      'a header name that no header has',
      '<sp:RequiredParts><sp:Header Name="a:To" Namespace="urn:a"/></sp:RequiredParts>',
      'needs a local name',
    ],
    ['a header with no namespace', '<sp:RequiredParts><sp:Header Name="A"/></sp:RequiredParts>', 'needs a Namespace'],
    [
      'an unsupported XPath',
      `${asymmetric()}<sp:SignedElements><sp:XPath>//a/..</sp:XPath></sp:SignedElements>`,
      'outside the supported subset',
    ],
    [
      'an XPath filter',
      `${asymmetric()}<sp:SignedElements><sp:XPath2>//a</sp:XPath2></sp:SignedElements>`,
      'sp:XPath2 is not supported',
    ],
    ['two bindings', asymmetric() + transport(), 'conflicts with TransportBinding (line 1)'],
    ['two suites', withSuite('Basic128', 'Basic256'), 'conflicts with Basic256'],
    ['an empty suite', withSuite(), 'names no suite'],
    ['no suite', symmetric().replace(SUITE, ''), 'needs an AlgorithmSuite'],
    [
      'an unknown signature algorithm',
      transport().replace('<sp:AlgorithmSuite', '$& signatureAlgorithm="MD5withRSA"'),
      'MD5withRSA',
    ],
    ['parts and no binding', SIGN_BODY, 'sp:SignedParts needs a TransportBinding'],
    ['a signed token and no binding', sp('SignedSupportingTokens', USER), 'needs a TransportBinding'],
    [
      'no token to encrypt with',
      sp('AsymmetricBinding', sp('InitiatorToken', CLIENT), SUITE) + ENCRYPT_BODY,
      'no token to encrypt a request',
    ],
    [
      'no token to sign the reply',
      sp('AsymmetricBinding', sp('InitiatorToken', CLIENT), SUITE) + SIGN_BODY,
      'no token to sign a reply',
    ],
    ['an empty role', symmetric(''), 'sp:ProtectionToken holds no token'],
    ['two tokens for one role', symmetric(SERVER, sp('SignatureToken', SERVER)), 'beside ProtectionToken'],
    ['a password as an asymmetric key', asymmetric().replace(CLIENT, USER), 'as the InitiatorToken'],
    ['a public key as a symmetric one', symmetric(issued('PublicKey')), 'has no symmetric key'],
    ['a bearer token that signs', transport() + endorsing(issued('Bearer')), 'is a bearer token'],
    [
      'a password that is never sent',
      sp('SupportingTokens', token('UsernameToken', 'Never')),
      'change its IncludeToken',
    ],
    ['an unknown inclusion', sp('SupportingTokens', token('UsernameToken', 'Often')), 'unknown IncludeToken'],
    [
      'an issuer that cannot be checked',
      symmetric(withParameter(SERVER, '<sp:Issuer/>')),
      'not a supported parameter of X509Token',
    ],
    [
      'an issuer that is no name',
      symmetric(withParameter(SERVER, '<sp:IssuerName>?</sp:IssuerName>')),
      'must be a distinguished name',
    ],
    ['two issuers', symmetric(withParameter(issued('SymmetricKey'), '<sp:Issuer/><sp:Issuer/>')), 'occurs twice'],
    [
      'an unclear TLS demand',
      transport().replace('<sp:HttpsToken', '$& RequireClientCertificate="yes"'),
      'needs true or false',
    ],
    [
      'an unprotected handshake',
      symmetric(context(sp('SupportingTokens', USER))),
      'needs a binding to protect the handshake',
    ],
    [
      'a handshake inside a handshake',
      symmetric(context(symmetric(context(symmetric())))),
      'inside another BootstrapPolicy',
    ],
    [
      'SPNEGO',
      symmetric(context(symmetric(sp('SpnegoContextToken')))),
      'SPNEGO negotiation; set negotiateServiceCredential="false"',
    ],
    [
      'TLS negotiation',
      symmetric(`<SslContextToken ${WCF}/>`),
      'TLS negotiation inside WS-Trust; set negotiateServiceCredential="false"',
    ],
  ])('is unusable with %s', async (_, content, reason) => {
    await expect(loadPolicy(policy(content))).rejects.toMatchObject({
      code: 'policy-unsupported',
      message: expect.stringContaining(reason),
      location: { line: 1 },
    });
  });

  it('is left out alone', async () => {
    const { request } = await operationOf(policy(either('<x:Odd/>', transport())));
    expect(request).toMatchObject({
      alternatives: [{ transport: { tls: true } }],
      unusable: [{ reason: expect.stringContaining('x:Odd') }],
    });
  });

  it('passes over an unknown ignorable assertion and vendor settings, but enforces a known ignorable one', async () => {
    const silent = '<x:Log wsp:Ignorable="true"/><KeyStore xmlns="http://schemas.sun.com/2006/03/wss/server"/>';
    const { request } = await compiled(silent + asymmetric() + SIGN_BODY.replace('>', ' wsp:Ignorable="true">'));
    expect(request.signatures).toMatchObject([{ parts: [BODY] }]);
  });

  it.each([
    ['<UsingAddressing xmlns="http://schemas.xmlsoap.org/ws/2004/08/addressing/policy"/>', '2004/08'],
    [
      '<Addressing xmlns="http://www.w3.org/2007/05/addressing/metadata"><wsp:Policy><AnonymousResponses/></wsp:Policy></Addressing>',
      '2005/08',
    ],
  ])('takes its addressing version from %s', async (content, version) => {
    expect((await compiled(content)).request.addressing).toMatchObject({ version });
  });
});
