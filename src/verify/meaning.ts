// Rule 2 of docs/security.md: what the application gets means what was signed. A digest covers neither the place of a
// part, nor the key and the namespaces with which its ciphertext is read.
import { quote } from '../errors.js';
import type { Coverage, Evidence, SignatureEvidence } from '../evidence/index.js';
import {
  DS,
  isAddressingHeader,
  lastStepOf,
  refuse,
  SOAP11,
  SOAP12,
  WSSE,
  WSSE11,
  WSU,
  XENC,
  type MessagePart,
} from '../soap/index.js';
import type { KeyUse, ReceiveContext, Token } from '../tokens/index.js';
import { coveredBindings, descendantsAndSelf, type Bindings, type Element } from '../xml/index.js';
import { check, type Check, type Demanded, type Proof } from './check.js';

const ANY_CIPHERTEXT: MessagePart = { kind: 'xpath', expression: '//e:EncryptedData', namespaces: { e: XENC } };

export function meaningChecks(demanded: Demanded, proof: Proof): Check[] {
  const { location } = demanded.alternative;
  return [
    check(() => 'what is signed stands where the policy looks for it', movedPart(demanded, proof), location),
    check(() => 'signed ciphertext can be opened with one key only', unboundKey(demanded, proof), location),
    check(() => 'all ciphertext is opened', unopened(demanded, proof), location),
  ];
}

/** The elements that have one place under every policy. Moved aside, they leave it free for a forgery or for nothing. */
function hasLeftItsPlace(node: Element, { envelope, security }: Pick<Evidence, 'envelope' | 'security'>): boolean {
  if (node.is(SOAP11, 'Body') || node.is(SOAP12, 'Body')) return node !== envelope.body;
  if (node.is(WSU, 'Timestamp') || node.is(WSSE11, 'SignatureConfirmation')) return node.parent !== security;
  const block = node.is(XENC, 'EncryptedData') && node.parent?.is(WSSE11, 'EncryptedHeader') ? node.parent : node;
  const isHeader =
    block.is(WSSE11, 'EncryptedHeader') ||
    (isAddressingHeader(node) && node.name !== 'Address' && node.name !== 'EndpointReference');
  return isHeader && block.parent !== envelope.header;
}

export function checkPosition(target: Element, signature: Element, context: ReceiveContext): Element {
  if (target.contains(signature)) throw refuse(target, 'is signed by a Signature that it holds');
  if (hasLeftItsPlace(target, context))
    throw refuse(target, 'is signed, but has been moved from its place in the message');
  return target;
}

/** The namespaces of `host` that plaintext may use, if these signatures cover its ciphertext. */
export function signedBindings(
  data: Element,
  host: Element,
  signatures: readonly SignatureEvidence[],
  coverage: Coverage,
): Bindings | undefined {
  if (signatures.length === 0) return undefined;
  return signatures.reduce<Bindings>((bindings, signature) => {
    const apex = data.lineage.findLast((each) => coverage.signs(signature, each))!;
    return coveredBindings(bindings, data, apex, signature.nodes.get(apex) ?? { exclusive: true, comments: false });
  }, host.bindings());
}

/**
 * A part that is moved aside is absent, and what is absent needs no signature. So a signed element has to be one that
 * the policy selects, or a whole block that cannot be such an element out of its place.
 */
function movedPart({ alternative, signatures }: Demanded, { evidence, coverage }: Proof): string | undefined {
  const { envelope, security, tokens } = evidence;
  const parts = alternative.signatures.flatMap((each) =>
    each.parts.flatMap((part) => (part.kind === 'token' || part.kind === 'signature' ? [] : [part])),
  );
  const paths = parts.filter((part) => part.kind === 'xpath');
  const namesParts = paths.length > 0 || parts.some(({ kind }) => kind === 'header' || kind === 'headers');
  const lastSteps = paths.map(({ expression, namespaces }) =>
    lastStepOf(envelope.document.root, expression, namespaces),
  );
  const holders = new Set(
    (namesParts ? parts : []).flatMap((part) => coverage.select(part)).flatMap(({ lineage }) => lineage),
  );

  const isInPlace = (node: Element): boolean => {
    // What was signed as ciphertext is seen here for the first time.
    if (hasLeftItsPlace(node, evidence)) return false;
    if (node === envelope.body || node.parent === security) return true;
    const isForAnother = node.parent === envelope.header && !envelope.targets(node, evidence.role);
    if (evidence.isOverlooked?.(node) && !isForAnother) return holders.has(node) && !security!.contains(node);
    // The application never sees the Security header, so what is parked there is as good as deleted.
    if (security!.contains(node))
      return [DS, WSSE].includes(node.namespace) || tokens.some(({ element }) => element === node);
    if (!namesParts || holders.has(node)) return true;
    if (node.parent !== envelope.header) return false;
    return isAddressingHeader(node) || !lastSteps.some((couldBe) => descendantsAndSelf(node).some(couldBe));
  };
  for (const signature of signatures) {
    const nodes = coverage.inClear(signature.nodes.keys());
    const moved = nodes.find((node) => !isInPlace(node) && !coverage.signs(signature, node.parent!));
    if (moved) return `a signed ${quote(moved.name)} stands inside ${quote(moved.parent!.name)}`;
  }
  return undefined;
}

/**
 * Whoever can change an unsigned EncryptedKey, Nonce or token can search for a key under which short CBC ciphertext
 * reads as other text. So each of them has to be signed, or be part of the signature's own key.
 */
function unboundKey({ signatures }: Demanded, { evidence, coverage }: Proof): string | undefined {
  for (const { key, malleable, replaced, step } of evidence.decryptions) {
    const over = signatures.filter(
      (signature) => malleable && signature.step < step && coverage.signs(signature, replaced),
    );
    const unsigned = over.map((signature) =>
      evidence.tokens.find(
        ({ token, element }) =>
          element &&
          derivationOf(key).includes(token) &&
          !derivationOf(signature.key).includes(token) &&
          !signature.tokens.has(token) &&
          !coverage.signs(signature, element),
      ),
    );
    if (over.length > 0 && !unsigned.includes(undefined))
      return `a short text is signed only as CBC ciphertext, and its ${unsigned[0]!.element!.name} is not signed`;
  }
  return undefined;
}

/** The key's token, and those that it is derived from. */
function derivationOf({ token }: KeyUse): Token[] {
  return token.kind === 'derivedKey' ? [token, ...derivationOf(token.source!)] : [token];
}

/** A ReferenceList is not signed, so a part that is dropped from it stays hidden and passes for absent. */
function unopened({ alternative }: Demanded, { evidence: { envelope, role }, coverage }: Proof): string | undefined {
  const byPath = alternative.encryptions.some(({ parts }) => parts.some(({ kind }) => kind === 'xpath'));
  const isOurs = (data: Element): boolean => {
    const block = data.lineage.find(({ parent }) => parent === envelope.header);
    // An intermediary passes on what is encrypted for the ultimate receiver.
    return block ? envelope.targets(block, role) && !block.is(WSSE, 'Security') : role === undefined;
  };
  const left = (byPath ? coverage.select(ANY_CIPHERTEXT) : []).find(
    (data) => isOurs(data) && coverage.origins(data).length === 0,
  );
  return left && `${quote(left.parent!.name)} holds EncryptedData that no ReferenceList names`;
}
