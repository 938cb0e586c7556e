import { ADDRESSING_NAMESPACES } from '../soap/index.js';
import type { Alternative, Part } from './model.js';

function selectsRelatesTo(part: Part): boolean {
  if (part.kind !== 'header') return part.kind === 'addressing' || part.kind === 'headers';
  return Object.values(ADDRESSING_NAMESPACES).includes(part.namespace) && (part.name ?? 'RelatesTo') === 'RelatesTo';
}

export function signsRelatesTo({ signatures }: Alternative): boolean {
  return signatures.some(({ parts }) => parts.some(selectsRelatesTo));
}
