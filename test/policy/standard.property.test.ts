import { expect, it, vi } from 'vitest';
import { SoapSealError } from '../../src/errors.js';
import { loadPolicy } from '../../src/policy/index.js';
import { intersectPolicies, normalizePolicy } from '../../src/policy/standard/index.js';
import { selectXPath, unsupportedXPath } from '../../src/soap/xpath.js';
import { descendantsAndSelf, parseXml } from '../../src/xml/index.js';
import { CASES, DOCUMENT, NAMESPACES } from '../soap/xpath-cases.js';
import { rounds, seeded } from '../support/random.js';
import {
  ADDRESSING,
  asymmetric,
  CLIENT,
  either,
  ENCRYPT_BODY,
  outline,
  policy,
  SIGN_BODY,
  sp,
  symmetric,
  token,
  transport,
  USER,
  withParameter,
  wsdl,
} from './standard-xml.js';

const ROUNDS = rounds(100);
vi.setConfig({ testTimeout: rounds(60_000) });
const limits = { policyExpansion: 50_000 };

const CONTEXT = token(
  'SecureConversationToken',
  'Once',
  'RequireDerivedKeys',
  sp('BootstrapPolicy', symmetric(), sp('SignedSupportingTokens', USER)),
);
const ISSUED = withParameter(
  sp('IssuedToken'),
  '<sp:Issuer><x:Address>urn:sts</x:Address></sp:Issuer><sp:RequestSecurityTokenTemplate><x:KeyType>PublicKey</x:KeyType></sp:RequestSecurityTokenTemplate>',
);
const POLICY = policy(
  either(
    asymmetric('ProtectTokens', 'EncryptSignature'),
    symmetric(CONTEXT, sp('Layout', 'Strict')),
    transport('IncludeTimestamp'),
  ) +
    sp('SignedEndorsingSupportingTokens', CLIENT, ISSUED, SIGN_BODY) +
    sp('Wss11', 'RequireSignatureConfirmation') +
    `<sp:SignedElements><sp:XPath>//x:Order</sp:XPath></sp:SignedElements>${ENCRYPT_BODY}${ADDRESSING}`,
);
const WSDL = wsdl({
  definitions: POLICY.replace('>', ' wsu:Id="p">'),
  binding: '<wsp:PolicyReference URI="#p"/>',
  input: policy(SIGN_BODY),
  fault: policy(ENCRYPT_BODY),
  secondPort: '',
});
const ATTRIBUTES = [
  'wsp:Optional="true"',
  'wsp:Ignorable="1"',
  'wsp:Optional="?"',
  'wsp:PolicyURIs="#p %"',
  'xml:base="//["',
  'wsu:Id="p"',
  'Digest="="',
  'xmlns:wsp="urn:x"',
  'URI="#"',
];

/** Changes the tree, so that most results are still well-formed and reach the policy code. */
function mutate(xml: string, seed: number): string {
  const { pick } = seeded(seed);
  const elements = descendantsAndSelf(parseXml(xml).root).slice(1);
  const [target, donor] = [pick(elements), pick(elements)];
  const [own, other] = [target, donor].map(({ span }) => xml.slice(span.start, span.end)) as [string, string];
  const replacement = pick([
    '',
    other,
    own + other,
    own + own,
    either(own, other),
    `<${target.qualifiedName}/>`,
    own.replaceAll(target.qualifiedName, donor.qualifiedName),
    own.replace(/\/?>/, (end) => ` ${pick(ATTRIBUTES)}${end}`),
    own.replace(/="[^"]*"/, pick(['=""', '="__proto__"', '="#p"'])),
  ]);
  return xml.slice(0, target.span.start) + replacement + xml.slice(target.span.end);
}

async function typedErrorsOnly<T>(run: () => Promise<T>, seed: string): Promise<T | undefined> {
  try {
    return await run();
  } catch (error) {
    expect(error, seed).toBeInstanceOf(SoapSealError);
    return undefined;
  }
}

it.each([
  ['policy', POLICY],
  ['WSDL', WSDL],
])('a mutated %s gives a typed error, or requirements that refer only to what they declare', async (name, source) => {
  let loaded = 0;
  for (let round = 0; round < ROUNDS; round++) {
    const seed = `${name} ${round}`;
    const result = await typedErrorsOnly(
      async () => loadPolicy(mutate(mutate(source, round), ~round), { limits }),
      seed,
    );
    if (result) loaded++;
    const messages = result?.endpoints.flatMap(({ operations }) =>
      operations.flatMap(({ request, response, fault }) => [request, response, fault]),
    );
    for (const { tokens, signatures, encryptions } of messages?.flatMap((message) => message?.alternatives ?? []) ??
      []) {
      const declared = [...tokens, ...signatures].map(({ id }) => id);
      const used = [...signatures, ...encryptions].flatMap((use) => [
        use.token,
        ...use.parts.flatMap((part) =>
          part.kind === 'token' ? part.token : part.kind === 'signature' ? part.signature : [],
        ),
      ]);
      expect(
        used.filter((id) => !declared.includes(id)),
        seed,
      ).toEqual([]);
      expect(new Set(declared).size, seed).toBe(declared.length);
    }
  }
  expect(loaded).toBeGreaterThan(ROUNDS / 10);
});

it('a normal form is its own normal form, and intersection is symmetric', async () => {
  for (let round = 0; round < ROUNDS / 3; round++) {
    const seed = `normal ${round}`;
    const normal = await typedErrorsOnly(async () => normalizePolicy(mutate(POLICY, round), { limits }), seed);
    if (normal === undefined) continue;
    expect(await normalizePolicy(normal), seed).toBe(normal);
    const lax = round % 2 === 0;
    const [forth, back] = await Promise.all([
      intersectPolicies(normal, POLICY, { lax }),
      intersectPolicies(POLICY, normal, { lax }),
    ]);
    expect(outline(forth), seed).toHaveLength(outline(back).length);
  }
});

it('a mutated XPath is either refused with a reason or selects elements of the document', () => {
  const { root } = parseXml(DOCUMENT);
  const elements = descendantsAndSelf(root);
  for (let round = 0; round < ROUNDS * 10; round++) {
    const { pick } = seeded(round);
    const [head, tail] = [pick(CASES)[0], pick(CASES)[0]].map((text) => ({
      text,
      cut: pick([...text].map((_, at) => at)),
    }));
    const expression =
      head!.text.slice(0, head!.cut) +
      pick(['', '', '[', ')', "'", ' or ', 'not(', ':', '|']) +
      tail!.text.slice(tail!.cut);
    if (unsupportedXPath(expression, NAMESPACES) !== undefined) continue;
    const selected = selectXPath(root, expression, NAMESPACES);
    expect(
      selected.map(({ row }) => row),
      expression,
    ).toEqual(elements.filter((each) => selected.includes(each)).map(({ row }) => row));
  }
});
