import { createHash } from 'node:crypto';
import { CANONICALIZATIONS, DIGESTS, type DigestAlgorithm } from '../algorithms/tables.js';
import { quote } from '../errors.js';
import { limitExceeded } from '../limits.js';
import { STR_TRANSFORM } from '../sign/index.js';
import { DS, WSSE, XENC } from '../soap/index.js';
import { X509_V3 } from '../tokens/index.js';
import { decodeBase64, descendantsAndSelf, parseXml, tag, type CanonicalForm, type Element } from '../xml/index.js';
import { algorithmOf, rowOf } from './algorithms.js';
import type { Cause, Trial } from './causes.js';
import { holdsSecret, MASK } from './markup.js';
import { conclusion, explainMismatch, renderer, unchecked } from './mismatch.js';
import type { Check, InspectedAlgorithm, InspectedReference } from './report.js';
import type { Secrets } from './secrets.js';
import { attributeOf, clip, named, type Specimen } from './specimen.js';
import type { TokenIndex } from './token-index.js';

export interface Bench {
  readonly specimen: Specimen;
  readonly index: TokenIndex;
  readonly secrets: Secrets;
  /** The EncryptedData that a receiver would have decrypted by now, and that we could not. */
  readonly sealed: ReadonlySet<Element>;
}

const NAMED_TRANSFORMS = new Map([
  [STR_TRANSFORM, 'str-transform'],
  [`${DS}enveloped-signature`, 'enveloped-signature'],
]);

interface Transforms {
  readonly transforms: readonly InspectedAlgorithm[];
  readonly form: CanonicalForm;
}

export function formOf(method: Element | undefined, { budget: { limits } }: Specimen): CanonicalForm | undefined {
  const row = rowOf(CANONICALIZATIONS, method);
  const list = named(method, 'InclusiveNamespaces')?.attribute('PrefixList');
  const prefixes = list?.split(/\s+/, limits.namespaces).filter(Boolean);
  return row && { exclusive: row.exclusive, comments: row.comments, prefixes };
}

function readTransforms(reference: Element, specimen: Specimen): Transforms {
  const elements = named(reference, 'Transforms')?.children ?? [];
  const { limits } = specimen.budget;
  if (elements.length > limits.transforms) throw limitExceeded(limits, 'transforms');
  const transforms: InspectedAlgorithm[] = [];
  let form: CanonicalForm | undefined;
  for (const element of elements) {
    const name = NAMED_TRANSFORMS.get(attributeOf(element, 'Algorithm') ?? '');
    if (name) transforms.push({ name, known: true });
    if (name === 'enveloped-signature') continue;
    const method = name ? named(named(element, 'TransformationParameters'), 'CanonicalizationMethod') : element;
    transforms.push(algorithmOf(CANONICALIZATIONS, method));
    const found = formOf(method, specimen);
    form ??= found && { ...found, forceDefault: name !== undefined };
  }
  if (!form && transforms.every(({ known }) => known)) transforms.push({ name: 'c14n', known: true });
  return { transforms, form: form ?? { exclusive: false, comments: false } };
}

/** What the STR-Transform may digest in place of a reference. Stacks disagree on the EncodingType. */
function dereference(pointer: Element, { specimen, index }: Bench): { token?: string; targets: Element[] } {
  const token = index.byLabel(index.resolve(pointer).token);
  const targets = token?.part ? [specimen.elementOf(token.part)] : [];
  const certificate = index.certificateOf(token);
  const { prefix } = pointer;
  for (const EncodingType of certificate ? [undefined, pointer.firstChild?.attribute('EncodingType')] : []) {
    const attributes = { [prefix ? `xmlns:${prefix}` : 'xmlns']: WSSE, EncodingType, ValueType: X509_V3 };
    const markup = tag(`${prefix && `${prefix}:`}BinarySecurityToken`, attributes, certificate!.der);
    targets.push(parseXml(markup.toString()).root);
  }
  return { token: token?.label, targets };
}

function hash({ name }: DigestAlgorithm, bytes: Buffer): Buffer {
  return createHash(name).update(bytes).digest();
}

function digestCause(bytes: Buffer, stated: Buffer, digest: DigestAlgorithm): Cause {
  const computed = hash(digest, bytes);
  const asText = stated.toString('latin1');
  const trials: Trial[] = [
    ...DIGESTS.rows.map((row): Trial => [
      () => hash(row, bytes).equals(stated),
      `The signer used ${row.name}, but DigestMethod says ${digest.name}.`,
    ]),
    [
      () => asText.toLowerCase() === computed.toString('hex') || asText === computed.toString('base64'),
      'DigestValue encodes the digest twice. It must be the base64 of the raw bytes.',
    ],
  ];
  return { cause: 'digest-method', title: 'another digest algorithm or spelling', trials: () => trials };
}

