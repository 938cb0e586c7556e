import { randomBytes, type X509Certificate } from 'node:crypto';
import type { Allowed } from '../algorithms/choice.js';
import {
  DIGESTS,
  LEGACY_SWITCHES,
  MASKS,
  TABLES,
  type AlgorithmChoice,
  type CanonicalizationName,
  type CipherName,
  type DigestName,
  type KeyWrapName,
  type LegacySwitch,
  type SignatureName,
  type Slot,
} from '../algorithms/tables.js';
import { ConfigurationError, quote } from '../errors.js';
import { resolveLimits, type Limits } from '../limits.js';
import {
  readCertificates,
  TrustStore,
  type Certificate,
  type CertificateInput,
  type RevocationOptions,
} from '../pki/index.js';
import { Credential, type IdentityKind } from './token.js';
import { userLookup, type UserLookup, type Users } from './users.js';

/** Options of both the enforcer and the verifier. */
export interface CommonOptions {
  /** Our own credentials. */
  readonly tokens?: readonly Credential[];
  /** The other side's certificates, to encrypt to and to resolve references. They grant no trust. */
  readonly peers?: readonly CertificateInput[];
  /** Legacy algorithms and keys to admit although the policy does not name them. */
  readonly allow?: readonly LegacySwitch[];
  /** `wse2` sends and accepts what WSE 2.0 does: SHA-1, AES-128-CBC, RSA 1.5 and 1024-bit keys. */
  readonly profile?: 'default' | 'wse2';
  /** The SOAP actor or role whose Security header is written or checked. By default, the ultimate receiver. */
  readonly role?: string;
  /** The service's address, or the name of a WSDL port or WSE 3 policy. By default, the message's `wsa:To`. */
  readonly endpoint?: string;
  readonly limits?: Partial<Limits>;
  /** The clock, or a fixed time. */
  readonly now?: Date | (() => Date);
  /** The source of nonces, keys and Ids. Replace it only in tests. */
  readonly random?: (bytes: number) => Uint8Array;
}

/** What to send wherever the policy leaves a choice. */
export interface AlgorithmPreferences {
  /** A list names one for each kind of key, such as `['rsa-sha1', 'hmac-sha1']`. */
  readonly signature?: SignatureName | readonly SignatureName[];
  readonly digest?: DigestName;
  readonly canonicalization?: CanonicalizationName;
  /** The InclusiveNamespaces PrefixList of exclusive canonicalization. */
  readonly inclusivePrefixes?: readonly string[];
  readonly cipher?: CipherName;
  readonly keyWrap?: KeyWrapName;
  readonly oaepDigest?: DigestName;
  /** Only the key wrap `rsa-oaep` can say that its mask is not SHA-1. */
  readonly oaepMask?: DigestName;
}

export interface SendOptions {
  readonly algorithms?: AlgorithmPreferences;
}

export type RoleLookup = (identity: {
  readonly kind: IdentityKind;
  readonly name: string;
  readonly certificate?: X509Certificate;
}) => readonly string[] | undefined | Promise<readonly string[] | undefined>;

export interface ReceiveOptions {
  /** CA certificates and pinned leaves. With none, no certificate is trusted. */
  readonly trust?: readonly CertificateInput[];
  /** CA certificates that may complete a path. They grant no trust. */
  readonly intermediates?: readonly CertificateInput[];
  readonly revocation?: RevocationOptions;
  readonly users?: Users;
  /** Gives a proven identity its roles, beside those that `users` or its token give it. */
  readonly roles?: RoleLookup;
  /** Seconds by which the sender's clock may be ahead. Default 60. */
  readonly clockSkew?: number;
  /** Seconds for which a Created time with no Expires is good. Default 300. */
  readonly maxAge?: number;
  /** Seconds after Created at which a message expires, whatever its Expires says. Default 86,400. */
  readonly maxLifetime?: number;
}

/** Options, checked and parsed once. Spans of time are in milliseconds. */
export interface Settings {
  readonly credentials: readonly Credential[];
  readonly peers: readonly Certificate[];
  readonly trusted: readonly Certificate[];
  readonly trust: TrustStore;
  readonly allow: Allowed;
  readonly wse2: boolean;
  readonly preferred: AlgorithmChoice;
  readonly preferences: AlgorithmPreferences;
  readonly role?: string;
  readonly endpoint?: string;
  readonly limits: Limits;
  readonly users?: UserLookup;
  readonly roles?: RoleLookup;
  readonly clockSkew: number;
  readonly maxAge: number;
  readonly maxLifetime: number;
  now(): Date;
  random(bytes: number): Buffer;
}

const WSE2_ALGORITHMS: AlgorithmChoice = {
  signature: ['rsa-sha1', 'hmac-sha1'],
  digest: ['sha1'],
  cipher: ['aes128-cbc'],
  keyWrap: ['rsa-1_5'],
};

