import { randomBytes } from 'node:crypto';
import type { LegacySwitch } from '../algorithms/tables.js';
import { ConfigurationError, messageOf, printable, VerificationError } from '../errors.js';
import { readBounded } from '../files.js';
import { parseUrl } from '../foreign-text.js';
import { DEFAULT_LIMITS } from '../limits.js';
import { BoundedCache } from './bounded-cache.js';
import { type Certificate, nameOf } from './certificate.js';
import { type Crl, readCrls, type Status, unknown } from './crl.js';
import { identifier, type OcspAnswer, readOcspResponse, responderUrlOf, writeOcspRequest } from './ocsp.js';
import type { Path } from './path.js';
import type { KeyMaterial } from './pem.js';

/** Where to learn of revoked certificates. A certificate whose status stays unknown is refused. */
export interface RevocationOptions {
  /** CRLs as PEM or DER, or a function that gives the current ones. */
  readonly crls?: KeyMaterial | readonly KeyMaterial[] | (() => Promise<KeyMaterial | readonly KeyMaterial[]>);
  /** Asked about each certificate that no current CRL covers. */
  readonly ocsp?: {
    /** The responder. */
    readonly url?: string;
    /** Prefers the responder that a certificate names, once its path is validated. */
    readonly useCertificateUrl?: boolean;
    /** Sends the DER request in place of the built-in HTTP POST, and gives the DER response. */
    readonly transport?: (request: Buffer, context: { url?: string; signal: AbortSignal }) => Promise<Uint8Array>;
  };
  /** `chain`, the default, checks every certificate below the trusted CA. */
  readonly scope?: 'chain' | 'leaf';
  /** How long supplied CRLs and OCSP answers are reused at most. The default is 300. */
  readonly refreshSeconds?: number;
  /** How long to wait for the `crls` function or the responder. The default is 5. */
  readonly timeoutSeconds?: number;
}

/** The pause after a failure, so that a flood of messages does not become a flood of requests. */
const RETRY_MS = 5000;
const RESPONSE_LIMITS = { ...DEFAULT_LIMITS, messageBytes: 256 * 1024 };

const isHttp = (url: string): boolean => /^https?:$/.test(parseUrl(url)?.protocol ?? '');

function revoked(certificate: Certificate, since: Date): VerificationError {
  const problem = `the certificate ${nameOf(certificate)} was revoked at ${since.toISOString()}`;
  return new VerificationError('certificate-revoked', problem);
}

function checkOptions(options: RevocationOptions): void {
  const { crls, ocsp, scope = 'chain' } = options;
  const invalid = (text: string): ConfigurationError => new ConfigurationError('option-invalid', `revocation${text}`);
  if (crls === undefined && !ocsp) throw invalid(' needs crls or ocsp');
  if (ocsp && !ocsp.url && !ocsp.transport && !ocsp.useCertificateUrl) {
    throw invalid('.ocsp needs url, transport or useCertificateUrl');
  }
  if (ocsp?.url !== undefined && !isHttp(ocsp.url)) throw invalid('.ocsp.url must be an http or https URL');
  if (scope !== 'chain' && scope !== 'leaf') throw invalid('.scope must be "chain" or "leaf"');
  for (const name of ['refreshSeconds', 'timeoutSeconds'] as const) {
    const { [name]: value = 1 } = options;
    if (!Number.isFinite(value) || value <= 0) throw invalid(`.${name} must be a positive number`);
  }
}

async function post(request: Buffer, { url, signal }: { url?: string; signal: AbortSignal }): Promise<Buffer> {
  if (url === undefined || !isHttp(url)) throw new Error('the certificate names no HTTP responder');
  const headers = { 'content-type': 'application/ocsp-request' };
  const response = await fetch(url, { method: 'POST', headers, body: request, redirect: 'error', signal });
  if (response.ok && response.body) return readBounded(response.body, RESPONSE_LIMITS);
  await response.body?.cancel();
  throw new Error(`the responder answered HTTP ${response.status}`);
}

async function withTimeout<Result>(seconds: number, work: (signal: AbortSignal) => Promise<Result>): Promise<Result> {
  const controller = new AbortController();
  const timer = setTimeout(() => controller.abort(new Error(`no answer within ${seconds} s`)), seconds * 1000);
  const aborted = new Promise<never>((_, reject) => {
    controller.signal.addEventListener('abort', () => reject(controller.signal.reason));
  });
  try {
    return await Promise.race([work(controller.signal), aborted]);
  } finally {
    clearTimeout(timer);
  }
}

export class RevocationChecker {
  readonly #options: RevocationOptions;
  readonly #allow: ReadonlySet<LegacySwitch>;
  readonly #refreshMs: number;
  readonly #timeoutSeconds: number;
  readonly #answers = new BoundedCache<{ readonly asked: number; readonly answer: Promise<OcspAnswer> }>(4096);
  #crls: readonly Crl[] = [];
  #supply?: { readonly asked: number; readonly failure: Promise<string | undefined> };

