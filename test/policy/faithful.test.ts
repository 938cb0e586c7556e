import { intersectPolicies, loadPolicy, mergePolicies, normalizePolicy } from 'soapseal';
import { describe, expect, test } from 'vitest';
import { expectRefusal, SOAP } from '../support/messages.js';
import { asymmetric, compiled, operationOf, outline, policy, SIGN_BODY, sp, SUITE } from './standard-xml.js';
import { symmetric, withParameter, wsdl } from './standard-xml.js';
import { policyDocument, predicate, subject, token, usage, wse2, wse3 } from './wse2-files.js';

describe('a WS-SecurityPolicy is not read as less than it says:', () => {
  test("a misplaced assertion after a vendor's configuration", async () => {
    const parameters = '<Config xmlns="http://ws.apache.org/rampart/policy"/><sp:HashPassword/>';
    const tokens = sp('SupportingTokens', withParameter(sp('UsernameToken'), parameters));
    await expectRefusal(loadPolicy(policy(tokens)), 'policy-unsupported', /HashPassword/);
  });

  test('a misplaced assertion in a BootstrapPolicy', async () => {
    const bootstrap = withParameter(sp('BootstrapPolicy', symmetric()), SIGN_BODY);
    const document = policy(symmetric(sp('SecureConversationToken', bootstrap)));
    await expectRefusal(loadPolicy(document), 'policy-unsupported', /SignedParts/);
  });

  test('an unknown assertion that is ignorable only in a repeat', async () => {
    const document = policy(sp('Wss10', '<x:A/>') + sp('Wss10', '<x:A wsp:Ignorable="true"/>'));
    await expectRefusal(loadPolicy(document), 'policy-unsupported', /x:A/);
  });

  test.each(['s:Envelope/s:Body', '/Envelope/Body', '/s:Body', '//x:A | /s:Header/*'])(
    'the XPath %s, which selects nothing',
    async (path) => {
      const signed = `<sp:SignedElements><sp:XPath xmlns:s="${SOAP}">${path}</sp:XPath></sp:SignedElements>`;
      await expectRefusal(loadPolicy(policy(asymmetric() + signed)), 'policy-unsupported', /selects nothing/);
    },
  );

  test('attributes with a prefix', async () => {
    const https = sp('TransportToken', sp('HttpsToken sp:RequireClientCertificate="true"'));
    const required = '<sp:RequiredParts><sp:Header Namespace="urn:a" sp:Name="A"/></sp:RequiredParts>';
    expect((await compiled(sp('TransportBinding', https, SUITE) + required)).request).toMatchObject({
      transport: { clientCertificate: true },
      required: [{ part: { name: 'A' } }],
    });
  });

  test('assertions and operators in a WSDL with no Policy around them', async () => {
    const { request } = await operationOf(wsdl({ binding: `<wsp:All>${asymmetric()}</wsp:All>`, input: SIGN_BODY }));
    expect(request!.alternatives[0]!.signatures[0]!.parts).toEqual([{ kind: 'body' }]);
  });

  test.each([
    wsdl({ definitions: '<wsp:PolicyReference URI="#p"/>' }),
    wsdl({}).replace('<soap:body', '$& wsp:PolicyURIs="#p"'),
    wsdl({}).replace('<part', '$& wsp:PolicyURIs="#p"'),
  ])('a reference on an element that is no policy subject (%#)', async (document) => {
    await expectRefusal(loadPolicy(document), 'policy-unsupported', /a policy reference on/);
  });
});

describe('a WSE file is not read as less than it says:', () => {
  test.each([
    ['Usage in another namespace', wse2(token('username', '', 't:Usage="wsp:Rejected"'))],
    ['Usage twice', wse2(token('username', '', `Usage="Optional" ${usage('Required')}`))],
    ['Usage on Claims', wse2(token('username', subject('eve')).replace('<wssp:Claims', `$& ${usage('Rejected')}`))],
    ['MatchType in another case', wse2(token('username', subject('al', 'wssp:matchType="wssp:Exact"')))],
    ['a misspelt MatchType', wse2(token('username', subject('al', 'Match="wssp:Exact"')))],
    ['a misspelt password Type', wse2(token('username', '<wssp:UsePassword PasswordType="PasswordDigest"/>'))],
    [
      'a misspelt attribute of a provider',
      wse3('<policy name="A"><kerberosSecurity><token><kerberos principal="a/b"/></token></kerberosSecurity></policy>'),
    ],
  ])('%s', async (_, document) => {
    await expectRefusal(loadPolicy(document), 'policy-invalid', /attribute|Usage/);
  });

  test.each([
    wse2('').replace('<defaultOperation>', '<operation requestAction=""/>$&'),
    wse3('<policy name="A"><kerberosSecurity><protection requestAction=""/></kerberosSecurity></policy>'),
  ])('a mapping for an empty action, which the default would override (%#)', async (document) => {
    await expectRefusal(loadPolicy(document), 'policy-invalid', /empty requestAction/);
  });
});

