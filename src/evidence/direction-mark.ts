// A message without addressing headers does not say whether it is a request or a reply. So that ours cannot be sent back
// to us as the other, the Id of their SignedInfo says so. Other stacks see an ordinary Id.
import type { Element } from '../xml/index.js';

const MARKS = ['request', 'reply'] as const;
export type DirectionMark = (typeof MARKS)[number];

export function markedId(id: string, mark: DirectionMark): string {
  return `_soapseal-${mark}${id}`;
}

export function directionMarkOf(signature: Element): DirectionMark | undefined {
  const id = signature.firstChild!.attribute('Id');
  return MARKS.find((mark) => id?.startsWith(markedId('_', mark)));
}
