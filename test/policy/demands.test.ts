import { createSoapServer, definePolicy, loadPolicy, username } from 'soapseal';
import { describe, expect, test } from 'vitest';
import { checkPolicy } from '../../src/policy/tools/check.js';
import { convertPolicy } from '../../src/policy/tools/convert.js';
import { WSSE } from '../../src/soap/index.js';
import { underContext, userBootstrap } from '../conversation/support.js';
import { edit, expectRefusal, order, parties, receipt, secured, SIGN, verified, X509 } from '../support/messages.js';
import { ROLE } from '../support/saml.js';
import { assertion, exchange, expectUnmet } from './model-rows.js';
import * as W from './standard-xml.js';
import * as Wse from './wse2-files.js';

const { asymmetric, compiled, operationOf, policy, sp, withParameter, wsdl, SIGN_BODY } = W;
const supporting = (token) => sp('SupportingTokens', token);
const times = (count, make) => Array.from({ length: count }, (_, at) => make(at));

describe('in a WSDL', () => {
  const inline = `<wsp:Policy>${asymmetric()}</wsp:Policy>`;
  const named = inline.replace('>', ' wsu:Id="p">');
  const inside = (name, content) => wsdl({}).replace(new RegExp(`(<${name}\\b[^>]*)/>`), `$1>${content}</${name}>`);

  test.each([
    ...['service', 'port', 'binding', 'input', 'message'].map((place) => [
      `a PolicyAttachment in the ${place}`,
      wsdl({ [place]: '<wsp:PolicyAttachment/>' }),
    ]),
    ...['soap:binding', 'soap:operation', 'soap:body', 'soap:address', 'part'].map((name) => [
      `a policy in ${name}`,
      inside(name, named),
    ]),
    ['a policy with no name on definitions', wsdl({ definitions: inline })],
    ['a bare assertion on definitions', wsdl({ definitions: SIGN_BODY })],
    ['a policy in types', wsdl({ definitions: `<types>${inline}</types>` })],
    ['a policy in an extension', wsdl({ binding: `<x:Extension>${inline}</x:Extension>` })],
    ['a policy on a second input', wsdl({ operation: `<input/><input>${inline}</input>` })],
    ['a policy on a fault that the portType lacks', wsdl({ operation: `<fault name="Other">${inline}</fault>` })],
    [
      "a policy on a header's message",
      wsdl({
        definitions: `<message name="H">${inline}<part name="h" element="x:H"/></message>`,
        input: '<soap:header message="x:H" part="h"/>',
      }),
    ],
  ])('%s is refused', (_, document) =>
    expectRefusal(loadPolicy(document), 'policy-unsupported', /is not supported; put/),
  );

  test.each([
    ['a named policy that nothing refers to', named],
    ['a policy in documentation', `<documentation>${inline}</documentation>`],
    ['a policy on a binding that no port uses', `<binding name="Spare" type="x:Orders">${inline}</binding>`],
  ])('%s demands nothing', async (_, definitions) => {
    expect((await operationOf(wsdl({ definitions }))).request!.alternatives[0]!.tokens).toEqual([]);
  });

  test("a fault is sent with the output's protection, without its required headers", async () => {
    const required = '<sp:RequiredParts><sp:Header Name="A" Namespace="urn:x"/></sp:RequiredParts>';
    const { fault } = await operationOf(wsdl({ binding: inline, output: W.ENCRYPT_BODY + required }));
    expect(fault!.alternatives.filter(({ receiveOnly }) => !receiveOnly)).toMatchObject([
      { required: [], encryptions: [{ parts: [{ kind: 'body' }] }] },
    ]);
  });
});

