import { ADDRESSING_NAMESPACES } from '../soap/index.js';
import type { Alternative, Part } from './model.js';

/** Whether the part takes in the WS-Addressing header of this name. */
export function selectsAddressing(part: Part, name: string): boolean {
  if (part.kind !== 'header') return part.kind === 'addressing' || part.kind === 'headers';
  return Object.values(ADDRESSING_NAMESPACES).includes(part.namespace) && (part.name ?? name) === name;
}

export function signsAddressing({ signatures }: Alternative, name: string): boolean {
  return signatures.some(({ parts }) => parts.some((part) => selectsAddressing(part, name)));
}
