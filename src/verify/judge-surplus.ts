import { quote } from '../errors.js';
import {
  signerOf,
  type Coverage,
  type DecryptionEvidence,
  type Evidence,
  type SignatureEvidence,
  type TokenEvidence,
} from '../evidence/index.js';
import { describeToken, type Alternative } from '../requirements/index.js';
import { DS, WSSE, XENC, type MessagePart } from '../soap/index.js';
import { sameToken } from '../tokens/index.js';
import { elementsOf, type Element } from '../xml/index.js';
import { check, type Check } from './check.js';

/** What an alternative's own demands were met by. */
export interface Demanded {
  readonly alternative: Alternative;
  readonly bound: ReadonlyMap<string, TokenEvidence>;
  readonly signatures: readonly SignatureEvidence[];
  readonly decryptions: ReadonlySet<DecryptionEvidence>;
}

interface Facts {
  readonly evidence: Evidence;
  readonly coverage: Coverage;
}

const ANY_CIPHERTEXT: MessagePart = { kind: 'xpath', expression: '//e:EncryptedData', namespaces: { e: XENC } };

/** Demands that hold under every policy: nothing may be lifted from another message, moved aside or left unopened. */
export function judgeSurplus(demanded: Demanded, facts: Facts): Check[] {
  const { location } = demanded.alternative;
  const checks = [
    check(() => 'each token is proven for this message', liftedProof(demanded, facts), location),
    check(() => 'what is signed stands where the policy looks for it', movedPart(demanded, facts), location),
    check(() => 'what is encrypted is demanded or signed', strayCiphertext(demanded, facts), location),
    check(() => 'signed ciphertext can be opened with one key only', unboundKey(demanded, facts), location),
    check(() => 'all ciphertext is opened', unopened(demanded, facts), location),
  ];
  return checks.filter(({ problem }) => problem !== undefined);
}

/** A signature over anything else could have been cut from any old message of its signer. */
export function isTiedToMessage({ token, proven, signedOnly }: TokenEvidence, { evidence, coverage }: Facts): boolean {
  if (!signedOnly) return proven;
  const tied: Element[] = [evidence.envelope.body];
  for (const signature of evidence.signatures)
    if (coverage.signs(signature, evidence.envelope.body)) tied.push(signature.element);
  return evidence.signatures.some(
    (signature) => sameToken(signerOf(signature.key), token) && tied.some((node) => coverage.signs(signature, node)),
  );
}

function liftedProof({ alternative, bound, signatures }: Demanded, facts: Facts): string | undefined {
  const lifted = alternative.tokens.find(({ id, owner, unproven }) => {
    const found = bound.get(id);
    if (owner !== 'sender' || unproven || !found?.signedOnly || found.token.kind === 'encryptedKey') return false;
    return !signatures.some(({ key }) => sameToken(signerOf(key), found.token)) && !isTiedToMessage(found, facts);
  });
  return lifted && `${describeToken(lifted)} signs neither the Body nor a signature over it`;
}

/** A part that is moved aside is absent, and what is absent needs no signature. */
function movedPart({ alternative, signatures }: Demanded, { evidence, coverage }: Facts): string | undefined {
  const { envelope, security } = evidence;
  const parts = alternative.signatures.flatMap((each) => each.parts);
  if (!parts.some(({ kind }) => kind === 'header' || kind === 'headers' || kind === 'xpath')) return undefined;
  const selected = parts.flatMap((part) => (part.kind === 'xpath' ? coverage.select(part) : []));
  const holders = new Set(selected.flatMap(({ lineage }) => lineage));
  const isPlaced = (node: Element): boolean =>
    node === envelope.body || node.parent === envelope.header || node.parent === security;
  for (const signature of signatures) {
    const moved = coverage.inClear(signature.nodes).find((node) => {
      const isKeyMaterial = security!.contains(node) && [DS, WSSE].includes(node.namespace);
      return !isPlaced(node) && !isKeyMaterial && !coverage.signs(signature, node.parent!) && !holders.has(node);
    });
    if (moved) return `a signed ${quote(moved.name)} stands inside ${quote(moved.parent!.name)}`;
  }
  return undefined;
}

/**
 * Another message's ciphertext, slipped in beside a good signature, would have us decrypt it for whoever sees our
 * answer, or tell them by our verdict whether its CBC padding holds.
 */
function strayCiphertext(
  { alternative, signatures, decryptions }: Demanded,
  { evidence, coverage }: Facts,
): string | undefined {
  if (alternative.signatures.length === 0 || evidence.decryptions.length === decryptions.size) return undefined;
  const checked = new Set([...evidence.signatures, ...evidence.tokens].map(({ element }) => element));
  const isSigned = ({ host, produced, step }: DecryptionEvidence): boolean => {
    const elements = elementsOf(produced);
    return signatures.some(
      (signature) =>
        (alternative.order !== 'sign-then-encrypt' || step < signature.step) &&
        (coverage.signs(signature, host) ||
          (elements.length > 0 && elements.every((each) => coverage.signs(signature, each)))),
    );
  };
  const stray = evidence.decryptions.find((decryption) => {
    const { host, produced } = decryption;
    const wasChecked =
      checked.has(host) || (host === evidence.security && elementsOf(produced).some((each) => checked.has(each)));
    return !decryptions.has(decryption) && !wasChecked && !isSigned(decryption);
  });
  return stray && `${quote(stray.host.name)} holds ciphertext that is neither`;
}

/** Whoever swaps an unsigned EncryptedKey can search for a key under which short CBC ciphertext reads as other text. */
function unboundKey({ signatures }: Demanded, { evidence, coverage }: Facts): string | undefined {
  for (const { key, malleable, replaced, step } of evidence.decryptions) {
    const token = signerOf(key);
    if (!malleable || token.kind !== 'encryptedKey') continue;
    const element = evidence.tokens.find((each) => each.token === token)?.element;
    const over = signatures.filter((signature) => signature.step < step && coverage.signs(signature, replaced));
    const binds = (signature: SignatureEvidence): boolean =>
      signerOf(signature.key) === token || !element || signature.nodes.has(element);
    if (over.length > 0 && !over.some(binds))
      return 'a short text is signed only as CBC ciphertext, and its EncryptedKey is not signed';
  }
  return undefined;
}

/** A ReferenceList is not signed, so a part that is dropped from it stays hidden and passes for absent. */
function unopened({ alternative }: Demanded, { evidence, coverage }: Facts): string | undefined {
  const byPath = alternative.encryptions.some(({ parts }) => parts.some(({ kind }) => kind === 'xpath'));
  // An intermediary passes on what is encrypted for the ultimate receiver.
  const left = byPath && evidence.role === undefined ? coverage.select(ANY_CIPHERTEXT) : [];
  const inBody = left.find((data) => evidence.envelope.body.contains(data) && coverage.origins(data).length === 0);
  return inBody && `${quote(inBody.parent!.name)} holds EncryptedData that no ReferenceList names`;
}
