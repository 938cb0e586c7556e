import type * as R from './report.js';
import { keyChain } from './token-index.js';
import { hiddenName, partName, STYLE_NAMES, tokenTitle } from './wording.js';

/** `remarks` are details that a policy does not decide, or that are expected to differ between two senders. */
export type DifferenceKind = 'envelope' | 'tokens' | 'references' | 'algorithms' | 'parts' | 'remarks';

export interface Trait {
  readonly kind: DifferenceKind;
  readonly value: string;
  /** Tells two values apart that read the same. */
  readonly namespace?: string;
  /** What to say for a message that lacks the trait. Without it, such a message is not compared. */
  readonly otherwise?: string;
}

/** A token, signature or other piece of a message, without its ids, times, prefixes and values. */
export interface Item {
  /** Only items of one family are compared. */
  readonly family: string;
  readonly title: string;
  /** The kind of difference if only one message has it. */
  readonly kind: DifferenceKind;
  readonly traits: ReadonlyMap<string, Trait>;
}

type Traits = Record<string, Trait | false | undefined>;

const trait =
  (kind: DifferenceKind) =>
  (value: string | number | boolean | undefined): Trait | undefined =>
    value === undefined ? undefined : { kind, value: typeof value === 'boolean' ? (value ? 'yes' : 'no') : `${value}` };
const token = trait('tokens');
const reference = trait('references');
const algorithm = trait('algorithms');
const remark = trait('remarks');

function item(family: string, kind: DifferenceKind, traits: Traits, title = family): Item {
  const present = Object.entries(traits).flatMap(([name, value]) => (value ? [[name, value] as const] : []));
  return { family, title, kind, traits: new Map(present) };
}

function listOf(values: readonly string[]): string | undefined {
  return [...new Set(values)].sort().join(', ') || undefined;
}

