import { ADDRESSING_NAMESPACES } from '../soap/index.js';
import type { Alternative, Part } from './model.js';

/** Whether the part takes in the WS-Addressing header of this name. */
function selectsAddressing(part: Part, name: string): boolean {
  if (part.kind !== 'header') return part.kind === 'addressing' || part.kind === 'headers';
  return Object.values(ADDRESSING_NAMESPACES).includes(part.namespace) && (part.name ?? name) === name;
}

export function signsAddressing({ signatures }: Alternative, name: string): boolean {
  return signatures.some(({ parts }) => parts.some((part) => selectsAddressing(part, name)));
}

/** Whether every message that meets the alternative has this header, and signed. */
export function provesAddressing(alternative: Alternative, name: 'Action' | 'MessageID'): boolean {
  const isPresent = alternative.addressing ?? alternative.required.some(({ part }) => selectsAddressing(part, name));
  return Boolean(isPresent) && signsAddressing(alternative, name);
}

/** Whether someone on the path could send a protected request under another action. The SOAP action is never signed. */
export function leavesActionOpen(alternative: Alternative): boolean {
  return alternative.tokens.length > 0 && !alternative.transport?.tls && !provesAddressing(alternative, 'Action');
}
