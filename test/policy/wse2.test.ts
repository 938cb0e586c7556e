import { describe, expect, test } from 'vitest';
import { loadPolicy } from '../../src/policy/load.js';
import { NOTHING } from '../../src/requirements/index.js';
import {
  algorithm,
  alternativesOf,
  BODY,
  confidentiality,
  failureOf,
  integrity,
  operator,
  parts,
  policyDocument,
  predicate,
  requestOf,
  subject,
  token,
  TYPES,
  usage,
  USER,
  wse2,
  X509,
} from './wse2-files.js';

const WSA = 'http://schemas.xmlsoap.org/ws/2004/03/addressing';
const DS = 'http://www.w3.org/2000/09/xmldsig#';
const XENC = 'http://www.w3.org/2001/04/xmlenc#';

const kindsOf = async (assertions: string): Promise<string[]> =>
  (await alternativesOf(assertions)).map(({ tokens }) => tokens.map(({ kind }) => kind).join('+'));
const firstToken = async (assertions: string) => (await alternativesOf(assertions))[0]!.tokens[0];

describe('mappings', () => {
  const operation = (name: string, attributes: string, content: string) =>
    `<${name} ${attributes}>${content}</${name}>`;

  test('map endpoints, operations and their defaults, and leave an omitted direction refused', async () => {
    const mappings =
      operation(
        'endpoint',
        'uri="http://coho.test/a"',
        operation('operation', 'requestAction="urn:buy"', '<request policy="#a"/><fault policy=""/>') +
          operation('defaultOperation', '', '<response policy="#a"/>'),
      ) + operation('defaultEndpoint', '', operation('defaultOperation', '', '<request policy=""/>'));
    const [listed, other] = (await loadPolicy(policyDocument(mappings, { a: USER }))).endpoints;
    expect(listed).toMatchObject({ uri: 'http://coho.test/a', operations: [{ action: 'urn:buy' }, {}] });
    expect(listed!.operations.map((each) => [each.request, each.response, each.fault].map(Boolean))).toEqual([
      [true, false, true],
      [false, true, false],
    ]);
    expect(other).toMatchObject({ isDefault: true, operations: [{ request: { alternatives: [NOTHING] } }] });
    expect(other!.operations[0]!.request!.alternatives[0]!.timestamp).toBeUndefined();
  });

  test.each([
    ['an unknown policy', wse2(USER).replace('#request', '#other'), /"#other", but this file has "#request"/],
    ['a mapping with no policy', wse2(USER).replace('policy="#request"', ''), /needs the attribute policy/],
    ['a misspelt mapping', wse2(USER).replace('<fault', '<faults'), /<faults> does not belong/],
    ['two requests', wse2(USER).replace('<fault', '<request'), /only once/],
    ['a repeated Id', wse2(USER, USER).replace('Id="reply"', 'Id="request"'), /as does line 3/],
    ['a policy with no Id', wse2(USER).replace('wsu:Id="request"', ''), /needs a wsu:Id/],
    ['a repeated endpoint', policyDocument('<endpoint uri="urn:a"/><endpoint uri="urn:a"/>', {}), /same uri/],
    ['no mappings', policyDocument('', {}).replace('<mappings></mappings>', ''), /needs a <mappings>/],
    ['another namespace', '<policyDocument xmlns="urn:other"/>', /WSE 2.0 has/],
  ])('refuse %s, with its line', async (_, document, message) => {
    const error = await failureOf(loadPolicy(document));
    expect(error).toMatchObject({
      name: 'PolicyDocumentError',
      code: 'policy-invalid',
      location: { line: expect.any(Number) },
    });
    expect(error.message).toMatch(message);
  });

  test("accept the https namespaces that Microsoft's pages print", async () => {
    const document = wse2(integrity(X509, parts('wsp:Header(wsa:To)'))).replaceAll(
      'http://schemas.',
      'https://schemas.',
    );
    const [alternative] = (await requestOf(document)).alternatives;
    expect(alternative!.signatures[0]!.parts).toEqual([{ kind: 'header', namespace: WSA, name: 'To' }]);
  });
});