describe('in a WS-SecurityPolicy', () => {
  const parts = (content) => `${asymmetric()}<sp:SignedParts>${content}</sp:SignedParts>`;
  test.each([
    ['a misspelt attribute', supporting(sp('UsernameToken sp:Include="Never"')), /attribute "Include"/],
    ['an attribute of a vendor', asymmetric('IncludeTimestamp x:maxAge="5"'), /attribute "maxAge"/],
    ['an attribute of a part', parts('<sp:Header Namespace="urn:x" Role="urn:y"/>'), /attribute "Role"/],
    ['an attribute given twice', parts('<sp:Header Namespace="urn:x" Name="A" sp:Name="B"/>'), /twice/],
    ['a part inside a part', parts('<sp:Body><sp:Header Namespace="urn:x"/></sp:Body>'), /parameter of Body/],
    ['a path with no XPath around it', `${asymmetric()}<sp:SignedElements>//x:A</sp:SignedElements>`, /no text/],
    ['the Security header as a part', parts(`<sp:Header Namespace="${WSSE}" Name="Security"/>`), /Security header/],
    ['a misplaced assertion that is ignorable', asymmetric('HashPassword wsp:Ignorable="true"'), /HashPassword/],
    ['PolicyURIs on an operator', '<wsp:All wsp:PolicyURIs="#p"/>', /PolicyURIs/],
    ['Claims on a certificate', supporting(withParameter(sp('X509Token'), '<x:Claims/>')), /Claims/],
    [
      'a form of request that is not sent',
      supporting(sp('IssuedToken')) + sp('Trust13', 'RequireRequestSecurityTokenCollection'),
      /cannot be requested/,
    ],
  ])('%s is refused', (_, content, cause) => expect(loadPolicy(policy(content))).rejects.toThrow(cause));

  test('each listed form of reference is an alternative', async () => {
    const cited = W.token('X509Token', 'Never', 'RequireThumbprintReference', 'RequireKeyIdentifierReference');
    const { request } = await operationOf(policy(asymmetric().replace(W.CLIENT, cited) + SIGN_BODY));
    expect(request!.alternatives.map(({ tokens }) => tokens[0]!.reference)).toEqual(['thumbprint', 'ski']);
  });

  test('HashPassword holds for a user who signs', async () => {
    const endorsing = sp('EndorsingSupportingTokens', sp('UsernameToken', 'HashPassword'));
    expect((await compiled(W.transport() + endorsing)).request.tokens).toMatchObject([{ password: ['digest'] }]);
  });

  test('signature confirmation holds with no binding', async () => {
    expect((await compiled(sp('Wss11', 'RequireSignatureConfirmation'))).response.signatureConfirmation).toBe(true);
  });

  test('an Issuer that is only text is an address', async () => {
    const { request } = await compiled(supporting(withParameter(sp('IssuedToken'), '<sp:Issuer>urn:sts</sp:Issuer>')));
    expect(request.tokens).toMatchObject([{ issuer: 'urn:sts' }]);
  });
});