export function resolveSettings(options: CommonOptions & SendOptions & ReceiveOptions): Settings {
  const { now, random, profile = 'default', algorithms = {} } = options;
  if (profile !== 'default' && profile !== 'wse2') throw invalid('profile', profile, ['default', 'wse2']);
  const wse2 = profile === 'wse2';
  const allow = new Set(wse2 ? LEGACY_SWITCHES : list(options.allow));
  for (const name of list(options.allow))
    if (!LEGACY_SWITCHES.includes(name)) throw invalid('allow', name, LEGACY_SWITCHES);
  const trusted = certificates(options.trust, 'trust');
  const intermediates = certificates(options.intermediates, 'intermediates');
  return {
    credentials: list(options.tokens).map(checkCredential),
    peers: list(options.peers).flatMap((peer) => leavesOf(readCertificates(peer, 'peers'))),
    trusted,
    trust: new TrustStore({ trust: trusted, intermediates, revocation: options.revocation, allow }),
    allow,
    wse2,
    preferred: preferredAlgorithms(algorithms, wse2 ? WSE2_ALGORITHMS : {}),
    preferences: algorithms,
    role: options.role || undefined,
    endpoint: options.endpoint,
    limits: resolveLimits(options.limits),
    users: options.users && userLookup(options.users),
    roles: options.roles,
    clockSkew: milliseconds('clockSkew', options.clockSkew ?? 60),
    maxAge: milliseconds('maxAge', options.maxAge ?? 300),
    maxLifetime: milliseconds('maxLifetime', options.maxLifetime ?? 86_400),
    now: () => checkTime(typeof now === 'function' ? now() : (now ?? new Date())),
    random: random ? (bytes) => Buffer.from(random(bytes)) : randomBytes,
  };
}

/** A lone value serves where a list is expected. */
function list<T>(values: readonly T[] | undefined): readonly T[] {
  return values === undefined ? [] : Array.isArray(values) ? values : [values as T];
}

function certificates(inputs: readonly CertificateInput[] | undefined, what: string): Certificate[] {
  return list(inputs).flatMap((input) => readCertificates(input, what));
}

/** A peer's file often holds its chain too, and nothing should be encrypted to a CA. */
function leavesOf(chain: readonly Certificate[]): Certificate[] {
  return chain.filter((one) => !one.isCa || !chain.some((other) => other !== one && other.issuer.equals(one.subject)));
}

function checkCredential(credential: unknown): Credential {
  if (credential instanceof Credential) return credential;
  const problem = credential instanceof Promise ? 'holds a promise; await it first' : 'holds something else';
  throw new ConfigurationError(
    'option-invalid',
    `tokens takes what x509(), username() and their like return, but ${problem}`,
  );
}

/** An invalid Date compares as neither earlier nor later, which would pass every check of time. */
function checkTime(time: Date): Date {
  if (time instanceof Date && !Number.isNaN(time.getTime())) return time;
  throw new ConfigurationError('option-invalid', 'now must be a valid Date, or a function that returns one');
}

export function milliseconds(name: string, seconds: number): number {
  if (Number.isFinite(seconds) && seconds >= 0 && seconds <= 2 ** 32) return seconds * 1000;
  throw new ConfigurationError('option-invalid', `${name} must be a number of seconds, not ${quote(String(seconds))}`);
}

function preferredAlgorithms(preferences: AlgorithmPreferences, base: AlgorithmChoice): AlgorithmChoice {
  const { signature, digest, canonicalization, cipher, keyWrap, oaepDigest, oaepMask } = preferences;
  const names = (table: { rows: readonly { name: string }[] }): string[] => table.rows.map(({ name }) => name);
  if (oaepDigest && !names(DIGESTS).includes(oaepDigest))
    throw invalid('algorithms.oaepDigest', oaepDigest, names(DIGESTS));
  if (oaepMask && !names(MASKS).includes(oaepMask)) throw invalid('algorithms.oaepMask', oaepMask, names(MASKS));
  const wishes = { signature, digest, canonicalization, transform: canonicalization, cipher, keyWrap };
  if (oaepMask && oaepMask !== 'sha1') wishes.keyWrap ??= 'rsa-oaep';
  const preferred: Record<string, readonly string[]> = { ...base };
  for (const [slot, wish] of Object.entries(wishes)) {
    if (wish === undefined) continue;
    const known = names(TABLES[slot as Slot]);
    const listed = [wish].flat();
    for (const name of listed) if (!known.includes(name)) throw invalid(`algorithms.${slot}`, name, known);
    preferred[slot] = [...listed, ...(preferred[slot] ?? [])];
  }
  return preferred;
}

function invalid(option: string, value: unknown, known: readonly string[]): ConfigurationError {
  return new ConfigurationError(
    'option-invalid',
    `${option} cannot be ${quote(String(value))}; use ${known.join(', ')}`,
  );
}