export function inspectReference(element: Element, signature: Element, bench: Bench): InspectedReference {
  const { specimen, index, sealed } = bench;
  const uri = attributeOf(element, 'URI') ?? '';
  const pointed = /^#xpointer\(id\((['"])([^'"]+)\1\)\)$/.exec(uri)?.[2];
  const id = pointed ?? (uri.startsWith('#') ? uri.slice(1) : undefined);
  const { transforms, form } = readTransforms(element, specimen);
  const method = named(element, 'DigestMethod');
  const found = uri === '' ? [specimen.root] : id === undefined ? [] : specimen.withId(id);
  const uses = (name: string): boolean => transforms.some((each) => each.name === name);
  const { token, targets } =
    found[0] && uses('str-transform')
      ? dereference(found[0], bench)
      : { token: found[0] && index.labelOf(found[0]), targets: found };
  const describe = (target: Element | undefined, check: Check): InspectedReference => {
    const inMessage = target?.document === specimen.document ? target : found[0];
    const part = inMessage && specimen.part(inMessage);
    return { uri, part, token, transforms, prefixes: form.prefixes, digest: algorithmOf(DIGESTS, method), ...check };
  };

  const valueElement = named(element, 'DigestValue');
  const stated = decodeBase64(valueElement?.text ?? '') ?? Buffer.alloc(0);
  const digest = rowOf(DIGESTS, method);
  const [target] = targets;
  if (target) specimen.allowance.search(target);
  // What is hidden in an encrypted Security header is most often a UsernameToken.
  const isSecret = target ? holdsSecret(target, specimen.sensitive) : sealed.size > 0;
  if (isSecret && valueElement) specimen.sensitive.add(valueElement);
  if (!target) return describe(undefined, unchecked(whyAbsent(element, id, found.length > 0, bench)));
  if (!digest || transforms.some(({ known }) => !known)) {
    // It is not hashed, but it was searched for secrets.
    specimen.budget.spend('digestedBytes', target.span.end - target.span.start);
    return describe(target, unchecked('it uses an algorithm that soapseal does not implement'));
  }

  // A bare "#id" selects no comments, whatever the transform would keep (XML Signature 4.4.3.3).
  const used = { ...form, comments: form.comments && (pointed !== undefined || uses('str-transform')) };
  const omitted = uses('enveloped-signature') && target.contains(signature) ? signature : undefined;
  const holds = (bytes: Buffer): boolean => hash(digest, bytes).equals(stated);
  const matching = targets.find((each) => holds(renderer(each, specimen, omitted)(used, specimen.budget)));
  if (matching) return describe(matching, { status: 'matches' });
  const hidden = descendantsAndSelf(target).filter((each) => each.is(XENC, 'EncryptedData'));
  if (hidden.some((each) => sealed.has(each)))
    return describe(target, unchecked('it was signed and then encrypted; give the key to check it'));

  const render = renderer(target, specimen, omitted);
  const bytes = render(used, specimen.budget);
  const suspect = { element: target, form: used, text: bytes.toString(), render, holds, cost: 0 };
  const check = explainMismatch(suspect, [digestCause(bytes, stated, digest)], specimen, omitted);
  const reference = describe(target, check);
  const hint = hidden.length > 0 ? ' If it was signed first, its ReferenceList must stand before the Signature.' : '';
  const text = `the digest of ${reference.part!.path} does not match. ${conclusion(check)}${hint}`;
  specimen.report('error', 'digest-mismatch', text, specimen.elementOf(reference.part!));
  const shown = (value: Buffer): string => (isSecret ? MASK : clip(value.toString('base64'), 200));
  return { ...reference, stated: shown(stated), computed: shown(hash(digest, bytes)) };
}

function whyAbsent(reference: Element, id: string | undefined, isToken: boolean, { specimen, sealed }: Bench): string {
  if (id === undefined) return 'it points outside the envelope, and nothing is fetched';
  if (isToken) return 'its token is not in the message; give the certificate to check it';
  if (sealed.size > 0) return 'no element in clear has this Id; it may be encrypted';
  const text = `a signature covers the Id ${quote(id)}, which nothing in the message has`;
  specimen.report('error', 'reference-missing', text, reference);
  return 'no element has this Id';
}