describe("an issued token's template", () => {
  const IDENTITY = 'http://schemas.xmlsoap.org/ws/2005/05/identity';
  const AUTHORIZATION = 'http://docs.oasis-open.org/wsfed/authorization/200706';
  const item = (name, content, more = '') =>
    `<t:${name} xmlns:t="http://docs.oasis-open.org/ws-sx/ws-trust/200512" ${more}>${content}</t:${name}>`;
  const identity = (uri, more = '') =>
    item('Claims', `<ClaimType xmlns="${IDENTITY}" Uri="${uri}" ${more}/>`, `Dialect="${IDENTITY}"`);
  const role = (content) =>
    item(
      'Claims',
      `<ClaimType xmlns="${AUTHORIZATION}" Uri="${ROLE}">${content}</ClaimType>`,
      `Dialect="${AUTHORIZATION}/authclaims"`,
    );
  const UNKNOWN = item('Claims', '<Age xmlns="urn:x"/>', 'Dialect="urn:x"');

  test.each([
    ['a claim that it has', identity(ROLE), true],
    ['a claim that it lacks', identity('urn:age'), false],
    ['an optional claim', identity('urn:age', 'Optional="true"'), true],
    ["the subject's name", identity(`${IDENTITY}/claims/nameidentifier`), true],
    ['a value that it has', role('<DisplayName>Role</DisplayName><Value>Tellers</Value>'), true],
    ['a value that it lacks', role('<Value>Managers</Value>'), false],
    ['a constraint', role('<ConstrainedValue/>'), false],
    ['an unknown dialect', UNKNOWN, false],
    ['an unknown dialect of known elements', identity(ROLE).replace('Dialect="', '$&urn:'), false],
    ['a secondary claim', item('SecondaryParameters', identity('urn:age')), false],
    ['its type', item('TokenType', 'urn:oasis:names:tc:SAML:2.0:assertion'), true],
    ['another version', item('TokenType', 'urn:oasis:names:tc:SAML:1.0:assertion'), false],
    ['another type', item('TokenType', 'urn:ietf:params:oauth:token-type:jwt'), false],
    ['a proof key', item('KeyType', 'http://docs.oasis-open.org/ws-sx/ws-trust/200512/SymmetricKey'), false],
    ['an unknown type of key', item('KeyType', 'urn:x'), false],
    ['an algorithm for the token service', item('SignWith', 'urn:x'), true],
    ['an unknown item', item('AuthenticationType', 'urn:x'), false],
  ])('that asks for %s', async (_, xml, accepted) => {
    const template = `<sp:RequestSecurityTokenTemplate>${xml}</sp:RequestSecurityTokenTemplate>`;
    const parameters = xml.startsWith('<t:Claims') ? [template, xml] : [template];
    const sources = parameters.map((each) => policy(supporting(withParameter(sp('IssuedToken'), each))));
    for (const source of [...sources, { tokens: [{ kind: 'issued', template: [xml] }] }]) {
      const [demanded] = (await operationOf(source)).request!.alternatives;
      const verifying = (
        await exchange('request', { tokens: [{ kind: 'issued', id: 'a', owner: 'sender' }], by: assertion() }, demanded)
      ).verify();
      await (accepted ? verifying : expectUnmet(verifying));
      expect(demanded.tokens[0].template).toHaveLength(1);
    }
  });

  test('gives the size of the key, as the suite does', async () => {
    const template = `<sp:RequestSecurityTokenTemplate>${item('KeySize', '192')}</sp:RequestSecurityTokenTemplate>`;
    const { request } = await compiled(W.symmetric(withParameter(sp('IssuedToken'), template)));
    expect(request.tokens).toMatchObject([{ keySize: 192, keyBytes: 32 }]);
  });

  test('that cannot be checked is warned of, and cannot reject', async () => {
    const token = { kind: 'issued', template: [UNKNOWN] };
    expect(JSON.stringify(await checkPolicy({ tokens: [token] }))).toContain('accepts no issued token');
    await expectRefusal(loadPolicy({ reject: [{ token }] }), 'policy-unsatisfiable', /cannot be checked/);
  });
});

describe('in a definition', () => {
  test.each([
    ['a repeated field', '{"transport":"tls","timestamp":true,"tr\\u0061nsport":"tls"}', /"transport" is given twice/],
    ['__proto__', '{"timestamp":true,"__proto__":{"transport":"tls"}}', /is unknown/],
    ['an inherited field', { timestamp: true, __proto__: { transport: 'tls' } }, /is inherited/],
    [
      'a Body element that no message has',
      { operations: [{ bodyElement: { namespace: '', name: '*' }, timestamp: true }] },
      /name/,
    ],
    [
      'a key derived from a signing certificate',
      { sign: { ...SIGN, token: { ...X509, derivedKeys: true } } },
      /derives/,
    ],
    [
      "a handshake's own fault",
      underContext({ bootstrap: { ...userBootstrap(), fault: { sign: SIGN } } }),
      /fault differs/,
    ],
  ])('%s is refused', (_, source, cause) => expect(loadPolicy(source)).rejects.toThrow(cause));

  test('signature confirmation holds for replies that are written out', async () => {
    const anyOf = [{ signatureConfirmation: true }, { timestamp: true }];
    const { response, fault } = await operationOf({ sign: SIGN, anyOf, response: { sign: SIGN } });
    for (const { alternatives } of [response, fault]) {
      expect(alternatives.map(({ key, signatureConfirmation }) => [key, signatureConfirmation])).toEqual([
        ['1', true],
        ['2', undefined],
      ]);
    }
  });
});

