import type { CanonicalizationAlgorithm, DigestAlgorithm, SignatureAlgorithm } from '../algorithms/tables.js';
import { DS, WSSE } from '../soap/index.js';
import {
  fragment,
  prefixesInValues,
  replaceContent,
  tag,
  type CanonicalForm,
  type Element,
  type Markup,
} from '../xml/index.js';
import { computeSignature, digestOf, signedBytes, type SigningKey } from './compute.js';
import { EXCLUSIVE_NAMESPACE, STR_TRANSFORM } from './read.js';

export interface Target {
  /** The Id that the Reference names. */
  readonly id: string;
  /** What is digested. */
  readonly element: Element;
  /** The Id is that of a SecurityTokenReference to the element. */
  readonly dereference?: boolean;
}

export interface SignatureSpec {
  readonly id: string;
  readonly signedInfoId?: string;
  readonly targets: readonly Target[];
  readonly algorithm: SignatureAlgorithm;
  readonly digest: DigestAlgorithm;
  readonly canonicalization: CanonicalizationAlgorithm;
  readonly transform: CanonicalizationAlgorithm;
  /** The InclusiveNamespaces PrefixList. Each reference adds the prefixes that its values use. */
  readonly prefixes?: readonly string[];
  readonly keyInfo: Markup;
  readonly key: SigningKey;
}

/** SignedInfo's canonical form depends on where it stands, so `place` puts the Signature there before it is signed. */
export async function sign(
  spec: SignatureSpec,
  place: (signature: Markup) => Element,
): Promise<{ element: Element; value: Buffer; signed: Buffer }> {
  const { canonicalization, prefixes, algorithm } = spec;
  const { exclusive, comments } = canonicalization;
  const signedInfo = tag(
    'ds:SignedInfo',
    { Id: spec.signedInfoId },
    writeMethod('ds:CanonicalizationMethod', canonicalization, prefixes),
    tag('ds:SignatureMethod', { Algorithm: algorithm.uri }),
    spec.targets.map((target) => writeReference(target, spec)),
  );
  const attributes = { 'xmlns:ds': DS, Id: spec.id };
  const element = place(
    tag('ds:Signature', attributes, signedInfo, tag('ds:SignatureValue'), tag('ds:KeyInfo', {}, spec.keyInfo)),
  );
  const [placed, valueElement] = element.children;
  const signed = signedBytes(placed!, { exclusive, comments, prefixes });
  const value = await computeSignature(algorithm, spec.key, signed);
  replaceContent(valueElement!, fragment(value));
  return { element, value, signed };
}

function writeReference({ id, element, dereference }: Target, spec: SignatureSpec): Markup {
  const { transform, digest } = spec;
  const prefixes = [...new Set([...(spec.prefixes ?? []), ...prefixesInValues(element)])];
  const form: CanonicalForm = dereference
    ? { ...transform, forceDefault: true }
    : { exclusive: transform.exclusive, comments: false, prefixes };
  const parameters = (): Markup =>
    tag('wsse:TransformationParameters', { 'xmlns:wsse': WSSE }, writeMethod('ds:CanonicalizationMethod', transform));
  return tag(
    'ds:Reference',
    { URI: `#${id}` },
    tag(
      'ds:Transforms',
      {},
      dereference
        ? tag('ds:Transform', { Algorithm: STR_TRANSFORM }, parameters())
        : writeMethod('ds:Transform', transform, prefixes),
    ),
    tag('ds:DigestMethod', { Algorithm: digest.uri }),
    tag('ds:DigestValue', {}, digestOf(element, form, digest)),
  );
}

function writeMethod(
  name: string,
  { uri, exclusive }: CanonicalizationAlgorithm,
  prefixes: readonly string[] = [],
): Markup {
  const list = { 'xmlns:ec': EXCLUSIVE_NAMESPACE, PrefixList: prefixes.join(' ') };
  return tag(name, { Algorithm: uri }, exclusive && prefixes.length > 0 && tag('ec:InclusiveNamespaces', list));
}
