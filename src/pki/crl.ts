import type { LegacySwitch } from '../algorithms/tables.js';
import { messageOf } from '../errors.js';
import type { Certificate } from './certificate.js';
import { Der, field, TAG } from './der.js';
import { EXTENSION, Extensions } from './extensions.js';
import { DistinguishedName } from './names.js';
import { type KeyMaterial, readBlocks, unusable } from './pem.js';
import { Signed } from './signed.js';

/** What one source knows of a certificate. */
export type Status =
  | { readonly state: 'good' }
  | { readonly state: 'revoked'; readonly since: Date }
  | { readonly state: 'unknown'; readonly reason: string };

export const unknown = (reason: string): Status => ({ state: 'unknown', reason });

/** How far ahead the clock of a CA or responder may run. */
export const CLOCK_SKEW_MS = 300_000;

const ONLY_LEAVES = 0x81;
const ONLY_CAS = 0x82;

/** The names in the `[0] DistributionPointName` that starts a distribution point. */
function pointNames(point: Der): string[] | undefined {
  const name = point.fields().optional(field(0))?.inner();
  return name?.items(name.tag).map(({ bytes }) => bytes.toString('latin1'));
}

/** A certificate revocation list (RFC 5280 section 5). */
export class Crl {
  readonly issuer: DistinguishedName;
  readonly #signed: Signed;
  readonly #thisUpdate: Date;
  readonly #nextUpdate?: Date;
  readonly #revoked = new Map<bigint, Date>();
  readonly #scope?: Der;
  readonly #isDelta: boolean;
  readonly #unknownExtension?: string;
  readonly #signatureProblems = new WeakMap<Certificate, string | undefined>();

  constructor(der: Buffer) {
    this.#signed = new Signed(Der.first(der).fields());
    const body = this.#signed.body.fields();
    body.optional(TAG.integer);
    body.next();
    this.issuer = DistinguishedName.fromDer(body.next());
    this.#thisUpdate = body.next().time();
    this.#nextUpdate = body.optional(TAG.utcTime, TAG.generalizedTime)?.time();
    for (const entry of body.optional(TAG.sequence)?.items() ?? []) {
      const fields = entry.fields();
      this.#revoked.set(fields.next().integer(), fields.next().time());
      this.#unknownExtension ??= new Extensions(fields.optional(TAG.sequence)).unknownCritical();
    }
    const extensions = new Extensions(body.optional(field(0))?.inner());
    body.end();
    this.#isDelta = extensions.get(EXTENSION.deltaCrlIndicator) !== undefined;
    this.#scope = extensions.get(EXTENSION.issuingDistributionPoint);
    this.#unknownExtension ??= extensions.unknownCritical([EXTENSION.issuingDistributionPoint]);
  }

  status(certificate: Certificate, issuer: Certificate, allow: ReadonlySet<LegacySwitch>, now: Date): Status {
    if (!this.#signatureProblems.has(issuer)) this.#signatureProblems.set(issuer, this.#signed.problem(issuer, allow));
    const problem =
      this.#signatureProblems.get(issuer) ?? this.#problem(issuer, now) ?? this.#scopeProblem(certificate);
    if (problem) return unknown(`the CRL ${problem}`);
    const since = this.revokedAt(certificate);
    return since ? { state: 'revoked', since } : { state: 'good' };
  }

  /** What the list says, whoever signed it. */
  revokedAt({ serial }: Certificate): Date | undefined {
    return this.#revoked.get(serial);
  }

  #problem(issuer: Certificate, now: Date): string | undefined {
    if (!issuer.permits('revoke')) return 'is signed by a CA whose key usage lacks cRLSign';
    if (this.#isDelta) return 'is a delta CRL; give the complete one';
    if (this.#unknownExtension) return `has the unknown critical extension ${this.#unknownExtension}`;
    if (this.#thisUpdate.getTime() > now.getTime() + CLOCK_SKEW_MS) return 'is dated in the future';
    if (!this.#nextUpdate) return 'has no nextUpdate, so its age cannot be judged';
    return now > this.#nextUpdate ? `expired at ${this.#nextUpdate.toISOString()}` : undefined;
  }

  #scopeProblem({ isCa, extensions }: Certificate): string | undefined {
    if (!this.#scope) return undefined;
    try {
      const limits = this.#scope.items().filter(({ tag }) => tag !== field(0));
      const names = pointNames(this.#scope);
      const named = (point: Der): boolean => pointNames(point)?.some((name) => names?.includes(name)) ?? false;
      const covered =
        limits.every(({ tag }) => tag === (isCa ? ONLY_CAS : ONLY_LEAVES)) &&
        (!names || extensions.get(EXTENSION.crlDistributionPoints)?.items().some(named));
      return covered ? undefined : 'is a partial list that does not cover this certificate';
    } catch {
      return 'or the certificate has a malformed distribution point';
    }
  }
}

export function readCrls(input: KeyMaterial | readonly KeyMaterial[], what: string): Crl[] {
  return [input].flat().flatMap((material) => {
    const blocks = readBlocks(material, what).filter(({ label }) => label?.endsWith('CRL') ?? true);
    if (blocks.length === 0) throw unusable(what, 'holds no CRL');
    try {
      return blocks.map(({ der }) => new Crl(der));
    } catch (error) {
      throw unusable(what, `is not a CRL: ${messageOf(error)}`);
    }
  });
}
