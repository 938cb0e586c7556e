import { expect, test } from 'vitest';
import { SoapSealError } from '../../src/errors.js';
import { loadPolicy, type PolicySource } from '../../src/policy/load.js';
import { checkPolicy } from '../../src/policy/tools/check.js';
import { convertPolicy } from '../../src/policy/tools/convert.js';
import { explainPolicy } from '../../src/policy/tools/explain.js';
import { rounds, seeded } from '../support/random.js';
import {
  algorithm,
  BODY,
  confidentiality,
  integrity,
  operator,
  parts,
  predicate,
  subject,
  token,
  usage,
  wse2,
  wse3,
} from './wse2-files.js';

const ROUNDS = rounds(100);

type Pick = <T>(items: readonly T[]) => T;

const USER = token('username', `${subject('al')}<wssp:UsePassword Type="wsse:PasswordDigest"/><wse:Role value="A"/>`);
const CERTIFICATE = token(
  'x509',
  `${subject('C=US, CN=a')}<wssp:X509Extension OID="2.5.29.14">AQID</wssp:X509Extension>`,
);
const CONTEXT = token(
  'derived',
  `<wse:Parent>${token('context', `<wse:BaseToken>${USER}</wse:BaseToken>`)}</wse:Parent>`,
);

const WSE2 = wse2(
  predicate('wsp:Header(wsa:Action) wse:Timestamp()') +
    integrity(
      operator('OneOrMore', CERTIFICATE, USER, CONTEXT),
      parts('wsp:Body() wse:Addressing()') + algorithm('AlgDigest', 'http://www.w3.org/2000/09/xmldsig#sha1'),
    ) +
    operator(
      'ExactlyOne',
      confidentiality(CERTIFICATE, BODY, 'wsp:Preference="1"'),
      `<wssp:MessageAge Age="60" ${usage('Optional')}/>`,
    ) +
    token('kerberos', '<wssp:ServiceName>host/a</wssp:ServiceName>', usage('Rejected')),
  integrity(USER),
);

const WSE3 = wse3(`<policy name="A"><authorization><allow role="A"/><deny user="*"/></authorization>
<mutualCertificate11Security establishSecurityContext="true" requireDerivedKeys="true" requireSignatureConfirmation="false" ttlInSeconds="60">
<serviceToken><x509 findType="FindBySubjectDistinguishedName" findValue="CN=a, C=US"/></serviceToken>
<protection requestAction="urn:a"><request signatureOptions="IncludeTo" encryptBody="true"><signedHeader name="H" namespace="urn:h"/></request></protection>
</mutualCertificate11Security><requireActionHeader/></policy><policy name="B"><kerberosSecurity/><requireSoapHeader name="H"/></policy>`);

const DEFINITION = {
  sign: [
    {
      id: 'main',
      token: { kind: 'encryptedKey', for: { kind: 'x509', issuer: 'CN=ca' }, derivedKeys: true },
      parts: ['body', { token: 'user' }],
    },
    {
      token: { kind: 'x509', subject: { prefix: 'C=US' } },
      parts: [{ signature: 'main' }],
      algorithms: { digest: ['sha1'] },
    },
  ],
  encrypt: {
    token: 'encryptedKey',
    parts: ['signature', { xpath: '//a:b', namespaces: { a: 'urn:a' } }, { header: 'H', namespace: 'urn:h' }],
  },
  tokens: [{ kind: 'username', id: 'user', password: 'text', roles: ['A'] }],
  anyOf: [
    { timestamp: { maxAge: 60 } },
    { reject: [{ signed: ['timestamp'], token: { kind: 'any' } }], require: ['addressing'] },
  ],
  operations: [
    {
      action: 'urn:a',
      request: { tokens: [{ kind: 'securityContext', bootstrap: { transport: 'tls' } }] },
      fault: 'refused',
    },
  ],
};

const ODD_TEXT = [
  '',
  ' ',
  '0',
  '-1',
  '1e9',
  'true',
  'constructor',
  '__proto__',
  '#request',
  'wsp:Rejected',
  'wsp:Optional',
  'CN=',
  '(',
  'a:b()',
];

/** Keeps the XML well formed, so that the damage reaches the compiler. */
function mutateXml(xml: string, pick: Pick): string {
  const spots = (pattern: RegExp): RegExpExecArray[] => [...xml.matchAll(pattern)];
  const elements = spots(/<([\w:]+)(?=((?: [^>]*)?\/>|(?: [^>]*)?>[^]*?<\/\1>))/g).map((found) => ({
    index: found.index,
    text: found[0] + found[2],
  }));
  const values = spots(/(?<=(?<!xmlns(?::\w+)?)=")[^"]*|(?<=>)[^<\n]+/g).map((found) => ({
    index: found.index,
    text: found[0],
  }));
  const isElement = values.length === 0 || pick([true, true, false]);
  const { index, text } = pick(isElement ? elements : values);
  const replacements = isElement
    ? [
        '',
        text + text,
        text + pick(elements).text,
        pick(elements).text,
        operator(pick(['All', 'ExactlyOne', 'OneOrMore']), text),
        text.replace(/^<[\w:]+/, `$& ${usage(pick(['Rejected', 'Optional', 'Ignored']))}`),
      ]
    : [pick(ODD_TEXT), pick(values).text];
  return xml.slice(0, index) + pick(replacements) + xml.slice(index + text.length) || xml;
}

function mutateObject(definition: object, pick: Pick): object {
  const copy = structuredClone(definition);
  const holders = new Set<Record<string, unknown>>([copy as Record<string, unknown>]);
  for (const holder of holders)
    for (const value of Object.values(holder))
      if (value && typeof value === 'object') holders.add(value as typeof holder);
  const slots = [...holders].flatMap((holder) => Object.keys(holder).map((key) => ({ holder, key })));
  const [target, donor] = [pick(slots), pick(slots)];
  const donated = structuredClone(donor.holder[donor.key]);
  target.holder[pick([target.key, target.key, donor.key])] = pick([
    donated,
    donated,
    undefined,
    undefined,
    null,
    [],
    {},
    NaN,
    pick(ODD_TEXT),
  ]);
  return copy;
}

/** Whether the policy loads. Whatever fails must fail with one of our errors. */
async function survives(source: PolicySource): Promise<boolean> {
  let loads = false;
  try {
    const hasError = (await checkPolicy(source)).some(({ severity }) => severity === 'error');
    const policy = await loadPolicy(source);
    loads = true;
    expect(hasError).toBe(false);
    explainPolicy(policy);
    const { xml } = await convertPolicy(policy);
    await expect(loadPolicy(xml)).resolves.toBeDefined();
  } catch (error) {
    if (!(error instanceof SoapSealError)) throw new Error(`${error} for ${JSON.stringify(source)}`, { cause: error });
  }
  return loads;
}

test.each<[string, (pick: Pick) => PolicySource]>([
  ['WSE 2.0 file', (pick) => mutateXml(pick([WSE2, mutateXml(WSE2, pick)]), pick)],
  ['WSE 3.0 file', (pick) => mutateXml(pick([WSE3, mutateXml(WSE3, pick)]), pick)],
  ['definition', (pick) => mutateObject(pick([DEFINITION, mutateObject(DEFINITION, pick)]), pick)],
])('a damaged %s loads or fails with a typed error', { timeout: 60_000 + 100 * ROUNDS }, async (_, damage) => {
  const pick: Pick = seeded(20030601).pick;
  const outcomes = new Set<boolean>();
  for (let round = 0; round < ROUNDS; round++) outcomes.add(await survives(damage(pick)));
  expect(outcomes).toEqual(new Set([true, false]));
});
