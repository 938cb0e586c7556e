import { overlay, permits, type Allowed } from '../algorithms/choice.js';
import { TABLES, type Algorithm, type AlgorithmChoice, type Slot } from '../algorithms/tables.js';
import {
  readersOf,
  signerOf,
  type Coverage,
  type DecryptionEvidence,
  type Evidence,
  type SignatureEvidence,
  type TokenEvidence,
} from '../evidence/index.js';
import {
  describeParts,
  describeToken,
  tokenById,
  type Alternative,
  type EncryptionRequirement,
  type Part,
  type SignatureRequirement,
  type TokenRequirement,
} from '../requirements/index.js';
import {
  DerivedKeyToken,
  EncryptedKeyToken,
  sameToken,
  underivedUse,
  type KeyUse,
  type Token,
} from '../tokens/index.js';
import type { Element } from '../xml/index.js';
import { check, type Check } from './check.js';

/** Judges an alternative's signatures and encryptions, given one token for each of its requirements. */
export class ProtectionJudge {
  readonly checks: Check[] = [];
  /** By requirement id, the signatures that meet it. */
  readonly signatures = new Map<string, SignatureEvidence[]>();
  /** Each decryption that meets a requirement, and all that it meets. */
  readonly decryptions = new Map<DecryptionEvidence, Set<EncryptionRequirement>>();
  readonly #alternative: Alternative;
  readonly #bound: ReadonlyMap<string, TokenEvidence>;
  readonly #evidence: Evidence;
  readonly #coverage: Coverage;
  readonly #allow: Allowed;

