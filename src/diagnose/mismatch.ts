import type { Budget } from '../limits.js';
import { signedBytes } from '../sign/index.js';
import type { CanonicalForm, Element } from '../xml/index.js';
import { testCauses, type Cause, type Suspect } from './causes.js';
import { alignedPieces, maskedPieces } from './markup.js';
import type { Check } from './report.js';
import { EXPANSION, type Specimen } from './specimen.js';

const MOST_SHOWN = 32 * 1024;

/** The canonical form, less an enveloped signature if `omitted` lies inside. */
export function renderer(element: Element, { allowance }: Specimen, omitted?: Element): Suspect['render'] {
  return (form: CanonicalForm, budget: Budget) => {
    const { start, end } = element.span;
    const bytes = signedBytes(element, form, budget);
    // A namespace is declared again on each element that uses it, so this may be far longer than the message.
    allowance.fork().keep(EXPANSION * Math.max(0, bytes.length - (end - start)));
    // Comments and white space in tags cost time to skip, though they add nothing to the output.
    budget.spend('digestedBytes', Math.max(0, end - start - bytes.length));
    if (!omitted || !element.contains(omitted)) return bytes;
    budget.spend('digestedBytes', 8 * bytes.length);
    return Buffer.from(without(omitted, alignedPieces(bytes.toString(), element)));
  };
}

function without(omitted: Element | undefined, pieces: ReturnType<typeof alignedPieces>): string {
  let text = '';
  let inside = false;
  for (const piece of pieces) {
    const isEdge = omitted !== undefined && piece.element === omitted;
    if (isEdge && piece.kind === 'open') inside = true;
    if (!inside) text += piece.text;
    if (isEdge && piece.kind === 'close') inside = false;
  }
  return text;
}

/** The report on something that does not match: what was hashed, and which cause explains it. */
export function explainMismatch(
  suspect: Suspect,
  further: readonly Cause[],
  specimen: Specimen,
  omitted?: Element,
): Check {
  const { element, form, text } = suspect;
  // Masking goes by the order of the elements, so it needs the form in which none is left out.
  const whole = omitted ? renderer(element, specimen)(form, specimen.budget).toString() : text;
  specimen.allowance.work(8 * Math.min(whole.length, MOST_SHOWN));
  const shown = maskedPieces(whole.slice(0, MOST_SHOWN).toWellFormed(), element, specimen.sensitive);
  return {
    status: 'mismatch',
    canonical: { text: without(omitted, shown), bytes: Buffer.byteLength(text), truncated: whole.length > MOST_SHOWN },
    causes: testCauses(suspect, further, specimen),
  };
}

export function unchecked(reason: string): Check {
  return { status: 'unchecked', reason };
}

/** One sentence for a finding. */
export function conclusion({ causes = [] }: Check): string {
  const confirmed = causes.find(({ result }) => result === 'confirmed');
  if (confirmed) return confirmed.explanation!;
  return causes.some(({ result }) => result === 'untested')
    ? 'It is too large for every usual cause to be tested.'
    : 'None of the usual causes explains it.';
}