describe('assertions', () => {
  test('every part function is read, and repeated MessageParts add up', async () => {
    const listed =
      parts('wsp:Body()\n wsp:Header( t:Account )') +
      parts('wse:Timestamp() wse:UsernameToken() wse:Addressing() wsp:Body()');
    const [alternative] = await alternativesOf(integrity(X509, listed));
    expect(alternative!.signatures[0]!.parts).toEqual([
      { kind: 'body' },
      { kind: 'header', namespace: 'urn:test', name: 'Account' },
      { kind: 'timestamp' },
      { kind: 'usernameTokens' },
      { kind: 'addressing' },
    ]);
    expect(alternative!.required).toEqual([]);
  });

  test('a Timestamp and RelatesTo are sent and signed unasked, and not demanded', async () => {
    const [alternative] = await alternativesOf(integrity(X509));
    expect(alternative!.timestamp).toEqual({ required: false });
    expect(alternative!.signatures[0]!.voluntary).toEqual(
      expect.arrayContaining([{ kind: 'timestamp' }, { kind: 'header', namespace: WSA, name: 'RelatesTo' }]),
    );
  });

  test('what is rejected is not sent unasked', async () => {
    expect((await alternativesOf(predicate('wse:Timestamp()', usage('Rejected'))))[0]!.timestamp).toBeUndefined();
    const [signed] = await alternativesOf(integrity(X509) + integrity('', parts('wse:Timestamp()'), usage('Rejected')));
    expect(signed!.signatures[0]!.voluntary).not.toContainEqual({ kind: 'timestamp' });
    expect((await alternativesOf(`<wssp:MessageAge Age="600" ${usage('Rejected')}/>`))[0]!.timestamp!.lifetime).toBe(
      601,
    );
  });

  test('a MessagePredicate demands its parts, and the shortest MessageAge holds', async () => {
    const [alternative] = await alternativesOf(
      `${predicate('wsp:Header(wsa:Action) wse:UsernameToken()')}<wssp:MessageAge Age="90"/><wssp:MessageAge Age="60"/>`,
    );
    expect(alternative).toMatchObject({
      required: [{ part: { name: 'Action' } }, { part: { kind: 'usernameTokens' } }],
      addressing: { version: '2004/03' },
      tokens: [{ kind: 'username' }],
      timestamp: { required: true, maxAge: 60, lifetime: 60 },
    });
  });

  test('each type of Algorithm fills its slot, in order of Preference', async () => {
    const signing =
      algorithm('AlgSignature', `${DS}rsa-sha1`) +
      algorithm('AlgDigest', `${DS}sha1`) +
      algorithm('AlgDigest', `${XENC}sha256`, 'wsp:Preference="1"') +
      algorithm('AlgCanonicalization', 'http://www.w3.org/TR/2001/REC-xml-c14n-20010315') +
      algorithm('AlgTransform', 'http://www.w3.org/2001/10/xml-exc-c14n#');
    const encrypting = algorithm('AlgEncryption', `${XENC}aes128-cbc`) + algorithm('AlgEncryption', `${XENC}rsa-1_5`);
    const [alternative] = await alternativesOf(
      integrity(X509, BODY + signing) + confidentiality(X509, BODY + encrypting),
    );
    expect(alternative!.signatures[0]!.algorithms).toEqual({
      signature: ['rsa-sha1'],
      digest: ['sha256', 'sha1'],
      canonicalization: ['c14n'],
      transform: ['exc-c14n'],
    });
    expect(alternative!.encryptions[0]!.algorithms).toEqual({ cipher: ['aes128-cbc'], keyWrap: ['rsa-1_5'] });
  });

  test('a rejected Algorithm leaves the other current ones', async () => {
    const [alternative] = await alternativesOf(
      integrity(X509, BODY + algorithm('AlgDigest', `${XENC}sha256`, usage('Rejected'))),
    );
    expect(alternative!.signatures[0]!.algorithms).toEqual({ digest: ['sha384', 'sha512'] });
  });

  test.each([
    ['an unknown function', integrity(X509, parts('wsp:Body() wsp:Bdy()')), /"wsp:Bdy\(\)"/],
    ['an undeclared prefix', integrity(X509, parts('wsp:Header(x:To)')), /prefix is not declared/],
    ['the Security header as a part', integrity(X509, parts('wsp:Header(wsse:Security)')), /Security header itself/],
    ['Integrity with no parts', integrity(X509, ''), /needs MessageParts/],
    ['an Age of 0', '<wssp:MessageAge Age="0"/>', /whole number from 1/],
    ['an unknown Usage', token('x509', '', usage('Requird')), /use Required, Rejected/],
    ['a Preference that is no integer', token('x509', '', 'wsp:Preference="high"'), /Preference "high"/],
    ['a claim of another kind of token', token('x509', '<wssp:UsePassword/>'), /not a claim about this type/],
    ['a subject that is no distinguished name', token('x509', subject('client')), /distinguished name/],
    ['a broken pattern', token('username', subject('(', 'MatchType="wssp:Regexp"')), /regular expression/],
    ['an empty name, which is a prefix of all', token('username', subject(' ')), /must hold text/],
    [
      'a key identifier that is not base64',
      token('x509', '<wssp:X509Extension OID="2.5.29.14">?</wssp:X509Extension>'),
      /base64/,
    ],
    ['a cycle', '<wsp:PolicyReference URI="#request"/>', /refers to itself/],
  ])('%s is an error on its line', async (_, assertions, message) => {
    const error = await failureOf(alternativesOf(assertions));
    expect(error).toMatchObject({ code: 'policy-invalid', location: { line: 3 } });
    expect(error.message).toMatch(message);
  });

  test.each([
    ['an assertion', '<t:Audit/>', 'Audit'],
    ['a rejected assertion', `<t:Audit ${usage('Rejected')}/>`, 'Audit'],
    ['a claim', token('x509', '<t:Colour/>'), 'Colour'],
    ['a rejected claim', token('username', subject('eve', usage('Rejected'))), 'only UsePassword'],
    ['a token type', X509.replace(TYPES.x509, 'urn:badge'), 'urn:badge'],
    ['an extension', token('x509', '<wssp:X509Extension OID="2.5.29.15">AA==</wssp:X509Extension>'), '2.5.29.15'],
    ['an algorithm', integrity(X509, BODY + algorithm('AlgDigest', 'urn:md5')), 'urn:md5'],
    ['a child of Integrity', integrity(X509, `${BODY}<t:Extra/>`), 'Extra'],
    ['a dialect', predicate('/a').replace(/Dialect="[^"]*"/, 'Dialect="urn:xpath"'), 'urn:xpath'],
    ['a pair of subjects', token('username', subject('a') + subject('b')), 'two claims'],
  ])('%s that is not supported makes its alternative unusable', async (_, assertion, named) => {
    const error = await failureOf(alternativesOf(assertion));
    expect(error).toMatchObject({ code: 'policy-unsupported', location: { line: 3 } });
    expect(error.message).toContain(named);
    const { alternatives, unusable } = await requestOf(wse2(operator('OneOrMore', assertion, USER)));
    expect([alternatives.length, unusable!.length]).toEqual([1, 1]);
  });
});

describe('tokens', () => {
  test('a user name matches by prefix and a distinguished name exactly, unless MatchType says otherwise', async () => {
    expect((await firstToken(token('username', subject('al'))))!.subject).toEqual({ value: 'al', match: 'prefix' });
    expect((await firstToken(token('x509', subject('CN=a'))))!.subject!.match).toBe('exact');
    expect((await firstToken(token('username', subject('al', 'MatchType="wsse:Exact"'))))!.subject!.match).toBe(
      'exact',
    );
    expect((await firstToken(token('x509', subject('C=US', 'MatchType="wssp:Prefix"'))))!.subject!.match).toBe(
      'prefix',
    );
  });

  test.each([
    ['Type="wsse:PasswordDigest"', ['digest']],
    ['Type="wssp:PasswordText" wsp:Usage="required"', ['text']],
    [usage('Rejected'), ['none']],
    [`Type="wsse:PasswordText" ${usage('Rejected')}`, ['digest', 'none']],
  ])('UsePassword %s accepts %j', async (attributes, password) => {
    expect(await firstToken(token('username', `<wssp:UsePassword ${attributes}/>`))).toMatchObject({ password });
  });

  test('issuer, key identifier, roles and IdentityToken are read', async () => {
    const claims =
      '<wssp:X509Extension OID="2.5.29.14" MatchType="wssp:Exact"> AQID </wssp:X509Extension><wse:Role value="A"/><wse:Role value="B"/>';
    const described = token('x509', claims, 'wse:IdentityToken="true"').replace(
      '<wssp:Claims>',
      '<wssp:TokenIssuer>DC=com DC=contoso CN=CertServer</wssp:TokenIssuer><wssp:Claims>',
    );
    expect(await firstToken(integrity(described))).toMatchObject({
      owner: 'sender',
      identity: true,
      issuer: { value: 'DC=com DC=contoso CN=CertServer', match: 'exact' },
      keyIdentifier: 'AQID',
      roles: ['A', 'B'],
    });
  });

  test("a certificate in KeyInfo is the recipient's, and may be given by its key identifier", async () => {
    const reference =
      '<wsse:SecurityTokenReference><wsse:KeyIdentifier>AQID</wsse:KeyIdentifier></wsse:SecurityTokenReference>';
    expect(await firstToken(confidentiality(reference))).toMatchObject({
      kind: 'x509',
      owner: 'recipient',
      preferredReference: 'ski',
      keyIdentifier: 'AQID',
    });
  });

  test('assertions about one user share a token, which the reply takes from the request', async () => {
    const both = integrity(USER) + confidentiality(USER);
    const policy = await loadPolicy(wse2(both + token('username', '<wse:Role value="A"/>'), both));
    const { request, response } = policy.endpoints[0]!.operations[0]!;
    expect(request!.alternatives[0]!.tokens).toMatchObject([{ id: 'username', owner: 'sender', roles: ['A'] }]);
    expect(response!.alternatives[0]!.tokens).toMatchObject([{ id: 'username', owner: 'request' }]);
  });

  test('two different certificates stay two tokens', async () => {
    const [alternative] = await alternativesOf(
      integrity(token('x509', subject('CN=a'))) + integrity(token('x509', subject('CN=b'))),
    );
    expect(alternative!.signatures.map((signature) => signature.token)).toEqual(['x509', 'x509-2']);
  });

  test('Kerberos, context and derived-key claims are modelled', async () => {
    const kerberos = token(
      'kerberos2',
      '<wssp:ServiceName>host/a</wssp:ServiceName><wse:ImpersonationLevel>Identification</wse:ImpersonationLevel>',
    );
    expect(await firstToken(kerberos)).toMatchObject({
      form: 'wse2',
      serviceName: 'host/a',
      impersonation: 'identification',
    });
    const context = token(
      'context',
      `<wse:BaseToken>${USER}</wse:BaseToken><wse:IssuerToken>${X509}</wse:IssuerToken>`,
    );
    expect(await firstToken(integrity(token('derived', `<wse:Parent>${context}</wse:Parent>`)))).toMatchObject({
      kind: 'securityContext',
      version: '2004/04',
      derivedKeys: { version: '2004/04', signatureBytes: 16 },
      baseToken: { kind: 'username' },
      issuerToken: { kind: 'x509', owner: 'recipient' },
    });
    const fromCertificate = token('derived', `<wse:Parent>${X509}</wse:Parent>`);
    expect(await firstToken(confidentiality(fromCertificate))).toMatchObject({
      kind: 'encryptedKey',
      wrappedFor: { owner: 'recipient' },
    });
    expect((await failureOf(alternativesOf(integrity(fromCertificate)))).code).toBe('policy-unsupported');
  });
});

describe('operators', () => {
  test('choices multiply, and the higher Preference comes first', async () => {
    const choice = operator(
      'OneOrMore',
      X509,
      token('username', '', 'wsp:Preference="2"'),
      token('kerberos', '', 'wsp:Preference="-1"'),
    );
    expect(await kindsOf(choice)).toEqual(['username', 'x509', 'kerberos']);
    expect(await kindsOf(operator('All', operator('OneOrMore', X509, USER), token('context')))).toEqual([
      'x509+securityContext',
      'username+securityContext',
    ]);
  });

  test('ExactlyOne rejects the other branch, unless its own implies that one', async () => {
    const [first, second] = await alternativesOf(operator('ExactlyOne', token('username', subject('al')), USER));
    expect(first!.rejected).toBeUndefined();
    expect(second!.rejected).toMatchObject([{ kind: 'token', token: { subject: { value: 'al' } } }]);
  });

  test('a rejected choice rejects every branch, and a rejected All any one of them', async () => {
    const rejecting = (name: string) => `<wsp:${name} ${usage('Rejected')}>${X509}${USER}</wsp:${name}>`;
    expect((await alternativesOf(rejecting('OneOrMore'))).map(({ rejected }) => rejected!.length)).toEqual([2]);
    expect((await alternativesOf(rejecting('All'))).map(({ rejected }) => rejected!.length)).toEqual([1, 1]);
  });

  test('an ignored branch is no way to meet a choice', async () => {
    expect(await kindsOf(operator('OneOrMore', token('x509', '', usage('Ignored')), USER))).toEqual(['username']);
  });

  test('a choice between claims is a choice between tokens', async () => {
    const roles = operator('OneOrMore', '<wse:Role value="A"/>', '<wse:Role value="B"/>');
    expect((await alternativesOf(token('username', roles))).map(({ tokens }) => tokens[0]!.roles)).toEqual([
      ['A'],
      ['B'],
    ]);
  });

  test('a PolicyReference includes another policy of the file', async () => {
    const { alternatives } = await requestOf(wse2('<wsp:PolicyReference URI="#reply"/>', USER));
    expect(alternatives[0]!.tokens).toMatchObject([{ kind: 'username' }]);
  });

  test('an empty choice can never be met', async () => {
    expect((await failureOf(alternativesOf(operator('ExactlyOne')))).code).toBe('policy-unsatisfiable');
  });

  test('expansion stops at its limit', async () => {
    const choices = (count: number) => wse2(operator('OneOrMore', X509, USER).repeat(count));
    expect((await failureOf(loadPolicy(choices(40)))).message).toContain('policyExpansion');
    expect((await failureOf(loadPolicy(choices(4), { limits: { policyExpansion: 100 } }))).code).toBe('limit-exceeded');
  });

  test('the parts of an alternative count against the limit too', async () => {
    const headers = Array.from({ length: 2000 }, (_, at) => `wsp:Header(t:h${at})`).join(' ');
    expect((await failureOf(alternativesOf(predicate(headers)))).code).toBe('limit-exceeded');
  });

  test('a long chain of references stops at the depth limit', async () => {
    const links = Array.from({ length: 5000 }, (_, at) => [`p${at}`, `<wsp:PolicyReference URI="#p${at + 1}"/>`]);
    expect((await failureOf(loadPolicy(policyDocument('', Object.fromEntries(links))))).message).toContain('"depth"');
  });
});
