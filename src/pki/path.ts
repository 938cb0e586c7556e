import type { LegacySwitch } from '../algorithms/tables.js';
import { messageOf, quote, VerificationError } from '../errors.js';
import { MAX_PATH_LENGTH } from './certificate-files.js';
import { type Certificate, nameOf } from './certificate.js';
import { Der } from './der.js';
import { EXTENSION } from './extensions.js';
import { meetsNameConstraints } from './name-constraints.js';
import { Signed } from './signed.js';
import { hasStandardSpelling } from './spelling.js';

/** From the leaf to a trusted certificate. */
export type Path = readonly Certificate[];

const MAX_LINKS_TRIED = 64;

// No extended key usage or certificate policy is demanded of a message signer, so any value of these is acceptable.
// policyConstraints would demand one, and so stays unknown.
const UNDERSTOOD = [
  EXTENSION.basicConstraints,
  EXTENSION.keyUsage,
  EXTENSION.nameConstraints,
  EXTENSION.subjectAltName,
  EXTENSION.extendedKeyUsage,
  EXTENSION.certificatePolicies,
  EXTENSION.inhibitAnyPolicy,
  EXTENSION.crlDistributionPoints,
  EXTENSION.ocspNoCheck,
];

export const untrusted = (certificate: Certificate, problem: string): VerificationError =>
  new VerificationError('certificate-untrusted', `the certificate ${nameOf(certificate)} ${problem}`);

export function outOfDate(certificate: Certificate, now: Date): VerificationError {
  const { notBefore, notAfter } = certificate;
  const problem =
    now < notBefore ? `is not valid before ${notBefore.toISOString()}` : `expired at ${notAfter.toISOString()}`;
  return new VerificationError('certificate-expired', `the certificate ${nameOf(certificate)} ${problem}`);
}

export function extensionProblem({ extensions }: Certificate): string | undefined {
  const oid = extensions.unknownCritical(UNDERSTOOD);
  return oid && `has the unknown critical extension ${oid}`;
}

const signatureOf = ({ der }: Certificate): Signed => new Signed(Der.read(der).fields());

/** RFC 5280 6.1: a CA's certificate for its own new key counts for neither length nor names. */
const counted = (path: Path): Path => path.filter((link, index) => index === 0 || !link.subject.equals(link.issuer));

/** Why `issuer` cannot stand above the last certificate of `path`. */
function linkProblem(path: Path, issuer: Certificate, allow: ReadonlySet<LegacySwitch>): string | undefined {
  const signature = signatureOf(path.at(-1)!).problem(issuer, allow);
  if (signature) return signature;
  if (!hasStandardSpelling(path.at(-1)!.der)) return 'is not DER outside its signed part, or names two algorithms';
  const issuedBy = `is issued by ${nameOf(issuer)}`;
  if (!issuer.isCa) return `${issuedBy}, which is not a CA`;
  if (!issuer.permits('issue')) return `${issuedBy}, whose key usage lacks keyCertSign`;
  if (counted(path).length - 1 > issuer.pathLength)
    return `${issuedBy}, whose path length limit is ${issuer.pathLength}`;
  const extension = extensionProblem(issuer);
  return extension && `${issuedBy}, which ${extension}`;
}

/** Judged only for a path that reaches trust, and from the top, as a stranger could make this slow. */
function nameRefusal(path: Path): VerificationError | undefined {
  for (let index = path.length - 1; index > 0; index--) {
    const authority = path[index]!;
    const outside = counted(path.slice(0, index)).find((link) => !meetsNameConstraints(link, authority));
    if (outside) return untrusted(outside, `is not admitted by the name constraints of ${nameOf(authority)}`);
  }
  return undefined;
}

/** One depth-first search for the paths from a leaf to the trusted certificates. */
export class PathSearch {
  readonly #anchors: readonly Certificate[];
  readonly #candidates: readonly Certificate[];
  readonly #allow: ReadonlySet<LegacySwitch>;
  readonly #now: Date;
  #linksTried = 0;
  #progress = -1;
  /** Why the attempt that came closest failed. */
  failure?: VerificationError;

  constructor(anchors: Path, others: Path, allow: ReadonlySet<LegacySwitch>, now: Date) {
    this.#anchors = anchors;
    this.#candidates = [...anchors, ...others];
    this.#allow = allow;
    this.#now = now;
  }

  *extend(path: Path): Generator<Path> {
    const last = path.at(-1)!;
    const issuers = this.#candidates.filter(
      (candidate) => candidate.subject.equals(last.issuer) && !path.some((link) => link.equals(candidate)),
    );
    if (issuers.length === 0) {
      const issuer = quote(last.issuer.toPolicyString());
      const problem = last.subject.equals(last.issuer)
        ? 'is self-signed and not in trust'
        : `is issued by ${issuer}, which is not trusted; add that CA or the certificate itself to trust`;
      this.#fail(path.length, untrusted(last, problem));
    }
    for (const issuer of issuers) {
      if (++this.#linksTried > MAX_LINKS_TRIED || path.length >= MAX_PATH_LENGTH) {
        this.#fail(Infinity, untrusted(path[0]!, 'has too many possible issuers to search'));
        return;
      }
      if (!this.#links(path, issuer)) continue;
      const longer = [...path, issuer];
      if (!this.#anchors.includes(issuer)) yield* this.extend(longer);
      else if (this.#admitsNames(longer)) yield longer;
    }
  }

  #admitsNames(path: Path): boolean {
    const refusal = nameRefusal(path);
    if (refusal) this.#fail(MAX_PATH_LENGTH, refusal);
    return !refusal;
  }

  #links(path: Path, issuer: Certificate): boolean {
    const last = path.at(-1)!;
    let problem: string | undefined;
    let isSigner = false;
    try {
      problem = linkProblem(path, issuer, this.#allow);
      isSigner = !problem || signatureOf(last).isBy(issuer);
    } catch (error) {
      problem = `or its issuer is malformed: ${messageOf(error)}`;
    }
    if (!problem && issuer.isValidAt(this.#now)) return true;
    // Among CAs of one name, the one that really signed has the reason worth telling.
    const progress = path.length + (isSigner ? 0.5 : 0);
    this.#fail(progress, problem ? untrusted(last, problem) : outOfDate(issuer, this.#now));
    return false;
  }

  #fail(progress: number, failure: VerificationError): void {
    if (progress <= this.#progress) return;
    this.#progress = progress;
    this.failure = failure;
  }
}