test("a reply that names another user is not signed with the request's key", async () => {
  const user = (subject) => ({ sign: { token: { kind: 'username', subject }, parts: ['body'] } });
  const integrity = (name) => Wse.integrity(Wse.token('username', Wse.subject(name)));
  for (const [name, owner] of [
    ['alice', 'request'],
    ['bob', 'sender'],
  ]) {
    for (const source of [
      { request: user('alice'), response: user(name) },
      Wse.wse2(integrity('alice'), integrity(name)),
    ]) {
      expect((await operationOf(source)).response!.alternatives[0]!.tokens).toMatchObject([{ owner }]);
    }
  }
});

test.each([
  ['text in a claim', Wse.wse2(Wse.token('username', '<wssp:UsePassword>PasswordDigest</wssp:UsePassword>'))],
  ['an assertion in an assertion', Wse.wse2(`<wssp:MessageAge Age="5">${Wse.USER}</wssp:MessageAge>`)],
  ['a policy on an operation', Wse.wse2(Wse.USER).replace('<defaultOperation', '$& policy="#other"')],
  ['a policy inside a mapping', Wse.wse2('').replace(/(<request [^>]*)\/>/, `$1>${Wse.USER}</request>`)],
  [
    'a prefixed switch',
    Wse.wse3('<policy name="A"><kerberosSecurity xmlns:p="urn:p" p:requireDerivedKeys="true"/></policy>'),
  ],
  [
    'a child of a rule',
    Wse.wse3('<policy name="A"><authorization><allow user="a"><deny user="*"/></allow></authorization></policy>'),
  ],
  ['a header with a prefix', Wse.wse3('<policy name="A"><requireSoapHeader name="p:A"/></policy>')],
])('in a WSE file, %s is refused', (_, document) => expectRefusal(loadPolicy(document), 'policy-invalid'));

describe('a conversion reports that it loses', () => {
  const key = (derivedKeys) => ({ sign: { token: { kind: 'encryptedKey', derivedKeys }, parts: ['body'] } });
  test.each([
    ['3072 to 4096 bits', { sign: { ...SIGN, token: { ...X509, keyBits: { min: 3072, max: 4096 } } } }],
    ['implied derived keys', key({ implied: true })],
    ['at least 64 bytes', key({ signatureBytes: 64 })],
    ['WS-Addressing', { sign: SIGN, addressing: true }],
    ['from key to key', { sign: [SIGN, { token: X509, parts: ['signature'], algorithms: { digest: 'sha512' } }] }],
    ['not cancelled', underContext({ cancel: false })],
    ['key of 64 bytes', underContext({ keyBytes: 64 })],
    ['"Tellers", in the handshake', underContext({ bootstrap: userBootstrap({ roles: ['Tellers'] }) })],
    ['in the reply of the handshake', underContext({ bootstrap: { ...userBootstrap(), response: { sign: SIGN } } })],
  ])('%s', async (fact, definition) => {
    expect((await convertPolicy(definePolicy(definition))).lost).toContainEqual(expect.stringContaining(fact));
  });
});