  constructor(options: RevocationOptions, allow: ReadonlySet<LegacySwitch>) {
    checkOptions(options);
    const { crls = [], refreshSeconds = 300, timeoutSeconds = 5 } = options;
    this.#options = options;
    this.#allow = allow;
    this.#refreshMs = refreshSeconds * 1000;
    this.#timeoutSeconds = timeoutSeconds;
    if (typeof crls !== 'function') this.#crls = readCrls(crls, 'revocation.crls');
  }

  /** Why an otherwise valid path must be refused. Works downward, so that a revoked CA's URLs are never used. */
  async refusal(path: Path, now: Date): Promise<VerificationError | undefined> {
    for (let index = this.#options.scope === 'leaf' ? 0 : path.length - 2; index >= 0; index--) {
      const certificate = path[index]!;
      const status = await this.#status(certificate, path[index + 1]!, now);
      if (status.state === 'good') continue;
      if (status.state === 'revoked') return revoked(certificate, status.since);
      const problem = `cannot tell whether the certificate ${nameOf(certificate)} is revoked: ${status.reason}`;
      return new VerificationError('revocation-unknown', problem);
    }
    return undefined;
  }

  /** For a certificate whose CA is not at hand. No CRL can then be checked, but a configured one may still refuse. */
  async listing(certificate: Certificate, now: Date): Promise<VerificationError | undefined> {
    await this.#refreshCrls(now, this.#refreshMs);
    const since = this.#crlsFor(certificate)
      .map((crl) => crl.revokedAt(certificate))
      .find(Boolean);
    return since && revoked(certificate, since);
  }

  #crlsFor({ issuer }: Certificate): Crl[] {
    return this.#crls.filter((crl) => crl.issuer.equals(issuer));
  }

  async #status(certificate: Certificate, issuer: Certificate, now: Date): Promise<Status> {
    const { crls, ocsp } = this.#options;
    if (crls === undefined) return this.#ocspStatus(certificate, issuer, now);
    await this.#refreshCrls(now, this.#refreshMs);
    const listed = this.#crlStatus(certificate, issuer, now);
    if (listed.state !== 'unknown') return listed;
    const failure = await this.#refreshCrls(now, RETRY_MS);
    const relisted = failure === undefined ? this.#crlStatus(certificate, issuer, now) : unknown(failure);
    return relisted.state === 'unknown' && ocsp ? this.#ocspStatus(certificate, issuer, now) : relisted;
  }

  #crlStatus(certificate: Certificate, issuer: Certificate, now: Date): Status {
    const statuses = this.#crlsFor(certificate).map((crl) => crl.status(certificate, issuer, this.#allow, now));
    return (
      statuses.find(({ state }) => state === 'revoked') ??
      statuses.find(({ state }) => state === 'good') ??
      statuses[0] ??
      unknown(`no CRL of ${nameOf(issuer)} is configured`)
    );
  }

  /** Gives the reason if the last refresh failed. The earlier lists then serve until their own nextUpdate. */
  #refreshCrls(now: Date, maxAgeMs: number): Promise<string | undefined> | undefined {
    const { crls } = this.#options;
    if (typeof crls !== 'function') return undefined;
    if (!this.#supply || Math.abs(now.getTime() - this.#supply.asked) >= maxAgeMs) {
      const failure = withTimeout(this.#timeoutSeconds, () => crls())
        .then((supplied) => void (this.#crls = readCrls(supplied, 'its result')))
        .catch((error: unknown) => `the revocation.crls function failed: ${printable(messageOf(error))}`);
      this.#supply = { asked: now.getTime(), failure };
    }
    return this.#supply.failure;
  }

  async #ocspStatus(certificate: Certificate, issuer: Certificate, now: Date): Promise<Status> {
    const key = identifier({ certificate, issuer }).toString('latin1');
    const known = this.#answers.get(key);
    if (known && Math.abs(now.getTime() - known.asked) < this.#refreshMs) {
      const { status, expires } = await known.answer;
      if (now.getTime() <= expires) return status;
      if (this.#answers.get(key) !== known) return this.#ocspStatus(certificate, issuer, now);
    }
    const answer = this.#ask(certificate, issuer, now);
    this.#answers.set(key, { asked: now.getTime(), answer });
    return (await answer).status;
  }

  async #ask(certificate: Certificate, issuer: Certificate, now: Date): Promise<OcspAnswer> {
    const { url: configured, useCertificateUrl, transport = post } = this.#options.ocsp!;
    const query = { certificate, issuer, nonce: randomBytes(16) };
    try {
      const url = (useCertificateUrl ? responderUrlOf(certificate) : undefined) ?? configured;
      const request = writeOcspRequest(query);
      const response = await withTimeout(this.#timeoutSeconds, (signal) => transport(request, { url, signal }));
      return readOcspResponse(Buffer.from(response), query, this.#allow, now);
    } catch (error) {
      const cause = error instanceof Error && error.cause ? ` (${messageOf(error.cause)})` : '';
      return { status: unknown(`OCSP: ${printable(messageOf(error) + cause)}`), expires: now.getTime() + RETRY_MS };
    }
  }
}
