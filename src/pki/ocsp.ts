import type { LegacySwitch } from '../algorithms/tables.js';
import { MAX_PATH_LENGTH } from './certificate-files.js';
import { Certificate, sha1 } from './certificate.js';
import { CLOCK_SKEW_MS, type Status, unknown } from './crl.js';
import { Der, encode, encodeInteger, encodeOid, field, sequence, TAG } from './der.js';
import { EXTENSION, Extensions, NAME_FORM } from './extensions.js';
import { extensionProblem } from './path.js';
import { SHA1_OID, Signed } from './signed.js';

const OCSP = '1.3.6.1.5.5.7.48.1';
const BASIC_RESPONSE = `${OCSP}.1`;
const NONCE = `${OCSP}.2`;
const OCSP_SIGNING = '1.3.6.1.5.5.7.3.9';
const GOOD = 0x80;
const REVOKED = field(1);
const ERRORS = [undefined, 'malformedRequest', 'internalError', 'tryLater', undefined, 'sigRequired', 'unauthorized'];

export interface OcspQuery {
  readonly certificate: Certificate;
  readonly issuer: Certificate;
  readonly nonce: Buffer;
}

export interface OcspAnswer {
  readonly status: Status;
  /** When the answer goes stale, in milliseconds since the epoch. */
  readonly expires: number;
}

export function responderUrlOf({ extensions }: Certificate): string | undefined {
  for (const access of extensions.get(EXTENSION.authorityInfoAccess)?.items() ?? []) {
    const [method, location] = access.items();
    if (method?.oid() === OCSP && location?.tag === NAME_FORM.uri) return location.content.toString('latin1');
  }
  return undefined;
}

/** CertID after its algorithm. SHA-1 only names the issuer here, and is what every responder knows (RFC 5019). */
export function identifier({ certificate, issuer }: Omit<OcspQuery, 'nonce'>): Buffer {
  return Buffer.concat([
    encode(TAG.octetString, sha1(certificate.issuerDer)),
    encode(TAG.octetString, issuer.keyIdentifiers.rfc3280),
    encodeInteger(certificate.serial),
  ]);
}

export function writeOcspRequest(query: OcspQuery): Buffer {
  const certId = sequence(sequence(encodeOid(SHA1_OID), encode(TAG.null)), identifier(query));
  const nonce = sequence(encodeOid(NONCE), encode(TAG.octetString, encode(TAG.octetString, query.nonce)));
  return sequence(sequence(sequence(sequence(certId)), encode(field(2), sequence(nonce))));
}

function basicResponse(der: Buffer): Der {
  const response = Der.read(der).fields();
  const [code = -1] = response.next().expect(TAG.enumerated).content;
  if (code !== 0) throw new Error(`the responder answered ${ERRORS[code] ?? code}`);
  const bytes = response.next().inner().fields();
  if (bytes.next().oid() !== BASIC_RESPONSE) throw new Error('the response is not a basic OCSP response');
  return bytes.next().inner();
}

/** RFC 6960 4.2.2.2: a responder that the CA itself certified for the job. None may answer for itself. */
function isDelegate(
  responder: Certificate,
  { certificate, issuer }: OcspQuery,
  allow: ReadonlySet<LegacySwitch>,
  now: Date,
): boolean {
  const purposes = responder.extensions.get(EXTENSION.extendedKeyUsage)?.items() ?? [];
  return (
    purposes.some((purpose) => purpose.oid() === OCSP_SIGNING) &&
    responder.issuer.equals(issuer.subject) &&
    responder.serial !== certificate.serial &&
    responder.isValidAt(now) &&
    responder.permits('sign') &&
    !extensionProblem(responder) &&
    !new Signed(Der.read(responder.der).fields()).problem(issuer, allow)
  );
}

function authenticate(response: Der, query: OcspQuery, allow: ReadonlySet<LegacySwitch>, now: Date): Der {
  const fields = response.fields();
  const signed = new Signed(fields);
  const delegates = (fields.optional(field(0))?.inner().items() ?? [])
    .slice(0, MAX_PATH_LENGTH)
    .map(({ bytes }) => Certificate.fromDer(bytes))
    .filter((responder) => isDelegate(responder, query, allow, now));
  const problems = [...delegates, query.issuer].map((signer) => signed.problem(signer, allow));
  if (!problems.includes(undefined)) throw new Error(`the response ${problems[0]}`);
  return signed.body;
}

function readExtensions(tagged: Der | undefined): Extensions {
  const extensions = new Extensions(tagged?.inner());
  const oid = extensions.unknownCritical([NONCE]);
  if (oid) throw new Error(`the response has the unknown critical extension ${oid}`);
  return extensions;
}

function isAbout(single: Der, query: OcspQuery): boolean {
  const certId = single.fields().next();
  const algorithm = certId.fields().next();
  return certId.content.subarray(algorithm.bytes.length).equals(identifier(query));
}

/** Checks a response to `query`, and throws the reason if it proves nothing. */
export function readOcspResponse(
  der: Buffer,
  query: OcspQuery,
  allow: ReadonlySet<LegacySwitch>,
  now: Date,
): OcspAnswer {
  const data = authenticate(basicResponse(der), query, allow, now).fields();
  data.optional(field(0));
  const [, , responses] = [data.next(), data.next(), data.next()];
  // Responders that sign ahead of time echo no nonce; their dates bound a replay.
  const nonce = readExtensions(data.optional(field(1))).get(NONCE);
  if (nonce && !nonce.content.equals(query.nonce)) throw new Error('the response answers another request');
  const single = responses.items().find((candidate) => isAbout(candidate, query));
  if (!single) throw new Error('the response is about another certificate');

  const fields = single.fields();
  fields.next();
  const state = fields.next();
  const thisUpdate = fields.next().time().getTime();
  const expires = fields.optional(field(0))?.inner().time().getTime() ?? thisUpdate + CLOCK_SKEW_MS;
  readExtensions(fields.optional(field(1)));
  if (thisUpdate > now.getTime() + CLOCK_SKEW_MS) throw new Error('the response is dated in the future');
  if (expires < now.getTime()) throw new Error('the response is out of date');
  if (state.tag === GOOD) return { status: { state: 'good' }, expires };
  if (state.tag === REVOKED)
    return { status: { state: 'revoked', since: state.fields(REVOKED).next().time() }, expires };
  return { status: unknown('the OCSP responder does not know the certificate'), expires };
}
