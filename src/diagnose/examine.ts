import { resolveLimits, type Limits } from '../limits.js';
import { readCertificates, type CertificateInput } from '../pki/index.js';
import { X509Credential, type Credential } from '../tokens/index.js';
import { parseDateTime, type Element } from '../xml/index.js';
import { checkFacts, checkStructure } from './oddities.js';
import { coversOf, protectionOf } from './protection.js';
import type { InspectedHeader, InspectedTimestamp, Inspection } from './report.js';
import { Secrets } from './secrets.js';
import { attributeOf, clip, named, Specimen, textOf } from './specimen.js';
import { TokenIndex } from './token-index.js';
import { Walk } from './walk.js';

export interface InspectOptions {
  /** Certificates that the message may refer to without carrying them. */
  readonly peers?: readonly CertificateInput[];
  /** The time against which expiry is reported. */
  readonly now?: Date;
  readonly limits?: Partial<Limits>;
}

interface ExamineOptions extends InspectOptions {
  /** Names the message in errors. */
  readonly file?: string;
  /** Key pairs to decrypt with. The report says why a decryption failed, so it must never reach the sender. */
  readonly tokens?: readonly Credential[];
}

/** The report, and the elements that it speaks of. */
export interface Examination {
  readonly inspection: Inspection;
  readonly specimen: Specimen;
}

const NOTICE =
  'This is not verification. Inspection shows what a message claims; it trusts no certificate and checks no password.';

/** Lower than the verifier's, as an examination makes an object for every element. */
const MOST_NODES = 1_000_000;

export async function examine(input: string | Uint8Array, options: ExamineOptions = {}): Promise<Examination> {
  const specimen = new Specimen(input, resolveLimits({ nodes: MOST_NODES, ...options.limits }), options.file);
  const keyPairs = (options.tokens ?? []).filter((token) => token instanceof X509Credential);
  const peers = (options.peers ?? []).flatMap((peer) => readCertificates(peer, 'peers'));
  const index = new TokenIndex(specimen, [...keyPairs.map(({ chain }) => chain[0]!), ...peers]);
  checkStructure(specimen);
  const securityHeaders = specimen.securityHeaders.map((security) => describeHeader(security, specimen));
  const walk = new Walk({ specimen, index, secrets: new Secrets(specimen, index, keyPairs) });
  await walk.run();

  const { signatures, encryptions, order } = walk;
  const facts = {
    version: 1 as const,
    notice: NOTICE,
    soapVersion: specimen.soapVersion,
    encoding: specimen.document.encoding.name,
    securityHeaders,
    timestamps: specimen.securityHeaders
      .flatMap(({ children }) => children.filter(({ name }) => name === 'Timestamp'))
      .map((timestamp) => describeTimestamp(timestamp, specimen)),
    tokens: index.tokens,
    signatures,
    encryptions,
    order,
    parts: protectionOf(specimen, coversOf(signatures, encryptions)),
  };
  checkFacts(facts, specimen, options.now ?? new Date());
  const findings = specimen.findings.toSorted((a, b) => a.severity.localeCompare(b.severity));
  return { inspection: { ...facts, findings }, specimen };
}

function describeHeader(security: Element, specimen: Specimen): InspectedHeader {
  return {
    part: specimen.part(security),
    role: attributeOf(security, 'actor') || attributeOf(security, 'role') || undefined,
    mustUnderstand: ['1', 'true'].includes(attributeOf(security, 'mustUnderstand') ?? ''),
    children: security.children.map(({ name }) => clip(name, 80)),
  };
}

function describeTimestamp(timestamp: Element, specimen: Specimen): InspectedTimestamp {
  const [created, expires] = [textOf(named(timestamp, 'Created')), textOf(named(timestamp, 'Expires'))];
  const [start, end] = [parseDateTime(created ?? ''), parseDateTime(expires ?? '')];
  const lifetime = start && end && (end.getTime() - start.getTime()) / 1000;
  return { part: specimen.part(timestamp), created, expires, lifetime };
}