describe('the budget stops', () => {
  const limits = { policyExpansion: 20_000 };
  const header = (at) => ({ header: `h${at}`, namespace: 'urn:x' });
  const nested = (depth) => underContext({ bootstrap: depth > 0 ? nested(depth - 1) : undefined });
  const repeated = (document, name, count) =>
    document.replaceAll(new RegExp(`<${name} name="(\\w+)"[^]*?</${name}>`, 'g'), (xml, label) =>
      times(count, (at) => xml.replace(label, label + at)).join(''),
    );

  test.each([
    ['JSON with many values', `{"tokens":[${'[],'.repeat(5000)}[]]}`],
    ['alternatives times parts', { require: times(200, header), anyOf: times(200, () => ({ timestamp: true })) }],
    ['signatures times parts', { sign: times(400, (at) => ({ token: X509, parts: [header(at)] })) }],
    ['rejections times parts', { require: times(500, header), reject: [{ present: times(500, (at) => header(-at)) }] }],
    ['handshakes within handshakes', nested(15)],
    ['ports times operations', repeated(repeated(wsdl({}), 'port', 24), 'operation', 24)],
    ['a long XPath', policy(`<sp:RequiredElements><sp:XPath>${'a|'.repeat(4000)}a</sp:XPath></sp:RequiredElements>`)],
    [
      "WSE 3's actions times headers",
      Wse.wse3(
        `<policy name="A">${'<requireSoapHeader name="h"/>'.repeat(100)}<kerberosSecurity>${times(100, (at) => `<protection requestAction="a${at}"/>`).join('')}</kerberosSecurity></policy>`,
      ),
    ],
  ])('%s', (_, source) => expectRefusal(loadPolicy(source, { limits }), 'limit-exceeded', /policyExpansion/));

  test('more tokens than a message may have', () =>
    expectRefusal(
      loadPolicy({ tokens: times(65, (at) => ({ kind: 'username', subject: `u${at}` })) }),
      'limit-exceeded',
      /"tokens"/,
    ));

  test('the conversion of many alternatives', async () => {
    const many = definePolicy({ anyOf: times(1200, () => ({ timestamp: true })) });
    await expectRefusal(convertPolicy(many), 'limit-exceeded', /policyExpansion/);
  });
});

test('a server says what its published WSDL leaves out', async () => {
  const errors = [];
  const server = await createSoapServer({
    wsdl: new URL('../generate/orders.wsdl', import.meta.url),
    policy: { tokens: [{ kind: 'username', subject: 'alice' }] },
    handlers: { Cancel() {} },
    onError: (error) => void errors.push(error.message),
  });
  const url = await server.listen('http://127.0.0.1:0/orders');
  await (await fetch(`${url}?wsdl`)).text();
  await server.close();
  expect(errors).toEqual([expect.stringMatching(/leaves out.*"alice"/)]);
});

describe("a reply takes the request's key only if that meets the reply's claims:", () => {
  const signing = (token) => ({ sign: { token, parts: ['body', 'timestamp'] } });
  const reply = async (policy, options?) => {
    const { client, server } = await parties(policy, options);
    return server.secure(receipt(), { inReplyTo: await server.verify((await client.secure(order())).xml) });
  };

  test('those of another alternative do not count', async () => {
    const user = (subject?) => signing({ kind: 'username', subject });
    const client = { tokens: [username({ name: 'alice', password: 'wonderland' })] };
    const request = { anyOf: [user('admin'), user('alice')] };
    await reply({ request, response: request }, { client });
    await reply({ request, response: signing('username') }, { client });
    await expectRefusal(reply({ request, response: user('admin') }, { client }), 'no-policy');
  });

  test.each(['baseToken', 'issuerToken'])("a context's %s counts", (field) => {
    const context = (subject) => signing({ kind: 'securityContext', [field]: { ...X509, subject } });
    const ownerFor = (subject) =>
      definePolicy({ request: context('CN=bank'), response: context(subject) }).endpoints[0].operations[0].response
        .alternatives[0].tokens[0].owner;
    expect([ownerFor('CN=bank'), ownerFor(undefined), ownerFor('CN=shop')]).toEqual(['request', 'request', 'sender']);
  });

  test('the certificate of an encrypted key counts', async () => {
    const key = (subject?) => signing({ kind: 'encryptedKey', for: { ...X509, subject } });
    await reply({ request: key({ prefix: 'C=US' }), response: key() });
    await expectRefusal(reply({ request: key(), response: key('CN=bank') }), 'no-alternative', /CN=bank/);
  });
});

