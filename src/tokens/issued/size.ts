import { ParserError } from '../../errors.js';
import { canonicalize, descendantsAndSelf, type CanonicalForm, type Element } from '../../xml/index.js';

/** xml-crypto is slow on large input, and a namespace is written out again for each element that uses it. */
const MAX_BYTES = 128 * 1024;
const MAX_ELEMENTS = 2048;

/** The canonical form of an assertion or a part of one, unless it is too large to work on. */
export function boundedCanonical(element: Element, form: CanonicalForm = { exclusive: true, comments: false }): Buffer {
  const chunks: Buffer[] = [];
  let size = 0;
  canonicalize(element, form, (chunk) => {
    if ((size += chunk.length) > MAX_BYTES) throw tooLarge(element, `${MAX_BYTES} bytes`);
    chunks.push(Buffer.from(chunk));
  });
  if (descendantsAndSelf(element).length > MAX_ELEMENTS) throw tooLarge(element, `${MAX_ELEMENTS} elements`);
  return Buffer.concat(chunks);
}

function tooLarge({ location }: Element, limit: string): ParserError {
  return new ParserError('limit-exceeded', `an assertion may have at most ${limit}`, { location });
}
