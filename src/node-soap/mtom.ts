import { unescape } from 'node:querystring';
import { ParserError, quote } from '../errors.js';
import { limitExceeded, type Limits } from '../limits.js';
import { parseContentType, type ContentType } from '../transport/http-headers.js';
import type { WireMessage } from '../transport/wire.js';
import { descendantsAndSelf, fragment, parseXml, replaceContent, serialize, type ParseOptions } from '../xml/index.js';
import type { Attachment } from './internals.js';

const XOP = 'http://www.w3.org/2004/08/xop/include';
/** RFC 2046 allows 70 characters. The search for a boundary slows with its length. */
const LONGEST_BOUNDARY = 200;
const LONGEST_PART_HEADERS = 16 * 1024;

interface MimePart extends Attachment {
  readonly body: Buffer;
  readonly contentType?: string;
}

/**
 * Puts each attachment, as base64, where its `xop:Include` stands. That is the message which XOP says was sent, and
 * the one that a signature covers. No signature would cover any other attachment, so it is refused.
 */
export function inline(xml: string | Uint8Array, attachments: readonly Attachment[], options: ParseOptions): Buffer {
  const document = parseXml(xml, options);
  const unused = new Map(attachments.map((each) => [`cid:${each.contentId}`, each]));
  if (unused.size < attachments.length) throw invalid('two attachments have the same Content-ID');
  for (const include of descendantsAndSelf(document.root).filter((element) => element.is(XOP, 'Include'))) {
    const href = unescape(include.attribute('href') ?? '');
    const attachment = unused.get(href);
    if (!attachment) throw invalid(`no attachment is left for the xop:Include of ${quote(href)}`);
    if (include.parent?.children.length !== 1) throw invalid('an xop:Include must be the only child of its parent');
    if (include.firstChild) throw invalid('an xop:Include must hold no elements');
    unused.delete(href);
    replaceContent(include.parent, fragment(Buffer.from(attachment.body)));
  }
  const [stray] = unused.values();
  if (stray) throw invalid(`no xop:Include refers to the attachment ${quote(stray.contentId)}, so nothing can sign it`);
  return serialize(document);
}

/** The envelope in a multipart/related body, with its attachments inline. */
export function unpack(bytes: Buffer, { boundary = '', start }: ContentType, limits: Limits): WireMessage {
  if (boundary.length > LONGEST_BOUNDARY) throw invalid('the boundary of the multipart body is too long');
  const parts = split(bytes, boundary, limits);
  const root = start ? parts.find(({ contentId }) => contentId === withoutBrackets(start)) : parts[0];
  if (!root) throw invalid('the multipart body has no root part');
  const attachments = parts.filter((part) => part !== root);
  const { charset } = parseContentType(root.contentType);
  return { bytes: inline(root.body, attachments, { limits, charset }), charset: 'utf-8' };
}

/** RFC 2046, section 5.1.1. */
function split(body: Buffer, boundary: string, limits: Limits): MimePart[] {
  const bytes = Buffer.concat([Buffer.from('\r\n'), body]);
  const delimiter = `\r\n--${boundary}`;
  const parts: MimePart[] = [];
  for (let at = boundary === '' ? -1 : bytes.indexOf(delimiter); at >= 0;) {
    const start = at + Buffer.byteLength(delimiter);
    if (bytes.toString('latin1', start, start + 2) === '--') return parts;
    if (parts.length > limits.references) throw limitExceeded(limits, 'references');
    at = bytes.indexOf(delimiter, start);
    if (at >= 0) parts.push(readPart(bytes.subarray(start, at)));
  }
  throw invalid('the multipart body does not end with its boundary');
}

function readPart(bytes: Buffer): MimePart {
  const end = bytes.indexOf('\r\n\r\n');
  if (end < 0) throw invalid('a part of the multipart body has no blank line after its headers');
  if (end > LONGEST_PART_HEADERS) throw invalid('the headers of a part of the multipart body are too long');
  const lines = bytes.toString('latin1', 0, end).split(/\r\n(?![ \t])/);
  const header = (name: string): string | undefined =>
    lines
      .find((line) => line.toLowerCase().startsWith(`${name}:`))
      ?.slice(name.length + 1)
      .trim();
  const body = bytes.subarray(end + 4);
  const isBase64 = header('content-transfer-encoding')?.toLowerCase() === 'base64';
  return {
    contentId: withoutBrackets(header('content-id') ?? ''),
    contentType: header('content-type'),
    body: isBase64 ? Buffer.from(body.toString('latin1'), 'base64') : body,
  };
}

function withoutBrackets(id: string): string {
  return id.replace(/^<|>$/g, '');
}

function invalid(problem: string): ParserError {
  return new ParserError('frame-invalid', problem);
}
