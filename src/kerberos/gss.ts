import { DataError } from './data-error.js';
import { uint32 } from './key.js';
import type { TypedBytes } from './structures.js';

/** Whether the service may only learn who the client is, or may also act as the client on its own host. */
export type ImpersonationLevel = 'identification' | 'impersonation';

const AP_REQ_TAG = 0x6e;
const WRAPPER_TAG = 0x60;
/** 1.2.840.113554.1.2.2, and the token id of an AP-REQ (RFC 4121 §4.1). */
const KERBEROS_PREFIX = Buffer.from('06092a864886f7120102020100', 'hex');
/** 1.2.840.48018.1.2.2, which Windows uses for the same mechanism. */
const WINDOWS_PREFIX = Buffer.from('06092a864882f7120102020100', 'hex');
const SPNEGO_PREFIX = Buffer.from('06062b0601050502', 'hex');

const CHECKSUM_TYPE = 0x8003;
const BINDINGS_SIZE = 16;
const FLAGS_OFFSET = 4 + BINDINGS_SIZE;
const CHECKSUM_SIZE = FLAGS_OFFSET + 4;
const CONFIDENTIALITY_AND_INTEGRITY = 0x30;
/** GSS_C_IDENTIFY_FLAG, RFC 4757 §7.1. */
const IDENTIFY = 0x2000;

/** The wrapper of RFC 2743 §3.1 has an ASN.1 header but no ASN.1 content, so it is handled as bytes. */
export function wrap(apRequest: Buffer): Buffer {
  return Buffer.concat([header(KERBEROS_PREFIX.length + apRequest.length), KERBEROS_PREFIX, apRequest]);
}

export function isWrapped(token: Uint8Array): boolean {
  return token[0] === WRAPPER_TAG;
}

export function unwrap(token: Buffer): Buffer {
  const first = token[1] ?? 0;
  const content = token.subarray(first < 0x80 ? 2 : 2 + first - 0x80);
  if (!header(content.length).equals(token.subarray(0, token.length - content.length))) {
    throw new DataError('the length in the GSS wrapper is not that of the token');
  }
  const startsWith = (prefix: Buffer): boolean => prefix.equals(content.subarray(0, prefix.length));
  if (startsWith(KERBEROS_PREFIX) || startsWith(WINDOWS_PREFIX)) return content.subarray(KERBEROS_PREFIX.length);
  if (startsWith(SPNEGO_PREFIX))
    throw new DataError('it is a SPNEGO token; have the sender use Kerberos, not Negotiate');
  throw new DataError('the GSS wrapper does not announce a Kerberos AP-REQ');
}

function header(length: number): Buffer {
  if (length < 0x80) return Buffer.of(WRAPPER_TAG, length);
  const digits = uint32(length).subarray(Math.clz32(length) >> 3);
  return Buffer.of(WRAPPER_TAG, 0x80 + digits.length, ...digits);
}

/** RFC 4121 §4.1.1, without channel bindings, delegation or mutual authentication. */
export function gssChecksum(level: ImpersonationLevel): TypedBytes {
  const bytes = Buffer.alloc(CHECKSUM_SIZE);
  bytes.writeUInt32LE(BINDINGS_SIZE);
  bytes.writeUInt32LE(CONFIDENTIALITY_AND_INTEGRITY | (level === 'identification' ? IDENTIFY : 0), FLAGS_OFFSET);
  return { type: CHECKSUM_TYPE, bytes };
}

export function impersonationOf({ type, bytes }: TypedBytes): ImpersonationLevel | undefined {
  if (type !== CHECKSUM_TYPE) return undefined;
  if (bytes.length < CHECKSUM_SIZE || bytes.readUInt32LE() !== BINDINGS_SIZE) {
    throw new DataError('the GSS checksum is malformed');
  }
  return bytes.readUInt32LE(FLAGS_OFFSET) & IDENTIFY ? 'identification' : 'impersonation';
}

/** An AP-REQ with or without the wrapper, whichever it came with. Gives undefined for any other token. */
export function withWrapper(token: Buffer, wanted: boolean): Buffer | undefined {
  try {
    const request = isWrapped(token) ? unwrap(token) : token;
    if (request[0] !== AP_REQ_TAG) return undefined;
    return wanted ? wrap(request) : request;
  } catch (error) {
    if (error instanceof DataError) return undefined;
    throw error;
  }
}
