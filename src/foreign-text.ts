const LONGEST_URL = 8192;
/** The URL parser's IDNA step is quadratic in the length of the host. DNS allows 253 characters. */
const LONGEST_AUTHORITY = 512;

/** Whether `parseUrl` refuses it for its length alone. */
export function isOverlongUrl(text: string): boolean {
  if (text.length > LONGEST_URL) return true;
  // However a URL is spelled, its host is in one of its first two segments, and tabs and line ends do not count.
  const segments = text.split(/[?#]/, 1)[0]!.split(/[/\\][/\\\t\r\n]*/, 2);
  return segments.some(({ length }) => length > LONGEST_AUTHORITY);
}

/** The one URL parser for text from a message, a certificate, a WSDL or a policy. */
export function parseUrl(text: string, base?: string): URL | undefined {
  if (isOverlongUrl(text) || (base !== undefined && isOverlongUrl(base))) return undefined;
  // In Node 20, URL.canParse passes some text that the constructor refuses, once it has been optimized.
  try {
    return new URL(text, base);
  } catch {
    return undefined;
  }
}

/** UAX #15 allows 30 marks in a row in stream-safe text. The two half-width sound marks decompose to marks. */
const LONG_RUN_OF_MARKS = /[\p{M}\uff9e\uff9f]{31}/u;

/** Sorting a run of combining marks is quadratic, so text with a run that no language has stays as it is. */
export function normalizeUnicode(text: string, form: string): string {
  return LONG_RUN_OF_MARKS.test(text) ? text : text.normalize(form);
}
