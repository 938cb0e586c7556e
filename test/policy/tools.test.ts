import { loadPolicy, type PolicySource } from 'soapseal';
import { describe, expect, test } from 'vitest';
import { convertPolicy, type Conversion, type Mapping } from '../../src/policy/tools/convert.js';
import { explainPolicy } from '../../src/policy/tools/explain.js';
import {
  algorithm,
  BODY,
  confidentiality,
  failureOf,
  integrity,
  operator,
  parts,
  predicate,
  subject,
  token,
  usage,
  USER,
  wse2,
  wse3,
  X509,
} from './wse2-files.js';
import { converse, envelope, receive, send } from './wse2-parties.js';

const SIGNED =
  predicate('wse:Timestamp()') +
  integrity(X509, parts('wsp:Body() wse:Timestamp() wse:Addressing() wsp:Header(t:Account)'));
const CBC = algorithm('AlgEncryption', 'http://www.w3.org/2001/04/xmlenc#aes128-cbc');
const turnkey = (name: string, settings = ''): string =>
  wse3(`<policy name="P"><${name}Security ${settings}/><requireActionHeader/></policy>`);
const convert = async (source: PolicySource, mapping?: Mapping): Promise<Conversion> =>
  convertPolicy(await loadPolicy(source), mapping);
const inRequest = (facts: readonly string[]): string[] => facts.filter((fact) => fact.startsWith('in the request'));

