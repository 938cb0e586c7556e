// Rule 1 of docs/security.md: an identity is someone whose secret is tied to this very Body.
import { nameOfChoice, overlay } from '../algorithms/choice.js';
import { quote } from '../errors.js';
import { readersOf, signerOf, type DecryptionEvidence, type TokenEvidence } from '../evidence/index.js';
import { sameKey } from '../pki/index.js';
import { describeToken } from '../requirements/index.js';
import { sameToken, type Token } from '../tokens/index.js';
import { elementsOf, type Element } from '../xml/index.js';
import { check, type Check, type Demanded, type Proof } from './check.js';

export function identityChecks(demanded: Demanded, proof: Proof): Check[] {
  const { location } = demanded.alternative;
  return [
    check(() => 'each token is proven for this message', copiedSignature(demanded, proof), location),
    check(
      () => 'a token or signature shares its key with what is encrypted beside it',
      mixedKeys(demanded, proof),
      location,
    ),
    check(() => 'what is encrypted is demanded or signed', strayCiphertext(demanded, proof), location),
    check(() => 'what is encrypted unasked is under a key of this message', foreignKey(demanded, proof), location),
  ];
}

/** The first sender whom the alternative asks to be proven, and who is tied to the Body as far as the policy ties anyone. */
export function identityOf(demanded: Demanded, proof: Proof): TokenEvidence | undefined {
  const { alternative, bound, signatures } = demanded;
  const { evidence, coverage } = proof;
  // Under TLS nobody sees a signature to copy, and an unsigned Body has no author whom a copy could stand in for.
  const anySignatureWillDo =
    alternative.transport?.tls || !signatures.some((signature) => coverage.signs(signature, evidence.envelope.body));
  return alternative.tokens
    .filter(({ owner, unproven }) => owner !== 'recipient' && !unproven)
    .toSorted((a, b) => Number(b.identity ?? 0) - Number(a.identity ?? 0))
    .map(({ id }) => bound.get(id))
    .find(
      (each) =>
        each?.principal && (isTiedToBody(each, proof) || (anySignatureWillDo && signsAsDemanded(each, demanded))),
    );
}

/** A signature over anything but the Body, or a signature of the Body, could be cut from any old message of its signer. */
export function isTiedToBody({ token, proven, signedOnly }: TokenEvidence, { evidence, coverage }: Proof): boolean {
  if (!signedOnly) return proven;
  const tied: Element[] = [evidence.envelope.body];
  for (const signature of evidence.signatures)
    if (coverage.signs(signature, evidence.envelope.body)) tied.push(signature.element);
  return evidence.signatures.some(
    (signature) => sameToken(signerOf(signature.key), token) && tied.some((node) => coverage.signs(signature, node)),
  );
}

function signsAsDemanded({ token }: TokenEvidence, { signatures }: Demanded): boolean {
  return signatures.some(({ key }) => sameToken(signerOf(key), token));
}

function copiedSignature(demanded: Demanded, proof: Proof): string | undefined {
  const copied = demanded.alternative.tokens.find((wanted) => {
    const found = demanded.bound.get(wanted.id);
    if (wanted.owner !== 'sender' || wanted.unproven || !found || found.token.kind === 'encryptedKey') return false;
    // An assertion may admit a bearer or a voucher beside the holder of its key.
    const needsKey = wanted.kind === 'issued' && (wanted.keyType ?? 'bearer') !== 'bearer';
    if (!found.signedOnly && !needsKey) return false;
    const { publicKey } = found.token;
    const holders = found.signedOnly
      ? [found]
      : proof.evidence.tokens.filter(
          ({ token }) => token === found.token || (publicKey && token.publicKey && sameKey(token.publicKey, publicKey)),
        );
    return !holders.some(
      (each) => signsAsDemanded(each, demanded) || isTiedToBody({ ...each, signedOnly: true }, proof),
    );
  });
  return copied && `${describeToken(copied)} signs neither the Body nor a signature over it`;
}

/** Whether the decryption brought the element to light, at any depth, or a piece of it. */
function reveals(decryption: DecryptionEvidence, element: Element | undefined, { coverage }: Proof): boolean {
  return element !== undefined && (element.contains(decryption.host) || coverage.origins(element).includes(decryption));
}

function credentialIn(decryption: DecryptionEvidence, proof: Proof): Element | undefined {
  const { tokens, signatures } = proof.evidence;
  // An issuer may have encrypted a token that signs, and such a token is of no use to whoever copies it.
  const copyable = tokens.filter(({ token, signedOnly }) => token.kind !== 'issued' || !signedOnly);
  return [...signatures, ...copyable].find(({ element }) => reveals(decryption, element, proof))?.element;
}

/**
 * Anyone can encrypt to a certificate, and can sign a hidden part by copying its digest. So only one content key shows
 * that an encrypted token or signature has the same author as the rest.
 */
function mixedKeys({ alternative, bound, decryptions }: Demanded, proof: Proof): string | undefined {
  const groups = new Map<string, { keys: Set<Token>; credential?: Element }>();
  const met = [...decryptions].flatMap(([decryption, all]) => [...all].map((each) => ({ ...each, decryption })));
  for (const { decryption, token, algorithms } of met) {
    if (bound.get(token)?.token.kind !== 'x509') continue;
    // Parts with different ciphers cannot share a key.
    const name = token + nameOfChoice(overlay(alternative.algorithms, algorithms));
    const group = groups.get(name) ?? { keys: new Set() };
    groups.set(name, group);
    group.keys.add(signerOf(decryption.key));
    group.credential ??= credentialIn(decryption, proof);
  }
  const mixed = [...groups.values()].find(({ keys, credential }) => credential && keys.size > 1);
  return mixed && `the ${quote(mixed.credential!.name)} has a key of its own, so it could come from another message`;
}

/**
 * A sender may encrypt more than the policy demands, as ours does a password. That must not let a copy of its ciphertext
 * in beside the keys of someone else, where the binding would have shown the difference.
 */
function foreignKey({ signatures, decryptions }: Demanded, proof: Proof): string | undefined {
  const { evidence } = proof;
  const signers = signatures.map(({ key }) => signerOf(key));
  const ownKeys = new Set([...signers, ...[...decryptions.keys()].map(({ key }) => signerOf(key))]);
  const hidesCredential = [...decryptions.keys()].some((each) => credentialIn(each, proof));
  const foreign = evidence.decryptions.find((decryption) => {
    const { key, host, produced } = decryption;
    const readers = readersOf(key);
    const held = evidence.tokens.find(({ element }) => element && (element === host || produced.includes(element)));
    // A token service encrypts an assertion with a key of its own.
    if (readers.some((each) => each.secret && ownKeys.has(each)) || held?.token.kind === 'issued') return false;
    const holdsPassword = evidence.tokens.some(
      ({ token, element }) => token.authenticated && reveals(decryption, element, proof),
    );
    if (hidesCredential || (holdsPassword && decryptions.size > 0)) return true;
    // WSE signs with a password or a ticket and encrypts to a certificate, whereas an encrypted key does both.
    const isForCertificate = readers.at(-1)!.kind === 'x509';
    return signers.some(({ kind, secret }) => (isForCertificate ? kind === 'encryptedKey' : secret));
  });
  return foreign && `${quote(foreign.host.name)} holds ciphertext under another key`;
}

/**
 * Another message's ciphertext, slipped in beside a good signature, would have us decrypt it for whoever sees our
 * answer, or tell them by our verdict whether its CBC padding holds.
 */
function strayCiphertext(
  { alternative, signatures, decryptions }: Demanded,
  { evidence, coverage }: Proof,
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
