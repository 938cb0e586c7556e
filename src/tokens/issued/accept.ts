import { AlgorithmGate } from '../../algorithms/choice.js';
import type { Slot, Slots } from '../../algorithms/tables.js';
import { quote, VerificationError } from '../../errors.js';
import { sameKey, type Certificate } from '../../pki/index.js';
import { sameAddress, type TokenRequirement } from '../../requirements/index.js';
import { atMostOne, DS, isAnonymous, refuse } from '../../soap/index.js';
import type { Element } from '../../xml/index.js';
import type { ReceiveContext, Token } from '../token.js';
import type { Acceptance, TrustedIssuer } from './acceptance.js';
import { invalid, readAssertion, readHeading, type Method } from './assertion.js';
import { unmetIssuedClaims } from './claims.js';
import { checkConditions } from './conditions.js';
import { readProofKey, usableConfirmations, type ProofKey } from './confirmation.js';
import { decryptElement } from './decrypt.js';
import { signedAssertion } from './issuer-signature.js';
import { assertionReference, isAssertion, meansAssertion, type KeyType } from './names.js';
import { boundedCanonical } from './size.js';
import { readPrincipal } from './subject.js';

/** A token service is not bound by our algorithm suite, so it may use any current algorithm beside the policy's. */
class IssuerGate extends AlgorithmGate {
  readonly #policy: AlgorithmGate;

  constructor({ gate, settings }: ReceiveContext) {
    super([undefined], settings.allow);
    this.#policy = gate;
  }

  override admit<S extends Slot>(slot: S, uri: string): Slots[S] {
    try {
      return this.#policy.admit(slot, uri);
    } catch {
      return super.admit(slot, uri);
    }
  }
}

/** Issuer first, then its signature, then what it signed. Whether the sender is the subject is settled last. */
export async function acceptAssertion(element: Element, acceptance: Acceptance, outer: ReceiveContext): Promise<Token> {
  const context = { ...outer, gate: new IssuerGate(outer) };
  const clear = isAssertion(element) ? element : await decryptElement(element, 'Assertion', context);
  const heading = readHeading(clear);
  const issuer = acceptance.issuers.get(heading.issuer);
  if (!issuer) throw refuse(clear, `is by ${quote(heading.issuer)}, which is not in issuers`, 'authentication-failed');
  const isSigned = atMostOne(clear, DS, 'Signature') !== undefined;
  if (!isSigned) boundedCanonical(clear);
  const assertion = readAssertion(isSigned ? await signedAssertion(clear, heading, issuer, context) : clear);

  const { until, oneTimeUse } = checkConditions(assertion, acceptance.audiences, context);
  const confirmations = usableConfirmations(assertion, acceptance.audiences, context).filter(
    ({ method }) => isSigned || method === 'sender-vouches',
  );
  if (confirmations.length === 0) throw refuse(clear, 'is not signed by its issuer', 'authentication-failed');
  const allows = (wanted: Method): boolean => confirmations.some(({ method }) => method === wanted);
  if (allows('bearer') && clear !== element) checkNotLifted(element, acceptance, context);
  const holder = confirmations.find(({ method }) => method === 'holder-of-key');
  if (holder && !holder.keyInfo) throw invalid(clear, 'is holder-of-key, but names no key');
  const { secret, publicKey, certificate }: ProofKey = holder ? await readProofKey(holder.keyInfo!, context) : {};
  const principal = { ...(await readPrincipal(assertion, acceptance, context)), certificate };

  const keyTypes: KeyType[] = holder ? [secret ? 'symmetric' : 'public'] : [];
  if (allows('bearer') || allows('sender-vouches')) keyTypes.push('bearer');
  const nameId =
    acceptance.nameAttribute || principal.name === heading.id ? assertion.nameId?.text.trim() : principal.name;
  const verified = { attributes: principal.claims, nameId, secret, publicKey };
  const facts = { ...heading, subject: principal.name, keyTypes, verified };
  return {
    kind: 'issued',
    principal,
    secret,
    publicKey,
    expires: until,
    authenticated: allows('bearer'),
    replay: oneTimeUse ? { key: Buffer.from(JSON.stringify(['saml', issuer.name, heading.id])), until } : undefined,
    vouchedBy(signers) {
      if (publicKey && signers.some((signer) => signer.publicKey && sameKey(signer.publicKey, publicKey))) return true;
      return allows('sender-vouches') && checkVouchers(signers, issuer, isSigned);
    },
    unmet: (requirement) => unmetIssuedClaims(facts, requirement) ?? unmetAddress(issuer, requirement, acceptance),
    matches: (reference) => meansAssertion(reference, heading),
    reference: () => assertionReference(heading),
  };
}

/**
 * A policy encrypts a bearer assertion to keep it from eavesdroppers. One of them could put that ciphertext in an
 * EncryptedAssertion, then sign and encrypt it as a token of their own.
 */
function checkNotLifted(wrapper: Element, { twiceEncryptedBearer }: Acceptance, { security }: ReceiveContext): void {
  const wasDecrypted = wrapper.nodes !== security.nodes;
  if (wasDecrypted && !twiceEncryptedBearer) {
    throw invalid(wrapper, 'is a bearer token that came encrypted twice; see the option twiceEncryptedBearer');
  }
}

/** An assertion with no signature of its own is only as good as its voucher, who then has to be the issuer. */
function checkVouchers(signers: readonly Token[], issuer: TrustedIssuer, isSigned: boolean): true {
  const certificates = signers.flatMap(({ kind, principal }) => (kind === 'x509' ? [principal!.certificate!] : []));
  const among = (allowed: readonly Certificate[], all: readonly Certificate[]): Certificate[] =>
    all.filter((certificate) => allowed.some((each) => each.equals(certificate)));
  const vouchers = among(issuer.vouchers, certificates);
  if ((isSigned ? vouchers : among(issuer.certificates, vouchers)).length > 0) return true;
  const problem =
    certificates.length === 0
      ? 'no certificate signs both it and the Body'
      : vouchers.length === 0
        ? `its signer is not among the vouchers of ${quote(issuer.name)}`
        : `it is not signed by its issuer, and its voucher is not among the certificates of ${quote(issuer.name)}`;
  throw new VerificationError('authentication-failed', `the assertion is sender-vouches, but ${problem}`);
}

/** A policy names a token service by its address. If no trusted issuer is known by it, only a sole issuer can be meant. */
function unmetAddress(issuer: TrustedIssuer, wanted: TokenRequirement, { issuers }: Acceptance): string | undefined {
  const demanded = wanted.kind === 'issued' ? wanted.issuer : undefined;
  if (demanded === undefined || isAnonymous(demanded) || issuers.size === 1) return undefined;
  const isMeant = ({ name, address = name }: TrustedIssuer): boolean => sameAddress(address, demanded);
  if (isMeant(issuer)) return undefined;
  const hint = [...issuers.values()].some(isMeant) ? '' : `; give one of issuers the address ${quote(demanded)}`;
  return `its issuer is ${quote(issuer.name)}${hint}`;
}
