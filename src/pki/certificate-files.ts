import { X509Certificate } from 'node:crypto';
import { messageOf, SoapSealError, VerificationError } from '../errors.js';
import { Certificate } from './certificate.js';
import { Der, field, sequence, TAG } from './der.js';
import { type Block, type KeyMaterial, kindOf, readBlocks, unusable } from './pem.js';

/** One or more certificates: PEM, base64, DER, PKCS#7 or Node's own object. */
export type CertificateInput = KeyMaterial | X509Certificate;

export const MAX_PATH_LENGTH = 10;
/** For a certificate that a message carries. */
const MAX_CERTIFICATE_BYTES = 32 * 1024;

function pkcs7Certificates(der: Buffer): Buffer[] {
  const contentInfo = Der.first(der).fields();
  contentInfo.next();
  const signedData = contentInfo.next().inner().items();
  const certificates = signedData.find(({ tag }) => tag === field(0))?.items(field(0)) ?? [];
  return certificates.filter(({ tag }) => tag === TAG.sequence).map(({ bytes }) => bytes);
}

export function certificateBlocks(input: CertificateInput, what: string): Block[] {
  return input instanceof X509Certificate ? [{ der: input.raw }] : readBlocks(input, what);
}

export function certificatesIn(block: Block, what: string): Certificate[] {
  const kind = kindOf(block);
  try {
    if (kind === 'pkcs7') return pkcs7Certificates(block.der).map((der) => Certificate.fromDer(der));
    // OpenSSL's TRUSTED CERTIFICATE appends its trust settings, and editors append a line end.
    return kind === 'certificate' ? [Certificate.fromDer(Der.first(block.der).bytes)] : [];
  } catch (error) {
    throw unusable(what, `${error instanceof SoapSealError ? 'is unusable' : 'is damaged'}: ${messageOf(error)}`);
  }
}

function readOne(input: CertificateInput, what: string): Certificate[] {
  const blocks = certificateBlocks(input, what);
  const certificates = blocks.flatMap((block) => certificatesIn(block, what));
  if (certificates.length > 0) return certificates;
  const [first] = blocks as [Block];
  switch (kindOf(first)) {
    case 'private-key':
      throw unusable(what, 'holds a private key where a certificate is expected');
    case 'pkcs12':
      throw unusable(what, 'is a PKCS#12 file; take its certificates out with openssl pkcs12 -nokeys');
    default:
      throw unusable(what, `holds no certificate${first.label ? `, only a ${first.label} block` : ''}`);
  }
}

/** Reads every certificate of every input, in order. `what` names the option or file, for errors. */
export function readCertificates(input: CertificateInput | readonly CertificateInput[], what: string): Certificate[] {
  return [input].flat().flatMap((one) => readOne(one, what));
}

/** Parses a certificate that a message carries. */
export function readReceivedCertificate(der: Uint8Array): Certificate {
  if (der.length > MAX_CERTIFICATE_BYTES) {
    throw new VerificationError('token-invalid', `the X.509 token is larger than ${MAX_CERTIFICATE_BYTES} bytes`);
  }
  try {
    return Certificate.fromDer(der);
  } catch (error) {
    throw new VerificationError('token-invalid', `the X.509 token is unusable: ${messageOf(error)}`);
  }
}

/** Reads a PkiPath token, which lists the leaf last, and gives the leaf first. */
export function readPkiPath(
  der: Uint8Array,
  parse: (der: Buffer) => Certificate = readReceivedCertificate,
): Certificate[] {
  try {
    if (der.length > MAX_PATH_LENGTH * MAX_CERTIFICATE_BYTES) throw new Error(`it has ${der.length} bytes`);
    const items = Der.read(Buffer.from(der)).items();
    if (items.length === 0 || items.length > MAX_PATH_LENGTH) {
      throw new Error(`expected 1 to ${MAX_PATH_LENGTH} certificates, found ${items.length}`);
    }
    return items.map(({ bytes }) => parse(bytes)).toReversed();
  } catch (error) {
    throw new VerificationError('token-invalid', `the PKIPath token is malformed: ${messageOf(error)}`);
  }
}

export function writePkiPath(chain: readonly Certificate[]): Buffer {
  return sequence(...chain.map(({ der }) => der).toReversed());
}
