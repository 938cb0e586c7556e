import { describe, expect, test } from 'vitest';
import { loadPolicy, type PolicySource } from '../../src/policy/load.js';
import { checkPolicy } from '../../src/policy/tools/check.js';
import {
  algorithm,
  alternativesOf,
  BODY,
  confidentiality,
  failureOf,
  integrity,
  operator,
  parts,
  predicate,
  requestOf,
  subject,
  token,
  usage,
  USER,
  wse2,
  wse3,
  X509,
} from './wse2-files.js';

const REJECTED = usage('Rejected');
const DS = 'http://www.w3.org/2000/09/xmldsig#';
const password = (type: string): string => `<wssp:UsePassword Type="wsse:Password${type}"/>`;

describe('contradictions', () => {
  test.each([
    ['a token', token('username', subject('al'), REJECTED), token('username', subject('alice'))],
    ['every token', `<wssp:SecurityToken ${REJECTED}/>`, X509],
    ['a signature', integrity('', parts('wsp:Header(wsa:To)'), REJECTED), integrity(X509, parts('wse:Addressing()'))],
    ['an encryption', confidentiality(X509, BODY, REJECTED), confidentiality(token('x509', subject('CN=a')))],
    ['a header', predicate('wsp:Header(t:A)', REJECTED), predicate('wsp:Header(t:A)')],
    ['the Timestamp', predicate('wse:Timestamp()', REJECTED), '<wssp:MessageAge Age="5"/>'],
    ['the UsernameToken', predicate('wse:UsernameToken()', REJECTED), USER],
    ['an age', `<wssp:MessageAge Age="60" ${REJECTED}/>`, '<wssp:MessageAge Age="30"/>'],
  ])('rejecting and requiring %s names both lines', async (_, rejected, required) => {
    const error = await failureOf(alternativesOf(`${rejected}\n${required}`));
    expect(error.code).toBe('policy-unsatisfiable');
    expect(error.message).toMatch(/rejects .* \(line 3\) and requires .* \(line 4\)/);
  });

  test.each([
    ['one user, and requiring any', token('username', subject('eve'), REJECTED) + USER],
    [
      'a clear password, and requiring a digest',
      token('username', password('Text'), REJECTED) + token('username', password('Digest')),
    ],
    ['certificates, and encrypting to one', token('x509', '', REJECTED) + confidentiality(X509)],
    ["a user's signature, and requiring a certificate's", integrity(USER, BODY, REJECTED) + integrity(X509)],
    [
      'two headers together, and requiring one',
      predicate('wsp:Header(t:A) wsp:Header(t:B)', REJECTED) + predicate('wsp:Header(t:A)'),
    ],
  ])('rejecting %s is no contradiction', async (_, assertions) => {
    expect(await alternativesOf(assertions)).toHaveLength(1);
  });

  test.each<[string, PolicySource]>([
    ['Body', wse2(predicate('wsp:Body()', REJECTED))],
    ['no form of password', wse2(token('username', password('Text')) + token('username', password('Digest')))],
    ['cannot make', wse2(integrity(USER, BODY + algorithm('AlgSignature', `${DS}rsa-sha1`)))],
    ['cannot make', { sign: { token: { kind: 'x509' }, parts: ['body'] }, algorithms: { signature: 'hmac-sha256' } }],
    [
      'no digest',
      wse2(integrity(X509, BODY + algorithm('AlgDigest', `${DS}sha1`) + algorithm('AlgDigest', `${DS}sha1`, REJECTED))),
    ],
    ['more than 60 s', { timestamp: { lifetime: 90, maxAge: 60 } }],
    [
      'more than 60 s',
      { tokens: [{ kind: 'securityContext', bootstrap: { timestamp: { lifetime: 90, maxAge: 60 } } }] },
    ],
  ])('a policy that can never be met says "%s"', async (text, source) => {
    const error = await failureOf(loadPolicy(source));
    expect(error.code).toBe('policy-unsatisfiable');
    expect(error.message).toContain(text);
  });

  test('only the contradictory alternative is lost', async () => {
    const { alternatives, unusable } = await requestOf(
      wse2(token('username', '', REJECTED) + operator('OneOrMore', USER, X509)),
    );
    expect(alternatives).toMatchObject([{ tokens: [{ kind: 'x509' }] }]);
    expect(unusable).toHaveLength(1);
  });

  test('a reply that can never be met fails the load too', async () => {
    expect((await failureOf(loadPolicy(wse2(USER, operator('ExactlyOne'))))).message).toContain('response');
  });
});

describe('findings', () => {
  const SOUND = predicate('wse:Timestamp()') + integrity(X509, parts('wsp:Body() wse:Timestamp()'));

  test('a sound policy has none', async () => {
    expect(await checkPolicy(wse2(SOUND))).toEqual([]);
    expect(await checkPolicy(wse3('<policy name="A"><usernameOverTransportSecurity/></policy>'))).toEqual([]);
  });

  test.each([
    ['no MessagePredicate', `${SOUND}\n${integrity(X509, parts('wsp:Body() wsp:Header(t:A)'))}`],
    ['clear-text password', `${SOUND}\n${token('username', password('Text'))}`],
    ['matched by prefix', `${SOUND}\n${token('username', subject('al'))}`],
    ['weak algorithms: sha1', `${SOUND}\n${integrity(X509, BODY + algorithm('AlgDigest', `${DS}sha1`))}`],
    ['Timestamp is unsigned', `${integrity(X509)}\n<wssp:MessageAge Age="60"/>`],
    ['sign the Timestamp', `\n${integrity(X509)}`],
    ['no signature covers the Body', `${predicate('wse:Timestamp()')}\n${integrity(X509, parts('wse:Timestamp()'))}`],
    ['an alternative is left out', `${SOUND}\n<t:Audit ${usage('Optional')}/>`],
  ])('"%s" is a warning on its line', async (text, assertions) => {
    const findings = await checkPolicy(wse2(assertions));
    expect(findings.filter((each) => !each.text.includes('nothing ties a UsernameToken'))).toMatchObject([
      { severity: 'warning', text: expect.stringContaining(text), location: { line: 4 } },
    ]);
  });

  test('anonymous requests are a warning', async () => {
    expect(await checkPolicy(wse2(confidentiality(X509)))).toMatchObject([
      { text: expect.stringContaining('no signature covers the Body') },
      { text: expect.stringContaining('need not prove') },
    ]);
  });

  test('every policy that cannot be met is an error, and so is broken XML', async () => {
    const findings = await checkPolicy(wse2('<t:A/>', '<t:B/>'));
    expect(findings.map(({ severity, location }) => `${severity} ${location!.line}`)).toEqual([
      'error 3',
      'error 4',
      'error 4',
    ]);
    expect(await checkPolicy('<a>\n<b></a>')).toMatchObject([{ severity: 'error', location: { line: 2 } }]);
  });

  test('an unusable WSE 3.0 policy is a warning while another is usable', async () => {
    const bad = '<policy name="Bad"><trace/></policy>';
    const text = expect.stringMatching(/"Bad" is not usable.*"trace"/);
    expect(await checkPolicy(wse3(`${bad}<policy name="A"><usernameOverTransportSecurity/></policy>`))).toMatchObject([
      { severity: 'warning', text },
    ]);
    expect(await checkPolicy(wse3(bad))).toMatchObject([{ severity: 'error', text }]);
  });
});
