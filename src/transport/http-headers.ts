import type { IncomingHttpHeaders } from 'node:http';
import { ParserError, quote, VerificationError } from '../errors.js';
import { badOption, type OutgoingMessage } from './wire.js';

export interface ContentType {
  readonly type: string;
  readonly charset?: string;
  readonly action?: string;
  readonly boundary?: string;
  readonly start?: string;
}

const PARAMETER = /;\s*([^\s=;"]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^;]*))/g;
const LONGEST_CONTENT_TYPE = 4096;

export function parseContentType(header = ''): ContentType {
  if (header.length > LONGEST_CONTENT_TYPE) throw new ParserError('frame-invalid', 'the content type is too long');
  const parameters = new Map<string, string>();
  for (const [, written, quoted, bare] of header.matchAll(PARAMETER)) {
    const name = written!.toLowerCase();
    const value = quoted?.replace(/\\(.)/g, '$1') ?? bare!.trim();
    if ((parameters.get(name) ?? value) !== value) {
      throw new ParserError('frame-invalid', `the content type has two values for ${quote(name)}`);
    }
    parameters.set(name, value);
  }
  const type = header.split(';', 1)[0]!.trim().toLowerCase();
  const { charset, action, boundary, start } = Object.fromEntries(parameters);
  return { type, charset, action, boundary, start };
}

export function isSoapType({ type }: ContentType): boolean {
  return ['text/xml', 'application/soap+xml', 'application/xml'].includes(type);
}

/** The SOAPAction header or SOAP 1.2's action parameter. A request with both must give one action. */
export function actionOf(headers: IncomingHttpHeaders, { action }: ContentType): string | undefined {
  const header = String(headers.soapaction ?? '').replace(/^"(.*)"$/, '$1');
  if (header && action && header !== action) {
    const problem = `the SOAPAction is ${quote(header)}, but the action parameter is ${quote(action)}`;
    throw new VerificationError('addressing-mismatch', problem);
  }
  return header || action || undefined;
}

export function contentTypeOf({ soapVersion, charset = 'utf-8' }: OutgoingMessage): string {
  return `${soapVersion === '1.1' ? 'text/xml' : 'application/soap+xml'}; charset=${charset}`;
}

export function requestHeaders(message: OutgoingMessage, action = ''): Record<string, string> {
  if (/[^ -~]|["\\]/.test(action)) throw badOption(`an HTTP header cannot carry the action ${quote(action)}`);
  const type = contentTypeOf(message);
  if (message.soapVersion === '1.1') return { 'Content-Type': type, SOAPAction: `"${action}"` };
  return { 'Content-Type': action === '' ? type : `${type}; action="${action}"` };
}