describe('a mirrored reply', () => {
  const replyTo = async (definition) =>
    (await loadPolicy(definition)).endpoints[0]!.operations[0]!.response!.alternatives[0]!;

  test('is signed by the pinned server when any token may sign the request', async () => {
    const { tokens, signatures } = await replyTo({
      sign: { token: { kind: 'any' }, parts: ['body'] },
      encrypt: { token: { kind: 'x509', subject: 'CN=server' }, parts: ['body'] },
    });
    expect(tokens.find(({ id }) => id === signatures[0]!.token)).toMatchObject({ subject: { value: 'CN=server' } });
  });

  test('signs the Body when only an endorsing signature covers that of the request', async () => {
    const sign = [
      { token: { kind: 'encryptedKey' }, parts: ['timestamp'] },
      { token: { kind: 'x509' }, parts: ['signature', 'body'] },
    ];
    expect((await replyTo({ sign })).signatures).toMatchObject([{ parts: [{ kind: 'timestamp' }, { kind: 'body' }] }]);
  });
});

describe('work is bounded for', () => {
  const limits = { depth: 100_000, policyExpansion: 50_000 };
  const chain = (count: number, last: string, repeats: number): string => {
    const links = Array.from({ length: count }, (_, at) => [
      `p${at}`,
      `<wsp:PolicyReference URI="#p${at + 1}"/>`.repeat(repeats),
    ]);
    return policyDocument('', { ...Object.fromEntries(links), [`p${count}`]: last });
  };

  test('a chain of WSE references, however far the depth is raised', async () => {
    await expectRefusal(loadPolicy(chain(20_000, '', 1), { limits }), 'limit-exceeded', /"depth"/);
  });

  test('deep parameters, however far the depth is raised', async () => {
    const document = policy('<x:A>'.repeat(20_000) + '</x:A>'.repeat(20_000));
    await expectRefusal(normalizePolicy(document, { limits }), 'limit-exceeded', /"depth"/);
  });

  test('a large WSE assertion that is read many times', async () => {
    const large = predicate(`wsp:Body()${' '.repeat(200_000)}`, usage('Ignored'));
    await expectRefusal(loadPolicy(chain(6, large, 2), { limits }), 'limit-exceeded', /policyExpansion/);
  });

  test('a long xml:base over many references', async () => {
    const shelf = `<Shelf xmlns="urn:x" xml:base="urn:${'a'.repeat(60_000)}">${'<wsp:PolicyReference URI="#p"/>'.repeat(400)}</Shelf>`;
    await expectRefusal(loadPolicy(wsdl({ definitions: shelf }), { limits }), 'limit-exceeded', /policyExpansion/);
  });
});

test('the resolver is not asked for a local file that a remote policy names', async () => {
  const asked: string[] = [];
  const naming = (uri: string): string => policy(`<wsp:PolicyReference URI="${uri}"/>`);
  const resolver = (location: string): string => (asked.push(location), naming('file:///coho/private.xml'));
  await expectRefusal(
    loadPolicy(naming('https://coho.test/a.xml'), { resolver }),
    'policy-invalid',
    /not in the document/,
  );
  expect(asked).toEqual(['https://coho.test/a.xml']);
});

test('the package normalizes, merges and intersects', async () => {
  const [a, b] = [policy('<x:A/>'), policy('<x:A/><x:B wsp:Ignorable="true"/>')];
  expect(outline(await normalizePolicy(Buffer.from(a)))).toEqual(['A']);
  expect(outline(await mergePolicies(a, b))).toEqual(['A A B']);
  expect(outline(await intersectPolicies(a, b))).toEqual([]);
  expect(outline(await intersectPolicies(a, b, { lax: true }))).toEqual(['A A B']);
  await expectRefusal(normalizePolicy(7 as never), 'option-invalid');
  await expectRefusal(mergePolicies(a, b, { lax: true } as never), 'option-invalid', /no option "lax"/);
});

test('an operation with only an empty action, which the default would override, is refused', async () => {
  const definition = { operations: [{ action: '', timestamp: true }], request: 'unprotected' } as const;
  await expectRefusal(loadPolicy(definition), 'policy-invalid', /needs an action or a bodyElement/);
});