describe('convert', () => {
  test.each<[string, PolicySource]>([
    ['a user', wse2(USER)],
    ['a password digest', wse2(token('username', '<wssp:UsePassword Type="wsse:PasswordDigest"/>'))],
    ['a signature', wse2(SIGNED, SIGNED)],
    [
      'a signature and encryption',
      wse2(SIGNED + confidentiality(X509, BODY + CBC), SIGNED + confidentiality(X509, BODY + CBC)),
    ],
    ['encryption alone', wse2(confidentiality(X509, BODY + CBC))],
    ['a signed user', wse2(integrity(X509, parts('wsp:Body() wse:UsernameToken()')) + USER)],
    ['a choice', wse2(operator('OneOrMore', operator('All', SIGNED), USER))],
    [
      'a definition',
      { sign: { token: { kind: 'x509' }, parts: [{ xpath: '//t:Order', namespaces: { t: 'urn:test' } }] } },
    ],
    ['usernameOverTransport', turnkey('usernameOverTransport')],
    ['usernameForCertificate', turnkey('usernameForCertificate', 'requireDerivedKeys="true"')],
    ['anonymousForCertificate', turnkey('anonymousForCertificate')],
    ['mutualCertificate10', turnkey('mutualCertificate10')],
    [
      'mutualCertificate11',
      turnkey('mutualCertificate11', 'requireDerivedKeys="true" requireSignatureConfirmation="true"'),
    ],
  ])("%s: with nothing added, the output accepts the original's request and refuses a bare one", async (_, source) => {
    const { xml, added } = await convert(source);
    expect(inRequest(added)).toEqual([]);
    expect((await receive(xml, await send(source))).xml).toContain('widgets');
    expect((await failureOf(receive(xml, envelope()))).code).toBe('policy-not-met');
  });

  test('a turnkey assertion carries over whole, but for its clear faults', async () => {
    const file = turnkey('mutualCertificate11', 'requireDerivedKeys="true" requireSignatureConfirmation="true"');
    const { xml, lost, added } = await convert(file);
    expect(lost).toEqual([]);
    expect(added).toEqual(["in the fault, encryption of the Body with the request's key"]);
    expect((await converse(xml)).reply.xml).toContain('paid');
  });

  test('a security context keeps its handshake', async () => {
    const { xml, lost } = await convert(turnkey('kerberos', 'establishSecurityContext="true"'));
    expect(xml).toMatch(/SecureConversationToken.*BootstrapPolicy.*WssGssKerberosV5ApReqToken11/s);
    expect(lost.filter((fact) => !fact.includes('aes'))).toEqual([]);
  });

  test('an issuer is written in the order of RFC 4514', async () => {
    const issued = X509.replace(
      '<wssp:Claims>',
      '<wssp:TokenIssuer>DC=com DC=contoso DC=corp CN=CertServer</wssp:TokenIssuer><wssp:Claims>',
    );
    const { xml, lost } = await convert(wse2(integrity(issued)));
    expect(xml).toContain('<sp:IssuerName>CN=CertServer, DC=corp, DC=contoso, DC=com</sp:IssuerName>');
    expect(lost.join()).not.toContain('issuer');
  });

  test.each([
    ['name starting with "al"', token('username', subject('al'))],
    ['role "Tellers"', token('username', '<wse:Role value="Tellers"/>')],
    ['a Timestamp of at most 60 s', `${SIGNED}<wssp:MessageAge Age="60"/>`],
    ['the refusal of a UsernameToken', SIGNED + token('username', '', usage('Rejected'))],
    ['the refusal of the signature algorithm rsa-sha1', SIGNED],
    ['proof of an X.509 certificate', X509],
    ['"Audit"', `${USER}<t:Audit ${usage('Optional')}/>`],
  ])('%s is reported lost', async (fact, assertions) => {
    expect((await convert(wse2(assertions))).lost).toContainEqual(expect.stringContaining(fact));
  });

  test.each([
    ['protection of the response', SIGNED],
    ['the salted key', integrity(USER)],
  ])('%s is reported added', async (fact, assertions) => {
    expect((await convert(wse2(assertions))).added).toContainEqual(expect.stringContaining(fact));
  });

  test.each([
    [{}, 'suite:Basic256GCMSha256 xmlns:suite="urn:soapseal:security-policy"'],
    [{ cipher: 'aes128-gcm', digest: 'sha1', signature: 'rsa-sha1' }, 'suite:Basic128GCM xmlns:suite="http://cxf.'],
    [{ cipher: 'aes256-cbc' }, 'sp:Basic256Sha256'],
  ] as const)('the algorithms %j keep their cipher', async (algorithms, suite) => {
    const body = { token: { kind: 'x509' }, parts: ['body'] } as const;
    const { xml, lost, added } = await convert({ sign: body, encrypt: body, algorithms });
    expect(xml).toContain(suite);
    expect(added.join()).not.toContain('in place of');
    expect(lost.join().includes('rsa-sha1')).toBe(suite.startsWith('sp:'));
  });

  test('one mapping is converted, and the others are named unless it was picked', async () => {
    const file = wse3(
      '<policy name="A"><usernameOverTransportSecurity/></policy><policy name="B"><kerberosSecurity/></policy>',
    );
    expect((await convert(file)).lost).toContainEqual(expect.stringContaining('the endpoint "B"'));
    expect((await convert(file, { endpoint: 'B' })).xml).toContain('KerberosToken');
    expect((await failureOf(convert(file, { endpoint: 'C' }))).code).toBe('option-invalid');
  });

  test('a policy with no counterpart is refused', async () => {
    expect((await failureOf(convert({ sign: { token: { kind: 'sharedKey' }, parts: ['body'] } }))).code).toBe(
      'policy-unsupported',
    );
  });
});

describe('explain', () => {
  test('says what each message needs and what a client brings', async () => {
    const request = operator('OneOrMore', integrity(token('x509', subject('CN=a'))), USER) + confidentiality(X509);
    expect(explainPolicy(await loadPolicy(wse2(request)))).toBe(`Endpoint: any
  Operation: any
    The request
      either
        - signs the Body with an X.509 certificate with subject "CN=a"
        - encrypts the Body with an X.509 certificate (the recipient's)
      or
        - carries a UsernameToken
        - encrypts the Body with an X.509 certificate (the recipient's)
    The response
      - needs no protection
    The fault
      - needs no protection
    A client brings your certificate with its private key and the server's certificate; or the server's certificate and a user name with its password.
`);
  });

  test('groups operations that need the same, and says what is not usable', async () => {
    const tokens = [{ kind: 'kerberos' }] as const;
    const operations = ['urn:a', 'urn:b'].map((action) => ({ action, tokens }));
    expect(explainPolicy(await loadPolicy({ operations }))).toMatch(
      /Operation: urn:a, urn:b\n.*brings Kerberos credentials/s,
    );
    const file = wse3('<policy name="A"><kerberosSecurity/></policy><policy name="B"><trace/></policy>');
    expect(explainPolicy(await loadPolicy(file))).toMatch(/Endpoint: B\n.*cannot be used: the assertion "trace"/s);
  });
});