test.each([{ roles: ['r'] }, { derivedKeys: true }])('the certificate of an encrypted key cannot have %o', (more) =>
  expectRefusal(
    loadPolicy({ sign: { ...SIGN, token: { kind: 'encryptedKey', for: { ...X509, ...more } } } }),
    'policy-invalid',
    /only names a certificate/,
  ),
);

describe('a WSE 2 attribute is refused if its reader takes only the default:', () => {
  const identifier = (attribute) =>
    `<wsse:SecurityTokenReference><wsse:KeyIdentifier ${attribute}>AAAA</wsse:KeyIdentifier></wsse:SecurityTokenReference>`;
  test.each([
    ['Usage', identifier(Wse.usage('Rejected'))],
    ['EncodingType', identifier('EncodingType="wsse:HexBinary"')],
    ['MatchType', Wse.token('kerberos', '<wssp:ServiceName MatchType="Prefix">host/</wssp:ServiceName>')],
  ])('%s', (name, token) =>
    expectRefusal(loadPolicy(Wse.wse2(Wse.integrity(token))), 'policy-invalid', new RegExp(name)),
  );
});

test('WSE 2 refuses a Role on the certificate that a key is derived for', () => {
  const parent = Wse.token('x509', '<wse:Role value="admin"/>');
  const derived = `<wssp:SecurityToken><wssp:Claims><wse:Parent>${parent}</wse:Parent></wssp:Claims></wssp:SecurityToken>`;
  return expectRefusal(loadPolicy(Wse.wse2(Wse.confidentiality(derived))), 'policy-unsupported', /cannot have a Role/);
});

test("WSE 3's IncludeAction signs the Action of WS-Addressing 1.0 too", async () => {
  const protection =
    '<protection><request signatureOptions="IncludeAction, IncludeSoapBody" encryptBody="false"/></protection>';
  const loaded = await loadPolicy(
    Wse.wse3(`<policy name="p"><mutualCertificate10Security>${protection}</mutualCertificate10Security></policy>`),
  );
  const action = '<Action xmlns="http://www.w3.org/2005/08/addressing">urn:read</Action>';
  const xml = await secured(loaded, {}, edit(order(), /(?<=<soap:Header>)[^]*(?=<\/soap:Header>)/, action));
  await expectRefusal(verified(edit(xml, 'urn:read', 'urn:wipe'), loaded), 'digest-mismatch');
});

describe('of two demands, neither silently wins:', () => {
  test("a supporting suite over the binding's encryption", async () => {
    const group = (suite) => sp('SignedSupportingTokens', W.USER, suite, W.ENCRYPT_BODY);
    await compiled(W.symmetric() + group(W.SUITE));
    await expect(compiled(W.symmetric() + group(sp('AlgorithmSuite', 'Basic128')))).rejects.toThrow(/Suite of its own/);
  });

  test('two kinds of HTTP authentication', () => {
    const digest = sp('TransportBinding', sp('TransportToken', sp('HttpsToken', 'HttpDigestAuthentication')), W.SUITE);
    const basic = '<BasicAuthentication xmlns="http://schemas.microsoft.com/ws/06/2004/policy/http"/>';
    return expect(compiled(digest + basic)).rejects.toThrow(/another assertion demands basic/);
  });
});

test('the parts of an endorsing assertion with no token are signed by the binding', async () => {
  const { request } = await compiled(asymmetric('IncludeTimestamp') + sp('EndorsingSupportingTokens', SIGN_BODY));
  expect(request.signatures[0].parts).toContainEqual({ kind: 'body' });
});