function keyTraits(key: R.InspectedKey, { tokens }: R.Inspection): Traits {
  const chain = keyChain(tokens, key).filter((_, at, all) => at === 0 || all[at - 1]!.kind === 'derivedKey');
  const titles = [...(key.impliedKey ? ['implied derived key'] : []), ...chain.map(tokenTitle)];
  const isListed = key.style === 'reference-list';
  return {
    key: token(titles.join(' from ') || 'not found'),
    'key reference': reference(STYLE_NAMES[isListed ? 'direct' : key.style]),
    'ValueType of the key reference': remark(isListed ? 'no KeyInfo' : (key.valueType?.replace(/^.*#/, '#') ?? 'none')),
  };
}

function tokenTraits(each: R.InspectedToken): Traits {
  switch (each.kind) {
    case 'x509': {
      const [leaf] = each.certificates;
      return { PKIPath: token(each.pkiPath), issuer: remark(leaf?.issuer), 'public key': remark(leaf?.key) };
    }
    case 'username':
      return {
        password: token(each.password),
        Nonce: token(each.nonce),
        Created: token(each.created !== undefined),
        Salt: token(each.salted),
      };
    case 'encryptedKey':
      return {
        'key wrap': algorithm(each.keyWrap?.name),
        'OAEP digest': algorithm(each.oaepDigest),
        'OAEP mask': algorithm(each.oaepMask),
      };
    case 'derivedKey':
      return { version: token(each.version), length: algorithm(each.length) };
    case 'securityContext':
      return { version: token(each.version) };
    case 'kerberos':
      return { form: token(each.form) };
    case 'saml':
      return { version: token(each.version), confirmation: token(each.confirmation), issuer: remark(each.issuer) };
    default:
      return { type: each.kind === 'unknown' && token(each.type) };
  }
}

function tokenItems(each: R.InspectedToken, inspection: R.Inspection): Item[] {
  const { signatures, encryptions, tokens } = inspection;
  const title = tokenTitle(each);
  const signs = signatures.some(({ key }) => key.token === each.label);
  const encrypts = encryptions.some(({ key }) => key.token === each.label);
  const traits = (carried: boolean): Traits => ({
    'in the message': token(carried),
    ...tokenTraits(each),
    ...(each.source && keyTraits(each.source, inspection)),
  });
  const use = each.kind === 'derivedKey' && (signs || encrypts) ? ` for ${signs ? 'signing' : 'encrypting'}` : '';
  const own = item(title, 'tokens', traits(each.part !== undefined), title + use);
  const wrapped = tokens.find(({ kind, source }) => kind === 'encryptedKey' && source?.token === each.label);
  if (each.kind !== 'x509' || !wrapped) return [own];
  // A test message is often encrypted to its own signer, and then one certificate plays two parts.
  const isCarried = signs ? wrapped.source!.style === 'direct' : each.part !== undefined;
  return [...(signs ? [own] : []), item(`${title} of the recipient`, 'tokens', traits(isCarried))];
}

/** The Body's namespace is the SOAP version, which is compared on its own. */
function namespaceOf({ position, namespace }: R.InspectedPart): string | undefined {
  return position === 'body' ? undefined : namespace;
}

function coveredName({ part, uri, token: label }: R.InspectedReference, { tokens }: R.Inspection): string {
  const signed = tokens.find((each) => each.label === label);
  if (signed) return tokenTitle(signed);
  if (part) return partName(part);
  return uri.startsWith('#') ? 'an element that is not in clear' : 'something outside the envelope';
}

function signatureItem(signature: R.InspectedSignature, inspection: R.Inspection): Item {
  const { key, references } = signature;
  const counts = new Map<string, number>();
  const covered = references.flatMap((each): [string, Traits[string]][] => {
    const name = coveredName(each, inspection);
    counts.set(name, (counts.get(name) ?? 0) + 1);
    const numbered = counts.get(name) === 1 ? name : `${name} (${counts.get(name)})`;
    const namespace = each.part && !each.token ? namespaceOf(each.part) : undefined;
    return [
      [numbered, { kind: 'parts', value: 'signed', namespace, otherwise: 'not signed' }],
      [`digest of ${numbered}`, algorithm(each.digest.name)],
      [`transforms of ${numbered}`, algorithm(each.transforms.map(({ name }) => name).join(', '))],
    ];
  });
  const hasList = [signature, ...references].some(({ prefixes }) => prefixes?.length);
  const traits = {
    ...keyTraits(key, inspection),
    algorithm: algorithm(signature.algorithm.name),
    canonicalization: algorithm(signature.canonicalization.name),
    ...Object.fromEntries(covered),
    'inclusive namespaces': remark(hasList),
  };
  const over = listOf(references.map((each) => coveredName(each, inspection))) ?? 'nothing';
  const isOneOfMany = inspection.signatures.filter(({ part }) => part.position === 'security').length > 1;
  return item('Signature', 'parts', traits, isOneOfMany ? `Signature over ${over}` : 'Signature');
}

function encryptionItem(encryption: R.InspectedEncryption, inspection: R.Inspection): Item {
  const { part, key, cipher, decrypted, mode } = encryption;
  const namespace = decrypted || mode === 'content' ? namespaceOf(part) : undefined;
  return item(`encryption of ${hiddenName(encryption)}`, 'parts', {
    namespace: trait('parts')(namespace),
    cipher: algorithm(cipher.name),
    ...keyTraits(key, inspection),
  });
}

export function outlineOf(inspection: R.Inspection): Item[] {
  const { soapVersion, order, parts, securityHeaders, timestamps, tokens, signatures, encryptions } = inspection;
  const envelope = trait('envelope');
  const names = (position: string): string[] =>
    parts.filter(({ part }) => part.position === position).map(({ part }) => part.name);
  // What an assertion holds is its issuer's doing, and what the Body holds the application's.
  const own = signatures.filter(({ part }) => part.position === 'security');
  const used = new Set([...own, ...encryptions].flatMap(({ key }) => keyChain(tokens, key)));
  return [
    item('Envelope', 'envelope', {
      'SOAP version': envelope(soapVersion ?? 'unknown'),
      'order of protection': trait('parts')(order),
      'header blocks': remark(listOf(names('header'))),
    }),
    ...securityHeaders.map(({ part, role, mustUnderstand, children }) =>
      item('Security header', 'envelope', {
        namespace: envelope(part.namespace),
        role: envelope(role ?? 'the ultimate receiver'),
        mustUnderstand: remark(mustUnderstand),
        layout: remark(children.join(', ')),
      }),
    ),
    ...timestamps.map(({ expires }) => item('Timestamp', 'tokens', { Expires: remark(expires !== undefined) })),
    ...names('security').flatMap((name) => (name === 'SignatureConfirmation' ? [item(name, 'tokens', {})] : [])),
    ...tokens
      .filter((each) => each.part?.position === 'security' || used.has(each))
      .flatMap((each) => tokenItems(each, inspection)),
    ...own.map((each) => signatureItem(each, inspection)),
    ...encryptions.map((each) => encryptionItem(each, inspection)),
  ];
}