  constructor(
    alternative: Alternative,
    bound: ReadonlyMap<string, TokenEvidence>,
    facts: { evidence: Evidence; coverage: Coverage; allow: Allowed },
  ) {
    this.#alternative = alternative;
    this.#bound = bound;
    this.#evidence = facts.evidence;
    this.#coverage = facts.coverage;
    this.#allow = facts.allow;
    const demand = (verb: string, { token, parts }: SignatureRequirement | EncryptionRequirement): string =>
      `${describeToken(tokenById(alternative, token))} ${verb} ${describeParts(parts, alternative)}`;
    for (const each of alternative.signatures)
      this.checks.push(check(() => demand('signs', each), this.#judgeSignature(each), each.location));
    for (const each of alternative.encryptions)
      this.checks.push(check(() => demand('encrypts', each), this.#judgeEncryption(each), each.location));
  }

  /** One signature has to cover every part: two, even by one signer, could come from two messages. */
  #judgeSignature(requirement: SignatureRequirement): string | undefined {
    const token = this.#bound.get(requirement.token)?.token;
    const own = this.#evidence.signatures.filter(({ key }) => token && sameToken(signerOf(key), token));
    const problems = own.map((signature) => this.#signatureProblem(signature, requirement));
    this.signatures.set(
      requirement.id,
      own.filter((_, index) => problems[index] === undefined),
    );
    if (problems.includes(undefined)) return undefined;
    return (
      problems[0] ??
      (this.#evidence.signatures.length === 0 ? 'the message is not signed' : 'no signature is by such a token')
    );
  }

  #signatureProblem(signature: SignatureEvidence, requirement: SignatureRequirement): string | undefined {
    const uncovered = requirement.parts.filter((part) => !this.#signs(signature, part));
    if (uncovered.length > 0) return `its signature does not cover ${describeParts(uncovered, this.#alternative)}`;
    if (!this.#isAnchored(signature, requirement)) return 'its signature covers nothing that ties it to this message';
    const wanted = tokenById(this.#alternative, requirement.token);
    const least = wanted.derivedKeys?.signatureBytes ?? 0;
    const { token } = signature.key;
    if (token instanceof DerivedKeyToken && token.derivation.length < least)
      return `its derived key has fewer than ${least} bytes`;
    return (
      this.#keyProblem(signature.key, wanted) ?? this.#algorithmProblem(signature.algorithms, requirement.algorithms)
    );
  }

  /** Where the message has none of the parts, any old signature of the signer's would cover them all. */
  #isAnchored(signature: SignatureEvidence, { parts }: SignatureRequirement): boolean {
    const { envelope, timestamp } = this.#evidence;
    if (parts.some((part) => part.kind === 'token' || this.#nodesOf(part).length > 0)) return true;
    return [envelope.body, timestamp?.element].some((node) => node && this.#coverage.signs(signature, node));
  }

  #signs(signature: SignatureEvidence, part: Part): boolean {
    const coverage = this.#coverage;
    if (part.kind === 'signature') {
      return (this.signatures.get(part.signature) ?? []).some(({ element }) => coverage.signs(signature, element));
    }
    if (part.kind === 'token') return this.#signsToken(signature, this.#bound.get(part.token));
    const signs = (node: Element): boolean =>
      part.kind === 'usernameTokens'
        ? this.#signsToken(
            signature,
            this.#evidence.tokens.find(({ element }) => element === node),
          )
        : coverage.signs(signature, node);
    return coverage.select(part).every(signs);
  }

  #signsToken(signature: SignatureEvidence, bound: TokenEvidence | undefined): boolean {
    if (!bound) return false;
    const { token, element } = bound;
    if ([...signature.tokens].some((each) => sameToken(each, token))) return true;
    const isOwn = sameToken(signerOf(signature.key), token);
    // A key that is not in the message leaves nothing to swap, but a supporting token has to be bound somehow.
    if (!element) return isOwn || token.kind !== 'x509';
    // Signing a token's ciphertext does not show that the signer knows the token: it may be lifted from another message.
    const signs = (node: Element): boolean =>
      this.#alternative.order === 'encrypt-then-sign'
        ? this.#coverage.signs(signature, node)
        : this.#coverage.signsInClear(signature, node);
    const derived = isOwn
      ? this.#evidence.tokens.find((each) => each.token === signature.key.token)?.element
      : undefined;
    return signs(element) || (derived !== undefined && signs(derived));
  }

  #judgeEncryption(requirement: EncryptionRequirement): string | undefined {
    const token = this.#bound.get(requirement.token)?.token;
    const wanted = tokenById(this.#alternative, requirement.token);
    const includesIt = (readers: readonly Token[]): boolean =>
      readers.some((reader) => token && sameToken(reader, token));
    const isOwn = ({ key, alsoFor }: DecryptionEvidence): boolean => includesIt([...readersOf(key), ...alsoFor]);
    for (const part of requirement.parts) {
      const content = part.kind === 'body' || (part.kind === 'xpath' && part.content === true);
      for (const node of this.#nodesOf(part)) {
        const innermost = this.#coverage.encryptions(node, content || node === this.#evidence.envelope.body);
        // A token that proves itself by signing may come encrypted by its issuer, and is of no use to whoever copies it.
        const isSigner = part.kind === 'token' && this.#bound.get(part.token)!.signedOnly;
        const found = isSigner ? this.#coverage.origins(node).filter(isOwn) : innermost;
        if (found.length === 0 || !found.every(isOwn)) {
          const problem = innermost.length > 0 ? 'came encrypted with another key' : 'did not come wholly encrypted';
          return `${describeParts([part], this.#alternative)} ${problem}`;
        }
        for (const decryption of found) {
          this.decryptions.set(decryption, (this.decryptions.get(decryption) ?? new Set()).add(requirement));
          const { key, cipher } = decryption;
          const problem =
            this.#algorithmProblem([['cipher', cipher]], requirement.algorithms) ??
            (!includesIt(readersOf(key))
              ? undefined
              : (this.#keyProblem(key, wanted) ?? this.#wrapProblem(key, requirement.algorithms)));
          if (problem) return problem;
        }
      }
    }
    return undefined;
  }

  #nodesOf(part: Part): readonly Element[] {
    if (part.kind === 'signature') return (this.signatures.get(part.signature) ?? []).map(({ element }) => element);
    if (part.kind !== 'token') return this.#coverage.select(part);
    const element = this.#bound.get(part.token)?.element;
    return element ? [element] : [];
  }

  /** How the key is derived and referred to. */
  #keyProblem(key: KeyUse, wanted: TokenRequirement): string | undefined {
    const { token } = key;
    const { derivedKeys } = wanted;
    if (derivedKeys && token.secret) {
      if (!(token instanceof DerivedKeyToken)) return 'it uses the key itself, and not a derived key';
      const implied = token.derivation.implied === true;
      if (implied !== (derivedKeys.implied ?? implied)) return `its derived key is ${implied ? 'implied' : 'explicit'}`;
    }
    if (wanted.owner === 'request') return undefined;
    const base = underivedUse(key);
    if (!(base.token instanceof EncryptedKeyToken)) return this.#referenceProblem(base, wanted);
    const wrappedFor = wanted.kind === 'encryptedKey' ? wanted.wrappedFor : wanted;
    const wrapProblem =
      wanted.kind === 'encryptedKey' ? this.#wrapProblem(key, this.#algorithmsOf(wanted.id)) : undefined;
    return wrapProblem ?? this.#referenceProblem(underivedUse(base.token.source), wrappedFor);
  }

  #algorithmsOf(id: string): AlgorithmChoice | undefined {
    const { encryptions, signatures } = this.#alternative;
    return [...encryptions, ...signatures].find(({ token }) => token === id)?.algorithms;
  }

  #referenceProblem({ token, style }: KeyUse, { reference, include }: TokenRequirement): string | undefined {
    const included = this.#isIncluded(token);
    if (token.kind === 'x509' && include !== undefined && include !== included && style !== 'embedded') {
      return include
        ? 'its certificate is not included in the message'
        : 'its certificate must not be included in the message';
    }
    if (reference === undefined || style === undefined || style === reference || (style === 'direct' && included))
      return undefined;
    return `it refers to its token by ${style}, not by ${reference}`;
  }

  #isIncluded(token: Token): boolean {
    return this.#evidence.tokens.some((each) => each.element !== undefined && sameToken(each.token, token));
  }

  #wrapProblem(key: KeyUse, choice: AlgorithmChoice | undefined): string | undefined {
    const { token } = underivedUse(key);
    const isFresh = token instanceof EncryptedKeyToken && this.#isIncluded(token);
    return isFresh ? this.#algorithmProblem([['keyWrap', token.method.algorithm]], choice) : undefined;
  }

  #algorithmProblem(
    used: readonly (readonly [Slot, Algorithm])[],
    specific: AlgorithmChoice | undefined,
  ): string | undefined {
    const choice = overlay(this.#alternative.algorithms, specific);
    const [slot, row] = used.find(([each, algorithm]) => !permits(choice, each, algorithm, this.#allow)) ?? [];
    if (!slot || !row) return undefined;
    const remedy = choice?.[slot] ? `not ${choice[slot].join(' or ')}` : `which needs "${row.legacy}" in allow`;
    return `it uses the ${TABLES[slot].label} ${row.name}, ${remedy}`;
  }
}
