import { ParserError } from '../errors.js';
import { limitExceeded, type Limits } from '../limits.js';
import { SOAP_NAMESPACES } from '../soap/index.js';
import { Bytes } from './bytes.js';
import { parseContentType } from './http-headers.js';
import type { OutgoingMessage, WireMessage } from './wire.js';

const HEADER_BYTES = 12;
const VERSION = 1;
const [FIRST, LAST, CHUNKED] = [4, 2, 1];
const [UNCHANGED, MEDIA_TYPE, URI, NONE] = [0, 1, 2, 4];
/** Room for one record's largest options, id and type. */
const LEAST_FRAMING_BYTES = 256 * 1024;
/** A record takes far longer to read than its bytes would as data. */
const DATA_PER_FRAMING_BYTE = 8;

const padded = (length: number): number => Math.ceil(length / 4) * 4;

/** One record with an id of four zero bytes, as Microsoft's soap.tcp sample writes it. */
export function encodeDime({ bytes, soapVersion }: OutgoingMessage): Buffer {
  const type = SOAP_NAMESPACES[soapVersion];
  const typeStart = HEADER_BYTES + 4;
  const dataStart = typeStart + padded(type.length);
  const record = Buffer.alloc(dataStart + padded(bytes.length));
  record[0] = (VERSION << 3) | FIRST | LAST;
  record[1] = URI << 4;
  record.writeUInt16BE(4, 4);
  record.writeUInt16BE(type.length, 6);
  record.writeUInt32BE(bytes.length, 8);
  record.write(type, typeStart, 'latin1');
  record.set(bytes, dataStart);
  return record;
}

interface RecordHeader {
  readonly flags: number;
  readonly format: number;
  /** Offsets after the header. */
  readonly typeStart: number;
  readonly typeBytes: number;
  readonly dataStart: number;
  readonly dataBytes: number;
}

/** Reassembles the envelopes of a stream of DIME messages. Limits are checked on each header, before its data comes. */
export class DimeReader {
  readonly #limits: Limits;
  readonly #partial = new Bytes();
  readonly #payload = new Bytes();
  #header?: RecordHeader;
  /** The flags of the message's last whole record. */
  #previous?: number;
  #framingBytes = 0;
  #charset?: string;

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  /** Whether a message has begun and not ended. */
  get midMessage(): boolean {
    return this.#partial.length > 0 || this.#header !== undefined || this.#previous !== undefined;
  }

  /** The messages that this piece of the stream completes. */
  *read(piece: Uint8Array): Generator<WireMessage> {
    for (let at = 0; ;) {
      const header = this.#header;
      const wanted = header ? header.dataStart + padded(header.dataBytes) : HEADER_BYTES;
      const next = piece.subarray(at, at + wanted - this.#partial.length);
      this.#partial.append(next);
      at += next.length;
      if (this.#partial.length < wanted) return;
      if (!header) this.#header = this.#readHeader(this.#partial.take());
      else if (this.#endRecord(header, this.#partial.take())) yield this.#endMessage();
    }
  }

  #readHeader(bytes: Buffer): RecordHeader {
    const [flags, format] = [bytes[0]! & 7, bytes[1]! >> 4];
    const [idBytes, typeBytes, dataBytes] = [bytes.readUInt16BE(4), bytes.readUInt16BE(6), bytes.readUInt32BE(8)];
    const previous = this.#previous;
    if (bytes[0]! >> 3 !== VERSION) throw invalid('is not of version 1; the peer may not be speaking soap.tcp');
    if ((bytes[1]! & 15) !== 0) throw invalid('has reserved bits set');
    if (flags & LAST && flags & CHUNKED) throw invalid('is both the last one and continued');
    if (previous === undefined) {
      if (!(flags & FIRST)) throw invalid('starts a message without the flag that says so');
      if (format !== MEDIA_TYPE && format !== URI) throw invalid('starts a message with no media type or URI');
    } else if (flags & FIRST) {
      throw invalid('starts a message before the last one has ended');
    } else if (previous & CHUNKED) {
      if (format !== UNCHANGED || idBytes + typeBytes > 0) throw invalid('continues a chunk with a new type or id');
    } else if (format !== NONE || flags !== LAST || dataBytes > 0) {
      // No signature covers an attachment, so passing one on or dropping it would both mislead.
      throw invalid('is an attachment, and attachments are not supported');
    }
    const typeStart = padded(bytes.readUInt16BE(2)) + padded(idBytes);
    const dataStart = typeStart + padded(typeBytes);
    const { messageBytes } = this.#limits;
    this.#framingBytes += HEADER_BYTES + dataStart;
    if (
      this.#payload.length + dataBytes > messageBytes ||
      this.#framingBytes > Math.max(messageBytes, LEAST_FRAMING_BYTES)
    ) {
      throw limitExceeded(this.#limits, 'messageBytes');
    }
    if (this.#framingBytes > LEAST_FRAMING_BYTES + (this.#payload.length + dataBytes) / DATA_PER_FRAMING_BYTE) {
      throw invalid('is one of too many with little data; send larger chunks');
    }
    return { flags, format, typeStart, typeBytes, dataStart, dataBytes };
  }

  /** Whether the record was the last of its message. */
  #endRecord({ flags, format, typeStart, typeBytes, dataStart, dataBytes }: RecordHeader, bytes: Buffer): boolean {
    if (format === MEDIA_TYPE) {
      this.#charset = parseContentType(bytes.toString('latin1', typeStart, typeStart + typeBytes)).charset;
    }
    this.#payload.append(bytes.subarray(dataStart, dataStart + dataBytes));
    this.#header = undefined;
    this.#previous = flags;
    return (flags & LAST) !== 0;
  }

  #endMessage(): WireMessage {
    const message = { bytes: this.#payload.take(), charset: this.#charset };
    this.#previous = this.#charset = undefined;
    this.#framingBytes = 0;
    return message;
  }
}

function invalid(problem: string): ParserError {
  return new ParserError('frame-invalid', `a DIME record ${problem}`);
}
